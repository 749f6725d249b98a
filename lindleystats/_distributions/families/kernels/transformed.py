"""Kernels of X for which a monotone function of X follows another kernel."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.logarithms import Positive, Tails
from ...variables.variable import GammaMixture
from .kernel import Kernel
from .two_gammas import TwoGammas


@dataclass
class Transformed(Kernel):
    """The kernel of X when ``forward(X)`` follows `base`."""

    base: Kernel

    increasing = True

    @abstractmethod
    def forward(self, x: Positive) -> Positive: ...

    @abstractmethod
    def backward(self, u: Positive) -> Positive: ...

    @abstractmethod
    def log_rate(self, x: Positive) -> Real:
        """log |d log u / dx|, where u is ``forward(x)``."""

    def logpdf(self, x: Positive) -> Real:
        return self.base.logpdf_of_log(self.forward(x)) + self.log_rate(x)

    def tails(self, x: Positive) -> Tails:
        return self._oriented(self.base.tails(self.forward(x)))

    def logcdf(self, x: Positive) -> Real:
        return (self.base.logcdf if self.increasing else self.base.logsf)(self.forward(x))

    def logsf(self, x: Positive) -> Real:
        return (self.base.logsf if self.increasing else self.base.logcdf)(self.forward(x))

    def log_hazard(self, x: Positive) -> Real:
        return self._log_hazard(x, of_base=self.increasing)

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self._log_hazard(x, of_base=not self.increasing)

    def _log_hazard(self, x: Positive, of_base: bool) -> Real:
        hazard = self.base.log_hazard_of_log if of_base else self.base.log_reversed_hazard_of_log
        return hazard(self.forward(x)) + self.log_rate(x)

    def quantile(self, tails: Tails) -> Positive:
        return self.backward(self.base.quantile(self._oriented(tails)))

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return self.backward(self.base.sample(rng, size))

    def _oriented(self, tails: Tails) -> Tails:
        return tails if self.increasing else tails.swapped()


@dataclass
class Power(Transformed):
    """``X ** exponent`` follows `base`, for a positive exponent."""

    exponent: Real = 1.0

    @property
    def power(self) -> Real:
        return self.exponent if self.increasing else -self.exponent

    def forward(self, x: Positive) -> Positive:
        return x.power(self.power)

    def backward(self, u: Positive) -> Positive:
        return u.power(1 / self.power)

    def log_rate(self, x: Positive) -> Real:
        return np.log(self.exponent) - x.log

    def log_moment(self, order: Real) -> Real:
        return self.base.log_moment(order / self.power)

    def peak(self) -> Positive:
        if not isinstance(self.base, TwoGammas):
            return super().peak()
        return self.backward(self.base.peak(-1 / self.power))

    def gamma_mixture(self) -> GammaMixture | None:
        mixture = self.base.gamma_mixture()
        return mixture and mixture._replace(power=mixture.power * self.power)


class InversePower(Power):
    """``X ** -exponent`` follows `base`."""

    increasing = False


class Unit(Transformed):
    """The odds x / (1 - x) follow `base`. Near 1, only log x still holds the digits of 1 - x."""

    end = 1.0

    def forward(self, x: Positive) -> Positive:
        rest = np.maximum(0.0 - np.expm1(x.log), 0.0)
        return Positive(x.value / rest, lambda: x.log - np.log(rest))

    def backward(self, u: Positive) -> Positive:
        return Positive.exp(special.log_expit(u.log))

    def log_rate(self, x: Positive) -> Real:
        return -x.log - np.log(-np.expm1(x.log))
