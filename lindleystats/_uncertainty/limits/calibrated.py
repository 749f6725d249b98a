"""Radii at which the signed likelihood root has the wanted tail area in simulated samples.

Samples are simulated under the design, from the maximum likelihood parameters with the quantity
held at the limit. That moves the limit, so the simulation is repeated there. It starts small, and
grows until its error is under 1% of the limit's distance from the estimate.

The random numbers are quasi-random, and the same for all data. They are *tilted*: shifted so that
most resamples fall near the tail that is being measured, and weighted to make up for it.

Along a band only a few limits are calibrated, and `Curves` interpolates the roots of the rest.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array
from ..._core.arguments import analysis_rng, read_count
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI, SATURATED, TINY
from ..._core.progress import progress
from ..._core.warnings import collected_warnings
from ..._core.workers import run_blocks
from ..._data.designs.quasi_random import QuasiRandom
from .bootstrap import Resampling
from .contour import ascend
from .curves import Curves
from .normal_roots import normal_roots
from .profile import Limits, profile
from .quantity import Quantity
from .refusal import NoLimit
from .rstar import ROUGH_STEP, targets_at
from .screening import screened_roots
from .simulated_roots import Resamples

_PASSES = 14
_LARGEST_FACTOR = 2.0  # about that between a root and its score, which two units give
_PILOT = 128  # resamples in the first simulation, which is not tilted
_BLOCK, _MOST = 2**12, 2**15  # resamples in one set of Sobol's points, and in a simulation
_ROWS = 2**19  # of data, in a block that is more than the pilot
_KEPT = 2**10  # resamples that place a limit so well that a larger simulation may keep them
_GROWTH = 8  # the largest factor between the sizes of two simulations
# Of the random numbers for one resample of a fit, so many are quasi-random, and so many may be
# tilted. In a small simulation, further columns of Sobol's points would be correlated.
_EVEN, _TILTED = 10, 128
_LEADING = 3  # of the most tilted columns, which help to predict a root
_PARTS = 16  # of a block, whose scatter shows its error
_UNTILTED = 0.125  # the share of the resamples that are left as they are, so no weight exceeds 8
_REGRESSORS = 12  # the most columns that are tilted
_CLEAR = 4.5  # standard errors by which a correlation must differ from 0 to cause a tilt
# The error to aim for in a limit, as a share of its distance from the estimate. It is judged as if
# a block's parts were independent, which overstates it.
_STEADY = 0.007
_LEAST_SENSITIVITY, _GREATEST_SENSITIVITY = 0.45, 1.2  # that of a normal 95% bound is 1 / 1.645
_ENOUGH = 1.4  # an error this many times larger is not worth another simulation
_NEAR = 0.2  # a move of the root
_SETTLED = 0.08  # of the roots' spread; after a shorter move, the next would be within that error
_DOUBT = 0.15  # the usual relative error in the rate at which a root changes with its score
_SMOOTHING = 0.05  # of the roots, so that a resample that ties with the data counts half
_LONGEST = 1.0  # the largest change in a score that one move aims at


def calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    seed = int(analysis_rng(resampling.rng).integers(2**63))
    # An estimate at an end of its range has no slope, and may not leave that end until the radius
    # is far larger than the score. So the search for a limit inside the range starts from there.
    inwards = np.sign(scores) * quantity.estimate[which] <= -SATURATED
    roots = np.where(inwards, _LARGEST_FACTOR, 1) * scores
    points, curves = _first_points(quantity, which, roots), Curves(quantity, which, scores)
    untilted = np.zeros(len(quantity.product.fits) * _TILTED)
    each = {
        i: _Calibration(quantity, int(which[i]), scores[i], resampling, seed, untilted)
        for i in np.flatnonzero(curves.first).tolist()
    }
    at = np.array(list(each), int)
    with progress("calibration", which.size) as advance:
        while at.size:
            roots[at], points[at] = _settle([each[i] for i in at], roots[at], points[at], advance)
            wanted = curves.after(at, roots)
            # A neighbour has shown how to tilt the resamples, and how many are needed.
            for i, neighbour in wanted.items():
                each[i] = replace(each[neighbour], which=int(which[i]), last=None, settled=False)
            at = np.array(list(wanted), int)
        advance(which.size - len(each))
    return profile(quantity, which, roots, points).values


def _settle(
    each: "list[_Calibration]", roots: Array, points: Array, advance: Callable[[int], None]
) -> tuple[Array, Array]:
    """The calibrated roots, and points near their limits, from first guesses of both."""
    quantity, which, at = (
        each[0].quantity,
        np.array([own.which for own in each]),
        np.arange(len(each)),
    )
    one_peak = not any(fit.model.has_other_peaks for fit in quantity.product.fits)
    for turn in range(_PASSES):
        search = _followed if turn and one_peak else profile
        with collected_warnings():  # the last search gives any that matter
            values, points[at] = search(quantity, which[at], roots[at], points[at])
        # A quantity cannot be held at an end of its range, so a limit there stays.
        advance(int(np.sum(~(inside := np.abs(values) < SATURATED))))
        at = at[inside]
        before = roots[at]
        for i in at:
            roots[i] = each[i].next_root(roots[i], points[i], advance)
            advance(int(each[i].settled))
        if (crossed := at[before * roots[at] <= 0]).size:
            points[crossed] = _first_points(quantity, which[crossed], roots[crossed])
        if not (at := at[[not each[i].settled for i in at]]).size:
            return roots, points
    raise NoLimit(
        "A limit could not be calibrated: the simulated tail area does not reach the confidence "
        "level at any one value. Add data, or hold a parameter with fixed=."
    )


def _followed(quantity: Quantity, which: np.ndarray, roots: Array, starts: Array) -> Limits:
    """As `profile`, from the limits at other roots. A simulation needs its point only roughly."""
    targets = targets_at(quantity, which, roots)
    found = ascend(targets, starts, ROUGH_STEP)
    values, points = targets.limit(found.distances), found.points
    if (at := np.flatnonzero(~found.smooth | (np.abs(roots) < targets.radii))).size:
        values[at], points[at] = profile(quantity, which[at], roots[at], starts[at])
    return Limits(values, points)


def _first_points(quantity: Quantity, which: np.ndarray, roots: Array) -> Array:
    """Where the limits would be if the likelihood were normal."""
    return quantity.product.centre + roots[:, None] * targets_at(quantity, which, roots).uphill


class _Simulation(NamedTuple):
    """A row for each: its root, its weight, and the normal scores of its quasi-random numbers."""

    roots: Array
    weights: Array
    columns: Array


class _Measured(NamedTuple):
    """The normal score of a root's simulated tail area."""

    root: float
    score: float
    error: float


