"""Newton's method on many problems at once, with no derivatives from the caller.

Likelihoods here have ridges a million times longer than they are wide. Differences are therefore
taken along the axes of the last Hessian, each with a step that suits its curvature.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._numerics.derivatives import differences, stencil
from .._numerics.logarithms import TINY
from .._typing import Array, Real
from .tolerances import COARSE, FLAT, LEAST_CURVATURE, NEGLIGIBLE, PRECISE, ROUGH

# Maps points (problems, points, coordinates) and the problems' indexes to values (problems,
# points), with inf where a point is not allowed. It is scaled like a negative log-likelihood.
Objective: TypeAlias = Callable[[Array, np.ndarray], Array]
# Maps one point for each problem to the objective's gradients and Hessians.
Derivatives: TypeAlias = Callable[[Array, np.ndarray], tuple[Array, Array]]

_STEP = 0.01  # of a difference, in standard errors
# The trial steps are Newton's step times each factor, clipped along every axis to the matching
# radius. The first is tried alone. Large factors make progress where the loss is exponential, and
# small radii shorten only the long, poorly determined components of the step.
_FACTORS = np.array([1, 200, 16, 4, 2, 1, 1, 1, 0.5, 0.1, 0.02, 0.002])[:, None]
_RADII = np.array([2, 2, 2, 8, 4, 0.6, 0.2, 0.05, 1, 0.2, 0.04, 0.004])[:, None]
_STALLS = 3  # failed steps in a row after which a problem is given up
_LONG_WAY = 16.0  # the coordinate beyond which the radii grow in proportion to it
_RIDGE_STEP = 0.2  # a longer step that predicts almost no decrease is following a ridge
_ROUNDING = 4e-15  # of the objective, relative to its size
# Try no other step if the first one's decrease is within this share of its prediction.
_PROMISE_KEPT = 1 / 8
_MANY_MISSES = 0.4  # a share of the problems
_FEW_STARTS = 40  # so few are a search's scattered starts, and not resamples near their minima
_TOO_WIDE = 30  # distrust a stencil this many times wider than the curvature calls for
_FIRST_CURVATURE = 100.0  # assumed until one has been measured
# Factors on the stencil's width after a good step, a failed one, and a stencil that met a wall.
_WIDEN, _NARROW, _BACK_OFF = 3.0, 0.1, 0.003
_LARGEST_CURVATURE = 1e280  # the eigenvalue routine overflows soon after
_SMALLEST_WIDTH = 1e-11
_NOISE_MARGIN = 1e-10  # the least rise across a stencil, relative to the objective's size
_AGREEMENT = 0.05  # between the curvatures from two widths, at a smooth minimum
_REMEASUREMENTS = 6


class _Quadratic(NamedTuple):
    """Slopes and curvatures along the Hessian's axes, those axes, and whether all are finite."""

    slopes: Array
    curvatures: Array
    axes: Array
    usable: np.ndarray


class Descent(NamedTuple):
    """Where each problem ended. The columns of ``axes`` are the Hessian's eigenvectors."""

    point: Array
    value: Array
    converged: Real
    axes: Array
    curvatures: Array

    def take(self, index: Any) -> "Descent":
        return Descent(*(field[index] for field in self))

    @property
    def variances(self) -> Array:
        """The diagonal of the inverse Hessian; huge along a flat or concave direction."""
        return (self.axes**2 / np.maximum(self.curvatures, LEAST_CURVATURE)[..., None, :]).sum(
            axis=-1
        )


