import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._data.designs.design import draw_like
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._uncertainty.significance.null import Null
from tests.analyses.fits.helpers import REPAIRS, name, quietly

between = ls.Observations.between


def resamples(data, censored=None, family=stats.lognorm, count=400):
    fit = quietly(ls.fit, family, data, censored=censored)
    return fit, fit._fitted.resample(count, np.random.default_rng(1))


@np.errstate(all="ignore")
def drawn_for_a_test(fit):
    return draw_like(*Null.of(fit._fitted), 20, np.random.default_rng(1))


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


LIVES, LOADS = np.random.default_rng(3).weibull(2, (2, 240))
AGES = np.linspace(0.3, 1.8, 240)
VISITS = np.array([0, 0.4, 0.8, 1.2, np.inf])
LAST = np.sort(LIVES)[149]

# The bounds of LIVES under each scheme, and what must hold of any other sample from it.
SCHEMES = {
    "stopped at a failure": (
        (np.minimum(LIVES, LAST), np.where(LIVES > LAST, np.inf, LIVES)),
        lambda rows: (rows.exact * rows.weights).sum(axis=1) == 150,
    ),
    "detection limit": (
        (np.where(LIVES < 0.5, -np.inf, LIVES), np.maximum(LIVES, 0.5)),
        lambda rows: np.where(rows.exact, rows.upper > 0.5, rows.upper == 0.5),
    ),
    "one schedule": (
        (VISITS[VISITS.searchsorted(LIVES) - 1], VISITS[VISITS.searchsorted(LIVES)]),
        lambda rows: rows.upper == VISITS[VISITS.searchsorted(rows.lower) + 1],
    ),
    "inspected once": (
        (np.where(LIVES > AGES, AGES, 0), np.where(LIVES > AGES, np.inf, AGES)),
        lambda rows: np.isin(np.where(rows.upper < np.inf, rows.upper, rows.lower), AGES),
    ),
}
MODELS = {
    "one sample": lambda bounds: ls.fit(stats.lognorm, between(*bounds)),
    "lots": lambda bounds: ls.fit(stats.lognorm, between(*bounds, lots=np.arange(240) % 6)),
    "regression": lambda bounds: ls.fit_regression(
        stats.lognorm, between(*bounds), {"load": LOADS}
    ).at(load=1),
    "pairs": lambda bounds: ls.fit_jointly(
        stats.lognorm, between(*bounds), LOADS, copula=ls.copulas.frank
    )[0],
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_kind_of_model_observes_new_lives_as_the_real_ones_were(scheme, model):
    bounds, holds = SCHEMES[scheme]
    batch = drawn_for_a_test(quietly(MODELS[model], bounds))
    assert holds(batch.parts[0] if model == "pairs" else batch).all()


def test_a_count_that_equals_a_detection_limit_is_censored():
    counts = np.random.default_rng(4).poisson(3 + LOADS)
    data = between(np.where(counts <= 2, -np.inf, counts), np.maximum(counts, 2))
    batch = drawn_for_a_test(ls.fit_regression(stats.poisson, data, {"load": LOADS}).at(load=1))
    assert batch.upper[batch.exact].min() == 3
    assert set(batch.upper[~batch.exact]) == {2}
