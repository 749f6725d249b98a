"""A function that raises an error outside its domain, as ``math.log`` and many tables do.

A search visits points that have next to no probability. An error there must not end the search, so
it counts as a NaN does.
"""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from ..._core.aliases import Array

Function = Callable[[Sequence[Array]], Array]

_SPLIT = 8  # the parts into which a batch is cut when it raises an error


def where_defined(function: Function, values: Sequence[Array], centre: Sequence[Array]) -> Array:
    """The function's results, with NaN where it raises. ``centre`` is one typical point.

    Finding each bad point by itself would take a call or more for each. So the range of each input
    is found first, with the others at the centre, and a point outside a range is not tried.
    """
    table, middle = np.array(values), np.array(centre)
    inside = np.ones(table.shape[1], bool)
    if not _raises(function, middle):
        for i, own in enumerate(table):
            inside &= _within_range(function, middle, i, own)
    results = np.full(inside.size, np.nan)
    results[inside] = _in_parts(function, table[:, inside])
    return results


def _raises(function: Function, point: Array) -> bool:
    try:
        function(list(point.copy()))
    except Exception:
        return True
    return False


def _within_range(function: Function, centre: Array, i: int, values: Array) -> np.ndarray:
    def fails(value: float) -> bool:
        point = centre.copy()
        point[i] = value
        return _raises(function, point)

    inside = np.ones(values.size, bool)
    for side in (-1, 1):
        if fails(side * np.max(side * values)):
            outwards = side * np.sort(side * values[side * values > side * centre[i]])
            if (first := bisect.bisect(outwards, False, key=fails)) < outwards.size:
                inside &= side * values < side * outwards[first]
    return inside


def _in_parts(function: Function, table: Array) -> Array:
    if not (count := table.shape[1]):
        return np.empty(0)
    try:
        return function(list(table.copy()))
    except Exception:
        if count == 1:
            return np.array([np.nan])
    parts = np.array_split(table, min(_SPLIT, count), axis=1)
    return np.concatenate([_in_parts(function, part) for part in parts])
