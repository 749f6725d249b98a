"""Schedules of inspection, pieced together from the intervals in which units were found.

A row shows only the two inspections on either side of one life. But an interval that has the
probability p, and holds w units, must have been on the schedules of about w / p units. Each such
schedule goes on with an interval that starts where this one ends. So the rows can be chained into
whole schedules, on which each interval comes about as often as it did on the real ones.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import total_above
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import Window
from ..rows.groups import distinct_columns
from ..rows.sample import Sample, stacked
from .design import tiled
from .drawing import draw_units
from .observing import UNITS_A_ROW, Bounds, Scheme

_SCHEDULES_A_UNIT, _MOST_SCHEDULES = 8, 4096


class _Links(NamedTuple):
    """Intervals in the order of their starts, and the number of schedules that each is on."""

    lower: Array
    upper: Array
    chance: Array
    size: Array


@dataclass(frozen=True)
class Schedules(Scheme):
    """Each unit is inspected on one of several schedules.

    Each row of ``times`` is a schedule, which starts at an entry and is padded with infinity.

    The units that enter at ``entries[i]`` follow the schedules from ``firsts[i]`` up to
    ``firsts[i + 1]``. ``watched`` says whether they are watched closely from a time to the next.

    The ``narrow`` rows are exact values, and intervals in which less than one unit was expected.
    Most of their neighbours are missing from the data, so they cannot be chained. They show
    instead where units were watched closely, and how closely.
    """

    times: Array
    watched: np.ndarray
    entries: Array
    firsts: np.ndarray
    narrow: Sample

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, rows: Sample, variable: Variable) -> Self:
        """From the rows, and the distribution that is fitted to them, or one for each."""
        (entry, cutoff), units = rows.window, rows.weights
        chances = (
            Window.of(variable, rows.lower, rows.upper).mass
            / Window.of(variable, entry, cutoff).mass
        )
        narrow = rows.exact | ((chances * rows.n < 1) & (rows.upper - rows.lower < np.inf))
        order = np.lexsort([chances, rows.upper, rows.lower])
        wide, close = order[~narrow[order]], rows[order[narrow[order]]]
        # A schedule goes on beyond a cutoff, though its unit could not be seen there.
        seen = total_above(cutoff, units, rows.upper[wide], inclusive=True) / rows.n
        sizes = np.fmin(units[wide] / chances[wide] / seen, rows.n)
        links = _Links(rows.lower[wide], rows.upper[wide], chances[wide], sizes)

        entries, place = np.unique(entry, return_inverse=True)
        entering: Real = np.bincount(place, units)
        total = min(_SCHEDULES_A_UNIT * rows.n, _MOST_SCHEDULES)
        numbers = np.ceil(total * entering / rows.n).astype(int)
        times, watched = _chained(links, entries, entering, numbers, np.sort(close.points))
        return cls(rows, times, watched, entries, np.append(0, numbers.cumsum()), close)

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        entry, cutoff = self.rows.window
        own = self.entries.searchsorted(entry)
        chosen = rng.integers(self.firsts[own], self.firsts[own + 1], lives.shape)
        # With ranks in the place of times, all the schedules make one sorted list.
        ages, ranks = np.unique(self.times, return_inverse=True)
        keys = ranks.reshape(self.times.shape) + ages.size * np.arange(len(self.times))[:, None]
        after = keys.ravel().searchsorted(ages.searchsorted(lives) + ages.size * chosen)
        after = np.maximum(after, chosen * self.times.shape[1] + 1)  # a life may end on its entry
        lower, upper = self.times.take(after - 1), np.minimum(self.times.take(after), cutoff)
        at = self.watched.take(after - 1)
        lower[at], upper[at] = self._closely(lives[at], lower[at], upper[at])
        return lower, upper

    @np.errstate(all="ignore")
    def _closely(self, lives: Array, low: Array, high: Array) -> Bounds:
        """The bounds of lives that are watched closely from ``low`` to ``high``.

        Each narrow row is repeated end to end, up to the start of the next one.
        """
        starts, widths = self.narrow.lower, self.narrow.upper - self.narrow.lower
        i = np.maximum(starts.searchsorted(lives) - 1, 0)
        lower = starts[i] + widths[i] * (np.ceil((lives - starts[i]) / widths[i]) - 1)
        upper = np.minimum(lower + widths[i], np.append(starts[1:], np.inf)[i])
        lower, upper = np.maximum(lower, low), np.minimum(upper, high)
        exact = (widths[i] == 0) | ~(lower < upper)
        return np.where(exact, lives, lower), np.where(exact, lives, upper)

    def _stretches(self, entry: float, cutoff: float) -> tuple[Array, Array, np.ndarray, Real]:
        """The intervals on the schedules of a window: their bounds, ``watched``, and how often."""
        own = self.entries.searchsorted(entry)
        chosen = slice(*self.firsts[own : own + 2])
        times = np.minimum(self.times[chosen], cutoff)
        table = np.stack([times[:, :-1], times[:, 1:], self.watched[chosen, :-1]])
        (lower, upper, watched), place = distinct_columns(table[:, table[0] < table[1]])
        return lower, upper, watched > 0, np.bincount(place)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        windows = Sample(*self.rows.window, self.rows.counts).distinct()
        # Counting takes about as many rows for each window as the real sample has in all.
        if self.rows.n > min(most, windows.lower.size * self.rows.lower.size * UNITS_A_ROW):
            each = zip(windows.lower, windows.upper, windows.weights)
            parts = [self._counted(variable, *window, count, most, rng) for window in each]
            return Sample(**stacked(parts)).within(-np.inf, np.inf)
        return self._unit_by_unit(variable, count, rng)

    def _counted(
        self,
        variable: Variable,
        entry: float,
        cutoff: float,
        units: float,
        count: int,
        most: float,
        rng: np.random.Generator,
    ) -> Sample:
        """The units of one window, counted in each interval instead of being listed."""
        lower, upper, watched, often = self._stretches(entry, cutoff)
        chances = often * Window.of(variable, lower, upper).mass
        counts: Real = rng.multinomial(round(units), chances / chances.sum(), count)
        plain, close = (which & counts.any(axis=0) for which in (~watched, watched))
        parts = [tiled(Sample(lower[plain], upper[plain]), counts[:, plain])]
        if close.any():
            low, high = lower[close], upper[close]
            drawn = draw_units(variable, counts[:, close], low, high, high, most, rng)
            parts.append(Sample(*self._closely(drawn.lower, *drawn.window), drawn.counts))
        batch = Sample(**stacked(parts))
        shape = batch.lower.shape
        return replace(batch, entry=np.full(shape, entry), cutoff=np.full(shape, cutoff))


def _chained(
    links: _Links, entries: Array, entering: Array, numbers: np.ndarray, narrow: Array
) -> tuple[Array, np.ndarray]:
    """The ``times`` and ``watched`` of so many schedules from each entry.

    All the units queue up in the order in which they enter, or come to the end of an interval. The
    k-th in that queue takes the k-th of the places in the links. The units whose schedules are
    followed here are evenly spaced among those of their entry.
    """
    ends, sizes = np.append(entries, links.upper), np.append(entering, links.size)
    order, queued = np.argsort(ends, kind="stable"), np.empty(ends.size)
    queued[order] = sizes[order].cumsum() - sizes[order]
    places = np.append(0, links.size.cumsum())
    # One more link, beyond every age, takes the units that find no place.
    lower, upper = np.append(links.lower, np.inf), np.append(links.upper, np.inf)
    chance, queued = np.append(links.chance, 0), np.append(queued, np.inf)

    own = np.arange(entries.size).repeat(numbers)
    serial = np.arange(own.size)
    shares = (serial - (numbers.cumsum() - numbers)[own] + 0.5) / numbers[own]
    position, end, before = queued[own] + shares * entering[own], entries[own], np.zeros(own.size)
    never = np.zeros(own.size, bool)
    times, watched = [end], [never]
    while (going := end < np.inf).any():
        link = np.where(going, places.searchsorted(position, "right") - 1, links.size.size)
        start = lower[link]
        close = narrow.searchsorted(start, "right") > narrow.searchsorted(end, "right")
        # By chance a link may not start quite where the last one ended. The data do not say whether
        # that was one inspection or two, so every other schedule has two. Where there is only one,
        # the likelier link keeps its bound.
        both = close | ((end < start) & ((serial + len(times) // 2) % 2 == 0))
        first = np.where(both | (before >= chance[link]), end, start)
        times += [first, np.where(both, start, np.inf)]
        watched += [close, never]
        position = queued[entries.size + link] + position - places[link]
        end, before = upper[link], chance[link]
    table = np.maximum(np.transpose([*times, end]), entries[own, None])
    flags = np.transpose([*watched, never])
    order = np.lexsort([flags, table])[:, : (table < np.inf).sum(axis=1).max() + 1]
    return np.take_along_axis(table, order, 1), np.take_along_axis(flags, order, 1)
