"""Limits by r* where the likelihood region is long and bent, as a banana is.

A quantity may then have an extreme on each arm, and r* has its own radius at each. A search from
the estimate finds one of them at most, and those of two related quantities need not find the same.
So the whole contour is outlined, and each arm is searched from its most extreme point.
"""

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.newton import minimise, survey
from ..._core.warnings import collected_warnings
from ..._fitting.fits.product import ProductLikelihood
from .profile_starts import reach
from .quantity import Quantity
from .rstar import rstar_limits, targets_at
from .targets import Targets

_SPACING = 0.25  # of the slices across an arm, in standard errors of the vaguest coordinate
_SLICES = _SPACING * np.arange(-24, 25)
_RAYS = 16  # from the middle of each slice to the contour


@np.errstate(all="ignore")
def furthest_on_arms(
    quantity: Quantity, which: np.ndarray, scores: Array, limits: Array, roots: Array
) -> tuple[Array, Array]:
    """The given limits and roots, or those found on an arm if they lie further out."""
    if not any(fit.model.has_long_arms for fit in quantity.product.fits):
        return limits, roots
    targets = targets_at(quantity, which, scores)
    with collected_warnings():  # the search from the estimate gives any that matter
        for rank, starts in enumerate(_starts(targets)):
            others, their_roots = rstar_limits(targets, scores, starts)
            for i in np.flatnonzero(np.isnan(others)):
                local = quantity.on(_framed_at(quantity.product, starts[i]))
                others[[i]], their_roots[[i]] = rstar_limits(
                    targets_at(local, which[[i]], scores[[i]]), scores[[i]], starts[[i]]
                )
            further = targets.sides * others > targets.sides * limits
            # Only the most extreme start can stand in for a search that failed.
            further = np.isfinite(others) & (further | (np.isnan(limits) & (rank == 0)))
            limits, roots = np.where(further, [others, their_roots], [limits, roots])
    return limits, roots


def _framed_at(product: ProductLikelihood, point: Array) -> ProductLikelihood:
    """With the standard errors at a point as its frame, since an arm may be far thinner there."""
    there = survey(lambda z, _: product.loss(z), point)
    least, axes = product.peak.curvatures.min(), there.axes[0]
    sizes = np.sqrt(np.fmax(np.abs(there.curvatures[0]), least))
    local = ProductLikelihood(product.fits)
    local.frame, local.whitening = axes / sizes, (axes * sizes).T
    roots = np.sqrt(product.frame_curvatures)[:, None] * product.whitening @ local.frame
    local.frame_curvatures = np.linalg.svdvals(roots) ** 2
    return local


def _starts(targets: Targets) -> Array:
    """For each limit the most extreme point of the outline, and then that of the other arm."""
    radii, places = np.unique(targets.radii, return_inverse=True)
    outline, arms = _outline(targets.quantity.product, radii)
    points = outline[places]
    distances = np.nan_to_num(targets.distance_at(points), nan=-np.inf)
    first = distances.argmax(axis=1)
    second = np.where(arms == arms[first, None], -np.inf, distances).argmax(axis=1)
    return points[np.arange(places.size), [first, second]]


def _outline(product: ProductLikelihood, radii: Array) -> tuple[Array, np.ndarray]:
    """Points all over the contour of each radius, and which of the two arms each is on."""
    peak, centre = product.peak, product.centre
    bent = np.zeros(centre.size, bool)
    for fit, columns in zip(product.fits, product.columns):
        bent[columns] = fit.model.has_long_arms
    vaguest = np.where(bent, peak.variances[0], 0).argmax()
    error = np.sqrt(peak.variances[0, vaguest])
    starts = centre + np.outer(_SLICES, product.frame @ product.frame[vaguest] / error)

    def tethered(z: Array, rows: np.ndarray) -> Array:
        away = (z[..., vaguest] - starts[rows, vaguest, None]) / (_SPACING * error)
        return product.loss(z) + away**2

    slices = minimise(tethered, starts, tolerance=1e-2, iterations=25)
    heights = product.radius(slices.point)
    kept = np.flatnonzero((heights < radii.max()) & (slices.curvatures > 0).all(axis=1))
    around = np.random.default_rng(0).normal(size=(_SLICES.size, _RAYS, centre.size))[kept]
    around /= np.linalg.norm(around, axis=-1, keepdims=True)
    rays = (around / np.sqrt(slices.curvatures[kept, None])) @ slices.axes[kept].mT
    inside = heights[kept] < radii[:, None]
    origins = np.where(inside[..., None], slices.point[kept], centre).repeat(_RAYS, axis=1)
    rays = radii[:, None, None] * rays.reshape(-1, centre.size)
    points = origins + reach(product, origins, rays, radii)[..., None] * rays
    return points, (_SLICES[kept] > 0).repeat(_RAYS)
