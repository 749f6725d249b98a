"""Information, confidence intervals and goodness of fit."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

from .helpers import REPAIRS, log_likelihood, name, quietly

N = REPAIRS.size
DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("information", ["observed", "expected"])
def test_gamma_information(information, unit):
    fit = ls.fit(stats.gamma, REPAIRS * unit, information=information)
    a, scale = fit.params.values()
    inverse = np.linalg.inv(N * np.array([[special.polygamma(1, a), 1], [1, a]]))
    assert_allclose(fit.covariance, inverse * np.outer([1, scale], [1, scale]), rtol=1e-5)


def test_expected_information_of_the_weibull():
    fit = ls.fit(stats.weibull_min, REPAIRS, information="expected")
    assert fit.standard_errors["c"] == pytest.approx(fit.params["c"] * np.sqrt(6 / N) / np.pi)


def test_expected_information_needs_no_moments():
    fit = ls.fit(ls.inverse_lindley, REPAIRS, information="expected")
    theta = fit.params["theta"]
    assert fit.covariance[0, 0] == pytest.approx(1 / (N * (2 / theta**2 - 1 / (1 + theta) ** 2)))


def test_a_likelihood_with_kinks_has_no_standard_errors():
    assert np.isnan(ls.fit(stats.laplace, REPAIRS[1:]).standard_errors["loc"])


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_profile_of_a_normal_mean(unit):
    x = REPAIRS * unit
    half = x.std() * np.sqrt(np.expm1(2 * DROP / N))
    assert_allclose(
        ls.fit(stats.norm, x).confidence_interval(method="profile")["loc"],
        x.mean() + np.array([-half, half]),
        rtol=1e-6,
    )


@pytest.mark.parametrize(
    "family",
    [ls.gamma_lindley, ls.weighted_lindley, ls.two_param_lindley, stats.weibull_min],
    ids=name,
)
def test_profile_limits_are_where_the_likelihood_has_dropped(family):
    fit = quietly(ls.fit, family, REPAIRS)

    def fall(z, parameter, limit):
        values = dict.fromkeys(fit.params, np.exp(z)) | {parameter: limit}
        return fit.log_likelihood - log_likelihood(family(**values), REPAIRS)

    for parameter, interval in fit.confidence_interval(method="profile").items():
        assert interval.low <= fit.params[parameter] < interval.high
        for limit in filter(None, interval):
            best = optimize.minimize_scalar(fall, bounds=(-25, 5), args=(parameter, limit))
            assert best.fun == pytest.approx(DROP, abs=1e-4)


def test_profile_limits_reach_the_ends_of_the_range():
    assert quietly(ls.fit, ls.two_param_lindley, REPAIRS).confidence_interval()["alpha"].low == 0
    # The exponential, at an infinite rate, is only 1.25 below the peak.
    assert ls.fit(ls.hypoexpon, REPAIRS).confidence_interval()["beta"].high == np.inf


def test_the_range_of_floats_does_not_end_a_profile():
    # The likelihood stays high as alpha grows, but theta underflows long before it is infinite.
    x = 700 * stats.beta.ppf(np.linspace(0.02, 0.98, 30), 1, 2)
    assert ls.fit(ls.exponentiated_power_lindley, x).confidence_interval()["alpha"].high == np.inf


def test_profile_keeps_symmetric_rates_in_order():
    x = stats.gamma.ppf(np.linspace(0.02, 0.98, 30), 3)
    intervals = quietly(ls.fit, ls.hypoexpon, x).confidence_interval(method="profile")
    gamma = ls.fit(stats.gamma, x, fixed={"a": 2}).confidence_interval(method="profile")["scale"]
    assert intervals["alpha"].high == pytest.approx(1 / gamma.low, rel=1e-4)
    assert intervals["beta"].low == pytest.approx(1 / gamma.high, rel=1e-4)


def test_profile_of_an_end_of_the_support_is_exact():
    interval = quietly(ls.fit, stats.uniform, REPAIRS).confidence_interval()["scale"]
    assert_allclose(interval, [24.5, 24.5 / 0.05 ** (1 / N)], rtol=1e-6)


def test_wald_limits_stay_in_range():
    fit = ls.fit(ls.new_weighted_lindley, REPAIRS)
    value, error = fit.params["alpha"], fit.standard_errors["alpha"]
    expected = value * np.exp(stats.norm.ppf([0.05, 0.95]) * error / value)
    assert_allclose(fit.confidence_interval(0.9, "wald")["alpha"], expected)


def test_bootstrap_of_an_exponential_mean():
    fit = ls.fit(stats.expon, REPAIRS)
    limits = fit.confidence_interval(method="bootstrap", n_resamples=20_000, rng=1)
    mean = stats.gamma(N, scale=REPAIRS.mean() / N)
    bias = stats.norm.ppf(mean.cdf(REPAIRS.mean()))
    levels = stats.norm.cdf(stats.norm.ppf([0.025, 0.975]) + 2 * bias)
    assert_allclose(limits["scale"], mean.ppf(levels), rtol=0.01)
    assert limits == fit.confidence_interval(method="bootstrap", n_resamples=20_000, rng=1)


def test_other_estimators_have_default_limits():
    fit = ls.fit(ls.lindley, REPAIRS, method="ls")
    low, high = fit.confidence_interval()["theta"]
    assert low < fit.params["theta"] < high
    for method in ("profile", "wald"):
        with pytest.raises(ValueError, match="Use method='auto'"):
            fit.confidence_interval(method=method)


def test_a_boundary_needs_the_profile():
    fit = quietly(ls.fit, ls.two_param_lindley, REPAIRS)
    with pytest.raises(ValueError, match="Use method='profile'"):
        fit.confidence_interval(method="wald")
    with pytest.raises(ValueError, match="on a boundary"):
        fit.confidence_interval(method="bootstrap", n_resamples=39, rng=1)


@pytest.mark.parametrize(
    ("kwds", "error"),
    [
        ({"confidence_level": 95}, ValueError),
        ({"method": "exact"}, ValueError),
        ({"n_resamples": 0, "method": "bootstrap"}, ValueError),
        ({"n_resamples": 9.5, "method": "bootstrap"}, TypeError),
        ({"rng": "seed", "method": "bootstrap"}, TypeError),
    ],
)
def test_mistakes_are_named(kwds, error):
    with pytest.raises(error, match=next(iter(kwds))):
        ls.fit(ls.lindley, REPAIRS).confidence_interval(**kwds)


@pytest.mark.parametrize("statistic", ["ks", "ad", "cvm"])
def test_goodness_of_fit_agrees_with_scipy(statistic):
    x = ls.datasets.leukaemia().ag_positive
    ours = getattr(ls.fit(stats.expon, x).goodness_of_fit(4999, rng=1), statistic)
    theirs = stats.goodness_of_fit(
        stats.gamma,
        x,
        known_params={"a": 1, "loc": 0},
        statistic=statistic,
        n_mc_samples=999,
        rng=2,
    )
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.05)  # three standard errors


def test_published_statistics():
    test = ls.fit(ls.gamma_lindley, REPAIRS).goodness_of_fit(199, rng=1)
    assert (test.ks.statistic, test.naive_ks_pvalue) == pytest.approx((0.0798, 0.9315), abs=1e-4)
    assert test.ks.pvalue < 0.75
    assert "ignores" in repr(test)
    assert pickle.loads(pickle.dumps(test)).to_dict() == test.to_dict()
    test = ls.fit(stats.expon, ls.datasets.insulating_fluid().active).goodness_of_fit(9, rng=1)
    figures = [test.ks.statistic, test.ad.statistic, test.cvm.statistic, test.naive_ks_pvalue]
    assert figures == pytest.approx([0.3094, 3.7203, 0.4030, 0.0900], abs=1e-4)


@pytest.mark.parametrize("dist", [ls.lindley(0.5), stats.poisson(3)], ids=lambda d: d.dist.name)
def test_p_values_are_uniform_under_the_null(dist):
    rng = np.random.default_rng(3)
    tests = [
        ls.fit(dist.dist, dist.rvs(30, random_state=rng)).goodness_of_fit(16, rng)
        for _ in range(200)
    ]
    pvalues = np.array([[test.ks.pvalue, test.ad.pvalue, test.cvm.pvalue] for test in tests])
    assert_allclose(np.mean(pvalues <= 4 / 17, axis=0), 4 / 17, atol=0.09)  # three standard errors


@pytest.mark.parametrize("method", ["profile", "rstar", "logit", "bootstrap"])
def test_one_number_has_one_interval(method):
    # Against a standard exponential stress, the odds of R are the strength's scale.
    fit, options = ls.fit(stats.expon, REPAIRS), {"method": method, "rng": 1}
    reliability = np.array(
        ls.estimate_reliability(fit, stats.expon()).confidence_interval(**options)
    )
    scale = fit.confidence_interval(**options)["scale"]
    assert_allclose(reliability / (1 - reliability), scale, rtol=1e-6)


def test_rstar_and_one_sided_limits_of_a_normal():
    x = REPAIRS[::4]
    fit = ls.fit(stats.norm, x)
    bounds = fit.confidence_interval(0.95, "rstar", "greater")
    mean = stats.t.ppf(0.05, x.size - 1, x.mean(), stats.sem(x))
    deviation = x.std() * np.sqrt(x.size / stats.chi2.ppf(0.95, x.size - 1))
    # r* is right to third order; the profile misses these by 8% and 4%.
    assert_allclose([bounds["loc"].low, bounds["scale"].low], [mean, deviation], rtol=0.01)
    assert bounds["loc"].high == bounds["scale"].high == np.inf
    assert fit.confidence_interval(alternative="less")["scale"].low == 0
