"""A distribution, given that its value lies between two limits."""

import copy
import reprlib
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import LOG_TINY, TINY, Tails
from ..variables.between import log_between
from ..variables.composite import Composite
from ..variables.reading import describe, floats
from ..variables.variable import Variable, common_shape
from ..variables.windows import Window, at_tails
from .parts import read_parts
from .system import FrozenSystem, system

# A chance that is added to the probability outside keeps its digits down to this share of the sum.
_KEEPS_DIGITS = 1e-3


class FrozenTruncated(FrozenSystem):
    _default = None


def truncated(X: Distribution, low: Real = None, high: Real = None) -> FrozenSystem:
    (part,) = read_parts([X], "truncated")
    ends = _read_end(low, "low", -np.inf), _read_end(high, "high", np.inf)
    try:
        shape = common_shape(part, *ends)
    except ValueError:
        raise ValueError("low, high and the parameters of X must broadcast together.") from None
    with np.errstate(all="ignore"):
        variable = Truncated(part, *ends)
        for wrong, problem in [
            (~np.less(*ends), "low must be below high"),
            (~(variable.log_mass > -np.inf), f"{describe(X)} has no probability between them"),
        ]:
            if np.any(wrong):
                first = np.broadcast_to(wrong, shape).argmax()
                start, stop = (np.broadcast_to(end, shape).flat[first] for end in ends)
                raise ValueError(f"low is {start:g} and high is {stop:g}, but {problem}.")
    return system(variable, "truncated", X, kind=FrozenTruncated, low=low, high=high)


def _read_end(given: Any, name: str, default: float) -> Real:
    try:
        return default if given is None else floats(given)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} is {reprlib.repr(given)}; pass a number, or None for no limit."
        ) from None


class Truncated(Composite):
    def __init__(self, part: Variable, low: Real, high: Real):
        self.low, self.high = low, high
        super().__init__([part])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape = common_shape(self, self.low, self.high)
        self.defective &= bool(np.any(self.high == np.inf))
        self._log_mass = None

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
