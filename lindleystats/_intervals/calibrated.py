"""Limits that compare the signed likelihood root with its simulated distribution, not the normal.

Samples are simulated under the design, from the maximum likelihood parameters with the quantity
held at the limit. That moves the limit, so the simulation is repeated at the new limit with the
same random numbers, until the root there is the simulated quantile.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._arguments import read_count, read_rng
from .._numerics.logarithms import SATURATED
from .._typing import Array
from .._warnings import AccuracyWarning, collected_warnings, warn
from .bootstrap import Resampling, warn_if_too_few
from .profile import profile
from .quantity import Quantity
from .simulated_roots import simulated_roots

_PASSES = 6
_SETTLED = 0.05  # stop once the root moves less; the next move would be within Monte Carlo error
_UNSETTLED = 0.3  # a last move that is worth a warning
_PILOT = 64  # resamples that are repeated at each limit, in the quick method


def calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    """With all the resamples at every pass."""
    resampling = resampling._replace(rng=int(read_rng(resampling.rng).integers(2**63)))

    def quantile(i: int, point: Array) -> float:
        (simulated,) = simulated_roots(quantity, which[[i]], point, resampling)
        warn_if_too_few(scores[i], simulated.size)
        return np.quantile(simulated, special.ndtr(scores[i]), method="weibull")

    return _solve(quantity, which, scores, quantile, np.full(scores.size, np.nan))


def quickly_calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    """For a root that is roughly normal, but not with mean 0 and variance 1.

    One full simulation, at the estimate, serves for every limit. Only a few of its resamples are
    repeated at a limit, and they show how the root's mean and spread differ there. In a
    location-scale model of complete samples they mostly do not differ at all.
    """
    rng = (
        sum(fit.seed for fit in quantity.product.fits) if resampling.rng is None else resampling.rng
    )
    seeds = read_rng(rng).integers(2**63, size=2).tolist()
    others = max(read_count("n_resamples", resampling.n_resamples) - _PILOT, _PILOT)
    pilot, rest = Resampling(_PILOT, seeds[0]), Resampling(others, seeds[1], resampling.workers)
    # At an end of its range a quantity cannot be held, so its limit rests on the few resamples.
    inside = np.abs(quantity.estimate[which]) < SATURATED
    roots, standardised = scores.copy(), scores.copy()
    if (at := np.flatnonzero(inside)).size:
        (functions, place), centre = (
            np.unique(which[at], return_inverse=True),
            quantity.product.centre,
        )
        few, many = (simulated_roots(quantity, functions, centre, each) for each in (pilot, rest))
        for i, j in zip(at, place):
            if spread := few[j].std():  # it is 0 for a function that is constant
                roots[i] = _quantile(np.append(few[j], many[j]), scores[i])
                standardised[i] = (roots[i] - few[j].mean()) / spread

    def quantile(i: int, point: Array) -> float:
        (there,) = simulated_roots(quantity, which[[i]], point, pilot)
        return there.mean() + standardised[i] * (there.std() or np.nan)

    return _solve(quantity, which, roots, quantile, np.where(inside, roots, np.nan))


def _quantile(roots: Array, score: float) -> float:
    """Cornish and Fisher's expansion, which is less noisy than an order statistic at any level."""
    mean, spread = roots.mean(), roots.std()
    skewness = np.mean(((roots - mean) / spread) ** 3)
    return mean + spread * (score + skewness * (score**2 - 1) / 6)


def _solve(
    quantity: Quantity,
    which: np.ndarray,
    roots: Array,
    quantile: Callable[[int, Array], float],
    at_estimate: Array,
) -> Array:
    """The limits whose roots are the simulated quantiles at their points, by the secant method.

    ``at_estimate`` has those quantiles at the root 0, if they are known.
    """
    roots, at = roots.copy(), np.arange(roots.size)
    before, gaps_before = np.zeros(roots.size), at_estimate.copy()
    points, moves = (
        np.full((roots.size, quantity.product.centre.size), np.nan),
        np.zeros(roots.size),
    )
    for number in range(_PASSES):
        with collected_warnings():  # the last search gives any that matter
            values, points[at] = profile(
                quantity, which[at], roots[at], points[at] if number else None
            )
        wanted = [
            quantile(i, points[i]) if abs(x) < SATURATED else np.nan
            for i, x in zip(at.tolist(), values)
        ]
        gaps = np.nan_to_num(wanted - roots[at])
        slopes = np.nan_to_num((gaps_before[at] - gaps) / (roots[at] - before[at]), nan=1)
        before[at], gaps_before[at], moves[at] = roots[at], gaps, gaps / slopes.clip(0.5, 3)
        roots[at] += moves[at]
        if not (at := at[np.abs(moves[at]) > _SETTLED]).size:
            break
    if np.abs(moves).max() > _UNSETTLED:
        warn("The calibration of a limit did not settle, so it is only rough.", AccuracyWarning)
    # A limit that has crossed the estimate cannot start from its last point.
    return profile(quantity, which, roots, points if (roots * before > 0).all() else None).values
