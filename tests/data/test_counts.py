"""A row with a count is the same as that row repeated, for everything that takes data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

AGES = np.array([0.4, 0.9, 1.3, 1.3, 2.2, 3.1, 4.5, 5.0, 7.7])
FAILED = np.array([1, 1, 1, 0, 1, 1, 1, 0, 1])
COUNTS = np.array([2, 3, 1, 4, 5, 0, 2, 6, 1])
ENTRY = np.array([0, 0, 0.5, 0, 1, 0, 2, 0.5, 0])
KINDS = {
    "complete": {},
    "censored": {"failed": FAILED},
    "truncated": {"failed": FAILED, "entry": ENTRY},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def both(kind):
    repeated = {name: column.repeat(COUNTS) for name, column in KINDS[kind].items()}
    return (
        ls.Observations(AGES, counts=COUNTS, **KINDS[kind]),
        ls.Observations(AGES.repeat(COUNTS), **repeated),
    )


def assert_same(kind, function, rtol=1e-5):
    assert_allclose(*map(function, both(kind)), rtol=rtol)


def values(result):
    return list(result.values())


@pytest.mark.parametrize(
    "method", ["mle", "mps", "ls", "wls", "ad", "cvm", "percentile", "mm", "rrx", "rry"]
)
def test_estimators(method):
    assert_same("complete", lambda d: values(ls.fit(stats.weibull_min, d, method=method).params))


@each_kind
@pytest.mark.parametrize("family", [ls.lindley, ls.power_lindley, stats.lognorm, stats.expon])
def test_fits(kind, family):
    def summary(data):
        fit = ls.fit(family, data)
        return [*values(fit.params), *values(fit.standard_errors), fit.aic, fit.bic, fit.n]

    assert_same(kind, summary)


@each_kind
@pytest.mark.parametrize("method", ["auto", "profile", "wald", "logit", "bootstrap", "calibrated"])
def test_intervals(kind, method):
    def limits(data):
        fit, options = ls.fit(stats.weibull_min, data), {"method": method, "rng": 1}
        of_r = ls.estimate_reliability(fit, 0.5).confidence_interval(n_resamples=99, **options)
        return [of_r, *values(fit.confidence_interval(n_resamples=99, **options))]

    assert_same(kind, limits, 1e-4)


@each_kind
def test_goodness_of_fit(kind):
    def outcomes(data):
        test = ls.fit(ls.lindley, data).goodness_of_fit(49, rng=1)
        return [test.ks, test.ad, test.cvm]

    assert_same(kind, outcomes)


@each_kind
def test_model_free(kind):
    def summary(data):
        r = ls.empirical_reliability(data, [0.2, 0.9, 1.5, 3.0])
        curve = ls.survival_curve(data).confidence_interval(2.5)
        return [r.reliability, r.standard_error, *r.confidence_interval(), *curve]

    assert_same(kind, summary, 1e-12)


@each_kind
def test_posterior_and_comparison(kind):
    def summary(data):
        posterior = ls.posterior(ls.fit(ls.lindley, data), ls.power_prior(1))
        table = ls.compare(data, [ls.lindley, stats.gamma])
        return [ls.bayes_reliability(posterior, 1.0).reliability, *(fit.bic for fit in table)]

    assert_same(kind, summary)


@pytest.mark.parametrize("labelled", [False, True])
def test_truncated_mixture_with_counts(labelled):
    rng = np.random.default_rng(3)
    labels = rng.integers(2, size=60)
    x, counts = rng.normal(10 + 6 * labels), rng.integers(1, 4, 60)
    entry = np.minimum(rng.uniform(5, 11, 60), x - 0.1)

    def fit(x, entry, labels, counts=None):
        known = {"labels": labels} if labelled else {"n_components": 2}
        return ls.fit_mixture(stats.norm, x, entry=entry, counts=counts, rng=1, **known)

    counted = fit(x, entry, labels, counts)
    repeated = fit(*(column.repeat(counts) for column in (x, entry, labels)))
    assert_allclose(values(counted.params), values(repeated.params), rtol=1e-4)
    parts = np.array([w * c.pdf(x) for w, c in zip(counted.dist.weights, counted.dist.components)])
    density = parts[labels, np.arange(60)] if labelled else parts.sum(axis=0)
    assert_allclose(counted.log_likelihood, counts @ np.log(density / counted.dist.sf(entry)))


@pytest.mark.parametrize("factor", [1e4, 1e9, 1e13])
def test_huge_counts_keep_the_estimate_and_shrink_the_limits(factor):
    small, huge = (
        ls.fit(stats.weibull_min, AGES, failed=FAILED, counts=COUNTS * k) for k in (1, factor)
    )
    assert_allclose(values(huge.params), values(small.params), rtol=1e-6)
    margin = stats.norm.isf(0.025) * small.standard_errors["c"] / np.sqrt(factor)
    # The last is three Monte Carlo errors of a bias-corrected percentile of 999 resamples.
    for method, rtol in {"wald": 0.01, "profile": 0.01, "bootstrap": 0.2}.items():
        limits = huge.confidence_interval(method=method, rng=1)["c"]
        assert_allclose(np.subtract(limits, huge.params["c"]), [-margin, margin], rtol=rtol)
