"""Steps at which the terms have no value, and which add no exposure."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W, LOG = stats.weibull_min, {"V": "log"}
HOURS = np.array([812, 1430, 2011, 1150, 1720, 187, 260, 494, 305, 371, 41, 58, 97, 66, 80]) + 0.5
VOLTS = np.repeat([20.0, 30, 45], 5)


def shift(volts, rest=0):
    return ls.history([rest, volts], [16, 8], repeat=True)


def by_the_clock(hours):
    """The age at which a unit that works in such shifts has run for so long."""
    return hours + 16 * np.ceil(hours / 8)


def in_shifts(hours=HOURS, **options):
    return ls.fit_regression(W, by_the_clock(hours), {"V": list(map(shift, VOLTS))}, **options)


@pytest.mark.parametrize(
    "options, rest",
    [
        ({"transforms": LOG}, 0),
        ({"terms": "log(V)"}, 0),
        ({"terms": "I(1 / V)"}, 0),
        ({"terms": "log(V - 5)"}, 5),
    ],
)
def test_only_the_time_at_work_counts(options, rest):
    model = ls.fit_regression(W, HOURS, {"V": VOLTS}, **options)
    life, steady = model.at(V=shift(30, rest)), model.at(V=30)
    assert life.dist.ppf(0.1) == pytest.approx(by_the_clock(steady.dist.ppf(0.1)))
    found, wanted = life.survival(by_the_clock(203)), steady.survival(203)
    assert found.confidence_interval(method="profile") == pytest.approx(
        wanted.confidence_interval(method="profile"), rel=1e-4
    )


def test_a_unit_that_is_switched_off_may_never_fail():
    model = ls.fit_regression(W, HOURS, {"V": VOLTS}, transforms=LOG)
    life = model.at(V=ls.history([30, 0], [200, 1]))
    assert life.dist.sf(1e9) == pytest.approx(model.at(V=30).dist.sf(200))


@pytest.mark.parametrize("terms", ["log(V)", "log(V) * s", {"scale": "log(V)", "c": "s"}])
def test_a_fit_with_rests_is_the_fit_to_the_time_at_work(terms):
    s = np.tile(list("ABC"), 5)
    steady = ls.fit_regression(W, HOURS, {"V": VOLTS, "s": s}, terms=terms)
    covariates = {"V": list(map(shift, VOLTS)), "s": s}
    model = ls.fit_regression(W, by_the_clock(HOURS), covariates, terms=terms)
    assert model.log_likelihood == pytest.approx(steady.log_likelihood)
    assert pickle.loads(pickle.dumps(model)).params == pytest.approx(steady.params, abs=1e-4)


def test_a_term_is_tested_with_the_rests_kept():
    steady = ls.fit_regression(W, HOURS, {"V": VOLTS}, transforms=LOG)
    gain = steady.log_likelihood - ls.fit(W, HOURS).log_likelihood
    test = in_shifts(transforms=LOG).checks(n_resamples=99)["V"]
    assert tuple(test) == pytest.approx((2 * gain, 0.01))


def test_rows_that_end_in_a_rest():
    """The last unit was never switched on."""
    low, high = np.floor(HOURS / 8), np.ceil(HOURS / 8) + 2
    high[::4] = np.inf
    steady = ls.fit_regression(
        W, ls.Observations.between(8 * low, 8 * high), {"V": VOLTS}, transforms=LOG
    )
    data = ls.Observations.between([*24 * low + 3, 500], [*24 * high + 12, np.inf])
    model = ls.fit_regression(W, data, {"V": [*map(shift, VOLTS), 0]}, transforms=LOG)
    assert model.params == pytest.approx(steady.params, rel=1e-5)


def test_a_failure_during_a_rest_is_refused():
    ages, volts = by_the_clock(HOURS), {"V": list(map(shift, VOLTS))}
    for lower in 30, 24:
        data = ls.Observations.between([lower, *ages[1:]], [30, *ages[1:]])
        with pytest.raises(ValueError, match="failed at 30, during a step with V=0"):
            ls.fit_regression(W, data, volts, transforms=LOG)


@pytest.mark.parametrize(
    "hours, terms",
    [(HOURS[::-1], "log(V)"), (HOURS, "I(V * log(V))"), (HOURS, "log(V) + I(log(V)**2)")],
)
def test_it_is_no_rest_unless_the_life_grows_without_bound(hours, terms):
    message = "step with V=0. It would count as a rest"
    with pytest.raises(ValueError, match=message):
        ls.fit_regression(W, hours, {"V": VOLTS}, terms=terms).at(V=shift(30))
    with pytest.raises(ValueError, match=message):
        in_shifts(hours, terms=terms)


def test_a_value_beyond_the_edge_is_no_rest():
    with pytest.raises(ValueError, match="not defined at V=-1"):
        ls.fit_regression(W, HOURS, {"V": VOLTS}, terms="log(V)").at(V=shift(30, -1))
