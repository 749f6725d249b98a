"""Checking the small arguments that many functions share."""

import difflib
import math
import numbers
import operator
import reprlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .aliases import Array, Seed
from .containers import as_array, refuse_units

MOST_POINTS = 10_000  # in one estimate
_SEED = 0  # of an analysis for which the user gives none


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    close = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.{hint}")


def read_fixed(fixed: Any, names: Collection[str]) -> dict[str, Any]:
    if not isinstance(fixed, Mapping | None):
        example = {next(iter(names)): 1}
        raise TypeError(f"fixed must be a dictionary, such as {example}, not {fixed!r}.")
    for name, value in (fixed or {}).items():
        check_choice("A name in fixed", name, names)
        refuse_units(value, f"{name}, in fixed,")
    return dict(fixed or {})


def read_range(name: str, given: Any) -> tuple[float, float]:
    ends = np.asarray(given, dtype=object)
    if ends.shape != (2,) or np.asarray(given).dtype.kind not in "iuf":
        raise TypeError(f"{name} is {reprlib.repr(given)}; pass two numbers, such as (0, np.inf).")
    low, high = map(float, ends)
    if not low < high:
        raise ValueError(f"{name} is {given!r}; its first end must be below its second.")
    return low, high


def read_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if operator.index(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def read_rng(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a numpy Generator, not {rng!r}."
        ) from None


def analysis_rng(rng: Seed) -> np.random.Generator:
    """The generator of an analysis, which must give the same answer at every call.

    A function that draws samples for the user calls `read_rng` instead, and stays random.
    """
    return read_rng(_SEED if rng is None else rng)


def read_finite(given: Any, name: str, noun: str = "number") -> float:
    refuse_units(given, name)
    if isinstance(given, bool) or not isinstance(given, numbers.Real) or not math.isfinite(given):
        raise ValueError(f"{name} is {reprlib.repr(given)}; pass one finite {noun}.")
    return float(given)


def read_level(level: Any, name: str = "confidence_level") -> float:
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise ValueError(f"{name} must be a number between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def read_points(given: Any, name: str) -> Array:
    """A number or an array of them, none of which is missing."""
    points, missing = as_array(given, name)
    if missing.any() and given is not None:
        raise ValueError(f"{name} holds NaN or a blank; pass numbers only.")
    if points.dtype.kind == "O":  # it may hold plain numbers, as a Categorical does
        points = np.array(points.tolist())
    if points.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array of them, not {reprlib.repr(given)}.")
    return points.astype(float)


def read_shares(p: Any) -> Array:
    """The argument of a quantile."""
    shares = read_points(p, "p")
    if (outside := (shares <= 0) | (shares >= 1)).any():
        raise ValueError(
            f"p holds {shares[outside][0]:g}, but must lie between 0 and 1; B10 is p=0.1."
        )
    return shares


def check_size(size: int, name: str) -> None:
    if not 0 < size <= MOST_POINTS:
        raise ValueError(f"{name} has {size} points, but must have from 1 to {MOST_POINTS:,}.")
