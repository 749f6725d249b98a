"""``ls.time_to_failure``."""

import copy
import numbers
import reprlib
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from .._core.aliases import Array, Distribution, Real
from .._core.numerics.arrays import blocks, running_sums
from .._core.numerics.logarithms import log1mexp
from .._core.numerics.quadrature import Panels, integrate
from .._core.warnings import AccuracyWarning, warn
from .._distributions.sharing import refuse_sharing
from .._distributions.systems.stored import Call, Name
from .._distributions.systems.system import FrozenSystem, system
from .._distributions.variables.composite import Composite
from .._distributions.variables.point_masses import PointMasses
from .._distributions.variables.reading import read
from .._distributions.variables.variable import LAST, SMALL, Variable, common_shape
from .contest import Contest
from .quadrature.discrete import is_number, just_below
from .quadrature.routes import integrate_contest
from .remaining import Remaining

_TOLERANCE = 1e-8
_GONE = 1e-12  # a survival probability below which every part is taken to have failed
_PANELS = 20_000  # at once


def time_to_failure(
    strength: Distribution, load: Distribution, rate: float = 1, remaining: Remaining | None = None
) -> FrozenSystem:
    """The age at which a load first reaches the strength. See `lindleystats.time_to_failure`."""
    if isinstance(rate, bool) or not isinstance(rate, numbers.Real) or not 0 < float(rate) < np.inf:
        raise ValueError(f"rate is {reprlib.repr(rate)}; pass one positive number.")
    parts = read(strength, "strength"), read(load, "load")
    refuse_sharing("time_to_failure", *parts)
    life = Life(parts, float(rate), remaining)
    options = {"rate": rate, "remaining": remaining and remaining.function}
    call = Call(Name("lindleystats.time_to_failure"), (strength, load), options)
    return system(
        life, "time_to_failure", strength, load, made_by=call, rate=rate, remaining=remaining
    )


