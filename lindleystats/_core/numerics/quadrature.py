"""Many adaptive integrals at once, on Gauss-Lobatto panels.

Each panel belongs to one integral, its owner. All the panels of a round are evaluated in one call,
and those that miss the tolerance are split at their own nodes. Nodes are spaced geometrically, so
that power laws are smooth; no panel may straddle 0. A panel may end at 0 or at infinity.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ..aliases import Array, Real
from ..progress import pulse
from .logarithms import HUGE, TINY

_ORDER = 24
_STRIDE = 4  # a panel is split at every fourth node
_REACH = 2.0**60  # how far the nodes of one panel go towards 0 or infinity
_TOLERANCE = 2e-11  # for one panel's error, relative to the whole integral
_MAX_ROUNDS = 60
_CHUNK = 1024  # panels evaluated at once, so that temporaries stay in the cache

_NODES = np.concatenate([[-1.0], special.roots_jacobi(_ORDER - 1, 1, 1)[0], [1.0]])
_POLYNOMIALS = legendre.legvander(_NODES, _ORDER)
_WEIGHTS = 2 / (_ORDER * (_ORDER + 1) * _POLYNOMIALS[:, -1] ** 2)
_TO_SERIES = _POLYNOMIALS * _WEIGHTS[:, None] / (_WEIGHTS @ _POLYNOMIALS**2)
_SERIES_TO_POWERS = np.array(
    [np.pad(legendre.leg2poly([0] * k + [1]), (0, _ORDER - k)) for k in range(_ORDER + 1)]
)
_LAST_TERMS = np.ascontiguousarray(_TO_SERIES[:, -3:])
_SLOPES = legendre.legval(_NODES, legendre.legder(_TO_SERIES.T)) * _WEIGHTS
FRACTIONS = (1 + _NODES) / 2

_RUNGS = 2.0 ** np.array([-28, -19, -12, -7, -3, -1, 1, 3, 6, 11, 18, 28])
_LADDER = np.concatenate([-_RUNGS[::-1], [0.0], _RUNGS])


class Panels(NamedTuple):
    low: Array
    high: Array
    owner: Any

    @classmethod
    def between(cls, edges: Array, keep: Any = True, owner: Any = None) -> "Panels":
        """The panels between sorted edges. Each row has one owner: by default, its number."""
        low, high = edges[:, :-1], edges[:, 1:]
        chosen = (low < high) & keep
        rows = chosen.nonzero()[0]
        return cls(low[chosen], high[chosen], rows if owner is None else owner[rows])

    def nodes(self) -> tuple[Array, Array]:
        """The nodes of each panel, a row each, and the logarithm of last over first."""
        low, high = self.low[:, None], self.high[:, None]
        first, last = np.abs(low), np.abs(high)
        first, last = _reachable(first, last), _reachable(last, first)
        growth = np.copysign(np.log1p(np.abs(last - first) / np.minimum(first, last)), last - first)
        x = np.copysign(first, low + high) * np.exp(growth * FRACTIONS)
        x[:, 0], x[:, -1] = self.low, self.high
        return np.minimum(np.maximum(x, low), high), growth[:, 0]


def _reachable(end: Array, other: Array) -> Array:
    """A finite, positive stand-in for an end at 0 or infinity."""
    down, up = np.maximum(other / _REACH, TINY), np.minimum(other * _REACH, HUGE)
    return np.where(end == 0, down, np.where(end == np.inf, up, end))


def sorted_edges(points: list[Real], scale: Real, low: Real, high: Real, count: int) -> Array:
    """For each owner, a row from low to high through the points and a ladder around 0."""
    edges = np.empty((count, len(_LADDER) + len(points) + 2))
    edges[:, : len(_LADDER)] = np.multiply.outer(scale, _LADDER)
    for column, point in enumerate([*points, low, high], len(_LADDER)):
        edges[:, column] = point
    edges = np.minimum(np.maximum(edges, edges[:, -2:-1]), edges[:, -1:])
    edges.sort(axis=1)
    return edges


def powers(values: Array) -> Array:
    """The polynomial through each row of values at the nodes, as the terms of a `Piecewise`.

    The Legendre series is found first. Its late terms are tiny, so their large coefficients do no
    harm, whereas one matrix from values to powers would lose half the digits.
    """
    return ((values @ _TO_SERIES) @ _SERIES_TO_POWERS * 2.0 ** np.arange(_ORDER + 1)).T[::-1]


def roughness(values: Array) -> Array:
    """How far each row of values at the nodes may be from its polynomial."""
    return np.abs(values @ _LAST_TERMS).sum(axis=-1)


def stieltjes(u: Array, v: Array) -> Array:
    """The integral of u dv over each panel, from their values at the nodes."""
    return np.einsum("ij,ij->i", u, v @ _SLOPES)


Rule = Callable[[Array, Array, Any], tuple[Array, Array, Array]]


def refine(
    rule: Rule, panels: Panels, known: Array, max_panels: int = 400, floor: float = 0.0
) -> tuple[Array, Array]:
    """Add each owner's integral, which is not negative, to ``known``; return sums and errors.

    ``rule(nodes, growth, owner)`` gives each panel's value, error and a lower bound. An owner stops
    when a round would take ``max_panels`` more than it began with, as a noisy integrand does.
    """
    count = len(known)
    total, error = known.copy(), np.zeros(count)
    limit = max_panels + np.bincount(panels.owner, minlength=count)
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        if not (owner := panels.owner).size:
            break
        pulse()
        cuts, values, errors, least = _apply(rule, panels)
        sure = np.fmax(values - errors, least)
        split = (
            errors > _TOLERANCE * (floor + total + np.bincount(owner, sure, count))[owner] + 1e-310
        )
        if split.any():
            crowded = np.bincount(owner, split, count) * (_ORDER // _STRIDE) > limit
            middle = cuts[:, cuts.shape[1] // 2]
            split &= (panels.low < middle) & (middle < panels.high)
            split &= ~crowded[owner] & (rounds_left > 0)
        total += np.bincount(owner, np.where(split, 0.0, values), count)
        error += np.bincount(owner, np.where(split, 0.0, errors), count)
        panels = Panels.between(cuts[split], owner=owner[split])
    return total, error


def _apply(rule: Rule, panels: Panels) -> tuple[Array, ...]:
    """Each panel's cutting points, and what the rule says of it."""
    if (size := len(panels.owner)) <= _CHUNK:
        x, growth = panels.nodes()
        return np.ascontiguousarray(x[:, ::_STRIDE]), *rule(x, growth, panels.owner)
    chunks = (
        _apply(rule, Panels(*(field[start : start + _CHUNK] for field in panels)))
        for start in range(0, size, _CHUNK)
    )
    return tuple(map(np.concatenate, zip(*chunks)))


