"""How the family's parameters follow from the user's covariates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._data.columns.covariates import Covariate
from ..._fitting.regression.relation import Relation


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
        for relation in self:
            relation.terms.check_conditions(codes)
        if (defined := np.isfinite(rows := self.rows(codes))).all():
            return rows
        for each, own in zip(covariates, codes):
            each.check_defined(own)
        setting, column = np.argwhere(~defined)[0]
        relation = [each for each in self for _ in range(each.width)][column]
        where = [
            c.text(x)
            for c, x in zip(covariates, codes[:, setting])
            if c.name in relation.terms.used
        ]
        raise ValueError(
            f"The terms of {relation.parameter}, {relation.terms}, are not defined at "
            f"{', '.join(where)}. A logarithm needs a positive value, bs(...) one within its "
            "bounds, and C(...) one that was tested."
        )

    @property
    def coefficients(self) -> dict[str, list[str]]:
        """For each term but the intercepts, the names of its coefficients."""
        return {
            each.prefix + term: [each.prefix + name for name in names]
            for each in self
            for term, names in each.terms.coefficients.items()
        }

    def stored(self) -> dict[str, Any]:
        if (first := self[0]).terms.stored() is None:
            return {"acts_on": first.parameter, "link": first.link}
        terms = {
            each.parameter: each.terms.stored() | ({"link": each.link} if each.is_linear else {})
            for each in self
        }
        return {"terms": terms}
