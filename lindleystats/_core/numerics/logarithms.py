"""Positive numbers and probabilities that keep their digits beyond the range of a float.

Callers silence numpy's floating-point warnings: underflow and overflow are routine here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..aliases import Real
from .arrays import patch

EPS = float(np.finfo(float).eps)
TINY = 1e-300
HUGE = 1e300
LOG_TINY = float(np.log(TINY))
# The ends of the floats, as logarithms.
LOG_SMALLEST = -745.2  # exp of anything less is 0
LOG_LARGE = 700.0  # exp of plus or minus this is a float with all its digits
LOG_ROOMY = 650.0  # the same, even after it is multiplied by anything up to 1e25
SATURATED = 750.0  # a logarithm or log-odds that stands for an end of a range: exp(-750) is 0
LOG_HALF = float(np.log(0.5))
LOG_ROOT_TWO_PI = float(np.log(2 * np.pi) / 2)
_SMALL_EXPONENT = 0.1  # above it, 1 - exp(-x) loses at most one digit


class Positive:
    """A positive number and its logarithm, which stays exact where the value is 0 or inf.

    The logarithm may be given as a function, to be called only if it is needed.
    """

    __slots__ = ("_log", "value")

    def __init__(self, value: Real, log: Real | Callable[[], Real] = None) -> None:
        self.value = value
        self._log = log

    @classmethod
    def exp(cls, log: Real) -> "Positive":
        return cls(np.exp(log), log)

    @classmethod
    def repaired(cls, value: Real, log: Callable[[], Real], risk: Real) -> "Positive":
        """Take the value from the logarithm where `risk`, an intermediate, left the range."""
        safe = (risk > TINY) & (risk < HUGE)
        if np.count_nonzero(safe) == np.size(safe):
            return cls(value, log)
        exact = log()
        return cls(np.where(safe, value, np.exp(exact)), exact)

    @classmethod
    def small(cls, value: Real, log_near_zero: Callable[[], Real]) -> "Positive":
        """A value that may underflow, with a logarithm that need hold only where it does."""
        return cls(value, lambda: np.where(value < TINY, log_near_zero(), np.log(value)))

    @property
    def log(self) -> Real:
        if self._log is None:
            self._log = np.log(self.value)
        elif callable(self._log):
            self._log = self._log()
        return self._log

    @property
    def is_plain(self) -> bool:
        """Whether it was given as a float, and so has lost nothing to underflow."""
        return self._log is None

    def times(self, factor: Real) -> "Positive":
        return self._derived(self.value * factor, lambda: self.log + np.log(factor))

    def power(self, exponent: Real) -> "Positive":
        return self._derived(np.power(self.value, exponent), lambda: self.log * exponent)

    def _derived(self, value: Real, log: Callable[[], Real]) -> "Positive":
        if self.is_plain:
            return Positive(value, log)
        return Positive.repaired(value, log, risk=self.value)


class Tails(NamedTuple):
    """The logarithms of a probability and its complement, each with full relative accuracy."""

    lower: Real
    upper: Real

    @classmethod
    def of(cls, probability: Real) -> "Tails":
        return cls(np.log(probability), np.log1p(-probability))

    @classmethod
    def from_log(cls, lower: Real) -> "Tails":
        return cls(lower, log1mexp(-lower))

    @classmethod
    def from_smaller(cls, lower: Real, upper: Real) -> "Tails":
        """Trust only the smaller of two logarithms, and derive the other from it."""
        is_lower = lower < upper
        larger = np.log1p(-np.exp(np.minimum(lower, upper)))
        return cls(np.where(is_lower, lower, larger), np.where(is_lower, larger, upper))

    @classmethod
    def from_cumulative_hazard(cls, hazard: Positive) -> "Tails":
        lower = log1mexp(hazard.value)
        if np.count_nonzero(hazard.value < TINY):
            lower = np.where(hazard.value < TINY, hazard.log, lower)
        return cls(lower, -hazard.value)

    @classmethod
    def from_log_odds(cls, log_odds: Real) -> "Tails":
        shared = np.log1p(np.exp(-np.abs(log_odds)))
        return cls(np.minimum(log_odds, 0) - shared, np.minimum(-log_odds, 0) - shared)

    @property
    def log_odds(self) -> Real:
        return self.lower - self.upper

    def log_mix(self, of_lower: Real, of_upper: Real) -> Real:
        """The logarithm of a weighted sum of the probability and its complement."""
        return np.logaddexp(self.lower + np.log(of_lower), self.upper + np.log(of_upper))

    def where(self, condition: Real, other: "Tails") -> "Tails":
        """These where the condition holds, and the others elsewhere."""
        return Tails(*(np.where(condition, *pair) for pair in zip(self, other)))

    def cumulative_hazard(self) -> Positive:
        return Positive.small(-self.upper, lambda: self.lower)

    def swapped(self) -> "Tails":
        return Tails(self.upper, self.lower)


def log1mexp(x: Real) -> Real:
    """log(1 - exp(-x)) for x >= 0."""
    return patch(np.log1p(-np.exp(-x)), x < _SMALL_EXPONENT, lambda x: np.log(-np.expm1(-x)), x)


def quick_log1p(x: Real) -> Real:
    """log1p for finite x > -1. On long arrays it beats numpy's, unless that has AVX-512."""
    whole = 1 + x
    lost = x - (whole - 1)
    lost /= whole
    lost += np.log(whole)
    return lost


def x_minus_log1p(x: Real) -> Real:
    """x - log(1 + x) for x > -1."""
    return patch(x - np.log1p(x), np.abs(x) < 0.1, short_x_minus_log1p, x)


def short_x_minus_log1p(x: Real) -> Real:
    """The same for |x| up to 0.1, by a series."""
    # log1p(x) = 2 atanh(s), whose first term cancels against x by hand.
    s = x / (2 + x)
    square = s * s
    odd_terms = square * (2 / 13)
    for power in range(11, 1, -2):
        odd_terms += 2 / power
        odd_terms *= square
    return s * (x - odd_terms)


def exact_product(a: Real, b: Real) -> tuple[Real, Real]:
    """The rounded product and its rounding error, by Dekker's splitting."""

    def halves(x: Real) -> tuple[Real, Real]:
        scaled = x * (2.0**27 + 1)
        high = scaled - (scaled - x)
        return high, x - high

    (a1, a2), (b1, b2), product = halves(a), halves(b), a * b
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


def log_exprel(x: Real) -> Real:
    """log((exp(x) - 1) / x), for any x."""
    return np.maximum(x, 0) + np.log(special.exprel(-np.abs(x)))


def log_gap(low: Tails, high: Tails) -> Real:
    """The logarithm of the difference of two probabilities, taken in the nearer tail."""
    from_above = low.lower > LOG_HALF
    larger: Real = np.where(from_above, low.upper, high.lower)
    smaller: Real = np.where(from_above, high.upper, low.lower)
    return larger + log1mexp(np.fmax(larger - smaller, 0))


def log_total(logs: Real, axis: int = 0) -> Real:
    """``logsumexp``, without scipy's overhead of 100 microseconds a call."""
    top = np.clip(logs.max(axis=axis, keepdims=True), -HUGE, HUGE)
    return top.squeeze(axis) + np.log(np.exp(logs - top).sum(axis=axis))
