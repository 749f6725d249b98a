"""Ties that rounding has broken, as it does when ages are found by subtracting dates."""

import numpy as np

from .._typing import Array
from ._sample import Sample

_ROUNDING = 1e-10  # of a value: the error of a difference between numbers 100,000 times as large
_UNRESOLVED = 1e-7  # of the values' range, so that values far from their origin stay apart


@np.errstate(over="ignore")
def tied(*samples: Sample) -> list[Sample]:
    """The samples, with values that differ only by rounding set to the least of them."""
    columns = [column for each in samples for column in _ends(each)]
    x = np.concatenate(columns)
    if (x := np.sort(x[np.isfinite(x)])).size < 2:
        return list(samples)
    gaps, span, size = np.diff(x), x[-1] - x[0], max(-x[0], x[-1])
    widest = _ROUNDING * size if span <= _ROUNDING * size else _UNRESOLVED * span
    near = np.flatnonzero((gaps > 0) & (gaps <= widest))
    below, moved = x[near], x[near + 1]
    whole = (below == np.floor(below)) & (moved == np.floor(moved))  # exact, however large
    if not (joined := (moved - below <= _ROUNDING * np.abs(moved)) & ~whole).any():
        return list(samples)
    below, moved = below[joined], moved[joined]
    starts = np.append(True, below[1:] != moved[:-1])  # of the runs of joined values
    targets = below[starts][np.cumsum(starts) - 1]

    def move(values: Array) -> Array:
        place = moved.searchsorted(values).clip(max=moved.size - 1)
        return np.where(moved[place] == values, targets[place], values)

    return [each.map(move) for each in samples]


def _ends(sample: Sample) -> list[Array]:
    windows = [column for column in (sample.entry, sample.cutoff) if column is not None]
    return [sample.lower, sample.upper[~sample.exact], *windows]
