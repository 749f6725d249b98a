"""A family with one parameter that is linear in covariates, itself or through a link."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.search import Strategy
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.rows.divided import Settings
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..._distributions.families.hints import Lifetimes
from ..._distributions.variables.variable import Variable
from ..models.exact import OfRegression
from ..models.family import FamilyModel
from ..models.laws import STANDARDS, Standard
from ..models.layout import Layout
from ..models.locality import Locality, at_parts
from ..models.log_linear import log_linear_errors, log_linear_fit
from ..models.model import GroupLoss, Tie
from ..models.moving import shifted
from ..models.scipy_estimates import free_standard
from ..models.standard_form import StandardForm
from .basis import LINKS, MixedTransform, intercept_link
from .conditional import ConditionalModel
from .predictor import Predictor
from .range_ends import ON_THE_END, on_range_ends
from .rough_slopes import least_median, least_squares, own_estimate, rough_target
from .separation import has_a_plane

_MANY_SLOPES = 3  # with more coefficients, the chain rule is quicker than a full stencil


class Levelled(NamedTuple):
    """Rough coefficients, and the rows adjusted by them to the middle (mean) covariate setting."""

    coefficients: Array
    rows: Sample


class RegressionModel(ConditionalModel):
    """The values are the coefficients that are not held, then the family's other parameters.

    The coefficients are those of a `Predictor`, which is ``acts_on`` through the ``link``.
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
        self.varying = (acts_on,)
        self.link, (self.forward, self.inverse) = link, LINKS[link]
        self.terms, self.fixed = tuple(names), dict(held)
        self.linear = linear = Predictor(matrix, names, held)
        self.free, self.held, self.count = linear.free, linear.held, linear.count
        self.origin, self.matrix, self.centre = linear.origin, linear.matrix, linear.centre
        self.basis = linear.basis
        slopes = [
            Parameter(n, (-np.inf, np.inf), role="coefficient") for n in names if n not in held
        ]
        self.parameters = Layout([*slopes, *(p for p in own.parameters if p.name != acts_on)])
        self.label, self.discrete = f"{own.label} regression", own.discrete
        self.placing = acts_on == self.level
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
        intercept = self.linear.intercept(values)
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
        return self.linear.coefficients(values)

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

    def in_rows(self, values: Array, settings: np.ndarray) -> list[Real]:
        return self.columns(values[..., None, :], self.predictor(values, settings))

    def family_at(self, values: Array, rows: Array) -> list[Real]:
        return self.columns(values, self.linear.at(values, rows))

    def edges_at(self, values: Array, row: Array) -> tuple[str, ...]:
        gaps = self.range_ends - self.linear.at(values, row)
        return self.varying if (np.abs(gaps) < ON_THE_END).any() else ()

    @property
    def middle(self) -> Array:
        return self.centre + self.origin

    def holding(self, coefficients: Mapping[str, float]) -> Self:
        matrix, held = self.matrix + self.origin, self.fixed | dict(coefficients)
        return type(self)(self.own, self.acts_on, matrix, self.terms, held, self.link)

    def moved(self, sample: Settings, values: Array, target: Array) -> Sample:
        if not self.placing:
            return super().moved(sample, values, target)
        # This is exact, even where the cdf is too flat to be inverted.
        shift = self.linear.at(values, target) - self.predictor(values, sample.setting)
        return shifted(sample.pooled(), shift, self._loc)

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

    def _levelled(self, sample: Settings) -> Levelled:
        """`_level` by least squares; cached, since one search needs it several times."""
        if (last := self._last_levelled) is None or last[0] is not sample:
            last = self._last_levelled = sample, self._level(sample, least_squares)
        return last[1]

    def _level(self, sample: Settings, solve: Callable[[Array, Array, Array], Array]) -> Levelled:
        rows, coefficients = sample.pooled(), self.held.copy()
        if not self.placing:
            return Levelled(coefficients, rows)
        target, weights = rough_target(rows, self._loc)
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
        first = int(self.free[0])
        start = self.transform(sample).decode(np.zeros(len(self.parameters)))
        start[first : self.count] = rough[self.free][first:]
        if (own := own_estimate(self.own, levelled, not self.surface.one_peak)) is not None:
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
