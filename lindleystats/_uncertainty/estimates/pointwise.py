"""Quantities of one source: its quantiles, its survival and its hazard."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._core.warnings import collected_warnings
from ..._distributions.variables.accuracy import check_values
from ..._distributions.variables.composite import Mixture
from ..._distributions.variables.defective import failing
from ..._distributions.variables.far_tails import log_hazard
from ..._distributions.variables.variable import LAST, Variable
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.model import Model
from ..._fitting.regression.strength import Strength
from ..limits.quantity import WIDE_STEP, LimitsOf
from ..sources.arguments import Arguments
from ..sources.recipes import Part
from .across_jumps import excess, first_reached
from .across_steps import where_survival_reaches
from .function import Function
from .near_turns import by_survival, near_a_turn

_REACH = np.array([-8, -1, 0, 1, 2, 4, 8, 30])  # beyond the data, on a quantile's working scale
_FEW = 10  # points, up to which a convolution is quicker without its table
_ROUNDS = 3  # in which the grid that starts at `_REACH` is narrowed


class Pointwise(Function):
    """A function of one source's distribution, at each of some points.

    Its working scale must be the same under all the families of an average. So that is chosen from
    the ``support`` that holds them all, and from the heaviest family.
    """

    title: str
    method: str  # that of a distribution, for `check_values`
    argument = "t"

    def __init__(self, arguments: Arguments, points: Array, support: Array, link: Link) -> None:
        self.arguments, (self.recipe,) = arguments, arguments.recipes
        self.points, self.support, self.link = points, support, link

    @classmethod
    @np.errstate(all="ignore")
    def under(cls, each: Sequence[Arguments], points: Array) -> list[Self]:
        """The function under each family."""
        lows, highs = zip(*(own.recipes[0].widest_support for own in each))
        support = np.array([min(lows), max(highs)])
        link = cls._link(support, each[0].recipes[0].central)
        return [cls(own, points, support, link) for own in each]

    @classmethod
    def averaged(cls, weights: Array, each: Sequence[Self]) -> Array:
        """The families' probabilities are weighted, and the function is taken of the result."""
        if pooled := each[0].arguments.pooled_exactly:
            return cls.of(pooled.recipes[0].central, each[0].points)
        return cls.of(Mixture([own.recipe.central for own in each], list(weights)), each[0].points)

    @cached_property
    @np.errstate(all="ignore")
    def rough(self) -> Self:
        if not (self.arguments.pooled and self.needs_anchor):
            return self
        whole = self.arguments.pooled.recipes[0].central
        if whole.defective or whole.jumps():  # see `Quantile.by_inversion`, which needs exact ones
            return self
        other = type(self)(self.arguments.rough, self.points, self.support, self.link)
        other.is_rough = True
        return other

    @cached_property
    @np.errstate(all="ignore")
    def value(self) -> Array:
        return self.of(self.recipe.central, self.points)

    @cached_property
    @np.errstate(all="ignore")
    def estimate(self) -> Array:  # type: ignore[override]
        return self._linked(self._working(self.recipe.central, self.points), self.link)

    @np.errstate(all="ignore")
    def check_gaps(self) -> None:
        """Refuse, as the distribution itself does, a value of which the model says nothing."""
        if not any(node.has_gaps for node in self.recipe.nodes()) or self.needs_anchor:
            return
        asked = ~self.known
        x, values = self.points[asked], self.value[asked]
        if isinstance(self, Quantile):
            x, values = values, np.minimum(x, 1 - x)
        elif isinstance(self, Survival):  # its limits rest on the smaller tail
            below = self.recipe.central.cdf(x)
            check_values(self.recipe.central, x[below < values], "cdf", below[below < values])
        check_values(self.recipe.central, x, self.method, values)

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        results = self._at(self._working, values, self.points[which])
        return self._linked(results, self.link.take(which))

    def _linked(self, results: Array, link: Link) -> Array:
        """On the working scale, from what `_working` gave."""
        return results.clip(-SATURATED, SATURATED)

    @property
    def takes_batches(self) -> bool:
        return self.is_quick

    def on_batch(self, product: ProductLikelihood) -> Self:
        variable = self.recipe.variable(self.arguments.at(product.values))
        points, link = (
            np.resize(self.points, len(product.values)),
            self._link(self.support, variable),
        )
        other = type(self)(self.arguments, points, self.support, link)
        estimate = self._linked(self._working(variable, points), link)
        vars(other).update(product=product, value=self.of(variable, points), estimate=estimate)
        return other

    def table(self, values: Array) -> Array:
        return self._at(self.of, values[:, None], self.points)

    @property
    def is_quick(self) -> bool:
        return self.arguments.take_arrays and self.recipe.central.family is not None

    def _chances(self, variable: Variable) -> Array:
        """The probability below each point."""
        return variable.cdf(self.points)

    def as_quantile(self, which: int, values: Array) -> tuple[Model, float] | None:
        if not isinstance(self, Quantile | Survival) or not isinstance(self.recipe, Part):
            return None
        model, point = self.recipe.model, self.points[[which]]
        chance = float(self._chances(model.variable(values))[which])
        if not isinstance(model, Strength):
            return model, chance
        # The p-quantile of the strength is the stress at which that of the life is the given life.
        stress = self.of(model.variable(values), point) if isinstance(self, Quantile) else point
        setting = model.response.setting_at(stress[0])
        return (setting, chance) if 0 < chance < 1 and setting.valid(values) else None

    @property
    def positions(self) -> Array | None:
        central = self.recipe.central
        return None if central.discrete else special.ndtri(self._chances(central))

    @property
    def affordable(self) -> int:
        if self.is_quick and self.recipe.central.exact_tails:
            return 2**17
        return 2**12 if self.arguments.take_arrays else 2**8

    @property
    def range(self) -> Array:
        return self.natural(np.array([[-np.inf, np.inf]]))[0]

    def _at(
        self, function: Callable[[Variable, Array], Array], values: Array, points: Array
    ) -> Array:
        """The function at each row of values, with that row's point; NaN where it has none."""
        valid = self.arguments.valid(values)
        values = np.where(valid[..., None], values, self.arguments.values)
        points = np.broadcast_to(points, np.broadcast_shapes(valid.shape, np.shape(points)))
        if (variable := self._variable(values)) is not None:
            return np.where(valid, function(variable, points), np.nan)
        # A system may refuse arrays, as a convolution does, or be impossible at some of the values.
        rows, row_of = np.unique(values.reshape(valid.size, -1), axis=0, return_inverse=True)
        row_of = np.broadcast_to(row_of.reshape(valid.shape), points.shape)
        results = np.full(points.shape, np.nan)
        for i, row in enumerate(rows):
            if (variable := self._variable(row)) is not None:
                own = points[row_of == i]
                results[row_of == i] = function(
                    variable if own.size > _FEW else variable.untabulated(), own
                )
        return np.where(valid, results, np.nan)

    def _variable(self, values: Array) -> Variable | None:
        try:
            return self.recipe.variable(self.arguments.at(values))
        except ValueError:
            return None

    @property
    def known(self) -> np.ndarray:
        low, high = self.recipe.widest_support
        return (self.points < low) | (self.points >= high)

    @staticmethod
    @abstractmethod
    def of(variable: Variable, points: Array) -> Array:
        """The function on its own scale."""

    @abstractmethod
    def _working(self, variable: Variable, points: Array) -> Array: ...

    @staticmethod
    def _link(support: Array, leader: Variable) -> Link:
        return Link()


