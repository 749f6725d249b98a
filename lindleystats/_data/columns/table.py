"""From a user's columns to checked rows."""

import numbers
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.arguments import check_choice
from ..._core.containers import name_of
from ..rows.sample import Sample
from .labels import read_labels
from .numbers import (
    OMIT,
    Index,
    aligned,
    find_missing,
    first_of,
    index_of,
    read_flags,
    read_numbers,
)
from .ties import tied

MOST_UNITS = 10**15  # whole numbers are exact in a float up to about here
MOST_LOTS = 100_000
_ROUNDING = 1e-9, 1e-13  # relative and absolute, of a count that was computed, as 0.07 * 100 is
# What a blank may stand for. Leaving such rows out would bias the fit, so this is said first.
_BLANK_VALUE = (
    "A unit that has not failed, or a value beyond a limit, is censored and must be kept: give its "
    "age or limit, with censored= or in ls.Observations.between."
)
_BLANK_FLAG = "If a blank stands for one of the two outcomes, fill it in."
_BLANKS = {
    "failed": _BLANK_FLAG,
    "censored": _BLANK_FLAG,
    "counts": "If a blank stands for one unit, or for none, fill it in.",
    "entry": "A unit that was seen from the start has an entry of 0, or -inf.",
    "cutoff": "A unit with no cutoff has inf.",
    "lots": "If a blank stands for the lot of the row above, fill it in.",
}


class Rows(NamedTuple):
    """The rows that are not missing, where they were among the user's, and any index of those."""

    rows: Sample
    kept: np.ndarray
    pandas_index: Index | None = None

    @property
    def sample(self) -> Sample:
        """Without the rows of no units."""
        counts = self.rows.counts
        return self.rows if counts is None or counts.all() else self.rows[counts > 0]


class Columns:
    """Reads columns that go with a first one, and notes the rows in which any is missing."""

    def __init__(self, first: Any, name: str, nan_policy: str) -> None:
        check_choice("nan_policy", nan_policy, ("raise", "omit"))
        self.index, self.name, self.nan_policy = index_of(first, name), name, nan_policy
        self.first, self.own_name = read_numbers(first, name), name_of(first)
        self.missing = np.zeros(self.first.size, bool)

    def beside(self, given: Any, name: str, column: Array, noun: str = "values") -> Array:
        if column.size != self.first.size:
            raise ValueError(
                f"{name} has {column.size} {noun}, but {self.name} has {self.first.size} values. "
                "Give one for each row."
            )
        self.index = aligned(self.index, index_of(given, name))
        return column

    def require(self, column: Array, name: str) -> Array:
        remedy = f"{_BLANKS.get(name, _BLANK_VALUE)} {OMIT}"
        self.missing |= find_missing(column, name, self.nan_policy, remedy)
        return column

    def optional(self, given: Any, name: str, one_for_all: bool = False) -> Array | None:
        if given is None:
            return None
        if one_for_all and isinstance(given, numbers.Real):
            return self.require(read_numbers([given], name).repeat(self.first.size), name)
        return self.require(self.beside(given, name, read_numbers(given, name)), name)

    def lots(self, given: Any) -> dict[str, Any]:
        """The fields of a `Sample` that hold its lots."""
        if given is None:
            return {}
        places, names = read_labels(given, "lots")
        if len(names) > MOST_LOTS:
            raise ValueError(f"lots has {len(names):,} labels, but the limit is {MOST_LOTS:,}.")
        self.require(self.beside(given, "lots", places, "labels"), "lots")
        return {"lot": np.nan_to_num(places).astype(int), "lot_names": names}


def from_values(
    values: Any,
    name: str,
    nan_policy: str,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    cutoff: Any = None,
    lots: Any = None,
) -> Rows:
    if censored is not None and failed is not None:
        raise ValueError("censored and failed are opposites; give one of them, not both.")
    columns = Columns(values, name, nan_policy)
    lower = upper = columns.first
    if (infinite := np.isinf(lower)).any():
        raise ValueError(
            f"{name} holds {first_of(lower, infinite)}. Values must be finite; for a unit that "
            "has not failed, give its running time and mark it in censored=."
        )
    columns.require(lower, name)
    for given, label, running in [(censored, "censored", 1), (failed, "failed", 0)]:
        if given is not None:
            flags = columns.beside(given, label, read_flags(given, label), "flags")
            upper = np.where(columns.require(flags, label) == running, np.inf, lower)
    return _rows(columns, lower, upper, counts, entry, cutoff, lots, ordered=True)


