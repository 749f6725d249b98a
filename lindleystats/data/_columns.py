"""Reading one column of a user's table, from a list, numpy, pandas or polars."""

import datetime
import numbers
import reprlib
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from .._warnings import silenced, warn

_FILLS = {
    "entry": "A unit that was seen from the start has an entry of 0, or -inf.",
    "cutoff": "A unit with no cutoff has inf.",
    "failed": "If a blank stands for one of the two outcomes, fill it in instead.",
    "censored": "If a blank stands for one of the two outcomes, fill it in instead.",
}
WHICH_FLAGS = "failed= if True marks a failure, or censored= if it marks a unit still running"
# Single letters are left out, since "F" may stand for false or for a failure.
_WORDS = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}
_CODES_SHOWN = 12
_REMEDIES = {
    "b": f"it holds booleans; flags go in {WHICH_FLAGS}",
    "c": "it holds complex numbers",
    "m": "it holds durations; divide by a unit, such as np.timedelta64(1, 'h')",
    "M": "it holds dates; subtract the start and divide by a unit, such as np.timedelta64(1, 'h')",
}


def read_column(values: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """One column of anything as a flat array, and where its entries are missing."""
    try:
        with silenced():  # numpy warns of masked items
            array = np.asarray(values)
        if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
            array = np.asarray(values, dtype=object)  # keep numbers from turning into text
    except ValueError:
        raise ValueError(f"{name} must be one column, but its rows differ in length.") from None
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a list, an array or a pandas Series, not {reprlib.repr(values)}."
        )
    if array.shape[1:] == (2,) and name in ("data", "values", "x", "y"):
        raise ValueError(
            f"{name} has shape {array.shape}, but must be one column. If its two columns are "
            "bounds, pass ls.Observations.between(lower, upper); if they are times and flags, "
            f"pass the flags as {WHICH_FLAGS}."
        )
    if array.ndim > 2 or array.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} has shape {array.shape}, but must be one column; select one.")
    array = array.ravel()
    missing = np.zeros(array.size, bool)
    if np.ma.isMaskedArray(values):
        missing |= np.ma.getmaskarray(values).ravel()
    if array.dtype.kind == "O":
        missing |= np.fromiter(map(_is_missing, array), bool, array.size)
    elif array.dtype.kind == "f":
        missing |= np.isnan(array)
    elif array.dtype.kind in "mM":
        missing |= np.isnat(array)
    return array, missing


class Index(NamedTuple):
    """The pandas index of a column, and what the user calls that column."""

    name: str
    labels: Any


def index_of(given: Any, name: str) -> Index | None:
    """The index of a column, or of the columns from which `Observations` were made."""
    if (index := getattr(given, "_pandas_index", None)) is not None:
        return Index(name, index.labels)
    labels = getattr(given, "index", None)
    return Index(name, labels) if hasattr(labels, "equals") else None


def name_of(given: Any) -> str | None:
    """The name of a pandas or polars Series, or of the only column of a data frame."""
    name = next(iter(getattr(given, "columns", [])), None) or getattr(given, "name", None)
    return name if name and isinstance(name, str) else None


def aligned(first: Index | None, second: Index | None) -> Index | None:
    """The index that later columns must match, with a warning if these two differ.

    Columns are paired by position, where pandas would pair them by label.
    """
    if first and second and not first.labels.equals(second.labels):
        warn(
            f"{first.name} and {second.name} have different indexes, and were paired by position. "
            "To pair them by label, reorder the pandas columns first, as in "
            "second.loc[first.index]; if position is meant, pass them through .to_numpy()."
        )
    return first or second


def warn_if_misaligned(data: Any, data_name: str, column: Any, name: str) -> None:
    aligned(index_of(data, data_name), index_of(column, name))


def _is_missing(value: object) -> bool:
    # pandas is not a dependency, so its missing values are known by name.
    absent = value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")
    return absent or (isinstance(value, numbers.Real) and value != value)


