"""Mixtures of gamma(a) and gamma(a + 1) with one rate: the Lindley and its weighted forms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.gamma import (
    log_poisson_term,
    log_rising,
    lower_gamma,
    lower_ratio,
    upper_ratio,
)
from ...._core.numerics.logarithms import (
    HUGE,
    TINY,
    Positive,
    Tails,
    quick_log1p,
    short_x_minus_log1p,
    x_minus_log1p,
)
from ...variables.variable import GammaMixture
from .kernel import HazardKernel, Kernel

# Below this logarithm of the Poisson term, scipy's incomplete gamma functions may underflow.
_FAR = -600.0
_UNDERFLOW = 1100.0  # 2 to the minus this is 0
_LOG_TWO = float(np.log(2))
_SMALL_CDF = 1 / 64  # above it, 1 - sf is right to 1e-14


@dataclass
class TwoGammas(Kernel):
    """gamma(a) with weight w and gamma(a + 1) with weight v.

    Both weights are given, since either may be tiny. Below, u is ``rate * x`` and the "term" is
    u**a exp(-u) / Gamma(a + 1), by which the two components' distribution functions differ.
    """

    rate: Real
    w: Real = 1.0
    v: Real = 0.0
    a: Real = 1.0

    @classmethod
    def with_odds(cls, rate: Real, first: Real, second: Real, a: Real = 1.0) -> Self:
        total = first + second
        return cls(rate, first / total, second / total, a)

    def logpdf(self, x: Positive) -> Real:
        return self.logpdf_of_log(x) - x.log

    def log_hazard(self, x: Positive) -> Real:
        return self.log_hazard_of_log(x) - x.log

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self.log_reversed_hazard_of_log(x) - x.log

    def logpdf_of_log(self, x: Positive) -> Real:
        u = x.times(self.rate)
        term = log_poisson_term(self.a, u)
        return np.where(term == -np.inf, -np.inf, term + self._log_tilt(u))

    def log_hazard_of_log(self, x: Positive) -> Real:
        return self.tails_and_log_hazard(x)[1] + x.log

    def log_reversed_hazard_of_log(self, x: Positive) -> Real:
        u = x.times(self.rate)
        return self._log_tilt(u) - self.tails_and_ratios(u)[1].lower

    def tails(self, x: Positive) -> Tails:
        return self.tails_and_ratios(x.times(self.rate))[0]

    def tails_and_log_hazard(self, x: Positive) -> tuple[Tails, Real]:
        u = x.times(self.rate)
        tails, ratios = self.tails_and_ratios(u)
        return tails, np.where(u.value > HUGE, u.log, self._log_tilt(u) - ratios.upper) - x.log

    def _log_tilt(self, u: Positive) -> Real:
        """log(w a + v u), the density of log X over the term."""
        if type(self.v) is float and self.v == 0:  # a single gamma
            return np.log(self.w * self.a) + np.zeros(np.shape(u.value))
        tilt = self.w * self.a + self.v * np.minimum(u.value, HUGE)
        return patch(np.log(tilt), tilt < TINY, _log_sum, self.w * self.a, self.v, u.log)

    def tails_and_ratios(self, u: Positive) -> tuple[Tails, Tails]:
        """The tails, and the logarithms of their ratios to the term."""
        a, w, v = self.a, self.w, self.v
        term = log_poisson_term(a, u)
        cdf = lower_gamma(a + 1, u.value) + w * np.exp(term)
        # Q is several times slower than P for small shapes, so it serves only the last tenth.
        sf = patch(1 - cdf, cdf > 0.9, _upper_tail, a, v, u.value, term)
        lower = np.where(cdf > 0.9, np.log1p(-sf), np.log(cdf))
        upper = np.where(cdf > 0.9, np.log(sf), np.log1p(-cdf))
        far_below = (cdf < 1e-250) | ((term < _FAR) & (u.value < a))
        far_above = (term < _FAR) & (u.value > a + 1)
        ratios = Tails(
            patch(lower - term, far_below, _log_lower_ratio, a, w, u.value, u.log),
            patch(upper - term, far_above, _log_upper_ratio, a, v, u.value),
        )
        lower = patch(lower, far_below, np.add, ratios.lower, term)
        return Tails(lower, patch(upper, far_above, np.add, ratios.upper, term)), ratios

    def rough_log_quantile(self, tails: Tails) -> Real:
        a, w, v = self.a, self.w, self.v
        # Start from the leading power of either component at 0, or from Wilson and Hilferty's
        # cube-root approximation to the gamma with the same mean and variance.
        near_zero = np.minimum(
            (tails.lower - np.log(w) + special.gammaln(a + 1)) / a,
            (tails.lower - np.log(v) + special.gammaln(a + 2)) / (a + 1),
        )
        mean = a + v
        spread = np.sqrt(mean + w * v) / (3 * mean)
        score = special.ndtri_exp(np.minimum(*tails)) * np.sign(tails.upper - tails.lower)
        cube = np.log(mean) + 3 * np.log1p(spread * (score - spread))
        return np.fmax(near_zero, cube) - np.log(self.rate)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        second = rng.random(size) < self.v
        # gamma(a) is gamma(a + 1) times a uniform to the power 1 / a, which may underflow.
        log_shrink = np.where(second, 0, -rng.standard_exponential(size) / self.a)
        return Positive.exp(np.log(rng.standard_gamma(self.a + 1, size) / self.rate) + log_shrink)

    def log_moment(self, order: Real) -> Real:
        a = self.a
        first = np.where(self.w > 0, np.log(self.w) + log_rising(a, order), -np.inf)
        second = np.where(self.v > 0, np.log(self.v) + log_rising(a + 1, order), -np.inf)
        return np.logaddexp(first, second) - order * np.log(self.rate)

    def peak(self, tilt: Real = -1.0) -> Positive:
        """Where x**tilt times the density of log X is highest, or 0 if it only falls."""
        wa, v, c = self.w * self.a, self.v, self.a + tilt
        b = v * (1 + c) - wa
        root = np.sqrt(b * b + 4 * v * c * wa)
        u = np.where(b > 0, (b + root) / (2 * v), 2 * c * wa / (root - b))
        return Positive(np.fmax(u, 0) / self.rate)

    def gamma_mixture(self) -> GammaMixture:
        return GammaMixture((self.w, self.v), (self.a, self.a + 1), (self.rate, self.rate))


def _log_sum(first: Real, factor: Real, log_u: Real) -> Real:
    """log(first + factor * u)."""
    return np.logaddexp(np.log(first), np.log(factor) + log_u)


def _upper_tail(a: Real, v: Real, u: Real, log_term: Real) -> Real:
    # For a tiny shape, most of the mass lies where u has underflowed. There P is the term itself.
    first = np.where(u < TINY, -np.expm1(log_term), special.gammaincc(a, u))
    return first + v * np.exp(log_term)


def _log_lower_ratio(a: Real, w: Real, u: Real, log_u: Real) -> Real:
    return _log_sum(w, lower_ratio(a + 1, u) / (a + 1), log_u)


def _log_upper_ratio(a: Real, v: Real, u: Real) -> Real:
    return np.log(upper_ratio(a, np.minimum(u, HUGE)) + v)


def _spent(w: Real, u: Real, z: Real, log1p: Callable[[Real], Real] = np.log1p) -> Real:
    """The cumulative hazard u - log1p(z), which cancels near 0 when the weight w is small."""
    direct = u - log1p(z)
    return patch(direct, direct < 0.02 * u, lambda w, u, z: w * u + x_minus_log1p(z), w, u, z)


def _halley(excess: Real, slope: Real, bend: Real) -> Real:
    """Halley's step, where the second derivative is the square of ``bend``."""
    denominator = bend * bend * excess
    denominator /= 2 * slope
    denominator -= slope
    return excess / denominator


