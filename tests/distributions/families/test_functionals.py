"""Moments of real order, mgf, Renyi's entropy and the Lorenz curve, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from tests.distributions.families.table import CONTINUOUS, DISCRETE

INF, NAN, SEEDS = np.inf, np.nan, range(12)
G = ls.generate


def close(actual, expected, rtol=1e-8):
    assert_allclose(actual, np.array(expected, float), rtol=rtol)


def system(X):
    """The same distribution, with our methods."""
    return ls.mixture([X, X], [0.5, 0.5])


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(30):
        yield


def weighted_lindley(seed):
    """A member with a scale, its generator, and the two gammas that it mixes."""
    rng = np.random.default_rng(seed)
    theta, alpha, scale = 10 ** rng.uniform([-5, -1.3, -5], [5, 1.7, 5])
    t, a = mp.mpf(theta), mp.mpf(alpha)
    gammas = [(t / (t + a), a), (a / (t + a), a + 1)]
    return ls.weighted_lindley(theta, alpha, scale=scale), rng, gammas, t / scale


@pytest.mark.parametrize("seed", SEEDS)
def test_moments(seed):
    X, rng, gammas, rate = weighted_lindley(seed)
    alpha = X.args[1]
    orders = [-alpha * (1 - 1e-4) if alpha < 20 else -9.5, -rng.random() * min(alpha, 9), 5.5]
    close(X.moment(orders), [sum(w * mp.rf(a, k) for w, a in gammas) / rate**k for k in orders])
    assert X.moment(-alpha) == X.moment(-alpha - 1e-6) == INF


@pytest.mark.parametrize("seed", SEEDS)
def test_the_gamma_lindley_papers_moments(seed):
    rng = np.random.default_rng(seed)
    alpha, beta = 10 ** rng.uniform([-1, -4], [1.3, 4])
    orders, b = [-0.999 * alpha, *rng.uniform(-alpha, 1, 2), 0.9999], mp.mpf(beta)
    exact = [mp.rf(alpha, r) * mp.gamma(1 - r) * b**r * (b + 1 - r) / (b + 1) for r in orders]
    close(ls.gamma_lindley.moment([*orders, 1, 1.001, -alpha], alpha, beta), exact + [INF] * 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_mgf(seed):
    X, rng, gammas, rate = weighted_lindley(seed)
    t = float(rate) * np.array([-(10 ** rng.uniform(-3, 4)), 1e-9, rng.random(), 1 - 1e-4])
    close(X.mgf(t), [sum(w * (1 - each / rate) ** -a for w, a in gammas) for each in t])
    assert X.mgf(float(rate)) == X.mgf(float(rate) * (1 + 1e-9)) == INF


@pytest.mark.parametrize("seed", SEEDS)
def test_renyi_entropy(seed):
    X, rng, _, _ = weighted_lindley(seed)
    (t, a), scale = map(mp.mpf, X.args), X.kwds["scale"]

    def exact(order):
        k = mp.mpf(order)
        if (power := k * (a - 1) + 1) <= 0:
            return -INF
        integral = mp.gamma(power) * mp.hyperu(power, power + k + 1, k * t)
        constant = t ** (a + 1) / ((t + a) * mp.gamma(a))
        return mp.log(constant**k * integral) / (1 - k) + mp.log(scale)

    orders = [0.01, rng.random(), 1 - 1e-7, 1 + 1e-4, rng.uniform(1, 6)]
    close(X.renyi_entropy(orders), [exact(order) for order in orders])
    close(X.renyi_entropy([1, 0, -1]), [X.entropy(), INF, NAN])


@pytest.mark.parametrize("seed", SEEDS)
def test_lorenz(seed):
    X, rng, gammas, _ = weighted_lindley(seed)
    # The curve is traced by x: the share of the units below it, and their share of the mean.
    x = X.ppf([1e-9, *rng.random(3), 1 - 1e-6]) * X.args[0] / X.kwds["scale"]
    p = [sum(w * mp.gammainc(a, 0, z, regularized=True) for w, a in gammas) for z in x]
    parts = [sum(w * a * mp.gammainc(a + 1, 0, z, regularized=True) for w, a in gammas) for z in x]
    close(X.lorenz(np.array(p, float)), np.array(parts) / sum(w * a for w, a in gammas))
    close(X.lorenz([0, 1, -0.1, 1.1, NAN]), [0, 1, NAN, NAN, NAN])


@pytest.mark.parametrize("seed", range(6))
def test_counts(seed):
    rng = np.random.default_rng(seed)
    theta, order, share = 10 ** rng.uniform(-0.7, 1), rng.uniform(0.3, 3), rng.uniform(0.5, 1)
    K, t = ls.poisson_lindley(theta, loc=2), mp.mpf(theta)
    pmf = {k + 2: t**2 * (k + t + 2) / (t + 1) ** (k + 3) for k in range(700)}
    close(
        K.moment([order, -order]), [sum(m * k**r for k, m in pmf.items()) for r in (order, -order)]
    )
    close(K.renyi_entropy(order), mp.log(sum(m**order for m in pmf.values())) / (1 - order))
    rate = 0.999 * np.log1p(theta)
    s = mp.expm1(rate)
    close(K.mgf(rate), mp.exp(2 * rate) * t**2 * (t + 1 - s) / ((t + 1) * (t - s) ** 2))
    taken = np.diff(np.minimum(np.cumsum([0, *pmf.values()]), share))
    close(K.lorenz(share), taken @ list(pmf) / sum(k * m for k, m in pmf.items()))
    assert K.mgf(np.log1p(theta)) == ls.poisson_lindley.moment(-0.5, theta) == INF


@pytest.mark.parametrize("name", [*CONTINUOUS, *DISCRETE])
def test_every_family_meets_its_whole_moments_and_entropy(name):
    X = getattr(ls, name)(*(CONTINUOUS | DISCRETE)[name].example)
    close([X.moment(1 + 1e-13), X.moment(2 - 1e-13), X.mgf(-1e-30)], [X.mean(), X.moment(2), 1])
    close(X.renyi_entropy([1 - 2e-5, 1 + 2e-5]).mean(), X.entropy())


def test_the_power_in_front_decides_at_the_edge():
    # The sf is exp(-x) (1 + x / 2)**alpha, and the mgf at 1 is 1 plus the integral of exp(x) sf.
    close(ls.extended_lindley.mgf(1, 1, [-2, -1.1, -1, -0.5], 1), [3, 21, INF, INF])
    close(ls.extended_lindley.mgf(0.110508, 0.110508, -8.51418, 1), 1 + 1.110508 / 7.51418)
    assert ls.poisson_lindley.mgf(np.log1p(6000), 6000) == INF
    close(system(stats.invgauss(0.5)).mgf([2, 2.001]), [np.exp(2), INF])


@pytest.mark.parametrize("seed", SEEDS)
def test_an_exponential_tail_diverges_at_its_rate(seed):
    theta, alpha = 10 ** np.random.default_rng(seed).uniform([-4, -1.3], [4, 1.7])
    names = "exponentiated_lindley", "marshall_olkin_lindley", "new_weighted_lindley"
    for X in (
        *(getattr(ls, name)(theta, alpha) for name in names),
        G.exponentiated(stats.expon)(alpha, scale=1 / theta),
        ls.hypoexpon(theta, theta * (1 + alpha)),
        ls.lindley_expon(alpha, theta),
        ls.m_transformed_expon(1 / theta),
    ):
        assert X.mgf(0.999 * theta) < X.mgf(theta) == INF, X
    close(G.exponentiated(stats.expon).mgf(0.999, alpha), alpha * mp.beta(alpha, 1 - mp.mpf(0.999)))


def test_a_logarithm_in_front_of_the_power():
    # Near 0, the cdf is x**2 (1 - 2 log(x) / 3).
    def integrand(u):
        below = -mp.expm1(-mp.exp(u))
        return 1.99 * mp.exp(-1.99 * u) * below**2 * (1 - 2 * mp.log(below) / 3)

    exact = mp.quad(integrand, [-1e4, -1e3, -100, -10, 0, 2, 5]) + mp.exp(-1.99 * 5)
    close(ls.lindley_expon(2, 1).moment([-1.99, -2]), [exact, INF])


@pytest.mark.parametrize(
    "X", [ls.power_lindley(1, 0.999), ls.inverse_lindley(1), system(stats.lognorm(0.01))], ids=repr
)
def test_a_heavy_tail_has_no_mgf_even_if_it_shows_only_beyond_the_floats(X):
    assert X.mgf(1e-4) == X.mgf(1e-300) == INF
    assert 0 < X.mgf(-1) < 1


def test_a_density_without_a_bound():
    order = np.array([0.5, 1.5, 1.9])
    exact = (special.betaln(order + 1, 1 - order / 2) - order * special.betaln(2, 0.5)) / (
        1 - order
    )
    X = system(stats.beta(2, 0.5, loc=3, scale=7))
    close(X.renyi_entropy([*order, 2, INF, 0]), [*(exact + np.log(7)), -INF, -INF, np.log(7)])
    inside = ls.mixture([stats.expon(), stats.gamma(0.5, loc=2)], [0.9, 0.1])
    assert inside.renyi_entropy(2) == -INF


def test_a_variable_that_can_be_negative():
    X, t, p = system(stats.norm(3, 2)), np.array([-10, 1, 15]), np.array([1e-9, 0.3, 0.9])
    close(X.mgf(t), np.exp(3 * t + 2 * t**2))
    close(X.moment([0.5, -1, -2, 2]), [NAN, NAN, INF, 13])
    close(X.lorenz(p), p - 2 / 3 * stats.norm.pdf(stats.norm.ppf(p)))
    close(system(stats.uniform(-3, 2)).moment(-1), -np.log(3) / 2)
    assert np.isnan([ls.lindley.lorenz(0.5, 1, loc=-9), ls.inverse_lindley.lorenz(0.5, 1)]).all()


def test_point_masses_and_units_that_never_fail():
    X = G.limited_failure(stats.expon)(0.3)
    close(X.mgf([-1, 0, 0.1]), [0.15, 1, INF])
    close([*X.moment([-0.5, 0.5]), X.lorenz(0.1)], [0.3 * np.sqrt(np.pi), INF, NAN])
    Y = ls.series(ls.on_demand(0.2), stats.expon())
    close([Y.mgf(0.5), *Y.moment([-0.5, 0.5])], [1.8, INF, 0.4 * np.sqrt(np.pi)])
    close(Y.lorenz([0.1, 0.6]), [0, (1 - np.log(2)) / 2])
    with pytest.raises(ValueError, match="no entropy"):
        Y.renyi_entropy(2)


def test_systems():
    X = ls.standby(stats.gamma(0.3), stats.gamma(0.4))
    close([X.mgf(0.5), *X.moment([-0.5, -0.7])], [2**0.7, mp.rf(0.7, -0.5), INF])
    close(ls.parallel(stats.expon(), n=2).mgf([0.5, 1]), [8 / 3, INF])
    close(ls.truncated(stats.expon(), 1, 3).mgf(1), 2 / (np.exp(-1) - np.exp(-3)))
    close(ls.series(stats.expon(scale=[1, 2]), stats.expon()).mgf(1), [2, 3])
    close(G.discretized(stats.pareto)(1.5).moment([1 + 1e-12, 1.5]), [mp.zeta(1.5), INF])


def test_a_formula_meets_its_rtol():
    X = ls.formula(lambda a, b: a * b, {"a": stats.lognorm(0.3), "b": stats.lognorm(0.4)})
    exact = [np.exp(1 / 32), INF, stats.norm.cdf(-0.5), np.log(np.pi) / 2 - 1 / 16]
    close([X.moment(-0.5), X.mgf(0.1), X.lorenz(0.5), X.renyi_entropy(2)], exact, 1e-3)


def test_a_density_that_underflows_is_continued():
    class Typed(stats.rv_continuous):
        def _pdf(self, x, theta):
            return theta**2 / (1 + theta) * (1 + x) * np.exp(-theta * x)

    t = np.array([1, 1.98, 1.99])
    exact = 4 * (3 - t) / (3 * (2 - t) ** 2)
    close(system(Typed(a=0)(2.0)).mgf([*t, 2, 2.01]), [*exact, INF, INF])


def test_arguments_broadcast_as_in_scipy():
    t, theta = np.array([[0.1], [0.2]]), np.array([1, -1, 2])
    rate = np.where(theta > 0, theta, NAN)
    exact = np.exp(t) * rate**2 * (rate + 1 - 2 * t) / ((rate + 1) * (rate - 2 * t) ** 2)
    close(ls.lindley.mgf(t, theta=theta, loc=1, scale=2), exact)
    close(ls.lindley(2).moment([0, 1, 2, NAN]), [1, 2 / 3, 5 / 6, NAN])
    assert ls.lindley(2).mgf([]).shape == (0,)
    assert isinstance(ls.lindley(2).lorenz(np.float32(0.5)), np.float64)
    with pytest.raises(TypeError, match="real numbers"):
        ls.lindley(2).mgf("1")


@pytest.mark.parametrize(
    "formula",
    [
        {"cdf": lambda x, theta: 1 - (1 + theta * x / (1 + theta)) * np.exp(-theta * x)},
        {"hazard": lambda x, theta: theta**2 * (1 + x) / (1 + theta + theta * x)},
    ],
    ids=["cdf", "hazard"],
)
def test_a_family_from_formulas(formula):
    X, t, k = G.from_formulas("own", **formula)(2), np.array([-1, 1.99]), np.array([-0.99, 7.5])
    close(X.mgf([*t, 2]), [*(4 * (3 - t) / (3 * (2 - t) ** 2)), INF])
    close(X.moment([*k, -1]), [*(special.gamma(k + 1) * (k + 3) / (3 * 2**k)), INF])
    close(X.renyi_entropy(2), -np.log(16 / 9 * (1 / 4 + 2 / 16 + 2 / 64)))
    close(X.lorenz(1 - 5 / 3 * np.exp(-2)), 1 - 4 * np.exp(-2))
