"""The mean of a positive function of one standard normal variable, for many functions at once.

Each function may be a narrow peak or a sharp step, anywhere. So a grid is moved, narrowed and
refined until it holds all that matters of the integrand, where the trapezoidal rule converges
geometrically. The few integrands that no such grid resolves go to adaptive panels. With a good
`Guess` the first grid is mostly the last.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..aliases import Array
from .arrays import blocks
from .logarithms import LOG_ROOT_TWO_PI
from .quadrature import Panels, integrate

# Takes points, with a column for each of some problems, and those problems' numbers. Returns the
# logarithm of each problem's function at its points.
LogFunction: TypeAlias = Callable[[Array, np.ndarray], Array]
# Takes the points' shares of each integral, and returns means under them, a column a problem.
Means: TypeAlias = Callable[[Array], Array]
WithMeans: TypeAlias = Callable[[Array, np.ndarray], tuple[Array, Means | None]]

_FREQUENCY = 0.9 * np.pi
_REFINEMENTS = 2 ** np.arange(4)  # factors on the number of nodes
_NEGLIGIBLE = -50.0  # a logarithm, at which the exponential is still quick
_FAR = 750.0
_NARROWEST = 1e-7  # a peak, within which the rounding of the nodes would show
_EVEN = 1e3  # a width at which the nodes are evenly spaced
_ROUNDS = 40
_PANELS = 12
_BLOCK = 2**14  # values a call


class Precision(NamedTuple):
    """A first grid has ``size`` nodes, and neglects a fall of the logarithm by over ``depth``.

    ``amplitude`` is the most that the integrand's Fourier transform may have near the highest
    frequency that a grid can show. The rule's error is the amplitude at twice that frequency: as
    much if there is a kink, and otherwise about its square.

    A sharp edge may hold little of an integral and yet much of its derivative. So the nodes at one
    are never further apart than ``spacing``, in a `Guess`'s widths.
    """

    size: int
    depth: float
    amplitude: float
    spacing: float

    @property
    def reach(self) -> float:
        """How far a grid goes on either side of the normal density's peak."""
        return (2 * self.depth) ** 0.5 + 0.9


# The first two err by under 1e-6, the third by under 1e-10, and the last by under 1e-3.
KINKED = Precision(28, 22, 3e-7, 0.22)
SMOOTH = Precision(40, 22, 1e-4, 0.22)
FINE = Precision(56, 26, 3e-6, 0.13)
ROUGH = Precision(16, 11, 2e-2, 0.4)


class Guess(NamedTuple):
    """Each integrand should lie between ``low`` and ``high``.

    It changes fastest within ``width`` of the points ``middle - gap`` and ``middle + gap``, which
    are one peak or the two edges of a plateau. The nodes crowd there, being evenly spaced in the
    mean arcsinh of the distances from those points. So a step costs little, however sharp it is.
    """

    low: Array
    high: Array
    middle: Array
    gap: Array
    width: Array

    @classmethod
    def none(cls, count: int) -> "Guess":
        return cls(*np.outer([-KINKED.reach, KINKED.reach, 0, 0, _EVEN], np.ones(count)))

    def _ends(self) -> tuple[Array, Array]:
        """Both ends as such a mean arcsinh, and the gap in widths."""
        ends, gap = (np.array(self[:2]) - self.middle) / self.width, self.gap / self.width
        return (np.arcsinh(ends - gap) + np.arcsinh(ends + gap)) / 2, gap

    def cells(self, spacing: float) -> Array:
        """How many a grid needs, to have this spacing where its nodes crowd."""
        (first, last), gap = self._ends()
        return 2 * (last - first) / (spacing * (1 + (1 + 4 * gap**2) ** -0.5))

    def nodes(self, size: int) -> tuple[Array, Array]:
        """The points, and their weights in the trapezoidal rule."""
        (first, last), gap = self._ends()
        step = (last - first) / (size - 1)
        rising = np.exp(first + np.arange(size)[:, None] * step) / 2
        falling = 0.25 / rising
        points, slopes = rising - falling, rising + falling
        if gap.any():
            ratio = (gap / slopes) ** 2
            stretch = np.sqrt(1 + ratio)
            points, slopes = points * stretch, (slopes + ratio / slopes) / stretch
        return self.middle + self.width * points, slopes * (self.width * step)


def log_normal_mean(
    log_function: LogFunction, guess: Guess, cost: int = 1, precision: Precision = KINKED
) -> Array:
    """log E[f(T)] for each problem, or NaN. A value of f takes ``cost`` numbers."""
    return normal_means(lambda t, at: (log_function(t, at), None), guess, 0, cost, precision)[0]


