"""Moments, entropy, mode and mean residual life of any variable with scalar parameters.

The quadrature is adaptive, and so copes with kinks, gaps and several peaks. The families' kernels
are smooth, and use one fixed rule on whole arrays of parameters instead.
"""

import functools
import math
from typing import Any

import numpy as np

from .._numerics.logarithms import HUGE
from .._numerics.quadrature import Panels, integrate, sorted_edges
from .._numerics.roots import zoom_to_peaks
from .._numerics.summation import summate, with_peak
from .._typing import Array
from .._warnings import AccuracyWarning, warn
from .defective import finite_share
from .far_tails import log_hazard
from .predictive import warn_if_moved
from .variable import Variable, anchor

_FAR = np.array([1e-100, 1e-120, 1e-140])  # where a tail's power is measured, twice
_DRIFT = 0.01  # a relative rise in that power which shows that the tail is not a power law
_MARGIN = 1e-6  # a moment whose order is this close to that power diverges


def central_moments(variable: Variable, order: int) -> tuple[float, Array]:
    """A centre, and the moments about it from order 0 up. It is the mean, if that is finite."""
    if variable.never:
        return np.inf, np.append(1.0, np.full(order, np.inf))
    if addends := variable.addends():
        centres, each = zip(*(central_moments(addend, order) for addend in addends))
        return sum(centres), functools.reduce(_moments_of_sum, each)
    origin = anchor(variable)
    variable = variable.affine(-origin)
    first, median, third = variable.quantile(np.array([0.25, 0.5, 0.75]))
    # Quartiles may agree to the last digit, as when most of the mass is below the floats.
    unit = third - first if third - first > 1e-30 * variable.scale else variable.scale
    orders = np.arange(1, order + 1)
    sides = np.array([_one_side(variable, median, unit, orders, upper) for upper in (True, False)])
    _checked(sides[:, 0].sum(axis=0), sides[:, 1].sum(axis=0), "a moment")
    above, below = sides[:, 0]
    if (other := variable.reweighted()) is not variable:
        again = sum(_one_side(other, median, unit, orders, upper)[0] for upper in (True, False))
        warn_if_moved(above + below, again, "A moment")
    moments = np.append(1.0, (above + (-1.0) ** orders * below) * unit**orders)
    if not np.isfinite(mean := moments[1]):
        return origin + median, moments
    return origin + median + mean, shifted(moments, -mean)


def shifted(moments: Array, shift: float) -> Array:
    """The moments of X + shift."""
    return _moments_of_sum(moments, shift ** np.arange(len(moments), dtype=float))


def _moments_of_sum(first: Array, second: Array) -> Array:
    sums = [
        sum(math.comb(n, k) * first[k] * second[n - k] for k in range(n + 1))
        for n in range(len(first))
    ]
    return np.where(np.isfinite(first + second), sums, first + second)


def _far_tail(variable: Variable, centre: float, upper: bool) -> tuple[float, float, bool]:
    """The distance from the centre to the far tail, its power there, and whether that is rising."""
    first, near, far = distances = np.abs(variable.quantile(_FAR, upper) - centre)
    if not far < 1e250 * variable.scale:
        return far, 0.0, False
    if not far > near > first > 0:
        return far, np.inf, False
    earlier, power = -np.diff(np.log(_FAR)) / np.log(distances[1:] / distances[:-1])
    return far, power, power > earlier * (1 + _DRIFT)


