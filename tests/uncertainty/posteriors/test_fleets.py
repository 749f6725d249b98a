"""Which units a forecast counts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
LIVES = W(3, scale=100).rvs(60, random_state=1)
STOPS = np.linspace(70, 130, 60)
AGES, RUNNING = np.minimum(LIVES, STOPS), LIVES > STOPS


def expected(dist, ages, horizon, counts=1):
    return np.sum(counts * (1 - dist.sf(ages + horizon) / dist.sf(ages)))


def test_the_fleet_must_be_stated():
    mode = np.where(RUNNING, "running", np.tile(["wear", "surge"], 30))
    wear, surge = (ls.fit(W, AGES, failed=mode == name) for name in ("wear", "surge"))
    with pytest.raises(ValueError, match=r'needs ages=.*removed.*another mode.*ages="survivors"'):
        wear.forecast(30)
    assert_allclose(
        wear.forecast(30, "survivors").expected, expected(wear.dist, AGES[mode != "wear"], 30)
    )
    unit = ls.series(wear, surge)
    assert_allclose(unit.forecast(30, "survivors").expected, expected(unit.dist, AGES[RUNNING], 30))


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_a_setting_has_its_own_survivors(origin):
    g, load = np.tile(["A", "B"], 30), origin + np.tile([0.1, 0.3, 0.7], 20)
    counts = np.tile([1, 2, 3, 4], 15)
    model = ls.fit_regression(W, AGES, {"g": g, "load": load}, censored=RUNNING, counts=counts)
    own = RUNNING & (g == "A") & (load == load[1])
    use = model.at(g="A", load=origin + (0.1 + 0.2))
    assert_allclose(
        use.forecast(5, "survivors").expected, expected(use.dist, AGES[own], 5, counts[own])
    )
    with pytest.raises(ValueError, match="no survivors"):
        model.at(g="A", load=origin + 0.4).forecast(5, "survivors")


def test_a_posterior_at_a_level_has_its_survivors():
    g = np.tile(["A", "B"], 30)
    posterior = ls.posterior(ls.fit_regression(stats.expon, AGES, {"g": g}, censored=RUNNING))
    units = RUNNING[g == "B"].sum()
    assert_allclose(posterior.at(g="B").forecast(np.inf, "survivors").expected, units)


def test_labelled_survivors_are_not_taken_for_a_mixture():
    fit = ls.fit_mixture(W, AGES, censored=RUNNING, labels=np.tile([0, 1], 30))
    with pytest.raises(ValueError, match="ignore the labels"):
        fit.forecast(5, "survivors")


@pytest.mark.parametrize("family", [stats.norm, stats.poisson])
def test_a_new_unit_may_be_dead_on_arrival(family):
    fit = ls.fit(family, np.tile([0, 0, 1, 1, 2, 3, 7], 30))
    forecast = fit.forecast([0, 5], ages=0, counts=1000)
    assert_allclose(forecast.expected, 1000 * fit.dist.cdf([0, 5]))
    low, high = forecast.prediction_interval()
    assert (low < forecast.expected).all() and (forecast.expected < high).all()
    later = fit.forecast([1, 5, 9], ages=-2, counts=1000, until=4)
    assert_allclose(later.expected, [0, *1000 * fit.dist.cdf([3, 4])])


def test_survivors_have_lasted_even_to_an_age_of_0_or_less():
    x, running = np.array([-2, -1, 0, 0.5, 1, 2]), np.array([0, 1, 1, 0, 0, 0], bool)
    fit = ls.fit(stats.norm, x, censored=running)
    assert_allclose(fit.forecast(0.5, "survivors").expected, expected(fit.dist, x[running], 0.5))
