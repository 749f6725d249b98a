"""Designs for the samples of a joint fit or a regression.

A regression's population is one variable, with an entry of its parameters for each setting.
"""

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from .._typing import Array, Real
from .._variables.variable import LAST, Variable
from .._variables.windows import at_tails
from ..copulas._base import Copula
from ..data._divided import Divided, Pairs, Settings, Strata
from ..data._sample import Sample
from ._design import MOST_UNITS, Design, Population, censored_at, draw_like, most_listed, tiled
from ._drawing import draw_lives
from ._inferred import RightCensoring, infer_design
from ._schedules import Schedules

_SIMULATED = 3000  # units that stand for the whole population
_SCORES = np.linspace(-5, 5, 31)  # normal scores, along each side of a grid of pairs
_SEED = 0

# Takes new lives, and gives the bounds within which they are found.
Observer: TypeAlias = Callable[[Array, np.random.Generator], tuple[Array, Array]]


class Margins(NamedTuple):
    """The population of a joint fit: a distribution for each sample, and any copula of two."""

    variables: Sequence[Variable]
    copula: Copula | None = None

    def take(self, number: int) -> Variable:
        return self.variables[number]


class ByStratum(Design[Margins | Variable]):
    """Independent samples, each with its own distribution and its own design."""

    def __init__(self, sample: Divided, timed: bool = False) -> None:
        self.sample = sample
        self.strata = [(part, infer_design(part, timed)) for part in sample.parts]
        self.from_model = all(design.from_model for _, design in self.strata)

    def under(self, population: Margins | Variable) -> Design[Margins | Variable]:
        other, each = copy.copy(self), enumerate(self.strata)
        other.strata = [(part, design.under(population.take(j))) for j, (part, design) in each]
        other.from_model = True
        return other

    def _draw(
        self, population: Margins | Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        each = enumerate(self.strata)
        return self.sample.of([draw_like(*own, population.take(j), count, rng) for j, own in each])


class ByUnit(Design[Population]):
    """Independent units, each of which draws a new life and a new time of censoring.

    That needs right censoring. With any other, the real units are resampled, as in `Cases`.
    ``leverage`` says how much each unit matters to the fit.
    """

    rows_a_unit = 1

    def __init__(self, sample: Divided, leverage: Real = 1.0) -> None:
        self.sample, self.leverage = sample, leverage
        self.counts = sample.weights[: sample.lower.size // self.rows_a_unit]
        right_censored = (sample.exact | (sample.upper >= sample.window[1])).all()
        self.from_model = bool(right_censored and sample.n <= most_listed(sample))

    @abstractmethod
    def lives(self, population: Population, count: int, rng: np.random.Generator) -> Array:
        """The lives of the `units` in ``count`` samples."""

    @abstractmethod
    def _stops(self, lives: Array, rng: np.random.Generator) -> Array:
        """When those lives are right-censored."""

    @cached_property
    def units(self) -> Any:
        """The sample with a row for each unit, sorted so that the user's order does not matter."""
        sample, each = self.sample, self.rows_a_unit
        keys = np.reshape(
            [*sample.window, sample.upper, sample.lower, sample.numbers], (5 * each, -1)
        )
        order = np.arange(sample.lower.size).reshape(each, -1)[:, np.lexsort(keys)].ravel()
        rows = order.repeat(sample.weights[order].astype(int))
        return replace(self.sample[rows], counts=None)

    def _draw(
        self, population: Population, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if not self.from_model:
            drawn = rng.multinomial(self.sample.n, self.counts / self.counts.sum(), count)
            return tiled(self.sample, np.tile(drawn, self.rows_a_unit))
        lives = self.lives(population, count, rng)
        return censored_at(self.units, lives, self._stops(lives, rng))

    def typical_units(self, population: Population) -> Sample:
        """A batch of units whose terms vary as those of a new sample would."""
        if self.from_model and (n := self.sample.n) < _SIMULATED:
            rng = np.random.default_rng(_SEED)
            return draw_like(self.sample, self, population, _SIMULATED // n + 1, rng)
        # Otherwise subsample the real units in proportion to their leverage, and weight each by
        # the inverse of its chance.
        chances = np.minimum(_SIMULATED * (own := self.counts * self.leverage) / own.sum(), 1)
        chosen = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
        counts = np.tile(np.where(chosen, self.counts / chances, 0), self.rows_a_unit)
        return tiled(self.sample, counts[None])


@dataclass(frozen=True)
class Inspected(Design[Population]):
    """New lives of a design's units, with an observer for each of a unit's rows."""

    design: ByUnit[Population]
    observers: Sequence[Observer]

    def _draw(
        self, population: Population, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        lives = self.design.lives(population, count, rng)
        each = zip(self.observers, np.hsplit(lives, len(self.observers)))
        lower, upper = np.concatenate([observe(x, rng) for observe, x in each], axis=-1)
        return replace(tiled(self.design.units, np.ones(lives.shape)), lower=lower, upper=upper)


class BySetting(ByUnit[Variable]):
    """The units of a regression that has too many settings to treat each as a sample."""

    sample: Settings

    def lives(self, population: Variable, count: int, rng: np.random.Generator) -> Array:
        return draw_lives(population.take(self.units.setting), self.units, count, rng)

    def _stops(self, lives: Array, rng: np.random.Generator) -> Array:
        return RightCensoring(self.units).stops(len(lives), rng)

    def under(self, population: Variable) -> Design[Any]:
        if self.sample.n > most_listed(self.sample):  # then the settings hold many units each
            return ByStratum(self.sample, timed=bool(self.sample.exact.any())).under(population)
        return self if self.from_model else Inspected(self, [self._observer(population)])

    def _observer(self, population: Variable) -> Observer:
        return partial(
            Schedules.of(self.units, population.take(self.units.setting)).observe, self.units
        )


class InspectedOnce(BySetting):
    """Each unit of a regression was seen at one age, and had either failed or not."""

    def _observer(self, population: Variable) -> Observer:
        ages = np.where(self.units.upper < np.inf, self.units.upper, self.units.lower)
        return lambda x, rng: (np.where(x > ages, ages, -np.inf), np.where(x > ages, np.inf, ages))

    def typical_units(self, population: Variable) -> Sample:
        """Both outcomes of every inspection, each with its probability."""
        sample = self.sample
        if sample.lower.size > _SIMULATED:
            return super().typical_units(population)
        ages = np.where(sample.upper < np.inf, sample.upper, sample.lower)
        variable, never = population.take(sample.setting), np.full(ages.size, np.inf)
        counts = np.ravel(sample.weights * [variable.cdf(ages), variable.sf(ages)])
        lower, upper = np.append(-never, ages), np.append(ages, never)
        return Settings(lower, upper, counts, setting=np.tile(sample.setting, 2))[None]


class ByPair(ByUnit[Margins]):
    """Pairs that are joined by a copula. Each side is censored as it was, by itself."""

    rows_a_unit = 2

    def __init__(self, sample: Strata) -> None:
        super().__init__(sample)
        self.from_model &= not sample.truncated

    def lives(self, population: Margins, count: int, rng: np.random.Generator) -> Array:
        if population.copula is None:
            sides = zip(population.variables, self.units.parts)
            return np.hstack([draw_lives(X, part, count, rng) for X, part in sides])
        tails = population.copula._draw(rng, (count, self.units.n))
        return np.hstack([at_tails(X, *np.exp(own)) for X, own in zip(population.variables, tails)])

    def _stops(self, lives: Array, rng: np.random.Generator) -> Array:
        sides = zip(self.units.parts, np.hsplit(lives, 2))
        return np.hstack([RightCensoring(part).stops_for(x, rng) for part, x in sides])

    def under(self, population: Margins) -> Design[Margins]:
        if self.from_model:
            return self
        if self.sample.n > max(most_listed(self.sample), MOST_UNITS):
            raise ValueError(
                f"This test draws pairs one by one, and counts of {self.sample.n:,} pairs in all "
                f"are more than its limit of {MOST_UNITS:,}. Compare fits by their aic, or test "
                "ls.fit of each sample by itself."
            )
        if self.sample.truncated and population.copula is not None:
            raise ValueError(
                "This test draws new pairs, which it cannot do for dependent pairs that have an "
                "entry or a cutoff. Compare fits by their aic."
            )
        sides = zip(self.units.parts, population.variables)
        return Inspected(self, [partial(Schedules.of(part, X).observe, part) for part, X in sides])

    def typical_units(self, population: Margins) -> Sample:
        """A grid of pairs. The scores of a copula are too skewed for random pairs to be precise."""
        if not self.from_model or population.copula is None:
            return super().typical_units(population)
        rng, n, sides = np.random.default_rng(_SEED), self.units.n, []
        masses = special.softmax(-np.add.outer(_SCORES**2, _SCORES**2).ravel() / 2)
        chosen = rng.integers(n, size=masses.size)  # the real pair whose censoring each node takes
        nodes = population.copula._nodes(_SCORES)
        for variable, part, tails in zip(population.variables, self.units.parts, nodes):
            x = at_tails(variable, *np.exp(tails)).ravel()
            stop = np.minimum(RightCensoring(part).stops(1, rng)[0, chosen], LAST)
            sides.append(Sample(np.minimum(x, stop), np.where(x > stop, np.inf, x), n * masses))
        return Pairs.of(sides)[None]
