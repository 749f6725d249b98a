"""Kernels whose distribution function is a function of another kernel's, written F and S below."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.beta import log_beta_tails, log_beta_term
from ...._core.numerics.logarithms import Positive, Tails, log_gap
from ...._core.numerics.roots import increasing_root
from .kernel import HazardKernel, Kernel
from .two_gammas import TwoGammas


@dataclass
class ProportionalOdds(Kernel):
    """The Marshall-Olkin extension: the odds of survival, S / F, are multiplied by `odds`."""

    base: Kernel
    odds: Real

    def _log_norm(self, x: Positive) -> Real:
        """log(S + F / odds)."""
        upper = self.base.logsf(x)
        cdf = -np.expm1(upper)
        excess = cdf * ((1 - self.odds) / self.odds)
        return patch(np.log1p(excess), excess < -0.9, _small_log_norm, upper, cdf, self.odds)

    def logpdf(self, x: Positive) -> Real:
        return self.base.log_scaled_pdf(x, 1 / self.odds) - 2 * self._log_norm(x)

    def log_hazard(self, x: Positive) -> Real:
        return self.base.log_hazard(x) - np.log(self.odds) - self._log_norm(x)

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self.base.log_reversed_hazard(x) - self._log_norm(x)

    def tails(self, x: Positive) -> Tails:
        return _shift_odds(self.base.tails(x), np.log(self.odds))

    def quantile(self, tails: Tails) -> Positive:
        return self.base.quantile(_shift_odds(tails, -np.log(self.odds)))


def _small_log_norm(log_sf: Real, cdf: Real, odds: Real) -> Real:
    return np.log(np.exp(log_sf) + cdf / odds)


def _shift_odds(tails: Tails, log_odds: Real) -> Tails:
    return Tails.from_log_odds(tails.log_odds - log_odds)


@dataclass
class Exponentiated(Kernel):
    """The distribution function is F**exponent."""

    base: Kernel
    exponent: Real

    def logpdf(self, x: Positive) -> Real:
        return self.log_reversed_hazard(x) + self.exponent * self.base.logcdf(x)

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self.base.log_reversed_hazard(x) + np.log(self.exponent)

    def log_hazard(self, x: Positive) -> Real:
        # Once S is below the last digit, 1 - F**exponent is exponent * S, with the base's hazard.
        tails = self.base.tails(x)
        far = tails.upper + np.log1p(self.exponent) < -40
        logpdf = self.log_reversed_hazard(x) + self.exponent * tails.lower
        near = logpdf - _raise_lower(tails, self.exponent).upper
        return np.where(far, self.base.log_hazard(x), near) if np.any(far) else near

    def tails(self, x: Positive) -> Tails:
        return _raise_lower(self.base.tails(x), self.exponent)

    def quantile(self, tails: Tails) -> Positive:
        return self.base.quantile(_raise_lower(tails, 1 / self.exponent))


def _raise_upper(tails: Tails, exponent: Real) -> Tails:
    return Tails.from_cumulative_hazard(tails.cumulative_hazard().times(exponent))


def _raise_lower(tails: Tails, exponent: Real) -> Tails:
    return _raise_upper(tails.swapped(), exponent).swapped()


@dataclass
class ProportionalHazards(HazardKernel):
    """The survival function is S**factor."""

    base: Kernel
    factor: Real

    def cumulative_hazard(self, x: Positive) -> Positive:
        return self.base.tails(x).cumulative_hazard().times(self.factor)

    def log_hazard(self, x: Positive) -> Real:
        return self.base.log_hazard(x) + np.log(self.factor)

    def log_reversed_hazard(self, x: Positive) -> Real:
        # Once F is below the last digit, the distribution function is a multiple of it.
        far = self.base.logcdf(x) + np.log1p(self.factor) < -40
        return np.where(far, self.base.log_reversed_hazard(x), super().log_reversed_hazard(x))

    def quantile(self, tails: Tails) -> Positive:
        return self.base.quantile(_raise_upper(tails, 1 / self.factor))


def kumaraswamy(base: Kernel, p: Real, q: Real) -> Kernel:
    return ProportionalHazards(Exponentiated(base, p), q)


@dataclass
class Transmuted(Kernel):
    """The distribution function is F (1 + a S), and the survival function S (1 - a F).

    Every factor is written as a sum of positive terms, for it vanishes in one tail if a is 1 or -1.
    """

    base: Kernel
    a: Real

    def logpdf(self, x: Positive) -> Real:
        return self.base.logpdf(x) + self.base.tails(x).log_mix(1 - self.a, 1 + self.a)

    def log_hazard(self, x: Positive) -> Real:
        lower, upper = self.base.tails(x)
        # The factor has long been constant by then, and a larger logarithm would swamp it.
        tails, a = Tails(lower, np.maximum(upper, -100)), self.a
        factor = tails.log_mix(1 - a, 1 + a) - tails.log_mix(1 - a, 1)
        return self.base.log_hazard(x) + factor

    def log_reversed_hazard(self, x: Positive) -> Real:
        lower, upper = self.base.tails(x)
        tails, a = Tails(np.maximum(lower, -100), upper), self.a
        factor = tails.log_mix(1 - a, 1 + a) - tails.log_mix(1, 1 + a)
        return self.base.log_reversed_hazard(x) + factor

    def tails(self, x: Positive) -> Tails:
        tails = self.base.tails(x)
        return Tails.from_smaller(
            tails.lower + tails.log_mix(1, 1 + self.a),
            tails.upper + tails.log_mix(1 - self.a, 1),
        )

    def quantile(self, tails: Tails) -> Positive:
        a = self.a
        root = tails.log_mix((1 - a) ** 2, (1 + a) ** 2) / 2
        lower = np.log(2) + tails.lower - np.logaddexp(np.log1p(a), root)
        upper = np.log(2) + tails.upper - np.logaddexp(np.log1p(-a), root)
        return self.base.quantile(Tails.from_smaller(lower, upper))


@dataclass
class Beta(Kernel):
    """The distribution function is the incomplete beta function I(F; p, q)."""

    base: Kernel
    p: Real
    q: Real

    def logpdf(self, x: Positive) -> Real:
        tails = self.base.tails(x)
        # The base's density over F S, without the smaller of the two, which may be minute.
        early = self.base.log_reversed_hazard(x) - tails.upper
        rate = np.where(tails.lower < tails.upper, early, self.base.log_hazard(x) - tails.lower)
        return rate + log_beta_term(self.p, self.q, tails)

    def log_hazard(self, x: Positive) -> Real:
        # Once S is below the last digit, the survival function is a multiple of S**q.
        far = self.base.logsf(x) + np.log1p(self.p + self.q) < -40
        return np.where(far, self.base.log_hazard(x) + np.log(self.q), super().log_hazard(x))

    def log_reversed_hazard(self, x: Positive) -> Real:
        far = self.base.logcdf(x) + np.log1p(self.p + self.q) < -40
        limit = self.base.log_reversed_hazard(x) + np.log(self.p)
        return np.where(far, limit, super().log_reversed_hazard(x))

    def tails(self, x: Positive) -> Tails:
        return log_beta_tails(self.p, self.q, self.base.tails(x))

    def quantile(self, tails: Tails) -> Positive:
        p, q, target = self.p, self.q, tails.log_odds

        def miss(log_odds: Real) -> tuple[Real, Real]:
            z = Tails.from_log_odds(log_odds)
            reached = log_beta_tails(p, q, z)
            return reached.log_odds - target, np.exp(log_beta_term(p, q, z) - sum(reached))

        # The log odds of a beta variable are nearly normal, with exponential tails.
        score = special.ndtri_exp(np.minimum(*tails)) * -np.sign(target)
        normal = np.log(p / q) + score * np.sqrt(1 / p + 1 / q)
        low = (tails.lower + np.log(p) + special.betaln(p, q)) / p
        high = -(tails.upper + np.log(q) + special.betaln(p, q)) / q
        start = np.where(low + np.log1p(q) < 0, low, np.where(high > np.log1p(p), high, normal))
        return self.base.quantile(Tails.from_log_odds(increasing_root(miss, start)))

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        first, second = (TwoGammas(1.0, a=a).sample(rng, size).log for a in (self.p, self.q))
        return self.base.quantile(Tails.from_log_odds(first - second))


@dataclass
class LimitedFailure(Kernel):
    """The distribution function is ``fraction * F``. The other units never fail."""

    base: Kernel
    fraction: Real

    def logpdf(self, x: Positive) -> Real:
        return self.base.log_scaled_pdf(x, self.fraction)

    def log_hazard(self, x: Positive) -> Real:
        return np.where(self.fraction == 1, self.base.log_hazard(x), super().log_hazard(x))

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self.base.log_reversed_hazard(x) + 0 * self.fraction

    def tails(self, x: Positive) -> Tails:
        tails = self.base.tails(x)
        return Tails.from_smaller(
            tails.lower + np.log(self.fraction), tails.log_mix(1 - self.fraction, 1.0)
        )

    def quantile(self, tails: Tails) -> Positive:
        reach = Tails.of(self.fraction)
        left = log_gap(tails, reach) - reach.lower  # of the units that can fail
        never = (left == -np.inf) & (self.fraction < 1)
        own = Tails.from_smaller(np.minimum(tails.lower - reach.lower, 0), left)
        x = self.base.quantile(Tails.of(0.5).where(never, own))
        return Positive(np.where(never, np.inf, x.value), lambda: np.where(never, np.inf, x.log))
