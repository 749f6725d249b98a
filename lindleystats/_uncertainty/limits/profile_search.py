"""Profile limits where the likelihood region has ridges, boundaries or several parts.

Each limit is sought from several starts, and the furthest point in the region wins. Newton's method
takes all the starts at once, and SLSQP then takes those from which it failed. See `targets` for the
terms.
"""

from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.problem import overflowing
from ..._core.progress import progress
from .checks import is_as_claimed, with_poles
from .contour import ascend
from .profile_starts import APART, SearchRays, contour_starts
from .quantity import SupportGaps
from .refusal import NoLimit
from .slsqp import climb
from .targets import Targets

_JUST_INSIDE = 0.99  # of a radius or a distance


def search(targets: Targets, starts: Array | None = None) -> tuple[Array, Array]:
    """Each limit's distance, which is inf if there is none, and its point.

    ``starts`` has a few points for each limit. By default they are spread over the region.
    """
    product = targets.quantity.product
    if starts is None:
        rays = SearchRays.of(product)
        starts = contour_starts(targets, rays, _extremes_of_support(targets, rays))
    distances, points, converged = _furthest(targets, starts)
    distances = with_poles(targets, distances, points)
    lost = ~converged & (distances < np.inf)
    if overflowing(product.decode(points[lost])).any():
        raise NoLimit(
            "A confidence limit needs parameters beyond the range of floats. Fit the data in a "
            "unit in which the largest is near 1, or hold a shape with fixed=."
        )
    if lost.any():
        raise NoLimit(
            "The search for a confidence limit did not converge: the data say too little about "
            "some of the parameters. Hold one with fixed=, or fit a simpler family."
        )
    return distances, points


def _furthest(targets: Targets, starts: Array) -> tuple[Array, Array, np.ndarray]:
    """Each limit's greatest distance from any start, its point, and whether it converged."""
    count, each, size = starts.shape
    own = targets.take(np.arange(count).repeat(each))
    found = ascend(own, starts.reshape(-1, size))
    initial = np.nan_to_num(targets.distance_at(starts), nan=-np.inf)
    # A step may have leapt over a pole or a peak of the quantity, and ended behind its start.
    sound = is_as_claimed(own, found) & (found.distances > _JUST_INSIDE * initial.ravel())
    distances = np.where(sound, found.distances, -np.inf).reshape(count, each)
    points, converged = found.points.reshape(starts.shape), np.ones((count, each), bool)
    with progress("profile", count) as advance:
        for i in range(count):
            tried = list(points[i, distances[i] >= initial[i].max()])
            for j in np.argsort(-initial[i]):
                fresh = all(np.abs(starts[i, j] - point).max() > APART for point in tried)
                if fresh and distances[i, j] == -np.inf and distances[i].max() < np.inf:
                    climbed = climb(targets.take([i]), starts[i, j])
                    distances[i, j], points[i, j], converged[i, j] = climbed
                    tried += [starts[i, j], climbed.point]
            advance(1)
    best = np.arange(count), distances.argmax(axis=1)
    return distances[best], points[best], converged[best]


def _extremes_of_support(targets: Targets, rays: SearchRays) -> Array | None:
    """For each limit, the points of its region at which the estimated supports reach furthest.

    They serve as extra starts. A probability that is 0 at the estimate has no slope to follow, and
    may be positive only very near such a point. Likewise a positive one may be 0 only there.
    """
    product = targets.quantity.product
    if (targets.quantity.column(targets.which) >= 0).all() or not any(
        fit.ends.estimated.any() for fit in product.fits
    ):
        return None
    gaps, (radii, position) = SupportGaps(product), np.unique(targets.radii, return_inverse=True)
    grid: Any = np.meshgrid(radii, np.arange(gaps.estimate.size), [-1, 1], indexing="ij")
    radius, which, sides = (column.ravel() for column in grid)
    inside = Targets.of(gaps, which, sides, _JUST_INSIDE * radius)
    points = _furthest(inside, contour_starts(inside, rays))[1]
    return points.reshape(radii.size, -1, product.centre.size)[position]
