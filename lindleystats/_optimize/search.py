"""A multistart search for a loss's infimum, which may lie on an edge or at infinity."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._typing import Array
from .boundary import settle
from .newton import Derivatives, Descent, Objective, evaluate, minimise
from .problem import Optimum, Problem
from .tolerances import DISTINCT, ROUGH

_LINE = np.array([-8, -4.5, -2, 0, 2, 4.5, 7, 10])  # coordinates at which to look for other peaks
_SURVIVORS = 8  # descents that go on after a round
_FINALISTS = 3
_SHORT, _LONG = 8, 32  # iterations in a round
_MERGED = 0.5  # descents whose coordinates are all this close are heading for the same point
_CONTENDING = 1.0  # a rough descent this close to the best may still overtake it


def search(
    problem: Problem,
    sketch: Objective,
    rough: Objective,
    margin: float,
    guesses: Array,
    derivatives: Sequence[Derivatives | None] = (None, None),
    few_peaks: bool = False,
) -> Optimum:
    """Descend roughly from several starts, then precisely from the best that they reach.

    ``sketch`` is quick to evaluate and ranks the starts; those within ``margin`` of the best are
    tried, and a margin of 0 means that there is only one peak. ``rough`` stands in for the loss
    until the last descent. ``guesses`` are rows of values to start from as well. Any
    ``derivatives`` are those of ``rough`` and of the loss. Unless there are ``few_peaks``, a second
    round of starts follows the first.
    """
    varied = problem.transform.varied
    starts = choose_starts(sketch, problem.transform.candidates(), margin, varied)
    starts = np.vstack([problem.transform.encode_finite(guesses), starts])
    found = minimise(rough, starts, ROUGH, _SHORT, derivatives[0])
    if margin and starts.shape[1] > 1 and not few_peaks:
        # Other peaks are easier to see from the slope of one than from far away.
        reached = found.point[_survivors(found)]
        proper = reached[problem.spikes(reached).argmin()]
        starts = np.vstack([reached, choose_starts(sketch, proper[None], margin, varied)])
        found = minimise(rough, starts, ROUGH, _SHORT, derivatives[0])
    if not found.converged.all():
        found = minimise(rough, found.take(_survivors(found)), ROUGH, _LONG, derivatives[0])
    fine = minimise(
        problem.objective, found.take(_finalists(problem, found)), derivatives=derivatives[1]
    )
    return settle(problem, fine.take(_finalists(problem, fine)[0]))


def choose_starts(
    objective: Objective, candidates: Array, margin: float, varied: Any = ...
) -> Array:
    """The best candidate in each band of each coordinate, if within ``margin`` of the best.

    More are sought along the ``varied`` axes through the best.
    """
    values = evaluate(objective, candidates)
    best = candidates[values.argmin()]
    if not margin:
        return best[None]
    if best.size == 1:  # a scan along the one axis shows each peak
        order = np.argsort(candidates[:, 0])
        line = np.concatenate([[np.inf], values[order], [np.inf]])
        peaks = (line[1:-1] < line[:-2]) & (line[1:-1] <= np.minimum(line[2:], line.min() + margin))
        return candidates[order[peaks]] if peaks.any() else best[None]
    lines = np.vstack([np.where(axis, _LINE[:, None], best) for axis in np.eye(best.size)[varied]])
    candidates, values = (
        np.vstack([candidates, lines]),
        np.append(values, evaluate(objective, lines)),
    )
    ranked = candidates[np.argsort(values)[: max((values < values.min() + margin).sum(), 1)]]
    bands = np.digitize(ranked, (_LINE[1:] + _LINE[:-1]) / 2)
    return ranked[np.unique((bands[..., None] == np.arange(_LINE.size)).argmax(axis=0))]


def _survivors(descent: Descent) -> np.ndarray:
    """The best descents that have not run into a better one, and all that have found a peak.

    Those are kept because the better ones may yet turn out to be climbing a spike.
    """
    order = np.argsort(descent.value)
    points = descent.point[order]
    met = np.abs(points[:, None] - points).max(axis=2) < _MERGED
    order = order[~np.tril(met, -1).any(axis=1)]
    return order[(np.arange(order.size) < _SURVIVORS) | descent.converged[order]]


def _finalists(problem: Problem, descent: Descent) -> np.ndarray:
    """The best few distinct results, best first. A proper peak is preferred to a spike."""
    spikes = problem.spikes(descent.point)
    peaks = descent.converged & ~spikes
    values = np.where(spikes & peaks.any(), np.inf, descent.value)
    order = np.argsort(values)
    distinct = np.diff(values[order], prepend=-np.inf) > DISTINCT
    close = values[order] < values[order[0]] + _CONTENDING + DISTINCT * abs(values[order[0]])
    # The highest peak stays in, since a descent that is still moving may end on a spike.
    chosen = [order[0], *order[distinct & close][1:_FINALISTS], *order[peaks[order]][:1]]
    return np.array(list(dict.fromkeys(chosen)))
