"""Newton's method on many problems at once.

Likelihoods here have ridges a million times longer than they are wide. Differences are therefore
taken along the axes of the last Hessian, each with a step that suits its curvature. A caller
may pass ``derivatives`` that know a quicker way; by default the objective itself is differenced.
"""

from typing import Any, NamedTuple

import numpy as np

from ..aliases import Array, Real
from ..numerics.logarithms import TINY
from ..progress import pulse
from .differentiation import Derivatives, Differences, ExactRule, Objective, Stencil
from .tolerances import COARSE, FLAT, LEAST_CURVATURE, NEGLIGIBLE, PRECISE, ROUGH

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
    derivatives = derivatives or Differences(objective)
    if isinstance(starts, Descent):
        point, axes, curvatures = starts.point.copy(), starts.axes.copy(), starts.curvatures.copy()
    else:
        point, curvatures = starts.copy(), np.full(starts.shape, _FIRST_CURVATURE)
        axes = np.tile(np.eye(starts.shape[1]), (len(starts), 1, 1))
    value = objective(point[:, None], np.arange(len(point)))[:, 0]
    converged = np.zeros(len(point), bool)
    stalls = np.where(np.isfinite(value), 0, _STALLS)
    # Each problem's stencil is this share of the width that its last curvatures call for.
    stencil_scale = np.ones(len(point))
    # The narrowest ridges come with three parameters or more, and need higher-order differences.
    short = tolerance >= COARSE and point.shape[1] < 3
    try_all_step_lengths = not isinstance(starts, Descent) and 1 < len(point) <= _FEW_STARTS
    for _ in range(iterations):
        pulse()
        rows = (~converged & (stalls < _STALLS)).nonzero()[0]
        if not rows.size:
            break
        here, level = point[rows], value[rows]
        widths = _widths(curvatures[rows], level) * stencil_scale[rows, None]
        fresh = _quadratic(derivatives, Stencil(here, rows, axes[rows], widths, short, level))
        measured = rows[usable := fresh.usable]
        axes[measured], curvatures[measured] = fresh.axes[usable], fresh.curvatures[usable]

        # The promise is the decrease that the quadratic predicts for Newton's own step.
        steps, promise = _plan(fresh, here)
        noise = _ROUNDING * np.abs(level)
        # The widths came from the last curvatures. If the fresh ones are far larger, the stencil
        # straddled the valley, and its small promise is no sign of convergence.
        trusted = usable & (
            widths.min(axis=1) < _TOO_WIDE * _widths(fresh.curvatures, level).min(axis=1)
        )
        # Stop if a long step predicts almost no decrease: it only leads further along a ridge.
        ridge = (np.abs(steps[:, 0]).max(axis=1) > _RIDGE_STEP) & (promise < NEGLIGIBLE)
        done = trusted & (ridge | (promise < tolerance + noise))

        # Newton's step *misses* if the decrease is not the one promised, and only then do the other
        # lengths compete with it. A call costs far more than a point. So while many first steps
        # miss, as they do far from a minimum, the other steps are evaluated in the same call.
        trials = here[:, None] + steps @ fresh.axes.swapaxes(1, 2)
        values = np.full(trials.shape[:2], np.inf)
        tried = len(_FACTORS) if try_all_step_lengths else 1
        values[:, :tried] = objective(trials[:, :tried], rows)
        miss = usable & ~done & ~(np.abs(level - values[:, 0] - promise) < promise * _PROMISE_KEPT)
        there, reached, misses = trials[:, 0], values[:, 0], np.count_nonzero(miss)
        if misses:
            if not try_all_step_lengths:
                values[miss, 1:] = objective(trials[miss, 1:], rows[miss])
            best = np.arange(rows.size), np.where(miss, _best(values, steps), 0)
            there, reached = trials[best], values[best]
        try_all_step_lengths = bool(misses > _MANY_MISSES * rows.size)
        # The last step is too small to show in the value, but it doubles the estimate's digits.
        accept = reached < level + np.where(done, 10 * noise, 0)
        point[rows[accept]], value[rows[accept]] = there[accept], reached[accept]

        # Narrow the stencil after it met a wall, or after a step that failed.
        stuck = ~(reached < level - tolerance / 10 - noise)
        stalls[rows] = np.where(stuck, stalls[rows] + 1, 0)
        shrink = np.where(usable, np.where(stuck & trusted, _NARROW, _WIDEN), _BACK_OFF)
        stencil_scale[rows] = np.minimum(stencil_scale[rows] * shrink, 1)
        # Rounding error in the objective can hide a gain that is too small to matter.
        converged[rows] = done | (stuck & trusted & (promise < 10 * NEGLIGIBLE))
    return Descent(point, value, converged, axes, curvatures)


def _plan(surface: _Quadratic, point: Array) -> tuple[Array, Array]:
    """The trial steps along the Hessian's axes, and the decrease predicted for the first."""
    slopes, bends = surface.slopes, surface.curvatures
    # The curvature's sign is dropped, so that the step leads downhill where the loss is concave.
    newton = -slopes / np.maximum(np.abs(bends), TINY)
    # Along an axis of negative curvature, step away even if the slope is zero: this may be a
    # saddle.
    if np.count_nonzero(concave := bends < -FLAT):
        escape = np.copysign(np.maximum(np.abs(newton), (1 - bends) ** -0.5), newton)
        newton = np.where(concave, escape, newton)
    # Allow longer steps far from the origin, where a ridge may still have far to run.
    radii = _RADII * np.maximum(np.abs(point).max(axis=1) / _LONG_WAY, 1)[:, None, None]
    steps = np.minimum(np.maximum(newton[:, None] * _FACTORS, -radii), radii)
    return steps, -(steps[:, 0] * (slopes + bends * steps[:, 0] / 2)).sum(axis=1)


