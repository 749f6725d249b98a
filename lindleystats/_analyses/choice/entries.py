"""How the entries of a comparison's list are fitted: to a sample, or to lives at conditions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..._core.aliases import Distribution
from ..._data.columns.covariates import Covariate
from ..._data.rows.sample import Sample
from ..._fitting.estimators.refusals import suited
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.likelihood import Likelihood
from ..._fitting.lots.model import family_model
from ..._fitting.models.family import all_parameters
from ..._fitting.models.model import Model
from ..._uncertainty.significance.nesting import have_same_rows
from ..._uncertainty.sources.recipes import Part
from ..fits.result import FitResult, Parametric
from ..regression.fit import regression_of
from ..regression.functions import without_clashes
from ..regression.reading import Conditions
from ..regression.result import RegressionFit
from .comparison import Comparison
from .lists import Guest, Held, named_list
from .regressions import RegressionComparison, unchosen

Fit = TypeVar("Fit", bound=Parametric)


def _as_compared(fit: Fit) -> Fit:
    whole = replace(fit._fitted, compared=True)
    return replace(fit, _part=replace(fit._part, whole=whole, rivals=None))


def _family_of(entry: Any) -> tuple[Distribution, Mapping[str, float]]:
    """The family, and the shapes that are held."""
    if isinstance(entry, Held):
        return entry
    return entry.family if isinstance(entry, Guest) else entry, {}


class OfSample(NamedTuple):
    """``free`` is as in `compare`."""

    sample: Sample
    free: list[str]

    @property
    def table(self) -> type[Comparison]:
        return Comparison

    def named_list(self, name: str) -> list[Distribution]:
        return named_list(name, self.sample, self.free)

    def check(self, given: Parametric) -> None:
        """Refuse a fit that was already made, unless it can be ranked with the others."""
        fit, sample = given._fitted, self.sample
        if not isinstance(given, FitResult):
            raise TypeError(
                f"families holds a fit of {given._part.label}, which is not one distribution. To "
                "rank regressions, pass their covariates= too."
            )
        same = fit.sample.n_lots == sample.n_lots and math.isclose(
            Likelihood(given._part.model, sample).log(fit.values), fit.log_likelihood
        )
        if fit.method != "mle" or fit.sample.n != sample.n or not same:
            raise ValueError(
                f"families holds a fit of {given._part.label} that cannot be ranked here. It must "
                "be by maximum likelihood, to the same data and lots, and without labels."
            )

    def fit(self, entry: Any) -> FitResult:
        """That of a family, a `Held` one, a `Guest`, or a fit that was already made."""
        if isinstance(entry, FitResult):
            return _as_compared(entry)
        family, fixed = _family_of(entry)
        free = [*self.free, "scale"] if fixed else self.free
        own = [p.name for p in all_parameters(family) if p.name in free and not p.integrality]
        model = family_model(family, self.sample, fixed, own)
        fitted = FittedModel.of(model, suited(self.sample, model), compared=True)
        return FitResult(Part(fitted, model))

    def families_of(self, first: Any, second: Any) -> tuple[Model, Model] | None:
        """The two fits' families, if nothing else tells their models apart."""
        return first._part.model, second._part.model


class OfConditions(NamedTuple):
    """``options`` are those of `regression_of` that all the families take."""

    conditions: Conditions
    options: Mapping[str, Any]
    is_named_list: bool

    @property
    def table(self) -> type[Comparison]:
        return RegressionComparison

    def named_list(self, name: str) -> list[Distribution]:
        entries, terms = named_list(name, self.conditions.rows, []), self.options["terms"]
        if name != "standard":
            return entries
        if isinstance(terms, Mapping) and "loc" not in terms:
            # The scale of a positive family sets how long the lives are, but a guest's does not.
            entries = [entry for entry in entries if not isinstance(entry, Guest)]
        _check_shared_names(entries, terms if isinstance(terms, Mapping) else ())
        return entries

    def check(self, given: Parametric) -> None:
        ours = self.conditions
        if not isinstance(given, RegressionFit):
            raise TypeError(
                f"families holds a fit of {given._part.label}, which is no regression. With "
                "covariates, list families, or results of ls.fit_regression."
            )
        rows, theirs = given._rows, given._covariates
        same = have_same_rows(rows, ours.rows, given._model) and rows.n_lots == ours.rows.n_lots
        same = same and np.array_equal(rows.setting, ours.setting)
        if not same or _described(theirs) != _described(ours.covariates):
            raise ValueError(
                f"families holds a {given._part.label} that cannot be ranked here. It must be of "
                "the same rows and lots, with the same covariates: "
                f"{', '.join(each.name for each in ours.covariates)}."
            )

    def fit(self, entry: Any) -> RegressionFit:
        if isinstance(entry, RegressionFit):
            return _as_compared(unchosen(entry))
        family, fixed = _family_of(entry)
        options = without_clashes(self.options, family) if self.is_named_list else self.options
        try:
            return _as_compared(regression_of(family, self.conditions, fixed=fixed, **options))
        except ValueError as error:
            error.add_note(f"That is under {family.name}.")
            raise

    def families_of(self, first: Any, second: Any) -> tuple[Model, Model] | None:
        one, other = first._model, second._model
        alike = one.varying == other.varying and one.fixed == other.fixed
        alike = alike and np.array_equal(one.matrix, other.matrix)
        # Two functions of a user's may differ though their columns do not.
        alike = alike and math.isclose(first.log_likelihood, second.log_likelihood, abs_tol=1e-3)
        return (one.own, other.own) if alike else None


def _described(covariates: Sequence[Covariate]) -> list[tuple[Any, ...]]:
    return [(each.name, each.levels, each.values.tolist()) for each in covariates]


def is_at_odds(entry: Any, error: Exception) -> bool:
    """Whether a standard family refused the call itself, as it does a name that it has too.

    The comparison must not go on without it. A search that fails raises a FitError instead.
    """
    return isinstance(error, ValueError) and not isinstance(entry, Guest)


def _check_shared_names(entries: Sequence[Any], names: Any) -> None:
    """An average of only some of the standard families would have limits that are too narrow."""
    families = [_family_of(entry)[0] for entry in entries]
    for name in names:
        having = [own.name for own in families if name in (p.name for p in all_parameters(own))]
        if having and len(having) < len(families):
            raise ValueError(
                f"terms names {name}, which of the standard families only {', '.join(having)} "
                f"{'have' if having[1:] else 'has'}. Pass a list of those as families, or of "
                "results of ls.fit_regression, each with its own terms."
            )
