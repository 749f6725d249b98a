"""A large fleet as a few cohorts, each of units that are alike in age and in risk."""

import numpy as np

from ..._core.aliases import Array

_BANDS = 64  # of each kind; the error of a forecast's spread falls with the square of their number
_SAME = 1e-9  # a relative difference between two chances that may be rounding


def cohorts(counts: Array, chances: Array) -> tuple[np.ndarray, Array]:
    """The place of the age that stands for each cohort, and the cohort's number of units.

    The ``counts`` are those of rising ages, and the ``chances`` are of failing, at one plausible
    set of parameters. A cohort has a small share of the units, a small share of the failures and a
    narrow range of chances. The member whose chance is nearest to the mean stands for it. Nothing
    is interpolated, so the chances may jump.
    """
    expected, angles = counts * chances, np.arcsin(np.sqrt(chances))
    places = _shares(counts.cumsum()) + _shares(expected.cumsum())
    by_age, by_risk = ((_BANDS * own).astype(int) for own in (places, _shares(angles)))
    cohort = by_age * (_BANDS + 1) + by_risk
    sizes = np.bincount(cohort, counts).astype(float)

    def from_mean(values: Array) -> Array:
        return np.abs(values - (np.bincount(cohort, counts * values) / sizes.clip(1))[cohort])

    # Where the chances are level, the middle member suits other parameters best.
    gaps = from_mean(chances) / (chances.max() or 1) + _SAME * from_mean(places)
    least, members = np.full(sizes.size, np.inf), np.zeros(sizes.size, int)
    np.minimum.at(least, cohort, gaps)
    nearest = np.flatnonzero(gaps == least[cohort])
    members[cohort[nearest]] = nearest
    return members[sizes > 0], sizes[sizes > 0]


def _shares(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1)
