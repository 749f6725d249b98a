"""The result of ``ls.fit(..., by=)``."""

import copy
import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real, Seed
from ..._core.arguments import check_choice
from ..._core.display import Result, Table, data_frame, refusing
from ..._core.estimate import SHOWN, Interval, normal_scores, shaped
from ..._core.workers import Workers
from ..._data.rows.split import SplitSample
from ..._fitting.diagnostics.cautions import cautions
from ..._fitting.estimators.table import ESTIMATORS
from ..._fitting.fits.fitted_groups import FittedGroups
from ..._fitting.fits.information import along
from ..._fitting.fits.product import ProductLikelihood
from ..._fitting.models.family import FamilyModel
from ..._uncertainty.estimates.grouped_estimate import GroupedEstimate, checked_options
from ..._uncertainty.estimates.groups import Groups, Remarks, name_groups
from ..._uncertainty.limits.batched import BatchParameters, batch_limits
from ..._uncertainty.limits.methods import method_name
from ..._uncertainty.sources.recipes import Part, leaves
from ..._uncertainty.sources.source import Source
from .result import FitResult, held_parameters

_OF_ONE_FIT = ["dist", "prediction_interval", "forecast", "goodness_of_fit", "covariance"]


@dataclass(frozen=True, eq=False, repr=False)
class GroupedFits(Result):
    """A fit to each group of a table, as `fit` returns them with ``by=``. It is immutable.

    ``fits[label]`` is that group's `FitResult`, and iterating gives the `labels`. Every array has a
    first axis for the groups, in that order. Each group's answers are those of a fit to it alone.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> hours, failed = [3, 5, 9, 12, 40, 52, 55, 71, 8], [1, 1, 1, 0, 1, 1, 1, 1, 0]
    >>> fits = ls.fit(stats.weibull_min, hours, failed=failed, by=list("AAAABBBBC"))
    >>> fits.labels, list(fits.failures)
    (('A', 'B'), ['C'])
    >>> fits.params["c"].round(2)
    array([1.7, 5.4])
    """

    _fits: FittedGroups
    _all_labels: tuple[Any, ...]
    _instead = (
        "It holds a fit for each group. Pass one of them, fits[label], or pass them all to "
        "ls.estimate_reliability or ls.estimate."
    )

    @property
    def labels(self) -> tuple[Any, ...]:
        """The groups that have a fit, sorted."""
        return self._groups.labels

    @property
    def failures(self) -> dict[Any, str]:
        """Why each of the other groups has none."""
        return {self._all_labels[i]: str(error) for i, error in self._fits.failures.items()}

    def __len__(self) -> int:
        return self._fits.fitted.size

    def __iter__(self) -> Iterator[Any]:
        return iter(self.labels)

    def __contains__(self, label: Any) -> bool:
        number = self._numbers.get(_as_key(label))
        return number is not None and number not in self._fits.failures

    def __getitem__(self, label: Any) -> FitResult:
        if (number := self._numbers.get(_as_key(label))) is None:
            raise KeyError(f"{label!r} is not among {name_groups(self._all_labels)}.")
        if error := self._fits.failures.get(number):
            raise KeyError(f"The group {label!r} has no fit. {error}")
        return self._one(number)

    def __array__(self, *options: Any, **named: Any) -> NoReturn:
        """numpy would otherwise take the labels for a column of data."""
        raise TypeError(f"A set of fits by group is not a column of data. {self._instead}")

    def keys(self) -> tuple[Any, ...]:
        """The `labels`, so that ``dict(fits)`` has each group's fit."""
        return self.labels

    def items(self) -> Iterator[tuple[Any, FitResult]]:
        """Each label with its fit."""
        return zip(self.labels, map(self._one, self._fits.fitted.tolist()))

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        return {_as_key(label): i for i, label in enumerate(self._all_labels)}

    def _one(self, number: int) -> FitResult:
        if error := self._fits.failures.get(number):
            raise stats.FitError(str(error))
        return FitResult(Part(self._fits.fit(number), self._fits.model))

    @cached_property
    def _groups(self) -> Groups:
        return Groups.of(self._all_labels, [self._fits])

    def _each(self, together: Callable[[Any], Array], alone: Callable[[FitResult], Any]) -> Array:
        """A row of numbers for each group, from a `FittedBatch` or from its own fit."""
        table = self._groups.gather(
            (1, np.size(alone(self._one(int(self._fits.fitted[0]))))),
            lambda product: together(product.fits[0]),
            lambda number: alone(self._one(number)),
        )
        return shaped(table[:, 0].T, table.shape[::-2])

    @property
    def params(self) -> dict[str, Array]:
        """The estimated parameters, by name. Held ones are left out."""
        return dict(zip(self._fits.model.reported.names, self._values))

    @cached_property
    def _values(self) -> Array:
        return self._each(lambda batch: batch.values, lambda fit: list(fit.params.values()))

    @property
    def standard_errors(self) -> dict[str, Array]:
        """The estimates' standard errors, by name; NaN as in `FitResult.standard_errors`."""
        return dict(zip(self._fits.model.reported.names, self._errors))

    @cached_property
    def _errors(self) -> Array:
        def together(batch: Any) -> Array:
            moves = along(batch.likelihood.transform.decode, batch.point, batch.frame)
            return np.hypot.reduce(moves, axis=-1, initial=0)

        return self._each(together, lambda fit: list(fit.standard_errors.values()))

    @cached_property
    def log_likelihood(self) -> Array:
        """Each group's log-likelihood at its estimate."""
        return self._each(lambda batch: batch.log_likelihood, lambda fit: fit.log_likelihood)[0]

    @property
    def aic(self) -> Array:
        """Akaike's information criterion. Smaller is better."""
        return 2 * len(self._fits.model.parameters) - 2 * self.log_likelihood

    @property
    def bic(self) -> Array:
        """The Bayesian information criterion. Smaller is better."""
        return np.log(self.n) * len(self._fits.model.parameters) - 2 * self.log_likelihood

    @property
    def n(self) -> np.ndarray:
        """The number of observations in each group, censored ones included."""
        return self._count(self._fits.split.rows.weights)

    @property
    def n_failures(self) -> np.ndarray:
        """The number of those that are known to have failed."""
        rows = self._fits.split.rows
        return self._count(rows.weights * (rows.upper < np.inf))

    def _count(self, units: Array) -> np.ndarray:
        return self._fits.split.total(units)[self._fits.fitted].astype(np.int64)

    @property
    def at_boundary(self) -> dict[Any, tuple[str, ...]]:
        """For each group whose fit is on a boundary, the parameters that are."""
        each = self._fits.alone.items()
        return {self._all_labels[i]: fit.at_boundary for i, fit in each if fit.at_boundary}

    def quantile(self, p: Real) -> GroupedEstimate:
        """Estimate each group's `FitResult.quantile`."""
        return self._pointwise(FitResult.quantile, p)

    def survival(self, t: Real) -> GroupedEstimate:
        """Estimate each group's `FitResult.survival`, at the same ages for all."""
        return self._pointwise(FitResult.survival, t)

    def hazard(self, t: Real) -> GroupedEstimate:
        """Estimate each group's `FitResult.hazard`, at the same ages for all."""
        return self._pointwise(FitResult.hazard, t)

    def _pointwise(self, function: Callable[..., Any], points: Real) -> GroupedEstimate:
        # The groups are taken later, by when the caller may have changed the points.
        return for_each_group(GroupedEstimate, function, self, copy.deepcopy(points))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> dict[str, Interval]:
        """Return each group's `FitResult.confidence_interval`, as arrays for each parameter."""
        scores, names = (
            normal_scores(confidence_level, alternative),
            self._fits.model.reported.names,
        )
        options = checked_options(method, n_resamples, rng, workers)
        used: set[str] = set()

        def together(product: ProductLikelihood) -> Array:
            limits, methods = batch_limits(BatchParameters(product), scores, method)
            used.update(methods)
            return limits

        def alone(number: int) -> list[Interval]:
            fit = self._one(number)
            each = fit.confidence_interval(confidence_level, method, alternative, **options)
            used.update(name for own in each.values() for name in str(own.method).split(" and "))
            return list(each.values())

        ends = self._groups.gather((len(names), 2), together, alone)
        lows, highs = shaped(ends.T, ends.T.shape)
        how = method_name(np.array(list(used)))
        return {name: Interval(low, high, how) for name, low, high in zip(names, lows, highs)}

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates, a list for each, and the failures as plain Python values."""
        model = self._fits.model
        return {
            "family": model.label,
            "method": self._fits.method,
            "labels": list(self.labels),
            "params": {name: own.tolist() for name, own in self.params.items()},
            "standard_errors": {name: own.tolist() for name, own in self.standard_errors.items()},
            **{
                name: getattr(self, name).tolist() for name in ("log_likelihood", "aic", "bic", "n")
            },
            "fixed": held_parameters(model),
            "at_boundary": self.at_boundary,
            "failures": self.failures,
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each of the `labels`."""
        columns = {"group": list(self.labels), "n": self.n, "n_failures": self.n_failures}
        errors = {f"{name}_standard_error": own for name, own in self.standard_errors.items()}
        summaries = {"log_likelihood": self.log_likelihood, "aic": self.aic}
        return data_frame(columns | self.params | errors | summaries)

    @cached_property
    def _remarks(self) -> Remarks:
        remarks = Remarks()
        for i, fit in self._fits.alone.items():
            for caution in cautions(fit):
                remarks.add(self._all_labels[i], caution)
        return remarks

    def _tables(self) -> list[Table]:
        fits, failures = self._fits, self.failures
        columns = [self.n, self.n_failures, *self._values]
        rows = list(zip(self.labels, *(column[:SHOWN].tolist() for column in columns)))
        notes = [f"{len(self) - SHOWN} more rows are in to_frame()."] * (len(self) > SHOWN)
        notes += [caution.text for caution in self._remarks.cautions()]
        if failures:
            notes.append(f"There is no fit for {name_groups(list(failures))}; see .failures.")
        title = f"{fits.model.label}, by {ESTIMATORS[fits.method].title}, in {len(self)} group(s)"
        return [Table(title, rows, ["group", "units", "failed", *self.params], notes)]

    if not TYPE_CHECKING:
        __getattr__ = refusing(**dict.fromkeys(_OF_ONE_FIT, "Ask one group's fit: fits[label]."))


