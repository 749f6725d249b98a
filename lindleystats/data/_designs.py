"""Designs: how a sample came to be observed, so that others can be drawn in the same way.

Those here are inferred from a sample. The plans that users name are in ``_plans``.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from .._numerics.arrays import total_above
from .._typing import Array
from .._variables.reflected import Reflected
from .._variables.variable import Variable
from ._drawing import Window, at_hazards, draw_units
from ._sample import Sample

_LISTED = 1000  # failures that a resample may list one by one
_LISTED_A_ROW = 20  # or this many for each row of the real sample, if that is more
_CERTAIN = 40.0  # a cumulative hazard that nothing survives


class Design(ABC):
    """The likelihood needs only the rows. A design is for drawing new ones."""

    from_model = True  # whether its samples come from the variable at all

    @abstractmethod
    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        """A batch of ``count`` samples from a variable with scalar parameters.

        Beyond ``most`` failures a sample, close ones may be counted in one row.
        """


def most_listed(sample: Sample) -> int:
    """How many failures to list in a resample, so that its cost follows the real sample's rows."""
    return max(_LISTED, _LISTED_A_ROW * sum(group.counts.size for group in sample.groups))


def infer_design(sample: Sample, timed: bool = False) -> Design:
    """The design that the sample came with, or else the one that its pattern suggests.

    ``timed`` says that failures would have been seen as they happened, even if there were none.
    """
    if sample.design is not None:
        return sample.design
    if sample.complete:
        return Complete(sample.n)
    rows = sample.distinct()
    (entry, cutoff), exact = rows.window, rows.exact
    right, left = ~exact & (rows.upper >= cutoff), ~exact & (rows.lower <= entry)
    if (exact.any() or timed) and (exact | right).all():
        return RightCensoring(rows)
    if exact.any() and (exact | left).all():
        return LeftCensoring(RightCensoring(_mirrored(rows)))
    schedule = np.unique([-np.inf, *rows.lower, *rows.upper, *entry, *cutoff, np.inf])
    if (schedule.searchsorted(rows.upper) == schedule.searchsorted(rows.lower) + 1).all():
        return Schedule(rows, schedule)
    return (
        CurrentStatus(rows)
        if (left | right).all()
        else Cases(sample if sample.labels is not None else rows)
    )


def _mirrored(rows: Sample) -> Sample:
    entry, cutoff = (None if end is None else -end for end in (rows.cutoff, rows.entry))
    return Sample(-rows.upper, -rows.lower, rows.counts, entry, cutoff)


def tiled(rows: Sample, counts: np.ndarray) -> Sample:
    """A batch that has the same rows in each sample, with these counts."""
    index = np.broadcast_to(np.arange(counts.shape[1]), counts.shape)
    return replace(rows[index], counts=counts.astype(float))


def progressive_draw(
    variable: Variable, removals: Array, count: int, rng: np.random.Generator
) -> Sample:
    """Failures, after each of which so many units are withdrawn.

    Between two failures the cumulative hazard grows by an exponential variable over the number of
    units on test (Balakrishnan and Sandhu, 1995).
    """
    on_test = np.cumsum((removals + 1)[::-1])[::-1]
    x = at_hazards(
        variable, (rng.standard_exponential((count, on_test.size)) / on_test).cumsum(axis=1)
    )
    return progressive_rows(x, removals)


def progressive_rows(x: Array, removals: Array) -> Sample:
    stops = x[..., removals > 0]
    lower, upper = (
        np.concatenate([x, end], axis=-1) for end in (stops, np.full(stops.shape, np.inf))
    )
    counts = np.append(np.ones(removals.size), removals[removals > 0])
    return Sample(lower, upper, np.broadcast_to(counts, lower.shape).copy())


def last_removal(n: int, r: int) -> Array:
    """The removals of a test that stops at its r-th failure."""
    return np.append(np.zeros(r - 1), n - r)


@dataclass(frozen=True)
class Complete(Design):
    n: int

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if self.n > most:
            return draw_units(
                variable, np.full((count, 1), self.n), -np.inf, np.inf, np.inf, most, rng
            )
        x = variable.sample(rng, count * self.n).reshape(count, self.n)
        return Sample(x, x)


