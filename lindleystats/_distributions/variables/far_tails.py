"""Tails beyond the range of floats, and hazards there, from the density alone."""

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_SMALLEST, LOG_TINY, log_total
from .counts import log_sum
from .variable import Variable

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(10)
_STEP = 1e-6  # in the coordinate, over which the slope of a far tail is measured
# Below this logarithm of a tail, the rounding in density / tail exceeds the error of its expansion.
CANCELS = -3e3
_COUNTS_CANCEL = -1e7  # for counts, which have no expansion, the same where nine digits are left
_WIDTH = 0.01  # of a difference, relative to the length over which the log-density doubles
_OFFSETS = np.arange(-3.0, 4)
# The weights that give the first four derivatives from the values at those offsets.
_DIFFERENCES = np.linalg.inv(np.vander(_OFFSETS, increasing=True))[1:5].T * [1, 2, 6, 24]
_LEGIBLE = -1e13  # below this logarithm, neighbouring counts cannot be told apart


def log_hazard(variable: Variable, x: Real, upper: bool = True) -> Array:
    """The logarithm of the density over the upper or the lower tail, however small they are.

    For counts it is the chance of failing at a value, among the units that reach it.
    """
    if (own := variable.own_log_hazard(x := np.atleast_1d(x), upper)) is not None:
        return own
    density, tail = variable.logpdf(x), variable.log_tail(x - (variable.discrete and upper), upper)
    logs, (low, high) = density - tail, variable.support()
    inside = (low - variable.discrete < x) & (x < high + variable.discrete)
    cancels = tail < (_COUNTS_CANCEL if variable.discrete else CANCELS)
    if (lost := inside & (has_underflowed(tail) | cancels)).any():
        part, points = as_column(variable, x, lost)
        if variable.discrete:
            far = _by_summing(part.take(np.s_[:, 0]), points[:, 0], density[lost], upper)
        else:
            far = density[lost] - log_far_tail(part, points, np.array(upper))
            if (deepest := density[lost] < CANCELS).any():
                far = np.where(deepest, _by_expansion(part, points, upper), far)
        # In a limit that is not known better, a tail of 0 means that failure is immediate.
        logs[lost] = np.where(np.isnan(far) & (density[lost] == -np.inf), np.inf, far)
    return np.where((tail == -np.inf) & ~inside, np.inf, logs)


def has_underflowed(logs: Array) -> np.ndarray:
    return (logs < LOG_TINY) & ((logs > LOG_SMALLEST) | np.isinf(logs))


def as_column(variable: Variable, x: Array, where: np.ndarray) -> tuple[Variable, Array]:
    """The chosen points as a column, and the variable with each one's parameters."""
    at = np.flatnonzero(where)[:, None]
    return variable.flatten(where.shape).take(at), np.broadcast_to(x, where.shape).ravel()[at]


def log_far_tail(variable: Variable, x: Array, upper: np.ndarray) -> Array:
    """The logarithm of the tail beyond each of a column of points; NaN if it cannot be had.

    So far out, the density of the coordinate is nearly exponential, as Laguerre's rule needs.
    """
    transform = variable.support_transform()

    def log_density(distance: Real) -> Array:
        at = transform.position(transform.coordinate(x) + np.where(upper, distance, -distance))
        return variable.logpdf(at) + np.log(transform.stretch(at))

    rate = (log_density(0.0) - log_density(_STEP)) / _STEP
    terms = log_density(_NODES / rate) + _NODES + np.log(_WEIGHTS / rate)
    # The last nodes may lie beyond the floats, and weigh next to nothing.
    terms[:, 6:] = np.fmax(terms[:, 6:], -np.inf)
    return np.where((tail := log_total(terms, axis=1)) < LOG_TINY + 1, tail, np.nan)


def _by_expansion(variable: Variable, x: Array, upper: bool) -> Array:
    """Integrating by parts gives the hazard from the derivatives of g = -log density.

    The series below is right to a relative 1 / g**4.
    """
    room, here = variable.room(x) * (1 if upper else -1), variable.logpdf(x)

    def fall(step: Array) -> Array:
        return here - variable.logpdf(x + step * _OFFSETS)

    length = _STEP * np.abs(here / (fall(_STEP * room) @ _DIFFERENCES[:, :1]))
    step = _WIDTH * room * np.minimum(length, 1)
    # A power of 2 moves x by exactly the steps that the differences assume.
    step = np.copysign(2 ** np.floor(np.log2(np.abs(step))), step)
    slope, *higher = (fall(step) @ _DIFFERENCES).T
    a, b, c = (derivative / slope**order for order, derivative in enumerate(higher, 2))
    series = -a + (3 * a**2 - b) - (15 * a**3 - 10 * a * b + c)
    return np.log(slope) - np.log1p(series) - np.log(np.abs(step[:, 0]))


def _by_summing(variable: Variable, k: Array, density: Array, upper: bool) -> Array:
    """The hazard of counts; NaN if the terms of its sum have lost their digits."""
    logs, at = np.full(k.size, np.nan), np.flatnonzero(density > _LEGIBLE)
    first, last, _ = np.broadcast_arrays(*variable.support(), k)
    low, high = (k - 1, last) if upper else (first - 1, k)
    logs[at] = -log_sum(variable.take(at), low[at], high[at], density[at])
    # The first term is exactly 1. The others carry the rounding of their logarithms.
    return np.where(density * -np.expm1(logs) > _COUNTS_CANCEL, logs, np.nan)
