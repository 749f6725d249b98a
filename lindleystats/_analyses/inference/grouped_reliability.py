"""R for each group of a fit that was made with ``by=``."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._core.aliases import Array, Real, Seed
from ..._core.estimate import Interval, normal_scores
from ..._core.workers import Workers
from ..._uncertainty.estimates.grouped_estimate import GroupedEstimate, checked_options
from ..._uncertainty.estimates.grouped_posterior import GroupedPosteriorEstimate


@dataclass(frozen=True, eq=False, repr=False)
class GroupedReliability(GroupedEstimate):
    """A `ReliabilityEstimate` for each group, as arrays in the order of `labels`.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> fits = ls.fit(stats.norm, [52, 55, 60, 49, 71, 75, 68, 80], by=list("AAAABBBB"))
    >>> ls.estimate_reliability(fits, stats.norm(45, 5)).reliability.round(4)
    array([0.9188, 1.    ])
    """

    @property
    def reliability(self) -> Array:
        """R, which is the `value` too."""
        return self.value

    @cached_property
    def failure_probability(self) -> Array:
        """1 - R, with its own relative accuracy."""
        return self._each(lambda own: own.both[1], lambda estimate: estimate.failure_probability)

    def failure_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Each group's `ReliabilityEstimate.failure_interval`."""
        options = checked_options(method, n_resamples, rng, workers)
        return self._interval(
            normal_scores(confidence_level, alternative),
            method,
            lambda own: own.failure_interval(confidence_level, method, alternative, **options),
            complement=True,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the labels, the estimates and the standard errors as plain Python values."""
        names = "reliability", "failure_probability"
        return super().to_dict() | {name: getattr(self, name).tolist() for name in names}

    def _leading_columns(self) -> dict[str, Real]:
        return {"failure probability": self.failure_probability} | super()._leading_columns()


@dataclass(frozen=True, eq=False, repr=False)
class GroupedBayesReliability(GroupedPosteriorEstimate, GroupedReliability):
    """A `BayesReliability` for each of a regression's conditions."""

    def failure_interval(  # type: ignore[override]
        self, credibility: float = 0.95, *, alternative: str = "two-sided", shortest: bool = False
    ) -> Interval:
        """Each condition's `BayesReliability.failure_interval`."""
        return self._credible("failure_interval", credibility, alternative, shortest)
