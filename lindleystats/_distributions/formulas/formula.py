"""A formula of random inputs, as a variable."""

import copy
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.rare_events.regions import LARGEST
from ..variables.loc_scale import LocScale
from ..variables.variable import SMALL, Variable
from .expression import Expression
from .moments import moments
from .quantiles import quantile
from .survey import Survey
from .table import ScoreTable

FEW = 12  # values, up to which each is found by itself and not from the table


class Formula(LocScale):
    """A few probabilities or quantiles are estimated one by one, and moments from the inputs.

    Everything else comes from a `ScoreTable`. The density leaves out any point masses.
    """

    exact_tails = False
    tabulated = False  # whether even a few come from the table, as they must in a search or a sum

    def __init__(self, expression: Expression, shapes: tuple[Real, ...] = ()) -> None:
        super().__init__(shapes)
        self.expression, self.rtol = expression, expression.rtol
        self.defective = any(own.variable.defective for own in expression.inputs)
        # These do no work until they are asked, and shifted or scaled copies share them.
        self.survey = Survey(expression)
        self.table = ScoreTable(self.survey)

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

    def found_support(self) -> tuple[Real, Real]:
        if self.shapes:
            return self.support()
        low, high = self.survey.support
        return self.loc + self.scale * low, self.loc + self.scale * high

    def knots(self) -> list[Real]:
        return [self.loc + self.scale * t for t in self.table.knots]

    def jumps(self) -> list[Real]:
        return [self.loc + self.scale * t for t in self.table.jumps]

    def own_moments(self, order: int) -> tuple[float, Array]:
        centre, about = moments(self.survey, order)
        return self.loc + self.scale * centre, about * self.scale ** np.arange(order + 1)

    def sample(self, rng: Any, count: int) -> Array:
        self.expression.pilot  # noqa: B018, it refuses a function that is often NaN
        u = rng.standard_normal((self.expression.size, count))
        return self.loc + self.scale * self.expression(u, *self.shapes)

    def tail(self, x: Array, upper: bool) -> tuple[Array, Array]:
        z, errors = self._scores(np.asarray((x - self.loc) / self.scale))
        return special.ndtr(-z if upper else z), errors

    def smaller_tail(self, x: Array) -> tuple[Array, Array]:
        """A few are estimated in the way that the search for a quantile does it."""
        t = np.asarray((x - self.loc) / self.scale)
        if self.tabulated or t.size > FEW:
            return super(Formula, self._changed(tabulated=True)).smaller_tail(x)
        exact = np.isin(t, self.survey.masses) | ~np.isfinite(t)
        z, errors = np.zeros((2, *t.shape))
        for at in zip(*np.nonzero(~exact)):
            z[at], errors[at], _ = self.survey.score(float(t[at]), self.rtol)
        return special.ndtr(-np.abs(z)), special.ndtr(-np.abs(z)) * errors

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        z = special.ndtri(chance) * (-1 if upper else 1)
        t = self._at_scores(np.broadcast_to(z, np.broadcast_shapes(np.shape(z), self.shape)))
        return self.loc + self.scale * np.where(np.abs(t) < LARGEST, t, t * np.inf)

    def rough_quartiles(self) -> Array:
        bulk = self.expression.bulk
        return self.loc + self.scale * bulk[bulk.size * np.arange(1, 4) // 4]

    def _at_scores(self, z: Array) -> Array:
        distinct, place = np.unique(z, return_inverse=True)
        if self.tabulated or distinct.size > FEW:
            t = self.table.quantiles(distinct)
        else:
            t = np.array([quantile(self.survey, each) for each in distinct.tolist()])
        return t[place].reshape(z.shape)

    def _ends(self) -> tuple[Real, Real]:
        return -np.inf, np.inf

    def _formula(self, name: str, t: Array) -> Array:
        if name.endswith("pdf"):
            z, slope, _ = self.table(t)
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

    def _scores(self, t: Array) -> tuple[Array, Array]:
        """The normal score of the cdf, and the absolute error of either tail."""
        if self.tabulated or (distinct := np.unique(t)).size > FEW:
            z, _, errors = self.table(t)
            return z, special.ndtr(-np.abs(z)) * errors
        found = np.array([self._one_score(each) for each in distinct.tolist()]).reshape(-1, 2)
        z, errors = found.T[:, distinct.searchsorted(t)]
        return z, errors

    def _one_score(self, t: float) -> tuple[float, float]:
        if not np.isfinite(t):
            return t, 0.0
        estimate, upper = self.expression.smaller_tail(t, self.rtol)
        return special.ndtri(min(estimate.value, 1)) * (-1 if upper else 1), estimate.error
