"""The steps of all of one unit's conditions together."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, NoReturn

import numpy as np

from ..._core.aliases import Array
from ..history import MOST_STEPS, History

_SAME = 1e-14  # a relative difference of two times that may be no more than the rounding of sums


class Course(NamedTuple):
    """``codes`` has a row for each covariate, and a column for each step.

    After its last step it goes back to the step ``again``. If it never does, the last is endless.
    """

    lengths: Array
    codes: Array
    again: int = 0

    @classmethod
    def constant(cls, code: float) -> "Course":
        return cls(np.array([np.inf]), np.array([[code]], float))

    @classmethod
    def of(cls, history: History, codes: Array) -> "Course":
        """``codes`` stand for the history's values. Steps that take no time are left out."""
        lengths = history.durations.copy()
        if not history.repeat:
            lengths[-1] = np.inf
        codes, lengths = codes[lengths > 0], lengths[lengths > 0]
        return cls.constant(codes[0]) if (codes == codes[0]).all() else cls(lengths, codes[None])

    @property
    def starts(self) -> Array:
        return np.concatenate([[0], self.lengths[:-1].cumsum()])

    @property
    def period(self) -> float:
        """It is infinite unless the course repeats."""
        return float(self.lengths[self.again :].sum())


def together(courses: Sequence[Course], names: Sequence[str]) -> Course:
    """One course from that of each named covariate."""
    changing = {name: each for name, each in zip(names, courses) if each.lengths.size > 1}
    first = next(iter(changing.values()), courses[0])
    if all(np.array_equal(each.lengths, first.lengths) for each in changing.values()):
        codes = np.empty((len(courses), first.lengths.size))
        for row, each in zip(codes, courses):
            row[:] = each.codes[0]
        return Course(first.lengths, codes)
    # The whole repeats from the time by which those that do not repeat have settled.
    settled = max(each.starts[-1] * (each.period == np.inf) for each in changing.values())
    period = _common_period(changing)
    starts = _all_starts(changing, settled, period)
    lengths = np.diff(starts, append=settled + period)
    # A little way into each step, rounding cannot make it look like the one before.
    inside = starts + np.minimum(lengths, starts[-1]) / 2
    places = [each.starts.searchsorted(inside % each.period, "right") - 1 for each in courses]
    codes = np.array([each.codes[0, at] for each, at in zip(courses, places)])
    return Course(lengths, codes, int(np.abs(starts - settled).argmin()))


def _common_period(courses: dict[str, Course]) -> float:
    periods = [each.period for each in courses.values() if each.period < np.inf]
    if not periods:
        return np.inf
    shortest, multiple = min(periods), 1
    for period in periods:
        ratio = Fraction(period / shortest).limit_denominator(MOST_STEPS)
        multiple = math.lcm(multiple, ratio.numerator)
        if abs(ratio * shortest - period) > _SAME * period or multiple > MOST_STEPS:
            _refuse(courses)
    return shortest * multiple


def _all_starts(courses: dict[str, Course], settled: float, period: float) -> Array:
    """The times at which any of them changes, until the whole has been through one period."""
    end, starts = settled + period, []
    for each in courses.values():
        if each.period == np.inf:
            starts.append(each.starts)
        elif end / each.period * each.lengths.size > MOST_STEPS + each.lengths.size:
            _refuse(courses)
        else:
            cycles = each.period * np.arange(math.ceil(end / each.period))
            starts.append(np.add.outer(cycles, each.starts).ravel())
    times = np.sort(np.concatenate(starts))
    return times[(np.diff(times, prepend=-np.inf) > _SAME * times) & (times < end * (1 - _SAME))]


def _refuse(courses: dict[str, Course]) -> NoReturn:
    each = (
        f"{name} repeats every {own.period:.12g}"
        if own.period < np.inf
        else f"{name} changes until {own.starts[-1]:.12g}"
        for name, own in courses.items()
    )
    raise ValueError(
        f"{', and '.join(each)}. Together they take more than {MOST_STEPS:,} steps to come round "
        "to the same point, which is the limit. Give the histories one period, or join the steps "
        "of the quickest into fewer and longer ones."
    )
