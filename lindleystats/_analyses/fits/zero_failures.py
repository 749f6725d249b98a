"""``ls.zero_failure_bound``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from ..._core.aliases import Array, Distribution
from ..._core.arguments import read_level
from ..._core.optimize.tolerances import FAR
from ..._data.observations import Observations, read_sample
from ..._distributions.variables.defective import finite_share
from ..._distributions.variables.variable import Variable
from ..._fitting.estimators.refusals import check_support, suited
from ..._fitting.likelihood import Likelihood
from ..._fitting.models.family import textbook_model
from ..._fitting.models.model import Model

_COORDINATES = np.sinh(np.linspace(-7, 7, 281))  # far enough for a shape of 0.1 and 1e15 units
_LEVELS = special.expit(np.linspace(-20, 20, 41))  # of the bound, at which members are compared
_ROUNDING = 1e-5  # in log-odds; a tail of 2e-9 that is 1 minus the other has a hundredth of this


def zero_failure_bound(
    family: Distribution,
    data: Any,
    *,
    fixed: Mapping[str, float] | None = None,
    confidence_level: float = 0.95,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    nan_policy: str = "raise",
) -> Distribution:
    """The least favourable distribution that a test without failures leaves plausible.

    It is the member of the family under which no failure has the probability
    ``1 - confidence_level``. Its survival probabilities and quantiles are lower confidence bounds.

    Parameters
    ----------
    family : rv_continuous or rv_discrete
    data : array_like, Observations or scipy.stats.CensoredData
        The running times. A bare column is taken to hold no failures.
    fixed : dict, optional
        The parameters to hold, such as a Weibull's shape. Exactly one must be left free, and a
        change in it must lengthen all lives or shorten all, as a change of scale does.
    confidence_level : float
    censored, failed, counts, entry, nan_policy
        As in `Observations`.

    Returns
    -------
    frozen distribution

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. John Wiley &
    Sons, New York. As cited by the R package SMRD.data.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> bound = ls.zero_failure_bound(stats.weibull_min, [1000], counts=[10], fixed={"c": 2})
    >>> round(bound.kwds["scale"], 1), bound.sf(500).round(4).item()
    (1827.0, 0.9278)
    """
    model, level = textbook_model(family, fixed), read_level(confidence_level)
    if len(model.names) != 1:
        raise ValueError(
            f"A test without failures can bound only one parameter, but {model.label} has "
            f"{', '.join(model.names)} free. Hold the others, as in "
            f"fixed={{{model.names[0]!r}: 2}}."
        )
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    sample = read_sample(data, nan_policy=nan_policy, **columns)
    if (
        censored is None
        and failed is None
        and not isinstance(data, Observations | stats.CensoredData)
    ):
        sample = replace(sample, upper=np.full(sample.lower.shape, np.inf))
    if sample.n_failures:
        raise ValueError(
            f"data has {sample.n_failures} failure(s), the first at position "
            f"{(sample.upper < np.inf).argmax()}. Use ls.fit, and its confidence limits."
        )
    likelihood = Likelihood(model, suited(sample, model))

    def excess(z: Any) -> Any:
        values = likelihood.transform.decode(np.asarray(z)[..., None])
        chance = np.exp(likelihood.log(values))
        return np.where(model.valid(values), chance - (1 - level), np.nan)

    with np.errstate(all="ignore"):
        check_support(model, sample)
        signs = np.sign(excess(_COORDINATES))
        crossings = np.flatnonzero((signs[:-1] * signs[1:] < 0) | (signs[:-1] == 0))
        # Far out a formula may break down, so it is the crossing nearest the data that counts.
        crossings = crossings[np.argsort(np.abs(_COORDINATES[crossings]))]
        if not crossings.size or (np.abs(_COORDINATES[crossings[1:]]) < FAR).any():
            raise ValueError(
                f"No single value of {model.names[0]} gives these running times the probability "
                f"{1 - level:g} of no failure. Leave free a parameter that scales the lives."
            )
        root = optimize.brentq(excess, *_COORDINATES[crossings[0] + np.arange(2)], xtol=1e-14)
        bound = likelihood.transform.decode(np.array([root]))
        near = _COORDINATES[(np.abs(_COORDINATES) < FAR) | (np.abs(_COORDINATES - root) < FAR)]
        _check_least(model, bound, likelihood.transform.decode(near[excess(near) > 0, None]))
        return model.freeze(bound)


def _check_least(model: Model, bound: Array, plausible: Array) -> None:
    """Refuse a bound if a member that the test leaves plausible has more failures by some age."""
    least = model.variable(bound).with_accurate_tails()
    ages = least.quantile(_LEVELS * finite_share(least))
    most = least.tails(ages).log_odds

    def is_worse(members: Variable) -> np.ndarray:
        return members.tails(ages).log_odds > most + _ROUNDING

    # A formula may break down far out, so a member that seems worse is asked again, with checks.
    for values in plausible[is_worse(model.variable(plausible[:, None])).any(axis=1)]:
        if (worse := is_worse(model.variable(values).verified())).any():
            name = model.names[0]
            raise ValueError(
                f"{name} does not order the lives of {model.label}, so no member is a bound at "
                f"every age: {name}={values[0]:.4g} passes this test more often than "
                f"{name}={bound[0]:.4g}, yet has more failures by {ages[worse][0]:.4g}. Hold "
                f"{name} with fixed=, and leave free a parameter that scales the lives."
            )
