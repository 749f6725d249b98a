"""Limits of a quantile that no search can follow, from those of the survival at an age.

Along a history a quantile races through the mild steps and lingers in the harsh ones, so it has a
kink in the parameters at every step. A strength's quantile leaps to an end of the support where
its curve turns round. In both the survival stays smooth.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.numerics.roots import bracketed_root
from ..._core.warnings import collected_warnings

_FARTHEST = 500.0  # on the working scale, which is a logarithm or an arcsinh
_SOLVED = 1e-4  # a miss in the log-odds, which is well within the error of the limit itself
_NARROWEST = 1e-10  # of a bracket, on the working scale


def where_survival_reaches(
    survival: Callable[[Array, Array], Array],
    chances: Array,
    scores: Array,
    starts: Array,
    steps: Array,
) -> Array:
    """For each chance of failing, the place at which the limit of survival with its score has it.

    ``survival`` takes places on the working scale and a column of scores, and gives log-odds. Each
    search goes outwards from its start, in steps that double.
    """

    def miss(places: Array, at: np.ndarray) -> Array:
        with collected_warnings():  # they are about ages that are no limits
            odds = survival(places, scores[at, None])[:, 0]
        return np.arcsinh(-special.logit(chances[at]) - odds.clip(-SATURATED, SATURATED))

    ends, at = np.array([starts, starts]), np.arange(starts.size)
    misses = np.tile(miss(starts, at), (2, 1))
    steps = np.where(misses[0] < 0, steps, -steps)
    while at.size:
        ends[0, at], misses[0, at] = ends[1, at], misses[1, at]
        ends[1, at] = np.clip(ends[0, at] + steps[at], -_FARTHEST, _FARTHEST)
        misses[1, at], steps = miss(ends[1, at], at), 2 * steps
        at = at[(misses[0, at] * misses[1, at] > 0) & (np.abs(ends[1, at]) < _FARTHEST)]
    limits = np.copysign(np.inf, steps)
    if (at := np.flatnonzero(misses[0] * misses[1] <= 0)).size:
        limits[at] = bracketed_root(
            lambda places, i: miss(places, at[i]),
            ends[:, at],
            misses[:, at],
            _NARROWEST,
            ftol=_SOLVED,
        ).x
    return limits
