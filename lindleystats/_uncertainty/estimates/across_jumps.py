"""The least value at which a costly function is reached, where it jumps at known points."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.numerics.roots import bracketed_root
from ..._core.warnings import collected_warnings

_WIDENINGS = 12  # of the search, threefold each
_SOLVED = 1e-3  # of the last bracket; the secant across what is left does the rest


def excess(
    survival: Callable[[Array, Array], Array],
    p: float,
    score: float,
    age_at: Callable[[Array], Array],
    place: float,
) -> float:
    """How far a limit of the chance of failing by an age exceeds p. It rises with the age."""
    with collected_warnings():  # they are about ages that are no limits
        odds = survival(age_at(np.array([place])), np.array([score])).item()
    return np.arcsinh(-special.logit(p) - np.clip(odds, -SATURATED, SATURATED))


def first_reached(
    function: Callable[[float], float], start: float, step: float, jumps: Array
) -> float:
    """Where a rising function is first 0 or more. The search goes outwards from the start."""
    function = cache(function)
    side, near = -1 if function(start) >= 0 else 1, start
    for far in start + side * step * 3.0 ** np.arange(_WIDENINGS):
        if (function(far) >= 0) == (side > 0):
            break
        near = far
    else:
        return side * np.inf
    low, high = sorted((near, far))
    while (inside := jumps[(low < jumps) & (jumps <= high)]).size:
        jump = inside[(inside.size - 1) // 2]
        if function(jump) < 0:
            low = jump
        elif function(high := np.nextafter(jump, -np.inf)) < 0:
            return jump

    def at(shares: Array, _: np.ndarray) -> Array:
        return np.array([function(low + share * (high - low)) for share in shares])

    root = bracketed_root(at, [[0], [1]], np.array([[function(low)], [function(high)]]), _SOLVED)
    share = root.x + (root.other - root.x) * root.value / (root.value - root.other_value)
    return low + share.item() * (high - low)
