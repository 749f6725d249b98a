"""A life under repeated loads, against exact results and nested quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lindleystats as ls

W = stats.weibull_min
STRENGTH, LOAD = W(12, scale=100), stats.gumbel_r(40, 3)


def test_values_from_mpmath():
    found = ls.time_to_failure(STRENGTH, LOAD, rate=10).cdf([1, 50])
    assert_allclose(found, [2.9688767323e-4, 3.2633482930e-3], rtol=1e-10)
    ageing = ls.time_to_failure(STRENGTH, LOAD, 10, lambda t: 1 - 0.004 * t)
    assert_allclose(ageing.cdf(50), 1.8146842157e-2, rtol=1e-10)
    assert_allclose(ageing.ppf(1.8146842157e-2), 50)


@given(st.floats(0.2, 30), st.floats(-40, 6), st.floats(-6, 6))
def test_exponential_sides_give_an_incomplete_gamma_function(a, log_loads, log_unit):
    """The chance that one load breaks a part is then a beta variable, of the shapes a and 1."""
    loads, unit = 10**log_loads, 10**log_unit
    life = ls.time_to_failure(stats.expon(scale=unit / a), stats.expon(scale=unit), rate=3)

    def mean(power):
        return a / (a + power) * special.hyp1f1(a + power, a + power + 1, -loads)

    cdf = a / (a + 1) * loads if loads < 1e-12 else 1 - mean(0) if loads > 1e-3 else None
    assert_allclose([life.sf(loads / 3), life.pdf(loads / 3)], [mean(0), 3 * mean(1)], rtol=1e-9)
    if cdf is not None:
        assert_allclose(life.cdf(loads / 3), cdf, rtol=1e-9)


@pytest.mark.parametrize(
    "remaining, kinks",
    [
        (lambda t: np.interp(t, [0, 2, 3, 9], [1, 1, 0.6, 0]), [2, 3, 9]),
        (lambda t: 1.0 if t < 1.5 else 0.7, [1.5]),
        (lambda t: math.exp(-math.sqrt(t) / 3), [0.01]),
    ],
    ids=["kinks", "jump", "numbers"],
)
def test_a_strength_that_falls(remaining, kinks):
    X, load = stats.uniform(4, 2), stats.expon()
    life = ls.time_to_failure(X, load, 2, remaining)

    def sf_given(x, t):
        points = [kink for kink in kinks if kink < t]
        return np.exp(
            -2
            * integrate.quad(
                lambda u: math.exp(-x * remaining(u)), 0, t, points=points, epsrel=1e-13, epsabs=0
            )[0]
        )

    for t in (2.5, 12):
        sf = integrate.quad(sf_given, 4, 6, (t,), epsabs=0, epsrel=1e-12)[0] / 2
        assert_allclose([life.sf(t), life.cdf(t)], [sf, 1 - sf], rtol=1e-9)
        assert_allclose(life.pdf(t), (life.sf(t - 1e-4) - life.sf(t + 1e-4)) / 2e-4, rtol=1e-6)
    assert stats.kstest(life.rvs(300, random_state=1), life.cdf).pvalue > 0.01


@pytest.mark.parametrize("scale", [1, [[1], [0.1]]], ids=["one load", "two loads"])
def test_many_ages_at_once_in_any_order(scale):
    """A strength that falls linearly under exponential loads has its exposure in closed form."""
    ages = np.random.default_rng(0).permutation([0, 3, 3, *np.geomspace(1e-12, 9, 20)])
    life = ls.time_to_failure(stats.uniform(4, 2), stats.expon(0, scale), 2, lambda t: 1 - t / 10)

    def cdf(age, scale):
        def given(x):
            exposure = 10 * scale / x * np.exp(-x / scale) * np.expm1(x * age / 10 / scale)
            return -np.expm1(-2 * exposure)

        return integrate.quad(given, 4, 6, epsabs=0, epsrel=1e-12)[0] / 2

    assert_allclose(life.cdf(ages), np.vectorize(cdf)(ages, scale), rtol=1e-9)
    assert_allclose(np.atleast_2d(life.sf([-1, np.nan, np.inf]))[0], [1, np.nan, 0])


def test_numbers_serve_as_either_side():
    fixed = ls.time_to_failure(3, stats.expon(), rate=2)
    assert_allclose([fixed.mean(), fixed.logsf(1e9)], [np.exp(3) / 2, -2e9 * np.exp(-3)])
    assert_allclose(ls.time_to_failure(3, 3).cdf(1), 1 - np.exp(-1))  # a tie is a failure
    life = ls.time_to_failure(W(2), 0.5, remaining=lambda t: np.where(t < 1, 1, 0.5))
    weak, middling = W(2).cdf(0.5), W(2).cdf(1) - W(2).cdf(0.5)
    assert_allclose(life.cdf(3), weak * (1 - np.exp(-3)) + middling * (1 - np.exp(-2)), rtol=1e-9)
    assert_allclose(life.pdf(3), weak * np.exp(-3) + middling * np.exp(-2), rtol=1e-9)


def test_under_bounded_loads_some_parts_never_fail():
    X = stats.norm(10, 2)
    life = ls.time_to_failure(X, stats.uniform(0, 9))
    assert_allclose(life.sf(1e200), X.sf(9))
    assert life.ppf(0.5) == life.mean() == np.inf
    assert_allclose(np.isinf(life.rvs(4000, random_state=1)).mean(), X.sf(9), atol=0.03)
    assert_allclose(ls.series(life, n=2).sf(1e200), X.sf(9) ** 2)


def test_systems_and_formulas_serve_as_either_side():
    inputs = {"a": stats.lognorm(0.06, scale=7), "b": stats.lognorm(0.08, scale=10)}
    product, exact = ls.formula(lambda a, b: a * b, inputs), stats.lognorm(0.1, scale=70)
    for sides in [lambda X: (X, LOAD), lambda X: (STRENGTH, X)]:
        found, wanted = (ls.time_to_failure(*sides(X)).cdf([1, 50]) for X in (product, exact))
        assert_allclose(found, wanted, rtol=1e-3)
    chain = ls.time_to_failure(ls.series(STRENGTH, n=4), LOAD)
    assert_allclose(chain.cdf(9), ls.time_to_failure(W(12, scale=100 / 4 ** (1 / 12)), LOAD).cdf(9))


def test_a_fitted_load_has_the_limits_of_its_tail():
    fit = ls.fit(stats.gumbel_r, LOAD.rvs(20, random_state=1))
    found = ls.time_to_failure(55, fit, rate=10).quantile(0.1).confidence_interval()
    wanted = -np.log(0.9) / (10 * np.array(fit.survival(55).confidence_interval()))
    assert_allclose(found, wanted[::-1], rtol=1e-3)


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"rate": 0}, ValueError, "rate is 0"),
        ({"rate": np.nan}, ValueError, "rate is nan"),
        ({"remaining": 0.5}, TypeError, "function of the age"),
        ({"remaining": lambda t: -1}, ValueError, "gives -1 at the age 0"),
        ({"remaining": lambda t: 1 - t / 2}, ValueError, "gives -0.5 at the age 3"),
        ({"remaining": lambda t: np.sqrt(1 - t)}, ValueError, "gives nan"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        ls.time_to_failure(STRENGTH, LOAD, **options).cdf(3)


def test_no_summary_rests_on_ages_at_which_the_share_is_negative():
    life = ls.time_to_failure(STRENGTH, LOAD, remaining=lambda t: 1 - t / 2)
    assert life.ppf(0.1) < 2
    for summary in (life.mean, lambda: life.ppf(0.99)):
        with pytest.raises(ValueError, match="remaining gives"):
            summary()
