"""The share of its strength that a part has left, given as a history."""

import math
from collections.abc import Sequence

import numpy as np

from .._core.aliases import Array
from .._core.numerics.arrays import blocks
from .._distributions.exposure.clock import Timetable
from .._distributions.exposure.course import Course
from .._distributions.history import History
from .age_survey import Cycle
from .remaining import CHANGED, Remaining
from .times_at_shares import LogChance

_LISTED = 64  # steps, at least, before a cycle takes over; `cyclic_moments` needs some dozens
_CHANCES = 2**18  # in one call


class SteppedRemaining(Remaining):
    """Its cuts and its cycle are known, so nothing is surveyed, and each integral is a sum."""

    def __init__(self, history: History) -> None:
        if history.values.dtype == object or history.values.min() < 0:
            wrong = history.values[0] if history.values.dtype == object else history.values.min()
            raise ValueError(
                f"remaining is a history that holds {np.asarray(wrong).item()!r}, but a share of "
                "the strength must be a plain number, 0 or more. Correct it."
            )
        self.function, self.end, self.cycle = history, np.inf, None  # type: ignore[assignment]
        course = Course.of(history, history.values)
        if (period := course.period) < np.inf:
            copies = math.ceil(_LISTED / course.lengths.size)
            course = Course(np.tile(course.lengths, copies), np.tile(course.codes, copies))
            self.cycle = Cycle(copies * period, period, np.inf)
        self._shares, condition = np.unique(course.codes[0], return_inverse=True)
        self._table, shares = Timetable([course], condition), course.codes[0]
        self._cuts = np.append(course.starts[1:], [self.cycle.start] if self.cycle else [])
        # Whether every part fails in the end depends on the shares that keep coming back.
        self.least = shares.min() if self.cycle else shares[-1]
        changed = np.abs(shares - shares[0]) > CHANGED * shares[0]
        self.pace = course.starts[changed.argmax()] or 1.0

    def survey_to(self, age: float) -> None:
        pass

    @property
    def cuts(self) -> Array:
        return self._cuts

    @property
    def knots(self) -> Array:
        return self._cuts

    def __call__(self, ages: Array) -> Array:
        return self._shares[self._table.condition[self._table.locate(0, ages)[0]]]

    def by_pieces(
        self, log_chance: LogChance, since: Array, ages: Array, kinks: Sequence[Array]
    ) -> Array:
        """Owners whose ranges start in one step and end in one step share all that lies between."""
        table, owners = self._table, np.arange(ages.size)[:, None]
        first = table.starts.searchsorted(since, "right") - 1
        last = np.maximum(table.starts.searchsorted(ages) - 1, first)
        outer = np.column_stack([first, last])
        lows = np.maximum(table.starts[outer], since[:, None])
        highs = np.minimum(table.starts[outer] + table.lengths[outer], ages[:, None])
        times = (highs - lows).clip(0)
        times[first == last, 1] = 0
        chances = np.exp(log_chance(self._shares[table.condition[outer]], owners))
        totals, at = np.vecdot(chances, times), np.flatnonzero(last > first + 1)
        keys = (first * table.starts.size + last)[at]
        order = keys.argsort()
        groups = np.split(at[order], np.flatnonzero(np.diff(keys[order])) + 1) if at.size else []
        for group in groups:
            steps = slice(first[group[0]] + 1, last[group[0]])
            spent = np.bincount(table.condition[steps], table.lengths[steps])
            shares, spent = self._shares[: spent.size][spent > 0], spent[spent > 0]
            for block in blocks(group.size, _CHANCES // shares.size + 1):
                own = group[block]
                totals[own] += np.exp(log_chance(shares[None], own[:, None])) @ spent
        return totals

    def by_shares(self, log_chance: LogChance, ages: Array, rough: bool) -> tuple[Array, Array]:
        since = np.full(ages.size, self._cuts[0])
        return self.by_pieces(log_chance, since, ages, ()), ages
