"""Models of several distributions that have parameters in common, and views of one of them."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NoReturn

import numpy as np
from scipy import stats

from ..._optimize.problem import Optimum
from ..._optimize.transforms import ParameterTransform
from ..._typing import Array, Distribution
from ..._variables.variable import Variable
from ...copulas._base import Copula
from ...data._sample import Sample
from ..diagnostics.collapse import NARROW, has_collapsed, quartiles
from .family import FamilyModel
from .layout import Layout
from .model import Data, Model
from .point_mass import allows_one_value, can_collapse, placing_parameter

_COLLAPSED = 5e-8  # a fitted spread, relative to the data's, that is only rounding error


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

    def must_collapse(self, sample: Data) -> bool:
        """Whether the data show, before any search, that the likelihood is unbounded.

        That is so if a point mass can lie on every failure and agree with every censored row.
        """
        placed = [
            (margin, rows, placing_parameter(margin.own))
            for margin, rows in self.by_margin(sample)
            if isinstance(margin, View) and not margin.discrete and allows_one_value(rows)
        ]
        if not placed:
            return False
        uses = np.bincount([i for margin in self.margins for i in margin.origins])
        # If every sample allows one value, the shared parameters are free to collapse them all.
        every = self.by_margin(sample)
        together = all(rows.extremes[1] <= rows.extremes[0] for _, rows in every)
        together &= len({(margin.label, margin.reported.names) for margin, _ in every}) == 1
        for margin, rows, name in placed:
            own = margin.own
            shared = [n for n, i in zip(own.names, margin.origins) if uses[i] > 1]
            # A shared loc or scale puts every point mass on one value. So the samples must agree
            # on that value, or have shapes of their own with which to reach theirs.
            movable = name not in shared or (
                together and (shared == [name] or allows_one_value(sample))
            )
            if name is None or not movable:
                continue
            if shared and not together:
                usual = own.parameters.named(own.transform(rows).decode(np.zeros(len(own.names))))
                own = FamilyModel(own.family, own.fixed | {n: usual[n] for n in shared})
            if can_collapse(own, rows):
                return True
        return False

    def is_collapsing(self, sample: Data, values: Array) -> bool:
        """Whether a search was on its way to such point masses, wherever floats stopped it."""
        every = self.by_margin(sample)
        if any(margin.discrete or not allows_one_value(rows) for margin, rows in every):
            return False
        x = np.array([rows.extremes[0] for _, rows in every])
        # One narrow distribution that covers several of the values is no collapse.
        widths = np.minimum(NARROW * np.abs(x), np.diff(np.unique(x)).min(initial=np.inf) / 4)
        return all(
            isinstance(margin, View)
            and has_collapsed(margin.variable(values), at, width)
            and can_collapse(margin.own, rows)
            for (margin, rows), at, width in zip(every, x, widths)
        )

    @np.errstate(all="ignore")
    def check_bounded(self, sample: Data, values: Array) -> None:
        """Refuse a fit that has collapsed to a point mass, and was stopped only by rounding."""
        for margin, rows in self.by_margin(sample):
            if not margin.discrete and rows.exact.any():
                self._check_spread(margin.variable(values), rows)

    def _check_spread(self, variable: Variable, rows: Sample) -> None:
        first, median, third = quartiles(variable)
        size = np.minimum(np.ptp(rows.points) or np.inf, np.abs(median))
        if (third - first < 2 * _COLLAPSED * size).any():
            self.refuse_collapse()

    def refuse_collapse(self) -> NoReturn:
        raise stats.FitError(
            f"The likelihood of {self.label} is unbounded: it can pass through every failure with "
            "no scatter at all. Hold a parameter with fixed=, or add data."
        )
