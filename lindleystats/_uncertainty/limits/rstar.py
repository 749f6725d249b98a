"""Limits from Barndorff-Nielsen's modified likelihood root, r* = r + log(q / r) / r.

q is Skovgaard's (1996). It is written here as a determinant, with the covariance of the
log-likelihood and the score as the canonical parameter. That needs no derivative with respect to
the data, and so serves for counts, and for any censoring or truncation that can be simulated.
"""

from typing import Any, Protocol

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross, cross_slopes
from ..._fitting.fits.product import STEP, ProductLikelihood
from .checks import if_sound
from .contour import Ascent, LocalProfile, ascend
from .profile import profile
from .quantity import Quantity
from .targets import Targets

NEAREST = 0.2  # the least |r| at which log(q / r) / r is computed, since it tends to 0 / 0
_LARGEST_ROOT = 30.0  # to which a correction may carry a search
LAST_STEP = 3e-3  # stop at this step, relative to the radius; it leaves under 1e-3 of error in r*
ROUGH_STEP = 0.03  # the same while starts are being compared, or for a widening


class Radii(Protocol):
    """Takes expansions near the contour, and the scores wanted on their sides, to the radii."""

    nearest: float  # the least radius at which that can be done

    def __call__(self, contour: LocalProfile, scores: Array) -> Array: ...


def targets_at(quantity: Quantity, which: np.ndarray, roots: Array) -> Targets:
    return Targets.at(quantity, which, roots, NEAREST)


def modified_roots(
    targets: Targets,
    scores: Array,
    starts: Array | None = None,
    tolerance: float = LAST_STEP,
    radii: Radii | None = None,
) -> tuple[Array, Ascent]:
    """The likelihood roots at which r* equals the scores, or NaN; and where the searches ended."""
    revise, roots = radii or ModifiedRadii(targets.quantity.product), np.full(scores.size, np.nan)
    changes, swings = np.zeros((2, scores.size))

    def retarget(rows: np.ndarray, contour: LocalProfile) -> Array:
        wanted = targets.sides[rows] * revise(contour, targets.sides[rows] * scores[rows])
        # The curvature of a formula is noisy, so its root may swing to and fro and never settle.
        # Each swing that has not died down gives later revisions less weight, as in a mean.
        change = np.nan_to_num(wanted - roots[rows])
        swings[rows] += change * changes[rows] < -(changes[rows] ** 2) / 2
        changes[rows], wanted = change, wanted - change * swings[rows] / (1 + swings[rows])
        roots[rows] = np.where(np.abs(wanted) < _LARGEST_ROOT, wanted, np.nan)
        # A limit beyond the estimate is sought again from there, so this search stays clear of it.
        own = targets.sides[rows] * roots[rows]
        return np.maximum(own, np.abs(own).clip(revise.nearest, NEAREST))

    found = ascend(targets, starts, tolerance, retarget)
    return np.where(found.smooth, roots, np.nan), found


def rstar_limits(
    targets: Targets,
    scores: Array,
    starts: Array | None = None,
    tolerance: float = LAST_STEP,
    radii: Radii | None = None,
) -> tuple[Array, Array]:
    """Where r* equals the scores, or NaN if it cannot be computed; and the plain roots there."""
    radii = radii or ModifiedRadii(targets.quantity.product)
    roots, found = modified_roots(targets, scores, starts, tolerance, radii)
    limits = _limits(targets, roots, found)
    if (at := np.flatnonzero(targets.sides * roots < -radii.nearest)).size:
        # The correction has carried these limits to the other side of the estimate.
        across = targets_at(targets.quantity, targets.which[at], roots[at])
        roots[at], again = modified_roots(across, scores[at], None, tolerance, radii)
        limits[at] = _limits(across, roots[at], again)
    if (at := np.flatnonzero(np.abs(roots) < radii.nearest)).size:
        limits[at] = profile(targets.quantity, targets.which[at], roots[at]).values
    if found.smooth.any():
        product = targets.take(found.smooth).product
        if product.verified(found.points[found.smooth]) is not product:
            limits[:] = np.nan
    return limits, roots


def _limits(targets: Targets, roots: Array, found: Ascent) -> Array:
    distances = np.where(np.isnan(roots), np.nan, found.distances)
    return targets.limit(if_sound(targets, found._replace(distances=distances)))


class ModifiedRadii:
    """Each score less the correction log(q / r) / |r|, by which r* lies further out than r."""

    nearest = NEAREST

    def __init__(self, product: ProductLikelihood) -> None:
        self.product = product
        terms = self._terms(product, np.atleast_2d(product.centre), slice(None))
        scores = [cross_slopes(each) / STEP for each in terms]
        self.weights = np.hstack(
            [fit.fluctuations.covariance_with(own) for fit, own in zip(product.fits, scores)]
        )
        self.origin = np.concatenate(terms, axis=-1)[:, :1]
        expected = np.linalg.slogdet(self.weights.mT @ np.hstack(scores))[1]
        self.constant = np.log(product.frame_curvatures).sum(axis=-1) / 2 - expected

    def __call__(self, contour: LocalProfile, scores: Array) -> Array:
        own = self.product.samples(contour.which)
        terms = self._terms(self.product.take(contour.which), contour.points, own)
        canonical = (np.concatenate(terms, axis=-1) - self.origin[own]) @ self.weights[own]
        # The determinant's columns are the canonical parameter's derivatives with the quantity
        # held, and its change since the estimate.
        slopes = cross_slopes(canonical) / STEP
        change = canonical[:, 0] - np.vecdot(slopes, contour.uphill[:, None])
        volume = np.linalg.slogdet(slopes + change[..., None] * contour.uphill[:, None])[1]
        log_q = volume - np.log(contour.bends).sum(axis=1) / 2 + self.constant[own]
        radius = np.sqrt(2 * contour.loss)
        return scores - (log_q - np.log(radius)) / radius

    def _terms(self, own: ProductLikelihood, points: Array, samples: Any) -> list[Array]:
        """Each fit's log-likelihood terms at the points, and a step either way along the frame."""
        offsets = STEP * cross(own.frame.shape[-1]) @ own.frame.mT
        each = zip(self.product.fits, own.split(own.decode(points[:, None] + offsets)))
        return [fit.fluctuations.terms(values, samples) for fit, values in each]
