"""Resamples of data in lots: new lots of the same sizes, whose units are observed as before."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import TINY
from ..._data.designs.design import can_list
from ..._data.designs.drawing import lives_at
from ..._data.designs.linked import ByUnit
from ..._data.designs.observing import listed
from ..._data.designs.quasi_random import normal_scores, scores_around
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from .effect import is_positive, middle_and_spread, with_effect
from .new_unit import new_unit

_NEARLY_ONE = np.nextafter(1, 0)


class Lots(NamedTuple):
    """A unit in a lot with no effect, at each setting of any covariates; and the effects' sd."""

    unit: Variable
    spread: Real


class ByLot(ByUnit[Lots]):
    """The units of a lot are not independent, so they are never resampled as they are."""

    independent = False

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.from_model = True

    @cached_property
    def units(self) -> Any:
        """A row for each unit, in an order that depends on neither the user's order nor labels."""
        sample = self.sample
        if not can_list(sample):
            raise ValueError(
                f"Lots cannot be resampled with counts of {sample.n:,} units in all. The default "
                "limits need no resamples; judge the fit by ls.plot.probability."
            )
        lot = np.unique(np.asarray(sample.lot), return_inverse=True)[1]
        sizes, sums = (np.bincount(lot, sample.weights * x) for x in (1, sample.points))
        lot = np.lexsort([sums, sizes]).argsort()[lot]
        setting = [sample.setting] if isinstance(sample, Settings) else []
        order = np.lexsort([*sample.window, sample.upper, sample.lower, *setting, lot])
        return listed(replace(sample, lot=lot)[order])

    def variables(self, lots: Lots) -> list[Variable]:
        return [new_unit(self._unit(lots), lots.spread)]

    def lives(self, lots: Lots, count: int, rng: np.random.Generator) -> list[Array]:
        """Most depends on how the lots' means differ, so those get the first random numbers.

        Each mean is then divided between the lot's effect and the mean of its units' own errors.
        """
        units, unit = self.units, self._unit(lots)
        scatter = rng.standard_normal((count, 1))
        totals = normal_scores(np.zeros(units.n_lots, int), count, rng)
        division = rng.standard_normal(totals.shape)
        own = middle_and_spread(unit)[1].mean()
        angle = np.arctan2(own / np.sqrt(np.bincount(units.lot)), lots.spread)
        effects = lots.spread * (np.cos(angle) * totals + np.sin(angle) * division)
        means = np.sin(angle) * totals - np.cos(angle) * division
        shares = special.ndtr(scores_around(means, scatter, units.lot, rng))
        if units.truncated:
            return [lives_at(with_effect(unit, unit.family, effects[:, units.lot]), units, shares)]
        # Without windows the effects can be added afterwards, which is far quicker.
        lives = unit.quantile(shares.clip(TINY, _NEARLY_ONE))
        if is_positive(unit.family):
            return [lives * np.exp(effects)[:, units.lot]]
        return [lives + effects[:, units.lot]]

    def _unit(self, lots: Lots) -> Variable:
        return lots.unit.take(self.units.setting) if isinstance(self.units, Settings) else lots.unit
