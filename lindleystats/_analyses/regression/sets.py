"""A regression's sources at several conditions."""

import copy
import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from ..._core import display
from ..._core.aliases import Real
from ..._core.containers import as_array
from ..._core.estimate import SHOWN
from ..._data.columns.numbers import aligned, index_of
from ..._distributions.history import History, plain_level
from ..._uncertainty.estimates.grouped_estimate import GroupedEstimate, first_estimate
from ..._uncertainty.estimates.grouped_posterior import GroupedPosteriorEstimate
from ..._uncertainty.estimates.groups import Groups, name_groups, plain_label
from ..._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from ..._uncertainty.sources.source import Source
from ..fits.grouped import has_groups

MOST_CONDITIONS = 100_000
_OF_ONE = ["dist", "prediction_interval", "forecast", "goodness_of_fit", "params"]


def is_array(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping | History | display.Result):
        return False
    return hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0


class Given(NamedTuple):
    """The ``columns`` that were given as arrays, broadcast to ``shape``; and the others."""

    columns: dict[str, list[Any]]
    single: dict[str, Any]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Given":
        arrays, index = {}, None
        for name in filter(lambda name: is_array(given[name]), given):
            arrays[name], missing = as_array(given[name], name)
            index = aligned(index, index_of(given[name], name))
            if missing.any() or not missing.size:
                fault = "has a missing value" if missing.size else "is empty"
                raise ValueError(f"{name} {fault}; give a value for every condition.")
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = " and ".join(f"{name} has {array.shape}" for name, array in arrays.items())
            raise ValueError(
                f"The conditions' shapes do not broadcast: {shapes}. Give them one length, or add "
                "an axis to one for a table."
            ) from None
        if (size := math.prod(shape)) > MOST_CONDITIONS:
            raise ValueError(
                f"There are {size:,} conditions, but the limit is {MOST_CONDITIONS:,}."
            )
        flat = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
        columns = {k: list(v) if v.dtype.kind in "mM" else v.tolist() for k, v in flat.items()}
        return cls(columns, {k: v for k, v in given.items() if k not in arrays}, shape)

    def rows(self) -> Iterator[dict[str, Any]]:
        return (self.single | dict(zip(self.columns, row)) for row in zip(*self.columns.values()))


