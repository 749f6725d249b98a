"""A quantity that is a function of sources."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Self

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.regression.along import Along
from ..limits.quantity import Quantity
from ..sources.anchors import anchored_at
from ..sources.arguments import Arguments


class Function(Quantity):
    """The interval engine takes it as a `Quantity`. A posterior needs only its `table`."""

    arguments: Arguments
    link: Link  # to the working scale; its fields may have one entry for each function

    @cached_property
    def product(self) -> ProductLikelihood:  # type: ignore[override]
        return ProductLikelihood(self.arguments.fits)

    @abstractmethod
    def table(self, values: Array) -> Array:
        """For each row of parameter values, a row of results on their own scale."""

    @property
    @abstractmethod
    def affordable(self) -> int:
        """How many rows it is reasonable to evaluate for one answer; a power of 2."""

    @property
    def needs_anchor(self) -> bool:
        return self.arguments.has_formulas

    @property
    def follows_a_history(self) -> bool:
        """Whether a quantile would have a kink at every step; see `through_survival`."""
        return any(isinstance(part.model, Along) for part in self.arguments.parts)

    def anchored(self, values: Array) -> AbstractContextManager[None]:
        return anchored_at(self.arguments.at(values))

    @classmethod
    def averaged(cls, weights: Array, each: Sequence[Self]) -> Array:
        """The estimates of an average, from the function under each family."""
        return weights @ np.array([own.value for own in each])

    def working_average(self, weights: Array, each: Sequence[Self]) -> Array:
        """The same on this function's working scale. A value below its range is at the end."""
        working = self.link.coordinate(self.averaged(weights, each))
        return np.nan_to_num(working, nan=-SATURATED).clip(-SATURATED, SATURATED)

    @property
    def range(self) -> Array:
        """The least and the greatest value that any of the functions can have."""
        return np.array([-np.inf, np.inf])

    @property
    def is_probability(self) -> np.ndarray | bool:
        """Whether the functions are probabilities, or which of them are."""
        return False

    @np.errstate(all="ignore")
    def natural(self, limits: Array) -> Array:
        return self.link.value(limits.T).T

    @property
    @np.errstate(all="ignore")
    def slopes(self) -> Array:
        return np.exp(self.link.log_slope(self.estimate))

    def normal(self, shifts: Array) -> Array:
        if self.link.low is None and self.link.high is None:
            return self._on_own_scale(shifts)
        return super().normal(shifts)

    def describe_saturation(self) -> str | None:
        ends = self.value[(np.abs(self.estimate) == SATURATED) & ~self.known]
        return f"an estimate is exactly {ends[0]:g}" if ends.size else None

    def _on_own_scale(self, shifts: Array) -> Array:
        """The value plus so many of its standard errors, cut to its range."""
        low, high = self.natural(np.tile([-np.inf, np.inf], (len(shifts), 1))).T
        limits = (self.value + self.slopes * shifts.T).clip(low, high)
        return self.link.coordinate(limits).T
