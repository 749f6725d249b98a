"""Where the integrand over a lot's effect lies, judged from the lot's rows."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.aliases import Array
from ..._core.numerics.normal_mean import Guess, Precision

_WIDTH = 3.0  # of the stretch in which nodes crowd, in standard deviations of the effect
_FAR = 1e100


def open_bounds(count: int) -> Array:
    """The greatest lower bound and the least upper one of lots that have no rows yet."""
    return np.outer([-np.inf, np.inf], np.ones(count))


def narrow(bounds: Array, kind: str, z: Array, real: ArrayLike) -> None:
    """Take in the real ones of some rows, whose axes are the bounds, the rows and the lots."""
    lower, upper = bounds
    if kind != "left":
        np.maximum(lower, np.where(real, z[0], -np.inf).max(axis=0), out=lower)
    if kind != "right":
        np.minimum(upper, np.where(real, z[-1], np.inf).min(axis=0), out=upper)


def guess_effect(bounds: Array, failures: Array, spread: Array, precision: Precision) -> Guess:
    """From each lot's greatest lower bound and its least upper one, standardised.

    The effect raises both by ``spread`` times a normal score. The rows are likely while the first
    stays below 0 and the second above it. Those two conditions give the edges of a plateau, or if
    they conflict, a peak half way between.
    """
    edges = -np.minimum(np.maximum(bounds[::-1], -_FAR), _FAR)
    half = (edges[1] - edges[0]) / 2
    edges = np.where(half < 0, edges[0] + half, edges)
    # Many failures make a peak narrow, but hardly sharpen the edges of a plateau.
    information = 1 + np.maximum(failures - 1, 0) / (1 + np.maximum(half, 0) ** 2)
    variance = 1 / (1 + information * spread**2)
    # The effect's own density pulls them towards 0.
    edges *= information * spread * variance
    peak, deviation = np.minimum(np.maximum(edges[0], 0), edges[1]), np.sqrt(variance)
    # A law's tail may be only exponential, and each failure adds one to its rate.
    most = precision.reach
    reach = most * deviation + precision.depth / (information * spread)
    low = np.maximum(peak - most, edges[0] - reach)
    high = np.minimum(peak + most, edges[1] + reach)
    matters = np.abs(edges - peak) < most
    first, second = np.where(matters, edges, np.where(matters[::-1], edges[::-1], peak))
    width = _WIDTH * np.where(matters[0] | matters[1], deviation, 1)
    return Guess(low, high, (first + second) / 2, (second - first) / 2, width)
