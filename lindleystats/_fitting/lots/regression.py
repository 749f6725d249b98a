"""Lots with covariates, which may differ within a lot or only between lots."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.differentiation import Differences
from ..._data.designs.design import Design
from ..._data.rows.divided import Settings
from ..._data.rows.groups import Group, distinct_columns
from ..._distributions.variables.variable import Variable
from ..models.model import GroupLoss, Tie
from ..regression.conditional import ConditionalModel
from ..regression.distributional import DistributionalModel
from ..regression.model import RegressionModel
from .design import ByLot, Lots
from .effect import is_positive
from .model import LOT_SD, LotFamily, lot_derivatives, lot_terms


class ConditionalLots(ConditionalModel):
    """What lots change in any model of conditions."""

    own: LotFamily

    @abstractmethod
    def _levels(self, sample: Settings) -> Array:
        """Columns of about unit size, which span the ways in which the settings' levels move."""

    def log_terms(self, group: Group, values: Array) -> Array:
        return lot_terms(self, self.own, group, values)

    def derivatives(self, sample: Settings, loss: GroupLoss) -> Differences:
        return lot_derivatives(self, self.own, loss)

    def at_rows(self, values: Array, rows: Group) -> Lots:
        return self.own.lots(self.in_rows(values, np.asarray(rows.settings)))

    def standardised(self, group: Group, origin: float) -> Any:
        """The lots in the form that has exact derivatives, if they have one."""
        return None

    def valid(self, values: Array) -> np.ndarray:
        columns = self.in_rows(values, np.arange(len(self.matrix)))
        valid = self.own.valid(np.stack(np.broadcast_arrays(*columns), axis=-1))
        return np.asarray(valid.all(axis=-1))

    def design(self, sample: Settings) -> Design[Any]:
        return ByLot(sample)

    def population(self, values: Array) -> Any:
        columns = self.in_rows(values, np.arange(len(self.matrix)))
        each = zip(self.own.names, columns)
        return self.own.lots([x if name in self.varying else x[..., 0] for name, x in each])

    def closed_form(self, sample: Settings) -> None:
        return None

    @property
    def scatter(self) -> list[int]:
        return []  # the number of lots decides their bias, and not that of the failures

    @property
    def is_sparse(self) -> bool:
        return False  # a term is a whole lot, whose rows have many settings

    def ties(self, sample: Settings) -> list[Tie]:
        return []  # the effects let each lot have a plane of its own, which only a search finds

    def at_failures(self, sample: Settings, values: Array, margin: int) -> Variable:
        return self.population(values).unit.take(sample.setting[sample.exact])

    def is_affordable(self, sample: Settings) -> bool:
        return self.own.is_affordable(sample)

    def freedom(self, sample: Settings) -> tuple[int, int]:
        if LOT_SD.name in self.own.fixed:
            return super().freedom(sample)
        return sample.n_lots, self._between_lots(sample)

    def _between_lots(self, sample: Settings) -> int:
        """How many parameters set the lots' expected levels, and so use up as many of the lots."""
        pairs = distinct_columns(np.array([sample.lot, sample.setting], float))[0]
        lot, setting = pairs.astype(int)
        columns = self._levels(sample)[setting]
        within = np.diff(columns, axis=0)[np.diff(lot) == 0]
        return int(columns.shape[1] - (np.linalg.matrix_rank(within, 1e-6) if within.size else 0))

    def check_sample(self, sample: Settings, method: str) -> None:
        super().check_sample(sample, method)
        if LOT_SD.name not in self.own.fixed:
            self.own.check_separable(sample)
            if self._between_lots(sample) >= sample.n_lots:
                raise ValueError(
                    f"The covariates can give each of the {sample.n_lots} lots a level of its own, "
                    "so nothing is left to show the spread between lots. Add lots, or remove a "
                    "covariate that is constant within each."
                )


class LotDistributional(ConditionalLots, DistributionalModel):
    def _levels(self, sample: Settings) -> Array:
        if self.level not in self.varying:
            return np.ones((len(self.matrix), 1))
        return self.coordinates(sample).level_columns()


class LotRegression(ConditionalLots, RegressionModel):
    """If the covariates act as the lots' effects do, there are exact derivatives."""

    def _levels(self, sample: Settings) -> Array:
        if not self.placing:
            return np.ones((len(self.matrix), 1))
        return np.hstack([self.matrix[:, : int(self.free[0])], self._standardised])

    def valid(self, values: Array) -> np.ndarray:
        return RegressionModel.valid(self, values) if self.placing else super().valid(values)

    @property
    def _acts_as_the_effect(self) -> bool:
        added = ("scale", "log") if is_positive(self.own.family) else ("loc", "identity")
        return (self.acts_on, self.link) == added

    @property
    def location(self) -> int | None:
        return 0 if self._acts_as_the_effect and self.free[0] else None

    def relocate(self, values: Array, effects: Array) -> None:
        values[..., 0] += effects

    def standardised(self, group: Group, origin: float) -> Any:
        if not self._acts_as_the_effect:
            return None
        return self.own.standardised(group, origin, (self.matrix - self.centre)[:, 1:])

    def natural_from(self, origin: float, values: Array) -> Array:
        middle = self.own.natural_from(origin, self.margins[0].report(values))
        rate, slopes = middle[..., :1], self.coefficients(values)[..., 1:]
        return np.concatenate([rate, -rate * slopes, middle[..., 1:]], axis=-1)
