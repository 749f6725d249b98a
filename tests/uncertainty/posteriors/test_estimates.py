"""A posterior as a source, against conjugate results."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._data.rows.sample import Sample
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._fitting.models.family import textbook_model
from lindleystats._uncertainty.posteriors.posterior import ParameterPosterior, weighted_rows
from tests.analyses.inference.helpers import LEUKAEMIA

X = LEUKAEMIA[0]
PRIOR = stats.invgamma(3, scale=50)
SHAPE, TOTAL = 3 + X.size, 50 + X.sum()
SCALE, RATE = stats.invgamma(SHAPE, scale=TOTAL), stats.gamma(SHAPE, scale=1 / TOTAL)


def posterior():
    return ls.posterior(ls.fit(stats.expon, X), {"scale": PRIOR})


def test_a_quantile_and_a_hazard():
    b10, hazard, factor = posterior().quantile(0.1), posterior().hazard(7), -np.log(0.9)
    assert_allclose(b10.value, factor * SCALE.median(), rtol=1e-6)
    assert_allclose(b10.bayes_estimate(), factor * SCALE.mean(), rtol=1e-6)
    assert_allclose(b10.standard_error, factor * SCALE.std(), rtol=1e-5)
    assert_allclose(b10.credible_interval(), factor * np.array(SCALE.interval(0.95)), rtol=1e-3)
    assert_allclose(hazard.bayes_estimate(), RATE.mean(), rtol=1e-6)
    assert_allclose(hazard.credible_interval(0.9, alternative="less")[1], RATE.ppf(0.9), rtol=1e-3)


def test_the_predictive_distribution_is_lomax():
    dist, exact = posterior().dist, stats.lomax(SHAPE, scale=TOTAL)
    x = exact.ppf([1e-9, 0.1, 0.5, 0.99, 1 - 1e-6])
    for method in "cdf", "sf", "pdf":
        assert_allclose(getattr(dist, method)(x), getattr(exact, method)(x), rtol=1e-5)
    assert_allclose(dist.mean(), exact.mean(), rtol=1e-6)


def test_parts_of_a_system_share_the_unknown_rate():
    post = posterior()
    survival = ls.series(post, post, n=2).survival(10)
    assert_allclose(survival.value, stats.lomax(SHAPE, scale=TOTAL).sf(40), rtol=1e-6)
    exact = np.exp(-40 * RATE.ppf([0.975, 0.025]))
    assert_allclose(survival.credible_interval(), exact, rtol=1e-3)


def test_a_likelihood_without_a_maximum():
    """With no failures, the time on test only adds to the prior's scale."""
    model = textbook_model(stats.expon)
    likelihood = Likelihood(model, Sample(X.astype(float), np.full(X.size, np.inf)))
    post = ParameterPosterior.of(likelihood, {"scale": PRIOR})
    values, weights = weighted_rows([post], 2**12)
    assert_allclose(weights @ values, stats.invgamma(3, scale=TOTAL).mean(), rtol=1e-6)
