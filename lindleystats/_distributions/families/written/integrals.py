"""Integrals of a formula between the points of a sample, quickly enough for a search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._core.aliases import Array
from ...._core.numerics.quadrature import Panels, integrate

# Lobatto's rule of four points, and Kronrod's extension of it (Gander and Gautschi, 2000).
_NODES = np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])
_FRACTIONS = (1 + _NODES[:, None, None]) / 2
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_LOBATTO = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_AGREED = 1e-10  # the gap between the two; the longer rule's error is far smaller


def up_to_each(
    function: Callable[[Array, Any], Array], x: Array, fixed: Array
) -> tuple[Array, Array, Array]:
    """The integrals below and above each point, and the error of the first.

    The points and the ``fixed`` edges, which include both ends, have a row for each integrand.
    ``function(points, rows)`` is not negative. Most gaps of a sample are so narrow that seven
    nodes serve, and only the others are left to adaptive quadrature.
    """
    edges = np.hstack([x, fixed])
    order = edges.argsort(axis=1)
    edges = np.take_along_axis(edges, order, axis=1)
    low, high = edges[:, :-1], edges[:, 1:]
    values = function(low + (high - low) * _FRACTIONS, np.arange(len(x))[:, None])
    sums, rough = np.tensordot([_KRONROD, _LOBATTO], values, 1) * (high - low)
    # Nodes far apart on a logarithmic scale could step over a peak.
    narrow = high - low < np.minimum(np.abs(low), np.abs(high))
    sound = narrow & (np.abs(sums - rough) <= _AGREED * sums)
    sums, errors = np.where(sound, sums, 0.0), np.zeros(sums.shape)
    if (hard := ~sound & (low < high)).any():
        rows = hard.nonzero()[0]
        sums[hard], errors[hard] = integrate(
            lambda points, gap: np.log(function(points, rows[gap])),
            Panels(low[hard], high[hard], np.arange(rows.size)),
            np.zeros(rows.size),
            max_panels=30,
        )
        # The quadrature leaves out infinite values, as it must at a singular end.
        sums[hard & np.isposinf(values[1:-1]).all(axis=0)] = np.inf
    parts = np.zeros((3, *edges.shape))
    parts[0, :, 1:], parts[2, :, 1:] = sums.cumsum(axis=1), errors.cumsum(axis=1)
    parts[1, :, :-1] = sums[:, ::-1].cumsum(axis=1)[:, ::-1]
    below, above, error = np.take_along_axis(parts, order.argsort(axis=1)[None, :, : x.shape[1]], 2)
    return below, above, error
