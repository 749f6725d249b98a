"""The stretches of many lines on which a margin is negative, and their normal probability."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from ...aliases import Array
from ..logarithms import EPS, TINY
from ..roots import bracketed_root

# Takes places along lines, and those lines' numbers, which broadcast. Returns the margins there.
Along: TypeAlias = Callable[[Array, np.ndarray], Array]

_GOLDEN = (3 - np.sqrt(5)) / 2
_NARROWINGS = 170  # enough for a width of 1e-35, which floats can show at the origin
_REVIEW = 5  # narrowings between two looks at whether a dip is worth following
_RARELY_HIT = 0.01  # a band's width, in steps, below which the grid hits it too rarely to reweight
_NARROW = 1e-6
_TOUCH = 1e-9  # a bracket in which a tie with 0 has no probability
_PROMISING = 3.0  # a dip is followed while its distance from 0 is within so many of its depths
_AROUND = np.outer([-1, 1], [0.5, 0.75, 1, 1.5])  # steps from the middle of a band


class Masses(NamedTuple):
    """For each line: the probability of its stretches, their first moment, how much of it stands
    for bands that the grid missed, and its rounding error. Then the first crossing of any line.
    """

    mass: Array
    moment: Array
    inferred: Array
    rounding: Array
    earliest: float


def masses(along: Along, starts: Array, grid: Array, tolerance: float) -> Masses:
    """The place along a line is standard normal, and only what lies beyond its start counts.

    ``grid`` has a column of places for each line, evenly spaced from the second on, at a random
    offset. A line is taken not to change sign beyond them. ``tolerance`` is that of a crossing, in
    steps.
    """
    count, step = starts.size, grid[-1, 0] - grid[-2, 0]
    values = along(grid, np.arange(count))
    failing = values < 0
    before, line = np.nonzero(failing[1:] != failing[:-1])
    ends = (table[before + i, line] for table in (grid, values) for i in (0, 1))
    brackets = [(line, *ends), *hidden_brackets(along, grid, values)]
    line, low, high, at_low, at_high = map(np.concatenate, zip(*brackets))
    hit = np.arange(line.size) < before.size  # whether the grid itself showed the crossing
    places = roots_within(along, line, low, high, at_low, at_high, tolerance)

    # With both ends of the failing lines added, entries and exits alternate along each.
    first, last = np.flatnonzero(failing[0]), np.flatnonzero(failing[-1])
    line = np.concatenate([line, first, last])
    places = np.concatenate([places, np.full(first.size, -np.inf), np.full(last.size, np.inf)])
    hit = np.append(hit, np.ones(first.size + last.size, bool))
    order = np.lexsort([places, line])
    line, places, hit = line[order], places[order], hit[order]

    # The grid hits a narrow band, failing or safe, with the chance of its width over the step. If
    # the band could not be found otherwise, one that is hit stands for those that were missed.
    widths, weights = np.diff(places), 1.0 - np.arange(max(line.size - 1, 0)) % 2
    guessed = np.zeros(weights.size)
    if (band := np.flatnonzero((np.diff(line) == 0) & (widths < step) & (widths > 0))).size:
        signs, middles = 2 * weights[band] - 1, places[band] + widths[band] / 2
        around = signs * along(middles + step * _AROUND.reshape(-1, 1), line[band])
        hidden, wide = ~_is_a_valley(around), widths[band] > _RARELY_HIT * step
        extra = hidden * (np.where(hit[band], step / widths[band], 0) - 1)
        weights[band] += signs * extra * wide
        # A far narrower band is taken as it is found. If it was hit, many more may have been
        # missed.
        guessed[band] = np.abs(extra) * np.where(hit[band] & ~wide, 5, 1)
    at = np.flatnonzero((weights != 0) | (guessed != 0))
    low, high = (np.maximum(places[at + i], starts[line[at]]) for i in (0, 1))
    side = np.where(low > 0, -1, 1)
    mass = side * (special.ndtr(side * high) - special.ndtr(side * low))
    mass = np.where(high - low < _NARROW, (high - low) * _density((low + high) / 2), mass)
    moment = np.where(high - low < _NARROW, mass * low, _density(low) - _density(high))
    rounding = np.where(
        (high > low) & (high - low < _NARROW), 4 * EPS * np.abs(low) * _density(low), 0
    )
    terms = weights[at] * mass, weights[at] * moment, guessed[at] * mass, rounding
    total, moment, inferred, rounding = (
        np.bincount(line[at], each, count).astype(float) for each in terms
    )
    return Masses(total, moment, inferred, rounding, places[places > -np.inf].min(initial=np.inf))


def _density(x: Array) -> Array:
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def _is_a_valley(margins: Array) -> np.ndarray:
    """Whether they rise on both sides of a band, so that any grid leads to it."""
    sides = margins.reshape(*_AROUND.shape, -1)
    near, far = sides[:, 0], sides[:, -1]
    rising = (np.diff(sides, axis=1) > 0).all(axis=1) & (near < _PROMISING * (far - near) / 2)
    # A side may also be a wall, as beyond a jump: all of it higher than the other side.
    sound = rising | (sides.min(axis=1) > far[::-1])
    return sound[0] & sound[1] & rising.any(axis=0)


def hidden_brackets(along: Along, grid: Array, values: Array) -> list[tuple[Array, ...]]:
    """Brackets for pairs of crossings within one step, where the margin turns back near 0."""
    signs = np.sign(values[1:-1])
    before, here, after = signs * values[:-2], np.abs(values[1:-1]), signs * values[2:]
    # A level stretch is a dip only if the margin rises straight after it, and else a step.
    rises = after > here
    rises[:-1] |= (after == here)[:-1] & rises[1:]
    row, line = np.nonzero((before > here) & rises)
    sign = signs[row, line]
    x, f = grid[row + np.arange(3)[:, None], line], sign * values[row + np.arange(3)[:, None], line]
    brackets: list[tuple[Array, ...]] = []
    depth = f.max(axis=0) - f[1]
    for turn in range(1, _NARROWINGS):
        if not line.size:
            break
        # A step of golden-section search, on the longer side of the lowest point.
        right = x[2] - x[1] > x[1] - x[0]
        new = x[1] + _GOLDEN * (np.where(right, x[2], x[0]) - x[1])
        value = sign * along(new, line)
        x, f = (
            np.where(right, [old[0], old[1], own, old[2]], [old[0], own, old[1], old[2]])
            for old, own in [(x, new), (f, value)]
        )
        lowest = (f[2] < f[1]) + np.arange(3)[:, None]
        x, f = (np.take_along_axis(table, lowest, axis=0) for table in (x, f))
        # A margin that only touches 0, as abs(x - y) does, may equal it by rounding.
        touched = (f[1] >= -TINY) & (x[2] - x[0] < _TOUCH)
        if (crossed := (f[1] < 0) & ~touched).any():
            places, margins = x[:, crossed], (sign * f)[:, crossed]
            brackets += [(line[crossed], *places[i : i + 2], *margins[i : i + 2]) for i in (0, 1)]
        going = ~crossed & (x[0] < x[1]) & (x[1] < x[2])
        if not turn % _REVIEW:
            # Drop a dip that is too shallow to reach 0, unless it deepens as its bracket narrows:
            # that is a pole, which reaches any level.
            earlier, depth = depth, f.max(axis=0) - f[1]
            # A depth that stays the same is that of a jump, and only the other side can lead to 0.
            slope = np.where(depth > 0.9 * earlier, 2 * (np.minimum(f[0], f[2]) - f[1]), depth)
            going &= (f[1] < _PROMISING * slope) | (depth > 1.2 * earlier)
        x, f, line, sign, depth = (each[..., going] for each in (x, f, line, sign, depth))
    return brackets


def roots_within(
    along: Along,
    line: np.ndarray,
    low: Array,
    high: Array,
    at_low: Array,
    at_high: Array,
    tolerance: float,
) -> Array:
    """The crossing in each bracket."""
    widths = high - low

    def margin(share: Array, i: np.ndarray) -> Array:
        return along(low[i] + share * widths[i], line[i])

    ends = np.zeros(line.size), np.ones(line.size)
    x, value, other, other_value = bracketed_root(margin, ends, (at_low, at_high), tolerance, 0)
    return low + widths * (x + (other - x) * np.nan_to_num(value / (value - other_value)))
