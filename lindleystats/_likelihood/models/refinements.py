"""Extra steps for a model's search. Each is a `Refinement` once its first arguments are bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._optimize.boundary import minimise_over
from ..._optimize.newton import evaluate
from ..._optimize.problem import Optimum, Problem
from ..._optimize.search import challenged, descend
from ..._optimize.tolerances import DISTINCT, ROUGH
from ..._typing import Array
from ..._variables.variable import Variable
from ...data._sample import Sample
from ..diagnostics.collapse import TOUCHING

_LOCS = 100  # quantiles of the data at which to try a free loc
_RUGGED = 4  # with this many peaks along loc, the search cannot be sure of the highest
_ITERATIONS = 15


def across_kinks(
    variable: Callable[[Array], Variable],
    sample: Sample,
    column: int,
    problem: Problem,
    optimum: Optimum,
) -> Optimum:
    """For a density with a kink or a cusp at ``loc``, which is in the given column.

    Its likelihood has a kink at every observation, and may have a peak at each or between each two.
    If there is a sign of that, all those places are tried.
    """
    values, size = optimum.values, optimum.values.size
    if size < 3 or np.isfinite(variable(values).support()).any():
        return optimum
    x = np.unique(np.quantile(sample.points, np.linspace(0, 1, _LOCS), method="nearest"))
    rows = np.tile(values, (2 * x.size - 1, 1))
    rows[:, column] = np.interp(np.arange(len(rows)) / 2, np.arange(x.size), x)
    starts = problem.transform.encode_finite(rows)
    losses = np.pad(evaluate(problem.sketch, starts), 1, constant_values=np.inf)
    peaks = np.count_nonzero(losses[1:-1] < np.minimum(losses[:-2], losses[2:]) - DISTINCT)
    if peaks < 2 and np.abs(sample.points - values[column]).min() > TOUCHING * np.ptp(x):
        return optimum
    others = np.tile(np.delete(np.arange(size), column), (len(rows), 1))
    starts, found = minimise_over(problem.sketch, starts, others, ROUGH, _ITERATIONS)
    best = starts[[np.where(found.converged, found.value, np.inf).argmin()]]
    return replace(challenged(problem, optimum, best), unconfirmed=bool(peaks >= _RUGGED))


def towards_limit(
    label: str, height: float, start: Array, problem: Problem, optimum: Optimum
) -> Optimum:
    """Compare the optimum with a limiting distribution whose log-likelihood is ``height``.

    If that fits better, search towards it from ``start`` as far as floats allow, and report any
    remaining shortfall as a failure to converge.
    """
    if height + problem.loss_at(optimum) > DISTINCT and np.isfinite(problem.loss(start[None])[0]):
        other = descend(problem, problem.transform.encode(start)[None])
        optimum = min(optimum, replace(other, singular=False), key=problem.loss_at)
    if not (shortfall := height + problem.loss_at(optimum)) > DISTINCT:
        return optimum
    failure = (
        f"The log-likelihood of {label} is {shortfall:.2g} higher in a limit beyond the range of "
        "floats, where the distribution ends at the largest observation. The sample is too small "
        "for so many parameters; prefer a family with fewer."
    )
    return replace(optimum, converged=False, failure=failure)
