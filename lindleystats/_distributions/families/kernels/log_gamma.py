"""Prentice's generalized gamma, in a form that is accurate and smooth through the lognormal.

Below, w is log(x) / sigma. With a = 1 / q**2, the variable u = a exp(q w) is a gamma of shape a.
The *score* s has the sign of w, and s**2 / 2 = a (exp(q w) - 1 - q w). The density of w is then the
normal density at s, times a constant. For small q, the tails come from Temme's (1979) uniform
expansion around the normal tails at s.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import special

from ...._core.aliases import Array, Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.gamma import stirling_error
from ...._core.numerics.logarithms import LOG_ROOT_TWO_PI, Positive, Tails, log1mexp, x_minus_log1p
from .kernel import Kernel
from .two_gammas import TwoGammas

# The expansion serves where |q| is below the first, and |q s| below the second. Its series has a
# radius of 3.5, so this many terms leave an error of 1e-16.
_SMALL_Q, _NEAR, _TERMS = 0.2, 1.0, 30
_EXCESS = [2 / math.factorial(k + 2) for k in reversed(range(16))]


@dataclass
class LogGamma(Kernel):
    sigma: Real
    q: Real

    def logpdf(self, x: Positive) -> Real:
        return self.logpdf_of_log(x) - x.log

    def logpdf_of_log(self, x: Positive) -> Real:
        return _log_density(x.log / self.sigma, self.q) - np.log(self.sigma)

    def tails(self, x: Positive) -> Tails:
        return Tails(*self._tails_and_rates(x)[:2])

    def tails_and_log_hazard(self, x: Positive) -> tuple[Tails, Real]:
        lower, upper, _, rate = self._tails_and_rates(x)
        return Tails(lower, upper), rate - np.log(self.sigma) - x.log

    def log_hazard(self, x: Positive) -> Real:
        return self.tails_and_log_hazard(x)[1]

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self._tails_and_rates(x)[2] - np.log(self.sigma) - x.log

    def _tails_and_rates(self, x: Positive) -> Array:
        """The logarithms of both tails, and of the density of w over each."""
        w = np.asarray(x.log / self.sigma)
        w, q = np.broadcast_arrays(w, self.q)
        scores = np.sign(w) * np.sqrt(2 * _half_square(w, q))
        near = (np.abs(q) < _SMALL_Q) & ((np.abs(q * scores) < _NEAR) | (q == 0))
        result = np.empty((4, *w.shape))
        for where, formula, at in (near, _by_expansion, scores), (~near, _by_gamma, w):
            if where.any():
                result[:, where] = formula(at[where], q[where] if np.ndim(self.q) else self.q)
        return result

    def rough_log_quantile(self, tails: Tails) -> Real:
        q, flipped = self.q, tails.swapped().where(self.q < 0, tails)
        score = special.ndtri_exp(np.minimum(*tails)) * np.sign(tails.upper - tails.lower)
        by_gamma = TwoGammas(q**-2.0, a=q**-2.0).rough_log_quantile(flipped) / q
        return self.sigma * np.where(np.abs(q) > 1e-4, by_gamma, score)

    def log_moment(self, order: Real) -> Real:
        """Stirling's formula for both gamma functions, with the leading terms cancelled exactly."""
        power, q = self.sigma * order, self.q
        y = power * q
        # Under 1e-100 the square would underflow, long after the ratio has reached its limit.
        ratio = np.where(np.abs(y) < 1e-100, 0.5, np.log1p(y) / y - x_minus_log1p(y) / y**2)
        a = np.square(q) ** -1.0
        errors = stirling_error((1 + y) * a) - stirling_error(a)
        return np.where(y > -1, power**2 * ratio - np.log1p(y) / 2 + errors, np.inf)

    def peak(self) -> Positive:
        y = np.minimum(self.sigma * self.q, 1)
        return Positive.exp(self.sigma**2 * np.where(y == 0, -1, np.log1p(-y) / y))


def _half_square(w: Real, q: Real) -> Real:
    """Half the square of the score."""
    t = np.where(q == 0, 0, q * w)
    direct = np.where(t == np.inf, t, (np.expm1(t) - t) / np.square(q))
    return patch(direct, np.abs(t) < 0.5, lambda w, t: w * w * np.polyval(_EXCESS, t) / 2, w, t)


def _log_density(w: Real, q: Real) -> Real:
    return -_half_square(w, q) - LOG_ROOT_TWO_PI - stirling_error(np.square(q) ** -1.0)


def _by_gamma(w: Array, q: Real) -> Array:
    a = np.square(q) ** -1.0
    u = Positive.exp(q * w + np.log(a))
    tails, ratios = TwoGammas(1.0, a=a).tails_and_ratios(u)
    # The ratios are to u**a exp(-u) / Gamma(a + 1), which is |q| times the density of w.
    rates = -np.log(np.abs(q)) - np.array(ratios)
    rates[1] = np.where(u.value > 1e300, np.log(np.abs(q)) + u.log, rates[1])
    return np.where(q > 0, [*tails, *rates], [*tails[::-1], *rates[::-1]])


def _by_expansion(scores: Array, q: Real) -> Array:
    """The smaller tail is the normal one at the score, plus a multiple of the density."""
    factors, eta = _jacobian_series(), np.where(q == 0, 0, q * scores)
    series, coefficients = 0 * eta, [0.0, 0.0]
    for k in reversed(range(_TERMS)):
        coefficients.append(factors[k + 1] + (k + 2) * q * q * coefficients[-2])
        series = series * eta + coefficients[-1]
    error, above = stirling_error(np.square(q) ** -1.0), scores > 0
    mills = math.sqrt(math.pi / 2) * special.erfcx(np.abs(scores) / math.sqrt(2))
    rate = -np.log(mills * np.exp(error) + np.where(above, q, -q) * series)
    density = -scores * scores / 2 - LOG_ROOT_TWO_PI - error
    smaller = np.where(density == -np.inf, density, density - rate)
    larger = log1mexp(-smaller)
    other = density - larger
    return np.where(above, [larger, smaller, other, rate], [smaller, larger, rate, other])


@functools.cache
def _jacobian_series() -> list[float]:
    """The Taylor coefficients of dw/ds in eta = q s.

    That is eta / m, where m = exp(q w) - 1 solves m m' = eta (1 + m).
    """
    m = [Fraction(0), Fraction(1)]
    for k in range(2, _TERMS + 2):
        m.append((m[k - 1] - sum(j * m[j] * m[k + 1 - j] for j in range(2, k))) / (k + 1))
    series = [Fraction(1)]
    for k in range(1, _TERMS + 1):
        series.append(-sum((m[j + 1] * series[k - j] for j in range(1, k + 1)), Fraction(0)))
    return [float(term) for term in series]
