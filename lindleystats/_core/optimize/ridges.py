"""Looking for higher peaks along the profiles of some coordinates."""

from collections.abc import Sequence

import numpy as np

from ..aliases import Array
from .boundary import minimise_over
from .peaks import Round, climb
from .problem import Optimum, Problem
from .search import challenged
from .tolerances import DISTINCT, RESTART, ROUGH

_STRIDES = (1, 1, 1.5, 2, 3, 5)
_REFITS = 5  # iterations for the other coordinates, after each stride
_ITERATIONS = 25
_HOPELESS = 6.0  # a loss this far above the best is not worth a descent


def along_ridges(columns: Sequence[int], problem: Problem, optimum: Optimum) -> Optimum:
    """The same optimum, or a better one that lies beyond a valley.

    A peak far along a curved ridge needs all the coordinates to move together, so no simple start
    leads to it. So each of the columns is moved in strides both ways, with the other coordinates
    refitted at every stride. A descent starts wherever the loss has a dip along that path.
    """
    if optimum.singular:
        return optimum
    sketch = problem.sketch
    origin = problem.transform.encode_finite(optimum.values, RESTART)
    walked, signs = np.repeat(columns, 2), np.tile([1.0, -1.0], len(columns))
    others = np.array([np.delete(np.arange(origin.size), i) for i in walked])
    points = np.tile(origin, (walked.size, 1))
    headings = np.eye(origin.size)[walked] * signs[:, None]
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
    found = climb(sketch, path[1:][dips], [Round(_ITERATIONS)]).descent
    values = np.where(problem.spikes(found.point), np.inf, found.value)
    if not values.min() < problem.loss_at(optimum) + _HOPELESS / 10:
        return optimum
    return challenged(problem, optimum, found.take([values.argmin()]))
