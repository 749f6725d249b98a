"""Limits from a small step-stress test, in which the slope and the shape trade off."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

STEPS = ls.history([2, 3, 4, 5, 6, 7], [250, 100, 20, 10, 10, 10])
AGES = [309.7, 322.7, 322.9, 348.7, 355.5, 360.3, 372.0, 373.9, 380.4, 383.9, 384.9]


def fit(**options):
    return ls.fit_regression(stats.weibull_min, AGES, {"V": STEPS}, **options)


@pytest.mark.parametrize("volts", [2, 2.6, 3, 5])
def test_the_limits_of_a_quantile_and_of_survival_are_dual(volts):
    life = fit(terms="log(V)").at(V=volts)
    low, high = life.quantile(0.1).confidence_interval()
    assert life.survival(low).confidence_interval().low == pytest.approx(0.9, abs=2e-3)
    assert life.survival(high).confidence_interval().high == pytest.approx(0.9, abs=2e-3)


def test_a_strength_and_a_function_give_the_same_upper_limit():
    function = fit(terms=lambda V, a, n: np.exp(a) * V**n, start={"a": 10, "n": -3})
    volts = fit(terms="log(V)").strength("V", life=600).quantile(0.1).confidence_interval().high
    assert function.at(V=volts).quantile(0.1).confidence_interval().high == pytest.approx(600, 5e-3)
