"""A formula of random inputs, as a variable."""

import copy
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..variables.loc_scale import LocScale
from ..variables.variable import SMALL, Variable
from .expression import Expression
from .table import ScoreTable

FEW = 12  # values, up to which each is found by itself and not from the table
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
        if self.tabulated or self.cut or distinct.size > FEW:
            z = self._from_table(t)[0]
            return z, special.ndtr(-np.abs(z)) * self.table.error(t)
        z, errors = np.transpose([self._one_score(each) for each in distinct.tolist()])
        return z[place].reshape(t.shape), errors[place].reshape(t.shape)

    def _one_score(self, t: float) -> tuple[float, float]:
        if not np.isfinite(t):
            return t, 0.0
        estimate, upper = self.expression.smaller_tail(t, self.rtol)
        return special.ndtri(estimate.value) * (-1 if upper else 1), estimate.error
