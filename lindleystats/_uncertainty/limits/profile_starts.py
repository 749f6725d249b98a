"""Points on the contour of the likelihood region from which to search for a profile limit."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.newton import minimise
from ..._core.optimize.tolerances import DISTINCT
from ..._fitting.fits.product import ProductLikelihood
from .targets import Targets

STARTS = 4  # for each limit
_LENGTHS = np.append(0, 2.0 ** np.arange(-7, 5))  # along a ray, in units of the expected length
# Weights of the penalties that pull a search towards far points, to find ridges and other peaks.
_PULLS = np.geomspace(0.05, 1.5, 32)
_WELL_INSIDE = 0.9  # of the radius
_JUST_INSIDE = 0.95  # of a ray's length, where the quantity's slope is taken
_HIGHER = 0.05  # a log-likelihood this far above the estimate's is taken for a spike
_NEAR_ANCHORS = 16
_VAGUE = 0.5  # the variance above which a coordinate counts as poorly determined
_PLATEAU = 3.0  # a coordinate beyond which the points of a ridge are much alike


class SearchRays(NamedTuple):
    """Where to look for starts, whatever the quantity.

    ``anchors`` are the estimate and other points of high likelihood, from which a ray follows the
    quantity's gradient. ``around`` are random directions in which rays leave the estimate.
    """

    anchors: Array
    around: Array

    @classmethod
    def of(cls, product: ProductLikelihood, thorough: bool = True) -> "SearchRays":
        rng = np.random.default_rng(0)
        find_anchors = _anchors if thorough and not product.searches_locally else _near_anchors
        anchors = np.vstack([product.centre, find_anchors(product, rng)])
        around = rng.normal(size=(_PULLS.size, product.centre.size))
        around /= np.linalg.norm(around, axis=1, keepdims=True)
        return cls(anchors, around @ product.frame.T)


def contour_starts(
    targets: Targets, rays: SearchRays, extra: Array | None = None
) -> tuple[Array, Array]:
    """For each limit a few promising points on the rays, and the distance per radius at each.

    ``extra`` has further candidates for each limit, which are inside its region.
    """
    product, radii, (anchors, around) = targets.quantity.product, targets.radii, rays
    origins = np.vstack([anchors, np.broadcast_to(product.centre, around.shape)])
    uphill = np.where(np.isnan(targets.uphill), around[0], targets.uphill)[:, None]
    directions = np.hstack([uphill.repeat(len(anchors), 1), around[None].repeat(radii.size, 0)])
    directions *= (targets.sides * radii)[:, None, None]
    inside = product.radius(origins) < _WELL_INSIDE * radii[:, None]
    origins = np.where(inside[..., None], origins, product.centre)

    lengths = _reach(product, origins, directions, radii)[..., None, None] * [[1], [_JUST_INSIDE]]
    pairs = origins[:, :, None] + lengths * directions[:, :, None]
    if extra is not None:
        pairs = np.hstack([pairs, extra[:, :, None].repeat(2, axis=2)])
    distances = targets.distance_at(pairs)
    errors = (np.diff(distances) / np.diff(product.radius(pairs)))[..., 0]
    distances = np.nan_to_num(distances[..., 0], nan=-np.inf)
    sizes = np.where(np.isfinite(distances), np.abs(distances), 0)
    best = distances.max(axis=1, keepdims=True)
    typical = np.where(best > 0, best, sizes.max(axis=1, keepdims=True) + DISTINCT) / radii[:, None]
    errors = np.fmin(np.fmax(errors, typical / 10), typical * 10)
    points = np.where(distances[..., None] > 0, pairs[:, :, 0], product.centre)
    chosen = np.arange(radii.size)[:, None], np.array(list(map(_distinct, points, distances)))
    return points[chosen].reshape(-1, product.centre.size), errors[chosen].ravel()


def best_starts(distances: Array) -> np.ndarray:
    """For each limit, the row of the start that gained most."""
    return distances.reshape(-1, STARTS).argmax(axis=1) + np.arange(0, distances.size, STARTS)


def _anchors(product: ProductLikelihood, rng: np.random.Generator) -> Array:
    """Points of high likelihood far from the estimate: along ridges, and on other peaks."""
    roaming = [fit.model.has_other_peaks or bool(fit.at_boundary) for fit in product.fits]
    if not any(roaming):
        return np.empty((0, product.centre.size))
    far = np.tile(product.centre, (_PULLS.size, 1))
    for fit, columns in itertools.compress(zip(product.fits, product.columns), roaming):
        far[:, columns] = rng.choice(fit.likelihood.transform.candidates(), _PULLS.size)

    def pulled(z: Array, rows: np.ndarray) -> Array:
        return product.loss(z) + _PULLS[rows, None] * np.hypot(1, z - far[rows, None]).sum(axis=-1)

    found = minimise(pulled, far, tolerance=1e-2, iterations=15).point
    if any(fit.may_spike for fit in product.fits):
        # Drop points near a spike, where the likelihood is unbounded. Maximising from them leads
        # above the estimate's likelihood, or stops below it without converging.
        tops = minimise(lambda z, _: product.loss(z), found, tolerance=1e-2, iterations=15)
        found = found[(tops.value > -_HIGHER) & (tops.converged | (tops.value < _HIGHER))]
    alone = [
        np.where(np.isin(np.arange(product.centre.size), columns), found, product.centre)
        for columns in itertools.compress(product.columns, roaming)
    ]
    return np.unique(np.vstack([found, *alone]), axis=0)


def _near_anchors(product: ProductLikelihood, rng: np.random.Generator) -> Array:
    """Cheap anchors: the estimate, with poorly determined coordinates redrawn at random.

    The likelihood changes little along those, so the points are likely to lie on a ridge.
    """
    vague = product.peak.variances[0] > _VAGUE
    plausible = rng.uniform(-_PLATEAU, _PLATEAU, (_NEAR_ANCHORS, product.centre.size))
    return np.where(vague & (rng.random(plausible.shape) < 0.8), plausible, product.centre)


def _reach(product: ProductLikelihood, origins: Array, directions: Array, radii: Array) -> Array:
    """How far each ray stays inside the region; the longest length if it never leaves."""
    lengths = np.broadcast_to(_LENGTHS, (*directions.shape[:2], _LENGTHS.size))
    for _ in range(2):
        points = origins[:, :, None] + lengths[..., None] * directions[:, :, None]
        beyond = ~(product.radius(points) < radii[:, None, None])
        beyond[..., -1] = True
        bracket = beyond[..., 1:].argmax(axis=-1)[..., None] + [0, 1]
        inner, outer = np.moveaxis(np.take_along_axis(lengths, bracket, -1), -1, 0)
        lengths = np.linspace(inner, outer, 9, axis=-1)
    return inner


def _distinct(points: Array, distances: Array) -> list[int]:
    """The first point, and the best of the others that are well apart from it and each other."""
    points, chosen = np.clip(points, -_PLATEAU, _PLATEAU), [0]
    ranks = distances.argsort().argsort()
    for count in range(STARTS - 1):
        close = np.abs(points - points[chosen[-1]]).max(axis=1) < 1
        # The best point is taken even if it is close to the first.
        ranks = ranks - distances.size * close * (count > 0)
        chosen.append(int(ranks.argmax()))
    return chosen
