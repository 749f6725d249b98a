"""The default limits: r* where it is enough, and otherwise a calibrated or a widened profile.

r* corrects the likelihood root to first order in the number of nuisance parameters. With many of
those, with lots, or where its correction is large, the root is calibrated by simulation instead. On
or near a boundary, where r* does not exist, the profile is widened as in `widened`.
"""

import numpy as np

from ..._core.aliases import Array
from ..._core.warnings import AccuracyWarning, collected_warnings, warn
from ..._fitting.fits.fitted import BATCHED_PARAMETERS, FittedModel
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.linked import LinkedModel
from .bootstrap import Resampling
from .calibrated import quickly_calibrated_limits
from .checks import if_sound
from .contour import Ascent, ascend
from .lots import is_affordable, worst_roots
from .profile import profile
from .profile_starts import STARTS, SearchRays, best_starts, contour_starts
from .quantity import Quantity
from .rstar import LAST_STEP, NEAREST, ROUGH_STEP, rstar_limits, targets_at
from .targets import Targets
from .widened import FIRM, widened_roots

WIDENED = "widened profile"
LARGE_SHIFT = 4.0  # r* - r, beyond which the terms that r* neglects may be large too
SLIGHT = 0.05  # a weight in an average, below which a model's troubles do not matter
_LEADING = 0.5  # one above which it is worth the full search of a region with several parts
_FEW_PARAMETERS = 4
# With p parameters and n failures, the error of r* grows as p**2 / n**1.5. Up to this value, a 95%
# bound on the scale of a normal regression misses in at most 5.7% of samples.
_CROWDED = 0.4


def _is_rugged(fit: FittedModel) -> bool:
    """Whether the likelihood region may be too irregular for r*.

    That is so if an end of the support is estimated, if the likelihood may be unbounded, is not
    smooth or has a rival maximum, or if the fit did not converge.
    """
    walls = fit.may_spike or bool(fit.ends.estimated.any())
    kinked = not (fit.model.surface.smooth or fit.at_boundary) and fit.frame is None
    return walls or kinked or fit.has_rival_peak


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
    rugged = any(map(_is_rugged, product.fits))
    limits, roots = np.full((2, which.size), np.nan)
    methods = np.full(which.size, "rstar", object)
    if not (rugged or _is_vague(product)):
        limits, roots = rstar_limits(targets_at(quantity, which, scores), scores)
    large = ~np.isnan(limits) & (np.abs(roots - scores) > LARGE_SHIFT)
    # In a model with one peak, a large correction is real. In others it shows a boundary nearby.
    regular = not any(fit.model.has_other_peaks or fit.sample.truncated for fit in product.fits)
    if (at := np.flatnonzero(np.isnan(limits) | (large & (not regular)))).size:
        options = rugged, weight > _LEADING
        limits[at], methods[at] = _irregular_limits(quantity, which[at], scores[at], *options)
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


def _irregular_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, rugged: bool, thorough: bool
) -> tuple[Array, np.ndarray]:
    """The widened profile, or r* where that exists and its correction is moderate.

    The correction of r* grows without bound as a limit nears a boundary. It is cut where it
    reaches the widened profile, so that the limits of related quantities agree.
    """
    product, targets = quantity.product, targets_at(quantity, which, scores)
    limits, modified = np.full((2, which.size), np.nan)
    first = None if rugged and thorough else _best_ascents(targets)
    if first is not None and not (rugged or any(fit.at_boundary for fit in product.fits)):
        starts = np.where(first.smooth[:, None], first.points, np.nan)
        if thorough and (at := np.flatnonzero(np.isnan(first.distances))).size:
            # That a quick search has strayed does not show that r* fails at the limit.
            with collected_warnings():
                values, points = profile(quantity, which[at], scores[at])
            starts[at] = np.where(np.isfinite(values)[:, None], points, np.nan)
        if (at := np.flatnonzero(~np.isnan(starts[:, 0]))).size:
            limits[at], modified[at] = rstar_limits(targets.take(at), scores[at], starts[at])
    modified[np.isnan(limits)] = np.nan
    roots = widened_roots(quantity, which, scores, modified)
    at = np.flatnonzero(roots != modified)
    methods = np.full(which.size, "rstar", object)
    limits[at], excess = np.nan, np.abs(roots[at]) - np.abs(scores[at])
    methods[at] = np.select([excess > 0, excess == 0], [WIDENED, "profile"], "rstar")
    if first is not None and at.size:
        own = targets.take(at)._replace(radii=np.abs(roots[at]))
        usable = ~np.isnan(first.distances[at]) & (own.radii > NEAREST)
        found = ascend(own, np.where(usable[:, None], first.points[at], np.nan), LAST_STEP)
        if product.verified(found.points[~np.isnan(found.distances)]) is product:
            limits[at] = own.limit(if_sound(own, found))
    if (at := np.flatnonzero(np.isnan(limits))).size:
        limits[at] = profile(quantity, which[at], roots[at]).values
    return limits, methods


def _is_vague(product: ProductLikelihood) -> bool:
    """Whether a limit may lie on a boundary, or the quantity may have several local extremes."""
    irregular = any(fit.model.has_other_peaks for fit in product.fits)
    on_a_boundary = any(fit.at_boundary for fit in product.fits)
    return on_a_boundary or (irregular and not product.peak.curvatures.min() > FIRM)


def _best_ascents(targets: Targets) -> Ascent:
    """Each limit's best search of several starts; a failure if a failed search got further."""
    starts, _ = contour_starts(targets, SearchRays.of(targets.quantity.product, thorough=False))
    each = targets.take(np.arange(targets.which.size).repeat(STARTS))
    found = ascend(each, starts, ROUGH_STEP)
    distances = np.nan_to_num(found.distances, nan=-np.inf)
    if (lost := np.flatnonzero(np.isnan(found.distances))).size:
        inside = targets.quantity.product.radius(found.points[lost]) < 1.1 * each.radii[lost]
        reached = 0.95 * each.take(lost).distance_at(found.points[lost])
        distances[lost] = np.where(inside & ~np.isnan(reached), reached, -np.inf)
    return found.take(best_starts(distances))
