"""Coordinates for loc and scale, which follow the data's unit and keep the data in the support."""

from collections.abc import Mapping

import numpy as np

from ..._core.aliases import Distribution, Real
from ..._core.optimize.transforms import Link
from ..._core.scipy_shims.generators import has_constant_support
from ..._data.rows.sample import Sample


class Placement:
    """``fixed`` has the held parameters. The support constrains the links only if ``covers``.

    ``a`` and ``b`` are the ends of the standard support, and ``first`` and ``last`` the sample's
    extremes. ``size`` is the data's typical distance from loc, or from their median if loc is free.
    ``reach`` is the logarithm of the greatest such distance, over the typical one.
    """

    def __init__(
        self, family: Distribution, fixed: Mapping[str, Real], covers: bool, sample: Sample
    ) -> None:
        loc: Real = fixed.get("loc")
        self.free_loc = loc is None
        self.first, self.last = sample.extremes
        self.a, self.b = -np.inf, np.inf
        if covers and has_constant_support(family):
            self.a = family.a if np.all(self.first < np.inf) else -np.inf
            self.b = family.b if np.all(self.last > -np.inf) else np.inf
        self.centre = sample.medians if self.free_loc else loc
        distances = np.abs(sample.points.T - self.centre).T
        weights = sample.weights * (distances > 0)
        total = weights.sum(axis=-1)
        logs = np.log(distances, where=distances > 0, out=np.zeros(distances.shape))
        self.size = np.exp(np.vecdot(logs, weights) / np.where(total > 0, total, 1))
        if self.free_loc and "scale" in fixed and (family.a, family.b) == (-np.inf, np.inf):
            # The spread is then known, and that of a few values may be far smaller, or 0.
            self.size = np.maximum(self.size * (total > 0), fixed["scale"])
        self.reach = np.log(np.maximum(distances.max(axis=-1) / self.size, 1))
        # If the support starts at loc, the range of loc does not depend on the scale.
        self.order = ("loc", "scale") if self.a == 0 else ("scale", "loc")

    def take(self, samples: np.ndarray) -> "Placement":
        """For some of the samples of a batch."""
        other = object.__new__(Placement)
        for name, own in vars(self).items():
            vars(other)[name] = own[samples] if isinstance(own, np.ndarray) else own
        return other

    def unit(self, loc: Real) -> Real:
        """A typical distance from loc to the data."""
        return np.hypot(self.centre - loc, self.size) if self.free_loc else self.size

    def loc_link(self, scale: Real) -> Link:
        if self.a == 0:
            return Link(self.size, None, self.first)
        low = self.last - self.b * scale if self.b < np.inf else None
        high = self.first - self.a * scale if self.a > -np.inf else None
        return Link(self.size, low, high, centre=self.centre)

    def scale_link(self, loc: Real) -> Link:
        if self.free_loc and self.a != 0:
            return Link(self.size, np.maximum(self.last - self.first, 0) / (self.b - self.a))
        low, high = 0.0, None
        for end, reach, sign in [(self.a, self.first - loc, -1), (self.b, self.last - loc, 1)]:
            if 0 < sign * end < np.inf:
                low = np.maximum(low, reach / end)
            elif sign * end < 0:
                high = reach / end
        return Link(np.maximum(self.unit(loc), low), low, high)
