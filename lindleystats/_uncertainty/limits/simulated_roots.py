"""Signed likelihood roots in samples that are simulated from given parameters.

Each sample is fitted twice: freely, and with the quantity held at its true value by a penalty.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.quasi_newton import Gradients, descend_each
from ..._data.designs.design import draw_like
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import STEP, ProductLikelihood
from .chart import Chart, Height, Surrogate
from .quantity import Quantity

_SLACK = 0.2  # the width of the penalty that holds the quantity, in its standard errors
_ROUNDS = 5  # the most descents of one resample with its quantity held
_EXTRAPOLATED = 0.1  # the largest second-order term of `_root` that is trusted, in log-likelihood
_STIFFER = 4  # the factor by which a penalty that was too soft is narrowed
_SHIFT = 0.1  # a change in a surrogate that calls for a new descent, in widths of the penalty
_LEAST_SLOPE = 1e-8
_INSIDE = 2.0  # a coordinate
_LEAST_INFORMATION = 0.1  # in the chart's coordinates, which keeps the first steps short
_LEFT = 1e-3  # stop with this much log-likelihood left to gain; a root of 1 errs by as much


@np.errstate(all="ignore")
def simulated_roots(
    quantity: Quantity, which: int, point: Array, count: int, rngs: Sequence[np.random.Generator]
) -> Array:
    """A root for each resample; NaN if it has no estimate. Each fit has its own generator."""
    product, chart = quantity.product, Chart(quantity.product)
    start = chart.start(point)
    truths = zip(product.fits, product.split(chart.coordinates(start)), rngs)
    each = [_resampled_loss(fit, truth, count, rng) for fit, truth, rng in truths]

    def loss(u: Array, rows: np.ndarray) -> tuple[Array, Array]:
        parts = product.split(chart.coordinates(u))
        values, slopes = zip(*(own(part, rows) for own, part in zip(each, parts)))
        return np.sum(values, axis=0), product.join(slopes) * chart.slopes(u)

    starts = _inwards(np.tile(start, (count, 1)), loss)
    frame = _frame(loss(starts, np.arange(count))[1], product.frame)
    estimates, least = descend_each(loss, starts, frame, _LEFT)
    quantity, which = quantity.with_same_contour(which, product.decode(chart.coordinates(start)))
    return _held_roots(quantity, which, start, chart, frame, loss, estimates, least)


def _resampled_loss(
    fit: FittedModel, truth: Array, count: int, rng: np.random.Generator
) -> Gradients:
    """Minus the log-likelihoods of new samples, drawn at these coordinates."""
    own = ProductLikelihood([fit])
    if fit.is_large_sample:
        return _parabolas(own, truth + rng.standard_normal((count, truth.size)) @ own.frame.T)
    batch = draw_like(*fit.pattern, fit.model.population(own.decode(truth)), count, rng)
    gradients = fit.likelihood.on(batch.groups).derivatives.gradients
    # If the only failure outlasts every other unit, a fit collapses on it and is refused.
    first, last = batch.extremes
    collapses = (last <= first) & (batch.exact & (batch.weights > 0)).any(axis=1)
    collapses &= truth.size > 1 and not fit.sample.allows_one_value

    def loss(z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        values, slopes = gradients(z, rows)
        blanks = np.where(collapses[rows], np.nan, 0)
        return values + blanks, slopes + blanks[:, None]

    return loss


def _parabolas(own: ProductLikelihood, estimates: Array) -> Gradients:
    """The losses of large samples, which differ only in where they are least."""

    def parabola(z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        moves = (z - estimates[rows]) @ own.whitening.T
        return np.vecdot(moves, moves) / 2, moves @ own.whitening

    return parabola


def _inwards(starts: Array, loss: Gradients) -> Array:
    """Move in from any boundary, where the slope is too small to follow, if that costs little."""
    inside = starts.clip(-_INSIDE, _INSIDE)
    if (rows := np.flatnonzero((inside != starts).any(axis=1))).size:
        costly = ~(loss(inside[rows], rows)[0] < loss(starts[rows], rows)[0] + 1)
        inside[rows[costly]] = starts[rows[costly]]
    return inside


def _frame(scores: Array, at_estimate: Array) -> Array:
    """Steps of about one standard error where the resamples were drawn, from their scores.

    With nearly as many parameters as resamples, the covariance of the scores is mostly noise. The
    steps then keep the directions that they have at the estimate.
    """
    (count, size), along = scores.shape, np.nan_to_num(scores, posinf=0, neginf=0) @ at_estimate
    covariance, noise = along.T @ along / count, min(4 * size / count, 1) ** 2
    covariance += noise * (np.diag(np.diag(covariance)) - covariance)
    whitening = np.linalg.inv(at_estimate)
    curvatures, axes = np.linalg.eigh(whitening.T @ covariance @ whitening)
    return axes / np.sqrt(np.maximum(curvatures, _LEAST_INFORMATION))


def _held_roots(
    quantity: Quantity,
    which: int,
    start: Array,
    chart: Chart,
    frame: Array,
    loss: Gradients,
    estimates: Array,
    least: Array,
) -> Array:
    def exact(u: Array) -> Array:
        values = chart.product.decode(chart.coordinates(u))
        return np.arcsinh(quantity(values, np.array(which)))

    whitening, view = np.linalg.inv(frame), chart.view(quantity, which, frame)
    level: Height = exact if quantity.is_quick else Surrogate(exact, chart, start, frame, view)
    (held,), step = exact(start[None]), STEP / 100
    offsets = step * np.vstack([0 * start, view @ frame.T])

    def height(u: Array) -> tuple[Array, Array]:
        """With its gradient along the frame."""
        levels = level(u + offsets[:, None])
        return levels[0], (levels[1:] - levels[0]).T @ view / step

    (slope,) = height(start[None])[1]
    rate = np.maximum(np.linalg.norm(slope), _LEAST_SLOPE)
    uphill, widths = slope / rate, np.full(len(least), _SLACK * rate)

    def objective(chosen: np.ndarray, u: Array, places: np.ndarray) -> tuple[Array, Array]:
        rows = chosen[places]
        (values, slopes), (levels, rates) = loss(u, rows), height(u)
        stretch = (levels - held) / widths[rows]
        pull = (stretch / widths[rows])[:, None] * rates @ whitening
        return values + stretch**2 / 2, slopes + pull

    # A descent starts from the resample's estimate, moved to the held value as if the quantity
    # were linear. Where that goes badly wrong, it starts from the truth.
    rows, gaps = np.flatnonzero(np.isfinite(least)), np.nan_to_num(held - level(estimates))
    moved = chart.with_slope(estimates + (gaps / rate)[:, None] * (frame @ uphill))
    points, everyone = np.tile(start, (len(least), 1)), np.arange(len(least))
    better = objective(everyone, moved, everyone)[0] < loss(points, everyone)[0]
    points = _inwards(np.where(better[:, None], moved, points), loss)
    # The penalty stiffens one direction, so the steps along it are shortened to match.
    shrink = 1 - (1 + _SLACK**-2) ** -0.5
    shortened = frame - shrink * np.outer(frame @ uphill, uphill)
    values, levels = np.full((2, len(least)), np.nan)
    for left in reversed(range(_ROUNDS)):
        if not rows.size:
            break
        own = functools.partial(objective, rows)
        points[rows], values[rows] = descend_each(own, points[rows], shortened, _LEFT)
        levels[rows] = level(points[rows])
        penalties = ((levels - held) / widths) ** 2 / 2
        if not left:
            break
        # A resample of little spread has a far smaller standard error than the penalty was made
        # for. Its quantity then hardly moves, and its root would come out too near 0.
        again = penalties**2 > _EXTRAPOLATED * np.maximum(values - penalties - least, _LEFT)
        widths[again] /= _STIFFER
        if isinstance(level, Surrogate):
            level.refine(points[np.isfinite(values)])
            again |= np.isfinite(values) & (np.abs(level(points) - levels) > _SHIFT * widths)
        rows = np.flatnonzero(again)
    return _root(held - level(estimates), least, values, penalties)


def _root(gap: Array, free: Array, penalised: Array, penalty: Array) -> Array:
    """From the true value less its estimate, and the least losses without and with the penalty."""
    # The penalty's pull is the slope of the profile, along which the root is extended to the true
    # value. The last term is of second order, and is capped where the fall is mere rounding error.
    fall = np.maximum(penalised - penalty - free, 0)
    held = fall + 2 * penalty + penalty * np.fmin(penalty / fall, 1)
    roots = np.sign(gap) * np.sqrt(2 * held)
    return np.where(np.isfinite(roots), roots, np.nan)
