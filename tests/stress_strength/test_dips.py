"""A life whose remaining strength has short or periodic dips."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

STRENGTH, LOAD = stats.weibull_min(12, scale=100), stats.gumbel_r(40, 3)
SCORES = np.linspace(-9, 6, 3001)
STRENGTHS = STRENGTH.isf(stats.norm.sf(SCORES)).clip(STRENGTH.ppf(stats.norm.cdf(SCORES.min())))
WEIGHTS = special.softmax(-(SCORES**2) / 2)


def life(remaining, rate=1, load=LOAD, strength=STRENGTH):
    return ls.time_to_failure(strength, load, rate, remaining)


def failed(shares, times, load=LOAD):
    """The chance of failing after so many loads at each share, in whatever order they came."""
    return WEIGHTS @ -np.expm1(-load.sf(np.outer(STRENGTHS, shares)) @ times)


def once(t):
    return np.where((t > 3000) & (t < 3030), 0.5, 1)


def yearly(t):
    return np.where(t % 365 > 358, 0.7, 1)


def daily(t):
    return np.where(t % 1 > 23 / 24, 0.7, 1)


@pytest.mark.parametrize("unit", [1, 86400, 1e-6])
@pytest.mark.parametrize(
    "remaining, age, share, time",
    [
        (once, 7300, 0.5, 30),
        (lambda t: np.where((t > 3000) & (t < 3000.2), 0.5, 1), 7300, 0.5, 0.2),
        (yearly, 3650, 0.7, 70),
        (daily, 7300, 0.7, 7300 / 24),
    ],
    ids=["a month", "five hours", "a week a year", "an hour a day"],
)
def test_dips_count_for_as_long_as_they_last(remaining, age, share, time, unit):
    found = life(lambda t: remaining(t / unit), 1 / unit).cdf(age * unit)
    assert_allclose(found, failed([share, 1], [time, age - time]), rtol=1e-8)


def test_a_function_of_numbers_is_surveyed_too():
    found = life(lambda t: 0.5 if 3000 < t < 3030 else 1).cdf(7300)
    assert_allclose(found, 0.722607, rtol=1e-6)


def test_a_smooth_narrow_dip():
    def remaining(t):
        return 1 - 0.5 * np.exp(-(((t - 3000) / 2) ** 2))

    near = np.arange(2980, 3020, 0.05)
    wanted = failed([1, *remaining(near)], [7260, *np.full(near.size, 0.05)])
    assert_allclose(life(remaining).cdf(7300), wanted, rtol=1e-8)


def test_thousands_of_dips_on_a_trend():
    found = life(lambda t: daily(t) * (1 - t / 1e5)).cdf(3650)
    # Each day's two stretches, by Gauss's rule; and the days by Gauss's rule for a sum of them.
    nodes, weights = special.roots_legendre(30)
    days, counts = 1824.5 + 1825 * nodes, 1825 * weights
    ages, times = np.append(days + 23 / 48, days + 47 / 48), np.append(23 * counts, counts) / 24
    assert_allclose(found, failed(np.repeat([1, 0.7], 30) * (1 - ages / 1e5), times), rtol=1e-7)


def test_a_number_as_the_load_of_a_seasonal_strength():
    found = life(lambda t: 0.85 + 0.15 * np.cos(2 * np.pi * t), 0.01, 55, 70).cdf([20, 2e4])
    exposed = np.arccos((0.85 - 55 / 70) / 0.15) / np.pi
    assert_allclose(found, -np.expm1(-0.01 * exposed * np.array([20, 2e4])), rtol=1e-9)


def test_a_cycle_goes_on_for_ever():
    X, years = life(yearly), np.array([3, 1e4, 1e7])
    wanted = [failed([0.7, 1], [7 * n, 358 * n]) for n in years]
    assert_allclose(X.cdf(365 * years), wanted, rtol=1e-8)
    assert_allclose(X.ppf(failed([0.7, 1], [7e4 - 3, 358e4])), 365e4 - 3, rtol=1e-7)
    for age in (360, 366, 365e4 + 360):
        slope = (X.cdf(age + 0.01) - X.cdf(age - 0.01)) / 0.02
        assert_allclose([X.pdf(age), X.hazard(age) * X.sf(age)], slope, rtol=1e-4)
    draws = X.rvs(400, random_state=1)
    assert stats.binomtest(np.sum(draws < 365e4), draws.size, wanted[1]).pvalue > 0.001
    assert np.mean(draws % 365 > 358) > 0.9


def test_a_cycle_does_not_hide_a_later_dip():
    found = life(lambda t: np.minimum(daily(t), once(t))).cdf(7300)
    assert_allclose(found, failed([0.5, 0.7, 1], [30, 7270 / 24, 7270 * 23 / 24]), rtol=1e-8)


def test_moments_allow_for_a_dip():
    """A known strength fails at a constant rate in each of three stretches."""
    rates, lengths = LOAD.sf([70, 35, 70]), np.array([3000, 30, np.inf])
    reaching = np.exp(-np.cumsum([0, *(rates * lengths)[:2]]))
    wanted = reaching @ (-np.expm1(-rates * lengths) / rates)
    assert_allclose(life(once, strength=70).mean(), wanted, rtol=1e-8)


def test_an_age_does_not_depend_on_the_others():
    def remaining(t):
        return yearly(t) * np.exp(-t / 1e5)

    asked_more = life(remaining)
    together = asked_more.cdf([1e-3, 3650, 2e5])[1]
    assert_allclose([together, asked_more.cdf(3650)], life(remaining).cdf(3650), rtol=1e-10)


def test_a_source_has_the_limits_of_the_same_time_in_one_dip():
    fit = ls.fit(stats.gumbel_r, LOAD.rvs(20, random_state=1))
    found, wanted = (
        life(remaining, load=fit).survival(3650).confidence_interval()
        for remaining in (yearly, lambda t: np.where(t < 70, 0.7, 1))
    )
    assert_allclose(found, wanted, rtol=1e-5)


def test_detail_that_cannot_be_followed_is_refused():
    X = life(lambda t: 0.85 + 0.15 * np.sin(t * t))
    assert 0 < X.cdf(30) < 1
    for call in (lambda: X.cdf(7300), lambda: X.ppf(0.9), lambda: X.rvs(5, random_state=0)):
        with pytest.raises(ValueError, match="too much detail to follow beyond the age"):
            call()


def test_a_short_dip_below_zero_is_refused():
    with pytest.raises(ValueError, match=r"gives -0\.5 at the age 3000"):
        life(lambda t: np.where((t > 3000) & (t < 3001), -0.5, 1)).cdf(7300)


def test_a_logarithm_that_is_lost_is_refused():
    with pytest.raises(ValueError, match="underflows"):
        life(None, strength=stats.uniform(40, 5)).logsf(1e5)
