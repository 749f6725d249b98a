"""Exact limits for one sample of a location-scale family, by Lawless's conditional method.

If the sample is complete, or is censored only at its own failures, its standardised residuals say
nothing of the parameters. Given them, the estimates of the location and the scale are sufficient.
The tail area of a quantile, a probability or a parameter is then exactly the integral of the
likelihood, against d location * d scale / scale, over one side of a straight line.
"""

import itertools
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.optimize.differentiation import Expansion, Stencil
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import STEP, ProductLikelihood
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.laws import STANDARDS, Law
from ..._fitting.models.location_scale import LocationScale
from ..._fitting.models.model import Model
from ..._fitting.models.recognised import Recognised
from .contour import PRECISE_STEP, LocalProfile
from .quantity import Quantity
from .rstar import rstar_limits, targets_at

# With more failures, r* is within about 1% of the exact limit's distance from the estimate.
_MOST_FAILURES = 100
_LEAST_BEND = 0.1  # of a quantity whose contour is curved, relative to one whose contour is not
_REACH = 2.0  # half of a ray's nodes lie within this many standard errors
_BLOCK = 2**15  # terms evaluated in one call, so that temporaries stay in the cache
_LINES = 512  # that are integrated at a time


def _to_the_wall(count: int, first: Array, last: Array) -> tuple[Array, Array]:
    """Lengths along a ray, and their weights. As it may be endless, they are unit * t / (1 - t)."""
    nodes, weights = _gauss(count)
    unit = _REACH / np.sqrt(1 + first)
    ends = 1 / (1 + unit / (last - first))
    t = ends * nodes
    lengths = first + unit * t / (1 - t)
    return lengths, weights * lengths * unit * ends / (1 - t) ** 2


def _nearly_normal(count: int, first: Array, last: Array) -> tuple[Array, Array]:
    """The same by Laguerre's rule, for a likelihood that has all but vanished at the wall."""
    nodes, weights = _laguerre(count)
    return np.sqrt(first**2 + 2 * nodes), weights * np.exp(nodes)


# From so many failures on: the number of rays, and the rule along each. With few failures the
# likelihood is skewed.
_FAILURES = np.array([0, 8, 16])
_RULES = [
    (16, partial(_to_the_wall, 12)),
    (12, partial(_to_the_wall, 10)),
    (12, partial(_nearly_normal, 4)),
]


def is_exact(product: ProductLikelihood) -> Any:
    """Whether the method applies to the sample, or to each one of a batch."""
    fit, *others = product.fits
    if others or fit.sample.truncated or not fit.model.surface.one_peak:
        return False
    if _form_and_law(fit.model) is None:
        return False
    return fit.tally.censored_at_failures & (fit.tally.failures <= _MOST_FAILURES)


def _form_and_law(model: Model) -> tuple[LocationScale | Recognised, Law] | None:
    if not isinstance(model, FamilyModel):
        return None
    if model.recognised:
        return model.recognised, model.recognised.law
    form = LocationScale.of(model)
    return form and (form, STANDARDS[type(model.family)].law)


def conditional_limits(quantity: Quantity, which: np.ndarray, scores: Array) -> Array:
    """They are NaN where the search fails, as it does for a quantity that has no slope."""
    product = _Standardised(quantity.product.fits[0])
    targets = targets_at(quantity.on(product), which, scores)
    return rstar_limits(targets, scores, radii=_ExactRadii(product), tolerance=PRECISE_STEP)[0]


