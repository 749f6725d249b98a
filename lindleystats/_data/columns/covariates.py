"""From a user's covariates to the columns of a regression."""

import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..._core.aliases import Array
from ..._core.arguments import check_choice
from ..._core.containers import as_array, categories_of, columns_of, one_of_each_type
from ..._distributions.exposure.course import Course
from ..._distributions.history import History
from .arrhenius import ARRHENIUS, check_tested_unit, check_unit_of_use
from .labels import as_labels
from .numbers import OMIT, Index, aligned, as_numbers, find_missing, index_of, read_column
from .stepped import Stepped
from .text import as_text, is_number, refuse_damaged_numbers

MOST_COLUMNS = 200
_TRANSFORMS: dict[str, Any] = {**ARRHENIUS, "log": np.log}


class Covariate(NamedTuple):
    """Numbers with a transform, or a factor. A factor's values are places among its ``levels``.

    If some rows have a history, the values are places among the ``courses``, which hold the codes.
    """

    name: str
    values: Array
    transform: str | Callable[[Array], Any] | None = None
    levels: tuple[Any, ...] | None = None
    courses: tuple[Course, ...] | None = None

    @property
    def column_names(self) -> list[str]:
        """A factor has a column for each level but the first, with which they are compared."""
        if self.levels is None:
            return [self.name]
        return [f"{self.name}[{v}]" for v in self.levels[1:]]

    def columns(self, values: Array) -> Array:
        if self.levels is not None:
            return 1.0 * (values[:, None] == np.arange(1, len(self.levels)))
        if self.transform is None:
            result = values
        else:
            with np.errstate(all="ignore"):
                result = _apply(self.transform, values, self.name)
                _check_elementwise(self.transform, values, result, self.name)
        return result[:, None]

    def check_defined(self, values: Array) -> None:
        """Refuse values at which the `columns` are not finite."""
        if self.levels is None and (wrong := ~np.isfinite(self.columns(values)[:, 0])).any():
            how = "" if self.transform is None else " after its transform"
            needs = ' "log" needs positive values, and a temperature must be above absolute zero.'
            raise ValueError(
                f"{self.name} holds {values[wrong][0]:.12g}, which is not a finite number{how}. "
                f"Correct it.{needs if isinstance(self.transform, str) else ''}"
            )

    def code(self, value: Any) -> float:
        """A value that a user gives, as `values` would hold it."""
        array, missing = as_array(value, self.name)
        if array.ndim:
            raise TypeError(
                f"{self.name} must be one value, not {reprlib.repr(value)}; use a loop."
            )
        if self.levels is None:
            if missing or as_text(array[()]) is not None:
                raise TypeError(f"{self.name} must be a number, not {value!r}.")
            number = as_numbers(array.ravel(), missing.ravel(), self.name, "biuf").item()
            check_unit_of_use(self.name, self.transform, number, self.values)
            return number
        # Equal dates of different types hash differently, and pd.NA equals nothing.
        for place, level in enumerate(self.levels):
            if isinstance(same := level == value, bool | np.bool_) and same:
                return place
        raise ValueError(
            f"{self.name} has no level {value!r}; its levels are "
            f"{', '.join(map(repr, self.levels))}."
        )

    def plain(self, code: float) -> Any:
        """The value that a code stands for."""
        return float(code) if self.levels is None else self.levels[int(code)]

    def text(self, code: float) -> str:
        return (
            f"{self.name}={code:g}" if self.levels is None else f"{self.name}={self.plain(code)!r}"
        )

    def keep(self, rows: np.ndarray) -> "Covariate":
        """Some of the rows, without any level that is left unused."""
        values, levels = self.values[rows], self.levels
        if self.courses is not None:
            used, places = np.unique(values, return_inverse=True)
            courses = [self.courses[int(place)] for place in used]
            steps = self._replace(values=np.hstack([own.codes[0] for own in courses]), courses=None)
            steps = steps.keep(np.ones(steps.values.size, bool))
            codes = np.split(steps.values, np.cumsum([own.lengths.size for own in courses]))
            courses = [course._replace(codes=own[None]) for course, own in zip(courses, codes)]
            return steps._replace(values=places.astype(float), courses=tuple(courses))
        if levels is not None:
            used, values = np.unique(values, return_inverse=True)
            levels = tuple(levels[int(place)] for place in used)
        return Covariate(self.name, values.astype(float, copy=False), self.transform, levels)


def _apply(transform: Any, values: Array, name: str) -> Array:
    if values.size == 1:  # older numpy passes such an array to ``math.log``, with a warning
        return _apply(transform, values.repeat(2), name)[:1]
    function = _TRANSFORMS[transform] if isinstance(transform, str) else transform
    try:
        result = function(values.copy())
    except (TypeError, ValueError):
        result = None
    if not np.ndim(result):  # it is written for one number at a time
        try:
            result = [function(value) for value in values.tolist()]
        except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
            raise ValueError(
                f"The transform of {name} fails at one of its values: {error}"
            ) from error
    if np.shape(result) != values.shape:
        raise ValueError(f"The transform of {name} must give one number for each value.")
    return np.asarray(result, float)


def _check_elementwise(transform: Any, values: Array, result: Array, name: str) -> None:
    """A transform that reads the whole column would mean something else at new conditions."""
    for i in {values.argmin(), values.argmax()} if values.size > 1 else ():
        if not np.allclose(_apply(transform, values[[i]], name), result[i], 1e-9, 0, True):
            raise ValueError(
                f"The transform of {name} must act on each value by itself. To centre or scale "
                "the column, write the numbers out, as in lambda v: (v - 30) / 10."
            )


