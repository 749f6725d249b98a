"""The Lindley rate that suits a sample, for the families' fitting hints."""

import numpy as np

from ...._core.aliases import Real
from ...._core.numerics.arrays import blocks
from ...._core.numerics.roots import increasing_root
from ...._core.optimize.transforms import Link
from ..hints import Lifetimes

_BLOCK = 2**14  # rows at a time, so that temporaries stay in the cache


def estimate_rate(lives: Lifetimes, slope: Real = 1.0) -> Real:
    """The maximum likelihood theta of a density proportional to (1 + slope x) exp(-theta x)."""
    x, failed, counts = lives
    total, failures, n = lives.total(x), lives.total(failed), counts.sum(axis=-1)
    mean = total / failures
    b, root = 1 - slope * mean, np.hypot(1 - slope * mean, np.sqrt(8 * slope * mean))
    # Of the quadratic formula's two forms, take the one that does not cancel.
    rate = np.where(b > 0, (b + root) / 2, 4 * slope * mean / (root - b)) / mean
    if failed.all():
        return rate
    if x.ndim == 1:  # a failure's term is the same for all, so one row stands for them
        running = np.flatnonzero(~failed)
        x, counts = np.append(0, x[running]), np.append(failures, counts[running])
    else:
        x = np.where(failed, 0, x)
    pieces = [(1 + slope * x[..., at], counts[..., at]) for at in blocks(x.shape[-1], _BLOCK)]

    def score(log_rate: Real) -> tuple[Real, Real]:
        """The likelihood equation, theta * total = count, in logarithms."""
        theta = np.exp(log_rate)
        first, later = theta / (theta + slope), np.zeros((2, *theta.shape))
        for growth, units in pieces:
            share = (odds := theta[..., None] * growth) / (odds + slope)
            later += np.vecdot(units, share), np.vecdot(units, share - share**2)
        count = 2 * failures + later[0] - (failures + n) * first
        change = later[1] - (failures + n) * (first - first**2)
        return np.log(theta * total / count), 1 - change / count

    return np.exp(increasing_root(score, np.log(rate)))


def rate_link(x: Real, cumulative_hazard: Real) -> Link:
    """A link for theta, about the rate that gives the Lindley this cumulative hazard at x."""
    rate = cumulative_hazard / x + np.sqrt(cumulative_hazard / x / (1 + x / 2))
    return Link(rate, pace=1 / (1 + cumulative_hazard))
