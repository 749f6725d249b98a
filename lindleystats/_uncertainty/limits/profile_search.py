"""Profile limits where the likelihood region has ridges, boundaries or several parts.

A quadratic penalty ties the quantity to a target value. Wherever the sum of that penalty and the
negative log-likelihood is least, the point lies on the profile, and its offset from the target
gives the profile's slope. Newton's method then moves the target until the point is on the contour
(see `targets` for the terms). A *ridge* is a curve along which the likelihood is nearly constant.
"""

import math
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.differentiation import Expansion, Stencil, add
from ..._core.optimize.newton import minimise
from ..._core.optimize.problem import overflowing
from ..._core.optimize.tolerances import DISTINCT, EDGE, NEAR_OVERFLOW, NEGLIGIBLE, ROUGH
from ..._core.progress import progress
from ..._core.warnings import BoundaryWarning, Caution
from .profile_starts import STARTS, SearchRays, best_starts, contour_starts
from .quantity import SupportGaps
from .targets import Targets

_ROUNDS = 40
_ITERATIONS = 8  # in a round
_IDLE = 5  # rounds without progress
_SLACK = 0.3  # the penalty's width, in standard errors of the quantity
_RESCALING = 20.0  # the largest factor by which that standard error changes in a round
_STRIDE = 4.0  # the longest move of the target on the working scale, or a quarter of its size
_MILESTONE = 1.0  # on the working scale, between the points at which a ridge's slope is judged
_SMALL_SHARE = 0.03
_ON_THE_CONTOUR = 1e-3  # a relative error in the radius that a linear correction removes
# The remaining distance at which to stop, if the quantity has an extreme inside the region.
_NO_PROGRESS = 1e-6
# The share of the distance at which to measure a profile that overflow has stopped.
_SHORT_OF_THE_WALL = 0.8
_TRIVIAL_RADIUS = 0.05  # a smaller radius leaves too little error to warn of non-convergence

_BEYOND_FLOATS = Caution(
    "A profile limit needs parameters beyond the range of floats, so the interval is too narrow. "
    "A unit in which the data are near 1 may let it go further.",
)
_NOT_CONVERGED = Caution(
    "The search for a profile limit did not converge, so the interval may be too narrow. Compare "
    "it with method='bootstrap'.",
)
_BOUNDED_DENSITY = Caution(
    "The limit of a shape is where the density becomes unbounded at the estimated end of the "
    "support. The data do not rule out shapes beyond it, but the likelihood has no bound there. "
    "Holding that end would settle it.",
    BoundaryWarning,
)


def search(targets: Targets) -> tuple[Array, Array, list[Caution]]:
    """Each limit's distance and point, and any warnings. The distance is inf if there is none."""
    product, column = targets.quantity.product, targets.quantity.column(targets.which)
    rays = SearchRays.of(product)
    distances, points, confirmed = _best_paths(targets, rays, _extremes_of_support(targets, rays))
    cautions: list[Caution] = []
    blocked = overflowing(product.decode(points)).any(axis=1) & (distances < np.inf)
    if (at := np.flatnonzero(blocked & (column >= 0))).size:
        level = _has_levelled_off(targets.take(at), distances[at], points[at])
        # If the parameter itself is near overflow or underflow, its limit rounds to infinity or 0.
        level |= (targets.sides * targets.value(distances))[at] > np.log(NEAR_OVERFLOW)
        distances[at[level]], blocked[at[level]] = np.inf, False
    unsure = (
        (confirmed < distances - DISTINCT)
        & (distances < np.inf)
        & (targets.radii > _TRIVIAL_RADIUS)
    )
    if blocked.any():
        cautions.append(_BEYOND_FLOATS)
    elif unsure.any():
        cautions.append(_NOT_CONVERGED)
    if product.held_by_threshold(product.decode(points), column)[distances < np.inf].any():
        cautions.append(_BOUNDED_DENSITY)
    return distances, points, cautions


def _best_paths(
    targets: Targets, rays: SearchRays, extra: Array | None = None, reach: float = np.inf
) -> tuple[Array, Array, Array]:
    """Each limit's best distance and point over several starts, and the best that converged.

    A path ends once a coordinate is larger than ``reach``.
    """
    starts, errors = contour_starts(targets, rays, extra)
    paths = _Paths(targets.take(np.arange(targets.which.size).repeat(STARTS)), starts, errors)
    with progress("profile", math.inf) as advance:
        for _ in range(_ROUNDS):
            if not paths.active.size:
                break
            paths.advance()
            sizes = np.abs(paths.state.point[paths.active]).max(axis=1)
            paths.active = paths.active[~(sizes > reach)]
            advance(1)
    best = best_starts(paths.distances)
    confirmed = np.where(paths.settled, paths.distances, -np.inf).reshape(-1, STARTS).max(axis=1)
    return paths.distances[best], paths.points[best], confirmed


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
    # An end that runs off along a ridge need not be followed into the rounding error.
    inside = Targets.of(gaps, which, sides, radius * (1 - _ON_THE_CONTOUR))
    points = _best_paths(inside, rays, reach=EDGE)[1]
    return points.reshape(radii.size, -1, product.centre.size)[position]


