"""An estimate from a regression's posterior, at each of several conditions."""

from dataclasses import dataclass
from operator import methodcaller
from typing import Any, NoReturn

import numpy as np

from ..._core.estimate import Interval, normal_scores, shaped
from .grouped_estimate import GroupedEstimate


@dataclass(frozen=True, eq=False, repr=False)
class GroupedPosteriorEstimate(GroupedEstimate):
    """A `PosteriorEstimate` for each condition, as arrays in the order of `labels`."""

    def credible_interval(
        self, credibility: float = 0.95, *, alternative: str = "two-sided", shortest: bool = False
    ) -> Interval:
        """Each condition's `PosteriorEstimate.credible_interval`."""
        return self._credible("credible_interval", credibility, alternative, shortest)

    def _credible(self, method: str, level: float, alternative: str, shortest: bool) -> Interval:
        normal_scores(level, alternative, "credibility")
        limits = methodcaller(method, level, alternative=alternative, shortest=shortest)

        def alone(number: int) -> Any:
            return np.stack(limits(self._alone(number)), axis=-1)

        ends = self._groups.gather((self._size, 2), _no_batch, alone)
        low, high = (shaped(ends[..., side], self._shape) for side in (0, 1))
        return Interval(low, high, "posterior")

    def confidence_interval(self, *arguments: Any, **options: Any) -> NoReturn:
        """A posterior has none."""
        raise TypeError("This estimate is from a posterior; use credible_interval.")

    def _limits(self, level: float) -> Interval:
        return self.credible_interval(level)


def _no_batch(product: Any) -> NoReturn:
    raise AssertionError("Posteriors are not taken in batches.")
