"""Kernels whose distribution function is a function of another kernel's, written F and S below."""

from dataclasses import dataclass

import numpy as np

from ..._numerics.logarithms import Positive, Tails
from ..._typing import Real
from .kernel import Kernel
from .two_gammas import Lindley


@dataclass
class ProportionalOdds(Kernel):
    """The Marshall-Olkin extension: the odds of survival, S / F, are multiplied by `odds`."""

    base: Lindley
    odds: Real

    def _log_norm(self, x: Positive) -> Real:
        """log(S + F / odds)."""
        upper = self.base.logsf(x)
        cdf = -np.expm1(upper)
        early = np.log1p(cdf * ((1 - self.odds) / self.odds))
        return np.where(cdf < 0.5, early, np.log(np.exp(upper) + cdf / self.odds))

    def logpdf(self, x: Positive) -> Real:
        return self.base.logpdf(x, factor=1 / self.odds) - 2 * self._log_norm(x)

    def log_hazard(self, x: Positive) -> Real:
        return self.base.log_hazard(x) - np.log(self.odds) - self._log_norm(x)

    def tails(self, x: Positive) -> Tails:
        return _shift_odds(self.base.tails(x), np.log(self.odds))

    def quantile(self, tails: Tails) -> Positive:
        return self.base.quantile(_shift_odds(tails, -np.log(self.odds)))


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
        far = self.base.logsf(x) < -100
        return np.where(far, self.base.log_hazard(x), super().log_hazard(x))

    def tails(self, x: Positive) -> Tails:
        return _raise_lower(self.base.tails(x), self.exponent)

    def quantile(self, tails: Tails) -> Positive:
        return self.base.quantile(_raise_lower(tails, 1 / self.exponent))


def _raise_lower(tails: Tails, exponent: Real) -> Tails:
    return Tails.from_cumulative_hazard(
        tails.swapped().cumulative_hazard().times(exponent)
    ).swapped()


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
