"""Demonstration plans and sample sizes, against published plans and exact powers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._warnings import warn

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


@pytest.mark.parametrize("effect, assurance", [(1.2, 0.8), (0.3, 0.9), (0.03, 0.6)])
def test_the_size_has_the_exact_power(effect, assurance):
    def passes(x, y):
        return (x.mean() - y.mean()) * np.sqrt(x.size / 2) > 1.96

    size = ls.sample_size(passes, stats.norm(effect), stats.norm(), assurance=assurance, rng=1)
    power = stats.norm.cdf(effect * np.sqrt(size.n / 2) - 1.96)
    assert abs(power - size.assurance) < 3 * size.monte_carlo_error < 0.1
    assert assurance <= size.assurance < assurance + 0.04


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
    with pytest.raises(TypeError, match="True or False"):
        ls.sample_size(np.mean, stats.norm())