def _has_levelled_off(targets: Targets, distances: Array, points: Array) -> np.ndarray:
    """Whether a parameter's profile, cut short by overflow, is too flat ever to reach the contour.

    Its slope is measured a little before the point of overflow, where it can still be computed.
    """
    paths = _Paths(targets, points, distances / targets.radii)
    paths.aims = _SHORT_OF_THE_WALL * distances
    pull, _ = paths.minimise(np.arange(distances.size))
    left = targets.radii**2 / 2 - paths.product.loss(paths.state.point)
    travelled = np.abs(targets.value(distances) - targets.value(0 * distances))
    return (travelled > _MILESTONE) & (2 * pull * _stride(targets, distances) < left)


def _stride(targets: Targets, distances: Array) -> Array:
    """The longest move of the target, as a distance."""
    size = np.abs(targets.value(distances))
    return np.arcsinh(size + np.maximum(_STRIDE, size / 4)) - np.arcsinh(size)


class _Paths:
    """One path along the profile from each start.

    ``distances`` and ``points`` are the best found inside the region, and ``outside`` the least
    distance that is known to lie beyond it. ``aims`` are the distances to try next. ``errors`` is
    the distance per unit of the likelihood root, a local standard error.
    """

    def __init__(self, targets: Targets, starts: Array, errors: Array) -> None:
        self.targets, self.product, self.errors = targets, targets.quantity.product, errors
        count = len(starts)
        self.state = self.product.peak.take(np.zeros(count, int))._replace(point=starts.copy())
        self.state.curvatures[:] = np.abs(self.state.curvatures) / _SLACK**2
        self.points, self.distances = starts.copy(), np.fmax(targets.distance_at(starts), -np.inf)
        self.outside, self.aims = np.full(count, np.inf), self.distances.copy()
        self.last_distances, self.last_half_deviances = (
            self.distances.copy(),
            self.product.loss(starts),
        )
        heights, sizes = targets.sides * targets.value(self.distances), np.abs(starts).max(axis=1)
        self.milestones = np.column_stack([heights, self.last_half_deviances, sizes])
        self.rises = np.full(count, np.inf)
        self.floors = -np.arcsinh(SATURATED - 1) - targets.sides * targets.base
        # Do not search from a start where the quantity is saturated or undefined: it has no slope.
        self.settled = ~(np.abs(targets.value(self.distances)) < SATURATED - 1)
        self.active, self.idle = np.flatnonzero(~self.settled), np.zeros(count, int)

    def advance(self) -> None:
        """Find the profile near each aim, and choose the next aims."""
        at = self.active
        own = self.targets.take(at)
        pull, converged = self.minimise(at)
        point = self.state.point[at]
        distance, half_deviance = own.distance_at(point), self.product.loss(point)
        radius, moved = (
            np.sqrt(2 * np.maximum(half_deviance, 0)),
            distance - self.last_distances[at],
        )
        rise = np.abs(half_deviance - self.last_half_deviances[at])
        # At a kink Newton's method never reports convergence, so also accept a point that has
        # stopped moving.
        rested = converged | ((np.abs(moved) < ROUGH * self.errors[at]) & (rise < ROUGH))
        error = np.where(pull > 0, np.maximum(radius, own.radii / 10) / pull, np.inf)
        error = self.errors[at] * np.clip(error / self.errors[at], 1 / _RESCALING, _RESCALING)
        left = (own.radii - radius) * error

        inside = radius < own.radii * (1 + _ON_THE_CONTOUR)
        on_contour = inside & (radius > own.radii * (1 - _ON_THE_CONTOUR)) & (left < DISTINCT)
        reached = np.where(on_contour, distance + left, distance)
        endless = self._levels_off(at, distance, half_deviance) & inside
        endless |= inside & (own.sides * own.value(distance) > SATURATED - 1)
        reached[endless] = np.inf
        better = inside & (
            (reached > self.distances[at])
            | (on_contour & rested & (np.abs(reached - self.distances[at]) < NEGLIGIBLE))
        )
        self.idle[at] = np.where(better, 0, self.idle[at] + 1)
        self.distances[at[better]], self.points[at[better]] = reached[better], point[better]
        best = self.distances[at]
        outside = np.where(
            ~inside & rested, np.minimum(self.outside[at], distance), self.outside[at]
        )
        outside = np.where(outside < best, np.inf, outside)

        bounded = inside & (left < _NO_PROGRESS)
        blocked = overflowing(self.product.decode(point)).any(axis=1) & (np.abs(moved) < DISTINCT)
        self.settled[at] = (
            endless | (rested & (on_contour | bounded)) | (outside - best < _NO_PROGRESS)
        )
        aim = distance + np.clip(left, -_stride(own, distance), _stride(own, distance))
        stray = (outside < np.inf) & ~((best - DISTINCT < aim) & (aim < outside))
        self.aims[at] = np.where(stray, (best + outside) / 2, aim)
        lost = ~(radius < 1.5 * own.radii)
        self.state.point[at[lost]] = self.points[at[lost]]
        self.errors[at], self.outside[at] = error, outside
        self.last_distances[at], self.last_half_deviances[at] = distance, half_deviance

        # Drop a path that has converged at its aim and, even extrapolated generously to the
        # contour, stays behind the best path to the same limit. Drop one that wanders behind it,
        # too.
        leader = self.distances.reshape(-1, STARTS).max(axis=1).repeat(STARTS)[at]
        behind = rested & (distance + 5 * np.abs(left) < leader - DISTINCT)
        behind |= (self.idle[at] >= _IDLE) & (best < leader - DISTINCT)
        self.active = at[
            ~(self.settled[at] | behind | blocked) & (leader < np.inf) & np.isfinite(aim)
        ]

    def _levels_off(self, at: np.ndarray, distance: Array, half_deviance: Array) -> np.ndarray:
        """Whether a path far out along a ridge will never reach the contour.

        The loss is recorded each time the quantity advances by ``_MILESTONE``. Its change between
        records must be negligible, or else shrinking and a small share of what remains to the
        contour.
        """
        own, far = self.targets.take(at), np.abs(self.state.point[at]).max(axis=1)
        here = np.column_stack([own.sides * own.value(distance), half_deviance, far])
        stride, rise, outwards = (here - self.milestones[at]).T
        passed, rise = stride > _MILESTONE, np.abs(rise)
        slowing = (rise <= self.rises[at]) & (
            self.rises[at] < _SMALL_SHARE * (own.radii**2 / 2 - half_deviance)
        )
        self.milestones[at[passed]], self.rises[at[passed]] = here[passed], rise[passed]
        return passed & (outwards > 0) & (far > EDGE / 2) & (slowing | (rise < ROUGH))

    def minimise(self, at: np.ndarray) -> tuple[Array, np.ndarray]:
        """Move to the profile near the aims. Return its slope there, and whether that converged."""
        own, product = self.targets.take(at), self.product
        width = _SLACK * np.minimum(self.errors[at], _stride(own, self.aims[at]) / own.radii)
        # Set the target beyond the aim, by as much as the likelihood will pull the point back.
        target = self.aims[at] + width**2 * own.radii / self.errors[at]

        def penalty(values: Array, rows: np.ndarray) -> Array:
            distance = own.take(rows).distance_from_estimate(values)
            # Reject points where the quantity is saturated on the side opposite to the limit, such
            # as a probability of exactly 0: the gradient there is zero.
            distance[distance < self.floors[at][rows, None]] = np.nan
            return ((distance - target[rows, None]) / width[rows, None]) ** 2 / 2

        def penalised(z: Array, rows: np.ndarray) -> Array:
            values = product.decode(z)
            half_deviance = product.half_deviance(values)
            # The quantity may be slow to compute, so points far outside are left out.
            values[~(half_deviance < 5 * (1 + own.radii[rows, None] ** 2))] = np.nan
            total = half_deviance + penalty(values, rows) + product.drag(z)
            return np.where(np.isnan(total), np.inf, total)

        def derivatives(around: Stencil) -> Expansion:
            view = own.take(around.rows).view
            pull = around.of_term().expand(lambda z, i: penalty(product.decode(z), i), view)
            return add(product.derivatives(around), product.drag_derivatives(around), pull)

        options = NEGLIGIBLE / 10, _ITERATIONS, derivatives
        descent = minimise(penalised, self.state.take(at), *options)
        for field, update in zip(self.state, descent):
            field[at] = update
        return (target - own.distance_at(descent.point)) / width**2, descent.converged
