"""Systems of sources whose parts share an input, and which are therefore one formula or diagram."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core.aliases import Distribution
from ..._distributions.diagrams.diagram import Diagram, PartImportance, part_importance
from ..._distributions.formulas.expression import Expression
from ..._distributions.formulas.formula import Formula
from ..._distributions.formulas.joining import joined, rtol_of
from ..._distributions.sharing import Input, Makeup, is_joint, opened
from ..._distributions.variables.variable import Variable
from ..estimates.prediction import members_at
from ..posteriors.posterior import weighted_rows
from ..sources.arguments import leading, under_each_family
from ..sources.recipes import Construction, Lookup
from ..sources.source import Kind
from .built import Built, construct
from .formula import BuiltFormula, FormulaRecipe


@dataclass(frozen=True, eq=False, repr=False)
class BuiltDiagram(Built[Kind]):
    """A diagram with fits, averages or posteriors among its parts."""

    def importance(self, t: float) -> PartImportance:
        """As for a diagram of distributions. Q is the failure probability of ``dist``."""
        weighted = []
        for weight, arguments in zip(*under_each_family([self._recipe])):
            if not arguments.posteriors:
                weighted.append((np.array([weight]), arguments.recipes[0].central))
                continue
            rows, weights = weighted_rows(arguments.posteriors, arguments.affordable_rows)
            for own, whole in members_at(arguments, rows, weights):
                weighted.append((own, whole.flatten((own.size, 1))))
        return part_importance(t, weighted)


def construct_joined(
    constructor: Callable[..., Distribution], *arguments: Any, **options: Any
) -> Any:
    """As `construct`, for a constructor that makes one formula of parts that share an input.

    The search for a limit needs that formula to be anchored, as any formula of sources is.
    """
    built = construct(constructor, *arguments, **options)
    if not isinstance(built, Built):
        return built
    recipe = built._construction
    whole = leading(recipe)
    if isinstance(whole, Diagram):
        return BuiltDiagram(recipe)
    if not (isinstance(whole, Formula) and is_joint(opened(whole.makeup))):
        return built
    template: Any = _JoinedTemplate(whole.makeup)
    call = recipe.constructor, recipe.arguments, recipe.options
    return BuiltFormula(_JoinedRecipe(*call, template, token=recipe.token, keys=recipe.keys))


@dataclass(frozen=True)
class _JoinedTemplate:
    """Makes the same system of other variables."""

    at_estimates: Makeup

    def makeup(self, variables: Sequence[Variable], origins: Sequence[Any]) -> Makeup:
        names = (part.name for part in self.at_estimates.parts)
        return replace(self.at_estimates, parts=tuple(map(Input, names, variables, origins)))

    def expression(self, variables: Sequence[Variable], origins: Sequence[Any]) -> Expression:
        return joined(self.makeup(variables, origins), rtol_of(self.at_estimates))


@dataclass(frozen=True, eq=False)
class _JoinedRecipe(FormulaRecipe):
    @property
    def label(self) -> str:  # type: ignore[override]
        return Construction(self.constructor, self.arguments, self.options).label

    @property
    def pools(self) -> bool:
        return False

    def frozen(self, values: Lookup) -> Distribution:
        return self.called(values, joint=self.variable(values))
