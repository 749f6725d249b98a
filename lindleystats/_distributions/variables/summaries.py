"""Moments, entropy, mode and mean residual life of any variable with scalar parameters.

The quadrature is adaptive, and so copes with kinks, gaps and several peaks. The families' kernels
are smooth, and use one fixed rule on whole arrays of parameters instead.
"""

import functools
import math
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import HUGE
from ..._core.numerics.quadrature import Panels, integrate, sorted_edges
from ..._core.numerics.roots import zoom_to_peaks
from ..._core.numerics.summation import summate, with_peak
from .accuracy import (
    LOG_DEEP,
    TOLERANCE,
    TOO_FINE,
    WORST,
    check_mass,
    far_points,
    vouch,
    vouch_estimate,
)
from .between import log_between
from .deep import with_deep_tails
from .defective import finite_share
from .far_tails import log_hazard
from .predictive import refuse_if_far, refuse_if_moved
from .sides import HOPELESS, MARGIN, TOO_HEAVY, far_tail, one_side
from .tilted import Density, Tilt, rough_quantile
from .variable import Variable, anchor

_LIVES = 25  # mean residual lives, within which all but 1e-11 of the survivors fail
_LATE = LOG_DEEP + _LIVES  # a log of survival from which they reach a tail that may be lost
_BESIDE = 1e-7  # of an end of the support: nearer to it, x has too few digits for a density
_NEXT_TO_ZERO = 1e-280  # scales; the same for an end at 0
_SLIGHT = 1e-6  # a point mass that has no bearing on an entropy or a mode
_BEND = 16  # the sum of the bends nearer to an end, over one, if each halving keeps 94% of it
_TOO_LATE = "Too few units last so long; ask at an earlier age"


def central_moments(variable: Variable, order: int) -> tuple[float, Array]:
    """A centre, and the moments about it from order 0 up. It is the mean, if that is finite."""
    if variable.never:
        return np.inf, np.append(1.0, np.full(order, np.inf))
    if addends := variable.addends():
        for addend in addends:
            check_mass(addend)
        centres, each = zip(*(central_moments(addend, order) for addend in addends))
        return sum(centres), functools.reduce(_moments_of_sum, each)
    if own := variable.own_moments(order):
        return _about_the_mean(*own)
    origin = anchor(variable)
    variable = variable.affine(-origin)
    if rule := variable.moment_rule():
        points, weights = rule
        centre = float(weights @ points)
        return origin + centre, weights @ (points[:, None] - centre) ** np.arange(order + 1)
    density = Density(variable)
    first, median, third = _places(variable, np.array([0.25, 0.5, 0.75]))
    # Quartiles may agree to the last digit, as when most of the mass is below the floats.
    unit = third - first if third - first > 1e-30 * variable.scale else variable.scale
    orders = np.arange(1, order + 1)
    upper = one_side(density, median, unit, orders, upper=True)
    if upper[0, 0] == np.inf and np.isfinite(variable.support()[0]):
        return origin + median, np.append(1.0, upper[0])
    sides = np.array([upper, one_side(density, median, unit, orders, upper=False)])
    sizes, errors = sides.sum(axis=0)
    worst = np.argmax(np.where(errors == 0, 0, errors / sizes))
    _check(variable, "a moment", sizes[worst], errors[worst], TOO_HEAVY)
    above, below = sides[:, 0]
    if (other := variable.reweighted()) is not variable:
        moved = Density(other)
        again = sum(one_side(moved, median, unit, orders, upper)[0] for upper in (True, False))
        refuse_if_moved(above + below, again, "A moment")
    moments = np.append(1.0, (above + (-1.0) ** orders * below) * unit**orders)
    return _about_the_mean(origin + median, moments)


def _about_the_mean(centre: float, moments: Array) -> tuple[float, Array]:
    if not np.isfinite(mean := moments[1]):
        return centre, moments
    return centre + mean, shifted(moments, -mean)


def shifted(moments: Array, shift: float) -> Array:
    """The moments of X + shift."""
    return _moments_of_sum(moments, shift ** np.arange(len(moments), dtype=float))


def _moments_of_sum(first: Array, second: Array) -> Array:
    sums = [
        sum(math.comb(n, k) * first[k] * second[n - k] for k in range(n + 1))
        for n in range(len(first))
    ]
    return np.where(np.isfinite(first + second), sums, first + second)


def mean_residual_life(variable: Variable, x: Array) -> Array:
    life = _residual_life(variable, x)
    if (other := variable.reweighted()) is not variable:
        refuse_if_far(variable, other, x, ["sf"])
        refuse_if_moved(life, _residual_life(other, x), "The mean residual life")
    return life


