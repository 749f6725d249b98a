"""The density of a family with only a cdf or an sf, where the other tail has lost its digits."""

import numpy as np

from ..._core.aliases import Array
from .variable import Variable

# Between these probabilities a tail that comes from a subtraction still shows how it bends.
_ANCHORS = np.array([1e-6, 1e-9])
_STRAIGHT = 1e-9  # stands in for a bend of 0


def continued_density(variable: Variable, x: Array, logs: Array) -> Array:
    """These log-densities, with those beyond the anchors taken from a continuation of the tail."""
    (low, high), logs = variable.support(), np.array(logs)
    x = np.broadcast_to(x, logs.shape)
    for upper in False, True:
        tail = variable.sf(x) if upper else variable.cdf(x)
        lost = (tail < _ANCHORS[-1]) & (1 - (1 - tail) == tail) & (low < x) & (x < high)
        if lost.any():
            logs = np.where(lost, np.fmax(_continued(variable, x, upper), -np.inf), logs)
    return logs


def _continued(variable: Variable, x: Array, upper: bool) -> Array:
    """The slope of the tail's logarithm is taken to change by a constant factor in equal steps.

    Steps are in the logarithm of the distance from an end of the support, if it has one. That is
    exact for a Weibull, a Gumbel or a power, and matches two derivatives of any other tail.
    """
    near, far = variable.support()[:: -1 if upper else 1]
    end = np.where(np.isfinite(near), near, far)
    ended = np.isfinite(end)

    def place(x: Array) -> Array:
        return np.where(ended, np.log(np.abs(x - end)), x)

    inner, outer = (variable.quantile(np.array([chance]), upper) for chance in _ANCHORS)
    step = (place(outer) - place(inner)) / 2
    middle = np.where(ended, end + (inner - end) * np.exp(step), inner + step)
    first, second, last = (variable.log_tail(each, upper) for each in (inner, middle, outer))
    bend = np.maximum(np.log((last - second) / (second - first)), _STRAIGHT)
    slope = (second - last) * bend / -np.expm1(-bend)  # for each step, at the outer anchor
    steps = (place(x) - place(outer)) / step
    log_tail = last - slope * np.expm1(bend * steps) / bend
    stretch = np.abs(step * np.where(ended, x - end, 1))
    return log_tail + np.log(slope / stretch) + bend * steps
