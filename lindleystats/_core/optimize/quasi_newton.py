"""The limited-memory BFGS method (Nocedal, 1980), on many problems at once.

It serves for resamples of a model with dozens of parameters, where Newton's method would spend
nearly all its time on factorising a Hessian for each. scipy's version takes one problem at a time.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..aliases import Array

# Maps one point for each of some problems, and their numbers, to the values and the gradients.
Gradients: TypeAlias = Callable[[Array, np.ndarray], tuple[Array, Array]]

_MEMORY = 6  # steps from which the curvature is estimated
_ITERATIONS = 80
_LONGEST = 1.5  # the root mean square of a step, in standard errors
_BACK_OFF = 0.25  # the factor on a step that did not descend
_STALLED = 1e-5  # such a share of a step fails only if the gradient's own error is what is left


@np.errstate(all="ignore")
def descend_each(
    function: Gradients, starts: Array, frame: Array, tolerance: float
) -> tuple[Array, Array]:
    """The points and the least values; the values are NaN where a function is not defined.

    The columns of ``frame`` are steps along which the Hessian is roughly the identity.
    """
    rows, point = np.arange(len(starts)), starts.copy()
    points, values = starts.copy(), np.full(len(starts), np.nan)
    value, slope = function(point, rows)
    slope, share, scale = slope @ frame, np.ones(len(rows)), np.ones(len(rows))
    history: list[tuple[Array, ...]] = []
    for _ in range(_ITERATIONS):
        step = -_times_inverse_hessian(slope, history, scale)
        promise = -np.vecdot(step, slope) / 2
        # A steep wall shrinks the scale, and with it the promise of the directions along the wall.
        if (doubtful := (promise < tolerance) & (scale < 1)).any():
            scale[doubtful] = 1
            step = -_times_inverse_hessian(slope, history, scale)
            promise = -np.vecdot(step, slope) / 2
        promise[share < _STALLED] = 0
        done = promise < tolerance
        points[rows[done]], values[rows[done]] = point[done], (value - promise)[done]
        if not (going := promise >= tolerance).all():
            rows, point, value, slope, step, share, scale = (
                each[going] for each in (rows, point, value, slope, step, share, scale)
            )
            history = [tuple(each[going] for each in past) for past in history]
        if not rows.size:
            break
        step *= (share * np.minimum(_LONGEST / np.sqrt((step**2).mean(axis=1)), 1))[:, None]
        trial = point + step @ frame.T
        reached, new_slope = function(trial, rows)
        new_slope = new_slope @ frame
        better = (reached < value) & np.isfinite(new_slope).all(axis=1)
        change = np.where(better[:, None], new_slope - slope, 0)
        # Only a step along which the loss is convex keeps the estimated Hessian positive.
        convex = (bend := np.vecdot(step, change)) > 0
        history = [*history[1 - _MEMORY :], (step, change, np.where(convex, 1 / bend, 0))]
        scale = np.where(convex, bend / np.vecdot(change, change), scale * (1 + better))
        point[better], value[better] = trial[better], reached[better]
        slope[better] = new_slope[better]
        share = np.where(better, np.minimum(share / _BACK_OFF, 1), share * _BACK_OFF)
    points[rows], values[rows] = point, value  # the few that are still creeping
    return points, values


def _times_inverse_hessian(vector: Array, history: list[tuple[Array, ...]], scale: Array) -> Array:
    vector, amounts = vector.copy(), []
    for step, change, weight in reversed(history):
        amounts.append(weight * np.vecdot(step, vector))
        vector -= amounts[-1][:, None] * change
    vector *= scale[:, None]
    for (step, change, weight), amount in zip(history, reversed(amounts)):
        vector += (amount - weight * np.vecdot(change, vector))[:, None] * step
    return vector
