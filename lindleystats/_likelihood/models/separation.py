"""Collinear covariates, and separation: coefficients whose estimates are infinite."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from ..._typing import Array
from ...data._divided import Settings

_COLLINEAR = 1e-8  # the share of a column's spread that the others leave unexplained
_CONSTANT = 1e-12  # a spread, relative to the column's size


def check_independent(matrix: Array, names: Sequence[str], has_intercept: bool) -> None:
    """Refuse columns, the intercept's aside, of which one follows from the others."""
    centred = matrix - matrix.mean(axis=0) * has_intercept
    sizes = np.abs(centred).max(axis=0, initial=0)
    if (constant := sizes <= _CONSTANT * np.abs(matrix).max(axis=0, initial=0)).any():
        raise ValueError(
            f"The covariate {names[constant.argmax()]} is constant, so its effect cannot be "
            "estimated. Remove it, or hold its coefficient with fixed=."
        )
    scaled = centred / sizes
    triangle = np.linalg.qr(scaled / np.linalg.norm(scaled, axis=0), mode="r")
    left = np.append(np.abs(np.diag(triangle)), np.zeros(len(names)))[: len(names)]
    if (dependent := left < _COLLINEAR).any():
        j = int(dependent.argmax())
        weights = np.abs(np.linalg.lstsq(scaled[:, :j], scaled[:, j])[0])
        others = ", ".join(name for name, weight in zip(names, weights) if weight > 1e-6)
        raise ValueError(
            f"The covariate {names[j]} is collinear with {others}, so their effects cannot be told "
            "apart. Remove one of them."
        )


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
    if not (short | long).any() or not matrix.size:
        return None
    basis, triangle = np.linalg.qr(matrix / (sizes := np.abs(matrix).max(axis=0)))
    # The directions that leave the predictor unchanged at every setting that is not wholly censored
    # on one side.
    pinned = basis[~(short | long)]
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
