import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls
from tests.analyses.inference.helpers import FLUID, LEUKAEMIA, quiet_fit

FLAT, JEFFREYS = ls.power_prior(0), ls.power_prior(1)
X = LEUKAEMIA[0]
TOTALS = FLUID.active + FLUID.standby


def grid_means(family, data, priors, ranges, points=300):
    """Posterior means by the midpoint rule in the logarithms of two parameters."""
    steps = (np.arange(points) + 0.5) / points
    a, b = np.meshgrid(*(low * (high / low) ** steps for low, high in ranges))
    logs = sum(family.logpdf(x, a, b) for x in data) + priors[0].logpdf(a) + priors[1].logpdf(b)
    weights = special.softmax(np.nan_to_num(logs + np.log(a * b), nan=-np.inf))
    return (weights * a).sum(), (weights * b).sum()


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_conjugate_prior_with_censoring(unit):
    fit = ls.fit(stats.expon, unit * X, censored=X > 100)
    post = ls.posterior(fit, {"scale": stats.invgamma(3, scale=50 * unit)})
    exact = stats.invgamma(3 + (X <= 100).sum(), scale=unit * (50 + X.sum()))
    assert_allclose(post.mean()["scale"], exact.mean(), rtol=1e-9)
    assert_allclose(post.credible_interval(0.9)["scale"], exact.interval(0.9), rtol=1e-5)
    assert stats.kstest(post.rvs(2000, rng=1)["scale"], exact.cdf).pvalue > 0.01
    assert 0 <= post.monte_carlo_error["scale"] < 1e-6 * exact.mean()


def test_the_normal_with_its_reference_prior():
    post = ls.posterior(ls.fit(stats.norm, X), {"loc": FLAT, "scale": JEFFREYS})
    mean, intervals = post.mean(), post.credible_interval()
    variance = stats.invgamma(8, scale=X.var() * X.size / 2)
    assert_allclose(list(mean.values()), [X.mean(), variance.expect(np.sqrt)], rtol=1e-6)
    assert_allclose(intervals["loc"], stats.t.interval(0.95, 16, X.mean(), stats.sem(X)), rtol=1e-3)
    assert_allclose(intervals["scale"], np.sqrt(variance.interval(0.95)), rtol=1e-3)


@pytest.mark.parametrize(
    ("family", "data", "priors", "ranges"),
    [
        (ls.hypoexpon, TOTALS, [stats.gamma(2), stats.gamma(1.5)], [(1e-3, 40)] * 2),
        (
            ls.hypoexpon,
            TOTALS,
            [stats.lognorm(0.5), stats.lognorm(0.5, scale=0.02)],
            [(1e-3, 40)] * 2,
        ),
        (
            ls.two_param_lindley,
            LEUKAEMIA[1],
            [stats.expon(), stats.expon()],
            [(1e-3, 1), (1e-12, 40)],
        ),
        (ls.gamma_lindley, X, [stats.uniform(1, 1), stats.uniform(5, 10)], [(1, 2), (5, 15)]),
    ],
    ids=["both modes", "only the mirrored mode", "a fit on a boundary", "bounded priors"],
)
def test_against_a_grid(family, data, priors, ranges):
    fit = quiet_fit(family, data)
    means = ls.posterior(fit, dict(zip(fit.params, priors))).mean()
    assert_allclose(list(means.values()), grid_means(family, data, priors, ranges), rtol=2e-5)


def test_a_narrow_prior_mode_far_from_the_data():
    parts = [stats.Normal(mu=0, sigma=1), stats.Normal(mu=3, sigma=1e-3)]
    fit = ls.fit(stats.norm, [0.0, 1.0], fixed={"scale": 1})
    mean = ls.posterior(fit, stats.Mixture(parts, weights=[0.01, 0.99])).mean()["loc"]
    evidence = [0.01, 0.99] * stats.norm.pdf(0.5, [0, 3], np.sqrt([1.5, 0.5 + 1e-6]))
    assert mean == pytest.approx(np.average([1 / 3, 3 - 5e-6], weights=evidence), rel=1e-6)


def test_an_end_of_the_support():
    post = ls.posterior(quiet_fit(stats.uniform, X), JEFFREYS)
    exact = stats.pareto(X.size, scale=X.max())
    assert_allclose(post.mean()["scale"], exact.mean(), rtol=1e-8)
    assert_allclose(post.credible_interval()["scale"], exact.interval(0.95), rtol=1e-5)


def test_a_posterior_pickles():
    post = ls.posterior(quiet_fit(ls.generalized_lindley, X / 50), stats.gamma(2))
    assert pickle.loads(pickle.dumps(post)).mean() == post.mean()


LARGE = ls.hypoexpon.rvs(1, 3, size=2000, random_state=1)


