"""Text in a column that should hold numbers: which entry is at fault, and what to do about it.

No advice here names a converter that can turn text into NaN. Entries such as "<1" and "500+" are
censored values, and would then be dropped as missing.
"""

import re
import reprlib
from collections import Counter
from typing import Any

import numpy as np

_NUMBER = re.compile(r" *[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity) *", re.A | re.I)
# A number as a spreadsheet may write it, with a decimal comma or with separators of thousands.
_FORMATTED = re.compile(r"\s*[+\-\u2212]?\d+([.,]\d+|[\s'\u2019]\d{3})*(e[+-]?\d+)?\s*", re.I)
_BOUND = re.compile(r"\s*(?:(?P<below><=?|≤)|>=?|≥)\s*(?P<limit>.+)")
_PLAIN = (
    "Correct such entries to numbers first; pandas.read_csv has decimal= and thousands= for other "
    "notations."
)


def as_text(entry: Any) -> str | None:
    """The entry as a string, or None if it is not text."""
    if isinstance(entry, bytes):
        return entry.decode("latin-1")
    return str(entry) if isinstance(entry, str) else None


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _texts(array: np.ndarray, missing: np.ndarray) -> dict[int, str]:
    """The text at each position. A cell of spaces counts, since it makes a reader keep text."""
    each = zip(map(as_text, array.tolist()), missing.tolist())
    return {
        i: text for i, (text, blank) in enumerate(each) if text and (not blank or text.isspace())
    }


def _fault(texts: dict[int, str]) -> str | None:
    """The first entry that is no number."""
    for position, text in texts.items():
        if not is_number(text):
            shown = repr(text if len(text) <= 80 else text[:80] + "...")
            return f"the text {shown} at position {position}, which is not a number"
    return None


def text_refusal(array: np.ndarray, missing: np.ndarray, name: str) -> TypeError:
    """The error for a column of numbers that holds text."""
    texts = _texts(array, missing)
    if (fault := _fault(texts)) is None:
        return TypeError(
            f"{name} must be numbers, but holds them as text, such as the text "
            f"{reprlib.repr(next(iter(texts.values())))}. Convert it with .astype(float), or "
            "with np.array(column, float)."
        )
    advice = _advice_on_bounds(texts) or (
        f"{_PLAIN} If it marks a unit that had not failed, or a value beyond a limit, that row is "
        "censored and must be kept: give its age or limit, with censored= or in "
        "ls.Observations.between."
    )
    return TypeError(f"{name} must be numbers, but holds {fault}. {advice}")


def _advice_on_bounds(texts: dict[int, str]) -> str | None:
    """The call that takes the first plain number, the first "<" and the first ">" of a column."""
    examples: dict[str, tuple[str, float | None, float | None]] = {}
    for text in texts.values():
        if is_number(text):
            examples.setdefault("exact", (text, float(text), float(text)))
        elif (bound := _BOUND.fullmatch(text)) and is_number(bound["limit"]):
            if bound["below"]:
                examples.setdefault("below", (text, None, float(bound["limit"])))
            else:
                examples.setdefault("above", (text, float(bound["limit"]), None))
    if examples.keys() <= {"exact"}:
        return None
    entries, lower, upper = map(list, zip(*examples.values()))
    return (
        "Values with < or > are censored, and their rows must be kept. Give every row two bounds, "
        f"with a blank for an open end: the rows {entries} are "
        f"ls.Observations.between({lower}, {upper})."
    )


def refuse_damaged_numbers(array: np.ndarray, missing: np.ndarray, name: str) -> None:
    """Refuse a covariate that is text only because some of its numbers are badly written."""
    if not any(map(_looks_numeric, filter(None, map(as_text, set(array[~missing].tolist()))))):
        return
    texts = _texts(array, missing)
    tally = Counter(text for text in texts.values() if not text.isspace())
    numeric = sum(count for text, count in tally.items() if _looks_numeric(text))
    if 2 * numeric > tally.total() and (fault := _fault(texts)):
        raise ValueError(
            f"{name} is mostly numbers, but holds {fault}. {_PLAIN} If the entries are the levels "
            "of a factor, pass the column as a Categorical, such as pandas.Categorical(column)."
        )


def _looks_numeric(text: str) -> bool:
    return is_number(text) or bool(_FORMATTED.fullmatch(text))