def read_numbers(values: Any, name: str, kinds: str = "iuf") -> Array:
    """A column as new floats, with NaN for whatever is missing."""
    array, missing = read_column(values, name)
    present = array[~missing] if missing.any() else array
    if array.dtype.kind in _REMEDIES and array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be real numbers, but {_REMEDIES[array.dtype.kind]}.")
    if array.dtype.kind not in kinds:
        values = present.tolist()
        for value in dict(zip(map(type, values[::-1]), values[::-1])).values():  # one of each type
            if isinstance(value, np.timedelta64 | datetime.timedelta):  # numpy's count as integers
                raise TypeError(f"{name} must be real numbers, but {_REMEDIES['m']}.")
            if isinstance(value, bool | np.bool_) and "b" not in kinds:
                raise TypeError(f"{name} must be real numbers, but {_REMEDIES['b']}.")
            if not isinstance(value, numbers.Real | Decimal | np.bool_):
                what = "the text " if isinstance(value, str | bytes) else ""
                raise TypeError(
                    f"{name} must be numbers, but holds {what}{reprlib.repr(value)}. Convert it "
                    "first, for example with pandas.to_numeric."
                )
    result = np.full(array.size, np.nan)
    result[~missing] = present
    return result


def read_labels(labels: Any, name: str) -> tuple[Array, tuple[Any, ...]]:
    """Each row's place among the distinct labels, or NaN if it is blank; and those labels."""
    array, missing = read_column(labels, name)
    # numpy would round long integers that have a blank among them, and list dates as integers.
    if array.dtype.kind in "fmM" and hasattr(labels, "to_list"):
        array = np.fromiter(labels.to_list(), object)
    elif array.dtype.kind in "mM":
        coarse = array.astype(f"{array.dtype.kind}8[us]")
        array = coarse if np.array_equal(coarse, array, equal_nan=True) else array
    present, places = array[~missing].tolist(), np.full(array.size, np.nan)
    try:
        blank = {x for x in set(present) if isinstance(x, str | bytes) and not x.strip()}
    except TypeError:
        raise TypeError(f"{name} must hold labels, such as numbers or text.") from None
    names = [label for label in dict.fromkeys(present) if label not in blank]
    known = dict.fromkeys(blank, np.nan) | {label: i for i, label in enumerate(names)}
    places[~missing] = [known[label] for label in present]
    return places, tuple(names)


def read_flags(flags: Any, name: str) -> Array:
    """A column of ``censored`` or ``failed`` as 0 and 1, with NaN for whatever is missing."""
    meaning = "a right-censored value" if name == "censored" else "a failure"
    coding = f"Use True or 1 for {meaning}, and False or 0 otherwise."
    try:
        array, missing = read_column(flags, name)
    except TypeError as error:
        raise TypeError(
            f"{name} must be a column of flags, not {reprlib.repr(flags)}. {coding}"
        ) from error
    if array.dtype.kind in "biuf":
        result = array.astype(float)
        result[missing] = np.nan
    else:
        result = np.full(array.size, np.nan)
        result[~missing] = _decoded(array[~missing].tolist() if array.dtype.kind in "OUST" else [])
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
        + " Fill in or remove its blanks first, or they will count as survivors."
        * bool(missing.any())
    )


def _decoded(codes: list[Any]) -> Any:
    """Each code as a number, and NaN if it is neither a number nor a plain word for a flag."""

    def number(code: Any) -> Any:
        if isinstance(code, str | bytes):
            text = code.decode("latin-1") if isinstance(code, bytes) else code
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


def find_missing(values: Array, name: str, nan_policy: str, remedy: str = "") -> np.ndarray:
    missing = np.isnan(values)
    if nan_policy == "raise" and missing.any():
        remedy = remedy or f"Remove them, or pass nan_policy='omit'. {_FILLS.get(name, '')}"
        raise ValueError(
            f"{name} has {missing.sum()} missing (NaN, None, NA or masked) of {values.size} "
            f"values, the first at position {missing.argmax()}. {remedy.strip()}"
        )
    return missing


def first_of(values: Array, where: np.ndarray) -> str:
    return f"{values[where][0]:.12g} at position {where.argmax()}"
