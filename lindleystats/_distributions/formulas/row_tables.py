"""A table of the cdf for each of many formulas, for a search or a sum that needs many values."""

from collections.abc import Callable

import numpy as np

from ..._core.aliases import Array
from .axis import Axis
from .rows import Block, Rows

_OUTER = np.array([8, 9.5, 11.5, 14, 18, 23, 30])
_SCORES = np.concatenate([-_OUTER[::-1], np.linspace(-7, 7, 29), _OUTER])  # about, of the nodes
_DECILES = np.searchsorted(_SCORES, [-1.5, 0, 1.5])
# In the score: for one line, which is exact, and for several, whose sum is no smoother than this.
_EXACT, _SUMMED = 1e-3, 1e-2
_LIKELY = 6.0  # a score beyond which those tolerances grow
_DEEP = 7.5  # a score beyond which the table is used even where it is rough


class RowTables:
    """In each cell, the normal score of the cdf is a cubic in the coordinate of an `Axis`.

    Each row has its own nodes, so it is as accurate wherever its parameters have taken it. Cells
    that hold a kink, a point mass or an end are *rough*, and their values come from the lines.
    ``corrected`` maps a score along the lines to the true one.
    """

    def __init__(self, rows: Rows, corrected: Callable[[Array], Array]) -> None:
        self.rows, self.corrected = rows, corrected
        self.nodes, z, on_a_step, low, high = rows.each(self._read)
        first, middle, last = self.nodes.T[_DECILES]
        plain = Axis(low, middle, high, np.ones(rows.count))
        spread = np.sinh(plain.coordinate(last)) - np.sinh(plain.coordinate(first))
        self.axis = plain._replace(unit=np.where((spread > 0) & (spread < np.inf), spread, 1))
        y = self.axis.coordinate(self.nodes.T).T
        self._fit(y, corrected(z), on_a_step)

    @staticmethod
    def _read(block: Block) -> tuple[Array, ...]:
        nodes, on_a_step = block.rough_quantiles(_SCORES)
        return nodes, block.scores(nodes, block.every), on_a_step, *block.ends

    def _fit(self, y: Array, z: Array, on_a_step: np.ndarray) -> None:
        """Newton's form, from each cell's two nodes and their neighbours.

        The first and the last cell lie outside the nodes.
        """
        beyond = [(0, 0), (3, 3)]
        y, differences = np.pad(y, beyond, constant_values=np.nan), [np.pad(z, beyond, "edge")]
        for order in range(1, 5):
            differences.append(np.diff(differences[-1]) / (y[:, order:] - y[:, :-order]))
        cells = z.shape[1] + 1

        def of_cells(table: Array, node: int) -> Array:
            """The entries that start so many nodes after each cell's left one."""
            return table[:, 2 + node : 2 + node + cells]

        before, left, right, after = (of_cells(y, node) for node in range(-1, 3))
        middle, fourth = (left + right) / 2, np.abs(differences[4])
        errors = np.maximum(of_cells(fourth, -2), of_cells(fourth, -1))
        errors *= (middle - before) * (middle - left) * (right - middle) * (after - middle)
        start, stop = of_cells(differences[0], 0), of_cells(differences[0], 1)
        depth = np.maximum(start, -stop)
        depth[:, 0], depth[:, -1] = -stop[:, 0], start[:, -1]
        level = np.pad(on_a_step, [(0, 0), (1, 1)])
        tolerance = _EXACT if self.rows.expression.size == 1 else _SUMMED
        smooth = errors < tolerance * np.maximum(depth - _LIKELY, 1) ** 2
        smooth &= ~(level[:, 1:] | level[:, :-1])
        self.rough = ~smooth & ~(depth > _DEEP)
        slope = of_cells(differences[1], 0)
        bends = (np.where(smooth, of_cells(differences[k], -1), 0) for k in (2, 3))
        self.terms = np.array([start, slope, *bends, left, right, np.where(smooth, before, 0)])

    def _cells(self, t: Array, rows: np.ndarray) -> np.ndarray:
        """How many of its row's nodes each value has reached."""
        size = self.nodes.shape[1]
        cells = np.zeros(t.size, int)
        for stride in 2 ** np.arange(size.bit_length())[::-1]:
            further = np.minimum(cells + stride, size)
            cells = np.where(self.nodes.take(rows * size + further - 1) <= t, further, cells)
        return cells

    def scores(self, t: Array, rows: np.ndarray) -> Array:
        """For two vectors: values, and the row of each."""
        index = rows * self.rough.shape[1] + self._cells(t, rows)
        start, slope, second, third, left, right, before = (own.take(index) for own in self.terms)
        y = Axis(*(np.take(field, rows) for field in self.axis)).coordinate(t)
        z = start + (y - left) * (slope + (y - right) * (second + (y - before) * third))
        z = np.where(np.isnan(z), np.copysign(np.inf, start), z)
        if (at := np.flatnonzero(self.rough.take(index))).size:
            z[at] = self.corrected(self.rows.scores(t[at], rows[at]))
        return z

    def widths(self, t: Array, rows: np.ndarray) -> Array:
        """A length over which the score changes by about a half, near each value."""
        cells = self._cells(t, rows).clip(2, self.nodes.shape[1] - 2)
        return (self.nodes[rows, cells + 1] - self.nodes[rows, cells - 2]) / 3
