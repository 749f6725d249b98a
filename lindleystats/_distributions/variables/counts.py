"""Sums over the values of a variable of counts."""

import math

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.quadrature import Panels, sorted_edges
from ..._core.numerics.summation import summate, with_peak
from .variable import Variable

_SCALE = 16.0  # of the ladder of edges from which a sum starts
_SUMMED = 1e-8  # the relative error with which a sum is still given


def most_likely(variable: Variable) -> Real:
    """The count at the top of a variable that has one peak."""
    flat = variable.flatten(variable.shape)
    low, high = flat.support()

    def log_mass(k: Array, rows: np.ndarray) -> Array:
        return flat.take(rows).logpdf(k)

    rows = np.arange(math.prod(variable.shape))
    edges = np.floor(with_peak(log_mass, sorted_edges([], _SCALE, low, high, rows.size)))
    best = np.fmax(log_mass(edges, rows[:, None]), -np.inf).argmax(axis=1)
    return edges[rows, best].reshape(variable.shape)[()]


def log_sum(variable: Variable, low: Array, high: Array, log_unit: Array) -> Array:
    """log P(low < K <= high) less ``log_unit``, from the probability of each count, or else NaN.

    The arguments and the variable's parameters are vectors. The unit is about the largest term,
    so that the sum stays within the floats however small the probability is.
    """

    def log_term(step: Array, owner: np.ndarray) -> Array:
        return variable.take(owner).logpdf(origin[owner] + step) - log_unit[owner]

    # The terms fall away from one end, so the panels are finest there.
    origin = np.where(variable.logpdf(high) > variable.logpdf(low + 1), high, low)
    edges = sorted_edges([], _SCALE, low - origin, high - origin, low.size)
    sums, errors = summate(log_term, Panels.between(edges), np.zeros(low.size))
    return np.where(errors < _SUMMED * sums, np.log(sums), np.nan)
