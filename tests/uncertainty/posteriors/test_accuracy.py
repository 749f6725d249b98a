"""Limits from many parameters are right to a hundredth of a standard deviation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

N = stats.norm
SAMPLES = [N(mean).rvs(n, random_state=n) for mean, n in [(5, 12), (2, 9)]]


def scales(x, count=60):
    """Values of a normal sample's scale, and their posterior weights."""
    values = x.std() * np.geomspace(0.3, 12, count)
    return values, special.softmax(
        -(x.size - 1) * np.log(values) - x.size * x.var() / values**2 / 2
    )


def safety_indices():
    """The 95% limits of the difference of the two means, over the deviation of X - Y.

    Given the two scales, that difference is normal.
    """
    (x, y), ((a, first), (b, second)) = SAMPLES, map(scales, SAMPLES)
    both, errors = np.hypot(a[:, None], b), np.hypot(a[:, None] / x.size**0.5, b / y.size**0.5)

    def cdf(limit):
        return first @ N.cdf(limit * both, x.mean() - y.mean(), errors) @ second

    return [optimize.brentq(lambda t, p=p: cdf(t) - p, -20, 20) for p in (0.025, 0.975)]


@pytest.mark.parametrize("route", ["closed form", "quadrature", "one row at a time"])
def test_the_reliability_of_two_posteriors(route):
    X, Y = (ls.fit_bayes(N, x) for x in SAMPLES)
    if route == "one row at a time":
        R = ls.estimate(lambda X, Y: float(ls.stress_strength(X, Y)), X, Y)
    else:
        R = ls.estimate_reliability(X if route == "closed form" else ls.series(X, N(1e3)), Y)
    exact = N.cdf(safety_indices())
    assert_allclose(R.credible_interval(), exact, atol=0.01 * R.standard_error)


@pytest.mark.parametrize("levels", [6, 12])
def test_a_prediction_from_many_levels(levels):
    y = N.rvs(size=(levels, 2), random_state=levels)
    names = np.char.add("level ", np.arange(levels).repeat(2).astype(str))
    setting = ls.fit_regression(N, y.ravel(), {"g": names}).at(g="level 1")
    variance = y.var(axis=1, ddof=1).mean()
    new, mean = (stats.t(levels, y[1].mean(), np.sqrt(k * variance)) for k in (1.5, 0.5))
    assert_allclose(setting.prediction_interval(), new.interval(0.95), atol=0.01 * new.std())
    median = ls.posterior(setting).quantile(0.5)
    assert_allclose(median.credible_interval(), mean.interval(0.95), atol=0.01 * mean.std())
    assert median.standard_error == pytest.approx(mean.std(), rel=0.01)


def test_limits_beyond_the_points_are_refused():
    post = ls.fit_bayes(N, SAMPLES[0])
    for call in post.credible_interval, post.prediction_interval:
        with pytest.raises(ValueError, match="least likely parameter values"):
            call(1 - 1e-15)
