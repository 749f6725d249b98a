"""``ls.formula``, of distributions or sources."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from ..._core.aliases import Distribution
from ..._distributions.formulas.expression import Expression
from ..._distributions.formulas.following import Following
from ..._distributions.formulas.formula import Formula
from ..._distributions.formulas.frozen import FormulaTemplate, FrozenFormula, Importance
from ..._distributions.named_inputs import read_named
from ..._distributions.variables.variable import common_shape
from ..sources.anchors import Anchored
from ..sources.recipes import Construction, Known, Lookup, identity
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
        kinks and jumps. It may be NaN only with a probability under 1e-6.
    inputs : dict
        For each name, a continuous distribution, a source or a number; at most 200. Two formulas
        share an input that has the same name and is the same object.
    correlation : dict or array_like, optional
        That of the inputs' normal scores: a number for each pair of names, such as
        ``{("G", "Q"): 0.4}``, or a matrix in the order of `inputs`.
    rtol : float
        The relative accuracy of a probability in either tail. One that may miss it warns.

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
    known = {name: given for name, given in inputs.items() if not isinstance(given, Source)}
    template = FormulaTemplate.of(function, list(inputs), known, correlation, rtol)
    parts = tuple(inputs[name] for name in template.function.names)
    if len(known) == len(inputs):
        return template(*parts)
    recipe = _FormulaRecipe(formula, recipes_of(parts, "formula"), {}, template)
    return BuiltFormula(tried_once(recipe))


@dataclass(frozen=True, eq=False)
class _FormulaRecipe(Construction):
    template: FormulaTemplate

    @property
    def label(self) -> str:  # type: ignore[override]
        named = zip(self.template.function.names, self.arguments)
        listed = reprlib.repr([f"{name}={recipe.label}" for name, recipe in named])
        return "formula(" + listed[1:-1].replace("'", "") + ")"

    @cached_property
    def _references(self) -> Anchored:
        return Anchored()

    @property
    def _origins(self) -> list[Any]:
        return [own.given if isinstance(own, Known) else identity(own) for own in self.arguments]

    def _expression(self, values: Lookup) -> Expression:
        variables = [own.variable(values) for own in self.arguments]
        return self.template.expression(variables, self._origins)

    def variable(self, values: Lookup) -> Formula:
        anchor = self._references.reference(self._expression)
        if self._references.is_at_anchor([self], values):
            return anchor.formula
        expression = self._expression(values)
        shape = common_shape(*(x.variable for x in expression.inputs))
        return Following(expression, shape, anchor, self.widest_support)

    @cached_property
    def widest_support(self) -> tuple[float, float]:
        """A formula may take any end of an input to either of its own."""
        moves = any(own.widest_support != own.central.support() for own in self.arguments)
        return (-np.inf, np.inf) if moves else self.central.support()

    def frozen(self, values: Lookup) -> Distribution:
        parts = [own.frozen(values) for own in self.arguments]
        return self.template.frozen(self.variable(values), parts, self._origins)


@dataclass(frozen=True, eq=False, repr=False)
class BuiltFormula(Built[Kind]):
    """A formula with fits, averages or posteriors among its inputs."""

    def importance(self, value: float) -> Importance:
        """As for a formula of distributions, with each source's ``dist`` as its input."""
        recipe: Any = self._recipe
        parts = [distribution_of(own) for own in recipe.arguments]
        variable = Formula(recipe.template.expression(parts, [None] * len(parts)))
        return recipe.template.frozen(variable, parts, parts).importance(value)
