"""A variable's values as a function of their normal scores, quick enough for millions of points."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array
from ..._core.numerics.interpolation import EvenCubic
from ..._core.numerics.inversion import SupportTransform
from ..._core.numerics.logarithms import EPS, LOG_SMALLEST
from .distrusted import Distrusted
from .variable import Variable
from .windows import at_tails

_REACH = 37.0
_CHECKED = 13.0  # the scores within which a cell of the table is tested
_FINER = 8  # times the nodes, which leaves a smooth curve 1 / 4000 of the error
_ROUNDING = 8 * EPS
_ROUGHLY = 1e-3  # a rough table's error: relative in a tail at its nodes, and in the score between
_RESOLVED = 7.0  # a score up to which a quantile beside a finite end keeps some digits
_EVEN, _ROUGH_STEP = 4.0, 0.05  # a rough table's nodes are even in arcsinh(score / _EVEN)


def at_scores(variable: Variable, scores: Array) -> Array:
    scores = np.broadcast_to(scores, np.broadcast_shapes(np.shape(scores), variable.shape))
    variable = variable.with_accurate_tails()  # a formula of sources then takes its table
    return at_tails(variable, special.ndtr(scores), special.ndtr(-scores))


def by_score(variable: Variable, tolerance: float) -> Callable[..., Array]:
    """The function, right to ``tolerance`` in the score."""
    if _is_normal(variable):
        return _Normal(variable)
    return _Quantiles(variable.for_many_points(tolerance / 10), tolerance)


def roughly_by_score(variable: Variable) -> Callable[..., Array]:
    """The same for a vector of parameters, in which it is smooth. It takes each point's row too."""
    return _Normal(variable) if _is_normal(variable) else _QuantilesByRow(variable)


def _is_normal(variable: Variable) -> bool:
    return type(variable.family) in (type(stats.norm), type(stats.lognorm))


class _Normal:
    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def __call__(self, scores: Array, row: Any = None) -> Array:
        own: Any = self.variable.take(row)
        return own.loc + own.scale * (np.exp(own.shapes[0] * scores) if own.shapes else scores)


def _at_rising_scores(column: Variable, scores: Array, tolerance: float) -> Array:
    """As `at_scores`, for scalar parameters or a column of them, and to a tolerance in the tails.

    A family's own formulas serve wherever they are right for the first row. To check every row,
    with an integral for each, would take a hundred times as long.
    """
    if column.exact_tails or column.rtol:
        return at_scores(column, scores)
    own, upper = column.with_accurate_tails(0.0), scores > 0
    invert = own.unchecked_quantile if isinstance(own, Distrusted) else own.quantile
    chances = special.ndtr(-np.abs(scores))
    x = np.concatenate([invert(chances[~upper], False), invert(chances[upper], True)], axis=-1)
    first, values = column.take((0, 0)).with_accurate_tails(), np.atleast_2d(x)[0]
    # Beside a finite end, no float may have the chance. It is enough that it lies between two.
    around = values + np.outer([-1, 1], _ROUNDING * (np.abs(values) + abs(first.loc)))
    tails = np.hstack([first.cdf(around[:, ~upper]), first.sf(around[:, upper])[::-1]]) / chances
    right = (tails[0] < 1 + tolerance) & (tails[1] > 1 - tolerance)
    if (wrong := ~right | np.isnan(np.atleast_2d(x)).any(axis=0)).any():
        x[..., wrong] = at_scores(column, scores[wrong])
    return x


