"""Importance sampling: a proposal that is fitted to a density, and maps the unit cube onto it.

The proposal is a mixture. In each component a coordinate's centre and spread depend on the
coordinates before it, so that one component follows a bent ridge, or the funnel in which locations
spread out as a scale grows. Its tails are heavier than the density's. So the weights fade out
towards the faces of the cube, which is what a `lattice` needs.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..aliases import Array
from .lattice import effective_size, lattice
from .logarithms import log_total

_HEAVINESS = 1.5  # of the tails of one coordinate alone. Many must have lighter ones, to waste less
_SHAPE_HEAVINESS = 0.5  # the least for a shape, whose logarithm mostly has an exponential tail
_ROUNDS = 14
_GOOD = 0.55  # the share of the points that they are worth; a perfect fit gives about 0.65
_TRUSTED = 0.08  # the least such share of weights to which a component is fitted
_MOST_ADDED = 5  # components, beside one for each mode
_LEAST_SHARE = 0.03  # of the points, for a component however faint
_SOFTENED = -0.029  # the mean of log(hypot(x, 1 / 2)) for a standard normal x, nearly


class Component(NamedTuple):
    """In the standardised coordinates x, each ``x[i]`` is its centre plus its spread times noise.

    The centre is linear in the earlier coordinates, in the `_bends` of the earlier shapes, and in
    the spread. The logarithm of the spread is linear in those bends. The noise is a Johnson SU
    variable with the given ``skews``. The shapes are the first coordinates.
    """

    origin: Array
    units: Array
    slopes: Array
    centres: Array
    spreads: Array
    offsets: Array
    skews: Array

    @classmethod
    def at_mode(cls, mode: Array, frame: Array, shapes: int) -> "Component":
        """Nearly the normal distribution whose standard deviations are the frame's columns."""
        units, size = np.linalg.norm(frame, axis=1), mode.size
        triangle = np.linalg.qr(frame.T / units, mode="r").T
        centres, spreads = np.zeros((2, size, 1 + 2 * shapes))
        spreads[:, 0] = np.log(np.abs(np.diag(triangle)))
        slopes = np.tril(-np.diag(triangle)[:, None] * np.linalg.inv(triangle), -1)
        return cls(mode, units, slopes, centres, spreads, *np.zeros((2, size)))

    @classmethod
    def fitted(cls, z: Array, weights: Array, shapes: int) -> "Component":
        """By a weighted regression of each coordinate, and of the size of its residuals."""
        weights, size = weights / weights.sum(), z.shape[1]
        origin = weights @ z
        units = weights @ np.abs(z - origin)
        x = (z - origin) / units
        bends = _bends(x[:, :shapes])
        own = cls.at_mode(origin, np.diag(units), shapes)
        for i in range(size):
            known = bends[:, : 1 + 2 * min(i, shapes)]
            count, spread = known.shape[1], np.ones(len(x))
            for left in reversed(range(4 if count > 1 else 2)):
                columns = np.column_stack([known, x[:, shapes:i], spread]) / spread[:, None]
                found = _least_squares(columns, x[:, i] / spread, weights)
                noise = x[:, i] / spread - columns @ found
                if left:
                    excess = np.log(np.hypot(noise, 0.5)) - _SOFTENED
                    own.spreads[i, :count] += 1.3 * _least_squares(known, excess, weights)
                    spread = np.exp((known @ own.spreads[i, :count]).clip(-200, 200))
            deviation = np.sqrt(weights @ noise**2)
            own.centres[i, :count], own.slopes[i, shapes:i] = found[:count], found[count:-1]
            own.spreads[i, 0] += np.log(deviation)
            own.skews[i] = np.clip(weights @ (noise / deviation) ** 3 / 3, -0.5, 0.5)
            own.offsets[i] = found[-1] / deviation - own.skews[i] / 2
        return own

    @property
    def shapes(self) -> int:
        return self.centres.shape[1] // 2

    def points(self, scores: Array, heaviness: float) -> Array:
        """The points at these independent normal scores."""
        rate, tilt = self._tails(heaviness)
        noise = (np.sinh(rate * scores + tilt) - np.sinh(tilt)) / (rate * np.cosh(tilt))
        x = np.zeros(scores.shape, order="F")
        for i in range(x.shape[1]):
            if i <= self.shapes:
                bends = _bends(x[:, : self.shapes])
            centre = bends @ self.centres[i] + x[:, :i] @ self.slopes[i, :i]
            x[:, i] = centre + np.exp(bends @ self.spreads[i]) * (noise[:, i] + self.offsets[i])
        return self.origin + self.units * x

    def log_density(self, z: Array, heaviness: float) -> Array:
        """Up to a constant that all components share."""
        rate, tilt = self._tails(heaviness)
        x = (z - self.origin) / self.units
        bends = _bends(x[:, : self.shapes])
        log_spreads = bends @ self.spreads.T
        noise = (x - bends @ self.centres.T - x @ self.slopes.T) * np.exp(-log_spreads)
        angles = np.arcsinh((noise - self.offsets) * rate * np.cosh(tilt) + np.sinh(tilt))
        logs = ((angles - tilt) / rate) ** 2 / 2 + np.log(np.cosh(angles)) + log_spreads
        return np.fmax(np.log(np.cosh(tilt) / self.units).sum() - logs.sum(axis=1), -np.inf)

    def _tails(self, heaviness: float) -> tuple[Array, Array]:
        """The two shapes of the noise. Near 0 it is ``score + skew * score**2 / 2``."""
        least = np.where(np.arange(self.skews.size) < self.shapes, _SHAPE_HEAVINESS, 0)
        rate = np.hypot(np.maximum(heaviness, least), self.skews)
        return rate, np.arctanh(self.skews / rate)


