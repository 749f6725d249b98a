"""Where the mass of a density lies, from the density alone. Each variable is in standard form."""

import numpy as np

from ...._core.aliases import Array
from ...._core.numerics.logarithms import TINY
from ...variables.variable import Variable

_SCAN = np.sinh(np.linspace(-5.2, 5.2, 41))  # coordinates at which a peak is first sought
_ZOOMS = 10
_MISSED = 1e-3  # a share of the mass that the rough table would not lose by its own error
_SPAN = (-9, -5, -2, 0, 2, 5, 9)  # edges around a peak, in its widths
_SURVEY = np.sinh(np.linspace(-9, 9, 721))  # the same for a rough table of the cdf


def _log_heights(variable: Variable, u: Array) -> Array:
    """Of the density of the support's coordinate."""
    transform, (low, high) = variable.support_transform(), variable.support()
    z = transform.position(u)
    logs = variable.logpdf(z) + np.log(transform.stretch(z))
    return np.where((low < z) & (z < high), np.fmax(logs, -np.inf), -np.inf)


def find_peak(variable: Variable) -> tuple[Array, Array]:
    """The coordinate that is most likely, and the width of the peak there.

    No node of an integral need come near a narrow peak, but its logarithm points the way.
    """
    axis = (-1, *[1] * len(variable.shape))
    u = np.broadcast_to(_SCAN.reshape(axis), (_SCAN.size, *variable.shape))
    for _ in range(_ZOOMS):
        logs = _log_heights(variable, u)
        near = logs.argmax(axis=0).clip(1, len(u) - 2) + np.arange(-1, 2).reshape(axis)
        (low, top, high), heights = (np.take_along_axis(v, near, axis=0) for v in (u, logs))
        if not np.any((bend := 2 * heights[1] - heights[0] - heights[2]) > 4):
            break
        u = np.linspace(low, high, _SCAN.size)
    return top, (high - low) / 2 / np.sqrt(np.fmax(bend, 0.01))


def around_peak(variable: Variable) -> list[Array]:
    """Points that span the peak."""
    (top, width), transform = find_peak(variable), variable.support_transform()
    return [transform.position(top + each * width) for each in _SPAN]


def surveyed_quantile(variable: Variable, chance: Array, upper: bool) -> Array:
    """To a few digits, for scalar shapes. It is NaN if some of the mass has not been met."""
    top, width = find_peak(variable)
    u = top + width * _SURVEY[:: -1 if upper else 1]
    heights = np.exp(_log_heights(variable, u))
    u, heights = u[heights > 0], heights[heights > 0]
    masses = np.cumsum((heights[1:] + heights[:-1]) / 2 * np.abs(np.diff(u)))
    if not (masses.size and abs(masses[-1] - 1) < _MISSED):
        return np.full(np.shape(chance), np.nan)
    found = np.interp(np.log(chance), np.log(masses / masses[-1] + TINY), u[1:])
    return variable.support_transform().position(found)
