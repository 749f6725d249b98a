"""Sums, exact and numerical, against distributions that they are known to equal."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lindleystats as ls
from tests.stress_strength.oracles import check, check_stated

LEVELS = np.array([1e-270, 1e-100, 1e-30, 1e-9, 1e-4, 0.02, 0.2, 0.45])
sizes = st.floats(-1, 1).map(np.exp)
lives = st.one_of(
    st.builds(ls.lindley, sizes),
    st.builds(stats.weibull_min, sizes, scale=sizes),
    st.builds(stats.lognorm, sizes),
)
# Each example builds a table or two.
fewer = settings(max_examples=settings().max_examples // 4)


def opaque_gamma(shape):
    """A gamma that no exact rule recognises."""
    return ls.series(ls.mixture([stats.gamma(shape), stats.weibull_min(2)], [1, 1e-320]))


def assert_same(X, known, rtol, levels=LEVELS):
    low, high = known.support()
    with np.errstate(all="ignore"):
        lower, upper = known.ppf(levels), known.isf(levels)
        lower = lower[(np.abs(lower) < 1e150) & (lower - low > 1e-250)]
        upper = upper[(upper < 1e150) & (high - upper > 1e-4)]
    assert_allclose(X.cdf(lower), known.cdf(lower), rtol=rtol)
    assert_allclose(X.sf(upper), known.sf(upper), rtol=rtol)
    both = np.append(lower, upper)
    assert_allclose(X.pdf(both), known.pdf(both), rtol=rtol, atol=1e-300)


@pytest.mark.parametrize("rate", [2.0, 2 + 4e-16, 2 + 1e-12, 2 + 1e-6, 7.0, 1e9])
def test_two_exponentials(rate):
    X = ls.standby(stats.expon(scale=0.5), ls.two_param_lindley(rate, 0))
    with mp.workdps(80):
        b = mp.mpf(rate) + mp.mpf(10) ** -30
        for x in (1e-12, 1.0, 200.0):
            sf = (b * mp.exp(-2 * mp.mpf(x)) - 2 * mp.exp(-b * x)) / (b - 2)
            assert_allclose([X.cdf(x), X.sf(x)], [float(1 - sf), float(sf)], rtol=1e-12)
    failure = 2 / 5 * rate / (rate + 3)
    check(X, stats.expon(scale=1 / 3), 1 - failure, failure, "closed_form", rtol=1e-13)


@pytest.mark.parametrize("n", [2, 7, 1000, 10**5])
@pytest.mark.parametrize(
    "parts",
    [
        [stats.expon(scale=2)],
        [ls.lindley(0.5)],
        [ls.weighted_lindley(0.5, 0.3), stats.chi2(3)],
    ],
    ids=["expon", "lindley", "two kinds"],
)
def test_gamma_mixtures_of_one_rate(parts, n):
    """Against an exponential stress, the failure probabilities of the parts multiply."""
    X, Y = ls.standby(*parts, n=n), stats.expon(scale=n)
    logs = sum(np.log1p(-ls.stress_strength(part, Y)) for part in parts) * n
    for method in ("closed_form", "quadrature"):
        check(X, Y, -np.expm1(logs), np.exp(logs), method, rtol=1e-10)


def test_a_mixture_of_unrelated_shapes_and_locs():
    part = ls.mixture([stats.gamma(a, loc=1) for a in (0.7, 1.5, np.pi)], [0.2, 0.3, 0.5])
    X, Y = ls.standby(part, n=25), stats.expon(25, 30)
    failure = ls.failure_probability(part, stats.expon(1, 30)) ** 25
    check(X, Y, 1 - failure, failure, "closed_form", rtol=1e-12)


def test_a_million_exponentials():
    X, x = ls.standby(stats.expon(), n=10**6), 10**6 - 6000
    with mp.workdps(30):
        term = 10**6 * mp.log(x) - x - mp.loggamma(10**6 + 1)
        expected = mp.exp(term) * mp.hyp1f1(1, 10**6 + 1, x, maxterms=10**6)
    assert X.cdf(x) == pytest.approx(float(expected), rel=1e-10, abs=0)
    assert ls.standby(stats.expon(), n=3).logsf(4000) == pytest.approx(np.log(8004001) - 4000)


@pytest.mark.parametrize(
    ("parts", "known"),
    [
        ((stats.norm(1, 3), stats.Normal(mu=-5, sigma=4)), stats.norm(-4, 5)),
        ((stats.norm(1e3, 1e-6), stats.norm(0, 1e3)), stats.norm(1e3, 1e3)),
        ((stats.cauchy(0, 1), stats.cauchy(3, 1e-3)), stats.cauchy(3, 1.001)),
        ((stats.levy(), stats.levy(scale=4)), stats.invgamma(0.5, scale=4.5)),
        ((stats.invgauss(0.5), stats.invgauss(0.5)), stats.invgauss(0.25, scale=4)),
        ((opaque_gamma(0.05), opaque_gamma(0.3)), stats.gamma(0.35)),
        ((opaque_gamma(2000), opaque_gamma(0.5)), stats.gamma(2000.5)),
        ((stats.uniform(), stats.uniform(0, 3)), stats.trapezoid(0.25, 0.75, scale=4)),
        ((stats.expon(), stats.weibull_max(1)), stats.laplace()),
        ((stats.gumbel_r(), stats.gumbel_l()), stats.logistic()),
    ],
    ids=range(10),
)
def test_two_parts(parts, known):
    levels = LEVELS[4:] if known.dist.name in ("trapezoid", "invgauss") else LEVELS
    assert_same(ls.standby(*parts), known, 1e-9, levels)


@pytest.mark.slow
def test_twenty_parts():
    assert_same(ls.standby(opaque_gamma(0.3), n=20), stats.gamma(6), 1e-6)
    assert_same(ls.standby(stats.uniform(), n=20), stats.irwinhall(20), 1e-6, LEVELS[2:])
    assert_same(ls.standby(stats.cauchy(), n=20), stats.cauchy(0, 20), 1e-6)


def test_twenty_different_parts():
    # The largest of n unit exponentials is the sum of exponentials of rates 1 to n.
    X = ls.standby(*[stats.expon(scale=1 / rate) for rate in range(1, 21)])
    assert_same(X, ls.parallel(stats.expon(), n=20), 1e-6)


def test_singular_ends_and_gaps():
    X = ls.standby(stats.arcsine(), n=2)
    x = np.array([0.01, 0.6, 0.999, 1.3, 1.99])
    assert_allclose(X.pdf(x), 2 / np.pi**2 * special.ellipkm1((1 - x) ** 2), rtol=1e-9)
    assert X.cdf(1) == pytest.approx(0.5, rel=1e-9)
    apart = ls.mixture([stats.uniform(), stats.uniform(10)], [0.25, 0.75])
    X = ls.standby(apart, stats.uniform())
    assert_allclose(X.cdf([1, 5, 10.5]), [0.125, 0.25, 0.25 + 0.75 / 8], rtol=1e-9)
    assert_allclose(X.pdf([0.5, 5, 11.5]), [0.125, 0, 0.375], rtol=1e-9, atol=1e-12)


@fewer
@given(lives, lives, sizes)
def test_the_definition(X, Y, x):
    def half(A, B):
        return integrate.quad(lambda p: B.cdf(x - A.ppf(p)), 0, A.cdf(x / 2), epsabs=1e-13)[0]

    expected = half(X, Y) + half(Y, X) - X.cdf(x / 2) * Y.cdf(x / 2)
    assert ls.standby(X, Y).cdf(x) == pytest.approx(expected, rel=1e-7)  # quad's own tolerance


@fewer
@given(lives, lives, st.integers(2, 4), sizes)
def test_spares(X, Y, n, scale):
    T = stats.expon(scale=scale)
    active = ls.failure_probability(ls.parallel(X, Y, n=n), T)
    by_component = ls.failure_probability(ls.parallel(ls.standby(X, Y), n=n), T)
    banks = ls.parallel(X, n=n), ls.parallel(Y, n=n)
    by_system = ls.failure_probability(ls.standby(*banks), T)
    assert by_system < by_component < active
    product = ls.failure_probability(banks[0], T) * ls.failure_probability(banks[1], T)
    assert by_system == pytest.approx(product, rel=1e-9, abs=0)


class Rippled(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x) * (1 - 1e-5 * np.sin(1e6 * x) ** 2 * np.exp(-x))


def test_a_convolution_that_cannot_be_resolved_states_its_error():
    # The ripples average to a half.
    expected = 1 - 3 * np.exp(-2) - 5e-6 * np.exp(-2) * (1 + np.exp(-2))
    check_stated(lambda: ls.standby(Rippled(a=0)(), stats.expon()).cdf(2), expected)


@given(X=lives, Y=lives, decades=st.floats(-30, 1))
def test_a_spare_against_an_exponential_stress(X, Y, decades):
    """Such a stress has no memory, so it overcomes the two parts independently."""
    T, S = stats.expon(scale=10**decades), ls.standby(X, Y)
    failure = ls.failure_probability(X, T) * ls.failure_probability(Y, T)
    assert_allclose(ls.failure_probability(S, T), failure, rtol=1e-9, atol=1e-280)
    assert_allclose(ls.stress_strength(T, S), failure, rtol=1e-9, atol=1e-280)


@pytest.mark.parametrize("centre", [-30, -5, 3, 9, 45])
@pytest.mark.parametrize("spread", [0, 0.01, 1, 20])
def test_a_sum_of_normals_against_a_third(centre, spread):
    S = ls.standby(stats.norm(1, 0.6), stats.norm(2, 0.8))
    T, score = stats.norm(centre, spread) if spread else centre, (3 - centre) / np.hypot(1, spread)
    assert_allclose(ls.stress_strength(S, T), special.ndtr(score), rtol=1e-9, atol=1e-280)
    assert_allclose(ls.failure_probability(S, T), special.ndtr(-score), rtol=1e-9, atol=1e-280)
