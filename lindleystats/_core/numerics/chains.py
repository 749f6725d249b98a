"""Sampling a density of many variables, by Markov chains that advance together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..aliases import Array

_CHAINS = 256
_DRAWS = 128  # kept from each chain
_DEGREES = 4  # of freedom, of the proposals around the modes


@dataclass(frozen=True, eq=False)
class Chains:
    """Draws, with the axes (chain, step, variable). The chains are as good as independent."""

    points: Array

    def transform(self, uniforms: Array) -> Array:
        """A draw for each row in the unit cube. Rows far apart come from different chains."""
        count, length, _ = self.points.shape
        chain = ((np.arange(len(uniforms)) + uniforms[:, -1]) * count / len(uniforms)).astype(int)
        return self.points[np.minimum(chain, count - 1), (uniforms[:, 0] * length).astype(int)]

    def effective_size(self) -> float:
        """The number of independent draws that these are worth, for the worst variable."""
        between = self.points.mean(axis=1).var(axis=0, ddof=1)
        return float(len(self.points) * (self.points.var(axis=(0, 1)) / between).min())


def run_chains(
    log_density: Callable[[Array], Array],
    modes: Array,
    frames: Array,
    masses: Array,
    advance: Callable[[int], None],
) -> Chains:
    """Sample around modes of the given masses, whose frames' columns are standard deviations.

    Two Metropolis moves take turns. A draw from a mixture of t distributions at the modes carries
    a chain between them, and the difference of two earlier draws (ter Braak and Vrugt, 2008) takes
    it along whatever shape the density has. The seed is fixed, so results repeat.
    """
    rng = np.random.default_rng(0)
    size = modes.shape[1]
    inverses, log_masses = np.linalg.inv(frames), np.log(masses) - np.linalg.slogdet(frames)[1]

    def propose(count: int) -> Array:
        which = rng.choice(len(modes), count, p=masses)
        t = rng.normal(size=(count, size, 1))
        t /= np.sqrt(rng.chisquare(_DEGREES, (count, 1, 1)) / _DEGREES)
        return modes[which] + (frames[which] @ t)[..., 0]

    def log_proposal(z: Array) -> Array:
        squares = (((z - modes[:, None]) @ inverses.swapaxes(1, 2)) ** 2).sum(axis=2)
        terms = log_masses[:, None] - (_DEGREES + size) / 2 * np.log1p(squares / _DEGREES)
        return special.logsumexp(terms, axis=0)

    pool = propose(32 * _CHAINS)
    point = rng.choice(pool, _CHAINS, p=special.softmax(log_density(pool) - log_proposal(pool)))
    level = log_density(point)
    history = np.empty((steps(size) + 1, _CHAINS, size))
    history[0] = point
    burn_in = steps(size) // 2
    for step in range(steps(size)):
        if step % 3 == 0:
            trial = propose(_CHAINS)
            handicap = log_proposal(trial) - log_proposal(point)
        else:
            # After the burn-in the source of differences is frozen, which keeps the chains apart.
            last = min(step, burn_in)
            first, second = rng.choice(
                history[last // 2 : last + 1].reshape(-1, size), (2, _CHAINS)
            )
            lengths = 10 ** rng.uniform(-1, 0.2, (_CHAINS, 1)) * 1.7 / np.sqrt(size)
            trial, handicap = point + lengths * (first - second), np.zeros(_CHAINS)
        reached = log_density(trial)
        accept = reached - level - handicap > -rng.exponential(size=_CHAINS)
        point, level = np.where(accept[:, None], trial, point), np.where(accept, reached, level)
        history[step + 1] = point
        advance(1)
    return Chains(history[burn_in + 1 :: burn_in // _DRAWS].swapaxes(0, 1).copy())


def steps(size: int) -> int:
    """How many steps the chains take, for this many variables."""
    return 2 * _DRAWS * max(size // 2, 2)
