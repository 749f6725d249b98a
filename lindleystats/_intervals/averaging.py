"""Model-averaged limits: where the weighted mean of the models' tail areas is the nominal one.

This is Turek and Fletcher's (2012) interval. A model's tail area at any value is interpolated
between its own limits at a few normal scores.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import interpolate, special

from .._numerics.logarithms import SATURATED
from .._progress import progress
from .._typing import Array
from .._warnings import collected_warnings
from .bootstrap import Resampling
from .methods import Bounds, confidence_limits
from .wald import standard_errors

_NEGLECTED = 0.03  # the total weight of the models that may be dropped, as a share of the tail area
_SLIGHT = 0.05  # a model with less weight has its warnings suppressed
_LEADING = 0.5  # a model with more weight gets the thorough, slowest search
_SPACING = 1.2  # sets the spacing of the normal scores at which each model's limits are found
_ROUNDS, _PARTS = 6, 256
_END = np.arcsinh(SATURATED)


Each = TypeVar("Each")


class Models(NamedTuple, Generic[Each]):
    """One quantity under each model (often just one), on one working scale, heaviest first."""

    weights: Array
    quantities: Sequence[Each]

    def heaviest(self, neglected: float) -> "Models[Each]":
        """Drop the lightest models, up to a total weight of ``neglected``, and renormalise."""
        count = max(int(np.sum(np.cumsum(self.weights[::-1]) > neglected)), 1)
        return Models(self.weights[:count] / self.weights[:count].sum(), self.quantities[:count])

    def limits(self: "Models[Any]", scores: Array, method: str, resampling: Resampling) -> Bounds:
        closed = np.flatnonzero(np.isfinite(scores))
        reach = np.abs(scores[closed]).max()
        weights, quantities = self.heaviest(_NEGLECTED * special.ndtr(-reach))
        if len(quantities) == 1:
            return confidence_limits(quantities[0], scores, method, resampling)
        reach = max(reach, _SPACING / 2)
        inner = np.linspace(-reach, reach, 2 * math.ceil(reach / (1.5 * _SPACING) + 0.5))
        # Extend the grid past the wanted scores, since the averaged limit may lie far in one
        # model's tail. Extend it less for resampling methods, which cannot resolve so small a tail
        # area.
        beyond = _SPACING / 2 if method in ("bootstrap", "calibrated") else _SPACING
        grid = np.unique([*inner, *np.sign(scores[closed]) * (reach + beyond)])
        each = []
        with progress("models", len(quantities)) as advance:
            for weight, quantity in zip(weights, quantities):
                with collected_warnings() if weight < _SLIGHT else contextlib.nullcontext():
                    options = weight > _LEADING, min(closed.size, 2)
                    each.append(confidence_limits(quantity, grid, method, resampling, *options))
                advance(1)
        curves = np.arcsinh(np.stack([own.limits for own in each], 1).clip(-SATURATED, SATURATED))
        limits = np.tile(scores, (len(curves), 1))
        for row, own in zip(limits, curves):
            row[closed] = _crossings(own, grid, weights, scores[closed])
        return Bounds(limits, np.full(limits.shape, "averaged tail areas", object))

    @np.errstate(all="ignore")
    def standard_errors(self: "Models[Any]", gaps: Array) -> Array:
        """On the quantity's own scale. ``gaps`` are the models' estimates less their average."""
        weights, quantities = self.heaviest(_NEGLECTED / 20)
        if len(self.quantities) == 1:
            return standard_errors(quantities[0]) * quantities[0].slopes
        squares = []
        for quantity, gap in zip(quantities, gaps):
            errors = standard_errors(quantity, quantity.product.frame) * quantity.slopes
            squares.append(np.nan_to_num(errors) ** 2 + gap**2)
        return np.sqrt(weights @ squares)


def _crossings(curves: Array, grid: Array, weights: Array, scores: Array) -> Array:
    """Where the mean tail area is that of each score, given each model's limits on the grid."""
    functions = [_score_function(curve, grid) for curve in curves]
    sides = np.where(scores < 0, 1, -1)
    low, high = np.full(scores.size, -_END), np.full(scores.size, _END)
    # Each round cuts the bracket into many parts. The final bracket is much narrower than the error
    # of interpolation.
    for _ in range(_ROUNDS):
        x = np.linspace(low, high, _PARTS + 1)
        areas = np.tensordot(weights, special.ndtr([sides * f(x) for f in functions]), 1)
        above = sides * (areas - special.ndtr(sides * scores)) >= 0
        above[0], above[-1] = False, True
        first, each = above.argmax(axis=0), np.arange(scores.size)
        low, high = x[first - 1, each], x[first, each]
    return np.where(low == -_END, -np.inf, np.where(high == _END, np.inf, np.sinh(low)))


def _score_function(curve: Array, grid: Array) -> Callable[[Array], Array]:
    """One model's normal score at any value: monotone between its limits, and straight beyond."""
    curve = np.maximum.accumulate(curve)
    # Interpolation needs distinct limits. Where several coincide, as at an end of the range, keep
    # the one whose score is next to those of the distinct limits.
    kept = np.append(True, np.diff(curve) > 0) & (curve > curve[0])
    kept[np.count_nonzero(curve == curve[0]) - 1] = True
    x, scores = curve[kept], grid[kept]
    if x.size == 1:
        return lambda at: np.where(at > x, np.inf, -np.inf)
    inside, slopes = interpolate.PchipInterpolator(x, scores), np.diff(scores) / np.diff(x)
    return lambda at: (
        inside(at.clip(x[0], x[-1]))
        + slopes[0] * np.minimum(at - x[0], 0)
        + slopes[-1] * np.maximum(at - x[-1], 0)
    )
