"""Many formulas that differ in their inputs' parameters, one in each *row*, along fixed lines."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.numerics.rare_events.fixed_lines import FixedLines, Readings
from ..._core.numerics.roots import bracketed_root
from ..variables.variable import LAST
from .expression import Expression
from .survey import BEYOND

_HELD = 2**18  # values on the lines' grids, at a time
_COMPARED = 2**22  # of those values with levels, at a time
_SOLVED = 1e-8  # in the score
_WIDENINGS = 40  # of a bracket, fourfold each
_NUDGE = 2e-3  # in normal scores; a formula's steps do not matter if they are shorter
_FAR = 25.0  # a normal score beyond which a finite moment has next to nothing
_DIVERGENT = 0.01  # the share of a moment out there that shows it to be infinite


class Block:
    """Some rows' values on the lines: on one set, or on one for each tail."""

    def __init__(
        self, expression: Expression, rows: np.ndarray, lines: Sequence[FixedLines]
    ) -> None:
        self.readings = [Readings(expression, rows, own) for own in lines]
        self.every = np.arange(rows.size)

    def scores(self, t: Array, rows: np.ndarray) -> Array:
        """The normal score of the cdf. ``rows`` picks one of the block's for each row of t."""
        z, size = np.empty(t.shape), max(own.values[0].size for own in self.readings)
        for at in blocks(len(t), _COMPARED // (size * max(t.shape[1], 8)) + 1):
            tails = [own.tails(t[at], rows[at]) for own in self.readings]
            below, above = tails[0][0], tails[-1][1]
            smaller = special.ndtri(np.minimum(below, above) / (below + above))
            z[at] = np.where(below < above, smaller, -smaller)
        return z

    @property
    def ends(self) -> tuple[Array, Array]:
        """Each row's least and greatest value on the lines."""
        values = np.hstack([own.values.reshape(self.every.size, -1) for own in self.readings])
        return values.min(axis=1), values.max(axis=1)

    def rough_quantiles(self, z: Array) -> tuple[Array, np.ndarray]:
        """A row of values near these rising scores for each row, and whether each is on a step."""
        lower = _order_statistics(self.readings[0], z[z < 0], 1)
        upper = _order_statistics(self.readings[-1], -z[z >= 0], -1)
        t, level = map(np.hstack, zip(lower, upper))
        order = t.argsort(axis=1)
        return np.take_along_axis(t, order, 1), np.take_along_axis(level, order, 1)

    def quantiles(self, z: float) -> Array:
        """Each row's least value at which the cdf has this score."""

        def miss(t: Array, rows: np.ndarray) -> Array:
            return self.scores(t[:, None], rows)[:, 0].clip(-BEYOND, BEYOND) - z

        ends = self.rough_quantiles(z + np.array([-0.4, 0.4]))[0].T
        # A bracket must not reach to the units that never fail, or it would have no digits.
        values = self.readings[-1].values.reshape(self.every.size, -1)
        ends = np.minimum(ends, values.max(axis=1, initial=-LAST, where=values < LAST))
        width = np.fmax(ends[1] - ends[0], 1e-9 * np.abs(ends[0])).clip(1e-300)
        misses = np.array([miss(end, self.every) for end in ends])
        for side, (end, missed) in zip((-1, 1), zip(ends, misses)):
            for times in 4.0 ** np.arange(_WIDENINGS):
                if not (short := np.flatnonzero((missed < 0) == (side > 0))).size:
                    break
                end[short] += side * times * width[short]
                missed[short] = miss(end[short], short)
        # On this scale a bracket is 1 long, so that a jump at 0 is not followed down the floats.
        low, span = ends[0], ends[1] - ends[0]
        shares = np.outer([0, 1], np.ones(low.size))
        root = bracketed_root(
            lambda share, rows: miss(low[rows] + share * span[rows], rows),
            shares,
            misses,
            atol=1e-12,
            ftol=_SOLVED,
        )
        t = np.where(misses[1] < 0, np.inf, low + root.x * span)
        if (jumps := np.flatnonzero(np.abs(root.value) > _SOLVED)).size:
            # The cdf jumps at a point mass, whose exact value is among those on the lines.
            values = self.readings[-1 if z > 0 else 0].values[jumps].reshape(jumps.size, -1)
            gaps = np.abs(values - t[jumps, None])
            nearest = values[np.arange(jumps.size), gaps.argmin(axis=1)]
            t[jumps] = np.where(gaps.min(axis=1) <= 1e-9 * span[jumps], nearest, t[jumps])
        return t

    def moments(self, order: int) -> tuple[Array, Array]:
        """Each row's centre, and a row of its moments about that from order 0 up."""
        each = [
            (own.values.reshape(self.every.size, -1), own.lines.masses.ravel())
            for own in self.readings
        ]
        # A mean of the likeliest values is near the median, and is smooth in the parameters.
        values, masses = each[0]
        likely = masses > masses.max() / 2
        centres = values[:, likely] @ masses[likely] / masses[likely].sum()
        moments = np.zeros((self.every.size, order + 1))
        moments[:, 0] = 1
        for side, (values, masses) in zip((-1, 1), each):
            distances, far = values - centres[:, None], np.flatnonzero(masses < special.ndtr(-_FAR))
            if each[1:]:  # each set of lines gives its own tail
                distances *= side * distances > 0
            terms = masses
            for k in range(1, order + 1):
                sizes = np.abs(terms := terms * distances)
                endless = sizes[:, far].sum(axis=1) > _DIVERGENT * sizes.sum(axis=1)
                moments[:, k] += terms.sum(axis=1) * np.where(endless, np.inf, 1)
        return centres, moments


def _order_statistics(readings: Readings, z: Array, side: int) -> tuple[Array, np.ndarray]:
    """Counted from the least value if the side is 1, and from the greatest if it is -1."""
    count, _, width = readings.values.shape
    if not z.size:
        return np.empty((count, 0)), np.empty((count, 0), bool)
    values, rows = readings.values.reshape(count, -1), np.arange(count)[:, None]
    order = (side * values).argsort(axis=1)
    totals = readings.lines.masses.ravel()[order].cumsum(axis=1)
    chances = special.ndtr(z)
    ranks = np.array([own.searchsorted(chances) for own in totals]).clip(1, order.shape[1] - 1)
    inner, outer = order[rows, ranks], order[rows, ranks - 1]
    line, mark = np.divmod(inner, width)
    nudge = _NUDGE / np.diff(readings.lines.places(np.arange(2.0), line[0, :1]))
    level = readings.at(rows, readings.marks[mark] + nudge, line) == values[rows, inner]
    return values[rows, inner] / 2 + values[rows, outer] / 2, level


class Rows:
    """All the rows of an expression along some lines, a `Block` at a time."""

    def __init__(self, expression: Expression, count: int, lines: Sequence[FixedLines]) -> None:
        self.expression, self.count, self.lines = expression, count, lines
        self._size = _HELD // sum(own.starts.size * own.grid[0].size for own in lines) + 1

    @cached_property
    def _only(self) -> Block:
        return Block(self.expression, np.arange(self.count), self.lines)

    def _blocks(self, rows: np.ndarray) -> Iterator[Block]:
        for at in blocks(rows.size, self._size):
            yield Block(self.expression, rows[at], self.lines)

    def each(self, function: Callable[[Block], Sequence[Array]]) -> list[Array]:
        """The arrays that a function gives for each block, joined along their first axes."""
        every = [self._only] if self.count <= self._size else self._blocks(np.arange(self.count))
        return [np.concatenate(parts) for parts in zip(*map(function, every))]

    def scores(self, t: Array, rows: np.ndarray) -> Array:
        """For two vectors: values, and the row of each."""
        if self.count <= self._size:
            return self._only.scores(t[:, None], rows)[:, 0]
        z, (distinct, place) = np.empty(t.size), np.unique(rows, return_inverse=True)
        for i, block in enumerate(self._blocks(distinct)):
            at = np.flatnonzero(place // self._size == i)
            z[at] = block.scores(t[at, None], place[at] % self._size)[:, 0]
        return z
