"""Quantities of one fitted distribution: its quantiles, its survival and its hazard."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from .._likelihood.fitted import FittedModel
from .._likelihood.joint import JointLikelihood
from .._optimize.transforms import Link
from .._typing import Array
from .._variables.far_tails import log_hazard
from .._variables.variable import LAST, Variable
from .quantity import SATURATED, LimitsOf, Quantity

_REACH = np.array([-8, -1, 0, 1, 2, 4, 8, 30])  # beyond the data, on a quantile's working scale
_ROUNDS = 3  # in which that grid is narrowed


class Linked(Quantity):
    """Functions whose working scale is given by a link. Its fields may have one entry for each."""

    link: Link

    @np.errstate(all="ignore")
    def natural(self, limits: Array) -> Array:
        return self.link.value(limits.T).T

    @property
    @np.errstate(all="ignore")
    def slopes(self) -> Array:
        return np.exp(self.link.log_slope(self.estimate))

    def normal(self, shifts: Array) -> Array:
        if self.link.low is None and self.link.high is None:
            return self._on_own_scale(shifts)
        return super().normal(shifts)

    def describe_saturation(self) -> str | None:
        ends = self.value[(np.abs(self.estimate) == SATURATED) & ~self.known]
        return f"an estimate is exactly {ends[0]:g}" if ends.size else None

    def _on_own_scale(self, shifts: Array) -> Array:
        low, high = self.natural(np.tile([-np.inf, np.inf], (len(shifts), 1))).T
        limits = (self.value + self.slopes * shifts.T).clip(low, high)
        return self.link.coordinate(limits).T


class Pointwise(Linked):
    """A function of one fit's distribution, at each of some points.

    ``rivals`` are all the models of an average, which must share a working scale.
    """

    title: str
    argument = "t"

    @np.errstate(all="ignore")
    def __init__(self, fit: FittedModel, points: Array, rivals: Sequence[FittedModel]) -> None:
        self.joint, self.model, self.points = JointLikelihood([fit.whole]), fit.model, points
        self.link = self._link(rivals)
        self.estimate = self(np.tile(fit.values, (points.size, 1)), np.arange(points.size))

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        valid = self.model.valid(values)
        variable = self.model.variable(np.where(valid[..., None], values, self.joint.values))
        points = np.broadcast_to(self.points[which], valid.shape)
        return np.where(valid, self._working(variable, points).clip(-SATURATED, SATURATED), np.nan)

    @property
    def known(self) -> np.ndarray:
        low, high = self.model.widest_support
        return (self.points < low) | (self.points >= high)

    @staticmethod
    @abstractmethod
    def of(variable: Variable, points: Array) -> Array:
        """The function on its own scale."""

    @abstractmethod
    def _working(self, variable: Variable, points: Array) -> Array: ...

    @abstractmethod
    def _link(self, rivals: Sequence[FittedModel]) -> Link: ...


class Quantile(Pointwise):
    """For counts it is made continuous, by joining the steps of the cdf; limits are rounded up."""

    title, argument = "Quantile", "p"

    def __init__(self, fit: FittedModel, points: Array, rivals: Sequence[FittedModel]) -> None:
        super().__init__(fit, points, rivals)
        self.fit = fit
        self.highest = max(rival.model.widest_support[1] for rival in rivals)

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        if (points <= 0.5).all():
            return variable.quantile(points)
        above = variable.quantile(1 - points, upper=True)
        return (
            above
            if (points > 0.5).all()
            else np.where(points > 0.5, above, variable.quantile(points))
        )

    @property
    def known(self) -> np.ndarray:
        return np.zeros(self.points.size, bool)

    @cached_property
    def value(self) -> Array:
        return self.of(self.model.variable(self.joint.values), self.points)

    def by_inversion(self, scores: Array, limits_of: LimitsOf) -> Array:
        """Where some units never fail, a quantile leaps to infinity, which no search can follow.

        Its limit is the age at which the same limit of survival is 1 - p.
        """
        limits = super().by_inversion(scores, limits_of)
        if not self.model.variable(self.joint.values).defective:
            return limits

        def survival(ages: Array, scores: Array) -> Array:
            return limits_of(Survival(self.fit, ages, [self.fit]), scores)

        wanted = -special.logit(self.points)
        limits[survival(np.array([LAST]), scores) >= wanted[:, None]] = np.inf
        seen = self.link.coordinate(self.fit.sample.points)
        for i, j in np.argwhere(np.isnan(limits) & (self.value == np.inf)[:, None]):
            grid = _REACH + np.where(_REACH < 0, seen[np.isfinite(seen)].min(), seen.max())
            for _ in range(_ROUNDS):
                odds = survival(self.link.value(grid), scores[[j]])[:, 0]
                limits[i, j] = np.interp(-wanted[i], -odds, grid)
                after = np.clip(np.searchsorted(-odds, -wanted[i]), 1, grid.size - 1)
                grid = np.linspace(grid[after - 1], grid[after], _REACH.size)
        return limits

    def natural(self, limits: Array) -> Array:
        values = np.minimum(super().natural(limits), self.highest)
        if not self.model.discrete:
            return values
        return np.maximum(np.ceil(values), self.model.widest_support[0]) + 0.0

    def _working(self, variable: Variable, points: Array) -> Array:
        x = self.of(variable, points)
        if variable.discrete:
            x = x - (variable.cdf(x) - points) / variable.pdf(x)
        return self.link.coordinate(x)

    def _link(self, rivals: Sequence[FittedModel]) -> Link:
        if (low := min(fit.model.widest_support[0] for fit in rivals)) > -np.inf:
            return Link(low=low - self.model.discrete)
        variable = rivals[0].model.variable(rivals[0].values)
        first, median, third = variable.quantile(np.array([0.25, 0.5, 0.75]))
        return Link(max(third - first, self.model.discrete), None, centre=median)


class Survival(Pointwise):
    title = "Survival"

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return np.exp(variable.verified().log_tail(points, upper=True))

    @property
    def known(self) -> np.ndarray:
        at_the_start = (self.points == self.model.widest_support[0]) & (not self.model.discrete)
        return super().known | at_the_start

    def wald(self, shifts: Array) -> Array:
        return self._on_own_scale(shifts)

    def _working(self, variable: Variable, points: Array) -> Array:
        variable = variable.verified()
        return variable.log_tail(points, upper=True) - variable.log_tail(points, upper=False)

    def _link(self, rivals: Sequence[FittedModel]) -> Link:
        return Link(low=0.0, high=1.0)


class Density(Pointwise):
    title = "Density"

    @property
    def known(self) -> np.ndarray:
        top_count = self.model.discrete & (self.points == self.model.widest_support[1])
        return super().known & ~top_count

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return variable.pdf(points)

    def _working(self, variable: Variable, points: Array) -> Array:
        return variable.logpdf(points)

    def _link(self, rivals: Sequence[FittedModel]) -> Link:
        return Link()


class Hazard(Pointwise):
    title = "Hazard"

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return np.exp(log_hazard(variable.verified(), points))

    @property
    def known(self) -> np.ndarray:
        return super().known | (self.model.discrete & (self.points % 1 != 0))

    def _working(self, variable: Variable, points: Array) -> Array:
        return log_hazard(variable.verified(), points)

    def _link(self, rivals: Sequence[FittedModel]) -> Link:
        return Link()
