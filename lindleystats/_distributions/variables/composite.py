"""Variables that are made of other variables."""

import copy
import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import same
from ..._core.numerics.logarithms import TINY
from .counts import most_likely
from .variable import SMALL, GammaMixture, Variable, common_shape


def lowest(values: Iterable[Real]) -> Real:
    return functools.reduce(np.minimum, values)


def highest(values: Iterable[Real]) -> Real:
    return functools.reduce(np.maximum, values)


def finest(variables: Sequence[Variable]) -> tuple[Real, Real]:
    """The loc and scale of the variable with the smallest scale, which rounding hurts most."""
    loc, scale = variables[0].loc, variables[0].scale
    for other in variables[1:]:
        finer = other.scale < scale
        if isinstance(finer, np.ndarray):
            loc, scale = np.where(finer, other.loc, loc), np.where(finer, other.scale, scale)
        elif finer:
            loc, scale = other.loc, other.scale
    return loc, scale


class Composite(Variable):
    """A function of independent parts that rises with each, and shifts and scales with them."""

    def __init__(self, parts: Sequence[Variable]):
        self._adopt(parts)

    def _adopt(self, parts: Sequence[Variable]) -> None:
        self.parts = tuple(parts)
        self.shape = common_shape(*parts)
        self.loc, self.scale = finest(parts)
        self.exact_tails = all(part.exact_tails for part in parts)
        self.rtol = max(part.rtol for part in parts)
        self.defective = any(part.defective for part in parts)
        self.has_demands = any(part.has_demands for part in parts)
        self.is_dear = any(part.is_dear for part in parts)
        self.source = None

    def with_parts(self, parts: Sequence[Variable]) -> Self:
        other = copy.copy(self)
        other._adopt(parts)
        return other

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        if self.exact_tails:
            return self
        parts = [part.with_accurate_tails(threshold, error_sign) for part in self.parts]
        return self.with_parts(parts)

    def flaw(self, x: Array) -> str | None:
        return next(filter(None, (part.flaw(x) for part in self.parts)), None)

    def lost(self, x: Array) -> str | None:
        return next(filter(None, (part.lost(x) for part in self.parts)), None)

    def end_masses(self) -> tuple[Real, Real]:
        masses = (mass for part in self.parts for mass in part.end_masses())
        if not any(map(np.count_nonzero, masses)) or self.rtol:
            return 0.0, 0.0
        return self._masses_on_ends()

    @np.errstate(all="ignore")
    def _masses_on_ends(self) -> tuple[Real, Real]:
        low, high = (np.broadcast_to(end, self.shape or 1) for end in self.support())
        # The tails place such a mass just inside the end.
        first = self.cdf(np.nextafter(low, high) + TINY) * self._has_mass(low, 0)
        last = self.sf(np.nextafter(high, low) - TINY) * self._has_mass(high, 1)
        return first.reshape(self.shape), last.reshape(self.shape)

    def _has_mass(self, x: Array, side: int) -> Real:
        return highest((p.end_masses()[side] > 0) & (p.support()[side] == x) for p in self.parts)

    def losing_ties(self, loses: bool) -> Variable:
        if not self.has_demands:
            return self
        return self.with_parts([part.losing_ties(loses) for part in self.parts])

    def untabulated(self) -> Variable:
        return self.with_parts([part.untabulated() for part in self.parts])

    def for_many_points(self, tolerance: float) -> Variable:
        return self._if_changed([part.for_many_points(tolerance) for part in self.parts])

    def reweighted(self) -> Variable:
        return self._if_changed([part.reweighted() for part in self.parts])

    def _if_changed(self, parts: Sequence[Variable]) -> Variable:
        return self if all(map(operator.is_, parts, self.parts)) else self.with_parts(parts)

    def leaves(self) -> list[Variable]:
        return [leaf for part in self.parts for leaf in part.leaves()]

    def jumps(self) -> list[Real]:
        return [jump for part in self.parts for jump in part.jumps()]

    def knots(self) -> list[Real]:
        knots = [knot for part in self.parts for knot in part.knots()]
        return [*{knot for knot in knots if not np.ndim(knot)}, *filter(np.ndim, knots)]

    def map(self, function: Callable[[Array], Array]) -> Self:
        return self.with_parts([part.map(function) if part.shape else part for part in self.parts])

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return self.with_parts([part.affine(shift, factor) for part in self.parts])


