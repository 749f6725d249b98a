"""Cumulative exposure worked out step by step, as the oracle of the tests of histories."""

import numpy as np
from scipy import optimize


def power(S, a, b):
    return np.exp(a) * S**b


def over_a_limit(S, a, b, limit):
    return np.exp(a) * np.maximum(S - limit, 0) ** b


def time_in_steps(history, age):
    """The time spent in each step by this age, and the step in which it lies."""
    lengths, periods = history.durations.copy(), 0
    if history.repeat:
        periods = max(np.ceil(age / lengths.sum()) - 1, 0)
    else:
        lengths[-1] = 1e300
    rest, starts = age - periods * lengths.sum(), np.append(0, lengths[:-1].cumsum())
    return periods * lengths + np.clip(rest - starts, 0, lengths), starts.searchsorted(rest) - 1


def exposure(history, scales, age):
    return time_in_steps(history, age)[0] @ (1 / scales)


def age_at(history, scales, wanted):
    def miss(log_age):
        return exposure(history, scales, np.exp(log_age)) - wanted

    return np.exp(optimize.brentq(miss, -50, 50, xtol=1e-14))


def log_likelihood(rows, scale, unit):
    """A row is a history, two bounds, a count and an entry. ``scale`` takes a history and a row."""
    total = 0
    for i, (history, lower, upper, count, entry) in enumerate(rows):
        scales = scale(history.values, i)
        early, low, high = (exposure(history, scales, min(x, 1e30)) for x in (entry, lower, upper))
        if lower == upper:
            chance = unit(i).pdf(low) / scales[time_in_steps(history, lower)[1]]
        else:
            chance = unit(i).sf(low) - unit(i).sf(high)
        total += count * np.log(chance / unit(i).sf(early))
    return total


class Weibull:
    """At the scale 1. A frozen one of scipy's would be far slower."""

    def __init__(self, c):
        self.c = c

    def sf(self, z):
        return np.exp(-(z**self.c))

    def pdf(self, z):
        return self.c * z ** (self.c - 1) * self.sf(z)
