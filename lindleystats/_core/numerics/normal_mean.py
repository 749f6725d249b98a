"""The mean of a positive function of one standard normal variable, for many functions at once.

Each function may be a narrow peak or a sharp step, anywhere. So a grid is moved, narrowed and
refined until it holds all that matters of the integrand, where the trapezoidal rule converges
geometrically. The few integrands that no such grid resolves go to adaptive panels.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..aliases import Array
from .arrays import blocks
from .logarithms import LOG_ROOT_TWO_PI
from .quadrature import Panels, integrate

# Takes points, with a column for each of some problems, and those problems' numbers. Returns the
# logarithm of each problem's function at its points.
LogFunction: TypeAlias = Callable[[Array, np.ndarray], Array]

_REACH = 7.5  # of the first grid, on either side of 0
_DEPTH = 25.0  # the fall of the integrand's logarithm beyond which it is neglected
_SIZES = 24, 48, 96, 192  # nodes
_NARROWEST = 1e-7  # a peak, within which the rounding of the nodes would show
_ROUNDS = 40
_PANELS = 12
# The integrand's Fourier amplitude near the highest frequency that a grid can show. The rule's
# error is the amplitude at twice that frequency: about its square, or as much if there is a kink.
_RESOLVED = 3e-7
_FREQUENCY = 0.9 * np.pi
_BLOCK = 2**15  # values a call


def log_normal_mean(log_function: LogFunction, count: int, cost: int = 1) -> Array:
    """log E[f(T)] for ``count`` problems, or NaN. A value of f takes ``cost`` numbers."""
    logs, tops = np.full((2, count), -np.inf)
    low, high = np.full(count, -_REACH), np.full(count, _REACH)
    nodes = np.full(count, _SIZES[0])  # 0 once a problem is done

    def integrand(t: Array, at: np.ndarray) -> Array:
        return np.fmax(log_function(t, at) - t * t / 2, -np.inf)

    # Each size has its own rounds, so that no problem's result depends on the others in the call.
    for size in _SIZES:
        for _ in range(_ROUNDS):
            if not (waiting := np.flatnonzero(nodes == size)).size:
                break
            for block in blocks(waiting.size, _BLOCK // (size * cost) + 1):
                at = waiting[block]
                logs[at], tops[at], low[at], high[at], nodes[at] = _on_grid(
                    integrand, at, low[at], high[at], size
                )
        logs[nodes == size] = np.nan
    if (at := np.flatnonzero((nodes > _SIZES[-1]) & np.isfinite(tops))).size:
        for block in blocks(at.size, _BLOCK // (_SIZES[-1] * cost) + 1):
            own = at[block]
            logs[own] = _on_panels(integrand, own, low[own], high[own], tops[own])
    return np.where(high - low > _NARROWEST, logs - LOG_ROOT_TWO_PI, np.nan)


def _on_grid(
    integrand: LogFunction, at: np.ndarray, low: Array, high: Array, size: int
) -> tuple[Array, ...]:
    """The integral's logarithm, the highest value, and the ends and the size of the next grid."""
    places, width = np.arange(size), high - low
    step = width / (size - 1)
    values = integrand(low + places[:, None] * step, at)
    top = values.max(axis=0)
    values -= top
    # If every value has underflowed, all count, so that the grid is widened on both sides.
    counted = ~(values < -_DEPTH)
    first, last = counted.argmax(axis=0), size - 1 - counted[::-1].argmax(axis=0)
    waves = np.stack([np.ones(size), np.cos(_FREQUENCY * places), np.sin(_FREQUENCY * places)])
    total, *amplitudes = waves @ np.exp(values.clip(min=-2 * _DEPTH))
    # An end at which the integrand is still near its top may be far from the peak.
    below, above = (width * np.where(values[end] < -_DEPTH / 2, 0.25, 3) for end in (0, -1))
    below, above = below * counted[0], above * counted[-1]
    # A grid that grows on one side keeps a margin on the other. Otherwise a narrow peak just inside
    # its old end would be just inside its new one, and the grid would swing to and fro.
    new_low = np.where(counted[0], low - below, low + (first - 1) * step - above / 8)
    new_high = np.where(counted[-1], high + above, low + (last + 1) * step + below / 8)
    held = ~(counted[0] | counted[-1])
    done = held & (np.hypot(*amplitudes) < _RESOLVED * total)
    finer = held & (last - first > size // (6 if size == _SIZES[0] else 2))
    # Far enough out, the normal density is below anything that a float could make up for.
    done |= ~np.isfinite(top) & (width > 100 * _REACH)
    logs = np.where(np.isfinite(top), top + np.log(total * step), top)
    return logs, top, new_low, new_high, np.where(done, 0, size * (1 + finer))


def _on_panels(
    integrand: LogFunction, at: np.ndarray, low: Array, high: Array, top: Array
) -> Array:
    def mapped(u: Array, owner: np.ndarray) -> Array:
        own = owner[:, 0]
        return (integrand(low[own] + (u.T - 1) * (high - low)[own], at[own]) - top[own]).T

    panels = Panels.between(np.tile(np.linspace(1, 2, _PANELS + 1), (at.size, 1)))
    return top + np.log(integrate(mapped, panels, np.zeros(at.size))[0] * (high - low))
