"""A formula of random inputs, as a variable."""

import copy
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from scipy import interpolate, special

from ..._core.aliases import Array, Real
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.rare_events.estimate import Chance, on_fixed_lines
from ..variables.loc_scale import LocScale
from ..variables.variable import SMALL, Variable
from .expression import Expression, Input, signed_margin
from .table import NODE_EFFORT, ScoreTable

_FEW = 12  # values, up to which each is found by itself and not from the table
_FOLLOWED = 6.5  # the scores within which a table follows a change of the parameters
_SECANTS = 8
_SOLVED = 1e-6  # in the score; a rougher quantile is too noisy for the differences that r* takes
_FARTHEST = 700.0  # on a table's axis


class Formula(LocScale):
    """A few probabilities are estimated one by one. Everything else comes from a `ScoreTable`."""

    exact_tails = False
    tabulated = False  # whether even a few come from the table, as they must in a search or a sum
    cut = False  # see `reweighted`

    def __init__(self, expression: Expression, shapes: tuple[Real, ...] = ()) -> None:
        super().__init__(shapes)
        self.expression, self.rtol = expression, expression.rtol
        self._tables: list[ScoreTable] = []  # shared with the shifted and scaled copies
        self.offsets: dict[tuple[float, ...], float] = {}  # see `_Shifts`
        self.starts: dict[float, float] = {}  # quantiles by score; see `Following._solve`

    @property
    def table(self) -> ScoreTable:
        if not self._tables:
            self._tables.append(ScoreTable(self.expression, self.rtol))
        return self._tables[0]

    def _changed(self, **fields: Any) -> "Formula":
        other = copy.copy(self)
        vars(other).update(fields)
        return other

    def with_accurate_tails(self, threshold: float = SMALL, error_sign: int = 0) -> Variable:
        """Its table serves, since separate estimates would be too rough for a search or a sum."""
        return self._changed(tabulated=True, error_sign=error_sign)

    def estimated_tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        """As `tail`, but a few values are estimated one by one even if it is ``tabulated``."""
        return self._changed(tabulated=False).tail(x, upper)

    def reweighted(self) -> Variable:
        """Without what lies beyond the table, where a heavy tail would make a moment infinite."""
        return self._changed(cut=True)

    def knots(self) -> list[Real]:
        axis = self.table.axis
        inner = axis.position(self.table.nodes)
        return [self.loc + self.scale * t for t in (axis.low, *inner, axis.high)]

    def sample(self, rng: Any, count: int) -> Array:
        self.expression.bulk  # noqa: B018, it refuses a function that is often NaN
        u = rng.standard_normal((self.expression.size, count))
        return self.loc + self.scale * self.expression(u, *self.shapes)

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        z, errors = self._scores(np.asarray((x - self.loc) / self.scale))
        return special.ndtr(-z if upper else z), errors

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        z = special.ndtri(chance) * (-1 if upper else 1)
        z = np.broadcast_to(z, np.broadcast_shapes(np.shape(z), self.shape))
        return self.loc + self.scale * self._at_scores(z)

    def _at_scores(self, z: Array) -> Array:
        table = self.table
        low, high = np.full(z.shape, -_FARTHEST), np.full(z.shape, _FARTHEST)
        for _ in range(64):
            middle = (low + high) / 2
            above = self._from_table(table.axis.position(middle))[0] >= z
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return table.axis.position(high)

    def _ends(self) -> tuple[Real, Real]:
        return -np.inf, np.inf

    def _formula(self, name: str, t: Array) -> Array:
        if name.endswith("pdf"):
            z, slope = self._from_table(t)
            logs = np.log(slope) - z * z / 2 - LOG_ROOT_TWO_PI
        else:
            z, errors = self._scores(t)
            z = -z if name.endswith("sf") else z
            if self.error_sign:
                moved = errors * (self.error_sign if name.endswith("sf") else -self.error_sign)
                logs = np.log((special.ndtr(z) + moved).clip(0, 1))
            else:
                logs = special.log_ndtr(z)
        return logs if name.startswith("log") else np.exp(logs)

    def _from_table(self, t: Array) -> tuple[Array, Array]:
        z, slope = self.table.score(t)
        if self.cut:
            first, last = self.table.axis.position(self.table.nodes[[0, -1]])
            z = np.select([(t < first) & (z < -8), (t > last) & (z > 8)], [-np.inf, np.inf], z)
        return z, slope

    def _scores(self, t: Array) -> tuple[Array, Array]:
        """The normal score of the cdf, and the absolute error of either tail."""
        distinct, place = np.unique(t, return_inverse=True)
        if self.tabulated or self.cut or distinct.size > _FEW:
            z = self._from_table(t)[0]
            return z, special.ndtr(-np.abs(z)) * self.table.error(t)
        z, errors = np.transpose([self._one_score(each) for each in distinct.tolist()])
        return z[place].reshape(t.shape), errors[place].reshape(t.shape)

    def _one_score(self, t: float) -> tuple[float, float]:
        if not np.isfinite(t):
            return t, 0.0
        estimate, upper = self.expression.smaller_tail(t, self.rtol)
        return special.ndtri(estimate.value) * (-1 if upper else 1), estimate.error


