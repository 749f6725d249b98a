"""Resamples of data in lots: new lots of the same sizes, whose units are observed as before."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._data.designs.design import can_list
from ..._data.designs.drawing import draw_lives
from ..._data.designs.linked import ByUnit
from ..._data.designs.observing import listed
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from .effect import new_unit, with_effect


class Lots(NamedTuple):
    """A unit in a lot with no effect, at each setting of any covariates; and the effects' sd."""

    unit: Variable
    spread: Real


class ByLot(ByUnit[Lots]):
    """The units of a lot are not independent, so they are never resampled as they are."""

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
        units, unit = self.units, self._unit(lots)
        effects = lots.spread * rng.standard_normal((count, units.n_lots))
        return [
            draw_lives(with_effect(unit, unit.family, effects[:, units.lot]), units, count, rng)
        ]

    def _unit(self, lots: Lots) -> Variable:
        return lots.unit.take(self.units.setting) if isinstance(self.units, Settings) else lots.unit