@np.errstate(all="ignore")
def minimise(
    objective: Objective,
    starts: Array | Descent,
    tolerance: float = PRECISE,
    iterations: int = 100,
    derivatives: Derivatives | None = None,
) -> Descent:
    """Descend from each row of ``starts`` until the predicted decrease is under ``tolerance``.

    A start that is an earlier ``Descent`` supplies its Hessian, to orient and scale the first
    stencil.
    """
    if isinstance(starts, Descent):
        point, axes, curvatures = starts.point.copy(), starts.axes.copy(), starts.curvatures.copy()
    else:
        point, curvatures = starts.copy(), np.full(starts.shape, _FIRST_CURVATURE)
        axes = np.tile(np.eye(starts.shape[1]), (len(starts), 1, 1))
    value = objective(point[:, None], np.arange(len(point)))[:, 0]
    converged = np.zeros(len(point), bool)
    stalls = np.where(np.isfinite(value), 0, _STALLS)
    # The narrowest ridges come with three parameters or more, and need higher-order differences.
    caution, short = np.ones(len(point)), tolerance >= COARSE and point.shape[1] < 3
    missing = not isinstance(starts, Descent) and 1 < len(point) <= _FEW_STARTS
    for _ in range(iterations):
        rows = np.flatnonzero(~converged & (stalls < _STALLS))
        if not rows.size:
            break
        here, level = point[rows], value[rows]
        widths = _widths(curvatures[rows], level) * caution[rows, None]
        if derivatives is None:
            fresh = _quadratic(objective, rows, here, level, axes[rows], widths, short)
        else:
            fresh = _diagonalise(*derivatives(here, rows))
        usable = fresh.usable
        axes[rows[usable]], curvatures[rows[usable]] = fresh.axes[usable], fresh.curvatures[usable]

        steps, promise = _plan(fresh, here)
        noise = _ROUNDING * np.abs(level)
        trusted = usable & (
            widths.min(axis=1) < _TOO_WIDE * _widths(fresh.curvatures, level).min(axis=1)
        )
        # Stop if a long step predicts almost no decrease: it only leads further along a ridge.
        ridge = (np.abs(steps[:, 0]).max(axis=1) > _RIDGE_STEP) & (promise < NEGLIGIBLE)
        done = trusted & (ridge | (promise < tolerance + noise))

        # A call costs far more than a point. So while many first steps miss, as they do far from
        # a minimum, the other steps are evaluated in the same call.
        trials = here[:, None] + steps @ fresh.axes.swapaxes(1, 2)
        values, tried = np.full(trials.shape[:2], np.inf), len(_FACTORS) if missing else 1
        values[:, :tried] = objective(trials[:, :tried], rows)
        miss = usable & ~done & ~(np.abs(level - values[:, 0] - promise) < promise * _PROMISE_KEPT)
        if not missing and miss.any():
            values[miss, 1:] = objective(trials[miss, 1:], rows[miss])
        values[~miss, 1:], missing = np.inf, bool(np.count_nonzero(miss) > _MANY_MISSES * rows.size)
        best = np.arange(rows.size), _best(values, steps)
        there, reached = trials[best], values[best]
        # The last step is too small to show in the value, but it doubles the estimate's digits.
        accept = reached < level + np.where(done, 10 * noise, 0)
        point[rows[accept]], value[rows[accept]] = there[accept], reached[accept]

        # Narrow the stencil after it met a wall, or after a step that failed.
        stuck = ~(reached < level - tolerance / 10 - noise)
        stalls[rows] = np.where(stuck, stalls[rows] + 1, 0)
        shrink = np.where(usable, np.where(stuck & trusted, _NARROW, _WIDEN), _BACK_OFF)
        caution[rows] = np.minimum(caution[rows] * shrink, 1)
        # Rounding error in the objective can hide a gain that is too small to matter.
        converged[rows] = done | (stuck & trusted & (promise < 10 * NEGLIGIBLE))
    return Descent(point, value, converged, axes, curvatures)


def _plan(surface: _Quadratic, point: Array) -> tuple[Array, Array]:
    """The trial steps along the Hessian's axes, and the decrease predicted for the first."""
    slopes, bends = surface.slopes, surface.curvatures
    newton = -slopes / np.maximum(np.abs(bends), TINY)
    # Along an axis of negative curvature, step away even if the slope is zero: this may be a
    # saddle.
    escape = np.copysign(np.maximum(np.abs(newton), (1 - bends) ** -0.5), newton)
    newton = np.where(bends < -FLAT, escape, newton)
    # Allow longer steps far from the origin, where a ridge may still have far to run.
    radii = _RADII * np.maximum(np.abs(point).max(axis=1) / _LONG_WAY, 1)[:, None, None]
    steps = np.clip(newton[:, None] * _FACTORS, -radii, radii)
    return steps, -(steps[:, 0] * (slopes + bends * steps[:, 0] / 2)).sum(axis=1)


