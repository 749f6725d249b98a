"""Mixtures, order statistics and cascades against their definitions."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls
from tests.stress_strength.oracles import check

sizes = st.floats(-1.5, 1.5).map(np.exp)
parts = st.one_of(
    st.builds(ls.lindley, sizes),
    st.builds(ls.inverse_lindley, sizes),
    st.builds(stats.weibull_min, sizes, scale=sizes),
    st.builds(stats.norm, sizes, sizes),
    st.builds(stats.uniform, sizes, sizes),
)
POINTS = np.array([1e-9, 0.1, 0.7, 2.0, 9.0, 40.0])
L, E = ls.lindley(1.5), stats.expon()


@given(st.lists(parts, min_size=1, max_size=3), st.integers(1, 3), st.data())
def test_k_out_of_n_against_every_state_of_its_parts(different, n, data):
    k = data.draw(st.integers(1, len(different) * n))
    chances = [(X.cdf(POINTS), X.sf(POINTS), X.pdf(POINTS)) for X in different] * n
    tails, density = np.zeros((2, POINTS.size)), 0.0
    for state in itertools.product([0, 1], repeat=len(chances)):
        factors = [chance[works] for chance, works in zip(chances, state)]
        tails[int(sum(state) >= k)] += np.prod(factors, axis=0)
        for i in np.flatnonzero(state) if sum(state) == k else ():
            density += np.prod([*factors[:i], chances[i][2], *factors[i + 1 :]], axis=0)
    X = ls.k_out_of_n(k, *different, n=n)
    assert_allclose([X.cdf(POINTS), X.sf(POINTS), X.pdf(POINTS)], [*tails, density], 1e-11, 1e-290)


@given(parts, parts, st.integers(1, 40))
def test_identities(X, Y, n):
    for first, second in [
        (ls.k_out_of_n(1, X, Y, n=n), ls.parallel(*[X, Y] * n)),
        (ls.k_out_of_n(2 * n, X, Y, n=n), ls.series(ls.series(X, n=n), ls.series(Y, n=n))),
        (ls.k_out_of_n(n // 2 + 1, X, n=n), ls.k_out_of_n(n // 2 + 1, *[X] * n)),
    ]:
        for name in ("logcdf", "logsf", "logpdf"):
            expected = getattr(second, name)(POINTS)
            assert_allclose(getattr(first, name)(POINTS), expected, rtol=1e-10, atol=1e-280)


@given(parts, st.sampled_from([2, 30, 1000, 10**6]), st.floats(0, 1))
def test_ranks_against_a_like_stress(X, n, place):
    k = 1 + round(place * (n - 1))
    check(ls.k_out_of_n(k, X, n=n), X, (n + 1 - k) / (n + 1), k / (n + 1))


@pytest.mark.parametrize("n", [30, 1000, 5000])
def test_the_alternating_sum_of_the_standby_paper(n):
    # With u = exp(-x), the failure probability is the integral of F(u)**n against u**3.
    def integrand(u):
        return (1 - (12 * u**7 - 7 * u**12) / 5) ** n * 3 * u**2

    failure = float(mp.quad(integrand, np.linspace(0, 1, 21)))
    unit = ls.standby(stats.expon(scale=1 / 12), stats.expon(scale=1 / 7))
    check(ls.parallel(unit, n=n), stats.expon(scale=1 / 3), 1 - failure, failure, rtol=1e-11)


def test_logarithms_stay_finite():
    assert ls.parallel(E, n=3).logsf(5000) == pytest.approx(np.log(3) - 5000, rel=1e-14)
    assert ls.parallel(E, n=3).hazard(5000) == pytest.approx(1)
    assert ls.series(L, n=3).logcdf(1e-305) == pytest.approx(np.log(2.7e-305), rel=1e-14)
    assert ls.k_out_of_n(2, E, n=4).logsf(5000) == pytest.approx(np.log(6) - 1e4, rel=1e-14)
    assert ls.k_out_of_n(2, E, E, E).logsf(5000) == pytest.approx(np.log(3) - 1e4, rel=1e-14)
    assert ls.mixture([E, L], [0.5, 0.5]).logsf(5000) == pytest.approx(np.log(0.5) - 5000)
    with mp.workdps(30):
        expected = mp.log(mp.betainc(3000, 2001, 0, mp.exp(-1.5), regularized=True))
    assert ls.k_out_of_n(3000, E, n=5000).logsf(1.5) == pytest.approx(float(expected), rel=1e-13)


def test_parts_whose_own_tail_is_lost():
    X = ls.series(stats.rice(0), n=2)  # scipy's sf is 0 from x = 9
    assert_allclose(X.sf([3, 12, 20]), np.exp([-9, -144, -400]), rtol=1e-10)
    check(X, stats.uniform(12, 1e-9), np.exp(-144 - 12e-9), 1.0)


def test_a_thousand_different_parts():
    rates = np.linspace(1, 2, 1000)
    different = [stats.expon(scale=1 / rate) for rate in rates]
    assert ls.series(*different).sf(0.1) == pytest.approx(np.exp(-150), rel=1e-11, abs=0)
    expected = stats.poisson_binom(np.exp(-rates / 2)).sf(479)
    assert ls.k_out_of_n(480, *different).sf(0.5) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("alpha", [0.5, 2.0])
def test_limit_laws_of_the_gamma_lindley(alpha):
    X, n, t = ls.gamma_lindley(alpha, 1.5), 10**6, np.array([0.3, 1.0, 2.5])
    # The smallest approaches its limit as n**(-1/alpha), the largest as 1/n.
    assert_allclose(ls.series(X, n=n).cdf(t * X.ppf(1 / n)), -np.expm1(-(t**alpha)), rtol=3e-3)
    assert_allclose(ls.parallel(X, n=n).cdf(t * X.isf(1 / n)), np.exp(-1 / t), rtol=1e-4)


@given(st.lists(st.tuples(parts, sizes), min_size=1, max_size=4), parts)
def test_a_mixture_averages_its_components(weighted, Y):
    components, weights = zip(*weighted)
    weights = np.array(weights) / sum(weights)
    X = ls.mixture(components, weights)
    assert X.components == components
    assert_allclose(X.weights, weights)
    for name in ("pdf", "cdf", "sf"):
        expected = weights @ [getattr(part, name)(POINTS) for part in components]
        assert_allclose(getattr(X, name)(POINTS), expected, rtol=1e-12, atol=1e-290)
    expected = weights @ [ls.stress_strength(part, Y) for part in components]
    assert_allclose(ls.stress_strength(X, Y, method="quadrature"), expected, 1e-9, 1e-290)


def test_a_component_of_no_weight_has_no_effect():
    X = ls.mixture([E, stats.cauchy()], [1, 0])
    assert (X.support(), len(X.components)) == ((0, np.inf), 2)
    assert X.mean() == pytest.approx(1)


@given(parts, parts, st.integers(1, 6), sizes, sizes)
def test_the_stages_of_a_cascade_sum_to_its_reliability(X, Y, n, k, m):
    system = ls.cascade(X, n, stress_factor=k, strength_factor=m)
    stages = system.marginal_reliabilities(Y)
    expected = [ls.stress_strength(X, Y), ls.stress_strength(system, Y)]
    assert_allclose([stages[0], stages.sum()], expected, rtol=1e-9, atol=1e-290)


@pytest.mark.parametrize("ratio", [1e-12, 0.5, 1.0, 1e9])
def test_marginal_reliabilities_keep_their_digits(ratio):
    with mp.workdps(80):
        a, b = 1 / mp.mpf(ratio), 1 / mp.mpf(ratio) ** 2
        third = 1 / (1 + b) - 1 / (2 + b) - 1 / (1 + a + b) + 1 / (2 + a + b)
        expected = [0.5, float(1 / (1 + a) - 1 / (2 + a)), float(third)]
    stages = ls.cascade(E, 3, strength_factor=ratio).marginal_reliabilities(E)
    assert_allclose(stages, expected, rtol=1e-10)


def test_marginal_reliabilities_of_other_stresses():
    system = ls.cascade(L, 2, stress_factor=0.5)
    assert_allclose(system.marginal_reliabilities(3), [L.sf(3), L.cdf(3) * L.sf(1.5)])
    second = [
        integrate.quad(lambda y, t=t: L.cdf(y) * L.sf(y / 2) * stats.rice.pdf(y, t), 0, 20)[0]
        for t in (1, 2)
    ]
    assert_allclose(system.marginal_reliabilities(stats.rice([1, 2]))[1], second, rtol=1e-9)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ls.mixture([L, E], [0.3, 0.6]), ValueError, "weights.*sum to 0.9"),
        (lambda: ls.mixture([L, E], [1.5, -0.5]), ValueError, "weights.*negative"),
        (lambda: ls.mixture([L, E], [np.nan, 1]), ValueError, "weights.*nan"),
        (lambda: ls.mixture([L, E], [1]), ValueError, "weights.*length 1"),
        (lambda: ls.mixture([L, E], "ab"), ValueError, "weights.*numbers"),
        (lambda: ls.mixture([], []), ValueError, "no components"),
        (lambda: ls.mixture(L, [1]), TypeError, "list of distributions"),
        (lambda: ls.series(), ValueError, "no parts"),
        (lambda: ls.series([L, E]), TypeError, "one by one"),
        (lambda: ls.series(L, 3), TypeError, "part 2.*n=3"),
        (lambda: ls.series(stats.poisson(2)), TypeError, "continuous"),
        (lambda: ls.series(ls.lindley([1, 2]), ls.lindley([1, 2, 3])), ValueError, "broadcast"),
        (lambda: ls.parallel(L, ls.lindley), TypeError, "part 2.*not frozen"),
        (lambda: ls.parallel(ls.lindley(-1)), ValueError, "part 1.*theta=-1"),
        (lambda: ls.parallel(L, n=2.5), ValueError, "n is 2.5.*integer"),
        (lambda: ls.parallel(L, n=0), ValueError, "n is 0"),
        (lambda: ls.parallel(L, n=np.nan), ValueError, "n is nan"),
        (lambda: ls.parallel(L, n="2"), TypeError, "n is '2'"),
        (lambda: ls.parallel(L, n=10**6 + 1), ValueError, "limit.*1,000,000"),
        (lambda: ls.parallel(*[L] * 1001), ValueError, "limit is 1,000"),
        (lambda: ls.k_out_of_n(5, L, n=4), ValueError, "k is 5.*parts is 4"),
        (lambda: ls.k_out_of_n(0, L, E), ValueError, "k is 0"),
        (lambda: ls.k_out_of_n(L, E), TypeError, "k is"),
        (lambda: ls.k_out_of_n(5000, L, E, n=5000), ValueError, "limit"),
        (lambda: ls.standby(stats.lognorm(1), n=21), ValueError, "21 parts.*limit is 20"),
        (lambda: ls.standby(stats.lognorm([1, 2]), n=2), ValueError, "array parameters"),
        (lambda: ls.cascade(L, 3, stress_factor=0), ValueError, "stress_factor is 0"),
        (lambda: ls.cascade(L, 3, strength_factor=-1), ValueError, "strength_factor is -1"),
        (lambda: ls.cascade(L, 3, stress_factor="1"), TypeError, "stress_factor"),
        (lambda: ls.cascade(L, 1.5), ValueError, "n is 1.5"),
        (lambda: ls.cascade(L, 1001, stress_factor=0.99), ValueError, "limit.*1,000"),
        (lambda: ls.cascade(L, 900, stress_factor=0.1), ValueError, "range of floats"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
