"""Any variable as a kernel, so that the constructions apply to scipy's families and to users'."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._numerics.inversion import SupportTransform, invert
from ..._numerics.logarithms import LOG_TINY, TINY, Positive, Tails, log_total
from ..._typing import Array, Real
from ..._variables.variable import Variable
from .kernel import Kernel

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(10)
_LAST_FLOAT = -745.2  # its logarithm
_FAR_X = 1e290
_ANCHORS = 460.0, 560.0, 660.0  # sizes of log x, from which a power law is carried further
_STEP = 1e-6  # in the coordinate, over which the slope of a far tail is measured


@dataclass
class Foreign(Kernel):
    """A construction can make a tail of 1e-400 matter, so such tails come from the density."""

    variable: Variable

    def _flat(self, *values: Real) -> tuple[tuple[int, ...], Variable, list[Array]]:
        shape = np.broadcast_shapes(np.shape(values[0]), self.variable.shape)
        return (
            shape,
            self.variable.flatten(shape),
            [np.broadcast_to(v, shape).ravel() for v in values],
        )

    def logpdf(self, x: Positive) -> Real:
        return self._extended(lambda at: self.variable.logpdf(np.atleast_1d(at)), x)

    def log_hazard(self, x: Positive) -> Real:
        if (kernel := getattr(self.variable, "kernel", None)) is None:
            return super().log_hazard(x)
        z = (x.value - self.variable.loc) / self.variable.scale
        own = kernel.log_hazard(Positive(z)) - np.log(self.variable.scale)
        return np.where(np.isnan(own), super().log_hazard(x), own)

    def tails(self, x: Positive) -> Tails:
        return Tails.from_log_odds(self._extended(lambda at: self._tails(at).log_odds, x))

    def _extended(self, function: Callable[[Real], Array], x: Positive) -> Real:
        """A logarithm at x. If x has left the floats, a power law is carried on."""
        values = function(x.value)
        if np.any(outside := (x.value > _FAR_X) | ((x.value >= 0) & (x.value < 1 / _FAR_X))):
            last, slope = _power_law(function, np.where(x.value > 1, 1, -1))
            line = last + slope * (np.abs(x.log) - _ANCHORS[-1])
            values = np.where(outside & np.isfinite(line), line, values)
        return values if np.ndim(x.value) or self.variable.shape else values[0]

    def _tails(self, x: Real) -> Tails:
        tails = self.variable.tails(np.atleast_1d(x))
        smaller = np.minimum(*tails)
        if (lost := (smaller < LOG_TINY) & ((smaller > _LAST_FLOAT) | np.isinf(smaller))).any():
            _, variable, (points,) = self._flat(x)
            at, upper = np.flatnonzero(lost), tails.upper < tails.lower
            far = _far_tail(variable.take(at[:, None]), points[at, None], upper[lost][:, None])
            smaller[lost] = np.where(np.isnan(far), smaller[lost], far)
            tails = Tails(
                np.where(upper, tails.lower, smaller), np.where(upper, smaller, tails.upper)
            )
        return tails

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
        if not np.any(outside := (x > _FAR_X) | ((x >= 0) & (x < 1 / _FAR_X))):
            return Positive(x)
        side = np.where(x > 1, 1, -1)
        last, slope = _power_law(lambda at: self.tails(Positive(at)).log_odds, side)
        reach = _ANCHORS[-1] + (tails.log_odds - last) / slope
        outside &= reach > _ANCHORS[-1]
        return Positive(
            np.where(outside, np.exp(side * reach), x), np.where(outside, side * reach, np.log(x))
        )


def _power_law(function: Callable[[Real], Array], side: np.ndarray) -> tuple[Array, Array]:
    """A logarithm at the last anchor, and its slope in |log x|; NaN unless it is straight."""
    first, middle, last = (function(np.exp(side * log)) for log in _ANCHORS)
    straight = np.abs(first - 2 * middle + last) <= 1e-12 * (1 + np.abs(last))
    return last, np.where(straight, (last - middle) / (_ANCHORS[2] - _ANCHORS[1]), np.nan)


def _transform(variable: Variable) -> SupportTransform:
    return SupportTransform(*variable.support(), variable.loc, variable.scale)


def _far_tail(variable: Variable, x: Array, upper: np.ndarray) -> Array:
    """The logarithm of the tail beyond each of a column of points; NaN if it cannot be had.

    So far out, the density of the coordinate is nearly exponential, as Laguerre's rule needs.
    """
    transform = _transform(variable)

    def log_density(distance: Real) -> Array:
        at = transform.position(transform.coordinate(x) + np.where(upper, distance, -distance))
        return variable.logpdf(at) + np.log(transform.stretch(at))

    rate = (log_density(0.0) - log_density(_STEP)) / _STEP
    terms = log_density(_NODES / rate) + _NODES + np.log(_WEIGHTS / rate)
    # The last nodes may lie beyond the floats, and weigh next to nothing.
    terms[:, 6:] = np.fmax(terms[:, 6:], -np.inf)
    return np.where((tail := log_total(terms, axis=1)) < LOG_TINY + 1, tail, np.nan)


def _far_quantile(variable: Variable, log_chance: Array, upper: bool) -> Array:
    def log_tail(x: Array, index: Any) -> Array:
        return Foreign(variable.take(index))._tails(x)[upper]

    finite = np.maximum(log_chance, -1 / TINY)
    x, _ = invert(log_tail, lambda index: _transform(variable.take(index)), finite, upper)
    return np.where(np.isinf(log_chance), variable.support()[upper], x)
