"""Which models of an average could give a more cautious limit than one that is already known.

A search for a limit is slow, and few models give the most cautious. So a regular model's quantity
is first followed along one straight *ray* through its estimate. The likelihood root at which the
ray reaches a limit is close to that limit's normal score. The first model to be searched shows the
*gap* between the two, and another is passed over only if it falls short by much more than that.

A ray soon leaves a likelihood's curved ridge. So for a model that may have one, a rough search by
Newton's method takes the ray's place, and goes as much further out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import collected_warnings
from ..._fitting.fits.fitted import FittedModel
from .contour import ascend
from .quantity import Quantity
from .rstar import NEAREST, ROUGH_STEP
from .targets import Targets
from .widened import is_rugged

_STEPS = np.array([0.5, 1, 1.6, 2.4, 3.5, 6])  # along a ray, in standard errors
# The margin, in normal scores, is the first of these plus the second times the gap.
_MARGIN, _GAP_FACTOR = 0.5, 2.0
_INSIDE = 2.0  # an estimate lies between its limits at plus and minus this score


class _Ray(NamedTuple):
    """Signed likelihood roots and the quantity's values there, with a row for each function.

    Both rise along a row. They are NaN from where either stops, on the way out from the estimate.
    """

    roots: Array
    values: Array

    @classmethod
    def of(cls, targets: Targets) -> "_Ray":
        """There is one target for each function."""
        quantity, steps = targets.quantity, np.outer([-1, 1], _STEPS)
        product, estimate = quantity.product, np.sinh(targets.base)[:, None]
        with collected_warnings():  # they are about points that are no limits
            uphill = np.nan_to_num(targets.uphill)
            points = product.centre + steps[..., None] * uphill[:, None, None]
            values = quantity(product.decode(points), targets.which[:, None, None])
            radii = product.radius(points)
        # Where the likelihood falls faster than a parabola, the ray may have left a curved ridge,
        # along which the same value is reached much sooner.
        radii = np.minimum(radii, _STEPS**2 / radii)
        gains = np.sign(steps) * (values - estimate[..., None])
        rising = (np.diff(gains, prepend=0) > 0) & (np.diff(radii, prepend=0) > 0)
        radii, values = np.where(np.logical_and.accumulate(rising, -1), [radii, values], np.nan)
        return cls(
            np.hstack([-radii[:, 0, ::-1], np.zeros(estimate.shape), radii[:, 1]]),
            np.hstack([values[:, 0, ::-1], estimate, values[:, 1]]),
        )

    def reaches(self, limits: Array, sides: np.ndarray) -> Array:
        """The root at which it reaches each limit, taken as positive towards the limit's side.

        Beyond its ends the answer is too low, which is the safe side.
        """
        found = np.empty(limits.shape)
        for i, (roots, values) in enumerate(zip(self.roots, self.values)):
            kept = ~np.isnan(roots)
            for side in (-1, 1):
                known = side * values[kept][::side], side * roots[kept][::side]
                at = sides == side
                found[i, at] = np.interp(side * limits[i, at], *known, left=-np.inf)
        return found


def _can_be_screened(fit: FittedModel) -> bool:
    """With more than two parameters, a limit may lie on another peak or a far arm."""
    rugged = fit.model.has_other_peaks and (fit.values.size > 2 or is_rugged(fit))
    return not (fit.at_boundary or rugged or fit.sample.truncated)


class Screen:
    """Models are numbered as in ``quantities``. ``sides`` is -1 for a column of lower limits."""

    def __init__(self, quantities: Sequence[Quantity], sides: np.ndarray, method: str) -> None:
        self._quantities, self._sides, self._method = quantities, sides, method
        self._rays: dict[int, _Ray | None] = {}
        self._targets: dict[int, Targets] = {}
        self._gaps = np.full((quantities[0].estimate.size, sides.size), np.nan)

    def learn(self, j: int, scores: Array, limits: Array) -> None:
        """Take note of the limits that a search has found for model j."""
        if (ray := self._ray(j)) is None:
            return
        sides, roots = self._sides, ray.reaches(limits, self._sides)
        if self._is_curved(j):
            # The distance grows about in proportion to the radius.
            wanted = np.where(np.isnan(self._gaps) & (sides * scores > 1), sides * scores, np.nan)
            distances = sides * (np.arcsinh(limits) - self._targets[j].base[:, None])
            roots = wanted * distances / self._distances(j, wanted)
        self._gaps = np.where(np.isnan(self._gaps), np.abs(roots - sides * scores), self._gaps)

    def shortfall(self, j: int, scores: Array, limits: Array) -> Array:
        """By how many normal scores model j seems to fall short of these limits."""
        if (ray := self._ray(j)) is None:
            return np.where(np.isnan(scores), np.nan, 0.0)
        return ray.reaches(limits, self._sides) - self._sides * scores

    def may_pass(self, j: int, scores: Array, limits: Array) -> np.ndarray:
        """Where model j's limits at these scores could lie beyond the given ones."""
        sides, ray, margins = self._sides, self._ray(j), _MARGIN + _GAP_FACTOR * self._gaps
        estimate = self._quantities[j].estimate if ray is None else np.sinh(self._targets[j].base)
        at_the_end = sides * limits == np.inf
        inward = (sides * scores < -_INSIDE) & (sides * estimate[:, None] <= sides * limits)
        wanted = np.isfinite(scores) & ~(at_the_end | inward)
        if ray is None or not self._is_curved(j):
            return wanted & ~(self.shortfall(j, scores, limits) > margins)
        radii = np.where(wanted, np.maximum(sides * scores + margins, NEAREST), np.nan)
        reached = np.sinh(sides * self._targets[j].base[:, None] + self._distances(j, radii))
        return wanted & ~(reached < sides * limits)

    def _distances(self, j: int, radii: Array) -> Array:
        """Those that a rough search finds; NaN where it fails, or no radius is given."""
        which, column = at = np.nonzero(np.isfinite(radii))
        targets = self._targets[j].take(which)._replace(sides=self._sides[column], radii=radii[at])
        distances = np.full(radii.shape, np.nan)
        with collected_warnings():
            distances[at] = ascend(targets, tolerance=ROUGH_STEP).distances
        return distances

    def _is_curved(self, j: int) -> bool:
        return any(fit.model.has_other_peaks for fit in self._quantities[j].product.fits)

    def _ray(self, j: int) -> _Ray | None:
        """None where it would say little: for an irregular fit, or for a named method."""
        if j not in self._rays:
            quantity, self._rays[j] = self._quantities[j], None
            if self._method == "auto" and all(map(_can_be_screened, quantity.product.fits)):
                which = np.arange(len(self._gaps))
                with collected_warnings():
                    self._targets[j] = Targets.at(quantity, which, np.ones(which.size), NEAREST)
                self._rays[j] = _Ray.of(self._targets[j])
        return self._rays[j]
