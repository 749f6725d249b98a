"""Quantiles of a distribution that has no formula for them, from its tail probabilities."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..aliases import Array, Real
from .logarithms import log1mexp
from .roots import bracketed_root, least_float, least_integer

_EXPANSIONS = 5  # of a bracket, fourfold each; a coordinate of 4**5 is the end of the support
_STEP_BACK = 1e-7  # in the coordinate, to see whether a root lies on a flat stretch


class SupportTransform(NamedTuple):
    """A coordinate on the whole line in which a distribution's tails are nearly straight.

    It is the logarithm of the distance to each finite end, or arcsinh if there is none.
    """

    low: Real
    high: Real
    loc: Real = 0.0
    scale: Real = 1.0

    def position(self, u: Array) -> Array:
        low, high, loc, scale = self
        width = high - low
        return self._by_ends(
            lambda: np.where(u < 0, low + width / (1 + np.exp(-u)), high - width / (1 + np.exp(u))),
            lambda: low + scale * np.exp(u),
            lambda: high - scale * np.exp(-u),
            lambda: loc + scale * np.sinh(u),
        )

    def coordinate(self, x: Array) -> Array:
        low, high, loc, scale = self
        return self._by_ends(
            lambda: np.log((x - low) / (high - x)),
            lambda: np.log((x - low) / scale),
            lambda: -np.log((high - x) / scale),
            lambda: np.arcsinh((x - loc) / scale),
        )

    def stretch(self, x: Array) -> Array:
        """The derivative of the position by the coordinate."""
        low, high, loc, scale = self
        return self._by_ends(
            lambda: (x - low) * ((high - x) / (high - low)),
            lambda: x - low,
            lambda: high - x,
            lambda: np.hypot(x - loc, scale),
        )

    def _by_ends(self, *formulas: Real) -> Array:
        """Take the formula for two finite ends, the lower only, the upper only, or none."""
        kind = 2 * np.isinf(self.low) + np.isinf(self.high)
        if not np.ndim(kind):
            return formulas[kind]()
        if kind.size and kind.min() == kind.max():
            values = formulas[kind.flat[0]]()
            return values + np.zeros(kind.shape) if np.shape(values) != kind.shape else values
        return np.choose(kind, [formula() for formula in formulas])


def log_odds(log_chance: Array) -> Array:
    return log_chance - log1mexp(-log_chance)


def invert(
    log_tail: Callable[[Array, Any], Array],
    transform: Callable[[Any], SupportTransform],
    log_chance: Array,
    upper: bool,
) -> tuple[Array, np.ndarray]:
    """Solve ``tail(x) = chance`` by Chandrupatla's method. Return x, and where it is in doubt.

    ``log_chance`` is a vector, and the two functions take the indices of the elements meant.
    """
    # arcsinh straightens an exponential tail.
    target, index = np.arcsinh(log_odds(log_chance)), np.arange(log_chance.size)
    bound = 1e4 + 2 * np.abs(log_chance)

    def miss(u: Array, index: Any) -> Array:
        odds = log_odds(log_tail(transform(index).position(u), index))
        return (np.arcsinh(odds.clip(-bound[index], bound[index])) - target[index]) * (
            -1 if upper else 1
        )

    near = np.zeros(index.size)
    at_near = miss(near, index)
    far, at_far, short = np.where(at_near > 0, -1.0, 1.0), at_near.copy(), index
    for left in range(_EXPANSIONS, -1, -1):
        at_far[short] = miss(far[short], short)
        if not (left and (short := short[at_far[short] * far[short] < 0]).size):
            break
        near[short], at_near[short], far[short] = far[short], at_far[short], 4 * far[short]
    root = bracketed_root(miss, (near, far), (at_near, at_far), atol=2e-16, rtol=4e-16, ftol=5e-16)
    # Rounding may leave more than the chance beyond the end, and so no root in the bracket.
    x = transform(index).position(np.where(at_far * far < 0, far, root.x))
    # Around 0, floats are finer than the coordinate. That matters if the density is singular there.
    coarse = (np.abs(x) < 1e-3 * transform(index).stretch(x)) & (np.abs(root.value) > 1e-12)
    # In a gap of the support every point is a root, and the quantile is the least of them.
    flat = (np.abs(root.value) < 1e-12) & (miss(root.x - _STEP_BACK, index) >= root.value)
    return x, coarse | flat | np.isnan(x)


def bisect(
    tail: Callable[[Array], Array],
    transform: SupportTransform,
    chance: Array,
    upper: bool,
    whole: bool = False,
) -> Array:
    """The least float at which a tail has reached the chance. It may jump, or be flat.

    If it jumps only at ``whole`` numbers, the search takes a few steps and not sixty.
    """

    def reached(x: Array) -> np.ndarray:
        values = tail(x)
        # A formula that overflows does so far from the centre.
        beyond = x > transform.loc + transform.scale
        return np.where(np.isnan(values), beyond, values <= chance if upper else values >= chance)

    # A far tail can be slow to compute, so step outwards from the centre to bracket the root first.
    low, high, _ = np.broadcast_arrays(transform.low, transform.high, chance)
    u, pending = np.zeros(low.shape), np.ones(low.shape, bool)
    for reach in 4.0 ** np.arange(_EXPANSIONS):
        there = reached(x := np.fmin(np.fmax(transform.position(u), low), high))
        low, high = np.where(there, low, x), np.where(there, x, high)
        if not (pending := pending & np.where(there, u <= 0, u >= 0)).any():
            break
        u = np.where(there, -reach, reach)
    if whole and np.all(np.maximum(-low, high) < 2.0**53):
        ends = (end.astype(np.int64) for end in (np.ceil(low) - 1, np.floor(high)))
        return least_integer(lambda k: reached(k.astype(float)), *ends).astype(float)
    return least_float(reached, low, high)
