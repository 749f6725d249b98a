"""A variable, given that its value lies above one limit and not above another."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_SMALLEST, LOG_TINY, TINY, Tails, log_gap
from .between import log_between
from .composite import Composite
from .counts import log_sum
from .variable import Variable, common_shape
from .windows import Window, at_tails

# A chance that is added to the probability outside keeps its digits down to this share of the sum.
_KEEPS_DIGITS = 1e-3
_FADING = -570.0  # the logarithm of a tail below which scipy's formulas may lose digits
_NEGLIGIBLE = LOG_SMALLEST - 50  # that of a term whose sum, however long, is 0 in floats
_DEEPEST = -1e9  # that of a term which is as good as its sum, on the scale of logarithms


class Truncated(Composite):
    _log_mass: Real

    def __init__(self, part: Variable, low: Real, high: Real):
        self.low, self.high = low, high
        super().__init__([part])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape = common_shape(self, self.low, self.high)
        self.defective &= bool(np.any(self.high == np.inf))
        self.discrete, self._log_mass = parts[0].discrete, None

    @property
    def log_mass(self) -> Real:
        if self._log_mass is None:
            self._log_mass = log_between(self.parts[0], *self._limits())
        return self._log_mass

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        other.low, other.high = (function(e) if np.ndim(e) else e for e in (self.low, self.high))
        return Composite.map(other, function)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        other = copy.copy(self)
        other.low, other.high = shift + factor * self.low, shift + factor * self.high
        return Composite.affine(other, shift, factor)

    def support(self) -> tuple[Real, Real]:
        low, high = self.parts[0].support()
        return np.maximum(low, self.low), np.minimum(high, self.high)

    def _limits(self) -> tuple[Array, Array]:
        """It keeps what is above the first, so a mass on the part's own end must lie above that."""
        low, high = self.support()
        return np.asarray(self.low if self.parts[0].has_demands else low), np.asarray(high)

    def losing_ties(self, loses: bool) -> Variable:
        if not self.has_demands:
            return self
        other = copy.copy(self)
        if not loses:  # the limits move up with the mass, so that it stays on its side of them
            other.low, other.high = (
                np.nextafter(end, np.where(np.isfinite(end), np.inf, end))
                for end in (self.low, self.high)
            )
        return Composite.losing_ties(other, loses)

    def knots(self) -> list[Real]:
        return [*self.support(), *(np.clip(knot, *self.support()) for knot in super().knots())]

    def cdf(self, x: Array) -> Array:
        return np.exp(self._log_share(x, upper=False))

    def sf(self, x: Array) -> Array:
        return np.exp(self._log_share(x, upper=True))

    def log_tail(self, x: Array, upper: bool) -> Array:
        return Tails.from_smaller(self._log_share(x, upper), self._log_share(x, not upper)).lower

    def _log_share(self, x: Array, upper: bool) -> Array:
        low, high = self._limits()
        x = np.clip(x, low, high)
        logs = log_between(self.parts[0], *((x, high) if upper else (low, x)))
        return np.minimum(logs - self.log_mass, 0)

    def quantile(self, chance: Array, upper: bool = False) -> Array:
        """From the part's own quantiles if the chances keep their digits, and else by a search."""
        (part,), (low, high) = self.parts, self._limits()
        mass = np.exp(self.log_mass)
        inside = mass * chance, mass * (1 - chance)
        below, above = inside[::-1] if upper else inside
        tails = part.cdf(low) + below, part.sf(high) + above
        least = np.minimum(below, above)
        if self.defective or not np.all(
            least > np.maximum(_KEEPS_DIGITS * np.minimum(*tails), TINY)
        ):
            return super().quantile(chance, upper)
        return np.clip(at_tails(part, *np.broadcast_arrays(*tails)), low, high)

    def logpdf(self, x: Array) -> Array:
        outside = (x < self.low) | (x > self.high)
        return np.where(outside, -np.inf, self.parts[0].logpdf(x) - self.log_mass)

    def sample(self, rng: Any, count: int) -> Array:
        if np.any(self.log_mass < LOG_TINY + 50):  # beyond the reach of the part's quantiles
            return super().sample(rng, count)
        (part,), (low, high) = self.parts, self._limits()
        window = Window(part.cdf(low), np.exp(self.log_mass), part.sf(high))
        return np.clip(window.points(part, rng.random(count)), low, high)


class TruncatedCounts(Truncated):
    """The limits are whole numbers or infinite, so the least count is ``low + 1``."""

    @property
    def log_mass(self) -> Real:
        if self._log_mass is None:
            self._log_mass = _log_counts(self.parts[0], *self._limits(), -np.inf)
        return self._log_mass

    def support(self) -> tuple[Real, Real]:
        low, high = self.parts[0].support()
        return np.maximum(low, self.low + 1), np.minimum(high, self.high)

    def _limits(self) -> tuple[Array, Array]:
        return np.asarray(self.low), np.asarray(self.high)

    def cdf(self, x: Array) -> Array:
        return np.exp(self._log_share(x, False, self.log_mass + _NEGLIGIBLE))

    def sf(self, x: Array) -> Array:
        return np.exp(self._log_share(x, True, self.log_mass + _NEGLIGIBLE))

    def _log_share(self, x: Array, upper: bool, least: Real = -np.inf) -> Array:
        low, high = self._limits()
        k = np.clip(np.floor(x), low, high)
        logs = _log_counts(self.parts[0], k if upper else low, high if upper else k, least)
        first, last = self.support()
        everything = k < first if upper else k >= last
        return np.where(everything, 0.0, np.minimum(logs - self.log_mass, 0))

    def logpdf(self, x: Array) -> Array:
        return np.where(x > self.low, np.minimum(super().logpdf(x), 0), -np.inf)

    # The part's own quantiles would be off by a count wherever a chance is rounded across a step.
    quantile, sample = Variable.quantile, Variable.sample


def _log_counts(part: Variable, low: Array, high: Array, least: Real) -> Array:
    """log P(low < K <= high). Terms whose logarithms are under ``least`` may be left out.

    Where the difference of the tails cancels, or they underflow, the counts are added up.
    """
    shape = common_shape(part, low, high, np.asarray(least))
    low, high = np.atleast_1d(low, high)
    if np.all(high == np.inf):
        logs = tail = part.log_tail(low, upper=True)
    else:
        below, above = part.tails(low), part.tails(high)
        logs, tail = log_gap(below, above), np.minimum(below.upper, above.lower)
    lost = (tail < _FADING) & ((tail > LOG_SMALLEST) | (tail == -np.inf))
    doubtful = (lost | (logs < tail + np.log(_KEEPS_DIGITS))) & (low < high)
    logs, doubtful, *columns = np.broadcast_arrays(logs, doubtful, low, high, least)
    if (at := np.flatnonzero(doubtful)).size:
        part, logs = part.flatten(logs.shape).take(at), logs.copy()
        (low, high, least), (first, last) = (own.ravel()[at] for own in columns), part.support()
        low, high = np.maximum(low, first - 1), np.minimum(high, last)
        top = np.fmax(logs.ravel()[at], np.fmax(part.logpdf(low + 1), part.logpdf(high)))
        top = np.where(low < high, top, -np.inf)
        if (own := np.flatnonzero(top > np.maximum(least, _DEEPEST))).size:
            top[own] += np.nan_to_num(log_sum(part.take(own), low[own], high[own], top[own]))
        logs.flat[at] = top
    return logs.reshape(shape)
