"""Text where numbers belong, and blanks."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lindleystats as ls

E = stats.expon
each_kind = pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])


@each_kind
@pytest.mark.parametrize("entry", ["1,200", "12 h", "500+", "ND", "1_0", "7\xa0", " ", "3/4/2020"])
def test_the_first_entry_that_is_no_number_is_quoted(kind, entry):
    column = kind(["21", " 1e3", entry, "35", "later"])
    calls = [
        lambda: ls.fit(E, column, nan_policy="omit"),
        lambda: ls.Observations.between([0] * 5, column),
        lambda: ls.Observations([1] * 5, counts=column),
        lambda: ls.fit_regression(E, [1] * 5, {"v": kind([*column[:4], "8"])}, nan_policy="omit"),
    ]
    for call in calls:
        with pytest.raises((TypeError, ValueError), match=re.escape(f"{entry!r} at position 2")):
            call()


@each_kind
@pytest.mark.parametrize("below, above", [("<1", ">2419.6"), ("<= 1", "≥2419.6")])
def test_the_advice_on_limits_keeps_the_censored_values(kind, below, above):
    with pytest.raises(TypeError, match=f"'{below}' at position 1") as error:
        ls.fit(E, kind(["21.1", below, above, "5"]))
    call = re.search(r"ls\.Observations\.between\(.*\)", str(error.value))[0]
    assert eval(call).to_dict() == {
        "lower": [21.1, -np.inf, 2419.6],
        "upper": [21.1, 1, np.inf],
        "count": [1, 1, 1],
    }
    assert not re.search("to_numeric|omit", str(error.value))


def test_numbers_that_are_all_text_are_to_be_converted():
    column = pd.Series(["1", "5"])
    with pytest.raises(TypeError, match=r"\.astype\(float\)"):
        ls.fit(E, column)
    assert ls.fit(E, column.astype(float)).params["scale"] == pytest.approx(3)


def test_a_blank_value_may_be_a_survivor():
    with pytest.raises(ValueError, match=r"not failed.*must be kept.*missing by chance.*'omit'"):
        ls.fit(E, [1, None, 3])
    with pytest.raises(ValueError, match=r"failed has 1 missing.*one of the two outcomes"):
        ls.fit(E, [1, 2, 3], failed=["yes", " ", "no"])


@pytest.mark.parametrize(
    "column, entry",
    [
        (["85", "105", "125", "125 C"], "125 C"),
        (["85", "85", "85", "?"], "?"),
        (["8,5", "8,5", "12,5", "12,5"], "8,5"),
        (["900", "1 200", "1 200", "1 500"], "1 200"),
        (["5", "\u221240", "\u221240", "\u221240"], "\u221240"),
    ],
)
def test_a_covariate_of_damaged_numbers_is_no_factor(column, entry):
    with pytest.raises(ValueError, match=re.escape(f"the text {entry!r}")):
        ls.fit_regression(E, [1, 3, 10, 30], {"v": column})
    model = ls.fit_regression(E, [1, 3, 10, 30], {"v": pd.Categorical(column)})
    assert len(model.params) == len(set(column))


@pytest.mark.parametrize("levels", [("1", "2"), ("5", "control"), ("1A", "2B")])
def test_other_text_is_a_factor(levels):
    model = ls.fit_regression(E, [1, 3, 10, 30], {"v": np.repeat(levels, 2)})
    assert model.params[f"v[{levels[1]}]"] == pytest.approx(np.log(10))


def test_a_mixed_covariate_quotes_the_text_that_is_no_number():
    with pytest.raises(TypeError, match="such as '125 C'"):
        ls.fit_regression(E, [1, 3, 10, 30], {"v": [85, "105", 125, "125 C"]})


def test_serial_numbers_that_a_reader_has_rounded():
    text = "age,lot\n" + "".join(f"{i + 1},{2**60 + i}\n" for i in range(3)) + "9,\n"
    table = pd.read_csv(io.StringIO(text), dtype={"lot": float})
    with pytest.raises(ValueError, match="Read the column as text"):
        ls.Observations(table.age, lots=table.lot, nan_policy="omit")
    table = pd.read_csv(io.StringIO(text), dtype={"lot": str})
    assert "in 3 lots" in repr(ls.Observations(table.age, lots=table.lot, nan_policy="omit"))
