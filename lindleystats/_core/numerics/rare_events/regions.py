"""The search for every region in which a margin is negative.

Two searches make up for each other. Ever wider normal samples find regions whatever the margin's
values elsewhere, if they are not narrow. Clouds of points that follow the margin downhill find
narrow ones. Each cloud then moves to the likeliest part of its region, by the cross-entropy method.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...aliases import Array, Real

# Maps columns of coordinates to finite values other than 0. The event is that they are negative.
Margin: TypeAlias = Callable[[Array], Array]

LARGEST = 1e305  # stands for infinity, and lies beyond the age at which a unit never fails
FARTHEST = 38.0  # beyond this normal score, a probability is below the floats
WIDTHS = 1.5 ** np.arange(8)
_DRAWS = 2048  # at each width
_PLENTY = 40  # failures; two more widths are tried after the first that has so many
_SEEDS, _SCOUTS = 8, 4  # clouds that start on failures in each round; others, in the first
_MOST_REGIONS = 48
_ELITE = 0.15  # the share of a cloud that leads it
_POWERS = 0.5 ** np.arange(9)[:, None, None]
_EVEN = 0.3  # the least effective share of the leading points, once they are weighted
_GENERATIONS = 120
_PATIENCE = 3  # generations without progress
_APART = 1.5  # the least distance between two clouds


class Clouds(NamedTuple):
    """Normal distributions: a row of ``centres`` and one of the ``widths`` for each."""

    centres: Array
    widths: Array
    closest: Any = None  # the point at which the margin was least in a first sample


def find_regions(margin: Margin, size: int) -> Clouds:
    """A cloud on each region, the likeliest first. There are none if the event was never seen."""
    rng, drawn, values, enough = np.random.default_rng(0), [], [], 0
    for width in WIDTHS:
        drawn.append(width * rng.standard_normal((_DRAWS, size)))
        values.append(margin(drawn[-1].T))
        enough += bool(np.count_nonzero(values[-1] < 0) >= _PLENTY)
        if enough > 2:
            break
    failures = np.vstack(drawn)[np.concatenate(values) < 0]
    failures = failures[np.argsort(np.vecdot(failures, failures))]
    scouts = spread_out(drawn[1][np.argsort(values[1])[: _DRAWS // 8]], _SCOUTS - 1)
    starts = np.vstack([np.zeros(size), scouts / WIDTHS[1], spread_out(failures, _SEEDS)])
    found = Clouds(np.empty((0, size)), np.empty(0))
    while len(starts) and len(found.widths) < _MOST_REGIONS:
        known, new = len(found.widths), _settle(margin, starts, rng)
        both = Clouds(*map(np.concatenate, zip(found[:2], new)))
        kept = _separate(margin, both.centres)
        found = Clouds(both.centres[kept], both.widths[kept])
        if len(found.widths) <= known:
            break
        failures = failures[~_behind(failures, found.centres).any(axis=1)]
        starts = spread_out(failures, _SEEDS)
    return found._replace(closest=drawn[0][values[0].argmin()])


def _behind(points: Array, centres: Array) -> np.ndarray:
    """Whether each point lies in the half-space that begins a little before each centre."""
    return points @ centres.T >= 0.8 * np.vecdot(centres, centres)


def spread_out(points: Array, most: int) -> Array:
    """The first point, the first that is not behind it, and so on."""
    chosen = points[:0]
    while len(points) and len(chosen) < most:
        chosen, points = np.vstack([chosen, points[0]]), points[~_behind(points, points[:1])[:, 0]]
    return chosen


def _separate(margin: Margin, centres: Array) -> np.ndarray:
    """The clouds that are not in the same region as a nearer one, nearest first."""
    order = np.argsort(np.vecdot(centres, centres))
    centres, joined = centres[order], np.zeros((order.size, order.size), bool)
    later, earlier = np.nonzero(np.tril(_behind(centres, centres), -1))
    if later.size:
        path = np.linspace(centres[later], centres[earlier], 7)[1:-1]
        joined[later, earlier] = (margin(path.T) < 0).all(axis=-1)
    return order[distinct(centres, joined)]


def distinct(centres: Array, joined: Real = False) -> np.ndarray:
    apart = (np.linalg.norm(centres[:, None] - centres, axis=-1) > _APART) & np.logical_not(joined)
    kept = np.ones(len(centres), bool)
    for i in range(1, len(centres)):
        kept[i] = apart[i, :i][kept[:i]].all()
    return kept


def _settle(margin: Margin, centres: Array, rng: np.random.Generator) -> Clouds:
    """Move clouds until they stop, and return those that stopped where the margin is negative."""
    count, size = centres.shape
    draws = max(160, 16 * size)
    centres, widths, levels = centres.copy(), np.ones(count), np.full(count, np.inf)
    nearest, idle = np.full(count, np.inf), np.zeros(count, int)
    arrived, kept = np.zeros(count, bool), np.ones(count, bool)
    for _ in range(_GENERATIONS):
        if not (at := np.flatnonzero(kept & (idle < _PATIENCE))).size:
            break
        steps = rng.standard_normal((draws, size))
        points = centres[at, None] + widths[at, None, None] * steps
        values = margin(points.reshape(-1, size).T).reshape(at.size, draws)
        level = np.partition(values, rank := int(_ELITE * draws), axis=1)[:, rank]
        leading = (values < 0) | (values <= level[:, None])
        ratios = (np.vecdot(steps, steps) - np.vecdot(points, points)) / 2
        weights = _tempered(np.where(leading, ratios, -np.inf))
        centres[at] += widths[at, None] * (weights @ steps)
        # The spread about the old centre does not collapse while a cloud is still on its way.
        spread = np.sqrt(weights @ np.vecdot(steps, steps) / size)
        widths[at] = np.minimum(widths[at] * spread, 1)
        distance = np.linalg.norm(centres[at], axis=1)
        inside = level < 0
        progress = np.where(inside, distance < nearest[at] - 0.1, level < levels[at])
        idle[at] = np.where(progress, 0, idle[at] + np.where(inside, 2, 1))
        nearest[at] = np.where(inside, np.minimum(distance, nearest[at]), nearest[at])
        levels[at], arrived[at] = np.minimum(level, levels[at]), (values < 0).any(axis=1)
        kept[at] &= arrived[at] | (distance < FARTHEST + 2)
        both = np.flatnonzero(kept & arrived)
        both = both[np.argsort(np.vecdot(centres[both], centres[both]))]
        kept[both] = distinct(centres[both])
    return Clouds(centres[kept & arrived], widths[kept & arrived])


def _tempered(logs: Array) -> Array:
    """Each row's weights, raised to the highest power at which a few of them do not dominate."""
    weights = np.exp(_POWERS * (logs - logs.max(axis=1, keepdims=True)))
    weights /= weights.sum(axis=-1, keepdims=True)
    even = 1 / np.vecdot(weights, weights) >= _EVEN * np.isfinite(logs).sum(axis=1)
    even[-1] = True
    return weights[even.argmax(axis=0), np.arange(len(logs))]
