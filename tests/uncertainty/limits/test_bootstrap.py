import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._uncertainty.limits import bootstrap as _bootstrap
from tests.analyses.inference.helpers import exact_odds, exponential_samples, fits, odds


def bootstrap(estimate, **options):
    return estimate.confidence_interval(method="bootstrap", rng=1, **options)


def test_equal_exponential_samples_give_the_exact_interval():
    samples = exponential_samples(8, 8)
    estimate = ls.estimate_reliability(*fits(stats.expon, samples))
    assert_allclose(odds(bootstrap(estimate, n_resamples=99_999)), exact_odds(*samples), rtol=0.02)


def test_a_thinned_store_gives_the_same_limits(monkeypatch):
    estimate = ls.estimate_reliability(*fits(ls.lindley))
    whole = bootstrap(estimate, n_resamples=99_999)
    monkeypatch.setattr(_bootstrap, "_KEPT", 20_000)
    assert_allclose(bootstrap(estimate, n_resamples=99_999), whole, atol=1e-3)


def test_type_two_censoring_is_reproduced():
    x = np.sort(np.random.default_rng(1).exponential(5, 100))
    fit = ls.fit(stats.expon, np.minimum(x, x[9]), censored=x > x[9])
    low, high = odds(bootstrap(ls.estimate_reliability(fit, stats.expon()), n_resamples=1999))
    # The test is worth its 10 failures; 100 would give a ratio of 1.5.
    assert high / low == pytest.approx(np.divide(*np.flip(stats.chi2.interval(0.95, 20))), rel=0.15)


def test_too_many_failed_resamples_are_refused():
    """One resample in eight has no failure, and any of them might lie beyond a limit."""
    fit = ls.fit(stats.expon, [1, 2] + [3] * 20, censored=[False] * 2 + [True] * 20)
    with pytest.raises(ValueError, match=r"\d+ of 199 resamples could not be fitted"):
        bootstrap(ls.estimate_reliability(fit, 1.0), n_resamples=199)


def test_too_few_resamples():
    estimate = ls.estimate_reliability(*fits(ls.lindley))
    with pytest.raises(ValueError, match="raise n_resamples to at least 39"):
        bootstrap(estimate, n_resamples=20)
    with pytest.raises(ValueError, match="n_resamples"):
        bootstrap(estimate, n_resamples=0)
    far, near = bootstrap(estimate, confidence_level=0.9999), bootstrap(estimate)
    assert far.low < near.low < near.high < far.high


def test_workers_do_not_change_the_result():
    estimate = ls.estimate_reliability(*fits(ls.lindley), system=lambda X, Y: (Y, X))
    assert bootstrap(estimate) == bootstrap(estimate, workers=2) == bootstrap(estimate, workers=map)


@pytest.mark.parametrize(
    ("X", "free"),
    [
        (stats.weibull_min(1.3, loc=1), "loc"),
        (stats.weibull_max(3), "loc"),
        (stats.lognorm(0.5), "loc"),
        (ls.transmuted_lindley(1, 0.5), ()),
    ],
)
def test_resamples_fitted_together_are_as_if_fitted_alone(X, free):
    fit = ls.fit(X.dist, X.rvs(40, random_state=1), free=free)._fitted
    batch = fit.resample(12, np.random.default_rng(0))
    for x, values in zip(batch.lower, fit.refit(batch)):
        try:
            with warnings.catch_warnings(action="ignore", category=ls.BoundaryWarning):
                alone = ls.fit(X.dist, x, free=free)
        except stats.FitError:
            assert np.isnan(values).all()
        else:
            assert_allclose(X.dist.logpdf(x, *values).sum(), alone.log_likelihood, atol=1e-3)
