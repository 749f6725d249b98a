"""A user's function of the two sides of a paired fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

N = stats.norm
PAIRS = np.random.default_rng(0).multivariate_normal([14, 10], [[1, -0.6], [-0.6, 1]], 30)
GAPS = PAIRS[:, 0] - PAIRS[:, 1]
FAILURE = N.cdf(-GAPS.mean() / GAPS.std())


@pytest.fixture(scope="module")
def paired():
    return ls.fit_jointly(N, *PAIRS.T, copula=ls.copulas.gaussian)


def margin(X, Y, correlation=None):
    return ls.formula(lambda a, b: a - b, {"a": X, "b": Y}, correlation)


@pytest.mark.parametrize(
    "function",
    [
        lambda X, Y: ls.failure_probability(X, Y),
        lambda X, Y: ls.stress_strength(Y, X),
        lambda X, Y: ls.stress_strength(X, 0, upper=Y),
        lambda X, Y: ls.safety_factor(X, Y),
        lambda X, Y: ls.stress_strength(ls.parallel(ls.truncated(X, low=0), n=2), Y),
        lambda X, Y: ls.series(X, Y).sf(9),
        lambda X, Y: ls.series(ls.mixture([X, N()], [0.5, 0.5]), Y).sf(9),
        lambda X, Y: ls.diagram(lambda a, b: a | b, {"a": X, "b": Y}).sf(9),
        lambda X, Y: margin(X, Y).cdf(0),
        lambda X, Y: ls.time_to_failure(X, Y, 1).sf(1),
        lambda X, Y: ls.cascade(X, 2).marginal_reliabilities(Y),
        lambda X, Y, copula: ls.failure_probability(X, Y),
    ],
)
def test_taking_them_as_independent_is_refused(paired, function):
    with pytest.raises(ValueError, match=r"joined by a copula.*copula=copula"):
        ls.estimate(function, *paired)


def test_the_same_through_a_system_or_from_a_posterior(paired):
    for sources in (ls.parallel(paired[0], n=2), paired[1]), ls.posterior(paired, N(1, 20)):
        with pytest.raises(ValueError, match="joined by a copula"):
            ls.estimate(lambda X, Y, copula=None: ls.failure_probability(X, Y), *sources)


@pytest.mark.parametrize(
    "function",
    [
        ls.failure_probability,
        lambda X, Y, copula: ls.failure_probability(X, Y, copula=copula),
        lambda X, Y, copula: margin(X, Y, {("a", "b"): np.sin(np.pi * copula.tau / 2)}).cdf(0),
    ],
)
def test_calls_that_state_the_dependence(paired, function):
    assert_allclose(ls.estimate(function, *paired).value, FAILURE, rtol=2e-3)


def test_functions_of_each_side_alone_are_quiet(paired):
    gap = ls.estimate(lambda X, Y: X.mean() - Y.mean(), *paired)
    assert_allclose([gap.value, gap.standard_error], [GAPS.mean(), GAPS.std() / 30**0.5], rtol=1e-4)
    X, Y = (side.dist for side in paired)
    for function in [
        lambda X, Y: ls.stress_strength(X, 12) - ls.stress_strength(Y, 12),
        lambda X, Y: ls.mixture([X, Y], [0.5, 0.5]).sf(12),
        lambda X, Y: ls.failure_bounds(X, Y).high,
        lambda X, Y: ls.series(X, X).sf(12) * Y.sf(12),
    ]:
        assert_allclose(ls.estimate(function, *paired).value, function(X, Y))
