"""Answers that rest on values which no float holds, or on a formula that is 0 / 0."""

import functools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import exp, inf, log, pi, sqrt
from pytest import approx
from scipy import special, stats

import lindleystats as ls

from .papers import LINE, family

UNIT = {"support": (0, 1)}
FORMULAS = {
    "unit Weibull": {"cdf": lambda x, a, b: exp(-a * (-log(x)) ** b), **UNIT},
    "log-Weibull": {"sf": lambda x, a, b: exp(-a * log(1 + x) ** b)},
    "beta": {"pdf": lambda x, a, b: x ** (a - 1) * (1 - x) ** (b - 1) / special.beta(a, b), **UNIT},
    "lognormal": {
        "pdf": lambda x, mu, s: exp(-((log(x) - mu) ** 2) / (2 * s * s)) / (x * s * sqrt(2 * pi)),
        "domains": {"mu": LINE},
    },
    "alpha power": {"cdf": lambda x, a, rate: (a ** (1 - exp(-rate * x)) - 1) / (a - 1)},
    "Weibull with a rate": {"sf": lambda x, lam, c: exp(-lam * x**c)},
}


@functools.cache
def typed(name):
    return ls.generate.from_formulas(name, **FORMULAS[name]) if name in FORMULAS else family(name)


def close(value, rel=1e-9):
    return approx(float(value), rel=rel, abs=0)


@pytest.mark.parametrize(("a", "b", "order"), [(1, 0.8, -0.01), (5, 0.95, -1), (1, 0.3, -1e-4)])
def test_a_moment_that_diverges_only_beyond_the_floats(a, b, order):
    # It is the mgf of a Weibull whose shape is under 1.
    assert typed("unit Weibull")(a, b).moment(order) == inf


def test_so_do_the_other_integrals_of_such_a_tail():
    X = typed("unit Weibull")(1, 0.8)
    assert X.renyi_entropy(1.01) == -inf
    assert ls.series(X, typed("unit Weibull")(2, 2)).moment(-0.01) == inf


@pytest.mark.parametrize("shapes", [(100, 0.8), (100, 0.9), (1000, 0.5)])
def test_so_does_a_mean_whose_tail_looks_light_at_every_quantile(shapes):
    Y = typed("log-Weibull")(*shapes)
    assert Y.mean() == Y.mean_residual_life(1) == inf


@pytest.mark.parametrize(("b", "order"), [(1, -0.5), (1.05, -0.5), (0.8, 0.5), (0.3, 1)])
def test_its_neighbours_converge(b, order):
    true = mp.quad(lambda t: mp.exp(-t - order * t ** (1 / b)), [0, 1, 3, 10, 30, 100, 300])
    assert typed("unit Weibull")(1, b).moment(order) == close(true)


@pytest.mark.parametrize("mean", [1e-139, 1e-150, 1e-290])
def test_a_variance_that_rests_on_one_very_rare_count(mean):
    assert ls.generate.zero_truncated(stats.poisson)(mean).var() == close(mean / 2)


@settings(max_examples=10)
@given(st.floats(-4, 2))
def test_moments_of_typed_counts(log_theta):
    theta = 10**log_theta
    mean, var = typed("poisson_lindley")(theta).stats()
    assert mean == close((theta + 2) / (theta * (theta + 1)))
    assert var == close((theta**3 + 4 * theta**2 + 6 * theta + 2) / (theta * (theta + 1)) ** 2)


@pytest.mark.parametrize(("s", "order"), [(5, 4), (6, 4), (4, 5)])
def test_a_moment_that_rests_on_chances_under_1e_minus_140(s, order):
    true = exp((order * s) ** 2 / 2)
    assert typed("lognormal")(0, s).moment(order) == close(true)
    assert ls.mixture([stats.lognorm(s), stats.expon()], [0.5, 0.5]).moment(order) == close(
        true / 2
    )


@settings(max_examples=10)
@given(st.floats(-2.5, -1), st.floats(-290, 0))
def test_mass_beyond_the_floats_counts(log_shape, log_x):
    a, x = 10**log_shape, 10**log_x
    assert typed("gamma").cdf(x, a, 1) == close(mp.gammainc(a, 0, x, regularized=True))
    assert typed("weibull_hazard").cdf(x, a, 1) == close(-np.expm1(-(x**a)))
    assert typed("lomax").sf(1 / x, a, 1) == close((1 + 1 / x) ** -a)


@pytest.mark.parametrize("shapes", [(0.1, 0.1), (2, 0.5), (0.02, 0.02)])
@pytest.mark.parametrize("x", [0.3, 1 - 1e-12])
def test_so_does_mass_within_rounding_of_an_end(shapes, x):
    true = mp.betainc(*shapes[::-1], 0, 1 - mp.mpf(x), regularized=True)
    assert typed("beta").sf(x, *shapes) == close(true)


@pytest.mark.parametrize(("theta", "alpha"), [(0.001, 0.01), (0.01, 0.003), (0.026, 0.001)])
def test_a_kernel_with_a_sharp_bend(theta, alpha):
    def log_density(u):
        constant = (alpha + 1) * mp.log(theta) - mp.log(theta + alpha) - mp.loggamma(alpha)
        return constant + (alpha - 1) * u + mp.log1p(mp.exp(u)) - theta * mp.exp(u)

    edges = [*(-k / alpha for k in (100, 30, 10, 3, 1)), -30, -10, -3, *range(14)]
    true = -mp.quad(lambda u: log_density(u) * mp.exp(log_density(u) + u), edges)
    X = ls.weighted_lindley(theta, alpha)
    assert X.entropy() == close(true)
    assert X.mean_residual_life(0) == close(alpha * (theta + alpha + 1) / (theta * (theta + alpha)))


LIVES = stats.weibull_min(2, scale=300).rvs(12, random_state=1)


def test_a_formula_that_is_0_over_0_takes_its_limit():
    X = typed("alpha power")(1, 2)
    assert (X.sf(100), X.median(), X.mean()) == approx((exp(-200), log(2) / 2, 0.5), 1e-9, 0)
    fit = ls.fit(typed("alpha power"), LIVES, fixed={"a": 1})
    assert fit.params["rate"] == close(1 / LIVES.mean(), 1e-6)


def test_a_held_shape_at_which_there_is_no_limit_is_named():
    def cdf(x, a, rate):  # scipy's cdf takes no wide numbers
        return (np.asarray(a) ** stats.expon.cdf(rate * x) - 1) / (np.asarray(a) - 1)

    with pytest.raises(ValueError, match="is no distribution at a=1,"):
        ls.fit(ls.generate.from_formulas("opaque", cdf=cdf), LIVES, fixed={"a": 1})


@pytest.mark.parametrize("n", [3, 12])
@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("weibull_hazard", stats.weibull_min),
        ("Weibull with a rate", stats.weibull_min),
        ("normal", stats.norm),
        ("lognormal", stats.lognorm),
        ("loglogistic", stats.fisk),
    ],
)
def test_a_typed_location_scale_family_has_the_exact_limits(name, known, n):
    ours, theirs = (ls.fit(each, LIVES[:n]).quantile(0.1) for each in (typed(name), known))
    assert tuple(ours.confidence_interval()) == approx(tuple(theirs.confidence_interval()), 1e-5)
