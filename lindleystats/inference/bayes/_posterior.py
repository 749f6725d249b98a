"""``ls.posterior``."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._arguments import check_choice, read_count, read_rng
from ..._display import Result, Table
from ..._interval import Interval, normal_scores
from ..._likelihood.fitted import FittedModel
from ..._likelihood.linked import FittedPart, LinkedFit
from ..._likelihood.shared import SharedModel
from ..._typing import Array, Seed
from ..._variables.reading import describe
from ..._warnings import AccuracyWarning, collected_warnings, warn
from ...fitting._average import ModelAverage
from ...fitting._result import Parametric
from ._density import Density
from ._integration import Integral, even_uniforms, monte_carlo_error
from ._lindley import Expansion, expand
from ._priors import Prior, read_priors

POSTERIOR_METHODS = ("exact", "lindley")
_DRAWS = 2**17  # behind a credible interval


def posterior(fit: Parametric, priors: Any) -> "Posterior":
    """The posterior distribution of a fit's parameters, under independent priors.

    Parameters
    ----------
    fit : FitResult, JointFit or RegressionFit
        Gives the model and the data, censored or not. The posterior of a joint fit unpacks as the
        fit does. That of one of its parts, or of ``model.at(...)``, needs priors for all the
        parameters of the whole.
    priors : dict or prior
        A prior for each estimated parameter, by name, or one prior for all. A prior is a
        continuous scipy distribution or a `power_prior`; it is cut to the parameter's range.

    Returns
    -------
    Posterior

    Notes
    -----
    Up to three parameters are integrated numerically, over every mode. More are sampled, with a
    fixed seed, and the result then has a Monte Carlo error. In a mixture without labels, the
    components of each draw are put in order of rising median.

    References
    ----------
    ter Braak, C. J. F. and Vrugt, J. A. (2008). Differential Evolution Markov Chain with snooker
    updater and fewer chains. Statistics and Computing, 18, 435-446. As cited by the R package
    demc2.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
    >>> post = ls.posterior(fit, {"theta": stats.gamma(2, scale=0.5)})
    >>> round(post.mean()["theta"], 4), round(post.mean(method="lindley")["theta"], 4)
    (0.4722, 0.4723)
    """
    if isinstance(fit, ModelAverage):
        raise TypeError(
            "fit is an average, but a prior belongs to one family; pass one of the fits."
        )
    if not isinstance(fit, Parametric):
        raise TypeError(
            f"fit must be a result of ls.fit or another fitting function, not {reprlib.repr(fit)}."
        )
    if isinstance(model := fit._fitted.whole.model, SharedModel) and isinstance(priors, Mapping):
        priors = model.by_sample(priors)
    return Posterior(fit._fitted, read_priors(priors, fit._fitted.model.parameters))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """The posterior of one fit's parameters, as `posterior` returns it.

    If the posterior is improper, everything but Lindley's approximation raises `ValueError`.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> low, high = post.credible_interval(0.9)["theta"]
    >>> print(f"{low:.3f} to {high:.3f}")
    0.388 to 0.552
    """

    _fitted: FittedModel
    _priors: list[Prior]

    def __iter__(self) -> Iterator["Posterior"]:
        whole = self._fitted
        if not (isinstance(whole, LinkedFit) and isinstance(whole.model, SharedModel)):
            raise TypeError("Only the posterior of a joint fit can be unpacked.")
        return (Posterior(FittedPart(whole, view), self._priors) for view in whole.model.margins)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]

    def mean(self, method: str = "exact") -> dict[str, float]:
        """The posterior means, by parameter.

        Parameters
        ----------
        method : {"exact", "lindley"}
            Numerical integration, or Lindley's approximation.

        Warns
        -----
        AccuracyWarning
            If a mean seems to be infinite, or Lindley's approximation is unreliable.
        """
        check_choice("method", method, POSTERIOR_METHODS)
        if method == "lindley":
            return self._fitted.named(self._fitted.model.report(self._expand().mean))
        values, weights = self._integral.nodes
        columns = self._columns(values)
        for name, column in columns.items():
            if self._integral.rests_on_tail(weights * np.abs(column)):
                warn(
                    f"The posterior of {name} has so heavy a tail that its mean is unreliable, and "
                    "may be infinite. Use its credible interval.",
                    AccuracyWarning,
                )
        return {name: float(weights @ column) for name, column in columns.items()}

    @property
    def monte_carlo_error(self) -> dict[str, float]:
        """The standard errors of the exact means; 0 where they were integrated, not sampled."""
        sampled = not self._integral.lattices
        return {
            name: float(monte_carlo_error(column)) if sampled else 0.0
            for name, column in self._columns(self._integral.nodes[0]).items()
        }

    def credible_interval(self, credibility: float = 0.95) -> dict[str, Interval]:
        """Equal-tailed intervals of the exact posterior, by parameter."""
        levels = special.ndtr(normal_scores(credibility, "two-sided", "credibility"))
        draws = self._integral.draws(even_uniforms(_DRAWS, self._fitted.values.size))
        return {
            name: Interval(*np.quantile(column, levels, method="hazen").tolist(), "posterior")  # type: ignore[call-arg]
            for name, column in self._columns(draws).items()
        }

    def rvs(self, size: int = 1, rng: Seed = None) -> dict[str, Array]:
        """Random draws from the exact posterior: an array of length `size` for each parameter.

        A posterior that was sampled has 32,768 stored draws, from which these are picked.
        """
        generator = read_rng(rng)
        uniforms = generator.random((read_count("size", size), self._fitted.values.size))
        return self._columns(generator.permutation(self._integral.draws(uniforms)))

    def to_dict(self) -> dict[str, Any]:
        """Return the priors, the exact means and the 95% intervals as plain Python values."""
        return {
            "family": self._fitted.model.label,
            "priors": self._prior_names,
            "mean": self.mean(),
            "monte_carlo_error": self.monte_carlo_error,
            "credible_interval": {name: tuple(i) for name, i in self.credible_interval().items()},
        }

    @property
    def _prior_names(self) -> dict[str, str]:
        return {
            name: describe(prior.given)
            for name, prior in zip(self._fitted.model.names, self._priors)
        }

    def _columns(self, values: Array) -> dict[str, Array]:
        """Rows of values, by name."""
        names = (parameter.name for parameter in self._fitted.model.reported)
        return dict(zip(names, self._fitted.model.in_order(values).T))

    @cached_property
    def _density(self) -> Density:
        return Density(self._fitted.whole, self._priors)

    @cached_property
    def _integral(self) -> Integral:
        return Integral(self._density)

    def _expand(self) -> Expansion:
        fit = self._fitted.whole
        if (fit.method, fit.information) != ("mle", "observed"):
            fit = FittedModel.of(fit.model, fit.sample)
        return expand(fit, self._density)

    def __reduce__(self) -> tuple[Any, ...]:
        # What is cached is large, and the transforms in it are closures.
        return type(self), (self._fitted, self._priors)

    def _tables(self) -> list[Table]:
        title = f"Posterior of {self._fitted.model.label}, from {self._fitted.n} observations"
        priors, header = self._prior_names, ["parameter", "prior", "mean", "95% low", "95% high"]
        try:
            intervals = self.credible_interval()
        except ValueError as error:
            return [Table(title, list(priors.items()), header[:2], [str(error)])]
        with collected_warnings() as notes:
            means = self.mean()
        rows = [[name, priors.get(name), mean, *intervals[name]] for name, mean in means.items()]
        if not self._integral.lattices:
            header.append("Monte Carlo error")
            rows = [[*row, error] for row, error in zip(rows, self.monte_carlo_error.values())]
        return [Table(title, rows, header, notes)]
