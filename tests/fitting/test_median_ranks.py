"""Rank regression where scipy's inverse of the beta function fails."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls


def test_the_thousandth_failure_of_a_billion_units_lies_on_the_line():
    # Among so many units, a median rank is a gamma's median over their number.
    n, ranks = 10**9, np.arange(1, 1201)
    x = np.sqrt(stats.gamma.median(ranks) / n)
    failed = np.append(ranks > 0, False)
    counts = np.where(failed, 1, n - 1200)
    fit = ls.fit(stats.weibull_min, np.append(x, 1), failed=failed, counts=counts, method="rrx")
    assert_allclose([fit.params["c"], fit.params["scale"]], [2, 1], rtol=1e-5)
