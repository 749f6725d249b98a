"""One profile limit by scipy's SLSQP, from a point in the region. See `targets` for the terms.

It is slower than the Newton's method of `contour`, but needs no smooth maximum on the contour. So
it copes with kinks and walls, and with a quantity that peaks inside the region.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.newton import survey
from ..._core.optimize.problem import overflowing
from ..._core.optimize.tolerances import DISTINCT, FAR, NEAR_OVERFLOW, RESTART
from .targets import Targets

_ROUNDS = 40
_ITERATIONS = 30  # in a round
_STRIDE = 4.0  # the longest move of a coordinate in a round, unless half its size is more
_SHORTEST = 1e-3  # share of that stride; if no such move gains anything, the point is at a corner
_STEP = 1e-4  # of a difference, in standard errors
_TOLERANCE = 1e-6  # SLSQP's, in standard errors
_ALLOWED = 1e-5  # by which a point may miss the constraint, in standard errors
_NO_GAIN = 1e-4  # a share of the distance
_SHORT_OF_THE_WALL = np.array([0.92, 0.98])  # shares of the distance that overflow allowed
_CLEARLY_INSIDE = 0.995  # of the contour's loss, at which a search that could not move would stay
_BAND = np.array([-0.01, 0.01])  # how closely a distance is held, as shares of the stretch
_LONG_ROUND = 1.4  # the growth of the coordinates in a round that only its box has stopped
_RUN = 2.0  # a rise in a parameter's logarithm that shows it to follow a ridge
_LITTLE_LEFT = 0.05  # the share of a distance that may be found by extrapolation
_FORBIDDEN = 1e3  # stands in for an infinite or undefined value, from which SLSQP then backs away
_DISTANCE, _NEARNESS = 0, 1  # the two measures of a point; the second is minus its radius


class Climb(NamedTuple):
    """The furthest point found in the region. The distance is inf if the quantity has no limit."""

    distance: float
    point: Array
    converged: bool


def climb(target: Targets, start: Array) -> Climb:
    """Repeat SLSQP, each time within a box around the best point, until that gains nothing.

    The box keeps it from leaping to where rounding has ruined the likelihood. Each round is scaled
    afresh, since a ridge may narrow by many orders of magnitude.
    """
    point, (distance,), share = start, target.distance_at(start[None]), 1.0
    path, in_the_region = [Climb(distance, point, False)], np.array([-target.radii[0], _FORBIDDEN])
    for _ in range(_ROUNDS):
        (height,) = target.height(distance)
        if not abs(height) < SATURATED - 1:  # there is no slope to follow
            return Climb(np.inf if height > 0 else np.fmax(distance, -np.inf), point, True)
        before, size = distance, np.abs(point).max()
        distance, point, converged = _maximise(target, point, _DISTANCE, in_the_region, share)
        path.append(Climb(distance, point, converged))
        if overflowing(target.quantity.product.decode(point)).any():
            return _beyond_floats(target, path)
        outwards = RESTART < size < np.abs(point).max() - 1
        runs_off = outwards and target.height(distance)[0] > height + 1
        if runs_off and _levels_off(target, point, before, distance):
            return Climb(np.inf, point, True)
        if distance - before > _NO_GAIN * abs(distance):
            share = min(2 * share, 1)
        elif converged or share < _SHORTEST:
            return Climb(distance, point, True)
        else:
            share /= 8
    return Climb(distance, point, False)


def _beyond_floats(target: Targets, path: list[Climb]) -> Climb:
    """Where a path would have ended but for overflow; unconverged if that is unclear.

    A quantity that settles along so long a ridge does so as the reciprocal of the coordinates.
    """
    distance, point, _ = path[-1]
    distances, sizes = np.transpose([(each.distance, np.abs(each.point).max()) for each in path])
    for i in np.flatnonzero(sizes[1:] > np.maximum(_LONG_ROUND * sizes[:-1], FAR))[-1:]:
        left = (distances[i + 1] - distances[i]) * sizes[i] / (sizes[i + 1] - sizes[i])
        if left < _LITTLE_LEFT * distance:
            return Climb(max(distances[i + 1] + left, distance), point, True)
    (height,), (base,) = target.height(distance), target.height(0.0)
    # A parameter that has run far along with the one that overflowed is on the same endless ridge.
    runs_too = target.quantity.column(target.which)[0] >= 0 and height > max(base + _RUN, RESTART)
    overflows = height > np.log(NEAR_OVERFLOW)
    if runs_too or overflows or _levels_off(target, point, *_SHORT_OF_THE_WALL * distance):
        return Climb(np.inf, point, True)
    return Climb(distance, point, False)


def _levels_off(target: Targets, point: Array, first: float, last: float) -> bool:
    """Whether the profile is too flat ever to reach the contour.

    It is measured at three distances from ``first`` to ``last``, which the point has reached. If it
    does not steepen there, the line through the last two must stay inside until saturation.
    """
    middle = (first + last) / 2
    losses: list[float] = []
    for distance in last, middle, first:
        # A search that cannot leave the point finds none in this band, and its NaN fails the test.
        band = distance + _BAND * (last - first)
        nearness, point, _ = _maximise(target, point, _NEARNESS, band)
        losses.insert(0, nearness**2 / 2)
    earlier, later = np.diff(losses).clip(0)
    left = np.arcsinh(SATURATED) - np.arcsinh(target.height(last)[0])
    at_the_end = losses[-1] + later * left / (last - middle)
    steepens = later > earlier + DISTINCT
    stays_inside = at_the_end < _CLEARLY_INSIDE * target.radii[0] ** 2 / 2
    return bool(stays_inside and not steepens and np.isfinite(losses).all())


def _maximise(
    target: Targets, start: Array, goal: int, band: Array, share: float = 1.0
) -> tuple[float, Array, bool]:
    """One run of SLSQP, which raises one measure of a point and keeps the other within a band.

    It returns the best level, or NaN if it never met the band; its point; and whether it converged.
    Its variables are the moves from the start in local standard errors, and it stays within a
    ``share`` of the usual box.
    """
    product, held = target.quantity.product, 1 - goal
    local = survey(product.objective, start, product.derivatives)
    box, offsets = np.maximum(_STRIDE, np.abs(start) / 2), _STEP * cross(start.size)
    # Along a ridge a "standard error" is as long as the box.
    frame = local.axes[0] / np.sqrt(np.fmax(np.abs(local.curvatures[0]), box.max() ** -2))

    @cache
    def measure(*move: float) -> tuple[Array, Array]:
        """Both measures and their gradients, from one call of the likelihood and the quantity."""
        values = product.decode(start + (move + offsets) @ frame.T)
        radii = np.sqrt(2 * np.maximum(product.half_deviance(values), 0))
        levels = np.array([target.distance_from_estimate(values[None])[0], -radii])
        return levels[:, 0], _slopes(levels)

    origin, slopes = measure(*0 * start)
    units = np.array([np.linalg.norm(slopes[_DISTANCE]) or 1.0, 1.0])
    # A climb starts inside the region, though perhaps only to within rounding.
    allowed, signs = [(origin[goal], start)] if goal == _DISTANCE else [], np.array([1, -1])

    def slacks(move: Array) -> Array:
        inside = np.fmax(signs * (measure(*move)[0][held] - band) / units[held], -_FORBIDDEN)
        return np.hstack([inside, share * box - frame @ move, share * box + frame @ move])

    def slack_slopes(move: Array) -> Array:
        return np.vstack([np.outer(signs, measure(*move)[1][held] / units[held]), -frame, frame])

    def objective(move: Array) -> float:
        levels, _ = measure(*move)
        if not np.isfinite(levels).all():
            return _FORBIDDEN
        if slacks(move).min() > -_ALLOWED:
            allowed.append((levels[goal], start + frame @ move))
        return (origin[goal] - levels[goal]) / units[goal]

    result = optimize.minimize(
        objective,
        0 * start,
        jac=lambda move: -measure(*move)[1][goal] / units[goal],
        method="SLSQP",
        constraints={"type": "ineq", "fun": slacks, "jac": slack_slopes},
        options={"maxiter": _ITERATIONS, "ftol": _TOLERANCE},
    )
    return *max(allowed, key=lambda pair: pair[0], default=(np.nan, start)), result.success


def _slopes(levels: Array) -> Array:
    """From rows of values at the offsets of `cross`. Beside a wall, the other side serves alone."""
    up, down = np.split((levels[:, 1:] - levels[:, :1]) / _STEP, 2, axis=1)
    sides = np.array([up, -down])
    usable = np.isfinite(sides)
    return np.where(usable, sides, 0).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