@pytest.mark.parametrize(
    ("family", "data", "priors", "where"),
    [
        (ls.hypoexpon, TOTALS, JEFFREYS, "-> inf"),
        (ls.hypoexpon, LARGE, {"alpha": stats.expon(), "beta": JEFFREYS}, "beta -> inf"),
        (ls.two_param_lindley, X, {"theta": JEFFREYS, "alpha": ls.power_prior(2)}, "alpha -> 0"),
        (ls.two_param_lindley, X, {"theta": JEFFREYS, "alpha": FLAT}, "alpha -> inf"),
        (ls.gamma_lindley, X, JEFFREYS, "alpha -> inf"),
        (ls.lindley, [1, 2], ls.power_prior(5), "theta -> 0"),
        (stats.expon, [1.0], FLAT, "scale -> inf"),
        (stats.weibull_min, LARGE, FLAT, "scale -> inf"),
        (stats.norm, [1, 2], FLAT, "-> inf"),
    ],
)
def test_improper_posteriors(family, data, priors, where):
    post = ls.posterior(quiet_fit(family, data), priors)
    for call in (
        post.mean,
        post.credible_interval,
        post.rvs,
        lambda: ls.bayes_reliability(post, 1),
    ):
        with pytest.raises(ValueError, match=f"improper.*{where}"):
            call()
    assert "improper" in repr(post)


@pytest.mark.parametrize(
    ("family", "data", "priors"),
    [
        (ls.lindley, [1, 2], ls.power_prior(4.5)),
        (ls.two_param_lindley, X, {"theta": JEFFREYS, "alpha": stats.halfcauchy()}),
        (ls.weighted_lindley, X, JEFFREYS),
        (stats.weibull_min, X, JEFFREYS),
        (stats.weibull_min, LARGE, JEFFREYS),
        (stats.gamma, X, JEFFREYS),
        (stats.lognorm, X, JEFFREYS),
        (stats.norm, [1, 2, 4], FLAT),
    ],
)
def test_proper_posteriors_from_improper_priors(family, data, priors):
    draws = ls.posterior(quiet_fit(family, data), priors).rvs(5, rng=1)
    assert np.isfinite(list(draws.values())).all()


def test_an_infinite_mean():
    post = ls.posterior(ls.fit(stats.expon, [2.0]), JEFFREYS)
    assert post.mean() == {"scale": np.inf}
    assert_allclose(
        post.credible_interval()["scale"], stats.invgamma(1, scale=2).interval(0.95), 1e-3
    )


def test_mass_beyond_the_floats():
    post = ls.posterior(quiet_fit(ls.two_param_lindley, X), stats.gamma(0.001, scale=1000))
    with pytest.raises(ValueError, match="nearly improper"):
        post.mean()


@pytest.mark.parametrize("method", ["mle", "ls"])
def test_lindleys_approximation_for_a_rate(method):
    fit = ls.fit(ls.two_param_lindley, X, fixed={"alpha": 0}, method=method)
    mean = ls.posterior(fit, stats.gamma(3, scale=1 / 20)).mean(method="lindley")["theta"]
    rate = 1 / X.mean()
    # The correction holds a third derivative by differences, which has about five digits.
    assert mean / rate - 1 == pytest.approx((3 - 20 * rate) / X.size, rel=1e-4)


def test_lindleys_approximation_is_of_second_order():
    x = stats.gamma.rvs(3, size=400, random_state=1)
    fit = ls.fit(stats.gamma, x)
    post = ls.posterior(fit, stats.gamma(2))
    for name, exact in post.mean().items():
        assert abs(post.mean("lindley")[name] - exact) < 0.05 * abs(fit.params[name] - exact)


def test_lindleys_approximation_needs_an_interior_maximum():
    with pytest.raises(ValueError, match="method='exact'"):
        ls.posterior(quiet_fit(ls.two_param_lindley, LEUKAEMIA[1]), stats.expon()).mean("lindley")
    with pytest.raises(ValueError, match="vanishes there"):
        ls.posterior(ls.fit(ls.lindley, X), stats.uniform(1, 1)).mean("lindley")


@pytest.mark.parametrize(
    ("priors", "error", "match"),
    [
        ({"loc": FLAT}, ValueError, "nothing for scale"),
        ({"loc": FLAT, "scal": FLAT}, ValueError, "Did you mean 'scale'"),
        (JEFFREYS, ValueError, "loc can be negative"),
        (stats.gamma, TypeError, "not frozen"),
        (stats.poisson(2), ValueError, "continuous"),
        (2.0, ValueError, "fixed="),
        (stats.uniform(-2, 1), ValueError, "no mass"),
    ],
)
def test_bad_priors(priors, error, match):
    with pytest.raises(error, match=match):
        ls.posterior(ls.fit(stats.norm, X), priors)


def test_other_bad_input():
    with pytest.raises(TypeError, match=r"ls\.fit"):
        ls.posterior(X, FLAT)
    with pytest.raises(TypeError, match="one number"):
        ls.power_prior("1")
    with pytest.raises(ValueError, match="no weight"):
        ls.posterior(quiet_fit(stats.uniform, X), stats.uniform(0, 10)).mean()
