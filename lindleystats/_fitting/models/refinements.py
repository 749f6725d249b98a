"""Extra steps for a model's search. Each is a `Refinement` once its first arguments are bound."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.boundary import minimise_over
from ..._core.optimize.newton import evaluate
from ..._core.optimize.problem import Optimum, Problem
from ..._core.optimize.search import descend
from ..._core.optimize.tolerances import DISTINCT, ROUGH
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..diagnostics.collapse import TOUCHING, spikes_at_loc

_LOCS = 100  # quantiles of the data at which to try a free loc
_PLAUSIBLE = 5.0  # in log-likelihood below the best of those: a higher peak may lie beside it
_DESCENTS = 5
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
    coarse = _places(np.quantile(sample.points, np.linspace(0, 1, _LOCS), method="nearest"))
    starts = _with_locs(problem, values, column, coarse)
    losses = np.pad(evaluate(problem.sketch, starts), 1, constant_values=np.inf)
    peaks = np.count_nonzero(losses[1:-1] < np.minimum(losses[:-2], losses[2:]) - DISTINCT)
    if peaks < 2 and np.abs(sample.points - values[column]).min() > TOUCHING * np.ptp(coarse):
        return optimum
    others = np.tile(np.delete(np.arange(size), column), (coarse.size, 1))
    starts, found = minimise_over(problem.sketch, starts, others, ROUGH, _ITERATIONS)
    losses = np.where(found.converged, found.value, np.inf)
    best = starts[losses.argmin()]
    # The quantiles of a large sample skip most values, so try every place in the plausible stretch.
    first, last = np.flatnonzero(losses <= losses.min() + _PLAUSIBLE)[[0, -1]]
    low, high = coarse[np.clip([first - 2, last + 2], 0, coarse.size - 1)]
    fine = _places(sample.points[(low <= sample.points) & (sample.points <= high)])
    starts = _with_locs(problem, problem.transform.decode(best), column, fine)
    starts = np.vstack([best, starts[np.argsort(evaluate(problem.objective, starts))[:_DESCENTS]]])

    def is_proper(peak: Optimum) -> bool:
        return not (
            peak.singular or spikes_at_loc(variable(peak.values), peak.values[column], sample)
        )

    proper = filter(is_proper, [optimum, *(descend(problem, start[None]) for start in starts)])
    # Rounding keeps the earlier of two descents to one peak.
    unbounded = replace(optimum, converged=False, singular=True)
    return min(proper, key=lambda peak: np.round(problem.loss_at(peak), 4), default=unbounded)


def _places(points: Array) -> Array:
    """The distinct points in order, and the middle of each gap between them."""
    x = np.unique(points)
    return np.interp(np.arange(2 * x.size - 1) / 2, np.arange(x.size), x)


def _with_locs(problem: Problem, values: Array, column: int, locs: Array) -> Array:
    """The coordinates of these values, with each of the locs in turn."""
    rows = np.tile(values, (locs.size, 1))
    rows[:, column] = locs
    return problem.transform.encode_finite(rows)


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
    # Where overflow stops the search depends on rounding, so only one digit of this is repeatable.
    rough = float(f"{shortfall:.1g}")
    failure = (
        f"The log-likelihood of {label} is about {rough:g} higher in a limit beyond the range of "
        "floats, where the distribution ends at the largest observation. The sample is too small "
        "for so many parameters."
    )
    return replace(optimum, converged=False, failure=failure)
