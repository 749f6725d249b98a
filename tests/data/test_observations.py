import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

COLUMNS = {"age": [3.0, 5, 8, 9], "failed": [1, 0, 1, 1], "units": [2, 7, 1, 3], "in": [0, 1, 2, 0]}


def observe(table):
    named = {"failed": "failed", "counts": "units", "entry": "in"}
    return ls.Observations(table["age"], **{key: table[name] for key, name in named.items()})


def frame(library, columns):
    if library == "numpy":
        return {name: np.array(column) for name, column in columns.items()}
    if library == "nullable":
        return pd.DataFrame(columns).convert_dtypes()
    return pytest.importorskip(library).DataFrame(
        columns, **{"polars": {"strict": False}}.get(library, {})
    )


each_library = pytest.mark.parametrize("library", ["numpy", "pandas", "nullable", "polars"])


@each_library
def test_columns_from_any_library(library):
    data = observe(frame(library, COLUMNS))
    assert (data.n, data.n_failures) == (13, 6)
    assert data.to_frame().to_dict("list") == {
        "lower": COLUMNS["age"],
        "upper": [3, np.inf, 8, 9],
        "count": COLUMNS["units"],
        "entry": COLUMNS["in"],
    }


@each_library
def test_a_blank_is_an_open_end(library):
    table = frame(library, {"from": [None, 1.0, 2.0, 4.0], "to": [1.0, 2.0, 2.0, None]})
    data = ls.Observations.between(table["from"], table["to"])
    same = stats.CensoredData([2], left=[1], right=[4], interval=[(1, 2)])
    assert_allclose(*(ls.fit(ls.lindley, each).log_likelihood for each in (data, same)))


def test_windows_divide_the_likelihood():
    low, high, entry, cutoff = np.array([[1, 2, 1, 3], [1, 3, 2, 3], [0, 1, 0.5, 2], [5, 9, 4, 20]])
    fit = ls.fit(ls.lindley, ls.Observations.between(low, high, entry=entry, cutoff=cutoff))
    D = fit.dist
    terms = np.where(low == high, D.pdf(low), D.cdf(high) - D.cdf(low))
    assert_allclose(fit.log_likelihood, np.log(terms / (D.cdf(cutoff) - D.cdf(entry))).sum())


def test_late_entry_has_the_exponential_closed_form():
    age, failed, units, entry = map(np.array, COLUMNS.values())
    fit = ls.fit(stats.expon, age, failed=failed, counts=units, entry=entry)
    assert_allclose(fit.params["scale"], units @ (age - entry) / (units @ failed), rtol=1e-7)


def test_observations_are_a_frozen_copy():
    ages = np.array([1.0, 2.0])
    data = ls.Observations(ages)
    ages[0] = 9
    assert pickle.loads(pickle.dumps(data)).to_dict()["lower"] == [1, 2]
    with pytest.raises(AttributeError):
        data.n = 3


ENTRY_POINTS = {
    "Observations": lambda x, **k: ls.Observations(x, **k).n,
    "fit": lambda x, **k: ls.fit(ls.lindley, x, **k).n,
    "compare": lambda x, **k: ls.compare(x, [ls.lindley], **k).best.n,
    "fit_mixture": lambda x, **k: ls.fit_mixture(stats.norm, x, n_components=2, rng=1, **k).n,
    "survival_curve": lambda x, **k: ls.survival_curve(x, **k).sf(5),
    "empirical": lambda x, **k: ls.empirical_reliability(x, [2, 9], **k).reliability,
}


@pytest.mark.parametrize("call", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
def test_nan_policy(call):
    x = [*np.linspace(1, 2, 12), *np.linspace(8, 10, 12)]
    assert call([np.nan, *x], nan_policy="omit") == call(x)
    with pytest.raises(ValueError, match="nan_policy"):
        call([np.nan, *x])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"counts": [1, -2, 1]}, "-2.*position 1.*whole number"),
        ({"counts": [1, 1, 2.5]}, "2.5.*position 2.*whole number"),
        ({"counts": [1, 1]}, "one for each row"),
        ({"counts": [0, 0, 0]}, "at least one"),
        ({"counts": [1, 1, 1e16]}, "limit is 1e15"),
        ({"entry": [0, 2.5, 0]}, "position 1.*entry of 2.5 after its exit at 2"),
        ({"cutoff": 2.5}, "position 2.*cutoff"),
        ({"failed": [1, 0, 1], "censored": [0, 1, 0]}, "not both"),
        ({"failed": ["F", "S", "F"]}, "codes are 'F', 'S'"),
        ({"failed": [1, 2, 1]}, "codes are 1, 2"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ls.Observations([1, 2, 3], **columns)


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        ([1, 4], [2, 3], "position 1.*above its upper"),
        ([1, None], [2, np.nan], "position 1.*both ends blank"),
    ],
)
def test_bad_bounds(lower, upper, message):
    with pytest.raises(ValueError, match=message):
        ls.Observations.between(lower, upper)


def test_shortcuts_do_not_go_with_observations():
    with pytest.raises(ValueError, match="omit counts="):
        ls.fit(ls.lindley, ls.Observations([1, 2]), counts=[1, 2])


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        ([1, 2, 4], [1, 2, None], "(369 censored)"),
        ([None, 2, 4], [1, 3, None], "(21 failed within bounds, 369 still running)"),
        ([1, 2, 4], [1, 3, None], "(21 failed, 18 of them within bounds, 369 still running)"),
    ],
)
def test_the_title_tells_failures_from_survivors(lower, upper, text):
    data = ls.Observations.between(lower, upper, counts=[3, 18, 369])
    assert f"390 observations {text}" in repr(data)
    assert f"390 observations {text}" in repr(ls.fit(stats.expon, data))