@np.errstate(all="ignore")
def curvature(
    objective: Objective, point: Array, derivatives: Derivatives | None = None
) -> tuple[Array, Array]:
    """The Hessian's eigenvectors and eigenvalues at a minimum; NaN unless it is a smooth one."""
    found = peaks(objective, point[None], derivatives)
    return found.axes[0], found.curvatures[0]


@np.errstate(all="ignore")
def peaks(objective: Objective, points: Array, derivatives: Derivatives | None = None) -> Descent:
    """The same at one point for each problem. Those that are smooth minima have ``converged``."""
    rows, derivatives = np.arange(len(points)), derivatives or Differences(objective)
    if isinstance(derivatives, ExactRule):
        level, _, hessians = derivatives.expand(points, rows)
        usable = np.abs(hessians).max(axis=(1, 2)) < _LARGEST_CURVATURE
        curvatures, axes = np.linalg.eigh(np.where(usable[:, None, None], hessians, 0))
        smooth = curvatures[:, 0] > FLAT
        return Descent(points, level, smooth, axes, np.where(smooth[:, None], curvatures, np.nan))
    level, smooth = objective(points[:, None], rows)[:, 0], np.zeros(rows.size, bool)
    axes = np.tile(np.eye(points.shape[1]), (rows.size, 1, 1))
    widths, earlier = np.full(points.shape, _STEP**2), np.full(points.shape, np.nan)
    for _ in range(_REMEASUREMENTS):
        at = Stencil(points[rows], rows, axes[rows], widths[rows], values=level[rows])
        _, curvatures, axes[rows], usable = _quadratic(derivatives, at)
        # Require two step sizes to give the same curvature. They do not at a kink, or where
        # rounding error dominates.
        agreed = np.abs(curvatures / earlier[rows] - 1) < _AGREEMENT
        smooth[rows] = usable & (agreed & (curvatures > FLAT)).all(axis=1)
        earlier[rows[usable]], suited = curvatures[usable], _widths(curvatures, level[rows])
        suited = np.where(np.abs(np.log(suited / at.widths)) < 0.5, suited / 3, suited)
        # A stencil that is not usable has met a wall.
        widths[rows] = np.where(usable[:, None], suited, at.widths / 100)
        if not (rows := rows[~smooth[rows]]).size:
            break
    return Descent(points, level, smooth, axes, np.where(smooth[:, None], earlier, np.nan))


@np.errstate(all="ignore")
def survey(objective: Objective, point: Array, derivatives: Derivatives | None = None) -> Descent:
    """The Hessian at a point, which need not be a smooth minimum, in as few calls as will do."""
    rows, here = np.zeros(1, int), point[None]
    level, axes = objective(here[:, None], rows)[:, 0], np.eye(point.size)[None]
    derivatives = derivatives or Differences(objective)
    widths = _widths(np.full(here.shape, _FIRST_CURVATURE), level)
    at = Stencil(here, rows, axes, widths, values=level)
    _, curvatures, axes, usable = _quadratic(derivatives, at)
    # The widths were a guess, which is good enough if the curvatures are anywhere near it.
    if usable and curvatures.min() > 1 and curvatures.max() < _FIRST_CURVATURE**2:
        return Descent(here, level, usable, axes, curvatures)
    if not usable or widths.min() > _TOO_WIDE * _widths(curvatures, level).min():
        # The peak is far narrower than the stencil, which takes several rounds to shrink to it.
        own_axes, own = curvature(objective, point, derivatives)
        if np.isfinite(own).all():
            return Descent(here, level, np.ones(1, bool), own_axes[None], own[None])
    return minimise(objective, here, ROUGH, 2, derivatives)


def evaluate(objective: Objective, points: Array) -> Array:
    """The first problem's values at rows of points."""
    return objective(points[None], np.zeros(1, int))[0]


def _widths(curvatures: Array, level: Array) -> Array:
    """Steps for differences: small beside a standard error, large beside rounding error."""
    rise = _STEP**2 + _NOISE_MARGIN * np.abs(level)[:, None]
    return np.minimum(np.maximum(np.sqrt(rise / np.abs(curvatures)), _SMALLEST_WIDTH), _STEP)


def _quadratic(derivatives: Derivatives, at: Stencil) -> _Quadratic:
    # The Hessian is diagonalised along the stencil's axes, where it is nearly diagonal already. In
    # the coordinates, the rounding of a steep direction would swamp the curvature of a flat one.
    _, gradients, hessians = derivatives(at)
    usable = np.abs(hessians).max(axis=(1, 2)) < _LARGEST_CURVATURE
    if np.count_nonzero(usable) < usable.size:
        gradients = np.where(usable[:, None], gradients, 0)
        hessians = np.where(usable[:, None, None], hessians, 0)
    curvatures, turn = np.linalg.eigh(hessians)
    return _Quadratic((gradients[:, None] @ turn)[:, 0], curvatures, at.axes @ turn, usable)


def _best(values: Array, steps: Array) -> np.ndarray:
    """Which of each problem's trial steps to take."""
    # Of steps that do equally well take the shortest: far out on a ridge, rounding error grows.
    other = 1 + (values[:, 1:] + NEGLIGIBLE * np.abs(steps[:, 1:]).max(axis=2)).argmin(axis=1)
    return np.where(values[np.arange(other.size), other] < values[:, 0], other, 0)
