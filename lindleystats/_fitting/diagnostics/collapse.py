"""Signs, at given parameter values, that a density is concentrating on an observation.

`is_spike` detects that even where the density diverges only as a small power of the distance from
an end of the support, with hardly any probability near it.
"""

import numpy as np

from ..._core.aliases import Array
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import LAST, Variable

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


def spikes_at_loc(variable: Variable, loc: float, sample: Sample) -> bool:
    """Whether the density is collapsing on the observation nearest to loc, or is infinite there."""
    x = np.unique(sample.lower[sample.exact])
    if x.size < 2:
        return False
    nearest, second = x[np.argsort(np.abs(x - loc))[:2], None]
    infinite = variable.logpdf(np.array([loc]))[0] == np.inf
    return bool(infinite or is_spike(variable, nearest, second - nearest))


def quartiles(variable: Variable) -> list[Array]:
    """The three quartiles; of the units that can fail, if too many others never do."""
    levels = 0.25, 0.5, 0.75
    found = [variable.quantile(np.array(p)) for p in levels]
    if not (endless := found[-1] == np.inf).any():
        return found
    share = np.where(endless, variable.cdf(np.array(LAST)), 1)
    return [variable.quantile(p * share) for p in levels]
