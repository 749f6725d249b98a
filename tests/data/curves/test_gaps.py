"""Entries and cutoffs that leave a model-free curve open."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lindleystats as ls
from lindleystats._data.curves import turnbull as _turnbull

GAPS = {
    "an early failure": (ls.Observations([9, 60, 70], entry=[0, 50, 50]), "from 9 to 50"),
    "an early removal": (
        ls.Observations([9, 60, 70], failed=[0, 1, 1], entry=[0, 50, 50]),
        "from 9 to 50",
    ),
    "a failure as the rest enter": (ls.Observations([50, 60, 70], entry=[0, 50, 50]), "at 50"),
    "only survivors after it": (
        ls.Observations([4, 9, 70], failed=[1, 0, 0], entry=[0, 0, 50]),
        "from 9 to 50",
    ),
    "inspections": (
        ls.Observations.between([9, 55, 70], [60, 65, None], entry=[0, 50, 50]),
        "from 9 to 50",
    ),
    "cutoffs": (ls.Observations([4, 60, 70], cutoff=[9, np.inf, np.inf]), "from 9 to 60"),
}


@pytest.mark.parametrize("data, ages", GAPS.values(), ids=GAPS)
def test_a_gap_is_named(data, ages):
    with pytest.raises(ValueError, match=f"of data leave a gap {ages}:"):
        ls.survival_curve(data)
    with pytest.raises(ValueError, match=f"of y leave a gap {ages}:"):
        ls.empirical_reliability([1, 80], data)


def test_the_advice_on_a_gap_gives_the_later_curve():
    x, entry = np.array([9, 30, 60, 70]), np.array([0, 20, 50, 50])
    with pytest.raises(ValueError, match="last to 50, keep only the rows that enter then or later"):
        ls.survival_curve(x, entry=entry)
    curve = ls.survival_curve(x[entry >= 50], entry=entry[entry >= 50])
    assert curve.sf(65) == 0.5 and "values above 50" in repr(curve)


def test_a_unit_that_leaves_as_the_rest_enter_joins_them():
    assert ls.survival_curve([50, 60, 70], failed=[0, 1, 1], entry=[0, 50, 50]).sf(65) == 0.5


@pytest.mark.parametrize("cutoff", [None, 99])
def test_a_failure_on_entering_counts_among_all_that_entered(cutoff):
    data = ls.Observations([60, 50, 70, 80], entry=[0, 50, 50, 50], cutoff=cutoff)
    assert_allclose(ls.survival_curve(data).sf([50, 60, 70]), [0.75, 0.5, 0.25], atol=1e-7)


def test_an_estimate_that_has_not_converged_is_refused(monkeypatch):
    monkeypatch.setattr(_turnbull, "_ITERATIONS", 1)
    with pytest.raises(ValueError, match="did not converge"):
        ls.survival_curve(ls.Observations.between([0, 1, 3, 3, 5], [2, 4, 6, 4, 6]))
