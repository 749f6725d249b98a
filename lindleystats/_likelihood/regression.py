"""A family, one of whose parameters is linear in covariates, or has a logarithm that is."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from .._numerics.arrays import blocks
from .._numerics.derivatives import differences, stencil
from .._optimize.newton import Derivatives
from .._optimize.problem import Optimum
from .._optimize.tolerances import DISTINCT, RESTART
from .._optimize.transforms import Link, ParameterTransform
from .._scipy.generators import Parameter
from .._typing import Array, Real
from .._variables.variable import Variable
from ..data._drawing import Window, at_tails
from ..data._sample import Group, Sample
from .estimate import proper_estimate
from .family_model import FamilyModel
from .likelihood import Likelihood
from .linked import LinkedDesign, LinkedModel, View
from .linked_designs import ByStratum, ByUnit, InspectedOnce
from .log_linear import log_linear_fit
from .model import Model, collapses, log_probability
from .rough_slopes import least_median, least_squares
from .separation import separating_direction

INTERCEPT = "intercept"
_FEW_SETTINGS, _UNITS_EACH = 20, 3  # with which each setting is taken as a test of its own
_MANY_SLOPES = 3  # from which on the chain rule is quicker than a stencil
_STEP = 2e-3  # of a difference, relative to the spread of the lives at one setting
_BLOCK = 2**11  # rows that are differentiated at once


class Setting(View):
    """The distribution at one setting: a row of the model's matrix, its first entry a 1."""

    whole: "RegressionModel"

    def __init__(self, whole: "RegressionModel", row: Array, text: str = "") -> None:
        origins = [*range(whole.count, len(whole.parameters))]
        origins.insert(whole.acting, -1)
        super().__init__(whole, whole.own, f"{whole.own.label} at {text}", origins)
        self.row = row

    def report(self, values: Array) -> Array:
        columns = self.whole.columns(values, self.whole.coefficients(values) @ self.row)
        return np.stack(columns, axis=-1)

    def rows(self, sample: Any, values: Array) -> Sample:
        if self.discrete:
            raise ValueError("Counts cannot be moved to another setting; use ls.plot.residuals.")
        return self.whole.moved(sample, values, self.row)


