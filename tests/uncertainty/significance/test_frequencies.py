"""The table of frequencies of counts, and its chi-square."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lindleystats as ls

VALUES, COUNTS = np.arange(7), np.array([60, 70, 41, 18, 7, 3, 1])


def poisson_test(n_resamples=19):
    return ls.fit(stats.poisson, VALUES, counts=COUNTS).goodness_of_fit(n_resamples)


def test_the_table_is_the_textbooks():
    test, X = poisson_test(999), stats.poisson(VALUES @ COUNTS / 200)
    table, expected = test.frequencies, 200 * np.append(X.pmf(VALUES[:4]), X.sf(3))
    assert table.to_dict()["count"] == ["0", "1", "2", "3", "4 or more"]
    assert_array_equal(table.observed, [60, 70, 41, 18, 11])
    assert_allclose(table.expected, expected, 1e-6)
    statistic, df, pvalue = test.chi2
    assert_allclose(statistic, stats.chisquare(table.observed, expected).statistic, 1e-5)
    assert df == 3
    assert pvalue == pytest.approx(stats.chi2.sf(statistic, 3), abs=0.06)


def test_the_results_behave_as_others_do():
    test = pickle.loads(pickle.dumps(poisson_test()))
    assert json.loads(json.dumps(test.to_dict()))["chi2"] == test.chi2.to_dict()
    assert list(test.frequencies.to_frame()) == ["count", "observed", "expected"]
    assert list(test.chi2.to_frame()) == ["statistic", "df", "pvalue"]
    assert "chi-square, 3 df" in repr(test) and "4 or more" in test._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        test.frequencies.expected[0] = 1
    with pytest.raises(AttributeError):
        test.chi2 = None


@pytest.mark.parametrize(
    ("family", "shapes", "n", "least"),
    [
        (stats.poisson, (30,), 80, 5),
        (stats.poisson, (4,), 9, 1),
        (stats.geom, (1e-5,), 900, 5),
        (ls.generate.zero_inflated(stats.poisson), (40, 0.5), 200, 5),
    ],
)
def test_cells_cover_every_count_and_none_is_thin(family, shapes, n, least):
    k = family.rvs(*shapes, size=n, random_state=1)
    test = (fit := ls.fit(family, k)).goodness_of_fit(9)
    table = test.frequencies
    assert (table.low[0], table.high[-1]) == fit.dist.support()
    assert_array_equal(table.low[1:], table.high[:-1] + 1)
    assert_array_equal(
        table.observed, np.sum((table.low <= k[:, None]) & (k[:, None] <= table.high), 0)
    )
    assert_allclose(table.expected, n * (fit.dist.cdf(table.high) - fit.dist.cdf(table.low - 1)))
    assert table.expected.min() >= least and table.low.size <= 50
    assert test.chi2.df == table.low.size - 1 - len(shapes) > 0


def test_a_common_entry_is_the_zero_truncated_family():
    k, counts = VALUES[1:], COUNTS[1:]
    fits = (
        ls.fit(stats.poisson, k, counts=counts, entry=0),
        ls.fit(ls.generate.zero_truncated(stats.poisson), k, counts=counts),
    )
    first, second = (fit.goodness_of_fit(499) for fit in fits)
    assert first.frequencies.to_dict()["count"] == second.frequencies.to_dict()["count"]
    assert_allclose(first.frequencies.expected, second.frequencies.expected, 1e-5)
    assert first.chi2.pvalue == pytest.approx(second.chi2.pvalue, abs=0.1)


def test_the_last_class_may_be_open():
    fit = ls.fit(stats.poisson, [0, 1, 2, 2], counts=[60, 70, 41, 29], censored=[0, 0, 0, 1])
    test = fit.goodness_of_fit(999)
    assert_array_equal(test.frequencies.observed, [60, 70, 41, 29])
    assert_allclose(test.frequencies.expected[-1], 200 * fit.dist.sf(2))
    assert test.chi2.pvalue == pytest.approx(stats.chi2.sf(test.chi2.statistic, 2), abs=0.05)


def test_a_table_that_the_fit_uses_up_has_no_pvalue():
    test = ls.fit(stats.poisson, [0, 1], counts=[47, 3]).goodness_of_fit(19)
    assert test.chi2.df == 0 and np.isnan(test.chi2.pvalue)
    assert "no degree of freedom" in repr(test.chi2)


@pytest.mark.parametrize(
    ("family", "options", "reason"),
    [
        (stats.expon, {}, "the family is continuous"),
        (stats.poisson, {"censored": VALUES == 2}, "some counts are censored"),
        (stats.poisson, {"entry": VALUES // 2}, "rows differ in their entry"),
    ],
)
def test_other_data_say_why_they_have_no_table(family, options, reason):
    test = ls.fit(family, VALUES + 1, **options).goodness_of_fit(9)
    assert "chi2" not in test.to_dict()
    for name in "chi2", "frequencies":
        with pytest.raises(AttributeError, match=reason):
            getattr(test, name)


@pytest.mark.parametrize("p", [0.3, 0.02])
def test_in_a_large_table_the_pvalue_is_the_chi_squares(p):
    """So the resamples, which are drawn as tables too, must put the right number on each count."""
    k, counts = np.unique(np.random.default_rng(1).geometric(p, 100_000), return_counts=True)
    statistic, df, pvalue = ls.fit(stats.geom, k, counts=counts).goodness_of_fit(399).chi2
    assert pvalue == pytest.approx(stats.chi2.sf(statistic, df), abs=0.07)
