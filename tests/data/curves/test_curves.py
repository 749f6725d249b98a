"""The model-free estimates: survival curves, and R from two of them."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

seeds = st.integers(0, 10**6)


def censored(rng, n, scale=1.0):
    x, stop = np.ceil(10 * scale * rng.weibull(1.5, n)), np.ceil(rng.uniform(0, 25, n))
    return np.minimum(x, stop), x <= stop


@given(seeds)
def test_kaplan_meier_is_scipys(seed):
    x, failed = censored(np.random.default_rng(seed), 40)
    curve = ls.survival_curve(x, failed=failed)
    theirs = stats.ecdf(stats.CensoredData.right_censored(x, ~failed)).sf
    assert_allclose(curve.sf(theirs.quantiles), theirs.probabilities, atol=1e-14)
    inner = theirs.quantiles[(theirs.probabilities > 0) & (theirs.probabilities < 1)]
    with warnings.catch_warnings(action="ignore"):  # scipy's limits are undefined at 0 and 1
        limits = theirs.confidence_interval(0.9, method="log-log")
    expected = [limit.evaluate(inner) for limit in limits]
    assert_allclose(curve.confidence_interval(inner, 0.9), expected)


def test_entry_ages_set_who_is_at_risk():
    rng = np.random.default_rng(1)
    x, failed = censored(rng, 80)
    entry = x * rng.random(80) * (rng.random(80) < 0.5)
    times = np.unique(x[failed])
    hazards = [(failed & (x == t)).sum() / ((entry < t) & (x >= t)).sum() for t in times]
    curve = ls.survival_curve(x, failed=failed, entry=entry)
    assert_allclose(curve.sf(times), np.cumprod(1 - np.array(hazards)), atol=1e-14)


def test_no_failures_give_the_binomial_bound():
    curve = ls.survival_curve([5], censored=[1], counts=[59])
    assert_allclose(curve.confidence_interval(4, alternative="greater"), [0.05 ** (1 / 59), 1])


def test_turnbulls_own_example():
    # Turnbull (1974), Journal of the American Statistical Association 69, 169-173.
    times, blank = [1, 2, 3, 4], [None] * 4
    counts = [12, 6, 2, 3, 3, 2, 0, 3, 2, 4, 2, 5]
    data = ls.Observations.between(times * 2 + blank, times + blank + times, counts=counts)
    assert_allclose(ls.survival_curve(data).sf(times), [0.538, 0.295, 0.210, 0.095], atol=5e-4)


@given(seeds)
def test_turnbull_maximises_the_likelihood(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 12, 30).astype(float)
    upper = lower + rng.choice([1, 2, 5, np.inf], 30)
    curve = ls.survival_curve(ls.Observations.between(lower, upper))
    chances = curve.sf(lower) - np.where(upper < np.inf, curve.sf(np.minimum(upper, 99)), 0)
    # At the maximum, moving mass to any point gains nothing.
    points = np.arange(20)[:, None] + 0.5
    assert (((lower < points) & (points <= upper)) @ (1 / chances)).max() < 30 * (1 + 1e-6)


def test_current_status_is_isotonic_regression():
    rng = np.random.default_rng(1)
    times = np.sort(rng.uniform(0, 2, 500))
    failed = rng.weibull(2, 500) < times
    data = ls.Observations.between(np.where(failed, np.nan, times), np.where(failed, times, np.nan))
    assert_allclose(
        1 - ls.survival_curve(data).sf(times), optimize.isotonic_regression(failed).x, atol=1e-6
    )


def test_cutoffs_mirror_entries():
    rng = np.random.default_rng(2)
    x = rng.uniform(1, 9, 60)
    cutoff, t = x + rng.uniform(0, 9, 60), np.linspace(1, 9, 7)
    mirrored = ls.survival_curve(-x, entry=-cutoff)
    curve = ls.survival_curve(ls.Observations(x, cutoff=cutoff))
    assert_allclose(curve.sf(t), 1 - mirrored.sf(-t), atol=1e-6)


def test_bounds_count_the_pairs_that_can_be_ordered():
    rng = np.random.default_rng(1)
    x, y = 2 * rng.weibull(2, 30), 1.5 * rng.weibull(2, 20)
    data = [ls.Observations(np.minimum(v, 1.5), censored=v > 1.5) for v in (x, y)]
    result = ls.empirical_reliability(*data)
    unknown = np.outer(x > 1.5, y > 1.5)
    least = np.mean((x[:, None] > y) & ~unknown)
    assert_allclose(result.bounds, [least, least + unknown.mean()])
    assert_allclose(result.reliability, least + unknown.mean() / 2)
    low, high = result.confidence_interval()
    assert low < least < least + unknown.mean() < high
    assert "leaves R open" in repr(result)


def test_the_censored_interval_covers():
    rng, truth = np.random.default_rng(1), 1.5**1.5 / (1 + 1.5**1.5)
    misses = np.zeros(2)
    for _ in range(300):
        x, stops = rng.weibull(1.5, (2, 25)) * [[1.5], [1]], rng.exponential(4, (2, 25))
        data = [
            ls.Observations(np.minimum(*pair), censored=np.greater(*pair)) for pair in zip(x, stops)
        ]
        low, high = ls.empirical_reliability(*data).confidence_interval(0.9)
        misses += [low > truth, high < truth]
    assert misses.max() <= stats.binom.isf(0.001, 300, 0.05)
    assert misses.sum() >= 5


@pytest.mark.parametrize("sign", [1, -1])
def test_units_that_say_nothing_do_not_narrow_a_limit(sign):
    # One unit is known to lie on one side of every stress; the other 100 could lie anywhere.
    bounds = sign * np.array([[1, 4.4], [np.inf, 4.5]])
    x = ls.Observations.between(*bounds[::sign], counts=[100, 1])
    low, high = ls.empirical_reliability(x, sign * np.linspace(2, 3, 100)).confidence_interval()
    assert high - low == pytest.approx(1 - 1 / (1 + 1.96**2), abs=0.01)  # Wilson's, for one trial
