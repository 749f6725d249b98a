"""The time that a part has spent at each share of its strength, by each age.

The chance that a load breaks a part depends on the age only through the share. So its integral over
thousands of dips is one over the shares, weighted by those times, and takes only a few values.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._core.aliases import Array
from .._core.numerics.arrays import blocks
from .._core.numerics.quadrature import FRACTIONS, roughness
from .age_survey import inside

# Takes a row of shares for each of a column of owners. Its value falls as the share rises.
LogChance: TypeAlias = Callable[[Array, Any], Array]

GROUP = 4  # pieces between two ages at which the times are kept
_NODES, _ROUGH_NODES = 32, 23  # in each piece
_TOLERANCE = 1e-11  # for one band's error, relative to the whole integral
_HALVINGS, _ROUGH_HALVINGS = 7, 6  # of the range of shares, at most
_DEGREE = FRACTIONS.size - 1
_FROM_SERIES = np.linalg.inv(legendre.legvander(2 * FRACTIONS - 1, _DEGREE))


class _Band(NamedTuple):
    """A range of shares. ``weights`` integrate the polynomial through its ``shares`` over time.

    They have a row of zeros, and then a row for the end of each of the ``groups`` that enter it.
    """

    shares: Array
    groups: np.ndarray
    weights: Array
    members: np.ndarray


class TimesAtShares:
    """From the first cut on. A ``rough`` one has fewer ages and bands, which shows their error.

    Bands are halved where a chance is not smooth enough in them, and are made when first needed.
    """

    def __init__(self, function: Callable[[Array], Array], cuts: Array, rough: bool) -> None:
        nodes, weights = special.roots_legendre(_ROUGH_NODES if rough else _NODES)
        shares = function(inside(cuts[:-1], cuts[1:], (nodes + 1) / 2))
        times = np.outer(np.diff(cuts), weights / 2)
        level = np.ptp(shares, axis=1) == 0  # such a piece needs one node
        times[level] = np.diff(cuts)[level, None] * (np.arange(nodes.size) == 0)
        self.groups = np.nonzero(times)[0] // GROUP
        self.shares, self.times = shares[times > 0], times[times > 0]
        self._halvings = _ROUGH_HALVINGS if rough else _HALVINGS
        self._bands = {1: self._band(np.arange(self.shares.size))}

    def _band(self, members: np.ndarray) -> _Band:
        shares, groups = self.shares[members], self.groups[members]
        low, width = shares.min(), np.ptp(shares)
        x, firsts = 2 * (shares - low) / (width or 1) - 1, np.diff(groups, prepend=-1).nonzero()[0]
        series = np.zeros((firsts.size + 1, _DEGREE + 1))
        for at in blocks(firsts.size, 256):
            own = slice(firsts[at.start], firsts[at.stop] if at.stop < firsts.size else None)
            terms = legendre.legvander(x[own], _DEGREE).T * self.times[members[own]]
            series[1:][at] = np.add.reduceat(terms, firsts[at] - own.start, axis=1).T
        weights = series.cumsum(axis=0) @ _FROM_SERIES
        return _Band(low + width * FRACTIONS, groups[firsts], weights, members)

    def _halves(self, number: int) -> list[int]:
        if 2 * number not in self._bands:
            band = self._bands[number]
            lower = self.shares[band.members] <= band.shares[0] / 2 + band.shares[-1] / 2
            self._bands[2 * number + 1] = self._band(band.members[~lower])
            self._bands[2 * number] = self._band(band.members[lower])
        return [2 * number, 2 * number + 1]

    def integrals(self, log_chance: LogChance, groups: np.ndarray) -> Array:
        """For each owner, over so many groups of pieces."""
        totals, pending = np.zeros(groups.size), [(1, np.arange(groups.size))]
        # The lowest band goes first, since it has the greatest chances and sets the tolerance.
        while pending:
            number, owners = pending.pop()
            band = self._bands[number]
            rows = band.groups.searchsorted(groups[owners])
            owners, weights = owners[rows > 0], band.weights[rows[rows > 0]]
            if not owners.size:
                continue
            width = band.shares[-1] - band.shares[0]
            shares = band.shares if width > 1e-14 * band.shares[0] else band.shares[:1]
            chances = np.exp(log_chance(np.tile(shares, (owners.size, 1)), owners[:, None]))
            times, split = weights.sum(axis=1), np.zeros(owners.size, bool)
            sums = (
                (weights * chances).sum(axis=1).clip(times * chances[:, -1], times * chances[:, 0])
            )
            if shares.size > 1 and number < 2**self._halvings:
                errors = times * np.minimum(roughness(chances), chances[:, 0] - chances[:, -1])
                split = errors > _TOLERANCE * (totals[owners] + sums) + 1e-300
            totals[owners[~split]] += sums[~split]
            if split.any():
                pending += [(half, owners[split]) for half in self._halves(number)[::-1]]
        return totals
