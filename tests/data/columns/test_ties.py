"""Ages that differ only by rounding, against the same ages typed in."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

AGES = np.subtract([62.3, 57.5, 72.9, 50.4, 68.8, 54.1], [60.1, 55.3, 70.7, 48.2, 66.6, 51.9])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_one_age_makes_one_step(unit):
    curve = ls.survival_curve(unit * AGES, failed=[1, 0, 1, 0, 1, 0])
    assert curve.to_dict()["survival"] == [0.5]


def test_entries_and_intervals_are_tied_too():
    rng = np.random.default_rng(0)
    born, ages = rng.integers(19000, 20000, 80) / 10, rng.integers(1, 12, 80) / 10
    entry, failed = np.minimum(ages, rng.integers(0, 4, 80) / 10), rng.random(80) < 0.7

    def curves(f):
        late = ls.Observations(f(ages, born), failed=failed, entry=f(entry, born[::-1]))
        inspected = ls.Observations.between(f(ages, born), f((ages + 0.2).round(1), born))
        return [ls.survival_curve(each).to_dict()["survival"] for each in (late, inspected)]

    for found, typed in zip(curves(lambda x, start: x + start - start), curves(lambda x, _: x)):
        assert found == pytest.approx(typed)


def test_two_samples_are_tied_with_each_other():
    assert ls.empirical_reliability(AGES, [2.2, 2.2]).reliability == 0.5


def test_rank_regression_ties_them_too():
    ages, failed = np.append(AGES, [1, 3]), np.append(AGES.min() < AGES, [1, 1])
    found, typed = (
        ls.fit(stats.weibull_min, x, failed=failed, method="rrx") for x in (ages, ages.round(1))
    )
    assert found.params == pytest.approx(typed.params)


@pytest.mark.parametrize("x", [1e15 + np.arange(4), 1.7e9 + np.array([0, 1e-3, 2e-3, 60])])
def test_values_far_from_their_origin_stay_apart(x):
    assert ls.survival_curve(x).sf(x) == pytest.approx([0.75, 0.5, 0.25, 0])
