"""From a user's covariates to the columns of a regression."""

import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._arguments import check_choice
from .._typing import Array
from .._warnings import warn
from ._columns import Index, aligned, find_missing, first_of, index_of, read_column, read_numbers

MOST_COLUMNS = 200
_KELVIN_PER_EV = 11604.518  # the reciprocal of Boltzmann's constant
_ZERO_CELSIUS = 273.15


def _arrhenius_kelvin(kelvins: Array) -> Array:
    return np.where(kelvins > 0, _KELVIN_PER_EV / kelvins, np.nan)


def _arrhenius(celsius: Array) -> Array:
    return _arrhenius_kelvin(celsius + _ZERO_CELSIUS)


_TRANSFORMS: dict[str, Any] = {
    "arrhenius": _arrhenius,
    "arrhenius_kelvin": _arrhenius_kelvin,
    "log": np.log,
}


class Covariate(NamedTuple):
    """Numbers with a transform, or a factor. A factor's values are places among its ``levels``."""

    name: str
    values: Array
    transform: str | Callable[[Array], Any] | None = None
    levels: tuple[Any, ...] | None = None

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
        if (wrong := ~np.isfinite(result)).any():
            how = "" if self.transform is None else " after its transform"
            raise ValueError(
                f"{self.name} holds {values[wrong][0]:.12g}, which is not a finite number{how}. "
                'Correct it; "log" needs positive values, "arrhenius" degrees Celsius, and '
                '"arrhenius_kelvin" kelvins.'
            )
        return result[:, None]

    def code(self, value: Any) -> float:
        """A value that a user gives, as `values` would hold it."""
        if np.ndim(value):
            raise TypeError(
                f"{self.name} must be one value, not {reprlib.repr(value)}; use a loop."
            )
        if self.levels is None:
            if not isinstance(np.asarray(value).item(), numbers.Real):
                raise TypeError(f"{self.name} must be a number, not {value!r}.")
            return float(value)
        # Equal dates of different types hash differently, and pd.NA equals nothing.
        for place, level in enumerate(self.levels):
            if isinstance(same := level == value, bool | np.bool_) and same:
                return place
        raise ValueError(
            f"{self.name} has no level {value!r}; its levels are "
            f"{', '.join(map(repr, self.levels))}."
        )

    def text(self, code: float) -> str:
        return (
            f"{self.name}={code:g}"
            if self.levels is None
            else f"{self.name}={self.levels[int(code)]!r}"
        )

    def keep(self, rows: np.ndarray) -> "Covariate":
        """Some of the rows, without any level that is left unused."""
        values, levels = self.values[rows], self.levels
        if levels is not None:
            used, values = np.unique(values, return_inverse=True)
            levels = tuple(levels[int(place)] for place in used)
        return self._replace(values=values.astype(float), levels=levels)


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
    table: Any, transforms: Any, index: Index | None, size: int, nan_policy: str
) -> list[Covariate]:
    """Each has a value for every one of the ``size`` rows of data, which is NaN if missing.

    ``index`` is that of the data's columns, if they have one.
    """
    if hasattr(table, "columns"):
        if len(set(names := list(table.columns))) < len(names):
            raise ValueError(f"covariates has two columns of one name, among {names}; rename one.")
        table = {name: table[name] for name in names}
    if not isinstance(table, Mapping):
        raise TypeError(
            'covariates must be a data frame, or a dictionary such as {"celsius": column}, not '
            f"{reprlib.repr(table)}."
        )
    if not table:
        raise ValueError("covariates is empty; without any, use ls.fit.")
    if not isinstance(transforms, Mapping | None):
        raise TypeError(
            f'transforms must be a dictionary, such as {{"volts": "log"}}, not {transforms!r}.'
        )
    table = {str(name): column for name, column in table.items()}
    transforms = {str(name): transform for name, transform in (transforms or {}).items()}
    for name, transform in transforms.items():
        check_choice("A name in transforms", name, table)
        if not callable(transform):
            check_choice(f"The transform of {name}, if not a function,", transform, _TRANSFORMS)
    covariates = []
    for name, column in table.items():
        covariate = _read(name, column, transforms.get(name))
        if covariate.values.size != size:
            raise ValueError(
                f"{name} has {covariate.values.size} values, but data has {size} rows. Give one "
                "for each row."
            )
        find_missing(covariate.values, name, nan_policy)
        index = aligned(index, index_of(column, name))
        _warn_if_in_another_unit(covariate)
        covariates.append(covariate)
    return covariates