class Following(Formula):
    """Formulas that differ from a ``reference`` only in their inputs' parameters.

    The search for a limit takes differences between them. So they are followed along the same few
    lines, which makes them smooth, and are moved to agree with the reference at its parameters. The
    one shape is each formula's place among the inputs' vectors of parameters.
    """

    def __init__(self, expression: Expression, shape: tuple[int, ...], reference: Formula) -> None:
        self.rows, self.reference = int(np.prod(shape)), reference
        inputs = [own._replace(variable=own.variable.flatten(shape)) for own in expression.inputs]
        flat = Expression(expression.function, inputs, expression.correlation, expression.rtol)
        super().__init__(flat, (np.arange(self.rows).reshape(shape) if shape else 0.0,))
        self._shifts = _Shifts(flat, self.rows, reference)

    @property
    def table(self) -> ScoreTable:
        return self.reference.table

    def reweighted(self) -> Variable:
        return self

    def _rows(self, t: Array) -> tuple[np.ndarray, Array]:
        rows, t = np.broadcast_arrays(self.shapes[0], t)
        return rows.astype(int), t

    def _from_table(self, t: Array) -> tuple[Array, Array]:
        rows, t = self._rows(t)
        (z, slope), axis = self.table.score(t), self.table.axis
        shift, rate = self._shifts.between_nodes(axis.coordinate(t), rows)
        return z + shift, np.fmax(slope + rate * axis.slope(t), 0)

    def _scores(self, t: Array) -> tuple[Array, Array]:
        rows, t = self._rows(t)
        if self.tabulated or t.size > _FEW * np.unique(rows).size:
            z = self._from_table(t)[0]
            return z, special.ndtr(-np.abs(z)) * self.table.error(t)
        z, errors = np.empty((2, *t.shape))
        for each in np.unique(t).tolist():
            there = t == each
            z[there], errors[there] = self.reference._one_score(each)
            if np.isfinite(each):
                z[there] = self._shifts.scores(each, t[there], rows[there])
        return z, errors

    def _at_scores(self, z: Array) -> Array:
        if self.tabulated:
            return super()._at_scores(z)
        rows, z = self._rows(z)
        t = np.empty(z.shape)
        for each in np.unique(z).tolist():
            t[z == each] = self._solve(each, rows[z == each])
        return t

    def _solve(self, z: float, rows: np.ndarray) -> Array:
        """The secant method on the table's axis, from the reference's quantile."""
        if z not in self.reference.starts:
            self.reference.starts[z] = float(self.reference._at_scores(np.array(z)))
        start, axis = self.reference.starts[z], self.table.axis
        y = np.full(rows.size, axis.coordinate(np.array(start)))
        slopes = np.full(rows.size, self.table.curve.with_slope(y[0])[1])
        # The reference's table and its direct estimate differ a little.
        wanted, at = self.reference._one_score(start)[0], np.arange(rows.size)
        misses = self._shifts.scores(start, axis.position(y), rows) - wanted
        for _ in range(_SECANTS):
            steps = -misses[at].clip(-6, 6) / slopes[at]
            y[at] += steps
            going = np.abs(misses[at]) > _SOLVED
            if not (at := at[going]).size:
                break
            new = self._shifts.scores(start, axis.position(y[at]), rows[at]) - wanted
            secants = (new - misses[at]) / steps[going]
            slopes[at], misses[at] = np.where(secants > 0, secants, slopes[at]), new
        y[at] = np.nan
        return axis.position(y)


