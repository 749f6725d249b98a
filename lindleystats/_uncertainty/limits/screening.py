"""Which models of an average could give a more cautious limit than one that is already known.

A search for a limit is slow, and few models give the most cautious. So each model's quantity is
first followed along one straight *ray* through its estimate. The likelihood root at which the ray
reaches a limit is close to that limit's normal score. The heaviest model shows how close, since
both are known for it. A model is passed over only if it falls short by much more than that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import collected_warnings
from ..._fitting.fits.information import along
from .quantity import Quantity

_STEPS = np.array([0.5, 1, 1.6, 2.4, 3.5, 6])  # along a ray, in standard errors
# The margin, in normal scores, is the first of these plus the second times the heaviest's gap.
_MARGIN, _GAP_FACTOR = 0.5, 2.0


class _Ray(NamedTuple):
    """Signed likelihood roots and the values there, both rising; a row for each function.

    They are NaN from where either stops rising on the way out from the estimate.
    """

    roots: Array
    values: Array

    @classmethod
    def of(cls, quantity: Quantity, method: str) -> "_Ray":
        product, estimate = quantity.product, quantity.estimate[:, None]
        if method != "auto" or product.error_frame is None:
            # The likelihood may say little of such limits, so only the estimate is relied on.
            return cls(np.zeros(estimate.shape), estimate)
        steps = np.outer([-1, 1], _STEPS)[..., None]
        with collected_warnings():  # they are about points that are no limits
            slopes = along(
                lambda z: quantity.all_at(product.decode(z)), product.centre, product.frame
            )
            uphill = np.nan_to_num(slopes / np.linalg.norm(slopes, axis=1, keepdims=True))
            points = product.centre + steps * (uphill @ product.frame.T)[:, None, None]
            values = quantity(product.decode(points), np.arange(estimate.size)[:, None, None])
            radii = product.radius(points)
        gains = np.sign(steps[..., 0]) * (values - estimate[..., None])
        rising = (np.diff(gains, prepend=0) > 0) & (np.diff(radii, prepend=0) > 0)
        usable = np.logical_and.accumulate(rising & np.isfinite(radii), axis=-1)
        radii, values = np.where(usable, [radii, values], np.nan)
        return cls(
            np.hstack([-radii[:, 0, ::-1], np.zeros(estimate.shape), radii[:, 1]]),
            np.hstack([values[:, 0, ::-1], estimate, values[:, 1]]),
        )

    def reaches(self, limits: Array, sides: np.ndarray) -> Array:
        """How far out it reaches each limit, as a root that is positive towards the limit's side.

        Beyond its ends the answer is too low, which rules out no model.
        """
        found = np.empty(limits.shape)
        for i, (roots, values) in enumerate(zip(self.roots, self.values)):
            kept = ~np.isnan(roots)
            for side in (-1, 1):
                known = side * values[kept][::side], side * roots[kept][::side]
                at = sides == side
                found[i, at] = np.interp(side * limits[i, at], *known, left=-np.inf)
        return found


class Screen:
    """It starts from the ``limits`` that the heaviest model has at these scores."""

    def __init__(
        self,
        quantities: Sequence[Quantity],
        scores: Array,
        sides: np.ndarray,
        limits: Array,
        method: str,
    ) -> None:
        self.quantities, self.sides, self.method = quantities, sides, method
        self.rays: dict[int, _Ray] = {}
        gaps = np.abs(self._reaches(0, limits) - sides * scores)
        self.margins = _MARGIN + _GAP_FACTOR * gaps

    def room(self, j: int, scores: Array, limits: Array) -> Array:
        """Negative where model j's limits at these scores cannot lie beyond the given ones."""
        room = self.sides * scores + self.margins - self._reaches(j, limits)
        return np.where(np.isfinite(scores) & (self.sides * limits == np.inf), -np.inf, room)

    def _reaches(self, j: int, limits: Array) -> Array:
        if j not in self.rays:
            self.rays[j] = _Ray.of(self.quantities[j], self.method)
        return self.rays[j].reaches(limits, self.sides)
