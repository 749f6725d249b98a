"""``ls.bayes_reliability``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._arguments import check_choice
from ..._display import Result, Table
from ..._interval import Interval, normal_scores
from ..._typing import Array, Distribution
from .._limits import from_logits, two_tails
from .._reliability import Builder, Reliability, logit
from .._sources import unpacked
from ._joint import JointPosterior
from ._posterior import POSTERIOR_METHODS, Posterior


def bayes_reliability(
    *posteriors: Posterior | Distribution, system: Builder | None = None, method: str = "exact"
) -> "BayesReliability":
    """The posterior of R = P(strength > stress), whose mean is the Bayes estimate.

    Parameters
    ----------
    *posteriors : Posterior, distribution or float
        The strength and the stress, or the arguments of `system`, as in `estimate_reliability`.
    system : callable, optional
        Maps one distribution for each of `posteriors` to ``(strength, stress)``.
    method : {"exact", "lindley"}
        Numerical integration, which gives way to sampling if there are many parameters; or
        Lindley's approximation.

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
        If Lindley's approximation is unreliable or leaves [0, 1], or the mean of a small
        probability depends on a far tail of the posterior.

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.datasets.leukaemia()
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in (data.ag_positive, data.ag_negative)]
    >>> posteriors = [ls.posterior(fit, ls.power_prior(1)) for fit in fits]
    >>> round(ls.bayes_reliability(*posteriors).reliability, 4)
    0.7471
    """
    check_choice("method", method, POSTERIOR_METHODS)
    joint = JointPosterior(Reliability(unpacked(posteriors), system, Posterior))
    sources = joint.quantity.sources
    for part, at in zip(sources.parts, sources.sets):
        if at is not None and part._prior_names != sources.leaders[at]._prior_names:
            raise ValueError(
                f"Two posteriors are of one fit, of {part._fitted.whole.model.label}, but have "
                "different priors. Give both the same priors, for all of its parameters."
            )
    if not sources.leaders:
        raise TypeError(
            "No argument is a result of ls.posterior. For known distributions, use "
            "ls.stress_strength."
        )
    joint.quantity.warn_if_inaccurate()
    return BayesReliability(
        joint, method, *(joint.exact() if method == "exact" else joint.lindley())
    )


@dataclass(frozen=True, eq=False, repr=False)
class BayesReliability(Result):
    """The posterior of R, as `bayes_reliability` returns it.

    Attributes
    ----------
    reliability, failure_probability : float
        The posterior means of R and of 1 - R, each with its own relative accuracy.
    standard_deviation : float
        Of either; to first order for Lindley's approximation.
    monte_carlo_error : float
        The standard error of the means; 0 unless they were found by sampling.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> survival = ls.bayes_reliability(post, 10.0)
    >>> low, high = survival.credible_interval()
    >>> print(f"{survival.reliability:.4f}, from {low:.4f} to {high:.4f}")
    0.0431, from 0.0156 to 0.0884
    """

    _joint: JointPosterior
    _method: str
    reliability: float
    failure_probability: float
    standard_deviation: float
    monte_carlo_error: float

    def credible_interval(
        self, credibility: float = 0.95, *, alternative: str = "two-sided"
    ) -> Interval:
        """An equal-tailed interval for R, always from the exact posterior.

        Parameters
        ----------
        credibility : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound.
        """
        return from_logits(self._quantiles(normal_scores(credibility, alternative, "credibility")))

    def to_dict(self) -> dict[str, Any]:
        """Return the summaries as plain Python values."""
        names = ["reliability", "failure_probability", "standard_deviation", "monte_carlo_error"]
        return {"method": self._method} | {name: getattr(self, name) for name in names}

    def _logit_draws(self) -> Array:
        """Equally weighted draws of the log-odds of R from the exact posterior."""
        return logit(*self._joint.draws)

    def _quantiles(self, scores: Array) -> Array:
        limits = np.quantile(self._logit_draws(), special.ndtr(scores), method="hazen")
        return np.where(np.isinf(scores), scores, limits)

    def _tables(self) -> list[Table]:
        exact = self._method == "exact"
        limits = self._quantiles(normal_scores(0.95, "two-sided")) if exact else None
        rows, header = two_tails(self, self.standard_deviation, limits)
        note = f"The mean has a Monte Carlo error of {self.monte_carlo_error:.2g}."
        title = "Posterior of R" if exact else "Posterior of R, by Lindley's approximation"
        header = ["", "mean", "standard deviation", *header]
        return [Table(title, rows, header, [note] if self.monte_carlo_error else [])]
