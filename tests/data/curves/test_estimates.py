"""A survival curve's quantiles and survival probabilities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

_rng = np.random.default_rng(1)
LIVES, ENDS = _rng.weibull(2, 60), _rng.uniform(0, 3, 60)
AGES, CENSORED = np.minimum(LIVES, ENDS), LIVES > ENDS
CURVE = ls.survival_curve(AGES, censored=CENSORED)
SCIPY = stats.ecdf(stats.CensoredData.right_censored(AGES, CENSORED)).sf


def scipy_limits():
    with pytest.warns(RuntimeWarning, match="undefined"):
        return SCIPY.confidence_interval(0.9, method="log-log")


def test_survival_is_that_of_kaplan_and_meier():
    t = np.array([0.4, 0.8, 1.2])
    estimate = CURVE.survival(t)
    assert_allclose(estimate.value, SCIPY.evaluate(t))
    assert_allclose(estimate.confidence_interval(0.9), [end.evaluate(t) for end in scipy_limits()])
    assert_allclose(estimate.to_frame()["t"], t)


@pytest.mark.parametrize("p", [0.2, 0.5, 0.7])
def test_a_quantile_and_its_limits_are_where_the_curves_cross(p):
    def crossing(curve):
        return curve.quantiles[np.argmax(curve.probabilities <= 1 - p)]

    estimate = CURVE.quantile(p)
    assert estimate.value == crossing(SCIPY)
    assert tuple(estimate.confidence_interval(0.9)) == tuple(map(crossing, scipy_limits()))


def test_a_quantile_that_the_curve_does_not_reach():
    curve = ls.survival_curve(LIVES.clip(max=0.5), censored=LIVES > 0.5)
    with pytest.warns(ls.LindleyStatsWarning, match="never reaches"):
        median = curve.quantile(0.9)
    assert np.isnan(median.value) and median.confidence_interval().high == np.inf


def test_a_curve_has_no_hazard():
    with pytest.raises(TypeError, match=r"ls\.fit"):
        CURVE.hazard(1)
