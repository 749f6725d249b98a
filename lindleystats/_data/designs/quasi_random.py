"""Evenly spread random numbers, with which a few resamples do the work of many.

A resample takes one point of Sobol's sequence, whose first coordinates are the most evenly spread.
So `normal_scores` gives those to the means and the sums of squares, on which an estimate mostly
rests. For normal data they are sufficient statistics, and the other coordinates do not matter.
"""

import functools
from typing import Any

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Labels
from ..._core.numerics.interpolation import EvenCubic


class QuasiRandom(np.random.Generator):
    """Hands out the columns of ``scores``, which has a row of normal scores for each resample.

    Any draw that does not have a row for each resample is pseudo-random, as are all once the
    columns have run out. ``used`` counts those that were taken.
    """

    def __init__(self, scores: Array, rng: np.random.Generator) -> None:
        super().__init__(rng.bit_generator)
        self._scores, self.used = scores, 0

    def standard_normal(self, size: Any = None) -> Any:  # type: ignore[override]
        if np.size(size) != 2 or size[0] != len(self._scores):
            return super().standard_normal(size)
        taken = self._scores[:, self.used : self.used + size[1]]
        self.used += taken.shape[1]
        return np.hstack([taken, super().standard_normal((size[0], size[1] - taken.shape[1]))])

    def random(self, size: Any = None) -> Any:  # type: ignore[override]
        return special.ndtr(self.standard_normal(size))

    def standard_exponential(self, size: Any = None) -> Any:  # type: ignore[override]
        return -np.log1p(-self.random(size))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        shares = self.random(size or np.broadcast_shapes(np.shape(n), np.shape(p)))
        return stats.binom.ppf(shares, n, p).astype(np.int64)


def chi_squares(freedom: float, scores: Array) -> Array:
    """Sums of squares with these normal scores, to five digits. scipy's are far slower."""
    return np.exp(_log_chi_squares(freedom)(scores))


@functools.lru_cache
def _log_chi_squares(freedom: float) -> EvenCubic:
    scores = EvenCubic.nodes(8.5, 0.1)
    below, above = special.gammaincinv, special.gammainccinv
    halves = [invert(freedom / 2, special.ndtr(-np.abs(scores))) for invert in (below, above)]
    return EvenCubic(scores, np.log(2 * np.where(scores < 0, *halves)))


def normal_scores(group: Labels, count: int, rng: np.random.Generator) -> Array:
    """For each of ``count`` samples, independent standard normal scores for units in groups."""
    scatter = rng.standard_normal((count, 1))
    return scores_around(rng.standard_normal((count, group.max() + 1)), scatter, group, rng)


def scores_around(means: Array, scatter: Array, group: Labels, rng: np.random.Generator) -> Array:
    """The same, given the standard score of each group's mean.

    ``scatter`` is the normal score of the sum of squares within the groups.
    """
    sizes, order = np.bincount(group), np.argsort(group, kind="stable")
    scores = (means / np.sqrt(sizes))[:, group]
    if freedom := group.size - sizes.size:
        noise = rng.standard_normal(scores.shape)
        noise -= (np.add.reduceat(noise[:, order], sizes.cumsum() - sizes, axis=1) / sizes)[
            :, group
        ]
        squares = chi_squares(freedom, scatter)
        scores += noise * np.sqrt(squares / np.vecdot(noise, noise)[:, None])
    return scores