def from_bounds(
    lower: Any, upper: Any, counts: Any, entry: Any, cutoff: Any, lots: Any, nan_policy: str
) -> Rows:
    columns = Columns(lower, "lower", nan_policy)
    low, high = columns.first, columns.beside(upper, "upper", read_numbers(upper, "upper"))
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    columns.own_name = " to ".join(dict.fromkeys(filter(None, map(name_of, (lower, upper)))))
    if nan_policy == "omit":
        columns.missing |= np.isinf(low) & np.isinf(high)
    return _rows(columns, low, high, counts, entry, cutoff, lots)


def _rows(
    columns: Columns,
    lower: Array,
    upper: Array,
    counts: Any,
    entry: Any,
    cutoff: Any,
    lots: Any,
    ordered: bool = False,
) -> Rows:
    """``ordered`` says that each lower bound is known to be finite, and not above its upper one."""
    rows = Sample(
        lower,
        upper,
        columns.optional(counts, "counts"),
        columns.optional(entry, "entry", one_for_all=True),
        columns.optional(cutoff, "cutoff", one_for_all=True),
        **columns.lots(lots),
        name=columns.own_name,
    )
    kept = real = ~columns.missing
    if rows.counts is not None:
        rows.counts[~kept] = 0
        check_counts(rows.counts, "counts")
        real = kept & (rows.counts > 0)
    if not real.any():
        raise ValueError(
            f"{columns.name} is empty, or all missing; at least one observation is needed."
        )
    # Bounds may be out of order only by rounding, as an entry and an exit on one day can be.
    suspect = (not ordered or rows.truncated) and _disorder(rows, real)
    if suspect and (fault := _disorder(rows := tied(rows)[0], real)):
        raise ValueError(fault)
    if rows.truncated:
        # What the window rules out is no part of a censored row either.
        start, end = rows.window
        rows = replace(rows, lower=np.maximum(lower, start), upper=np.minimum(upper, end))
    return Rows(rows if kept.all() else rows[kept], kept, columns.index)


def check_counts(counts: Array, name: str) -> None:
    """Refuse all but numbers of units. Any that is whole but for rounding is mended in place."""
    if (counts != (whole := np.rint(counts))).any():
        near = np.isclose(counts, whole, *_ROUNDING)
        counts[near] = whole[near] + 0.0
    if (odd := ~(counts >= 0) | np.isinf(counts)).any():
        raise ValueError(
            f"{name} holds {first_of(counts, odd)}. Each must be a whole number of units, and "
            "not negative; correct that row."
        )
    if (odd := counts != whole).any():
        raise ValueError(
            f"{name} holds {first_of(counts, odd)}, but each must be a whole number of units. "
            "Weights are not supported, since limits would take them for units that were seen. "
            "Give the number of units in each row."
        )
    if counts.sum() > MOST_UNITS:
        raise ValueError(f"{name} add up to {counts.sum():.3g} units, but the limit is 1e15.")


def _disorder(rows: Sample, real: np.ndarray) -> str | None:
    """What is wrong with the first row whose bounds and window are out of order, if any is."""
    (entry, cutoff), lower, upper, exact = rows.window, rows.lower, rows.upper, rows.exact
    running = upper == np.inf
    faults = {
        "has both ends blank or infinite, and so says nothing. Give it a bound: "
        "for units that have not failed, lower is their age": (np.isinf(lower) & np.isinf(upper)),
        "has a lower bound of {lower} above its upper bound of {upper}. Its units failed "
        "between the two; for units that have not failed, leave upper blank": lower > upper,
        "has an entry of {entry} that is not before its cutoff of {cutoff}. A unit is seen "
        "between the two": entry >= cutoff,
        "has an entry of {entry} after its exit at {exit}. Give both as ages from the same "
        "origin, not as the time spent in the study": (np.where(running, lower, upper) < entry)
        | (~exact & (upper == entry)),
        "lies beyond its cutoff: {lower} is not before {cutoff}. A cutoff means that the unit is "
        "seen only because it failed by then; for a test that stopped, use censored=": (
            np.where(exact, lower > cutoff, lower >= cutoff)
        ),
    }
    for text, wrong in faults.items():
        if (wrong := wrong & real).any():
            i = wrong.argmax()
            named = {"lower": lower, "upper": upper, "entry": entry, "cutoff": cutoff}
            shown = {name: f"{column[i]:.12g}" for name, column in named.items()}
            shown["exit"] = shown["lower" if running[i] else "upper"]
            return f"The row at position {i} {text.format(**shown)}."
    return None
