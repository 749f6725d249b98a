"""Reading ``scipy.stats.CensoredData``, which has no public accessors."""

import numpy as np
from scipy import stats

from ..aliases import Array
from ..arguments import read_points


def censored_bounds(data: stats.CensoredData) -> tuple[Array, Array]:
    """Each observation's lower and upper bound: exact ones, then left, right and interval."""
    # scipy keeps the class of the arrays that it is given, and so any unit.
    parts = data._uncensored, data._left, data._right, data._interval
    exact, left, right, interval = (read_points(part, "CensoredData") for part in parts)
    lower = [exact, np.full(left.shape, -np.inf), right, interval[:, 0]]
    upper = [exact, left, np.full(right.shape, np.inf), interval[:, 1]]
    return np.concatenate(lower, dtype=float), np.concatenate(upper, dtype=float)
