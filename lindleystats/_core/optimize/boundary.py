"""Telling an ordinary optimum from one on an edge, at infinity or on a spike."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from ..aliases import Array
from .differentiation import Objective
from .newton import Descent, evaluate, minimise
from .problem import Optimum, Problem, in_coordinates, overflowing
from .tolerances import DISTINCT, FAR, LEAST_CURVATURE, LEVEL, ROUGH
from .transforms import range_transform

_VAGUE = 16.0  # the variance above which a coordinate is poorly determined, and may be diverging
_STRIDES = (2, -2, 0.5, -0.5)  # steps in such a coordinate, to test whether the fit gets worse
_LONG_STRIDE = 8.0
_PUSHES = 20
_REFITS = 20  # iterations for the other coordinates, after each push
_LEADING = 4.0  # the most that another coordinate may move along a ridge, for each unit of this one
_PROMISING_EDGE = 1.0  # an edge whose loss is within this of the best is worth refitting at
# The least rise in the loss one standard error from a true minimum; a parabola rises by 0.5.
_CLEAR_RISE = 0.01
_MOVED = 0.15  # a parameter is diverging if its log or logit differs by more between equal fits
_STEP_BACK = 0.2  # the share by which a large coordinate is shrunk, to test whether the loss rises
_RETREATS = np.array([0.9, 0.6, 0.3])  # factors on the coordinates, for starts away from overflow
_WELL_INSIDE = 1e100
_PULL = DISTINCT / np.log(_WELL_INSIDE) ** 2 / 2  # so that holding out further is worth `DISTINCT`
_SIMPLEX_SIZE = 0.05
_SIMPLEX_TOLERANCES = {"xatol": 1e-7, "fatol": 1e-8}
_PATIENCE = 25  # iterations of the simplex with no gain
_WALL_DISTANCE = 1e-5  # a coordinate is against a wall if the loss is infinite this close to it


def settle(problem: Problem, best: Descent) -> Optimum:
    """Finish a descent that may have stopped near an edge, on a ridge or at a kink."""
    objective, transform = problem.objective, problem.transform
    if peak := best.converged and best.variances.max() < _VAGUE:
        if _is_confirmed(objective, best):
            return Optimum(transform.decode(best.point))
        best = best._replace(converged=np.False_)
    singular = bool(problem.spikes(best.point))
    if singular or not np.isfinite(best.value):
        return Optimum(transform.decode(best.point), False, singular=singular)

    point, converged, level = _push(objective, best)
    limits, edges = _limits(problem, point, level), np.isinf(point)
    if not converged and not limits:
        start, (point, converged, blocked) = point, _simplex(problem, point)
        edges |= blocked
        # A simplex that goes a whole stride for no gain has shown that the likelihood is level.
        before, after = evaluate(objective, np.array([start, point]))
        went = (np.abs(point - start) > max(_STRIDES)).any()
        if not converged and before - after < DISTINCT and went:
            limits = _limits(problem, start, point[None])
    limits = limits or _limits(problem, point, _level_neighbours(objective, point))
    values, converged = transform.decode(point), converged or bool(limits)
    singular = bool(problem.is_spike(values))
    if (extreme := overflowing(values)).any() and not singular:
        ends = zip(problem.names, np.where(values > 1, np.inf, 0.0).tolist())
        limits, edges = limits | dict(itertools.compress(ends, extreme)), np.isinf(point)
        values, converged = _retreat(problem, point)
        singular = bool(problem.is_spike(values))
    # Keep the local peak: the trial steps crossed a shallow valley to a spike.
    if singular and peak:
        return Optimum(transform.decode(best.point))
    return Optimum(
        values, converged, tuple(itertools.compress(problem.names, edges)), limits, singular
    )


def _retreat(problem: Problem, point: Array) -> tuple[Array, bool]:
    """From the end of the range of floats, equally good values well inside it, if there are any.

    The search goes on with a slight pull on the logarithms of the parameters. That brings it back
    along a ridge that is level, but not along one on which overflow cut a real gain short.
    """

    def pulled(values: Array) -> Array:
        logs = np.log(np.abs(values), where=values != 0, out=np.zeros(values.shape))
        return problem.loss(values) + _PULL * (logs**2).sum(axis=-1)

    transform, free = problem.transform, np.flatnonzero(np.isfinite(point))
    starts, frees = point * _RETREATS[:, None], np.tile(free, (_RETREATS.size, 1))
    points, found = minimise_over(
        in_coordinates(pulled, transform), starts, frees, LEVEL / 100, _REFITS
    )
    there, back = transform.decode(np.array([point, points[found.value.argmin()]]))
    before, after = problem.loss(np.array([there, back]))
    if after < before + DISTINCT and not overflowing(back, _WELL_INSIDE).any():
        return back, True
    return there, False


def with_lone_limits(problem: Problem, optimum: Optimum) -> Optimum:
    """Report as diverging only the parameters that can diverge alone, if there are any.

    Where the loss is flat, the others also differ between equally good points, but stay bounded.
    """
    point = problem.transform.encode_finite(optimum.values)
    probes = point + _LONG_STRIDE * np.vstack([np.eye(point.size), -np.eye(point.size)])
    level = evaluate(problem.objective, probes) < problem.loss_at(optimum) + LEVEL
    return replace(optimum, limits=_limits(problem, point, probes[level]) or optimum.limits)


def _is_confirmed(objective: Objective, best: Descent) -> bool:
    """Whether the fit gets worse on every side. Rounding error can pass for curvature."""
    errors = (best.axes / np.sqrt(best.curvatures)).T
    rises = evaluate(objective, best.point + np.vstack([errors, -errors])) - best.value
    return bool(rises.min() > _CLEAR_RISE) and not _level_neighbours(objective, best.point).size


def _push(objective: Objective, best: Descent) -> tuple[Array, bool, Array]:
    """Move to the best of the trial points from `_probes`, until none lowers the loss.

    Returns the last point, whether Newton's method converged there, and the probes that fit as
    well. A coordinate that has reached an edge is infinite.
    """
    point = best.point.copy()
    free = np.arange(point.size)
    for _ in range(_PUSHES):
        probes, values = _probes(objective, point, free, best)
        # An edge is taken even when it is no better, since it is where the search was heading.
        at_edge = np.isinf(probes[:, free]).any(axis=1)
        gains = best.value - values + np.where(at_edge, LEVEL, -LEVEL)
        if not (gains > 0).any():
            return point, bool(best.converged), probes[values < best.value + LEVEL]
        point = probes[gains.argmax()]
        if not (free := np.flatnonzero(np.isfinite(point))).size:
            return point, True, probes[:0]
        (point,), found = minimise_over(objective, point[None], free[None])
        best = found.take(0)
    return point, False, probes[:0]


def minimise_over(
    objective: Objective, points: Array, free: np.ndarray, *options: Any
) -> tuple[Array, Descent]:
    """Descend in the coordinates ``free[i]`` of ``points[i]``. Return the whole points too."""
    starts, points = np.take_along_axis(points, free, axis=1), points.copy()
    descent = minimise(_restricted(objective, points, free), starts, *options)
    np.put_along_axis(points, free, descent.point, axis=1)
    return points, descent


def _restricted(objective: Objective, points: Array, free: np.ndarray) -> Objective:
    """Problem i varies the coordinates ``free[i]`` of ``points[i]``, and keeps its others."""

    def of_parts(parts: Array, rows: np.ndarray) -> Array:
        whole = np.repeat(points[rows, None], parts.shape[1], axis=1)
        np.put_along_axis(whole, free[rows, None], parts, axis=2)
        return objective(whole, rows)

    return of_parts


def _probes(
    objective: Objective, point: Array, free: np.ndarray, best: Descent
) -> tuple[Array, Array]:
    """Points and values after moving one coordinate and refitting the others.

    A poorly determined coordinate is moved both ways along its ridge. Every coordinate is also
    tried at plus and minus infinity, the ends of its parameter's range, where those are allowed.
    """
    covariance = (best.axes / np.maximum(np.abs(best.curvatures), LEAST_CURVATURE)) @ best.axes.T
    ridges = covariance / np.diag(covariance)[:, None]
    # Skip a coordinate that changes little along its ridge: a step in it would send the others far
    # away.
    vague = ((best.variances > _VAGUE) | ~best.converged) & (np.abs(ridges).max(axis=1) < _LEADING)
    ends = np.diag(np.full(free.size, np.inf))
    moves = np.vstack([ends, -ends, *(stride * ridges for stride in _STRIDES)])
    points, moved = np.tile(point, (len(moves), 1)), np.arange(len(moves)) % free.size
    points[:, free] += moves
    values = evaluate(objective, points)
    wanted = np.append(
        values[: 2 * free.size] < best.value + _PROMISING_EDGE, np.tile(vague, len(_STRIDES))
    )
    points, values, moved = points[wanted], values[wanted], moved[wanted]
    if free.size == 1 or not moved.size:
        return points, values
    others = np.array([np.delete(free, i) for i in moved])
    points, descent = minimise_over(objective, points, others, LEVEL / 100, _REFITS)
    return points, descent.value


def _limits(problem: Problem, point: Array, level: Array) -> dict[str, float]:
    """The parameters that differ at the equally good points ``level``, and the ends they near."""
    transform, logs = problem.transform, range_transform(problem.parameters)
    limits = {}
    # Far along a ridge the loss is flat both ways. Visit the outermost point last, so that the
    # outward direction is the one recorded.
    finite = np.isfinite(point)
    for other in sorted(level, key=lambda z: float(z[finite] @ z[finite])):
        moves = logs.encode(transform.decode(other)) - logs.encode(transform.decode(point))
        for parameter, move in zip(problem.parameters, moves):
            if abs(move) > _MOVED:
                limits[parameter.name] = parameter.endpoints[int(move > 0)]
    return limits


def _level_neighbours(objective: Objective, point: Array) -> Array:
    """Equally good points further out along any coordinate so large that `_probes` can fail.

    Rounding error there may exceed the slope. So if shrinking the coordinate barely changes the
    loss, treat it as diverging, and return a point a little further out.
    """
    far = np.isfinite(point) & (np.abs(point) > FAR)
    if not far.any():
        return np.empty((0, point.size))
    steps = np.diag(np.where(far, point * _STEP_BACK, 0))[far]
    level, values = np.split(
        evaluate(objective, point - np.vstack([np.zeros(point.size), steps])), [1]
    )
    if np.isfinite(point).sum() > 1 and min(values) >= level + DISTINCT:
        # The ridge may be oblique to the axes. So shrink all the large coordinates together, hold
        # the largest, and refit the rest.
        back, others = point - steps.sum(axis=0), np.flatnonzero(np.isfinite(point))
        others = np.delete(others, np.abs(point[others]).argmax())
        (back,), found = minimise_over(objective, back[None], others[None], ROUGH)
        steps, values = np.where(np.isfinite(point), point - back, 0)[None], found.value
    return point + steps[values < level + DISTINCT] / 4


def _simplex(problem: Problem, point: Array) -> tuple[Array, bool, np.ndarray]:
    """Nelder and Mead's method, for the kinks and walls at which Newton's stalls.

    Returns the point, whether it is the optimum, and which coordinates are against a wall.
    """
    objective, point, free = problem.objective, point.copy(), np.flatnonzero(np.isfinite(point))
    of_free = _restricted(objective, point[None], free[None])
    simplex = point[free] + _SIMPLEX_SIZE * np.eye(free.size + 1, free.size, -1)
    losses = []

    def stop_if_jammed(intermediate_result: Any) -> None:
        """At the end of the range of floats there is no optimum to find to many digits."""
        losses.append(intermediate_result.fun)
        if len(losses) > _PATIENCE and losses[-_PATIENCE] - losses[-1] < ROUGH:
            point[free] = intermediate_result.x
            if overflowing(problem.transform.decode(point)).any():
                raise StopIteration

    result = optimize.minimize(
        lambda z: evaluate(of_free, z[None])[0],
        point[free],
        method="Nelder-Mead",
        callback=stop_if_jammed,
        options={"initial_simplex": simplex, **_SIMPLEX_TOLERANCES},
    )
    point[free], steps = result.x, _WALL_DISTANCE * np.eye(point.size)
    blocked = np.isinf(evaluate(objective, point + steps) + evaluate(objective, point - steps))
    # A simplex can jam against a wall when it should slide along it.
    return point, bool(result.success and (free.size == 1 or not blocked.any())), blocked