def _residual_life(variable: Variable, x: Array) -> Array:
    if variable.never:
        return np.full(x.shape, np.inf)
    variable, x = variable.affine(-anchor(variable)), x - anchor(variable)
    tail = far_tail(variable, 0.0, upper=True)
    far, power = tail.distance, tail.power
    if tail.falling or variable.prefers_density:  # it may diverge beyond any quantile
        log_mean, doubt = Density(variable).log_integral(Tilt(1, side=1))
        if log_mean == np.inf:
            return np.full(x.shape, np.inf)
        if doubt > HOPELESS and power > 1 + MARGIN:
            raise ValueError(f"the mean residual life cannot be told from infinity. {TOO_HEAVY}.")
    if power <= 1 + MARGIN:
        if tail.rising:
            raise ValueError(f"the mean residual life cannot be computed. {TOO_HEAVY}.")
        return np.full(x.shape, np.inf)
    spent, end = variable.log_tail(x, upper=True), variable.support()[1]
    if np.any(late := (spent < _LATE) & (x < end)):
        variable = with_deep_tails(variable)
        spent = variable.log_tail(x, upper=True)

    def log_survival(t: Array, owner: Any) -> Array:
        return variable.log_tail(x[owner] + t, upper=True) - spent[owner]

    known = np.isfinite(spent) & np.isfinite(x)
    if tail.blur:  # a flawed tail is followed only as far as it keeps its digits
        reach = np.maximum(far - x, 0)
        remainder = far * np.exp(log_survival(reach, ...)) / (power - 1)
    else:
        reach = np.minimum(end - x, np.minimum(far + 1e12 * np.abs(x), HUGE))
        remainder = reach * np.exp(log_survival(reach, ...)) / (power - 1)
    knots = [knot - x for knot in variable.knots()]
    edges = sorted_edges(knots, variable.scale, 0.0, reach, x.size)
    if variable.discrete:  # the step in which x lies, and then a whole step at a time
        life, error = summate(
            log_survival, Panels.between(edges, known[:, None]), remainder + 1 - x % 1
        )
    else:
        life, error = integrate(log_survival, Panels.between(edges, known[:, None]), remainder)
    if not variable.rtol:
        # An age inside the support at which nothing is left has no answer.
        error = np.where(known, error, np.where(np.isfinite(x) & (x < end), np.inf, 0.0))
        if tail.blur:
            beyond = np.where(reach > 0, remainder * tail.doubt(1), np.inf)
            noise = np.exp(np.log(variable.tail(x, True)[1]) - spent) * (life + reach)
            error = np.where(known, error + beyond + noise, error)
        last = np.where(late, x + _LIVES * np.where(known, life, 0.0), np.nan)
        if late.any() and (cause := variable.lost(last)):
            raise ValueError(f"the mean residual life cannot be computed at that age. {cause}.")
    _check(variable, "the mean residual life", life, error, _TOO_LATE)
    return np.where(known, life, np.where(x == -np.inf, np.inf, np.nan))


def _point_masses(variable: Variable) -> tuple[Array, Array]:
    """The points at which the cdf of a continuous variable jumps, and by how much."""
    x = np.unique(variable.jumps())
    own, room = variable.with_accurate_tails(), 1e-12 * (np.abs(x) + variable.scale)
    masses = np.exp(log_between(own, x - room, x + room)) if x.size else x
    return x[masses > _SLIGHT], masses[masses > _SLIGHT]


def refuse_point_masses(variable: Variable) -> None:
    if (points := _point_masses(variable)[0]).size:
        raise ValueError(
            f"there is no entropy, since the single value {points[0]:g} has a probability of its "
            "own. Use ls.truncated to keep a stretch that has a density."
        )


def entropy(variable: Variable) -> float:
    refuse_point_masses(variable)
    variable = variable.affine(-anchor(variable))
    marks = _landmarks(variable, 8)
    heights = variable.logpdf(marks)
    typical = np.median(heights[np.isfinite(heights)])

    def log_integrand(x: Array, owner: Any) -> Array:
        """The owners take the negative part, the positive part, and the density itself."""
        log = variable.logpdf(x)
        weight = np.where(owner == 2, 1, np.maximum((log - typical) * (2 * owner - 1), 0))
        return np.where(log > -np.inf, log + np.log(weight), -np.inf)

    (low, first), (high, last) = (_singular_end(variable, upper) for upper in (False, True))
    edges = sorted_edges(
        [*variable.knots(), *marks], variable.scale, low - variable.discrete, high, 3
    )
    add_up = summate if variable.discrete else integrate
    sums, errors = add_up(log_integrand, Panels.between(edges), np.array([1.0, 1.0, 0.0]))
    (below, above, mass), (ends, doubt, aside) = sums, first + last
    value = below - above - typical * (1 - aside if abs(mass + aside - 1) < 1e-7 else mass) + ends
    if variable.rtol:
        _check(variable, "the entropy", sums, errors)
        return value
    # Mass that the integral has not met would have had a density far from the typical one.
    unmet = abs(mass + aside + sum(variable.end_masses()) - finite_share(variable))
    error = errors[0] + errors[1] + doubt + unmet * (1 + abs(typical)) * (unmet > TOLERANCE)
    _check(variable, "the entropy", None if abs(value) < 1 else value, error)
    return value


