"""Mixtures and truncations of counts, against direct sums."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import lindleystats as ls
from tests.effort import BRIEF

K = np.arange(500)


def agrees(X, f, k=K):
    """With a table of all its probabilities."""
    some, below, above = f > 1e-200, f.cumsum(), np.append(f[:0:-1].cumsum()[::-1], 0)
    assert_allclose(X.pmf(k), f, 1e-11, 1e-200)
    assert_allclose([X.cdf(k + 0.5), X.sf(k)], [below, above], 1e-11, 1e-200)
    assert_allclose(X.hazard(k[some]), f[some] / (f + above)[some], 1e-10)
    assert_allclose(X.reversed_hazard(k[some]), f[some] / below[some], 1e-10)
    mean = f @ (k - k[0]) + k[0]
    assert_allclose([X.mean(), X.expect(), X.var()], [mean, mean, f @ (k - mean) ** 2], 1e-9, 1e-20)
    levels = np.array([1.1e-6, 0.3217, 0.9871])
    assert_array_equal(X.ppf(levels), k[below.searchsorted(levels)])
    draws = X.rvs(4000, random_state=1)
    assert np.abs(np.mean(draws[:, None] <= k, axis=0) - below).max() < 0.035
    Y = stats.poisson(4)
    assert_allclose(ls.stress_strength(X, Y), f @ Y.cdf(k - 1), 1e-9)
    assert_allclose(ls.stress_strength(Y, X), f @ Y.sf(k), 1e-9, 1e-200)
    assert pickle.loads(pickle.dumps(X)).sf(k[2]) == X.sf(k[2])


def poisson(mu, k):
    return mp.exp(-mp.mpf(mu)) * mp.mpf(mu) ** int(k) / mp.factorial(int(k))


@BRIEF
@given(st.floats(0.01, 40), st.floats(0.8, 0.99), st.integers(0, 200), st.floats(0.01, 0.49))
def test_a_mixture(mu, p, value, weight):
    X = ls.mixture([stats.poisson(mu), stats.geom(p), value], [weight, 0.5, 0.5 - weight])
    f = weight * np.array([poisson(mu, k) for k in K], float) + (0.5 - weight) * np.equal(K, value)
    agrees(X, f + 0.5 * (K > 0) * p * (1 - p) ** (K - 1.0))


@BRIEF
@given(st.floats(-6, 1.5), st.integers(-1, 250), st.none() | st.integers(1, 30))
def test_a_truncation_keeps_high_and_not_low(power, low, width):
    high = None if width is None else low + width
    f = np.array([poisson(10**power, k) * (low < k <= (high if width else k)) for k in K])
    agrees(ls.truncated(stats.poisson(10**power), low, high), np.array(f / f.sum(), float))


def test_a_few_of_very_many_counts_keep_their_digits():
    steps = np.arange(1, 301)
    f = np.exp(steps * np.log1p(-1e-9))
    agrees(ls.truncated(stats.geom(1e-9), 10**9, 10**9 + 300), f / f.sum(), 10**9 + steps)


def test_a_truncation_means_what_entry_and_cutoff_do():
    k = np.array([2, 2, 3, 3, 3, 4, 5, 5])
    fit = ls.fit(stats.poisson, ls.Observations(k, entry=1, cutoff=5))
    assert_allclose(ls.truncated(fit.dist, 1, 5).logpmf(k).sum(), fit.log_likelihood, 1e-12)
    assert ls.truncated(fit.dist, 1.5, 5.5).support() == (2, 5)


def test_array_parameters_broadcast():
    mu, low = np.array([1.0, 4]), np.array([[0], [2]])
    X = ls.truncated(ls.mixture([stats.poisson(mu), 0], [0.7, 0.3]), low)
    assert_allclose(X.pmf(3), stats.poisson.pmf(3, mu) / stats.poisson.sf(low, mu), 1e-12)
    assert np.all(X.rvs((50, 2, 2), random_state=1) > low)


def test_narrow_components_far_apart_are_all_found():
    parts = [stats.poisson(3), stats.binom(50_000, 0.999), stats.binom(90_000, 0.999)]
    weights, Y = np.array([0.7, 0.001, 0.299]), stats.expon(scale=4e4)
    X = ls.mixture(parts, weights)
    assert_allclose(X.mean(), weights @ [part.mean() for part in parts], 1e-10)
    each = [ls.stress_strength(part, Y) for part in parts]
    assert_allclose(ls.stress_strength(X, Y), weights @ each, 1e-10)


def test_bad_parts_are_refused():
    with pytest.raises(TypeError, match=r"component 1 .* is continuous, but component 2"):
        ls.mixture([ls.lindley(1), stats.poisson(1)], [0.5, 0.5])
    with pytest.raises(TypeError, match="is continuous, but"):
        ls.mixture([ls.fit(stats.poisson, [1, 2, 4]), ls.lindley(1)], [0.5, 0.5])
    for part in 0.5, stats.poisson(1, loc=0.5):
        with pytest.raises(ValueError, match=r"has 0.5 .* whole numbers"):
            ls.mixture([stats.poisson(1), part], [0.5, 0.5])
    for low, high in (2.2, 2.8), (5, 9):
        with pytest.raises(ValueError, match="no probability above low and up to high"):
            ls.truncated(stats.binom(5, 0.5), low, high)
    with pytest.raises(TypeError, match="must be continuous"):
        ls.series(ls.truncated(stats.poisson(1), 0), n=2)


def by_em(k, rates):
    weights = np.full(len(rates), 1 / len(rates))
    values, counts = np.unique(k, return_counts=True)
    for _ in range(1500):
        joint = weights * stats.poisson.pmf(values[:, None], rates)
        shares = counts[:, None] * joint / joint.sum(axis=1, keepdims=True)
        weights, rates = shares.sum(axis=0) / k.size, values @ shares / shares.sum(axis=0)
    return np.column_stack([rates, weights]).ravel()


@pytest.mark.parametrize("rates", [(0.2, 3), (1, 7, 20), (10_000, 10_300)])
def test_a_fitted_mixture_is_the_one_that_em_finds(rates):
    k = np.random.default_rng(1).poisson(rates, (600, len(rates))).ravel()
    fit = ls.fit_mixture(stats.poisson, k, len(rates))
    assert_allclose([*fit.params.values()], by_em(k, np.array(rates, float)), 1e-4)
    assert_allclose(fit.dist.logpmf(k).sum(), fit.log_likelihood, 1e-12)
    assert_allclose(fit.membership().mean(axis=0), fit.dist.weights, 1e-4)


def test_a_component_may_hold_only_zeros():
    k = np.append(np.zeros(40), np.random.default_rng(1).poisson(5, 60) + 2)
    with pytest.warns(ls.BoundaryWarning, match="mu_1"):
        fit = ls.fit_mixture(stats.poisson, k)
    rate = optimize.brentq(lambda mu: mu / -np.expm1(-mu) - k[40:].mean(), 1, 20)
    assert_allclose([fit.params["mu_1"], fit.params["mu_2"]], [0, rate], 1e-5, 1e-6)


def test_labelled_components_have_their_own_means():
    k, labels = np.array([0, 1, 1, 3, 5, 9]), list("aaaabb")
    fit = ls.fit_mixture(stats.poisson, k, labels=labels)
    assert_allclose([*fit.params.values()], [1.25, 2 / 3, 7, 1 / 3], 1e-6)
    with pytest.raises(ValueError, match="Pass whole numbers"):
        ls.fit_mixture(stats.poisson, k + 0.5)


def test_a_mixture_that_no_data_could_determine_is_refused():
    with pytest.raises(ValueError, match="binom takes only 3 values"):
        ls.fit_mixture(stats.binom, [0, 1, 2] * 20, fixed={"n": 2})
