"""The same units in the forms that two models take: pooled, by sample, by setting or in lots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..._core.aliases import Labels
from ..._data.designs.linked import Margins
from ..._data.rows.divided import Divided, Settings, Strata
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.lots.design import Lots
from ..._fitting.models.shared import SharedModel
from .null import Null
from .refits import typical_fit


class Form(NamedTuple):
    """A model, which is one fit or a fit to each sample, beside data that are divided more finely.

    For a regression, ``settings`` has its own setting for each of those of the data.
    """

    fits: Sequence[FittedModel]
    settings: Labels | None = None

    @classmethod
    def of(cls, fits: Sequence[FittedModel], data: Sample) -> "Form":
        """A regression must have its rows in the order of the data's."""
        if not isinstance(own := fits[0].sample, Settings):
            return cls(fits)
        theirs = cast(Settings, data).setting
        settings = np.zeros(theirs.max() + 1, int)
        settings[theirs] = own.setting
        return cls(fits, settings)

    def of_batch(self, batch: Sample) -> Sequence[Sample]:
        """Resamples of the data, as each of the fits takes them."""
        fit = self.fits[0]
        if fit.sample.lot is None:
            batch = replace(batch, lot=None)
        if isinstance(batch, Strata) and self.fits[1:]:
            return batch.parts
        if isinstance(batch, Strata) and isinstance(fit.model, SharedModel):
            return [fit.model.strata(batch.parts)]
        if isinstance(batch, Settings) and self.settings is not None:
            return [replace(batch, setting=self.settings[batch.setting], designs=(), names=())]
        return [batch.pooled() if isinstance(batch, Divided) else batch]

    def typical_of(self, batch: Sample) -> "Form":
        """With each fit replaced by its `typical_fit` to these resamples."""
        return self._replace(fits=list(map(typical_fit, self.fits, self.of_batch(batch))))

    @np.errstate(all="ignore")
    def as_null(self, finer: FittedModel) -> Null:
        """The hypothesis that this model is true, of units that are seen as those of ``finer``."""
        first, *others = each = [fit.model.population(fit.values) for fit in self.fits]
        population: Any = Margins(each) if others else first
        if isinstance(finer.sample, Strata) and not isinstance(population, Margins):
            population = Margins([population] * len(finer.sample.parts))
        if finer.sample.lot is not None:
            unit, spread = population if isinstance(population, Lots) else (population, 0.0)
            return Null.of(finer, Lots(self._at_settings(unit), spread))
        return Null.of(finer, self._at_settings(population))

    def _at_settings(self, variable: Any) -> Any:
        return variable if self.settings is None else variable.take(self.settings)
