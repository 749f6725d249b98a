"""``ls.formula``."""

import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from .._arguments import read_finite
from .._display import Result, Table
from .._numerics.rare_events.design_point import design_point, direction
from .._sources.anchors import Anchored
from .._sources.recipes import Construction, Known, Lookup, identity
from .._sources.source import HasCdf, Kind, KnownPart, Source
from .._typing import Array, Distribution
from .._variables.expression import Expression, Input, joined, signed_margin
from .._variables.formula import Following, Formula, as_expression, refuse_hidden_sharing
from .._variables.reading import read, show
from .._variables.variable import Variable, common_shape
from ._built import Built, checked_build, distribution_of, has_sources, recipes_of
from ._named_inputs import ByName, frame_by_name, read_named
from ._stored import Call, Name, Shareable
from ._system import Assigned, FrozenSystem, system

MOST_INPUTS = 200


@dataclass(frozen=True, repr=False)
class Importance(Result):
    """A formula's design point, and each input's share of its squared distance in normal scores."""

    share: dict[str, float]
    design_point: dict[str, float]
    _scores: dict[str, float]
    _title: str
    _measures = ("share",)

    def to_dict(self) -> dict[str, Any]:
        """Return each input's value and normal score at the design point, and its share."""
        return {
            "design_point": dict(self.design_point),
            "score": dict(self._scores),
            "share": dict(self.share),
        }

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame, with a row for each input."""
        return frame_by_name("input", self.to_dict())

    def _tables(self) -> list[Table]:
        rows = [(k, self.design_point[k], self._scores[k], self.share[k]) for k in self.share]
        return [Table(self._title, rows, ("input", "design point", "normal score", "share"))]


class FrozenFormula(FrozenSystem):
    """A formula of random inputs."""

    @np.errstate(all="ignore")
    def importance(self, value: float) -> Importance:
        """Find which inputs matter most to the chance of being at most `value`.

        Parameters
        ----------
        value : float
            For a margin, 0. Above the formula's value at the medians, the point is the likeliest at
            which it is reached from below, as suits a stress.

        Returns
        -------
        Importance
            Its ``design_point`` has the inputs' values at the point that is most likely, in normal
            scores, among those where the formula is at most `value`. Its ``share`` has each input's
            squared normal score there, over the sum of them.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> inputs = {"R": stats.norm(30, 4), "S": stats.norm(10, 3)}
        >>> table = ls.formula(lambda R, S: R - S, inputs).importance(0)
        >>> round(table.share["R"], 2), round(table.design_point["R"], 1)
        (0.64, 17.2)
        """
        read_finite(value, "value")
        expression = self.dist._whole.expression
        upper = bool(expression(np.zeros((expression.size, 1)))[0] <= value)

        def margin(u: Array) -> Array:
            return signed_margin(expression(u), value, upper)

        point = design_point(margin, expression.size)
        if point is None:
            side = "above" if upper else "at or below"
            raise ValueError(
                f"The formula was never found {side} {value}, so it has no design point."
            )
        scores = expression.scores(point)
        names: list[str] = []
        for own in expression.inputs:  # formulas within this one may use a name twice
            names.append(own.name + "'" * sum(n.rstrip("'") == own.name for n in names))
        values = [float(own(z[None])[0]) for own, z in zip(expression.maps, scores)]
        leaning = expression.scores(direction(margin, point))
        shares = (leaning**2 / (leaning @ leaning)).tolist()
        title = f"The likeliest point that gives at {'least' if upper else 'most'} {value:g}"
        share, design, normal = (dict(zip(names, own)) for own in (shares, values, scores.tolist()))
        return Importance(share, design, normal, title)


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
    if isinstance(rtol, bool) or not isinstance(rtol, numbers.Real) or not 1e-9 <= float(rtol) < 1:
        raise ValueError(f"rtol is {reprlib.repr(rtol)}; pass a number from 1e-9 to below 1.")
    constants = {}
    for name, given in inputs.items():
        if isinstance(given, Source):
            continue
        variable = read(given, f"the input {name}")
        if variable.shape:
            raise ValueError(f"The input {name} has array parameters; make one formula at a time.")
        if not hasattr(given, "cdf"):
            constants[name] = float(given)
    if not (names := [name for name in inputs if name not in constants]):
        raise ValueError("inputs holds only numbers; at least one must be a distribution.")
    matrix = _read_correlation(correlation, list(inputs), names)
    template = _Template(ByName(function, names, constants), matrix, float(rtol))
    parts = tuple(inputs[name] for name in names)
    if not has_sources(parts):
        return template.frozen(Formula(template.expression(parts, parts)), parts, parts)
    recipe = _FormulaRecipe(formula, recipes_of(parts, "formula"), {}, template)
    return BuiltFormula(checked_build(recipe))


@dataclass(frozen=True)
class _Template:
    """A formula without its inputs."""

    function: ByName
    correlation: Array
    rtol: float

    def expression(self, parts: Sequence[Any], origins: Sequence[Any]) -> Expression:
        inputs = []
        for name, part, origin in zip(self.function.names, parts, origins):
            variable = part if isinstance(part, Variable) else read(part, f"the input {name}")
            if variable.discrete:
                raise TypeError(
                    f"The input {name} is discrete. Make a formula for each of its values, and "
                    "weight them with ls.mixture."
                )
            inputs.append(Input(name, variable, origin))
        nested = any(isinstance(own.variable, Formula) for own in inputs)
        if not nested or np.count_nonzero(self.correlation) > len(inputs):
            expression = Expression(self.function, inputs, self.correlation, self.rtol)
        else:
            each = [as_expression(own.variable, own.name, own.origin) for own in inputs]
            expression = joined(self.function, each, self.rtol)
        refuse_hidden_sharing(expression.inputs)
        return expression

    def frozen(
        self, variable: Formula, parts: Sequence[Any], origins: Sequence[Any]
    ) -> FrozenFormula:
        names, constants = self.function.names, self.function.numbers
        inputs = {**dict(zip(names, map(Shareable, parts, origins))), **constants}
        # The constants come last, and are correlated with nothing.
        correlation = np.eye(len(inputs))
        correlation[: len(names), : len(names)] = self.correlation
        options = {"correlation": correlation, "rtol": self.rtol}
        call = Call(Name("lindleystats.formula"), (self.function.function, inputs), options)
        named = map(Assigned, names, parts)
        return system(variable, "formula", *named, kind=FrozenFormula, made_by=call)


def _read_correlation(given: Any, every: list[str], names: list[str]) -> Array:
    matrix = np.eye(len(every))
    if isinstance(given, Mapping):
        for pair, value in given.items():
            if not (isinstance(pair, tuple) and len({*pair} & {*names}) == len(pair) == 2):
                raise ValueError(
                    f"correlation has the key {pair!r}; each must be a pair of different random "
                    f"inputs, from {reprlib.repr(names)}."
                )
            if not isinstance(value, numbers.Real) or given.get(pair[::-1], value) != value:
                raise ValueError(f"correlation must give {pair!r} one number, not {value!r}.")
            i, j = map(every.index, pair)
            matrix[i, j] = matrix[j, i] = value
    elif given is not None:
        given = given.loc[every, every] if {*getattr(given, "columns", ())} == {*every} else given
        matrix = np.array(given, float)
        square = matrix.shape == (len(every), len(every))
        if not (square and np.allclose([*(matrix - matrix.T), np.diag(matrix) - 1], 0)):
            raise ValueError(
                f"correlation is {show(matrix)}; pass a dictionary, or a symmetric matrix with a "
                f"row for each of the {len(every)} inputs and ones on its diagonal."
            )
    random = [every.index(name) for name in names]
    matrix = matrix[np.ix_(random, random)]
    if not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 1e-12):
        raise ValueError(
            f"correlation, {reprlib.repr(given)}, is not positive definite: no inputs can have all "
            "these correlations at once. Each must lie strictly between -1 and 1; weaken some."
        )
    return matrix


@dataclass(frozen=True, eq=False)
class _FormulaRecipe(Construction):
    template: _Template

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
        reference = self._references.reference(self._expression)
        if self._references.is_at_anchor([self], values):
            return reference
        expression = self._expression(values)
        shape = common_shape(*(x.variable for x in expression.inputs))
        return Following(expression, shape, reference)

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
