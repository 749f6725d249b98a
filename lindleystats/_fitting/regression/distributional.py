"""A regression in which several parameters follow the conditions, or one by a user's function."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import TINY
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.problem import Optimum, Problem
from ..._core.optimize.search import Refinement, Strategy
from ..._core.optimize.transforms import ParameterTransform
from ..._core.scipy_shims.generators import Parameter
from ..._data.rows.divided import Settings
from ..._data.rows.groups import Group
from ..._data.rows.sample import Sample
from ..models.exact import OfTwoRegressions
from ..models.family import FamilyModel
from ..models.laws import STANDARDS
from ..models.layout import Layout
from ..models.model import GroupLoss, Tie
from .conditional import ConditionalModel
from .coordinates import Coordinates
from .function_terms import FunctionTerms
from .predictor import Predictor
from .relation import Relation
from .separation import separating_direction

_ENDLESS = 1e200  # stands for an infinite scale, at which no unit fails


class Unknown(NamedTuple):
    """A new parameter of a user's function, and the value from which to search for it."""

    parameter: Parameter
    start: float


class Block(NamedTuple):
    """A relation, its ``columns`` of the matrix, and the ``places`` of its free parameters."""

    relation: Relation
    columns: slice
    places: list[int]
    predictor: Predictor | None


