"""Both tails of many similar functions, all taken along the same few lines.

An estimate adapts its lines to its function, so two estimates differ by noise, however alike their
functions are. Along fixed lines the tails change smoothly with the function. The lines run out to
where probabilities leave the floats, since a function may reach a level anywhere on them.
"""

import copy
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from ...aliases import Array
from ...progress import pulse
from ..logarithms import TINY
from .bundles import WIDE, Bundle, Parallel, Radial, log_radius, shared_out
from .crossings import hidden_brackets, roots_within
from .estimate import Chance
from .regions import LARGEST

# Takes points, with their coordinates first, and the numbers of functions. These broadcast.
Functions: TypeAlias = Callable[[Array, np.ndarray], Array]

_REACH = 36.5
_EVEN = 5.0  # the place up to which the steps of a grid are about even; beyond it they grow
_FEWEST_STEPS = 14  # on each side, which makes them about 1 near the origin
_LINES = (1, 24, 64, 96, 128)  # in a bundle, for no direction across it, for one, and so on
_OVERLAPPING = 0.01  # a probability above which several regions have much in common
_ALIKE = 0.9  # the cosine of an angle that widely spread lines can bear
_LEAST_PULL = 0.4  # that the lesser regions then have between them, on the lines' direction
_NO_SHARE = 1e-6
_ASIDE = 0.35  # the cosine of an angle at which lines only graze a region
_NEAR, _REMOTE = 2.5, 4.0  # a distance; and a multiple of it, or of the nearest region's if more
_BEHIND = -0.5  # the cosine of an angle from which a region is met by following lines backwards
_TRUSTED = 0.1  # how far a crossing may be from where it was expected, relative to a parabola
_FEW = 2**12  # crossings
_PLACED = 1e-7  # the error of a crossing that is sought as a root, in steps
_NEGLIGIBLE = 1e-5  # the share of a tail below which a dip is not looked into


@functools.cache
def _lattice(size: int, count: int) -> Array:
    """Columns of uniform numbers, which come in opposite pairs: a rank-1 lattice.

    Each coordinate is chosen in turn for the least error on smooth periodic functions. A normal
    integrand is nearly one of those, once its points are drawn from a wider distribution.
    """
    steps = np.arange(1, 2 * count, 2)
    steps = steps[np.gcd(steps, count) == 1]
    shares = np.outer(steps, np.arange(count)) % count / count
    errors = 2 * np.pi**2 * (shares * shares - shares + 1 / 6)
    product, chosen = np.ones(count), []
    for i in range(size):
        chosen.append(best := np.argmin((errors @ product).round(9)))
        product *= 1 + errors[best] / (4 + i)
    return np.outer(steps[chosen], np.arange(count) + 0.5) % count / count


