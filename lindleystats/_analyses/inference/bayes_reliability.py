"""``ls.bayes_reliability``."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._core.arguments import check_choice
from ..._core.estimate import Interval
from ..._distributions.copula import Copula
from ..._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from ..._uncertainty.estimates.reliability import Builder, Reliability
from ..._uncertainty.posteriors.lindley import approximate
from ..._uncertainty.sources.source import Source
from .posterior import POSTERIOR_METHODS
from .two_tails import TwoTails, read_reliability


def bayes_reliability(
    *posteriors: Source[PosteriorEstimate] | Distribution,
    system: Builder | None = None,
    method: str = "exact",
    copula: Copula | None = None,
    upper: Source[PosteriorEstimate] | Distribution = None,
) -> "BayesReliability":
    """The posterior of R = P(strength > stress), whose mean is the Bayes estimate.

    Parameters
    ----------
    *posteriors : Posterior, a system built from posteriors, distribution or float
        The strength and the stress, or the arguments of `system`, as in `estimate_reliability`.
    system : callable, optional
        Maps one distribution for each of `posteriors` to ``(strength, stress)``.
    method : {"exact", "lindley"}
        Numerical integration, or Lindley's approximation.
    copula, upper
        As in `estimate_reliability`.

    Returns
    -------
    BayesReliability

    Raises
    ------
    ValueError
        From "exact" if a posterior is improper; from "lindley" if a fit is on a boundary.

    Warns
    -----
    AccuracyWarning
        If Lindley's approximation is unreliable or leaves [0, 1].

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.datasets.leukaemia()
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in (data.ag_positive, data.ag_negative)]
    >>> posteriors = [ls.posterior(fit, ls.power_prior(1)) for fit in fits]
    >>> round(ls.bayes_reliability(*posteriors).value, 4)
    0.7471
    """
    check_choice("method", method, POSTERIOR_METHODS)
    function = read_reliability(posteriors, system, copula, upper)[0].quantities[0]
    if function.arguments.fits:
        raise TypeError(
            "bayes_reliability takes results of ls.posterior(fit, priors), but was given a fit. "
            "estimate_reliability takes fits; either takes fit.dist as known."
        )
    if not function.arguments.posteriors:
        raise TypeError(
            "No argument is a result of ls.posterior. For known distributions, use "
            "ls.stress_strength."
        )
    return BayesReliability._of(function, method)


@dataclass(frozen=True, eq=False, repr=False)
class BayesReliability(TwoTails, PosteriorEstimate):
    """The posterior of R, as `estimate_reliability` returns it from posteriors.

    `value`, `reliability` and `failure_probability` are posterior means.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> survival = ls.estimate_reliability(post, 10.0)
    >>> low, high = survival.credible_interval()
    >>> print(f"{survival.value:.4f}, from {low:.4f} to {high:.4f}")
    0.0431, from 0.0156 to 0.0884
    """

    _function: Reliability
    _method: str = "exact"

    @classmethod
    def _of(cls, function: Reliability, method: str) -> "BayesReliability":
        title = "Posterior of R" + ", by Lindley's approximation" * (method == "lindley")
        result = cls(function, title, _method=method)
        result._values  # noqa: B018 (so that any error or warning comes now)
        return result

    @property
    def failure_probability(self) -> float:
        """The posterior mean of 1 - R, with its own relative accuracy."""
        return float(self._settled(self._values[1:])[0])

    @cached_property
    def standard_error(self) -> float:
        """R and 1 - R have one spread. It is taken from the smaller, which has the digits."""
        if self._method == "lindley":
            return self._approximation[1]
        return float(self._summary.deviations[self._summary.means.argmin()])

    @cached_property
    def monte_carlo_error(self) -> float:
        """The numerical error of both means, as a standard error. It is mostly far smaller."""
        if self._method == "lindley":
            return 0.0
        return float(self._summary.errors[self._summary.means.argmin()])

    @property
    def standard_deviation(self) -> float:
        """Of R and of 1 - R; to first order for Lindley's approximation."""
        return self.standard_error

    def failure_interval(
        self, credibility: float = 0.95, *, alternative: str = "two-sided", shortest: bool = False
    ) -> Interval:
        """As `credible_interval`, for 1 - R. The limits keep their digits, however small."""
        low, high = self._quantiles(credibility, alternative, shortest)[:, 1].tolist()
        return Interval(low, high, "posterior")

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries as plain Python values."""
        names = "standard_deviation", "monte_carlo_error"
        return {"method": self._method} | super().to_dict() | {n: getattr(self, n) for n in names}

    @property
    def _both(self) -> Array:
        return self._values

    @cached_property
    def _values(self) -> Array:
        if self._method == "exact":
            return super()._values
        small = self._approximation[0]
        return np.array([1 - small, small] if self._function.smaller else [small, 1 - small])

    @cached_property
    def _approximation(self) -> tuple[float, float]:
        """Lindley's, of the smaller of R and 1 - R; and its standard deviation."""
        function, side = self._function, self._function.smaller
        expansions = [posterior.expansion() for posterior in function.arguments.posteriors]
        return approximate(lambda values: function.table(values)[:, side], expansions)

    @property
    def _by_mean(self) -> np.ndarray:
        return np.ones(2, bool)

    def _printed_tails(self) -> tuple[Array | None, list[str]]:
        if self._method == "lindley":
            return None, []
        medians = "The medians are {:.6g} and {:.6g}.".format(*self._finer.medians)
        return self._quantiles(0.95, "two-sided").T, [medians, *self._printed().notes]
