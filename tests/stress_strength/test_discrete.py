"""Discrete strengths and stresses. A tie is a failure."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

from .oracles import check

sizes = st.floats(-1, 2).map(np.exp)
chances = st.floats(0.1, 0.9)
locs = st.sampled_from([0, 0, -3, 0.5, 7.25])
counts = st.one_of(
    st.builds(stats.poisson, sizes, locs),
    st.builds(stats.binom, st.integers(1, 300), chances, locs),
    st.builds(stats.nbinom, sizes, chances, locs),
    st.builds(stats.randint, st.integers(-9, 0), st.integers(1, 400), locs),
    st.builds(stats.skellam, sizes, sizes, locs),
    st.builds(stats.dlaplace, sizes, locs),
    st.builds(stats.logser, chances, locs),
    st.builds(stats.betabinom, st.integers(1, 300), sizes, sizes, locs),
    st.builds(ls.poisson_lindley, sizes, locs),
    st.builds(ls.discrete_lindley, sizes, locs),
    st.builds(ls.discrete_weighted_lindley, sizes, sizes, locs),
    st.builds(ls.discrete_power_lindley, sizes, st.floats(1, 3), locs),
)
continuous = st.one_of(
    st.builds(ls.lindley, sizes, locs),
    st.builds(stats.norm, locs, sizes),
    st.builds(lambda c: ls.parallel(stats.weibull_min(c), n=3), sizes),
)


def listed(X):
    """The values and their probabilities. These strategies leave under 1e-40 outside."""
    k = np.arange(-300, 1500)
    return k + X.args[-1], X.dist.pmf(k, *X.args[:-1])


@given(counts, counts)
def test_two_counts_against_the_double_sum(X, Y):
    (x, p), (y, q) = listed(X), listed(Y)
    holds = x[:, None] > y
    results = ls.stress_strength(X, Y), ls.failure_probability(X, Y)
    assert_allclose(results, [p @ holds @ q, p @ ~holds @ q], rtol=1e-9, atol=1e-35)


@given(counts, continuous)
def test_a_count_and_a_continuous_variable(X, Y):
    x, p = listed(X)
    expected = [p @ Y.cdf(x), p @ Y.sf(x)]
    assert_allclose([ls.stress_strength(X, Y), ls.failure_probability(X, Y)], expected, 1e-9, 1e-35)
    assert_allclose([ls.failure_probability(Y, X), ls.stress_strength(Y, X)], expected, 1e-9, 1e-35)


@pytest.mark.parametrize(
    ("p", "q"), [(0.5, 0.5), (1e-3, 2e-3), (1e-9, 0.5), (1e-12, 3e-12), (1e-120, 1e-30)]
)
def test_geometric_pairs_of_any_range(p, q):
    either = p + q - p * q
    check(stats.geom(p), stats.geom(q), q * (1 - p) / either, p / either)
    check(stats.geom(q), stats.geom(p), p * (1 - q) / either, q / either)


@pytest.mark.parametrize("a", [1.05, 1.5, 4.0])
def test_heavy_tails(a):
    tie = special.zeta(2 * a) / special.zeta(a) ** 2
    check(stats.zipf(a), stats.zipf(a), (1 - tie) / 2, (1 + tie) / 2)
    beyond = special.zeta(a + 0.5) / special.zeta(a)
    check(stats.zipf(a), stats.pareto(0.5), 1 - beyond, beyond)
    beyond = special.zeta(a, 1e12 + 1) / special.zeta(a)
    check(stats.zipf(a), 1e12, beyond, 1 - beyond)


@pytest.mark.parametrize("mean", [3.0, 1e4, 1e6, 1e10])
def test_narrow_peaks_at_large_counts(mean):
    X = stats.poisson(mean)
    tie = float(mp.besseli(0, 2 * mean) * mp.exp(-2 * mean))
    check(X, X, (1 - tie) / 2, (1 + tie) / 2)
    for rate in (1e-9 / mean, 100 / mean):
        log = mean * np.expm1(-rate)
        check(X, stats.expon(scale=1 / rate), -np.expm1(log), np.exp(log))


def test_a_far_tail_of_two_poissons():
    with mp.workdps(30):
        terms = (mp.mpf(0.01) ** (k / 2) * mp.besseli(k, 80) for k in map(mp.mpf, range(60)))
        failure = float(mp.exp(-404) * mp.fsum(terms))
    check(stats.poisson(400), stats.poisson(4), 1.0, failure)


def test_long_flat_ranges():
    n = 10**12
    check(stats.randint(0, n), stats.randint(0, n), (1 - 1 / n) / 2, (1 + 1 / n) / 2)
    check(stats.randint(0, n), stats.randint(n - 2, n + 2), 0.25 / n, 1 - 0.25 / n)
    X = ls.discrete_power_lindley(1e-3, 0.05)  # its median is 1e64
    check(X, ls.power_lindley(1e-3, 0.05), 0.5 - 1e-12, 0.5 + 1e-12)


def test_ties_with_numbers_and_lists():
    X = stats.binom(2, 0.5, loc=0.1)
    check(X, 1.1, 0.25, 0.75)
    check(1.1, X, 0.25, 0.75)
    check(1.2, X, 0.75, 0.25)
    check(X, stats.binom(2, 0.5, loc=1.1), 1 / 16, 15 / 16)
    table = stats.rv_discrete(values=([0.1, 1.1, 5], [0.2, 0.3, 0.5]))
    check(table, X, 0.575, 0.425)
    check(X, table(), 0.225, 0.775)
    check(table, table, 0.31, 0.69)
    check(table(loc=[0, 0.7]), 0.7 + 1.1, [0.5, 0.5], [0.5, 0.5])
    check(table, stats.uniform(0, 5), 0.57, 0.43)


@pytest.mark.parametrize("stress", [stats.poisson, stats.logser, stats.expon, ls.poisson_lindley])
def test_array_parameters_broadcast(stress):
    first, second = np.array([[0.01], [1.0], [900.0]]), np.array([0.2, 0.7])
    table = ls.stress_strength(stats.poisson(first), stress(second))
    singles = [
        [ls.stress_strength(stats.poisson(s), stress(t)) for t in second] for s in first.flat
    ]
    assert_allclose(table, singles, rtol=1e-9)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="scipy 1.15 has no new-style counts")
def test_new_style_counts():
    check(
        stats.Binomial(n=2, p=0.5), stats.Binomial(n=[2, 1], p=0.5), [5 / 16, 0.5], [11 / 16, 0.5]
    )


def test_a_cascade_under_a_discrete_stress():
    X, Y, k = ls.lindley(1), stats.poisson(3), np.arange(100)
    expected = [Y.pmf(k) @ X.sf(k), Y.pmf(k) @ (X.cdf(k) * X.sf(k / 2))]
    assert_allclose(ls.cascade(X, 2, stress_factor=0.5).marginal_reliabilities(Y), expected, 1e-9)


def test_counts_with_a_fractional_loc_keep_every_value():
    # (0.1 + 4) - 0.1 is less than 4 in floating point.
    K, counts, k = stats.poisson(4, loc=0.1), stats.poisson(4), np.arange(80)
    expected = counts.pmf(k) @ stats.expon.cdf(k + 0.1, scale=50)
    assert ls.stress_strength(K, stats.expon(scale=50), upper=1e3) == pytest.approx(expected)
    assert ls.stress_strength(4.1, 0, upper=K) == pytest.approx(counts.sf(4))
    assert ls.failure_bounds(K, 4.1) == pytest.approx((counts.cdf(4),) * 2)
    assert ls.failure_bounds(stats.norm(4.6, 0.05), K).high == pytest.approx(counts.sf(4))
