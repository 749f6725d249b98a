"""The distribution of a test's statistics in samples from a fitted model, and their p-values."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.arguments import analysis_rng, read_count
from ..._core.warnings import collected_warnings
from ..._core.workers import run_blocks
from ..._data.designs.design import Design, draw_like
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from ..limits.bootstrap import Resampling

_ROWS = 2**18  # the most rows of data in one block of resamples
_BLOCK = 250  # resamples; fewer would be refitted little faster
_EXAMPLE_ROWS = 1000
_ROUNDS = 10  # of drawing a block again; after them it is left short
_TIE = 1e-7  # of a statistic, so that rounding does not break the exact ties that counts produce

# Takes a batch of samples. Returns a row of statistics for each, with NaN if it has no fit.
Statistics: TypeAlias = Callable[[Sample], Array]


class Null(NamedTuple):
    """A hypothesis: a population, and the way in which the real sample was drawn from it."""

    sample: Sample
    design: Design[Any]
    population: Any

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, fit: FittedModel, population: Any = None) -> Self:
        """With the fit's sample and design, and by default its own population."""
        if population is None:
            population = fit.model.population(fit.values)
        return cls(fit.sample, fit.design.under(population), population)

    @np.errstate(all="ignore")
    def examples(self) -> Sample:
        """A few resamples, the same at every call, which together stand for a typical one."""
        count = _EXAMPLE_ROWS // self.design.resample_size(self.sample) + 1
        return draw_like(self.sample, self.design, self.population, count, analysis_rng(None))

    def simulate(self, statistics: Statistics, resampling: Resampling) -> Array:
        """A row for each resample. One that cannot be fitted is drawn again.

        The real sample would not have been tested without a fit, so such a resample is no part of
        the distribution to which its statistics belong.
        """
        total = read_count("n_resamples", resampling.n_resamples)
        size = min(math.ceil(_ROWS / self.design.resample_size(self.sample)), _BLOCK)
        work = partial(self._block, statistics)
        return np.vstack(list(run_blocks(work, total, size, *resampling[1:], "resamples")))

    @np.errstate(all="ignore")
    def _block(self, statistics: Statistics, count: int, rng: np.random.Generator) -> Array:
        tables, missing = [], count
        for _ in range(_ROUNDS):
            with collected_warnings():  # they would be about the resamples, not the user's data
                batch = draw_like(self.sample, self.design, self.population, missing, rng)
                table = statistics(batch)
            tables.append(table[~np.isnan(table).any(axis=1)])
            if not (missing := missing - len(tables[-1])):
                break
        return np.vstack(tables)


def simulated_pvalues(observed: Array, table: Array) -> Array:
    """The share of all the samples, the real one included, whose statistic is at least as large."""
    if not len(table):
        raise stats.FitError(
            "None of the samples that were drawn from the fit could be fitted, so the test has no "
            "p-value. Raise n_resamples, or use a model with fewer parameters."
        )
    return (1 + (table >= observed * (1 - _TIE)).sum(axis=0)) / (1 + len(table))
