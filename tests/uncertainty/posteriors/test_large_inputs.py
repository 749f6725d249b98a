"""Large fleets and large samples, which are condensed before a posterior is summed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls


@pytest.mark.parametrize("until", [None, 1.0])
def test_a_fleet_of_distinct_ages(until):
    """Given the rate, so large a count is normal. The rate's posterior is a gamma."""
    rng = np.random.default_rng(1)
    x, ages = rng.exponential(2, 3000), rng.uniform(-0.3, 1.2, 50_000)
    forecast = ls.fit(stats.expon, x).forecast(0.2, ages, until=until)
    exposed = (np.minimum(ages + 0.2, until or np.inf) - ages.clip(0)).clip(0)
    rates = stats.gamma(x.size, scale=1 / x.sum()).ppf((np.arange(200) + 0.5) / 200)
    chances = -np.expm1(-np.outer(rates, exposed))
    counts = stats.norm(chances.sum(axis=1), np.sqrt((chances * (1 - chances)).sum(axis=1)))
    limits = [optimize.brentq(lambda k, p=p: counts.cdf(k).mean() - p, 0, 1e4) for p in (0.1, 0.9)]
    assert_allclose(forecast.prediction_interval(0.8), limits, atol=1.5)


def test_a_few_units_at_risk_among_many():
    """The life is so well known that only the units within 0.005 of it fail, and all those do."""
    fit = ls.fit(stats.norm, stats.norm(1, 1e-7).rvs(50, random_state=1))
    ages = (np.arange(10_000) + 0.5) / 10_000
    assert tuple(fit.forecast(0.005, ages).prediction_interval()) == (50, 50)


def test_a_prediction_from_many_rows_of_a_regression():
    rng = np.random.default_rng(2)
    z = rng.normal(size=6000)
    x, basis = 3 + z + rng.normal(size=z.size), np.column_stack([z**0, z])
    slopes, (squares,), *_ = np.linalg.lstsq(basis, x)
    far, freedom = np.array([1, 300]), z.size - 2  # there, the slope's error is most of the spread
    spread = np.sqrt(squares / freedom * (1 + far @ np.linalg.solve(basis.T @ basis, far)))
    found = ls.fit_regression(stats.norm, x, {"z": z}).at(z=300).prediction_interval()
    exact = stats.t(freedom, far @ slopes, spread).interval(0.95)
    assert_allclose(found, exact, atol=0.002 * spread)


@pytest.mark.parametrize("mean", [1, 1000])
def test_a_posterior_from_many_rows_with_many_failures_or_few(mean):
    rng = np.random.default_rng(3)
    lives, stops = rng.exponential(mean, 10_000), rng.random(10_000)
    x, failed = np.minimum(lives, stops), lives < stops
    posterior = ls.posterior(ls.fit(stats.expon, x, failed=failed), ls.power_prior(1))
    exact = stats.invgamma(failed.sum(), scale=x.sum())
    found = posterior.quantile(1 - np.exp(-1)).credible_interval()
    assert_allclose(exact.cdf(found), [0.025, 0.975], atol=3e-4)


def test_the_moments_of_a_predictive_distribution():
    x = ls.lindley(0.5).rvs(15, random_state=1)
    dist = ls.posterior(ls.fit(ls.lindley, x), ls.power_prior(1)).dist
    theta = np.geomspace(0.01, 5, 2000)
    weights = special.softmax(
        2 * x.size * np.log(theta) - x.size * np.log1p(theta) - theta * x.sum()
    )
    first, second = (
        special.factorial(k) * (theta + k + 1) / theta**k / (theta + 1) for k in (1, 2)
    )
    exact = weights @ first, weights @ second - (weights @ first) ** 2
    assert_allclose(dist.stats(), exact, rtol=1e-6)
