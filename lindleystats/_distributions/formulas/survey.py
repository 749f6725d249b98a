"""A first look at the whole of a formula: its ends, its tails and its point masses."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.rare_events.extremes import Extremes, blur, least_within
from ..._core.numerics.rare_events.regions import LARGEST
from ..._core.numerics.rare_events.sampling import NormalMixture
from .axis import Axis
from .expression import Expression
from .sample import WeightedValues

DEPTH = 12  # the normal score to which an ordinary survey looks
NODE_EFFORT = 0.3  # the share of the usual budget, for each of many probabilities
_TRIAL = 0.05  # the share of that effort which shows whether lines suit the formula
_DEEPEST = 36  # beyond it, probabilities leave the floats
_PROMISED = 7.04  # the score of 1e-12
_ROUNDS = 64
_MOST_POINTS, _MOST_COORDINATES = 5e6, 3e7  # in the fine sample
BEYOND = 40.0  # the score of a probability of 0
_APART = 1e-10  # the share by which two values differ if it is not by rounding
_SMALLEST = 1e-250  # a distance from an end, with room to spare above the least float


class Score(NamedTuple):
    """The normal score of the cdf, the relative error of the smaller tail, and what they cost."""

    z: float
    error: float
    work: int = 0


def _agree(lines: Score, sample: Score) -> bool:
    return abs(lines.z - sample.z) * (abs(sample.z) + 0.8) <= 2 * (sample.error + lines.error)


class Survey:
    """Each of its parts is found when it is first needed."""

    def __init__(self, expression: Expression, depth: int = DEPTH) -> None:
        self.expression, self.depth = expression, depth
        self._scores: dict[tuple[float, float, float], Score] = {}

    def __reduce__(self) -> tuple[type, tuple[Expression, int]]:
        """Its samples are large, and come out the same when they are drawn again."""
        return Survey, (self.expression, self.depth)

    @cached_property
    def deeper(self) -> "Survey":
        return Survey(self.expression, _DEEPEST)

    def signed(self, side: int, u: Array) -> Array:
        """Finite, and least where the formula is farthest to that side: -1 or 1."""
        return np.fmin(-side * self.expression(u), LARGEST).clip(-LARGEST)

    @cached_property
    def extremes(self) -> dict[int, list[Extremes]]:
        """Those of `signed` for each side, from the farthest inwards."""
        size = self.expression.size
        self.expression.pilot  # noqa: B018, it refuses a function that often fails
        radii = [self.depth + 2 + np.sqrt(size), *range(self.depth, 3, -2)]
        return {side: least_within(partial(self.signed, side), size, radii) for side in (-1, 1)}

    def proposal(self, centres: Array, shares: Array) -> NormalMixture:
        """Its first coordinate runs the way in which the function rises."""
        u, values = self.expression.pilot
        # Ranks, unlike the values, are not ruled by a few in a heavy tail.
        bulk = self.expression.bulk
        ranks = bulk.searchsorted(values) + bulk.searchsorted(values, "right")
        slopes = np.linalg.lstsq(u.T, special.ndtri(ranks / (2 * bulk.size)))[0]
        if shares.size:  # this decides only if the function is level where the pilot lies
            slopes += centres[shares.argmax()] / 100
        return NormalMixture(slopes, centres, shares)

    @cached_property
    def _everywhere(self) -> NormalMixture:
        centres = np.vstack([own.points for each in self.extremes.values() for own in each[1:]])
        return self.proposal(centres, np.full(len(centres), min(1 / len(centres), 0.1)))

    @cached_property
    def sample(self) -> WeightedValues:
        return WeightedValues(self.expression, self._everywhere, _ROUNDS)

    @cached_property
    def fine_sample(self) -> WeightedValues:
        """Large enough for the ``rtol`` down to 1e-12, or else as large as it may be."""
        expression, rounds, sample = self.expression, _ROUNDS, self.sample
        probes = sample.quantiles(np.linspace(-_PROMISED, _PROMISED, 29))
        probes = probes[probes < self.ends[1]]
        # Steps in single inputs are better met by points that are even along the inputs' own axes.
        proposal, other = self._everywhere, self._everywhere.unturned()
        rival = WeightedValues(expression, other, rounds)
        if np.log(rival.scores(probes)[1] / sample.scores(probes)[1]).sum() < 0:
            proposal, sample = other, rival
        most = min(_MOST_POINTS, _MOST_COORDINATES / expression.size) / sample.values.size * rounds
        while (excess := sample.scores(probes)[1].max(initial=0) / expression.rtol) > 0.5:
            # A quasi-random error falls about as the number of points to the power 3/4.
            wanted = min(rounds * 2 * (2 * excess) ** (4 / 3), most)
            if wanted < 2 * rounds:
                break
            rounds = 2 ** int(np.log2(wanted))
            sample = WeightedValues(expression, proposal, rounds)
        return sample

    @cached_property
    def suits_lines(self) -> bool:
        """Lines are quick and precise if the function is smooth, and slow if it has many steps."""
        bulk, rtol = self.expression.bulk, max(self.expression.rtol, 1e-3) / 2
        t = bulk[bulk.size // 8]
        if (error := self._by_lines(t, rtol, _TRIAL * NODE_EFFORT).error) <= rtol:
            return True
        rival = float(self.fine_sample.scores(np.array(t))[1])
        return rival > max(2 * rtol, error * _TRIAL**0.5)

    def score(self, t: float, rtol: float) -> Score:
        """By lines, or from the fine sample where that does better."""
        depth = abs(self.sample.scores(np.array(t))[0])
        deep = self.expression.size > 2 and depth > _PROMISED + 1.5
        effort = NODE_EFFORT / (10 if deep else 1)
        if self.suits_lines:
            lines = self._by_lines(t, rtol, effort)
            if depth > _PROMISED or lines.error <= self.expression.rtol:
                return lines
        z, error = map(float, self.fine_sample.scores(np.array(t)))
        if not self.suits_lines:
            if error <= rtol or depth < 1:  # there, lines have been found to do no better
                return Score(z, error)
            lines = self._by_lines(t, rtol, _TRIAL * NODE_EFFORT)
        # The sample may have missed a region that the search for lines has found.
        if _agree(lines, Score(z, error)) and error < lines.error:
            return Score(z, error, lines.work)
        return lines if lines.error <= rtol else self._by_lines(t, rtol, effort)

    def stepped(self, start: float, known: Score, t: float) -> Score:
        """From a score that is known nearby. The fine sample gives only the step between the two.

        That has far less error than the whole tail, unless the sample has missed a region.
        """
        upper, chance = known.z > 0, special.ndtr(-abs(known.z))
        z, error = map(float, self.fine_sample.scores(np.array(start)))
        step, doubt = self.fine_sample.step(start, t, upper)
        if not (0 < chance + step < 1 and _agree(known, Score(z, error))):
            return Score(known.z, np.inf)
        z, smaller = special.ndtri(chance + step), min(chance + step, 1 - chance - step)
        return Score(-z if upper else z, (chance * known.error + doubt) / smaller)

    def _by_lines(self, t: float, rtol: float, effort: float) -> Score:
        if (key := (t, rtol, effort)) not in self._scores:
            estimate, upper = self.expression.smaller_tail(t, rtol, effort)
            z = float(np.clip(special.ndtri(min(estimate.value, 1)), -BEYOND, BEYOND))
            error = estimate.error / estimate.value if estimate.value else float(estimate.error > 0)
            self._scores[key] = Score(-z if upper else z, error, estimate.work)
        return self._scores[key]

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value found. Beyond them lies far less than 1e-30."""
        low, high = (min(own.values.min() for own in each) for each in self.extremes.values())
        values = self.sample.values
        return float(min(low, values.min())), float(max(-high, values.max()))

    @cached_property
    def support(self) -> tuple[float, float]:
        """An end counts if the farthest inputs take the formula no further, or only towards 0."""
        ends, farthest = np.array(self.ends), np.array(self.deeper.ends)
        reached = (np.abs(ends - farthest) <= self._blurs) & (np.abs(ends) < LARGEST)
        vanishing = np.abs(farthest) < _APART * np.abs(self.expression.bulk).min()
        low, high = np.select([reached, vanishing], [farthest, 0.0], [-np.inf, np.inf])
        return float(low), float(high)

    @cached_property
    def _blurs(self) -> Array:
        farthest = {side: each[0] for side, each in self.extremes.items()}
        blurs = [
            blur(partial(self.signed, side), own.points[own.values.argmin()])
            for side, own in farthest.items()
        ]
        # At a pole the function changes by as much as its whole value.
        most = np.abs(np.subtract(self.ends, np.median(self.sample.values[0]))) / 1000
        return np.minimum(blurs, most).clip(_SMALLEST)

    def resolves(self, t: Array) -> np.ndarray:
        """Whether each value is far enough inside the ends for rounding not to matter."""
        (low, high), (below, above) = self.ends, self._blurs
        return (t - low > below) & (high - t > above)

    @cached_property
    def masses(self) -> Array:
        """The values that have a probability of their own."""
        values = self.sample.repeated
        # Where an input nears an end of its support, the last few floats are each met many times.
        gaps = np.diff(values, prepend=-np.inf, append=np.inf)
        apart = np.minimum(gaps[:-1], gaps[1:]) > _APART * np.abs(values)
        real = apart | (self.rise_at(values) > self.expression.rtol)
        return values[np.isin(values, self.ends) | (real & self.resolves(values))]

    def rise_at(self, t: Array) -> Array:
        """By how much the sample's score jumps at each value."""
        before, after = (self.sample.scores(own)[0] for own in (np.nextafter(t, -np.inf), t))
        return after - before

    def axis(self, low: float, high: float) -> Axis:
        """One for the values between these two."""
        values, weights = self.sample.values[0], self.sample.first_weights
        inside = (low < values) & (values < high)
        deciles = np.array([0.4, 0.5, 0.6]) * (high - low) + low
        if weights[inside].sum() > 0:
            shares = [0.1, 0.5, 0.9]
            deciles = np.quantile(
                values[inside], shares, weights=weights[inside], method="inverted_cdf"
            )
        first, last = self.ends
        # The cdf has a finite score at a point mass, so the axis goes on beyond one.
        first += 4 * (first - deciles[1]) * (first in self.masses)
        last += 4 * (last - deciles[1]) * (last in self.masses)
        return Axis.through(first, last, deciles)
