"""``ls.time_to_failure``."""

import copy
import numbers
import reprlib
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from .._core.aliases import Array, Distribution, Real
from .._core.numerics.arrays import running_sums
from .._core.numerics.logarithms import log1mexp
from .._distributions.sharing import refuse_sharing
from .._distributions.systems.copied import Copy
from .._distributions.systems.stored import Call, Name
from .._distributions.systems.system import FrozenSystem, system
from .._distributions.variables.accuracy import LOG_DEEP, TOLERANCE, far_points, vouch
from .._distributions.variables.composite import Composite
from .._distributions.variables.point_masses import PointMasses
from .._distributions.variables.reading import read
from .._distributions.variables.tails import moved_by_error
from .._distributions.variables.variable import LAST, SMALL, Variable, common_shape
from .contest import Contest
from .cyclic_moments import cyclic_moments
from .quadrature.discrete import is_number, just_below
from .quadrature.routes import integrate_contest
from .remaining import MOST_KNOTS, Remaining

_TOLERANCE = 1e-8  # a relative error that is not worth a closer look
_GONE = 1e-12  # a survival probability below which every part is taken to have failed
_FEW_PIECES, _MANY_PIECES = 16, 1024  # of `remaining`, up to which each is integrated by itself
_CHECKED = 12
_TOO_ROUGH = (
    "In time_to_failure, the strength or the load is too rough or too narrow for floating point "
    "where it matters, or the loads end within the range of a remaining strength that has "
    "thousands of dips; put the centre of a narrow one into loc, or give the loads an open tail"
)
_TOO_LATE = "The chance that time_to_failure gives of lasting so long underflows; ask earlier"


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

    rough = False  # see `TimesAtShares`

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

    def reaching(self, x: Array, shares: Real) -> Array:
        """The chance that a load reaches a share of the strength x."""
        if self.remaining is not None:
            x = self.origin + (x - self.origin).clip(-LAST, LAST) * shares
        return self.parts[0].sf(just_below(self.parts[0], x))

    def expected(self, x: Array) -> Array:
        """The mean number of loads by each age that would have broken a part of the strength x."""
        if self.remaining is None:
            return self.rate * (self.ages * self.reaching(x, 1.0))
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        flat, remaining = self.flatten(shape), self.remaining
        x, given = (np.broadcast_to(each, shape).ravel() for each in (x, self.ages))
        ages = np.minimum(given, remaining.end)
        exposures = (given - ages) * flat.reaching(x, 0.0) if (given > ages).any() else 0 * ages
        if remaining.cycle is not None:
            ages, periods = remaining.cycle.folded(ages)
            start, period, _ = remaining.cycle
            late = np.flatnonzero(periods)
            since, until = np.full(late.size, start - period), np.full(late.size, start)
            exposures[late] += periods[late] * flat.take(late)._between(x[late], since, until)
        return self.rate * (exposures + flat._exposure(x, ages)).reshape(shape)

    def _exposure(self, x: Array, ages: Array) -> Array:
        """For each strength, the integral up to its age of the chance that a load reaches it."""
        assert self.remaining is not None
        exposures, since = np.zeros((2, x.size))
        # A kink in the loads' tail is found exactly only in the ages, so they serve for longer.
        smooth = np.all(np.isinf(self.parts[0].support()[1])) and not self.parts[0].discrete
        counts = self.remaining.cuts.searchsorted(ages)
        if (at := np.flatnonzero(counts > (_FEW_PIECES if smooth else _MANY_PIECES))).size:
            own, first = self.take(at), np.full(at.size, self.remaining.cuts[0])
            exposures[at], since[at] = self.remaining.by_shares(
                partial(own._log_reaching, x[at]), ages[at], self.rough
            )
            exposures[at] += own._between(x[at], 0 * first, first)
        return exposures + self._between(x, since, ages)

    def _between(self, x: Array, since: Array, ages: Array) -> Array:
        """The integrals at many ages mostly ask for the same strengths.

        Under one load, each such exposure then goes on from that at the age before.
        """
        assert self.remaining is not None
        order = np.lexsort([ages, since, x])
        x, since, ages, exposures = x[order], since[order], ages[order], np.empty(x.size)
        goes_on = (x == np.roll(x, 1)) & (since == np.roll(since, 1)) & (not self.parts[0].shape)
        goes_on[:1] = False
        own, since = self.take(order), np.where(goes_on, np.roll(ages, 1), since)
        ends = (
            end for end in own.parts[0].support() if np.any(np.isfinite(end) & (end != own.origin))
        )
        kinks = [(end - own.origin) / (x - own.origin) for end in ends]
        steps = self.remaining.by_pieces(partial(own._log_reaching, x), since, ages, kinks)
        exposures[order] = running_sums(steps, goes_on)
        return exposures

    def _log_reaching(self, x: Array, shares: Array, owner: Any) -> Array:
        return np.log(self.take(owner).reaching(x[owner], shares))


