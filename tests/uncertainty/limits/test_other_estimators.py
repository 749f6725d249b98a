"""Default limits after an estimator other than maximum likelihood."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from tests.analyses.fits.helpers import quietly

W = stats.weibull_min


@pytest.mark.parametrize(("method", "n"), [("rrx", 6), ("mps", 10)])
def test_the_bound_misses_as_often_as_it_says(method, n):
    rng = np.random.default_rng(1)
    estimates = (ls.fit(W, rng.weibull(2, n), method=method).quantile(0.1) for _ in range(400))
    lows = np.array([b10.confidence_interval(alternative="greater").low for b10 in estimates])
    assert stats.binomtest(int(np.sum(lows > W(2).ppf(0.1))), 400, 0.05).pvalue > 0.01


@pytest.mark.parametrize("method", ["rrx", "rry", "cvm", "ls", "mm"])
def test_an_estimate_far_from_the_likelihoods_is_inside_its_limits(method):
    """The family is wrong for these data, so the estimators disagree by many standard errors."""
    x, p = stats.lognorm(0.6).rvs(400, random_state=1), np.array([0.001, 0.1, 0.5, 0.99])
    own, likeliest = (ls.fit(W, x, method=m).quantile(p) for m in (method, "mle"))
    low, high = own.confidence_interval(0.9)
    assert (low < np.minimum(own.value, likeliest.value)).all()
    assert (high > np.maximum(own.value, likeliest.value)).all()


def test_a_threshold_that_has_no_maximum_likelihood_fit():
    X = W(0.6, loc=10)
    x = X.rvs(30, random_state=1)
    with pytest.raises(stats.FitError):
        ls.fit(W, x, free="loc")
    median = quietly(ls.fit, W, x, free="loc", method="mps").quantile(0.5)
    low, high = median.confidence_interval()
    assert low < min(median.value, X.median()) and high > max(median.value, X.median())
    assert np.sort(x)[4] < low and high < np.sort(x)[25]  # beyond the sign test's limits
