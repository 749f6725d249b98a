"""Models of several distributions that have parameters in common, and views of one of them."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._core.optimize.problem import Optimum
from ..._core.optimize.transforms import ParameterTransform
from ..._data.rows.sample import Sample
from ..._distributions.copula import Copula
from ..._distributions.variables.variable import Variable
from .family import FamilyModel
from .layout import Layout
from .model import Data, Model


class View(Model[Data]):
    """One of the distributions. It takes all the parameters, and reports its family's own."""

    def __init__(self, whole: Model, own: FamilyModel, label: str, origins: list[int]) -> None:
        self.whole, self.own, self.label, self.parameters = whole, own, label, whole.parameters
        self._origins = origins
        self.discrete = own.discrete

    @abstractmethod
    def report(self, values: Array) -> Array: ...

    @abstractmethod
    def rows(self, sample: Data, values: Array) -> Sample:
        """The data to compare with this distribution, taken from the whole sample."""

    def computed_edges(self, values: Array) -> tuple[str, ...]:
        """Which of the parameters that `report` computes are on an end of their range."""
        return ()

    def size(self, sample: Data) -> int:
        """The number of observations that bear on this distribution."""
        return sample.n

    @property
    def origins(self) -> list[int]:
        return self._origins

    @property
    def reported(self) -> Layout:
        return self.own.parameters

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        return self.own.widest_support

    def variable(self, values: Array) -> Variable:
        return self.own.variable(self.report(values))

    def freeze(self, values: Array) -> Distribution:
        return self.own.freeze(self.report(values))

    def valid(self, values: Array) -> np.ndarray:
        return self.whole.valid(values) & self.own.valid(self.report(values))

    def transform(self, sample: Data) -> ParameterTransform:
        return self.whole.transform(sample)


def seen_by(model: Model, optimum: Optimum) -> Optimum:
    """The optimum of a whole model, with its boundaries under the names that a view reports."""
    if not isinstance(model, View):
        return optimum
    names = {model.names[i]: name for i, name in zip(model.origins, model.reported.names) if i >= 0}
    edges = tuple(names[name] for name in optimum.edges if name in names)
    edges += model.computed_edges(optimum.values)
    limits = {names[name]: end for name, end in optimum.limits.items() if name in names}
    return replace(optimum, edges=edges, limits=limits)


class LinkedModel(Model[Data]):
    """Several distributions with common parameters. `variable` and `freeze` give the first."""

    def variable(self, values: Array) -> Variable:
        return self.margins[0].variable(values)

    def freeze(self, values: Array) -> Distribution:
        return self.margins[0].freeze(values)

    def copula(self, values: Array) -> Copula | None:
        """The copula of the first two margins; None if they are independent."""
        return None
