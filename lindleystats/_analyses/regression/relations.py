"""How the family's parameters follow from the user's covariates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._data.columns.covariates import Covariate
from ..._data.columns.terms import Terms


class Relation(NamedTuple):
    """A parameter that is linear in its terms through a link."""

    parameter: str
    link: str
    terms: Terms

    def __str__(self) -> str:
        side = self.parameter if self.link == "identity" else f"{self.link}({self.parameter})"
        return f"{side} is linear in {self.terms}."


class Relations(tuple[Relation, ...]):
    """One for each parameter that follows the conditions."""

    def rows(self, codes: Array) -> Array:
        """The model's columns at each setting, given a row of values for each covariate.

        They are not finite where a term is not defined, as a logarithm is not at 0.
        """
        matrices = [each.terms.matrix(codes) for each in self]
        return matrices[0] if len(self) == 1 else np.hstack(matrices)

    def defined_rows(self, covariates: Sequence[Covariate], codes: Array) -> Array:
        """The same for conditions that a user gave, which are refused if a term is not defined."""
        if not np.isfinite(rows := self.rows(codes)).all():
            for each, own in zip(covariates, codes):
                each.check_defined(own)
        return rows

    @property
    def coefficients(self) -> dict[str, list[str]]:
        """For each term but the intercepts, the names of its coefficients."""
        return self[0].terms.coefficients

    def stored(self) -> dict[str, Any]:
        return {"acts_on": self[0].parameter, "link": self[0].link}