def _singular_end(variable: Variable, upper: bool) -> tuple[float, Array]:
    """Where to stop short of an end at which the density has no bound, and what lies beyond.

    There the tail is a power of the distance, which gives its entropy, an error and its mass.
    """
    end, nothing = float(variable.support()[upper]), np.zeros(3)
    if variable.discrete or variable.rtol or not np.isfinite(end):
        return end, nothing
    step = _BESIDE * abs(end) or _NEXT_TO_ZERO * variable.scale
    x = end + (-step if upper else step) * np.array([1.0, 2.0, 4.0])
    masses, logs = np.exp(variable.log_tail(x, upper)), variable.logpdf(x)
    powers = np.exp(logs) * np.abs(x - end) / masses
    drift = abs(powers[1] / powers[0] - 1)
    if not (masses[0] > 1e-12 and powers[0] < 1 and drift < WORST):
        return end, nothing
    mass, power = masses[0], 2 * powers[0] - powers[1]  # the power at the end itself
    # That is a straight line's value. The entropy holds 1 / power, which magnifies any bend in it.
    bend = abs(powers[2] - 3 * powers[1] + 2 * powers[0]) / power
    doubt = mass * (2 * drift + (_BEND * bend + 1e-13) / power)
    return x[0], np.array([-mass * (logs[0] + 1 / power - 1), doubt, mass])


def mode(variable: Variable) -> float:
    """The highest of the peaks that a grid of quantiles shows, each found by zooming in."""
    points, masses = _point_masses(variable)
    if points.size:  # any mass outweighs a density
        return points[masses.argmax()]
    x = np.unique([*_landmarks(variable, 200), *filter(np.isfinite, variable.knots())])
    if variable.discrete:
        peaks = with_peak(lambda k, _: variable.logpdf(k), x[None])[0]
    else:
        peaks = zoom_to_peaks(functools.partial(log_density, variable), x, 8, 9)
    return peaks[log_density(variable, peaks).argmax()]


def log_density(variable: Variable, x: Array) -> Array:
    """The log density, taking the limit where an end of the support gives 0 times infinity."""
    logs = variable.logpdf(x)
    if not (undefined := np.isnan(logs) & ~np.isnan(x)).any():
        return logs
    inwards = np.where(x >= variable.support()[1], -variable.scale, variable.scale)
    at_zero, step = variable.affine(-x), np.where(x == variable.loc, 1e-100, 1e-13)
    near, nearer = (at_zero.logpdf(inwards * step * factor) for factor in (100, 1))
    limit = np.where(np.abs(nearer - near) > 1e-6, (nearer - near) * np.inf, nearer)
    return np.where(undefined, np.where(np.isnan(limit), -np.inf, limit), logs)


def log_rate(variable: Variable, x: Array, upper: bool) -> Array:
    """As `log_hazard`, with limits at the ends of the support, and NaN where nothing is left."""
    logs, end = log_hazard(variable, x, upper), variable.support()[upper]
    if (undefined := np.isnan(logs)).any():
        logs = np.where(
            undefined & (x == variable.support()[not upper]), log_density(variable, x), logs
        )
    if (infinite := logs == np.inf).any():
        gone = infinite & (variable.logpdf(x) == -np.inf) & ~((x == end) & np.isfinite(x))
        logs = np.where(gone, np.nan, logs)
    return logs


def _landmarks(variable: Variable, count: int) -> Array:
    levels = np.concatenate([[1e-12, 1e-8, 1e-5, 1e-3], (np.arange(count) + 0.5) / (2 * count)])
    if variable.never:  # the quantiles of those that fail
        return variable.quantile(np.append(levels, 1 - levels[1:]) * finite_share(variable))
    return np.concatenate([_places(variable, levels, upper) for upper in (False, True)])


def _places(variable: Variable, chance: Array, upper: bool = False) -> Array:
    """Quantiles that only say where to look."""
    if variable.prefers_density:
        return rough_quantile(variable, chance, upper)
    return variable.quantile(chance, upper)


def _check(variable: Variable, name: str, value: Real, error: Real, remedy: str = TOO_FINE) -> None:
    if variable.rtol:
        vouch_estimate(name.capitalize(), value, error, variable.rtol, 0.0)
    else:
        vouch(name, value, error, TOLERANCE, lambda: variable.flaw(far_points(variable)) or remedy)
