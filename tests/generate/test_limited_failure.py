"""Populations in which some units never fail."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lindleystats as ls

LIMITED = ls.generate.limited_failure(stats.weibull_min)
X, BASE = LIMITED(2, 0.2, scale=10), stats.weibull_min(2, scale=10)


def test_quantiles_samples_and_moments():
    assert_allclose(X.ppf([0.1, 0.2, 0.5]), [BASE.median(), np.inf, np.inf])
    assert_allclose(X.isf([0.9, 0.7]), [BASE.median(), np.inf])
    x = X.rvs(5000, random_state=1)
    assert np.isinf(x).mean() == pytest.approx(0.8, abs=0.02)
    assert stats.kstest(x[x < np.inf], BASE.cdf).pvalue > 0.01
    assert X.mean() == X.var() == X.moment(3) == X.mean_residual_life(1) == np.inf
    assert_allclose(X.mode(), BASE.ppf(1 - np.exp(-0.5)), rtol=1e-6)
    assert_allclose(X.entropy(), 0.2 * (BASE.entropy() - np.log(0.2)))
    assert_allclose(LIMITED.mean(2, [1, 0.5], scale=10), [BASE.mean(), np.inf])
    bounded = ls.generate.limited_failure(ls.unit_lindley)(1, 0.5)
    assert_allclose([bounded.cdf(7), bounded.pdf(7), bounded.hazard(7)], [0.5, 0, 0])


def test_reliability():
    Y, other = stats.lognorm(0.5, scale=0.01), LIMITED(1, 0.6, scale=4)
    assert_allclose(ls.failure_probability(X, Y), 0.2 * ls.failure_probability(BASE, Y), rtol=1e-9)
    assert_allclose(ls.stress_strength(Y, X), 0.2 * ls.stress_strength(Y, BASE), rtol=1e-9)
    assert_allclose(ls.stress_strength(X, 10.0), 1 - 0.2 * BASE.cdf(10))
    # Two units that never fail are tied.
    exact = 0.6 * (0.8 + 0.2 * ls.stress_strength(BASE, stats.expon(scale=4)))
    both = ls.stress_strength(X, other), ls.failure_probability(X, other)
    assert_allclose(both, [exact, 1 - exact], rtol=1e-9)
    independent = ls.failure_probability(X, Y, copula=ls.copulas.frank(0))
    assert_allclose(independent, ls.failure_probability(X, Y), rtol=1e-9)
    assert ls.failure_bounds(X, other).low >= 0.4
    assert_allclose(ls.safety_factor(X, Y, 1e-9), ls.safety_factor(BASE, Y, 5e-9), rtol=1e-8)


@pytest.mark.parametrize(
    ("system", "failing"),
    [
        (ls.series(X, n=3), 1 - 0.8**3),
        (ls.parallel(X, BASE), 0.2),
        (ls.k_out_of_n(60, X, n=70), stats.binom.sf(10, 70, 0.2)),
        (ls.mixture([X, BASE], [0.5, 0.5]), 0.6),
        (ls.standby(X, X, BASE), 0.04),
        (ls.standby(ls.series(X, n=2), BASE), 0.36),
        (ls.truncated(X, low=10), 0.2 / np.e / X.sf(10)),
    ],
    ids=repr,
)
def test_systems(system, failing):
    assert_allclose(system.cdf(1e5), failing, rtol=1e-9)
    assert_allclose(system.cdf(system.ppf(failing / 2)), failing / 2, rtol=1e-9)
    assert system.ppf(failing * 1.01) == system.mean() == np.inf
    assert np.isfinite(system.rvs(2000, random_state=1)).mean() == pytest.approx(failing, abs=0.04)
    Y = stats.gamma(4, scale=4)
    exact = integrate.quad(lambda y: system.cdf(y) * Y.pdf(y), 0, 300, points=[10])[0]
    assert_allclose(ls.failure_probability(system, Y), exact, rtol=1e-7)


def test_a_fit_to_a_large_fleet():
    family = LIMITED(0.6, 0.01, scale=30)
    data = ls.designs.type_i(4000, 1400).sample(family, rng=1)
    fit, rows = ls.fit(LIMITED, data), data.to_frame()

    def loss(z):
        base, fraction = stats.weibull_min(np.exp(z[0]), scale=np.exp(z[2])), np.exp(z[1])
        terms = np.append(fraction * base.pdf(rows.lower[:-1]), 1 - fraction * base.cdf(1400))
        return -rows["count"] @ np.log(terms)

    best = optimize.minimize(loss, np.log([0.6, 0.01, 30]), method="Nelder-Mead", tol=1e-9)
    assert_allclose(list(fit.params.values()), np.exp(best.x), rtol=1e-5)
    binomial = np.sqrt(data.n_failures * (1 - data.n_failures / 4000)) / 4000
    assert_allclose(fit.standard_errors["fraction"], binomial, rtol=0.02)
    exact = stats.binomtest(data.n_failures, 4000).proportion_ci()
    for method in "auto", "bootstrap":
        limits = fit.confidence_interval(method=method, n_resamples=199, rng=1)["fraction"]
        assert_allclose(limits, exact, rtol=0.15)
    assert fit.quantile(0.5).value == np.inf
    assert fit.goodness_of_fit(39, rng=1).ks.pvalue > 0.05
    for ax in ls.plot.fit(fit), ls.plot.probability(fit), ls.plot.hazard(fit):
        assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
    assert np.isfinite(ls.plot.interference(fit, BASE).get_xlim()).all()


def test_a_test_that_would_never_end():
    with pytest.raises(ValueError, match="never ended"):
        ls.designs.type_ii(10, 9).sample(X, rng=1)


SOME_FAIL = ls.generate.limited_failure(stats.expon)


def test_counts_keep_their_mass_at_infinity():
    K, k = ls.generate.discretized(SOME_FAIL)(fraction=0.5), np.arange(200)
    masses = 0.5 * -np.diff(stats.expon.sf(np.arange(201)))
    for X in stats.expon(scale=5), stats.poisson(5):
        assert ls.failure_probability(X, K) == pytest.approx(0.5 + masses @ X.cdf(k), rel=1e-9)
    assert ls.stress_strength(K, stats.norm(50)) == pytest.approx(0.5, rel=1e-9)
    # Half of the pairs that both fail are not tied, and an infinite strength beats a finite stress.
    expected = (0.25 - masses @ masses) / 2 + 0.25
    assert ls.stress_strength(K, K) == pytest.approx(expected, rel=1e-9)
    assert K.expect(lambda k: 1.0) == pytest.approx(1) and K.expect() == np.inf
    assert K.expect(ub=1e3, conditional=True) == pytest.approx(1 / np.expm1(1))


def test_two_variables_that_may_be_infinite():
    X, Y = SOME_FAIL(0.5), SOME_FAIL(0.7)
    assert ls.stress_strength(X, Y, copula=ls.copulas.gaussian(0.0)) == pytest.approx(0.525)
    assert ls.stress_strength(X, stats.expon(), upper=X) == pytest.approx(1 / 6, rel=1e-9)
    system = ls.cascade(X, 2)
    assert system.marginal_reliabilities(Y).sum() == pytest.approx(0.7 * 11 / 12, rel=1e-9)
    with pytest.raises(ValueError, match=r"infinite with probability 0\.5"):
        ls.safety_factor(stats.expon(), X, 0.1)


@pytest.mark.parametrize("theta", [-0.9, 0.6])
def test_both_infinite_under_a_copula(theta):
    # FGM's conditional cdf is v (1 + theta (1 - v) (1 - 2 u)), and Y's cdf at X is 1.4 u up to 0.7.
    def holds(u):
        v = min(1.4 * u, 0.7)
        return v * (1 + theta * (1 - v) * (1 - 2 * u))

    expected = integrate.quad(holds, 0, 1, points=[0.5])[0]
    pair, copula = (SOME_FAIL(0.5), SOME_FAIL(0.7)), ls.copulas.fgm(theta)
    assert ls.stress_strength(*pair, copula=copula) == pytest.approx(expected, rel=1e-9)
    assert ls.failure_probability(*pair, copula=copula) == pytest.approx(1 - expected, rel=1e-9)


def test_orders_and_expectations_count_the_units_that_never_fail():
    assert ls.stochastic_order(SOME_FAIL(0.4, scale=2), SOME_FAIL(0.5)).hazard_rate is None
    assert ls.stochastic_order(SOME_FAIL(0.2), SOME_FAIL(0.5)).likelihood_ratio == "greater"
    assert SOME_FAIL(0.2).expect() == np.inf
    assert SOME_FAIL(0.2).expect(lambda x: 1 / (1 + np.exp(-x))) == pytest.approx(
        0.8 + 0.2 * np.log(2)
    )


def test_a_heavy_tail_is_not_a_mass_at_infinity():
    assert ls.generate.limited_failure(stats.lomax)(1.05, 1.0).mean() == pytest.approx(20)


def test_late_intervals_keep_their_digits():
    late = ls.truncated(SOME_FAIL(0.3), 30, 35)
    assert late.cdf(31) == pytest.approx(np.expm1(-1) / np.expm1(-5), rel=1e-11)


def stopped_early(seed, stop):
    x = LIMITED(1.5, 0.4, scale=5).rvs(60, random_state=seed)
    return np.minimum(x, stop), x < stop


def test_a_quantile_has_no_upper_limit_if_too_few_may_fail():
    x, failed = stopped_early(22, 12)
    fit = ls.fit(LIMITED, x, failed=failed)
    assert fit.confidence_interval(method="profile")["fraction"].low < 0.3
    for method in "auto", "profile":
        assert fit.quantile(0.3).confidence_interval(method=method).high == np.inf


def test_an_infinite_quantile_has_a_finite_lower_limit():
    (x, failed), p = stopped_early(40, 8), 0.45
    fit = ls.fit(LIMITED, x, failed=failed)
    low, high = fit.quantile(p).confidence_interval(method="profile")

    def loss(z):
        c, fraction = np.exp(z[0]), p + (1 - p) * np.sin(z[1]) ** 2
        life = stats.weibull_min(c, scale=low / (-np.log1p(-p / fraction)) ** (1 / c))
        terms = np.where(failed, fraction * life.pdf(x), 1 - fraction * life.cdf(x))
        return -np.log(terms).sum()

    fall = optimize.minimize(loss, [0.3, 1], method="Nelder-Mead").fun + fit.log_likelihood
    assert high == fit.quantile(p).value == np.inf
    assert 2 * fall == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


def test_units_that_never_fail_become_a_mass_on_an_end():
    inverse, unit = (make(LIMITED)(2, 0.3) for make in (ls.generate.inverse, ls.generate.unit))
    assert_allclose([inverse.cdf(0), inverse.sf(0), inverse.cdf(-1e-9)], [0.7, 0.3, 0])
    pairs = [(inverse, 0), (0, inverse), (1, unit), (unit, 1)]
    assert_allclose([ls.stress_strength(*pair) for pair in pairs], [0.3, 0, 0.3, 0], atol=1e-15)
    k = np.arange(1, 40)
    beats = 0.3 * (np.exp(-1) - np.expm1(-1.0 / k**2) @ stats.poisson.pmf(k, 1))
    assert_allclose(ls.stress_strength(inverse, stats.poisson(1)), beats)
    rest = integrate.quad(lambda x: x / (1 + x) * 2 * x * np.exp(-x * x), 0, np.inf)[0]
    assert_allclose([unit.expect(), inverse.expect(np.ones_like)], [0.7 + 0.3 * rest, 1])
    for pair, upper in [((unit, unit), None), ((inverse, inverse), None), ((unit, 0), 1)]:
        with pytest.raises(ValueError, match="tied"):
            ls.stress_strength(*pair, upper=upper)


def test_a_system_keeps_a_mass_on_its_end():
    inverse, unit = (make(LIMITED)(2, 0.3) for make in (ls.generate.inverse, ls.generate.unit))
    least, most = ls.series(inverse, n=2), ls.series(unit, n=2)
    assert_allclose(least.cdf([-1e-9, 0]), [0, 1 - 0.3**2])
    assert_allclose(ls.stress_strength(least, 0), 0.3**2)
    assert_allclose([ls.failure_probability(1, most), most.expect(np.ones_like)], [0.7**2, 1])
    for build in ls.parallel, ls.standby:
        with pytest.raises(ValueError, match=r"not continuous: 0\.7 of its units"):
            build(unit, stats.expon())


def test_the_inverse_of_the_inverse_never_fails_again():
    twice = ls.generate.inverse(ls.generate.inverse(LIMITED))(2, 0.3)
    assert twice.mean() == np.inf
    assert_allclose(ls.stress_strength(twice, twice), (1 - 0.7**2) / 2)
