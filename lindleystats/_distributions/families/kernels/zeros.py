"""Counts whose zeros are removed, or added to: a truncation and a mixture, as kernels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._core.aliases import Array, Real
from ...._core.numerics.logarithms import Positive, Tails
from ...variables.composite import Mixture
from ...variables.far_tails import log_hazard
from ...variables.point_masses import PointMasses
from ...variables.truncated import TruncatedCounts
from ...variables.variable import Variable
from .kernel import Kernel

_ZERO = PointMasses(np.zeros(1), np.ones(1), 0.0)


def truncated(base: Variable) -> Kernel:
    return OtherZeros(TruncatedCounts(base, 0.0, np.inf), base)


def inflated(base: Variable, inflation: Real) -> Kernel:
    return OtherZeros(Mixture([base, _ZERO], [1 - inflation, inflation]), base)


@dataclass
class OtherZeros(Kernel):
    """A variable whose positive counts have the same proportions as those of the base."""

    variable: Variable
    base: Variable

    def _at(self, function: Callable[..., Array], x: Real, *options: bool) -> Array:
        """A variable takes only arrays."""
        shape = np.broadcast_shapes(np.shape(x), self.variable.shape)
        return function(np.broadcast_to(x, shape or 1), *options).reshape(shape)

    def logpdf(self, x: Positive) -> Real:
        return self._at(self.variable.logpdf, x.value)

    def cdf(self, x: Positive) -> Real:
        return self._at(self.variable.cdf, x.value)

    def sf(self, x: Positive) -> Real:
        return self._at(self.variable.sf, x.value)

    def logcdf(self, x: Positive) -> Real:
        return self._at(self.variable.log_tail, x.value, False)

    def logsf(self, x: Positive) -> Real:
        return self._at(self.variable.log_tail, x.value, True)

    def tails(self, x: Positive) -> Tails:
        return Tails(self.logcdf(x), self.logsf(x))

    def log_hazard(self, x: Positive) -> Real:
        """Above 0 it is the base's, whose own formula holds where its tail has lost its digits."""
        (first, _), k = self.base.support(), x.value
        if (kernel := getattr(self.base, "kernel", None)) is None:
            own = self._at(lambda k: log_hazard(self.base, k), k)
        else:
            own = np.where(k < first, -np.inf, kernel.log_hazard(Positive(np.maximum(k, first))))
        return np.where(k > 0, own, self._at(lambda k: log_hazard(self.variable, k), k.clip(max=0)))

    def log_reversed_hazard(self, x: Positive) -> Real:
        return self._at(lambda k: log_hazard(self.variable, k, upper=False), x.value)

    def inverse(self, q: Real, upper: bool) -> Real:
        return self._at(self.variable.quantile, q, upper)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return Positive(self.variable.flatten(size).sample(rng, math.prod(size)).reshape(size))
