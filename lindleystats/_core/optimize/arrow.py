"""Newton's method on many sums, whose terms have some coordinates in common and some of their own.

The Hessian of such a sum is shaped like an arrow. Eliminating each term's own coordinates leaves a
small system for the shared ones, so the cost of a step grows only as the number of terms.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..aliases import Array
from .differentiation import Expansion
from .tolerances import LEAST_CURVATURE

# Maps points (problems, terms, coordinates) and the problems' numbers to each term's expansion.
Terms: TypeAlias = Callable[[Array, np.ndarray], Expansion]

_ITERATIONS = 200
_LONGEST = 1.0  # a step in any coordinate
_BACK_OFF = 0.25  # the factor on a step that did not descend
_STALLED = 1e-7  # such a share of a step fails only if rounding error is what is left


@np.errstate(all="ignore")
def descend_sums(
    terms: Terms, starts: Array, shared: np.ndarray, tolerance: float
) -> tuple[Array, Array]:
    """The points and the least sums; the sums are NaN where they are not defined at the start.

    ``shared`` marks the coordinates that all terms have in common, and in which they start alike.
    A least sum that lies at infinity is approached to within the tolerance.
    """
    count = len(starts)
    points, values, rows = starts.copy(), np.full(count, np.inf), np.arange(count)
    steps, promises, shares = np.zeros(starts.shape), np.zeros(count), np.ones(count)
    for _ in range(_ITERATIONS):
        trials = points[rows] + shares[rows, None, None] * steps[rows]
        levels, slopes, bends = terms(trials, rows)
        reached = levels.sum(axis=1)
        better = (reached < values[rows]) & np.isfinite(bends.sum(axis=(1, 2, 3)))
        moved = rows[better]
        points[moved], values[moved] = trials[better], reached[better]
        steps[moved], promises[moved] = _newton(slopes[better], bends[better], shared)
        shares[rows] = np.where(better, 1, shares[rows] * _BACK_OFF)
        if not (rows := rows[(promises[rows] > tolerance) & (shares[rows] > _STALLED)]).size:
            break
    values -= np.where(promises > tolerance, 0, promises)
    return points, np.where(np.isfinite(values), values, np.nan)


def _newton(slopes: Array, bends: Array, shared: np.ndarray) -> tuple[Array, Array]:
    """The steps, and the decrease that the full ones promise.

    A step has a part for each term ``alone``, and one in which all move ``together``. Each part
    descends by itself, and is shortened by itself. So a term that runs off holds back no other.
    """
    own, common = np.flatnonzero(~shared), np.flatnonzero(shared)
    inverse = _positive_inverse(bends[..., own[:, None], own])
    alone, together = np.zeros((2, *slopes.shape, 1))
    alone[..., own, :] = -inverse @ slopes[..., own, None]
    if common.size:
        mixed = bends[..., own[:, None], common]
        follow = -inverse @ mixed  # how the own coordinates follow the shared ones
        slope = slopes[..., common, None] + follow.mT @ slopes[..., own, None]
        bend = bends[..., common[:, None], common] + mixed.mT @ follow
        move = -_positive_inverse(bend.sum(axis=1)) @ slope.sum(axis=1)
        together[..., common, :], together[..., own, :] = move[:, None], follow @ move[:, None]
    steps = _shortened(alone, (2,)) + _shortened(together, (1, 2))
    return steps[..., 0], -np.vecdot((alone + together)[..., 0], slopes).sum(axis=1) / 2


def _shortened(steps: Array, axes: tuple[int, ...]) -> Array:
    return steps / np.maximum(np.abs(steps).max(axis=axes, keepdims=True) / _LONGEST, 1)


def _positive_inverse(matrices: Array) -> Array:
    """The curvatures' signs are dropped, so that a step leads downhill where a term is concave."""
    if matrices.shape[-1] == 1:
        return 1 / np.maximum(np.abs(matrices), LEAST_CURVATURE)
    curvatures, axes = np.linalg.eigh(matrices)
    return axes / np.maximum(np.abs(curvatures), LEAST_CURVATURE)[..., None, :] @ axes.mT
