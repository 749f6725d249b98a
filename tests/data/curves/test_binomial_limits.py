"""Curves whose data are plain counts have exact binomial limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls


def test_the_upper_bound_of_37_values_is_the_last():
    quantile = ls.survival_curve(np.arange(1, 38)).quantile(0.9)
    interval = quantile.confidence_interval(alternative="less")
    assert interval == (0, 37) and interval.method == "binomial"


@pytest.mark.parametrize("p, n", [(0.1, 29), (0.01, 299)])
def test_the_least_value_is_a_basis_value_from_the_published_size(p, n):
    def bound(size):
        quantile = ls.survival_curve(np.arange(1, size + 1)).quantile(p)
        return quantile.confidence_interval(alternative="greater")

    assert bound(n) == (1, np.inf) and bound(n - 1) == (0, np.inf)


@given(
    st.lists(st.integers(1, 60), min_size=1, max_size=80),
    st.sampled_from([0.013, 0.11, 0.47, 0.89]),
    st.sampled_from([0.61, 0.9, 0.99]),
)
def test_a_quantile_has_the_narrowest_ranks_that_keep_the_level(x, p, level):
    ordered, ranks = np.r_[0, np.sort(x), np.inf], np.arange(len(x) + 2)
    below, risk = stats.binom(len(x), p), (1 - level) / 2
    low, high = ranks[below.cdf(ranks - 1) <= risk][-1], ranks[below.sf(ranks - 1) <= risk][0]
    values, counts = np.unique(x, return_counts=True)
    for curve in ls.survival_curve(x), ls.survival_curve(values, counts=counts):
        assert curve.quantile(p).confidence_interval(level) == (ordered[low], ordered[high])


LIVES = 10 * np.random.default_rng(1).weibull(2, 40)
CELLS = np.ceil(LIVES / 2) * 2


@pytest.mark.parametrize(
    "data",
    [
        LIVES,
        ls.Observations(LIVES, entry=0),
        ls.Observations(LIVES.clip(max=9), censored=LIVES > 9),
        ls.designs.type_ii(40, 35).observed(np.sort(LIVES)[:35]),
        ls.Observations.between(CELLS - 2, CELLS),
        ls.Observations.between(np.where(CELLS > 2, CELLS - 2, np.nan), CELLS),
    ],
)
def test_survival_has_clopper_and_pearsons_limits(data):
    curve = ls.survival_curve(data)
    for t in (2, 4, 8):
        exact = stats.binomtest((t < LIVES).sum(), 40).proportion_ci(0.9)
        assert_allclose(curve.confidence_interval(t, 0.9), exact)
    # The dual law: a quantile's limits are where those of the curve cross.
    low, high = curve.quantile(0.3).confidence_interval(0.9)
    lows, highs = curve.confidence_interval([low - 1e-6, low + 1e-6, high - 1e-6, high], 0.9)
    assert lows[0] > 0.7 >= lows[1] and highs[2] > 0.7 >= highs[3]


def test_a_billion_units_with_a_thousand_failures():
    curve = ls.survival_curve([1, 2], failed=[1, 0], counts=[1000, 10**9 - 1000])
    failing = 1 - np.array(curve.confidence_interval(1, 0.9))
    assert_allclose(1e9 * failing, stats.gamma.ppf([0.95, 0.05], [1001, 1000]), rtol=1e-6)
