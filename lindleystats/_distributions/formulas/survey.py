"""A first look at the whole of a formula: its ends, its tails and its point masses."""

from functools import cached_property, partial

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.rare_events.extremes import Extremes, blur, least_within
from ..._core.numerics.rare_events.sampling import Proposal
from .axis import Axis
from .expression import LARGEST, Expression

DEPTH = 12  # the normal score to which an ordinary survey looks
COVERAGE = 3.3  # standard errors in a stated error, as for a probability
NODE_EFFORT = 0.3  # the share of the usual budget, for each of many probabilities
_DEEPEST = 36  # beyond it, probabilities leave the floats
_ROUNDS = 128
_BEYOND = 40.0  # the score of a probability of 0
_SMALLEST = 1e-250  # a distance from an end, with room to spare above the least float


class Survey:
    """A weighted sample of the formula's values, which reaches into both tails.

    Its probabilities are rough, but it has them for all values at once.
    """

    def __init__(self, expression: Expression, depth: int = DEPTH) -> None:
        self.expression, self.depth = expression, depth
        self._scores: dict[tuple[float, float, float], tuple[float, float]] = {}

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

    def proposal(self, centres: Array, shares: Array) -> Proposal:
        u, values = self.expression.pilot
        # Ranks, unlike the values, are not ruled by a few in a heavy tail.
        bulk = self.expression.bulk
        ranks = bulk.searchsorted(values) + bulk.searchsorted(values, "right")
        slopes = np.linalg.lstsq(u.T, special.ndtri(ranks / (2 * bulk.size)))[0]
        if shares.size:  # this decides only if the function is level where the pilot lies
            slopes += centres[shares.argmax()] / 100
        return Proposal(slopes, centres, shares)

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        """Sorted values and their weights, with a row for each repeat."""
        centres = np.vstack([own.points for each in self.extremes.values() for own in each[1:]])
        proposal = self.proposal(centres, np.full(len(centres), 0.01))
        drawn = [(self.expression(u), logs) for u, logs in proposal.draw(0, _ROUNDS)]
        values, logs = map(np.hstack, zip(*drawn))
        undefined = np.isnan(values)
        if undefined.any():
            self.expression.undefined  # noqa: B018, it refuses a function that is often NaN
        weights = np.where(undefined, 0, np.exp(logs))
        values = np.where(undefined, self.expression.bulk[0], values).clip(-LARGEST, LARGEST)
        order = values.argsort(axis=1)
        values, weights = (np.take_along_axis(own, order, 1) for own in (values, weights))
        return values, weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """The weight before each place in a row, and that from the place on."""
        weights = np.pad(self._sample[1], [(0, 0), (1, 1)])
        return weights.cumsum(axis=1)[:, :-1], weights[:, ::-1].cumsum(axis=1)[:, -2::-1]

    def rough_scores(self, t: Array) -> tuple[Array, Array]:
        """The sample's normal score of the cdf, and the relative error of the smaller tail."""
        places = np.array([row.searchsorted(t.ravel(), "right") for row in self._sample[0]])
        below, above = (np.take_along_axis(own, places, 1) for own in self._sums)
        upper = below.mean(axis=0) > 0.5
        tails = np.where(upper, above, below)
        chance = tails.mean(axis=0)
        # Repeats agree by chance where a tail has few points, so one point's weight is added.
        least = np.minimum(places, self._sample[0].shape[1] - 1)
        grain = np.take_along_axis(self._sample[1], least, 1).mean(axis=0) / len(tails)
        errors = COVERAGE * (tails / chance).std(axis=0, ddof=1) / np.sqrt(len(tails))
        z = special.ndtri(chance) * np.where(upper, -1, 1)
        errors = np.nan_to_num(errors + grain / chance, nan=np.inf)
        return z.reshape(t.shape), errors.reshape(t.shape)

    def rough_quantiles(self, z: Array) -> Array:
        below, above = (own[0] for own in self._sums)
        first, last = below.searchsorted(special.ndtr(z)), (-above).searchsorted(-special.ndtr(-z))
        return self._sample[0][0].take(np.where(z < 0, first, last) - 1, mode="clip")

    def score(self, t: float, rtol: float) -> tuple[float, float]:
        """As `estimated_score`, but from the sample where that is accurate enough."""
        z, error = map(float, self.rough_scores(np.array(t)))
        # A region that no point has met could have about the probability of one of them.
        error += 1 / self._sample[0].size / special.ndtr(-abs(z))
        return (z, error) if error < rtol / 2 else self.estimated_score(t, rtol)

    def estimated_score(
        self, t: float, rtol: float, effort: float = NODE_EFFORT
    ) -> tuple[float, float]:
        """The normal score of the cdf, and the relative error of the smaller tail."""
        if (key := (t, rtol, effort)) not in self._scores:
            estimate, upper = self.expression.smaller_tail(t, rtol, effort)
            z = float(np.clip(special.ndtri(min(estimate.value, 1)), -_BEYOND, _BEYOND))
            error = estimate.error / estimate.value if estimate.value else 1.0
            self._scores[key] = -z if upper else z, error
        return self._scores[key]

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value that was found. Beyond them lies far less than 1e-30."""
        low, high = (min(own.values.min() for own in each) for each in self.extremes.values())
        values = self._sample[0]
        return float(min(low, values.min())), float(max(-high, values.max()))

    @cached_property
    def _blurs(self) -> list[float]:
        farthest = {side: each[0] for side, each in self.extremes.items()}
        return [
            blur(partial(self.signed, side), own.points[own.values.argmin()])
            for side, own in farthest.items()
        ]

    def resolves(self, t: Array) -> np.ndarray:
        """Whether each value is far enough inside the ends for rounding not to matter."""
        (low, high), (below, above) = self.ends, np.maximum(self._blurs, _SMALLEST)
        return (t - low > below) & (high - t > above)

    @cached_property
    def masses(self) -> Array:
        """The values that have a probability of their own, large enough to show in the cdf."""
        values = np.sort(self._sample[0], axis=None)
        values = np.unique(values[1:][values[1:] == values[:-1]])
        before, after = (
            self.rough_scores(own)[0] for own in (np.nextafter(values, -np.inf), values)
        )
        values = values[~(after - before < self.expression.rtol / 4)]
        # Where a function levels off, its last few floats are each met many times.
        return values[np.isin(values, self.ends) | self.resolves(values)]

    def axis(self, low: float, high: float) -> Axis:
        """One for the values between these two, each of which is an end or a point mass."""
        values, weights = (own[0] for own in self._sample)
        inside = (low < values) & (values < high)
        deciles = np.array([0.4, 0.5, 0.6]) * (high - low) + low
        if weights[inside].sum() > 0:
            shares = [0.1, 0.5, 0.9]
            deciles = np.quantile(
                values[inside], shares, weights=weights[inside], method="inverted_cdf"
            )
        # The cdf has a finite score at a point mass, so the axis goes on beyond one.
        first, last = (end + 4 * (end - deciles[1]) * (end in self.masses) for end in (low, high))
        return Axis.through(first, last, deciles)