class _Quantiles:
    """Cells that are too curved for a cubic get a finer table, over the ``span`` of their scores.

    Those of that table which hold a kink or a gap take the variable's own quantile.
    """

    def __init__(self, variable: Variable, tolerance: float, span: Array | None = None) -> None:
        self.variable, self.tolerance, self.is_fine = variable, tolerance, span is not None
        self.transform: SupportTransform = variable.support_transform()
        step = (1 / 16 if tolerance > 1e-6 else 1 / 64) / (_FINER if self.is_fine else 1)
        nodes = EvenCubic.nodes(_REACH, step)
        if span is not None:
            nodes = nodes[(span[0] - 3 * step < nodes) & (nodes < span[1] + 3 * step)]
        # In the support's coordinate, the tails are nearly straight.
        coordinates = self.transform.coordinate(_at_rising_scores(variable, nodes, tolerance / 10))
        never = (coordinates == np.inf) & variable.defective
        # A quantile that has rounded to an end goes just past the last float before that end. A
        # coordinate far beyond would throw the cubics beside it.
        low, high = np.array(variable.support(), float)
        first, last = self.transform.coordinate(np.nextafter([low, high], [high, low]))
        coordinates = np.nan_to_num(coordinates).clip(first - 1, last + 1)
        coordinates = coordinates.clip(LOG_SMALLEST, -LOG_SMALLEST)
        self.cubic = EvenCubic(nodes, coordinates)
        self.rough = np.zeros(self.cubic.widths.size, bool)
        inner = np.abs(starts := nodes[1:-2]) < _CHECKED
        exact = _at_rising_scores(variable, middles := starts[inner] + step / 2, tolerance / 10)
        around = middles + step * np.array([[0], [-1], [1]])
        found, left, right = self.transform.position(self.cubic(around))
        allowed = tolerance * np.minimum(found - left, right - found) / step
        self.rough[inner] = ~(np.abs(found - exact) <= allowed + 8 * EPS * np.abs(exact))
        # No cubic leads up to the units that never fail.
        self.never = never[1:-2]
        self.rough = (self.rough | never[3:]) & ~self.never
        self.jumps = np.unique(variable.jumps())

    @cached_property
    def _finer(self) -> Callable[[Array], Array]:
        if self.is_fine:
            return partial(at_scores, self.variable)
        first, last = np.flatnonzero(self.rough)[[0, -1]]
        return _Quantiles(self.variable, self.tolerance, self.cubic.edges[[first, last + 1]])

    def __call__(self, scores: Array, row: Any = None) -> Array:
        cells, offsets = self.cubic.locate(scores)
        values = self.transform.position(self.cubic.at(cells, offsets))
        if self.never[-1]:
            values[self.never.take(cells)] = np.inf
        if self.rough.any() and (rough := self.rough.take(cells)).any():
            values[rough] = self._finer(scores[rough])
        return snapped(values, self.jumps, self.transform) if self.jumps.size else values


def snapped(values: Array, jumps: Array, transform: SupportTransform) -> Array:
    """A value that misses one of the sorted point masses by rounding alone would lose a tie."""
    nearest = jumps[((jumps[1:] + jumps[:-1]) / 2).searchsorted(values)]
    room = 1e-13 * (np.abs(nearest) + np.abs(transform.stretch(nearest)))
    return np.where(np.abs(values - nearest) <= room, nearest, values)


class _QuantilesByRow:
    """A cubic through about a hundred quantiles of each row. They thin out in the tails.

    As in `_Quantiles`, cells that hold a kink or a gap take the variable's own quantile.
    """

    def __init__(self, variable: Variable) -> None:
        nodes = EvenCubic.nodes(np.arcsinh(_REACH / _EVEN) + 2 * _ROUGH_STEP, _ROUGH_STEP)
        column = variable.take(np.s_[:, None])
        self.transform = column.support_transform()
        scores = (_EVEN * np.sinh(nodes)).clip(-_REACH, _REACH)
        values = self.transform.coordinate(_at_rising_scores(column, scores, _ROUGHLY))
        # A cell may lie wholly on an end, where a mass is or quantiles have rounded to it.
        nodes_of = np.atleast_2d(values)
        on_end = np.isinf(nodes_of[:, 1:-2]) & (nodes_of[:, 1:-2] == nodes_of[:, 2:-1])
        self.ends = np.where(on_end, nodes_of[:, 1:-2], 0.0) if on_end.any() else None
        # Such a quantile must not throw the cubics beside it.
        finite = np.where(np.isfinite(values), values, 0)
        values = np.nan_to_num(values).clip(
            finite.min(axis=-1, keepdims=True), finite.max(axis=-1, keepdims=True)
        )
        self.transform = SupportTransform(*(np.squeeze(field)[()] for field in self.transform))
        self.variable, self.cubic = variable, EvenCubic(nodes, values)
        # A cubic's error is about a fortieth of the fourth difference. In scores, it is this.
        fourth = np.abs(np.diff(np.atleast_2d(values), 4))
        fourth = np.pad(fourth, [(0, 0), (1, 1)], "edge")
        errors = np.maximum(fourth[:, 1:], fourth[:, :-1]) / 40 * np.diff(scores)[1:-1]
        self.rough = errors > _ROUGHLY * np.diff(values)[..., 1:-1]
        self.rough &= np.abs(scores[1:-2] + scores[2:-1]) / 2 < _RESOLVED
        self.rough &= ~on_end
        self.is_smooth = not self.rough.any()

    def __call__(self, scores: Array, row: Any) -> Array:
        row = row if self.variable.shape else 0
        own = (np.take(field, row) if np.size(field) > 1 else field for field in self.transform)
        cells, offsets = self.cubic.locate(np.arcsinh(scores / _EVEN))
        coordinates = self.cubic.at(cells, offsets, row)
        if self.ends is not None:
            coordinates += self.ends[row, cells]
        values = SupportTransform(*own).position(coordinates)
        if not self.is_smooth and (rough := self.rough[row, cells]).any():
            rows, scores = (np.broadcast_to(each, rough.shape)[rough] for each in (row, scores))
            values[rough] = at_scores(self.variable.take(rows), scores)
        return values
