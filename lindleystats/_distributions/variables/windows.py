"""Intervals of a distribution, and points in them, with the digits of both tails."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import TINY
from .variable import Variable


class Window(NamedTuple):
    """The probability below, within and above each of an array of intervals."""

    below: Array
    mass: Array
    above: Array

    @classmethod
    def of(cls, variable: Variable, low: Array, high: Array) -> "Window":
        below, above = variable.cdf(low), variable.sf(high)
        mass = np.where(below < 0.5, variable.cdf(high) - below, variable.sf(low) - above)
        return cls(*np.broadcast_arrays(below, np.maximum(mass, 0), above))

    def take(self, index: Any) -> "Window":
        return Window(*(part[index] for part in self))

    def points(self, variable: Variable, shares: Array) -> Array:
        """The values that have the given shares of each interval's mass below them."""
        return at_tails(
            variable, self.below + shares * self.mass, self.above + (1 - shares) * self.mass
        )


def at_tails(variable: Variable, below: Array, above: Array) -> Array:
    """The points that have these two tails, each found from the smaller."""
    x, upper = np.empty(below.shape), above < below
    variable = variable.flatten(x.shape)
    x[upper] = variable.take(upper.ravel()).quantile(np.maximum(above[upper], TINY), upper=True)
    x[~upper] = variable.take(~upper.ravel()).quantile(np.maximum(below[~upper], TINY))
    return x


def at_hazards(variable: Variable, cumulative_hazards: Array) -> Array:
    return at_tails(variable, -np.expm1(-cumulative_hazards), np.exp(-cumulative_hazards))
