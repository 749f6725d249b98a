"""Ties that rounding has broken, as it does when ages are found by subtracting dates."""

from collections.abc import Callable

import numpy as np

from ..._core.aliases import Array
from ..rows.sample import Sample

_ROUNDING = 1e-10  # of a value: the error of a difference between numbers 100,000 times as large
_UNRESOLVED = 1e-7  # of the values' range, so that values far from their origin stay apart
_SIEVE = 2**16 - 1  # the last bits of a float, by which most values are seen not to move


def tied(*samples: Sample) -> list[Sample]:
    """The samples, with values that differ only by rounding set to the least of them."""
    x = np.concatenate([column for each in samples for column in _ends(each)])
    x.sort()
    move = rounding_ties(x)
    return [each.map(move) if move else each for each in samples]


@np.errstate(over="ignore")
def rounding_ties(x: Array) -> Callable[[Array], Array] | None:
    """A function that does the same to any of these sorted values; None if it would move none."""
    if (x := x[x.searchsorted(-np.inf, "right") : x.searchsorted(np.inf)]).size < 2:
        return None
    gaps, span, size = np.diff(x), x[-1] - x[0], max(-x[0], x[-1])
    widest = _ROUNDING * size
    if span > widest:
        widest = min(widest, _UNRESOLVED * span)
    if not (near := np.flatnonzero((gaps > 0) & (gaps <= widest))).size:
        return None
    below, moved = x[near], x[near + 1]
    whole = (below == np.floor(below)) & (moved == np.floor(moved))  # exact, however large
    if not (joined := (moved - below <= _ROUNDING * np.abs(moved)) & ~whole).any():
        return None
    below, moved = below[joined], moved[joined]
    starts = np.append(True, below[1:] != moved[:-1])  # of the runs of joined values
    targets = below[starts][np.cumsum(starts) - 1]
    # A large sample has a few such pairs by chance, and looking up all its values would be slow.
    sieve = np.zeros(_SIEVE + 1, bool)
    sieve[_last_bits(moved)] = True

    def move(values: Array) -> Array:
        rows = np.flatnonzero(sieve[_last_bits(values)])
        suspects, result = values.take(rows), values.copy()
        place = moved.searchsorted(suspects).clip(max=moved.size - 1)
        result.put(rows, np.where(moved[place] == suspects, targets[place], suspects))
        return result

    return move


def _last_bits(values: Array) -> np.ndarray:
    return np.asarray(values, float).view(np.int64) & _SIEVE


def _ends(sample: Sample) -> list[Array]:
    windows = [column for column in (sample.entry, sample.cutoff) if column is not None]
    return [sample.lower, sample.upper[~sample.exact & (sample.upper < np.inf)], *windows]
