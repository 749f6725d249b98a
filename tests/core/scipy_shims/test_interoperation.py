"""scipy's interface, as other packages use it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

W, X = stats.weibull_min, ls.datasets.repair_times()


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1, 1e7])
def test_expect_at_any_scale(unit):
    system = ls.series(W(2.5, scale=unit), n=5)
    assert system.expect() == pytest.approx(W.mean(2.5, scale=unit / 5**0.4), rel=1e-8, abs=0)
    theta = 1 / unit
    mean = (theta + 2) / theta / (theta + 1)
    assert ls.lindley(theta).expect() == pytest.approx(mean, rel=1e-8, abs=0)
    exponential = ls.two_param_lindley(theta, 0)
    late = exponential.expect(lb=100 * unit, conditional=True)
    assert late == pytest.approx(101 * unit, rel=1e-8, abs=0)


def test_a_quantile_in_a_gap_is_its_start():
    gapped = ls.mixture([stats.uniform(0, 1), stats.uniform(5, 1)], [0.5, 0.5])
    assert_allclose([gapped.median(), gapped.isf(0.5), gapped.ppf(0.75)], [1, 1, 5.5])


def test_a_system_as_a_new_style_variable():
    system = ls.series(stats.expon(scale=6), n=2)
    assert stats.make_distribution(system.dist)().variance() == pytest.approx(9)


@pytest.mark.parametrize("dist", [ls.lindley(1), ls.mixture([ls.lindley(1)], [1])], ids=repr)
def test_a_frozen_class_has_the_name_that_other_packages_look_for(dist):
    assert type(dist).__name__ == type(stats.expon()).__name__
    assert type(pickle.loads(pickle.dumps(dist))) is type(dist)


def test_a_familys_fit_takes_what_scipys_does():
    expected, held = ls.lindley.fit(X, floc=0, fscale=1), {"floc": 0, "fscale": 1}
    for table in X.reshape(23, 2), X.reshape(2, 23).tolist():
        assert ls.lindley.fit(table, **held) == expected
    assert_allclose(ls.lindley.fit(X, 1, optimizer="slsqp", **held), expected, atol=1e-3)

    def optimizer(function, start, args, disp):
        return optimize.fmin(function, [1 / np.mean(args[0])], args, disp=disp)

    assert_allclose(ls.lindley.fit(X, optimizer=optimizer, **held), expected, atol=1e-3)


def test_a_normal_whose_private_names_have_changed():
    normal = stats.Normal(mu=5, sigma=2)
    normal._parameters = {"mean": np.array(5.0), "deviation": np.array(2.0)}
    with pytest.raises((AttributeError, KeyError), match="mu"):
        ls.stress_strength(normal, 0)
