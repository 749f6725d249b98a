"""Survival probabilities and quantiles of a model-free curve, with their limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from .._arguments import check_size
from .._estimate import Estimate, shaped
from .._interval import Interval, normal_scores
from .._numerics.arrays import total_above
from .._typing import Array, Real
from ._curves import Steps

_ROUNDING = 1e-12  # in a product of many survival probabilities


def survival_limits(steps: Steps, times: Array, scores: Array) -> tuple[Array, Array]:
    """The lower limit counts every step that may have come, and the upper only those that have."""
    passed = steps.passed(times)
    begun = np.maximum(np.searchsorted(steps.left, times), passed)
    return _limit(steps, begun, times, scores[0]), _limit(steps, passed, times, scores[1])


@np.errstate(all="ignore")
def _limit(steps: Steps, passed: np.ndarray, times: Array, score: float) -> Array:
    """The limit after so many steps."""
    sample = steps.sample
    if np.isinf(score):
        return np.full(times.shape, float(score > 0))
    survival = np.append(1, steps.survival)[passed]
    errors = np.sqrt(steps.variances(np.maximum(passed.ravel() - 1, 0))).reshape(passed.shape)
    limits = survival ** np.exp(score * errors / (survival * np.log(survival)))
    # No failure among so many units, or no survivor, still leaves a chance of one.
    seen = total_above(sample.lower, sample.weights, times, inclusive=True)
    seen = seen - total_above(sample.window[0], sample.weights, times)
    gone = np.minimum(
        sample.n - total_above(sample.upper, sample.weights, times), steps.effective_size
    )
    none_failed = np.exp(special.log_ndtr(score) / seen) if score < 0 else 1.0
    none_left = -np.expm1(special.log_ndtr(-score) / gone) if score > 0 else 0.0
    return np.where(survival >= 1, none_failed, np.where(survival > 0, limits, none_left))


@dataclass(frozen=True, eq=False, repr=False)
class CurveEstimate(Estimate):
    """A survival probability or a quantile of a `SurvivalCurve`."""

    _steps: Steps
    _at: Array
    _kind: ClassVar[tuple[str, str]]  # its name, and that of its argument

    def __post_init__(self) -> None:
        name, argument = self._kind
        check_size(self._at.size, argument)
        title = f"{name}, model-free, from {self._steps.sample.describe()}"
        vars(self).update(_title=title, _points=(argument, self._at.ravel()))

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: str = "two-sided"
    ) -> Interval:
        """Limits from a normal approximation to ``log(-log(sf))``, at each point by itself.

        Parameters
        ----------
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one.
        """
        low, high = self._ends(normal_scores(confidence_level, alternative))
        return Interval(shaped(low, self._at.shape), shaped(high, self._at.shape), "log-log")

    def _limits(self, level: float) -> Interval:
        return self.confidence_interval(level)

    @abstractmethod
    def _ends(self, scores: Array) -> tuple[Array, Array]: ...


class CurveSurvival(CurveEstimate):
    _kind = "Survival", "t"

    @cached_property
    def value(self) -> Real:
        return shaped(self._steps.sf(self._at.ravel()), self._at.shape)

    @cached_property
    def standard_error(self) -> Real:
        passed = self._steps.passed(self._at.ravel())
        variances = self._steps.variances(np.maximum(passed - 1, 0))
        return shaped(np.sqrt(np.where(passed > 0, variances, 0)), self._at.shape)

    def _ends(self, scores: Array) -> tuple[Array, Array]:
        return survival_limits(self._steps, self._at.ravel(), scores)


class CurveQuantile(CurveEstimate):
    _kind = "Quantile", "p"

    @cached_property
    def value(self) -> Real:
        ages = np.where(self._steps.right < np.inf, self._steps.right, np.nan)
        return shaped(ages[self._first(self._steps.survival)], self._at.shape)

    @cached_property
    def standard_error(self) -> Real:
        """The one that the width of the 95% interval implies; NaN if that has no end."""
        low, high = self._ends(scores := normal_scores(0.95, "two-sided"))
        errors = (high - low) / np.ptp(scores)
        return shaped(np.where(np.isfinite(errors), errors, np.nan), self._at.shape)

    def _ends(self, scores: Array) -> tuple[Array, Array]:
        sample = self._steps.sample
        # The curve's limits change only at these ages, so they are taken just after each.
        ages = np.unique([sample.lower, sample.upper, sample.window[0]])
        ages = ages[np.isfinite(ages)]
        start = max(sample.window[0].min(), 0.0 if ages[0] >= 0 else -np.inf)
        ages = np.append(start, ages[ages > start])
        low, high = survival_limits(self._steps, np.nextafter(ages, np.inf), scores)
        # Those limits need not fall steadily, so the widest interval is taken.
        low, high = np.minimum.accumulate(low), np.maximum.accumulate(high[::-1])[::-1]
        ages = np.append(ages, np.inf)
        return ages[self._first(low)], ages[self._first(high)]

    def _first(self, falling: Array) -> np.ndarray:
        """For each p, the first place at which a falling curve is at most 1 - p."""
        return np.searchsorted(-falling, (self._at.ravel() - 1) * (1 + _ROUNDING))
