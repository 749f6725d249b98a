"""Cubic interpolation on an even grid, which needs no search and so is quicker than scipy's."""

from typing import Any

import numpy as np

from .._typing import Array


class EvenCubic:
    """In each cell, the cubic through the four nearest values. Beyond the grid it is constant.

    ``values`` may have a row for each of several functions.
    """

    def __init__(self, nodes: Array, values: Array) -> None:
        self.first, self.step, self.cells = nodes[1], nodes[1] - nodes[0], nodes.size - 3
        a, b, c, d = (values[..., i : self.cells + i].ravel() for i in range(4))
        second, third = (a - b) + (c - b), (d - a) - 3 * (c - b)
        self.terms = third / 6, second / 2, (c - b) - second / 2 - third / 6, b

    @staticmethod
    def nodes(reach: float, step: float) -> Array:
        return step * np.arange(-(count := int(reach / step)), count + 1, dtype=float)

    def locate(self, x: Array) -> tuple[np.ndarray, Array]:
        """Each point's cell, and its share of the way across."""
        shares = np.clip((x - self.first) * (1 / self.step), 0, self.cells - 1e-9)
        cells = shares.astype(np.intp)
        shares -= cells
        return cells, shares

    def at(self, cells: np.ndarray, shares: Array) -> Array:
        result = self.terms[0].take(cells)
        for term in self.terms[1:]:
            result *= shares
            result += term.take(cells)
        return result

    def __call__(self, x: Array, row: Any = None) -> Array:
        cells, shares = self.locate(x)
        return self.at(cells if row is None else cells + self.cells * row, shares)