@dataclass(frozen=True, eq=False)
class FixedLines:
    """Lines that between them cover the space once. Each has a column, or an entry, in the arrays.

    The *place* along a line is standard normal, and only what lies beyond its start counts. It is
    read on a grid, whose *marks* are whole numbers. ``offsets`` stagger the grids. A staircase may
    look straight on a grid, so lines ``for_stairs`` have every crossing sought as a root.
    Otherwise ``rough`` ones have none.
    """

    feet: Array
    directions: Array
    starts: Array
    weights: Array
    offsets: Array
    radial: bool
    steps: int = _FEWEST_STEPS
    for_stairs: bool = False
    rough: bool = False

    @classmethod
    def like(cls, estimate: Chance, size: int, times: int = 1) -> "FixedLines":
        """Through the regions that an estimate has found, but spread more widely than its own.

        There are so many ``times`` the usual number.
        """
        plan, shares = list(estimate.plan), estimate.shares
        if size == 1 or not plan:
            plan, shares = [Parallel(np.ones(size), np.eye(size))], np.ones(1)
        main, count = plan[int(shares.argmax())], _LINES[-1] * times
        regions = _regions(main, plan, shares, estimate.regions) if size > 1 else []
        if not regions[1:]:
            across = min(main.deviations.size, len(_LINES) - 1)
            each = [_lines(main, _LINES[across] * times if across else 1, whole=True)]
        elif estimate.value > _OVERLAPPING:
            each = [_lines(_between(*zip(*regions)), count, whole=True)]
        else:
            share_of: dict[Bundle, float] = {copy.copy(own): share for own, share in regions}
            plan = shared_out(list(share_of))
            roots = np.sqrt([max(share_of.get(bundle, 0), 1 / 16) for bundle in plan])
            counts = 2 ** np.log2(count * roots).round().astype(int)
            each = [_lines(bundle, own, whole=False) for bundle, own in zip(plan, counts.tolist())]
        feet, directions, starts, weights, offsets = map(np.hstack, zip(*each))
        weights /= weights @ special.ndtr(-starts)
        return cls(feet, directions, starts, weights, offsets, isinstance(main, Radial))

    def with_points(self, count: int) -> "FixedLines":
        """The fewer lines there are, the finer a grid they can afford."""
        return replace(self, steps=max(count // (2 * self.starts.size), _FEWEST_STEPS))

    def resemble(self, other: "FixedLines") -> bool:
        """Whether both are whole lines in about one direction, so that either would serve."""
        whole = not any(own.radial or (own.starts > -np.inf).any() for own in (self, other))
        return whole and abs(float(self.directions[:, 0] @ other.directions[:, 0])) > _ALIKE

    @property
    def grid(self) -> tuple[np.ndarray, np.ndarray]:
        """Its marks, and a column of the lines' numbers."""
        first = -self.steps if self.starts.min() < 0 else -1
        return np.arange(first, self.steps), np.arange(self.starts.size)[:, None]

    def places(self, marks: Array, line: np.ndarray) -> Array:
        step = np.arcsinh(_REACH / _EVEN) / self.steps
        return _EVEN * np.sinh((marks + self.offsets[line]) * step)

    def points(self, marks: Array, line: np.ndarray) -> Array:
        lengths = self.places(marks, line)
        if self.radial:
            lengths = np.exp(log_radius(len(self.feet))(lengths))
        feet, directions = (own.take(line, axis=1) for own in (self.feet, self.directions))
        return feet + directions * lengths

    @functools.cached_property
    def grid_points(self) -> Array:
        return self.points(*self.grid)

    @functools.cached_property
    def masses(self) -> Array:
        """The probability that each point of the grid stands for, by the trapezoid rule."""
        marks, line = self.grid
        places = self.places(marks, line)
        masses = np.exp(-places * places / 2) * np.hypot(places, _EVEN) * self.weights[line]
        masses *= places > self.starts[line]
        return masses / masses.sum()


def _regions(
    main: Bundle, plan: Sequence[Bundle], shares: Array, centres: Array
) -> list[tuple[Parallel, float]]:
    """A bundle and a share for each region, if whole lines through the main one miss any.

    Those lines meet what lies behind them. They pass by a remote region that lies to one side, and
    which another function may bring near.
    """
    if not isinstance(main, Parallel):
        return []
    each = [(own, share) for own, share in zip(plan, shares) if isinstance(own, Parallel)]
    regions = sorted((pair for pair in each if pair[1] > _NO_SHARE), key=lambda pair: -pair[1])
    if all(own.direction @ main.direction < _BEHIND for own, _ in regions[1:]):
        regions = regions[:1]
    lengths = np.linalg.norm(centres, axis=1)
    for centre, length in zip(centres, lengths):
        aside = all(abs(own.direction @ centre) < _ASIDE * length for own, _ in regions)
        if aside and _NEAR < length < _REMOTE * max(lengths[0], _NEAR):
            behind = [pair for pair in each if pair[1] > _NO_SHARE and pair not in regions]
            regions += [*behind, (Parallel(centre, np.eye(centre.size)), 0.0)]
    return regions


def _between(bundles: Sequence[Parallel], shares: Sequence[float]) -> Parallel:
    """One direction that crosses all the regions. A line along the side of one would jump."""
    directions = np.array([bundle.direction for bundle in bundles])
    signs = np.where(directions @ directions[0] > _BEHIND, 1, -1)
    pulls = signs * np.maximum(shares, _LEAST_PULL / (len(shares) - 1))
    return Parallel(pulls @ directions, np.eye(directions.shape[1]))


def _lines(bundle: Bundle, count: int, whole: bool) -> tuple[Array, ...]:
    """The first five fields of `FixedLines`, for one bundle."""
    size = bundle.deviations.size
    uniform = _lattice(size + 1, count)
    normals, starts = special.ndtri(uniform[:-1]), np.full(count, -np.inf)
    offsets = uniform[-1] - 0.1 / count  # a grid must not be symmetric, or it would hide a dip at 0
    if not isinstance(bundle, Parallel):
        lines = bundle.lines(normals, np.arange(count) % (WIDE + 1) == 0)
        points = lines.points(np.zeros(count), np.arange(count))
        return 0 * points, points / np.linalg.norm(points, axis=0), starts, lines.weights, offsets
    widths = bundle.deviations.clip(0.6, 2)[:, None] * (1 + 1.3 / max(size, 1) ** 0.75)
    across = widths * normals
    weights = np.exp((np.log(widths) + (normals**2 - across**2) / 2).sum(axis=0)) / count
    feet, direction = bundle.axes @ across, bundle.direction
    if not whole:
        starts = (bundle.others @ feet / (1 - bundle.others @ direction)[:, None]).max(axis=0)
    return feet, np.repeat(direction[:, None], count, axis=1), starts, weights, offsets


class Readings:
    """Some functions on the lines' grid. ``values`` has axes for function, line and mark."""

    def __init__(self, functions: Functions, numbers: np.ndarray, lines: FixedLines) -> None:
        self.functions, self.numbers, self.lines = functions, numbers, lines
        self.marks = lines.grid[0]
        pulse()
        values = functions(lines.grid_points[:, None], numbers[:, None, None])
        self.values = _continued(values.clip(-LARGEST, LARGEST))

    def at(self, row: np.ndarray, marks: Array, line: np.ndarray) -> Array:
        return self.functions(self.lines.points(marks, line), self.numbers[row])

    def tails(self, levels: Array, rows: np.ndarray) -> tuple[Array, Array]:
        """The chances of being at most each level, and of being above it.

        ``rows`` picks a function for each row of levels.
        """
        shape, (count, width) = levels.shape, self.values.shape[1:]
        below = self.values[rows, None] <= levels[..., None, None]
        below = below.reshape(-1, count, width)
        rows, levels = rows.repeat(shape[1]), levels.ravel()
        query, cell = np.divmod(np.flatnonzero(below[..., 1:] != below[..., :-1]), width - 1)
        query, line = np.divmod(query, count)
        marks, rising = self._crossings(levels[query], rows[query], line, cell)
        at_start = below[..., 0].astype(float)
        turned, moved = self._effect(at_start.shape, query, line, marks, rising)
        tails = self._totals(at_start + turned, moved)
        if (hidden := self._hidden(levels, rows, np.minimum(*tails))) is not None:
            more = self._effect(at_start.shape, *hidden)
            tails = self._totals(at_start + turned + more[0], moved + more[1])
        return tails[0].reshape(shape), tails[1].reshape(shape)

    def _effect(
        self,
        shape: tuple[int, ...],
        query: np.ndarray,
        line: np.ndarray,
        marks: Array,
        rising: np.ndarray,
    ) -> tuple[Array, Array]:
        """What crossings do to being below a level: at each line's likeliest point, and beyond it.

        Each crossing moves only the probability on its far side, so both tails keep their digits.
        """
        places, starts = self.lines.places(marks, line), self.lines.starts[line]
        changes, before = np.where(rising, -1.0, 1.0), places <= np.maximum(starts, 0)
        turned = np.bincount(query * shape[1] + line, changes * before, shape[0] * shape[1])
        masses = special.ndtr(-np.abs(places)) * self.lines.weights[line] * (places > starts)
        moved = np.bincount(query, np.where(before, -changes, changes) * masses, shape[0])
        return turned.reshape(shape).astype(float), moved.astype(float)

    def _totals(self, below: Array, moved: Array) -> tuple[Array, Array]:
        whole = self.lines.weights * special.ndtr(-self.lines.starts)
        return (below @ whole + moved).clip(0), ((1 - below) @ whole - moved).clip(0)

    def _crossings(
        self, levels: Array, rows: np.ndarray, line: np.ndarray, cell: np.ndarray
    ) -> tuple[Array, np.ndarray]:
        """The mark at which each level is crossed within its cell, and whether that is upwards.

        A function is nearly an exponential curve within a cell, be its tail heavy or bounded. One
        more value corrects the crossing of that curve. A root is sought where it is far off, and if
        there are few: those are for a search, whose differences would show that curve's errors.
        """
        _, count, width = self.values.shape
        index = (rows * count + line) * width + cell
        earlier, first, last, later = (
            self.values.take(index + step, mode="clip") for step in range(-1, 3)
        )
        growth = np.log((later - last) / (first - earlier)) / 2
        known = (cell > 0) & (cell < width - 2) & (np.abs(growth) < 30) & (growth != 0)
        growth = np.where(known, growth, 1e-9)
        stretch = np.expm1(growth) / (last - first)
        expected = np.log1p((levels - first) * stretch) / growth
        left = self.marks[cell]
        found = self.at(rows, left + np.fmin(expected, 1), line)
        miss = expected - np.log1p((found - first) * stretch) / growth
        marks = left + expected + miss
        if self.lines.rough and not self.lines.for_stairs:
            return np.fmin(np.fmax(marks, left), left + 1), last > first
        trusted = np.abs(miss) < _TRUSTED * expected * (1 - expected)
        if (at := np.flatnonzero(~trusted | self.lines.for_stairs | (cell.size < _FEW))).size:
            along = functools.partial(self._margins, levels[at], rows[at], line[at])
            low, ends = left[at], [_margin(own[at], levels[at]) for own in (first, last)]
            each = np.arange(at.size)
            marks[at] = roots_within(along, each, low, low + 1, ends[0], ends[1], _PLACED)
        return marks, last > first

    def _margins(
        self, levels: Array, rows: np.ndarray, line: np.ndarray, marks: Array, i: np.ndarray
    ) -> Array:
        values = self.at(rows[i], marks, line[i])
        if (undefined := np.isnan(values)).any():
            # It is what the grid has at the end of this cell that lies further out.
            outer = np.where(marks < 0, np.floor(marks), np.ceil(marks)).astype(int) - self.marks[0]
            values = np.where(undefined, self.values[rows[i], line[i], outer], values)
        return _margin(values.clip(-LARGEST, LARGEST), levels[i])

    @functools.cached_property
    def _turns(self) -> Array:
        """For each inner point at which a function turns back, the probability beyond it."""
        rises = np.sign(np.diff(self.values))
        marks, line = self.lines.grid
        nearest = np.abs(self.lines.places(marks - np.sign(marks), line))[:, 1:-1]
        turning = rises[..., 1:] * rises[..., :-1] < 0
        return turning * (special.ndtr(-nearest) * self.lines.weights[line])

    @functools.cached_property
    def _greatest_turns(self) -> Array:
        return self._turns.max(axis=(1, 2))

    def _hidden(self, levels: Array, rows: np.ndarray, tails: Array) -> tuple[Any, ...] | None:
        """Pairs of crossings within a cell or two, where a function turns back near a level."""
        least = _NEGLIGIBLE * tails
        if not (query := np.flatnonzero(self._greatest_turns[rows] > least)).size:
            return None
        own, line, middle = np.nonzero(self._turns[rows[query]] > least[query, None, None])
        query, around = query[own], middle + np.arange(3)[:, None]
        margins = _margin(self.values[rows[query], line, around], levels[query])
        along = functools.partial(self._margins, levels[query], rows[query], line)
        if not (brackets := hidden_brackets(along, self.marks[around].astype(float), margins)):
            return None
        i, low, high, at_low, at_high = map(np.concatenate, zip(*brackets))
        marks = roots_within(along, i, low, high, at_low, at_high, _PLACED)
        return query[i], line[i], marks, at_high > at_low


def _margin(values: Array, levels: Array) -> Array:
    return np.where(values == levels, -TINY, values - levels)


def _continued(values: Array) -> Array:
    """A function that stops being defined along a line is taken to be at its end on that side."""
    if not (undefined := np.isnan(values)).any():
        return values
    low, high = (own.reduce(values, axis=(1, 2), keepdims=True) for own in (np.fmin, np.fmax))
    first, last = (
        np.take_along_axis(own, np.isnan(own).argmin(axis=-1)[..., None], -1)
        for own in (values, values[..., ::-1])
    )
    early = np.logical_and.accumulate(undefined, axis=-1)
    return np.where(undefined, np.where(early == (first > last), high, low), values)
