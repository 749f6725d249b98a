"""A posterior as something to sum over and to draw from: lattices, or else Markov chains."""

import math
from functools import cached_property

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.numerics.chains import Chains, run_chains, steps
from ..._core.numerics.lattice import Lattice, flood
from ..._core.numerics.logarithms import LOG_ROOMY
from ..._core.progress import progress
from ..._core.warnings import AccuracyWarning, warn
from .density import PosteriorDensity

# By the number of parameters: the agreement asked of two lattices, how far below the peak they
# reach, and how many points the one for draws should have.
_PLANS = {1: (1e-9, 60.0, 8_000), 2: (1e-6, 30.0, 60_000), 3: (1e-4, 18.0, 150_000)}
_BUDGET = 400_000  # points in one lattice
_TERMS = 3e7  # of the likelihood, to spend on the lattice for draws
_FIRST_STEP = 1.3  # standard deviations
_REFINEMENT = 0.7
_FAIR = 1e-3  # an agreement at which a lattice is still better than sampling
_FEWEST_DRAWS = 1000
_GROUPS = 16  # of draws, whose spread gives the Monte Carlo error


class Integral:
    """``lattices`` holds ever finer ones, of which the last two agree. It is empty if sampled."""

    def __init__(self, density: PosteriorDensity) -> None:
        label = density.model.label
        density.check_proper()
        self.density, self.modes = density, density.modes
        self.lattices = self._refine() if density.origin.size in _PLANS else []
        values, weights = self.nodes
        with np.errstate(divide="ignore"):
            extreme = weights @ (np.abs(np.log(np.abs(values))) > LOG_ROOMY) > 1e-5
        if extreme.any():
            raise ValueError(
                f"The posterior of {label} is so nearly improper that part of the mass of "
                f"{density.model.names[extreme.argmax()]} lies beyond the range of floating point. "
                "Use a less vague prior for it."
            )

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Rows of parameter values and their weights, for expectations."""
        if self.lattices:
            return self.decode(self.lattices[-1].points), self.lattices[-1].weights
        points = self._chains.points.reshape(-1, self.density.origin.size)
        return self.decode(points), np.full(len(points), 1 / len(points))

    def rests_on_tail(self, masses: Array) -> bool:
        """Whether too much of a sum over the nodes comes from the border, or from a single draw."""
        if self.lattices:
            return border_share(self.nodes[1], masses) > 1e-3
        return bool(masses.max() > 0.05 * masses.sum())

    def draws(self, uniforms: Array) -> Array:
        """Rows of parameter values, from rows in the unit cube."""
        return self.decode((self._fine if self.lattices else self._chains).transform(uniforms))

    @np.errstate(all="ignore")
    def decode(self, z: Array) -> Array:
        return self.density.decode(z)

    def _refine(self) -> list[Lattice]:
        tolerance = _PLANS[self.density.origin.size][0]
        precisions = np.linalg.inv(self.modes.frames @ self.modes.frames.swapaxes(1, 2))
        curvatures, axes = np.linalg.eigh(precisions[self.modes.masses > 1e-9].mean(axis=0))
        basis, seeds = _FIRST_STEP * axes / np.sqrt(curvatures), self.modes.points
        lattices: list[Lattice] = []
        distance = np.inf
        while len(lattices) < 3 or distance > tolerance:
            if (lattice := self._flood(basis, seeds)) is None:
                return lattices if len(lattices) > 2 and distance < _FAIR else []
            distance = lattice.distance(lattices[-1]) if lattices else np.inf
            lattices.append(lattice)
            basis, seeds = basis * _REFINEMENT, np.vstack([self.modes.points, lattice.points])
        return lattices

    def _flood(self, basis: Array, seeds: Array) -> Lattice | None:
        floor = self.modes.logs[0] - _PLANS[len(basis)][1]
        with progress("posterior", math.inf) as advance:

            def log_density(z: Array) -> Array:
                advance(len(z))
                return self.density.log(z)

            return flood(log_density, self.modes.points[0], basis, seeds, floor, _BUDGET)

    @cached_property
    def _fine(self) -> Lattice:
        """A lattice whose cells are small enough for the density to count as constant on them."""
        last, size = self.lattices[-1], self.density.origin.size
        most = _PLANS[size][2]
        wanted = np.clip(_TERMS / self.density.sample.n, most / 20, most)
        if (shrink := (last.logs.size / wanted) ** (1 / size)) > _REFINEMENT:
            return last
        return self._flood(last.basis * shrink, last.points) or last

    @cached_property
    def _chains(self) -> Chains:
        modes = self.modes
        with progress("posterior", steps(self.density.origin.size)) as advance:
            chains = run_chains(self.density.log, modes.points, modes.frames, modes.masses, advance)
        if (effective := chains.effective_size()) < _FEWEST_DRAWS:
            warn(
                f"The sampler mixed slowly on the posterior of {self.density.model.label}: its "
                f"draws are worth only {effective:.0f} independent ones, and may miss part of it. "
                "Firmer priors or fewer parameters would help.",
                AccuracyWarning,
            )
        return chains


def border_share(weights: Array, masses: Array) -> float:
    """How much of the masses lies on the lightest nodes, beyond which a lattice was cut off."""
    return float(masses[weights < 30 * weights.min()].sum() / (masses.sum() or 1))


def even_uniforms(count: int, size: int) -> Array:
    """The same evenly spread rows in the unit cube on every call; ``count`` is a power of 2.

    Each of the ``_GROUPS`` consecutive parts is evenly spread too.
    """
    return (np.floor(stats.qmc.Sobol(size, rng=0).random(count) * count) + 0.5) / count


def monte_carlo_error(draws: Array) -> Array:
    """The standard error of the mean of draws, which lie along the first axis."""
    means = draws.reshape(_GROUPS, -1, *draws.shape[1:]).mean(axis=1)
    return means.std(axis=0, ddof=1) / np.sqrt(_GROUPS)
