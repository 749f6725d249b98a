"""The search for the least value of a loss, which may lie on an edge or at infinity.

It climbs roughly from many starts, and then precisely from the best few points. `settle` tells a
peak from an edge, a limit or a spike. What is known of the model comes in as a `Strategy`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..aliases import Array
from .boundary import settle
from .differentiation import Objective
from .newton import Descent, evaluate, minimise
from .peaks import Round, climb, new_heights
from .problem import Optimum, Problem
from .tolerances import DISTINCT

_LINE = np.array([-8, -4.5, -2, 0, 2, 4.5, 7, 10])  # coordinates at which to look for other peaks
_SHORT, _LONG = Round(8, keep=8), Round(32)
_FINALISTS = 3
_CONTENDING = 1.0  # a rough descent whose loss is this close to the best may still overtake it

# Takes the problem and the best optimum so far, and returns that one or a better one.
Refinement: TypeAlias = Callable[[Problem, Optimum], Optimum]


class Strategy(NamedTuple):
    """How a model is to be searched.

    ``starts`` are rows of values. The search adds starts of its own, whose loss may be ``depth``
    above that of the best one; with a depth of 0 it adds only the best. A ``second_round`` starts
    again along lines through the best peak. The ``refinements`` then run in order.
    """

    starts: Array
    depth: float
    second_round: bool = True
    refinements: Sequence[Refinement] = ()


def search(problem: Problem, strategy: Strategy) -> Optimum:
    """Descend roughly from several starts, then precisely from the best that they reach."""
    transform, depth = problem.transform, strategy.depth
    rough, derivatives = problem.rough, problem.derivatives
    starts = choose_starts(problem.sketch, transform.candidates(), depth, transform.varied)
    starts = np.vstack([transform.encode_finite(strategy.starts), starts])
    found = climb(rough, starts, [_SHORT], derivatives[0]).descent
    if depth and starts.shape[1] > 1 and strategy.second_round:
        # The other coordinates are now well fitted, so a line along one shows its other peaks.
        proper = found.point[problem.spikes(found.point).argmin()]
        starts = choose_starts(problem.sketch, proper[None], depth, transform.varied)
        found = climb(rough, np.vstack([found.point, starts]), [_SHORT], derivatives[0]).descent
    if not found.converged.all():
        found = climb(rough, found, [_LONG], derivatives[0]).descent
    finalists = found.take(_finalists(problem, found))
    fine = minimise(problem.objective, finalists, derivatives=derivatives[1])
    optimum = settle(problem, fine.take(_finalists(problem, fine)[0]))
    for refine in strategy.refinements:
        optimum = refine(problem, optimum)
    return optimum


def descend(problem: Problem, start: Array | Descent) -> Optimum:
    """The optimum to which one start leads. It is a row of coordinates, or a descent with one."""
    return settle(problem, minimise(problem.objective, start).take(0))


def challenged(problem: Problem, optimum: Optimum, start: Array | Descent) -> Optimum:
    """The optimum, unless this start leads to one that is clearly better and is not a spike."""
    other = descend(problem, start)
    better = problem.loss_at(other) < problem.loss_at(optimum) - DISTINCT
    return other if better and not other.singular else optimum


def choose_starts(
    objective: Objective, candidates: Array, depth: float, varied: Any = ...
) -> Array:
    """Starts that are spread out, and whose loss is within ``depth`` of the best candidate's.

    Points on the ``varied`` axes through the best one join the candidates. Each axis is then cut
    into bands, and the best point in each band is a start.
    """
    values = evaluate(objective, candidates)
    best = candidates[values.argmin()]
    if not depth:
        return best[None]
    if best.size == 1:  # a scan along the one axis shows each peak
        order = np.argsort(candidates[:, 0])
        line = np.concatenate([[np.inf], values[order], [np.inf]])
        peaks = (line[1:-1] < line[:-2]) & (line[1:-1] <= np.minimum(line[2:], line.min() + depth))
        return candidates[order[peaks]] if peaks.any() else best[None]
    lines = np.vstack([np.where(axis, _LINE[:, None], best) for axis in np.eye(best.size)[varied]])
    candidates = np.vstack([candidates, lines])
    values = np.append(values, evaluate(objective, lines))
    ranked = candidates[np.argsort(values)[: max((values < values.min() + depth).sum(), 1)]]
    bands = np.digitize(ranked, (_LINE[1:] + _LINE[:-1]) / 2)
    return ranked[np.unique((bands[..., None] == np.arange(_LINE.size)).argmax(axis=0))]


def _finalists(problem: Problem, descent: Descent) -> np.ndarray:
    """The best few distinct results, best first. A proper peak is preferred to a spike."""
    if descent.value.size == 1:
        return np.zeros(1, int)
    spikes = problem.spikes(descent.point)
    peaks = descent.converged & ~spikes
    values = np.where(spikes & peaks.any(), np.inf, descent.value)
    order = np.argsort(values)
    close = values[order] < values[order[0]] + _CONTENDING + DISTINCT * abs(values[order[0]])
    others = order[new_heights(values[order]) & close][1:_FINALISTS]
    # Keep the highest converged peak, since an unconverged descent may end on a spike.
    return np.array(list(dict.fromkeys([order[0], *others, *order[peaks[order]][:1]])))
