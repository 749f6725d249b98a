"""The default limits: r* where it exists, and otherwise a profile that is widened to match.

r* needs a smooth peak at the estimate and at the limit. Where some parameters are on a boundary,
or set an end of the support, or are barely determined, the others still have one. The correction
is then taken from the smaller model in which only those move, and is used if it widens the limit.

In such a model the truth may be on a boundary, where the root is not normal even in large samples.
Its tail gains up to a quarter of that of a chi variable with two degrees of freedom (Self and
Liang, 1987), and the limit allows for all of that.
"""

import numpy as np
from scipy import linalg, special

from .._likelihood.fits.fitted import FittedModel
from .._likelihood.fits.product import ProductLikelihood
from .._typing import Array
from .profile import profile
from .profile_starts import STARTS, best_starts, rim_starts
from .quantity import Quantity
from .rim import Ascent, ascend
from .rstar import LAST_STEP, NEAREST, modified_roots, rstar_limits, targets_at
from .targets import Targets

WIDENED = "widened profile"
_FIRM = 2.0  # a curvature in coordinates above which a limit stays clear of the boundaries
_ROUGH_STEP = 0.03  # the last step, relative to the radius, while starts are being compared
_ROOTS = np.linspace(0, 10, 201)


def _is_rugged(fit: FittedModel) -> bool:
    """Whether the region may have walls, spikes, kinks or several parts."""
    walls = fit.may_spike or bool(fit.ends.estimated.any())
    kinked = not (fit.model.surface.smooth or fit.at_boundary) and fit.frame is None
    return walls or kinked or fit.has_rival_peak or not fit.optimum.converged


def auto_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, thorough: bool
) -> tuple[Array, np.ndarray]:
    """The limits at these scores, and the method that gave each.

    If ``thorough``, a region that may have several parts gets the full search of `profile`.
    """
    product, targets = quantity.product, targets_at(quantity, which, scores)
    limits, methods = np.full(which.size, np.nan), np.full(which.size, "rstar", object)
    rugged = any(map(_is_rugged, product.fits))
    vague = rugged or _is_vague(product)
    first = _best_ascents(targets) if vague and not (rugged and thorough) else None
    if not (rugged or any(fit.at_boundary for fit in product.fits)):
        at = np.arange(which.size) if first is None else np.flatnonzero(first.smooth)
        if at.size:
            starts = None if first is None else first.points[at]
            limits[at] = rstar_limits(targets.take(at), scores[at], starts)
    if not (at := np.flatnonzero(np.isnan(limits))).size:
        return limits, methods

    # `profile_roots` has already widened the limits that depend on an end set by an observation.
    bounded = vague & (quantity.irregularity()[0][which[at]] == 0)
    roots = np.where(bounded, _on_a_boundary(scores[at]), scores[at])
    roots += _widening(quantity, which[at], scores[at])
    methods[at] = np.where(roots == scores[at], "profile", WIDENED)
    if first is not None:
        own = targets.take(at)._replace(radii=np.abs(roots))
        usable = ~np.isnan(first.gains[at]) & (own.radii > NEAREST)
        found = ascend(own, np.where(usable[:, None], first.points[at], np.nan), LAST_STEP)
        if product.verified(found.points[~np.isnan(found.gains)]) is product:
            limits[at] = own.limit(found.gains)
    if (left := np.isnan(limits[at])).any():
        limits[at[left]] = profile(quantity, which[at[left]], roots[left]).values
    return limits, methods


def _is_vague(product: ProductLikelihood) -> bool:
    """Whether a limit may lie on a boundary, or the rim may have several extremes."""
    irregular = any(fit.model.has_other_peaks for fit in product.fits)
    on_a_boundary = any(fit.at_boundary for fit in product.fits)
    return on_a_boundary or (irregular and not product.peak.curvatures.min() > _FIRM)


def _best_ascents(targets: Targets) -> Ascent:
    """For each limit the best of several ascents; a failure if one that failed got further."""
    starts, _ = rim_starts(targets, thorough=False)
    each = targets.take(np.arange(targets.which.size).repeat(STARTS))
    found = ascend(each, starts, _ROUGH_STEP)
    gains = np.nan_to_num(found.gains, nan=-np.inf)
    if (lost := np.flatnonzero(np.isnan(found.gains))).size:
        inside = targets.quantity.product.radius(found.points[lost]) < 1.1 * each.radii[lost]
        reached = 0.95 * each.take(lost).gain_at(found.points[lost])
        gains[lost] = np.where(inside & ~np.isnan(reached), reached, -np.inf)
    return found.take(best_starts(gains))


def _on_a_boundary(scores: Array) -> Array:
    """The roots beyond which the heavier tail has the normal scores' areas."""
    areas = np.logaddexp(special.log_ndtr(-_ROOTS), -(_ROOTS**2) / 2 - np.log(4))
    return np.sign(scores) * np.interp(np.abs(scores), -special.ndtri_exp(areas), _ROOTS)


def _widening(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    """How much further out r* puts each root, when only the firm directions are free."""
    product = quantity.product
    frame = linalg.block_diag(*(_firm_frame(product, i) for i in range(len(product.fits))))
    if not frame.size:
        return 0 * scores
    targets = targets_at(quantity.on(product.within(frame)), which, scores)
    roots, _ = modified_roots(targets, scores, tolerance=_ROUGH_STEP)
    return targets.sides * np.fmax(targets.sides * (roots - scores), 0)


def _firm_frame(product: ProductLikelihood, i: int) -> Array:
    """One fit's well determined directions that leave its support alone, a standard error long."""
    fit, columns = product.fits[i], product.columns[i]
    point, decode = product.centre[columns], fit.likelihood.transform.decode
    ends = fit.model.ends(decode(point + np.vstack([0 * point, np.eye(point.size) / 10])))
    free = (ends[1:] == ends[0]).all(axis=1)
    basis = np.zeros((product.centre.size, free.sum()))
    basis[columns[free], np.arange(free.sum())] = 1
    if free.any():
        # The differences need a step that suits the likelihood, which may be very narrow.
        basis /= np.sqrt(max(product.peak.curvatures.max(), fit.sample.n_failures, 1))
        hessian = product.expand(product.loss, product.centre, basis)[2]
        curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessian).all(), hessian, 0))
        firm = curvatures > _FIRM * basis.max() ** 2
        basis = basis @ axes[:, firm] / np.sqrt(curvatures[firm])
    return basis[columns]
