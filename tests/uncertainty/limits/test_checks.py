"""Limits that a local search gets wrong, and that the checks must repair."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._uncertainty.limits.checks import if_sound
from lindleystats._uncertainty.limits.contour import ascend
from lindleystats._uncertainty.limits.targets import Targets
from tests.analyses.fits.helpers import quietly

W = stats.weibull_min
TOP, BOTTOM = np.array([9, 10, 11, 10.5, 9.5]), np.array([-1, 2, 0.5, 1.5, 0])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["auto", "profile"])
def test_a_ratio_whose_denominator_may_be_zero(method, sign):
    assert stats.ttest_1samp(BOTTOM, 0).pvalue > 0.05
    fits = ls.fit(stats.norm, TOP), ls.fit(stats.norm, sign * BOTTOM)
    ratio = ls.estimate(lambda X, Y: X.mean() / Y.mean(), *fits)
    with pytest.warns(ls.AccuracyWarning, match="pole"):
        low, high = np.sort(sign * np.array(ratio.confidence_interval(method=method)))

    def fieller(ratio):
        spread = np.hypot(stats.sem(TOP), ratio * stats.sem(BOTTOM))
        return (TOP.mean() - ratio * BOTTOM.mean()) / spread - stats.t.isf(0.025, 4)

    assert high == np.inf
    # The plain profile is too narrow for five values.
    assert_allclose(low, optimize.brentq(fieller, 1, 16), rtol=0.05 if method == "auto" else 0.25)


def test_a_mean_that_may_be_infinite():
    x = [1.11, 2.36, 0.18, 0.87, 0.61, 0.51, 0.67, 0.95, 1.06, 1.45, 1.11, 2.11, 0.7, 4.8, 0.37]
    fit = ls.fit(stats.invweibull, x)
    assert fit.confidence_interval()["c"].low < 1
    low, high = ls.estimate(lambda X: X.mean(), fit).confidence_interval()
    assert 1 < low < 1.1 and high == np.inf


def test_a_quantity_that_peaks_inside_the_region():
    fit = ls.fit(stats.norm, BOTTOM)
    high = ls.estimate(lambda X: 1 - X.mean() ** 2, fit).confidence_interval().high
    assert_allclose(high, 1, atol=1e-4)


def test_a_search_that_ends_on_the_wrong_root_or_value_is_rejected():
    quantity = ls.fit(W, TOP).quantile(0.1)._models.quantities[0]
    targets = Targets.at(quantity, np.zeros(1, int), np.array([-2.0]), 0)
    with np.errstate(all="ignore"):
        found = ascend(targets)
        assert if_sound(targets, found) == found.distances
        assert np.isnan(if_sound(targets, found._replace(radii=1.2 * found.radii)))
        assert np.isnan(if_sound(targets, found._replace(distances=1.2 * found.distances)))


@pytest.mark.parametrize(
    ("family", "free", "seed"),
    [*((ls.generalized_lindley, (), seed) for seed in (1, 5, 7, 17, 21, 28)), (W, "loc", 0)],
)
def test_a_quantile_and_a_probability_agree_near_a_boundary(family, free, seed):
    fit = quietly(ls.fit, family, W(2, scale=40).rvs(15, random_state=seed), free=free)
    low = fit.quantile(0.1).confidence_interval(alternative="greater").low
    bound = ls.estimate_reliability(fit, low).failure_interval(alternative="less")
    assert_allclose(bound.high, 0.1, rtol=0.025)


@pytest.mark.parametrize("method", ["logit", "wald"])
def test_normal_limits_of_a_users_function_keep_to_its_range(method):
    x = W(1.5, scale=5).rvs(8, random_state=1)
    fit, normal = ls.fit(W, x), ls.fit(stats.norm, x)
    quantile = ls.estimate(lambda X: X.ppf(0.01), fit)
    factors = np.exp(stats.norm.ppf([0.025, 0.975]) * quantile.standard_error / quantile.value)
    assert_allclose(quantile.confidence_interval(method=method), quantile.value * factors)
    for source, function, same in [
        (fit, lambda X: X.sf(1), fit.survival(1)),
        (normal, lambda X: X.ppf(0.2), normal.quantile(0.2)),
    ]:
        limits = ls.estimate(function, source).confidence_interval(method=method)
        assert_allclose(limits, same.confidence_interval(method=method), rtol=1e-6)
