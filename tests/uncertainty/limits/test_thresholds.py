"""Limits for fits with an estimated threshold, against a profile that uses only scipy."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from tests.effort import LONG

W = stats.weibull_min
DROP = stats.chi2.ppf(0.95, 1) / 2
THIRTEEN = np.array([104, 113, 118, 121, 126, 131, 135, 140, 146, 152, 160, 171, 188.0])


def failure_limits(fit, stress, level=0.95):
    return ls.estimate_reliability(fit, stress).failure_interval(level, "profile")


def fall(family, x, fit, stress, probability):
    """How far the likelihood must fall to give this probability, at shapes of 1 or more."""

    def loss(z):
        shape, loc = 1 + z[0] ** 2, min(x.min(), stress) - np.exp(z[1])
        scale = (stress - loc) / family.ppf(probability, shape)
        return -family.logpdf(x, shape, loc, scale).sum()

    starts = itertools.product([0.2, 1.5], [-3, 1, 4])
    best = min(optimize.minimize(loss, z, method="Nelder-Mead").fun for z in starts)
    return fit.log_likelihood + best


def test_a_limit_does_not_come_from_the_spike():
    fit = ls.fit(W, THIRTEEN, free=["loc"])
    assert_allclose(failure_limits(fit, 120.0), (0.088, 0.492), atol=5e-4)


@pytest.mark.parametrize("family", [W, stats.gamma], ids=lambda family: family.name)
@pytest.mark.parametrize("seed", [3, 5, 8])
def test_limits_against_a_brute_force_profile(family, seed):
    x = W(1.8, 100, 50).rvs(18, random_state=seed)
    fit, stress = ls.fit(family, x, free=["loc"]), np.quantile(x, 0.2)
    falls = [fall(family, x, fit, stress, limit) for limit in failure_limits(fit, stress)]
    assert_allclose(falls, DROP, atol=2e-3)  # Nelder and Mead's method creeps towards a corner


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e6, 1), (0, 1e-7), (-3e9, 1e6)])
def test_a_limit_does_not_depend_on_the_offset_or_the_unit(offset, unit):
    x = offset + unit * W(2, 100, 50).rvs(20, random_state=1)
    limits = ls.fit(W, x, free=["loc"]).confidence_interval(method="profile")
    assert limits["c"].low == pytest.approx(1.4345, abs=1e-4)


def test_a_shape_that_is_stopped_by_the_spike_says_so():
    with pytest.warns(ls.BoundaryWarning, match="unbounded"):
        limits = ls.fit(W, THIRTEEN, free=["loc"]).confidence_interval(method="profile")
    assert limits["c"].low == pytest.approx(1, abs=1e-3)


def test_a_stress_below_the_estimated_threshold():
    x = W(2.5, 100, 50).rvs(60, random_state=0)
    fit = ls.fit(W, x, free=["loc"])
    highs = [failure_limits(fit, stress).high for stress in (80.0, 84.0, 85.0, 86.0)]
    assert highs[0] > 0 and (np.diff(highs) > 0).all()
    assert highs[1] == pytest.approx(3.4e-4, rel=0.01)
    assert fall(W, x, fit, 84.0, highs[1]) == pytest.approx(DROP, abs=1e-3)
    assert failure_limits(fit, 84.0, 0.9).high < highs[1] < failure_limits(fit, 84.0, 0.99).high
    with pytest.warns(ls.AccuracyWarning, match="no width"):
        assert failure_limits(fit, 20.0) == (0, 0)
    with pytest.raises(ValueError, match="R is exactly 1"):
        ls.estimate_reliability(fit, 84.0).failure_interval(0.5, "bootstrap", n_resamples=9, rng=1)


def test_two_supports_that_do_not_meet_at_the_estimate():
    strength = ls.fit(W, W(2.5, 100, 50).rvs(60, random_state=0), free=["loc"])
    held = {} if LONG else {"a": 3, "b": 4}  # with six parameters the search takes 20 seconds
    stress = ls.fit(stats.beta, stats.beta(3, 4, scale=80).rvs(60, random_state=2), fixed=held)
    assert stress.dist.support()[1] < strength.dist.support()[0]
    estimate = ls.estimate_reliability(strength, stress)
    assert estimate.failure_interval(0.95, "profile", "less").high > 0


def test_parameters_near_the_ends_of_the_floats():
    x = stats.norm(450, 15).rvs(20, random_state=1)
    pascals, megapascals = ls.fit(ls.power_lindley, 1e6 * x), ls.fit(ls.power_lindley, x)
    assert pascals.standard_errors["theta"] == pytest.approx(6.08e-172, rel=1e-3, abs=0)
    first, second = ls.estimate_reliability(pascals, 4e8), ls.estimate_reliability(megapascals, 400)
    assert first.to_dict() == pytest.approx(second.to_dict(), rel=1e-6)
    errors = ls.fit(ls.inverse_power_lindley, [410, 415, 432]).standard_errors
    assert_allclose(list(errors.values()), [1.27e163, 30.57], rtol=5e-3)


def test_a_limit_beyond_the_floats_is_reported():
    fit = ls.fit(ls.power_lindley, 1e6 * stats.norm(450, 12).rvs(20, random_state=0))
    with pytest.warns(ls.AccuracyWarning, match="range of floats"):
        failure_limits(fit, 4e8)
    with pytest.warns(ls.AccuracyWarning, match="range of floats"):
        fit.confidence_interval(method="profile")
