"""The columns of numbers that a regression makes from the covariates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array
from .covariates import Covariate

INTERCEPT = "intercept"


class Terms(ABC):
    """Those on which one parameter depends. ``used`` names the covariates that they are made from.

    ``names`` are those of the coefficients, and ``coefficients`` has the ones that belong to each
    term but the intercept. ``held`` has any that the terms themselves hold at a value.
    """

    used: tuple[str, ...]
    names: list[str]
    coefficients: dict[str, list[str]]
    held: Mapping[str, float] = {}

    @abstractmethod
    def matrix(self, codes: Array) -> Array:
        """A row of columns for each setting, given a row of values for each of all the covariates.

        It is not finite where the terms are not defined.
        """

    def check_conditions(self, codes: Array) -> None:
        """Refuse conditions, as a user gave them, at which the terms would mislead."""
        return

    @abstractmethod
    def stored(self) -> Any:
        """What, beside the covariates, makes these terms again."""


class PlainTerms(Terms):
    """Each covariate by itself, after its transform."""

    def __init__(self, covariates: Sequence[Covariate]) -> None:
        self.covariates, self.used = covariates, tuple(each.name for each in covariates)
        self.coefficients = {each.name: each.column_names for each in covariates}
        self.names = [INTERCEPT, *(name for each in covariates for name in each.column_names)]

    def matrix(self, codes: Array) -> Array:
        columns = (each.columns(own).T for each, own in zip(self.covariates, codes))
        # Each column is contiguous, which makes sums over many rows several times quicker.
        return np.concatenate([np.ones((1, codes.shape[1])), *columns]).T

    def stored(self) -> None:
        return None

    def __str__(self) -> str:
        return ", ".join(
            f"{getattr(each.transform, '__name__', each.transform)}({each.name})".replace(
                "<lambda>", "f"
            )
            if each.transform
            else each.name
            for each in self.covariates
        )
