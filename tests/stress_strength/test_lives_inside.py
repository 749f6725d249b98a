"""A life under repeated loads inside a formula or a standby, and its moments under endless dips."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lindleystats as ls

STRENGTH, LOAD = stats.weibull_min(12, scale=100), stats.gumbel_r(55, 4)
SCORES = np.linspace(-9, 9, 3001)
WEIGHTS = special.softmax(-(SCORES**2) / 2)
STRENGTHS = np.where(
    SCORES < 0, *(f(special.ndtr(-abs(SCORES))) for f in (STRENGTH.ppf, STRENGTH.isf))
)
RATES = 10 * LOAD.sf(STRENGTHS)  # given its strength, a part's life is exponential


def test_a_standby():
    system = ls.standby(ls.time_to_failure(STRENGTH, LOAD, 10), stats.expon(scale=0.05))
    for t in 0.01, 3, 1e4:
        sf = (20 * np.exp(-RATES * t) - RATES * np.exp(-20 * t)) / (20 - RATES)
        pdf = 20 * RATES * (np.exp(-RATES * t) - np.exp(-20 * t)) / (20 - RATES)
        assert_allclose(system.sf(t), WEIGHTS @ sf, rtol=1e-9)
        assert_allclose(system.pdf(t), WEIGHTS @ pdf, rtol=1e-7)


def test_a_formula_of_a_part_that_may_never_fail():
    """Half of the parts fail, at rates that are uniform from 0 to 1."""
    life = ls.time_to_failure(stats.uniform(0, 2), stats.uniform(0, 1))
    margin = ls.formula(lambda life, use: life - use, {"life": life, "use": stats.expon()})
    assert_allclose(margin.cdf(0), (1 - np.log(2)) / 2, rtol=1e-3)


def test_a_formula():
    inputs = {"life": ls.time_to_failure(STRENGTH, LOAD, 10), "use": stats.expon(scale=0.01)}
    margin = ls.formula(lambda life, use: life - use, inputs)
    assert_allclose(margin.cdf(0), WEIGHTS @ (RATES / (RATES + 100)), rtol=1e-3)


def dips(t):
    return np.where(t % 365 > 358, 0.7, 1)


def under_dips(strengths):
    """The mean and the second moment of each part's life. It starts afresh in every year."""
    a, b = 10 * LOAD.sf(strengths), 10 * LOAD.sf(0.7 * strengths)

    def spell(rate, length, k):
        return special.gammainc(k + 1, rate * length) / rate ** (k + 1)

    reached, failing = np.exp(-358 * a), -np.expm1(-358 * a - 7 * b)
    mean = (spell(a, 358, 0) + reached * spell(b, 7, 0)) / failing
    year = spell(a, 358, 1) + reached * (358 * spell(b, 7, 0) + spell(b, 7, 1))
    return np.array([mean, 2 * (year + (1 - failing) * 365 * mean) / failing])


@pytest.mark.parametrize("known", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_moments_under_endless_dips(known):
    strength = 130.0 if known else STRENGTH
    mean, second = under_dips(strength) if known else under_dips(STRENGTHS) @ WEIGHTS
    found = ls.time_to_failure(strength, LOAD, 10, dips).stats()
    assert_allclose(found, [mean, second - mean**2], rtol=1e-8)


def test_an_infinite_mean_under_endless_dips():
    assert ls.time_to_failure(stats.lognorm(0.2, scale=100), LOAD, 10, dips).mean() == np.inf
