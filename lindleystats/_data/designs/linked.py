"""Designs for the samples of a joint fit or a regression.

A regression's population is one variable, with an entry of its parameters for each setting.
"""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._distributions.copula import Copula
from ..._distributions.variables.variable import LAST, Variable
from ..._distributions.variables.windows import at_tails
from ..rows.divided import Divided, Pairs, Settings, Strata
from ..rows.sample import Sample
from .design import MOST_UNITS, Design, Population, can_list, draw_like, most_listed, tiled
from .drawing import draw_lives
from .inferred import Complete, CurrentStatus, RightCensoring, infer_design, infer_scheme
from .observing import Scheme, found_within, listed
from .quasi_random import QuasiRandom, normal_scores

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

    def under(self, population: Margins | Variable) -> Design[Margins | Variable]:
        other, each = copy.copy(self), enumerate(self.strata)
        other.strata = [(part, design.under(population.take(j))) for j, (part, design) in each]
        other.from_model = True
        return other

    def _draw(
        self, population: Margins | Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        each, sizes = enumerate(self.strata), [part.n for part, _ in self.strata]
        complete = all(isinstance(design, Complete) for _, design in self.strata)
        if isinstance(rng, QuasiRandom) and complete and sum(sizes) <= most:
            # Drawn together, the samples have one sum of squares, on which most depends.
            scores = normal_scores(np.arange(len(sizes)).repeat(sizes), count, rng)
            parts = enumerate(np.split(scores, np.cumsum(sizes)[:-1], axis=1))
            lives = [at_tails(population.take(j), *special.ndtr([z, -z])) for j, z in parts]
            return self.sample.of([Sample(x, x) for x in lives])
        return self.sample.of([draw_like(*own, population.take(j), count, rng) for j, own in each])


class ByUnit(Design[Population]):
    """Units with a life each, or two if they are pairs, which an inferred scheme observes.

    A subclass says how the lives are distributed. Unless it is ``from_model``, the real units are
    resampled, as in `Cases`. ``leverage`` says how much each unit matters to the fit.
    """

    rows_a_unit = 1

    def __init__(self, sample: Any, leverage: Real = 1.0) -> None:
        self.sample, self.leverage = sample, leverage
        self.counts = sample.weights[: sample.lower.size // self.rows_a_unit]
        right_censored = (sample.exact | (sample.upper >= sample.window[1])).all()
        self.from_model = bool(right_censored and sample.n <= most_listed(sample))

    @abstractmethod
    def variables(self, population: Population) -> Sequence[Variable]:
        """The distribution of each of a unit's lives, with parameters that may vary by unit."""

    def lives(self, population: Population, count: int, rng: np.random.Generator) -> list[Array]:
        """For each of the `variables`, the lives of the `units` in ``count`` samples."""
        each = zip(self.variables(population), self.schemes)
        return [draw_lives(variable, scheme.rows, count, rng) for variable, scheme in each]

    @cached_property
    def units(self) -> Any:
        """The sample with a row for each unit, sorted so that the user's order does not matter."""
        sample, each = self.sample, self.rows_a_unit
        keys = np.reshape(
            [*sample.window, sample.upper, sample.lower, sample.numbers], (5 * each, -1)
        )
        order = np.arange(sample.lower.size).reshape(each, -1)[:, np.lexsort(keys)].ravel()
        return listed(sample[order])

    @cached_property
    def schemes(self) -> list[Scheme]:
        """One for each of the `variables`. It is read from all the units together."""
        return [infer_scheme(self.units, timed=True)]

    def under(self, population: Population) -> Design[Any]:
        each = zip(self.schemes, self.variables(population))
        other = copy.copy(self)
        other.schemes = [scheme.under(variable) for scheme, variable in each]
        other.from_model = True
        return other

    def _draw(
        self, population: Population, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        if not self.from_model:
            drawn = rng.multinomial(self.sample.n, self.counts / self.counts.sum(), count)
            return tiled(self.sample, np.tile(drawn, self.rows_a_unit))
        each = zip(self.schemes, self.variables(population), self.lives(population, count, rng))
        return found_within(self.units, [scheme.observe(X, x, rng) for scheme, X, x in each])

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

    def variables(self, population: Variable) -> list[Variable]:
        return [population.take(self.units.setting)]

    def under(self, population: Variable) -> Design[Any]:
        if self.sample.n > most_listed(self.sample):  # then the settings hold many units each
            return ByStratum(self.sample, timed=bool(self.sample.exact.any())).under(population)
        return super().under(population)


class InspectedOnce(BySetting):
    """Each unit of a regression was seen at one age, and had either failed or not."""

    def typical_units(self, population: Variable) -> Sample:
        """Both outcomes of every inspection, each with its probability."""
        sample = self.sample
        if sample.lower.size > _SIMULATED:
            return super().typical_units(population)
        ages = CurrentStatus(sample).times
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

    @cached_property
    def schemes(self) -> list[Scheme]:
        return [infer_scheme(side, timed=True) for side in self.units.parts]

    def variables(self, population: Margins) -> Sequence[Variable]:
        return population.variables

    def lives(self, population: Margins, count: int, rng: np.random.Generator) -> list[Array]:
        if population.copula is None:
            return super().lives(population, count, rng)
        tails = population.copula._draw(rng, (count, self.units.n))
        return [at_tails(X, *np.exp(own)) for X, own in zip(population.variables, tails)]

    def under(self, population: Margins) -> Design[Margins]:
        if not can_list(self.sample):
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
        return super().under(population)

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
