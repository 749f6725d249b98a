"""The integer part of a continuous lifetime."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.logarithms import Positive, Tails, log1mexp
from ...._core.numerics.roots import least_integer
from .kernel import Kernel, Nodes

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_ROUNDING = 1e-13  # of a cumulative hazard, relative to its size
_READABLE = 1e-7  # the least relative growth of one, from which a difference is worth taking

# A sum over the counts takes its first terms one by one. Whatever mass lies beyond them varies
# so slowly that it is an integral, once Euler and Maclaurin's correction weights the four terms
# at the seam. A heavy tail can spread over 1e120 counts, too many to add up.
_TERMS = 256
_OFFSETS = np.arange(_TERMS + 2.0)[:, np.newaxis]
_SEAM = np.array([5760 + 17, 5760 - 291, 291, -17]) / 5760
_FACTORS = np.r_[np.ones(_TERMS - 2), _SEAM][:, np.newaxis]


@dataclass
class Floor(Kernel):
    """K = floor(X), whose density is the probability of a count.

    Counts are floats with integer values. The hazard is P(K = k | K >= k).
    """

    base: Kernel
    start: Real = 0.0  # the least count

    def tails(self, x: Positive) -> Tails:
        return self.base.tails(Positive(np.floor(x.value) + 1))

    def log_survival(self, k: Real) -> Real:
        """log P(K >= k)."""
        return np.where(k == self.start, 0.0, self.base.logsf(Positive(k)))

    def step(self, k: Real) -> Positive:
        """The cumulative hazard that X gains from k to k + 1."""
        before, after = (self.base.tails(Positive(x)).cumulative_hazard() for x in (k, k + 1))
        growth = np.where(k == self.start, np.inf, after.log - before.log)
        log_step = after.log + log1mexp(np.maximum(growth, 0))
        # Where the difference cancels, the hazard is integrated.
        cancels = ~(growth > 0.1) & (k == k) & (after.log > -np.inf)
        log_step = np.where(after.log == -np.inf, -np.inf, log_step)
        if cancels.any():
            axis = (-1,) + (1,) * cancels.ndim
            logs = self.base.log_hazard(Positive(k + (1 + _POINTS.reshape(axis)) / 2))
            mean = np.sum(_WEIGHTS.reshape(axis) / 2 * np.exp(logs - logs[-1]), axis=0)
            integral = logs[-1] + np.log(mean)
            # The rule fails at a kink or a jump, which shows as a gap that rounding cannot explain.
            gap = np.abs(np.exp(integral - after.log) + np.expm1(-growth))
            kinked = (gap > _ROUNDING * (1 + np.abs(after.log))) & (growth > _READABLE)
            log_step = np.where(cancels & ~kinked & (logs[-1] > -np.inf), integral, log_step)
        return Positive.exp(log_step)

    def log_hazard(self, x: Positive) -> Real:
        return Tails.from_cumulative_hazard(self.step(x.value)).lower

    def logpdf(self, x: Positive) -> Real:
        survival = self.log_survival(x.value)
        never = (x.value == np.inf) | (survival == -np.inf)
        return np.where(never, -np.inf, survival + self.log_hazard(x))

    def inverse(self, q: Real, upper: bool) -> Real:
        """The least count whose computed cdf has reached q, or whose sf has fallen to it."""

        def reached(k: Real) -> Real:
            tails = self.tails(Positive(k))
            return (k >= self.start) & (
                np.exp(tails.upper) <= q if upper else np.exp(tails.lower) >= q
            )

        x = self.base.inverse(q, upper)
        # Search only where rounding could put x on the wrong side of a count, and not beyond
        # 2**52, where counts are no longer told apart.
        doubt = np.abs(x) * (1e-10 + 1e-12 / (1 - q))
        open_ = (np.abs(x - np.rint(x)) <= doubt) & (np.abs(x) < 2.0**52) & (q > 0) & (q < 1)
        low, high, width = np.floor(x) - 1, np.floor(x), 1.0
        moving = open_
        while moving.any():
            down, up = open_ & reached(low), open_ & ~reached(high)
            moving = down | up
            low, high = np.where(down, low - width, low), np.where(up, high + width, high)
            width *= 2
        bracket = (np.where(open_, end, 0).astype(np.int64) for end in (low, high))
        return np.where(open_, least_integer(reached, *bracket), high)

    def sample(self, rng: Any, size: tuple[int, ...]) -> Positive:
        return Positive(np.floor(self.base.sample(rng, size).value))

    def log_moment(self, order: Real) -> Real:
        nodes = self._bulk()
        return nodes.log_mean(special.xlogy(order, nodes.x.value))[0]

    def _log_relative_moment(self, order: int) -> tuple[Real, Real]:
        # Nearly all of the mass may lie on one count, and then raw moments cancel or underflow.
        nodes = self._bulk()
        log_mean = nodes.log_mean(nodes.x.log)[0]
        offsets = nodes.x.value - np.exp(log_mean)
        log_size, sign = nodes.log_mean(order * np.log(np.abs(offsets)), np.sign(offsets) ** order)
        return log_size - order * log_mean, sign

    def mean_residual_life(self, x: Positive) -> Real:
        """E[K - k | K > k], which is the mean of 1 / hazard and so needs no subtraction."""
        k = x.value
        first = np.maximum(k + 1, self._first())
        nodes = self._from(first)
        life = np.exp(nodes.log_mean(-self.log_hazard(nodes.x))[0]) + (first - (k + 1))
        settled = self.log_survival(k + 1) < -1e17
        return np.where(settled, np.exp(-self.log_hazard(Positive(k + 1))), life)

    def entropy(self) -> Real:
        nodes = self._bulk()
        return -nodes.mean(self.logpdf(nodes.x))

    def mode(self) -> Real:
        near_peak = np.floor(self.base.peak().value) + np.array([[-np.inf], [-1], [0], [1]])
        counts = np.fmax(near_peak, 0)
        best = self.logpdf(Positive(counts)).argmax(axis=0, keepdims=True)
        return np.take_along_axis(counts, best, axis=0)[0]

    def _first(self) -> Real:
        """A count with no mass to speak of below it."""
        return np.maximum(np.floor(self.base.quantile(Tails.of(np.float64(1e-17))).value) - 8, 0)

    def _bulk(self, resolution: int = 0) -> Nodes:
        """It is mostly a sum over the counts, so it has no resolution to raise."""
        return self._from(self._first())

    def _from(self, first: Real) -> Nodes:
        """A rule for expectations given K >= first."""
        counts, seam = first + _OFFSETS, first + (_TERMS - 0.5)
        step = self.step(counts)
        spent = np.cumsum(np.insert(step.value[:-1], 0, 0, axis=0), axis=0)
        log_terms = Tails.from_cumulative_hazard(step).lower - spent

        later, log_weights, _ = self.base.survivors(-self.base.logsf(Positive(seam)))
        quarter = np.exp(self.base.log_hazard(Positive(seam + np.array([[0.25], [0.5], [0]]))))
        to_seam = spent[_TERMS] - (4 * quarter[0] + quarter[1] + quarter[2]) / 12
        # The nodes follow the density of X; the ratio turns it into the interpolated pmf.
        log_weights = log_weights - to_seam + self.log_hazard(later) - self.base.log_hazard(later)
        counted = (to_seam < 1e17) & np.isfinite(later.value)
        return Nodes(
            Positive(np.concatenate([counts, np.where(counted, later.value, seam)])),
            np.concatenate([log_terms, np.where(counted, log_weights, -np.inf)]),
            np.concatenate([_FACTORS, np.ones((len(log_weights), 1))]),
        )