def read_covariates(
    table: Any,
    transforms: Any,
    used: Collection[str] | None,
    index: Index | None,
    size: int,
    nan_policy: str,
) -> list[Covariate]:
    """Each has a value for every one of the ``size`` rows of data, which is NaN if missing.

    Only the ``used`` ones are read, or all if that is None. ``index`` is that of the data's
    columns, if they have one.
    """
    columns, labels = columns_of(table)
    table = {str(name): column for name, column in columns}
    if len(table) < len(columns):
        names = [name for name, _ in columns]
        raise ValueError(f"covariates has two columns of one name, among {names}; rename one.")
    if not table:
        raise ValueError("covariates is empty; without any, use ls.fit.")
    if not isinstance(transforms, Mapping | None):
        raise TypeError(
            f'transforms must be a dictionary, such as {{"volts": "log"}}, not {transforms!r}.'
        )
    transforms = {str(name): transform for name, transform in (transforms or {}).items()}
    for name, transform in transforms.items():
        check_choice("A name in transforms", name, table)
        if not callable(transform):
            check_choice(f"The transform of {name}, if not a function,", transform, _TRANSFORMS)
    if used is not None and not table.keys() & used:
        raise ValueError(
            f"terms uses none of the covariates, which are {reprlib.repr(list(table))}. Check the "
            "spelling; without any covariate, use ls.fit."
        )
    covariates = []
    for name, column in table.items():
        if used is not None and name not in used:
            continue
        if isinstance(column, History):
            column = np.full(size, column, object)
        covariate = _read(name, column, transforms.get(name))
        if covariate.values.size != size:
            raise ValueError(
                f"{name} has {covariate.values.size} values, but data has {size} rows. Give one "
                "for each row."
            )
        find_missing(covariate.values, name, nan_policy, f"Fill them in. {OMIT}")
        index = aligned(index, index_of(column, name) if labels is None else Index(name, labels))
        covariates.append(covariate)
    return covariates


def _read(name: str, column: Any, transform: Any) -> Covariate:
    array, missing = read_column(column, name)
    if (stepped := Stepped.of(array, missing, name)) is None:
        covariate = _of_values(name, array, missing, categories_of(column), transform)
    else:
        steps = stepped.values
        covariate = _of_values(
            name, steps, np.zeros(steps.size, bool), stepped.categories, transform
        )
    check_tested_unit(name, covariate.transform, covariate.values)
    if stepped is None:
        return covariate
    places, courses = stepped.courses(covariate.values)
    return covariate._replace(values=places, courses=courses)


def _of_values(
    name: str, array: np.ndarray, missing: np.ndarray, categories: list[Any] | None, transform: Any
) -> Covariate:
    if categories is None and array.dtype.kind in "biuf":
        return Covariate(name, as_numbers(array, missing, name, "biuf"), transform)
    if categories is None:
        present = array[~missing]
        examples = one_of_each_type(present if array.dtype.kind == "O" else present[:1])
        is_text = [as_text(entry) is not None for entry in examples]
        if not any(is_text):
            return Covariate(name, as_numbers(array, missing, name, "biuf"), transform)
        if not all(is_text):
            _refuse_mixture(name, present.tolist())
        refuse_damaged_numbers(array, missing, name)
    places, labels = as_labels(array, missing, name, declared=categories is not None)
    rank = {level: i for i, level in enumerate(categories or sorted(labels))}
    levels = sorted(labels, key=rank.__getitem__)
    if transform is not None:
        _refuse_transform(name, "text" if categories is None else "categorical", levels)
    new_places = np.argsort(np.argsort([rank[label] for label in labels]))
    places[~missing] = new_places[places[~missing].astype(int)]
    return Covariate(name, places, levels=tuple(levels))


def _refuse_mixture(name: str, entries: list[Any]) -> NoReturn:
    texts = [text for text in map(as_text, entries) if text is not None]
    text = next((text for text in texts if not is_number(text)), texts[0])
    other = next(entry for entry in entries if as_text(entry) is None)
    raise TypeError(
        f"{name} mixes text, such as {text!r}, with values such as {reprlib.repr(other)}. Make it "
        "all numbers, or else a Categorical for a factor."
    )


def _refuse_transform(name: str, kind: str, levels: Sequence[Any]) -> NoReturn:
    numeric = [level for level in levels if is_number(as_text(level) or str(level))]
    if not numeric:
        raise ValueError(
            f"{name} is {kind}, with levels such as {reprlib.repr(levels[:3])}, and so a factor. "
            "If they stand for numbers, convert it to those; otherwise remove it from transforms."
        )
    words = [level for level in levels if level not in numeric]
    raise ValueError(
        f"{name} is {kind}, and so a factor, but its transform needs numbers. Convert values such "
        f"as {numeric[0]!r} to numbers first, for example with .astype(float)."
        + (f" {words[0]!r} is not a number, and must be corrected." if words else "")
    )


def check_columns(covariates: list[Covariate]) -> None:
    if (count := sum(len(each.column_names) for each in covariates)) > MOST_COLUMNS:
        widest = max(covariates, key=lambda each: len(each.column_names))
        hint = f" {widest.name} is text with {len(widest.levels)} levels." if widest.levels else ""
        raise ValueError(
            f"covariates make {count:,} columns, but the limit is {MOST_COLUMNS}.{hint}"
        )
