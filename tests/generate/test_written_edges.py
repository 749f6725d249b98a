"""Families from formulas at the points where a printed formula is 0 to a power, or 0 / 0."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

written, exp = ls.generate.from_formulas, np.exp


def test_a_power_of_zero_inside_a_density():
    lognormal = written(
        "lognormal",
        pdf=lambda x, m, s: (
            exp(-((np.log(x) - m) ** 2) / (2 * s * s)) / (x * s * (2 * np.pi) ** 0.5)
        ),
        domains={"m": (-np.inf, np.inf)},
    )
    assert_allclose(lognormal.pdf(1, 0, 1), stats.norm.pdf(0), rtol=1e-12)
    assert_allclose(lognormal.hazard(1, 0, 1), 2 * stats.norm.pdf(0), rtol=1e-9)
    hours = ls.datasets.repair_times()
    spread = np.sqrt(np.mean(np.log(hours) ** 2))
    assert ls.fit(lognormal, hours, fixed={"m": 0}).params["s"] == pytest.approx(spread)
    weibull = written(
        "weibull", pdf=lambda x, c, s: c / s * (x / s) ** (c - 1) * exp(-((x / s) ** c))
    )
    assert_allclose(weibull.pdf(0, [1, 2], 4), [0.25, 0])


@pytest.mark.parametrize(
    "pmf",
    [
        lambda k, q, b: q ** (k**b) - q ** ((k + 1) ** b),
        lambda k, q, b: (1 - q ** (k + 1)) ** b - (1 - q**k) ** b,
    ],
)
def test_a_power_of_zero_inside_a_pmf(pmf):
    family, k = written("counts", pmf=pmf, domains={"q": (0, 1)}), np.arange(5.0)
    assert_allclose(family.pmf(k, 0.6, 1.5), pmf(k, 0.6, 1.5), rtol=1e-9)


def exponentiated(x, a, rate):
    return (1 - exp(-rate * x)) ** a


def test_a_quantile_beyond_the_point_at_which_a_formula_rounds_to_zero():
    chances = 10.0 ** -np.arange(4, 60)
    found = written("exponentiated", cdf=exponentiated).ppf(chances, 0.3, 2)
    assert_allclose(found, -np.log1p(-(chances ** (1 / 0.3))) / 2, rtol=1e-9)


def geometric(k, q):
    return (1 - q) * q**k


def test_systems_of_them_pickle():
    X = written("exponentiated", cdf=exponentiated)(2, 1)
    K = written("geometric", pmf=geometric, domains={"q": (0, 1)})(0.5)
    for system in (ls.series(X, n=2), ls.mixture([X, X], [0.5, 0.5]), ls.truncated(K, low=0)):
        assert pickle.loads(pickle.dumps(system)).sf(2) == system.sf(2)


@pytest.mark.slow
def test_shapes_at_which_a_family_is_undefined_are_not_held_against_a_claim():
    family = written("alpha power", cdf=lambda x, a, r: (a ** (1 - exp(-r * x)) - 1) / (a - 1))
    for slip, passes in [(1, True), (1.01, False)]:

        def sf(x, a, r):
            return a / (a - 1) * (1 - a ** -exp(-r * x * slip))  # noqa: B023

        assert ls.check_formulas(family, sf=sf).passed is passes


@pytest.mark.slow
def test_nor_are_those_at_which_it_has_mass_beyond_the_floats():
    def cdf(x, a, b):
        return exp(-a * (-np.log(x)) ** b)

    assert ls.check_formulas(written("unit Weibull", cdf=cdf, support=(0, 1)), cdf=cdf).passed
