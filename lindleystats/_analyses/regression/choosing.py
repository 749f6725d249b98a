"""From the conditions that a user gives to a source, or to a set of sources."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from scipy import stats

from ..._core.aliases import Array
from ..._core.arguments import check_choice, read_points
from ..._core.containers import columns_of
from ..._core.scipy_shims.generators import GENERATORS, Frozen
from ..._core.scipy_shims.new_style import NEW_STYLE
from ..._data.columns.covariates import Covariate
from ..._data.rows.divided import Settings
from ..._distributions.history import History
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.models.linked import View
from ..._fitting.regression.axis import Axis
from ..._fitting.regression.conditional import ConditionalModel, Setting
from ..._fitting.regression.response import Response
from ..._fitting.regression.strength import Strength
from ..._uncertainty.sources.arguments import leading
from ..._uncertainty.sources.source import Source, recipe_of
from ..._uncertainty.systems.population import over_load
from .histories import along_history
from .relations import Relations
from .sets import ConditionSet, Given, is_array

Made = TypeVar("Made")


class Regression(NamedTuple):
    """A fitted regression, as the maker of its views. ``form`` gives its description."""

    fitted: FittedModel
    relations: Relations
    covariates: tuple[Covariate, ...]
    form: Callable[[], Mapping[str, Any]]

    @property
    def model(self) -> ConditionalModel:
        return cast(ConditionalModel, self.fitted.model)

    def text(self, codes: Iterable[float]) -> str:
        return ", ".join(each.text(code) for each, code in zip(self.covariates, codes))

    @np.errstate(all="ignore")
    def settings(self, codes: Array) -> list[Setting]:
        """From a row of values for each covariate. Any that the model does not allow is refused."""
        model, values = self.model, self.fitted.values
        rows = self.relations.defined_rows(self.covariates, codes)
        there = np.stack(np.broadcast_arrays(*model.family_at(values, rows)), axis=-1)
        for i in np.flatnonzero(~model.own.valid(there)):
            named = model.own.parameters.named(there[i])
            wrong = ", ".join(f"{name} = {named[name]:g}" for name in model.varying)
            endless = (
                " Under a fatigue limit no unit fails; for limits of the chance of lasting there, "
                "use model.strength(...).survival."
            )
            raise ValueError(
                f"At {self.text(codes[:, i])} the model has {wrong}, which {model.own.label} does "
                "not allow. Stay nearer to the conditions of the data."
                + endless
                * (named.get("scale") == np.inf)
            )
        return [Setting(model, row, self.text(own)) for row, own in zip(rows, codes.T)]

    def view(self, given: Mapping[str, Any]) -> View[Any]:
        """At one value, or one history, for each covariate."""
        if any(isinstance(value, History) for value in given.values()):
            return along_history(self.fitted, self.relations, self.covariates, given)
        codes = [each.code(given[each.name]) for each in self.covariates]
        return self.settings(np.array(codes, float)[:, None])[0]

    @np.errstate(all="ignore")
    def response(
        self, name: str, given: Mapping[str, Any], median: float | None = None
    ) -> Response:
        """Along one covariate, with one value given for each of the others.

        The ``median`` of a distribution for it is checked, as one value is, for its unit.
        """
        place = [each.name for each in self.covariates].index(name)
        varied = self.covariates[place]
        if varied.levels is not None:
            raise TypeError(
                f"{name} is a factor, with levels such as {varied.levels[0]!r}, but a strength or "
                "a distribution needs a covariate of numbers. For a population of several levels, "
                "use ls.mixture of model.at(...) at each."
            )
        others = [each for each in self.covariates if each is not varied]
        for each in others:
            if _varies(given[each.name]):
                raise ValueError(
                    f"{name} varies, so {each.name} must have one value, not a distribution or a "
                    f"history. Take several values of {each.name}, and weigh them with ls.mixture."
                )
        middle = self._middle(varied)
        codes = [middle if c is varied else c.code(given[c.name]) for c in self.covariates]
        self.settings(np.array(codes, float)[:, None])
        check_unit = partial(_check_unit, self.relations, varied, codes, place)
        if median is not None:
            check_unit(median)
        # Two strengths are told apart by their labels, so these need all their digits.
        held = ", ".join(
            each.text(code) if each.levels else f"{each.name}={code:.15g}"
            for each, code in zip(self.covariates, codes)
            if each is not varied
        )
        axis = Axis(name, partial(_rows_along, self.relations, codes, place), varied.values)
        form = partial(_with_conditions, self.form, others, np.delete(codes, place).tolist())
        return Response(self.model, self.fitted.values, axis, middle, held, form, check_unit)

    def _middle(self, varied: Covariate) -> float:
        """A value at which units can fail under any parameters that the data allow."""
        sample, model = cast(Settings, self.fitted.sample), self.model
        # A unit that followed a history has no one row, nor one value at which it failed.
        if np.isfinite(model.matrix).all() and (failed := sample.upper < np.inf).any():
            return float(np.quantile(varied.values[sample.setting[failed]], 0.5, method="lower"))
        rows = self.relations.rows(np.array([each.values for each in self.covariates]))
        there = np.stack(np.broadcast_arrays(*model.family_at(self.fitted.values, rows)), axis=-1)
        return float(np.quantile(varied.values[model.own.valid(there)], 0.5, method="higher"))


def _rows_along(relations: Relations, codes: Sequence[float], place: int, x: Array) -> Array:
    table = np.repeat(np.array(codes, float)[:, None], x.size, axis=1)
    table[place] = x
    return relations.rows(table)


def _check_unit(
    relations: Relations, varied: Covariate, codes: Sequence[float], place: int, value: float
) -> None:
    usual = [*codes[:place], varied.code(value), *codes[place + 1 :]]
    for relation in relations:
        relation.terms.check_conditions(np.array(usual, float)[:, None])


def _with_conditions(
    form: Callable[[], Mapping[str, Any]], others: Sequence[Covariate], codes: Sequence[float]
) -> dict[str, Any]:
    at = {c.name: x if c.levels is None else f"{c.levels[int(x)]}" for c, x in zip(others, codes)}
    return {"at": at, "model": form()}


def _is_random(value: Any) -> bool:
    return isinstance(value, (Source, Frozen, *GENERATORS, *NEW_STYLE, stats.Mixture))


def _varies(value: Any) -> bool:
    return isinstance(value, History) or _is_random(value)


def _as_typed(family: Any) -> str:
    """A family as a program names it."""
    if hasattr(stats, family.name):
        return f"stats.{family.name}"
    return "ls." * type(family).__module__.startswith("lindleystats.") + str(family.name)


class Chooser(NamedTuple):
    """Regressions on the same covariates, and what makes one source from a view of each.

    There is one regression for a fit or a posterior, and one for each family of an average.
    """

    regressions: Sequence[Regression]
    source: Callable[[Sequence[View[Any]]], Source[Any]]

    @property
    def _covariates(self) -> tuple[Covariate, ...]:
        return self.regressions[0].covariates

    def _each(self, make: Callable[[Regression], Made]) -> list[Made]:
        made: list[Made] = []
        able: list[str] = []
        refusals: dict[str, ValueError] = {}
        for own in self.regressions:
            try:
                made.append(make(own))
                able.append(_as_typed(own.model.own.family))
            except ValueError as error:
                refusals.setdefault(own.model.own.label, error)
        if not refusals:
            return made
        first = next(iter(refusals.values()))
        if not made:  # the fault is then in the request, and not in some of the models
            raise first
        raise ValueError(
            f"The comparison has no answer under {' and '.join(refusals)}. List only the other "
            f"models, as in ls.compare(data, [{', '.join(dict.fromkeys(able))}], covariates=...). "
            f"The cause: {first}"
        ) from None

    def at(self, conditions: Any, named: Mapping[str, Any]) -> Any:
        """See `RegressionFit.at`."""
        given = self._read("at", conditions, named, self._covariates)
        if not any(map(is_array, given.values())):
            return self._at(given)
        table = Given.of(given)
        if any(map(_varies, chain(table.single.values(), *table.columns.values()))):
            return ConditionSet(table, tuple(map(self._at, table.rows())))
        codes = [[each.code(row[each.name]) for row in table.rows()] for each in self._covariates]
        views = zip(*self._each(lambda own: own.settings(np.array(codes, float))))
        return ConditionSet(table, tuple(map(self.source, views)))

    def _at(self, given: Mapping[str, Any]) -> Source[Any]:
        if (name := next((k for k, value in given.items() if _is_random(value)), None)) is None:
            return self.source(self._each(lambda own: own.view(given)))
        load = recipe_of(given[name], name)
        with np.errstate(all="ignore"):
            median = leading(load).quantile(np.array([0.5]))[0]
        life = self.source(self._each(lambda own: own.response(name, given, median)))
        return over_load(life._recipe, load)

    def strength(self, name: Any, life: Any, conditions: Any, named: Mapping[str, Any]) -> Any:
        """See `RegressionFit.strength`."""
        check_choice("The covariate of strength", name, [each.name for each in self._covariates])
        others = [each for each in self._covariates if each.name != name]
        given = self._read("strength", conditions, named, others)
        if not any(map(is_array, (life, *given.values()))):
            return self._strength(name, life, given)
        key = "life_" if "life" in given else "life"
        table = Given.of({key: life, **given})
        return ConditionSet(table, tuple(self._strength(name, r[key], r) for r in table.rows()))

    def _strength(self, name: str, life: Any, given: Mapping[str, Any]) -> Source[Any]:
        age = float(read_points(life, "life"))
        for own in self.regressions:
            low, high = own.model.own.widest_support
            if not low - own.model.discrete < age < high:
                raise ValueError(
                    f"life is {life!r}; pass one between {low:g} and {high:g}, in the data's unit."
                )
        return self.source(self._each(lambda own: Strength(own.response(name, given), age)))

    def _read(
        self, call: str, conditions: Any, named: Mapping[str, Any], needed: Sequence[Covariate]
    ) -> dict[str, Any]:
        """A value for each of the needed covariates, in their order."""
        names = [each.name for each in needed]
        if len(getattr(conditions, "shape", ())) == 2 and not isinstance(conditions, np.ndarray):
            # A data frame may well have columns that the model does not use.
            pairs = [pair for pair in columns_of(conditions)[0] if str(pair[0]) in names]
        elif conditions is None or hasattr(conditions, "items"):
            pairs = [] if conditions is None else list(conditions.items())
        else:
            example = conditions if np.isscalar(conditions) else 1
            raise TypeError(
                f"Name the conditions, as in at({self._covariates[0].name}={example!r}), or pass "
                f"a dictionary or a data frame, not {reprlib.repr(conditions)}."
            )
        given = {str(name): value for name, value in pairs} | dict(named)
        for name in given:
            if name not in names and name in (each.name for each in self._covariates):
                raise ValueError(f"{name} is the stress whose strength is asked for; leave it out.")
            check_choice(
                f"A name in {call}", name, names or [each.name for each in self._covariates]
            )
        if missing := [name for name in names if name not in given]:
            raise ValueError(
                f"{call} needs a value for every {'other ' * (call != 'at')}covariate, but has "
                f"none for {missing[0]}."
            )
        return {name: given[name] for name in names}
