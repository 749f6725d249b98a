"""Signed likelihood roots in samples that are simulated from given parameters.

Each sample is fitted twice: freely, and with the quantity held at its true value. That is by a
penalty, unless it is a `HeldQuantile`.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from ..._core.aliases import Array
from ..._core.optimize.quasi_newton import Gradients, descend_each
from ..._data.designs.design import draw_like
from ..._fitting.fits.fitted import FittedModel
from .chart import Chart, Height, Surrogate
from .held_quantile import HeldQuantile
from .quantity import Quantity
from .screening import quadratic_terms

_SLACK = 0.2  # the width of the penalty that holds the quantity, in its standard errors
_ROUNDS = 5  # the most descents of one resample with its quantity held
_EXTRAPOLATED = 0.1  # the largest second-order term of `_root` that is trusted, in log-likelihood
_STIFFER = 4  # the factor by which a penalty that was too soft is narrowed
_SHIFT = 0.1  # a change in a surrogate that calls for a new descent, in widths of the penalty
_STEP = 1e-4  # of a one-sided difference, in standard errors
_DIRECTIONS = 3  # of the score, among the statistics of a resample
_LEARNING = 100  # fits from which the others' can be foreseen
_STRAYS = 0.02  # the share of those that is clipped at either end
_LEAST_SPREAD = 0.3  # of a foreseen start, in the unit of a spread between lots
_LEAST_SLOPE = 1e-8
_INSIDE = 2.0  # a coordinate
_LEAST_INFORMATION = 0.1  # in the chart's coordinates, which keeps the first steps short
_LEFT = 1e-3  # stop with this much log-likelihood left to gain; a root of 1 errs by as much


class Resamples:
    """Samples that are drawn at one point. Each fit has its own generator.

    All the points of its methods are in the `Chart`.
    """

    def __init__(
        self,
        quantity: Quantity,
        which: int,
        point: Array,
        count: int,
        rngs: Sequence[np.random.Generator],
    ) -> None:
        self.quantity, self.which, product = quantity, which, quantity.product
        self.chart = chart = Chart(product)
        # Such a likelihood has one peak, and no plateau on which a descent could stall.
        self.is_regular = all(
            f.model.surface.one_peak and not f.optimum.limits for f in product.fits
        )
        truth = chart.start(point)
        each = zip(product.fits, product.split(chart.coordinates(truth)), rngs)
        self.losses = [_resampled_loss(fit, own, count, rng) for fit, own, rng in each]
        everyone = np.arange(count)
        self.starts = self._inwards(np.tile(truth, (count, 1)), everyone)
        self.at_start, scores = self._loss(self.starts, everyone)
        self.frame = _frame(scores, product.frame)
        self.scores, self.whitening = scores @ self.frame, np.linalg.inv(self.frame)
        self.view = chart.view(quantity, which, self.frame)
        self.contour = contour = HeldQuantile.of(quantity, which, chart, truth)
        self.function = contour.level if contour else partial(quantity, which=np.array(which))
        self.level: Height = self._exact_level
        if not (contour or quantity.is_quick):
            self.level = Surrogate(self._exact_level, chart, truth, self.frame, self.view)
        (self.held,), (slope,) = self._level_and_slope(truth[None])
        self.rate = max(float(np.linalg.norm(slope)), _LEAST_SLOPE)
        self.uphill = slope / self.rate
        self.foreseen: Array | None = None  # where each sample's two fits should lie

    @cached_property
    def statistics(self) -> Array:
        """For each sample, a few summaries of its score, on which its root mostly depends."""
        spanning = np.vstack([self.uphill, self.view[:-1]])[:_DIRECTIONS]
        directions = np.linalg.qr(spanning.T).Q
        return np.column_stack([self.scores @ directions, np.linalg.norm(self.scores, axis=1)])

    def roots(self, rows: np.ndarray) -> Array:
        """Those of some of the samples; NaN for one that has no estimate."""
        if not rows.size:
            return np.zeros(0)
        free, held = (self.starts[rows], None) if self.foreseen is None else self.foreseen[:, rows]
        estimates, least = descend_each(
            lambda u, at: self._loss(u, rows[at]), free, self.frame, _LEFT
        )
        # A surrogate is right only near the contour, and an estimate may lie far from that.
        gaps = self.held - self._exact_level(estimates)
        if held is None:
            held = self._held_starts(rows, estimates, gaps)
        if self.contour:
            points, penalised, penalties = self._fits_along(self.contour, rows, held)
        else:
            points, penalised, penalties = self._penalised_fits(rows, held, least)
        roots = _root(gaps, least, penalised, penalties)
        if self.foreseen is None:
            fitted = ~np.isnan(roots)
            self._foresee(rows[fitted], np.array([estimates, points])[:, fitted])
        return roots

    def _foresee(self, rows: np.ndarray, fits: Array) -> None:
        """Start later descents where a regression on the scores puts them, which saves steps.

        That needs one peak, and so few parameters that the statistics hold the whole score.
        """
        product = self.quantity.product
        if product.centre.size > _DIRECTIONS or rows.size < _LEARNING or not self.is_regular:
            return
        terms, fits = quadratic_terms(self.statistics), self.chart.positive(fits)
        # A few fits run far off, and would mislead the regression.
        low, high = np.quantile(fits, [_STRAYS, 1 - _STRAYS], axis=1, keepdims=True)
        foreseen = terms @ (np.linalg.pinv(terms[rows], 1e-8) @ fits.clip(low, high))
        self.foreseen = self.chart.with_slope(foreseen.clip(low, high), _LEAST_SPREAD)

    def _held_starts(self, rows: np.ndarray, estimates: Array, gaps: Array) -> Array:
        """Each estimate, moved to the held value as if the quantity were linear.

        Where that goes badly wrong, the start is the truth.
        """
        moves = np.outer(np.nan_to_num(gaps) / self.rate, self.frame @ self.uphill)
        moved = self.chart.with_slope(estimates + moves)
        moved = self.contour.slid(moved) if self.contour else moved
        penalties = ((self.level(moved) - self.held) / (_SLACK * self.rate)) ** 2 / 2
        better = self._loss(moved, rows)[0] + penalties < self.at_start[rows]
        return self._inwards(np.where(better[:, None], moved, self.starts[rows]), rows)

    def _fits_along(
        self, contour: HeldQuantile, rows: np.ndarray, starts: Array
    ) -> tuple[Array, Array, Array]:
        """As `_penalised_fits`, with every point on the contour, and so with no penalty."""
        frame = self.frame @ linalg.null_space(self.uphill[None])
        offsets, whitening = _STEP * np.vstack([0 * starts[0], frame.T]), np.linalg.pinv(frame)

        def objective(u: Array, at: np.ndarray) -> tuple[Array, Array]:
            points = contour.slid(u + offsets[:, None])
            values, slopes = self._loss(points[0], rows[at])
            return values, np.vecdot(points[1:] - points[0], slopes).T @ whitening / _STEP

        points, values = descend_each(objective, starts, frame, _LEFT)
        return contour.slid(points), values, np.zeros(rows.size)

    def _penalised_fits(
        self, rows: np.ndarray, points: Array, least: Array
    ) -> tuple[Array, Array, Array]:
        """The points and the least losses with the penalty, and the penalties there."""
        widths = np.full(rows.size, _SLACK * self.rate)

        def objective(chosen: np.ndarray, u: Array, places: np.ndarray) -> tuple[Array, Array]:
            at = chosen[places]
            (values, slopes), (levels, rates) = self._loss(u, rows[at]), self._level_and_slope(u)
            stretch = (levels - self.held) / widths[at]
            pull = (stretch / widths[at])[:, None] * rates @ self.whitening
            return values + stretch**2 / 2, slopes + pull

        at, step = np.arange(rows.size), self.frame @ self.uphill
        # The penalty stiffens one direction, so the steps along it are shortened to match.
        shortened = self.frame - (1 - (1 + _SLACK**-2) ** -0.5) * np.outer(step, self.uphill)
        values, levels, penalties = np.empty((3, rows.size))
        for _ in range(_ROUNDS):
            own = partial(objective, at)
            points[at], values[at] = descend_each(own, points[at], shortened, _LEFT)
            levels[at] = self.level(points[at])
            penalties[at] = ((levels[at] - self.held) / widths[at]) ** 2 / 2
            # A resample of little spread has a far smaller standard error than the penalty was made
            # for. Its quantity then hardly moves, and its root would come out too near 0.
            again = penalties**2 > _EXTRAPOLATED * np.maximum(values - penalties - least, _LEFT)
            widths[again] /= _STIFFER
            if isinstance(self.level, Surrogate):
                self.level.refine(points[np.isfinite(values)])
                again |= np.abs(self.level(points) - levels) > _SHIFT * widths
            if not (at := np.flatnonzero(again & np.isfinite(values))).size:
                break
        return points, values, penalties

    def _loss(self, u: Array, rows: np.ndarray) -> tuple[Array, Array]:
        product = self.quantity.product
        parts = product.split(self.chart.coordinates(u))
        values, slopes = zip(*(own(part, rows) for own, part in zip(self.losses, parts)))
        return np.sum(values, axis=0), product.join(slopes) * self.chart.slopes(u)

    def _exact_level(self, u: Array) -> Array:
        return np.arcsinh(self.function(self.quantity.product.decode(self.chart.coordinates(u))))

    def _level_and_slope(self, u: Array) -> tuple[Array, Array]:
        """The slope is along the frame."""
        offsets = _STEP * np.vstack([0 * u[0], self.view @ self.frame.T])
        levels = self.level(u + offsets[:, None])
        return levels[0], (levels[1:] - levels[0]).T @ self.view / _STEP

    def _inwards(self, starts: Array, rows: np.ndarray) -> Array:
        """Move in from any boundary, where the slope is too small to follow, if it costs little."""
        if self.is_regular:
            return starts
        inside = starts.clip(-_INSIDE, _INSIDE)
        if (at := np.flatnonzero((inside != starts).any(axis=1))).size:
            moved, unmoved = (self._loss(u[at], rows[at])[0] for u in (inside, starts))
            inside[at] = np.where((moved < unmoved + 1)[:, None], inside[at], starts[at])
        return inside


def _resampled_loss(
    fit: FittedModel, truth: Array, count: int, rng: np.random.Generator
) -> Gradients:
    """Minus the log-likelihoods of new samples, drawn at these coordinates."""
    if fit.is_large_sample and (frame := fit.frame) is not None:
        return _parabolas(truth + rng.standard_normal((count, truth.size)) @ frame.T, frame)
    population = fit.model.population(fit.likelihood.transform.decode(truth))
    batch = draw_like(fit.sample, fit.design_from_model, population, count, rng)
    gradients = fit.likelihood.on(batch.groups).derivatives.gradients
    # A sample has no estimate if no unit fails, or if a fit would collapse on its only failure.
    first, last = batch.extremes
    collapses = (last <= first) & (batch.exact & (batch.weights > 0)).any(axis=1)
    collapses &= truth.size > 1 and not fit.sample.allows_one_value
    hopeless = collapses | np.isinf(first) | np.isinf(last)

    def loss(z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        values, slopes = gradients(z, rows)
        blanks = np.where(hopeless[rows], np.nan, 0)
        return values + blanks, slopes + blanks[:, None]

    return loss


def _parabolas(estimates: Array, frame: Array) -> Gradients:
    """The losses of large samples, which differ only in where they are least."""
    whitening = np.linalg.inv(frame)

    def parabola(z: Array, rows: np.ndarray) -> tuple[Array, Array]:
        moves = (z - estimates[rows]) @ whitening.T
        return np.vecdot(moves, moves) / 2, moves @ whitening

    return parabola


def _frame(scores: Array, at_estimate: Array) -> Array:
    """Steps of about one standard error where the resamples were drawn, from their scores.

    With nearly as many parameters as resamples, the covariance of the scores is mostly noise. The
    steps then keep the proportions that they have at the estimate.
    """
    (count, size), along = scores.shape, np.nan_to_num(scores, posinf=0, neginf=0) @ at_estimate
    covariance, noise = along.T @ along / count, min(4 * size / count, 1) ** 2
    covariance += noise * (np.eye(size) * np.trace(covariance) / size - covariance)
    whitening = np.linalg.inv(at_estimate)
    curvatures, axes = np.linalg.eigh(whitening.T @ covariance @ whitening)
    return axes / np.sqrt(np.maximum(curvatures, _LEAST_INFORMATION))


def _root(gap: Array, free: Array, penalised: Array, penalty: Array) -> Array:
    """From the true value less its estimate, and the least losses without and with the penalty."""
    # The penalty's pull is the slope of the profile, along which the root is extended to the true
    # value. The last term is of second order, and is capped where the fall is mere rounding error.
    fall = np.maximum(penalised - penalty - free, 0)
    held = fall + 2 * penalty + penalty * np.fmin(penalty / fall, 1)
    roots = np.sign(gap) * np.sqrt(2 * held)
    return np.where(np.isfinite(roots), roots, np.nan)