@dataclass
class _Calibration:
    """The simulations for one limit. ``rate`` is the change in the root for a unit of score."""

    quantity: Quantity
    which: int
    score: float
    resampling: Resampling
    seed: int
    tilt: Array
    count: int = _PILOT
    spread: float = math.nan
    rate: float = math.nan
    last: _Measured | None = None
    settled: bool = False

    def next_root(self, root: float, point: Array, advance: Callable[[int], None]) -> float:
        """Simulate at the limit for this root, and choose the next one by the secant method."""
        resamples = self._simulate(root, point, advance, self.count, 0)
        fitted = ~np.isnan(resamples.roots)
        if fitted.sum() < 2 * _REGRESSORS:
            raise NoLimit(
                "A limit could not be calibrated, since hardly any of the simulated samples has "
                "an estimate. Add data, or hold a parameter with fixed=."
            )
        self.tilt = self.score * _correlations(resamples.roots[fitted], resamples.columns[fitted])
        if math.isnan(self.spread):
            self.spread = self.rate = max(float(np.nanstd(resamples.roots)), _SMOOTHING)
            self.count = self._next_count(math.inf, growth=4)
            return float(np.nanmean(resamples.roots)) + self.spread * self.score
        rate, sensitivity = self.rate, self._sensitivity(point)
        while True:
            now, self.rate = _measure(resamples, root, self.score, _SMOOTHING * self.spread), rate
            self._revise_rate(now)
            move = float(np.clip(self.score - now.score, -_LONGEST, _LONGEST)) * self.rate
            error = now.error * self.rate
            arrived = abs(move) < max(_SETTLED * self.spread, 3 * error)
            more = self._next_count(error * sensitivity, growth=2) - self.count
            if not (arrived and more and self.count >= _KEPT):
                break
            # It is at the limit and only too small, so more resamples join those that it has.
            resamples = _joined([resamples, self._simulate(root, point, advance, more, self.count)])
            self.count += more
        self.last, self.settled = now, arrived and not more
        # Only a simulation near the limit is worth making larger.
        if abs(move) < _NEAR + 3 * error:
            self.count = self._next_count(error * sensitivity, _GROWTH)
        return root + move

    def _revise_rate(self, now: _Measured) -> None:
        """By the secant, as far as the last move was long enough to show through the errors."""
        if self.last is None:
            return
        expected, rise = (now.root - self.last.root) / self.rate, now.score - self.last.score
        noise = math.hypot(now.error, self.last.error, _STEADY) / _DOUBT
        ratio = (expected * rise + noise**2) / (expected**2 + noise**2)
        self.rate /= float(np.clip(ratio, 0.5, 2))

    def _sensitivity(self, point: Array) -> float:
        """The limit's change for a unit of the root, relative to its distance from the estimate."""
        quantity, product = self.quantity, self.quantity.product
        points = product.centre + np.outer([0, 0.98, 1], point - product.centre)
        values = quantity.natural(quantity.all_at(product.decode(points)).T)[self.which]
        _, inner, radius = product.radius(points)
        bend = (values[2] - values[1]) / (values[2] - values[0]) * radius / (radius - inner)
        # A biased maximum may lie close to the limit, but the corrected estimate does not.
        distance = max(radius, abs(self.score) * self.spread)
        least = _LEAST_SENSITIVITY / self.spread
        return min(max(float(np.nan_to_num(bend / distance)), least), _GREATEST_SENSITIVITY)

    def _next_count(self, error: float, growth: int) -> int:
        if (asked := self.resampling.n_resamples) is not None:
            return min(growth * self.count, max(read_count("n_resamples", asked), _PILOT))
        if error < _ENOUGH * _STEADY:
            return self.count
        factor = min((error / _STEADY) ** 2, growth)
        return min(self.count * 2 ** round(math.log2(factor)), _MOST)

    def _simulate(
        self, root: float, point: Array, advance: Callable[[int], None], count: int, stream: int
    ) -> _Simulation:
        """Each ``stream`` has its own random numbers."""
        work = functools.partial(_block, self.quantity, self.which, point, root, self.tilt)
        fits = self.quantity.product.fits
        rows = sum(fit.sample.lower.size for fit in fits if not fit.is_large_sample)
        # Sobol's points are evenly spread only in numbers that are a power of 2.
        size = 2 ** int(math.log2(np.clip(_ROWS / max(rows, 1), _PILOT, _BLOCK)))
        blocks, seed = [], self.seed ^ stream
        for block in run_blocks(work, count, size, seed, self.resampling.workers, "", show=False):
            advance(0)  # which shows the bar once the wait is long
            blocks.append(block)
        return _joined(blocks)