def normal_means(
    function: WithMeans, guess: Guess, count: int, cost: int, precision: Precision
) -> tuple[Array, Array]:
    """The same, and ``count`` means under the density that is proportional to each integrand."""
    grids, problems = np.array(guess), guess.low.size
    logs, means = np.full(problems, -np.inf), np.empty((count, problems))
    sizes, tops = precision.size * _REFINEMENTS, logs.copy()
    nodes = sizes[sizes[:-1].searchsorted(guess.cells(precision.spacing))]  # 0 once it is done

    def on_grid(at: np.ndarray, size: int) -> None:
        t, weights = Guess(*grids.take(at, axis=1)).nodes(size)
        values, own_means = function(t, at)
        values = np.fmax(values - t * t / 2, -np.inf)
        tops[at] = top = values.max(axis=0)
        values -= top
        shares = np.exp(np.maximum(values, _NEGLIGIBLE)) * weights
        total, *amplitudes = _waves(size) @ shares
        logs[at], nodes[at] = np.where(np.isfinite(top), top + np.log(total), top), 0
        if own_means:
            means[:, at] = own_means(shares * ((values > _NEGLIGIBLE) / total))
        done = np.maximum(values[0], values[-1]) < -precision.depth
        done &= np.hypot(*amplitudes) < precision.amplitude * total
        # Far enough out, the normal density is below anything that a float could make up for.
        done |= ~np.isfinite(top) & ~(t[-1] - t[0] < _FAR)
        if not done.all():
            left = at[~done]
            found = _next_grid(t[:, ~done], values[:, ~done], precision)
            grids[0, left], grids[1, left], nodes[left] = found

    # Each size has its own rounds, so that no problem's result depends on the others in the call.
    for size in sizes.tolist():
        for _ in range(_ROUNDS):
            if not (waiting := np.flatnonzero(nodes == size)).size:
                break
            for block in blocks(waiting.size, _BLOCK // (size * cost) + 1):
                on_grid(waiting[block], size)
        else:
            logs[nodes == size] = np.nan
        if not nodes.any():
            break
    low, high = grids[:2]
    if (at := np.flatnonzero((nodes > size) & np.isfinite(tops))).size:
        for block in blocks(at.size, _BLOCK // (size * cost) + 1):
            own = at[block]
            logs[own] = _on_panels(function, own, low[own], high[own], tops[own])
    return np.where(high - low > _NARROWEST, logs - LOG_ROOT_TWO_PI, np.nan), means


@functools.cache
def _waves(size: int) -> Array:
    phases = _FREQUENCY * np.arange(size)
    return np.stack([np.ones(size), np.cos(phases), np.sin(phases)])


def _next_grid(t: Array, values: Array, precision: Precision) -> tuple[Array, Array, np.ndarray]:
    """Its ends and its size, from the integrand's logarithms less the highest."""
    (size, count), width, depth = t.shape, t[-1] - t[0], precision.depth
    # If every value has underflowed, all count, so that the grid is widened on both sides.
    counted = ~(values < -depth)
    first, last = counted.argmax(axis=0), size - 1 - counted[::-1].argmax(axis=0)
    before, after = t[np.clip([first - 1, last + 1], 0, size - 1), np.arange(count)]
    # An end at which the integrand is still near its top may be far from the peak.
    below, above = width * np.where(values[[0, -1]] < -depth / 2, 0.25, 3) * counted[[0, -1]]
    # A grid that grows on one side keeps a margin on the other. Otherwise a narrow peak just inside
    # its old end would be just inside its new one, and the grid would swing to and fro.
    low = before - np.where(counted[0], below, above / 8)
    high = after + np.where(counted[-1], above, below / 8)
    filled = last - first > size // (6 if size == precision.size else 2)
    finer = filled & ~(counted[0] | counted[-1])
    return low, high, size * (1 + finer)


def _on_panels(function: WithMeans, at: np.ndarray, low: Array, high: Array, top: Array) -> Array:
    def mapped(u: Array, owner: np.ndarray) -> Array:
        own = owner[:, 0]
        t = low[own] + (u.T - 1) * (high - low)[own]
        return np.fmax(function(t, at[own])[0] - t * t / 2 - top[own], -np.inf).T

    panels = Panels.between(np.tile(np.linspace(1, 2, _PANELS + 1), (at.size, 1)))
    return top + np.log(integrate(mapped, panels, np.zeros(at.size))[0] * (high - low))
