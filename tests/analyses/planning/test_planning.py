"""Demonstration plans and sample sizes, against published plans and exact powers."""

import ast
import re

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._core.numerics.beta import beta_quantile
from lindleystats._core.warnings import warn

W = stats.weibull_min


def test_published_plans():
    """From Minitab's help, ReliaWiki and the documentation of the package reliability."""
    plan = ls.demonstration_plan(W, np.exp(-1), 1000, {"c": 1.3}, n=3)
    assert_allclose(
        [plan.duration, plan.pass_probability(W(1.3, scale=4000))], [998.906, 0.61], 1e-3
    )
    units = [ls.demonstration_plan(W, 0.9, 100, {"c": 1.5}, 48, failures=r).n for r in range(3)]
    assert units == [86, 136, 181]
    assert [ls.demonstration_plan(stats.expon, 0.999, 1, duration=t).n for t in (1, 3)] == [
        2995,
        999,
    ]


@pytest.mark.parametrize(
    "family, fixed",
    [(ls.lindley, {}), (stats.norm, {"scale": 3}), (ls.power_lindley, {"alpha": 3})],
)
def test_the_least_product_passes_as_often_as_the_risk(family, fixed):
    plan = ls.demonstration_plan(family, 0.95, 20, fixed, n=12, failures=2, confidence_level=0.9)
    name = "loc" if family is stats.norm else "theta"
    value = optimize.brentq(
        lambda x: family.sf(20, **fixed, **{name: x}) - 0.95, 1e-9, 99, xtol=1e-18
    )
    least = family(**fixed, **{name: value})
    assert_allclose(
        [stats.binom.cdf(2, 12, least.cdf(plan.duration)), plan.pass_probability(least)], 0.1
    )
    again = ls.demonstration_plan(family, 0.95, 20, fixed, plan.duration, None, 2, 0.9)
    assert again.n == plan.design.sample(least, rng=1).n == 12