class RegressionModel(LinkedModel):
    """The values are the coefficients that are not held, then the family's other parameters.

    ``matrix`` has a row for each distinct setting and a column for each name, from the intercept.
    """

    def __init__(
        self,
        own: FamilyModel,
        acts_on: str,
        matrix: Array,
        names: Sequence[str],
        held: Mapping[str, float],
    ) -> None:
        self.own, self.acts_on, self.acting = own, acts_on, own.names.index(acts_on)
        self.matrix, self.centre = matrix, matrix.mean(axis=0)
        self.logarithmic = own.parameters[self.acting].endpoints[0] >= 0
        self.fixed = dict(held)
        self.free = np.array([name not in held for name in names])
        self.held = np.array([held.get(name, 0.0) for name in names])
        self.count = int(self.free.sum())
        self.parameters = (
            *(Parameter(name, (-np.inf, np.inf)) for name in names if name not in held),
            *(p for p in own.parameters if p.name != acts_on),
        )
        self.label, self.family, self.discrete = f"{own.label} regression", own.family, own.discrete
        self.smooth, self.may_spike = own.smooth, own.may_spike
        self.placing = acts_on == ("loc" if "loc" in own.names else "scale")
        self.unimodal = own.unimodal and self.placing
        self._last_levelled: tuple[Any, Any] = None, None

    def coefficients(self, values: Array) -> Array:
        """All of them, held or not."""
        if self.free.all():
            return values[..., : self.count]
        coefficients = np.tile(self.held, (*values.shape[:-1], 1))
        coefficients[..., self.free] = values[..., : self.count]
        return coefficients

    def columns(self, values: Array, predictor: Real) -> list[Real]:
        """The family's parameters, given the linear predictor."""
        columns = [values[..., i] for i in range(self.count, len(self.parameters))]
        columns.insert(self.acting, np.exp(predictor) if self.logarithmic else predictor)
        return columns

    def predictor(self, values: Array, settings: np.ndarray) -> Array:
        """At settings along a new last axis: the same ones for each row of values, or its own."""
        if settings.ndim > 1 and len(settings) > 1:
            return np.vecdot(self.coefficients(values)[..., None, :], self.matrix[settings])
        return self.coefficients(values) @ self.matrix[settings.ravel()].T

    def at_settings(self, values: Array, settings: np.ndarray) -> Variable:
        columns = self.columns(values[..., None, :], self.predictor(values, settings))
        return self.own.variable_of(columns)

    def moved(self, sample: Any, values: Array, target: Array) -> Sample:
        """Every row, moved to the same quantile at one setting, or at one for each row."""
        there = self.at_settings(values, sample.labels)
        here = self.own.variable_of(self.columns(values, target @ self.coefficients(values)))

        def move(x: Array) -> Array:
            below, above = there.cdf(x), there.sf(x)
            return np.select(
                [below == 0, above == 0], [-np.inf, np.inf], at_tails(here, below, above)
            )

        return sample.pooled().map(move)

    @cached_property
    def margins(self) -> list[Setting]:
        return [Setting(self, self.centre)]

    def by_margin(self, sample: Any) -> list[tuple[Model, Sample]]:
        return [(self.margins[0], sample.pooled())]

    def valid(self, values: Array) -> np.ndarray:
        """At the middle setting. At any other, an invalid parameter makes the term -inf."""
        return self.own.valid(self.margins[0].report(values))

    def log_terms(self, group: Group, values: Array, guarded: bool = False) -> Array:
        predictor = self.predictor(values, group.bounds[-1].astype(int))
        return self._terms(group, values, predictor, guarded)

    def _terms(self, group: Group, values: Array, predictor: Array, guarded: bool = False) -> Array:
        columns, valid = self.columns(values[..., None, :], predictor), None
        if not self.placing:
            valid = self.own.valid(np.stack(np.broadcast_arrays(*columns), axis=-1))
            middle = self.margins[0].report(values)[..., [self.acting]]
            columns[self.acting] = np.where(valid, columns[self.acting], middle)
        variable = self.own.variable_of(columns)
        rows = group._replace(bounds=group.bounds[:-1])
        terms = log_probability(variable.verified() if guarded else variable, rows)
        return terms if valid is None else np.where(valid, terms, np.nan)

    def is_spike(self, sample: Sample, values: Array) -> np.ndarray:
        first = sample.sketch()[0]
        if self.unimodal or self.discrete or first.kind != "exact":
            return np.zeros(values.shape[:-1], bool)
        x, settings = first.bounds[:, 0]
        variable = self.at_settings(values, settings.astype(int))
        # Any row may be an extreme one at its own setting. The gap to the next is a typical one.
        first_quartile, median, third = (variable.quantile(np.array(p)) for p in (0.25, 0.5, 0.75))
        return collapses(variable, x, np.copysign(third - first_quartile, median - x) / x.size)

    def design(self, sample: Any) -> LinkedDesign:
        if len(self.matrix) <= min(_FEW_SETTINGS, sample.n / _UNITS_EACH):
            views = [Setting(self, row) for row in self.matrix]
            return ByStratum(views, sample, timed=sample.exact.any())
        spread = self.matrix.std(axis=0)
        scores = (self.matrix - self.centre)[:, spread > 0] / spread[spread > 0]
        leverage = 1 + (scores**2).sum(axis=1)[sample.labels]
        low, high = self.own.widest_support
        once = not sample.truncated and ((sample.lower <= low) | (sample.upper >= high)).all()
        kind = InspectedOnce if once and not (self.discrete or sample.exact.any()) else ByUnit
        return kind(self, sample, self._lives, leverage=leverage)

    def _lives(self, values: Array, units: Any, count: int, rng: np.random.Generator) -> Array:
        variable, (entry, cutoff) = self.at_settings(values, units.labels), units.window
        x = Window.of(variable, entry, cutoff).points(variable, rng.random((count, entry.size)))
        return np.clip(x, entry, cutoff)

    def _levelled(self, sample: Any) -> tuple[Array, Sample]:
        """Rough coefficients by least squares, and the rows as if all were at the middle."""
        if (last := self._last_levelled)[0] is not sample:  # one search asks several times
            last = self._last_levelled = sample, self._level(sample, least_squares)
        return last[1]

    def _level(self, sample: Any, solve: Callable[..., Array | None]) -> Any:
        rows, coefficients = sample.pooled(), self.held.copy()
        if not self.placing:
            return coefficients, rows
        origin = self.own.fixed["loc"] if self.logarithmic else 0.0
        target = np.log(rows.points - origin) if self.logarithmic else rows.points
        # Censored values say little of where the lives are, however many there are.
        weights = np.where(rows.upper - rows.lower < np.inf, rows.weights, 0.1) * np.isfinite(
            target
        )
        centred = self.matrix - self.centre * self.free[0]
        centred[:, 0] = 1
        rest = np.where(weights > 0, target - (self.matrix @ self.held)[sample.labels], 0)
        if (found := solve(centred[sample.labels][:, self.free], rest, weights)) is None:
            return None
        coefficients[self.free] = found
        shift = ((self.matrix - self.centre) @ coefficients)[sample.labels]
        if self.logarithmic:
            return coefficients, rows.map(lambda x: origin + (x - origin) * np.exp(-shift))
        return coefficients, rows.map(lambda x: x - shift)

    def transform(self, sample: Any) -> ParameterTransform:
        """The family's coordinates at the middle setting, and slopes for covariates of unit spread.

        The middle takes the place of the intercept, which may be far from every setting.
        """
        rough, levelled = self._levelled(sample)
        inner, first = self.own.transform(levelled), int(self.free[0])
        slopes, middle = range(first, self.count), self.centre[self.free]
        plausible = list(inner.decode(np.zeros(len(inner.order))))
        unit = 1.0 if self.logarithmic else inner.link(self.acting, plausible).size
        spreads = np.sqrt(((self.matrix - self.centre * first) ** 2).mean(axis=0))
        links = {
            i: Link(unit / spreads[j], None, centre=rough[j], linear=True)
            for i, j in enumerate(np.flatnonzero(self.free))
            if j
        }
        places = [0 if at < 0 else at for at in self.margins[0].origins]

        def link(i: int, columns: list[Real]) -> Link:
            if i in links:
                return links[i]
            shift = sum((columns[j] * middle[j] for j in slopes), self.held @ self.centre)
            predictor = shift + columns[0] if first else shift
            own = [columns[at] for at in places]
            own[self.acting] = np.exp(predictor) if self.logarithmic else predictor
            if i >= self.count:
                return inner.link(self.margins[0].origins.index(i), own)
            return self._straightened(inner.link(self.acting, own), shift)

        order = [places[at] for at in inner.order if at != self.acting or first]
        return ParameterTransform(link, [*slopes, *order], inner.shift, len(slopes))

    def _straightened(self, link: Link, shift: Real) -> Link:
        """The intercept's link, from that of the parameter at the middle setting."""
        if not self.logarithmic:
            return Link(link.size, None, centre=link.value(0.0) - shift, linear=True)
        unbounded = link.high is None and not np.any(link.low)
        centre = np.log(link.size) + link.offset if unbounded else np.log(link.value(0.0))
        return Link(link.pace, None, centre=centre - shift, linear=True)

    def closed_form(self, sample: Any) -> Array | None:
        if not (self.placing and self.free.all()) or (lives := sample.lifetimes()) is None:
            return None
        lives = lives._replace(x=lives.x - self.own.fixed.get("loc", 0.0))
        found = log_linear_fit(self.family, self.own.names, lives, self.matrix[sample.labels, 1:])
        return None if found is None else np.concatenate([found[0], found[1][..., None]], axis=-1)

    def starts(self, sample: Any) -> Array:
        """A family with heavy tails has another peak where it disowns the outlying rows."""
        each = [self._levelled(sample)]
        if self.placing and not self.unimodal:
            each.append(self._level(sample, least_median))
        return np.array([self._start(sample, *levelled) for levelled in each if levelled])

    def _start(self, sample: Any, rough: Array, levelled: Sample) -> Array:
        """The family's own fit, once the rough slopes are taken out of the data."""
        likelihood, first = Likelihood(self.own, levelled), int(self.free[0])
        start = self.transform(sample).decode(np.zeros(len(self.parameters)))
        start[first : self.count] = rough[self.free][first:]
        own = self.own.closed_form(likelihood.sample)
        if own is None and not self.unimodal:
            with contextlib.suppress(stats.FitError, ValueError):
                found = proper_estimate(likelihood).values
                own = likelihood.transform.decode(
                    likelihood.transform.encode_finite(found, RESTART)
                )
        if own is not None and self.own.valid(own):
            if self.free[0]:
                wanted = np.log(own[self.acting]) if self.logarithmic else own[self.acting]
                start[0] += wanted - self.coefficients(start) @ self.centre
            start[self.count :] = np.delete(own, self.acting)
        return start

    def runaway(self, sample: Any, values: Array) -> Array | None:
        """A direction of the coefficients that makes every censored row it moves more likely."""
        direction = separating_direction(self.matrix[:, self.free], sample, self.own.widest_support)
        if direction is None or self.placing:
            return direction
        # A rate shortens life as it grows, and a shape need do neither.
        step = np.append(direction, np.zeros(values.size - self.count))
        back, here, on = Likelihood(self, sample).log(values + np.outer([-3, 0, 3], step))
        if max(back, on) < here - DISTINCT:
            return None
        return direction if on >= back else -direction

    def with_known_limits(self, sample: Sample, optimum: Optimum) -> Optimum:
        if (direction := self.runaway(sample, optimum.values)) is None:
            return optimum
        limits = {name: np.inf * move for name, move in zip(self.names, direction) if move}
        return replace(optimum, limits=optimum.limits | limits)

    def derivatives(self, sample: Sample, groups: Sequence[Group]) -> Derivatives | None:
        """A row's term depends on the slopes through one number, so its stencil has few points."""
        if self.count <= _MANY_SLOPES or not self.free[0]:
            return None
        transform, size = self.transform(sample), len(self.parameters)
        inner = [0, *range(self.count, size)]
        units = [transform.link(j, []).size for j in range(1, self.count)]
        levers = (self.matrix - self.centre)[:, self.free][:, 1:] * units
        first, third = self._levelled(sample)[1].quantiles([0.25, 0.75])
        relative = self.placing and self.logarithmic and 0 < first < third
        step = _STEP * (min(np.log(third / first), 1) if relative else 1)
        # The last axis of the stencil moves the predictor, by a step in the unit of the first.
        offsets = step * np.vstack([np.zeros(len(inner) + 1), stencil(len(inner) + 1)])
        unit = 1.0 if self.logarithmic else transform.link(0, list(np.ones(size))).size
        levers, moves = levers / unit, np.zeros((len(offsets), size))
        moves[:, inner] = offsets[:, :-1]

        def at(z: Array) -> tuple[Array, Array]:
            slopes, bends = np.zeros(z.shape), np.zeros((*z.shape, size))
            for point, slope, bend in zip(z, slopes, bends):
                values = transform.decode(point + moves)
                for group in groups:
                    for block in blocks(group.counts.size, _BLOCK):
                        rows = group.columns(block)
                        settings = rows.bounds[-1, 0].astype(int)
                        predictor = self.predictor(values, settings) + unit * offsets[:, -1:]
                        terms = self._terms(rows, values, predictor) * rows.counts
                        first, second = differences((terms[1:] - terms[0]).T, len(inner) + 1)
                        _chain(slope, bend, inner, levers[settings], first, second)
            return -slopes / step, -bends / step**2

        return at


def _chain(
    slope: Array, bend: Array, inner: list[int], levers: Array, first: Array, second: Array
) -> None:
    """Add up the rows' derivatives. The last is by the sum of the slopes times ``levers``."""
    outer = slice(1, 1 + levers.shape[1])
    slope[inner] += first[:, :-1].sum(axis=0)
    slope[outer] += first[:, -1] @ levers
    bend[np.ix_(inner, inner)] += second[:, :-1, :-1].sum(axis=0)
    bend[outer, outer] += (levers.T * second[:, -1, -1]) @ levers
    bend[inner, outer] += (mixed := second[:, -1, :-1].T @ levers)
    bend[outer, inner] += mixed.T
