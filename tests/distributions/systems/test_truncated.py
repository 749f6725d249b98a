"""``ls.truncated``."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, stats

import lindleystats as ls


def between(low, high):
    return between(-high, -low) if low > 0 else mp.ncdf(high) - mp.ncdf(low)


@example(48.19401643715881, -5.603165917246173, -5.987905613189381)
@given(st.floats(-50, 50), st.floats(-6, 2), st.floats(-12, -0.1))
def test_both_tails_of_a_normal(low, width, share):
    high = low + 10**width
    X = ls.truncated(stats.norm(), low, high)
    with mp.workdps(60):
        mass = between(low, high)
        for x in low + 10 ** (width + share), high - 10 ** (width + share):
            below, above = between(low, x) / mass, between(x, high) / mass
            exact = [float(each) for each in (below, above, mp.npdf(x) / mass)]
            assert [X.cdf(x), X.sf(x), X.pdf(x)] == pytest.approx(exact, rel=1e-9, abs=1e-290)


def test_a_cut_at_zero_keeps_the_tail_beside_it():
    X = ls.truncated(stats.norm(), low=0)
    assert X.cdf([1e-200, 1e-9]) == pytest.approx(stats.halfnorm.cdf([1e-200, 1e-9]), 1e-12, 0)
    assert X.ppf(1e-100) == pytest.approx(1e-100 * np.sqrt(np.pi / 2), rel=1e-10, abs=0)
    assert (X.mean(), X.var()) == pytest.approx(stats.halfnorm.stats(), rel=1e-9)


@pytest.mark.parametrize("X", [stats.weibull_min(5, scale=500), stats.fisk(6, scale=500)])
@pytest.mark.parametrize("load", [100, 300, 900])
def test_strength_after_a_proof_test(X, load):
    Y = stats.lognorm(0.2, scale=150)
    cuts = load * np.array([1, 1.02, 1.1, 1.5, 3, 20])
    exact = sum(
        integrate.quad(lambda x: X.pdf(x) * Y.sf(x), *ends, epsabs=0, epsrel=1e-12)[0]
        for ends in itertools.pairwise(cuts)
    )
    ours = ls.failure_probability(ls.truncated(X, low=load), Y)
    assert ours == pytest.approx(exact / X.sf(load), rel=1e-9, abs=0)


def test_arrays_samples_nesting_and_pickles():
    X = ls.truncated(stats.expon(scale=[1, 2]), low=[[1], [800]])
    assert X.mean() == pytest.approx(np.array([[2, 3], [801, 802]]))
    assert X.rvs((2000, 2, 2), random_state=1).mean(axis=0) == pytest.approx(X.mean(), abs=0.2)
    capped = pickle.loads(pickle.dumps(ls.truncated(ls.series(stats.expon(), n=2), high=1)))
    assert repr(capped) == "truncated(series(expon(), n=2), high=1)"
    same = stats.truncexpon(2, scale=0.5)
    assert stats.kstest(capped.rvs(2000, random_state=1), same.cdf).pvalue > 1e-3
    assert ls.standby(capped, n=2).mean() == pytest.approx(2 * same.mean())


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(2, 1, "low must be below high"), (np.nan, 1, "low is nan"), (-2, -1, "no probability")],
)
def test_bad_limits(low, high, words):
    with pytest.raises(ValueError, match=words):
        ls.truncated(stats.expon(), low, high)
