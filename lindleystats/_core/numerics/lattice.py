"""Integrating a density of a few variables by the trapezoid rule, wherever it is not negligible.

On a smooth density the rule converges geometrically. Growing the lattice outwards from the modes
follows curved ridges and long tails at a cost in proportion to the volume that they fill.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..aliases import Array

_BITS = 21  # for each of at most three indices, packed into one integer
_MIDDLE = 2 ** (_BITS - 1)


@dataclass(frozen=True, eq=False)
class Lattice:
    """The points ``origin + indices @ basis.T``, in lexicographic order, and their log-density."""

    origin: Array
    basis: Array
    indices: np.ndarray
    logs: Array

    @cached_property
    def points(self) -> Array:
        return self.origin + self.indices @ self.basis.T

    @cached_property
    def weights(self) -> Array:
        return special.softmax(self.logs)

    def distance(self, other: "Lattice") -> float:
        """How far two lattices disagree in mass, means and spreads, relative to their size."""
        (mass, mean, spread), (other_mass, other_mean, other_spread) = self._moments, other._moments
        shifts = np.abs([mean - other_mean, spread - other_spread]) / np.fmax(spread, 1e-300)
        return max(abs(mass - other_mass), shifts.max())

    def transform(self, uniforms: Array) -> Array:
        """Map rows in the unit cube to the density, taken as constant on each cell.

        Each column inverts one conditional distribution, so evenly spread rows stay evenly spread.
        """
        totals = np.append(0, np.cumsum(self.weights))
        low, high = totals[0], totals[-1]
        positions = np.empty(uniforms.shape)
        for axis, column in enumerate(uniforms.T):
            changes = np.diff(self.indices[:, : axis + 1], axis=0).any(axis=1)
            firsts = np.append(0, np.flatnonzero(changes) + 1)
            edges = np.append(totals[firsts], totals[-1])
            target = low + column * (high - low)
            slab = np.minimum(np.searchsorted(edges, target, "right"), firsts.size) - 1
            low, high = edges[slab], edges[slab + 1]
            within = (target - low) / np.maximum(high - low, 1e-300)
            positions[:, axis] = self.indices[firsts[slab], axis] + within - 0.5
        return self.origin + positions @ self.basis.T

    @cached_property
    def _moments(self) -> tuple[float, Array, Array]:
        log_mass = special.logsumexp(self.logs) + np.linalg.slogdet(self.basis)[1]
        mean = self.weights @ self.points
        return log_mass, mean, np.sqrt(self.weights @ (self.points - mean) ** 2)


def flood(
    log_density: Callable[[Array], Array],
    origin: Array,
    basis: Array,
    seeds: Array,
    floor: float,
    budget: int,
) -> Lattice | None:
    """The lattice points above ``floor`` that connect to the seeds; None if over ``budget``."""
    shifts = _BITS * np.arange(origin.size)[::-1]
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=origin.size))) @ (1 << shifts)

    def unpack(keys: np.ndarray) -> np.ndarray:
        return (keys[:, None] >> shifts) % (2 * _MIDDLE) - _MIDDLE

    nearest = np.rint(np.linalg.solve(basis, (seeds - origin).T).T)
    if np.abs(nearest).max() + budget >= _MIDDLE:
        return None
    layer = np.unique((nearest.astype(np.int64) + _MIDDLE) @ (1 << shifts))
    previous = layer[:0]
    keys, logs, count = [], [], 0
    while layer.size:
        levels = log_density(origin + unpack(layer) @ basis.T)
        keys.append(layer[levels > floor])
        logs.append(levels[levels > floor])
        if (count := count + keys[-1].size) > budget:
            return None
        # Asking for the counts makes numpy sort, which is six times faster here than its hashing.
        neighbours = np.unique_counts(keys[-1][:, None] + moves).values
        # A neighbour that was kept before can only be in one of the last two layers.
        seen = np.append(layer, previous)
        layer, previous = np.setdiff1d(neighbours, seen, assume_unique=True), layer
    if not count:
        return None
    order = np.argsort(np.concatenate(keys))
    return Lattice(origin, basis, unpack(np.concatenate(keys)[order]), np.concatenate(logs)[order])


def product(log_weights: list[Array], depth: float, budget: int) -> list[np.ndarray] | None:
    """Indices of the combinations within ``depth`` of the heaviest; None if over ``budget``."""
    chosen: list[np.ndarray] = []
    spent = np.zeros(1)
    for logs in log_weights:
        order = np.argsort(-logs)
        drops = logs[order[0]] - logs[order]
        counts = np.searchsorted(drops, depth - spent)
        if counts.sum() > budget:
            return None
        old = np.repeat(np.arange(spent.size), counts)
        new = np.arange(old.size) - (np.cumsum(counts) - counts)[old]
        chosen, spent = [*(index[old] for index in chosen), order[new]], spent[old] + drops[new]
    return chosen
