"""Tail probabilities that can be relied on.

Many of scipy's distributions compute sf as 1 - cdf, or the cdf by a loose integral or an
approximation. Their densities are nearly always exact, so the tails are integrated from those.
"""

from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import EPS
from ..._core.numerics.quadrature import Panels, integrate, sorted_edges
from ..._core.numerics.summation import summate, with_peak
from .variable import Variable

_CERTAIN = 2e-10  # the relative error below which an integral of the density is preferred
_GROSS = 1e-6  # a share of the mass that rounding cannot account for
_LARGEST_MOVE = 0.25  # an error that is gross enough to show, and still leaves a probability
_GUIDES = 9
# Where to look for a peak that the integration missed, in scales: steps of 2%, on both sides of 0.
_GRID = np.outer([-1, 1], np.geomspace(1e-12, 1e12, 2800)).ravel()
_PEAKS = 3
_AROUND = [0, *np.outer([-1, 1], [1e-8, 1e-6, 1e-4, 1e-3, 0.005, 0.02, 0.1]).ravel()]


def reconciled_tail(variable: Variable, x: Array, upper: bool) -> tuple[Array, Array]:
    """The better of the variable's own tail and the integral of its density, and its error."""
    value, error, lost = tail_from_density(variable, x, upper)
    certain = error <= _CERTAIN * value + 1e-305
    if np.all(certain & (lost < _CERTAIN)):
        return value, error
    own = variable.sf(x) if upper else variable.cdf(x)
    gap = np.where(np.isnan(own), error + lost, np.abs(own - value))
    differs = ~(gap <= error + 1e-11 * own)
    own = np.where(np.isnan(own), value, own)
    better = (lost < _CERTAIN) & (differs | certain)
    return np.where(better, value, own), np.where(better, error, np.where(differs, gap, 0.0))


def moved_by_error(value: Array, error: Array, sign: int) -> Array:
    """A probability with its error added, for a sign of 1, or taken away."""
    # A tail that has come out as 0 can only be larger, whichever the sign.
    return np.minimum(np.abs(value + sign * np.minimum(error, _LARGEST_MOVE)), 1)


def tail_from_density(variable: Variable, x: Array, upper: bool) -> tuple[Array, Array, Array]:
    """A tail as an integral or a sum, its error, and by how much the density's total misses 1."""
    shape = np.broadcast_shapes(np.shape(x), variable.shape)
    value, error, lost = (part.reshape(shape) for part in _row_tails(*in_rows(variable, x), upper))
    return value, error, lost


def missing_mass(variable: Variable, x: Array) -> Array:
    """How far the density's total may be from 1. Some of the points guide the integration."""
    shape = np.broadcast_shapes(np.shape(x), variable.shape)
    variable, x = in_rows(variable, x)
    ranks = np.unique(np.linspace(0, x.shape[1] - 1, _GUIDES, dtype=int))
    guides = np.sort(x - variable.loc, axis=1)[:, ranks]
    masses, errors = gap_masses(variable.affine(-variable.loc).flatten((len(x), 1)), guides)
    missing = np.abs(masses.sum(axis=1) - 1) + errors.sum(axis=1)
    return np.broadcast_to(missing[:, None], x.shape).reshape(shape)


