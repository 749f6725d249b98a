"""Integrals of a formula between the points of a sample, quickly enough for a search."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._core.aliases import Array, Real
from ...._core.numerics.quadrature import Panels, integrate


class Integrand(NamedTuple):
    """Forms of a function that is not negative. Each takes points and the numbers of their rows."""

    values: Callable[[Array, Any], Array]
    rough: Callable[[Array, Any], Array] | None  # quicker ones, for the fixed rules
    # The logarithm at x * exp(exponent), from x and the exponent, where no float need lie.
    log_beyond: Callable[[Array, Array, Any], Array] | None
    support: tuple[float, float]


class Integrals(NamedTuple):
    """Those below and above each point."""

    below: Array
    below_error: Array
    above: Array
    above_error: Array


# Lobatto's rule of four points, and Kronrod's extension of it (Gander and Gautschi, 2000).
_NODES = np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])
_FRACTIONS = (1 + _NODES[:, None]) / 2
_KRONROD = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_LOBATTO = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_AGREED = 1e-8  # the gap between the two; for a smooth function the longer rule is far closer
# The trapezoidal rule for a gap that runs to an end, in a depth that is exp(s - exp(-s)).
_STEP = 1 / 24
_S = np.arange(-3.5, 6.3, _STEP)[:, None]
_DEPTHS = np.exp(_S - np.exp(-_S))
_DEPTH_WEIGHTS = _STEP * _DEPTHS * (1 + np.exp(-_S))
_DEEP_EDGES = np.array([0, 3, 30, 300, 3e3, 1e5, 1e8, 1e12])
_PADDING = 8  # the most by which sharing may multiply the number of points
_DEEPEST = 600.0
_SETTLED = 2e-10  # a relative error that is only the quadrature's own


class Shared(NamedTuple):
    """A layout in which neighbouring rows with the same shapes are one, and share their gaps."""

    first: np.ndarray  # the row that starts each run
    run: np.ndarray  # of each row
    place: np.ndarray  # of each row in its run

    @classmethod
    def of(cls, shapes: Sequence[Real], count: int) -> "Shared":
        columns = np.array([np.broadcast_to(shape, (count,)) for shape in (0.0, *shapes)])
        starts = np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))[:count]
        first, run = np.flatnonzero(starts), starts.cumsum() - 1
        place = np.arange(count) - first[run]
        if first.size * place.max(initial=0) > _PADDING * count:
            return cls(np.arange(count), np.arange(count), 0 * place)
        return cls(first, run, place)

    def joined(self, points: Array) -> Array:
        """Short runs are padded with their first row."""
        joined = points[self.first, None].repeat(self.place.max(initial=0) + 1, axis=1)
        joined[self.run, self.place] = points
        return joined.reshape(self.first.size, -1)

    def parted(self, joined: Array) -> Array:
        return joined.reshape(self.first.size, self.place.max(initial=0) + 1, -1)[
            self.run, self.place
        ]


def up_to_each(integrand: Integrand, x: Array, fixed: Array) -> Integrals:
    """The points and the ``fixed`` edges, which include both limits, have a row for each integrand.

    Fixed rules serve for most gaps of a sample, and only the others need adaptive quadrature.
    """
    edges = np.hstack([x, fixed])
    order = edges.argsort(axis=1)
    edges = np.take_along_axis(edges, order, axis=1)
    low, high = edges[:, :-1], edges[:, 1:]
    wide = low < high
    sums, errors = np.zeros((2, *low.shape))
    sums[wide], errors[wide] = _over_gaps(integrand, low[wide], high[wide], wide.nonzero()[0])
    parts = np.zeros((4, *edges.shape))
    parts[:2, :, 1:] = np.cumsum([sums, errors], axis=2)
    parts[2:, :, :-1] = np.cumsum([sums[:, ::-1], errors[:, ::-1]], axis=2)[..., ::-1]
    return Integrals(*np.take_along_axis(parts, order.argsort(axis=1)[None, :, : x.shape[1]], 2))


def _over_gaps(integrand: Integrand, low: Array, high: Array, rows: Any) -> tuple[Array, Array]:
    """The integrals and their errors."""
    first, last = low == integrand.support[0], high == integrand.support[1]
    outer, start, end = first != last, np.where(first, high, low), np.where(first, low, high)
    sums, errors = np.full(low.size, np.nan), np.zeros(low.size)
    if rough := integrand.rough:
        if (at := ~outer).any():
            sums[at] = _by_seven_nodes(rough, low[at], high[at], rows[at])
        if (at := outer).any():
            sums[at] = _by_trapezoids(rough, start[at], end[at], rows[at])
    errors[np.isnan(sums)] = np.inf

    def improve(method: Any, among: Any) -> None:
        if (at := np.flatnonzero(among & ~(errors <= _SETTLED * sums))).size:
            found, error = method(integrand, low[at], high[at], rows[at])
            better = ~(error > errors[at]) & ~(found < sums[at] - errors[at])
            sums[at[better]], errors[at[better]] = found[better], error[better]

    # Floats stop short of an end, or are too coarse beside it, and the mass there may matter.
    # A careful integral would take longer to find that out than to go there at once.
    at_once = outer & (not integrand.rough)
    if integrand.log_beyond:
        improve(_by_depth, at_once)
    improve(_adaptively, True)
    if integrand.log_beyond:
        improve(_by_depth, ~(at_once | first & last))
    return sums, errors


def _by_seven_nodes(function: Any, low: Array, high: Array, rows: Any) -> Array:
    """NaN where the two rules disagree."""
    values = function(low + (high - low) * _FRACTIONS, rows)
    longer, shorter = np.array([_KRONROD, _LOBATTO]) @ values * (high - low)
    return np.where(np.abs(longer - shorter) <= _AGREED * longer, longer, np.nan)


def _by_trapezoids(function: Any, start: Array, end: Array, rows: Any) -> Array:
    """NaN where dropping every other node changes the sum."""
    x, exponent, log_stretch = _towards(start, end, _DEPTHS)
    x = x * np.exp(exponent)
    terms = np.where(x == end, 0.0, function(x, rows) * np.exp(log_stretch))
    terms = np.fmax(terms, 0.0) * _DEPTH_WEIGHTS
    even, odd = terms[::2].sum(axis=0), terms[1::2].sum(axis=0)
    return np.where(np.abs(even - odd) < _AGREED * even, even + odd, np.nan)


def _adaptively(integrand: Integrand, low: Array, high: Array, rows: Any) -> tuple[Array, Array]:
    overflows = np.zeros(rows.size, bool)

    def logs(points: Array, gap: Any) -> Array:
        values = integrand.values(points, rows[gap])
        # The quadrature leaves out infinite values, as it must at a singular end.
        overflows[gap[(values[:, -3:] == np.inf).all(axis=1)]] = True
        return np.log(values)

    panels = Panels(low, high, np.arange(rows.size))
    sums, errors = integrate(logs, panels, np.zeros(rows.size), max_panels=30)
    return np.where(overflows, np.inf, sums), errors


def _by_depth(integrand: Integrand, low: Array, high: Array, rows: Any) -> tuple[Array, Array]:
    """Each gap is integrated in the depth towards the nearer end."""
    (first, last), log_function = integrand.support, integrand.log_beyond
    assert log_function
    upper = (high == last) | ((last - high < low - first) & (low != first))
    start, stop, end = (
        np.where(upper, low, high),
        np.where(upper, high, low),
        np.where(upper, last, first),
    )
    span = np.where(stop == end, np.inf, np.log((start - end) / (stop - end)))
    # Even a wide number holds only so small a distance from an end other than 0.
    deepest = np.where(np.isfinite(end) & (end != 0), _DEEPEST, np.inf)

    def at_depth(depth: Array, gap: Any) -> Array:
        x, exponent, log_stretch = _towards(start[gap], end[gap], depth)
        return log_function(x, exponent, rows[gap]) + log_stretch

    def logs(points: Array, gap: Any) -> Array:
        held = np.minimum(points - 1, deepest[gap])
        values, excess = at_depth(held, gap), points - 1 - held
        if not excess.any():
            return values
        slope = (values - at_depth(0.9 * held, gap)) / (0.1 * held)  # of a power law
        return values + np.where(excess > 0, slope * excess, 0.0)

    panels = Panels.between(1 + np.minimum(_DEEP_EDGES, span[:, None]))
    sums, errors = integrate(logs, panels, np.zeros(rows.size), max_panels=30)
    return sums, np.where(span > 0, errors, np.inf)


def _towards(start: Array, end: Array, depth: Array) -> tuple[Array, Array, Array]:
    """Points ``x * exp(exponent)``, and the logarithm of their derivative by the depth.

    Their distance from a finite end falls as exp(-depth), and towards infinity they grow so.
    """
    endless = np.isinf(end)
    plain, fall = endless | (end == 0), np.where(endless, depth, -depth)
    exponent = fall
    if not plain.all():
        exponent = np.where(plain, fall, np.log1p((start - end) / end * np.exp(-depth)))
    length = np.abs(np.where(endless, start, start - end))
    return np.where(plain, start, end), exponent, np.log(length) + fall
