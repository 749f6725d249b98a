"""Where a function of the age jumps, bends sharply or turns back, found on a fine grid.

Between two such *cuts* it is monotone, so a quadrature that takes both ends cannot step over a dip.
The ages are surveyed one doubling at a time, always in the same order and on the same grids. So
what is known of an age does not depend on what was asked before.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.aliases import Array
from .._core.numerics.quadrature import FRACTIONS, roughness

Shares: TypeAlias = Callable[[Array], Array]

# An irrational start, so that no grid keeps step with a calendar or falls on a round age.
FIRST_AGE = 2.0**-40 * np.pi / 3
_FINE, _COARSE = 2**15, 2**11  # ages in a doubling, for a function of arrays and one of numbers
_FAR_AGE, _FAR = 2.0**70, 2**7  # an age beyond any unit's use, and the same from there on
_FINEST = 2**7  # by which a grid may be made finer
MOST_CUTS = 2**16
CLEAR = 8e-15  # of an age: more than the rounding in a cut, or in a place within a period
_LEVEL = 1e-12  # a change from one age to the next that may be rounding, relative to the share
_BENT, _PEAKED = 1e-9, 1e-13  # the same for a second difference, and for its rise at a peak
_HALVINGS = 42  # of two cells, to the spacing of floats
_ROUNDS = 30
_CANDIDATES = 2000  # of crossings of a level, that may lie in one period
_REPEATED = 1e-9  # the difference of two shares that are taken to be the same


class AgeSurvey(NamedTuple):
    """What is known up to the age ``reached``. Beyond a ``horizon`` the detail is too fine.

    ``refinement`` and ``heading`` are the latest grid's, and the sign of the latest change.
    """

    reached: float = FIRST_AGE
    cuts: Array = np.zeros(0)
    refinement: int = 1
    heading: float = 0.0
    horizon: bool = False

    def doubled(self, shares: Shares, takes_arrays: bool, end: float) -> "AgeSurvey":
        """The same, one doubling further. The function is not asked about ages beyond the end."""
        low, high, refinement = self.reached, min(2 * self.reached, end), self.refinement
        while True:
            ages = _grid(low, high, _size(low, takes_arrays) * refinement)
            values = shares(ages)
            turns, heading = _turns(values, self.heading)
            # A dip that a grid of every fourth age would miss may have others that this one does.
            if not turns.size or turns.size == _turns(values[::4], self.heading)[0].size:
                break
            if (refinement := 2 * refinement) > _FINEST or turns.size > MOST_CUTS:
                return self._replace(horizon=True)
        cuts = self.cuts
        if (peaks := _peaks(values)).size or turns.size:
            if cuts.size + peaks.size > MOST_CUTS:
                return self._replace(horizon=True)
            turns = turns[~np.isin(turns, peaks + np.arange(-1, 2)[:, None])]
            sharp = _sharpest(shares, ages[peaks - 1], ages[peaks + 1])
            found = [cuts[-1:], ages[[0, -1]], ages[turns], sharp]
            cuts = np.union1d(cuts, _until_smooth(shares, np.unique(np.concatenate(found))))
            if cuts.size > MOST_CUTS:
                return self._replace(horizon=True)
        return AgeSurvey(high, cuts, refinement if turns.size + peaks.size else 1, heading)


def _size(age: float, takes_arrays: bool) -> int:
    return _FAR if age > _FAR_AGE else _FINE if takes_arrays else _COARSE


@functools.lru_cache(maxsize=4)
def _fractions(size: int) -> Array:
    return np.linspace(0, 1, size + 1)


def _grid(low: float, high: float, size: int) -> Array:
    ages = (high - low) * _fractions(size)
    ages += low
    ages[-1] = high
    return ages


def _turns(values: Array, heading: float) -> tuple[np.ndarray, float]:
    """The places from which the values go the other way, and the way that they go at last."""
    steps, least = np.diff(values), _LEVEL * values.max()
    if (heading <= 0 and steps.max() <= least) or (heading >= 0 and steps.min() >= -least):
        change = values[-1] - values[0]
        return np.zeros(0, int), heading or float(np.sign(change) * (abs(change) > least))
    moving = np.flatnonzero(np.abs(steps) > least)
    signs = np.append(heading, np.sign(steps[moving]))
    return moving[signs[1:] * signs[:-1] < 0], float(signs[-1])


def _peaks(values: Array) -> np.ndarray:
    """The places at which the values bend most, as they do beside a jump or a kink."""
    bends, top = np.abs(np.diff(values, 2)), values.max()
    if not bends.max() > _BENT * top:
        return np.zeros(0, int)
    padded = np.pad(bends, 1, "edge")
    before, after = bends - padded[:-2], bends - padded[2:]
    peaked = (before >= 0) & (after >= 0) & (before + after > _PEAKED * top) & (bends > _BENT * top)
    return 1 + np.flatnonzero(peaked & ~np.append(False, peaked[:-1]))


def _sharpest(shares: Shares, low: Array, high: Array) -> Array:
    """Narrow each range to the half that bends most. It closes on any jump or kink in it."""
    each = np.arange(low.size)
    for _ in range(_HALVINGS if low.size else 0):
        ages = np.linspace(low, high, 5)
        half = np.abs(np.diff(shares(ages), 2, axis=0)).argmax(axis=0)
        low, high = ages[half, each], ages[half + 2, each]
    return (low + high) / 2


def inside(low: Array, high: Array, fractions: Array) -> Array:
    """A row of ages in each piece. The ends move inwards a little, to stay clear of a jump."""
    margin = np.minimum(CLEAR * high, (high - low) / 2)
    return (low + margin)[:, None] + (high - low - 2 * margin)[:, None] * fractions


def _until_smooth(shares: Shares, cuts: Array) -> Array:
    """Halve the pieces between the cuts, until the function is nearly a polynomial in each."""
    low, high, found = cuts[:-1], cuts[1:], [cuts]
    for _ in range(_ROUNDS):
        if not 0 < low.size <= MOST_CUTS:
            break
        values = shares(inside(low, high, FRACTIONS))
        # The ages are rounded, which shows in a piece that is narrow for its age.
        noise = 1e-13 * high / (high - low) * np.ptp(values, axis=1)
        rough = roughness(values) > 1e-11 * values.max(axis=1) + noise
        low, high = low[rough], high[rough]
        found.append(middle := (low + high) / 2)
        low, high = np.append(low, middle), np.append(middle, high)
    return np.concatenate(found)


class Cycle(NamedTuple):
    """The function repeats the ``period`` before the age ``start``, until ``stop``."""

    start: float
    period: float
    stop: float

    def folded(self, ages: Array) -> tuple[Array, Array]:
        """An age up to the start with the same share as each, and the periods between the two."""
        late = ages > self.start
        beyond = np.where(late, ages - self.start, 0)
        rest = beyond % self.period
        periods = np.round((beyond - rest) / self.period) + late
        return np.where(late, self.start - self.period + rest, ages), periods

    @classmethod
    def after(
        cls, survey: AgeSurvey, shares: Shares, takes_arrays: bool, end: float
    ) -> "Cycle | None":
        """If the function repeats itself in a survey's last doubling, for how long it goes on."""
        start = survey.reached
        ages = _grid(start / 2, start, _size(start / 2, takes_arrays) * survey.refinement)
        if not (period := _period(shares, ages, values := shares(ages))):
            return None
        cycle, extremes = cls(start, period, start), (values.min() - 1e-6, values.max() + 1e-6)
        while cycle.stop < end:
            low, high = cycle.stop, min(2 * cycle.stop, end)
            ages = _grid(low, high, _size(low, takes_arrays))
            found, blur = shares(ages), CLEAR * high
            if blur < 1e-4 * period:
                near = shares(cycle.folded(ages)[0] + blur * np.array([[-1], [0], [1]]))
                least, most = near.min(axis=0), near.max(axis=0)
            else:  # floats no longer show an age's place in the period
                least, most = extremes
            if not ((found > least - _REPEATED) & (found < most + _REPEATED)).all():
                break
            cycle = cycle._replace(stop=high)
        return cycle._replace(stop=end) if cycle.stop >= end else cycle


def _period(shares: Shares, ages: Array, values: Array) -> float | None:
    """The least time between two falls through a level, after which all the values repeat."""
    level = 0.6 * values.min() + 0.4 * values.max()
    falls = np.flatnonzero((values[:-1] > level) & (values[1:] <= level))
    low, high = ages[falls], ages[falls + 1]
    for _ in range(_HALVINGS if falls.size else 0):
        above = shares(middle := (low + high) / 2) > level
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    for count in range(1, min(falls.size // 2, _CANDIDATES)):
        last = (falls.size - 1) // count
        period = (high[last * count] - high[0]) / last
        if np.allclose(high[count:], high[:-count] + period, 1e-12, 0):
            return period
    return None
