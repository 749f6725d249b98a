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

_HEAVINESS = 1.8  # of the tails of one coordinate alone. Many must have lighter ones, to waste less
_SHAPE_HEAVINESS = 0.5  # the least for a shape, whose logarithm mostly has an exponential tail
_LIGHT = 0.05  # a heaviness at which the tails are as good as normal
_ROUNDS = 14
_SPREAD_STEPS = 4  # each leaves a fifth of the error in a spread
_GOOD = 0.58  # the share of the points that they are worth; a perfect fit gives about 0.7
_TRUSTED = 0.08  # the least such share of weights to which a component is fitted
_FEW = 8  # coordinates. With more, one component is enough, and more are hard to fit
_MOST_ADDED = 4  # components, beside one for each mode
_LEAST_SHARE = 0.03  # of the points, for a component however faint
_SOFTENED = -0.112  # the mean of log(hypot(x, 1 / 2)) for a standard normal x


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
        triangle = np.linalg.qr(frame.T / units).R.T
        centres, spreads = np.zeros((2, size, 1 + 2 * shapes))
        spreads[:, 0] = np.log(np.abs(np.diag(triangle)))
        slopes = np.tril(-np.diag(triangle)[:, None] * np.linalg.inv(triangle), -1)
        return cls(mode, units, slopes, centres, spreads, *np.zeros((2, size)))

    def refitted(self, z: Array, weights: Array) -> "Component":
        """By weighted regressions of the size of each coordinate's noise, and of the coordinate."""
        weights, shapes = weights / weights.sum(), self.shapes
        origin = weights @ z
        own = self.at_mode(origin, np.diag(weights @ np.abs(z - origin)), shapes)
        x = np.asfortranarray((z - origin) / own.units)
        bends, (noises, logs) = _bends(x[:, :shapes]), self._noise(z)
        logs += np.log(self.units / own.units)
        for i, (noise, log_spread) in enumerate(zip(noises.T, logs.T)):
            known = bends[:, : (count := 1 + 2 * min(i, shapes))]
            residuals, regression = noise * np.exp(log_spread), _regression(known, weights)
            for _ in range(1 if i > _FEW or count == 1 else 2):
                for _ in range(_SPREAD_STEPS):
                    excess = np.log(np.hypot(residuals * np.exp(-log_spread), 0.5)) - _SOFTENED
                    own.spreads[i, :count] = regression @ (log_spread + 1.4 * excess)
                    log_spread = (known @ own.spreads[i, :count]).clip(-200, 200)
                spread = np.exp(log_spread)
                columns = np.vstack([known.T, x[:, shapes:i].T, spread]).T / spread[:, None]
                # The spread is nearly linear in the bends, so its coefficient is held back.
                found = _regression(columns, weights, 3 * weights @ weights, x[:, i] / spread)
                noise = x[:, i] / spread - columns @ found
                residuals = noise * spread
            deviation = np.sqrt(weights @ noise**2)
            own.centres[i, :count], own.slopes[i, shapes:i] = found[:count], found[count:-1]
            own.spreads[i, 0] += np.log(deviation)
            own.skews[i] = np.clip((weights * noise) @ noise**2 / deviation**3 / 3, -0.5, 0.5)
            own.offsets[i] = found[-1] / deviation - own.skews[i] / 2
        return own

    @property
    def shapes(self) -> int:
        return self.centres.shape[1] // 2

    def points(self, scores: Array, heaviness: float) -> tuple[Array, Array]:
        """The points at these independent normal scores, and the `log_density` there."""
        rate, tilt = self._tails(heaviness)
        noise = (np.sinh(rate * scores + tilt) - np.sinh(tilt)) / (rate * np.cosh(tilt))
        x, logs = np.zeros(scores.shape, order="F"), np.empty(scores.shape, order="F")
        for i in range(self.origin.size):
            if i <= self.shapes:
                bends = _bends(x[:, : self.shapes])
            logs[:, i] = bends @ self.spreads[i]
            centre = bends @ self.centres[i] + x[:, :i] @ self.slopes[i, :i]
            x[:, i] = centre + np.exp(logs[:, i]) * (noise[:, i] + self.offsets[i])
        return self.origin + self.units * x, self._log_density(scores, logs, heaviness)

    def log_density(self, z: Array, heaviness: float) -> Array:
        """Up to a constant that all components share."""
        (rate, tilt), (noise, log_spreads) = self._tails(heaviness), self._noise(z)
        scores = (np.arcsinh(noise * rate * np.cosh(tilt) + np.sinh(tilt)) - tilt) / rate
        return np.fmax(self._log_density(scores, log_spreads, heaviness), -np.inf)

    def _log_density(self, scores: Array, log_spreads: Array, heaviness: float) -> Array:
        rate, tilt = self._tails(heaviness)
        logs = scores**2 / 2 + np.log(np.cosh(rate * scores + tilt)) + log_spreads
        return np.log(np.cosh(tilt) / self.units).sum() - logs.sum(axis=1)

    def _noise(self, z: Array) -> tuple[Array, Array]:
        """That which gives these points, and the logarithms of their spreads."""
        x = (z - self.origin) / self.units
        bends = _bends(x[:, : self.shapes])
        log_spreads = bends @ self.spreads.T
        residuals = x - bends @ self.centres.T - x @ self.slopes.T
        return residuals * np.exp(-log_spreads) - self.offsets, log_spreads

    def _tails(self, heaviness: float) -> tuple[Array, Array]:
        """The two shapes of the noise. Near 0 it is ``score + skew * score**2 / 2``."""
        least = np.where(np.arange(self.skews.size) < self.shapes, _SHAPE_HEAVINESS, 0)
        rate = np.hypot(np.maximum(heaviness, least), self.skews)
        return rate, np.arctanh(self.skews / rate)


