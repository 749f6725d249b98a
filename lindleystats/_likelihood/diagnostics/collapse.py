"""Collapse: a density that concentrates on an observation, so that the likelihood is unbounded.

Every model and search uses one of the two tests here. `is_spike` detects a collapse in progress,
even where the density diverges only as a small power of the distance from an end of the support,
with hardly any probability near it. `has_collapsed` detects one that has gone as far as floating
point allows.
"""

import numpy as np

from ..._typing import Array, Real
from ..._variables.variable import LAST, Variable

# Widths, relative to an observation's size, within which a distribution counts as a point mass.
NARROW = 0.025  # if the data or the search give another reason to suspect it
POINT = 2.5e-5  # in any case
TOUCHING = 1e-6  # of the data's range: an end of the support this near to a value is on it
_PROBE = 1e-3  # of the gap to the next value: the distance at which the density is compared
_SPIKE = 1.0  # the fall in log-density over that distance that marks a spike
_POWER_LAW = 0.02  # the same at an end of the support, where even a slow rise has no bound


def is_spike(variable: Variable, x: Array, gaps: Array) -> np.ndarray:
    """Whether the density spikes at any point on the last axis, given the step to its neighbour."""
    near_zero = (np.abs(x) < np.abs(gaps)) & (x != 0)
    step = _PROBE * np.where(near_zero, np.copysign(x, gaps), gaps)
    on, inside, outside = map(variable.logpdf, (x, x + step, x - step))
    return np.asarray((on - inside > np.where(outside == -np.inf, _POWER_LAW, _SPIKE)).any(axis=-1))


def has_collapsed(variable: Variable, x: Array, width: Real) -> np.ndarray:
    """Whether most of the probability lies within this distance of x."""
    return variable.cdf(x + width) - variable.cdf(x - width) > 0.5


def quartiles(variable: Variable) -> list[Array]:
    """The three quartiles; of the units that can fail, if too many others never do."""
    levels = 0.25, 0.5, 0.75
    found = [variable.quantile(np.array(p)) for p in levels]
    if not (endless := found[-1] == np.inf).any():
        return found
    share = np.where(endless, variable.cdf(np.array(LAST)), 1)
    return [variable.quantile(p * share) for p in levels]