class Life(Composite):
    """Its parts are the strength and the load, but its own values are ages."""

    _searching = False

    def __init__(self, parts: Sequence[Variable], rate: float, remaining: Remaining | None):
        self.rate, self.remaining = rate, remaining
        self.start: Real = 0.0
        self.unit: Real = 1.0
        super().__init__(parts)

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.shape, self.exact_tails = common_shape(*parts, self.start, self.unit), False
        self.is_dear = not is_number(parts[0])
        self._latest: list[Any] = [None, None]  # see `_chances`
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
        """Its errors, which hold those of its parts, are those that `_chances` finds."""
        other = self.with_parts([part.with_accurate_tails() for part in self.parts])
        other.error_sign, other._latest = error_sign, self._latest
        return other

    def for_many_points(self, tolerance: float) -> Variable:
        """Each probability is an integral. No table can follow the kinks of endless dips."""
        if self.remaining is not None:
            self.remaining.survey_to(LAST)
            if self.remaining.cycle or self.remaining.cuts.size > MOST_KNOTS:
                return self
        return self if self.shape or self.rtol else Copy.of(self, tolerance=tolerance)

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        if self.remaining is None or self.rtol:
            return None
        self.remaining.survey_to(LAST)
        if (cycle := self.remaining.cycle) is None or self.remaining.end < np.inf:
            return None
        strength, load = self.parts

        def expected(x: Array, ages: Array) -> Array:
            return _WorstLoad(load, ages, self.rate, self.remaining).expected(x)

        ages = self.affine(-self.start / self.unit, 1 / self.unit)
        if (found := cyclic_moments(ages, strength, expected, cycle, order)) is None:
            return None
        vouch("a moment", *found, TOLERANCE, lambda: _TOO_ROUGH)
        return self.start, np.append(1.0, found[0] * self.unit ** np.arange(1, order + 1))

    def flaw(self, x: Array) -> str | None:
        """The error changes slowly with the age, so a few of many ages show it."""
        if not self.shape and x.size > _CHECKED and self._latest[0] != _key(x):
            x = np.sort(x, axis=None)[np.linspace(0, x.size - 1, _CHECKED, dtype=int)]
        logs, errors = self._chances(x, checked=True)
        if not (errors > _TOLERANCE * np.exp(logs.min(axis=0)) + 1e-200).any():
            return None
        return next(filter(None, (own.flaw(far_points(own)) for own in self.parts)), _TOO_ROUGH)

    def lost(self, x: Array) -> str | None:
        if is_number(self.parts[0]):
            return None
        x = np.where(np.isfinite(x), x, self.start)
        return _TOO_LATE if (self._chances(x)[0][1] < LOG_DEEP).any() else None

    def support(self) -> tuple[Real, Real]:
        return self.start, np.inf

    def knots(self) -> list[Real]:
        if self.remaining is None:
            return [self.start]
        self.remaining.survey_to(LAST)
        ages = [0.0, *self.remaining.knots, self.remaining.end]
        return [self.start + self.unit * age for age in ages if age < np.inf]

    def _ages(self, x: Array) -> Array:
        """`remaining` is surveyed as far as they go. An infinite one is 0, since it needs none."""
        # Points outside the support arrive as NaN, and their results are replaced afterwards.
        ages = np.where(x < np.inf, np.fmax((x - self.start) / self.unit, 0).clip(max=LAST), 0)
        if self.remaining is not None:
            self.remaining.survey_to(ages.max(initial=0))
        return ages

    def check_defined(self, x: Array) -> None:
        ages = self._ages(x)
        if self.remaining and (late := ages > self.remaining.end).any():
            self.remaining.refuse(ages[late].min())

    def _worst(self, x: Array) -> tuple[Variable, _WorstLoad, tuple[int, ...]]:
        """The strength and the worst load by each age, both flattened; and their shape."""
        self._check_end(x)
        shape = np.broadcast_shapes(np.shape(x), self.shape)
        ages = np.broadcast_to(self._ages(x), shape).ravel()
        strength, load = (part.flatten(shape) for part in self.parts)
        return strength, _WorstLoad(load, ages, self.rate, self.remaining), shape

    def _chances(self, x: Array, checked: bool = False) -> tuple[Array, Array]:
        """The logarithms of the cdf and of the sf, in two rows, and the absolute error of both.

        Only a ``checked`` error has the share that comes from a sum over many dips. The latest
        results are kept, since a value is checked just after it is found.
        """
        strength, worst, shape = self._worst(x)
        known, found = self._latest
        if known != (key := _key(x)):
            self._latest[:] = key, (found := _contested(strength, worst))
        logs, errors = found
        cuts = self.remaining.cuts if checked and self.remaining else np.zeros(0)
        if (cuts.searchsorted(worst.ages) > _FEW_PIECES).any():
            worst.rough = True
            errors = errors + np.abs(np.exp(_contested(strength, worst)[0]) - np.exp(logs)).min(0)
        ends = np.reshape([0, -np.inf], (2, *[1] * len(shape)))
        return np.where(x == np.inf, ends, logs.reshape(2, *shape)), errors.reshape(shape)

    def _logs(self, x: Array) -> Array:
        logs, errors = self._chances(x, checked=bool(self.error_sign))
        if not self.error_sign:
            return logs
        signs = -self.error_sign, self.error_sign
        moved = [moved_by_error(np.exp(own), errors, sign) for own, sign in zip(logs, signs)]
        return np.where(errors > 0, np.log(moved), logs)

    def _check_end(self, x: Array) -> None:
        """Refuse ages at which `remaining` is not known, unless every part has failed by then."""
        if self.remaining is None or self._searching:
            return
        if (self._ages(x) > self.remaining.end).any():
            searched = self.with_parts(self.parts)
            searched._searching = True
            end = np.atleast_1d(self.start + self.unit * self.remaining.end)
            if searched._logs(end)[1].max() > np.log(_GONE):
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
        share = 1.0 if self.remaining is None else self.remaining(worst.ages)
        if is_number(strength):
            value = np.broadcast_to(strength.support()[0], worst.shape)
            logs = np.log(worst.reaching(value, share)) - worst.expected(value)
        else:
            next_load = worst.parts[0].affine(0.0, 1 / np.maximum(share, 1e-200))
            holds, _, _ = integrate_contest(Contest(strength, worst, next_load), worst.shape)
            logs = np.log(holds.clip(0, 1))
        logs = logs.reshape(shape) + np.log(self.rate / self.unit)
        return np.where((x < self.start) | (x == np.inf), -np.inf, logs)

    def sample(self, rng: Any, count: int) -> Array:
        strengths = self.parts[0].sample(rng, count)
        if self.remaining is not None:
            given = PointMasses(np.zeros(1), np.ones(1), strengths.clip(-LAST, LAST))
            return Variable.sample(self.with_parts([given, self.parts[1]]), rng, count)
        chances = self.parts[1].sf(just_below(self.parts[1], strengths))
        return self.start + self.unit * rng.standard_exponential(count) / (self.rate * chances)


def _key(x: Array) -> Hashable:
    return np.shape(x), np.asarray(x, float).tobytes()


def _contested(strength: Variable, worst: _WorstLoad) -> tuple[Array, Array]:
    """As `Life._chances`, once both are flattened."""
    if not is_number(strength):
        holds, fails, errors = integrate_contest(Contest(strength, worst), worst.shape)
        return np.log(np.clip([fails, holds], 0, 1)), errors
    value = np.broadcast_to(strength.support()[0], worst.shape)
    expected = most = worst.expected(value)
    if not worst.exact_tails:
        most = worst.with_accurate_tails(np.inf, 1).expected(value)  # type: ignore[attr-defined]
    errors = np.exp(-expected) * -np.expm1(-np.abs(most - expected))
    return np.array([log1mexp(expected), -expected]), np.nan_to_num(errors)
