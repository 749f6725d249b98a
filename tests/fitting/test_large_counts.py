"""Samples whose counts differ by many decades."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls


def beside_five_units(count):
    many = ls.Observations([1, 2, 3, 4], counts=[count] * 4)
    return ls.fit_jointly(stats.expon, many, [1, 2, 3, 5, 9])


@pytest.mark.parametrize("count", [1e4, 1e7, 1e8])
def test_a_parameter_that_rests_on_few_units_keeps_its_wide_limits(count):
    def excess(scale):
        return 5 * (np.log(scale / 4) + 4 / scale - 1) - stats.chi2.ppf(0.95, 1) / 2

    expected = optimize.brentq(excess, 1, 4), optimize.brentq(excess, 4, 99)
    fit = beside_five_units(count)
    assert_allclose(fit.confidence_interval(method="profile")["scale_2"], expected, rtol=1e-3)
    exact = 20 / stats.gamma(5).ppf([0.975, 0.025])
    assert_allclose(fit.confidence_interval()["scale_2"], exact, rtol=0.01)


def test_counts_too_uneven_for_floats_are_refused():
    with pytest.raises(stats.FitError, match="rounding hides"):
        beside_five_units(1e9)
