"""Coefficients from which to start the search for a regression."""

import numpy as np

from ..._core.aliases import Array

_SUBSETS = 300  # random subsets: enough that one has no outliers, up to about eight columns
_ROWS = 400  # random rows on which each subset's plane is judged
_CLEARLY = 0.5  # a median residual that is clearly better, as a share of that of least squares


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