def _joined(parts: list[_Simulation]) -> _Simulation:
    used = min(part.columns.shape[1] for part in parts)
    trimmed = (part._replace(columns=part.columns[:, :used]) for part in parts)
    return _Simulation(*map(np.concatenate, zip(*trimmed)))


@np.errstate(all="ignore")
def _block(
    quantity: Quantity,
    which: int,
    point: Array,
    root: float,
    tilt: Array,
    count: int,
    rng: np.random.Generator,
) -> _Simulation:
    fits = len(quantity.product.fits)
    sobol = stats.qmc.Sobol(min(fits * _EVEN, tilt.size) + 1, rng=rng)
    even = sobol.random_base2(math.ceil(math.log2(count)))[:count] + 2.0**-31  # never 0
    others = rng.standard_normal((count, tilt.size + 1 - sobol.d))
    columns = np.hstack([special.ndtri(even[:, 1:]), others]) + tilt * (even[:, :1] > _UNTILTED)
    ratios = np.exp(columns @ tilt - tilt @ tilt / 2)
    weights = 1 / (_UNTILTED + (1 - _UNTILTED) * ratios)
    # The fits take turns, so that each gets some of the first columns.
    rngs = [QuasiRandom(columns[:, i::fits], rng) for i in range(fits)]
    if (roots := normal_roots(quantity, which, point, count, rngs[0])) is None:
        resamples = Resamples(quantity, which, point, count, rngs)
        leading = columns[:, np.argsort(-np.abs(tilt), kind="stable")[:_LEADING]]
        statistics = np.hstack([resamples.statistics, leading])
        roots = screened_roots(resamples.roots, statistics, root, weights)
    # Later simulations are spared the columns that no resample took.
    return _Simulation(roots, weights, columns[:, : fits * max(1, *(own.used for own in rngs))])


def _correlations(roots: Array, columns: Array) -> Array:
    """Of the roots with each column, by regression on the likeliest. Noise fades to 0."""
    y, x = (roots - roots.mean()) / max(roots.std(), TINY), columns - columns.mean(axis=0)
    x /= np.sqrt(np.einsum("ij,ij->j", x, x) / y.size)
    chosen, found = np.argsort(-np.abs(y @ x))[:_REGRESSORS], np.zeros(x.shape[1])
    slopes = np.linalg.lstsq(x[:, chosen], y)[0]
    error = max(np.std(y - x[:, chosen] @ slopes), TINY) / math.sqrt(y.size)
    found[chosen] = slopes * np.clip(np.abs(slopes) / error - _CLEAR + 1, 0, 1)
    return found / max(float(np.linalg.norm(found)), 1)


def _measure(resamples: _Simulation, root: float, score: float, width: float) -> _Measured:
    """A sample without an estimate would have had no limit either, so it is left out."""
    roots, weights, side = resamples.roots, resamples.weights, math.copysign(1, score)
    beyond = weights * np.nan_to_num(special.ndtr(side * (roots - root) / width))
    counted = 1 - weights * np.isnan(roots)
    least = special.ndtr(-abs(score) - 2 * _LONGEST)
    area = np.clip(beyond.mean() / max(counted.mean(), 1 / roots.size), least, 1 - least)
    parts = [part.mean() for part in np.array_split(beyond - area * counted, _PARTS)]
    reached = -special.ndtri(area)
    density = np.exp(-(reached**2) / 2 - LOG_ROOT_TWO_PI)
    error = np.std(parts, ddof=1) / np.sqrt(_PARTS) / abs(counted.mean()) / density
    # Far from the wanted area the error may seem huge, but it is clear which way to move.
    return _Measured(root, float(side * reached), min(float(error), _LONGEST / 5))