class Quantile(Pointwise):
    """For counts it is made continuous, by joining the steps of the cdf; limits are rounded up."""

    title, argument, method = "Quantile", "p", "quantile"

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        if (points <= 0.5).all():
            return variable.quantile(points)
        above = variable.quantile(1 - points, upper=True)
        if (points > 0.5).all():
            return above
        return np.where(points > 0.5, above, variable.quantile(points))

    @property
    def known(self) -> np.ndarray:
        return np.zeros(self.points.size, bool)

    def _chances(self, variable: Variable) -> Array:
        return self.points

    def by_inversion(self, scores: Array, limits_of: LimitsOf) -> Array:
        """Where some units never fail, a quantile leaps to infinity, which no search can follow.

        Nor can it follow one that rests on a point mass. Its limit is the age at which the same
        limit of survival is 1 - p.
        """
        if self.follows_a_history:
            return self._across_steps(scores, limits_of)
        limits = super().by_inversion(scores, limits_of)

        def survival(ages: Array, scores: Array) -> Array:
            return limits_of(Survival.under([self.arguments], ages)[0], scores)

        is_strength = isinstance(self.recipe, Part) and self.recipe.has_gaps
        if is_strength and (near := near_a_turn(self, self.points, self._quantiles_at)).any():
            return by_survival(self, self.points, np.where(near[:, None], scores, np.inf), survival)
        if not self.recipe.central.defective:
            return self._across_jumps(scores, survival) if self._jumps.size else limits
        wanted, closed = -special.logit(self.points), np.isfinite(scores)
        distinct, place = np.unique(scores[closed], return_inverse=True)
        never = np.full(scores.shape, -np.inf)
        never[closed] = survival(np.array([LAST]), distinct)[0, place]
        limits[never >= wanted[:, None]] = np.inf
        observed = np.hstack([part.sample.points for part in self.arguments.parts])
        seen = self.link.coordinate(observed)
        for i, j in np.argwhere(closed & np.isnan(limits) & (self.value == np.inf)[:, None]):
            grid = _REACH + np.where(_REACH < 0, seen[np.isfinite(seen)].min(), seen.max())
            for left in reversed(range(_ROUNDS)):
                # Only the last grid lies near the limit, so only its warnings bear on it.
                with collected_warnings() if left else contextlib.nullcontext():
                    odds = survival(self.link.value(grid), scores[i, [j]])[:, 0]
                limits[i, j] = np.interp(-wanted[i], -odds, grid)
                after = np.clip(np.searchsorted(-odds, -wanted[i]), 1, grid.size - 1)
                grid = np.linspace(grid[after - 1], grid[after], _REACH.size)
        return limits

    def _quantiles_at(self, values: Array, chances: Array) -> Array:
        return self._at(self.of, values[:, None], chances)

    @cached_property
    @np.errstate(all="ignore")
    def _jumps(self) -> Array:
        return np.unique(self.recipe.central.jumps())

    def _across_jumps(self, scores: Array, survival: Callable[[Array, Array], Array]) -> Array:
        limits, tails = np.full(scores.shape, np.nan), np.array([1e-4, 0.01, 0.1, 0.5, 1 - 1e-4])
        marks = self.of(self.recipe.central, tails)
        spread = np.ptp(np.where(np.isfinite(marks), marks, self._jumps[0])) / 8 or 1.0
        for i, j in np.argwhere(np.isfinite(scores)):
            miss = partial(excess, survival, self.points[i], scores[i, j], np.asarray)
            limits[i, j] = first_reached(miss, self.value[i], spread, self._jumps)
        return self.link.coordinate(limits)

    @np.errstate(all="ignore")
    def natural(self, limits: Array) -> Array:
        values = np.minimum(super().natural(limits), self.support[1])
        for jump in self._jumps:  # the working scale has rounded it
            values = np.where(limits == self.link.coordinate(jump), jump, values)
        if not self.recipe.central.discrete:
            return values
        return np.maximum(np.ceil(values), self.support[0]) + 0.0

    @property
    def least_step(self) -> float:
        return WIDE_STEP if self.follows_a_history else super().least_step

    def _across_steps(self, scores: Array, limits_of: LimitsOf) -> Array:
        def survival(places: Array, scores: Array) -> Array:
            return limits_of(Survival.under([self.arguments], self.link.value(places))[0], scores)

        limits, (i, j) = np.full(scores.shape, np.nan), np.nonzero(np.isfinite(scores))
        starts = np.where(np.abs(self.estimate) < SATURATED, self.estimate, 0)[i]
        # The first step is a guess at the distance, from how widely the lives scatter.
        first, _, third = self.link.coordinate(failing(self.recipe.central).rough_quartiles())
        steps = np.full(i.size, np.clip(np.nan_to_num(third - first, nan=1) / 2, 0.01, 1))
        limits[i, j] = where_survival_reaches(survival, self.points[i], scores[i, j], starts, steps)
        return limits

    def _working(self, variable: Variable, points: Array) -> Array:
        x = self.of(variable, points)
        if variable.discrete:
            x = x - (variable.cdf(x) - points) / variable.pdf(x)
        return x

    def _linked(self, results: Array, link: Link) -> Array:
        return super()._linked(link.coordinate(results), link)

    @staticmethod
    def _link(support: Array, leader: Variable) -> Link:
        first, median, third = failing(leader).rough_quartiles()
        if (low := support[0] - leader.discrete) > -np.inf:
            return Link(np.where((low < median) & (median < np.inf), median - low, 1.0)[()], low)
        return Link(np.maximum(third - first, leader.discrete), None, centre=median)


