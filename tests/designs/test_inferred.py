import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._likelihood.likelihood import Likelihood
from tests.fitting.helpers import REPAIRS, name, quietly


def resamples(data, censored=None, family=stats.lognorm, count=400):
    fit = quietly(ls.fit, family, data, censored=censored)
    return fit, fit._fitted.resample(count, np.random.default_rng(1))


def mean(batch, values):
    return np.average(values, weights=batch.weights)


def test_a_test_that_stops_at_a_time():
    fit, batch = resamples(np.minimum(REPAIRS, 5.2), REPAIRS > 5.2)
    assert (batch.lower[~batch.exact] == 5.2).all()
    assert batch.lower.max() == 5.2
    assert mean(batch, ~batch.exact) == pytest.approx(fit.dist.sf(5.2), abs=0.01)


def test_a_test_that_stops_at_a_count():
    _, batch = resamples(np.minimum(REPAIRS, 5), REPAIRS > 5)
    assert (batch.exact.sum(axis=1) == np.sum(REPAIRS <= 5)).all()


def test_random_censoring():
    life, limit = np.random.default_rng(2).exponential([[1], [2]], (2, 2000))
    _, batch = resamples(np.minimum(life, limit), limit < life, stats.expon, 20)
    assert mean(batch, ~batch.exact) == pytest.approx(1 / 3, abs=0.03)
    assert mean(batch, batch.lower) == pytest.approx(2 / 3, abs=0.03)


def test_a_detection_limit():
    fit, batch = resamples(
        stats.CensoredData.left_censored(np.maximum(REPAIRS, 0.75), REPAIRS < 0.75)
    )
    assert batch.upper.min() == 0.75
    assert mean(batch, batch.lower == -np.inf) == pytest.approx(fit.dist.cdf(0.75), abs=0.01)


def test_inspections_on_one_schedule():
    schedule = np.array([0, 1, 3, 8, np.inf])
    after = np.searchsorted(schedule, REPAIRS)
    fit, batch = resamples(
        stats.CensoredData.interval_censored(schedule[after - 1], schedule[after])
    )
    shares = [mean(batch, batch.upper == end) for end in schedule[1:]]
    assert_allclose(shares, np.diff(fit.dist.cdf(schedule)), atol=0.01)


def test_irregular_inspections_are_resampled_by_cases():
    _, batch = resamples(stats.CensoredData.interval_censored(REPAIRS / 2, REPAIRS * 2))
    assert (batch.upper == 4 * batch.lower).all()
    assert np.isin(batch.lower, REPAIRS / 2).all()


@pytest.mark.parametrize("censored", [None, REPAIRS % 1 == 0], ids=["complete", "censored"])
@pytest.mark.parametrize(
    "family",
    [ls.lindley, ls.gamma_lindley, ls.two_param_lindley, stats.gamma, stats.uniform],
    ids=name,
)
def test_a_batch_is_refitted_as_its_samples_are(family, censored):
    fit, batch = resamples(REPAIRS, censored, family, 8)
    for row, values in enumerate(fit._fitted.refit(batch)):
        sample = batch.sample(row)
        alone = quietly(ls.fit, family, sample.lower, censored=~sample.exact, counts=sample.counts)
        assert Likelihood(fit._fitted.model, sample).log(values) == pytest.approx(
            alone.log_likelihood, abs=1e-4
        )