class _WorstLoad(Composite):
    """The greatest load by an age, each taken over the share of the strength that was then left.

    A part has failed by that age if this reaches its strength. Before the first load it is -inf.
    """

    def __init__(self, load: Variable, ages: Array, rate: float, remaining: Remaining | None):
        self.ages, self.rate, self.remaining = ages, rate, remaining
        self.origin: Real = 0.0  # the value that stands for no strength at all
        super().__init__([load])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape, self.defective = common_shape(*parts, self.ages, self.origin), False

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        other.ages, other.origin = (
            function(x) if np.ndim(x) else x for x in (self.ages, self.origin)
        )
        return Composite.map(other, function)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        other = copy.copy(self)
        other.origin = shift + factor * self.origin
        return Composite.affine(other, shift, factor)

    def support(self) -> tuple[Real, Real]:
        return -np.inf, np.inf

    def knots(self) -> list[Real]:
        knots = super().knots()
        if self.remaining is None:
            return knots
        shares = (self.remaining(ages).clip(1e-200) for ages in (0 * self.ages, self.ages))
        return [self.origin + (knot - self.origin) / share for share in shares for knot in knots]

    def cdf(self, x: Array) -> Array:
        return np.exp(-self.expected(x))

    def sf(self, x: Array) -> Array:
        return -np.expm1(-self.expected(x))

    def logpdf(self, x: Array) -> Array:
        return np.full(np.broadcast_shapes(np.shape(x), self.shape), np.nan)  # no contest needs it

    def reaching(self, x: Array, ages: Array) -> Array:
        """The chance that a load at each age reaches what is left of the strength x."""
        if self.remaining is not None:
            x = self.origin + (x - self.origin).clip(-LAST, LAST) * self.remaining(ages)
        return self.parts[0].sf(just_below(self.parts[0], x))

    def expected(self, x: Array) -> Array:
        """The mean number of loads by each age that would have broken a part of the strength x."""
        if self.remaining is None:
            return self.rate * (self.ages * self.reaching(x, self.ages))
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        flat = self.flatten(shape)
        x, ages = (np.broadcast_to(each, shape).ravel() for each in (x, self.ages))
        # The integrals at many ages mostly ask for the same strengths. Under one load, each such
        # exposure then goes on from that at the age before.
        order = np.lexsort([ages, x])
        x, ages, flat = x[order], ages[order], flat.take(order)
        goes_on = (x == np.append(np.nan, x[:-1])) & (not self.parts[0].shape)
        since = np.where(goes_on, np.roll(ages, 1), 0)
        kinks = self.remaining.kinks[self.remaining.kinks < self.ages.max()]
        exposures = np.empty(x.size)
        for at in blocks(x.size, _PANELS // (kinks.size + 1) + 1):
            exposures[at] = flat.take(at)._exposure(x[at], since[at], kinks)
        exposures[order] = running_sums(exposures, goes_on)
        return self.rate * exposures.reshape(shape)

    def _exposure(self, x: Array, since: Array, kinks: Array) -> Array:
        """Panels have geometric nodes, so the ages are measured from a little before 0."""
        assert self.remaining is not None
        ages = np.broadcast_to(self.ages, x.shape)[:, None]
        start = np.minimum(ages, 10 * self.remaining.pace)
        edges = np.concatenate([[0], kinks, [np.inf]]).clip(since[:, None], ages)

        def log_chance(u: Array, owner: Any) -> Array:
            return np.log(self.take(owner).reaching(x[owner], (u - start[owner, 0]).clip(0)))

        return integrate(log_chance, Panels.between(start + edges), np.zeros(x.size))[0]


class Life(Composite):
    """Its parts are the strength and the load, but its own values are ages."""

    only_warns = True
    _searching = False

    def __init__(self, parts: Sequence[Variable], rate: float, remaining: Remaining | None):
        self.rate, self.remaining = rate, remaining
        self.start: Real = 0.0
        self.unit: Real = 1.0
        super().__init__(parts)

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape = common_shape(*parts, self.start, self.unit)
        self.loc, self.scale = self.start, self.unit / self.rate
        (_, strongest), (_, heaviest) = (part.support() for part in parts)
        least = 1.0 if self.remaining is None else self.remaining.least
        self.defective = bool(least) and (
            parts[0].defective or bool(np.any(strongest * least > heaviest))
        )

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        other.start, other.unit = (
            function(x) if np.ndim(x) else x for x in (self.start, self.unit)
        )
        return Composite.map(other, function)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        other = copy.copy(self)
        other.start, other.unit = shift + factor * self.start, factor * self.unit
        return other.with_parts(self.parts)

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        """A stronger part lives longer, and so does one under lighter loads."""
        strength, load = self.parts
        strength = strength.with_accurate_tails(threshold, error_sign)
        return self.with_parts([strength, load.with_accurate_tails(threshold, -error_sign)])

    def support(self) -> tuple[Real, Real]:
        return self.start, np.inf

    def knots(self) -> list[Real]:
        kinks = () if self.remaining is None else self.remaining.kinks
        return [self.start + self.unit * age for age in (0.0, *kinks)]

    def check_defined(self, x: Array) -> None:
        if self.remaining and (late := (x > self.remaining.end) & (x < np.inf)).any():
            self.remaining.refuse(np.min(x, where=late, initial=np.inf))

    def _worst(self, x: Array) -> tuple[Variable, _WorstLoad, tuple[int, ...]]:
        """The strength and the worst load by each age, both flattened; and their shape."""
        self._check_end(x)
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        # Points outside the support arrive as NaN, and their results are replaced afterwards.
        ages = np.fmax((x - self.start) / self.unit, 0).clip(max=LAST)
        ages = np.broadcast_to(ages, shape).ravel()
        strength, load = (part.flatten(shape) for part in self.parts)
        return strength, _WorstLoad(load, ages, self.rate, self.remaining), shape

    def _logs(self, x: Array) -> Array:
        """The logarithms of the cdf and of the sf, in two rows."""
        strength, worst, shape = self._worst(x)
        if is_number(strength):
            expected = worst.expected(np.broadcast_to(strength.support()[0], worst.shape))
            logs = np.array([log1mexp(expected), -expected])
        else:
            logs = np.log(self._chances(Contest(strength, worst))[::-1])
        logs = logs.reshape(2, *shape)
        return np.where(x == np.inf, np.reshape([0, -np.inf], (2, *[1] * len(shape))), logs)

    def _chances(self, contest: Contest) -> Array:
        *chances, error = integrate_contest(contest, contest.Y.shape)
        rough = error > _TOLERANCE * np.minimum(*chances) + 1e-200
        if not self.rtol and (rough & (np.minimum(*chances) > 1e-100)).any():
            warn(
                "A probability of time_to_failure may miss its tolerance: the strength or the "
                "load is too rough or too narrow for floating point where it matters.",
                AccuracyWarning,
            )
        return np.clip(chances, 0, 1)

    def _check_end(self, x: Array) -> None:
        """Refuse ages at which `remaining` is undefined, unless every part has failed by then."""
        if self.remaining is None or self._searching:
            return
        end = np.atleast_1d(self.start + self.unit * self.remaining.end)
        if np.any((x > end) & (x < np.inf)) and self._logs(end)[1].max() > np.log(_GONE):
            self.remaining.refuse(1.001 * self.remaining.end)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        """The search may look beyond the end of `remaining`, so long as the answer is not there."""
        searched = copy.copy(self)
        searched._searching = True
        self._check_end(x := Variable.quantile(searched, chance, upper))
        return x

    def log_tail(self, x: Array, upper: bool) -> Array:
        near, far = self._logs(x)[:: -1 if upper else 1]
        return np.where(near < far, near, np.log1p(-np.exp(far)))

    def cdf(self, x: Array) -> Array:
        return np.exp(self._logs(x)[0])

    def sf(self, x: Array) -> Array:
        return np.exp(self._logs(x)[1])

    def logpdf(self, x: Array) -> Array:
        """The rate of the loads, times the chance of having held and then not holding one more."""
        strength, worst, shape = self._worst(x)
        if is_number(strength):
            value = np.broadcast_to(strength.support()[0], worst.shape)
            logs = np.log(worst.reaching(value, worst.ages)) - worst.expected(value)
        else:
            share = 1.0 if self.remaining is None else self.remaining(worst.ages).clip(1e-200)
            next_load = worst.parts[0].affine(0.0, 1 / share)
            logs = np.log(self._chances(Contest(strength, worst, next_load))[0])
        logs = logs.reshape(shape) + np.log(self.rate / self.unit)
        return np.where((x < self.start) | (x == np.inf), -np.inf, logs)

    def sample(self, rng: Any, count: int) -> Array:
        strengths = self.parts[0].sample(rng, count)
        if self.remaining is not None:
            given = PointMasses(np.zeros(1), np.ones(1), strengths.clip(-LAST, LAST))
            return Variable.sample(self.with_parts([given, self.parts[1]]), rng, count)
        chances = self.parts[1].sf(just_below(self.parts[1], strengths))
        return self.start + self.unit * rng.standard_exponential(count) / (self.rate * chances)
