"""Any variable as a kernel, so that the constructions apply to scipy's families and to users'."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._core.aliases import Array, Real
from ...._core.numerics.inversion import invert
from ...._core.numerics.logarithms import LOG_TINY, TINY, Positive, Tails
from ...variables.deep import Deep
from ...variables.far_tails import CANCELS, log_hazard
from ...variables.variable import Variable
from .kernel import Kernel

_FAR_X = 1e290
_ANCHORS = 460.0, 560.0, 660.0  # sizes of log x, from which a power law is carried further


@dataclass
class Foreign(Kernel):
    """A construction can make a tail of 1e-400 matter, so such tails come from the density."""

    variable: Variable

    def __post_init__(self) -> None:
        self.deep = Deep([self.variable])

    def _flat(self, *values: Real) -> tuple[tuple[int, ...], Variable, list[Array]]:
        shape = np.broadcast_shapes(np.shape(values[0]), self.variable.shape)
        return (
            shape,
            self.variable.flatten(shape),
            [np.broadcast_to(v, shape).ravel() for v in values],
        )

    def logpdf(self, x: Positive) -> Real:
        return self._extended(lambda at: self.deep.logpdf(np.atleast_1d(at)), x)

    def log_hazard(self, x: Positive) -> Real:
        if (kernel := getattr(self.variable, "kernel", None)) is None:
            return self._over_tail(x, upper=True)
        z = (x.value - self.variable.loc) / self.variable.scale
        own = kernel.log_hazard(Positive(z)) - np.log(self.variable.scale)
        return np.where(np.isnan(own), super().log_hazard(x), own)

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self._over_tail(x, upper=False)

    def _over_tail(self, x: Positive, upper: bool) -> Real:
        tail = self.tails(x)[upper]
        logs = self.logpdf(x) - tail
        if not np.any(far := (tail < CANCELS) & ~_has_left_the_floats(x.value)):
            return logs
        better = log_hazard(self.deep, x.value, upper).reshape(np.shape(logs))
        return np.where(far & np.isfinite(better), better, logs)

    def tails(self, x: Positive) -> Tails:
        return Tails.from_log_odds(self._extended(lambda at: self.deep.tails(at).log_odds, x))

    def _extended(self, function: Callable[[Real], Array], x: Positive) -> Real:
        """A logarithm at x. If x has left the floats, a power law is carried on."""
        values = function(x.value)
        if np.any(outside := _has_left_the_floats(x.value)):
            last, slope = _power_law(function, np.where(x.value > 1, 1, -1))
            line = last + slope * (np.abs(x.log) - _ANCHORS[-1])
            values = np.where(outside & np.isfinite(line), line, values)
        return values if np.ndim(x.value) or self.variable.shape else values[0]

    def quantile(self, tails: Tails) -> Positive:
        shape, variable, logs = self._flat(*tails)
        x, smaller = np.full(logs[0].size, np.nan), np.minimum(*logs)
        for upper in False, True:
            side = (logs[1] < logs[0]) == upper
            if (at := np.flatnonzero(side & (smaller >= LOG_TINY))).size:
                x[at] = variable.take(at).quantile(np.exp(smaller[at]), upper)
            if (at := np.flatnonzero(side & (smaller < LOG_TINY))).size:
                x[at] = _far_quantile(variable.take(at), smaller[at], upper)
        x = x.reshape(shape)
        if not np.any(outside := _has_left_the_floats(x)):
            return Positive(x)
        side = np.where(x > 1, 1, -1)
        last, slope = _power_law(lambda at: self.tails(Positive(at)).log_odds, side)
        reach = _ANCHORS[-1] + (tails.log_odds - last) / slope
        outside &= reach > _ANCHORS[-1]
        return Positive(
            np.where(outside, np.exp(side * reach), x), np.where(outside, side * reach, np.log(x))
        )


def _has_left_the_floats(x: Real) -> Real:
    return (x > _FAR_X) | ((x >= 0) & (x < 1 / _FAR_X))


def _power_law(function: Callable[[Real], Array], side: np.ndarray) -> tuple[Array, Array]:
    """A logarithm at the last anchor, and its slope in |log x|; NaN unless it is straight."""
    first, middle, last = (function(np.exp(side * log)) for log in _ANCHORS)
    straight = np.abs(first - 2 * middle + last) <= 1e-12 * (1 + np.abs(last))
    return last, np.where(straight, (last - middle) / (_ANCHORS[2] - _ANCHORS[1]), np.nan)


def _far_quantile(variable: Variable, log_chance: Array, upper: bool) -> Array:
    def log_tail(x: Array, index: Any) -> Array:
        return Deep([variable.take(index)]).tails(x)[upper]

    finite = np.maximum(log_chance, -1 / TINY)
    x, _ = invert(log_tail, lambda index: variable.take(index).support_transform(), finite, upper)
    # The search fails where the quantile is nearer to an end than floats can tell.
    return np.where(np.isinf(log_chance) | np.isnan(x), variable.support()[upper], x)
