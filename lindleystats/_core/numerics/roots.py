"""Root finding on whole arrays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..aliases import Array, Real

# Newton's method squares the error, so the step after this residual lands on the last digit.
_RESIDUAL = 1e-8
_RESOLUTION = 4 * float(np.finfo(float).eps)
_MOST_STEPS = 2100  # bisections, from the widest bracket of floats to the narrowest
_SIGN_BIT = np.int64(-(2**63))


def increasing_root(function: Callable[[Real], tuple[Real, Real]], start: Real) -> Real:
    """Solve ``function(y) = 0`` by Newton's method, bisecting where a step leaves its bracket.

    The function increases over the whole line, is scaled so that its curvature is moderate
    against its slope, and returns its value and slope. A start that is not finite is returned.

    `bracketed_root` uses no slope, and takes three times as many evaluations here.
    """
    y, reach = start, 16.0
    low: Real = -np.inf
    high: Real = np.inf
    pending: Real = True
    for _ in range(200):
        residual, slope = function(y)
        step = residual / slope
        # A root that was found stays found. Where the function's rounding exceeds the tolerance,
        # the elements would otherwise take turns to miss it, and never all be done at once.
        pending = pending & np.isfinite(y) & (np.abs(residual) > _RESIDUAL)
        pending &= ~(np.abs(step) < _RESOLUTION * np.abs(y))
        newton = np.where(np.isfinite(step), y - step, y)
        if not pending.any():
            return newton
        low, high = np.where(residual < 0, y, low), np.where(residual > 0, y, high)
        wild = pending & ~((low < newton) & (newton < high) & (np.abs(step) < reach))
        if wild.any():
            bisection = np.clip((low + high) / 2, y - reach, y + reach)
            newton = np.where(wild, bisection, newton)
            reach *= 2
        if not (pending := pending & (newton != y)).any():
            return newton
        y = newton
    return np.where(pending, np.nan, y)


class Root(NamedTuple):
    """The end of the last bracket at which the function is nearer to 0, and the other end."""

    x: Array
    value: Array
    other: Array
    other_value: Array


@np.errstate(all="ignore")
def bracketed_root(
    function: Callable[[Array, np.ndarray], Array],
    ends: Real,
    values: Real = None,
    atol: float = 1e-300,
    rtol: float = _RESOLUTION,
    ftol: float = 0.0,
) -> Root:
    """Solve many equations by Chandrupatla's method (1997). It is NaN where no sign changes.

    The function takes points and their equations' numbers. ``ends`` is two vectors, at which it has
    the ``values``, if those are known. scipy's ``elementwise.find_root`` is the same method, but
    its bookkeeping took half the time of a formula's probability, and most of a quantile's.
    """
    a, b = np.asarray(ends, float)
    index: np.ndarray = np.arange(a.size)
    fa, fb = (function(a, index), function(b, index)) if values is None else values
    # a is the newest point, b has the opposite sign, and c is the one that was dropped last.
    share, found = np.nan_to_num(fa / (fa - fb), nan=0.5).clip(0.1, 0.9), np.empty((4, a.size))
    for left in range(_MOST_STEPS, -1, -1):
        least = (atol + rtol * np.abs(a)) / np.abs(b - a) / 2
        solved, bracketed = np.minimum(np.abs(fa), np.abs(fb)) <= ftol, np.sign(fa) == -np.sign(fb)
        if not (going := bracketed & ~solved & (least < 0.5) & (left > 0)).all():
            over, kept = np.flatnonzero(~going), np.flatnonzero(going)
            for row, each in zip(found, (a, fa, b, fb)):
                row[index[over]] = np.where((solved | bracketed)[over], each[over], np.nan)
            index, a, b, fa, fb, share, least = (
                each[kept] for each in (index, a, b, fa, fb, share, least)
            )
        if not index.size:
            break
        x = a + share.clip(least, 1 - least) * (b - a)
        value = function(x, index)
        same = (value < 0) == (fa < 0)
        b, c = np.where(same, b, a), np.where(same, a, b)
        fb, fc = np.where(same, fb, fa), np.where(same, fa, fb)
        a, fa = x, value
        # The inverse parabola through the three points is used only if it is monotonic there.
        across, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        monotonic = (rise**2 < across) & ((1 - rise) ** 2 < 1 - across)
        share = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) + fc / (fa - fb))
        share = np.where(monotonic, share, 0.5)
    return Root(*np.where(np.abs(found[1]) < np.abs(found[3]), found, found[[2, 3, 0, 1]]))


def least_integer(holds: Callable[[Real], Real], low: Real, high: Real) -> Real:
    """The least integer in (low, high] at which a rising condition holds, by bisection."""
    while (pending := low + 1 < high).any():
        middle = (low >> 1) + (high >> 1) + ((low | high) & 1)  # a plain sum could overflow
        there = holds(middle)
        low, high = np.where(pending & ~there, middle, low), np.where(pending & there, middle, high)
    return high


def least_float(holds: Callable[[Array], Real], low: Array, high: Array) -> Array:
    """The least float in [low, high] at which a rising condition holds, in at most 64 steps."""
    first, last = (_ordered(np.array(end, dtype=float).view(np.int64)) for end in (low, high))
    found = least_integer(lambda bits: holds(_ordered(bits).view(float)), first - 1, last)
    return _ordered(found).view(float)


def _ordered(bits: Real) -> Real:
    """Map the bits of floats to integers in the same order, and back."""
    return np.where(bits < 0, _SIGN_BIT - bits, bits)


def zoom_to_peaks(function: Callable[[Array], Array], x: Array, count: int, zooms: int) -> Array:
    """The highest few peaks that a rising grid shows, each narrowed eightfold at every zoom."""
    heights = np.pad(function(x), 1, constant_values=-np.inf)
    peaks = ((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:])).nonzero()[0]
    peaks = peaks[np.argsort(-heights[peaks + 1], kind="stable")[:count]]
    best, rows = x[peaks], np.arange(peaks.size)
    low, high = x[np.maximum(peaks - 1, 0)], x[np.minimum(peaks + 1, x.size - 1)]
    for _ in range(zooms):
        grid = np.hstack([np.linspace(low, best, 9).T, np.linspace(best, high, 9).T[:, 1:]])
        heights = function(grid)
        # A point has to be clearly higher to win, so that rounding cannot move a peak off an end.
        heights[:, 8] += 1e-15 * (1 + np.abs(heights[:, 8]).clip(max=1e3))
        top = heights.argmax(axis=1)
        low, best, high = (grid[rows, np.clip(top + step, 0, 16)] for step in (-1, 0, 1))
    return best
