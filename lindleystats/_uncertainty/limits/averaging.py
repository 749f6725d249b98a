"""Model-averaged limits: where the weighted mean of the models' tail areas is the nominal one.

This is Turek and Fletcher's (2012) interval. A model's tail area at any value is interpolated
between its own limits at a few normal scores. Wherever the error of that could matter, the model's
limit is found again close to the average's.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import interpolate, special

from ..._core.aliases import Array
from ..._core.numerics.logarithms import SATURATED
from ..._core.progress import progress
from ..._core.warnings import AccuracyWarning, collected_warnings, warn

SLIGHT = 0.05
from .bootstrap import Resampling
from .methods import Bounds, Request, confidence_limits, warn_if_certain
from .quantity import Quantity, standard_errors

_NEGLECTED = 0.03  # the total weight of the models that may be dropped, as a share of the tail area
_SPACING = 1.2  # sets the spacing of the normal scores at which each model's limits are found
_ROUNDS, _PARTS = 5, 256
_REFINEMENTS = 4
_TOLERANCE = 2e-3  # the error that one model may leave in the averaged tail area, relative to it
_WORTH_A_WARNING = 0.03  # the same, after the last refinement
_DOUBTED = 0.15  # the share of a curve's possible bend that is taken for its error
_LINEAR = 3.0  # standard errors from a model's estimate, beyond which its scale is compressed
_WELL_INSIDE = 0.2  # a tail area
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
        """The limits of an interval whose two ends have these normal scores."""
        closed = np.isfinite(scores)
        models = self.heaviest(_NEGLECTED * special.ndtr(-np.abs(scores[closed]).max()))
        if len(models.quantities) == 1:
            return confidence_limits(models.quantities[0], scores, method, resampling)
        limits = np.tile(scores, (models.quantities[0].estimate.size, 1))
        wanted = np.ones(len(limits), bool)
        limits[:, closed] = _averaged(models, wanted, scores[closed], method, resampling)
        return Bounds(limits, np.full(limits.shape, "averaged tail areas", object))

    @np.errstate(all="ignore")
    def medians_if_outside(self: "Models[Any]", weighted: Array) -> Array:
        """Where the averaged tail area is a half, for each value that is outside its 95% limits.

        The rest are NaN. All are on the working scale. A light model with an extreme estimate can
        dominate a weighted mean, but moves a limit only by its weight.
        """
        scores = special.ndtri([0.025, 0.5, 0.975])
        weights, quantities = models = self.heaviest(_NEGLECTED * 0.025)
        gaps = np.nan_to_num([weighted - own.estimate for own in quantities])
        # Limits are slow to find, so a value is let pass if the estimates, or else their standard
        # errors, show that it is well inside.
        doubtful = np.minimum(weights @ (gaps >= 0), weights @ (gaps <= 0)) < _WELL_INSIDE
        if doubtful.any():
            errors = [standard_errors(own, own.product.frame) for own in quantities]
            areas = weights @ special.ndtr(np.nan_to_num(gaps / errors))
            doubtful &= np.abs(areas - 0.5) > 0.5 - _WELL_INSIDE
        medians = np.full(weighted.size, np.nan)
        if doubtful.any():
            with collected_warnings():  # they are issued when limits are asked for
                low, middle, high = _averaged(models, doubtful, scores, "auto", Resampling()).T
            own = weighted[doubtful]
            medians[doubtful] = np.where((own < low) | (own > high), middle, np.nan)
        return medians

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


class _Curve:
    """One model's normal score as a function of the limit, from the limits at some scores."""

    def __init__(self, scores: Array, limits: Array) -> None:
        order = np.argsort(scores)[: np.isfinite(scores).sum()]
        limits = np.maximum.accumulate(limits[order].clip(-SATURATED, SATURATED))
        # Of limits that coincide, as at an end of the range, the one next to the others is kept.
        kept = np.append(True, np.diff(limits) > 0) & (limits > limits[0])
        kept[np.count_nonzero(limits == limits[0]) - 1] = True
        # If the two outermost scores give the same limit, take it for an end of the range.
        self.low = limits[0] if limits[1] == limits[0] else -np.inf
        self.high = limits[-1] if limits[-2] == limits[-1] else np.inf
        self.limits, self.scores = limits[kept], scores[order][kept]
        if self.limits.size > 1:
            # The scale is taken from the limits themselves, so it does not depend on their unit.
            middle = np.abs(self.scores[1:] + self.scores[:-1]).argmin() + np.arange(2)
            ends = self.limits[middle]
            self.centre = ends[np.abs(ends).argmin()] if SATURATED in np.abs(ends) else ends.mean()
            self.width = _LINEAR * np.ptp(ends) / np.ptp(self.scores[middle])
            self.nodes = self._scaled(self.limits)
            self.inside = interpolate.PchipInterpolator(self.nodes, self.scores)

    def _scaled(self, x: Array) -> Array:
        return np.arcsinh((x - self.centre) / self.width)

    def __call__(self, x: Array) -> Array:
        """Monotone between the known limits, and straight beyond them."""
        if self.limits.size == 1:
            return np.where(x > self.limits, np.inf, -np.inf)
        first, last = self.limits[[0, -1]]
        slopes = np.diff(self.scores) / np.diff(self.limits)
        beyond = slopes[0] * np.minimum(x - first, 0) + slopes[-1] * np.maximum(x - last, 0)
        beyond = np.select([x < self.low, x > self.high], [-np.inf, np.inf], beyond)
        return self.inside(self._scaled(x.clip(first, last))) + beyond

    def error(self, x: Array) -> Array:
        """A generous estimate of the error in the tail area at x."""
        if self.limits.size == 1:
            return np.zeros(x.shape)
        score, u = self(x), self._scaled(x)
        first = (self.nodes.searchsorted(u) - 1).clip(0, self.nodes.size - 2)
        low, high = self.nodes[[first, first + 1]]
        # A piece may bend as far as the slope of either of its neighbours.
        turns = np.pad(np.abs(np.diff(np.diff(self.scores) / np.diff(self.nodes))), 1)
        within = np.maximum(turns[first], turns[first + 1]) * (u - low) * (high - u) / (high - low)
        beyond = np.abs(score - score.clip(self.scores[0], self.scores[-1]))
        error = np.where(np.isfinite(score), _DOUBTED * np.maximum(within, beyond), 0)
        return (special.ndtr(score + error) - special.ndtr(score - error)) / 2


