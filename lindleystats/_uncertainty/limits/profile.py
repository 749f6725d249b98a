"""Profile likelihood limits.

The limit at a normal score z is the least or the greatest value of the quantity among the
parameters whose deviance is at most z squared. Put that way it needs no inverse of the quantity,
and holds for fits on a boundary too. Those parameters form the likelihood region.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.warnings import BoundaryWarning, warn
from ..._fitting.fits.product import ProductLikelihood
from .checks import if_sound
from .contour import ascend
from .profile_search import search
from .profile_starts import starts_for_alike_lots
from .quantity import Quantity
from .targets import Targets

_SMALLEST_RADIUS = 1e-3  # nearer to the estimate, a limit is interpolated
_COMPACT = 5.0  # the information, in coordinates, that about twenty units give on a weight


class Limits(NamedTuple):
    """Values of the quantity, and the coordinates at which they are taken."""

    values: Array
    points: Array


def profile_roots(quantity: Quantity, scores: Array, sides: int) -> Array:
    """The likelihood roots at the limits, given a row of scores for each function.

    Each end of the support that is estimated by an extreme observation adds two degrees of freedom
    to the deviance, and its estimate errs in one direction only. So the root comes from that
    chi-squared distribution, and either limit is allowed the tail area of all ``sides`` of the
    interval.
    """
    ends, regular = (column[:, None] for column in quantity.irregularity())
    if not ends.any():
        return scores
    tails = sides * special.ndtr(-np.abs(scores))
    widened = np.sqrt(special.chdtri(2 * ends + regular, tails))
    return np.where(ends > 0, np.sign(scores) * widened, scores)


@np.errstate(all="ignore")
def profile(
    quantity: Quantity, which: np.ndarray, roots: Array, starts: Array | None = None
) -> Limits:
    """Where the likelihood root, signed as the quantity less its estimate, has these values.

    ``starts`` are points near the limits, if any are known.
    """
    product, estimate = quantity.product, quantity.estimate[which]
    targets = Targets.at(quantity, which, roots, _SMALLEST_RADIUS)
    sides, radii = targets.sides, targets.radii
    distances, points = np.zeros(which.size), targets.product.centre + np.zeros((which.size, 1))
    pending = np.flatnonzero(sides * estimate < SATURATED)
    if pending.size and _needs_one_start(product):
        own = targets.take(pending)
        found = ascend(own, None if starts is None else starts[pending])
        if not product.searches_locally:
            found.distances[~found.smooth] = np.nan
        distances[pending], points[pending] = if_sound(own, found), found.points
        pending = np.flatnonzero(np.isnan(distances))
    if product.is_batch:  # each sample that is left needs a search of its own
        distances[pending] = np.nan
    elif pending.size:
        own = targets.take(pending)
        near = None if starts is None else starts_for_alike_lots(own, starts[pending])
        distances[pending], points[pending] = search(own, near)
    product = targets.product
    if (verified := product.verified(points)) is not product:
        return profile(quantity.on(verified), which, roots)
    held = product.held_by_threshold(product.decode(points), quantity.column(which))
    if held[distances < np.inf].any():
        warn(
            "The limit of a shape is where the density becomes unbounded at the estimated end of "
            "the support. The data do not rule out shapes beyond it, but the likelihood has no "
            "bound there. Holding that end would settle it.",
            BoundaryWarning,
        )
    shares = np.where(radii > _SMALLEST_RADIUS, 1, np.abs(roots) / radii)
    return Limits(targets.limit(distances * shares), points)


def _needs_one_start(product: ProductLikelihood) -> bool:
    """Whether a smooth extreme of a quantity on the contour may be taken for the only one."""
    if product.searches_locally:
        return True
    if any(fit.at_boundary or fit.model.has_other_peaks for fit in product.fits):
        return False
    if product.is_batch:
        return True
    # A mixture keeps to the peak of its fit, but a small component gives that peak long arms.
    compact = product.peak.curvatures.min() > _COMPACT
    return compact or not any(fit.has_rival_peak for fit in product.fits)


def profile_curve(quantity: Quantity, reach: float, points: int) -> tuple[Array, Array]:
    """Increasing values of the first function, and the deviance at each, up to ``reach**2``."""
    roots = np.linspace(-reach, reach, points)
    values = profile(quantity, np.zeros(points, int), roots).values.clip(-SATURATED, SATURATED)
    middle = points // 2
    return np.insert(values, middle, quantity.estimate[0]), np.insert(roots, middle, 0) ** 2
