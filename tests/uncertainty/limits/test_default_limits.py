"""The default limits against exact ones, and against their stated rate of misses."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from tests.analyses.fits.helpers import REPAIRS, quietly

W, designs = stats.weibull_min, ls.designs


@pytest.mark.parametrize(
    "design",
    [designs.type_ii(20, 5), designs.progressive([4, 0, 0, 2, 7]), designs.records(5)],
    ids=repr,
)
def test_five_exponential_failures_give_the_chi_square_limits(design):
    fit = ls.fit(stats.expon, design.sample(stats.expon(), rng=1))
    limits = fit.confidence_interval()["scale"]
    assert limits.method == "rstar"
    # r*'s own error is of the order of 1e-3 at five failures.
    assert_allclose(
        limits, 10 * fit.params["scale"] / stats.chi2.isf([0.025, 0.975], 10), rtol=3e-3
    )


def test_late_entry_gives_them_too():
    fit = ls.fit(stats.expon, [3, 4, 9, 12, 20], entry=[0, 3, 5, 5, 11])
    assert_allclose(
        fit.confidence_interval()["scale"], 48 / stats.chi2.isf([0.025, 0.975], 10), rtol=3e-3
    )


def test_calibration_of_r_is_the_noncentral_t():
    x = stats.norm(3).rvs(6, random_state=1)
    t = np.sqrt(6) * x.mean() / x.std(ddof=1)
    exact = optimize.brentq(lambda d: stats.nct.sf(t, 5, d * np.sqrt(6)) - 0.05, 0, 9)
    estimate = ls.estimate_reliability(ls.fit(stats.norm, x), 0.0)
    limits = estimate.confidence_interval(0.95, "calibrated", "greater")
    assert limits.method == "calibrated"
    assert_allclose(stats.norm.ppf(limits.low), exact, atol=0.01 * (t / np.sqrt(6) - exact))


def test_the_lower_bound_misses_as_often_as_it_says():
    X, design, rng = W(2), designs.type_ii(20, 5), np.random.default_rng(1)
    estimates = (ls.fit(W, design.sample(X, rng)).survival(X.isf(0.97)) for _ in range(300))
    misses = sum(
        each.confidence_interval(0.8, alternative="greater").low > 0.97 for each in estimates
    )
    assert stats.binomtest(misses, 300, 0.2).pvalue > 0.01  # the profile misses about 110


def test_labelled_components_have_their_own_limits():
    labels = np.arange(16) % 2
    x = stats.norm(5 * labels).rvs(random_state=1)
    limits = ls.fit_mixture(stats.norm, x, labels=labels).confidence_interval()["loc_1"]
    assert limits.method == "rstar"
    exact = stats.ttest_1samp(x[::2], 0).confidence_interval()
    assert_allclose(np.diff(limits), np.diff(exact), rtol=0.03)


IRREGULAR = {
    "boundary": lambda: ls.fit(ls.two_param_lindley, REPAIRS),
    "threshold": lambda: ls.fit(W, W(3, 1).rvs(40, random_state=1), free=["loc"]),
    "mixture": lambda: ls.fit_mixture(
        stats.norm, np.append(np.log(REPAIRS), 9 + REPAIRS**0.3), rng=1
    ),
    "kink": lambda: ls.fit(stats.laplace, REPAIRS[1:]),
}


@pytest.mark.parametrize("make", IRREGULAR.values(), ids=IRREGULAR)
def test_without_rstar_the_profile_is_widened(make):
    median = quietly(make).quantile(0.3)
    auto, profile = median.confidence_interval(), median.confidence_interval(method="profile")
    assert auto.method == "widened profile"
    assert auto.low < profile.low < profile.high < auto.high
    assert np.diff(auto) < 2 * np.diff(profile)


def test_a_widened_limit_against_the_exact_one():
    """A Laplace sample's total deviation over its scale is a pivot, and gives exact miss rates."""
    x = REPAIRS[1:16]
    fit, total = quietly(ls.fit, stats.laplace, x), np.abs(x - np.median(x)).sum()
    draws = np.random.default_rng(1).laplace(size=(200_000, x.size))
    pivots = np.abs(draws - np.median(draws, axis=1, keepdims=True)).sum(axis=1)
    auto, profile = (fit.confidence_interval(0.9, m)["scale"] for m in ("auto", "profile"))
    assert auto.method == "widened profile"
    assert np.mean(pivots < total / profile.high) > 0.06
    assert 0.005 < np.mean(pivots < total / auto.high) < 0.05
    assert 0.005 < np.mean(pivots > total / auto.low) < 0.05


