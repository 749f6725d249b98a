"""Limits that compare the signed likelihood root with its simulated distribution, not the normal.

Samples are simulated under the design, from the maximum likelihood parameters with the quantity
held at the limit. That moves the limit, so the simulation is repeated at the new limit with the
same random numbers, until the root there is the simulated quantile.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.arguments import analysis_rng, read_count
from ..._core.numerics.logarithms import SATURATED
from ..._core.warnings import AccuracyWarning, collected_warnings, warn
from ..._fitting.models.layout import with_some_spread
from .bootstrap import Resampling, warn_if_too_few
from .profile import profile
from .quantity import Quantity
from .simulated_roots import simulated_roots, uses_gradients

_PASSES = 6
_SETTLED = 0.05  # stop once the root moves less; the next move would be within Monte Carlo error
_UNSETTLED = 0.3  # a last move that is worth a warning
_FOLLOWING = 0.93  # above this correlation, the pilot's roots can update an earlier simulation
_IN_THE_TAIL = 20  # resamples that an order statistic needs beyond it
_PILOT = 64  # the fewest resamples that are repeated at each limit, in the quick method
_PER_PILOT = 16  # resamples for each of those; a fixed pilot would keep its Monte Carlo error


def calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    """The calibrated limits, with all the resamples drawn again at every pass."""
    resampling = resampling._replace(rng=int(analysis_rng(resampling.rng).integers(2**63)))

    def quantile(i: int, point: Array) -> tuple[float, float]:
        (simulated,) = simulated_roots(quantity, which[[i]], point, resampling)
        warn_if_too_few(scores[i], simulated.size)
        return _order_statistic(simulated, scores[i]), _error(simulated, scores[i])

    return _solve(quantity, which, scores, quantile, np.full(scores.size, np.nan))


def quickly_calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    """For a root that is roughly normal, but not with mean 0 and variance 1.

    One full simulation, at the estimate, serves every limit if it can. A few of its resamples are
    drawn again at a limit. If their roots follow the first ones closely, they show how the mean and
    the spread differ there; in a location-scale model of complete samples they mostly do not differ
    at all. Otherwise the rest are drawn again too, and serve for that limit's next pass. With lots,
    whose roots depend on the spread between them, the first full simulation is at the first limit.
    """
    product = quantity.product
    rng = sum(fit.seed for fit in product.fits) if resampling.rng is None else resampling.rng
    seeds = analysis_rng(rng).integers(2**63, size=2).tolist()
    total = max(read_count("n_resamples", resampling.n_resamples), 2 * _PILOT)
    pilot = Resampling(max(total // _PER_PILOT, _PILOT), seeds[0])
    rest = Resampling(total - pilot.n_resamples, seeds[1], resampling.workers)
    roots = np.full(which.size, np.nan)
    last: dict[int, _Simulation] = {}  # each limit's last full simulation
    # A quantity cannot be held at an end of its range.
    at = np.flatnonzero(np.abs(quantity.estimate[which]) < SATURATED)
    if at.size and uses_gradients(product) and not product.has_lots:
        functions, place = np.unique(which[at], return_inverse=True)
        few, many = (simulated_roots(quantity, functions, product.centre, r) for r in (pilot, rest))
        for i, j in zip(at.tolist(), place):
            last[i] = _Simulation(few[j], np.append(few[j], many[j]), nearly_normal=True)
            roots[i] = last[i].quantile(scores[i])

    def quantile(i: int, point: Array) -> tuple[float, float]:
        (few,) = simulated_roots(quantity, which[[i]], point, pilot)
        earlier = [last[i]] if i in last else last.values()
        best = max(earlier, key=lambda each: each.likeness(few), default=None)
        if best is not None and best.likeness(few) > _FOLLOWING:
            last.setdefault(i, best)
            return best.moved_quantile(few, scores[i]), 0.0
        full = _Simulation(few, np.append(few, simulated_roots(quantity, which[[i]], point, rest)))
        if uses_gradients(product):  # otherwise the roots come sorted, not paired
            last[i] = full
        return full.quantile(scores[i]), _error(full.every, scores[i])

    return _solve(quantity, which, np.where(np.isnan(roots), scores, roots), quantile, roots)


class _Simulation(NamedTuple):
    """The roots of the pilot's resamples, and those of all."""

    few: Array
    every: Array
    nearly_normal: bool = False

    def quantile(self, score: float) -> float:
        # Roots may be far from normal, as where all the units at a setting may be censored.
        counted = special.ndtr(-abs(score)) * self.every.size >= _IN_THE_TAIL
        rule = _order_statistic if counted and not self.nearly_normal else _expanded_quantile
        return rule(self.every, score)

    def likeness(self, few: Array) -> float:
        """The correlation with the pilot's roots at another point."""
        pairs = self._paired(few)
        return np.nan_to_num(np.ravel(np.corrcoef(pairs))[1]) if pairs.std(axis=1).any() else 1.0

    def moved_quantile(self, few: Array, score: float) -> float:
        """The quantile at that point, if only the mean and the spread differ there."""
        pairs = self._paired(few)
        means, spreads = pairs.mean(axis=1), pairs.std(axis=1)
        return means[1] + (self.quantile(score) - means[0]) * spreads[1] / spreads[0]

    def _paired(self, few: Array) -> Array:
        pairs = np.array([self.few, few])
        return pairs[:, ~np.isnan(pairs).any(axis=0)]