def _bends(x: Array) -> Array:
    """1, and for each column itself and a rounded absolute value: lines that may turn once."""
    both = np.stack([x, np.sqrt(1 + x**2)], axis=-1)
    return np.column_stack([np.ones(len(x)), both.reshape(len(x), -1)])


def _least_squares(columns: Array, target: Array, weights: Array) -> Array:
    weighted = columns.T * weights
    products = weighted @ columns
    # The ridge keeps nearly equal columns from taking huge coefficients that cancel.
    return np.linalg.solve(products + np.diag(1e-5 * np.diag(products) + 1e-300), weighted @ target)


class Proposal(NamedTuple):
    """``heaviness`` is that of the tails, which `heaviness_for` gives."""

    components: Sequence[Component]
    masses: Array

    @property
    def shares(self) -> Array:
        """Of the points."""
        return (self.masses + _LEAST_SHARE) / (self.masses + _LEAST_SHARE).sum()

    def draw(self, uniforms: Array, heaviness: float) -> tuple[Array, Array]:
        """A point for each row in the unit cube, and the log-density of the proposal there.

        The first column's range is divided among the components.
        """
        ends = np.cumsum(self.shares)
        chosen = np.searchsorted(ends[:-1], uniforms[:, 0])
        within = 1 - (ends[chosen] - uniforms[:, 0]) / self.shares[chosen]
        scores = special.ndtri(np.column_stack([within, uniforms[:, 1:]]).clip(1e-15, 1 - 1e-15))
        z = np.empty(uniforms.shape)
        for j, component in enumerate(self.components):
            if (own := chosen == j).any():
                z[own] = component.points(scores[own], heaviness)
        return z, log_total(self._by_component(z, heaviness, self.shares))

    def _by_component(self, z: Array, heaviness: float, weights: Array) -> Array:
        logs = np.array([component.log_density(z, heaviness) for component in self.components])
        return logs + np.log(weights)[:, None]

    def refitted(self, z: Array, weights: Array, grow: bool) -> "Proposal":
        """By a few steps of the EM algorithm. It grows by a component where it covered least."""
        proposal, shapes = self, self.components[0].shapes
        for step in range(3 if grow or self.components[1:] else 1):
            components = list(proposal.components)
            logs = proposal._by_component(z, 0.3, proposal.masses)
            owned = np.nan_to_num(special.softmax(logs, axis=0)) * weights
            if grow and not step:
                uncovered = weights >= np.quantile(weights, 0.95)
                owned = np.vstack([owned * np.where(uncovered, 0.3, 1), 0.7 * weights * uncovered])
                components.append(components[0])
            for j, own in enumerate(owned):
                used = own > 1e-9 * own.max()
                if used.any() and effective_size(own / own.max()) > 4 * z.shape[1] + 10:
                    components[j] = Component.fitted(z[used], own[used], shapes)
            proposal = Proposal(components, owned.sum(axis=1) / owned.sum())
        return proposal


def heaviness_for(size: int) -> float:
    """Of the tails, for so many coordinates in all. The share of points wasted stays the same."""
    return _HEAVINESS / np.sqrt(size)


@np.errstate(all="ignore")
def adapted(log_density: Callable[[Array], Array], proposal: Proposal) -> Proposal:
    """Refit a proposal to its own weighted points, until they are nearly equally weighted.

    Growing by a component at a time is due to Hoogerheide, Opschoor and van Dijk (2012).
    """
    size, modes = proposal.components[0].origin.size, len(proposal.components)
    best, most, last = proposal, 0.0, 0.0
    for turn in range(_ROUNDS):
        wanted = max(256 * size * len(proposal.components), 8 * size**2)
        count = 2 ** min(int(np.ceil(np.log2(wanted))), 15)
        z, proposed = proposal.draw(lattice(count, size), heaviness_for(size))
        logs = log_density(z) - proposed
        z, logs = z[np.isfinite(logs)], logs[np.isfinite(logs)]
        if not logs.size:
            break
        if (efficiency := effective_size(weights := special.softmax(logs)) / count) > most:
            best, most = proposal, efficiency
        if turn and efficiency > _GOOD:
            break
        # Weights that rest on a few points are flattened, so the proposal moves only part way.
        while effective_size(weights) < _TRUSTED * logs.size:
            weights = special.softmax(logs := 0.7 * logs)
        stalled = _TRUSTED / 4 < efficiency < 1.15 * last
        if stalled and len(proposal.components) == modes + _MOST_ADDED:
            break
        proposal, last = proposal.refitted(z, weights, stalled), efficiency
    return best
