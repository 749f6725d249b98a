"""``ls.zero_failure_bound``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

W = stats.weibull_min


def test_ten_survivors():
    data = ls.Observations([1000], censored=[1], counts=[10])
    bound = ls.zero_failure_bound(W, data, fixed={"c": 2})
    assert_allclose(bound.isf(np.exp(-1)), 1000 * np.sqrt(10 / np.log(20)))
    with pytest.raises(stats.FitError, match="zero_failure_bound"):
        ls.fit(W, data)


@pytest.mark.parametrize(
    ("family", "fixed"),
    [(ls.lindley, None), (ls.inverse_lindley, None), (stats.norm, {"scale": 3}), (W, {"c": 0.5})],
)
@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_no_failure_has_the_stated_chance(family, fixed, unit):
    ages, counts, entry = unit * np.array([4, 9.0]), [3, 20], unit * np.array([1, 2.0])
    data = ls.Observations(ages, censored=[1, 1], counts=counts, entry=entry)
    bound = ls.zero_failure_bound(family, data, fixed=fixed, confidence_level=0.9)
    assert_allclose((bound.logsf(ages) - bound.logsf(entry)) @ counts, np.log(0.1), rtol=1e-6)


def test_zero_failure_bound_refuses_other_problems():
    with pytest.raises(ValueError, match="only one parameter"):
        ls.zero_failure_bound(W, ls.Observations([5], censored=[1]))
    with pytest.raises(ValueError, match=r"1 failure.*ls\.fit"):
        ls.zero_failure_bound(ls.lindley, [1, 2], failed=[1, 0])


@pytest.mark.parametrize(
    ("family", "fixed", "name"),
    [
        (W, {"scale": 5000}, "c"),
        (stats.lognorm, {"scale": 5000}, "s"),
        (stats.norm, {"loc": 5000}, "scale"),
        (ls.power_lindley, {"theta": 1e-3}, "alpha"),
    ],
)
def test_a_parameter_whose_members_cross_is_refused(family, fixed, name):
    with pytest.raises(ValueError, match=f"{name} does not order the lives"):
        ls.zero_failure_bound(family, [1000], counts=[10], fixed=fixed)


def test_a_shape_that_orders_the_family_is_bounded():
    bound = ls.zero_failure_bound(stats.lomax, [1000], counts=[10], fixed={"scale": 500})
    assert_allclose(bound.args[0], np.log(20) / (10 * np.log(3)))
