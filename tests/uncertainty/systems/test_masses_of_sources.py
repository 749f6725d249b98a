"""Point masses, at 0, inside the range and at infinity, where formulas meet sources."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

N, W = stats.norm, stats.weibull_min
LOAD = ls.fit(N, N(100, 20).rvs(20, random_state=2))
LIFE = ls.fit(W, W(2, scale=1000).rvs(15, random_state=1))


@pytest.mark.parametrize("p", [1e-4, 0.02, 0.1])
def test_a_failure_on_demand_keeps_its_probability_in_a_formula(p):
    assert_allclose(ls.formula(lambda t: t, {"t": ls.on_demand(p)}).cdf(0), p, rtol=1e-3)
    load = N(100, 20)
    a = ls.formula(lambda R1, S: R1 - S, {"R1": N(170, 10), "S": load})
    b = ls.formula(lambda R2, S: R2 - S, {"R2": N(170, 10), "S": load})
    either = load.expect(lambda S: -np.expm1(2 * N.logsf(S, 170, 10)))
    assert_allclose(ls.series(a, b, ls.on_demand(p)).cdf(0), p + (1 - p) * either, rtol=1e-3)


@pytest.mark.parametrize("system", [ls.series, ls.parallel])
def test_a_formula_keeps_the_masses_on_the_ends_of_a_source(system):
    source = system(ls.on_demand(0.3), LIFE)
    days = ls.formula(lambda t: t / 24, {"t": source})
    for hours in 10, 1500:
        wanted = source.survival(hours).confidence_interval(alternative="greater").low
        found = days.survival(hours / 24).confidence_interval(alternative="greater").low
        assert_allclose(found, wanted, rtol=1e-3)


@pytest.mark.parametrize("p", [0.1, pytest.param(0.3, marks=pytest.mark.slow)])
def test_a_formula_keeps_the_quantiles_of_a_fit_in_which_most_never_fail(p):
    lives = np.append(W(2, scale=100).rvs(20, random_state=0), np.full(40, 300))
    fit = ls.fit(ls.generate.limited_failure(W), lives, failed=lives < 300)
    found = ls.formula(lambda t: t, {"t": fit}).quantile(p).confidence_interval()
    assert_allclose(found, fit.quantile(p).confidence_interval(), rtol=2e-3)


def test_a_quantile_above_a_failure_on_demand_is_quiet():
    found = ls.series(ls.on_demand(0.05), LIFE).quantile(0.1).confidence_interval()
    assert_allclose(found, LIFE.quantile(1 - 0.9 / 0.95).confidence_interval(), rtol=1e-3)


def test_a_quantity_that_is_nearly_always_on_its_bound_has_a_finite_mean():
    clipped = ls.formula(lambda s: np.clip(s, 110, 150), {"s": ls.posterior(LOAD)}).quantile(0.3)
    assert_allclose(clipped.bayes_estimate("squared"), 110, rtol=1e-5)
    assert clipped.standard_error < 0.1


def test_a_prediction_lies_exactly_on_its_steps():
    low, high = LOAD.prediction_interval()
    tens = ls.formula(lambda s: np.ceil(s / 10), {"s": LOAD})
    assert tuple(tens.prediction_interval()) == (np.ceil(low / 10), np.ceil(high / 10))


def test_nested_diagrams_of_a_fit_have_importance():
    life = stats.expon(scale=500)
    A = ls.diagram(lambda power, a: power & a, {"power": LIFE, "a": life})
    B = ls.diagram(lambda power, b: power & b, {"power": LIFE, "b": life})
    assert_allclose(ls.parallel(A, B).importance(50).birnbaum["power"], 1 - life.cdf(50) ** 2)


def test_a_function_may_overflow_at_the_most_extreme_parameters():
    lives = stats.lognorm(0.5, scale=1e5).rvs(8, random_state=0)
    posterior = ls.posterior(ls.fit(stats.lognorm, lives))
    variation = ls.estimate(lambda X: X.std() / X.mean(), posterior)
    variance = 8 * np.log(lives).var() / stats.chi2(7).median()
    assert_allclose(variation.value, np.expm1(variance) ** 0.5, rtol=2e-3)


def test_remaining_may_be_a_table_that_ends():
    shares = np.linspace(1, 0.8, 50)
    sides = W(12, scale=100), stats.gumbel_r(40, 3)
    life = ls.time_to_failure(*sides, 10, lambda t: shares[int(t)])
    strengths = np.linspace(0, 200, 20_001)
    loads = 10 * sides[1].sf(np.outer(strengths, shares[:40])).sum(axis=1)
    wanted = np.trapezoid(sides[0].pdf(strengths) * -np.expm1(-loads), strengths)
    assert_allclose(life.cdf(40), wanted, rtol=1e-6)
