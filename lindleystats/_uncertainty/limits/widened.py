"""The radius of a widened profile, for a model in which r* may not exist.

r* needs a smooth maximum, both at the estimate and with the quantity held at the limit. That fails
if some parameters are on a boundary, set an end of the support, or are barely determined. The
radius is then widened by two amounts:

- The largest correction that r* makes in the submodel that holds those parameters.
- An allowance for true parameters on a boundary, where the likelihood root is not normal even in
  large samples. Its tail area exceeds the normal one by up to a quarter of that of a chi variable
  with two degrees of freedom (Self and Liang, 1987).

Neither depends on the quantity. So all the limits at one level are extremes over one region, which
grows with the level, and those of related quantities cannot disagree. As a fit becomes better
determined, the radius goes over gradually to that of r*.
"""

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.optimize.newton import minimise, survey
from ..._core.optimize.tolerances import EDGE
from ..._core.warnings import collected_warnings
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import ProductLikelihood
from .arms import furthest_on_arms
from .profile import profile
from .quantity import Quantity
from .rstar import NEAREST, ROUGH_STEP, modified_roots, rstar_limits, targets_at

WIDENED = "widened profile"
# The information, in coordinates, above which a direction is well determined and a limit stays
# clear of the boundaries.
FIRM = 2.0
_EXCLUDED = 3.0  # a deviance at a boundary of this many times `FIRM` rules that boundary out
_ROOTS = np.linspace(0, 40, 801)
_SCORES = -special.ndtri_exp(np.logaddexp(special.log_ndtr(-_ROOTS), -(_ROOTS**2) / 2 - np.log(4)))


def is_regular(product: ProductLikelihood) -> bool:
    """Whether r* may be tried directly, from the start that the normal approximation gives."""
    return not any(map(is_rugged, product.fits)) and bool(np.all(is_firm(product)))


def is_firm(product: ProductLikelihood) -> np.ndarray | bool:
    """Whether limits stay clear of any boundaries and other peaks; in a batch, for each sample."""
    several_peaks = any(fit.model.has_other_peaks for fit in product.fits)
    return not several_peaks or product.peak.curvatures.min(axis=1) > FIRM


def widened_limits(
    quantity: Quantity, which: np.ndarray, scores: Array
) -> tuple[Array, np.ndarray]:
    """The limits at these scores, and the method that gave each."""
    margins = _margins(quantity, which, scores)
    shifts = np.where(scores < 0, -margins, margins)
    methods = np.where(margins > 0, WIDENED, "profile").astype(object)
    limits = np.full(scores.size, np.nan)
    if (trust := min(map(_trust_in_rstar, _each_alone(quantity.product)))) > 0:
        limits, roots = _rstar_limits(quantity, which, scores)
        limits, roots = furthest_on_arms(quantity, which, scores, limits, roots)
        corrections = roots - scores
        # A correction that exceeds the widening comes from a boundary, if there is one.
        most = np.inf if quantity.product.has_no_boundary else margins
        moderate = np.where(np.isnan(corrections), shifts, corrections.clip(-most, most))
        shifts = trust * moderate + (1 - trust) * shifts
        methods[shifts == corrections] = "rstar"
        # A region that stays clear of the boundaries has no far arm that r*'s search could miss.
        limits[(shifts != corrections) | (roots**2 > _EXCLUDED * FIRM) | np.isinf(limits)] = np.nan
    if (at := np.flatnonzero(np.isnan(limits))).size:
        limits[at] = profile(quantity, which[at], (scores + shifts)[at]).values
    return limits, methods


def is_rugged(fit: FittedModel) -> bool:
    """Whether the likelihood region may be too irregular for r*.

    That is so if the fit is on a boundary or estimates an end of the support, or if the likelihood
    may be unbounded, is not smooth or has a rival maximum.
    """
    if fit.at_boundary or fit.may_spike or fit.ends.estimated.any():
        return True
    return (not fit.model.surface.smooth and fit.frame is None) or fit.has_rival_peak


def _firmness(curvatures: Real) -> Real:
    """From 0 to 1 as the information rises from half of `FIRM` to all of it."""
    return np.nan_to_num(2 * curvatures / FIRM - 1).clip(0, 1)


def _each_alone(product: ProductLikelihood) -> list[ProductLikelihood]:
    fits = product.fits
    return [product] if len(fits) == 1 else [ProductLikelihood([fit]) for fit in fits]


