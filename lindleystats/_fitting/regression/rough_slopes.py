"""Coefficients from which to start the search for a regression."""

import contextlib

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.optimize.tolerances import RESTART
from ..._data.rows.sample import Sample
from ..estimators.estimate import proper_estimate
from ..likelihood import Likelihood
from ..models.family import FamilyModel

_SUBSETS = 300  # random subsets: enough that one has no outliers, up to about eight columns
_ROWS = 400  # random rows on which each subset's plane is judged
_CLEARLY = 0.5  # a median residual that is clearly better, as a share of that of least squares


def rough_target(rows: Sample, loc: float | None) -> tuple[Array, Array]:
    """Where each row lies, or given a ``loc`` its log distance from it; and a weight for each."""
    target = rows.points if loc is None else np.log(rows.points - loc)
    # Give a row censored on one side a small weight, whatever its count: it says little about
    # where the lifetimes lie.
    weights = np.where(rows.upper - rows.lower < np.inf, rows.weights, 0.1)
    return target, weights * np.isfinite(target)


def own_estimate(own: FamilyModel, levelled: Sample, search: bool = True) -> Array | None:
    """The family's fit to rows from which the rough slopes were taken out; None if it fails."""
    found, likelihood = own.closed_form(levelled), Likelihood(own, levelled)
    if found is None and search:
        with contextlib.suppress(stats.FitError, ValueError):
            point = likelihood.transform.encode_finite(proper_estimate(likelihood).values, RESTART)
            found = likelihood.transform.decode(point)
    return found if found is not None and own.valid(found) else None


def least_squares(columns: Array, target: Array, weights: Array) -> Array:
    roots = np.sqrt(weights)
    columns = columns * roots[:, None]
    sizes = np.abs(columns).max(axis=0, initial=1e-300)
    return np.linalg.lstsq(columns / sizes, target * roots)[0] / sizes


def least_median(columns: Array, target: Array, weights: Array) -> Array:
    """The plane through a few rows that has the least median residual, which outliers cannot pull.

    Unless it fits most rows clearly better, the plane of least squares is returned.
    """
    size, rng = columns.shape[1], np.random.default_rng(0)
    usual = least_squares(columns, target, weights)
    if not 0 < size < np.count_nonzero(weights) / 2 or size > 10:
        return usual
    sizes, chances = np.abs(columns).max(axis=0, initial=1e-300), weights / weights.sum()
    subsets, rows = (rng.choice(target.size, n, p=chances) for n in ((_SUBSETS, size), _ROWS))
    planes = np.vecdot(np.linalg.pinv(columns[subsets] / sizes), target[subsets][:, None]) / sizes
    planes = np.vstack([usual, planes])
    misses = np.median(np.abs(planes @ columns[rows].T - target[rows]), axis=1)
    return planes[misses.argmin()] if misses.min() < _CLEARLY * misses[0] else usual
