"""Priors: any scipy distribution, or a power of the parameter."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.arguments import check_choice
from ..._core.scipy_shims.generators import Parameter
from ..._distributions.variables.reading import describe, read
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.model import Model
from .by_quantile import ByQuantile


@dataclass(frozen=True, repr=False)
class PowerPrior:
    _power: float

    def __repr__(self) -> str:
        return f"power_prior({self._power:g})"

    def logpdf(self, x: Array) -> Array:
        return -self._power * np.log(x) if self._power else np.zeros(np.shape(x))


def power_prior(c: float) -> PowerPrior:
    """The improper prior whose density is proportional to ``1 / theta**c``.

    Parameters
    ----------
    c : float
        0 is flat, and is the only choice for a parameter that can be negative. 1 is flat in the
        logarithm: Jeffreys' prior for a rate or a scale.

    Returns
    -------
    object
        A prior for `posterior`.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> fit = ls.fit(stats.expon, [1, 2, 3, 6])
    >>> round(ls.posterior(fit, ls.power_prior(1)).mean()["scale"], 6)
    4.0
    """
    if isinstance(c, bool) or not isinstance(c, numbers.Real):
        raise TypeError(f"c must be one number, such as 1, not {c!r}.")
    if not math.isfinite(c):
        raise ValueError(f"c must be finite, not {c}.")
    return PowerPrior(float(c))


class Prior(NamedTuple):
    """One parameter's prior. ``low`` and ``high`` bound what both it and the family allow."""

    given: Any
    density: Any  # a Variable, or a PowerPrior
    low: float
    high: float

    @property
    def proper(self) -> bool:
        return not isinstance(self.density, PowerPrior)


class Form(NamedTuple):
    """What is not a product of priors on the model's own parameters.

    ``joint`` has further terms of the log-density, as functions of rows of values. ``by_quantile``
    is the model whose parameters have the priors.
    """

    joint: Sequence[Callable[[Array], Array]] = ()
    is_default: bool = False
    by_quantile: ByQuantile | None = None


def with_quantile(priors: Any, model: Model) -> tuple[Any, Form]:
    """A number among the names is a quantile, which replaces the one parameter with no prior."""
    shares = (
        [key for key in priors if not isinstance(key, str)] if isinstance(priors, Mapping) else []
    )
    if not shares:
        return priors, Form()
    if shares[1:] or not isinstance(p := shares[0], numbers.Real) or not 0 < float(p) < 1:
        raise ValueError(
            f"priors has the keys {shares}. Beside the parameters' names, it may have one number "
            "between 0 and 1, such as 0.1 for the B10 life."
        )
    if not isinstance(model, FamilyModel) or model.discrete:
        raise ValueError(
            f"A prior on a quantile needs one continuous family, not {model.label}; name its "
            "parameters instead."
        )
    usual = "scale" if "scale" in model.names else model.names[0]
    if not (missing := [name for name in model.names if name not in priors]):
        raise ValueError(
            f"priors has both the quantile {p} and {usual}, which it replaces; drop one."
        )
    other = ByQuantile(
        model, model.names.index(usual if usual in missing else missing[0]), float(p)
    )
    named = {other.names[other.replaced] if key is p else key: own for key, own in priors.items()}
    return named, Form(by_quantile=other)


def read_priors(priors: Any, parameters: tuple[Parameter, ...]) -> list[Prior]:
    """A prior for each parameter, from a dictionary or from one prior for all."""
    names = [parameter.name for parameter in parameters]
    if not isinstance(priors, Mapping):
        priors = dict.fromkeys(names, priors)
    for name in priors:
        check_choice("A name in priors", name, names)
    if missing := [name for name in names if name not in priors]:
        raise ValueError(
            f"priors has nothing for {', '.join(missing)}. Give each estimated parameter a prior, "
            "or hold it with fixed= in the fit."
        )
    return [_read_prior(priors[parameter.name], parameter) for parameter in parameters]


def _read_prior(given: Any, parameter: Parameter) -> Prior:
    name, (low, high) = f"the prior of {parameter.name}", parameter.endpoints
    if isinstance(given, PowerPrior):
        if given._power and low < 0:
            raise ValueError(
                f"{name} is {given}, but {parameter.name} can be negative; use power_prior(0)."
            )
        return Prior(given, given, low, high)
    variable = read(given, name)
    if variable.discrete or variable.shape:
        raise ValueError(
            f"{name} is {describe(given)}, but must be one continuous distribution. To hold a "
            "parameter at a value, use fixed= in the fit."
        )
    start, end = variable.support()
    if not max(low, start) < min(high, end):
        raise ValueError(
            f"{name}, {describe(given)}, has no mass in the parameter's range, ({low:g}, {high:g})."
        )
    return Prior(given, variable, max(low, start), min(high, end))