class _Standardised(ProductLikelihood):
    """Its coordinates are the standardised distance to the failures, and the log of the scale.

    From two or three failures a limit may have a scale that is hundreds of times the estimate's.
    In these coordinates a step of one standard error is still about as long there.

    ``spreads`` are the rows' distances from the ``middle`` of the failures, and ``offset`` is the
    location's, all in units of the fitted ``scale``.
    """

    _BY_SAMPLE = ProductLikelihood._BY_SAMPLE | frozenset(
        ["failures", "middle", "scale", "offset", "spreads", "counts", "at_centre"]
    )

    def __init__(self, fit: FittedModel) -> None:
        super().__init__([fit])
        found = _form_and_law(fit.model)
        assert found
        self.form, self.law = form, _ = found
        location, self.scale = form.split(np.atleast_2d(fit.values))
        groups = fit.likelihood.groups  # the failures come first
        stops = itertools.accumulate((group.counts.shape[1] for group in groups), initial=0)
        self.kinds = [(g.kind, slice(*ends)) for g, ends in zip(groups, itertools.pairwise(stops))]
        self.counts = np.hstack([group.counts for group in groups])
        y = form.straightened(np.hstack([group.bounds[0] for group in groups]))
        self.middle = np.average(y[:, self.kinds[0][1]], axis=1, weights=groups[0].counts)
        self.spreads = np.where(self.counts > 0, ((y.T - self.middle) / self.scale).T, 0)
        self.offset = (location - self.middle) / self.scale
        self.failures = groups[0].counts.sum(axis=1)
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
        total = -self.failures[:, None] * z[..., 1]
        stretch, distance = np.exp(-z[:, None, :, 1]), self.offset[:, None, None] + z[:, None, :, 0]
        for kind, rows in self.kinds:
            spreads, counts = self.spreads[:, rows, None], self.counts[:, None, rows]
            for own in blocks(len(z), _BLOCK // (z.shape[1] * spreads.shape[1]) + 1):
                width = np.count_nonzero(counts[own].any(axis=0))  # the rest is padding
                scores = spreads[own, :width] * stretch[own] - distance[own]
                total[own] += (counts[own, :, :width] @ getattr(self.law, kind)(scores)[0])[:, 0]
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

    def __init__(self, product: _Standardised) -> None:
        self.product = product
        both = _wall(product)[0] * [[1], [-1]]
        self.total = _mass_beyond(product, both, np.zeros(both.shape[:-1])).sum(axis=1)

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
        masses = _mass_beyond(product, outward, np.abs(distances))[:, 0]
        # Some quantities, such as a Weibull's mean, keep their value along a curve. They get the
        # term by which r* would differ between that curve and its tangent.
        beside = here[:, None] + STEP * np.stack([along, -along], axis=1)
        losses = product.loss(_coordinates(product, beside))
        straight = (losses.sum(axis=1) - 2 * contour.loss) / STEP**2
        bend = np.maximum(contour.bends.prod(axis=1) / straight, _LEAST_BEND)
        radii = np.sqrt(2 * contour.loss)
        reached = -special.ndtri(masses / self.total[own]) - np.log(bend) / (2 * radii)
        # The score's slope against the radius is about this root.
        return radii + (scores - reached) / np.sqrt(1 - 1 / product.failures)


def _mass_beyond(product: _Standardised, normals: Array, distances: Array) -> Array:
    """The lines lie along two axes, of which the first is that of a batch's samples."""
    masses = np.empty(distances.shape)
    rules = _FAILURES.searchsorted(product.failures, "right") - 1
    for rule in set(rules.tolist()):
        at = np.flatnonzero(np.broadcast_to(rules == rule, len(masses)))
        for block in blocks(at.size, _LINES):
            own = at[block]
            masses[own] = _along_rays(product.take(own), normals[own], distances[own], rule)
    return masses


def _along_rays(product: _Standardised, normals: Array, distances: Array, rule: int) -> Array:
    """By Gauss's rule, along the rays from the estimate that cross a line before the wall."""
    count, along_a_ray = _RULES[rule]
    turns, by_angle = _gauss(count)
    (wall, to_wall), distances = _wall(product), distances[..., None]
    clear = to_wall * normals - distances * wall
    turn = np.arctan2(np.vecdot(clear, _turned(normals)), np.vecdot(clear, normals))[..., None]
    span = np.pi - np.abs(turn)
    angles = turn / 2 + span * (turns - 0.5)
    rays = np.cos(angles)[..., None] * normals[:, :, None]
    rays += np.sin(angles)[..., None] * _turned(normals)[:, :, None]
    first = (distances / np.cos(angles))[..., None]
    last = (to_wall / np.maximum(np.vecdot(rays, wall[:, None]), 0))[..., None]
    lengths, by_length = along_a_ray(first, last)
    z = _coordinates(product, lengths[..., None] * rays[..., None, :])
    # In the plane, the measure of the integral has the density scale**2.
    density = np.exp(2 * z[..., 1] - product.loss(z))
    return span[..., 0] * (np.fmax(density * by_length, 0).sum(axis=-1) @ by_angle)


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


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


_laguerre = cache(special.roots_laguerre)
