"""A regression whose parameter reaches an end of its range at some settings, as a fraction can.

Each setting is then a linear constraint on the coefficients, at which Newton's method stalls. So
sequential quadratic programming finds the settings that are on an end, and the usual descent goes
on in the directions that keep them there.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg, optimize

from ..._core.aliases import Array
from ..._core.optimize.boundary import settle
from ..._core.optimize.newton import minimise
from ..._core.optimize.problem import Optimum, Problem
from ..._core.optimize.tolerances import DISTINCT, PRECISE, RESTART
from ..._core.optimize.transforms import Link, ParameterTransform

ON_THE_END = 1e-10  # a linear predictor that is nearer is on it but for rounding
_REACHED = 1e-7  # the same, at the end of the constrained search
_STEP = 1e-7  # of a difference, in coordinates
_INSIDE = 1e-5  # the share of the way to the middle at which slopes are taken, to leave them room


def on_range_ends(
    matrix: Array, held: Array, ends: tuple[float, float], problem: Problem, optimum: Optimum
) -> Optimum:
    """The best fit whose predictors, ``held + matrix @ coefficients``, lie between the ends."""
    if optimum.converged and not optimum.irregular:
        return optimum
    transform, count = problem.transform, matrix.shape[1]
    start = transform.encode_finite(optimum.values, RESTART)
    # The predictors are linear in the coefficients' coordinates while the others stay as they are.
    steps = np.eye(count + 1, start.size, -1)
    corners = transform.decode(np.where(np.arange(start.size) < count, steps, start))[:, :count]
    origin, moves = corners[0], corners[1:] - corners[0]
    rows, offsets = matrix @ moves.T, held + matrix @ origin

    def decode(z: Array) -> Array:
        values = transform.decode(z)
        values[..., :count] = origin + z[..., :count] @ moves
        return values

    room = ends[0] - offsets, ends[1] - offsets
    point = _constrained(lambda z: problem.loss(decode(z)), start, rows, room)
    gaps = np.array(room) - rows @ point[:count]
    sides, active = np.nonzero(np.abs(gaps) < _REACHED)
    if not active.size:
        return _better(problem, optimum, _descend(problem, decode, point, np.eye(count)))
    point[:count] += np.linalg.lstsq(rows[active], gaps[sides, active])[0]
    along = linalg.null_space(np.linalg.qr(rows[active], mode="r"), 1e-9)
    found = _descend(problem, decode, point, along)
    pinned = [name for name, column in zip(problem.names, matrix[active].T) if column.any()]
    edges = [name for name in (*pinned, *found.edges) if name not in found.limits]
    return _better(problem, optimum, replace(found, edges=tuple(dict.fromkeys(edges))))


def _constrained(
    loss: Callable[[Array], Array], start: Array, rows: Array, room: tuple[Array, Array]
) -> Array:
    """The least loss with ``rows`` times the first coordinates inside the ``room``."""
    size, count = start.size, rows.shape[1]
    offsets = _STEP * np.vstack([np.eye(size), -np.eye(size)])
    unit = max(abs(loss(start[None])[0]), 1) if np.isfinite(loss(start[None])[0]) else 1.0

    def inside(z: Array) -> Array:
        return np.append(z[:count] * (1 - _INSIDE), z[count:])

    def slopes(z: Array) -> Array:
        ahead, behind = loss(inside(z) + offsets).reshape(2, size) / unit
        return np.nan_to_num((ahead - behind) / (2 * _STEP), posinf=0, neginf=0)

    padded = np.pad(rows, [(0, 0), (0, size - count)])
    found = optimize.minimize(
        lambda z: min(loss(inside(z)[None])[0] / unit, 1 / PRECISE),
        start,
        jac=slopes,
        method="SLSQP",
        constraints=optimize.LinearConstraint(padded, *room),
        options={"ftol": PRECISE / unit, "maxiter": 300},
    )
    return np.asarray(found.x)


def _descend(
    problem: Problem, decode: Callable[[Array], Array], point: Array, along: Array
) -> Optimum:
    """Go on from a point, with the coefficients' coordinates moving only along these columns."""
    count, size = along.shape
    if not (start := np.append(point[:count] @ along, point[count:])).size:
        return Optimum(decode(point))
    base = point[:count] - along @ start[:size]

    class Within(ParameterTransform):
        def decode(self, z: Array) -> Array:
            return decode(np.concatenate([base + z[..., :size] @ along.T, z[..., size:]], axis=-1))

    smaller = replace(problem, transform=Within(lambda *_: Link(), range(start.size)))
    best = minimise(smaller.objective, start[None]).take(0)
    # `settle` names an edge by its coordinate's place, and there are now fewer coordinates.
    found, names = settle(smaller, best), problem.names
    places = [names.index(name) - size for name in found.edges]
    return replace(found, edges=tuple(names[count + i] for i in places if i >= 0))


def _better(problem: Problem, optimum: Optimum, other: Optimum) -> Optimum:
    sound = other.converged and not other.singular
    if sound and problem.loss_at(other) < problem.loss_at(optimum) + DISTINCT:
        return other
    return optimum
