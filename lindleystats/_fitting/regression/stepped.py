"""A regression whose units' conditions changed during their lives, as in a step-stress test."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.optimize.search import Strategy
from ..._core.optimize.transforms import ParameterTransform
from ..._data.rows.divided import Settings
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.exposure.clock import Clock, Timetable
from ..._distributions.exposure.life import Exposed
from ..diagnostics.collapse import is_spike, quartiles
from ..models.layout import Layout
from ..models.model import Model, Tie
from .along import Along, Exposure
from .conditional import ConditionalModel
from .distributional import DistributionalModel

_TABLE = 2**20  # exposures at the starts of steps, that are worked out in one call
_LEVELS = np.linspace(0.05, 0.95, 7)  # of the ages that stand for all, in a start
_MOST_CONDITIONS = 200  # at which those are put


class SteppedModel(ConditionalModel):
    """It has the parameters of ``steady``, whose settings are the conditions that units reached.

    The timetable's further conditions have the rows ``later``. So many of those come first as
    there are ``rests``, which add no exposure; the others only a new sample may reach.
    Its own settings are the courses of the timetable. A course that changes, or only rests, has no
    one row of columns, so its row in ``matrix`` is NaN.
    """

    def __init__(
        self, steady: ConditionalModel, timetable: Timetable, later: Array, rests: int
    ) -> None:
        self.steady, self.timetable, self.later, self.rests = steady, timetable, later, rests
        self.own, self.varying, self.fixed = steady.own, steady.varying, steady.fixed
        self.parameters, self.label = steady.parameters, steady.label
        self.origin, self.placing = steady.origin, steady.placing
        first = np.vstack([steady.matrix, later * np.nan])[timetable.condition[timetable.first]]
        self.matrix = np.where(timetable.sizes[:, None] == 1, first, np.nan)
        rows = np.vstack([steady.matrix + steady.origin, later])
        resting = np.isin(np.arange(len(rows)), len(steady.matrix) + np.arange(rests))
        self.exposure = Exposure(self, rows, timetable, resting)
        # A shape can stand in for a slope, so there may be two peaks. The density has jumps.
        self.surface = steady.surface._replace(one_peak=False, smooth=False)
        self._last_steadied: tuple[Settings, Settings] | None = None

    # What it takes from the steady model.

    def family_at(self, values: Array, rows: Array) -> list[Real]:
        return self.steady.family_at(values, rows)

    def edges_at(self, values: Array, row: Array) -> tuple[str, ...]:
        return self.steady.edges_at(values, row)

    def holding(self, coefficients: Mapping[str, float]) -> Self:
        return type(self)(self.steady.holding(coefficients), self.timetable, self.later, self.rests)

    @property
    def middle(self) -> Array:
        return self.steady.middle

    @property
    def reported(self) -> Layout:
        return self.steady.reported

    @property
    def origins(self) -> list[int]:
        return list(self.steady.origins)

    def report(self, values: Array) -> Array:
        return self.steady.report(values)

    @property
    def scatter(self) -> list[int]:
        return self.steady.scatter

    def valid(self, values: Array) -> np.ndarray:
        return self.steady.valid(values)

    # The lives.

    def at_settings(self, values: Array, settings: np.ndarray) -> Exposed:
        member = np.arange(values[..., 0].size).reshape(*values.shape[:-1], 1)
        return self.exposure.lives(values, settings, member)

    def log_terms(self, group: Group, values: Array) -> Array:
        rows = values.reshape(-1, values.shape[-1])
        terms = np.empty((len(rows), group.counts.shape[-1]))
        batch = len(group.counts) > 1
        for at in blocks(len(rows), _TABLE // self.timetable.starts.size + 1):
            own = (
                group.samples(np.arange(at.start, at.stop) % len(group.counts)) if batch else group
            )
            terms[at] = self._terms(own, rows[at])
        return terms.reshape(*values.shape[:-1], -1)

    def _terms(self, group: Group, values: Array) -> Array:
        courses = np.asarray(group.settings)
        terms = group.log_probability(self.at_settings(values, courses))
        if self.varying == ("scale",):
            return terms
        conditions = self.timetable.condition[self.timetable.first[courses]]
        allowed = self.exposure.allowed(values)[np.arange(len(values))[:, None], conditions]
        return np.where(allowed, terms, np.nan)

    def moved(self, sample: Settings, values: Array, target: Array) -> Sample:
        if self.varying != ("scale",):
            return super().moved(sample, values, target)
        # This is exact, even where the cdf is too flat to be inverted.
        lives = self.exposure.lives(values, sample.setting)
        scale = self.family_at(values, target)[self.exposure.scale]
        return sample.pooled().map(lambda ages: scale * lives.exposure(ages))

    def by_margin(self, sample: Settings) -> list[tuple[Model, Sample]]:
        """Ages mean nothing at a steady condition, so it follows the first unit to enter."""
        course = sample.setting[sample.window[0] == sample.window[0].min()].min()
        return [(Along(self.exposure, int(course), "a unit's history"), sample.pooled())]

    # How it is searched.

    def steadied(self, sample: Settings) -> Settings:
        """Rows at steady conditions, from which the steady model takes its coordinates and starts.

        They are cached, since one search needs them several times.
        """
        if (last := self._last_steadied) is None or last[0] is not sample:
            ages, count = self._typical_ages(sample), len(self.steady.matrix)
            last = self._last_steadied = sample, _steadied(self.exposure, count, sample, ages)
        return last[1]

    @np.errstate(all="ignore")
    def _typical_ages(self, sample: Settings) -> Array:
        """One for each row. By the user's start, that of a failure is at a step that does harm."""
        if not isinstance(self.steady, DistributionalModel):
            return sample.points
        lives = self.exposure.lives(self.steady.first_guess(sample), sample.setting)
        middles = (lives.exposure(sample.lower.clip(0)) + lives.exposure(sample.upper)) / 2
        ages = lives.clock.age(0, sample.setting, middles)
        return np.where((sample.lower < ages) & (ages < sample.upper), ages, sample.points)

    @property
    def has_long_arms(self) -> bool:
        return True  # a steeper slope with a smaller shape gives much the same ages

    def transform(self, sample: Settings) -> ParameterTransform:
        return self.steady.transform(self.steadied(sample))

    def starts(self, sample: Settings) -> Array:
        """The last has no slopes, since it has the same few ages at every condition."""
        ages, count = sample.quantiles(_LEVELS), len(self.steady.matrix)
        conditions = np.unique(np.linspace(0, count - 1, _MOST_CONDITIONS).round().astype(int))
        x, settings = (each.ravel() for each in np.meshgrid(ages[ages > 0], conditions))
        starts = self.steady.starts(self.steadied(sample))
        if np.unique(x).size < 2:
            return starts
        return np.vstack([starts, self.steady.starts(Settings(x, x, setting=settings))[:1]])

    def strategy(self, sample: Settings, by_likelihood: bool) -> Strategy:
        """Where the family has one peak, those two starts lie at either end of the only ridge."""
        usual = super().strategy(sample, by_likelihood)
        one_peak = self.own.surface.one_peak and not sample.truncated
        return usual._replace(depth=0) if one_peak else usual

    def is_spike(self, sample: Settings, values: Array) -> np.ndarray:
        """The density of the exposures is tested, since that of the ages jumps at every step."""
        first = sample.sketch()[0]
        if self.own.surface.one_peak or first.kind != "exact":
            return np.zeros(values.shape[:-1], bool)
        lives = self.at_settings(values, np.asarray(first.settings)[0])
        x, (lower, median, upper) = lives.exposure(first.bounds[0, 0]), quartiles(lives.endurance)
        return is_spike(lives.endurance, x, np.copysign(upper - lower, median - x) / x.shape[-1])

    def ties(self, sample: Settings) -> list[Tie]:
        return []  # only a search can find the slopes at which all failures have one exposure