def _one_side(variable: Variable, centre: float, unit: float, orders: Any, upper: bool) -> Array:
    """The moments of the distance beyond the centre, from a tail's integral, and their errors."""
    sign, (far, power, rising) = 1 if upper else -1, _far_tail(variable, centre, upper)
    finite = power > orders + _MARGIN
    moments, k, far = np.full((2, len(orders)), np.inf), orders[finite], far / unit

    def log_integrand(t: Array, owner: Any) -> Array:
        log_tail = variable.log_tail(centre + sign * unit * t, upper)
        return np.log(k[owner]) + (k[owner] - 1) * np.log(t) + log_tail

    knots = [sign * (knot - centre) / unit for knot in variable.knots()]
    remainder = np.exp(np.log(_FAR[-1]) + k * np.log(far)) * k / (power - k)
    edges = sorted_edges(knots, 1.0, 0.0, far, len(k))
    if variable.discrete:

        def log_term(t: Array, owner: Any) -> Array:
            return k[owner] * np.log(t / unit) + variable.logpdf(centre + sign * t)

        moments[:, finite] = summate(log_term, Panels.between(np.round(edges * unit)), remainder)
    else:
        moments[:, finite] = integrate(log_integrand, Panels.between(edges), remainder)
    if rising:  # the remainder is then only an upper bound
        moments[1, finite] += remainder
        if not finite.all():
            warn(
                "a moment lies too far out in a tail to compute, and may not be infinite.",
                AccuracyWarning,
            )
    return moments


def mean_residual_life(variable: Variable, x: Array) -> Array:
    life = _residual_life(variable, x)
    if (other := variable.reweighted()) is not variable:
        warn_if_moved(life, _residual_life(other, x), "The mean residual life")
    return life


def _residual_life(variable: Variable, x: Array) -> Array:
    if variable.never:
        return np.full(x.shape, np.inf)
    variable, x = variable.affine(-anchor(variable)), x - anchor(variable)
    far, power, _ = _far_tail(variable, 0.0, upper=True)
    if power <= 1 + _MARGIN:
        return np.full(x.shape, np.inf)
    spent = variable.log_tail(x, upper=True)

    def log_survival(t: Array, owner: Any) -> Array:
        return variable.log_tail(x[owner] + t, upper=True) - spent[owner]

    known = np.isfinite(spent) & np.isfinite(x)
    reach = np.minimum(variable.support()[1] - x, np.minimum(far + 1e12 * np.abs(x), HUGE))
    remainder = reach * np.exp(log_survival(reach, ...)) / (power - 1)
    knots = [knot - x for knot in variable.knots()]
    edges = sorted_edges(knots, variable.scale, 0.0, reach, x.size)
    if variable.discrete:  # the step in which x lies, and then a whole step at a time
        life, error = summate(
            log_survival, Panels.between(edges, known[:, None]), remainder + 1 - x % 1
        )
    else:
        life, error = integrate(log_survival, Panels.between(edges, known[:, None]), remainder)
    life = _checked(life, error, "the mean residual life")
    return np.where(known, life, np.where(x == -np.inf, np.inf, np.nan))


def entropy(variable: Variable) -> float:
    variable = variable.affine(-anchor(variable))
    marks = _landmarks(variable, 8)
    heights = variable.logpdf(marks)
    typical = np.median(heights[np.isfinite(heights)])

    def log_integrand(x: Array, owner: Any) -> Array:
        """The owners take the negative part, the positive part, and the density itself."""
        log = variable.logpdf(x)
        weight = np.where(owner == 2, 1, np.maximum((log - typical) * (2 * owner - 1), 0))
        return np.where(log > -np.inf, log + np.log(weight), -np.inf)

    low, high = variable.support()
    edges = sorted_edges(
        [*variable.knots(), *marks], variable.scale, low - variable.discrete, high, 3
    )
    add_up = summate if variable.discrete else integrate
    sums, errors = add_up(log_integrand, Panels.between(edges), np.array([1.0, 1.0, 0.0]))
    below, above, mass = _checked(sums, errors, "the entropy")
    return below - above - typical * (1 if abs(mass - 1) < 1e-7 else mass)


def mode(variable: Variable) -> float:
    """The highest of the peaks that a grid of quantiles shows, each found by zooming in."""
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
    return np.concatenate([variable.quantile(levels, upper) for upper in (False, True)])


def _checked(value: Array, error: Array, name: str) -> Array:
    if np.any(error > 1e-7 * value):
        worst = np.nanmax(error / value)
        warn(f"{name} may be off by a relative {worst:.1g}.", AccuracyWarning)
    return value
