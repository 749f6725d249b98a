"""Exact limits for one sample of a location-scale family, by Lawless's conditional method.

If the sample is complete, or is censored only at its own failures, its standardised residuals say
nothing of the parameters. Given them, the estimates of the location and the scale are sufficient.
The tail area of a quantile, a probability or a parameter is then exactly the integral of the
likelihood, against d location * d scale / scale, over one side of a straight line.
"""

from functools import cache, cached_property

import numpy as np
from scipy import special

from ..._core.aliases import Array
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


def exact_form(product: ProductLikelihood) -> LocationScale | None:
    """The location and the scale of the model, if the method applies to these fits."""
    fit, *others = product.fits
    sample = fit.sample
    if others or sample.truncated or sample.n_failures > _MOST_FAILURES:
        return None
    suited = fit.model.surface.one_peak and sample.censored_at_failures
    return LocationScale.of(fit.model) if suited else None


def conditional_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, form: LocationScale
) -> Array:
    """They are NaN where the search fails, as it does for a quantity that has no slope."""
    product = _Standardised(quantity.product.fits[0], form)
    targets = targets_at(quantity.on(product), which, scores)
    return rstar_limits(targets, scores, radii=_ExactRadii(product), tolerance=PRECISE_STEP)[0]


class _Standardised(ProductLikelihood):
    """Its coordinates are the standardised distance to the failures, and the log of the scale.

    From two or three failures a limit may have a scale that is hundreds of times the estimate's.
    In these coordinates a step of one standard error is still about as long there.
    """

    def __init__(self, fit: FittedModel, form: LocationScale) -> None:
        super().__init__([fit])
        self.form, sample = form, fit.sample
        self.location, self.scale = form.split(fit.values)
        failures = form.straightened(sample.lower[sample.exact])
        self.middle = np.average(failures, weights=sample.weights[sample.exact])
        standard = fit.model.variable(form.values(np.zeros(()), np.ones(())))
        self.standard = standard.affine(-form.origin) if form.origin else standard
        self.at_centre = self._log_likelihood(self.centre)

    @cached_property
    def centre(self) -> Array:
        return np.zeros(2)

    def decode(self, z: Array) -> Array:
        scale = self.scale * np.exp(z[..., 1])
        distance = (self.location - self.middle) / self.scale + z[..., 0]
        return self.form.values(self.middle + distance * scale, scale)

    def loss(self, z: Array) -> Array:
        return self.at_centre - self._log_likelihood(z)

    def _log_likelihood(self, z: Array) -> Array:
        """From standardised data, since the family's own parameters may overflow far out."""
        form, total = self.form, np.zeros(z.shape[:-1])
        distance = (self.location - self.middle) / self.scale + z[..., :1]
        for group in self.fits[0].likelihood.groups:
            spread = (form.straightened(group.bounds[0, 0]) - self.middle) / self.scale
            scores = spread * np.exp(-z[..., 1:]) - distance
            x = np.exp(scores) if form.power else scores
            terms = log_of_rows(self.standard, group.kind, x[None])
            if group.kind == "exact":
                terms += scores * bool(form.power) - z[..., 1:]
            total += terms @ group.counts[0]
        return np.fmax(total, -np.inf)

    def derivatives(self, at: Stencil) -> Expansion:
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
        self.product, failures = product, product.fits[0].sample.n_failures
        self.slope = np.sqrt(1 - 1 / failures)  # about that of the score, against the radius
        self.to_wall = 1 / np.linalg.norm(product.frame[1])
        self.wall = product.frame[1] * self.to_wall  # its outward normal
        nodes, weights = _gauss(_MORE_NODES if failures < _FEW_FAILURES else _NODES)
        self.nodes, self.weights = (nodes + 1) / 2, weights / 2
        self.total = self._mass_beyond(np.array([self.wall, -self.wall]), np.zeros(2)).sum()

    def __call__(self, contour: LocalProfile, scores: Array) -> Array:
        # The line is the tangent to the curve along which the quantity keeps its value.
        z, along = contour.points, _turned(contour.uphill) @ self.product.frame.T
        here = np.column_stack([z[:, 0], -np.expm1(-z[:, 1])]) @ self.product.whitening.T
        along[:, 1] *= np.exp(-z[:, 1])
        along = along @ self.product.whitening.T
        normals = _turned(along) / np.linalg.norm(along, axis=1, keepdims=True)
        distances = np.vecdot(normals, here)
        masses = self._mass_beyond(normals * np.sign(distances)[:, None], np.abs(distances))
        # Some quantities, such as a Weibull's mean, keep their value along a curve. They get the
        # term by which r* would differ between that curve and its tangent.
        losses = self.product.loss(self._coordinates(here + STEP * np.stack([along, -along])))
        straight = (losses.sum(axis=0) - 2 * contour.loss) / STEP**2
        bend = np.maximum(contour.bends.prod(axis=1) / straight, _LEAST_BEND)
        radii = np.sqrt(2 * contour.loss)
        reached = -special.ndtri(masses / self.total) - np.log(bend) / (2 * radii)
        return radii + (scores - reached) / self.slope

    def _coordinates(self, points: Array) -> Array:
        z = points @ self.product.frame.T
        z[..., 1] = -np.log1p(-z[..., 1])
        return z

    def _mass_beyond(self, normals: Array, distances: Array) -> Array:
        """By Gauss's rule, along the rays from the estimate that cross a line before the wall."""
        clear = self.to_wall * normals - distances[:, None] * self.wall
        turn = np.arctan2(np.vecdot(clear, _turned(normals)), np.vecdot(clear, normals))[:, None]
        span = np.pi - np.abs(turn)
        angles = turn / 2 + span * (self.nodes - 0.5)
        rays = np.cos(angles)[..., None] * normals[:, None]
        rays += np.sin(angles)[..., None] * _turned(normals)[:, None]
        first = (distances[:, None] / np.cos(angles))[..., None]
        last = self.to_wall / np.maximum(rays @ self.wall, 0)[..., None]
        # A ray may have no end, so the way along it is written as unit * t / (1 - t).
        unit = _REACH / np.sqrt(1 + first)
        ends = 1 / (1 + unit / (last - first))
        t = ends * self.nodes
        lengths = first + unit * t / (1 - t)
        z = self._coordinates(lengths[..., None] * rays[:, :, None])
        # In the plane, the measure of the integral has the density scale**2.
        density = np.exp(2 * z[..., 1] - self.product.loss(z))
        terms = np.nan_to_num(density * lengths * unit * ends / (1 - t) ** 2)
        return span[:, 0] * (terms @ self.weights @ self.weights)


def _turned(vectors: Array) -> Array:
    """By a quarter of a turn."""
    return vectors[..., ::-1] * [-1, 1]


_gauss = cache(special.roots_legendre)
