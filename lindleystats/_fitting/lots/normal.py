"""Complete normal lots, whose sufficient statistics are their means and one sum of squares.

Given the ratio of ``lot_sd`` to the scale, a location and a total spread have closed forms. So a
fit is a search along one axis, the *ratio's coordinate*: the arcsinh of ``lot_sd`` over the
standard error of an average lot's mean. The deviance is a smooth and even function of it.
"""

from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.tolerances import DISTINCT

_COARSE = np.linspace(0, 16, 161)  # coordinates, up to a ratio of millions
_FINER = np.linspace(-1, 1, 33)  # in steps of the last grid
_ZOOMS = 2


class Profile(NamedTuple):
    """A row for each sample, and a column for each coordinate. The total spread is taken as 1.

    ``within`` is the share of the variance that lies within lots. ``precision`` is that of the
    weighted mean ``centre``, and ``squares`` the weighted sum of squares about that. ``volume`` is
    the logarithm of the covariance's determinant.
    """

    units: float
    within: Array
    precision: Array
    volume: Array
    centre: Array
    squares: Array

    @property
    def deviance(self) -> Array:
        """At the best location and spread, less a constant."""
        return self.units * (1 + np.log(self.squares / self.units)) + self.volume

    def held_deviance(self, score: float) -> Array:
        """The same, if the quantile with this normal score is held at 0."""
        pull = self.precision * self.centre
        bend, slope = self.squares + pull * self.centre, pull * (score / 2)
        rate = (np.sqrt(slope**2 + self.units * bend) - slope) / bend  # 1 over the best spread
        constant = self.volume + self.units + self.precision * score**2
        return constant + 2 * (slope * rate - self.units * np.log(rate))


class NormalLots(NamedTuple):
    """``means`` has a row for each sample, and ``squares`` is its sum of squares within lots."""

    sizes: Array
    means: Array
    squares: Array

    def profile(self, coordinates: Array) -> Profile:
        sizes, kind, counts = np.unique(self.sizes, return_inverse=True, return_counts=True)
        units, alike = self.sizes.sum(), kind[:, None] == np.arange(sizes.size)
        odds = np.sinh(coordinates) ** 2 / self.sizes.mean()
        within = 1 / (1 + odds)
        weights = 1 / (within * (odds + 1 / sizes[:, None]))
        precision = counts @ weights
        volume = (units - self.sizes.size) * np.log(within) - counts @ np.log(weights)
        centre = self.means @ alike @ (weights / precision)
        sums = np.column_stack([self.means**2 @ alike, self.squares])
        squares = sums @ np.vstack([weights, 1 / within]) - precision * centre**2
        return Profile(units, within, precision, volume, centre, squares)

    def estimate(self) -> tuple[float, float, float] | None:
        """The location, the scale and ``lot_sd`` of one sample; None at or near a boundary."""
        middle, grid = self.means.mean(), _COARSE
        size = np.sqrt(self.squares.item() / self.sizes.sum())
        lots = NormalLots(self.sizes, (self.means - middle) / size, self.squares / size**2)
        deviance = lots.profile(grid).deviance
        if not deviance.min() < min(deviance[0, [0, -1]]) - 2 * DISTINCT:
            return None
        for _ in range(_ZOOMS):
            grid = grid[deviance.argmin()] + (grid[1] - grid[0]) * _FINER
            deviance = lots.profile(grid).deviance
        best = lots.profile(coordinate := at_least(deviance, grid[None])[1])
        scale = size * np.sqrt(best.squares * best.within / best.units).item()
        ratio = np.abs(np.sinh(coordinate)).item() / np.sqrt(self.sizes.mean())
        return middle + size * best.centre.item(), scale, scale * ratio


def at_least(deviance: Array, *others: Array) -> list[Array]:
    """Each row's least value, by a parabola through its lowest three; and the others' there."""
    count, size = deviance.shape
    lowest = deviance[:, 1:-1].argmin(axis=1)
    places = lowest + np.arange(3)[:, None] + size * np.arange(count)
    found, offset = [], None
    for table in (deviance, *others):
        before, here, after = table.take(places)
        slope, bend = (after - before) / 2, after + before - 2 * here
        if offset is None:
            offset = np.where(bend > 0, -slope / bend, 0).clip(-1, 1)
        found.append(here + offset * (slope + offset * bend / 2))
    return found