class _Shifts:
    """The scores of formulas with other parameters, on the lines of a reference."""

    def __init__(self, expression: Expression, rows: int, reference: Formula) -> None:
        self.expression, self.rows, self.reference = expression, rows, reference

    def scores(self, near: float, t: Array, rows: np.ndarray, *accuracy: float) -> Array:
        """At values t, by the lines that the reference took for the value ``near``."""
        own = self.reference.expression
        estimate, upper = own.smaller_tail(near, *accuracy or [own.rtol])
        z = special.ndtri(estimate.value)
        if estimate.value > 0:
            offsets = self.reference.offsets
            if (key := (near, *accuracy)) not in offsets:
                offsets[key] = z - _followed(own, estimate, upper, np.array([near]), rows[:1])[0]
            z = _followed(self.expression, estimate, upper, t, rows) + offsets[key]
        return np.broadcast_to(-z if upper else z, t.shape)

    @cached_property
    def _spline(self) -> Piecewise:
        table, rows = self.reference.table, np.arange(self.rows)
        spaced = np.unique(np.round(table.scores / 1.3), return_index=True)[1]
        at = spaced[np.abs(table.scores[spaced]) < _FOLLOWED]
        values = table.axis.position(table.nodes[at]).tolist()
        z = [
            self.scores(t, np.full(rows.size, t), rows, table.node_rtol, NODE_EFFORT)
            for t in values
        ]
        shifts = (z - table.scores[at, None]).clip(-9, 9)
        return Piecewise.of(interpolate.CubicSpline(table.nodes[at], shifts))

    def between_nodes(self, y: Array, rows: np.ndarray) -> tuple[Array, Array]:
        """How far each row's score lies above the reference's, and the slope of that."""
        (shift, slope), edges = self._spline.with_slope(y, rows), self._spline.edges
        return shift, np.where((edges[0] <= y) & (y <= edges[-1]), slope, 0)


def _followed(
    expression: Expression, near: Chance, upper: bool, t: Array, rows: np.ndarray
) -> Array:
    def margins(u: Array, which: np.ndarray) -> Array:
        return signed_margin(expression(u, rows[which]), t[which], upper)

    return special.ndtri(on_fixed_lines(margins, t.size, near).clip(0, 1 - 1e-9))


def as_expression(variable: Variable, name: str = "", origin: Any = None) -> Expression:
    """A formula's own expression, or else the expression that is just this variable."""
    if isinstance(variable, Formula) and not np.any(variable.loc) and np.all(variable.scale == 1):
        return variable.expression
    return Expression(itemgetter(0), [Input(name, variable, origin)], np.eye(1), variable.rtol)


def refuse_hidden_sharing(inputs: Sequence[Input]) -> None:
    """These inputs are about to be taken as separate variables, whatever they are made of.

    That is wrong if a formula inside one of them has an input in common with another.
    """
    within = [_inputs_within(own.variable) for own in inputs]
    for i, hidden in enumerate(within):
        for own in hidden:
            others = (x for j, each in enumerate(inputs) if j != i for x in (each, *within[j]))
            if any(map(own.is_same, others)):
                raise ValueError(
                    f"Two formulas share the input {own.name}, which cannot be allowed for here: "
                    "they can be joined only as they are, in another formula or as a strength and "
                    "its stress. Write the whole as one formula; or if they are independent, give "
                    "the input another name in one of them."
                )


def _inputs_within(variable: Variable) -> list[Input]:
    if not variable.rtol:  # it holds no formula
        return []
    inputs = variable.expression.inputs if isinstance(variable, Formula) else ()
    inner = [*getattr(variable, "parts", ()), *(own.variable for own in inputs)]
    return [*inputs, *(own for each in inner for own in _inputs_within(each))]
