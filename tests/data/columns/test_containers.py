"""A table gives the same answers whichever library holds it."""

import datetime
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import stats

import lindleystats as ls

E = stats.expon
AGES = [1.0, 3, 10, 30, 7, 50]


def dictionary(values, **options):
    return pa.array(values).dictionary_encode(**options)


def in_pandas(array):
    return pd.Series(array, dtype=pd.ArrowDtype(array.type))


PLAIN = {
    "list": list,
    "list with NaN": lambda v: [np.nan if x is None else x for x in v],
    "pandas": lambda v: pd.Series(pd.array(v)),
    "pandas array": pd.array,
    "pandas index": lambda v: pd.Index(pd.array(v)),
    "pandas frame": lambda v: pd.DataFrame({0: pd.array(v)}),
    "pandas on arrow": lambda v: in_pandas(pa.array(v)),
    "polars": pl.Series,
    "polars frame": lambda v: pl.DataFrame({"a": v}),
    "arrow": pa.array,
    "arrow in chunks": lambda v: pa.chunked_array([v[:2], v[2:]]),
    "arrow table": lambda v: pa.table({"a": v}),
    "xarray": lambda v: xr.DataArray(np.array(v, object)),
}
CATEGORICAL = {
    "Categorical": lambda v: pd.Categorical(pd.array(v)),
    "pandas category": lambda v: in_pandas(pa.array(v)).astype("category"),
    "pandas dictionary": lambda v: in_pandas(dictionary(v)),
    "dictionary": dictionary,
    "dictionary of nulls": lambda v: pa.chunked_array([dictionary(v, null_encoding="encode")]),
    "dictionary in chunks": lambda v: pa.chunked_array([dictionary(v[:2]), dictionary(v[2:])]),
}
KINDS = PLAIN | CATEGORICAL
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@each_kind
@pytest.mark.parametrize("yes, no", [(True, False), (1, 0), ("yes", "no")])
def test_a_blank_flag_is_missing(kind, yes, no):
    flags = kind([yes, no, None, yes, None, no])
    with pytest.raises(ValueError, match=r"failed has 2 missing.*position 2"):
        ls.fit(E, AGES, failed=flags)
    fit = ls.fit(E, AGES, failed=flags, nan_policy="omit")
    assert fit.params["scale"] == pytest.approx((1 + 3 + 30 + 50) / 2)


@each_kind
def test_a_blank_number_is_missing(kind):
    column = kind([1, 3, None, 8])
    assert ls.fit(E, column, nan_policy="omit").params["scale"] == pytest.approx(4)
    assert ls.Observations.between([0, 1, 2, 3], column).to_dict()["upper"] == [1, 3, np.inf, 8]
    with pytest.raises(ValueError, match="t holds NaN or a blank"):
        ls.survival_curve(AGES).sf(column)
    assert ls.survival_curve([1, 2, 4, 9]).sf(kind([1, 3, 8])).tolist() == [0.75, 0.5, 0.25]


def test_a_masked_point_is_missing():
    with pytest.raises(ValueError, match="t holds NaN or a blank"):
        ls.fit(E, AGES).survival(np.ma.array([1, 2], mask=[0, 1]))


@each_kind
def test_long_lot_numbers_stay_apart(kind):
    lots = [2**60, 2**60 + 1, None, 2**60 + 2]
    data = ls.Observations([1, 2, 3, 4], lots=kind(lots), nan_policy="omit")
    assert data.to_dict()["lot"] == [2**60, 2**60 + 1, 2**60 + 2]


@pytest.mark.parametrize("kind", CATEGORICAL.values(), ids=CATEGORICAL)
def test_a_categorical_of_numbers_is_a_factor(kind):
    column = kind([10, 10, 20, 20, None, 30])
    model = ls.fit_regression(E, AGES, {"g": column}, nan_policy="omit")
    means = [model.at(g=level).dist.mean() for level in (10, 20, 30)]
    assert list(model.params) == ["intercept", "g[20]", "g[30]"]
    assert means == pytest.approx([2, 20, 50])


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical(list("aabbcc"), list("zcab")),
        pd.Categorical(list("aabbcc"), list("zcab"), ordered=True),
        pl.Series(list("aabbcc"), dtype=pl.Enum(list("zcab"))),
        pa.DictionaryArray.from_arrays([2, 2, 3, 3, 1, 1], list("zcab")),
        in_pandas(pa.DictionaryArray.from_arrays([2, 2, 3, 3, 1, 1], list("zcab"))),
    ],
)
def test_a_categorical_keeps_its_order(column):
    expected = {"intercept": np.log(28.5), "g[a]": np.log(2 / 28.5), "g[b]": np.log(20 / 28.5)}
    assert ls.fit_regression(E, AGES, {"g": column}).params == pytest.approx(expected, rel=1e-6)


