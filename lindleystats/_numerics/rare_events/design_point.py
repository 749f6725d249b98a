"""The point nearest the origin at which a margin is negative."""

import numpy as np
from scipy import optimize

from ..._typing import Array
from .regions import Margin, find_regions

_GENERATIONS = 150
_ELITE = 0.1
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


def _shrunk(margin: Margin, centre: Array, width: float) -> Array:
    """Let a cloud contract on its nearest failures, which allows for jumps."""
    rng, draws, best = np.random.default_rng(0), max(200, 10 * centre.size), centre * np.inf
    for _ in range(_GENERATIONS):
        points = centre + width * rng.standard_normal((draws, centre.size))
        if not len(points := points[margin(points.T) < 0]):
            continue
        points = points[np.argsort(np.vecdot(points, points))[: int(_ELITE * draws)]]
        best = points[0] if not best @ best <= points[0] @ points[0] else best
        width, centre = (
            np.sqrt(width * np.sqrt(np.mean((points - centre) ** 2))),
            points.mean(axis=0),
        )
    return best


def _polished(margin: Margin, point: Array) -> Array:
    """The constrained minimum from there, if the margin is smooth enough; else NaN."""

    def slope(u: Array) -> Array:
        steps = 1e-5 * np.eye(u.size)
        return (margin(u[:, None] + steps) - margin(u[:, None] - steps)) / 2e-5

    if not 0 < (unit := np.linalg.norm(slope(point))) < np.inf:
        return point * np.nan
    constraint = {
        "type": "ineq",
        "fun": lambda u: -margin(u[:, None]) / unit,
        "jac": lambda u: -slope(u)[None] / unit,
    }
    found = optimize.minimize(
        lambda u: (u @ u / 2, u), point, jac=True, constraints=constraint, method="SLSQP", tol=1e-12
    ).x * (1 + 1e-8)
    return found if margin(found[:, None])[0] < 0 else point * np.nan
