"""The likelihood of rows with counts and windows, against sums of scipy's own functions."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from lindleystats._data.rows.sample import Sample
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._fitting.models.family import textbook_model

INF = np.inf
# lower, upper, count, entry, cutoff
ROWS = np.array(
    [
        [2, 2, 3, -INF, INF],
        [2, 2, 1, 1, INF],
        [3, INF, 1e9, 0.5, INF],
        [-INF, 1, 2, -INF, 6],
        [1, 4, 5, 0.5, 7],
        [9, 9, 0, -INF, INF],
    ]
)


@pytest.mark.parametrize(
    "family", [stats.weibull_min, stats.fisk, ls.power_lindley], ids=lambda f: f.name
)
def test_counts_and_windows(family):
    model, values = textbook_model(family), np.array([0.7, 1.9])
    X, expected = model.freeze(values), 0
    for lower, upper, count, entry, cutoff in ROWS:
        seen = X.pdf(lower) if lower == upper else X.sf(lower) - X.sf(upper)
        expected += count * np.log(seen / (X.sf(entry) - X.sf(cutoff)))
    assert Likelihood(model, Sample(*ROWS.T)).log(values) == pytest.approx(expected, rel=1e-12)
