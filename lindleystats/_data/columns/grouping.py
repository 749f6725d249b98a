"""The column ``by=``, which divides a table into groups."""

from typing import Any

import numpy as np

from ..._core.containers import categories_of
from ..rows.split import SplitSample
from .labels import read_labels
from .numbers import OMIT, aligned, find_missing, index_of
from .table import Rows

MOST_GROUPS = 1_000_000


def read_groups(by: Any, rows: Rows, nan_policy: str) -> tuple[SplitSample, tuple[Any, ...]]:
    """The sample of each group, and the groups' labels, sorted."""
    places, names = read_labels(by, "by")
    if len(names) > MOST_GROUPS:
        raise ValueError(
            f"by has {len(names):,} labels, but the limit is {MOST_GROUPS:,}. Fit the table in "
            "parts."
        )
    if places.size != rows.kept.size:
        raise ValueError(
            f"by has {places.size} labels, but data has {rows.kept.size} values. Give one for each "
            "row."
        )
    aligned(rows.pandas_index, index_of(by, "by"))
    remedy = f"If a blank stands for the group of the row above, fill it in. {OMIT}"
    known = ~find_missing(np.where(rows.kept, places, 0), "by", nan_policy, remedy)[rows.kept]
    if not known.any():
        raise ValueError("by is all missing; give each row the label of its group.")
    is_ordered = getattr(getattr(by, "dtype", None), "ordered", False)
    ranks = {label: i for i, label in enumerate(categories_of(by) or ())} if is_ordered else None
    order = _sorting(tuple(ranks[label] for label in names) if ranks else names)
    owner = np.argsort(order)[places[rows.kept][known].astype(int)]
    sample = rows.rows if known.all() else rows.rows[known]
    return SplitSample(sample, owner, len(names)), tuple(map(names.__getitem__, order))


def _sorting(labels: tuple[Any, ...]) -> list[int]:
    places = range(len(labels))
    try:
        return sorted(places, key=labels.__getitem__)
    except TypeError:  # a column may mix numbers and text; the numbers then come first
        each = [
            (0, own, "") if isinstance(own, int | float) else (1, 0, str(own)) for own in labels
        ]
        return sorted(places, key=each.__getitem__)
