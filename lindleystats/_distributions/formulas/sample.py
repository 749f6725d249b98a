"""A weighted sample of a formula's values, which gives rough probabilities for all at once."""

from functools import cached_property

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.numerics.rare_events.estimate import COVERAGE
from ..._core.numerics.rare_events.regions import LARGEST
from ..._core.numerics.rare_events.sampling import NormalMixture
from .expression import Expression


class WeightedValues:
    """``values`` are sorted, with a row for each independent repeat."""

    def __init__(self, expression: Expression, proposal: NormalMixture, rounds: int) -> None:
        drawn = [(expression(u), logs) for u, logs in proposal.draw(0, rounds)]
        values, logs = map(np.hstack, zip(*drawn))
        self._undefined = 0.0  # the probability of a NaN, which counts in the errors
        if (undefined := np.isnan(values)).any():
            self._undefined = expression.undefined
            values[undefined], logs[undefined] = np.nanmedian(values), -np.inf
        order = values.argsort(axis=1)
        self.values = np.take_along_axis(values, order, 1).clip(-LARGEST, LARGEST)
        weights = np.exp(np.take_along_axis(logs, order, 1))
        weights = np.pad(weights / weights.sum(axis=1, keepdims=True), [(0, 0), (1, 1)])
        self.first_weights = weights[0, 1:-1].copy()
        # The weight before each place in a row, and that from the place on.
        self._below = weights.cumsum(axis=1)[:, :-1]
        self._above = weights[:, ::-1].cumsum(axis=1)[:, -2::-1]

    def _places(self, t: Array) -> np.ndarray:
        return np.array([row.searchsorted(t, "right") for row in self.values])

    def scores(self, t: Array) -> tuple[Array, Array]:
        """The normal score of the cdf, and the relative error of the smaller tail."""
        places = self._places(t.ravel())
        below, above = (np.take_along_axis(own, places, 1) for own in (self._below, self._above))
        upper = below.mean(axis=0) > 0.5
        tails = np.where(upper, above, below)
        chance, (repeats, count) = tails.mean(axis=0), self.values.shape
        errors = COVERAGE * (tails / chance).std(axis=0, ddof=1) / np.sqrt(repeats)
        # Repeats may agree by chance, so the share of one more point in the tail is added.
        errors += 1 / np.where(upper, count - places, places).sum(axis=0)
        errors += self._undefined / chance
        z = special.ndtri(chance) * np.where(upper, -1, 1)
        return z.reshape(t.shape), np.nan_to_num(errors, nan=1).reshape(t.shape)

    def step(self, start: float, stop: float, upper: bool) -> tuple[float, float]:
        """By how much one tail grows from one value to another, and the absolute error of that."""
        places = self._places(np.array([start, stop]))
        tails = np.take_along_axis(self._above if upper else self._below, places, 1)
        steps, (repeats, count) = np.diff(tails)[:, 0], self.values.shape
        noise = COVERAGE * steps.std(ddof=1) / np.sqrt(repeats)
        # As in `scores`, but the step may be empty, so there is room for a few more points.
        one_point = tails.mean() / (count - places if upper else places).sum(axis=0).min()
        return steps.mean(), noise + COVERAGE * one_point + self._undefined

    def quantiles(self, z: Array) -> Array:
        """Those of the first repeat."""
        first = self._below[0].searchsorted(special.ndtr(z))
        last = (-self._above[0]).searchsorted(-special.ndtr(-z))
        return self.values[0].take(np.where(z < 0, first, last) - 1, mode="clip")

    def count_between(self, edges: Array) -> np.ndarray:
        """How many values lie strictly between each edge and the next."""
        before = self._places(np.nextafter(edges[1:], -np.inf))
        return (before - self._places(edges[:-1])).sum(axis=0)

    @cached_property
    def repeated(self) -> Array:
        """The values that occur in several repeats, and so have a probability of their own."""
        values, counts = np.unique(np.hstack([*map(np.unique, self.values)]), return_counts=True)
        return values[counts > 2]
