"""The least values of a function within several distances of the origin.

The least value within a distance r is roughly the quantile at the normal score -r, and the point
that gives it shows where that part of the tail lies.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...aliases import Array
from .regions import WIDTHS, distinct, spread_out

Function: TypeAlias = Callable[[Array], Array]  # of columns of coordinates; it is never NaN

_DRAWS = 128  # at each width
_SCOUTS = 4  # clouds at each distance
_ELITE = 0.2  # the share of a cloud that leads it
_GENERATIONS = 150
_ROUGH, _FINE = 0.05, 1e-8  # the width at which a cloud stops
_ZOOMS = 14  # sixteenfold each, which reaches the last digit
_INFINITE = 1e299
_BESIDE = np.array([1e-4, 1e-7, 1e-10])  # distances from a pole at which its power is measured


class Extremes(NamedTuple):
    """Separate points within the ``radius``, in rows, and the function's values there."""

    radius: float
    points: Array
    values: Array


def least_within(function: Function, size: int, radii: Sequence[float]) -> list[Extremes]:
    """For falling radii. The first is searched to the last digit, and the others roughly.

    Each search also starts from the results of the one before, since a function that is level
    near the origin gives no hint of where to go.
    """
    rng, axes = np.random.default_rng(0), np.vstack([np.eye(size), -np.eye(size)])
    sample = np.vstack([width * rng.standard_normal((_DRAWS, size)) for width in WIDTHS])
    found: list[Extremes] = []
    for radius in radii:
        earlier = [own.points for own in found[-1:]]
        starts = _within(np.vstack([sample, radius * axes, *earlier]), radius)
        starts = spread_out(starts[_ranked(starts, function(starts.T))], _SCOUTS)
        own = _descended(function, starts, radius, _ROUGH if found else _FINE, rng)
        found.append(own if found else polished(function, own))
    return found


def _within(points: Array, radius: float) -> Array:
    return points * np.minimum(radius / np.linalg.norm(points, axis=-1, keepdims=True), 1)


def _ranked(points: Array, values: Array) -> np.ndarray:
    """The least value comes first; of equal ones, the likeliest."""
    return np.lexsort([np.vecdot(points, points), values])


def _descended(
    function: Function, starts: Array, radius: float, finest: float, rng: np.random.Generator
) -> Extremes:
    """The cross-entropy method. A cloud that finds nothing better than before halves its width."""
    (count, size), best = starts.shape, starts.copy()
    centres, widths, least = starts.copy(), np.ones(count), function(starts.T)
    draws, kept = max(32, 4 * size), np.ones(count, bool)
    for _ in range(_GENERATIONS):
        if not (at := np.flatnonzero(kept & (widths > finest))).size:
            break
        steps = widths[at, None, None] * rng.standard_normal((draws, size))
        points = np.concatenate([best[at, None], _within(centres[at, None] + steps, radius)], 1)
        values = function(points.T).T
        order, rows = _ranked(points, values)[:, : int(_ELITE * draws)], np.arange(at.size)
        leading = points[rows[:, None], order]
        best[at], least[at], centres[at] = leading[:, 0], values[rows, order[:, 0]], leading.mean(1)
        widths[at] *= np.where(order[:, 0] > 0, 0.95, 0.5)
        order = np.flatnonzero(kept)[_ranked(best[kept], least[kept])]
        kept[order] = distinct(best[order])
    return Extremes(radius, best[kept], least[kept])


def _slant(size: int) -> Array:
    """A direction that is parallel to no ridge of an ordinary function."""
    direction = np.cos(1 + np.arange(size) ** 2)
    return direction / np.linalg.norm(direction)


def polished(function: Function, found: Extremes) -> Extremes:
    """Zoom in along a line through each point. That reaches the floor of a crease, or a pole."""
    points, rows = found.points, np.arange(len(found.points))
    # The present point comes first, so that it stays unless another is better.
    offsets = np.append(0, np.linspace(-1, 1, 33))[:, None] * _slant(points.shape[1])
    for zoom in range(_ZOOMS):
        grid = _within(points[:, None] + offsets / 16.0**zoom, found.radius)
        values = function(grid.T).T
        values[:, 1:][values[:, 1:] < -_INFINITE] = np.inf  # stop beside a pole, not on it
        points = grid[rows, values.argmin(axis=1)]
    return Extremes(found.radius, points, values.min(axis=1))


def blur(function: Function, point: Array) -> float:
    """How near to its value at the point the function is ruled by its own rounding."""
    value, *beside = function((point + np.outer([0, -1, 1], _BESIDE[-1] * _slant(point.size))).T)
    return float(max(np.abs(beside - value).min(), _BESIDE[-1] * abs(value)))


def pole_powers(function: Function, points: Array) -> Array:
    """The power of the distance with which the function's size grows towards each point."""
    offsets = np.multiply.outer(np.outer(_BESIDE, [-1, 1]), _slant(points.shape[1]))
    sizes = np.abs(function((points[:, None, None] + offsets).T)).max(axis=0)
    # A jump beside the point makes it grow once, and a pole at every step.
    return (np.diff(np.log(sizes), axis=0) / np.log(_BESIDE[0] / _BESIDE[1])).min(axis=0)
