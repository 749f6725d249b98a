"""A piecewise polynomial: the form in which every distribution that is dear to evaluate is kept.

Its users differ only in where they put the cells, and in how they find the polynomials.
"""

import math
from typing import Any

import numpy as np
from scipy import interpolate

from ..aliases import Array


class Piecewise:
    """A polynomial in each cell between the ``edges``, or one for each of several functions.

    ``terms`` has a row for each power, highest first, and a column for each cell of each function
    in turn. The variable is the offset from the cell's middle, in widths. Powers of the distance
    from an edge, which scipy's splines use, would cancel at a high degree.
    """

    def __init__(self, edges: Array, terms: Array) -> None:
        self.edges, self.widths, self.terms = edges, np.diff(edges), np.ascontiguousarray(terms)

    @staticmethod
    def of(spline: interpolate.PPoly) -> "Piecewise":
        """From Taylor's series at the middle of each cell. Each column of values is a function."""
        widths, powers = np.diff(spline.x), range(len(spline.c))
        middles = spline.x[:-1] + widths / 2
        terms = [(spline(middles, k).T * widths**k / math.factorial(k)).ravel() for k in powers]
        return Piecewise(spline.x, np.array(terms[::-1]))

    def locate(self, x: Array) -> tuple[np.ndarray, Array]:
        """Each point's cell, and its offset. A point beyond the edges is taken to the nearer."""
        cells = self.edges[1:-1].searchsorted(x, "right")
        shares = (x - self.edges.take(cells)) / self.widths.take(cells)
        return cells, np.clip(shares, 0, 1) - 0.5

    def at(self, cells: np.ndarray, offsets: Array, row: Any = None) -> Array:
        """The value at located points. ``row`` says which function each belongs to."""
        columns = cells if row is None else cells + self.widths.size * row
        value = self.terms[0].take(columns)
        for term in self.terms[1:]:
            value *= offsets
            value += term.take(columns)
        return value

    def __call__(self, x: Array, row: Any = None) -> Array:
        """The value, which is constant beyond the edges."""
        return self.at(*self.locate(x), row)

    def with_slope(self, x: Array, row: Any = 0) -> tuple[Array, Array]:
        """The value and the slope. Beyond the edges they are those at the nearer one."""
        cells, offsets = self.locate(x)
        columns = cells + self.widths.size * row
        value, slope = np.zeros((2, *np.shape(columns)))
        for term in self.terms:
            slope = slope * offsets + value
            value = value * offsets + term.take(columns)
        return value, slope / self.widths.take(cells)

    def continued(self, x: Array) -> tuple[Array, Array]:
        """The value and the slope of a rising function, which goes straight on beyond the edges."""
        value, slope = self.with_slope(x)
        beyond = x - np.clip(x, self.edges[0], self.edges[-1])
        return value + np.where(slope > 0, slope * beyond, 0), slope


class EvenCubic(Piecewise):
    """In each cell of an even grid, the cubic through the four nearest values.

    A point's cell needs no search, which would take most of the time. ``values`` may have a row for
    each of several functions.
    """

    def __init__(self, nodes: Array, values: Array) -> None:
        a, b, c, d = (values[..., i : nodes.size - 3 + i].ravel() for i in range(4))
        second, third = ((a - b) + (d - c)) / 2, (d - a) - 3 * (c - b)
        terms = [third / 6, second / 2, (c - b) - third / 24, (b + c) / 2 - second / 8]
        super().__init__(nodes[1:-1], np.array(terms))

    @staticmethod
    def nodes(reach: float, step: float) -> Array:
        return step * np.arange(-(count := int(reach / step)), count + 1, dtype=float)

    def locate(self, x: Array) -> tuple[np.ndarray, Array]:
        offsets = np.clip((x - self.edges[0]) * (1 / self.widths[0]), 0, self.widths.size - 1e-9)
        cells = offsets.astype(np.intp)
        offsets -= cells
        offsets -= 0.5
        return cells, offsets
