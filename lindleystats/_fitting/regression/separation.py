"""Collinear covariates, coefficients whose estimates are infinite, and fits with no scatter."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, optimize

from ..._core.aliases import Array
from ..._data.rows.divided import Settings

COLLINEAR = 1e-8  # the share of a column's spread that the others leave unexplained
_CONSTANT = 1e-13  # a spread, relative to the column's size, that is only rounding error
_EXACTLY = 1e-12  # the same for the distance of a failure from a plane
_ROWS_EACH = 20  # settings for each coefficient, in a first look for a direction that runs off
_CLEARLY = 1e-10  # a ratio of squared singular values above which a matrix is surely of full rank


def check_independent(matrix: Array, names: Sequence[str], has_intercept: bool) -> None:
    """Refuse columns, the intercept's aside, of which one follows from the others."""
    centred = matrix - matrix.mean(axis=0) * has_intercept
    sizes = np.abs(centred).max(axis=0, initial=0)
    constant = sizes <= _CONSTANT * np.abs(matrix).max(axis=0, initial=0)
    if constant.any():  # whole numbers are exact, however large
        constant &= (sizes == 0) | (matrix != np.floor(matrix)).any(axis=0)
    if constant.any():
        raise ValueError(
            f"The covariate {names[constant.argmax()]} is constant, so its effect cannot be "
            "estimated. Remove it, or hold its coefficient with fixed=."
        )
    scaled = centred / sizes
    triangle = np.linalg.qr(scaled / np.linalg.norm(scaled, axis=0), mode="r")
    left = np.append(np.abs(np.diag(triangle)), np.zeros(len(names)))[: len(names)]
    if (dependent := left < COLLINEAR).any():
        j = int(dependent.argmax())
        weights = np.abs(np.linalg.lstsq(scaled[:, :j], scaled[:, j])[0])
        others = ", ".join(name for name, weight in zip(names, weights) if weight > 1e-6)
        raise ValueError(
            f"The covariate {names[j]} is collinear with {others}, so their effects cannot be told "
            "apart. Remove one of them."
        )


def has_a_plane(matrix: Array, held: Array, sample: Settings, loc: float | None) -> bool:
    """Whether lives with no scatter could have given these rows, of which some must be exact.

    They are ``held + matrix @ coefficients``, or given a ``loc`` their log distances from it are.
    """
    low, high = (np.full(len(matrix), end) for end in (-np.inf, np.inf))
    np.maximum.at(low, sample.setting, sample.lower)
    np.minimum.at(high, sample.setting, sample.upper)
    if loc is not None:
        low, high = (np.log(np.maximum(bound - loc, 0)) for bound in (low, high))
    low, high = low - held, high - held
    exact = low == high
    if not (exact.any() and np.isfinite(low[exact]).all() and (low <= high).all()):
        return False
    size = np.abs(low[exact]).max() or 1.0
    plane = matrix @ np.linalg.lstsq(matrix[exact], low[exact])[0]
    low, high = (low - plane) / size, (high - plane) / size
    missed = (low > _EXACTLY) | (high < -_EXACTLY)
    if missed[exact].any() or not missed.any():
        return not missed.any()
    moves = matrix[~exact] @ linalg.null_space(np.linalg.qr(matrix[exact], mode="r"), _EXACTLY)
    if not moves.size:
        return False
    # The solver's tolerance is absolute, so the bounds are measured in units of the worst miss.
    worst = np.maximum(low, -high).max()
    limits = optimize.LinearConstraint(moves, low[~exact] / worst, high[~exact] / worst)
    found = optimize.milp(np.zeros(moves.shape[1]), constraints=limits, bounds=(-np.inf, np.inf))
    return bool(found.success)


def separating_direction(
    matrix: Array, sample: Settings, support: tuple[float, float]
) -> Array | None:
    """A direction of the coefficients along which the likelihood rises for ever, if there is one.

    It lengthens lives only where all are right-censored, and shortens them only where all are
    left-censored. ``matrix`` has a row for each setting. The direction is scaled to move no
    linear predictor by more than 1.
    """
    early, late = (sample.lower <= support[0]) & ~sample.exact, sample.upper >= support[1]
    late &= ~sample.exact
    short, long = (np.bincount(sample.setting, ~side, len(matrix)) == 0 for side in (early, late))
    fixing = (~(short | long)).nonzero()[0]
    if fixing.size == len(matrix) or not matrix.size:
        return None
    # Mostly a few of the other settings already fix every coefficient, which is quick to see.
    few = matrix[fixing[:: fixing.size // (_ROWS_EACH * matrix.shape[1]) + 1]]
    few /= (sizes := np.abs(matrix).max(axis=0))
    if (strengths := np.linalg.eigvalsh(few.T @ few))[0] > _CLEARLY * strengths[-1]:
        return None
    basis, triangle = np.linalg.qr(matrix / sizes)
    # The directions that leave the predictor unchanged at every setting that is not wholly censored
    # on one side.
    pinned = basis[fixing]
    strengths, axes = np.linalg.eigh(pinned.T @ pinned)
    if not (free := axes[:, strengths < 1e-13]).size:
        return None
    gains = (basis @ free * np.where(long, 1, -1)[:, None])[short ^ long]
    # A gain is a predictor's move in the direction that raises the likelihood. Maximise their sum,
    # with each between 0 and 1.
    limits = optimize.LinearConstraint(gains, 0, 1)
    best = optimize.milp(-gains.sum(axis=0), constraints=limits, bounds=(-np.inf, np.inf))
    if not best.success or -best.fun < 0.5:
        return None
    scaled = np.linalg.solve(triangle, free @ best.x)
    return np.where(np.abs(scaled) > 1e-7, scaled, 0) / sizes
