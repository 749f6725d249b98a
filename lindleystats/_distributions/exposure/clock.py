"""From ages to exposures and back, for many courses and many values of the parameters at once."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array, Labels, Real
from .course import Course

_LARGEST_TABLE = 5e7  # exposures that are held at once, which take 400 MB


class Timetable:
    """The steps of several courses, one course after another.

    Each step has a start, a length, and a ``condition``: its place among the distinct ones. Each
    course has a ``first`` and a ``last`` step, a ``period``, and the step that it starts ``again``.
    """

    def __init__(self, courses: Sequence[Course], condition: Labels) -> None:
        self.condition = condition
        self.starts = np.concatenate([each.starts for each in courses])
        self.lengths = np.concatenate([each.lengths for each in courses])
        self.sizes = np.array([each.lengths.size for each in courses])
        self.first = self.sizes.cumsum() - self.sizes
        self.last = self.first + self.sizes - 1
        self.again = self.first + [each.again for each in courses]
        self.period = np.array([each.period for each in courses])
        self.repeats = bool((self.period < np.inf).any())
        self._halvings = int(self.sizes.max() - 1).bit_length()

    @cached_property
    def course(self) -> Labels:
        """That of each step."""
        return np.arange(self.sizes.size).repeat(self.sizes)

    @cached_property
    def by_size(self) -> list[Labels]:
        """For each size of course, a row for each such course: all its steps but the last."""
        sizes = np.unique(self.sizes[self.sizes > 1])
        return [self.first[self.sizes == size, None] + np.arange(size - 1) for size in sizes]

    def with_conditions(self, condition: Labels) -> "Timetable":
        other = copy.copy(self)
        other.condition = condition
        return other

    def last_step(self, course: Any, has_begun: Callable[[Labels], np.ndarray]) -> Any:
        """In each course, the last step that has begun; or else the first."""
        step, last = self.first[course], self.last[course]
        for power in reversed(range(self._halvings)):
            later = np.minimum(step + 2**power, last)
            step = np.where(has_begun(later), later, step)
        return step

    @np.errstate(all="ignore")
    def locate(self, course: Any, ages: Array) -> tuple[Any, Array, Real]:
        """Each age's step, the time since that began, and the whole periods that came before."""
        periods: Real = 0.0
        if self.repeats:
            ages, periods = _folded(ages, self.starts[self.again[course]], self.period[course])
        step = self.last_step(course, lambda step: self.starts[step] < ages)
        return step, ages - self.starts[step], periods

    def condition_at(self, course: Any, ages: Array) -> Labels:
        return self.condition[self.locate(course, ages)[0]]

    def time_spent(self, course: Labels, ages: Array, units: Array) -> Array:
        """The total at each condition, of so many units that have reached each age."""
        (step, since, periods), size = self.locate(course, ages), self.starts.size
        ended = np.bincount(step, units, size).cumsum()
        passed = ended[self.last[self.course]] - ended
        cycles = np.bincount(course, units * periods, self.sizes.size)[self.course]
        passed += cycles * (np.arange(size) >= self.again[self.course])
        whole = passed * np.where(self.lengths < np.inf, self.lengths, 0)
        times = whole + np.bincount(step, units * since, size)
        return np.bincount(self.condition, times).astype(float)


def _folded(x: Array, start: Real, period: Real) -> tuple[Array, Array]:
    """The same point of the first period after the start, and the number of periods between."""
    late = (x > start + period) & (x < np.inf) & (period > 0)
    rest = np.fmod(x - start, period)
    rest = np.where(rest == 0, period, rest)  # the end of a period belongs to it
    return np.where(late, start + rest, x), np.where(late, np.round((x - start - rest) / period), 0)


class Clock:
    """``rates`` has one over the scale at each condition, in a row for each *member*.

    A member is one set of values of the parameters. The methods take members and courses that
    broadcast against their points.
    """

    def __init__(self, timetable: Timetable, rates: Array) -> None:
        self.timetable, self.rates = timetable, rates
        # The exposure at the start of each step. Each course is summed apart, to keep its digits.
        self.before = np.zeros((len(rates), timetable.starts.size))
        for steps in timetable.by_size:
            gains = rates.take(timetable.condition[steps], axis=1)
            gains *= timetable.lengths[steps]
            self.before[:, steps + 1] = gains.cumsum(axis=-1, out=gains)

    @staticmethod
    def check_size(timetable: Timetable, members: int) -> None:
        if members * (steps := timetable.starts.size) > _LARGEST_TABLE:
            raise ValueError(
                f"This needs the exposure at each of {steps:,} steps for {members:,} values of the "
                "parameters, which is too many. Join the steps of the history into at most "
                f"{int(_LARGEST_TABLE / members):,}; for a load spectrum, add up the durations at "
                "each level. A fit's confidence limits take the whole history."
            )

    @cached_property
    @np.errstate(all="ignore")
    def each_period(self) -> Array:
        """For each member and course, the exposure that a period adds; 0 if there is none."""
        table = self.timetable
        last = self.rates[:, table.condition[table.last]] * table.lengths[table.last]
        added = self.before[:, table.last] - self.before[:, table.again] + last
        return np.where(table.period < np.inf, added, 0)

    @cached_property
    def stops(self) -> np.ndarray:
        """For each member and course, whether the exposure comes to an end."""
        table = self.timetable
        stays = self.rates[:, table.condition[table.last]] == 0
        return np.where(table.period < np.inf, self.each_period == 0, stays)

    @np.errstate(all="ignore")
    def exposure(self, member: Any, course: Any, ages: Array) -> tuple[Array, Array]:
        """That by each age, and its rate there. A negative or an infinite age stands for itself."""
        step, since, periods = self.timetable.locate(course, ages)
        rates = self.rates[member, self.timetable.condition[step]]
        exposures = self.before[member, step] + rates * since
        if self.timetable.repeats:
            exposures += periods * self.each_period[member, course]
        return np.where((ages > 0) & (ages < np.inf), exposures, ages), rates

    @np.errstate(all="ignore")
    def age(self, member: Any, course: Any, exposures: Real, passed: bool = False) -> Array:
        """The first age at which each exposure is reached, or else ``passed``; it may be never."""
        table, waited, within = self.timetable, np.zeros(()), exposures
        if table.repeats:
            start = self.before[member, table.again[course]]
            within, periods = _folded(exposures, start, self.each_period[member, course])
            waited = np.where(periods > 0, periods * table.period[course], 0)
        precedes = np.less_equal if passed else np.less
        step = table.last_step(course, lambda step: precedes(self.before[member, step], within))
        rates, left = self.rates[member, table.condition[step]], within - self.before[member, step]
        # Rounding may leave a little over at the end of a step, even of one that adds nothing.
        since = np.fmin(np.where(precedes(0, left), left / rates, 0), table.lengths[step])
        never = self.stops[member, course] & (step >= table.again[course]) & (rates == 0)
        never &= precedes(0, left)
        return np.where(never | (exposures == np.inf), np.inf, waited + table.starts[step] + since)
