"""The best fit of a comparison: its own estimates, with the average's limits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
X = W(2).rvs(20, random_state=8)


@pytest.fixture(scope="module")
def table():
    return ls.compare(X, [W, stats.lognorm, stats.fisk])


def by_name(fit):
    return ls.fit(fit.dist.dist, X)


def test_it_is_a_fit_with_its_own_estimates(table):
    best, alone = table.best, by_name(table.best)
    assert (best.params, best.aic) == (alone.params, alone.aic)
    assert best.confidence_interval() == alone.confidence_interval()
    assert best.goodness_of_fit(19).ad == alone.goodness_of_fit(19).ad
    for estimate in (
        lambda source: source.quantile(0.01),
        lambda source: ls.parallel(source, n=2).survival(1),
        lambda source: ls.estimate(lambda X: X.std(), source),
        lambda source: ls.estimate_reliability(source, stats.expon(scale=0.1)),
    ):
        ours, theirs = estimate(best), estimate(alone)
        assert (ours.value, ours.standard_error) == (theirs.value, theirs.standard_error)
        limits = estimate(table.average).confidence_interval()
        assert_allclose(ours.confidence_interval(), limits, rtol=1e-3)
        assert not np.allclose(limits, theirs.confidence_interval(), rtol=1e-3)


def test_only_the_first_fit_allows_for_the_choice(table):
    best, *others = table
    assert best is table.best is table[0]
    assert "most cautious" in repr(best.quantile(0.01))
    assert "as given" not in repr(best.quantile(0.01))
    for fit in others:
        own = fit.quantile(0.01)
        assert own.confidence_interval() == by_name(fit).quantile(0.01).confidence_interval()
        assert "as given" in repr(own)


def test_it_predicts_as_the_average_does(table):
    assert table.best.prediction_interval() == table.average.prediction_interval()
    best, average = (each.forecast(0.1, ages=0, counts=500) for each in (table.best, table.average))
    assert best.prediction_interval() == average.prediction_interval()
    assert_allclose(best.expected, 500 * table.best.dist.cdf(0.1))


def test_it_keeps_its_rivals_when_pickled_and_loses_them_in_another_list(table):
    R = ls.estimate_reliability(table.best, 0.1)
    assert pickle.loads(pickle.dumps(R)).confidence_interval() == R.confidence_interval()
    again = ls.compare(X, [table.best]).best.quantile(0.01)
    assert again.confidence_interval() == by_name(table.best).quantile(0.01).confidence_interval()


def test_two_comparisons_of_the_same_values_are_one_source(table):
    again = ls.compare(X, [W, stats.lognorm, stats.fisk]).best
    twice, both = ls.series(table.best, n=2), ls.series(table.best, again)
    assert_allclose(*(each.quantile(0.1).confidence_interval() for each in (twice, both)), 1e-4)


def test_a_function_that_a_rival_lacks_has_a_value_but_no_limits(table):
    name = table.best.dist.dist.name
    estimate = ls.estimate(lambda X: X.median() if X.dist.name == name else np.nan, table.best)
    assert estimate.value == table.best.dist.median()
    with pytest.raises(ValueError, match="fit one family by name"):
        estimate.confidence_interval()
    assert "gives NaN" in " ".join(repr(estimate).split())
