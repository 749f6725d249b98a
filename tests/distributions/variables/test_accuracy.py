"""A value is right, or comes with a bound on its error that holds, or is refused."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from tests.stress_strength.oracles import check_stated

G, E, L, W = ls.generate, stats.expon, stats.lognorm, stats.weibull_min


class CdfOnly(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x)


class WithDensity(stats.rv_continuous):
    _cdf = CdfOnly._cdf

    def _pdf(self, x):
        return np.exp(-x)


class WithSurvival(stats.rv_continuous):
    _cdf = CdfOnly._cdf

    def _sf(self, x):
        return np.exp(-x)


class HeavyCdf(stats.rv_continuous):
    def _cdf(self, x, c):
        return 1 - (1 + x) ** -c


# Each is a function of an exponential family and of a distance into its tail, and its true value.
TAILS = {
    "R": (lambda f, x: ls.failure_probability(E(x), f()), lambda x: np.exp(-x) / 2),
    "a number": (lambda f, x: ls.failure_probability(x, f()), lambda x: np.exp(-x)),
    "parallel": (
        lambda f, x: ls.parallel(f(), n=2).sf(x),
        lambda x: np.exp([-x, -2 * x]) @ [2, -1],
    ),
    "standby": (lambda f, x: ls.standby(f(), E()).sf(x), lambda x: (1 + x) * np.exp(-x)),
    "logsf": (lambda f, x: G.power(f).logsf(x + 3, 1), lambda x: -x - 3),
    "hazard": (lambda f, x: ls.series(f(), n=2).hazard(x - 5), lambda x: 2),
    "inverse": (lambda f, x: G.inverse(f).cdf(1 / x), lambda x: np.exp(-x)),
    "quantile": (lambda f, x: G.power(f).isf(np.exp(-x), 1), lambda x: x),
}


@pytest.mark.parametrize(("found", "true"), TAILS.values(), ids=TAILS)
def test_the_tail_of_a_cdf_alone(found, true):
    assert_allclose(found(CdfOnly(a=0), 10), true(10), rtol=1e-9)
    check_stated(lambda: found(CdfOnly(a=0), 24), true(24))
    with pytest.raises(ValueError, match=r"CdfOnly has no density.*give it a _pdf"):
        found(CdfOnly(a=0), 45)
    assert_allclose(found(WithDensity(a=0), 45), true(45), rtol=1e-9)


def test_an_entry_that_underflows_does_not_fail_the_array():
    part, x = WithSurvival(a=0)(), np.array([1, 100, 1000])
    assert_allclose(ls.series(part, n=2).sf(x), np.exp(-2.0 * x), rtol=1e-12)
    assert_allclose(ls.failure_probability(E(x), part), np.exp(-x) / 2, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 8])
def test_spares_that_have_only_a_cdf(n):
    X, exact = ls.standby(CdfOnly(a=0)(), n=n), stats.gamma(n)
    x = exact.ppf([1e-30, 0.5, 1 - 1e-4])
    assert_allclose([X.cdf(x), X.sf(x)], [exact.cdf(x), exact.sf(x)], rtol=1e-9)
    assert_allclose(ls.stress_strength(X, E()), 1 - 0.5**n, rtol=1e-9)


def test_a_plot_passes_through_a_tail_that_is_refused():
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    X = ls.series(CdfOnly(a=0)(), n=2)
    (line,) = ls.plot.hazard(X, E(scale=20), ax=Figure().subplots()).lines[:1]
    x, y = line.get_data()
    assert x.max() > 45
    assert_allclose(y[(x > 0.1) & (x < 10)], 2, rtol=1e-6)


def test_moments_from_a_cdf_alone():
    X = ls.parallel(CdfOnly(a=0)(), n=2)
    assert_allclose([*X.stats(), X.mean_residual_life(0)], [1.5, 1.25, 1.5], rtol=1e-8)
    with pytest.raises(ValueError, match="give it a _pdf"):
        X.mean_residual_life(33)
    heavy = G.power(HeavyCdf(a=0))
    assert heavy.mean(0.9, 1) == np.inf
    check_stated(lambda: heavy.mean(1.2, 1), 5)


@pytest.mark.parametrize("s", [1e-8, 1e-12])
def test_a_narrow_pair_states_its_error(s):
    expected = special.ndtr(-np.log(1 + s) / s / np.sqrt(2))
    X, Y = L(s, scale=1 + s), L(s)
    warning = check_stated(lambda: ls.failure_probability(X, Y, method="quadrature"), expected)
    assert warning.filename == __file__


def test_a_density_that_nearly_integrates_to_1():
    class Rounded(stats.rv_continuous):
        def _pdf(self, x):
            return 0.39894 * np.exp(-x * x / 2)

    with pytest.warns(ls.AccuracyWarning, match="right to an absolute 6.0e-06"):
        assert ls.series(Rounded()(), n=2).cdf(0) == pytest.approx(0.75, abs=6e-6)


def test_a_mean_that_barely_exists():
    assert_allclose(ls.series(stats.lomax(0.5 + 5e-8), n=2).mean(), 1e7, rtol=1e-7)


@pytest.mark.parametrize(("a", "b"), [(2, 0.3), (0.5, 0.5), (0.01, 2), (0.05, 0.01)])
def test_the_entropy_beside_a_singular_end(a, b):
    expected = mp.log(mp.beta(a, b)) + sum(
        (1 - shape) * (mp.digamma(shape) - mp.digamma(a + b)) for shape in (a, b)
    )
    assert_allclose(G.exponentiated(stats.beta).entropy(a, b, 1), float(expected), rtol=1e-8)


def test_logarithms_of_a_system_whose_part_underflows():
    X, x = ls.series(stats.gamma(2), E()), np.array([10, 730, 800, 1e4])
    assert_allclose(X.logsf(x), np.log1p(x) - 2 * x, rtol=1e-12)
    assert_allclose(X.hazard(x), 2 - 1 / (1 + x), rtol=1e-9)
    assert_allclose(X.mean_residual_life(x), 0.5 + 0.25 / (1 + x), rtol=1e-9)
    assert_allclose(ls.parallel(stats.invweibull(2), n=2).logcdf(0.01), -2e4, rtol=1e-12)
    assert_allclose(G.kumaraswamy(stats.laplace).sf(800, 1, 0.005), np.exp(-4) / 2**0.005)
    with pytest.raises(ValueError, match=r"WithDensity underflow.*_logpdf"):
        ls.series(WithDensity(a=0)(), n=2).logsf(800)


def test_a_quantile_beyond_a_convolution_is_refused():
    X = ls.standby(stats.gamma(2), stats.gamma(3, scale=0.5))
    assert_allclose(X.ppf(1e-260), 15e-260**0.2, rtol=1e-9)  # the cdf starts as x**5 / 15
    with pytest.raises(ValueError, match="1e-280"):
        X.ppf(1e-300)


def test_a_density_of_0_is_no_lost_tail():
    assert G.exponentiated(stats.dweibull).pdf(0, 2, 0.5) == 0
    assert G.exponentiated(stats.moyal).cdf(-15, 0.5) == 0


def test_a_search_is_not_stopped_by_a_lost_tail():
    family, data = G.kumaraswamy(WithDensity(a=0)), E(scale=2).rvs(30, random_state=1)
    assert family.nnlf([1, 0.005, 0, 1e-3], data) == np.inf


@pytest.mark.parametrize("stress", [stats.poisson(8), G.limited_failure(L)(0.1, 0.9, scale=8)])
def test_the_last_stage_of_a_cascade_keeps_its_digits(stress):
    X = W(5, scale=10)
    discrete = hasattr(stress, "pmf")
    y = np.arange(100.0) if discrete else np.linspace(0.5, 20, 3901)
    weights = stress.pmf(y) if discrete else stress.pdf(y) * (y[1] - y[0])
    expected = weights @ (X.cdf(y) * X.cdf(2 * y) * X.cdf(4 * y) * X.sf(8 * y))
    found = ls.cascade(X, 4, stress_factor=2).marginal_reliabilities(stress)
    assert_allclose(found[-1], expected, rtol=1e-9)
