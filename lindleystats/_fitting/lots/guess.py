"""Where the integrand over a lot's effect lies, judged from the lot's rows."""

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.normal_mean import REACH, Guess

_WIDTH = 3.0  # of the stretch in which nodes crowd, in standard deviations of the effect
_TAIL = 23.0  # the reach of an exponential tail with one failure
_FAR = 1e100


def guess_effect(greatest_lower: Array, least_upper: Array, failures: Array, spread: Real) -> Guess:
    """For rows whose standardised bounds are all raised by ``spread`` times a normal score.

    The rows are likely while their lower bounds stay below 0 and their upper bounds above it. Those
    two conditions give the edges of a plateau, or if they conflict, a peak half way between.
    """
    edges = -np.stack([least_upper, greatest_lower]).clip(-_FAR, _FAR)
    half = (edges[1] - edges[0]) / 2
    edges = np.where(half < 0, edges[0] + half, edges)
    # Many failures make a peak narrow, but hardly sharpen the edges of a plateau.
    information = 1 + (failures - 1).clip(0) / (1 + half.clip(0) ** 2)
    variance = 1 / (1 + information * spread**2)
    # The effect's own density pulls them towards 0.
    edges *= information * spread * variance
    peak, deviation = np.minimum(np.maximum(edges[0], 0), edges[1]), np.sqrt(variance)
    reach = REACH * deviation + _TAIL / (information * spread)
    low = np.maximum(peak - REACH, edges[0] - reach)
    high = np.minimum(peak + REACH, edges[1] + reach)
    matters = np.abs(edges - peak) < REACH
    first, second = np.where(matters, edges, np.where(matters[::-1], edges[::-1], peak))
    width = _WIDTH * np.where(matters.any(axis=0), deviation, 1)
    return Guess(low, high, (first + second) / 2, (second - first) / 2, width)
