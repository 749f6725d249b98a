"""The limits of a strength's quantile, where its curve may turn round nearby.

At a turn the quantile has no bounded slope, and then leaps to an end of the support, which no
search can follow. Survival stays smooth, so the limit is the stress where its own limit is 1 - p.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross
from ..limits.quantity import standard_errors
from ..limits.widened import is_regular
from .across_jumps import excess, first_reached
from .function import Function

_PLAUSIBLE = 3.0  # standard errors, within which a turn is looked for
_MARGIN = 10  # by which a tail is made smaller for that
_FARTHEST = 500.0  # on the working scale; beyond it a stress would round to an end of the support


def near_a_turn(quantiles: Function, p: Array, at: Callable[[Array, Array], Array]) -> np.ndarray:
    """Which of the quantiles are. ``at`` gives others, for rows of values and for chances."""
    product, ends = quantiles.product, quantiles.range
    if not is_regular(product):
        return np.zeros(p.size, bool)
    steps = _PLAUSIBLE * cross(product.frame.shape[1]) @ product.frame.T
    further = np.where(p < 0.5, p / _MARGIN, 1 - np.maximum((1 - p) / _MARGIN, 1e-15))
    leaps = np.isin(at(product.decode(product.centre + steps), further), ends).any(axis=0)
    return leaps & ~np.isin(quantiles.value, ends)


def by_survival(
    quantiles: Function, p: Array, scores: Array, survival: Callable[[Array, Array], Array]
) -> Array:
    """The limits at the finite scores, on the working scale; NaN at the others."""
    limits, errors = np.full(scores.shape, np.nan), standard_errors(quantiles)

    def stress_at(place: Array) -> Array:
        return quantiles.link.value(place.clip(-_FARTHEST, _FARTHEST))

    for i, j in np.argwhere(np.isfinite(scores)):
        miss = partial(excess, survival, p[i], scores[i, j], stress_at)
        limits[i, j] = first_reached(miss, quantiles.estimate[i], errors[i], np.zeros(0))
    return limits