class DistributionalModel(ConditionalModel):
    """The values are each relation's free parameters, and then the family's ``constant`` ones."""

    def __init__(
        self,
        own: FamilyModel,
        relations: Sequence[Relation],
        matrix: Array,
        held: Mapping[str, float],
        unknowns: Mapping[str, Unknown],
    ) -> None:
        self.own, self.relations, self.unknowns = own, tuple(relations), dict(unknowns)
        self.varying, self.fixed = tuple(each.parameter for each in relations), dict(held)
        self.label, self.discrete = f"{own.label} regression", own.discrete
        # Whatever moves another parameter than the level changes the distributions' shape.
        shaping = {n for each in relations if each.parameter != self.level for n in each.names}
        free = dict.fromkeys(name for each in relations for name in each.names if name not in held)
        coefficients = [
            (
                unknowns[name].parameter if name in unknowns else Parameter(name, (-np.inf, np.inf))
            )._replace(role="shape" if name in shaping else "coefficient")
            for name in free
        ]
        constant = [each for each in own.parameters if each.name not in self.varying]
        self.parameters = Layout([*coefficients, *constant])
        self.constant = list(range(len(coefficients), len(self.parameters)))
        self.blocks, self.origin = list[Block](), np.zeros(matrix.shape[1])
        ends = itertools.accumulate((each.width for each in relations), initial=0)
        for relation, (first, last) in zip(relations, itertools.pairwise(ends)):
            columns, names = slice(first, last), relation.names
            predictor = Predictor(matrix[:, columns], names, held) if relation.is_linear else None
            places = [self.names.index(name) for name in names if name not in held]
            self.blocks.append(Block(relation, columns, places, predictor))
        # A function may read a parameter that is linear in the covariates, so those come first.
        self.blocks.sort(key=lambda block: block.predictor is None)
        self.matrix, self.placing = matrix, self.varying == (self.level,)
        self.surface = own.surface._replace(one_peak=False)
        self._last_coordinates: tuple[Settings, Coordinates] | None = None

    def holding(self, coefficients: Mapping[str, float]) -> Self:
        held = self.fixed | dict(coefficients)
        return type(self)(self.own, self.relations, self.matrix, held, self.unknowns)

    def starting_at(self, values: Array) -> Self:
        """The same model, with coordinates that are centred on these values where they can be."""
        if not self.unknowns:
            return self
        named = self.parameters.named(values)
        unknowns = {k: v._replace(start=named.get(k, v.start)) for k, v in self.unknowns.items()}
        return type(self)(self.own, self.relations, self.matrix, self.fixed, unknowns)

    @cached_property
    def _remote(self) -> dict[int, Block]:
        """By its place, each intercept that `report` computes; see `Predictor`."""
        linear = (each for each in self.blocks if each.predictor and each.predictor.basis.remote)
        return {each.places[0]: each for each in linear}

    @property
    def origins(self) -> list[int]:
        return [-1 if i in self._remote else i for i in range(len(self.parameters))]

    def report(self, values: Array) -> Array:
        reported = values.copy()
        for i, block in self._remote.items():
            reported[..., i] = cast(Predictor, block.predictor).intercept(values[..., block.places])
        return reported

    @cached_property
    def read_by_functions(self) -> list[int]:
        """The places of the constant parameters that a function takes as arguments."""
        reads = {name for each in self.relations for name in getattr(each.terms, "reads", ())}
        return [i for i in self.constant if self.names[i] in reads]

    @property
    def scatter(self) -> list[int]:
        return self.constant if self.placing and not self.read_by_functions else []

    @property
    def only_placed(self) -> bool:
        return self.placing

    @cached_property
    def middle(self) -> Array:
        """The mean of the linear columns. A function may be undefined between the tested values of
        its own, so it gets the tested ones that are nearest to their mean.
        """
        row = self.matrix.mean(axis=0)
        for columns in (each.columns for each in self.blocks if each.predictor is None):
            own = self.matrix[:, columns]
            distances = (((own - row[columns]) / own.std(axis=0).clip(TINY)) ** 2).sum(axis=1)
            row[columns] = own[distances.round(9).argmin()]  # a tie is settled alike in any unit
        return row

    def family_at(self, values: Array, rows: Array) -> list[Real]:
        return self._family_at(values, rows, seek_poles=True)

    def as_written(self, values: Array, rows: Array) -> list[Real]:
        return self._family_at(values, rows, seek_poles=False)

    def _family_at(self, values: Array, rows: Array, seek_poles: bool) -> list[Real]:
        known: dict[str, Real] = {**self.own.fixed, **self.fixed}
        known |= {name: values[..., i] for i, name in enumerate(self.names)}
        for relation, columns, places, predictor in self.blocks:
            own, function = rows[..., columns], cast(FunctionTerms, relation.terms)
            if predictor is not None:
                value = relation.inverse(predictor.at(values[..., places], own))
            elif seek_poles and relation.parameter == "scale" == self.level:
                value = function.evaluate_life(own, known, self.middle[columns])
            else:
                value = function.evaluate(own, known)
            known[relation.parameter] = value
        return [known[name] for name in self.own.names]

    def in_rows(self, values: Array, settings: np.ndarray) -> list[Real]:
        each = zip(self.own.names, super().in_rows(values, settings))
        return [np.where(x == np.inf, _ENDLESS, x) if name == "scale" else x for name, x in each]

    def log_terms(self, group: Group, values: Array) -> Array:
        own, columns = self.own, self.in_rows(values, np.asarray(group.settings))
        valid = own.valid(np.stack(np.broadcast_arrays(*columns), axis=-1))
        if not valid.all():  # some formulas never return from invalid parameters
            middle = self.margins[0].report(values)
            columns = [np.where(valid, x, middle[..., [i]]) for i, x in enumerate(columns)]
        return np.where(valid, own.log_terms_of(group, columns), np.nan)

    # How it is searched.

    @np.errstate(all="ignore")
    def first_guess(self, sample: Sample) -> Array:
        """The user's starts, no slopes, and values of the family that suit the rows as they are."""
        values = np.array(
            [self.unknowns[n].start if n in self.unknowns else 0 for n in self.names], float
        )
        usual = self.own.transform(sample).decode(np.zeros(len(self.own.names)))
        return self.with_middle(values, usual)

    def with_middle(self, values: Array, own: Array) -> Array:
        """Such that the constant and the linear parameters are ``own`` at the middle setting."""
        values, named = values.copy(), dict(zip(self.own.names, own))
        values[self.constant] = [named[self.names[i]] for i in self.constant]
        for relation, columns, places, predictor in self.blocks:
            if predictor and predictor.free[0]:
                now = predictor.at(values[places], self.middle[columns])
                values[places[0]] += relation.forward(named[relation.parameter]) - now
        return values

    def coordinates(self, sample: Settings) -> Coordinates:
        """They are cached, since one search needs them several times."""
        if (last := self._last_coordinates) is None or last[0] is not sample:
            last = self._last_coordinates = sample, Coordinates(self, sample)
        return last[1]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last_coordinates": None}  # they hold closures

    def transform(self, sample: Settings) -> ParameterTransform:
        return self.coordinates(sample).transform

    def starts(self, sample: Settings) -> Array:
        return self.coordinates(sample).start[None]

    def strategy(self, sample: Settings, by_likelihood: bool) -> Strategy:
        usual = super().strategy(sample, by_likelihood)
        one_peak = self.own.surface.one_peak and not sample.truncated
        refinements: list[Refinement] = [*usual.refinements, partial(self._with_cause, sample)]
        return usual._replace(depth=0 if one_peak else usual.depth, refinements=refinements)

    def _with_cause(self, sample: Settings, problem: Problem, optimum: Optimum) -> Optimum:
        """Name the parameter of a function that had gone furthest when the search gave up."""
        coordinates = self.coordinates(sample)
        if optimum.converged or optimum.failure or not (places := coordinates.nonlinear):
            return optimum
        i = max(places, key=np.abs(problem.transform.encode(optimum.values)).__getitem__)
        name, start = self.names[i], coordinates.rough[i]
        failure = (
            f"The fit of {self.label} did not converge: it still improved as {name} went from "
            f"{start:g} to {optimum.values[i]:.4g}, so the data may set no bound to it. Give it "
            "one with domains=, or try another start."
        )
        return replace(optimum, failure=failure)

    def derivatives(self, sample: Settings, loss: GroupLoss) -> Differences:
        """They are exact if a standard law's location and log-scale are both linear predictors."""
        form, linear = self.own.form, all(each.predictor for each in self.blocks)
        if form is None or type(self.own.family) not in STANDARDS or not linear:
            return super().derivatives(sample, loss)
        values = loss.transform.decode(np.eye(len(self.parameters) + 1)[:, 1:])
        columns = self.in_rows(values, np.arange(len(self.matrix)))
        natural = np.array(form.natural(*self.own._split(columns))).mT
        natural[..., 1:] -= natural[..., :1]
        return OfTwoRegressions(form, loss, natural)

    @property
    def has_other_peaks(self) -> bool:
        return self.own.has_other_peaks

    def ties(self, sample: Settings) -> list[Tie]:
        return []  # only a search can find a curve through every failure

    def check_sample(self, sample: Settings, method: str) -> None:
        for relation, _, _, predictor in self.blocks:
            if predictor is None or relation.parameter != self.level:
                continue
            columns = predictor.matrix[:, predictor.free]
            direction = separating_direction(columns, sample, self.own.widest_support)
            if direction is not None:
                names = np.array(predictor.names)[predictor.free][direction != 0]
                raise stats.FitError(
                    f"At some conditions every row is censored on the same side, so {names[-1]} "
                    "runs off to infinity. Leave out those rows or that term, or let only "
                    f"{self.level} follow the conditions."
                )
