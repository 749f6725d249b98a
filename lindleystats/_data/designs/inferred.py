"""Designs that are inferred from the pattern of a sample, where the user named no plan."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array, Labels
from ..._core.numerics.arrays import total_above
from ..._distributions.variables.composite import Mixture, Reflected
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import Window
from ..rows.sample import Sample
from .design import Design, tiled
from .drawing import draw_lives, draw_units, last_removal, progressive_draw
from .observing import UNITS_A_ROW, Bounds, Scheme
from .quasi_random import QuasiRandom
from .schedules import Schedules

_CERTAIN = 40.0  # a cumulative hazard that nothing survives


def infer_design(sample: Sample, timed: bool = False) -> Design[Any]:
    """The design that the sample came with, or else the one that its pattern suggests.

    ``timed`` says that failures would have been seen as they happened, even if there were none.
    """
    design = sample.design or (
        Complete(sample.n) if sample.complete else infer_scheme(sample.distinct(), timed)
    )
    return design if sample.component is None else WithComponents(design, sample)


def infer_scheme(rows: Sample, timed: bool) -> Scheme:
    """The simplest scheme of censoring that could have given these rows."""
    (entry, cutoff), exact = rows.window, rows.exact
    right, left = ~exact & (rows.upper >= cutoff), ~exact & (rows.lower <= entry)
    if (exact.any() or timed) and (exact | right).all():
        return RightCensoring(rows)
    if exact.any() and (exact | left).all():
        return LeftCensoring(rows)
    schedule = np.unique([-np.inf, *rows.lower, *rows.upper, *entry, *cutoff, np.inf])
    if (schedule.searchsorted(rows.upper) == schedule.searchsorted(rows.lower) + 1).all():
        return Schedule(rows, schedule)
    if (left | right).all():
        return CurrentStatus(rows)
    return Cases(rows)


def mirrored(rows: Sample) -> Sample:
    entry, cutoff = (None if end is None else -end for end in (rows.cutoff, rows.entry))
    return Sample(-rows.upper, -rows.lower, rows.counts, entry, cutoff, lot=rows.lot)


@dataclass(frozen=True)
class Complete(Design[Variable]):
    n: int

    def withdrawals(self, sample: Sample) -> Sample:
        return Sample(np.zeros(1), np.zeros(1), np.full(1, self.n))

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if self.n > most:
            return draw_units(
                variable, np.full((count, 1), self.n), -np.inf, np.inf, np.inf, most, rng
            )
        if isinstance(rng, QuasiRandom):
            x = draw_lives(variable, Sample(*np.zeros((2, self.n))), count, rng)
        else:  # a family's own way of drawing is often far quicker than its quantiles
            x = variable.sample(rng, count * self.n).reshape(count, self.n)
        return Sample(x, x)


@dataclass(frozen=True)
class RightCensoring(Scheme):
    """A censored unit keeps its time.

    A failed one draws a later time from the Kaplan-Meier estimate of the censoring. A test that
    seems to have stopped at a failure stops at the same count of failures again.
    """

    def withdrawals(self, sample: Sample) -> Sample | None:
        return None if self.rows.truncated else self.rows

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        stops = self._stops_for(variable, lives, rng)
        return np.minimum(lives, stops), np.where(lives > stops, self.rows.window[1], lives)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        rows, failed = self.rows, self.rows.exact
        (entry, cutoff), times, units = rows.window, rows.lower, rows.weights
        stops, failures = np.unique(times[~failed]), int(units[failed].sum())
        if self.stopped_at_a_failure and failures <= most and not variable.discrete:
            return progressive_draw(variable, last_removal(rows.n, failures), count, rng)
        if rows.n <= min(UNITS_A_ROW * times.size, most):
            return self._unit_by_unit(variable, count, rng)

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
            row, extra = origins[origin], shared[:, origin, stop]
            drawn = np.tile(stops[stop], (count, 1))
        row = np.append(row, np.flatnonzero(~failed))
        all_units = np.hstack([extra, np.tile(units[~failed], (count, 1))])
        all_stops = np.hstack([drawn, np.tile(times[~failed], (count, 1))])
        return draw_units(variable, all_units, entry[row], all_stops, cutoff[row], most, rng)

    @property
    def stopped_at_a_failure(self) -> bool:
        return self._each_stopped_at_a_failure(np.zeros(self.rows.lower.size, int))

    def _each_stopped_at_a_failure(self, test: Labels) -> bool:
        """Whether all survivors were censored at the last failure of their own numbered test."""
        times, failed = self.rows.lower, self.rows.exact
        last = np.full(test.max() + 1, -np.inf)
        np.maximum.at(last, test[failed], times[failed])
        at_the_last = (times == last[test])[~failed]
        return bool(at_the_last.size and at_the_last.all()) and not self.rows.truncated

    def stops(self, count: int, rng: np.random.Generator) -> Array:
        """For each of ``count`` samples, a time at which to censor each row."""
        times, failed = self.rows.lower, self.rows.exact
        drawn = np.tile(times, (count, 1))
        drawn[:, failed] = self._later_stops(times[failed], count, rng)
        return drawn

    def _stops_for(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Array:
        """As `stops`, but a test that stopped at its r-th failure stops at that of these lives.

        Either all the units were one such test, or each lot was. A lot's stop then follows its
        effect, so it cannot be drawn from the stops of the other lots. Counts often tie with a
        fixed stop, so for them a failure at the stop shows nothing.
        """
        rows = self.rows
        test = rows.lot
        if test is None or self.stopped_at_a_failure:
            test = np.zeros(rows.lower.size, int)
        if variable.discrete or not self._each_stopped_at_a_failure(test):
            return self.stops(len(lives), rng)
        ranked = np.take_along_axis(lives, np.lexsort(np.broadcast_arrays(lives, test)), axis=1)
        sizes, failures = np.bincount(test), np.bincount(test, rows.exact).astype(int)
        return ranked[:, (sizes.cumsum() - sizes + failures - 1)[test]]

    def _later_stops(self, failures: Array, count: int, rng: np.random.Generator) -> Array:
        stops = np.unique(self.rows.lower[~self.rows.exact])
        spent = self._censoring(stops)
        waits = rng.standard_exponential((count, failures.size))
        levels = spent[stops.searchsorted(failures)] + waits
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
        # Cap the hazard where every unit at risk is withdrawn, since other units may enter later.
        return np.append(0, np.cumsum(np.minimum(-np.log1p(-withdrawn / at_risk), _CERTAIN)))


@dataclass(frozen=True)
class LeftCensoring(Scheme):
    """Right-censoring of the negated values."""

    @property
    def mirror(self) -> RightCensoring:
        return RightCensoring(mirrored(self.rows))

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        limits = -self.mirror._stops_for(variable, -lives, rng)
        # A count that equals its limit is censored, but the value that ended a test is not.
        below = lives <= limits if variable.discrete else lives < limits
        return np.where(below, self.rows.window[0], lives), np.maximum(lives, limits)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if not variable.discrete:
            return mirrored(self.mirror._draw(Reflected(np.zeros(()), variable), count, most, rng))
        # A count that equals its limit is censored, so the mirror is set half a count further out.
        batch = mirrored(
            self.mirror._draw(Reflected(np.full((), 0.5), variable), count, np.inf, rng)
        )
        return replace(batch, lower=np.ceil(batch.lower), upper=np.ceil(batch.upper))


@dataclass(frozen=True)
class Schedule(Scheme):
    """All the units are inspected at the same times."""

    times: Array

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        (entry, cutoff), after = self.rows.window, self.times.searchsorted(lives).clip(1)
        return np.maximum(self.times[after - 1], entry), np.minimum(self.times[after], cutoff)

    def under(self, variable: Variable) -> Scheme:
        """A stretch in which no unit was found may hide inspections that no row shows."""
        # Where the units' distributions differ, a stretch is judged by that of a unit next to it.
        order = self.rows.lower.argsort()
        nearest = order.take(self.rows.lower[order].searchsorted(self.times[:-1]), mode="clip")
        possible = Window.of(variable.take(nearest), self.times[:-1], self.times[1:]).mass > 0
        entry, cutoff = self.rows.window
        possible &= (self.times[:-1] >= entry.min()) & (self.times[1:] <= cutoff.max())
        shown = np.isin(self.times[:-1][possible], self.rows.lower).all()
        return self if shown else Schedules.of(self.rows, variable)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        windows = Sample(*self.rows.window, self.rows.counts).distinct()
        lower, upper = self.times[:-1], self.times[1:]
        allowed = (lower >= windows.lower[:, None]) & (upper <= windows.upper[:, None])
        chances = Window.of(variable, lower, upper).mass * allowed
        chances /= chances.sum(axis=1, keepdims=True)
        counts = rng.multinomial(windows.weights.astype(np.int64), chances, (count, len(chances)))
        window, cell = np.nonzero(chances)
        entry, cutoff = (
            None if given is None else end[window]
            for given, end in [(self.rows.entry, windows.lower), (self.rows.cutoff, windows.upper)]
        )
        return tiled(Sample(lower[cell], upper[cell], None, entry, cutoff), counts[:, window, cell])


@dataclass(frozen=True)
class CurrentStatus(Scheme):
    """Each unit is inspected once, at its own time."""

    @property
    def times(self) -> Array:
        return np.where(self.rows.upper >= self.rows.window[1], self.rows.lower, self.rows.upper)

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        (entry, cutoff), times = self.rows.window, self.times
        return np.where(lives > times, times, entry), np.where(lives > times, cutoff, times)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        rows, (entry, cutoff), times = self.rows, self.rows.window, self.times
        chances = Window.of(variable, entry, times).mass / Window.of(variable, entry, cutoff).mass
        failed = rng.binomial(
            rows.weights.astype(np.int64), chances.clip(0, 1), (count, times.size)
        )
        both = rows[np.tile(np.arange(times.size), 2)]
        both = replace(both, lower=np.append(entry, times), upper=np.append(times, cutoff))
        return tiled(both, np.hstack([failed, rows.weights - failed]))


@dataclass(frozen=True)
class Cases(Scheme):
    """Rows that show no scheme. Its samples are drawn from the real units, which needs none."""

    from_model = False

    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        """A guess, for lots, which are too few to resample: untimed units share their visits."""
        rows, exact = self.rows, self.rows.exact
        times = np.unique([-np.inf, *rows.lower[~exact], *rows.upper[~exact], np.inf])
        lower, upper = Schedule(rows, times).observe(variable, lives, rng)
        return np.where(exact, lives, lower), np.where(exact, lives, upper)

    def under(self, variable: Variable) -> Scheme:
        # A bound below which no unit can fail, such as 0, was no inspection. Without such bounds
        # the rows may show a simpler pattern.
        rows = self.rows
        unbounded = ~rows.exact & (variable.cdf(rows.lower) == 0)
        plain = replace(rows, lower=np.where(unbounded, rows.window[0], rows.lower))
        scheme = infer_scheme(plain, timed=False)
        simpler = isinstance(scheme, CurrentStatus | LeftCensoring)
        return scheme if simpler else Schedules.of(rows, variable)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return tiled(
            self.rows, rng.multinomial(self.rows.n, self.rows.weights / self.rows.n, count)
        )


class WithComponents(Design[Mixture]):
    """Any design, for a mixture in which each unit's component is observed too.

    Drawing the value first, and then the component given the value, is the same as the reverse.
    """

    def __init__(self, values: Design[Variable], sample: Sample) -> None:
        self.values, self.sample, self.from_model = values, sample, values.from_model

    def under(self, variable: Mixture) -> Design[Mixture]:
        return WithComponents(self.values.under(variable), self.sample)

    def _draw(self, variable: Mixture, count: int, most: float, rng: np.random.Generator) -> Sample:
        if not self.from_model:  # real units keep their real components
            return Cases(self.sample)._draw(variable, count, most, rng)
        batch = self.values._draw(variable, count, most, rng)
        shares = memberships(variable, batch)
        counts = rng.multinomial(batch.weights.astype(np.int64), shares)
        if batch.counts is None:
            return replace(batch, component=counts.argmax(axis=-1))
        rows, component = np.divmod(np.arange(counts[0].size), len(variable.parts))
        flat = counts.reshape(count, -1).astype(float)
        return replace(batch[:, rows], counts=flat, component=np.tile(component, (count, 1)))


@np.errstate(all="ignore")
def memberships(mixture: Mixture, sample: Sample) -> Array:
    """The probability of each component (last axis), given each row's value."""
    logs = np.zeros((*sample.lower.shape, len(mixture.parts)))
    for where, group in Sample(sample.lower, sample.upper).kinds():
        rows = group._replace(bounds=group.bounds[:, where])
        logs[where] = np.transpose([rows.log_probability(part) for part in mixture.parts])
    shares = special.softmax(logs + np.log(mixture.weights), axis=-1)
    # A row with a count of 0 may lie where no component does.
    return np.where(np.isnan(shares), mixture.weights, shares)
