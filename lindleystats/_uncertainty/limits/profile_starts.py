"""Points on the contour of the likelihood region from which to search for a profile limit."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.newton import minimise
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.layout import with_some_spread
from .targets import Targets

_STARTS = 4  # for each limit
APART = 1.0  # in a coordinate; searches from nearer starts end at the same limit
_LENGTHS = np.append(0, 2.0 ** np.arange(-7, 5))  # along a ray, in units of the expected length
# Weights of the penalties that pull a search towards far points, to find ridges and other peaks.
_PULLS = np.geomspace(0.05, 1.5, 32)
_WELL_INSIDE = 0.9  # of the radius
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
    def of(cls, product: ProductLikelihood) -> "SearchRays":
        rng = np.random.default_rng(0)
        find_anchors = _near_anchors if product.searches_locally else _anchors
        anchors = np.vstack([product.centre, find_anchors(product, rng)])
        around = rng.normal(size=(_PULLS.size, product.centre.size))
        around /= np.linalg.norm(around, axis=1, keepdims=True)
        return cls(anchors, around @ product.frame.T)


def contour_starts(targets: Targets, rays: SearchRays, extra: Array | None = None) -> Array:
    """For each limit a few promising points on the rays.

    ``extra`` has further candidates for each limit, which are inside its region.
    """
    product, radii, (anchors, around) = targets.quantity.product, targets.radii, rays
    origins = np.vstack([anchors, np.broadcast_to(product.centre, around.shape)])
    uphill = np.where(np.isnan(targets.uphill), around[0], targets.uphill)[:, None]
    directions = np.hstack([uphill.repeat(len(anchors), 1), around[None].repeat(radii.size, 0)])
    directions *= (targets.sides * radii)[:, None, None]
    inside = product.radius(origins) < _WELL_INSIDE * radii[:, None]
    origins = np.where(inside[..., None], origins, product.centre)

    points = origins + reach(product, origins, directions, radii)[..., None] * directions
    if extra is not None:
        points = np.hstack([points, extra])
    distances = np.nan_to_num(targets.distance_at(points), nan=-np.inf)
    points = np.where(distances[..., None] > 0, points, product.centre)
    return points[np.arange(radii.size)[:, None], list(map(_distinct, points, distances))]


def starts_for_alike_lots(targets: Targets, near: Array) -> Array | None:
    """Two starts from a point near each limit, if the only boundary is a ``lot_sd`` of 0.

    Such a limit has either no spread between lots or a fair one, so no rays are needed to find it.
    """
    product = targets.quantity.product
    if not any(fit.has_alike_lots for fit in product.fits) or not np.isfinite(near).all():
        return None
    for fit in product.fits:
        if fit.model.has_other_peaks or (fit.at_boundary and not fit.has_alike_lots):
            return None
    spreads, without = product.places("lot_sd"), near.copy()
    without[:, spreads] = product.centre[spreads]
    moves = np.stack([without, with_some_spread(near, spreads)], axis=1) - product.centre
    origins = np.broadcast_to(product.centre, moves.shape)
    return origins + reach(product, origins, moves, targets.radii)[..., None] * moves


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


def reach(product: ProductLikelihood, origins: Array, directions: Array, radii: Array) -> Array:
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
    for count in range(_STARTS - 1):
        close = np.abs(points - points[chosen[-1]]).max(axis=1) < APART
        # The best point is taken even if it is close to the first.
        ranks = ranks - distances.size * close * (count > 0)
        chosen.append(int(ranks.argmax()))
    return chosen
