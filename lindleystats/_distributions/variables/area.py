"""P(A <= B) for continuous variables, as the area under the curve (cdf of A, sf of B).

The integral of F(x) against -dS(x) needs neither a density nor a quantile. Both functions are
monotone, so the ends of a panel bound its share: no peak can hide between the nodes, and a
singular density is only a steep stretch of a bounded function.
"""

from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.quadrature import Panels, refine, roughness, sorted_edges, stieltjes
from .composite import finest
from .variable import Variable

_NEGLIGIBLE = 1e-15
Visits = list[tuple[Any, Array]]  # owners, and a point for each


def area(A: Variable, B: Variable, count: int) -> tuple[Array, Array]:
    """P(A <= B) and its error, for flattened variables."""
    if A.exact_tails and B.exact_tails:
        return unchecked_area(A, B, count)
    # The families' own formulas mostly serve, and one integration along the mesh shows if so.
    value, error, correction = _audited_area(A, B, count, threshold=0.0)
    hopeful = ~(error <= 2e-10 * value + 1e-305) & ~(correction < 1e-3 * error)
    if (again := hopeful.nonzero()[0]).size:
        second, doubt, _ = _audited_area(A.take(again), B.take(again), again.size, np.inf)
        better = ~(error[again] < doubt)
        value[again[better]], error[again[better]] = second[better], doubt[better]
    return value, error


def _audited_area(
    A: Variable, B: Variable, count: int, threshold: float
) -> tuple[Array, Array, Array]:
    """The area, its whole error, and the share of that which accurate tails would remove."""
    visits: Visits = []
    A, B = (side.with_accurate_tails(threshold) for side in (A, B))
    # A noisy cdf, which is often a slow one too, is given up early.
    value, error = unchecked_area(A, B, count, visits=visits, max_panels=100)
    mesh, rows = _mesh(visits, count), np.arange(count)[:, None]
    F, F_error = A.take(rows).tail(mesh, upper=False)
    S, S_error = B.take(rows).tail(mesh, upper=True)
    dF = np.abs(A.take(rows).cdf(mesh) - F)
    dS = np.abs(B.take(rows).sf(mesh) - S)

    def effect(dF: Array, dS: Array) -> Array:
        inner = np.maximum(dF[:, 1:], dF[:, :-1]) * np.abs(np.diff(S))
        inner += np.maximum(dS[:, 1:], dS[:, :-1]) * np.abs(np.diff(F))
        return inner.sum(axis=1) + dF[:, -1] * S[:, -1] + dS[:, 0] * F[:, 0]

    # Where both are wrong, they enclose an area of their own.
    both = (dF[:, 1:] + dF[:, :-1]) * (dS[:, 1:] + dS[:, :-1])
    correction = effect(dF, dS) + both.sum(axis=1)
    correction[(dF + dS).max(axis=1) > 1e-3] = np.inf  # a wild value misleads the whole mesh
    return value, error + effect(F_error, S_error) + correction, correction


def unchecked_area(
    A: Variable,
    B: Variable,
    count: int,
    *,
    stop: Real = np.inf,
    floor: float = 0.0,
    max_panels: int = 400,
    visits: Visits | None = None,
) -> tuple[Array, Array]:
    """P(A <= min(B, stop)) and its error, taking the cdf of A and the sf of B at their word.

    Accuracy is relative to the result plus ``floor``. ``visits`` collects the mesh.
    """
    visits = [] if visits is None else visits
    (a_low, a_high), (b_low, b_high) = A.support(), B.support()
    high = np.minimum(np.minimum(a_high, b_high), stop)
    low = np.minimum(np.maximum(a_low, b_low), high)
    edges = sorted_edges(A.knots() + B.knots(), finest([A, B])[1], low, high, count)
    rows = np.arange(count)[:, None]
    visits.append((rows.repeat(edges.shape[1]), edges.ravel()))

    F, S = A.take(rows).cdf(edges), B.take(rows).sf(edges)
    rise, fall = F[:, 1:] - F[:, :-1], S[:, :-1] - S[:, 1:]
    settled = np.abs(rise * fall) <= _NEGLIGIBLE * (F * S).max(axis=1, keepdims=True)
    trapezoids = np.where(settled, (F[:, :-1] + rise / 2) * fall, 0.0)
    known = trapezoids.sum(axis=1) + F[:, -1] * S[:, -1]

    def rule(x: Array, growth: Array, owner: Any) -> tuple[Array, Array, Array]:
        visits.append((owner, x[:, 0].copy()))
        F, S = A.take(owner[:, None]).cdf(x), B.take(owner[:, None]).sf(x)
        u, v = F - F[:, :1], S[:, :1] - S
        rise, fall = np.abs(u).max(axis=1), np.abs(v).max(axis=1)
        box = rise * fall
        inside = np.minimum(np.maximum(stieltjes(u, v), 0.0), box)
        error = np.minimum(roughness(u) * fall + roughness(v) * rise, box)
        if (at := _at_the_limit(x, growth, edges[owner, 0], edges[owner, -1])) is not None:
            share, doubt = _power_law_share(x[at], u[at], v[at], edges[owner[at], 0])
            better = doubt * box[at] < error[at]
            at = at[better]
            inside[at], error[at] = share[better] * box[at], doubt[better] * box[at]
        least = F[:, 0] * v[:, -1]
        return least + inside, error, least

    return refine(rule, Panels.between(edges, ~settled), known, max_panels, floor)


def _at_the_limit(x: Array, growth: Array, low: Array, high: Array) -> Any:
    """The panels at an end, or at 0, that floating point soon cannot split any further."""
    size = np.abs(x[:, x.shape[1] // 2])
    deep = (size < 1e-60) | (size > 1e60) | (np.abs(growth) < 1e-5)
    if not deep.any():
        return None
    first, last = x[:, 0], x[:, -1]
    return (deep & ((first == low) | (last == high) | (first == 0) | (last == 0))).nonzero()[0]


def _power_law_share(x: Array, u: Array, v: Array, low: Array) -> tuple[Array, Array]:
    """The share of a panel's box under the curve, if u and v are powers of the distance to its end.

    This reaches mass that lies closer to the end than any float.
    """
    left = (x[:, :1] == low[:, None]) | (x[:, :1] == 0)
    end = np.where(left, x[:, :1], x[:, -1:])
    distance = np.where(np.isinf(end), 1 / np.abs(x), np.abs(x - end))
    u, v = np.where(left, u, u[:, -1:] - u), np.where(left, v, v[:, -1:] - v)

    def steps(values: Array) -> Array:
        return np.abs(np.diff(np.log(np.where(left, values, values[:, ::-1])[:, 4::5])))

    du, dv = steps(u), steps(v)
    shares = np.where(left, dv, du) / (du + dv)
    power = (du + dv) / steps(distance)
    # Any drift goes on for as long as the mass takes to die away.
    drift = np.ptp(shares, axis=1) + np.ptp(power, axis=1) / power[:, 0]
    return shares[:, 0], drift * (1 + 1 / (du + dv).sum(axis=1))


def _mesh(visits: Visits, count: int) -> Array:
    """Each owner's distinct points as a sorted row, padded with the last."""
    owner, x = map(np.concatenate, zip(*visits))
    order = np.lexsort((x, owner))
    owner, x = owner[order], x[order]
    new = np.append(True, (x[1:] != x[:-1]) | (owner[1:] != owner[:-1]))
    sizes = np.bincount(owner[new], minlength=count)[:, None]
    columns = np.minimum(np.arange(sizes.max()), sizes - 1)
    return x[new][sizes.cumsum(axis=0) - sizes + columns]
