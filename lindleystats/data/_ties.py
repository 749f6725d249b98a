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
    x = np.unique(np.concatenate(columns))
    if (x := x[np.isfinite(x)]).size < 2:
        return list(samples)
    allowed, span = _ROUNDING * np.abs(x[1:]), x[-1] - x[0]
    if span > allowed[-1]:
        allowed = np.minimum(allowed, _UNRESOLVED * span)
    if not (joined := np.diff(x) <= allowed).any():
        return list(samples)
    whole = x == np.floor(x)  # whole numbers are exact, however large
    joined = np.append(False, joined & ~(whole[1:] & whole[:-1]))
    least = x[~joined][np.cumsum(~joined) - 1]
    moved, targets = x[joined], least[joined]

    def move(values: Array) -> Array:
        place = moved.searchsorted(values).clip(max=moved.size - 1)
        return np.where(moved[place] == values, targets[place], values)

    return [each.map(move) if moved.size else each for each in samples]


def _ends(sample: Sample) -> list[Array]:
    windows = [column for column in (sample.entry, sample.cutoff) if column is not None]
    return [sample.lower, sample.upper[~sample.exact], *windows]
