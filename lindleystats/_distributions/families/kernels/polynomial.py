"""A polynomial times an exponential: a mixture of gammas of one rate and whole shapes."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.arrays import patch
from ...._core.numerics.gamma import log_rising
from ...._core.numerics.logarithms import HUGE, Positive, Tails
from ...variables.variable import GammaMixture
from .kernel import Kernel
from .two_gammas import Lindley

_NEAR_ONE = np.log(0.95)  # an sf above which the cdf is summed by itself


@np.errstate(divide="ignore")  # a coefficient may be 0
def polynomial_kernel(rate: Real, coefficients: Sequence[Real]) -> Kernel:
    if len(coefficients) <= 2:
        constant, slope = (*coefficients, 0.0)[:2]
        return Lindley.with_odds(rate, constant * rate, slope)
    logs = [
        np.log(c) + special.gammaln(i + 1) - i * np.log(rate) for i, c in enumerate(coefficients)
    ]
    total = _log_sum(logs)
    return WholeGammas(rate, [log - total for log in logs])


def _log_sum(logs: Sequence[Real]) -> Real:
    """As `log_total`, for terms of different shapes, which stacking would copy."""
    top = np.clip(functools.reduce(np.maximum, logs), -HUGE, HUGE)
    return top + np.log(sum(np.exp(log - top) for log in logs))


def _log_series(log_weights: Sequence[Real], log_u: Real, first: int = 0) -> Real:
    """The logarithm of the sum of weight * u**j / j!, for j from ``first`` on."""
    powers = enumerate(log_weights, first)
    return _log_sum([log + j * log_u - special.gammaln(j + 1) if j else log for j, log in powers])


def _from_above(logs: Sequence[Real]) -> list[Real]:
    """The logarithms of the sums from each term on."""
    return list(itertools.accumulate(logs[::-1], np.logaddexp))[::-1]


@dataclass
class WholeGammas(Kernel):
    """gamma(i + 1) has the i-th weight. With u = ``rate * x``, each function is a Poisson sum."""

    rate: Real
    log_weights: Sequence[Real]

    def logpdf(self, x: Positive) -> Real:
        u = x.times(self.rate)
        return np.log(self.rate) + _log_series(self.log_weights, u.log) - u.value

    def log_hazard(self, x: Positive) -> Real:
        log_u, weights = x.times(self.rate).log, self.log_weights
        return (
            np.log(self.rate)
            + _log_series(weights, log_u)
            - _log_series(_from_above(weights), log_u)
        )

    def tails(self, x: Positive) -> Tails:
        u = x.times(self.rate)
        upper = _log_series(_from_above(self.log_weights), u.log) - u.value
        upper = np.where(u.value == np.inf, -np.inf, upper)
        early = upper > _NEAR_ONE
        lower = patch(np.log1p(-np.exp(upper)), early, _log_cdf, u.value, u.log, *self.log_weights)
        return Tails(lower, patch(upper, early, lambda log: np.log1p(-np.exp(log)), lower))

    def rough_log_quantile(self, tails: Tails) -> Real:
        shapes = range(1, len(self.log_weights) + 1)
        each = (
            (tails.lower - log + special.gammaln(a + 1)) / a
            for a, log in zip(shapes, self.log_weights)
        )
        mean = sum(a * np.exp(log) for a, log in zip(shapes, self.log_weights))
        late = np.log(mean - 1 - tails.upper * (1 + np.sqrt(mean - 1) / (1 - tails.upper) ** 0.5))
        near_zero = functools.reduce(np.fmin, each)
        return np.where(tails.lower < -1.5, near_zero, late) - np.log(self.rate)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        level = -rng.standard_exponential(size)
        shape = 1 + sum(level < log for log in _from_above(self.log_weights)[1:])
        return Positive(rng.standard_gamma(shape, size) / self.rate)

    def log_moment(self, order: Real) -> Real:
        terms = [
            np.where(log > -np.inf, log + log_rising(a, order), -np.inf)
            for a, log in enumerate(self.log_weights, 1)
        ]
        return _log_sum(terms) - order * np.log(self.rate)

    def mean_residual_life(self, x: Positive) -> Real:
        log_u, survival = x.times(self.rate).log, _from_above(self.log_weights)
        log_life = _log_series(_from_above(survival), log_u) - _log_series(survival, log_u)
        return np.exp(log_life) / self.rate

    def gamma_mixture(self) -> GammaMixture:
        count = len(self.log_weights)
        shapes = tuple(float(a) for a in range(1, count + 1))
        return GammaMixture(tuple(map(np.exp, self.log_weights)), shapes, (self.rate,) * count)


def _log_cdf(u: Real, log_u: Real, *log_weights: Real) -> Real:
    """The Poisson term j has the weight of the shapes up to j. From the last on, that is all."""
    below = list(itertools.accumulate(log_weights[:-1], np.logaddexp))
    # The rest of the series, over its first term.
    rest = np.log(special.hyp1f1(1, len(log_weights) + 1, u))
    return _log_series([*below, rest], log_u, first=1) - u
