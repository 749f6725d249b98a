"""Reading covariates."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
HOURS, VOLTS = [812, 1430, 2011, 187, 260, 494, 41, 58, 97], [20] * 3 + [30] * 3 + [45] * 3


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


@pytest.mark.parametrize(
    "column", [list(map(str, VOLTS)), pd.Categorical(VOLTS), ["n/a", *"1" * 8]]
)
def test_numbers_held_as_a_factor_are_to_be_converted(column):
    with pytest.raises(ValueError, match="to numbers first") as error:
        ls.fit_regression(W, HOURS, {"volts": column}, transforms={"volts": "log"})
    assert "remove" not in str(error.value)


@pytest.mark.parametrize("kind", ["datetime64[ns]", "datetime64[s]", "timedelta64[ns]"])
def test_a_categorical_of_dates_is_a_factor(kind):
    days = np.array([5, 5, 9, 9, "NaT"], dtype=object).astype(kind)
    table = pd.DataFrame({"day": pd.Categorical(days)})
    model = ls.fit_regression(stats.expon, [1, 3, 10, 30, 7], table, nan_policy="omit")
    for day in days[2], table.day[2]:
        assert model.at(day=day).dist.mean() == pytest.approx(20)
