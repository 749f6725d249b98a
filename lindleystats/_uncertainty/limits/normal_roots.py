"""Signed likelihood roots for a quantile of complete normal lots, from sufficient statistics.

No unit is drawn, and no descent is needed: every resample is fitted on one grid of ratios.
"""

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._data.designs.quasi_random import chi_squares, normal_scores
from ..._fitting.lots.model import LotFamily
from ..._fitting.lots.normal import NormalLots, at_least
from .chart import Chart
from .quantity import Quantity

# In standard errors of the ratio's coordinate: the grid's step, and how far holding the quantile
# may move a fit.
_STEP, _MARGIN = 0.5, 4.0
_BLOCK = 512  # resamples, whose tables stay in the cache


def normal_roots(
    quantity: Quantity, which: int, point: Array, count: int, rng: np.random.Generator
) -> Array | None:
    """As those of `Resamples`; None for any other model or quantity."""
    product, chart = quantity.product, Chart(quantity.product)
    model, sample = product.fits[0].model, product.fits[0].sample
    if not (isinstance(model, LotFamily) and model.has_sufficient_statistics(sample)):
        return None
    truth = product.decode(chart.coordinates(chart.start(point)))
    if (held := quantity.as_quantile(which, truth)) is None or not 0 < held[1] < 1:
        return None
    sizes, score = np.sort(np.bincount(np.asarray(sample.lot), sample.weights)), special.ndtri(held[1])
    sizes = sizes[sizes > 0]
    # The total spread is 1, and the true quantile is 0.
    ratio, freedom = model.natural_from(0.0, truth)[-1], sizes.sum() - sizes.size
    within = 1 / (1 + ratio**2)
    squares = within * chi_squares(freedom, rng.standard_normal((count, 1)))[:, 0]
    spreads = np.sqrt(within * (ratio**2 + 1 / sizes))
    means = spreads * normal_scores(np.zeros(sizes.size, int), count, rng) - score

    # The analysis of variance shows about where the fits lie.
    rough = np.arccosh(np.sqrt(np.maximum(sizes.mean() * means.var(axis=1) * freedom / squares, 1)))
    error = np.sqrt((1 / (sizes.size - 1) + 1 / freedom) / 2)
    first = max(rough.min() / error - _MARGIN, 0) // _STEP - 1
    grid = error * _STEP * np.arange(first, (rough.max() / error + _MARGIN) / _STEP + 1)
    roots = np.empty(count)
    for at in blocks(count, _BLOCK):
        profile = NormalLots(sizes, means[at], squares[at]).profile(grid)
        quantiles = profile.centre + score * np.sqrt(profile.squares / profile.units)
        free, estimates = at_least(profile.deviance, quantiles)
        (least,) = at_least(profile.held_deviance(score))
        roots[at] = -np.sign(estimates) * np.sqrt(np.maximum(least - free, 0))
    return roots