def _trust_in_rstar(product: ProductLikelihood) -> float:
    """The weight of its radius. A vague estimate is no obstacle if the data rule out a boundary."""
    (fit,) = product.fits
    if is_rugged(fit):
        return 0.0
    if not fit.model.has_other_peaks:
        return 1.0
    curvature = product.peak.curvatures.min()
    return (
        1.0 if curvature > FIRM else _firmness(max(curvature, _far_deviance(product) / _EXCLUDED))
    )


def _far_deviance(product: ProductLikelihood) -> float:
    """The least deviance at either end of the vaguest direction."""
    axis = product.peak.axes[0, :, product.peak.curvatures.argmin()]
    ends = product.centre + np.outer([-EDGE, EDGE], axis)

    def tethered(z: Array, rows: np.ndarray) -> Array:
        return product.loss(z) + ((z - ends[rows, None]) @ axis) ** 2

    return 2 * minimise(tethered, ends, tolerance=1e-2, iterations=15).value.min()


def _rstar_limits(quantity: Quantity, which: np.ndarray, scores: Array) -> tuple[Array, Array]:
    """And their roots; NaN where r* fails even from the profile's limit, where it cannot stray."""
    targets = targets_at(quantity, which, scores)
    with collected_warnings():  # the search for the limits themselves gives any that matter
        limits, roots = rstar_limits(targets, scores)
        if (at := np.flatnonzero(np.isnan(limits))).size:
            starts = profile(quantity, which[at], scores[at]).points
            limits[at], roots[at] = rstar_limits(targets.take(at), scores[at], starts)
    return limits, np.where(np.isnan(limits), np.nan, roots)


def _margins(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    """How much larger than the size of each score its radius is."""
    product, sizes = quantity.product, np.abs(scores)
    # `profile_roots` has already allowed for an end of the support that is an extreme observation.
    bounded = (quantity.irregularity()[0][which] == 0) & (not product.has_no_boundary)
    allowances = np.where(bounded, np.interp(sizes, _SCORES, _ROOTS) - sizes, 0)
    return allowances + np.linalg.norm([_submodel_shift(own) for own in _each_alone(product)])


def _submodel_shift(product: ProductLikelihood) -> float:
    """The largest correction of r* when only the well determined directions are free.

    A direction that is partly firm counts in part, so that the result changes smoothly with the
    data.
    """
    curvatures, axes = _directions(product)
    weights = -np.diff(_firmness(curvatures), append=0)
    return sum(
        weights[i] * _largest_shift(product.within(axes[:, : i + 1] / np.sqrt(curvatures[: i + 1])))
        for i in np.flatnonzero(weights).tolist()
    )


def _directions(product: ProductLikelihood) -> tuple[Array, Array]:
    """The information, largest first, and its axes, among the moves that keep the support fixed."""
    (fit,), point = product.fits, product.centre
    moved = point + np.vstack([0 * point, np.eye(point.size) / 10])
    ends = fit.model.ends(fit.likelihood.transform.decode(moved))
    basis = np.eye(point.size)[:, (ends[1:] == ends[0]).all(axis=1)]
    if not basis.size:
        return np.zeros(0), basis
    peak = product.peak
    if basis.shape[1] < point.size:
        peak = survey(lambda u, _: product.loss(point + u @ basis.T), 0 * point @ basis)
    order = np.argsort(-peak.curvatures[0])
    return peak.curvatures[0, order], basis @ peak.axes[0][:, order]


def _largest_shift(product: ProductLikelihood) -> float:
    """That of any coordinate. It is taken close to the estimate, where no boundary distorts it."""
    which = np.arange(product.centre.size).repeat(2)
    scores = np.resize([-NEAREST, NEAREST], which.size)
    targets = targets_at(_Coordinates(product), which, scores)
    roots, _ = modified_roots(targets, scores, tolerance=ROUGH_STEP)
    # A coordinate that the submodel all but holds shows only rounding error.
    freedom = np.linalg.norm(product.frame / np.linalg.norm(product.frame, axis=0), axis=1)
    shifts = targets.sides * (roots - scores) * np.minimum(2 * freedom[which], 1)
    return np.fmax.reduce(shifts, initial=0)


class _Coordinates(Quantity):
    """One fit's coordinates. Unlike its parameters, they do not depend on the data's unit."""

    def __init__(self, product: ProductLikelihood) -> None:
        self.product, self.estimate = product, np.zeros(product.centre.size)

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        moves = self.product.fits[0].likelihood.transform.encode(values) - self.product.centre
        return np.vecdot(moves, np.eye(self.estimate.size)[which])
