"""A covariate's column in which some rows, or all, have a history."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._distributions.exposure.course import Course
from ..._distributions.history import History


class Stepped(NamedTuple):
    """The distinct ``entries`` of a column, and each row's place among them, or NaN if missing."""

    entries: list[Any]
    places: Array

    @classmethod
    def of(cls, array: np.ndarray, missing: np.ndarray, name: str) -> "Stepped | None":
        """None unless the column has a history."""
        if array.dtype != object or History not in set(map(type, array)):
            return None
        distinct: dict[Any, int] = {}
        by_identity: dict[int, int] = {}  # one long history is not compared again for each row
        places = np.full(array.size, np.nan)
        for row in np.flatnonzero(~missing).tolist():
            if id(entry := array[row]) not in by_identity:
                try:
                    by_identity[id(entry)] = distinct.setdefault(entry, len(distinct))
                except TypeError:
                    raise TypeError(
                        f"{name} holds {reprlib.repr(entry)} at position {row}. Give each row one "
                        "value, or an ls.history."
                    ) from None
            places[row] = by_identity[id(entry)]
        return cls(list(distinct), places)

    @property
    def values(self) -> np.ndarray:
        """Those of all the entries' steps, in one column."""
        each = [
            entry.values if isinstance(entry, History) else np.array([entry])
            for entry in self.entries
        ]
        numeric = all(own.dtype.kind in "biuf" for own in each)
        return np.concatenate(each, dtype=float if numeric else object)

    @property
    def categories(self) -> list[Any] | None:
        """Those that any history's values were declared to have, in their order."""
        declared = [getattr(entry, "_categories", None) or () for entry in self.entries]
        if not any(declared):
            return None
        return list(dict.fromkeys([*(level for own in declared for level in own), *self.values]))

    def courses(self, codes: Array) -> tuple[Array, tuple[Course, ...]]:
        """Given a code for each of the `values`: each row's place among the distinct courses.

        They are sorted, so that the order of the rows does not matter.
        """
        sizes = [entry.values.size if isinstance(entry, History) else 1 for entry in self.entries]
        courses = [
            Course.of(entry, own) if isinstance(entry, History) else Course.constant(own[0])
            for entry, own in zip(self.entries, np.split(codes, np.cumsum(sizes)[:-1]))
        ]
        # Big-endian bytes sort as positive numbers do, whatever their unit.
        keys = [
            (own.lengths.astype(">f8").tobytes(), own.codes.astype(">f8").tobytes())
            for own in courses
        ]
        by_key = dict(zip(keys, courses))
        rank = {key: place for place, key in enumerate(sorted(by_key))}
        ranks = np.array([*map(rank.__getitem__, keys), np.nan])
        places = ranks[np.nan_to_num(self.places, nan=-1).astype(int)]
        return places, tuple(by_key[key] for key in rank)
