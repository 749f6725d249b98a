"""Incomplete gamma functions as multiples of the term u**a exp(-u) / Gamma(a + 1).

scipy's P and Q underflow near 1e-308. Their ratios to that term never do.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..aliases import Array, Real
from .arrays import patch
from .logarithms import EPS, LOG_LARGE, LOG_ROOT_TWO_PI, Positive, x_minus_log1p

_STIRLING = np.array([-1 / 1680, 1 / 1260, -1 / 360, 1 / 12])


def log_poisson_term(a: Real, u: Positive) -> Real:
    """log(u**a exp(-u) / Gamma(a + 1))."""
    direct = np.where(u.value == np.inf, -np.inf, a * u.log - u.value - special.gammaln(a + 1))
    # For a large shape the three terms cancel around the peak.
    if np.count_nonzero(a > 30):
        near = (a > 30) & (np.abs(u.value - a) < a / 2)
        return patch(direct, near, _log_poisson_peak, a, u.value)
    return direct


def _log_poisson_peak(a: Array, u: Array) -> Array:
    excess = (u - a) / a
    return -a * x_minus_log1p(excess) - np.log(2 * np.pi * a) / 2 - _stirling_series(a)


def _stirling_series(a: Real) -> Real:
    return np.polyval(_STIRLING, 1 / (a * a)) / a


def stirling_error(a: Real) -> Real:
    """log Gamma(a) less Stirling's approximation to it; 0 at infinity."""
    direct = special.gammaln(a) - (a - 0.5) * np.log(a) + a - LOG_ROOT_TWO_PI
    return np.where(a > 20, _stirling_series(a), direct)


def log_gamma_density(a: Real, x: Real) -> Real:
    """The log-density of a gamma of rate 1, which keeps its digits at any shape."""
    at_zero = special.xlogy(a - 1, 0.0)
    return np.where(x > 0, log_poisson_term(a, Positive(x)) + np.log(a) - np.log(x), at_zero)


def lower_gamma(a: Real, u: Real) -> Real:
    """P(a, u). Far below a huge shape, scipy's series stops before it has converged."""
    values = special.gammainc(a, u)
    if np.count_nonzero(a > 1e4):
        return patch(values, (a > 1e4) & (u < a - 4 * np.sqrt(a)), _lower_from_ratio, a, u)
    return values


def _lower_from_ratio(a: Array, u: Array) -> Array:
    return np.exp(log_poisson_term(a, Positive(u))) * lower_ratio(a, u)


def lower_ratio(a: Real, u: Real) -> Real:
    """P(a, u) over the term, for u far below a."""
    return a * continued_fraction(a - u, lambda n: (n * u, a - u + n))


def upper_ratio(a: Real, u: Real) -> Real:
    """Q(a, u) over the term, for u far above a."""
    return a * continued_fraction(u - a + 1, lambda n: (n * (a - n), u - a + 2 * n + 1))


def continued_fraction(first: Real, terms: Callable[[int], tuple[Real, Real]]) -> Real:
    """1 / (first + p1 / (q1 + p2 / (q2 + ...))) for ``terms(n) = (pn, qn)``, by Lentz's method."""
    value = d = 1 / first
    c = np.inf
    for n in range(1, 500):
        numerator, denominator = terms(n)
        d = 1 / (denominator + numerator * d)
        c = denominator + numerator / c
        value = value * (c * d)
        if not np.any(np.abs(c * d - 1) > 4 * EPS):
            break
    return value


def log_rising(a: Real, r: Real) -> Real:
    """log(Gamma(a + r) / Gamma(a)), or inf where a + r is not positive."""
    direct = np.log(special.poch(a, r))
    wide = special.gammaln(a + r) - special.gammaln(a)
    return np.where(a + r > 0, np.where(np.abs(direct) < LOG_LARGE, direct, wide), np.inf)
