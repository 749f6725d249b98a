"""Looking for higher peaks along the profiles of some coordinates."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from .boundary import minimise_over, settle
from .newton import Objective, minimise
from .problem import Optimum, Problem
from .tolerances import DISTINCT, RESTART, ROUGH

_STRIDES = (1, 1, 1.5, 2, 3, 5)
_REFITS = 5  # iterations for the other coordinates, after each stride
_ITERATIONS = 25
_HOPELESS = 6.0  # a loss this far above the best is not worth a descent


def along_ridges(
    problem: Problem, sketch: Objective, optimum: Optimum, columns: Sequence[int]
) -> Optimum:
    """The same optimum, or a better one that lies beyond a valley.

    A peak far along a curved ridge needs all the coordinates to move together, so no simple start
    leads to it. Each column is walked both ways, with the others refitted at every stride.
    """
    origin = problem.transform.encode_finite(optimum.values, RESTART)
    walked, signs = np.repeat(columns, 2), np.tile([1.0, -1.0], len(columns))
    others = np.array([np.delete(np.arange(origin.size), i) for i in walked])
    points, headings = (
        np.tile(origin, (walked.size, 1)),
        np.eye(origin.size)[walked] * signs[:, None],
    )
    trail: list[tuple[Array, Array]] = [(points, sketch(points[:, None], 0 * walked)[:, 0])]
    for stride in _STRIDES:
        ahead, found = minimise_over(
            sketch, points + stride * headings, others, 10 * ROUGH, _REFITS
        )
        points, headings = ahead, (ahead - points) / stride
        trail.append((points, found.value))

    path, losses = map(np.array, zip(*trail))
    before, after = losses[:-1], np.vstack([losses[2:], np.full(walked.size, np.inf)])
    dips = (losses[1:] < before - DISTINCT) & (losses[1:] <= after)
    if not (dips := dips & (losses[1:] < losses[0] + _HOPELESS)).any():
        return optimum
    found = minimise(sketch, path[1:][dips], ROUGH, _ITERATIONS)
    values = np.where(problem.spikes(found.point), np.inf, found.value)
    present = problem.loss(optimum.values[None])[0]
    if not values.min() < present + _HOPELESS / 10:
        return optimum
    other = settle(problem, minimise(problem.objective, found.take([values.argmin()])).take(0))
    better = not other.singular and problem.loss(other.values[None])[0] < present - DISTINCT
    return other if better else optimum
