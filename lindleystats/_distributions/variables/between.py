"""The probability of an interval, however narrow it is or however far out it lies."""

import numpy as np

from ..._core.aliases import Array, Real
from .defective import finite_share
from .variable import Variable

_UPPER_TAIL = np.log(0.99)  # of the cdf; beyond it, the sf has more digits to subtract
_NARROW = 1e-4  # an interval's probability over its tail's, below which subtracting loses too much
_ROUNDING = 1e-14  # of the logarithm of a tail, relative to its size
GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2  # the two-point rule on (0, 1)


def log_of_rows(variable: Variable, kind: str, bounds: Array) -> Real:
    """The log-density of "exact" rows; the log-probability of "left", "right" or "interval"."""
    if kind == "exact":
        return variable.logpdf(bounds[0])
    if kind == "interval":
        return log_between(variable, *bounds)
    return variable.log_tail(bounds[0], upper=kind == "right")


def log_between(variable: Variable, lower: Real, upper: Real) -> Real:
    """log P(lower < X <= upper)."""
    if variable.defective and (proper := variable.proper()) is not None:
        # Late in life its tails have levelled off, but those of the units that can fail have not.
        finite = np.log(finite_share(variable)) + log_between(proper, lower, upper)
        return np.where(upper == np.inf, variable.log_tail(lower, True), finite)
    smaller, larger = variable.log_tail(lower, False), variable.log_tail(upper, False)
    if (tail := smaller > _UPPER_TAIL).any():
        smaller = np.where(tail, variable.log_tail(upper, True), smaller)
        larger = np.where(tail, variable.log_tail(lower, True), larger)
    gap, widths = -np.fmin(smaller - larger, 0), upper - lower
    terms = larger + np.log(-np.expm1(-gap))
    # The logarithm of a far tail is large, and so has fewer decimals to lose.
    narrow = (gap < _NARROW * np.clip(-larger / 10, 1, 100)) & (widths > 0) & (widths < np.inf)
    if variable.discrete or not narrow.any():
        return terms
    # There the density is nearly constant, unless the interval spans a valley or a jump.
    first, second = (variable.logpdf(lower + share * widths) for share in GAUSS)
    integral = np.logaddexp(first, second) + np.log(widths / 2)
    agrees = np.abs(np.exp(integral - larger) + np.expm1(-gap)) < _ROUNDING * (1 - larger)
    if not variable.exact_tails:
        agrees |= widths < 1e-3 * np.maximum(abs(lower), abs(upper))
    return np.where(narrow & agrees, integral, terms)
