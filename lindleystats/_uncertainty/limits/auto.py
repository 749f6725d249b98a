"""The default limits: r* where it is enough, and otherwise a calibrated or a widened profile.

r* corrects the likelihood root to first order in the number of nuisance parameters. With many of
those, with lots, or where its correction is large, the root is calibrated by simulation instead. On
or near a boundary, where r* does not exist, the profile is widened as in `widened`.
"""

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import AccuracyWarning, warn
from ..._fitting.fits.fitted import BATCHED_PARAMETERS, FittedModel
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.linked import LinkedModel
from .bootstrap import Resampling
from .calibrated import quickly_calibrated_limits
from .lots import is_affordable, worst_roots
from .profile import profile
from .quantity import Quantity
from .rstar import rstar_limits, targets_at
from .widened import WIDENED, is_regular, widened_limits

LARGE_SHIFT = 4.0  # r* - r, beyond which the terms that r* neglects may be large too
SLIGHT = 0.05  # a weight in an average, below which a model's troubles do not matter
_FEW_PARAMETERS = 4
# With p parameters and n failures, the error of r* grows as p**2 / n**1.5. Up to this value, a 95%
# bound on the scale of a normal regression misses in at most 5.7% of samples.
_CROWDED = 0.4


def auto_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling, weight: float
) -> tuple[Array, np.ndarray]:
    """The limits at these scores, and the method that gave each.

    ``weight`` is the model's in an average. The slowest steps are spared for a light one.
    """
    product = quantity.product
    crowded = any(map(is_crowded, product.fits))
    if product.has_lots:
        simulated = all(fit.can_be_simulated for fit in product.fits)
        if not (simulated and weight >= SLIGHT and is_affordable(product)):
            limits = profile(quantity, which, worst_roots(product, scores)).values
            return limits, np.full(which.size, WIDENED, object)
    if product.has_lots or (crowded and _can_calibrate(product)):
        limits = quickly_calibrated_limits(quantity, which, scores, resampling)
        return limits, np.full(which.size, "calibrated", object)
    limits, roots = np.full((2, which.size), np.nan)
    methods = np.full(which.size, "rstar", object)
    if is_regular(product):
        limits, roots = rstar_limits(targets_at(quantity, which, scores), scores)
    large = ~np.isnan(limits) & (np.abs(roots - scores) > LARGE_SHIFT)
    # In a model with one peak, a large correction is real. In others it shows a boundary nearby.
    regular = not any(fit.model.has_other_peaks or fit.sample.truncated for fit in product.fits)
    if (at := np.flatnonzero(np.isnan(limits) | (large & (not regular)))).size:
        limits[at], methods[at] = widened_limits(quantity, which[at], scores[at])
    # With very few failures no method holds, and the user has been told so.
    hopeless = any(map(has_few_failures, product.fits))
    at = np.flatnonzero(
        large & np.isfinite(limits) & (regular and weight >= SLIGHT and not hopeless)
    )
    if at.size and _can_calibrate(product):
        limits[at] = quickly_calibrated_limits(quantity, which[at], scores[at], resampling)
        methods[at] = "calibrated"
    elif at.size or crowded:
        warn(
            "The data are too few for r* to be accurate with so many parameters, and this fit "
            "cannot be calibrated by simulation. A limit may miss more often than its level says. "
            "Hold or remove some parameters.",
            AccuracyWarning,
        )
    return limits, methods


def _can_calibrate(product: ProductLikelihood) -> bool:
    large = [fit for fit in product.fits if fit.values.size > BATCHED_PARAMETERS]
    quick = all(fit.refits_by_gradients for fit in large)
    return quick and all(fit.can_be_simulated for fit in product.fits)


def has_few_failures(fit: FittedModel) -> bool:
    return fit.sample.n_failures <= fit.values.size


def is_crowded(fit: FittedModel) -> bool:
    """Whether a regression or a joint fit has too many parameters for r*."""
    size, model = fit.values.size, fit.model
    linked = isinstance(model, LinkedModel) and not model.copula(fit.values)
    return linked and size > _FEW_PARAMETERS and size**2 > _CROWDED * fit.sample.n_failures**1.5
