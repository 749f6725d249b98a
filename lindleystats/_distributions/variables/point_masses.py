"""A variable with finitely many listed values, such as one number."""

from collections.abc import Callable
from typing import Self

import numpy as np

from ..._core.aliases import Array, Real
from .variable import Variable, common_shape


class PointMasses(Variable):
    """``loc`` plus one of the sorted values, chosen with the given weights."""

    discrete = True

    def __init__(self, values: Array, weights: Array, loc: Real):
        self.values, self.weights, self.loc = values, weights, loc
        self.shape = common_shape(loc)

    def support(self) -> tuple[Real, Real]:
        return self.loc + self.values[0], self.loc + self.values[-1]

    def cdf(self, x: Array) -> Array:
        return np.append(0.0, self.weights.cumsum())[self._count(x)]

    def sf(self, x: Array) -> Array:
        return np.append(0.0, self.weights[::-1].cumsum())[self.values.size - self._count(x)]

    def logpdf(self, x: Array) -> Array:
        at = self._count(x) - 1
        return np.log(self.weights[at] * (self.loc + self.values[at] == x))

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        if upper:
            at = np.searchsorted(-self.weights[:0:-1].cumsum()[::-1], -chance)
        else:
            at = self.weights[:-1].cumsum().searchsorted(chance)
        return np.asarray(self.loc + self.values[at])

    def knots(self) -> list[Real]:
        return [*self.support(), *(self.loc + value for value in self.values[1:-1])]

    def map(self, function: Callable[[Array], Array]) -> Self:
        return type(self)(self.values, self.weights, function(self.loc))

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return type(self)(factor * self.values, self.weights, shift + factor * self.loc)

    def _count(self, x: Array) -> Real:
        """How many values are at most x. Adding loc decides a tie, not subtracting it."""
        count = self.values.searchsorted(x - self.loc, side="right")
        padded = np.concatenate([[-np.inf], self.values, [np.nan]])
        return count + (self.loc + padded[count + 1] <= x) - (self.loc + padded[count] > x)
