"""Signed likelihood roots in samples that are simulated from given parameters.

Each sample is fitted twice: freely, and with the quantity held at its true value by a penalty.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ..._core.aliases import Array
from ..._core.arguments import read_count
from ..._core.optimize.newton import minimise
from ..._core.optimize.quasi_newton import Gradients, descend_each
from ..._core.optimize.tolerances import RESTART, ROUGH
from ..._core.workers import run_blocks
from ..._data.rows.sample import Sample
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.product import STEP, ProductLikelihood
from .bootstrap import Resampling, bootstrap, most_in_a_block, report_failures
from .chart import Chart, Height, Surrogate
from .quantity import Quantity

_SLACK = 0.1  # the width of the penalty that holds the quantity, in its standard errors
_SOFTER_SLACK = 0.2  # the same without Hessians, where a stiff penalty slows the descent
_ROUNDS = 4  # the most descents of one resample with its quantity held
_EXTRAPOLATED = 0.1  # the largest second-order term of `_root` that is trusted, in log-likelihood
_STIFFER = 4  # the factor by which a penalty that was too soft is narrowed
_SHIFT = 0.1  # a change in a surrogate that calls for a new descent, in widths of the penalty
_LEAST_SLOPE = 1e-8
_ITERATIONS = 30
_BLOCKS = 4  # few blocks of resamples, since each needs many Newton steps however small it is
_LEFT = 4e-3  # stop with this much log-likelihood left to gain; a root of 1 errs by as much
_UNFINISHED = 0.005  # the share of descents that may fail without a warning


def uses_gradients(product: ProductLikelihood) -> bool:
    """Whether resamples are fitted by L-BFGS, since their Hessians would cost too much."""
    return product.has_lots or any(fit.refits_by_gradients for fit in product.fits)


def simulated_roots(
    quantity: Quantity, which: np.ndarray, point: Array, resampling: Resampling
) -> list[Array]:
    """For each function, the resamples' roots.

    If the model `uses_gradients`, they are in the order drawn, with NaN for a fit that did not
    finish. Otherwise they are sorted.
    """
    product = quantity.product
    parts = zip(product.fits, product.split(product.decode(point)))
    fits = [fit.at(own) for fit, own in parts]
    if not uses_gradients(product):
        each = (functools.partial(_by_newton, quantity, i, point) for i in which)
        return [bootstrap(fits, statistic, resampling, _BLOCKS)[:, 0] for statistic in each]
    work = functools.partial(_by_gradients, quantity, which, point, fits)
    total, size = read_count("n_resamples", resampling.n_resamples), most_in_a_block(fits)
    blocks = run_blocks(work, total, size, *resampling[1:], "bootstrap")
    table, possible = map(np.hstack, zip(*blocks))
    # The few descents that run out of steps cannot move a quantile by more than its own error.
    failed = int(np.isnan(table[:, possible]).sum(axis=1).max())
    report_failures(failed * (failed > max(_UNFINISHED * total, 1)), total, failed < possible.sum())
    return list(table)


def _height(quantity: Quantity, which: int, values: Array) -> Array:
    return np.arcsinh(quantity(values, np.array(which)))


def _root(gap: Array, free: Array, penalised: Array, penalty: Array) -> Array:
    """From the true value less its estimate, and the least losses without and with the penalty."""
    # The penalty's pull is the slope of the profile, along which the root is extended to the true
    # value. The last term is of second order, and is capped where the fall is mere rounding error.
    fall = np.maximum(penalised - penalty - free, 0)
    held = fall + 2 * penalty + penalty * np.fmin(penalty / fall, 1)
    roots = np.sign(gap) * np.sqrt(2 * held)
    return np.where(np.isfinite(roots), roots, np.nan)


def _by_newton(
    quantity: Quantity, which: int, point: Array, batches: list[Sample], estimates: Array
) -> Array:
    product, count = quantity.product, len(estimates)
    if not count:
        return np.empty((0, 1))
    likelihoods = [fit.likelihood.on(batch.groups) for fit, batch in zip(product.fits, batches)]
    height = functools.partial(_height, quantity, which)

    def loss(values: Array, rows: np.ndarray) -> Array:
        parts = zip(likelihoods, product.split(values))
        return -np.sum([likelihood.log_each(own, rows) for likelihood, own in parts], axis=0)

    held, slopes, _ = product.stencil(point).expand(lambda z, _: height(product.decode(z)))
    width = _SLACK * np.maximum(np.linalg.norm(slopes), _LEAST_SLOPE)

    def penalty(values: Array) -> Array:
        return np.nan_to_num(((height(values) - held) / width) ** 2 / 2, nan=np.inf)

    def objective(z: Array, rows: np.ndarray) -> Array:
        values = product.decode(z)
        return loss(values, rows) + penalty(values)

    found = minimise(objective, np.tile(_start(product, point), (count, 1)), ROUGH, _ITERATIONS)
    free = loss(estimates[:, None], np.arange(count))[:, 0]
    last_penalty = penalty(product.decode(found.point))
    return _root(held - height(estimates), free, found.value, last_penalty)[:, None]


def _start(product: ProductLikelihood, point: Array) -> Array:
    """The point, moved in from any boundary, where the gradient would be too small to use."""
    inside = point.clip(-RESTART, RESTART)
    return inside if product.loss(inside[None]) < product.loss(point[None]) + 1 else point


@np.errstate(all="ignore")
def _by_gradients(
    quantity: Quantity,
    which: np.ndarray,
    point: Array,
    fits: Sequence[FittedModel],
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, np.ndarray]:
    """A row of roots for each function, and which samples have an estimate.

    The samples and their free fits serve for all. A sample that has no estimate, as when no unit
    fails, would have been given no limit either. So it is no part of the roots' distribution.
    """
    product, chart = quantity.product, Chart(quantity.product)
    batches = [drawn.resample(count, rng) for drawn in fits]
    possible = np.all([np.isfinite(batch.extremes).all(axis=0) for batch in batches], axis=0)
    likelihoods = [fit.likelihood.on(batch.groups) for fit, batch in zip(product.fits, batches)]
    each = [likelihood.derivatives.gradients for likelihood in likelihoods]

    def loss(u: Array, rows: np.ndarray) -> tuple[Array, Array]:
        z = chart.coordinates(u)
        values, slopes = zip(*(own(part, rows) for own, part in zip(each, product.split(z))))
        slope = product.join(slopes) * chart.slopes(u)
        return np.sum(values, axis=0), np.where(possible[rows, None], slope, np.nan)  # NaN stops it

    starts, frame = np.tile(chart.start(point), (count, 1)), product.frame
    if product.has_lots:
        # The Hessian changes greatly with lot_sd, so estimate the information at this point by the
        # covariance of the resamples' scores.
        scores = np.nan_to_num(loss(starts, np.arange(count))[1])
        curvatures, axes = np.linalg.eigh(scores.T @ scores / count)
        frame = axes / np.sqrt(np.maximum(curvatures, 1))
    free = descend_each(loss, starts, frame, _LEFT)
    roots = [_held_roots(quantity, i, point, chart, frame, loss, *free) for i in which]
    return np.array(roots), possible


def _held_roots(
    quantity: Quantity,
    which: int,
    point: Array,
    chart: Chart,
    frame: Array,
    loss: Gradients,
    estimates: Array,
    least: Array,
) -> Array:
    product, step, start = quantity.product, STEP / 100, chart.start(point)
    if product.has_lots:
        quantity, which = quantity.with_same_contour(which, product.decode(point))

    def exact(u: Array) -> Array:
        return _height(quantity, which, product.decode(chart.coordinates(u)))

    (held,) = _height(quantity, which, product.decode(point[None]))
    level: Height = exact
    if product.has_lots:
        basis, whitening = np.eye(point.size), np.linalg.inv(frame)
        if not quantity.is_quick:
            level = Surrogate(exact, chart, start, frame)
    else:
        (basis,), whitening = quantity.subspaces(np.array([which])), product.whitening
    offsets = step * np.vstack([0 * point, (frame @ basis).T])

    def height(u: Array) -> tuple[Array, Array]:
        """With its gradient along the frame."""
        levels = level(u + offsets[:, None])
        return levels[0], (levels[1:] - levels[0]).T @ basis.T / step

    (slope,) = height(start[None])[1]
    rate = np.maximum(np.linalg.norm(slope), _LEAST_SLOPE)
    uphill, widths = slope / rate, np.full(len(least), _SOFTER_SLACK * rate)

    def objective(chosen: np.ndarray, u: Array, places: np.ndarray) -> tuple[Array, Array]:
        rows = chosen[places]
        (values, slopes), (levels, rates) = loss(u, rows), height(u)
        stretch = (levels - held) / widths[rows]
        pull = (stretch / widths[rows])[:, None] * rates @ whitening
        return values + stretch**2 / 2, slopes + pull

    if product.has_lots:  # an estimate's spread may be 0, from which no descent would leave
        starts = np.tile(start, (len(estimates), 1))
    else:
        gaps = np.nan_to_num(held - level(estimates))
        starts = estimates + (gaps / rate)[:, None] * (frame @ uphill)
    # The penalty stiffens one direction, so the steps along it are shortened to match.
    shrink = 1 - (1 + _SOFTER_SLACK**-2) ** -0.5
    shortened = frame - shrink * np.outer(frame @ uphill, uphill)
    points, (values, levels), rows = starts.copy(), np.empty((2, len(least))), np.arange(len(least))
    for left in reversed(range(_ROUNDS)):
        own = functools.partial(objective, rows)
        points[rows], values[rows] = descend_each(own, starts[rows], shortened, _LEFT)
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
        if not (rows := np.flatnonzero(again)).size:
            break
    return _root(held - level(estimates), least, values, penalties)