@dataclass(frozen=True)
class RightCensoring(Design):
    """Each unit keeps its window, and a censored one keeps its time.

    A failed one draws a later time from the Kaplan-Meier estimate of the censoring. A test that
    seems to have stopped at a failure stops at the same count of failures again.
    """

    rows: Sample

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        rows, failed = self.rows, self.rows.exact
        (entry, cutoff), times, units = rows.window, rows.lower, rows.weights
        stops, failures = np.unique(times[~failed]), int(units[failed].sum())
        if self.stopped_at_a_failure and failures <= most and not variable.discrete:
            return progressive_draw(variable, last_removal(rows.n, failures), count, rng)

        origins = np.flatnonzero(failed)
        extra: np.ndarray
        if failures <= most:
            row, most = origins.repeat(units[origins].astype(int)), np.inf
            drawn, extra = self._later_stops(times[row], count, rng), np.ones((count, row.size))
        else:
            spent, stops = self._censoring(stops), np.append(stops, np.inf)
            earliest = stops.searchsorted(times[origins])
            waiting = np.exp(np.minimum(spent[earliest, None] - spent, 0))
            chances = -np.diff(waiting, append=0, axis=1)
            shared = rng.multinomial(
                units[origins].astype(np.int64), chances, (count, origins.size)
            )
            origin, stop = np.nonzero(chances)
            row, drawn, extra = (
                origins[origin],
                np.tile(stops[stop], (count, 1)),
                shared[:, origin, stop],
            )
        row = np.append(row, np.flatnonzero(~failed))
        all_units = np.hstack([extra, np.tile(units[~failed], (count, 1))])
        all_stops = np.hstack([drawn, np.tile(times[~failed], (count, 1))])
        return draw_units(variable, all_units, entry[row], all_stops, cutoff[row], most, rng)

    @property
    def stopped_at_a_failure(self) -> bool:
        times, failed = self.rows.lower, self.rows.exact
        last = times[failed].max(initial=-np.inf)
        return np.unique(times[~failed]).tolist() == [last] and not self.rows.truncated

    def stops(self, count: int, rng: np.random.Generator) -> Array:
        """For each of ``count`` samples, a time at which to censor each row."""
        times, failed = self.rows.lower, self.rows.exact
        drawn = np.tile(times, (count, 1))
        drawn[:, failed] = self._later_stops(times[failed], count, rng)
        return drawn

    def _later_stops(self, failures: Array, count: int, rng: np.random.Generator) -> Array:
        stops = np.unique(self.rows.lower[~self.rows.exact])
        spent = self._censoring(stops)
        levels = spent[stops.searchsorted(failures)] + rng.standard_exponential(
            (count, failures.size)
        )
        return np.append(stops, np.inf)[spent[1:].searchsorted(levels)]

    def _censoring(self, stops: Array) -> Array:
        """The cumulative hazard of being withdrawn, just before each stop and after the last."""
        rows, running = self.rows, ~self.rows.exact
        withdrawn = np.bincount(
            stops.searchsorted(rows.lower[running]), rows.weights[running], stops.size
        )
        # At a tie the failure comes first, so that unit is no longer at risk of being censored.
        at_risk = (
            withdrawn
            + total_above(rows.lower, rows.weights, stops)
            - total_above(rows.window[0], rows.weights, stops)
        )
        # Where all who are at risk are withdrawn it stays finite, for those who enter later.
        return np.append(0, np.cumsum(np.minimum(-np.log1p(-withdrawn / at_risk), _CERTAIN)))


@dataclass(frozen=True)
class LeftCensoring(Design):
    """Right-censoring of the negated values."""

    mirror: RightCensoring

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if not variable.discrete:
            return _mirrored(self.mirror._draw(Reflected(np.zeros(()), variable), count, most, rng))
        # A count that equals its limit is censored, so the mirror is set half a count further out.
        batch = _mirrored(
            self.mirror._draw(Reflected(np.full((), 0.5), variable), count, np.inf, rng)
        )
        return replace(batch, lower=np.ceil(batch.lower), upper=np.ceil(batch.upper))


@dataclass(frozen=True)
class Schedule(Design):
    """All the units are inspected at the same times. Each keeps its window."""

    rows: Sample
    times: Array

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        entry, cutoff = self.rows.window
        windows = Sample(entry, cutoff, self.rows.counts).distinct()
        lower, upper = self.times[:-1], self.times[1:]
        allowed = (lower >= windows.lower[:, None]) & (upper <= windows.upper[:, None])
        chances = Window.of(variable, lower, upper).mass * allowed
        chances /= chances.sum(axis=1, keepdims=True)
        counts = rng.multinomial(windows.weights.astype(np.int64), chances, (count, len(chances)))
        window, cell = np.nonzero(chances)
        ends = (
            None if given is None else end[window]
            for given, end in [(self.rows.entry, windows.lower), (self.rows.cutoff, windows.upper)]
        )
        return tiled(Sample(lower[cell], upper[cell], None, *ends), counts[:, window, cell])


@dataclass(frozen=True)
class CurrentStatus(Design):
    """Each unit is inspected once, at its own time."""

    rows: Sample

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        rows, (entry, cutoff) = self.rows, self.rows.window
        times = np.where(rows.upper >= cutoff, rows.lower, rows.upper)
        chances = Window.of(variable, entry, times).mass / Window.of(variable, entry, cutoff).mass
        failed = rng.binomial(
            rows.weights.astype(np.int64), chances.clip(0, 1), (count, times.size)
        )
        both = rows[np.tile(np.arange(times.size), 2)]
        both = replace(both, lower=np.append(entry, times), upper=np.append(times, cutoff))
        return tiled(both, np.hstack([failed, rows.weights - failed]))


@dataclass(frozen=True)
class Cases(Design):
    """Units drawn from the sample itself, which needs no model of the censoring."""

    rows: Sample
    from_model = False

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return tiled(
            self.rows, rng.multinomial(self.rows.n, self.rows.weights / self.rows.n, count)
        )


def draw_like(
    sample: Sample, design: Design, variable: Variable, count: int, rng: np.random.Generator
) -> Sample:
    """A batch of samples like this one. A unit that would never fail is censored at its end."""
    batch = design._draw(variable, count, most_listed(sample), rng)
    if not variable.defective:
        return batch
    return replace(batch, lower=np.where(batch.lower == np.inf, sample.points.max(), batch.lower))
