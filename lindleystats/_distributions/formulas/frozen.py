"""A formula of random inputs as a frozen distribution, and the importance of each input."""

import itertools
import numbers
import reprlib
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution
from ..._core.arguments import read_finite
from ..._core.display import Result, Table
from ..._core.numerics.rare_events.design_point import design_point, direction
from ..named_inputs import ByName, frame_by_name
from ..sharing import Input, Makeup, distinct_names, origin_of
from ..systems.pairing import refuse_paired, sides_of
from ..systems.stored import Call, Name, Shareable
from ..systems.system import Assigned, FrozenSystem, system
from ..variables.reading import read, show
from ..variables.variable import Variable
from .expression import Expression, signed_margin
from .formula import Formula
from .joining import Correlated, joined


@dataclass(frozen=True, repr=False)
class Importance(Result):
    """A formula's design point, and each input's share of the formula's variation there."""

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
            scores, among those where the formula is at most `value`. Its ``share`` has the square
            of the formula's slope there in each input's normal score, over the sum of them.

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
        names = distinct_names(expression.inputs)
        values = [float(own(z[None])[0]) for own, z in zip(expression.maps, scores)]
        leaning = direction(margin, point)
        if expression.root is not None:  # the margin's slope in each input's own score
            leaning = np.linalg.solve(expression.root.T, leaning)
        shares = (leaning**2 / (leaning @ leaning)).tolist()
        title = f"The likeliest point that gives at {'least' if upper else 'most'} {value:g}"
        share, design, normal = (dict(zip(names, own)) for own in (shares, values, scores.tolist()))
        return Importance(share, design, normal, title)


@dataclass(frozen=True)
class FormulaTemplate:
    """A formula without its inputs."""

    function: ByName
    correlation: Array
    rtol: float
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    @classmethod
    def of(
        cls, function: Any, every: list[str], known: Mapping[str, Any], correlation: Any, rtol: Any
    ) -> "FormulaTemplate":
        """Check a user's arguments. ``every`` names all the inputs, of which some are ``known``.

        Those that are numbers become part of the function.
        """
        is_number = isinstance(rtol, numbers.Real) and not isinstance(rtol, bool)
        if not (is_number and 1e-9 <= float(rtol) < 1):
            raise ValueError(f"rtol is {reprlib.repr(rtol)}; pass a number from 1e-9 to below 1.")
        constants = {}
        for name, given in known.items():
            if read(given, f"the input {name}").shape:
                raise ValueError(
                    f"The input {name} has array parameters; make one formula at a time."
                )
            if not hasattr(given, "cdf"):
                constants[name] = float(given)
        if not (names := [name for name in every if name not in constants]):
            raise ValueError("inputs holds only numbers; at least one must be a distribution.")
        matrix = _read_correlation(correlation, every, names)
        return cls(ByName(function, names, constants), matrix, float(rtol))

    def __call__(self, *parts: Distribution) -> FrozenFormula:
        """The formula of these random inputs, in the order of their names."""
        origins = [*map(origin_of, parts)]
        return self.frozen(Formula(self.expression(parts, origins)), parts, origins)

    def makeup(self, parts: Sequence[Any], origins: Sequence[Any]) -> Makeup:
        inputs = []
        for name, part, origin in zip(self.function.names, parts, origins):
            variable = part if isinstance(part, Variable) else read(part, f"the input {name}")
            if variable.discrete:
                raise TypeError(
                    f"The input {name} is discrete. Make a formula for each of its values, and "
                    "weight them with ls.mixture."
                )
            inputs.append(Input(name, variable, origin))
        rule = Correlated(self.function, self.correlation)
        return Makeup("formula", rule, tuple(inputs), token=self.token)

    def expression(self, parts: Sequence[Any], origins: Sequence[Any]) -> Expression:
        makeup = self.makeup(parts, origins)
        if any(own.variable.makeup for own in makeup.parts):
            return joined(makeup, self.rtol)
        return Expression(self.function, makeup.parts, self.correlation, self.rtol)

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
        paired = [i for i, part in enumerate(parts) if sides_of(part)]
        for i, j in itertools.combinations(paired, 2):
            if not correlation[i, j]:  # any other is the user's own account of their dependence
                refuse_paired(parts[i], parts[j])
        return system(
            variable,
            "formula",
            *named,
            kind=FrozenFormula,
            made_by=call,
            independent=False,
            makeup=self.makeup(parts, origins),
        )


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
