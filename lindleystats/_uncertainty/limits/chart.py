"""The coordinates in which resamples are fitted, and a quick surrogate for a costly quantity."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import interpolate, linalg, spatial

from ..._core.aliases import Array
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.layout import with_some_spread
from .quantity import Quantity

_NODES = 16  # values of the costly function that one refinement takes
_SECANTS = 10  # the most steps that take each of those to the contour
_NEAR = 0.003  # which is near enough, in standard errors
_REACH = 3  # of each node's influence, in standard errors
_SMOOTHING = 1e-5  # keeps the interpolation stable where two nodes nearly coincide

Height: TypeAlias = Callable[[Array], Array]


class Chart:
    """Reparametrises ``lot_sd`` so that 0 is an interior point. Other coordinates are unchanged.

    Many resamples have their maximum at a ``lot_sd`` of 0, which a descent never reaches on
    a logarithmic scale. The likelihood is a smooth and even function of ``lot_sd``, so writing it
    as ``abs(sinh(u))`` in its unit makes that maximum an ordinary one.
    """

    def __init__(self, product: ProductLikelihood) -> None:
        self.product, self.folded = product, product.places("lot_sd")

    def coordinates(self, u: Array) -> Array:
        z = u.copy()
        z[..., self.folded] = np.log(np.abs(np.sinh(u[..., self.folded])))
        return z

    def slopes(self, u: Array) -> Array:
        slopes = np.ones(u.shape)
        slopes[..., self.folded] = 1 / np.tanh(u[..., self.folded])
        return slopes

    def start(self, z: Array) -> Array:
        """The point in the chart, with any spread raised to one that the data could have missed.

        Calibrated at a lot_sd of 0, a limit would be narrower than if the lots were ignored.
        """
        u = with_some_spread(z, self.folded)
        u[self.folded] = np.arcsinh(np.exp(u[self.folded]))
        return u

    def with_slope(self, u: Array, least: float = 1.0) -> Array:
        """Move any spread away from 0, where it has no slope and no descent would leave."""
        v = self.positive(u)
        v[..., self.folded] = v[..., self.folded].clip(np.arcsinh(least))
        return v

    def view(self, quantity: Quantity, which: int, frame: Array) -> Array:
        """Orthonormal rows that span a function's gradients along the frame's columns."""
        if not self.product.searches_locally:
            return np.eye(len(frame))
        (basis,) = quantity.subspaces(np.array([which]))
        return linalg.orth(frame.T @ self.product.whitening.T @ basis).T

    def positive(self, u: Array) -> Array:
        """The same parameters, written with no negative spread."""
        v = u.copy()
        v[..., self.folded] = np.abs(u[..., self.folded])
        return v


class Surrogate:
    """A quick function with about the same contour through a centre as a costly one.

    It begins as a paraboloid. With few lots the resamples are fitted far from the centre, where
    that is not enough, so `refine` adds an interpolant of the paraboloid's errors there.
    """

    def __init__(
        self, function: Height, chart: Chart, centre: Array, frame: Array, view: Array
    ) -> None:
        self._function, self._chart, self._centre = function, chart, centre
        self._whitening, axes = view @ np.linalg.inv(frame), frame @ view.T
        self._paraboloid = _paraboloid(function, chart, centre, axes, self._whitening)
        self._level, slope, _ = chart.product.stencil(centre, axes).expand(
            lambda u, _: self._paraboloid(u)
        )
        self._uphill = axes @ slope / (slope @ slope)  # the step that raises it by 1
        self._near = _NEAR * np.linalg.norm(slope)
        self._nodes, self._errors = np.zeros((1, len(view))), np.zeros(1)
        self._correction: Height = lambda places: np.zeros(len(places))

    def __call__(self, u: Array) -> Array:
        places = self._places(u).reshape(-1, len(self._whitening))
        return self._paraboloid(u) + self._correction(places).reshape(u.shape[:-1])

    def refine(self, points: Array) -> None:
        """Match the costly function near those of the points that are furthest from any node."""
        places, chosen = self._places(points), []
        distances = spatial.distance.cdist(places, self._nodes).min(axis=1)
        for _ in range(min(_NODES, len(points))):
            chosen.append(furthest := distances.argmax())
            distances = np.minimum(distances, np.linalg.norm(places - places[furthest], axis=1))
        if not chosen:
            return
        nodes, values = self._towards_contour(self._chart.positive(points[chosen]))
        errors = values - self._paraboloid(nodes)
        self._nodes = np.vstack([self._nodes, self._places(nodes)[np.isfinite(errors)]])
        self._errors = np.append(self._errors, errors[np.isfinite(errors)])
        self._correction = interpolate.RBFInterpolator(
            self._nodes,
            self._errors,
            smoothing=_SMOOTHING,
            kernel="inverse_multiquadric",
            epsilon=1 / _REACH,
        )

    def _towards_contour(self, points: Array) -> tuple[Array, Array]:
        """Nodes, and the function there. Away from the contour it may be far from any parabola."""
        misses, rates = self._function(points) - self._level, np.ones(len(points))
        for _ in range(_SECANTS):
            if not (at := np.flatnonzero(np.abs(misses) > self._near)).size:
                break
            steps = -misses[at] / rates[at]
            trials = points[at] + np.outer(steps, self._uphill)
            found = self._function(trials) - self._level
            secants, nearer = (found - misses[at]) / steps, np.abs(found) < np.abs(misses[at])
            rates[at] = np.where(secants > 0, secants, 2 * rates[at])
            points[at[nearer]], misses[at[nearer]] = trials[nearer], found[nearer]
        return points, misses + self._level

    def _places(self, u: Array) -> Array:
        return (self._chart.positive(u) - self._centre) @ self._whitening.T


def _paraboloid(
    function: Height, chart: Chart, centre: Array, frame: Array, whitening: Array
) -> Height:
    """A function whose contour through the centre bends as this one's does.

    It is quadratic in the spreads and the locations themselves, in which contours are straight.
    """
    bent = np.append(chart.folded, chart.product.places("loc"))
    if len(whitening) < centre.size:  # the few directions that move it are straight as they are
        bent = chart.folded

    def straight(u: Array) -> Array:
        v = chart.positive(u)
        v[..., bent] = np.sinh(v[..., bent])
        return v

    def of_straight(v: Array) -> Array:
        u = v.copy()
        u[..., bent] = np.arcsinh(v[..., bent])
        return function(u)

    origin, stretch = straight(centre), np.ones(centre.size)
    stretch[bent] = np.cosh(centre[bent])
    axes, whitening = frame * stretch[:, None], whitening / stretch
    level, slope, bend = chart.product.stencil(origin, axes).expand(lambda u, _: of_straight(u))
    across = np.eye(slope.size) - np.outer(slope, slope) / (slope @ slope)
    bend = across @ bend @ across

    def quick(u: Array) -> Array:
        moves = (straight(u) - origin) @ whitening.T
        return level + np.vecdot(moves, slope + moves @ bend / 2)

    return quick
