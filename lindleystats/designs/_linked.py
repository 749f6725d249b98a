"""Designs for the samples of a joint fit or a regression.

A regression's population is one variable, with an entry of its parameters for each setting.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._typing import Array, Real
from .._variables.variable import LAST, Variable
from .._variables.windows import at_tails
from ..copulas._base import Copula
from ..data._divided import Divided, Pairs, Settings, Strata
from ..data._sample import Sample
from ._design import Design, Population, censored_at, draw_like, most_listed, tiled
from ._inferred import RightCensoring, infer_design

_SIMULATED = 3000  # units that stand for the whole population
_SCORES = np.linspace(-5, 5, 31)  # normal scores, along each side of a grid of pairs
_SEED = 0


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
    def _lives(
        self, population: Population, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The lives of the `units` in ``count`` samples, and when they are censored."""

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
        return censored_at(self.units, *self._lives(population, count, rng))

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


class BySetting(ByUnit[Variable]):
    """The units of a regression that has too many settings to treat each as a sample."""

    sample: Settings

    def _lives(
        self, population: Variable, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        return RightCensoring(self.units).lives(population.take(self.units.setting), count, rng)


class InspectedOnce(BySetting):
    """Each unit of a regression was seen at one age, and had either failed or not."""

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

    def _lives(
        self, population: Margins, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        assert population.copula is not None
        tails = population.copula._draw(rng, (count, self.units.n))
        lives = [at_tails(X, *np.exp(own)) for X, own in zip(population.variables, tails)]
        stops = [RightCensoring(part).stops_for(x, rng) for part, x in zip(self.units.parts, lives)]
        return np.hstack(lives), np.hstack(stops)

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
