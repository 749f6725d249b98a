"""Whether a posterior is improper, and why."""

from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.newton import minimise
from ..._fitting.regression.model import RegressionModel
from ..._fitting.regression.separation import separating_direction
from .density import PosteriorDensity

_DISTANCES = 2.5 * 2.0 ** np.arange(8)  # at which a tail is examined; exp(320)**2 is still a float
_SLOWEST_DECAY = 0.005  # any slower, and much of a tail's mass lies beyond the range of floats
_DEEP = 14.0  # a fall of the log-density, beyond which the default prior's tails are left out
_FEW = 6  # parameters, up to which the tails of the locations are followed too
_OWN_PRIORS = "pass ls.posterior or ls.fit_bayes a proper prior for each parameter"


def divergence(density: PosteriorDensity) -> str | None:
    """Why the density is not integrable, and the remedy; None if it is.

    Every way out of the parameter space takes some coordinate to infinity. So each is moved out in
    both directions, and the others are integrated by Laplace's method.
    """
    if all(prior.proper for prior in density.priors):
        return None
    if cause := _without_failures(density):
        return cause
    order, shapes = density.shapes_first
    followed = np.sort(order if len(order) <= _FEW else order[: shapes if shapes <= _FEW else 0])
    held, signs = np.tile(followed, 2), np.repeat([1, -1], followed.size)
    for i, sign, tail in zip(held, signs, _tails(density, held, signs)):
        if not _decays(tail):
            where = f"{density.model.names[i]} -> {density.end(i, sign):g}"
            if density.form.is_default:
                return (
                    f"the data are too few or too coarse to rule out {where}. Hold a parameter "
                    f"with fixed=, or {_OWN_PRIORS}"
                )
            return (
                f"its density does not fall off fast enough as {where}. Use a proper prior, such "
                "as a gamma, for that parameter"
            )
    return None


def _without_failures(density: PosteriorDensity) -> str | None:
    """If some lives may be as long, or as short, as one likes under a flat prior, the cause."""
    model, sample = density.model, density.sample
    if isinstance(model, RegressionModel):
        flat = np.flatnonzero(model.free)[[not own.proper for own in density.priors[: model.count]]]
        rows: Any = sample
        direction = separating_direction(model.matrix[:, flat], rows, model.own.widest_support)
        if direction is not None and (model.placing or not density.form.is_default):
            moves = np.abs(direction) * np.abs(model.matrix[:, flat]).max(axis=0)
            names = [model.terms[i] for i in flat[moves > 1e-6 * moves.max()]]
            return (
                "at some conditions every row is censored on the same side, so nothing limits "
                f"{', '.join(names[1:] if names[1:] and not flat[0] else names)}. Leave out those "
                f"rows, or {_OWN_PRIORS}"
            )
    elif density.form.is_default and not all(
        rows.n_failures for _, rows in model.by_margin(sample)
    ):
        return f"a sample has no failures, so nothing limits its life; {_OWN_PRIORS}"
    return None


@np.errstate(all="ignore")
def _tails(density: PosteriorDensity, held: np.ndarray, signs: np.ndarray) -> Array:
    """The log marginal density of each held coordinate, at each distance; NaN if not found."""
    origin, size = density.origin, density.origin.size
    moves = np.eye(size)[held] * signs[:, None]
    if size == 1:
        return density.log(origin + _DISTANCES[:, None] * moves[:, None])
    free = np.array([np.delete(np.eye(size), i, axis=0) for i in held]).reshape(-1, size - 1, size)
    tails = np.full((held.size, _DISTANCES.size), -np.inf)
    older = old = np.zeros(free.shape[:2])
    active = np.arange(held.size)

    def loss(u: Array, rows: np.ndarray) -> Array:
        rows = active[rows]
        return -density.log(origin + distance * moves[rows, None] + u @ free[rows])

    for j, distance in enumerate(_DISTANCES):
        if not active.size:
            break
        # Guess where the other coordinates are best: from their last two places, or at 0.
        guesses = np.stack([3 * old - 2 * older, 2 * old - older, old, 0 * old], 1)[active]
        rows = np.arange(active.size)
        ridge = minimise(loss, guesses[rows, loss(guesses, rows).argmin(axis=1)], 1e-5, 40)
        volume = -np.log(np.maximum(np.abs(ridge.curvatures), 1e-3)).sum(axis=1) / 2
        tails[active, j] = np.where(ridge.converged, volume - ridge.value, np.nan)
        older, old = old, old.copy()
        old[active] = ridge.point
        if density.form.is_default:
            # The mode of an improper density may have run off, and must not set the level.
            peak = density.log(np.array([origin, density.modes.points[0].clip(-5, 5)])).max()
            plunged = ridge.value + peak > _DEEP
        else:  # no power prior can make up for a fall that is faster than any power
            plunged = ridge.value + density.log(origin) > 1e3 * density.sample.n * distance
        tails[active[plunged]] = -np.inf
        active = active[~plunged]
    return tails


def _decays(tail: Array) -> bool:
    """Whether a log-density, known at ``_DISTANCES``, falls fast enough to have a finite mass."""
    known = np.flatnonzero(np.isfinite(tail))
    if known.size < 2 or _DISTANCES[known[-1]] < 20:
        return True
    last = known[-2:]
    if (np.diff(tail[last]) / np.diff(_DISTANCES[last])).item() > -_SLOWEST_DECAY:
        return False
    if known.size < _DISTANCES.size:
        return True
    # A likelihood that falls like a power of the distance is overtaken by any rising prior, though
    # perhaps only beyond the floats. Fit a + b t + c log t + d / t, and look at b.
    t = _DISTANCES[-4:]
    return np.linalg.solve(np.column_stack([t**0, t, np.log(t), 1 / t]), tail[-4:])[1] < 0.05
