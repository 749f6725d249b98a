"""Moments of real order, the moment generating function, Renyi's entropy and the Lorenz curve.

Each takes a variable with scalar parameters. The first three are integrals of a tilted density.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import TINY
from ..._core.numerics.quadrature import Panels, integrate, sorted_edges
from ..._core.numerics.summation import summate
from ..formulas.expected import expected_value
from ..variables import summaries
from ..variables.accuracy import TOO_FINE, far_points, vouch, vouch_estimate
from ..variables.predictive import refuse_if_moved
from ..variables.tilted import Density, Tilt
from ..variables.variable import Variable, anchor

_TOLERANCE = 1e-8
_NEAR_ONE = 1e-5  # nearer to order 1, the division by 1 - order leaves too few digits
_FAR = np.array([1e-9, 1e-12, 1e-15])  # where a formula's tail is compared with an exponential's
_WIDENS = 1.02  # a growth of the gaps between those quantiles that no gamma's tail shows
_UNSETTLED = (
    "It rests on a tail whose density has lost its digits; ask further from where it diverges, or "
    "give the family a logarithm of its density that holds there"
)


def real_moment(density: Density, order: float) -> float:
    variable = density.variable
    # A formula's support is not known, but only searched for.
    signed = variable.cdf(np.array([-TINY]))[0] > 0 if variable.rtol else variable.support()[0] < 0
    if not np.isfinite(order) or (signed and order % 1):
        return np.nan
    if variable.rtol:
        return _of_formula(variable, lambda x: x**order)
    if order > 0 and variable.infinite_moments(np.array([order]), True)[0]:
        return np.inf
    if not (signed and order % 2):
        return np.exp(_log_integral(density, Tilt(power=order), "The moment"))
    above, below = (
        np.exp(_log_integral(density, Tilt(power=order, side=side), "The moment"))
        for side in (1, -1)
    )
    return above - below


def mgf(density: Density, t: float) -> float:
    variable = density.variable
    if t == 0 or not np.isfinite(t):
        return 1.0 if t == 0 else np.nan
    if addends := variable.addends():
        return float(np.prod([mgf(Density(addend), t) for addend in addends]))
    if variable.rtol:
        near, far = np.abs(np.diff(variable.quantile(_FAR, upper=t > 0)))
        if np.isinf(variable.found_support()[int(t > 0)]) and far > _WIDENS * near:
            return np.inf
        return _of_formula(variable, lambda x: np.exp(t * x))
    return np.exp(_log_integral(density, Tilt(rate=t), "The moment generating function"))


def renyi_entropy(density: Density, order: float) -> float:
    variable = density.variable
    if not order >= 0:
        return np.nan
    summaries.refuse_point_masses(variable)
    if order == 1:
        return summaries.entropy(variable)
    if order == np.inf:
        heights = summaries.log_density(variable, np.array([summaries.mode(variable)]))
        return -heights[0]
    near = 0.1 if variable.rtol else _NEAR_ONE
    if abs(order - 1) < near / 2:
        beside = 1 + np.copysign(near, order - 1)
        shannon, other = summaries.entropy(variable), renyi_entropy(density, beside)
        return shannon + (other - shannon) * abs(order - 1) / near
    if variable.rtol:

        def power(x: Array) -> Array:
            heights = variable.pdf(np.atleast_1d(x)).reshape(np.shape(x))
            return np.where(heights > 0, heights ** (order - 1), 0.0)

        return np.log(_of_formula(variable, power)) / (1 - order)
    # As in Shannon's entropy, only the units that fail count.
    failing = Density(variable)
    failing.marks, failing.masses = density.marks, []
    return _log_integral(failing, Tilt(order=order), "Renyi's entropy") / (1 - order)


def partial_mean(density: Density, p: Array) -> Array:
    """The integral of the quantile function from 0 to each p, where 0 < p < 1.

    It is the area between the cdf and the level p, so point masses and gaps need no care.
    """
    origin = anchor(density.variable)
    variable = density.variable.affine(-origin)
    marks = [*variable.knots(), *(density.marks - origin)]
    low, x = variable.support()[0], np.empty(p.shape)
    for upper in False, True:
        if (chosen := (p > 0.5) == upper).any():
            x[chosen] = variable.quantile(1 - p[chosen] if upper else p[chosen], upper)
    # Measured from there, the area under the cdf and that above it do not cancel.
    pivot = np.minimum(x, 0)

    def log_below(x: Array, owner: Any) -> Array:
        return variable.log_tail(x - variable.discrete, upper=False)

    def log_above(x: Array, owner: Any) -> Array:
        tails, level = variable.tails(x - variable.discrete), p[owner]
        gap = np.where(level > 0.5, np.exp(tails.upper) - (1 - level), level - np.exp(tails.lower))
        return np.log(np.maximum(gap, 0))

    def area(log_height: Callable[[Array, Any], Array], start: Real, end: Real) -> Array:
        panels = Panels.between(sorted_edges(marks, variable.scale, start, end, p.size))
        add_up = summate if variable.discrete else integrate
        return np.array(add_up(log_height, panels, np.abs(pivot * p)))

    # Each area starts from the size of the rectangle, against which its error is judged.
    below, above = area(log_below, low, pivot), area(log_above, pivot, x)
    size, error = below + above
    if variable.rtol:
        vouch_estimate("The Lorenz curve", size, error, variable.rtol, 0.0)
    else:
        vouch("The Lorenz curve", size + abs(origin) * p, error, _TOLERANCE, lambda: TOO_FINE)
    return (origin + pivot) * p + above[0] - below[0]


def _of_formula(variable: Variable, function: Callable[[Array], Array]) -> float:
    return expected_value(variable, function, -np.inf, np.inf, False)


def _log_integral(density: Density, tilt: Tilt, name: str) -> float:
    variable = density.variable
    log, error = density.log_integral(tilt)
    vouch(name, 1.0, error, _TOLERANCE, lambda: variable.flaw(far_points(variable)) or _UNSETTLED)
    if log < np.inf and (other := variable.reweighted()) is not variable:
        refuse_if_moved(1.0, np.exp(Density(other).log_integral(tilt)[0] - log), name)
    return log
