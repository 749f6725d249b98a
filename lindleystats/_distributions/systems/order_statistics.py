"""The k-th largest of independent parts: series, parallel and k-out-of-n systems."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Real
from ..._core.numerics.beta import log_beta_tails
from ..._core.numerics.logarithms import LOG_TINY, Tails, log1mexp
from ..variables.composite import Composite, highest, lowest
from ..variables.reading import member
from ..variables.variable import Variable

_MAX_DRAWS = 50  # of parts, for one life; inverting the cdf costs about as much


class OrderStatistic(Composite):
    def __init__(self, k: int, parts: Sequence[Variable], n: int):
        super().__init__(parts)
        self.k, self.n, self.total = k, n, len(parts) * n

    def needed(self, upper: bool) -> int:
        """How many parts must be above x (or not) for the system to be."""
        return self.k if upper else self.total - self.k + 1

    def support(self) -> tuple[Real, Real]:
        lows, highs = zip(*(part.support() for part in self.parts))
        return self._select(lows), self._select(highs)

    def _select(self, ends: Sequence[Real]) -> Real:
        rank = (self.k - 1) // self.n
        if rank in (0, len(ends) - 1):
            return lowest(ends) if rank else highest(ends)
        return np.sort(np.broadcast_arrays(*ends), axis=0)[-1 - rank]

    def cdf(self, x: Array) -> Array:
        return np.exp(self.log_tail(x, upper=False))

    def sf(self, x: Array) -> Array:
        return np.exp(self.log_tail(x, upper=True))

    def sample(self, rng: Any, count: int) -> Array:
        if self.total > _MAX_DRAWS:
            return super().sample(rng, count)
        return np.sort([part.sample(rng, count) for part in self.parts * self.n], axis=0)[-self.k]


def _power(log: Array, exponent: int) -> Real:
    """The logarithm of a power, with 0**0 = 1."""
    return exponent * log if exponent else 0.0


class Extreme(OrderStatistic):
    """The smallest or the largest. One tail is a product, and the other its complement."""

    def log_tail(self, x: Array, upper: bool) -> Array:
        is_series = self.k > 1
        product = self.n * functools.reduce(np.add, (p.log_tail(x, is_series) for p in self.parts))
        if upper == is_series:
            return product
        logs = log1mexp(-product)
        if (deep := logs < LOG_TINY + 20).any():  # there, the chances add
            terms = (part.log_tail(x, upper) for part in self.parts)
            logs = np.where(deep, functools.reduce(np.logaddexp, terms) + np.log(self.n), logs)
        return logs

    def cdf(self, x: Array) -> Array:
        return super().cdf(x) if self.k == 1 else -np.expm1(self.log_tail(x, upper=True))

    def sf(self, x: Array) -> Array:
        return super().sf(x) if self.k > 1 else -np.expm1(self.log_tail(x, upper=False))

    def logpdf(self, x: Array) -> Array:
        # The product rule, which unlike a sum of hazards holds where a part's tail is 0.
        product: Real = 0.0
        density: Real = -np.inf
        for part in self.parts:
            log = part.log_tail(x, upper=self.k > 1)
            density = np.logaddexp(density + log, product + part.logpdf(x))
            product = product + log
        return np.log(self.n) + _power(product, self.n - 1) + density


class Identical(OrderStatistic):
    """Copies of one part, whose tail at the system's life is a beta variable."""

    def log_tail(self, x: Array, upper: bool) -> Array:
        log = self.parts[0].log_tail(x, upper)
        shapes = float(self.needed(upper)), float(self.needed(not upper))
        return log_beta_tails(*shapes, Tails.from_log(log)).lower

    def logpdf(self, x: Array) -> Array:
        (part,), a, b = self.parts, self.needed(False), self.needed(True)
        lower, upper = part.log_tail(x, False), part.log_tail(x, True)
        logs = (a - 1) * lower + (b - 1) * upper - special.betaln(a, b)
        # With many parts those terms cancel.
        swap = lower > upper
        beta = member(stats.beta, (np.where(swap, b, a), np.where(swap, a, b)), 0.0, 1.0)
        direct = beta.pdf(np.exp(np.minimum(lower, upper)))
        return np.where(direct > 1e-250, np.log(direct), logs) + part.logpdf(x)
