"""Default limits from two units up, against the noncentral t, Lawless's integral and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from tests.analyses.fits.helpers import quietly

W, designs = stats.weibull_min, ls.designs
X = np.array([102, 98, 105, 100, 111, 108, 114, 107, 96, 99, 93, 98.0])


def lower(estimate, level=0.95, **options):
    return estimate.confidence_interval(level, alternative="greater", **options).low


@pytest.mark.parametrize(("n", "factor"), [(2, 20.581), (3, 6.155), (5, 3.407), (10, 2.355)])
def test_b_basis_factors_are_the_handbooks(n, factor):
    x = X[:n]
    found = (x.mean() - lower(ls.fit(stats.norm, x).quantile(0.1))) / x.std(ddof=1)
    assert_allclose(found, factor, rtol=3e-4)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
@pytest.mark.parametrize("n", [2, 3, 7, 8, 40])
@pytest.mark.parametrize(("family", "axis"), [(stats.norm, np.array), (stats.lognorm, np.log)])
def test_normal_quantiles_have_the_noncentral_t(family, axis, n, level):
    x, p = stats.norm(140, 2).rvs(n, random_state=n), np.array([1e-4, 0.01, 0.5, 0.9])
    limits = ls.fit(family, x).quantile(p).confidence_interval(level)
    assert limits.method == "conditional"
    t = np.sqrt(n) * (axis(x).mean() - axis(limits)) / axis(x).std(ddof=1)
    areas = stats.nct.sf(t, n - 1, stats.norm.isf(p) * np.sqrt(n))
    assert_allclose([areas[0], 1 - areas[1]], (1 - level) / 2, rtol=5e-3)


@pytest.mark.parametrize("n", [2, 4, 12])
def test_normal_parameters_and_probabilities(n):
    x, fit = X[:n], ls.fit(stats.norm, X[:n])
    limits = fit.confidence_interval()
    assert_allclose(limits["loc"], stats.ttest_1samp(x, 0).confidence_interval(), rtol=1e-4)
    assert_allclose(
        limits["scale"], np.sqrt(n * x.var() / stats.chi2.isf([0.025, 0.975], n - 1)), 1e-3
    )
    t = np.sqrt(n) * (x.mean() - 90) / x.std(ddof=1)
    for estimate in fit.survival(90), ls.estimate_reliability(fit, 90):
        shift = stats.norm.ppf(lower(estimate)) * np.sqrt(n)
        assert_allclose(stats.nct.sf(t, n - 1, shift), 0.05, rtol=2e-3)


def test_two_close_values_do_not_make_failure_impossible():
    """The estimate of the failure probability rounds to 0, but its bound is far from that."""
    x = np.array([100, 100.1])
    high = (
        ls.estimate_reliability(ls.fit(stats.norm, x), 95).failure_interval(alternative="less").high
    )
    t = np.sqrt(2) * (x.mean() - 95) / x.std(ddof=1)
    assert_allclose(stats.nct.sf(t, 1, np.sqrt(2) * stats.norm.isf(high)), 0.05, rtol=0.05)


def lawless_limit(data, p, area):
    """The limit of a Weibull quantile's logarithm, with the location integrated in closed form."""
    table, r = data.to_frame(), data.n_failures
    y, failed = np.log(table["lower"].to_numpy()), table["upper"].to_numpy() < np.inf
    residuals, logs = (y - y.mean()) / y.std(), np.linspace(-25, 5, 6000)
    totals = special.logsumexp(np.outer(np.exp(logs), residuals), 1, table["count"].to_numpy())
    weights = special.softmax((r - 1) * logs + np.exp(logs) * residuals[failed].sum() - r * totals)

    def excess(q):
        hazards = np.log(-np.log1p(-p)) - np.exp(logs) * q + totals
        return weights @ special.gammaincc(r, np.exp(hazards.clip(max=700))) - area

    return y.mean() + y.std() * optimize.brentq(excess, -1e4, 1e4)


PLANS = [designs.type_ii(*sizes) for sizes in [(2, 2), (3, 3), (18, 18), (100, 2), (200, 6)]]


@pytest.mark.parametrize("design", [*PLANS, designs.progressive([4, 0, 0, 2, 7])], ids=repr)
def test_weibull_quantiles_have_lawless_limits(design):
    data = design.sample(W(3), rng=2)
    b1 = ls.fit(W, data).quantile(0.01)
    exact = [lawless_limit(data, 0.01, area) for area in (0.05, 0.95)]
    assert_allclose(
        np.log(b1.confidence_interval(0.9)) - np.log(b1.value), exact - np.log(b1.value), 1e-3
    )


