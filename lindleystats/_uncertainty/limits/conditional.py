"""Exact limits for one sample of a location-scale family, by Lawless's conditional method.

If the sample is complete, or is censored only at its own failures, its standardised residuals say
nothing of the parameters. Given them, the estimates of the location and the scale are sufficient.
The tail area of a quantile, a probability or a parameter is then exactly the integral of the
likelihood, against d location * d scale / scale, over one side of a straight line.
"""

import itertools
from functools import cache, cached_property
from typing import Any, cast

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.optimize.differentiation import Expansion, Stencil
from ..._distributions.variables.between import log_of_rows
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import STEP, ProductLikelihood
from ..._fitting.models.location_scale import LocationScale
from .contour import PRECISE_STEP, LocalProfile
from .quantity import Quantity
from .rstar import rstar_limits, targets_at

# With more failures, r* is within about 1% of the exact limit's distance from the estimate.
_MOST_FAILURES = 100
_LEAST_BEND = 0.1  # of a quantity whose contour is curved, relative to one whose contour is not
_REACH = 2.0  # half of a ray's nodes lie within this many standard errors
# Gauss's nodes along each side. With few failures the likelihood is skewed, and needs more.
_FEW_FAILURES, _MORE_NODES, _NODES = 8, 32, 12
_BLOCK = 2**14  # terms evaluated in one call, so that temporaries stay in the cache


def exact_nodes(product: ProductLikelihood) -> Any:
    """The nodes that the method needs for the sample, or for each; 0 where it does not apply."""
    fit, *others = product.fits
    if others or fit.sample.truncated or not fit.model.surface.one_peak:
        return 0
    if LocationScale.of(fit.model) is None:
        return 0
    _, failures, censored_at_failures = fit.tally
    suited = censored_at_failures & (failures <= _MOST_FAILURES)
    return np.where(failures < _FEW_FAILURES, _MORE_NODES, _NODES) * suited


def conditional_limits(quantity: Quantity, which: np.ndarray, scores: Array, nodes: int) -> Array:
    """They are NaN where the search fails, as it does for a quantity that has no slope."""
    product = _Standardised(quantity.product.fits[0])
    targets, radii = targets_at(quantity.on(product), which, scores), _ExactRadii(product, nodes)
    return rstar_limits(targets, scores, radii=radii, tolerance=PRECISE_STEP)[0]


