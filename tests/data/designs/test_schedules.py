"""Schedules that are pieced together from intervals, against samples on the true schedules."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from benchmarks import _test_cells as cells
from lindleystats._data.designs.design import draw_like
from lindleystats._uncertainty.significance.null import Null

X = stats.weibull_min(2)


def late_entries(X, rng):
    """Each unit is inspected every 0.25 from its entry, and is withdrawn after four of them."""
    entry = rng.choice([0, 0.4, 0.7], 3000)
    steps = np.floor((X.isf(X.sf(entry) * rng.random(3000)) - entry) / 0.25)
    lower = entry + 0.25 * steps.clip(max=4)
    return ls.Observations.between(lower, np.where(steps < 4, lower + 0.25, np.inf), entry=entry)


KINDS = {
    "own steps": cells.own_steps(3000, 0.3)[1],
    "narrow": cells.own_steps(300, 0.001)[1],
    "visits": cells.visits(3000, 3)[1],
    "partly timed": cells.visits(3000, 2, timed=0.4)[1],
    "cohorts": cells.cohorts(8, 10_000, 0.3, calendar=True)[1],
    "late entries": late_entries,
}


def summary(rows):
    """The shares of each kind of row, and the mean probability of a row."""
    chances = (X.cdf(rows.upper) - X.cdf(rows.lower)) / X.sf(rows.window[0])
    columns = rows.exact, rows.lower <= 0, rows.upper == np.inf, chances
    return [np.average(column, weights=rows.weights) for column in columns]


@pytest.mark.parametrize("most", [np.inf, 1000])  # with the latter, units are counted
@pytest.mark.parametrize("kind", KINDS)
def test_resamples_are_censored_as_the_data_were(kind, most):
    rng = np.random.default_rng(1)
    fit = ls.fit(stats.weibull_min, KINDS[kind](X, rng))._fitted
    null = Null.of(fit)
    with np.errstate(all="ignore"):
        batch = null.design._draw(null.population, 10, most, rng)
    assert (batch.weights.sum(axis=1) == fit.sample.n).all()
    assert_allclose(summary(batch), summary(fit.sample), atol=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_a_schedule_says_nothing_of_the_life(kind):
    """Otherwise the likelihood would be wrong, and the resamples' estimates biased."""
    rng = np.random.default_rng(2)
    fit = ls.fit(stats.weibull_min, KINDS[kind](X, rng))._fitted
    null = Null.of(fit)
    estimates = fit.refit(draw_like(fit.sample, null.design, null.population, 30, rng))
    assert stats.ttest_1samp(estimates, fit.values).pvalue.min() > 0.001