@dataclass(frozen=True, eq=False, repr=False)
class ConditionSet(display.Result):
    """A source for each of several conditions, as ``model.at`` returns them for arrays.

    It serves as fits by group do. ``sources[label]`` is the source at one condition, and iterating
    gives the `labels`. Every estimate has the conditions' axes first, in the order given. Unless a
    label could be mistaken for one, a position serves as an index too.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> model = ls.fit_regression(stats.norm, [31, 33, 32, 36, 39, 37], {"alloy": list("AAABBB")})
    >>> sources = model.at(alloy=["B", "A"])
    >>> sources.labels, sources.quantile(0.5).value.round(2)
    (('B', 'A'), array([37.33, 32.  ]))
    """

    _table: Given
    _sources: tuple[Source[Any], ...]
    _instead = (
        "It holds a source for each condition. Pass one of them, sources[label], or pass them all "
        "to ls.estimate_reliability or ls.estimate."
    )

    @cached_property
    def labels(self) -> tuple[Any, ...]:
        """The values that were given as an array; if several were, a tuple of them for each."""
        first, *others = columns = self._table.columns.values()
        return tuple(zip(*columns) if others else first)

    def __len__(self) -> int:
        return len(self._sources)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.labels)

    def __contains__(self, label: Any) -> bool:
        return label in self._places

    def __getitem__(self, label: Any) -> Any:
        if label in self._places:
            return self._sources[self._places[label]]
        positions = range(-len(self), len(self))
        is_position = isinstance(label, numbers.Integral) and int(label) in positions
        if is_position and self._places.keys().isdisjoint(positions):
            return self._sources[int(label)]
        raise KeyError(
            f"{plain_label(label)!r} is not among {name_groups(self.labels)}; see .labels."
        )

    def __array__(self, *options: Any, **named: Any) -> NoReturn:
        """numpy would otherwise take the labels for a column of data."""
        raise TypeError(f"A set of sources is not a column of data. {self._instead}")

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {label: place for place, label in enumerate(self.labels)}

    def keys(self) -> tuple[Any, ...]:
        """The `labels`, so that ``dict(sources)`` has each condition's source."""
        return self.labels

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Each label with its source."""
        return zip(self.labels, self._sources)

    def quantile(self, p: Real) -> Any:
        """Estimate `FitResult.quantile` at each condition, as a `GroupedEstimate`."""
        return self._pointwise("quantile", p)

    def survival(self, t: Real) -> Any:
        """Estimate `FitResult.survival` at each condition, at the same ages for all."""
        return self._pointwise("survival", t)

    def hazard(self, t: Real) -> Any:
        """Estimate `FitResult.hazard` at each condition, at the same ages for all."""
        return self._pointwise("hazard", t)

    def _pointwise(self, method: str, points: Real) -> Any:
        # The conditions are taken later, by when the caller may have changed the points.
        function = methodcaller(method, copy.deepcopy(points))
        return for_each_condition((GroupedEstimate, GroupedPosteriorEstimate), function, self)

    def to_dict(self) -> dict[str, Any]:
        """Return the conditions, a list for each, and each source's own dictionary."""
        columns = {k: list(map(plain_level, v)) for k, v in self._table.columns.items()}
        return {"conditions": columns, "sources": [own.to_dict() for own in self._sources]}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each condition, and the median there."""
        return display.data_frame(self._columns(len(self)))

    def _columns(self, count: int) -> dict[str, list[Any]]:
        columns = {name: column[:count] for name, column in self._table.columns.items()}
        medians = [own.quantile(0.5).value for own in self._sources[:count]]
        return columns | {"median" + "_" * ("median" in columns): medians}

    def _tables(self) -> list[display.Table]:
        columns, more = self._columns(SHOWN), len(self) - SHOWN
        notes = [f"{more} more rows are in to_frame()."] * (more > 0)
        title = f"Sources at {len(self)} condition(s), such as {self._sources[0]._recipe.label}"
        return [display.Table(title, list(zip(*columns.values())), list(columns), notes)]

    if not TYPE_CHECKING:
        __getattr__ = display.refusing(**dict.fromkeys(_OF_ONE, "Ask one source: sources[label]."))


def has_conditions(*given: Any) -> bool:
    return any(isinstance(each, ConditionSet) for each in given)


def for_each_condition(
    kinds: tuple[Any, Any], function: Callable[..., Any], *given: Any, **named: Any
) -> Any:
    """``function`` at each condition, as the first kind of estimate; from posteriors, the second.

    Several sets are paired by position.
    """
    arguments = [*given, *named.values()]
    if has_groups(*arguments):
        raise TypeError(
            "Sources at several conditions cannot be paired with fits by group. Take one of "
            "either, as in fits[label]."
        )
    first, *others = filter(has_conditions, arguments)
    for other in others:
        if other._table.shape != first._table.shape:
            raise ValueError(
                f"Two sets of conditions are paired by position, but have the shapes "
                f"{first._table.shape} and {other._table.shape}. Give both the same number."
            )
    places, table = np.arange(len(first)), first._table
    groups = Groups(first.labels, places, places < 0, [], tuple(table.columns), table.shape)
    alone = partial(_at_condition, function, given, named)
    _, example = first_estimate(places, alone)
    return kinds[isinstance(example, PosteriorEstimate)](groups, alone, example)


def _at_condition(
    function: Callable[..., Any], given: Sequence[Any], named: dict[str, Any], place: int
) -> Any:
    def own(argument: Any) -> Any:
        return argument._sources[place] if has_conditions(argument) else argument

    return function(*map(own, given), **{name: own(value) for name, value in named.items()})