def _small_cdf(w: Real, v: Real, x: Real, rate: Real) -> Real:
    u = x * rate
    return -np.expm1(-_spent(w, u, v * u))


class Lindley(TwoGammas, HazardKernel):
    """The case a = 1, in elementary functions: the survival function is (1 + v u) exp(-u)."""

    @classmethod
    def standard(cls, theta: Real) -> Self:
        return cls.with_odds(theta, theta, 1.0)

    def _scaled(self, x: Positive) -> tuple[Positive, Real]:
        """u, and v u kept finite so that exp(-u) can overrule it."""
        u = x.times(self.rate)
        return u, self.v * np.minimum(u.value, HUGE)

    def pdf(self, x: Positive) -> Real:
        return self._damped_line(x.value, self.rate, self.w * self.rate, self.v * self.rate)

    def sf(self, x: Positive) -> Real:
        return self._damped_line(*self._factors(x), 1.0, self.v)

    def cdf(self, x: Positive) -> Real:
        # On most processors log1p and expm1 cost twice an exp, so only small values get them.
        factors = self._factors(x)
        direct = 1 - self._damped_line(*factors, 1.0, self.v)
        return patch(direct, direct < _SMALL_CDF, _small_cdf, self.w, self.v, *factors)

    def _factors(self, x: Positive) -> tuple[Real, Real]:
        """Two numbers whose product is u. Multiplying them later saves a pass over a long array."""
        return (x.value, self.rate) if x.is_plain else (x.times(self.rate).value, 1.0)

    @staticmethod
    def _damped_line(x: Real, rate: Real, intercept: Real, slope: Real) -> Real:
        """(intercept + slope u) exp(-u). It is the most called, so it makes few temporaries."""
        power = x * (rate / -_LOG_TWO)  # exp2 is a fifth faster than exp without AVX-512
        line = np.maximum(power, -_UNDERFLOW) * (slope * -_LOG_TWO)
        line += intercept
        line *= np.exp2(power)
        return line

    def logpdf(self, x: Positive) -> Real:
        return self.log_scaled_pdf(x, 1.0)

    def log_scaled_pdf(self, x: Positive, factor: Real) -> Real:
        """The value at 0 stands apart, so that a density that starts at 1 keeps its digits."""
        u, z = self._scaled(x)
        if np.count_nonzero(self.w < 1e-8):
            return np.log(factor * self.rate) + self._log_tilt(u) - u.value
        return np.log(factor * self.rate * self.w) + (np.log1p(z / self.w) - u.value)

    def logpdf_of_log(self, x: Positive) -> Real:
        return np.where(x.log == np.inf, -np.inf, self.logpdf(x) + x.log)

    def log_hazard(self, x: Positive) -> Real:
        u, z = self._scaled(x)
        return np.log(self.rate) + self._log_tilt(u) - np.log1p(z)

    def tails_and_log_hazard(self, x: Positive) -> tuple[Tails, Real]:
        return self.tails(x), self.log_hazard(x)

    def log_reversed_hazard_of_log(self, x: Positive) -> Real:
        u = x.times(self.rate)
        lower = self.logcdf(x)
        ratio = patch(u.value + lower - u.log, u.value < 1e-17, _log_sum, self.w, self.v / 2, u.log)
        return self._log_tilt(u) - ratio

    def tails(self, x: Positive) -> Tails:
        return HazardKernel.tails(self, x)

    def cumulative_hazard(self, x: Positive) -> Positive:
        u, z = self._scaled(x)
        return Positive.small(
            _spent(self.w, u.value, z),
            lambda: u.log + _log_sum(self.w, self.v / 2, u.log),
        )

    def inverse(self, q: Real, upper: bool) -> Real:
        spent = -np.log(q) if upper else -quick_log1p(-q)
        if not np.size(spent) or not (np.min(spent) > TINY and np.max(spent) < np.inf):
            return super().inverse(q, upper)
        return self._reaching(spent, spent) / self.rate

    def _reaching(self, spent: Real, moderate: Real) -> Real:
        """The u whose cumulative hazard is ``spent``. ``moderate`` is the same with a cap.

        With 2z / (2 + z) for log1p(z) the equation is a quadratic, right to 10%. Two of Halley's
        steps finish, and the second takes its logarithm from the first by a series. The Lambert W
        formula is slower, and fails in both tails.
        """
        w, v = self.w, self.v
        b = w - v / 2 * moderate
        u = 2 * moderate / (b + np.sqrt(b * b + 2 * v * moderate))
        if moderate is not spent:
            u = u + (spent - moderate)
        z = v * u
        excess, shrink = _spent(w, u, z, quick_log1p) - spent, 1 / (1 + z)
        slope, bend = (w + z) * shrink, v * shrink
        step = _halley(excess, slope, bend)
        t = bend * step
        excess = excess + slope * step + short_x_minus_log1p(t)
        bend = bend / (1 + t)
        return u + (step + _halley(excess, slope + bend * t, bend))

    def quantile(self, tails: Tails) -> Positive:
        w, v, spent = self.w, self.v, -tails.upper
        u = self._reaching(spent, np.minimum(spent, 1e8))
        small = spent <= TINY
        if np.count_nonzero(small):
            root = np.logaddexp(2 * np.log(w), np.log(2 * v) + tails.lower) / 2
            log_small = np.log(2) + tails.lower - np.logaddexp(np.log(w), root)
            exact = Positive(
                np.where(small, np.exp(log_small), u), np.where(small, log_small, np.log(u))
            )
            return exact.times(1 / self.rate)
        return Positive(u).times(1 / self.rate)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        # Given that a uniform falls below v, its ratio to v is a second, independent uniform.
        second = np.log(np.minimum((1 - rng.random(size)) / self.v, 1.0))
        return Positive((rng.standard_exponential(size) - second) / self.rate)

    def mean_residual_life(self, x: Positive) -> Real:
        return (1 + self.v / (1 + self._scaled(x)[1])) / self.rate
