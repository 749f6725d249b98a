"""Each family's own ``fit`` method, which keeps scipy's meaning."""

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

from .helpers import CONTINUOUS, REPAIRS, log_likelihood, name, quietly

LINDLEY = ls.lindley.rvs(0.7, size=300, random_state=1)


@pytest.mark.parametrize("family", CONTINUOUS, ids=name)
def test_agrees_with_ls_fit(family):
    held = {} if family._textbook_scale else {"fscale": 1}
    values = quietly(family.fit, REPAIRS, floc=0, **held)
    expected = quietly(ls.fit, family, REPAIRS).log_likelihood
    assert log_likelihood(family(*values), REPAIRS) == pytest.approx(expected, abs=1e-6)


def test_loc_and_scale_are_free_unless_fixed():
    data = 5 + 2 * LINDLEY
    theta, loc, scale = ls.lindley.fit(data, loc=0, scale=1)
    assert loc == pytest.approx(5, abs=0.05)
    assert -ls.lindley.nnlf((theta, loc, scale), data) > -ls.lindley.nnlf((0.7, 5, 2), data)


@pytest.mark.parametrize("family", [f for f in CONTINUOUS if f._absorb_scale], ids=name)
def test_an_absorbed_scale_is_one(family):
    assert quietly(family.fit, REPAIRS, floc=0)[-1] == 1


def test_scale_is_estimated_once_its_absorber_is_held():
    alpha = ls.fit(ls.m_transformed_expon, REPAIRS).params["alpha"]
    assert ls.m_transformed_expon.fit(REPAIRS, f0=2, floc=0) == pytest.approx((2, 0, alpha / 2))


@pytest.mark.parametrize("key", ["f1", "falpha", "fix_alpha"])
def test_ways_to_hold_a_shape(key):
    values = ls.two_param_lindley.fit(REPAIRS, floc=0, fscale=1, **{key: 1})
    assert values == pytest.approx((0.466366, 1, 0, 1), abs=1e-6)


@pytest.mark.parametrize("guess", [1e-30, 1e30, -1, np.nan])
def test_a_bad_guess_does_no_harm(guess):
    values = ls.gamma_lindley.fit(REPAIRS, guess, floc=0, fscale=1)
    assert values == pytest.approx((4.35873, 0.551245, 0, 1), rel=1e-5)


def test_an_optimizer_works_on_the_parameters_from_the_guess():
    starts = []

    def optimizer(func, x0, args=(), disp=0):
        starts.append(list(x0))
        return optimize.fmin(func, x0, args, disp=disp, xtol=1e-9)

    values = ls.lindley.fit(REPAIRS, 3, floc=0, fscale=1, optimizer=optimizer)
    assert starts == [[3]]
    assert values[0] == pytest.approx(0.466366, abs=1e-6)


def test_scipys_own_fit_gets_a_start():
    values = stats.rv_continuous.fit(ls.gamma_lindley, REPAIRS, floc=0, fscale=1)
    assert values[:2] == pytest.approx((4.35873, 0.551245), rel=1e-3)


def test_moments_with_a_free_location():
    dist = ls.lindley(*ls.lindley.fit(LINDLEY, fscale=1, method="MM"))
    assert dist.stats() == pytest.approx((LINDLEY.mean(), LINDLEY.var()), rel=1e-8)


def test_censored_data():
    exact, right = LINDLEY[LINDLEY < 3], np.full(np.sum(LINDLEY >= 3), 3.0)
    theta = ls.lindley.fit(stats.CensoredData(exact, right=right), floc=0, fscale=1)[0]
    best = optimize.minimize_scalar(
        lambda t: -log_likelihood(ls.lindley(t), exact, right=right),
        bounds=(0.1, 2),
        options={"xatol": 1e-9},
    )
    assert theta == pytest.approx(best.x, rel=1e-6)


@pytest.mark.parametrize("alpha", [1.65, 3])
def test_a_proper_peak_is_preferred_to_a_spike(alpha):
    family, truth = ls.weighted_lindley, (1.65, alpha, 1e4, 50)
    data = family.rvs(*truth, size=300, random_state=1)
    values = quietly(family.fit, data)
    # The Lindley that starts at the least value is no spike, and may be higher than the peak.
    assert values[2] < data.min() - 1e-3 or (values[1] == 1 and alpha < 2)
    assert family.nnlf(values, data) < family.nnlf(truth, data)


def test_only_an_optimum_that_is_not_reached_warns():
    assert ls.two_param_lindley.fit(REPAIRS, floc=0)[1] == 0
    with pytest.warns(ls.BoundaryWarning, match="scale -> inf"):
        ls.gamma_uniform.fit(REPAIRS, floc=0)
    with pytest.warns(ls.BoundaryWarning, match="theta -> inf.*add fscale=1"):
        ls.lindley.fit(REPAIRS, floc=0)


def test_the_advice_on_missing_values_works():
    data = np.append(REPAIRS, np.nan)
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        ls.lindley.fit(data)
    theta = ls.lindley.fit(data, floc=0, fscale=1, nan_policy="omit")[0]
    assert theta == pytest.approx(0.466366, abs=1e-6)


@pytest.mark.parametrize("family", [ls.lindley, ls.power_lindley, ls.poisson_lindley], ids=name)
def test_stats_fit_asks_for_bounds(family):
    with pytest.raises(ValueError, match="provide finite bounds for shape `theta`"):
        stats.fit(family, np.ceil(REPAIRS))


@pytest.mark.parametrize(
    ("args", "kwds", "error", "words"),
    [
        ((), {"floc": 1, "fscale": 1}, ValueError, "outside the support"),
        ((), {"floc": 1}, ValueError, "outside the support"),
        ((), {"f0": 1, "floc": 0, "fscale": 1}, ValueError, "All parameters"),
        ((), {"f0": 1, "ftheta": 1}, ValueError, "more than once"),
        ((), {"theta": 1}, TypeError, "Unknown arguments"),
        ((), {"method": "ls"}, ValueError, "method"),
        ((), {"optimizer": "magic"}, ValueError, "optimizer"),
        ((1, 2), {}, TypeError, "Too many"),
    ],
)
def test_mistakes_are_named(args, kwds, error, words):
    with pytest.raises(error, match=words):
        ls.lindley.fit(REPAIRS, *args, **kwds)
