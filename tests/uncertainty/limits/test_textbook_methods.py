"""The plain asymptotic interval and the percentile bootstrap, as papers use them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

X, Z = np.array([3.0, 5, 12]), stats.norm.ppf(0.975)


def test_an_asymptotic_limit_may_leave_the_range():
    fit, mean = ls.fit(stats.expon, X), X.mean()
    limits = fit.confidence_interval(method="asymptotic")["scale"]
    assert_allclose(limits, mean + np.array([-Z, Z]) * mean / np.sqrt(3))
    assert (limits.low < 0, limits.method) == (True, "asymptotic")
    median = fit.quantile([0.5]).confidence_interval(0.975, "asymptotic", "greater")
    assert_allclose(median, [[limits.low * np.log(2)], [np.inf]], rtol=1e-6)


def test_asymptotic_limits_of_a_probability():
    R, ratio = ls.estimate_reliability(ls.fit(stats.expon, X), 1.0), 1 / X.mean()
    value, error = np.exp(-ratio), ratio * np.exp(-ratio) / np.sqrt(3)
    assert_allclose(R.confidence_interval(method="asymptotic"), value + error * np.array([-Z, Z]))
    upper = R.failure_interval(0.975, "asymptotic", "less")
    assert_allclose(upper, [0, 1 - value + Z * error], rtol=1e-6)


def test_the_expected_information_serves_too():
    x = stats.norm(5, 2).rvs(20, random_state=1)
    limits = ls.fit(stats.norm, x, information="expected").confidence_interval(method="asymptotic")
    assert_allclose(limits["scale"], x.std() * (1 + np.array([-Z, Z]) / np.sqrt(40)), rtol=1e-6)


def test_percentiles_are_those_of_the_estimator():
    fit = ls.fit(stats.expon, X)
    limits = fit.confidence_interval(0.9, "percentile", n_resamples=99_999)["scale"]
    assert_allclose(limits, stats.gamma.ppf([0.05, 0.95], 3) * X.mean() / 3, rtol=0.02)
    assert limits.method == "percentile"


@pytest.mark.parametrize("method", ["asymptotic", "percentile"])
def test_neither_serves_on_a_boundary(method):
    with pytest.warns(ls.BoundaryWarning):
        fit = ls.fit(ls.two_param_lindley, ls.datasets.repair_times())
    for result in (fit, fit.quantile(0.5), ls.estimate_reliability(fit, 1.0)):
        with pytest.raises(ValueError, match="on a boundary"):
            result.confidence_interval(method=method)
