"""The default limits. Each is on a contour of the likelihood, and the methods differ in its radius.

The radius is exact where `conditional` applies. Otherwise it is that of r*, which corrects the
likelihood root to first order in the number of nuisance parameters. Where that is not enough, the
root is calibrated by simulation. On or near a boundary, where r* does not exist, it is `widened`.
"""

from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.linked import LinkedModel
from .bootstrap import Resampling
from .calibrated import calibrated_limits
from .conditional import conditional_limits, is_exact
from .profile import profile
from .quantity import Quantity
from .refusal import NoLimit
from .rstar import rstar_limits, targets_at
from .widened import WIDENED, is_regular, widened_limits

LARGE_SHIFT = 4.0  # r* - r, beyond which the terms that r* neglects may be large too
_FEW_PARAMETERS = 4
# With p parameters and n failures, the error of r* grows as p**2 / n**1.5. Up to this value, a 95%
# bound on the scale of a normal regression misses in at most 5.7% of samples.
_CROWDED = 0.4


def auto_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> tuple[Array, np.ndarray]:
    """The limits at these scores, and the method that gave each."""
    product, exact = quantity.product, is_exact(quantity.product)
    limits, methods = np.full(which.size, np.nan), np.full(which.size, "", object)
    simulated = np.full(which.size, any(map(needs_simulation, product.fits)))
    if exact or (not simulated.any() and is_regular(product)):
        limits, methods[:], doubtful = direct_limits(quantity, which, scores, exact)
        simulated |= doubtful
    if (at := np.flatnonzero(np.isnan(limits) & simulated)).size:
        limits[at], methods[at] = _simulated_limits(quantity, which[at], scores[at], resampling)
    if (at := np.flatnonzero(np.isnan(limits))).size:
        limits[at], methods[at] = widened_limits(quantity, which[at], scores[at])
    return limits, methods


def direct_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, exact: bool
) -> tuple[Array, str, np.ndarray]:
    """The ``exact`` limits, or else those of r*; NaN where they fail.

    Also the method's name, and which limits need a simulation since r*'s correction is too large.
    """
    fits, simulated = quantity.product.fits, np.zeros(which.size, bool)
    if exact:
        return conditional_limits(quantity, which, scores), "conditional", simulated
    limits, roots = rstar_limits(targets_at(quantity, which, scores), scores)
    large = ~np.isnan(limits) & (np.abs(roots - scores) > LARGE_SHIFT)
    # In a model with one peak, a large correction is real. In others it shows a boundary.
    if large.any() and not any(fit.model.has_other_peaks or fit.sample.truncated for fit in fits):
        enough = np.ones(quantity.estimate.size, bool)
        for fit in fits:
            enough &= fit.tally.failures >= 2 * len(fit.model.parameters)
        large = simulated = large & np.isfinite(limits) & enough[which]
    return np.where(large, np.nan, limits), "rstar", simulated


def is_tiny(fit: FittedModel) -> Any:
    """Whether the sample, or each one of a batch, has too few failures for r*."""
    (units, failures, censored_at_failures), fewest = fit.tally, 2 * len(fit.model.parameters)
    # In a test that stops at a set time, r* holds its level even with one or two failures. A
    # simulation would do no better there, since many of its samples would have no failure at all.
    return (failures < fewest) & ((units < fewest) | censored_at_failures)


def needs_simulation(fit: FittedModel) -> bool:
    """Whether the likelihood root is too far from normal for r* to correct it."""
    size, model, failures = fit.values.size, fit.model, fit.sample.n_failures
    if (failures < 2 * size and is_tiny(fit)) or not fit.design.independent:
        return True
    linked = isinstance(model, LinkedModel) and not model.copula(fit.values)
    return linked and size > _FEW_PARAMETERS and size**2 > _CROWDED * failures**1.5


def _simulated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> tuple[Array, str]:
    fits = quantity.product.fits
    if all(fit.can_be_simulated and fit.model.is_affordable(fit.sample) for fit in fits):
        return calibrated_limits(quantity, which, scores, resampling), "calibrated"
    return profile(quantity, which, _worst_roots(quantity.product, scores)).values, WIDENED


def _worst_roots(product: ProductLikelihood, scores: Array) -> Array:
    """The roots if nothing mattered but the spread of which the data say least.

    They are those of the upper limit of a standard deviation in a normal regression.
    """
    roots = np.abs(scores)
    for fit in product.fits:
        count, used = fit.model.freedom(fit.sample)
        if count <= used:
            raise NoLimit(
                f"The fit of {fit.model.label} has {count} failure(s) for {fit.values.size} "
                "parameters, and its likelihood is too irregular to simulate, so no limit would "
                "hold its level. Hold a parameter with fixed=, or use ls.posterior with a prior."
            )
        ratio = 2 * special.gammaincinv((count - used) / 2, special.ndtr(-np.abs(scores))) / count
        roots = np.maximum(roots, np.sqrt(count * (ratio - 1 - np.log(ratio))))
    return np.sign(scores) * roots
