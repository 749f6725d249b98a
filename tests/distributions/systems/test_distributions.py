"""Every kind of system is a whole frozen distribution, consistent with its own density."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import lindleystats as ls

L, W, N = ls.lindley(1.5), stats.weibull_min(1.7, scale=2), stats.norm(1, 2)
SYSTEMS = {
    "mixture": lambda: ls.mixture([L, stats.gamma(9)], [0.3, 0.7]),
    "mixture on the line": lambda: ls.mixture([N, stats.logistic(9)], [0.6, 0.4]),
    "series": lambda: ls.series(L, W, n=3),
    "parallel": lambda: ls.parallel(L, N),
    "many in parallel": lambda: ls.parallel(L, n=1000),
    "identical vote": lambda: ls.k_out_of_n(3, W, n=7),
    "vote": lambda: ls.k_out_of_n(2, L, W, N, stats.gamma(3)),
    "vote of copies": lambda: ls.k_out_of_n(7, L, W, n=5),
    "bounded": lambda: ls.parallel(stats.beta(2, 3), stats.uniform(0.2, 0.5)),
    "checked parts": lambda: ls.series(stats.rice(1), n=2),
    "two exponentials": lambda: ls.standby(stats.expon(), stats.expon(1, 3)),
    "gamma sum": lambda: ls.standby(L, stats.gamma(0.5, scale=1 / 1.5), n=3),
    "convolution": lambda: ls.standby(L, W),
    "convolution on the line": lambda: ls.standby(N, W),
    "cascade": lambda: ls.cascade(L, 3, stress_factor=0.5),
    "nested": lambda: ls.series(
        ls.parallel(ls.standby(L, n=2), n=2), ls.mixture([W, L], [0.5] * 2)
    ),
    "one part": lambda: ls.series(W),
}


@pytest.fixture(scope="module", params=SYSTEMS)
def X(request):
    return SYSTEMS[request.param]()


def expect(X, function, start=-np.inf):
    """A Gauss rule between quantiles and the points where these systems have a kink."""
    levels = np.geomspace(1e-18, 0.5, 40)
    edges = np.unique([*X.ppf(levels), *X.isf(levels), *np.linspace(*X.ppf([0.01, 0.99]), 30)])
    edges = np.union1d(edges, np.clip([0, 0.2, 0.7, start], edges[0], edges[-1]))
    edges = np.union1d(edges, np.clip(np.geomspace(1e-12, 0.1, 23), edges[0], edges[-1]))
    edges = edges[edges >= start, np.newaxis]
    nodes, weights = special.roots_sh_legendre(12)
    x = edges[:-1] + np.diff(edges, axis=0) * nodes
    return np.sum(function(x) * X.pdf(x) * np.diff(edges, axis=0) * weights)


def test_the_density_integrates_to_the_tails(X):
    x = X.ppf(0.3)
    assert expect(X, np.ones_like, start=x) == pytest.approx(0.7, rel=1e-9)
    assert_allclose([X.cdf(x), X.sf(x)], [0.3, 0.7], rtol=1e-11)
    assert_allclose(np.exp([X.logcdf(x), X.logsf(x), X.logpdf(x)]), [0.3, 0.7, X.pdf(x)])
    assert_allclose([X.hazard(x), X.reversed_hazard(x)], X.pdf(x) / np.array([0.7, 0.3]))
    assert X.cumulative_hazard(x) == pytest.approx(-np.log(0.7))


def test_quantiles_invert_both_tails(X):
    levels = np.array([1e-200, 1e-40, 1e-9, 0.01, 0.5, 0.99])
    for inverse, tail, end in zip((X.ppf, X.isf), (X.cdf, X.sf), X.support()):
        x = inverse(levels)
        resolved = np.abs(x - end) > 1e-5 * abs(end) if np.isfinite(end) else levels > 0
        assert_allclose(tail(x)[resolved], levels[resolved], rtol=1e-9)
    assert_array_equal(X.ppf([0, 1, 2, np.nan]), [*X.support(), np.nan, np.nan])


def test_summaries(X):
    mean = expect(X, lambda x: x)
    m2, m3, m4 = (expect(X, lambda x, k=k: (x - mean) ** k) for k in (2, 3, 4))
    assert_allclose(X.stats("mvsk"), [mean, m2, m3 / m2**1.5, m4 / m2**2 - 3], rtol=1e-8)
    assert X.moment(2) == pytest.approx(m2 + mean**2, rel=1e-9)
    assert X.entropy() == pytest.approx(-expect(X, X.logpdf), rel=1e-8)
    age = X.ppf(0.8)
    life = expect(X, lambda x: x - age, start=age) / 0.2
    assert_allclose(X.mean_residual_life([age, -100]), [life, mean + 100], rtol=1e-8)
    assert X.pdf(X.mode()) >= X.pdf(X.ppf(np.linspace(1e-6, 0.999, 500))).max() * (1 - 1e-12)


def test_samples(X):
    values = X.rvs((50, 60), random_state=1)
    assert stats.kstest(values.ravel(), X.cdf).pvalue > 1e-3
    assert_array_equal(values, X.rvs((50, 60), random_state=1))
    assert np.ndim(X.rvs(random_state=np.random.default_rng(1))) == 0


def test_edges(X):
    low, high = X.support()
    x = [-np.inf, low - 1, high + 1, np.inf, np.nan]
    assert_array_equal(X.cdf(x), [0, 0, 1, 1, np.nan])
    assert_array_equal(X.sf(x), [1, 1, 0, 0, np.nan])
    assert_array_equal(X.pdf(x), [0, 0, 0, 0, np.nan])
    assert X.pdf(low) >= 0
    assert X.cdf([]).shape == X.ppf([]).shape == X.rvs(0).shape == (0,)


def test_pickling(X):
    clone = pickle.loads(pickle.dumps(X))
    assert isinstance(clone, type(stats.expon()))
    assert repr(clone) == repr(X)
    assert (clone.sf(1.5), clone.mean()) == (X.sf(1.5), X.mean())


def test_a_system_is_a_strength_or_a_stress(X):
    Y = stats.logistic(2)
    reliability = expect(X, Y.cdf)
    assert ls.stress_strength(X, Y) == pytest.approx(reliability, rel=1e-9)
    assert ls.failure_probability(Y, X) == pytest.approx(reliability, rel=1e-9)
    assert ls.stress_strength(X, X) == pytest.approx(0.5, rel=1e-9)
    assert ls.stress_strength(X, 0.6) == pytest.approx(X.sf(0.6), rel=1e-12)


@pytest.mark.parametrize(
    "build",
    [
        lambda t: ls.mixture([ls.lindley(t), W], [t / 4, 1 - t / 4]),
        lambda t: ls.mixture([L, stats.expon()], [t / 4, 1 - t / 4]),
        lambda t: ls.series(stats.uniform(t, 2), stats.rice(t)),
        lambda t: ls.k_out_of_n(2, ls.lindley(t), n=4),
        lambda t: ls.k_out_of_n(2, ls.lindley(t), W, stats.norm(t)),
        lambda t: ls.parallel(ls.standby(stats.expon(scale=t), stats.expon()), n=3),
        lambda t: ls.standby(ls.weighted_lindley(2, t), stats.expon(scale=0.5), n=3),
        lambda t: ls.cascade(ls.lindley(t), 3, stress_factor=0.5),
    ],
)
def test_array_parameters_broadcast(build):
    values, x = np.array([[0.5], [1.0], [3.0]]), np.array([0.6, 0.9])
    X, singles = build(values), [build(value) for value in values[:, 0]]
    for name in ("pdf", "cdf", "logsf", "ppf", "hazard", "mean_residual_life"):
        assert_allclose(getattr(X, name)(x), [getattr(one, name)(x) for one in singles], 1e-9)
    for name in ("var", "mode", "entropy"):
        assert_allclose(getattr(X, name)()[:, 0], [getattr(one, name)() for one in singles], 1e-6)
    for Y in (stats.lognorm(x, loc=x), ls.lindley(x)):
        assert_allclose(ls.stress_strength(X, Y), [ls.stress_strength(s, Y) for s in singles], 1e-9)
    assert stats.kstest(X.cdf(X.rvs((3, 500), random_state=1)).ravel(), "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("X", "moments"),
    [
        (ls.parallel(ls.inverse_lindley(1), n=2), [np.inf, np.inf]),
        (ls.parallel(ls.gamma_lindley(2, 1), L), [np.inf, np.inf]),
        (ls.series(stats.pareto(0.75), n=2), [3, np.inf]),
        (ls.series(stats.pareto(0.505), n=2), [101, np.inf]),
        (ls.series(stats.pareto(1), n=3), [1.5, 0.75]),
        (ls.series(stats.fisk(1), n=3), [0.5, 0.75]),
        (ls.standby(stats.pareto(1.5), W), [3 + W.mean(), np.inf]),
        (ls.standby(stats.t(2.5), N), [1, 9]),
        (ls.series(stats.expon(1e9, 2e-3), n=2), [1e9 + 1e-3, 1e-6]),
        (ls.series(stats.lognorm(3)), stats.lognorm(3).stats()),
        (ls.series(stats.gamma(0.001)), [0.001, 0.001]),
    ],
    ids=lambda value: repr(value) if hasattr(value, "cdf") else "",
)
def test_heavy_and_awkward_moments(X, moments):
    assert_allclose([X.mean(), X.var()], moments, rtol=1e-9)
    # Student's distribution has some mass below -50, so there the identity is only approximate.
    tolerance = 1e-9 if X.support()[0] > -50 else 1e-3
    assert X.mean_residual_life(-50) == pytest.approx(moments[0] + 50, rel=tolerance)


@pytest.mark.parametrize(
    ("shape", "density"), [(0.25, np.inf), (0.5, 1.0), (0.75, 0.0), (1.0, 0.0)]
)
def test_the_density_at_an_end_is_its_limit(shape, density):
    assert ls.parallel(stats.weibull_min(shape), n=2).pdf(0) == pytest.approx(density)


def test_a_quantile_next_to_a_singular_part():
    X = ls.mixture([stats.norm(1, 0.01), stats.weibull_min(0.1)], [0.5, 0.5])
    assert X.ppf(1e-6) == pytest.approx((-np.log1p(-2e-6)) ** 10, rel=1e-12, abs=0)


def test_a_quantile_within_rounding_of_an_end():
    X = ls.cascade(stats.uniform(1, 0.146), 2, stress_factor=3.45)
    assert X.isf(1e-30) == pytest.approx(1.146, rel=1e-15)


def test_modes():
    assert ls.series(L, n=2).mode() == 0
    assert ls.parallel(stats.uniform(), n=3).mode() == 1
    assert ls.parallel(stats.expon(), n=50).mode() == pytest.approx(np.log(50), rel=1e-7)
    assert ls.mixture([N, stats.norm(40, 1e-5)], [0.9999, 1e-4]).mode() == pytest.approx(40)


def test_repr():
    X = ls.parallel(ls.standby(L, stats.expon(scale=0.5)), stats.Normal(), n=3)
    assert repr(X) == "parallel(standby(lindley(1.5), expon(scale=0.5)), StandardNormal(), n=3)"
    assert (
        repr(ls.cascade(L, 3, stress_factor=0.5)) == "cascade(lindley(1.5), 3, stress_factor=0.5)"
    )
    assert len(repr(ls.series(*[L] * 1000))) < 100


def test_deep_nesting():
    X = stats.expon()
    for _ in range(12):
        X = ls.k_out_of_n(2, ls.mixture([ls.series(ls.parallel(X, n=2), n=2)], [1]), n=3)
    p = np.exp(-0.6)
    for _ in range(12):
        p = (p * (2 - p)) ** 2
        p = p * p * (3 - 2 * p)
    assert X.sf(0.6) == pytest.approx(p, rel=1e-9, abs=0)