def _order_statistic(roots: Array, score: float) -> float:
    return np.nanquantile(roots, special.ndtr(score), method="weibull")


def _expanded_quantile(roots: Array, score: float) -> float:
    """Cornish and Fisher's expansion, which is less noisy than an order statistic at any level."""
    mean, spread = np.nanmean(roots), np.nanstd(roots)
    skewness = np.nanmean(((roots - mean) / spread) ** 3)
    return mean + spread * (score + skewness * (score**2 - 1) / 6)


def _error(roots: Array, score: float) -> float:
    """About the Monte Carlo error of a quantile of the roots."""
    return np.nanstd(roots) * np.sqrt((1 + score**2) / roots.size)


def _solve(
    quantity: Quantity,
    which: np.ndarray,
    roots: Array,
    quantile: Callable[[int, Array], tuple[float, float]],
    at_estimate: Array,
) -> Array:
    """The limits whose roots are the simulated quantiles at their points, by the secant method.

    ``quantile`` gives one with its Monte Carlo error. ``at_estimate`` has those quantiles at the
    root 0, if they are known.
    """
    roots, at = roots.copy(), np.arange(roots.size)
    before, gaps_before = np.zeros(roots.size), at_estimate.copy()
    points = np.full((roots.size, quantity.product.centre.size), np.nan)
    moves = np.zeros(roots.size)
    for number in range(_PASSES):
        with collected_warnings():  # the last search gives any that matter
            starts = points[at] if number else None
            values, points[at] = profile(quantity, which[at], roots[at], starts)
        # Calibrated at a lot_sd of 0, a limit would be narrower than if the lots were ignored.
        drawn_at = with_some_spread(points, quantity.product.places("lot_sd"))
        simulated = [
            quantile(i, drawn_at[i]) if abs(x) < SATURATED else (np.nan, 0)
            for i, x in zip(at.tolist(), values)
        ]
        wanted, errors = np.transpose(simulated)
        gaps = np.nan_to_num(wanted - roots[at])
        slopes = np.nan_to_num((gaps_before[at] - gaps) / (roots[at] - before[at]), nan=1)
        before[at], gaps_before[at], moves[at] = roots[at], gaps, gaps / slopes.clip(0.5, 3)
        roots[at] += moves[at]
        # With censoring, the same random numbers may give quite other samples at the next point.
        if not (at := at[np.abs(moves[at]) > np.maximum(_SETTLED, 3 * errors)]).size:
            break
    if (np.abs(moves[at]) > _UNSETTLED).any():
        warn("The calibration of a limit did not settle, so it is only rough.", AccuracyWarning)
    # A limit that has crossed the estimate cannot start from its last point.
    return profile(quantity, which, roots, points if (roots * before > 0).all() else None).values
