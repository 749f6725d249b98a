"""A family with one parameter that is linear in covariates, itself or through a link."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.search import Strategy
from ..._core.optimize.tolerances import RESTART
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.designs.design import Design
from ..._data.designs.linked import BySetting, ByStratum, InspectedOnce
from ..._data.rows.divided import Settings
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.families.hints import Lifetimes
from ..._distributions.variables.variable import Variable
from ..diagnostics.collapse import is_spike, quartiles
from ..estimators.estimate import proper_estimate
from ..likelihood import Likelihood
from ..models.exact import OfRegression
from ..models.family import FamilyModel
from ..models.laws import STANDARDS, Standard
from ..models.layout import Layout
from ..models.linked import LinkedModel, View
from ..models.locality import Locality, at_parts
from ..models.log_linear import log_linear_errors, log_linear_fit
from ..models.model import GroupLoss, Model, Tie
from ..models.moving import at_same_quantiles, shifted
from ..models.scipy_estimates import free_standard
from ..models.standard_form import StandardForm
from .basis import LINKS, Basis, MixedTransform, intercept_link
from .range_ends import ON_THE_END, on_range_ends
from .rough_slopes import least_median, least_squares
from .separation import has_a_plane

INTERCEPT = "intercept"
# With at most so many settings, and at least so many units each on average, each setting is
# resampled as a sample of its own.
_FEW_SETTINGS, _UNITS_EACH = 20, 3
_MANY_SLOPES = 3  # with more coefficients, the chain rule is quicker than a full stencil


class Levelled(NamedTuple):
    """Rough coefficients, and the rows adjusted by them to the middle (mean) covariate setting."""

    coefficients: Array
    rows: Sample


class Setting(View[Settings]):
    """The distribution at one setting: a row of the model's matrix, its first entry a 1."""

    whole: "RegressionModel"

    def __init__(self, whole: "RegressionModel", row: Array, text: str = "") -> None:
        origins = [*range(whole.count, len(whole.parameters))]
        origins.insert(whole.acting, -1)
        super().__init__(whole, whole.own, f"{whole.own.label} at {text}", origins)
        self.row = row

    def report(self, values: Array) -> Array:
        return np.stack(self.whole.columns(values, self._predictor(values)), axis=-1)

    def _predictor(self, values: Array) -> Array:
        return self.whole.coefficients(values) @ (self.row - self.whole.origin)

    def computed_edges(self, values: Array) -> tuple[str, ...]:
        gaps = self.whole.range_ends - self._predictor(values)
        return (self.whole.acts_on,) if (np.abs(gaps) < ON_THE_END).any() else ()

    def rows(self, sample: Settings, values: Array) -> Sample:
        if self.discrete:
            raise ValueError("Counts cannot be moved to another setting; use ls.plot.residuals.")
        return self.whole.moved(sample, values, self.row)


