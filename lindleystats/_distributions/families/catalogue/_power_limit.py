"""The distribution that some families tend to as their gamma shape, or exponent, goes to 0.

Its cdf is (x / top)**power exp(growth (x - top)), up to a hard end at the largest observation.
In a small sample it often fits better than any ordinary peak, with a valley between them.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...._core.aliases import Array
from ...._core.numerics.logarithms import log1mexp
from ..hints import Lifetimes

# A larger sample favours the limit only if it has that shape, and then the search goes there.
_LARGEST = 2000


class PowerLimit(NamedTuple):
    log_likelihood: float
    top: float
    power: float
    growth: float


def fit_power_limit(lives: Lifetimes, with_growth: bool) -> PowerLimit | None:
    """The best such distribution, if a failure sets its end."""
    x, failed, counts = lives
    top = x.max()
    if x.size > _LARGEST or not (0 < x.min() < top and failed[x == top].all()):
        return None
    y = x / top
    log_y = np.log(y)

    def loss(point: Array) -> float:
        power, growth = np.exp(point[0]), point[1] * with_growth
        log_cdf = power * log_y + growth * (y - 1)
        return -counts @ np.where(failed, log_cdf + np.log(power / y + growth), log1mexp(-log_cdf))

    start = [-np.log(-np.average(log_y, weights=counts)), 0.0]
    best = optimize.minimize(loss, start, method="L-BFGS-B", bounds=[(-20, 20), (0, None)])
    log_likelihood = -best.fun - counts @ failed * np.log(top)
    return PowerLimit(log_likelihood, top, np.exp(best.x[0]), best.x[1] / top)
