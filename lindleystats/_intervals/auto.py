"""The default limits: r* where it exists, and otherwise a widened profile likelihood limit.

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
# The information, in coordinates, above which a direction is well determined and a limit stays
# clear of the boundaries.
_FIRM = 2.0
# The step, relative to the radius, that ends a search while starts are being compared.
_ROUGH_STEP = 0.03
_ROOTS = np.linspace(0, 10, 201)


def _is_rugged(fit: FittedModel) -> bool:
    """Whether the likelihood region may be too irregular for r*.

    That is so if an end of the support is estimated, if the likelihood may be unbounded, is not
    smooth or has a rival maximum, or if the fit did not converge.
    """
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

    # Skip the boundary allowance for limits that depend on an end of the support estimated by an
    # extreme observation: `profile_roots` has already widened them.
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
    """Whether a limit may lie on a boundary, or the quantity may have several local extremes."""
    irregular = any(fit.model.has_other_peaks for fit in product.fits)
    on_a_boundary = any(fit.at_boundary for fit in product.fits)
    return on_a_boundary or (irregular and not product.peak.curvatures.min() > _FIRM)


def _best_ascents(targets: Targets) -> Ascent:
    """Each limit's best search of several starts; a failure if a failed search got further."""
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
    """The roots that have the scores' tail areas under the worst-case boundary distribution."""
    areas = np.logaddexp(special.log_ndtr(-_ROOTS), -(_ROOTS**2) / 2 - np.log(4))
    return np.sign(scores) * np.interp(np.abs(scores), -special.ndtri_exp(areas), _ROOTS)


def _widening(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    """How far r* moves each root outwards, with only the well determined directions free."""
    product = quantity.product
    frame = linalg.block_diag(*(_firm_frame(product, i) for i in range(len(product.fits))))
    if not frame.size:
        return 0 * scores
    targets = targets_at(quantity.on(product.within(frame)), which, scores)
    roots, _ = modified_roots(targets, scores, tolerance=_ROUGH_STEP)
    return targets.sides * np.fmax(targets.sides * (roots - scores), 0)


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
        hessian = product.expand(product.loss, product.centre, basis)[2]
        curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessian).all(), hessian, 0))
        firm = curvatures > _FIRM * basis.max() ** 2
        basis = basis @ axes[:, firm] / np.sqrt(curvatures[firm])
    return basis[columns]