@np.errstate(all="ignore")
def curvature(
    objective: Objective, point: Array, derivatives: Derivatives | None = None
) -> tuple[Array, Array]:
    """The Hessian's eigenvectors and eigenvalues at a minimum; NaN unless it is a smooth one."""
    rows, here = np.zeros(1, int), point[None]
    if derivatives is not None:
        _, curvatures, axes, _ = _diagonalise(*derivatives(here, rows))
        return axes[0], curvatures[0] if curvatures.min() > FLAT else np.full(point.size, np.nan)
    level = objective(here[:, None], rows)[:, 0]
    axes, widths = np.eye(point.size)[None], np.full(here.shape, _STEP**2)
    earlier = np.full(here.shape, np.nan)
    for _ in range(_REMEASUREMENTS):
        _, curvatures, axes, usable = _quadratic(objective, rows, here, level, axes, widths)
        if not usable:
            widths = widths / 100
            continue
        # Require two step sizes to give the same curvature. They do not at a kink, or where
        # rounding error dominates.
        if (np.abs(curvatures / earlier - 1) < _AGREEMENT).all() and curvatures.min() > FLAT:
            return axes[0], curvatures[0]
        earlier, suited = curvatures, _widths(curvatures, level)
        widths = np.where(np.abs(np.log(suited / widths)) < 0.5, suited / 3, suited)
    return axes[0], np.full(point.size, np.nan)


@np.errstate(all="ignore")
def survey(objective: Objective, point: Array, derivatives: Derivatives | None = None) -> Descent:
    """The Hessian at a point, which need not be a smooth minimum, in as few calls as will do."""
    rows, here = np.zeros(1, int), point[None]
    level, axes = objective(here[:, None], rows)[:, 0], np.eye(point.size)[None]
    if derivatives is not None:
        _, curvatures, axes, usable = _diagonalise(*derivatives(here, rows))
        return Descent(here, level, usable, axes, curvatures)
    widths = _widths(np.full(here.shape, _FIRST_CURVATURE), level)
    _, curvatures, axes, usable = _quadratic(objective, rows, here, level, axes, widths)
    if usable and curvatures.min() > 1 and curvatures.max() < _FIRST_CURVATURE**2:
        return Descent(here, level, usable, axes, curvatures)
    if not usable or widths.min() > _TOO_WIDE * _widths(curvatures, level).min():
        # The peak is far narrower than the stencil, which takes several rounds to shrink to it.
        own_axes, own = curvature(objective, point)
        if np.isfinite(own).all():
            return Descent(here, level, np.ones(1, bool), own_axes[None], own[None])
    return minimise(objective, here, ROUGH, iterations=2)


def evaluate(objective: Objective, points: Array) -> Array:
    """The first problem's values at rows of points."""
    return objective(points[None], np.zeros(1, int))[0]


def _widths(curvatures: Array, level: Array) -> Array:
    """Steps for differences: small beside a standard error, large beside rounding error."""
    rise = _STEP**2 + _NOISE_MARGIN * np.abs(level)[:, None]
    return np.clip(np.sqrt(rise / np.abs(curvatures)), _SMALLEST_WIDTH, _STEP)


def _quadratic(
    objective: Objective,
    rows: np.ndarray,
    point: Array,
    level: Array,
    axes: Array,
    widths: Array,
    short: bool = False,
) -> _Quadratic:
    size = point.shape[1]
    offsets = (stencil(size, short) * widths[:, None]) @ axes.swapaxes(1, 2)
    rises = objective(point[:, None] + offsets, rows) - level[:, None]
    gradient, hessian = differences(rises, size, short)
    turned = _diagonalise(gradient / widths, hessian / (widths[:, None] * widths[:, :, None]))
    return turned._replace(axes=axes @ turned.axes)


def _diagonalise(gradients: Array, hessians: Array) -> _Quadratic:
    usable = np.abs(hessians).max(axis=(1, 2)) < _LARGEST_CURVATURE
    curvatures, axes = np.linalg.eigh(np.where(usable[:, None, None], hessians, 0))
    slopes = (np.where(usable[:, None], gradients, 0)[:, None] @ axes)[:, 0]
    return _Quadratic(slopes, curvatures, axes, usable)


def _best(values: Array, steps: Array) -> np.ndarray:
    """Which of each problem's trial steps to take."""
    # Of steps that do equally well take the shortest: far out on a ridge, rounding error grows.
    other = 1 + (values[:, 1:] + NEGLIGIBLE * np.abs(steps[:, 1:]).max(axis=2)).argmin(axis=1)
    return np.where(values[np.arange(other.size), other] < values[:, 0], other, 0)
