"""A variable's values as a function of their normal scores, quick enough for millions of points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array
from ..._core.numerics.interpolation import EvenCubic
from ..._core.numerics.inversion import SupportTransform
from ..._core.numerics.logarithms import EPS, LOG_SMALLEST
from .variable import Variable
from .windows import at_tails

_REACH = 37.0
_CHECKED = 13.0  # the scores within which a cell of the table is tested


def at_scores(variable: Variable, scores: Array) -> Array:
    scores = np.broadcast_to(scores, np.broadcast_shapes(np.shape(scores), variable.shape))
    variable = variable.with_accurate_tails()  # a formula of sources then takes its table
    return at_tails(variable, special.ndtr(scores), special.ndtr(-scores))


def by_score(variable: Variable, tolerance: float) -> Callable[..., Array]:
    """The function, right to ``tolerance`` in the score.

    If the variable has a vector of parameters, the function takes each point's place in it too, and
    is only smooth and rough.
    """
    if type(variable.family) in (type(stats.norm), type(stats.lognorm)):
        return _Normal(variable)
    return _QuantilesByRow(variable) if variable.shape else _Quantiles(variable, tolerance)


class _Normal:
    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def __call__(self, scores: Array, row: Any = None) -> Array:
        own: Any = self.variable.take(row)
        return own.loc + own.scale * (np.exp(own.shapes[0] * scores) if own.shapes else scores)


def _cubic(variable: Variable, nodes: Array) -> EvenCubic:
    """Of the support's coordinate, in which the tails are nearly straight."""
    coordinates = variable.support_transform().coordinate(at_scores(variable, nodes))
    return EvenCubic(nodes, np.nan_to_num(coordinates).clip(LOG_SMALLEST, -LOG_SMALLEST))


class _Quantiles:
    """Cells that hold a kink or a gap take the variable's own quantile."""

    def __init__(self, variable: Variable, tolerance: float) -> None:
        self.variable, step = variable, 1 / 16 if tolerance > 1e-6 else 1 / 64
        self.transform: SupportTransform = variable.support_transform()
        self.cubic = _cubic(variable, nodes := EvenCubic.nodes(_REACH, step))
        self.rough = np.zeros(self.cubic.widths.size, bool)
        inner = np.abs(starts := nodes[1:-2]) < _CHECKED
        exact = at_scores(variable, middles := starts[inner] + step / 2)
        around = middles + step * np.array([[0], [-1], [1]])
        found, left, right = self.transform.position(self.cubic(around))
        allowed = tolerance * np.minimum(found - left, right - found) / step
        self.rough[inner] = ~(np.abs(found - exact) <= allowed + 8 * EPS * np.abs(exact))

    def __call__(self, scores: Array, row: Any = None) -> Array:
        cells, offsets = self.cubic.locate(scores)
        values = self.transform.position(self.cubic.at(cells, offsets))
        if self.rough.any() and (rough := self.rough.take(cells)).any():
            values[rough] = at_scores(self.variable, scores[rough])
        return values


class _QuantilesByRow:
    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self.cubic = _cubic(variable.take(np.s_[:, None]), EvenCubic.nodes(_CHECKED, 1 / 3))

    def __call__(self, scores: Array, row: Any) -> Array:
        return self.variable.take(row).support_transform().position(self.cubic(scores, row))