def dataset(columns):
    return xr.Dataset({name: ("unit", column) for name, column in columns.items()})


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch, dataset])
def test_tables_of_covariates(table):
    covariates = table({"alloy": list("bbaaaa"), "hot": [0, 0, 0, 0, 1, 1]})
    expected = {"intercept": np.log(20), "alloy[b]": np.log(0.1), "hot": np.log(28.5 / 20)}
    assert ls.fit_regression(E, AGES, covariates).params == pytest.approx(expected, rel=1e-6)


def test_tables_that_cannot_serve():
    for table in pd.DataFrame([[1, 2]], columns=["a", "a"]), pa.table([[1], [2]], ["a", "a"]):
        with pytest.raises(ValueError, match=r"(?s)two columns of one name.*'a'"):
            ls.fit_regression(E, [1], table)
    with pytest.raises(TypeError, match=r"collect\(\)"):
        ls.fit_regression(E, AGES, pl.LazyFrame({"a": AGES}))


def test_columns_may_have_any_name():
    table = pd.DataFrame({0: [0, 0, 1, 1], "units": list("abab"), "dtype": [1.0, 3, 10, 30]})
    model = ls.fit_regression(E, table[["dtype"]], table[[0, "units"]])
    expected = {"intercept": 0, "0": np.log(10), "units[b]": np.log(3)}
    assert model.params == pytest.approx(expected, abs=1e-6)


DAYS = [datetime.datetime(2020, 1, day, tzinfo=datetime.UTC) for day in (1, 2, 5)]


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        [day.date() for day in DAYS],
        pd.Series(DAYS),
        pd.Series(DAYS, dtype="category"),
        pd.Index(DAYS),
        pl.Series(DAYS),
        pa.array(DAYS),
        np.array(["2020-01-01", "2020-01-02", "2020-01-05"], "datetime64[ns]"),
    ],
)
def test_dates_of_any_kind_get_one_advice(dates):
    with pytest.raises(TypeError, match="dates; subtract the start and divide by a unit"):
        ls.fit(E, dates)
    with pytest.raises(TypeError, match="dates; subtract the start and divide by a unit"):
        ls.fit(E, [9, 9, 9], entry=dates)


def test_the_advice_on_dates_works():
    hours = (pd.Series(DAYS[1:]) - DAYS[0]) / np.timedelta64(1, "h")
    assert ls.fit(E, hours).params["scale"] == pytest.approx(60)


def test_xarray_columns_are_matched_by_their_labels():
    table = dataset({"age": [20.0, 5, 9], "flag": [1, 0, 1]}).assign_coords(unit=list("pqr"))
    first, second = table.age.sortby(table.age), table.flag
    for flags in second, second.to_series():
        with pytest.raises(ValueError, match="labelled 'q' in the first and 'p' in the second"):
            ls.Observations(first, failed=flags)
    data = ls.Observations(first, failed=second.sel(first.indexes))
    assert data.to_dict()["upper"] == [np.inf, 9, 20]


def test_the_same_labels_in_another_type_are_aligned():
    flags = pd.Series([1, 0, 1], index=pd.Index([0, 1, 2], dtype="Int64"))
    assert ls.Observations(pd.Series([1, 2, 3]), failed=flags).n_failures == 2


def test_lists_and_numpy_arrays_do_not_load_narwhals():
    code = """
import sys, numpy as np, lindleystats as ls
from scipy import stats
for kind in list, tuple, np.array, np.ma.array:
    x, g = kind([1.0, 3, 10, 30, 7, 50]), kind(list("aabbcc"))
    data = ls.Observations(x, failed=kind([1, 1, 1, 0, 1, 1]), entry=0)
    ls.Observations.between(x, x, lots=g)
    ls.fit_regression(stats.expon, data, {"g": g}).at(g="a").survival(x)
    ls.fit_mixture(stats.expon, data, n_components=3, labels=g)
    ls.fit(stats.expon, stats.CensoredData(x)).forecast(1, ages=x)
    ls.lindley.fit(x, floc=0, fscale=1)
print("narwhals" in sys.modules)
"""
    root = Path(ls.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert run.stdout.strip() == "False", run.stderr