@np.errstate(all="ignore")
def _steadied(exposure: Exposure, count: int, sample: Settings, ages: Array) -> Settings:
    """Each row at the condition at which it ended, with the age that gives its exposure there.

    The rough exposures take each condition's rate to be its failures over the time spent at it.
    The steady model has only the first ``count`` conditions. For a row that ends at a rest, or at
    a step that only a resample has reached, the one with the most failures stands in.
    """
    table = exposure.timetable
    ended = table.condition_at(sample.setting, ages)
    spent = table.time_spent(sample.setting, ages, sample.weights)
    failed = sample.weights * (sample.upper < np.inf)
    usual = np.where(spent > 0, np.bincount(ended, failed, spent.size), -1)[:count].argmax()
    ended = np.where(ended < count, ended, usual)
    rates = np.where(spent > 0, np.bincount(ended, failed, spent.size) / spent, 0)
    rates[count:] = np.where(exposure.rests[count : rates.size], 0, rates[usual])
    clock, ended = Clock(table, rates[None]), np.where(rates[ended] > 0, ended, usual)
    rows = replace(sample, setting=ended, entry=None, cutoff=None)
    rows = rows.map(lambda x: clock.exposure(0, sample.setting, x)[0] / rates[ended])
    return rows[rows.points > 0]