class RegressionModel(LinkedModel[Settings]):
    """The values are the coefficients that are not held, then the family's other parameters.

    ``matrix`` has a row for each distinct setting and a column for each name, from the intercept.
    ``placing`` says that the covariates only shift or stretch the distribution.

    The covariates are measured from ``origin``. That is 0, unless an intercept there would be too
    large for a float to fix the predictors. The first value is then the predictor at the middle
    setting, and only `report` gives the intercept.
    """

    def __init__(
        self,
        own: FamilyModel,
        acts_on: str,
        matrix: Array,
        names: Sequence[str],
        held: Mapping[str, float],
        link: str,
    ) -> None:
        self.own, self.acts_on, self.acting = own, acts_on, own.names.index(acts_on)
        self.link, (self.forward, self.inverse) = link, LINKS[link]
        self.terms, self.fixed = tuple(names), dict(held)
        self.free = np.array([name not in held for name in names])
        self.held = np.array([held.get(name, 0.0) for name in names])
        self.count = int(self.free.sum())
        self.basis = Basis.of(matrix, self.free)
        self.origin, self.matrix, self.centre = np.zeros(len(names)), matrix, self.basis.centre
        if self.basis.remote:
            self.origin[1:] = self.centre[1:]
            self.matrix = matrix - self.origin
            self.centre = self.matrix.mean(axis=0)
        slopes = [
            Parameter(n, (-np.inf, np.inf), role="coefficient") for n in names if n not in held
        ]
        self.parameters = Layout([*slopes, *(p for p in own.parameters if p.name != acts_on)])
        self.label, self.discrete = f"{own.label} regression", own.discrete
        self.placing = acts_on == ("loc" if "loc" in own.names else "scale")
        self._loc = own.fixed.get("loc")  # if it is held, lives are stretched and not shifted
        self.surface = own.surface._replace(one_peak=own.surface.one_peak and self.placing)
        self._last_levelled: tuple[Settings, Levelled] | None = None
        # The ends of the acting parameter's range that it may take, as values of the predictor.
        acting = own.parameters[self.acting]
        with np.errstate(divide="ignore"):
            ends = self.forward(np.array(acting.endpoints))
        self.range_ends = np.where(acting.inclusive, ends, [-np.inf, np.inf])
        self._closed = self.range_ends[np.isfinite(self.range_ends)].tolist()

    @property
    def origins(self) -> list[int]:
        return [-1 if self.basis.remote else 0, *range(1, len(self.parameters))]

    def report(self, values: Array) -> Array:
        if not self.basis.remote:
            return values
        intercept = values[..., 0] - self.coefficients(values) @ self.origin
        return np.concatenate([intercept[..., None], values[..., 1:]], axis=-1)

    @property
    def scatter(self) -> list[int]:
        # A shared loc or scale is the rows' level, and the covariates then change their scatter.
        places = range(self.count, len(self.parameters))
        return (
            list(places) if self.placing or not self.own.parameters.places("loc", "scale") else []
        )

    @property
    def only_placed(self) -> bool:
        return self.placing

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
        for end in self._closed:
            predictor = np.where(np.abs(predictor - end) < ON_THE_END, end, predictor)
        columns.insert(self.acting, self.inverse(predictor))
        return columns

    def predictor(self, values: Array, settings: np.ndarray) -> Array:
        """The linear predictor along a new last axis, at shared settings or each row's own."""
        if settings.ndim > 1 and len(settings) > 1:
            return at_parts(self.coefficients(values) @ self.matrix.T, settings)
        return self.coefficients(values) @ self.matrix[settings.ravel()].T

    def at_settings(self, values: Array, settings: np.ndarray) -> Variable:
        columns = self.columns(values[..., None, :], self.predictor(values, settings))
        return self.own.variable_of(columns)

    def moved(self, sample: Settings, values: Array, target: Array) -> Sample:
        """Every row, moved to the same quantile at one setting, or at one for each row."""
        rows, predictor = sample.pooled(), (target - self.origin) @ self.coefficients(values)
        if self.placing:  # exact, even where the cdf is too flat to be inverted
            return shifted(rows, predictor - self.predictor(values, sample.setting), self._loc)
        here = self.own.variable_of(self.columns(values, predictor))
        return at_same_quantiles(rows, self.at_settings(values, sample.setting), here)

    @cached_property
    def margins(self) -> list[Setting]:
        return [Setting(self, self.centre + self.origin)]

    def by_margin(self, sample: Settings) -> list[tuple[Model, Sample]]:
        return [(self.margins[0], sample.pooled())]

    def valid(self, values: Array) -> np.ndarray:
        """Only the middle setting is checked here. `log_terms` checks the others."""
        return self.own.valid(self.margins[0].report(values))

    def log_terms(self, group: Group, values: Array) -> Array:
        predictor = self.predictor(values, np.asarray(group.settings))
        return self._terms(group, values, predictor)

    def _terms(self, group: Group, values: Array, predictor: Array) -> Array:
        columns, valid = self.columns(values[..., None, :], predictor), None
        if not self.placing:
            valid = self.own.valid(np.stack(np.broadcast_arrays(*columns), axis=-1))
            middle = self.margins[0].report(values)[..., [self.acting]]
            columns[self.acting] = np.where(valid, columns[self.acting], middle)
        terms = group.log_probability(self.own.variable_of(columns))
        return terms if valid is None else np.where(valid, terms, np.nan)

    def is_spike(self, sample: Settings, values: Array) -> np.ndarray:
        first = sample.sketch()[0]
        if self.surface.one_peak or self.discrete or first.kind != "exact":
            return np.zeros(values.shape[:-1], bool)
        x, variable = first.bounds[0, 0], self.at_settings(values, np.asarray(first.settings))
        # Any row may be the most extreme at its setting, so all are tested, with an average gap.
        first_quartile, median, third = quartiles(variable)
        return is_spike(variable, x, np.copysign(third - first_quartile, median - x) / x.size)

    def ties(self, sample: Settings) -> list[Tie]:
        return [Tie(self.own, sample.pooled(), self.placing)] if self._is_on_a_plane(sample) else []

    def at_failures(self, sample: Settings, values: Array, margin: int) -> Variable:
        # The distribution is narrowest at one extreme of the predictor.
        predictors = self.predictor(values, settings := sample.setting[sample.exact])
        return self.at_settings(values, settings[[predictors.argmin(), predictors.argmax()]])

    def _is_on_a_plane(self, sample: Settings) -> bool:
        """Whether lives that the covariates fix exactly could have given these rows."""
        if self.discrete or not sample.exact.any():
            return False
        columns = np.hstack([self.matrix[:, : int(self.free[0])], self._standardised])
        fits = partial(has_a_plane, columns, self.matrix @ self.held, loc=self._loc)
        if not fits(sample[sample.upper < np.inf]):
            return False
        # Where some units never fail, no survivor contradicts the others.
        usual = self.own.transform(sample.pooled()).decode(np.zeros(len(self.own.names)))
        return bool(np.any(self.own.variable(usual).never)) or fits(sample)

    @cached_property
    def _standardised(self) -> Array:
        """The free slopes' columns, made uncorrelated and of unit spread."""
        centred = (self.matrix - self.centre * self.free[0])[:, 1:][:, self.free[1:]]
        return centred @ self.basis.weights

    def design(self, sample: Settings) -> Design[Any]:
        if len(self.matrix) <= min(_FEW_SETTINGS, sample.n / _UNITS_EACH):
            return ByStratum(sample, timed=bool(sample.exact.any()))
        spread = self.matrix.std(axis=0)
        scores = (self.matrix - self.centre)[:, spread > 0] / spread[spread > 0]
        leverage = 1 + (scores**2).sum(axis=1)[sample.setting]
        low, high = self.own.widest_support
        once = not sample.truncated and ((sample.lower <= low) | (sample.upper >= high)).all()
        kind = InspectedOnce if once and not (self.discrete or sample.exact.any()) else BySetting
        return kind(sample, leverage)

    def population(self, values: Array) -> Variable:
        return self.at_settings(values, np.arange(len(self.matrix))).flatten((len(self.matrix),))

    def _levelled(self, sample: Settings) -> Levelled:
        """`_level` by least squares; cached, since one search needs it several times."""
        if (last := self._last_levelled) is None or last[0] is not sample:
            last = self._last_levelled = sample, self._level(sample, least_squares)
        return last[1]

    def _level(self, sample: Settings, solve: Callable[[Array, Array, Array], Array]) -> Levelled:
        rows, coefficients = sample.pooled(), self.held.copy()
        if not self.placing:
            return Levelled(coefficients, rows)
        target = rows.points if self._loc is None else np.log(rows.points - self._loc)
        # Give a row censored on one side a small weight, whatever its count: it says little about
        # where the lifetimes lie.
        weights = np.where(rows.upper - rows.lower < np.inf, rows.weights, 0.1)
        weights *= np.isfinite(target)
        centred = self.matrix - self.centre * self.free[0]
        centred[:, 0] = 1
        rest = np.where(weights > 0, target - (self.matrix @ self.held)[sample.setting], 0)
        coefficients[self.free] = solve(centred[sample.setting][:, self.free], rest, weights)
        shift = ((self.matrix - self.centre) @ coefficients)[sample.setting]
        return Levelled(coefficients, shifted(rows, -shift, self._loc))

    def transform(self, sample: Settings) -> ParameterTransform:
        """The family's coordinates at the middle setting, and slopes for standardised covariates.

        The parameter at the middle setting replaces the intercept, whose setting (all covariates 0)
        may be far from the data.
        """
        rough, levelled = self._levelled(sample)
        inner, first = self.own.transform(levelled), int(self.free[0])
        slopes, middle = range(first, self.count), self.centre[self.free]
        plausible = list(inner.decode(np.zeros(len(inner.order))))
        unit = 1.0 if self.link != "identity" else inner.link(self.acting, plausible).size
        links = {
            i: Link(unit / spread, None, centre=centre, linear=True)
            for i, spread, centre in zip(slopes, self.basis.spreads, rough[self.free][first:])
        }
        places = [0 if at < 0 else at for at in self.margins[0].origins]

        def link(i: int, columns: list[Real]) -> Link:
            if i in links:
                return links[i]
            shift = sum((columns[j] * middle[j] for j in slopes), self.held @ self.centre)
            predictor = shift + columns[0] if first else shift
            own = [columns[at] for at in places]
            own[self.acting] = self.inverse(predictor)
            if i >= self.count:
                return inner.link(self.margins[0].origins.index(i), own)
            return intercept_link(inner.link(self.acting, own), shift, self.link)

        order = [places[at] for at in inner.order if at != self.acting or first]
        common = link, [*slopes, *order], inner.shift, len(slopes)
        if len(slopes) < 2:
            return ParameterTransform(*common)
        return MixedTransform(*common, mixed=slice(first, self.count), mixing=self.basis.mixing)

    def _as_log_linear(self, sample: Settings) -> tuple[Standard, Lifetimes, Array] | None:
        """The law, the lives on its axis and their covariates, if `log_linear_fit` takes them."""
        standard, lives = free_standard(self.own.family, self.own.names), sample.lifetimes()
        if standard is None or lives is None or self.form is None or not self.free.all():
            return None
        lives = standard.straightened(Lifetimes(lives.x - (self._loc or 0), *lives[1:]))
        return standard, lives, self._standardised.take(sample.setting, axis=0).mT

    def _from_standardised(self, coefficients: Array, other: Array) -> Array:
        """The values, given the coefficients of the standardised covariates. It is linear."""
        slopes = coefficients[..., 1:] @ self.basis.weights.T
        intercept = coefficients[..., 0] - slopes @ self.centre[1:]
        return np.concatenate([intercept[..., None], slopes, other[..., None]], axis=-1)

    def closed_form(self, sample: Settings) -> Array | None:
        if (problem := self._as_log_linear(sample)) is None:
            return None
        standard, lives, covariates = problem
        coefficients, scale = log_linear_fit(standard.law, lives, covariates)
        return self._from_standardised(coefficients, np.asarray(scale**standard.exponent))

    def error_steps(self, sample: Settings, values: Array) -> Array | None:
        if (problem := self._as_log_linear(sample)) is None:
            return None
        (standard, lives, covariates), other = problem, values[-1]
        location, scale = (self.matrix @ values[:-1])[sample.setting], other**standard.exponent
        if (steps := log_linear_errors(standard.law, lives, location, scale, covariates)) is None:
            return None
        moves = self._from_standardised(steps[:-1].T, steps[-1] * standard.exponent * other)
        return self.report(moves).T

    def starts(self, sample: Settings) -> Array:
        """Least squares. Heavy tails can give a second peak, so a robust start is added."""
        each = [self._levelled(sample)]
        if self.placing and not self.surface.one_peak:
            robust = self._level(sample, least_median)
            each += [robust] * (not np.array_equal(robust.coefficients, each[0].coefficients))
        return np.array([self._start(sample, *levelled) for levelled in each])

    def strategy(self, sample: Settings, by_likelihood: bool) -> Strategy:
        usual = super().strategy(sample, by_likelihood)
        if not (self._closed and self.count):
            return usual
        columns, held = self.matrix[:, self.free], self.matrix @ self.held
        on_ends = partial(on_range_ends, columns, held, tuple(self.range_ends))
        return usual._replace(refinements=[*usual.refinements, on_ends])

    def _start(self, sample: Settings, rough: Array, levelled: Sample) -> Array:
        """The family's own fit, once the rough slopes are taken out of the data."""
        likelihood, first = Likelihood(self.own, levelled), int(self.free[0])
        start = self.transform(sample).decode(np.zeros(len(self.parameters)))
        start[first : self.count] = rough[self.free][first:]
        own = self.own.closed_form(likelihood.sample)
        if own is None and not self.surface.one_peak:
            with contextlib.suppress(stats.FitError, ValueError):
                found = proper_estimate(likelihood).values
                own = likelihood.transform.decode(
                    likelihood.transform.encode_finite(found, RESTART)
                )
        if own is not None and self.own.valid(own):
            if self.free[0]:
                start[0] += self.forward(own[self.acting]) - self.coefficients(start) @ self.centre
            start[self.count :] = np.delete(own, self.acting)
        return start

    @property
    def is_sparse(self) -> bool:
        return self.count > _MANY_SLOPES and bool(self.free[0])

    @cached_property
    def form(self) -> StandardForm | None:
        """The family's standard form, if the linear predictor is the location of that."""
        if (standard := STANDARDS.get(type(self.own.family))) is None:
            return None
        return (
            self.own.form if self.acts_on == ("scale" if standard.logarithmic else "loc") else None
        )

    def _log_scale(self, values: Array) -> Array:
        """That of its `form`, which the predictor does not change."""
        return self.own.natural(np.insert(values[..., self.count :], self.acting, 1, axis=-1))[1]

    def derivatives(self, sample: Settings, loss: GroupLoss) -> Differences:
        """A row depends on the slopes only through its linear predictor."""
        if self.form is not None:
            # The coefficients and the scale's logarithm are linear in the coordinates.
            values = loss.transform.decode(np.eye(len(self.parameters) + 1)[:, 1:])
            linear = np.column_stack([self.coefficients(values), self._log_scale(values)])
            linear[1:] -= linear[0]
            return OfRegression(self.form, loss, self.matrix @ linear[:, :-1].T, linear[:, -1])
        if not self.is_sparse:
            return super().derivatives(sample, loss)
        transform, size = loss.transform, len(self.parameters)
        common = [0, *range(self.count, size)]
        # The last direction moves the predictor, in steps as long as the intercept's.
        unit = 1.0 if self.link != "identity" else transform.link(0, list(np.ones(size))).size
        length = transform.link(1, []).size * self.basis.spreads[0] / unit
        lever = np.zeros((len(self.matrix), size))
        lever[:, 1 : self.count] = self._standardised * length
        first, third = self._levelled(sample).rows.quantiles([0.25, 0.75])
        relative = self.placing and self.link == "log" and 0 < first < third
        spread = min(np.log(third / first), 1) if relative else 1

        def terms(group: Group, values: Array, shift: Array) -> Array:
            predictor = self.predictor(values, np.asarray(group.settings))
            return self._terms(group, values, predictor + unit * shift)

        moves = np.vstack([np.eye(size)[common], np.zeros(size)])
        return Locality(loss, common, [lever], moves, spread, terms)
