"""The moments of one side of a variable, which may rest on a far tail or diverge."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.quadrature import Panels, integrate, sorted_edges
from ..._core.numerics.summation import summate
from .accuracy import (
    TOO_FINE,
    WORST,
)
from .tilted import Density, Tilt
from .variable import Variable

# Where a tail's power is measured, twice: at the first row of probabilities that it allows.
_FAR = 10.0 ** -np.outer([140, 60, 30, 20, 12, 9], [5 / 7, 6 / 7, 1])
_NEAR = 10.0 ** -np.outer([15], [5 / 7, 6 / 7, 1])  # the same for a system that holds a formula
_DRIFT = 0.01  # a relative rise in that power which shows that the tail is not a power law
MARGIN = 1e-9  # a moment whose order is this close to that power diverges
_SETTLED = 1e-10  # a share of a moment that may be left in doubt
HOPELESS = 1e3  # the same, from which it says nothing
_EXACT = 1e-8  # the relative error with which a moment from the density is taken
TOO_HEAVY = (
    "It rests on probabilities under 1e-140, or on digits that x does not have; ask for a lower "
    "order, or describe the distribution by its quantiles"
)


class _FarTail(NamedTuple):
    """Where a tail's integral stops, and a power law takes over."""

    distance: float  # from the centre
    chance: float
    power: float
    drift: float = 0.0  # by how much the power has risen on the last stretch
    blur: float = 0.0  # the relative error of the tail there

    @property
    def rising(self) -> bool:
        return self.drift > _DRIFT * (self.power - self.drift)

    @property
    def falling(self) -> bool:
        return self.drift < -_DRIFT * self.power

    def doubt(self, order: Any) -> Real:
        """The relative error of what the power law adds to a moment. If rising, it is a bound."""
        if self.rising:
            return 1.0
        return self.blur + (abs(self.drift) + self.blur) / (self.power - order)


def far_tail(variable: Variable, centre: float, upper: bool) -> _FarTail:
    """The farthest stretch of a tail that keeps its digits, and stays within the floats."""
    for chances in _NEAR if variable.rtol else _FAR:
        x = variable.quantile(chances, upper)
        first, near, far = distances = np.abs(x - centre)
        if not far < 1e250 * variable.scale:
            cause = None
            continue
        if cause := _untrue(variable, x, chances, upper):
            continue
        blur = WORST if not variable.rtol and variable.flaw(x) else 0.0
        if not far > near > first > 0:
            return _FarTail(far, chances[-1], np.inf, blur=blur)
        earlier, power = -np.diff(np.log(chances)) / np.log(distances[1:] / distances[:-1])
        return _FarTail(far, chances[-1], power, power - earlier, blur)
    if cause:
        raise ValueError(f"a moment cannot be computed, since it rests on a far tail. {cause}.")
    return _FarTail(far, chances[-1], 0.0)


def _untrue(variable: Variable, x: Array, chances: Array, upper: bool) -> str | None:
    """If the tail at these quantiles is not known to be their chances, the cause."""
    if variable.exact_tails or variable.rtol:
        return None
    values, errors = variable.tail(x, upper)
    if (cause := variable.flaw(x)) and not np.all(errors <= WORST * chances):
        return cause
    endless = np.isinf(variable.support()[upper]) and not variable.discrete
    return TOO_FINE if endless and np.any(np.abs(values / chances - 1) > 0.1) else None


def one_side(density: Density, centre: float, unit: float, orders: Any, upper: bool) -> Array:
    """The moments of the distance beyond the centre, and their errors.

    A tail's integral takes any kink, gap or point mass, but stops at a probability of 1e-140. The
    density reaches much further. One way goes first, and the other if that leaves a doubt.
    """
    variable, moments = density.variable, np.array([orders + np.inf, 0 * orders])
    if (endless := variable.infinite_moments(orders, upper)).all():
        return moments

    def by_the_density(wanted: np.ndarray, suspect: bool = False) -> np.ndarray:
        """Set those of the wanted moments that it settles, and say which they are."""
        settled = np.zeros(len(orders), bool)
        for i in np.flatnonzero(wanted):
            tilt = Tilt(orders[i], centre=centre, side=1 if upper else -1)
            log, error = density.log_integral(tilt)
            if error < _EXACT:
                size, settled[i] = np.exp(log - orders[i] * np.log(unit)), True
                moments[:, i] = size, error and error * size
            elif (
                error > HOPELESS and suspect and moments[0, i] < np.inf
            ):  # neither way shows that it converges
                moments[0, i] = np.nan
        return settled

    if variable.prefers_density and (by_the_density(~endless) | endless).all():
        return moments
    tail = far_tail(variable, centre, upper)
    moments, doubtful = _by_the_tail(variable, tail, centre, unit, orders, upper)
    suspect = tail.falling or variable.prefers_density
    by_the_density(~endless if variable.prefers_density else doubtful, suspect)
    if np.isnan(moments[0]).any():
        raise ValueError(f"a moment cannot be told from infinity. {TOO_HEAVY}.")
    return moments


def _by_the_tail(
    variable: Variable, tail: _FarTail, centre: float, unit: float, orders: Any, upper: bool
) -> tuple[Array, np.ndarray]:
    """As `one_side`, with NaN for a moment that may be infinite; and which ones are in doubt."""
    sign, endless = 1 if upper else -1, variable.infinite_moments(orders, upper)
    finite = (tail.power > orders + MARGIN) & ~endless
    moments, k, far = np.zeros((2, len(orders))), orders[finite], tail.distance / unit
    moments[0] = np.inf

    def log_integrand(t: Array, owner: Any) -> Array:
        log_tail = variable.log_tail(centre + sign * unit * t, upper)
        return np.log(k[owner]) + (k[owner] - 1) * np.log(t) + log_tail

    knots = [sign * (knot - centre) / unit for knot in variable.knots()]
    remainder = np.exp(np.log(tail.chance) + k * np.log(far)) * k / (tail.power - k)
    edges = sorted_edges(knots, 1.0, 0.0, far, len(k))
    if variable.discrete:

        def log_term(t: Array, owner: Any) -> Array:
            return k[owner] * np.log(t / unit) + variable.logpdf(centre + sign * t)

        moments[:, finite] = summate(log_term, Panels.between(np.round(edges * unit)), remainder)
    else:
        moments[:, finite] = integrate(log_integrand, Panels.between(edges), remainder)
    moments[1, finite] += remainder * tail.doubt(k)
    # A power of 0 stands for a tail that leaves the floats before it can be measured.
    moments[0, ~(finite | endless)] = np.nan if tail.rising or not tail.power else np.inf
    doubtful = np.isnan(moments[0])
    left_out = remainder * tail.doubt(k)
    if variable.discrete and tail.distance < abs(variable.support()[upper] - centre):
        # The next count has less than that chance, which may still be all of a tiny moment.
        left_out += tail.chance * (far + 1 / unit) ** k
    # A power that is still falling may come to any value.
    doubtful[finite] = (left_out > _SETTLED * moments[0, finite]) | tail.falling
    return moments, doubtful & (not variable.rtol and not tail.blur)
