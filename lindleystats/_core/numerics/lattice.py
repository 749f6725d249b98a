"""Sums over a lattice of evenly spread points, in any number of dimensions, and their errors.

The lattice has rank 1: its points are the multiples of one vector, modulo 1. On a smooth function
that fades out towards the faces of the unit cube, its error falls faster than any power of the
number of points. On a rough one it is still no worse than random sampling.
"""

import numpy as np
from scipy import special

from ..aliases import Array

# Chosen one after another, each to make the worst-case error least for all the powers of 2 from
# 2**6 to 2**18 points at once. Further dimensions take random odd numbers, which do as well.
_VECTOR = (1, 102837, 119867, 94685, 90267, 20895, 54967, 106183, 96509, 90027, 48789, 52217)
PARTS = 4  # of a lattice, each a coarser lattice, whose disagreement shows the error of a sum
DOUBTFUL = 0.02  # the relative error beyond which a sum is not given
OUT_OF_REACH = 0.3  # the same for the chance beyond a limit, which moves the limit far less
_BORDER = 0.3  # the lightest share of the range of the log-weights
_LIGHT = 1e-3  # of the heaviest weight; lighter points lie in a tail, where they are far apart
_SLIGHT = 1e-8  # of the heaviest weight; no heavier point is on the border
_OUTER = 1e-4  # the most probability that the outer half of a tail has
_ENDLESS = 0.25  # a share of a sum; see `diverges`


def lattice(count: int, size: int) -> Array:
    """The same rows inside the unit cube at every call, one of the `PARTS` after another.

    ``count`` is a power of 2.
    """
    shifts, others = np.random.default_rng(0).integers(count, size=(size, 2)).T
    vector = np.append(_VECTOR, 2 * others + 1)[:size]
    multiples = np.arange(count).reshape(-1, PARTS).T.reshape(-1, 1)
    return ((multiples * vector + shifts) % count + 0.5) / count


def heaviest(logs: Array, depth: float) -> tuple[np.ndarray, Array]:
    """The points of a lattice whose log-weights are within ``depth`` of the top, and their weights.

    The parts stay equally long, since the shorter ones split their lightest point into several.
    """
    parts = logs.reshape(PARTS, -1)
    counts = (parts > logs.max() - depth).sum(axis=1, keepdims=True).clip(min=1)
    ranks = np.minimum(np.arange(counts.max()), counts - 1)
    chosen = np.take_along_axis(np.argsort(-parts, axis=1), ranks, axis=1)
    chosen += parts.shape[1] * np.arange(PARTS)[:, None]
    copies = np.where(ranks == counts - 1, counts.max() - counts + 1, 1)
    return chosen.ravel(), special.softmax(logs[chosen] - np.log(copies)).ravel()


def effective_size(weights: Array) -> float:
    """The number of equally weighted points that these are worth."""
    return float(weights.sum() ** 2 / (weights @ weights))


def error_of_sum(terms: Array, weights: Array) -> Array:
    """The error of ``terms @ weights``, where the weights are as `heaviest` gives them.

    It is the error of half the lattice, plus the share of the lightest points, which stands for all
    that was cut off beyond them. So it is large wherever a sum rests on a far tail.
    """
    own = weights.reshape(PARTS, -1)
    sums = np.vecdot(terms.reshape(*terms.shape[:-1], PARTS, -1), own / own.sum(axis=1)[:, None])
    halves = np.abs(sums @ (-1) ** np.arange(PARTS)) / PARTS
    # The halves may agree by chance. Then the coarser parts show the error, or a tail's top term.
    spread = np.hypot.reduce(sums - sums.mean(axis=-1, keepdims=True), axis=-1) / np.sqrt(PARTS - 1)
    light = weights < _LIGHT * weights.max()
    largest = np.abs(terms[..., light] * weights[light]).max(axis=-1, initial=0)
    floor = np.maximum(spread / 8, largest / 4)
    lightest = weights.min() ** (1 - _BORDER) * weights.max() ** _BORDER
    border = weights <= min(lightest, _SLIGHT * weights.max())
    return np.maximum(halves, floor) + np.abs(terms[..., border]) @ weights[border]


def diverges(logs: Array, weights: Array) -> bool:
    """Whether the mean of positive terms, given by their logarithms, is infinite.

    If the largest terms have the probability p, the outer half of the tail lies beyond the square
    root of p. A mean that only just diverges takes half of its sum from there, and a finite one
    next to nothing.
    """
    if (top := logs.max()) in (np.inf, -np.inf):
        return bool(top > 0)
    order = np.argsort(-logs)
    beyond, shares = np.cumsum(weights[order]), special.softmax((logs + np.log(weights))[order])
    # Where most terms are 0, as at a point mass, the others are the whole distribution to judge.
    whole = min(2 * weights[logs > -np.inf].sum(), 1)
    outer = min(np.sqrt(beyond[PARTS] * whole), _OUTER * whole)
    return bool(shares[beyond <= outer].sum() > _ENDLESS)
