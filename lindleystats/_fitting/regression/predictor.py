"""A linear predictor: its columns, and which of its coefficients are free."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._core.aliases import Array
from .basis import Basis
from .separation import check_independent


class Predictor:
    """``matrix`` has a row for each setting, and a column for each name, from the intercept's.

    It is measured from ``origin``. That is 0, unless an intercept there would be too large for a
    float to fix the predictors. The first value is then the predictor at the mean setting, the
    ``centre``, and only `intercept` gives the usual one.

    The ``values`` that the methods take start with the free coefficients, along the last axis.
    """

    def __init__(self, matrix: Array, names: Sequence[str], held: Mapping[str, float]) -> None:
        self.names = tuple(names)
        self.free = np.array([name not in held for name in names])
        self.held = np.array([held.get(name, 0.0) for name in names])
        self.count = int(self.free.sum())
        self.basis = Basis.of(matrix, self.free)
        self.origin, self.matrix, self.centre = np.zeros(len(names)), matrix, self.basis.centre
        if self.basis.remote:
            self.origin[1:] = self.centre[1:]
            self.matrix = matrix - self.origin
            self.centre = self.matrix.mean(axis=0)

    def coefficients(self, values: Array) -> Array:
        """All of them, held or not."""
        if self.count == self.free.size:
            return values[..., : self.count]
        coefficients = np.tile(self.held, (*values.shape[:-1], 1))
        coefficients[..., self.free] = values[..., : self.count]
        return coefficients

    def at(self, values: Array, rows: Array) -> Array:
        """At rows of the columns as they are, not measured from the origin."""
        # For so few columns this is several times quicker than np.vecdot.
        return np.einsum("...k,...k->...", self.coefficients(values), rows - self.origin)

    def intercept(self, values: Array) -> Array:
        return values[..., 0] - self.coefficients(values) @ self.origin

    def check_identified(self) -> None:
        if not self.basis.is_plain and (slopes := np.flatnonzero(self.free[1:]) + 1).size:
            columns = (self.matrix + self.origin)[:, slopes]
            check_independent(columns, [self.names[j] for j in slopes], self.free[0])
