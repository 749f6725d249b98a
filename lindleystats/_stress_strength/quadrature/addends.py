"""A sum of two variables against a third, without the distribution of the sum.

That distribution is a numerical convolution, which costs far more than one probability does. The
probability is instead the mean of the third variable's tail at the sum, and is taken by the
trapezoidal rule over the normal scores of the two addends. The tail is monotone in both scores, so
nothing can hide between the nodes.
"""

import numpy as np
from scipy import special

from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import at_tails

_FIRST_STEP = 0.75
_NEAR = 7.0  # the score at which to stop on the side where the tail falls
_FAR = 37.0  # the score at which the weights underflow
_NEGLECTED = 1e-13  # the share of the result that may lie beyond the nodes
_TOLERANCE = 1e-10
_MOST_NODES = 600  # along one score; beyond it, the convolution is as quick
_ROUNDING = 1e-12
_LARGEST_GAIN = 1e-3  # that is credited to the last halving of the step


def sum_chance(total: Variable, other: Variable, below: bool) -> tuple[float, float] | None:
    """P(total < other), or else P(total > other), and its error. None if the rule does not suit."""
    addends = total.addends()
    if not addends or other.shape or not all(map(_is_smooth, [*addends, other])):
        return None
    (low, high), (start, end) = total.support(), other.support()
    if start > low or end < high:  # the tail has a kink within the range of the sum
        return None
    tail, step, reach = other.sf if below else other.cdf, _FIRST_STEP, _FAR
    sums: list[float] = []
    while (reach + _NEAR) / step < _MOST_NODES:
        scores = np.arange(-_NEAR, reach + step, step)
        weights = step * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        tails = (special.ndtr(scores), special.ndtr(-scores))[:: -1 if below else 1]
        first, second = (at_tails(addend, *tails) for addend in addends)
        sums.append(chance := float(weights @ tail(first[:, None] + second) @ weights))
        if not chance * _NEGLECTED > special.ndtr(-_FAR):
            return None
        if len(sums) > 2:
            # For smooth functions each halving doubles the digits. Only part of that is assumed.
            before, last = np.abs(np.diff(sums[-3:]))
            gain = np.clip(last / max(before, _ROUNDING * chance), _LARGEST_GAIN, 1)
            if last * gain < _TOLERANCE * chance:
                return chance, _TOLERANCE * chance
        step, reach = step / 2, -special.ndtri(_NEGLECTED * chance)
    return None


def _is_smooth(variable: Variable) -> bool:
    """Whether it is of a family whose tails are exact, with no declared knot inside its support."""
    plain = variable.family is not None and not variable.discrete and not variable.defective
    return plain and variable.exact_tails and len(variable.knots()) == 2
