"""The likelihood roots of a widened profile, for a model in which r* may not exist.

r* needs a smooth maximum, both at the estimate and with the quantity held at the limit. That fails
if some parameters are on a boundary, set an end of the support, or are barely determined. The r*
correction is then computed in the submodel that holds those fixed, and is applied to the profile
limit if it widens the interval.

In such a model the true parameters may be on a boundary, where the likelihood root is not normal
even in large samples. Its tail area exceeds the normal one by up to a quarter of that of a chi
variable with two degrees of freedom (Self and Liang, 1987). The limit allows for this worst case.
"""

import numpy as np
from scipy import linalg, special

from ..._core.aliases import Array
from ..._core.warnings import collected_warnings
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import ProductLikelihood
from .checks import if_sound
from .contour import Ascent, ascend
from .profile import profile
from .profile_starts import STARTS, SearchRays, best_starts, contour_starts
from .quantity import Parameters, Quantity
from .rstar import LAST_STEP, NEAREST, ROUGH_STEP, modified_roots, rstar_limits, targets_at
from .targets import Targets

WIDENED = "widened profile"
# The information, in coordinates, above which a direction is well determined and a limit stays
# clear of the boundaries.
FIRM = 2.0
_ROOTS = np.linspace(0, 40, 801)
_SCORES = -special.ndtri_exp(np.logaddexp(special.log_ndtr(-_ROOTS), -(_ROOTS**2) / 2 - np.log(4)))


def is_regular(product: ProductLikelihood) -> bool:
    """Whether r* may be tried directly."""
    return not (any(map(_is_rugged, product.fits)) or _is_vague(product))


def _is_rugged(fit: FittedModel) -> bool:
    """Whether the likelihood region may be too irregular for r*.

    That is so if an end of the support is estimated, if the likelihood may be unbounded, is not
    smooth or has a rival maximum, or if the fit did not converge.
    """
    walls = fit.may_spike or bool(fit.ends.estimated.any())
    kinked = not (fit.model.surface.smooth or fit.at_boundary) and fit.frame is None
    return walls or kinked or fit.has_rival_peak


def widened_limits(
    quantity: Quantity, which: np.ndarray, scores: Array
) -> tuple[Array, np.ndarray]:
    """The widened profile, or r* where that exists and its correction is moderate.

    The correction of r* grows without bound as a limit nears a boundary. It is cut where it
    reaches the widened profile, so that the limits of related quantities agree.
    """
    product, targets = quantity.product, targets_at(quantity, which, scores)
    limits, modified = np.full((2, which.size), np.nan)
    rugged = any(map(_is_rugged, product.fits))
    first = None if rugged else _best_ascents(targets)
    if first is not None and not (rugged or any(fit.at_boundary for fit in product.fits)):
        starts = np.where(first.smooth[:, None], first.points, np.nan)
        if (at := np.flatnonzero(np.isnan(first.distances))).size:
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


def widened_roots(quantity: Quantity, which: np.ndarray, scores: Array, known: Array) -> Array:
    """The roots for these scores. ``known`` has those of r* in the whole model, or else NaN.

    One of those may differ from the submodel's by as much as a boundary could explain, and is cut
    to that. A larger correction comes from a direction that is barely determined.
    """
    sizes, sides = np.abs(scores), np.where(scores < 0, -1, 1)
    # Skip the boundary allowance for limits that depend on an end of the support estimated by an
    # extreme observation: `profile_roots` has already widened them.
    bounded = quantity.irregularity()[0][which] == 0
    allowance = np.where(bounded, np.interp(sizes, _SCORES, _ROOTS) - sizes, 0)
    corrections, shifts = sides * known - sizes, np.zeros(which.size)
    if (at := np.flatnonzero(~(np.abs(corrections) <= allowance))).size:
        shifts[at] = _submodel_shifts(quantity, which[at], scores[at])
    least, most = np.minimum(shifts, 0) - allowance, np.maximum(shifts, 0) + allowance
    free = all(map(_has_no_boundary, quantity.product.fits))
    cut = np.where(np.isnan(known), most - allowance * free, corrections.clip(least, most))
    return np.where(cut == corrections, known, sides * (sizes + cut))


def _has_no_boundary(fit: FittedModel) -> bool:
    """Whether the likelihood falls away on every side of one peak, as in scipy's usual families."""
    return fit.model.surface.one_peak and not (fit.sample.truncated or fit.at_boundary)


def _submodel_shifts(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    """How much further out r* puts each root in the submodel.

    A submodel that holds the ends of a support may not be able to move the quantity as the whole
    model can. Then, and wherever r* fails, the largest correction of any parameter stands in.
    """
    fits, shifts = quantity.product.fits, np.full(which.size, np.nan)
    if not any(fit.ends.estimated.any() for fit in fits):
        shifts = _shifts(quantity, which, scores)
    if np.isnan(shifts).any():
        shifts[np.isnan(shifts)] = np.linalg.norm([_largest_shift(fit) for fit in fits])
    return shifts


def _largest_shift(fit: FittedModel) -> float:
    """It is taken close to the estimate, where no boundary can distort it."""
    parameters = Parameters(fit, fit.model)
    which = np.arange(parameters.estimate.size)
    shifts = _shifts(parameters, which.repeat(2), np.tile([-NEAREST, NEAREST], which.size))
    return np.fmax.reduce(shifts, initial=0)


def _shifts(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    product = quantity.product
    frame = linalg.block_diag(*(_firm_frame(product, i) for i in range(len(product.fits))))
    if not frame.size:
        return np.zeros(scores.size)
    targets = targets_at(quantity.on(product.within(frame)), which, scores)
    roots, _ = modified_roots(targets, scores, tolerance=ROUGH_STEP)
    return targets.sides * (roots - scores)


def _firm_frame(product: ProductLikelihood, i: int) -> Array:
    """One fit's well determined directions that keep its support fixed, a standard error long."""
    fit, columns = product.fits[i], product.columns[i]
    point, decode = product.centre[columns], fit.likelihood.transform.decode
    ends = fit.model.ends(decode(point + np.vstack([0 * point, np.eye(point.size) / 10])))
    free = (ends[1:] == ends[0]).all(axis=1)
    basis = np.zeros((product.centre.size, free.sum()))
    basis[columns[free], np.arange(free.sum())] = 1
    if free.any():
        # Scale the finite-difference step to the likelihood, whose peak may be very narrow.
        basis /= np.sqrt(max(product.peak.curvatures.max(), fit.sample.n_failures, 1))
        hessian = product.derivatives(product.stencil(product.centre[None], basis)).bends[0]
        curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessian).all(), hessian, 0))
        firm = curvatures > FIRM * basis.max() ** 2
        basis = basis @ axes[:, firm] / np.sqrt(curvatures[firm])
    return basis[columns]
