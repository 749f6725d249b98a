"""The means and the quantiles of columns of numbers, at a posterior's weighted points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.numerics.lattice import DOUBTFUL, OUT_OF_REACH, PARTS, diverges, error_of_sum
from ..limits.refusal import NoLimit

_TRIED = 400  # places of a shortest interval


@dataclass(frozen=True, eq=False)
class Summary:
    """``columns`` has a row for each quantity. ``low`` and ``high`` are the ends of their range."""

    columns: Array
    weights: Array
    low: Real
    high: Real

    @cached_property
    @np.errstate(all="ignore")
    def means(self) -> Array:
        """Infinite where one tail is too heavy, and NaN where both are. See `settled`."""
        above, below = self._diverging(1)
        return self._sums + np.where(above, np.inf, 0) - np.where(below, np.inf, 0)

    @cached_property
    @np.errstate(all="ignore")
    def errors(self) -> Array:
        """Of the means."""
        return np.where(np.isfinite(self.means), error_of_sum(self.columns, self.weights), 0)

    @property
    def settled(self) -> np.ndarray:
        """Which means are known. The others rest on a far tail."""
        return self.errors <= DOUBTFUL * (np.abs(self.columns) @ self.weights)

    @cached_property
    @np.errstate(all="ignore")
    def deviations(self) -> Array:
        centred = self.columns - self._sums[:, None]
        deviations = np.hypot.reduce(centred * np.sqrt(self.weights), axis=1)
        return np.where(self._diverging(2).any(axis=0), np.inf, deviations)

    @cached_property
    def medians(self) -> Array:
        return self.limits(np.zeros(1))[0]

    @property
    @np.errstate(all="ignore")
    def median_errors(self) -> Array:
        parts = zip(np.split(self.columns, PARTS, axis=1), np.split(self.weights, PARTS))
        each = [[_Sorted(own, weights).quantiles(0.5) for own in table] for table, weights in parts]
        return np.nan_to_num(np.std(each, axis=0, ddof=1)) / np.sqrt(PARTS)

    @property
    def _sums(self) -> Array:
        """Rounding must not move that of a constant."""
        return np.clip(self.columns @ self.weights, self.columns.min(1), self.columns.max(1))

    def evenly_weighted(self) -> Array:
        """Equally likely rows of the columns' values, at evenly spaced quantiles of one of them.

        The column with the smaller median decides, since of R and 1 - R it has the digits.
        """
        order = np.argsort(self.columns[self.medians.argmin()])
        chances = (np.arange(order.size) + 0.5) / order.size
        return self.columns.T[order[np.searchsorted(np.cumsum(self.weights[order])[:-1], chances)]]

    def _diverging(self, order: int) -> np.ndarray:
        """Whether each column's moment is infinite on the upper side, and on the lower."""
        sides = []
        for sign, end in (1, self.high), (-1, self.low):
            centres = np.where(np.isfinite(self.medians), self.medians, 0)[:, None]
            logs = order * np.log(np.fmax(sign * (self.columns - centres), 0))
            each = zip(logs, np.broadcast_to(np.isinf(end), len(logs)))
            sides.append([endless and diverges(own, self.weights) for own, endless in each])
        return np.array(sides)

    @np.errstate(all="ignore")
    def limits(self, scores: Array, shortest: bool = False) -> Array:
        """Each column's quantiles at normal scores, in a row for each. An infinite one is open."""
        if shortest and np.isinf(scores).any():
            raise ValueError("shortest=True needs alternative='two-sided'; a bound has no length.")
        limits = np.empty((scores.size, len(self.columns)))
        for j, column in enumerate(self.columns):
            own = _Sorted(column, self.weights)
            chances = special.ndtr(scores)
            limits[:, j] = own.quantiles(own.shortest(np.ptp(chances)) if shortest else chances)
            for score, limit in zip(scores, limits[:, j]):
                if np.isfinite(score):
                    beyond = 1.0 * (column >= limit if score > 0 else column <= limit)
                    check_reach(error_of_sum(beyond, self.weights), beyond @ self.weights)
        open_ends = [scores[:, None] == -np.inf, scores[:, None] == np.inf]
        return np.select(open_ends, [self.low, self.high], limits)


def check_reach(error: Real, chance: Real) -> None:
    """Refuse a limit if the chance beyond it has too large an error."""
    if error > OUT_OF_REACH * chance:
        raise NoLimit(
            "A limit at so high a level rests on the least likely parameter values of the "
            "posterior, and cannot be computed. Ask for a lower level."
        )


class _Sorted:
    def __init__(self, values: Array, weights: Array) -> None:
        order = np.argsort(values)
        self.values, self.weights = values[order], weights[order] / weights.sum()
        self.totals = np.cumsum(self.weights)

    def quantiles(self, chances: Real) -> Array:
        """Interpolated between points, unless they are whole numbers or one of two is infinite."""
        at = self.values[np.searchsorted(self.totals[:-1], chances)]
        between = np.interp(chances, self.totals - self.weights / 2, self.values)
        return np.where(np.isfinite(between) & (self.values % 1 != 0).any(), between, at)

    def shortest(self, share: float) -> Array:
        """The chances at the ends of the shortest interval that holds this share."""
        chances = np.linspace(0, 1 - share, _TRIED + 1) + np.array([[0], [share]])
        widths = np.nan_to_num(np.diff(self.quantiles(chances), axis=0)[0], False, *[np.inf] * 2)
        best = int(widths.argmin())
        # Smooth the widths with a cubic: they are flat near their least, so noise would decide it.
        reach = min(best, _TRIED - best) // 2
        near = np.arange(-reach, reach + 1)
        if reach > 4 and np.isfinite(own := widths[best + near]).all() and (self.values % 1).any():
            best += near[np.polynomial.Polynomial.fit(near, own, 3)(near).argmin()]
        return chances[:, best]
