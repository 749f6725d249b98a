"""``ls.formula``, of distributions or sources."""

import copy
import itertools
import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast, overload

import numpy as np

from ..._core.aliases import Distribution
from ..._distributions.formulas.expression import Expression
from ..._distributions.formulas.following import Following
from ..._distributions.formulas.formula import Formula
from ..._distributions.formulas.frozen import FormulaTemplate, FrozenFormula, Importance
from ..._distributions.named_inputs import check_names, read_named
from ..._distributions.variables.variable import common_shape
from ..sources.anchors import Anchored
from ..sources.arguments import leading
from ..sources.recipes import (
    ESTIMATED,
    Construction,
    Known,
    Lookup,
    Recipe,
    averages_in,
    key_of,
    replace_all,
)
from ..sources.source import HasCdf, Kind, KnownPart, Source
from .built import Built, distribution_of, recipes_of, tried_once

MOST_INPUTS = 200


@overload
def formula(  # type: ignore[overload-overlap]
    function: Callable[..., Any],
    inputs: Mapping[str, KnownPart],
    correlation: Any = None,
    rtol: float = 1e-3,
) -> FrozenFormula: ...
@overload
def formula(
    function: Callable[..., Any],
    inputs: Mapping[str, Source[Kind] | HasCdf | float],
    correlation: Any = None,
    rtol: float = 1e-3,
) -> "BuiltFormula[Kind]": ...
@overload
def formula(
    function: Callable[..., Any],
    inputs: Mapping[str, object],
    correlation: Any = None,
    rtol: float = 1e-3,
) -> Any: ...
def formula(function: Any, inputs: Any, correlation: Any = None, rtol: float = 1e-3) -> Any:
    """The distribution of a function of random inputs, such as a load over an area.

    Parameters
    ----------
    function : callable
        It is called with arrays by keyword, or with numbers if it cannot take arrays. It may have
        kinks and jumps. It may be NaN, or raise an error, only with a probability under 1e-6.
    inputs : dict
        For each name, a continuous distribution, a source or a number; at most 200. An input is
        one variable wherever the same name has the same object.
    correlation : dict or array_like, optional
        That of the inputs' normal scores: a number for each pair of names, such as
        ``{("G", "Q"): 0.4}``, or a matrix in the order of `inputs`.
    rtol : float
        The relative accuracy of a probability in either tail, and of a moment. One that misses it
        comes with its error, or is refused.

    Returns
    -------
    frozen distribution or source
        With the hazard methods, and ``importance``.

    Notes
    -----
    A probability is found by line sampling in the space of normal scores, after a search for every
    region that contributes. The points are quasi-random and fixed, so results repeat exactly.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> inputs = {"F": stats.lognorm(0.3, scale=50), "A": stats.lognorm(0.4, scale=2)}
    >>> stress = ls.formula(lambda F, A: F / A, inputs)
    >>> print(f"{ls.failure_probability(300, stress):.2e}")
    3.35e-07
    """
    inputs = read_named(function, inputs, "inputs", MOST_INPUTS)
    check_names(function, inputs, "inputs")
    known = {name: given for name, given in inputs.items() if not isinstance(given, Source)}
    template = FormulaTemplate.of(function, list(inputs), known, correlation, rtol)
    parts = tuple(inputs[name] for name in template.function.names)
    if len(known) == len(inputs):
        return template(*parts)
    recipe = FormulaRecipe(formula, recipes_of(parts, "formula"), {}, template)
    return BuiltFormula(tried_once(recipe))


@dataclass(frozen=True, eq=False)
class FormulaRecipe(Construction):
    template: FormulaTemplate
    guide: "FormulaRecipe | None" = field(default=None, kw_only=True)  # if it is rough

    @property
    def label(self) -> str:  # type: ignore[override]
        named = zip(self.template.function.names, self.arguments)
        listed = reprlib.repr([f"{name}={recipe.label}" for name, recipe in named])
        return "formula(" + listed[1:-1].replace("'", "") + ")"

    def guided_by(self, pooled: Any) -> Recipe:
        return replace(cast(FormulaRecipe, super().guided_by(pooled)), guide=pooled)

    @property
    def pools(self) -> bool:
        linked = np.count_nonzero(self.template.correlation, axis=0) > 1
        correlated = list(itertools.compress(self.arguments, linked))
        return all(own.pools for own in self.arguments) and not averages_in(correlated)

    @cached_property
    def _references(self) -> Anchored:
        return Anchored()

    def _expression(self, values: Lookup) -> Expression:
        variables = [own.variable(values) for own in self._recipes]
        return self.template.expression(variables, self.origins)

    def variable(self, values: Lookup) -> Formula:
        parts = [own.variable(values) for own in self._recipes]
        variable = copy.copy(self._formula(values, parts))
        variable.makeup = self.template.makeup(parts, self.origins)
        return variable

    def _formula(self, values: Lookup, parts: Sequence[Any]) -> Formula:
        pooled = self.guide
        guide = pooled._references.at_estimate(pooled._expression) if pooled else None
        anchor = self._references.reference(self._expression, guide)
        if not anchor.is_rough and self._references.is_at_anchor([self], values):
            return anchor.formula
        expression = self.template.expression(parts, self.origins)
        shape = common_shape(*(x.variable for x in expression.inputs))
        return Following(expression, shape, anchor, (self.guide or self).widest_support)

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        """A formula may take any end of an input to either of its own."""
        moves = any(own.widest_support != own.central.support() for own in self._recipes)
        return (-np.inf, np.inf) if moves else self.central.support()

    def frozen(self, values: Lookup) -> Distribution:
        parts = [own.frozen(values) for own in self.arguments]
        return self.template.frozen(self.variable(values), parts, self.origins)


@dataclass(frozen=True, eq=False, repr=False)
class BuiltFormula(Built[Kind]):
    """A formula with fits, averages or posteriors among its inputs."""

    def importance(self, value: float) -> Importance:
        """As for a formula of distributions, with each source's ``dist`` as its input."""
        return _of_dists(self._recipe, {}).frozen(ESTIMATED).importance(value)


def _of_dists(recipe: Recipe, dists: dict[Hashable, Recipe]) -> Recipe:
    """With its ``dist`` in the place of each source that has no inputs of its own."""
    if isinstance(recipe, Known):
        return recipe
    if isinstance(recipe, Construction) and leading(recipe).makeup:
        arguments = replace_all(recipe.arguments, Recipe, lambda own: _of_dists(own, dists))
        return replace(recipe, arguments=arguments)
    if (key := key_of(recipe)) not in dists:
        dists[key] = Known(distribution_of(recipe), recipe.label)
    return dists[key]
