"""A set of profile limits to be found together, and the terms that the searches share.

The *radius* of a point is its unsigned likelihood root, the square root of its deviance. The
*contour* is the surface of the likelihood region, where the radius has the wanted value. The
*distance* is how far the arcsinh of the quantity has moved from the estimate towards the limit's
side. So a limit is the point of greatest distance in the region. Coordinates, *loss*, *centre* and
*frame* are as in `ProductLikelihood`.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.derivatives import cross, cross_slopes
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.differentiation import Expansion
from ..._fitting.fits.product import STEP, ProductLikelihood
from .quantity import Quantity

_LEVEL = 1e-9  # a change per standard error below which the slope counts as zero


class Targets(NamedTuple):
    """For each limit: which function, its side (-1 or 1), and the likelihood root to reach.

    The searches work with the arcsinh of the function, which stays nearly linear in the coordinates
    however far out in a tail a probability lies. ``base`` is that arcsinh at the centre. ``uphill``
    is the step of one standard error that raises it most, or NaN if it has no slope.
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
        size, step = product.frame.shape[-1], max(quantity.least_step, STEP)
        points = product.centre[..., None, :] + step * cross(size) @ product.frame.mT
        heights = np.arcsinh(quantity.all_at(product.decode(points)))
        base, slopes = heights[..., 0, :].ravel(), cross_slopes(heights).reshape(-1, size) / step
        lengths = np.linalg.norm(slopes, axis=1)
        level = ~(lengths > _LEVEL) | (np.abs(base) >= np.arcsinh(SATURATED))
        uphill = product.along_frame(slopes) / np.where(level, np.nan, lengths)[:, None]
        return cls(quantity, which, sides, radii, base[which], uphill[which])

    @classmethod
    def at(cls, quantity: Quantity, which: np.ndarray, roots: Array, least: float) -> "Targets":
        """From signed likelihood roots, with no radius under ``least``."""
        return cls.of(quantity, which, np.where(roots < 0, -1, 1), np.maximum(np.abs(roots), least))

    @property
    def product(self) -> ProductLikelihood:
        """The likelihood, which in a batch has a sample for each limit."""
        return self.quantity.product.take(self.which)

    def take(self, index: Any) -> "Targets":
        return Targets(self.quantity, *(column[index] for column in self[1:]))

    def distance_from_estimate(self, values: Array) -> Array:
        """How far the function has moved towards its side. The limits lie along the first axis."""
        index = (slice(None), *[None] * (values.ndim - 2))
        heights = np.arcsinh(self.quantity(values, self.which[index]))
        return self.sides[index] * (heights - self.base[index])

    def distance_at(self, z: Array) -> Array:
        return self.distance_from_estimate(self.product.decode(z))

    @property
    def view(self) -> Array | None:
        """For each limit, the few combinations of coordinates that move it; None for all."""
        product = self.quantity.product
        if not product.searches_locally:
            return None
        return self.quantity.subspaces(self.which).mT @ product.whitening

    def expand_distance(self, points: Array) -> Expansion:
        """The distance at one point for each limit, with its gradient and Hessian on the frame."""
        at = self.product.stencil(points, step=max(self.quantity.least_step, STEP))
        return at.expand(lambda z, _: self.distance_at(z), self.view)

    def value(self, distances: Array) -> Array:
        """The function's value at these distances."""
        return np.sinh(self.base + self.sides * distances)

    def height(self, distances: Real) -> Array:
        """`value`, signed so that it rises towards the limit."""
        return np.sinh(self.sides * self.base + distances)

    def limit(self, distances: Array) -> Array:
        """`value` as a limit: never on the wrong side of the estimate; infinite if saturated."""
        estimate = self.quantity.estimate[self.which]
        values = self.sides * np.maximum(self.sides * self.value(distances), self.sides * estimate)
        # Allow for rounding: sinh(arcsinh(SATURATED)) is not exactly SATURATED.
        return np.where(np.abs(values) > SATURATED - 1e-6, values * np.inf, values)