@np.errstate(all="ignore")
def _averaged(
    models: Models[Quantity], wanted: np.ndarray, scores: Array, method: str, resampling: Resampling
) -> Array:
    """For each of the ``wanted`` functions, the limits at these finite scores."""
    (weights, quantities), count = models, int(wanted.sum())
    reach = max(np.abs(scores).max(), _SPACING / 2)
    # Resamples reach less far into a tail, and their own error exceeds that of an interpolation.
    resampled = method in ("bootstrap", "calibrated")
    inner = np.linspace(-reach, reach, 2 * math.ceil(reach / (1.5 * _SPACING) + 0.5))
    # The average's limit may lie beyond a model's own, so the grid goes further out than that.
    further = np.sign(scores[scores != 0]) * (reach + _SPACING / (1 + resampled))
    grid = np.tile(np.unique([*inner, *further]), (count, 1))
    requests: dict[int, Request] = {}

    def limits_of(j: int, own: Array) -> Array:
        quantity, spread = quantities[j], np.full((wanted.size, own.shape[1]), np.nan)
        spread[wanted] = own
        with collected_warnings() if weights[j] < SLIGHT else contextlib.nullcontext():
            if j not in requests:
                request = Request.of(quantity, method, resampling, min(scores.size, 2))
                requests[j] = request
            limits = requests[j].bounds(quantity, spread).limits
            warn_if_certain(quantity, spread, limits)
        return limits[wanted]

    known = []
    with progress("models", len(quantities)) as advance:
        for j in range(len(quantities)):
            known.append(np.stack([grid, limits_of(j, grid)], axis=1))
            advance(1)
    curves = [[_Curve(*own) for own in model] for model in known]
    limits = np.array([_crossings(own, weights, scores) for own in zip(*curves)])
    for left in reversed(range(0 if resampled else _REFINEMENTS + 1)):
        errors = np.array([[own.error(x) for own, x in zip(model, limits)] for model in curves])
        errors *= weights[:, None, None] / special.ndtr(-np.abs(scores))
        if not (left and (rough := errors > _TOLERANCE).any()):
            if errors.max() > _WORTH_A_WARNING:
                warn(
                    "An averaged limit is only rough: the limits of one family jump there, as they "
                    "can where its parameters near a boundary.",
                    AccuracyWarning,
                )
            break
        for j in np.flatnonzero(rough.any(axis=(1, 2))).tolist():
            there = np.clip([own(x) for own, x in zip(curves[j], limits)], -reach - 3, reach + 3)
            there = np.where(rough[j], there, np.nan)
            known[j] = np.dstack([known[j], np.stack([there, limits_of(j, there)], axis=1)])
            curves[j] = [_Curve(*own) for own in known[j]]
        for i in np.flatnonzero(rough.any(axis=(0, 2))):
            limits[i] = _crossings([model[i] for model in curves], weights, scores)
    return limits


def _crossings(curves: Sequence[_Curve], weights: Array, scores: Array) -> Array:
    """Where the mean tail area is that of each score."""
    sides = np.where(scores < 0, 1, -1)
    low, high = np.full(scores.size, -_END), np.full(scores.size, _END)
    # Each round cuts the bracket into many parts, and the last is far below the curves' error.
    for _ in range(_ROUNDS):
        x = np.linspace(low, high, _PARTS + 1)
        areas = np.tensordot(weights, special.ndtr([sides * f(np.sinh(x)) for f in curves]), 1)
        above = sides * (areas - special.ndtr(sides * scores)) >= 0
        above[0], above[-1] = False, True
        first, each = above.argmax(axis=0), np.arange(scores.size)
        low, high = x[first - 1, each], x[first, each]
    return np.where(low == -_END, -np.inf, np.where(high == _END, np.inf, np.sinh(low)))
