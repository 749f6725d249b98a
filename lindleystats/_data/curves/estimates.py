"""Survival probabilities and quantiles of a model-free curve, with their limits."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.arguments import check_size
from ..._core.estimate import Estimate, Interval, normal_scores, shaped
from ..._core.numerics.arrays import total_above
from ..._core.numerics.beta import beta_quantile
from ..._core.numerics.roots import least_integer
from .curve import Steps

_ROUNDING = 1e-12  # in a product of many survival probabilities


def method_of(steps: Steps) -> str:
    return "log-log" if steps.counts is None else "binomial"


def survival_limits(steps: Steps, times: Array, scores: Array) -> tuple[Array, Array]:
    """The lower limit counts every step that may have come, and the upper only those that have."""
    passed = steps.passed(times)
    begun = np.maximum(np.searchsorted(steps.left, times), passed)
    if steps.counts is None:
        return _limit(steps, begun, times, scores[0]), _limit(steps, passed, times, scores[1])
    n = steps.sample.n
    survivors = n - np.append(0, np.cumsum(steps.counts))
    # Clopper and Pearson's limits: the upper one is a lower one with one more survivor.
    low, high = special.ndtr(scores)
    return _uniform_rank(survivors[begun], n, low), _uniform_rank(survivors[passed] + 1, n, high)


def _uniform_rank(ranks: Array, n: int, chance: float) -> Array:
    """A quantile of the value with each rank among n uniform ones. Rank 0 is 0, and n + 1 is 1."""
    if chance in (0, 1):
        return np.full(ranks.shape, chance)
    distinct, place = np.unique(ranks, return_inverse=True)
    values, inner = (distinct > n).astype(float), (distinct > 0) & (distinct <= n)
    values[inner] = beta_quantile(distinct[inner], n + 1 - distinct[inner], chance)
    return values[place].reshape(ranks.shape)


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
        """Limits at each point by itself, from those of `SurvivalCurve.confidence_interval`.

        Parameters
        ----------
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one.
        """
        low, high = self._ends(normal_scores(confidence_level, alternative))
        shape = self._at.shape
        return Interval(shaped(low, shape), shaped(high, shape), method_of(self._steps))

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
        if self._steps.counts is not None:
            return self._ranked(self._steps.counts, scores, start)
        ages = np.append(start, ages[ages > start])
        low, high = survival_limits(self._steps, np.nextafter(ages, np.inf), scores)
        # Those limits need not fall steadily, so the widest interval is taken.
        low, high = np.minimum.accumulate(low), np.maximum.accumulate(high[::-1])[::-1]
        ages = np.append(ages, np.inf)
        return ages[self._first(low)], ages[self._first(high)]

    def _ranked(self, counts: Array, scores: Array, start: float) -> tuple[Array, Array]:
        """The same crossings for binomial limits, found without the limits at every age."""
        steps, n, p = self._steps, self._steps.sample.n, self._at.ravel()
        risks = special.ndtr(scores * [1, -1]) * (1 + _ROUNDING)
        ranks = np.zeros(p.size, np.int64), np.full(p.size, n + 1)
        # The value of rank r lies below the quantile if at least r of the n units do.
        low = least_integer(lambda r: special.betaincc(r, n + 1 - r, p) > risks[0], *ranks) - 1
        high = least_integer(lambda r: special.betainc(r, n + 1 - r, p) <= risks[1], *ranks)
        # At an open end, a chance that has underflowed must not pass for no risk.
        low, high = np.where(risks[0], low, 0), np.where(risks[1], high, n + 1)
        reached = np.append(0, np.cumsum(counts))
        earliest = np.append(start, steps.left.clip(start))[reached.searchsorted(low)]
        return earliest, np.append(steps.right, np.inf)[reached[1:].searchsorted(high)]

    def _first(self, falling: Array) -> np.ndarray:
        """For each p, the first place at which a falling curve is at most 1 - p."""
        return np.searchsorted(-falling, (self._at.ravel() - 1) * (1 + _ROUNDING))
