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
    """Hands out the columns of ``shares``, which has a row of uniform numbers for each resample.

    Any draw that does not have a row for each resample is pseudo-random, as are all once the
    columns have run out.
    """

    def __init__(self, shares: Array, rng: np.random.Generator) -> None:
        super().__init__(rng.bit_generator)
        self._shares, self.used = shares, 0

    def random(self, size: Any = None) -> Any:  # type: ignore[override]
        shares = super().random(size)
        if np.ndim(shares) == 2 and len(shares) == len(self._shares):
            taken = self._shares[:, self.used : self.used + shares.shape[1]]
            shares[:, : taken.shape[1]] = taken
            self.used += taken.shape[1]
        return shares

    def standard_normal(self, size: Any = None) -> Any:  # type: ignore[override]
        return special.ndtri(self.random(size))

    def standard_exponential(self, size: Any = None) -> Any:  # type: ignore[override]
        return -np.log1p(-self.random(size))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        shares = self.random(size or np.broadcast_shapes(np.shape(n), np.shape(p)))
        return stats.binom.ppf(shares, n, p).astype(np.int64)


def chi_squares(freedom: float, shares: Array) -> Array:
    """The quantiles of a sum of squares, to six digits. scipy's would cost more than the fits."""
    return np.exp(_log_chi_squares(freedom)(special.ndtri(shares)))


@functools.lru_cache
def _log_chi_squares(freedom: float) -> EvenCubic:
    scores = EvenCubic.nodes(8.5, 0.1)
    below, above = special.gammaincinv, special.gammainccinv
    halves = [invert(freedom / 2, special.ndtr(-np.abs(scores))) for invert in (below, above)]
    return EvenCubic(scores, np.log(2 * np.where(scores < 0, *halves)))


def normal_scores(group: Labels, count: int, rng: np.random.Generator) -> Array:
    """For each of ``count`` samples, independent standard normal scores for units in groups."""
    scatter = rng.random((count, 1))
    return scores_around(rng.standard_normal((count, group.max() + 1)), scatter, group, rng)


def scores_around(means: Array, scatter: Array, group: Labels, rng: np.random.Generator) -> Array:
    """The same, given the standard score of each group's mean.

    ``scatter`` is the probability of a smaller sum of squares within the groups.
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
