"""Integrals of a formula between the points of a sample, quickly enough for a search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._core.aliases import Array
from ...._core.numerics.quadrature import Panels, integrate

Integrand = Callable[[Array, Any], Array]  # of points, and the numbers of their rows

# Lobatto's rule of four points, and Kronrod's extension of it (Gander and Gautschi, 2000).
_NODES = np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])
_FRACTIONS = (1 + _NODES[:, None, None]) / 2
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_LOBATTO = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_AGREED = 1e-8  # the gap between the two; for a smooth function the longer rule is far closer


def up_to_each(
    function: Integrand, x: Array, fixed: Array, rough: Integrand | None
) -> tuple[Array, Array, Array]:
    """The integrals below and above each point, and the error of the first.

    The points and the ``fixed`` edges, which include both ends, have a row for each integrand,
    which is not negative. Given a ``rough`` form of it, seven nodes of that are tried first on each
    gap. They serve for most gaps of a sample, and only the others need adaptive quadrature.
    """
    edges = np.hstack([x, fixed])
    order = edges.argsort(axis=1)
    edges = np.take_along_axis(edges, order, axis=1)
    low, high = edges[:, :-1], edges[:, 1:]
    (sums, errors), hard = np.zeros((2, *low.shape)), low < high
    if rough:
        values = rough(low + (high - low) * _FRACTIONS, np.arange(len(x))[:, None])
        longer, shorter = np.tensordot([_KRONROD, _LOBATTO], values, 1) * (high - low)
        sound = np.abs(longer - shorter) <= _AGREED * longer
        sums, hard = np.where(sound, longer, 0.0), hard & ~sound
    if hard.any():
        rows = hard.nonzero()[0]
        overflows = np.zeros(rows.size, bool)

        def logs(points: Array, gap: Any) -> Array:
            values = function(points, rows[gap])
            # The quadrature leaves out infinite values, as it must at a singular end.
            overflows[gap[(values[:, -3:] == np.inf).all(axis=1)]] = True
            return np.log(values)

        panels = Panels(low[hard], high[hard], np.arange(rows.size))
        found, errors[hard] = integrate(logs, panels, np.zeros(rows.size), max_panels=30)
        sums[hard] = np.where(overflows, np.inf, found)
    parts = np.zeros((3, *edges.shape))
    parts[0, :, 1:], parts[2, :, 1:] = sums.cumsum(axis=1), errors.cumsum(axis=1)
    parts[1, :, :-1] = sums[:, ::-1].cumsum(axis=1)[:, ::-1]
    below, above, error = np.take_along_axis(parts, order.argsort(axis=1)[None, :, : x.shape[1]], 2)
    return below, above, error