class _Standardised(ProductLikelihood):
    """Its coordinates are the standardised distance to the failures, and the log of the scale.

    From two or three failures a limit may have a scale that is hundreds of times the estimate's.
    In these coordinates a step of one standard error is still about as long there.

    ``spreads`` are the rows' distances from the ``middle`` of the failures, and ``offset`` is the
    location's, all in units of the fitted ``scale``.
    """

    _BY_SAMPLE = ProductLikelihood._BY_SAMPLE | {
        "middle",
        "scale",
        "offset",
        "spreads",
        "counts",
        "at_centre",
    }

    def __init__(self, fit: FittedModel) -> None:
        super().__init__([fit])
        self.form = form = cast(LocationScale, LocationScale.of(fit.model))
        location, self.scale = form.split(np.atleast_2d(fit.values))
        groups = fit.likelihood.groups  # the failures come first
        stops = itertools.accumulate((group.counts.shape[1] for group in groups), initial=0)
        self.kinds = [(g.kind, slice(*ends)) for g, ends in zip(groups, itertools.pairwise(stops))]
        self.counts = np.hstack([group.counts for group in groups])
        y = form.straightened(np.hstack([group.bounds[0] for group in groups]))
        self.middle = np.average(y[:, self.kinds[0][1]], axis=1, weights=groups[0].counts)
        self.spreads = np.where(self.counts > 0, ((y.T - self.middle) / self.scale).T, 0)
        self.offset = (location - self.middle) / self.scale
        standard = fit.model.variable(form.values(np.zeros(()), np.ones(())))
        self.standard = standard.affine(-form.origin) if form.origin else standard
        self.at_centre = self._log_likelihood(np.zeros((len(y), 1, 2)))

    @cached_property
    def centre(self) -> Array:
        return np.zeros(self.values.shape)

    def decode(self, z: Array) -> Array:
        distance, log_scale = z.reshape(len(self.scale), -1, 2).T
        scale = self.scale * np.exp(log_scale)
        location = self.middle + (self.offset + distance) * scale
        return self.form.values(location.T, scale.T).reshape(z.shape)

    def loss(self, z: Array) -> Array:
        logs = self._log_likelihood(z.reshape(len(self.scale), -1, 2))
        return (self.at_centre - logs).reshape(z.shape[:-1])

    def _log_likelihood(self, z: Array) -> Array:
        """From standardised data, since the family's own parameters may overflow far out."""
        total, logarithmic = np.zeros(z.shape[:-1]), bool(self.form.power)
        stretch, distance = np.exp(-z[..., 1:]), self.offset[:, None, None] + z[..., :1]
        for own in blocks(len(z), _BLOCK // (z.shape[1] * self.counts.shape[1]) + 1):
            for kind, rows in self.kinds:
                scores = self.spreads[own, None, rows] * stretch[own] - distance[own]
                x = np.exp(scores) if logarithmic else scores
                terms = log_of_rows(self.standard, kind, x[None])
                if kind == "exact":
                    terms += scores * logarithmic - z[own, :, 1:]
                total[own] += (terms @ self.counts[own, rows, None])[..., 0]
        return np.fmax(total, -np.inf)

    def _own_derivatives(self, at: Stencil) -> Expansion:
        return at.expand(self.objective)


class _ExactRadii:
    """As `ModifiedRadii`, with the exact tail area in the place of that of r*.

    It works in a *plane*, whose second coordinate has the inverse of the scale in the place of its
    logarithm. Lines of location against scale stay straight there, and the likelihood is
    log-concave. The plane ends at a *wall*, where the scale is infinite. Its points are measured
    from the estimate, in standard errors.
    """

    nearest = 0.02

    def __init__(self, product: _Standardised, nodes: int) -> None:
        self.product, failures = product, np.ravel(product.fits[0].tally.failures)
        self.slope = np.sqrt(1 - 1 / failures)  # about that of the score, against the radius
        points, weights = _gauss(nodes)
        self.nodes, self.weights = (points + 1) / 2, weights / 2
        both = _wall(product)[0] * [[1], [-1]]
        self.total = self._mass_beyond(product, both, np.zeros(both.shape[:-1])).sum(axis=1)

    def __call__(self, contour: LocalProfile, scores: Array) -> Array:
        product, own = self.product.take(contour.which), self.product.samples(contour.which)
        # The line is the tangent to the curve along which the quantity keeps its value.
        z, along = contour.points, product.along_frame(_turned(contour.uphill))
        here = product.onto_frame(np.column_stack([z[:, 0], -np.expm1(-z[:, 1])]))
        along[:, 1] *= np.exp(-z[:, 1])
        along = product.onto_frame(along)
        normals = _turned(along) / np.linalg.norm(along, axis=1, keepdims=True)
        distances = np.vecdot(normals, here)[:, None]
        outward = (normals * np.sign(distances))[:, None]
        masses = self._mass_beyond(product, outward, np.abs(distances))[:, 0]
        # Some quantities, such as a Weibull's mean, keep their value along a curve. They get the
        # term by which r* would differ between that curve and its tangent.
        beside = here[:, None] + STEP * np.stack([along, -along], axis=1)
        losses = product.loss(_coordinates(product, beside))
        straight = (losses.sum(axis=1) - 2 * contour.loss) / STEP**2
        bend = np.maximum(contour.bends.prod(axis=1) / straight, _LEAST_BEND)
        radii = np.sqrt(2 * contour.loss)
        reached = -special.ndtri(masses / self.total[own]) - np.log(bend) / (2 * radii)
        return radii + (scores - reached) / self.slope[own]

    def _mass_beyond(self, product: _Standardised, normals: Array, distances: Array) -> Array:
        """By Gauss's rule, along the rays from the estimate that cross a line before the wall.

        The lines lie along two axes, of which the first is that of a batch's samples.
        """
        (wall, to_wall), distances = _wall(product), distances[..., None]
        clear = to_wall * normals - distances * wall
        turn = np.arctan2(np.vecdot(clear, _turned(normals)), np.vecdot(clear, normals))[..., None]
        span = np.pi - np.abs(turn)
        angles = turn / 2 + span * (self.nodes - 0.5)
        rays = np.cos(angles)[..., None] * normals[:, :, None]
        rays += np.sin(angles)[..., None] * _turned(normals)[:, :, None]
        first = (distances / np.cos(angles))[..., None]
        last = (to_wall / np.maximum(np.vecdot(rays, wall[:, None]), 0))[..., None]
        # A ray may have no end, so the way along it is written as unit * t / (1 - t).
        unit = _REACH / np.sqrt(1 + first)
        ends = 1 / (1 + unit / (last - first))
        t = ends * self.nodes
        lengths = first + unit * t / (1 - t)
        z = _coordinates(product, lengths[..., None] * rays[..., None, :])
        # In the plane, the measure of the integral has the density scale**2.
        density = np.exp(2 * z[..., 1] - product.loss(z))
        terms = np.nan_to_num(density * lengths * unit * ends / (1 - t) ** 2)
        return span[..., 0] * (terms @ self.weights @ self.weights)


def _wall(product: _Standardised) -> tuple[Array, Array]:
    """Its outward normal and its distance, with axes for the samples and their lines."""
    across = product.frame[..., 1, :].reshape(-1, 1, 2)
    distance = 1 / np.linalg.norm(across, axis=-1, keepdims=True)
    return across * distance, distance


def _coordinates(product: _Standardised, points: Array) -> Array:
    z = product.along_frame(points)
    z[..., 1] = -np.log1p(-z[..., 1])
    return z


def _turned(vectors: Array) -> Array:
    """By a quarter of a turn."""
    return vectors[..., ::-1] * [-1, 1]


_gauss = cache(special.roots_legendre)
