"""A history as the ``remaining`` of ``ls.time_to_failure``."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import lindleystats as ls
from tests.analyses.regression.exposures import time_in_steps

LOAD, STRENGTH = stats.gumbel_r(40, 5), stats.weibull_min(12, scale=100)
HISTORIES = [
    ls.history([1, 0.1, 0.6], [5, 1e-9, 3]),  # far too short a dip for a survey to find
    ls.history([1, 0.5, 0.9], [1, 1e-3, 2], repeat=True),
    ls.history(np.random.default_rng(0).uniform(0.6, 1, 100_000).round(2), 0.1),
]


@pytest.mark.parametrize("history", HISTORIES, ids=str)
@pytest.mark.parametrize("age", [5.5, 1234.5, 1e9 + 0.3])
def test_the_expected_loads_are_a_sum_over_the_steps(history, age):
    shares, place = np.unique(history.values, return_inverse=True)
    times = np.bincount(place, time_in_steps(history, age)[0])
    life = ls.time_to_failure(150, LOAD, 2, history)
    assert life.logsf(age) == pytest.approx(-2 * times @ LOAD.sf(150 * shares), rel=1e-12, abs=0)

    def failing(x):
        return STRENGTH.pdf(x) * -np.expm1(-2 * LOAD.sf(x[:, None] * shares) @ times)

    x = np.linspace(0, 160, 4001)
    life = ls.time_to_failure(STRENGTH, LOAD, 2, history)
    assert life.cdf(age) == pytest.approx(integrate.simpson(failing(x), x=x), rel=1e-9)


def test_the_mean_under_a_cycle_is_a_geometric_series():
    history = HISTORIES[1]
    rates = 2 * LOAD.sf(90 * history.values)
    spent = np.append(0, (rates * history.durations).cumsum())
    expected = -np.diff(np.exp(-spent)) @ (1 / rates) / -np.expm1(-spent[-1])
    assert ls.time_to_failure(90, LOAD, 2, history).mean() == pytest.approx(expected, rel=1e-9)


def test_a_part_that_outlasts_a_dip_may_never_fail():
    life = ls.time_to_failure(12, stats.uniform(0, 10), remaining=ls.history([0.5, 1], [2, 1]))
    assert life.sf(1e30) == pytest.approx(np.exp(-2 * 0.4))
    assert life.mean() == np.inf


def test_it_is_stored_as_its_call():
    fit = ls.fit(stats.weibull_min, STRENGTH.rvs(10, random_state=0))
    stored = json.loads(json.dumps(ls.time_to_failure(fit, LOAD, 2, HISTORIES[1]).to_dict()))
    call = stored["dist"]["kwargs"]["remaining"]
    assert call["call"] == {"name": "lindleystats.history"}
    assert ls.history(**call["kwargs"]) == HISTORIES[1]


@pytest.mark.parametrize("values", [[1, -0.5], ["new", "worn"]])
def test_shares_are_numbers_from_0(values):
    with pytest.raises(ValueError, match=r"holds (-0.5|'new')"):
        ls.time_to_failure(90, LOAD, remaining=ls.history(values, 1))
