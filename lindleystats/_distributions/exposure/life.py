"""The life of a unit that fails when its exposure reaches a random amount."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..variables.composite import Composite
from ..variables.far_tails import log_hazard
from ..variables.variable import Variable, common_shape
from .clock import Clock
from .moments import periodic_moments

_FAR = np.array([1e-18])  # a tail beyond which the steps have no bearing on an integral
_FEW_PERIODS = 5  # up to the exposure 1
# Of a course that repeats, unless three periods have more: in all, and for each of many members.
_MOST_KNOTS, _KNOTS_EACH = 100_000, 1000


class Exposed(Composite):
    """Its one part is the exposure that a unit can bear: the family's member at the scale 1.

    ``member`` and ``course`` are places in the clock. Like ``start`` and ``stretch``, which shift
    and scale the ages, they may be arrays.
    """

    def __init__(self, endurance: Variable, clock: Clock, member: Any, course: Any) -> None:
        self.clock, self.member, self.course = clock, np.asarray(member), np.asarray(course)
        self.start: Real = 0.0
        self.stretch: Real = 1.0
        super().__init__([endurance])

    def _adopt(self, parts: Sequence[Variable]) -> None:
        (self.endurance,) = self.parts = tuple(parts)
        own = self.member, self.course, self.start, self.stretch
        self.shape, self.loc, self.source = common_shape(*parts, *own), self.start, None
        self.exact_tails, self.is_dear = self.endurance.exact_tails, self.endurance.is_dear

    # These two are found only when they are asked for, since a likelihood needs neither.

    @property
    def defective(self) -> bool:  # type: ignore[override]
        return self.endurance.defective or bool(self.clock.stops[self.member, self.course].any())

    @property
    def scale(self) -> Real:
        """The age at the exposure 1; if that never comes, the age at the last step."""
        table = self.clock.timetable
        ages = self.clock.age(self.member, self.course, self.endurance.scale)
        usable = (ages > 0) & (ages < np.inf)
        return self.stretch * np.where(usable, ages, table.starts[table.last[self.course]])[()]

    def map(self, function: Callable[[Array], Array]) -> Self:
        other = copy.copy(self)
        other.member, other.course, other.start, other.stretch = (
            function(x) if np.ndim(x) else x
            for x in (self.member, self.course, self.start, self.stretch)
        )
        return Composite.map(other, function)

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        other = copy.copy(self)
        other.start, other.stretch = shift + factor * self.start, factor * self.stretch
        return other.with_parts(self.parts)

    def exposure(self, x: Array) -> Array:
        return self._exposure_and_rate(x)[0]

    def _exposure_and_rate(self, x: Array) -> tuple[Array, Array]:
        return self.clock.exposure(self.member, self.course, (x - self.start) / self.stretch)

    def _at(self, exposures: Real, passed: bool = False) -> Array:
        ages = self.clock.age(self.member, self.course, exposures, passed)
        return self.start + self.stretch * ages

    def support(self) -> tuple[Real, Real]:
        low, high = self.endurance.support()
        return self._at(low, passed=True)[()], self._at(high)[()]

    def cdf(self, x: Array) -> Array:
        return self.endurance.cdf(self.exposure(x))

    def sf(self, x: Array) -> Array:
        return self.endurance.sf(self.exposure(x))

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self.endurance.log_tail(self.exposure(x), upper)

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        return self.endurance.tail(self.exposure(x), upper)

    def logpdf(self, x: Array) -> Array:
        exposures, rates = self._exposure_and_rate(x)
        logs = self.endurance.logpdf(exposures) + np.log(rates / self.stretch)
        return np.where(rates == 0, -np.inf, logs)

    def own_log_hazard(self, x: Array, upper: bool) -> Array:
        exposures, rates = self._exposure_and_rate(x)
        logs = log_hazard(self.endurance, exposures, upper) + np.log(rates / self.stretch)
        return np.where(rates == 0, -np.inf, logs)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        return self._at(self.endurance.quantile(chance, upper))

    def sample(self, rng: Any, count: int) -> Array:
        return self._at(self.endurance.sample(rng, count))

    def verified(self) -> Variable:
        return self.with_parts([self.endurance.verified()])

    def flaw(self, x: Array) -> str | None:
        return None if self.exact_tails else self.endurance.flaw(self.exposure(x))

    def lost(self, x: Array) -> str | None:
        return self.endurance.lost(self.exposure(x))

    def jumps(self) -> list[Real]:
        return [self._at(jump) for jump in self.endurance.jumps()]

    def knots(self) -> list[Real]:
        """The density jumps at each step. Of endless steps, the first that matter are given."""
        own = [*self.support(), *(self._at(knot)[()] for knot in self.endurance.knots())]
        if (course := np.unique(self.course)).size > 1:
            return own
        table = self.clock.timetable
        starts = table.starts[table.course == course]
        if (period := table.period[course].item()) < np.inf:
            cycle = starts[(table.again - table.first)[course].item() :]
            first, last = self._periods_that_matter(cycle[0], period)
            most = _MOST_KNOTS if len(self.clock.rates) == 1 else _KNOTS_EACH
            count = min(last - first + 1, max(most // cycle.size, 3))
            starts = np.union1d(starts, np.add.outer(period * (first + np.arange(count)), cycle))
        return [*own, *(self.start + self.stretch * age for age in starts.tolist())]

    def _periods_that_matter(self, start: float, period: float) -> tuple[float, float]:
        """The numbers of the first and the last one in which any unit is likely to fail."""
        exposures = (self.endurance.quantile(_FAR, upper) for upper in (False, True))
        early, late = (self.clock.age(self.member, self.course, each) for each in exposures)
        first, last = np.clip([early.min() - start, late.max() - start], 0, 1e300) // period
        return first, last + 1

    def own_moments(self, order: int) -> tuple[float, Array] | None:
        """Where the steps are few enough to be `knots`, the usual quadrature serves."""
        table, course = self.clock.timetable, int(self.course)
        if (period := table.period[course]) == np.inf:
            return None
        if len(self.clock.rates) > 1:  # the members of a posterior must all choose the same way
            few = float(np.median(self.clock.each_period[:, course])) * _FEW_PERIODS > 1
        else:
            first, last = self._periods_that_matter(table.starts[table.again[course]], period)
            few = last - first < max(_KNOTS_EACH // table.sizes[course], 3)
        if few:
            return None
        centre, moments = periodic_moments(
            self.endurance, self.clock, int(self.member), course, order
        )
        return self.start + self.stretch * centre, moments * self.stretch ** np.arange(order + 1)