def test_a_held_threshold_and_a_mirror_image_change_nothing():
    bound = lower(ls.fit(W, X[:3]).quantile(0.1))
    assert_allclose(lower(ls.fit(W, X[:3] + 50, fixed={"loc": 50}).quantile(0.1)), bound + 50, 1e-4)
    mirrored = ls.fit(stats.invweibull, 1 / X[:3]).quantile(0.9)
    assert_allclose(1 / mirrored.confidence_interval(alternative="less").high, bound, 1e-4)


@pytest.mark.parametrize("n", [2, 3, 10])
def test_calibration_agrees_with_the_noncentral_t(n):
    x = X[:n]
    factor = stats.nct.ppf(0.95, n - 1, stats.norm.isf(0.1) * np.sqrt(n)) / np.sqrt(n)
    found = lower(ls.fit(stats.norm, x).quantile(0.1), method="calibrated")
    assert_allclose((x.mean() - found) / x.std(ddof=1), factor, rtol=0.02)


@pytest.mark.parametrize("level", [0.9, 0.999])
def test_one_exponential_life_gives_the_chi_square_limits(level):
    limits = ls.fit(stats.expon, [7.0]).confidence_interval(level)["scale"]
    assert limits.method == "calibrated"
    exact = 14 / stats.chi2.isf([(1 - level) / 2, (1 + level) / 2], 2)
    assert_allclose(np.log(np.divide(limits, 7)), np.log(exact / 7), rtol=0.01)


def test_the_shape_of_three_gamma_lives():
    """The ratio of the two means is a pivot for the shape, whatever the scale."""
    x, rng = np.array([1.0, 2.5, 4.0]), np.random.default_rng(1)
    limits = ls.fit(stats.gamma, x).confidence_interval(0.9)["a"]
    draws = [rng.gamma(a, size=(200_000, 3)) for a in limits]
    areas = [np.mean(stats.gmean(y, 1) / y.mean(1) > stats.gmean(x) / x.mean()) for y in draws]
    assert_allclose(areas, [0.05, 0.95], atol=0.003)


@pytest.mark.parametrize("x", [[2.0, 3.7], [2.1, 4.6, 10.1]])
def test_a_function_that_is_interpolated_has_the_quantiles_own_limits(x):
    """Many resamples have estimates far from where the function is interpolated."""
    fit = ls.fit(stats.gamma, x)
    own, costly = fit.quantile(0.1), ls.estimate(lambda X: X.ppf(0.1), fit)
    high, found = (e.confidence_interval(alternative="less").high for e in (own, costly))
    assert_allclose(found - own.value, high - own.value, rtol=0.02)


def test_the_mean_of_three_weibull_lives_misses_as_often_as_it_says():
    rng, misses = np.random.default_rng(1), 0
    for _ in range(100):
        mean = ls.estimate(lambda X: X.mean(), ls.fit(W, rng.weibull(3, 3)))
        misses += lower(mean, 0.7) > W(3).mean()
    assert stats.binomtest(misses, 100, 0.3).pvalue > 0.01


def test_a_large_sample_beside_a_tiny_one_is_as_good_as_known():
    stress, strength = stats.norm(90, 3), ls.fit(stats.lognorm, X[:3])
    large = ls.fit(stats.norm, stress.ppf((np.arange(100_000) + 0.5) / 100_000))
    known, fitted = (ls.estimate_reliability(strength, Y) for Y in (stress, large))
    assert_allclose(lower(fitted), lower(known, method="calibrated"), atol=0.01)


def test_a_stopped_test_with_about_two_failures_misses_as_often_as_it_says():
    X, rng, lows = W(2), np.random.default_rng(1), []
    design = designs.type_i(20, X.ppf(0.1))
    while len(lows) < 150:
        if (data := design.sample(X, rng)).n_failures:
            lows.append(lower(ls.fit(W, data).quantile(0.03), 0.8))
    assert stats.binomtest(int(np.sum(np.array(lows) > X.ppf(0.03))), 150, 0.2).pvalue > 0.01


def test_a_threshold_from_too_few_failures_is_refused():
    fit = quietly(ls.fit, stats.expon, [3, 5, 9], failed=[1, 0, 0], free="loc")
    with pytest.raises(ValueError, match=r"1 failure.* for 2 parameters"):
        fit.quantile(0.1).confidence_interval()