class Mixture(Composite):
    """One of the parts, chosen at random with the given weights."""

    def __init__(self, parts: Sequence[Variable], weights: Sequence[Real]):
        present = [pair for pair in zip(parts, weights) if np.count_nonzero(pair[1])]
        self.weights = tuple(weight for _, weight in present)
        super().__init__([part for part, _ in present])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape, self.discrete = common_shape(self, *self.weights), parts[0].discrete

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        other.weights = tuple(function(w) if np.ndim(w) else w for w in self.weights)
        return Composite.map(other, function)

    def support(self) -> tuple[Real, Real]:
        lows, highs = zip(*(part.support() for part in self.parts))
        return lowest(lows), highest(highs)

    def knots(self) -> list[Real]:
        # A sum over the counts looks for one peak, and could step over a narrow second one.
        return [*super().knots(), *(most_likely(part) for part in self.parts if self.discrete)]

    def cdf(self, x: Array) -> Array:
        return np.minimum(self._average(part.cdf(x) for part in self.parts), 1.0)

    def sf(self, x: Array) -> Array:
        return np.minimum(self._average(part.sf(x) for part in self.parts), 1.0)

    def log_tail(self, x: Array, upper: bool) -> Array:
        missing, logs = np.zeros(()), np.full((), -np.inf)
        for weight, part in zip(self.weights, self.parts):
            log = part.log_tail(x, upper)
            missing = missing + weight * np.expm1(log)
            logs = np.logaddexp(logs, np.log(weight) + log)
        return np.where(missing > -0.5, np.log1p(missing), logs)

    def pdf(self, x: Array) -> Array:
        return self._average(part.pdf(x) for part in self.parts)

    def logpdf(self, x: Array) -> Array:
        terms = (np.log(w) + part.logpdf(x) for w, part in zip(self.weights, self.parts))
        return functools.reduce(np.logaddexp, terms)

    def sample(self, rng: Any, count: int) -> Array:
        chosen, level = np.zeros(count, dtype=int), rng.uniform(size=count)
        for weight in self.weights[:-1]:
            level -= weight
            chosen += level >= 0
        values = np.empty(count)
        for i in np.unique(chosen):
            at = (chosen == i).nonzero()[0]
            values[at] = self.parts[i].take(at).sample(rng, at.size)
        return values

    def proper(self) -> Variable | None:
        finite = [part for part in self.parts if np.any(part.support()[0] < np.inf)]
        return finite[0] if len(finite) == 1 and not finite[0].defective else None

    def gamma_form(self) -> GammaMixture | None:
        terms, power = [], None
        for share, part in zip(self.weights, self.parts):
            if (form := part.gamma_form()) is None or not same(part.loc, self.loc):
                return None
            if power is not None and not same(form.power, power):
                return None
            power = form.power
            stretch = np.power(self.scale / part.scale, power)
            if not np.all((stretch > 1e-100) & (stretch < 1e100)):
                return None
            terms += [(share * w, shape, rate * stretch) for w, shape, rate in zip(*form[:3])]
        weights, shapes, rates = zip(*terms)
        return GammaMixture(weights, shapes, rates, power)

    def _average(self, values: Iterable[Array]) -> Real:
        return sum(weight * value for weight, value in zip(self.weights, values))


class Reflected(Variable):
    """``total - part``. If the part is discrete, it is right only between its values."""

    def __init__(self, total: Array, part: Variable):
        self.total, self.part, self.shape, self.scale = total, part, total.shape, part.scale

    def support(self) -> tuple[Real, Real]:
        low, high = self.part.support()
        return self.total - high, self.total - low

    def knots(self) -> list[Real]:
        return [self.total - knot for knot in self.part.knots()]

    def cdf(self, x: Array) -> Array:
        return self.part.sf(self.total - x)

    def sf(self, x: Array) -> Array:
        return self.part.cdf(self.total - x)

    def logpdf(self, x: Array) -> Array:
        return self.part.logpdf(self.total - x)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        return self.total - self.part.quantile(chance, not upper)

    def map(self, function: Callable[[Array], Array]) -> Self:
        return type(self)(function(self.total), self.part)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return type(self)(shift + factor * self.total, self.part.affine(0.0, factor))
