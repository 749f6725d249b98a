"""Columns of labels: lots, the levels of a factor, and the components of a mixture."""

import unicodedata
from collections.abc import Hashable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.containers import categories_of
from .numbers import read_column
from .text import as_text, is_number


def read_labels(labels: Any, name: str) -> tuple[Array, tuple[Any, ...]]:
    """Each row's place among the distinct labels, or NaN if it is blank; and those labels."""
    declared = categories_of(labels) is not None
    return as_labels(*read_column(labels, name), name, declared)


def as_labels(
    array: np.ndarray, missing: np.ndarray, name: str, declared: bool
) -> tuple[Array, tuple[Any, ...]]:
    """The same, from what `read_column` gave. A Categorical has ``declared`` that they differ."""
    codes, names = _distinct(array[~missing], name)
    if not declared and array.dtype.kind not in "biu":
        _refuse_rounded(names, array.dtype, name)
        _refuse_two_spellings(names, name)
    places = np.full(array.size, np.nan)
    places[~missing] = codes
    return places, names


def _distinct(present: np.ndarray, name: str) -> tuple[np.ndarray, tuple[Any, ...]]:
    """Each entry's place among the labels, and those in the order in which they first appear."""
    if present.dtype.kind in "biuf":
        _, firsts, codes = np.unique(present, return_index=True, return_inverse=True)
        return firsts.argsort().argsort()[codes], tuple(present[np.sort(firsts)].tolist())
    entries = _entries(present)
    try:
        known = {label: i for i, label in enumerate(dict.fromkeys(entries))}
    except TypeError:
        raise TypeError(f"{name} must hold labels, such as numbers or text.") from None
    return np.fromiter(map(known.__getitem__, entries), int, len(entries)), tuple(known)


def _entries(array: np.ndarray) -> list[Any]:
    if array.dtype.kind not in "mM":
        return array.tolist()
    # numpy lists times as integers, unless they are in microseconds or coarser.
    coarse = array.astype(f"{array.dtype.kind}8[us]")
    return coarse.tolist() if np.array_equal(coarse, array) else list(array)


def _refuse_rounded(labels: Iterable[Any], dtype: np.dtype, name: str) -> None:
    """pandas reads long serial numbers as floats if one is blank, and so merges neighbours."""
    exact_below = 2.0 ** (np.finfo(dtype if dtype.kind == "f" else float).nmant + 1)
    for label in labels:
        if isinstance(label, float) and exact_below <= abs(label) < np.inf:
            raise ValueError(
                f"{name} holds the float {label!r}, which is too long to have kept its last "
                "digits, so different labels may have become one. Read the column as text, as "
                "with pandas.read_csv(..., dtype={'column': str})."
            )


def _refuse_two_spellings(labels: Iterable[Any], name: str) -> None:
    seen: dict[Hashable, Any] = {}
    for label in labels:
        if (first := seen.setdefault(_meaning(label), label)) is not label:
            # Escapes tell apart two that print alike, as an accent can be stored in two ways.
            alike = len({unicodedata.normalize("NFC", repr(each)) for each in (first, label)}) == 1
            one, other = map(ascii if alike else repr, (first, label))
            raise ValueError(
                f"{name} holds both {one} and {other}, which look like two spellings of one "
                "label. Spell them alike. If they do differ, pass the column as a Categorical, "
                "such as pandas.Categorical(column)."
            )


def _meaning(label: Any) -> Hashable:
    """The label without its case, stray spaces and stops, invisible marks, or needless zeros."""
    if (text := as_text(label)) is None:
        return label
    text = unicodedata.normalize("NFKC", text)
    if not text.isprintable():
        text = "".join(letter for letter in text if letter.isprintable() or letter.isspace())
    text = " ".join(text.casefold().split()).rstrip(".,;") or text
    # A code such as "12E345" is not read as a power of ten.
    return Decimal(text) if is_number(text) and "e" not in text else text
