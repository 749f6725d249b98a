"""The point nearest the origin at which a margin is negative."""

import numpy as np
from scipy import optimize

from ...aliases import Array
from .regions import Margin, find_regions

_GENERATIONS = 150
_ELITE = 0.1
_ORIGIN = 1e-4  # a point as near to it as this has the direction of its own rounding error
_RIVALS = 1.5  # clouds this much further out than the nearest may still hold the point


@np.errstate(all="ignore")
def design_point(margin: Margin, size: int) -> Array | None:
    """None if the margin was never seen to be negative."""
    centres, widths, _ = find_regions(margin, size)
    if not widths.size:
        return None
    near = np.linalg.norm(centres, axis=1) < np.linalg.norm(centres[0]) + _RIVALS
    points = [_shrunk(margin, *cloud) for cloud in zip(centres[near], widths[near])]
    points += [_polished(margin, point) for point in points]
    return min(points, key=lambda point: np.nan_to_num(point @ point, nan=np.inf))


def direction(margin: Margin, point: Array) -> Array:
    """That of a design point from the origin. At the origin itself, it is the margin's slope."""
    if np.linalg.norm(point) > _ORIGIN:
        return point
    slope = _slope(margin, 0 * point)
    if not 0 < np.linalg.norm(slope) < np.inf:
        raise ValueError(
            "The formula has that value at its inputs' medians, and is level there, so no input "
            "matters more than another. Ask for a value in one of its tails."
        )
    return -slope


def _slope(margin: Margin, u: Array) -> Array:
    steps = 1e-5 * np.eye(u.size)
    return (margin(u[:, None] + steps) - margin(u[:, None] - steps)) / 2e-5


def _shrunk(margin: Margin, centre: Array, width: float) -> Array:
    """The failure nearest the origin, by the cross-entropy method, which allows for jumps."""
    rng, draws, best = np.random.default_rng(0), max(200, 10 * centre.size), centre * np.inf
    for _ in range(_GENERATIONS):
        points = centre + width * rng.standard_normal((draws, centre.size))
        if not len(points := points[margin(points.T) < 0]):
            continue
        points = points[np.argsort(np.vecdot(points, points))[: int(_ELITE * draws)]]
        best = points[0] if not best @ best <= points[0] @ points[0] else best
        spread = np.sqrt(np.mean((points - centre) ** 2))
        width, centre = np.sqrt(width * spread), points.mean(axis=0)
    return best


def _polished(margin: Margin, point: Array) -> Array:
    """The constrained minimum from there, if the margin is smooth enough; else NaN."""
    if not 0 < (unit := np.linalg.norm(_slope(margin, point))) < np.inf:
        return point * np.nan
    constraint = {
        "type": "ineq",
        "fun": lambda u: -margin(u[:, None]) / unit,
        "jac": lambda u: -_slope(margin, u)[None] / unit,
    }
    found = optimize.minimize(
        lambda u: (u @ u / 2, u), point, jac=True, constraints=constraint, method="SLSQP", tol=1e-12
    ).x * (1 + 1e-8)
    return found if margin(found[:, None])[0] < 0 else point * np.nan