def _warn_if_in_another_unit(covariate: Covariate) -> None:
    """Few tests run wholly above 273 °C, or wholly below 273 K."""
    name, transform, values = covariate.name, covariate.transform, covariate.values
    if transform not in ("arrhenius", "arrhenius_kelvin"):
        return
    if not (values := values[~np.isnan(values)]).size:
        return
    freezing = int(_ZERO_CELSIUS)
    if transform == "arrhenius" and values.min() > freezing:
        warn(
            f"Every value of {name} is over {freezing}, the least being {values.min():g}, and "
            '"arrhenius" takes them as degrees Celsius. If they are kelvins, use '
            '"arrhenius_kelvin". If they are Celsius, add 273.15 and use it to avoid this warning.'
        )
    if transform == "arrhenius_kelvin" and values.max() < freezing:
        warn(
            f"Every value of {name} is under {freezing}, the greatest being {values.max():g}, and "
            '"arrhenius_kelvin" takes them as kelvins. If they are degrees Celsius, use '
            '"arrhenius". If they are kelvins, subtract 273.15 and use it to avoid this warning.'
        )


def _read(name: str, column: Any, transform: Any) -> Covariate:
    array, missing = read_column(column, name)
    declared = getattr(getattr(column, "dtype", None), "categories", None)
    # A Categorical of polars shares its categories with other columns, and has no order of its own.
    declared = getattr(declared, "to_list", lambda: None)()
    text = np.zeros(array.size, bool)
    if array.dtype.kind in "OUST":
        text = np.fromiter((isinstance(value, str | bytes) for value in array), bool, array.size)
    if declared is None and not text.any():
        return Covariate(name, read_numbers(column, name, kinds="biuf"), transform)
    if declared is None and (number := ~text & ~missing).any():
        raise TypeError(
            f"{name} mixes text, such as {array[text][0]!r}, with numbers, such as "
            f"{first_of(array, number)}. Make it all text for a factor, or else all numbers."
        )
    # A pandas Categorical knows each value's level, even where numpy would change its type.
    codes = getattr(getattr(column, "cat", column), "codes", None)
    if declared is not None and codes is not None:
        levels, values = declared, np.where(np.asarray(codes) < 0, np.nan, codes)
    else:
        present = array[~missing].tolist()
        levels = sorted(set(present)) if declared is None else declared
        places, values = {level: i for i, level in enumerate(levels)}, np.full(array.size, np.nan)
        values[~missing] = [places[value] for value in present]
    if transform is not None:
        _refuse_transform(name, "text" if declared is None else "categorical", levels)
    return Covariate(name, values, levels=tuple(levels))


def _refuse_transform(name: str, kind: str, levels: Sequence[Any]) -> NoReturn:
    words = [level for level in levels if not _is_a_number(level)]
    if len(words) == len(levels):
        raise ValueError(
            f"{name} is {kind}, with levels such as {reprlib.repr(levels[:3])}, and so a factor. "
            "If they stand for numbers, convert it to those; otherwise remove it from transforms."
        )
    example = next(level for level in levels if _is_a_number(level))
    raise ValueError(
        f"{name} is {kind}, and so a factor, but its transform needs numbers. Convert values such "
        f"as {example!r} to numbers first, for example with .astype(float) or pandas.to_numeric."
        + (f" {words[0]!r} is not a number, and must be corrected." if words else "")
    )


def _is_a_number(level: Any) -> bool:
    try:
        float(level)
    except (TypeError, ValueError):
        return False
    return True


def check_columns(covariates: list[Covariate]) -> None:
    if (count := sum(len(each.column_names) for each in covariates)) > MOST_COLUMNS:
        widest = max(covariates, key=lambda each: len(each.column_names))
        hint = f" {widest.name} is text with {len(widest.levels)} levels." if widest.levels else ""
        raise ValueError(
            f"covariates make {count:,} columns, but the limit is {MOST_COLUMNS}.{hint}"
        )


def design_matrix(covariates: Sequence[Covariate], codes: Array) -> Array:
    """A column of ones and then the covariates' columns, given a row of values for each."""
    columns = (each.columns(own) for each, own in zip(covariates, codes))
    return np.hstack([np.ones((codes.shape[1], 1)), *columns])
