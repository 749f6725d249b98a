"""A Lindley density times 1 - exp(-a u): the hypoexponential and the new weighted Lindley."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.logarithms import HUGE, Positive, Tails, x_minus_log1p
from .kernel import HazardKernel

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_POINTS, _WEIGHTS = (_POINTS[:, np.newaxis] + 1) / 2, _WEIGHTS[:, np.newaxis] / 2


@dataclass
class Damped(HazardKernel):
    """The density of u = ``rate * x`` is proportional to (w + v u) g exp(-u), with w + v = 1.

    Here g = (1 - exp(-a u)) / a, which is u at a = 0. With r = 1 / (1 + a) the survival function
    is (1 + z) exp(-u), where z = (v u + (w + v u + v r) g) / (1 + v r).
    """

    rate: Real
    a: Real
    w: Real = 1.0
    v: Real = 0.0

    def _parts(self, x: Positive) -> tuple[Real, Real, Real]:
        """u, g and z, with u bounded so that z stays finite."""
        u = np.minimum(x.value * self.rate, HUGE**0.5)
        g = np.where(self.a * u > 40, 1 / self.a, u * special.exprel(-self.a * u))
        vr = self.v / (1 + self.a)
        return u, g, (self.v * u + (self.w + self.v * u + vr) * g) / (1 + vr)

    def log_hazard(self, x: Positive) -> Real:
        u, g, z = self._parts(x)
        log_g = Positive.small(g, lambda: np.fmin(x.log + np.log(self.rate), -np.log(self.a))).log
        linear = self.rate * (self.w + self.v * u) / (1 + z)
        return np.log(linear) + (np.log(_norm(self.a, self.v)) + log_g)

    def cumulative_hazard(self, x: Positive) -> Positive:
        a, w, v = self.a, self.w, self.v
        u, g, z = self._parts(x)
        spent = x.value * self.rate - np.log1p(z)
        # Near 0 the density vanishes and that difference cancels: by hand if a u is large, and
        # otherwise to so many orders that integrating the density is the plainer way.
        cancels = spent < 0.02 * u
        spent = patch(spent, cancels & (a * u >= 1), _rearranged, a, w, v, u, g, z)
        spent = patch(spent, cancels & (a * u < 1), _integrated, a, w, v, u)

        def log_near_zero() -> Real:
            leading = _norm(a, v) * (w / 2 + v * u / 3)
            return 2 * (x.log + np.log(self.rate)) + np.log(leading)

        return Positive.small(spent, log_near_zero)

    def rough_log_quantile(self, tails: Tails) -> Real:
        log_spent = tails.cumulative_hazard().log
        near_zero = (log_spent - np.log(_norm(self.a, self.v) / 2)) / 2
        return np.logaddexp(log_spent, near_zero) - np.log(self.rate)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        # Two exponential stages, and with some chance a third that repeats one of them.
        r = 1 / (1 + self.a)
        pick = rng.random(size) * (1 + self.v * r)
        third = np.where(pick < self.v, 1.0, np.where(pick < 1, 0.0, r))
        stages = rng.standard_exponential((3, *size))
        return Positive((stages[0] + r * stages[1] + third * stages[2]) / self.rate)

    def log_moment(self, order: Real) -> Real:
        step = np.log1p(self.a)

        def geometric_sum(terms: Real) -> Real:
            return terms * special.exprel(-terms * step) / special.exprel(-step)

        total = self.w * geometric_sum(order + 1) + self.v * (order + 1) * geometric_sum(order + 2)
        log_scaled = np.log(total / (1 + self.v / (1 + self.a))) + special.gammaln(order + 1)
        return log_scaled - order * np.log(self.rate)

    def mean_residual_life(self, x: Positive) -> Real:
        w, v, r = self.w, self.v, 1 / (1 + self.a)
        u, g, z = self._parts(x)
        gain = v * (1 + g) + r * np.exp(-self.a * u) * (1 + v * u + 2 * v * r)
        return (1 + gain / ((w + v + v * r) * (1 + z))) / self.rate


def _norm(a: Real, v: Real) -> Real:
    return (1 + a) / (1 + v / (1 + a))


def _rearranged(a: Real, w: Real, v: Real, u: Real, g: Real, z: Real) -> Real:
    vr = v / (1 + a)
    return ((w + vr) * (u - g) - v * u * g) / (1 + vr) + x_minus_log1p(z)


def _integrated(a: Real, w: Real, v: Real, u: Real) -> Real:
    s = _POINTS * u
    density = (w + v * s) * s * special.exprel(-a * s) * np.exp(-s)
    return -np.log1p(-_norm(a, v) * u * np.sum(_WEIGHTS * density, axis=0))
