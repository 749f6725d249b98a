"""The columns of numbers that a regression makes from the covariates."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ..._core.aliases import Array
from .covariates import Covariate

INTERCEPT = "intercept"


class Terms(ABC):
    """Those on which one parameter depends. ``used`` names the covariates that they are made from.

    ``coefficients`` has, for each term but the intercept, the names of its coefficients.
    """

    used: tuple[str, ...]
    coefficients: dict[str, list[str]]

    @abstractmethod
    def matrix(self, codes: Array) -> Array:
        """A row of columns for each setting, given a row of values for each of all the covariates.

        It is not finite where the terms are not defined.
        """

    @property
    def names(self) -> list[str]:
        """Of all the coefficients, in the order of the columns."""
        return [INTERCEPT, *(name for each in self.coefficients.values() for name in each)]


class PlainTerms(Terms):
    """Each covariate by itself, after its transform."""

    def __init__(self, covariates: Sequence[Covariate]) -> None:
        self.covariates, self.used = covariates, tuple(each.name for each in covariates)
        self.coefficients = {each.name: each.column_names for each in covariates}

    def matrix(self, codes: Array) -> Array:
        columns = (each.columns(own).T for each, own in zip(self.covariates, codes))
        # Each column is contiguous, which makes sums over many rows several times quicker.
        return np.concatenate([np.ones((1, codes.shape[1])), *columns]).T

    def __str__(self) -> str:
        return ", ".join(
            f"{getattr(each.transform, '__name__', each.transform)}({each.name})".replace(
                "<lambda>", "f"
            )
            if each.transform
            else each.name
            for each in self.covariates
        )
