"""A set of profile limits to be found together."""

from typing import Any, NamedTuple

import numpy as np

from .._likelihood.fits.product import STEP
from .._numerics.derivatives import cross, cross_slopes
from .._numerics.logarithms import SATURATED
from .._typing import Array
from .quantity import Quantity

_LEVEL = 1e-9  # a slope, for one standard error, that counts as none


class Targets(NamedTuple):
    """For each limit: which function, its side (-1 or 1), and the likelihood root to reach.

    The searches work with the arcsinh of the function, which stays nearly linear in the
    coordinates however far out in a tail a probability lies. ``base`` is that at the centre, and
    ``uphill`` the move of one standard error that raises it most; NaN if it is level there.
    """

    quantity: Quantity
    which: np.ndarray
    sides: np.ndarray
    radii: Array
    base: Array
    uphill: Array

    @classmethod
    def of(
        cls, quantity: Quantity, which: np.ndarray, sides: np.ndarray, radii: Array
    ) -> "Targets":
        product = quantity.product
        size = product.frame.shape[1]
        points = product.centre + STEP * cross(size) @ product.frame.T
        heights = np.arcsinh(quantity.all_at(product.decode(points)))
        base, slopes = heights[0], cross_slopes(heights) / STEP
        lengths = np.linalg.norm(slopes, axis=1)
        level = ~(lengths > _LEVEL) | (np.abs(base) >= np.arcsinh(SATURATED))
        uphill = slopes @ product.frame.T / np.where(level, np.nan, lengths)[:, None]
        return cls(quantity, which, sides, radii, base[which], uphill[which])

    @classmethod
    def at(cls, quantity: Quantity, which: np.ndarray, roots: Array, least: float) -> "Targets":
        """From signed likelihood roots, with no radius under ``least``."""
        return cls.of(quantity, which, np.where(roots < 0, -1, 1), np.maximum(np.abs(roots), least))

    def take(self, index: Any) -> "Targets":
        return Targets(self.quantity, *(column[index] for column in self[1:]))

    def gain(self, values: Array) -> Array:
        """How far the function has moved towards its side. The limits lie along the first axis."""
        index = (slice(None), *[None] * (values.ndim - 2))
        heights = np.arcsinh(self.quantity(values, self.which[index]))
        return self.sides[index] * (heights - self.base[index])

    def gain_at(self, z: Array) -> Array:
        return self.gain(self.quantity.product.decode(z))

    def value(self, gains: Array) -> Array:
        """The function's value at these gains."""
        return np.sinh(self.base + self.sides * gains)

    def limit(self, gains: Array) -> Array:
        """The same as a limit: never short of the estimate, and infinite at an end of the range."""
        estimate = self.quantity.estimate[self.which]
        values = self.sides * np.maximum(self.sides * self.value(gains), self.sides * estimate)
        # arcsinh and sinh do not quite restore an end of the range.
        return np.where(np.abs(values) > SATURATED - 1e-6, values * np.inf, values)