def in_rows(variable: Variable, x: Array) -> tuple[Variable, Array]:
    """Points that have the same parameters share one row, and one pass over the support."""
    shape = np.broadcast_shapes(np.shape(x), variable.shape)
    x = np.broadcast_to(x, shape)
    if not variable.shape:
        return variable, x.reshape(1, -1)
    rows = (*shape[:-1], 1) if variable.shape[-1] == 1 else shape
    return variable.flatten(rows).take(np.s_[:, None]), x.reshape(-1, shape[-1] // rows[-1])


def _row_tails(variable: Variable, x: Array, upper: bool) -> tuple[Array, Array, Array]:
    points = x - variable.loc
    order = points.argsort(axis=1)
    centred = variable.affine(-variable.loc).flatten((len(points), 1))
    masses, errors = gap_masses(centred, np.take_along_axis(points, order, axis=1))
    lost = np.abs(masses.sum(axis=1, keepdims=True) - 1) - errors.sum(axis=1, keepdims=True)

    def accumulated(parts: Array, from_above: bool) -> Array:
        sums = parts[:, :0:-1].cumsum(axis=1)[:, ::-1] if from_above else parts[:, :-1].cumsum(1)
        return np.take_along_axis(sums, order.argsort(axis=1), axis=1)

    value, error = accumulated(masses, upper), accumulated(errors, upper)
    distance = np.abs(x - variable.loc)
    if (far := (distance > 1e10 * variable.scale) & (distance < np.inf)).any():
        # In a heavy tail, a density can underflow long before the probability does.
        probe = np.where(far, np.floor(x), np.inf)
        far &= (variable.logpdf(probe) < -450) & ~(variable.logpdf(1e20 * probe) > -np.inf)
        error = error + np.where(far & ((x > variable.loc) == upper), value + 1e-320 * distance, 0)
    # Next to a singular end, the long way round is the more accurate.
    other_error = accumulated(errors, not upper) + 4 * EPS
    value = np.where(other_error < error, 1 - accumulated(masses, not upper), value)
    lost = np.broadcast_to(np.where(lost < 1e-13, 0.0, lost), points.shape)
    return value.clip(0, 1), np.minimum(error, other_error), lost


def gap_masses(variable: Variable, points: Array) -> tuple[Array, Array]:
    """The mass before, between and after each row's sorted points, and the errors."""
    masses, errors = _masses_around(variable, points, [])
    missed = masses.sum(axis=1) + errors.sum(axis=1) < 1 - _GROSS
    if (at := np.flatnonzero(missed)).size and variable.peak_hints() is not None:
        marks = _peaks(variable.take(at[:, None]), at.size)
        masses[at], errors[at] = _masses_around(variable.take(at), points[at], marks)
    return masses, errors


def _peaks(variable: Variable, rows: int) -> list[Array]:
    """Edges around the highest peaks that a fine geometric grid shows, a vector for each."""
    grid = np.broadcast_to(variable.scale * _GRID, (rows, _GRID.size))
    hints = [
        np.broadcast_to(variable.scale * hint, (rows, 1)) for hint in variable.peak_hints() or ()
    ]
    grid = np.sort(np.hstack([grid, *hints]), axis=1)
    logs = np.pad(np.fmax(variable.logpdf(grid), -np.inf), ((0, 0), (1, 1)), mode="edge")
    tops = np.where(
        (logs[:, 1:-1] > logs[:, :-2]) & (logs[:, 1:-1] >= logs[:, 2:]), logs[:, 1:-1], -np.inf
    )
    peaks = np.take_along_axis(grid, np.argsort(-tops, axis=1)[:, :_PEAKS], axis=1)
    return [peak * (1 + offset) for peak in peaks.T for offset in _AROUND]


def _masses_around(variable: Variable, points: Array, marks: list[Array]) -> tuple[Array, Array]:
    rows, size = points.shape
    low, high = variable.support()
    fixed = sorted_edges(
        variable.knots() + marks, variable.scale, low - variable.discrete, high, rows
    )
    if variable.discrete:
        fixed = with_peak(lambda k, row: variable.take(row).logpdf(k), fixed)
    edges = np.hstack([points.clip(fixed[:, :1], fixed[:, -1:]), fixed])
    order = edges.argsort(axis=1, kind="stable")
    edges = np.take_along_axis(edges, order, axis=1)
    gaps = (order < size).cumsum(axis=1) + (size + 1) * np.arange(rows)[:, None]
    wide = edges[:, :-1] < edges[:, 1:]
    panels = Panels(edges[:, :-1][wide], edges[:, 1:][wide], gaps[:, :-1][wide])

    def log_density(x: Array, gap: Any) -> Array:
        return variable.take(gap // (size + 1)).logpdf(x)

    add_up = summate if variable.discrete else integrate
    masses, errors = add_up(log_density, panels, np.zeros(rows * (size + 1)), max_panels=30)
    return masses.reshape(rows, -1), errors.reshape(rows, -1)


def density_from_tails(variable: Variable, x: Array) -> Array:
    """The density of a variable that has only a cdf."""
    if variable.discrete:
        return variable.cdf(x) - variable.cdf(np.nextafter(x, -np.inf))
    room, below, above = variable.room(x), variable.cdf(x), variable.sf(x)
    # A first estimate gives the length over which the smaller tail changes by its own size.
    rough = slope_of_tails(variable, x, 1e-5 * room, above < below)
    length = np.fmin(room, np.minimum(below, above) / np.abs(rough))
    density = slope_of_tails(variable, x, 1e-3 * length, above < below)
    return np.where(density > 0, density, 0.0)


def slope_of_tails(variable: Variable, x: Array, step: Array, upper: np.ndarray) -> Array:
    """The slope of the cdf, by central differences of fourth order in the given tail."""

    def secant(left: Array, right: Array) -> Array:
        from_above = variable.sf(left) - variable.sf(right)
        return np.where(upper, from_above, variable.cdf(right) - variable.cdf(left)) / (
            right - left
        )

    return (4 * secant(x - step, x + step) - secant(x - 2 * step, x + 2 * step)) / 3