class Survival(Pointwise):
    title, is_probability, method = "Survival", True, "sf"

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return np.exp(variable.log_tail(points, upper=True))

    @property
    def known(self) -> np.ndarray:
        if self.recipe.central.discrete:
            return super().known
        return super().known | (self.points == self.recipe.widest_support[0])

    def wald(self, shifts: Array) -> Array:
        return self._on_own_scale(shifts)

    def _working(self, variable: Variable, points: Array) -> Array:
        return variable.log_tail(points, upper=True) - variable.log_tail(points, upper=False)

    @staticmethod
    def _link(support: Array, leader: Variable) -> Link:
        return Link(low=0.0, high=1.0)


class Density(Pointwise):
    title, method = "Density", "pdf"

    @property
    def known(self) -> np.ndarray:
        top_count = self.recipe.central.discrete & (self.points == self.recipe.widest_support[1])
        return super().known & ~top_count

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return variable.pdf(points)

    def _working(self, variable: Variable, points: Array) -> Array:
        return variable.logpdf(points)


class Hazard(Pointwise):
    """Far out it rests on the density alone, which must therefore be verified."""

    title, method = "Hazard", "hazard"

    @staticmethod
    def of(variable: Variable, points: Array) -> Array:
        return np.exp(log_hazard(variable.verified(), points))

    @property
    def known(self) -> np.ndarray:
        return super().known | (self.recipe.central.discrete & (self.points % 1 != 0))

    def _working(self, variable: Variable, points: Array) -> Array:
        return log_hazard(variable.verified(), points)