def integrate(
    log_function: Callable[[Array, Any], Array], panels: Panels, known: Array, max_panels: int = 400
) -> tuple[Array, Array]:
    """Integrate ``exp(log_function(x, owner))``; return sums and errors."""
    return refine(integration_rule(log_function), panels, known, max_panels)


def integration_rule(log_function: Callable[[Array, Any], Array]) -> Rule:
    def rule(x: Array, growth: Array, owner: Any) -> tuple[Array, Array, Array]:
        # The ends move inwards a little, to stay on this side of a jump.
        size, inner = np.abs(x), x.copy()
        inner[:, 0] += 4e-16 * size[:, 0]
        inner[:, -1] -= 4e-16 * size[:, -1]
        unbounded = (size == 0) | (size == np.inf)
        logs = log_function(np.where(unbounded, x[:, [_ORDER // 2]], inner), owner[:, None])
        values = np.exp(logs + np.log(size))
        values = np.where(unbounded | ~np.isfinite(values), 0.0, values)
        width = np.abs(growth)
        # What lies beyond the outermost node, or next to a singularity, is not seen.
        unseen = np.where(unbounded[:, [0, -1]], values[:, [1, -2]], 0.0).sum(axis=1)
        sums = width / 2 * (values @ _WEIGHTS)
        errors = width * roughness(values)
        unseen += np.where(errors > 0.01 * sums, errors, 0.0)
        return sums, errors + 100 * unseen, 1e-9 * sums

    return rule
