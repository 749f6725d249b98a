"""Resamples of data in lots: new lots of the same sizes, whose units are observed as before."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array, Real
from .._variables.lot_effect import new_unit, with_effect
from .._variables.variable import Variable
from ..data._divided import Settings
from ..data._sample import Sample
from ._design import MOST_UNITS, Design, most_listed, tiled
from ._drawing import draw_lives
from ._inferred import Cases, RightCensoring, infer_design, mirrored
from ._schedules import Schedules


class Lots(NamedTuple):
    """A unit in a lot with no effect, at each setting of any covariates; and the effects' sd."""

    unit: Variable
    spread: Real


class ByLot(Design[Lots]):
    """The censoring is read from all the lots together, unless each stopped at a failure."""

    def __init__(self, sample: Sample, schedules: Schedules | None = None) -> None:
        self.sample, self.schedules = sample, schedules

    @property
    def can_list_units(self) -> bool:
        return self.sample.n <= max(most_listed(self.sample), MOST_UNITS)

    @cached_property
    def units(self) -> Any:
        """A row for each unit, in an order that depends on neither the user's order nor labels."""
        sample = self.sample
        if not self.can_list_units:
            raise ValueError(
                f"Lots cannot be resampled with counts of {sample.n:,} units in all. The default "
                "limits need no resamples; judge the fit by ls.plot.probability."
            )
        lot = np.unique(np.asarray(sample.lot), return_inverse=True)[1]
        sizes, sums = (np.bincount(lot, sample.weights * x) for x in (1, sample.points))
        lot = np.lexsort([sums, sizes]).argsort()[lot]
        setting = [sample.setting] if isinstance(sample, Settings) else []
        order = np.lexsort([*sample.window, sample.upper, sample.lower, *setting, lot])
        rows = order.repeat(sample.weights[order].astype(int))
        return replace(sample[rows], counts=None, lot=lot[rows])

    def under(self, lots: Lots) -> Design[Lots]:
        if not isinstance(infer_design(self.units), Cases):
            return self
        return ByLot(self.sample, Schedules.of(self.units, new_unit(self._unit(lots), lots.spread)))

    def _unit(self, lots: Lots) -> Variable:
        return lots.unit.take(self.units.setting) if isinstance(self.units, Settings) else lots.unit

    def _draw(self, lots: Lots, count: int, most: float, rng: np.random.Generator) -> Sample:
        units, unit = self.units, self._unit(lots)
        effects = lots.spread * rng.standard_normal((count, units.n_lots))
        variable = with_effect(unit, unit.family, effects[:, units.lot])
        observe = self.schedules.observe if self.schedules else _observed
        lower, upper = observe(units, draw_lives(variable, units, count, rng), rng)
        return replace(tiled(units, np.ones(lower.shape)), lower=lower, upper=upper, counts=None)


def _stops(units: Sample, x: Array, rng: np.random.Generator) -> Array:
    """When new lives are right-censored. The units are in order of their lots.

    If each lot's test stopped at its own last failure, it stops at the same count again. Such a
    stop follows the lot's effect, so it cannot be drawn from the stops of the other lots.
    """
    pooled, failed, lot = RightCensoring(units), units.exact, np.asarray(units.lot)
    firsts = np.flatnonzero(np.diff(lot, prepend=-1))
    last = np.maximum.reduceat(np.where(failed, units.lower, -np.inf), firsts)
    own_stops = (failed | (units.lower == last[lot])).all() and not failed.all()
    if not own_stops or pooled.stopped_at_a_failure or units.truncated:
        return pooled.stops_for(x, rng)
    ranked = np.take_along_axis(x, np.lexsort([x, np.broadcast_to(lot, x.shape)]), axis=1)
    return ranked[:, (firsts + np.bincount(lot, failed).astype(int) - 1)[lot]]


def _observed(units: Sample, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The bounds of new lives of these units."""
    (entry, cutoff), exact = units.window, units.exact
    right, left = ~exact & (units.upper >= cutoff), ~exact & (units.lower <= entry)
    if (exact | right).all():
        stops = _stops(units, x, rng)
        return np.minimum(x, stops), np.where(x > stops, cutoff, x)
    if (exact | left).all():
        lower, upper = _observed(mirrored(units), -x, rng)
        return -upper, -lower
    if (left | right).all():  # each unit was inspected once
        ages = np.where(right, units.lower, units.upper)
        return np.where(x > ages, ages, entry), np.where(x > ages, cutoff, ages)
    # The units that were not timed are taken to share their inspections.
    times = np.unique([-np.inf, *units.lower[~exact], *units.upper[~exact], np.inf])
    after = times.searchsorted(x).clip(1)
    lower, upper = np.maximum(times[after - 1], entry), np.minimum(times[after], cutoff)
    return np.where(exact, x, lower), np.where(exact, x, upper)
