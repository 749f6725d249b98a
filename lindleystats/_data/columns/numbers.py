"""Reading one column of a user's table, and checking that columns belong together."""

import datetime
import itertools
import numbers
import reprlib
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.containers import as_array, one_of_each_type, refuse_units, row_labels
from .text import as_text, text_refusal

WHICH_FLAGS = "failed= if True marks a failure, or censored= if it marks a unit still running"
# Single letters are left out, since "F" may stand for false or for a failure.
_WORDS = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}
_CODES_SHOWN = 12
OMIT = "Only rows that are missing by chance may be left out, with nan_policy='omit'."
# numpy's code for each kind of entry. Booleans and durations come first, as they count as integers.
_KINDS: dict[str, Any] = {
    "b": bool | np.bool_,
    "m": datetime.timedelta | np.timedelta64,
    "M": datetime.date | np.datetime64,
    "f": numbers.Real | Decimal,
    "c": numbers.Complex,
    "U": str | bytes,
}
_REMEDIES = {
    "b": f"it holds booleans; flags go in {WHICH_FLAGS}",
    "c": "it holds complex numbers",
    "m": "it holds durations; divide by a unit, such as np.timedelta64(1, 'h')",
    "M": "it holds dates; subtract the start and divide by a unit, such as np.timedelta64(1, 'h')",
}


def read_column(values: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """One column of anything as a flat array, and where its entries are missing or blank."""
    array, missing = as_array(values, name)
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a list, an array or a table's column, not {reprlib.repr(values)}."
        )
    if array.shape[1:] == (2,) and name in ("data", "values", "x", "y"):
        raise ValueError(
            f"{name} has shape {array.shape}, but must be one column. If its two columns are "
            "bounds, pass ls.Observations.between(lower, upper); if they are times and flags, "
            f"pass the flags as {WHICH_FLAGS}."
        )
    if array.ndim > 2 or array.shape[1:] not in ((), (1,)):
        remedy = "join them into one label for each row" if name in ("by", "lots") else "select one"
        raise ValueError(f"{name} has shape {array.shape}, but must be one column; {remedy}.")
    array, missing = array.ravel(), missing.ravel()
    if array.dtype.kind in "US":
        return array, missing | (np.strings.str_len(array) == 0) | np.strings.isspace(array)
    if array.dtype.kind == "O":
        blank = (isinstance(entry, (str, bytes)) and not entry.strip() for entry in array)
        return array, missing | np.fromiter(blank, bool, array.size)
    return array, missing


class Index(NamedTuple):
    """The labels of a column's rows, as a pandas index, and what the user calls that column."""

    name: str
    labels: Any


def index_of(given: Any, name: str) -> Index | None:
    """The index of a column, or of the columns from which `Observations` were made."""
    if (index := getattr(given, "_pandas_index", None)) is not None:
        return Index(name, index.labels)
    labels = row_labels(given)
    return None if labels is None else Index(name, labels)


def aligned(first: Index | None, second: Index | None) -> Index | None:
    """The index that later columns must match. Two that differ are refused.

    Columns are paired by position, where pandas and xarray would pair them by label.
    """
    if first and second and not first.labels.equals(second.labels):
        # The same labels may be stored in different types, so they are compared as they print.
        shown = (map(repr, index.labels.tolist()) for index in (first, second))
        for position, (one, other) in enumerate(itertools.zip_longest(*shown)):
            if one != other:
                raise ValueError(
                    f"{first.name} and {second.name} have different indexes: the row at position "
                    f"{position} is labelled {one} in the first and {other} in the second. To "
                    "pair them by label, sort the whole table instead of one column, or align "
                    "them: second.loc[first.index] in pandas, second.sel(first.indexes) in "
                    "xarray. To pair them by position, drop each index with .to_numpy()."
                )
    return first or second


def check_aligned(data: Any, data_name: str, column: Any, name: str) -> None:
    aligned(index_of(data, data_name), index_of(column, name))


def read_numbers(values: Any, name: str) -> Array:
    """A column as new floats, with NaN for whatever is missing."""
    return as_numbers(*read_column(values, name), name)