@pytest.mark.slow
def test_a_widened_limit_holds_when_the_truth_is_on_the_boundary():
    X, misses = ls.two_param_lindley(1, 0), 0
    for seed in range(150):
        fit = quietly(ls.fit, X.dist, X.rvs(10, random_state=seed))
        misses += fit.survival(X.isf(0.95)).confidence_interval(alternative="greater").low > 0.95
    assert 1 <= misses <= stats.binom.isf(0.05, 150, 0.05)


@pytest.mark.parametrize(("estimator", "method"), [("mle", "rstar"), ("rrx", "rstar")])
def test_the_default_repeats(estimator, method):
    def limits():
        fit = ls.fit(W, REPAIRS, censored=REPAIRS % 1 == 0, method=estimator)
        return ls.estimate_reliability(fit, 1.0).confidence_interval()

    first = limits()
    copy = pickle.loads(pickle.dumps(first))
    assert first == limits() == copy == (first.low, first.high)
    assert first.method == copy.method == method


@pytest.mark.parametrize("n", [500, 5000])
def test_large_samples_approach_the_profile(n):
    x, stop = W(2).rvs((2, n), random_state=1)
    fit = ls.fit(W, np.minimum(x, stop), censored=x > stop, entry=np.minimum(x, stop) / 4)
    auto, profile = (fit.confidence_interval(method=m)["c"] for m in ("auto", "profile"))
    assert auto.method == "rstar"
    assert_allclose(auto, profile, atol=3 * fit.standard_errors["c"] / np.sqrt(n))


def test_a_limit_may_lie_beyond_the_estimate():
    x = stats.norm.rvs(size=5, random_state=1)
    for level in (0.3, 0.5, 0.6, 0.7, 0.8):
        high = ls.fit(stats.norm, x).confidence_interval(level, alternative="less")["scale"].high
        assert_allclose(stats.chi2.sf(5 * x.var() / high**2, 4), level, atol=0.003)


def test_rstar_says_when_a_limit_is_on_a_boundary():
    estimate = ls.fit(
        ls.two_param_lindley, stats.gamma.ppf(np.linspace(0.03, 0.97, 20), 1.3)
    ).survival(0.1)
    with pytest.warns(ls.AccuracyWarning, match="cannot be computed"):
        limits = estimate.confidence_interval(method="rstar")
    assert "widened profile" in limits.method
    assert_allclose(limits, estimate.confidence_interval(), rtol=1e-3)


def test_calibration_pieces_a_design_together():
    """These rows show no scheme. With 46 of them, the profile is nearly right."""
    fit = ls.fit(W, ls.Observations.between(REPAIRS / 2, REPAIRS * 2))
    found, profile = (
        fit.quantile(0.5).confidence_interval(0.9, m) for m in ("calibrated", "profile")
    )
    assert_allclose(found, profile, atol=0.1 * np.ptp(profile))


@pytest.mark.parametrize("spread", [1e-4, 1e-5, 1e-8])
@pytest.mark.parametrize(
    "family, of_logs", [(stats.weibull_min, stats.gumbel_l), (stats.invweibull, stats.gumbel_r)]
)
def test_values_that_barely_differ_have_the_limits_of_their_logarithms(family, of_logs, spread):
    z = np.random.default_rng(1).normal(size=20)
    found = ls.fit(family, 7 * np.exp(spread * z)).quantile(0.1).confidence_interval()
    exact = ls.fit(of_logs, z).quantile(0.1).confidence_interval()
    # At the least spread, rounding shows in the third decimal.
    assert_allclose(np.log(np.divide(found, 7)) / spread, exact, atol=5e-3)


def test_values_that_differ_by_little_more_than_rounding_are_refused():
    x = 7 + 1e-11 * np.random.default_rng(1).normal(size=20)
    with pytest.raises(ValueError, match="eight digits"):
        quietly(ls.fit, W, x).quantile(0.1).confidence_interval()
