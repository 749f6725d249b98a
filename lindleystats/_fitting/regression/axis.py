"""A model's columns as one covariate runs over all its values, while the others are held."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..._core.aliases import Array
from ..._core.numerics.logarithms import TINY
from ..._distributions.formulas.domain import where_defined

# The grid's distances from the tested range, in widths of it. Also the halvings on the way to 0.
_LADDER = np.append(2 ** np.arange(-4, 4, 0.5), [16, 32, 64, 128, 256, 512, 900])
_REMOTE = 2.0 ** np.array([12, 16, 24, 32, 64, 128, 256, 512, 900])
_TESTED = 17  # points of the grid in the tested range
_SECTIONS = 32  # into which a search for an edge cuts its bracket at a time
_SINGULAR = 0.1  # a change of a column right beside an edge, over that in the tested range

_DEGREE, _OCTAVES = 18, 64  # of the table: a logarithm is exact on a panel of one octave
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_EXACT = 1e-13  # a panel's last terms, relative to its values
_MANY = 3_000  # points, from which the formula itself is quicker than its table


def last_holding(holds: Callable[[Array], np.ndarray], good: Array, bad: Array) -> Array:
    """For each pair of points, the last from ``good`` towards ``bad`` at which a condition holds.

    The condition is asked for a row of points for each pair, since a call may be costly.
    """
    pairs, shares = np.arange(good.size), np.linspace(0, 1, _SECTIONS + 1)
    for _ in range(12):
        x = good[:, None] + (bad - good)[:, None] * shares
        x[:, 1], x[:, -1] = np.nextafter(good, bad), bad
        held = holds(x)
        held[:, 0], held[:, -1] = True, False
        first = held.argmin(axis=1)
        good, bad = x[pairs, first - 1], x[pairs, first]
        if (first == 1).all():
            break
    return good


class Axis:
    """``columns`` gives a row for each of a vector of values, which is not finite if undefined.

    The terms are defined from ``low`` to ``high``. At such an edge they may grow without bound, as
    a logarithm does. If they just stop, as a spline does, the edge is among the ``stops``, whose
    other entries are infinite. The ``grid`` rises from edge to edge, and is densest at the data.
    """

    @np.errstate(all="ignore")
    def __init__(self, name: str, columns: Callable[[Array], Array], tested: Array) -> None:
        self.name, self._columns = name, columns
        self.tested = least, greatest = float(tested.min()), float(tested.max())
        self.size = max(abs(least), abs(greatest)) or 1.0
        self.width = greatest - least or self.size
        steps = self.width * np.append(_LADDER[:-3], _REMOTE)
        inner = (np.geomspace if least > 0 else np.linspace)(least, greatest, _TESTED)
        to_zero = least * 2**-_LADDER if least > 0 else []
        grid = np.unique(np.concatenate([least - steps, to_zero, [0], inner, greatest + steps]))
        grid = grid[np.isfinite(grid)]
        defined = self._is_defined(grid)
        if (gaps := ~defined & (least < grid) & (grid < greatest)).any():
            raise ValueError(
                f"The model's terms are not defined at {name}={grid[gaps][0]:.4g}, between the "
                f"tested values, as with C({name}). A strength or a distribution needs terms such "
                f"as log({name})."
            )
        self.low = self._edge(grid[grid <= least][::-1], defined[grid <= least][::-1], -np.inf)
        self.high = self._edge(grid[grid >= greatest], defined[grid >= greatest], np.inf)
        self.stops = self._stop(self.low, -np.inf), self._stop(self.high, np.inf)
        self.grid = np.unique(grid.clip(self.low, self.high))

    def _is_defined(self, x: Array) -> np.ndarray:
        def total(values: Any) -> Array:
            return self._columns(np.ravel(values)).sum(axis=1)

        try:
            return np.isfinite(total(x)).reshape(x.shape)
        except ValueError:  # a user's transform may raise an error, as ``math.log`` does
            centre = [np.array(self.tested[0])]
            return np.isfinite(where_defined(total, [x.ravel()], centre)).reshape(x.shape)

    def _edge(self, outwards: Array, defined: np.ndarray, otherwise: float) -> float:
        if defined[1:].all():
            return otherwise
        first = 1 + defined[1:].argmin()
        good, bad = outwards[[first - 1]], outwards[[first]]
        if bad == 0 and abs(good) < 1e-100 * self.size:
            return float(np.copysign(TINY, good[0]))
        return float(last_holding(self._is_defined, good, bad)[0])

    def _stop(self, edge: float, otherwise: float) -> float:
        if np.isinf(edge) or abs(edge) == TINY:
            return otherwise
        beside = edge - np.sign(otherwise) * 1e-6 * self.width
        at_edge, near, first, last = self._columns(np.array([edge, beside, *self.tested]))
        moved = np.abs(at_edge - near).max() > _SINGULAR * np.abs(last - first).max()
        return otherwise if moved else edge

    def rows(self, x: Array) -> Array:
        """The columns along a new last axis. They are NaN beyond the edges."""
        flat, (edges, series) = np.ravel(x), self._table
        rows = np.full((flat.size, series.shape[-1]), np.nan)
        left = (self.low <= flat) & (flat <= self.high) & np.isfinite(flat)
        if flat.size < _MANY:
            at = np.flatnonzero((edges[0] <= flat) & (flat <= edges[-1]))
            panel = edges[1:-1].searchsorted(flat[at])
            place = 2 * (flat[at] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
            terms = np.cos(np.arccos(place)[:, None, None] * np.arange(_DEGREE + 1))
            rows[at] = (terms @ series[panel])[:, 0]
            left &= np.isnan(rows[:, 0])
        if left.any():
            rows[left] = self._columns(flat[left])
        return rows.reshape(*np.shape(x), series.shape[-1])

    @cached_property
    @np.errstate(all="ignore")
    def _table(self) -> tuple[Array, Array]:
        """The edges of panels, and each column's Chebyshev series; NaN where that is not exact.

        A formula takes milliseconds for one value as for thousands, and a search asks many times.
        """
        octaves = self.size * 2.0 ** np.arange(-_OCTAVES, _OCTAVES + 1)
        near = self.grid[np.abs(self.grid) < octaves[-1]]
        edges = np.unique(np.concatenate([-octaves, octaves, near]).clip(self.low, self.high))
        x = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2
        values = self._columns(x.ravel().clip(self.low, self.high)).reshape(*x.shape, -1)
        # Measured from its middle value, a constant column stays exactly what it is.
        middle = values[:, [_DEGREE // 2]]
        series = _TO_SERIES @ (values - middle)
        series[:, :1] += middle
        sizes = np.abs(values).max(axis=1)
        series[~(np.abs(series[:, -2:]).sum(axis=1) <= _EXACT * sizes).all(axis=1)] = np.nan
        return edges, series