def as_numbers(array: np.ndarray, missing: np.ndarray, name: str, kinds: str = "iuf") -> Array:
    """The same, from what `read_column` gave. ``kinds`` are numpy's codes for those allowed."""
    if array.dtype.kind in kinds:
        result = array.astype(float)
        result[missing] = np.nan
        return result
    present = array[~missing]
    for entry in one_of_each_type(present if array.dtype.kind == "O" else present[:1]):
        refuse_units(entry, name)
        if (kind := _kind(entry)) in kinds:
            continue
        if kind == "U":
            raise text_refusal(array, missing, name)
        fault = _REMEDIES.get(kind, f"it holds {reprlib.repr(entry)}; give a number in its place")
        raise TypeError(f"{name} must be real numbers, but {fault}.")
    result = np.full(array.size, np.nan)
    result[~missing] = present
    return result


def _kind(entry: Any) -> str:
    return next((kind for kind, types in _KINDS.items() if isinstance(entry, types)), "O")


def read_flags(flags: Any, name: str) -> Array:
    """A column of ``censored`` or ``failed`` as 0 and 1, with NaN for whatever is missing."""
    meaning = "a right-censored value" if name == "censored" else "a failure"
    coding = f"Use True or 1 for {meaning}, and False or 0 otherwise."
    refuse_units(flags, name)
    try:
        array, missing = read_column(flags, name)
    except TypeError as error:
        raise TypeError(
            f"{name} must be a column of flags, not {reprlib.repr(flags)}. {coding}"
        ) from error
    if array.dtype.kind in "biuf":
        result = as_numbers(array, missing, name, "biuf")
    else:
        result = np.full(array.size, np.nan)
        result[~missing] = _decoded(array[~missing].tolist() if array.dtype.kind in "OUS" else [])
    if not (odd := (result != 0) & (result != 1) & ~missing).any():
        return result
    # Only the user knows what a code means, so the advice names none of them.
    present, first = array[~missing], array[odd][0]
    codes = list(dict.fromkeys(map(_shown, present)))
    listed = ", ".join(sorted(codes[:_CODES_SHOWN]) + ["..."] * (len(codes) > _CODES_SHOWN))
    raise (ValueError if isinstance(first, numbers.Real) else TypeError)(
        f"{name} holds {_shown(first)} at position {odd.argmax()}, and must be a column of flags. "
        f"{coding} Its codes are {listed}. Which of them mean a failure? List those in "
        "failed=np.isin(column, [...])"
        + ", in place of censored=" * (name == "censored")
        + "."
        + " If -1 means left-censored, use ls.Observations.between instead." * ("-1" in codes)
        + " Fill in its blanks first, or they will count as survivors." * bool(missing.any())
    )


def _decoded(codes: list[Any]) -> Any:
    """Each code as a number, and NaN if it is neither a number nor a plain word for a flag."""

    def number(code: Any) -> Any:
        if (text := as_text(code)) is not None:
            return _WORDS.get(text.strip().lower(), np.nan)
        return code if isinstance(code, numbers.Real | Decimal | np.bool_) else np.nan

    try:
        known = {code: number(code) for code in set(codes)}
    except TypeError:  # an entry such as a list cannot be hashed
        return list(map(number, codes))
    return list(map(known.__getitem__, codes)) or np.nan


def _shown(code: Any) -> str:
    if isinstance(code, float | np.floating):
        return repr(float(code)).removesuffix(".0")
    return reprlib.repr(code.item() if isinstance(code, np.generic) else code)


def find_missing(values: Array, name: str, nan_policy: str, remedy: str) -> np.ndarray:
    missing = np.isnan(values)
    if nan_policy == "raise" and np.count_nonzero(missing):
        raise ValueError(
            f"{name} has {missing.sum()} missing (blank, NaN, None, NA or masked) of {values.size} "
            f"values, the first at position {missing.argmax()}. {remedy}"
        )
    return missing


def first_of(values: Array, where: np.ndarray) -> str:
    return f"{values[where][0]:.12g} at position {where.argmax()}"
