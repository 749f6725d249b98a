"""Sparing the fits of resamples whose roots are clearly on one side of the data's.

A tail area asks only on which side each root lies. A resample's scores are nearly sufficient, so a
regression on them predicts its root closely, at a small part of the cost of fitting it.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array

_FEWEST = 128  # resamples that are fitted whatever their scores, to learn the regression from
_SHARE = 16  # or one in this many
_COVERED = 0.93  # the share of the regression's errors that are smaller than the doubtful band
_MARGIN = 0.05  # is added to that band
_HEAVY = 4.0  # a weight, over the mean in the tail


def screened_roots(
    exact: Callable[[np.ndarray], Array], statistics: Array, root: float, importance: Array
) -> Array:
    """The ``exact`` roots of the rows that may be near this root, and predictions for the rest.

    ``importance`` has each row's weight in the tail area.
    """
    count = len(statistics)
    known = exact(np.arange(min(max(count // _SHARE, _FEWEST), count)))
    fitted = np.flatnonzero(~np.isnan(known))
    if known.size == count or fitted.size < _FEWEST / 2:
        return np.append(known, exact(np.arange(known.size, count)))
    terms = quadratic_terms(statistics)
    # The regression needs to be accurate only near the root.
    weights = 1 / np.hypot(1, known[fitted] - root)
    weighted = terms[fitted] * weights[:, None]
    inverse = np.linalg.pinv(weighted, 1e-8)
    roots = terms @ (inverse @ (known[fitted] * weights))
    # Each error is that of the regression without its own row.
    errors = (known - roots[: known.size])[fitted] / (1 - np.vecdot(weighted, inverse.T))
    band = _MARGIN + np.quantile(
        np.abs(errors), _COVERED, method="inverted_cdf", weights=weights**4
    )
    near = ~(np.abs(roots - root) > band) | np.isnan(statistics).any(axis=1)
    # The resamples are aimed at the tail, so those in it are light. A heavy one that seems to be
    # there is more likely a wild extrapolation, which could outweigh hundreds of the others.
    light, _ = sorted([roots < root, roots >= root], key=lambda side: importance @ side)
    usual = importance @ light / max(light.sum(), 1)
    doubtful = np.flatnonzero(near | (light & (importance > _HEAVY * usual)))
    doubtful = doubtful[doubtful >= known.size]
    roots[: known.size], roots[doubtful] = known, exact(doubtful)
    return roots


def quadratic_terms(statistics: Array) -> Array:
    """In the statistics' normal scores, which keep the regression from following their outliers."""
    ranks = stats.rankdata(np.nan_to_num(statistics), axis=0)
    columns = [np.ones(len(ranks)), *special.ndtri((ranks.T - 0.5) / len(ranks))]
    return np.column_stack([a * b for a, b in itertools.combinations_with_replacement(columns, 2)])
