"""Densities with a kink or a cusp at ``loc``, whose likelihood has one at every observation."""

from dataclasses import replace

import numpy as np

from .._optimize.boundary import minimise_over, settle
from .._optimize.newton import minimise
from .._optimize.problem import Optimum
from .._optimize.tolerances import DISTINCT, ROUGH
from .likelihood import Likelihood

_LOCS = 100  # quantiles of the data at which to try a free loc
_ON_A_VALUE = 1e-6  # of the data's range
_RUGGED = 4  # peaks along loc, from which on a search cannot be sure of the highest
_ITERATIONS = 15


def across_kinks(likelihood: Likelihood, optimum: Optimum) -> Optimum:
    """Profile ``loc`` over the observations and their gaps, if there is a sign of such kinks."""
    model, transform = likelihood.model, likelihood.transform
    values, size = optimum.values, optimum.values.size
    if "loc" not in model.names or size < 3 or np.isfinite(model.variable(values).support()).any():
        return optimum
    column, points = model.names.index("loc"), likelihood.sample.points
    x = np.unique(np.quantile(points, np.linspace(0, 1, _LOCS), method="nearest"))
    rows = np.tile(values, (2 * x.size - 1, 1))
    rows[:, column] = np.interp(np.arange(len(rows)) / 2, np.arange(x.size), x)
    logs = np.pad(likelihood.sketch.log(rows), 1, constant_values=-np.inf)
    peaks = np.count_nonzero(logs[1:-1] > np.maximum(logs[:-2], logs[2:]) + DISTINCT)
    if peaks < 2 and np.abs(points - values[column]).min() > _ON_A_VALUE * np.ptp(x):
        return optimum

    starts = transform.encode_finite(rows)
    others = np.tile(np.delete(np.arange(size), column), (len(rows), 1))
    starts, found = minimise_over(likelihood.sketch.objective, starts, others, ROUGH, _ITERATIONS)
    start = starts[np.where(found.converged, found.value, np.inf).argmin()]
    other = settle(likelihood.problem(), minimise(likelihood.objective, start[None]).take(0))
    if not other.singular and likelihood.log(other.values) > likelihood.log(values) + DISTINCT:
        optimum = other
    return replace(optimum, unconfirmed=bool(peaks >= _RUGGED))
