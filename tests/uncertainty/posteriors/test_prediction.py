"""Default priors, priors on quantiles, losses and predictions, against conjugate results."""

import functools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._core.numerics.binomial_sums import BinomialSums

W = stats.weibull_min
X = W(2, scale=10).rvs(8, random_state=1)
STOPPED = ls.Observations(X.clip(max=9), censored=X > 9)
TOTAL, FAILURES = X.clip(max=9).sum(), int((X <= 9).sum())
RATE = stats.gamma(FAILURES, scale=1 / TOTAL)  # the posterior of an exponential's rate


# With three values, some of a lognormal's posterior has a scale beyond the floats.
@pytest.mark.parametrize("n, rtol", [(3, 1e-3), (8, 1e-6)])
def test_normal_limits_are_students(n, rtol):
    for family, forth, back in [(stats.norm, np.array, np.array), (stats.lognorm, np.log, np.exp)]:
        y, fit = forth(X[:n]), ls.fit(family, X[:n])
        new = stats.t(n - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / n))
        assert_allclose(fit.prediction_interval(0.9), back(new.interval(0.9)), rtol=rtol)
        assert_allclose(fit.prediction_interval(0.3, "less").high, back(new.ppf(0.3)), rtol=rtol)
        low = ls.posterior(fit).quantile(0.1).credible_interval(alternative="greater").low
        factor = stats.nct.ppf(0.95, n - 1, stats.norm.isf(0.1) * n**0.5) / n**0.5
        assert_allclose(forth(low), y.mean() - factor * y.std(ddof=1), atol=0.01 * factor * y.std())


def test_the_default_prior_is_the_same_under_another_name():
    """The extended power Lindley is a Weibull at beta = 0, whose prior is found by quartiles."""
    weibull = ls.fit(W, STOPPED).prediction_interval()
    other = ls.fit(ls.extended_power_lindley, STOPPED, fixed={"beta": 0}).prediction_interval()
    assert_allclose(other, weibull, rtol=2e-3)


def test_an_exponential_unit_has_a_lomax_life_at_any_age():
    fit, exact = ls.fit(stats.expon, STOPPED), stats.lomax(FAILURES, scale=TOTAL)
    for age in (0, 7):
        assert_allclose(fit.prediction_interval(age=age), exact.interval(0.95), rtol=1e-6)
    assert_allclose(ls.series(fit, n=4).prediction_interval(), np.divide(exact.interval(0.95), 4))


def test_no_failures_need_a_prior_and_no_maximum():
    prior, none = stats.invgamma(2, scale=30), {"failed": np.zeros(8)}
    exact = stats.invgamma(2, scale=30 + X.sum())
    by_scale = ls.fit_bayes(stats.expon, X, prior, **none)
    by_median = ls.fit_bayes(stats.expon, X, {0.5: stats.invgamma(2, scale=30 * np.log(2))}, **none)
    for post in (by_scale, pickle.loads(pickle.dumps(by_median))):
        assert_allclose(post.credible_interval()["scale"], exact.interval(0.95), rtol=2e-3)
    assert "quantile 0.5 has the prior" in repr(by_median) and "median" in repr(by_scale)
    with pytest.raises(ValueError, match="improper"):
        ls.fit_bayes(W, X, **none)


@pytest.mark.parametrize(
    "family, shape", [(W, "c"), (ls.power_lindley, "alpha"), (stats.norm, "scale")]
)
def test_data_that_say_nothing_return_the_prior_of_a_quantile(family, shape):
    prior, early = stats.loguniform(200, 5000), {"failed": [0]}
    post = ls.fit_bayes(family, [1e-6], {0.1: prior, shape: stats.lognorm(0.2, scale=2)}, **early)
    found = post.quantile(0.1).credible_interval(0.9)
    assert_allclose(found, prior.interval(0.9), atol=0.01 * prior.std())


def test_losses_and_shortest_intervals():
    rate = ls.fit_bayes(stats.expon, STOPPED).hazard(1)
    assert_allclose(rate.bayes_estimate(), RATE.mean())
    assert_allclose(rate.bayes_estimate("absolute"), RATE.median(), rtol=1e-3)
    assert_allclose(rate.bayes_estimate(("linex", 9)), FAILURES * np.log1p(9 / TOTAL) / 9)
    assert_allclose(rate.bayes_estimate(("entropy", 1)), (FAILURES - 1) / TOTAL)
    assert rate.bayes_estimate(("linex", -1.2 * TOTAL)) == np.inf
    assert rate.bayes_estimate(("entropy", FAILURES + 1)) == 0
    below = optimize.minimize_scalar(lambda p: RATE.ppf(p + 0.9) - RATE.ppf(p), bounds=(0, 0.1)).x
    shortest = RATE.ppf([below, below + 0.9])
    assert_allclose(rate.credible_interval(0.9, shortest=True), shortest, atol=0.01 * RATE.std())
    R = ls.estimate_reliability(ls.fit_bayes(stats.expon, STOPPED), 2)
    assert_allclose(R.bayes_estimate(("entropy", -2)), (1 + 4 / TOTAL) ** (-FAILURES / 2))


