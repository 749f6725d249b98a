"""What the default limits need to know of lots.

A few lots say little about the spread between them, however many units they have. So the likelihood
root is far from normal, and is calibrated by simulation. Where that would take minutes, the profile
is widened to suit the worst case instead.
"""

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.lots.effect import has_summaries

_AFFORDABLE = 200  # terms that are evaluated at every node of the integrals over the effects
_SUMMED = 20  # units that cost as much as one of those, if they enter only through sums


def is_affordable(product: ProductLikelihood) -> bool:
    return sum(_cost(fit) for fit in product.fits if fit.sample.lot is not None) <= _AFFORDABLE


def _cost(fit: FittedModel) -> float:
    sample, unit = fit.sample, fit.model.population(fit.values).unit
    if has_summaries(unit.family) and sample.exact_or_right_censored:
        return sample.n_lots + sample.n / _SUMMED
    return sample.n


def worst_roots(product: ProductLikelihood, scores: Array) -> Array:
    """The roots if only the spread between lots mattered, and each lot's effect were seen exactly.

    They are those of the upper limit of a normal sample's standard deviation.
    """
    roots = np.abs(scores)
    for fit in product.fits:
        if fit.model.parameters.places("lot_sd"):
            lots = fit.sample.n_lots
            freedom = lots - fit.model.between_lots(fit.sample)
            ratio = 2 * special.gammaincinv(freedom / 2, special.ndtr(-np.abs(scores))) / lots
            roots = np.maximum(roots, np.sqrt(lots * (ratio - 1 - np.log(ratio))))
    return np.sign(scores) * roots