def _as_key(label: Any) -> Any:
    """The same for a day, whether it is one of numpy's, a date or a time at midnight."""
    if isinstance(label, np.datetime64) and label == label.astype("M8[us]"):
        return label.astype("M8[us]").item()
    is_day = isinstance(label, datetime.date) and not isinstance(label, datetime.datetime)
    return datetime.datetime.combine(label, datetime.time()) if is_day else label


def fit_groups(
    model: FamilyModel, split: SplitSample, labels: tuple[Any, ...], method: str, information: str
) -> GroupedFits:
    """It is an error if no group can be fitted. The fits' warnings are issued together."""
    check_choice("method", method, ESTIMATORS)
    fits = GroupedFits(FittedGroups(model, split, method, information), labels)
    if not len(fits):
        error = fits._fits.failures[0]
        raise type(error)(f"No group could be fitted. In {labels[0]!r}: {error}")
    fits._remarks.issue()
    return fits


def has_groups(*given: Any) -> bool:
    return any(isinstance(each, GroupedFits) for each in given)


def for_each_group(kind: Any, function: Callable[..., Any], *given: Any, **named: Any) -> Any:
    """An estimate of this kind, where ``function`` is called with each group's fits in turn."""
    arguments = [*given, *named.values()]
    first, *others = sets = list(dict.fromkeys(filter(has_groups, arguments)))
    for other in others:
        if odd := list(first._numbers.keys() ^ other._numbers.keys()):
            raise ValueError(
                "Two sets of fits are paired by their labels, but only one has "
                f"{name_groups(odd)}. Fit both to the same groups."
            )
        if list(first._numbers) != list(other._numbers):
            raise ValueError(
                "Two sets of fits have their labels in different orders, as ordered Categoricals "
                "may. Give both the same kind of column in by=."
            )
    beside = leaves([own._recipe for own in arguments if isinstance(own, Source)])
    samples = [leaf.whole.sample for leaf in beside if isinstance(leaf, Part)]
    groups = Groups.of(first._all_labels, [own._fits for own in sets], samples)
    return kind._of(groups, partial(_in_group, function, given, named))


def _in_group(
    function: Callable[..., Any], given: Sequence[Any], named: dict[str, Any], number: int
) -> Any:
    def own(argument: Any) -> Any:
        return argument._one(number) if has_groups(argument) else argument

    return function(*map(own, given), **{name: own(value) for name, value in named.items()})
