"""Signed likelihood roots for a quantile of complete normal lots, from sufficient statistics.

No unit is drawn, and no descent is needed: every resample is fitted on one grid of ratios.
"""

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._data.designs.quasi_random import chi_squares, normal_scores
from ..._fitting.lots.model import LotFamily
from ..._fitting.lots.normal import NormalLots, at_least
from .chart import Chart
from .quantity import Quantity

# In standard errors of the ratio's coordinate: the grid's step, and how far from the analysis of
# variance a fit may lie.
_STEP, _MARGIN = 0.4, 5.0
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
    sizes: Real = np.bincount(np.asarray(sample.lot), sample.weights)
    sizes, score = np.sort(sizes[sizes > 0]), special.ndtri(held[1])
    # The roots depend on no unit or origin. So the total spread is 1, and the true quantile is 0.
    ratio = model.natural_from(0.0, truth)[-1]
    within = 1 / (1 + ratio**2)
    squares = within * chi_squares(sizes.sum() - sizes.size, rng.standard_normal((count, 1)))
    means = normal_scores(np.zeros(sizes.size, int), count, rng)
    means = means * np.sqrt(within * (ratio**2 + 1 / sizes)) - score
    return roots_at_zero(NormalLots(sizes, means, squares[:, 0]), score)


def roots_at_zero(lots: NormalLots, score: float) -> Array:
    """Each sample's signed root, where the quantile with this normal score is held at 0."""
    sizes, means, squares = lots
    freedom = sizes.sum() - sizes.size
    ratios = sizes.mean() * means.var(axis=1) * freedom / squares
    error = np.sqrt((1 / (sizes.size - 1) + 1 / freedom) / 2)
    low, high = np.arccosh(np.sqrt(np.maximum([ratios.min(), ratios.max()], 1))) / error
    # One step below 0 lets a parabola find a least value there.
    steps = np.arange(max(low - _MARGIN, 0) // _STEP - 1, (high + _MARGIN) / _STEP + 1)
    roots = np.empty(len(means))
    for at in blocks(roots.size, _BLOCK):
        profile = NormalLots(sizes, means[at], squares[at]).profile(error * _STEP * steps)
        quantiles = profile.centre + score * np.sqrt(profile.squares / profile.units)
        free, estimates = at_least(profile.deviance, quantiles)
        (least,) = at_least(profile.held_deviance(score))
        roots[at] = -np.sign(estimates) * np.sqrt(np.maximum(least - free, 0))
    return roots