def _bends(x: Array) -> Array:
    """1, and for each column itself and a rounded absolute value: lines that may turn once."""
    both = np.stack([x, np.sqrt(1 + x**2)], axis=-1)
    return np.column_stack([np.ones(len(x)), both.reshape(len(x), -1)])


def _regression(
    columns: Array, weights: Array, ridge: float = 0.0, target: Array | None = None
) -> Array:
    """The weighted least-squares coefficients, or without a target the matrix that gives them.

    ``ridge`` is the penalty on the last one.
    """
    weighted = columns.T * weights
    products = weighted @ columns
    products += np.diag(1e-10 * np.diag(products) + 1e-300)
    products[-1, -1] += ridge
    return np.linalg.inv(products) @ (weighted if target is None else weighted @ target)


class Proposal(NamedTuple):
    """``masses`` has each component's share of the density. `heaviness_for` gives a heaviness."""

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
        z, logs = np.empty(uniforms.shape), np.empty(len(uniforms))
        for j, component in enumerate(self.components):
            if (own := chosen == j).any():
                z[own], logs[own] = component.points(scores[own], heaviness)
        logs += np.log(self.shares)[chosen]
        if self.components[1:]:
            # The density is divided among the components, and each one's points sum its own part.
            # That part has no narrow peak of another's, which those points would be too far apart
            # to see.
            owned = self._ownership(z)[chosen, np.arange(len(z))]
            logs -= np.log(owned)
        return z, logs

    def _ownership(self, z: Array) -> Array:
        """Each component's share of the density at each point."""
        logs = np.array([component.log_density(z, _LIGHT) for component in self.components])
        return np.nan_to_num(special.softmax(logs + np.log(self.masses)[:, None], axis=0))

    def refitted(self, z: Array, weights: Array, grow: bool) -> "Proposal":
        """By a few steps of the EM algorithm. It grows by a component where it covered least."""
        proposal = self
        for step in range(1 + grow + bool(self.components[1:])):
            components = list(proposal.components)
            owned = proposal._ownership(z) * weights
            if grow and not step:
                uncovered = weights >= np.quantile(weights, 0.95)
                owned = np.vstack([owned * np.where(uncovered, 0.3, 1), 0.7 * weights * uncovered])
                components.append(components[owned[:-1, uncovered].sum(axis=1).argmax()])
            for j, own in enumerate(owned):
                used = own > 1e-7 * own.max()
                if used.any() and effective_size(own / own.max()) > 4 * z.shape[1] + 10:
                    components[j] = components[j].refitted(z[used], own[used])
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
    most_components = modes + _MOST_ADDED * (size <= _FEW)
    best, most, last = proposal, 0.0, 0.0
    for _ in range(_ROUNDS):
        wanted = max(256 * size**2, 512 * size * len(proposal.components))
        count = 2 ** min(int(np.ceil(np.log2(wanted))), 15)
        z, proposed = proposal.draw(lattice(count, size), heaviness_for(size))
        logs = log_density(z) - proposed
        z, logs = z[np.isfinite(logs)], logs[np.isfinite(logs)]
        if not logs.size:
            break
        if (efficiency := effective_size(weights := special.softmax(logs)) / count) > 0.95 * most:
            best, most = proposal, max(most, efficiency)
        if min(efficiency, last) > _GOOD:
            break
        # Weights that rest on a few points are flattened, so the proposal moves only part way.
        while effective_size(weights) < _TRUSTED * logs.size:
            weights = special.softmax(logs := 0.7 * logs)
        stalled = _TRUSTED / 4 < efficiency < min(1.15 * last, _GOOD)
        if stalled and len(proposal.components) == most_components:
            break
        proposal, last = proposal.refitted(z, weights, stalled), efficiency
    return best
