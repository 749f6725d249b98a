"""An average's limits, against tail areas that are solved for directly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
X = np.array([881, 170, 274, 1170, 4.4, 7.96, 326, 234, 9.5, 7, 10, 9, 116, 84.1])


def tail_area(family, p, value):
    """From the profile likelihood of the p-quantile, with the scale solved for."""
    shape, _, scale = family.fit(X, floc=0)

    def loss(log_shape):
        own = np.exp(log_shape)
        return -family.logpdf(X, own, scale=value / family.ppf(p, own)).sum()

    least = optimize.minimize_scalar(loss, bounds=(-3, 2)).fun
    root = np.sqrt(2 * (least + family.logpdf(X, shape, scale=scale).sum()))
    return stats.norm.cdf(np.sign(value - family.ppf(p, shape, scale=scale)) * root)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3, 1e6])
@pytest.mark.parametrize("p", [0.01, 0.05])
def test_the_limits_in_any_unit(p, unit):
    table = ls.compare(unit * X, [stats.lognorm, stats.gamma])
    for limit, area in zip(
        table.average.quantile(p).confidence_interval(method="profile"), (0.025, 0.975)
    ):
        each = [w * tail_area(getattr(stats, n), p, limit / unit) for n, w in table.weights.items()]
        assert_allclose(sum(each), area, atol=1e-4)


def test_a_light_family_does_not_carry_the_estimate_outside_its_limits():
    x = W(3, scale=100).rvs(100, random_state=4)
    table = ls.compare(x, [W, stats.gamma, stats.lognorm, stats.fisk])
    hazard, R = table.average.hazard([100, 250]), ls.estimate_reliability(300, table.average)
    # The Weibull has nearly all the weight, so the tail area is a half near its own estimate.
    assert_allclose(hazard.value[0], table.average.dist.hazard(100))
    assert_allclose(hazard.value[1], table.best.hazard(250).value, rtol=0.06)
    assert_allclose(hazard.value[1], hazard.confidence_interval(1e-6).low[1], rtol=0.01)
    low, high = R.failure_interval()
    assert low < R.failure_probability < high < ls.failure_probability(300, table.average.dist)
    assert "tail area is a half" in " ".join(repr(R).split())


def test_an_infinite_mean_of_no_weight():
    x = 10 * np.random.default_rng(3).weibull(1.5, 40)
    average = ls.compare(x, [W, stats.gamma, ls.extended_inverse_lindley]).average
    assert len(average.weights) == 3 and average.dist.mean() == np.inf
    assert_allclose(ls.estimate(lambda X: X.mean(), average).value, x.mean(), rtol=0.02)
