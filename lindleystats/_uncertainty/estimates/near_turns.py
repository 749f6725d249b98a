"""Whether the curve of a strength may turn round near its quantile; see `through_survival`."""

from collections.abc import Callable

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.derivatives import cross
from ..limits.widened import is_regular
from .function import Function

_PLAUSIBLE = 3.0  # standard errors, within which a turn is looked for
_MARGIN = 10  # by which a tail is made smaller for that


def near_a_turn(quantiles: Function, p: Array, at: Callable[[Array, Array], Array]) -> np.ndarray:
    """Which of the quantiles are. ``at`` gives others, for rows of values and for chances."""
    product, ends = quantiles.product, quantiles.range
    if not is_regular(product):
        return np.zeros(p.size, bool)
    steps = _PLAUSIBLE * cross(product.frame.shape[1]) @ product.frame.T
    further = np.where(p < 0.5, p / _MARGIN, 1 - np.maximum((1 - p) / _MARGIN, 1e-15))
    leaps = np.isin(at(product.decode(product.centre + steps), further), ends).any(axis=0)
    return leaps & ~np.isin(quantiles.value, ends)