def test_the_posterior_of_a_regression_has_conditions():
    volts = np.arange(8.0)
    model, line = ls.fit_regression(stats.norm, X, {"volts": volts}), stats.linregress(volts, X)
    spread = np.hypot(line.stderr * np.sqrt(8 * volts.var()), line.intercept_stderr)
    exact = stats.t(6, line.intercept, spread).interval(0.9)
    assert_allclose(ls.posterior(model).at(volts=0).prediction_interval(0.9), exact, rtol=2e-3)
    assert_allclose(model.at(volts=0).prediction_interval(0.9), exact, rtol=2e-3)


@given(
    st.lists(
        st.tuples(st.integers(1, 3000), st.floats(0, 1), st.integers(1, 4)), min_size=1, max_size=5
    )
)
def test_a_sum_of_binomials_is_their_convolution(groups):
    counts, chances = np.transpose([(n, p**power) for n, p, power in groups])
    chances[chances < 1e-300] = 0  # scipy's binomial overflows at smaller ones
    each = (stats.binom.pmf(np.arange(n + 1), n, p) for n, p in zip(counts, chances))
    exact, sums = functools.reduce(np.convolve, each).cumsum(), BinomialSums(counts, chances[None])
    for k in exact.searchsorted([1e-6, 0.05, 0.5, 0.99]):
        assert_allclose(sums.cdf(k), exact[k], atol=1e-7)


def test_a_forecast_shares_the_parameters_among_its_units():
    """With an exponential life, the chance of a failure in a short time is a gamma variable."""
    fit, units, span = ls.fit(stats.expon, STOPPED), 10**6, 1e-3
    forecast = fit.forecast(span, ages=np.linspace(0, 5, 200), counts=units / 200)
    exact = stats.nbinom(FAILURES, TOTAL / (TOTAL + units * span))
    assert_allclose(forecast.prediction_interval(0.9), exact.interval(0.9), atol=1)
    assert_allclose(forecast.expected, -units * np.expm1(-span * FAILURES / TOTAL))
    assert forecast.prediction_interval(alternative="greater").high == units


def test_a_forecast_follows_ages_late_starts_and_a_warranty():
    fit = ls.fit(W, STOPPED)
    S, running = fit.dist.sf, 8 - FAILURES
    assert_allclose(fit.forecast([0, 2], "survivors").expected, [0, running * (1 - S(11) / S(9))])
    forecast = fit.forecast([3], ages=[-4, -1, 4, 6], counts=[5, 10, 20, 40], until=5)
    assert_allclose(forecast.expected, 10 * (1 - S(2)) + 20 * (1 - S(5) / S(4)))
    assert forecast.to_frame().shape == (1, 2) and "75 units" in repr(forecast)
    assert len(ls.plot.forecast(forecast).collections) == 1


FIT, POST = ls.fit(W, STOPPED), ls.fit_bayes(stats.expon, STOPPED)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ls.fit(W, X).forecast(1, "survivors"), "no survivors"),
        (lambda: FIT.forecast(-1), "horizons holds -1"),
        (lambda: FIT.forecast(range(1001)), "1 to 1,000"),
        (lambda: FIT.forecast(1, counts=[3]), "needs ages="),
        (lambda: FIT.forecast(1, "survivors", counts=[3]), "has its own"),
        (lambda: FIT.forecast(1, "running"), "'survivors', not 'running'"),
        (lambda: FIT.forecast(1, [1, 2], [3, 4, 5]), "one count for each"),
        (lambda: FIT.forecast(1, [1, 2], [3, 0.5]), "whole number"),
        (lambda: FIT.forecast(1, [np.nan]), "ages"),
        (lambda: FIT.forecast(1, until=0), "until is 0"),
        (lambda: ls.truncated(FIT, high=20).forecast(1, [30]), "no chance of reaching"),
        (lambda: ls.fit(W, X, lots=np.arange(8) % 2).forecast(1, [1]), "cannot allow for lots"),
        (lambda: FIT.prediction_interval(age=-1), "age is -1"),
        (lambda: ls.truncated(FIT, high=20).prediction_interval(age=30), "no chance of reaching"),
        (lambda: ls.posterior(FIT, dict.fromkeys([0.1, 0.5], W(2))), "one number"),
        (lambda: ls.posterior(FIT, dict.fromkeys([0.1, "c", "scale"], W(2))), "drop one"),
        (lambda: ls.posterior(FIT, {0.1: W(2)}), "nothing for c"),
        (lambda: POST.hazard(1).bayes_estimate(("linex", 0)), "other than 0"),
        (lambda: POST.credible_interval(alternative="less", shortest=True), "two-sided"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
