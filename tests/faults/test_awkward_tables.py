"""Tables that once gave a wrong estimate or limit with no warning."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
HOURS, VOLTS = [812, 1430, 2011, 187, 260, 494, 41, 58, 97], [20] * 3 + [30] * 3 + [45] * 3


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


def test_counts_too_uneven_for_floats_are_reported():
    with pytest.warns(ls.AccuracyWarning, match="rounding hides"):
        beside_five_units(1e9)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_an_average_lies_between_members_that_end_on_the_data(alternative):
    x = np.random.default_rng(1).uniform(0, 10, 20)
    table = ls.compare(x, [stats.uniform, stats.powerlaw])
    with pytest.warns(ls.BoundaryWarning):
        *own, averaged = (
            fit.quantile(0.9).confidence_interval(alternative=alternative).high
            for fit in (*table, table.average)
        )
    assert min(own) < averaged < max(own)


def test_resamples_are_censored_though_every_unit_failed():
    # Values near the stop are rare under any exponential; taken as failures, the units that a
    # resample leaves running would make them look common.
    data = ls.designs.type_i(6, 10).observed([5, 7, 8, 9, 9.5, 9.9])
    assert ls.fit(stats.expon, data).goodness_of_fit(199, rng=1).ks.pvalue < 0.03


@pytest.mark.parametrize("transform", [lambda v: v - v.mean(), lambda v: v / v.max()])
def test_a_transform_of_the_whole_column_is_refused(transform):
    with pytest.raises(ValueError, match="volts must act on each value by itself"):
        ls.fit_regression(W, HOURS, {"volts": VOLTS}, transforms={"volts": transform})


@pytest.mark.parametrize(("kind", "name"), [(pl.Enum(["b", "a"]), "a"), (pl.Categorical, "b")])
def test_factors_of_polars(kind, name):
    table = pl.DataFrame({"alloy": pl.Series(list("aabb"), dtype=kind)})
    model = ls.fit_regression(stats.expon, [1, 3, 10, 30], table)
    assert abs(model.params[f"alloy[{name}]"]) == pytest.approx(np.log(10))


def test_a_regression_shows_what_is_held():
    columns = {"volts": VOLTS, "batch": [0, 1, 0] * 3}
    text = repr(
        ls.fit_regression(stats.norm, np.log(HOURS), columns, fixed={"scale": 2, "batch": 1})
    )
    assert "scale is held at 2." in text and "batch is held at 1." in text


def test_the_commonest_level_counts_units():
    columns = {"volts": [1, 2, 3, 2], "alloy": list("AAAB")}
    model = ls.fit_regression(stats.expon, [9, 5, 1, 4], columns, counts=[1, 1, 1, 50])
    assert "alloy='B'" in ls.plot.life_stress(model, confidence_level=None).get_title()


@pytest.mark.parametrize("sign", [1, -1])
def test_units_that_say_nothing_do_not_narrow_a_limit(sign):
    # One unit is known to lie on one side of every stress; the other 100 could lie anywhere.
    bounds = sign * np.array([[1, 4.4], [np.inf, 4.5]])
    x = ls.Observations.between(*bounds[::sign], counts=[100, 1])
    low, high = ls.empirical_reliability(x, sign * np.linspace(2, 3, 100)).confidence_interval()
    assert high - low == pytest.approx(1 - 1 / (1 + 1.96**2), abs=0.01)  # Wilson's, for one trial


@pytest.mark.parametrize(("family", "method"), [(stats.uniform, "rrx"), (stats.uniform, "mm")])
def test_a_fit_that_calls_an_observation_impossible_says_so(family, method):
    with pytest.warns(ls.AccuracyWarning, match="outside its support"):
        ls.fit(family, [1, 1.1, 1.2, 1.3, 5], method=method)


def test_limits_at_the_top_of_a_bounded_support():
    fit = ls.fit(stats.beta, [0.5, 0.7, 0.8, 0.9, 0.95, 0.6], fixed={"scale": 1})
    assert fit.quantile(0.95).confidence_interval(method="logit").high == 1
