"""Newton's method for a profile limit, in the manner of Venzon and Moolgavkar (1988).

Each step lowers the loss with the quantity held, and moves along the profile to the wanted radius.
It is quick, but it finds only the local extreme nearest to its start. See `targets` for the terms.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._core.aliases import Array
from .targets import Targets

PRECISE_STEP = 5e-4  # stop at this step, relative to the radius; the error left is its square
_ITERATIONS = 24
_LONGEST = 1.0  # the longest step along an axis, in standard errors
_LEAST_BEND = 1e-5  # a smaller curvature is rounding error
_FLATTEST = 1e-4  # the least curvature that the unit of a step follows
_CONCAVE = -1e-3  # a curvature below which a point is a saddle
_SLIDING = 0.05  # a longer step that barely lowers the loss is following a flat ridge to a boundary
_RIDGE_BEND = 0.05  # such a ridge must also have a curvature below this
_LEFT_ON_A_RIDGE = 100.0  # and a log-likelihood left to gain of under this many squared tolerances
_SHRINKING = 0.75  # a step under this share of the last is nearing a peak


class LocalProfile(NamedTuple):
    """Quadratic expansions of the loss and the distance at some points, along the frame's columns.

    ``uphill`` is the direction of the distance's gradient and ``rate`` its length; ``slope`` is the
    loss's slope in that direction. ``bends`` and ``axes`` are the eigenvalues and eigenvectors of
    the information on the nuisance parameters, with an eigenvalue of 1 put in for ``uphill``.
    ``pulls`` is the loss's slope along those axes, and ``drifts`` its derivative along ``uphill``.

    ``units`` are the lengths in which steps along the axes are measured. From few failures, a limit
    may have standard errors that are many times those of the estimate, and the units follow them.
    But if the model has a boundary, so flat a direction may be a ridge, and they stay at 1.
    """

    which: np.ndarray
    points: Array
    loss: Array
    distances: Array
    uphill: Array
    rate: Array
    slope: Array
    bends: Array
    axes: Array
    pulls: Array
    drifts: Array
    units: Array
    finite: np.ndarray

    @classmethod
    def at(cls, targets: Targets, points: Array) -> "LocalProfile":
        product = targets.product
        loss, normal, loss_bends = product.derivatives(product.stencil(points))
        distances, slopes, distance_bends = targets.expand_distance(points)
        rate = np.sqrt(np.vecdot(slopes, slopes))
        uphill, multiplier = slopes / rate[:, None], np.sqrt(np.vecdot(normal, normal)) / rate
        hessian = loss_bends - multiplier[:, None, None] * distance_bends
        finite = np.isfinite(hessian).all(axis=(1, 2))
        along = uphill[:, None] * uphill[..., None]
        across = np.eye(uphill.shape[1]) - along
        reduced = np.where(finite[:, None, None], across @ hessian @ across + along, 0)
        bends, axes = np.linalg.eigh(reduced)
        both = np.stack([normal, np.vecdot(hessian, uphill[:, None])], axis=1) @ across @ axes
        slope, (pulls, drifts) = np.vecdot(normal, uphill), both.swapaxes(0, 1)
        units = bends.clip(_FLATTEST if product.has_no_boundary else 1, 1) ** -0.5
        shape = uphill, rate, slope, bends, axes, pulls, drifts, np.where(bends > 0, units, 1)
        return cls(targets.which, points, loss, distances, *shape, finite)

    def take(self, index: Any) -> "LocalProfile":
        return LocalProfile(*(field[index] for field in self))

    def plan(self, radii: Array) -> tuple[Array, Array, Array]:
        """The Newton step along ``uphill`` and along ``axes``, and the loss the latter can save."""
        stiffness, longest = np.maximum(np.abs(self.bends), _LEAST_BEND), _LONGEST * self.units
        moves = (-self.pulls / stiffness).clip(-longest, longest)
        left = -np.vecdot(moves, self.pulls + stiffness * moves / 2)
        radius = np.sqrt(2 * np.maximum(self.loss - left, self.loss / 4))
        slope = self.slope + np.vecdot(self.drifts, moves)
        climb = np.where(slope > 0, (radii - radius) * radius / slope, np.sign(radii - radius) / 2)
        climb = climb.clip(-_LONGEST, _LONGEST)
        moves = -(self.pulls + climb[:, None] * self.drifts) / stiffness
        moves = np.where(self.bends < _CONCAVE, np.copysign(np.abs(moves) + 0.2, moves), moves)
        return climb, moves.clip(-longest, longest), left


class Ascent(NamedTuple):
    """Where each search ended. A distance is NaN if it failed; ``smooth`` is false on a ridge."""

    distances: Array
    points: Array
    smooth: np.ndarray
    radii: Array  # that were asked for

    def take(self, index: Any) -> "Ascent":
        return Ascent(*(field[index] for field in self))


# Takes the indexes of some targets and their expansions near the contour, and returns new radii.
Retarget: TypeAlias = Callable[[np.ndarray, LocalProfile], Array]
_NEAR = 0.25  # revise a radius only once the step is shorter than this, in standard errors


def ascend(
    targets: Targets,
    starts: Array | None = None,
    tolerance: float = PRECISE_STEP,
    retarget: Retarget | None = None,
) -> Ascent:
    """Go to each limit from its start, which by default is that of the normal approximation."""
    centre, radii = targets.product.centre, targets.radii.copy()
    tolerance = max(tolerance, targets.quantity.least_step / 10)
    if starts is None:
        starts = centre + (targets.sides * radii)[:, None] * targets.uphill
    points, safe = starts.copy(), centre + np.zeros(starts.shape)
    distances, smooth = np.full(len(points), np.nan), np.zeros(len(points), bool)
    slides = np.full(len(points), np.inf)  # each last step, if it seemed to follow a ridge
    active = np.flatnonzero(np.isfinite(points).all(axis=1))
    for _ in range(_ITERATIONS):
        if not active.size:
            break
        own = targets.take(active)
        contour = LocalProfile.at(own, points[active])
        sound = contour.finite & (contour.loss < 2 * radii[active] ** 2 + 0.5)
        climb, moves, left = contour.plan(radii[active])
        sideways = np.abs(moves / contour.units).max(axis=1)
        near = sound & (np.maximum(np.abs(climb), sideways) < _NEAR) & (contour.bends[:, 0] > 0)
        if retarget is not None and near.any():
            radii[active[near]] = retarget(active[near], contour.take(near))
            climb, moves, left = contour.plan(radii[active])
            sideways = np.abs(moves / contour.units).max(axis=1)
        small = tolerance * radii[active]
        at_a_peak = near & (sideways < small)
        flat = (sideways > _SLIDING) | (contour.bends[:, 0] < _LEAST_BEND)
        on_a_ridge = flat & (left < _LEFT_ON_A_RIDGE * tolerance**2)
        on_a_ridge &= contour.bends[:, 0] * contour.units[:, 0] ** 2 < _RIDGE_BEND
        if retarget is not None:
            # A radius cannot be revised on a ridge, so a long arm of the region must not pass for
            # one. Steps along an arm shrink as they near its peak, but those on a ridge do not.
            lasting = sideways >= _SHRINKING * slides[active]
            slides[active] = np.where(on_a_ridge, sideways, np.inf)
            on_a_ridge &= lasting | (contour.bends[:, 0] < _LEAST_BEND)
        done = sound & (np.abs(climb) < np.where(at_a_peak, 1, 10) * small) & (contour.slope > 0)
        done &= (at_a_peak | on_a_ridge) & (contour.bends[:, 0] > _CONCAVE)
        distances[active] = np.where(done, contour.distances + contour.rate * climb, np.nan)
        smooth[active] = done & at_a_peak
        step = climb[:, None] * contour.uphill + np.vecdot(contour.axes, moves[:, None])
        step[done & ~at_a_peak] = 0  # a long step along a curved ridge would leave the contour
        safe[active[sound]] = contour.points[sound]
        # A step that went much too far is halved.
        back = (safe[active] + contour.points) / 2
        ahead = contour.points + own.product.along_frame(step)
        points[active] = np.where(sound[:, None], ahead, back)
        active = active[~done & np.isfinite(radii[active])]
    return Ascent(distances, points, smooth, radii)
