"""The range of each argument of a condition, found by trying values."""

from collections.abc import Callable

import numpy as np

from ..aliases import Array, Real
from .roots import least_float

_SIZES = np.array([1e-9, 0.01, 0.3, 0.7, 1, 1.5, 2.5, 7, 100, 1e6])
_VALUES = np.concatenate([-_SIZES[::-1], [0], _SIZES])
_TRIALS = 10_000

Range = tuple[tuple[float, float], tuple[bool, bool]]  # the two ends, and whether each is allowed


@np.errstate(all="ignore")
def probe_ranges(allows: Callable[[list[Array]], Real], count: int) -> list[Range]:
    """The widest range that any values of the other arguments allow; positive if none is found."""
    trials = np.random.default_rng(0).choice(_VALUES, (_TRIALS, count))
    if not count or not (good := trials[np.broadcast_to(allows(list(trials.T)), _TRIALS)]).size:
        return [((0.0, np.inf), (False, False))] * count
    ends = [[_end(allows, good, i, sign) for sign in (-1, 1)] for i in range(count)]
    return [((low[0], high[0]), (low[1], high[1])) for low, high in ends]


def _end(
    allows: Callable[[list[Array]], Real], good: Array, i: int, sign: int
) -> tuple[float, bool]:
    rows = good[sign * good[:, i] == (sign * good[:, i]).max()]

    def refused(values: Array) -> np.ndarray:
        columns = [
            np.full(len(rows), sign * values[0]) if j == i else rows[:, j]
            for j in range(rows.shape[1])
        ]
        return np.array([not np.any(allows(columns))])

    last = np.array([sign * rows[0, i]])
    if last[0] == _SIZES[-1]:
        return sign * np.inf, False
    beyond = least_float(refused, last, _VALUES[last[0] < _VALUES][:1])[0]
    # An end that is set by another argument lies at one of the values tried for that one.
    if beyond >= _SIZES[-1] / 2:
        return sign * np.inf, False
    end = float(f"{beyond:.12g}") if abs(beyond) > 2 * _SIZES[0] else 0.0
    return sign * end + 0.0, not refused(np.array([end]))[0]