@pytest.mark.parametrize(
    "options, message",
    [
        ({"fixed": {}}, "one free parameter"),
        ({"fixed": {}, "at": -1, "duration": -1}, "at must lie between 0 and inf"),
        ({"n": 5}, "either duration= or n="),
        ({"duration": None, "n": 2, "failures": 2}, "all may fail"),
        ({"failures": -1}, "failures is -1"),
        ({"duration": 0}, "no number of units"),
        ({"at": -1}, "No scale gives"),
        ({"fixed": {"scale": 200}, "duration": 400}, "does not order"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(ValueError, match=message):
        ls.demonstration_plan(W, 0.9, **{"at": 100, "fixed": {"c": 2}, "duration": 50} | options)


def binomial_cdf(k, n, p):
    with mpmath.workdps(40):
        p = mpmath.mpf(p)
        return float(sum(mpmath.binomial(n, j) * p**j * (1 - p) ** (n - j) for j in range(k + 1)))


@pytest.mark.parametrize("n, failures", [(70081, 999), (10**9, 999), (1001, 999), (3, 0)])
def test_a_duration_has_just_the_risk(n, failures):
    plan = ls.demonstration_plan(stats.expon, 0.9, at=1, n=n, failures=failures)
    failing = -np.expm1(plan.duration * np.log(0.9))
    assert_allclose(binomial_cdf(failures, n, failing), 0.05, rtol=1e-8)


def test_a_beta_quantile_is_right_where_scipys_is_not():
    sizes = [2000, 70081, 10**9]
    for n, z in zip(sizes, beta_quantile(1000, np.array(sizes) - 999, 0.5)):
        assert_allclose(binomial_cdf(999, n, z), 0.5, rtol=1e-8)


@pytest.mark.parametrize("family", [W, stats.norm, ls.generalized_lindley, stats.poisson])
def test_a_test_of_one_life_needs_no_parameter(family):
    options = {"duration": 100, "confidence_level": 0.9}
    plans = [ls.demonstration_plan(family, 0.9, 100, failures=r, **options) for r in (0, 1)]
    assert [plan.n for plan in plans] == [22, 38]


@pytest.mark.parametrize(
    "family, fixed, held",
    [
        (stats.norm, {}, ["scale"]),
        (stats.norm, {"loc": 110}, ["scale"]),
        (W, {"scale": 105}, ["c"]),
        (stats.gengamma, {"a": 3}, ["a", "c"]),
        (ls.power_lindley, {}, ["alpha"]),
    ],
)
def test_the_advice_on_what_to_hold_works(family, fixed, held):
    with pytest.raises(ValueError, match="as in fixed=") as error:
        ls.demonstration_plan(family, 0.9, 100, fixed, duration=120)
    advised = ast.literal_eval(re.search(r"fixed=(\{.*\})", str(error.value))[1])
    assert list(advised) == held
    assert ls.demonstration_plan(family, 0.9, 100, advised, duration=120).n < 29


def significant(x):
    return x.mean() * x.size**0.5 > 1.645


@pytest.mark.parametrize("effect, assurance", [(0.25, 0.8), (0.4, 0.9), (0.1, 0.5), (0.5, 0.99)])
def test_the_default_size_is_on_the_safe_side(effect, assurance):
    exact = ((1.645 + stats.norm.ppf(assurance)) / effect) ** 2
    size = ls.sample_size(significant, stats.norm(effect), assurance=assurance)
    assert exact <= size.n < 1.3 * exact


def test_a_size_avoids_the_dips_of_a_test_on_a_count():
    def allowed(n):
        return stats.binom.ppf(0.05, n, 0.2) - 1

    def passes(u):
        return (u < 0.07).sum() <= allowed(u.size)

    for seed in range(3):
        n = ls.sample_size(passes, stats.uniform(), rng=seed).n
        assert stats.binom.cdf(allowed(n), n, 0.07) >= 0.8


@pytest.mark.parametrize("effect, assurance", [(1.2, 0.8), (0.3, 0.9), (0.03, 0.6)])
def test_the_size_has_the_exact_power(effect, assurance):
    def passes(x, y):
        return (x.mean() - y.mean()) * np.sqrt(x.size / 2) > 1.96

    size = ls.sample_size(passes, stats.norm(effect), stats.norm(), assurance=assurance, rng=1)
    power = stats.norm.cdf(effect * np.sqrt(size.n / 2) - 1.96)
    assert abs(power - size.assurance) < 3 * size.monte_carlo_error < 0.1
    exact = 2 * ((1.96 + stats.norm.ppf(assurance)) / effect) ** 2
    assert assurance <= size.assurance and exact <= size.n < 1.3 * exact


def test_an_analysis_that_raises_has_not_passed():
    def passes(data):
        return 1 / (data.n >= 30) > 0

    size = ls.sample_size(passes, W(2), sizes=lambda n: ls.designs.type_ii(n, 5), rng=1)
    assert 30 <= size.n <= 33 and "ZeroDivisionError" in repr(size)
    assert "warning" not in repr(size)  # though all the trials of a small size raised


def test_the_warnings_of_an_analysis_are_counted_in_one_note():
    sizes = []

    def passes(x):
        sizes.append(x.size)
        if x.size < 30:
            warn("Too few.")
        return x.size >= 30

    text = " ".join(repr(ls.sample_size(passes, stats.norm(), rng=1)).split())
    count = sum(n < 30 for n in sizes)
    assert text.endswith(f" {count} trial(s) gave a warning. The first, at n = 4: Too few.")
    assert text.count("Too few.") == 1
    with pytest.raises(ValueError, match=r"No size up to .* gave a warning.*Too few"):
        ls.sample_size(lambda x: passes(x) and False, stats.norm(), rng=1)


def test_no_size_will_do():
    with pytest.raises(ValueError, match=r"No size up to 100,000.*best seen was 0\.[3-7]"):
        ls.sample_size(lambda x: x[0] > 0, stats.norm(), assurance=0.9, rng=1)
    with pytest.raises(ValueError, match=r"at most 0\.9999"):
        ls.sample_size(significant, stats.norm(), assurance=0.99999)
    with pytest.raises(TypeError, match="True or False"):
        ls.sample_size(np.mean, stats.norm())
