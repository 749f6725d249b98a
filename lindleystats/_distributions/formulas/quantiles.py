"""One quantile of a formula, by a search among single probabilities."""

import bisect
from collections.abc import Callable

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.roots import bracketed_root
from .survey import Survey

_RUNG = 0.125  # between the values that are tried first, in normal scores
_CENTRAL = 2.5  # the score within which the survey's sample can have missed nothing that matters
_CLEAR = 30  # errors between it and the wanted score, at which its own value is good enough
_FARTHEST = 12.0  # on an axis


def quantile(survey: Survey, z: float) -> float:
    """The least value at which the cdf has this normal score."""
    if abs(z) > survey.depth:
        survey = survey.deeper
    rtol = survey.expression.rtol
    tolerance = rtol / 4 / (abs(z) + 1)  # in the score

    def miss(t: float) -> float:
        rough, error = survey.sample.scores(np.array(t))
        if abs(rough) < _CENTRAL and (error < rtol / 4 or abs(rough - z) > _CLEAR * error):
            return float(rough) - z
        return survey.score(t, rtol / 2).z - z

    # Where the cdf is level at the wanted height, noise must not decide which end is taken.
    def reached(t: float) -> bool:
        return t == survey.ends[1] or miss(t) > -tolerance

    axis = survey.axis(*survey.ends)
    guess = survey.sample.quantiles(z + _RUNG * np.arange(-20.5, 21))
    masses, spread = survey.masses, axis.position(np.arange(-_FARTHEST, _FARTHEST, 2 * _RUNG))
    spread = spread[survey.resolves(spread)]
    rungs = np.concatenate([survey.ends, guess, spread, masses, np.nextafter(masses, -np.inf)])
    ladder = np.unique(rungs.clip(*survey.ends)).tolist()
    start = bisect.bisect_left(ladder, survey.sample.quantiles(np.array(z)))
    first = _first(ladder, reached, min(start, len(ladder) - 1))
    low, high = ladder[max(first - 1, 0)], ladder[first]
    if np.nextafter(low, np.inf) >= high or miss(high) <= 0:
        return high

    def at(y: Array, _: np.ndarray) -> Array:
        return np.array([miss(t) for t in axis.position(y).clip(low, high).tolist()])

    ends = axis.coordinate(np.array([[low], [high]])).clip(-_FARTHEST, _FARTHEST)
    misses = np.array([[miss(low)], [miss(high)]])
    y, value, other, other_value = bracketed_root(at, ends, misses, 1e-13, ftol=tolerance)
    if abs(value) <= tolerance:
        y = y + (other - y) * value / (value - other_value)
    else:  # the cdf jumps there, by a mass that the survey did not meet
        y = np.maximum(y, other)
    return float(np.fmin(axis.position(y).clip(low), high).item())


def _first(ladder: list[float], reached: Callable[[float], bool], start: int) -> int:
    """The first rung at which a rising condition holds. Strides double from the start."""
    low, high, stride = start, start, 1
    while not reached(ladder[high]):
        low, high, stride = high, min(high + stride, len(ladder) - 1), 2 * stride
    while low > 0 and reached(ladder[low]):
        low, high, stride = max(low - stride, 0), low, 2 * stride
    return bisect.bisect(ladder, False, low, high, key=reached)
