"""A formula of sources, at any values of their parameters."""

from functools import cached_property

import numpy as np
from scipy import interpolate, special

from ..._core.aliases import Array
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.rare_events.estimate import Chance, on_fixed_lines
from ..._core.numerics.roots import least_float
from ..variables.variable import Variable
from .axis import Axis
from .expression import Expression, signed_margin
from .formula import FEW, Formula
from .survey import NODE_EFFORT

_FOLLOWED = 6.5  # the scores within which a table follows a change of the parameters
_SECANTS = 8
_SOLVED = 1e-6  # in the score; a rougher quantile is too noisy for the differences that r* takes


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
        self.table = reference.table

    smaller_tail = Variable.smaller_tail

    def own_moments(self, order: int) -> None:  # type: ignore[override]
        return None

    def _rows(self, t: Array) -> tuple[np.ndarray, Array]:
        rows, t = np.broadcast_arrays(self.shapes[0], t)
        return rows.astype(int), t

    def _from_table(self, t: Array) -> tuple[Array, Array]:
        rows, t = self._rows(t)
        (z, slope, _), axis = self.table(t), self._shifts.axis
        shift, rate = self._shifts.between_nodes(axis.coordinate(t), rows)
        return z + shift, np.fmax(slope + rate * axis.slope(t), 0)

    def _scores(self, t: Array) -> tuple[Array, Array]:
        rows, t = self._rows(t)
        if self.tabulated or t.size > FEW * np.unique(rows).size:
            z = self._from_table(t)[0]
            return z, special.ndtr(-np.abs(z)) * self.table(t).error
        z, errors = np.empty((2, *t.shape))
        for each in np.unique(t).tolist():
            there = t == each
            z[there], errors[there] = self.reference._one_score(each)
            if np.isfinite(each):
                z[there] = self._shifts.scores(each, t[there], rows[there])
        return z, errors

    def _at_scores(self, z: Array) -> Array:
        if self.tabulated:
            low, high = (np.full(z.shape, end) for end in self._shifts.axis[:3:2])
            return least_float(lambda t: self._from_table(t)[0] >= z, low, high)
        rows, z = self._rows(z)
        t = np.empty(z.shape)
        for each in np.unique(z).tolist():
            t[z == each] = self._solve(each, rows[z == each])
        return t

    def _solve(self, z: float, rows: np.ndarray) -> Array:
        """The secant method on the table's axis, from the reference's quantile."""
        if z not in self.reference.starts:
            self.reference.starts[z] = float(self.reference._at_scores(np.array(z)))
        start, axis = self.reference.starts[z], self._shifts.axis
        y = np.full(rows.size, axis.coordinate(np.array(start)))
        slopes = np.full(
            rows.size, self.table(np.array([start])).slope / axis.slope(np.array(start))
        )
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
    def axis(self) -> Axis:
        return self.reference.survey.axis(*self.reference.survey.ends)

    @cached_property
    def _spline(self) -> Piecewise:
        table, rows = self.reference.table, np.arange(self.rows)
        at = np.unique(table.quantiles(np.linspace(-_FOLLOWED, _FOLLOWED, 11)))
        values = at.tolist()
        z = [
            self.scores(t, np.full(rows.size, t), rows, table.node_rtol, NODE_EFFORT)
            for t in values
        ]
        shifts = (z - table(at).score[:, None]).clip(-9, 9)
        return Piecewise.of(interpolate.CubicSpline(self.axis.coordinate(at), shifts))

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
