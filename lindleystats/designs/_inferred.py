"""Designs that are inferred from the pattern of a sample, where the user named no plan."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._numerics.arrays import total_above
from .._typing import Array
from .._variables.composite import Mixture
from .._variables.reflected import Reflected
from .._variables.variable import Variable
from .._variables.windows import Window
from ..data._sample import Sample
from ._design import Design, censored_at, tiled
from ._drawing import draw_lives, draw_units, last_removal, progressive_draw
from ._schedules import OnSchedules

_CERTAIN = 40.0  # a cumulative hazard that nothing survives
_UNITS_A_ROW = 2  # up to this, it is no slower to draw every unit by itself


def infer_design(sample: Sample, timed: bool = False) -> Design[Any]:
    """The design that the sample came with, or else the one that its pattern suggests.

    ``timed`` says that failures would have been seen as they happened, even if there were none.
    """
    design = sample.design or _from_pattern(sample, timed)
    return WithComponents(design) if sample.component is not None and design.from_model else design


def _from_pattern(sample: Sample, timed: bool) -> Design[Variable]:
    if sample.complete:
        return Complete(sample.n)
    rows = sample.distinct()
    (entry, cutoff), exact = rows.window, rows.exact
    right, left = ~exact & (rows.upper >= cutoff), ~exact & (rows.lower <= entry)
    if (exact.any() or timed) and (exact | right).all():
        return RightCensoring(rows)
    if exact.any() and (exact | left).all():
        return LeftCensoring(RightCensoring(mirrored(rows)))
    schedule = np.unique([-np.inf, *rows.lower, *rows.upper, *entry, *cutoff, np.inf])
    if (schedule.searchsorted(rows.upper) == schedule.searchsorted(rows.lower) + 1).all():
        return Schedule(rows, schedule)
    if (left | right).all():
        return CurrentStatus(rows)
    return Cases(sample if sample.component is not None else rows)


def mirrored(rows: Sample) -> Sample:
    entry, cutoff = (None if end is None else -end for end in (rows.cutoff, rows.entry))
    return Sample(-rows.upper, -rows.lower, rows.counts, entry, cutoff)


@dataclass(frozen=True)
class Complete(Design[Variable]):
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
class RightCensoring(Design[Variable]):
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
        if rows.n <= min(_UNITS_A_ROW * times.size, most):
            listed = rows[np.arange(times.size).repeat(units.astype(int))]
            each = RightCensoring(replace(listed, counts=None))
            lives = draw_lives(variable, each.rows, count, rng)
            return censored_at(each.rows, lives, each.stops(count, rng))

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
        times, failed = self.rows.lower, self.rows.exact
        last = times[failed].max(initial=-np.inf)
        return np.unique(times[~failed]).tolist() == [last] and not self.rows.truncated

    def stops(self, count: int, rng: np.random.Generator) -> Array:
        """For each of ``count`` samples, a time at which to censor each row."""
        times, failed = self.rows.lower, self.rows.exact
        drawn = np.tile(times, (count, 1))
        drawn[:, failed] = self._later_stops(times[failed], count, rng)
        return drawn

    def stops_for(self, lives: Array, rng: np.random.Generator) -> Array:
        """As `stops`, but a test that stopped at its r-th failure stops at that of these lives."""
        if self.stopped_at_a_failure:
            return np.broadcast_to(np.sort(lives)[:, [self.rows.exact.sum() - 1]], lives.shape)
        return self.stops(len(lives), rng)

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
class LeftCensoring(Design[Variable]):
    """Right-censoring of the negated values."""

    mirror: RightCensoring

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
class Schedule(Design[Variable]):
    """All the units are inspected at the same times. Each keeps its window."""

    rows: Sample
    times: Array

    def under(self, variable: Variable) -> Design[Variable]:
        """A stretch in which no unit was found may hide inspections that no row shows."""
        possible = Window.of(variable, self.times[:-1], self.times[1:]).mass > 0
        entry, cutoff = self.rows.window
        possible &= (self.times[:-1] >= entry.min()) & (self.times[1:] <= cutoff.max())
        shown = np.isin(self.times[:-1][possible], self.rows.lower).all()
        return self if shown else OnSchedules.of(self.rows, variable)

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
class CurrentStatus(Design[Variable]):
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
class Cases(Design[Variable]):
    """Units drawn from the sample itself, which needs no model of the censoring."""

    rows: Sample
    from_model = False

    def under(self, variable: Variable) -> Design[Any]:
        # A bound below which no unit can fail, such as 0, was no inspection. Without such bounds
        # the rows may show a simpler pattern.
        rows = self.rows.distinct()
        unbounded = ~rows.exact & (variable.cdf(rows.lower) == 0)
        plain = replace(rows, lower=np.where(unbounded, rows.window[0], rows.lower))
        design = _from_pattern(plain, timed=False)
        if not isinstance(design, CurrentStatus | LeftCensoring):
            design = OnSchedules.of(rows, variable)
        return design if self.rows.component is None else WithComponents(design)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return tiled(
            self.rows, rng.multinomial(self.rows.n, self.rows.weights / self.rows.n, count)
        )


@dataclass(frozen=True)
class WithComponents(Design[Mixture]):
    """Any design, for a mixture in which each unit's component is observed too.

    Drawing the value first, and then the component given the value, is the same as the reverse.
    """

    values: Design[Variable]

    def under(self, variable: Mixture) -> Design[Mixture]:
        return WithComponents(self.values.under(variable))

    def _draw(self, variable: Mixture, count: int, most: float, rng: np.random.Generator) -> Sample:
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
