"""Sums of independent parts, by numerical convolution."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.numerics.quadrature import Panels, integrate, sorted_edges
from ..variables.accuracy import DEEPEST_CHANCE, far_points
from ..variables.area import unchecked_area
from ..variables.composite import Reflected
from ..variables.variable import Variable, anchor
from .copied import TOLERANCE, Copy, finite_knots, noise_of
from .gamma_sum import repeated
from .tabulated import FLOOR, Tabulated

_MAX_KNOTS = 64
_STEP = 1e-4  # in the coordinate; it leaves a density with about seven digits
_NESTED_TOLERANCE = 1e-9  # above the noise of the tables within


def convolve(parts: Sequence[Variable], counts: Sequence[int]) -> Variable:
    """The sum of so many copies of each part."""
    parts = [part.for_many_points(TOLERANCE) for part in parts]
    return functools.reduce(_add, map(functools.partial(repeated, _add), parts, counts))


def _add(first: Variable, second: Variable) -> Variable:
    scale = max(first.scale, second.scale)
    pair = [part.affine(-anchor(part)).affine(0.0, 1 / scale) for part in (first, second)]
    return Convolution(*pair).affine(anchor(first) + anchor(second), scale)


def _needs_checks(part: Variable) -> bool:
    leaves = part.leaves()
    return not part.rtol and not all(v.exact_tails or isinstance(v, Tabulated) for v in leaves)


class Convolution(Tabulated):
    """The sum A + B.

    Each integral is cut at half the sum, and each half runs over the part that is the smaller
    there. A singular density or a narrow peak then lies at 0, whatever the sum.
    """

    def __init__(self, A: Variable, B: Variable):
        self.parts = A, B
        self.nested = any(isinstance(leaf, Convolution) for leaf in A.leaves() + B.leaves())
        # A sum with many kinks is smooth enough at each.
        pairs = list(itertools.islice(itertools.product(*map(finite_knots, self.parts)), 1000))
        knots = set(map(sum, pairs))
        low, high = (float(a + b) for a, b in zip(A.support(), B.support()))
        tolerance = _NESTED_TOLERANCE if self.nested else TOLERANCE
        self.rtol = max(A.rtol, B.rtol)
        tolerance = max(tolerance, self.rtol / 100)
        super().__init__(low, high, knots if len(knots) <= _MAX_KNOTS else (), tolerance)
        self.exact_tails = bool(self.rtol) or (A.exact_tails and B.exact_tails)
        # Checking a part's tails is too slow to repeat in every integral.
        self._reliable_parts = [Copy.of(p, self.rtol) if _needs_checks(p) else p for p in (A, B)]

    def _find_noise(self) -> Array:
        return np.add(*map(noise_of, self._reliable_parts))

    def flaw(self, x: Array) -> str | None:
        if not (cause := super().flaw(x)):
            return None
        return next(filter(None, (part.flaw(far_points(part)) for part in self.parts)), cause)

    def addends(self) -> list[Variable]:
        A, B = self.parts
        return [A.affine(self.loc, self.scale), B.affine(0.0, self.scale)]

    def sample(self, rng: Any, count: int) -> Array:
        return np.add(*(addend.sample(rng, count) for addend in self.addends()))

    def reweighted(self) -> Variable:
        A, B = (part.reweighted() for part in self.parts)
        if A is self.parts[0] and B is self.parts[1]:
            return self
        return Convolution(A, B).affine(self.loc, self.scale)

    def untabulated(self) -> Variable:
        other = self.affine(0.0)
        other.__class__ = _Untabulated
        return other

    def sf_and_cdf(self, x: Array) -> tuple[Array, Array]:
        z, (low, high) = (x - self.loc) / self.scale, self._ends()
        if z.shape == (1,) and low < z[0] < high and all(p.exact_tails for p in self.parts):
            odds, error = self._exact_log_odds(z)
            if error[0] < self.tolerance and abs(odds[0]) < -np.log(FLOOR):
                return special.expit(-odds), special.expit(odds)
        return super().sf_and_cdf(x)

    @functools.cached_property
    def _middle(self) -> float:
        """The sum of the medians, which lies between the quartiles of the sum."""
        return float(sum(part.quantile(0.5) for part in self._reliable_parts))

    def _exact_log_odds(self, x: Array) -> tuple[Array, Array]:
        odds, errors = np.empty((2, x.size))
        for upper in (False, True):
            if not (side := (x > self._middle) == upper).any():
                continue
            chance, error = self._tail(x[side], upper)
            odds[side] = (np.log(chance) - np.log1p(-chance)) * (-1 if upper else 1)
            error = np.maximum(error - 10 * self._given_noise[int(upper)], 0)  # that is known
            errors[side] = error / (chance + (DEEPEST_CHANCE if self.rtol else FLOOR))
        return odds, errors

    def _tail(self, total: Array, upper: bool) -> tuple[Array, Array]:
        A, B = self._reliable_parts
        half = total / 2
        # Both halves count the corner in which each part is on this side of half the sum.
        chance = -(A.sf(half) * B.sf(half) if upper else A.cdf(half) * B.cdf(half))
        error = np.zeros(total.size)
        floor = FLOOR * 1e-3 + self._given_noise[int(upper)] / TOLERANCE
        for part, other in [(A, B), (B, A)]:
            pair = (part, Reflected(total, other))[:: -1 if upper else 1]
            value, doubt = unchecked_area(
                pair[0], pair[1], total.size, stop=half, floor=floor, max_panels=100
            )
            chance, error = chance + value, error + doubt
        return np.maximum(chance, 0), error

    def _logpdf(self, x: Array) -> Array:
        from_table = super()._logpdf(x)
        if self.nested or self.rtol:
            return from_table
        # The table's slope has fewer digits than an integral, but cannot miss a peak.
        points, rough = np.ravel(x), np.ravel(from_table)
        logs = np.empty(points.size)
        for block in blocks(points.size, 1000):
            logs[block] = self._integrated_logpdf(points[block], rough[block])
        return logs.reshape(np.shape(x))

    def _integrated_logpdf(self, total: Array, rough: Array) -> Array:
        smaller = np.minimum(self._log_tail(total, False), self._log_tail(total, True))
        spread = smaller - np.log(self.transform.stretch(total))
        shift = np.fmax(rough, spread - 12)
        value, error = np.zeros((2, total.size))
        for part, other in [self.parts, self.parts[::-1]]:
            value, doubt = _half_density(part, other, total, shift, value)
            error += doubt
        agrees = np.abs(value - np.exp(rough - shift)) < 1e-4 * np.fmax(value, 1)
        return np.where(agrees & (error <= 1e-8 * value), np.log(value) + shift, rough)


class _Untabulated(Convolution):
    """Each point has its own integrals, and the density is a difference of two of them."""

    _logpdf = Tabulated._logpdf
    noise = Convolution._given_noise

    def _look_up(self, x: Array, with_slope: bool) -> tuple[Array, Array]:
        u = self.transform.coordinate(x)[..., None] + _STEP * np.array(
            [0, 1, -1][: 1 + 2 * with_slope]
        )
        odds = self._exact_log_odds(self.transform.position(u.ravel()))[0].reshape(u.shape)
        return odds[..., 0], (odds[..., int(with_slope)] - odds[..., -1]) / (2 * _STEP)


def _half_density(
    part: Variable, other: Variable, total: Array, shift: Array, known: Array
) -> tuple[Array, Array]:
    """Add the density of the sum, over exp(shift), from where ``part`` is the smaller."""
    remainder = Reflected(total, other)
    (low, high), (least, most) = part.support(), remainder.support()
    high = np.minimum(np.minimum(high, most), total / 2)
    low = np.minimum(np.maximum(low, least), high)
    scale = min(part.scale, other.scale)
    edges = sorted_edges(part.knots() + remainder.knots(), scale, low, high, total.size)

    def log_density(x: Array, owner: Any) -> Array:
        return part.logpdf(x) + remainder.take(owner).logpdf(x) - shift[owner]

    return integrate(log_density, Panels.between(edges), known, max_panels=100)
