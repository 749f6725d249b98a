"""What all models have in common whose family's parameters follow the conditions."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._data.designs.design import Design
from ..._data.designs.linked import BySetting, ByStratum, InspectedOnce
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..diagnostics.collapse import is_spike, quartiles
from ..models.family import FamilyModel
from ..models.linked import LinkedModel, View
from ..models.locality import at_parts
from ..models.model import Model
from ..models.moving import at_same_quantiles

# With at most so many settings, and at least so many units each on average, each setting is
# resampled as a sample of its own.
_FEW_SETTINGS, _UNITS_EACH = 20, 3


class Setting(View[Settings]):
    """The distribution at one setting, which is given as a row of the model's columns."""

    whole: "ConditionalModel"

    def __init__(self, whole: "ConditionalModel", row: Array, text: str = "") -> None:
        origins = [-1 if n in whole.varying else whole.names.index(n) for n in whole.own.names]
        super().__init__(whole, whole.own, f"{whole.own.label} at {text}", origins)
        self.row = row

    def report(self, values: Array) -> Array:
        return np.stack(np.broadcast_arrays(*self.whole.family_at(values, self.row)), axis=-1)

    def computed_edges(self, values: Array) -> tuple[str, ...]:
        return self.whole.edges_at(values, self.row)

    def rows(self, sample: Settings, values: Array) -> Sample:
        if self.discrete:
            raise ValueError("Counts cannot be moved to another setting; use ls.plot.residuals.")
        return self.whole.moved(sample, values, self.row)


class ConditionalModel(LinkedModel[Settings]):
    """The family ``own``, whose parameters in ``varying`` follow from columns of numbers.

    The columns are made from the user's covariates. ``matrix`` has a row of them for each setting
    of the sample, measured from ``origin``. ``placing`` says that the conditions only shift or
    stretch the distribution. ``fixed`` has the coefficients that are held.
    """

    own: FamilyModel
    varying: tuple[str, ...]
    matrix: Array
    origin: Array
    placing: bool
    fixed: dict[str, float]

    @abstractmethod
    def family_at(self, values: Array, rows: Array) -> list[Real]:
        """Each of the family's free parameters. All but the last axes of the two arrays broadcast.

        The results may be invalid, as NaN is; ``own.valid`` tells.
        """

    def as_written(self, values: Array, rows: Array) -> list[Real]:
        """As `family_at`, but a scale beyond a pole may be NaN, which spares a search for that."""
        return self.family_at(values, rows)

    @abstractmethod
    def holding(self, coefficients: Mapping[str, float]) -> Self:
        """The same model with some more of its coefficients held."""

    @property
    @abstractmethod
    def middle(self) -> Array:
        """The row of a setting in the middle of those that were tested."""

    @property
    def level(self) -> str:
        """The family's parameter that says how long the lives are."""
        return "loc" if "loc" in self.own.names else "scale"

    def edges_at(self, values: Array, row: Array) -> tuple[str, ...]:
        """Which of the `varying` parameters are on an end of their range at this setting."""
        return ()

    def in_rows(self, values: Array, settings: np.ndarray) -> list[Real]:
        """The family's parameters along a new last axis, at shared settings or each row's own."""
        if len(self.matrix) >= settings.shape[-1]:
            shared = settings.ndim == 1 or len(settings) == 1
            rows = self.matrix[settings.ravel() if shared else settings]
            return self.family_at(values[..., None, :], rows + self.origin)
        each = zip(self.own.names, self.family_at(values[..., None, :], self.matrix + self.origin))
        return [at_parts(x, settings) if name in self.varying else x for name, x in each]

    def at_settings(self, values: Array, settings: np.ndarray) -> Variable:
        """The distributions at some of the sample's settings, along a new last axis."""
        return self.own.variable_of(self.in_rows(values, settings))

    def moved(self, sample: Settings, values: Array, target: Array) -> Sample:
        """Every row, moved to the same quantile at one setting, or at one for each row."""
        here = self.own.variable_of(self.family_at(values, target))
        return at_same_quantiles(sample.pooled(), self.at_settings(values, sample.setting), here)

    @cached_property
    def margins(self) -> list[Setting]:
        return [Setting(self, self.middle)]

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        return self.own.widest_support

    def by_margin(self, sample: Settings) -> list[tuple[Model, Sample]]:
        return [(self.margins[0], sample.pooled())]

    def valid(self, values: Array) -> np.ndarray:
        """Only the middle setting is checked here. `log_terms` checks the others."""
        return self.own.valid(self.margins[0].report(values))

    def is_spike(self, sample: Settings, values: Array) -> np.ndarray:
        first = sample.sketch()[0]
        if self.surface.one_peak or self.discrete or first.kind != "exact":
            return np.zeros(values.shape[:-1], bool)
        x, variable = first.bounds[0, 0], self.at_settings(values, np.asarray(first.settings))
        # Any row may be the most extreme at its setting, so all are tested, with an average gap.
        first_quartile, median, third = quartiles(variable)
        return is_spike(variable, x, np.copysign(third - first_quartile, median - x) / x.size)

    def at_failures(self, sample: Settings, values: Array, margin: int) -> Variable:
        return self.at_settings(values, np.unique(sample.setting[sample.exact]))

    def design(self, sample: Settings) -> Design[Any]:
        if len(self.matrix) <= min(_FEW_SETTINGS, sample.n / _UNITS_EACH):
            return ByStratum(sample, timed=bool(sample.exact.any()))
        spread = self.matrix.std(axis=0)
        scores = (self.matrix - self.matrix.mean(axis=0))[:, spread > 0] / spread[spread > 0]
        leverage = 1 + (scores**2).sum(axis=1)[sample.setting]
        low, high = self.own.widest_support
        once = not sample.truncated and ((sample.lower <= low) | (sample.upper >= high)).all()
        kind = InspectedOnce if once and not (self.discrete or sample.exact.any()) else BySetting
        return kind(sample, leverage)

    def population(self, values: Array) -> Variable:
        return self.at_settings(values, np.arange(len(self.matrix))).flatten((len(self.matrix),))
