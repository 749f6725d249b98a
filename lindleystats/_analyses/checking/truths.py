"""The true values of what a paper claims, by numerical integration of one member's density."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.logarithms import EPS
from ..._distributions.variables import summaries
from ..._distributions.variables.reading import call_text, read
from ..._distributions.variables.tilted import Density, Tilt, rough_quantile
from ..._stress_strength import stress_strength
from .shapes import rounded

TOLERANCE = 1e-8  # relative: a claim that differs by more, and by more than the error, differs
_USABLE = 1e-6  # the largest relative error of an integral that a claim is held against
_DIGITS = 1e-12  # the relative error of a density
_FARTHEST = 1e30  # the size of a point, or of its reciprocal
_MOST_COUNT = 10_000  # a formula may take its factorial, or loop up to it
_ORDERS = (1, 2, 3, 4, -1, -2, 0.5, -0.5, 2.5)
_SHARES = np.array([0.5, 0.25, 0.75, 0.1, 0.9, 0.01, 0.99, 1e-4, 0.9999])
_RATES = (0.3, -0.3, 1.5, -1.5)  # of the mgf, over the width of the distribution


class Truth(NamedTuple):
    """A value at a point, which is None if it has no argument. ``ordinary`` is not in a tail."""

    point: float | None
    value: float
    tolerance: float
    ordinary: bool = True


def _truths(points: Real, values: Real, errors: Real, size: Real, ordinary: Real) -> list[Truth]:
    """Those that are accurate enough. ``size`` is what an error is set against."""
    rows = zip(points, *np.broadcast_arrays(np.atleast_1d(values), errors, size, ordinary))
    return [
        Truth(point, float(value), float(TOLERANCE * size + 10 * error), bool(ordinary))
        for point, value, error, size, ordinary in rows
        if np.isinf(value) or (error <= _USABLE * size and size > 1e-290)
    ]


class _Tails(NamedTuple):
    below: Array
    above: Array
    below_error: Array
    above_error: Array


class Member:
    """A frozen distribution, with a method for each claim."""

    def __init__(self, frozen: Distribution) -> None:
        self.frozen, self.variable = frozen, read(frozen, "The family")
        self.density = Density(self.variable)

    def is_sound(self, ordinary: bool) -> bool:
        """Whether the density integrates to 1. At ordinary shapes it must, if it can be summed.

        It cannot where its formula is 0 / 0, or where some of its mass lies beyond the floats.
        """
        mass, error = self._integral(Tilt())
        if ordinary and mass > 0 and abs(mass - 1) > 1e-6 + 100 * error and self._is_in_reach():
            raise ValueError(
                f"The density of {call_text(self.frozen)} integrates to {mass:.7g}, so no claim "
                "can be held against it. Check its constant, or leave out such shapes by domains."
            )
        return abs(mass - 1) < TOLERANCE / 10

    def _is_in_reach(self) -> bool:
        low, high = self.variable.support()
        first, last = np.nextafter([[low], [high]], [[high], [low]])
        beyond = self.variable.cdf(first) + self.variable.sf(last)
        return self.variable.discrete or not beyond[0] > TOLERANCE

    def pdf(self) -> list[Truth]:
        return self._at_points(self._heights, _DIGITS * self._heights)

    def cdf(self) -> list[Truth]:
        return self._at_points(self._tails.below, self._tails.below_error)

    def sf(self) -> list[Truth]:
        return self._at_points(self._tails.above, self._tails.above_error)

    def hazard(self) -> list[Truth]:
        reached = self._tails.above + self._heights * self.variable.discrete
        rates = self._heights / reached
        return self._at_points(rates, rates * self._tails.above_error / reached)

    def mean_residual_life(self) -> list[Truth]:
        x, tails, low = self._x, self._tails, self.variable.support()[0]
        start = float(low if np.isfinite(low) else x.min(initial=0))
        beyond = self._integrate(Tilt(power=1, centre=start, side=1), x)
        means = np.where(tails.above > 0, beyond.above / tails.above, np.nan)
        errors = (beyond.above_error + means * tails.above_error) / tails.above
        return self._at_points(means - (x - start), errors)

    def ppf(self) -> list[Truth]:
        p, variable = _SHARES, self.variable
        x = rough_quantile(variable, p)
        p, x = p[np.isfinite(x)], x[np.isfinite(x)]
        if variable.discrete:  # it is kept where the sums confirm it, and p is not on a step
            before, after = np.split(self._integrate(Tilt(), np.append(x - 1, x)).below, 2)
            errors = np.where((before < p - TOLERANCE) & (p + TOLERANCE < after), 0.0, np.inf)
            return _truths(p.tolist(), x, errors, 1 + np.abs(x), True)
        for _ in range(6):  # Newton's method, since the family's own quantile is only a start
            tails, heights = self._integrate(Tilt(), x), variable.pdf(x)
            step = (p - tails.below) / heights
            x = np.where(np.isfinite(step), x + step, x)
            # A quantile that is near 0 by chance has an error on the scale of the spread.
            size = np.abs(x) + np.minimum(p, 1 - p) / heights * (variable.support()[0] < 0)
            if not np.any(np.abs(step) > TOLERANCE / 10 * size):
                break
        errors = np.abs(step) + tails.below_error / heights
        errors[_decades(x) > np.log10(_FARTHEST)] = np.inf
        return _truths(p.tolist(), x, errors, size, (np.abs(p - 0.5) < 0.499) & (_decades(x) < 3))

    def mean(self) -> list[Truth]:
        return _truths([None], *self._moment(1), True)

    def var(self) -> list[Truth]:
        mean, error, _ = self._moment(1)
        if not np.isfinite(mean):
            return [Truth(None, np.inf, 0.0)]
        value, own = self._integral(Tilt(power=2, centre=mean))
        return _truths([None], value, own + error**2, value, True)

    def moment(self) -> list[Truth]:
        signed = self.variable.support()[0] < 0
        orders = [k for k in _ORDERS if not (signed and k % 1)]
        values, errors, sizes = np.transpose([self._moment(k) for k in orders])
        return _truths(orders, values, errors, sizes, True)

    def mgf(self) -> list[Truth]:
        low, median, high = np.quantile(self._x, [0.25, 0.5, 0.75]) if self._x.size else (0, 1, 1)
        width = max((high - low) / 2, abs(median) / 10, self.variable.discrete)
        rates = [rounded(rate / width, abs(rate / width) / 4) for rate in _RATES if width]
        values, errors = np.reshape([self._integral(Tilt(rate=t)) for t in rates], (-1, 2)).T
        return _truths(rates, values, errors, values, _decades(width) < 3)

    def entropy(self) -> list[Truth]:
        # It needs quantiles only to see where to look, so rough ones will do.
        value = summaries.entropy(self.variable.with_accurate_tails(0.0))
        size = max(abs(value), 1)
        return _truths([None], value, TOLERANCE * size, size, True)

    def stress_strength(self, stress: "Member") -> list[Truth]:
        # The quadrature of R takes a family's cdf at its word, so that is checked first.
        for each in self, stress:
            if not np.allclose(each.variable.cdf(each._x), each._tails.below, 0, TOLERANCE):
                return []
        value = float(stress_strength(self.frozen, stress.frozen, method="quadrature"))
        return _truths([None], value, TOLERANCE / 10 * value, value, value > 1e-3)

    @cached_property
    def _x(self) -> Array:
        """Points with few digits, from the median outwards, after any of 1, 2 and 0.5."""
        variable, marks = self.variable, self.density.marks
        marks, (low, high) = marks[np.isfinite(marks)], variable.support()
        fence = np.unique([low, *marks, high])
        marks = marks[np.argsort(np.abs(np.searchsorted(fence, marks) - (fence.size - 1) / 2))]
        simple = [x for x in (1, 2, 0.5) if marks.size and marks.min() <= x <= marks.max()]
        if variable.discrete:
            x = np.floor([*simple, *marks[np.abs(marks) <= _MOST_COUNT]])
        else:
            x = np.array([*simple, *self._few_digits(marks, fence)], float)
            # Next to an end other than 0, x has too few digits to say how far away it is.
            x = x[np.minimum(x - low, high - x) > 1e-4 * np.abs(x)]
        return np.array(list(dict.fromkeys(x[_decades(x) < np.log10(_FARTHEST)])))

    @staticmethod
    def _few_digits(marks: Array, fence: Array) -> Iterator[float]:
        for x in marks:
            yield rounded(x, np.abs(fence[fence != x] - x).min() / 4)

    @cached_property
    def _heights(self) -> Array:
        return self.variable.pdf(self._x)

    @cached_property
    def _tails(self) -> _Tails:
        return self._integrate(Tilt(), self._x)

    def _at_points(self, values: Array, errors: Array) -> list[Truth]:
        x, tails = self._x, self._tails
        points = [int(k) for k in x] if self.variable.discrete else x.tolist()
        ordinary = (np.minimum(tails.below, tails.above) > 1e-3) & (_decades(x) < 3)
        return _truths(points, values, errors, np.abs(values), ordinary)

    def _integrate(self, tilt: Tilt, x: Array) -> _Tails:
        """The integral up to each point, and beyond it."""
        cuts, at = np.unique(x, return_inverse=True)
        logs, errors = self.density.log_integrals(tilt, cuts)
        cells = np.exp(logs)
        cells = np.array([cells, np.where(errors < np.inf, cells * (errors + _DIGITS), np.inf)])
        below, above = (
            cells.cumsum(axis=1)[:, at],
            cells[:, ::-1].cumsum(axis=1)[:, ::-1][:, at + 1],
        )
        # A cut is placed to within a few roundings of x.
        blur = 0 if self.variable.discrete else 100 * EPS * np.abs(x) * self.variable.pdf(x)
        blur = blur * np.exp(tilt.log_weight(0.0, x))
        return _Tails(below[0], above[0], below[1] + blur, above[1] + blur)

    def _integral(self, tilt: Tilt) -> tuple[float, float]:
        log, error = self.density.log_integral(tilt)
        return np.exp(log), np.exp(log) * (error + _DIGITS)

    def _moment(self, order: float) -> tuple[float, float, float]:
        """Its value, its error, and the same moment of the absolute value."""
        if not (self.variable.support()[0] < 0 and order % 2):
            value, error = self._integral(Tilt(power=order))
            return value, error, value
        (above, first), (below, second) = (self._integral(Tilt(order, side=s)) for s in (1, -1))
        # A moment that is undefined, as the Cauchy's mean is, does not exist either.
        return np.inf if above == below == np.inf else above - below, first + second, above + below


def _decades(x: Real) -> Real:
    """How many powers of 10 a number is from 1. For 0, none."""
    return np.abs(np.log10(np.abs(np.where(x == 0, 1, x))))
