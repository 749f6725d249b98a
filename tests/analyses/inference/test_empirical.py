import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

from .helpers import LEUKAEMIA

TIED = st.lists(st.integers(-3, 6), min_size=2, max_size=12)


def test_leukaemia():
    result = ls.empirical_reliability(*LEUKAEMIA)
    assert result.reliability == pytest.approx(0.735294, abs=5e-7)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert "0.735294" in repr(result)


@given(TIED, TIED)
def test_against_all_pairs(x, y):
    wins = (np.sign(np.subtract.outer(x, y)) + 1) / 2
    variance = wins.mean(1).var(ddof=1) / len(x) + wins.mean(0).var(ddof=1) / len(y)
    result = ls.empirical_reliability(x, y)
    assert_allclose(
        [result.reliability, result.standard_error**2], [wins.mean(), variance], atol=1e-14
    )
    low, high = result.confidence_interval()
    assert 0 <= low <= result.reliability <= high <= 1 and low < high
    assert_allclose(ls.empirical_reliability(y, x).confidence_interval(), (1 - high, 1 - low))


@pytest.mark.parametrize("n", [1, 10])
def test_samples_that_do_not_overlap(n):
    result = ls.empirical_reliability(np.arange(n) + 50, range(30))
    wilson = stats.binomtest(n, n, alternative="greater").proportion_ci(method="wilson")
    assert_allclose(result.confidence_interval(alternative="greater"), wilson)


@pytest.mark.parametrize(
    ("X", "Y", "sizes"),
    [
        (stats.norm(0), stats.norm(), (10, 10)),
        (stats.norm(3), stats.norm(), (10, 10)),
        (stats.norm(8, 6), stats.norm(), (10, 40)),
        (stats.expon(scale=3), stats.expon(), (200, 100)),
    ],
)
def test_coverage(X, Y, sizes):
    truth = ls.stress_strength(X, Y)
    study = ls.simulate(ls.empirical_reliability, X, Y, sizes=sizes, truth=truth, rng=1)
    assert 0.935 < study.coverage < 0.995


@given(TIED, TIED, st.booleans())
def test_ties_are_open_unless_settled(x, y, as_curves):
    wins, ties = np.greater.outer(x, y).mean(), np.equal.outer(x, y).mean()
    # An entry that hides nothing sends the samples by the route of censored ones.
    x = ls.Observations(x, entry=-np.inf if as_curves else None)
    default, fail, half = (ls.empirical_reliability(x, y, ties=t) for t in (None, "fail", "half"))
    assert_allclose(default.bounds, [wins, wins + ties], atol=1e-14)
    assert_allclose([*fail.bounds, fail.value, 1 - fail.failure_probability], wins, atol=1e-14)
    assert_allclose([*half.bounds, half.value, default.value], wins + ties / 2, atol=1e-14)
    assert_allclose(default.confidence_interval().low, fail.confidence_interval().low)


def test_the_interval_of_counts_holds_the_r_of_stress_strength():
    rng, k = np.random.default_rng(1), np.arange(40)
    x, y = rng.poisson(3, 4000), rng.poisson(2, 4000)
    truth = stats.poisson(2).pmf(k) @ stats.poisson(3).sf(k)
    default, fail = ls.empirical_reliability(x, y), ls.empirical_reliability(x, y, ties="fail")
    assert default.confidence_interval().low < truth and "ties=" in repr(default)
    low, high = fail.confidence_interval()
    assert low < truth < high < low + 0.03


def test_a_value_may_tie_with_an_interval_that_ends_on_it():
    y = ls.Observations.between([3], [5])
    assert ls.empirical_reliability([5], y, ties="fail").bounds == (0, 1)
    assert ls.empirical_reliability([6], y, ties="fail").bounds == (1, 1)


@pytest.mark.parametrize(
    "window, words", [({"entry": 50}, "above 50"), ({"cutoff": 90}, "up to 90")]
)
def test_a_sample_that_truncation_has_cut_short_is_refused(window, words):
    cut = ls.Observations([55, 60, 80], **window)
    with pytest.raises(ValueError, match=f"x is truncated to values {words}"):
        ls.empirical_reliability(cut, [40, 58])
    with pytest.raises(ValueError, match=f"y is truncated to values {words}"):
        ls.empirical_reliability([40, 58], cut)


def test_bad_input():
    with pytest.raises(ValueError, match="ties must be one of 'fail', 'half'"):
        ls.empirical_reliability([1, 2], [1, 3], ties="win")
    with pytest.raises(ValueError, match="y has 1 missing"):
        ls.empirical_reliability([1, 2], [1, np.nan])
    assert ls.empirical_reliability([2], [1, None], nan_policy="omit").reliability == 1
