"""Lots and levels."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lindleystats as ls

E, AGES = stats.expon, [1, 3, 10, 30]


@pytest.mark.parametrize(
    "one, other",
    [
        ("A", "a"),
        ("A", "A "),
        ("A", "A."),
        ("A", "A\x1a"),
        ("A 1", "A\xa01"),
        ("A", "\ufeffA"),
        ("7", "07"),
        ("7", "7.0"),
    ],
)
def test_two_spellings_of_a_label(one, other):
    column = [one, one, other, other]
    both = re.escape(f"both {one!r} and {other!r}")
    with pytest.raises(ValueError, match=f"lots holds {both}"):
        ls.fit(E, AGES, lots=column)
    with pytest.raises(ValueError, match=f"g holds {both}"):
        ls.fit_regression(E, AGES, {"g": pd.Series(column)})
    for declared in pd.Categorical(column), pl.Series(column, dtype=pl.Categorical):
        assert ls.Observations(AGES, lots=declared).to_dict()["lot"] == column
        assert ls.fit_regression(E, AGES, {"g": declared}).at(g=other).dist.mean() == (
            pytest.approx(20)
        )


def test_spellings_that_differ_in_type_or_print_alike():
    with pytest.raises(ValueError, match="both 7 and '7'"):
        ls.Observations([1, 2], lots=[7, "7"])
    with pytest.raises(ValueError, match=re.escape(r"both '\xe9' and 'e\u0301'")):
        ls.Observations([1, 2], lots=["\xe9", "e\u0301"])


def test_labels_that_differ_are_kept():
    lots = ["1 12", "11 2", "0E1", "0E2", "e", "\xe9", str(2**70), str(2**70 + 1)]
    assert ls.Observations(np.arange(8), lots=lots).to_dict()["lot"] == lots


@pytest.mark.parametrize(
    "kind", [list, np.array, pd.Series, pd.Categorical, pl.Series, lambda v: np.array(v, "T")]
)
@pytest.mark.parametrize("blank", ["", "  "])
def test_a_blank_level_is_missing(kind, blank):
    ages, column = [*AGES, 99], kind([*"aabb", blank])
    with pytest.raises(ValueError, match=r"g has 1 missing.*position 4"):
        ls.fit_regression(E, ages, {"g": column})
    model = ls.fit_regression(E, ages, {"g": column}, nan_policy="omit")
    assert model.params == pytest.approx({"intercept": np.log(2), "g[b]": np.log(10)})
    assert ls.Observations(ages, lots=column, nan_policy="omit").to_dict()["lot"] == [*"aabb"]


def test_the_labels_of_a_mixture():
    with pytest.raises(ValueError, match="labels holds both 'A' and 'a'"):
        ls.fit_mixture(E, AGES, labels=[*"AaBB"])
    fit = ls.fit_mixture(E, [*AGES, 99], labels=[*"bbaa", " "], nan_policy="omit")
    assert [fit.params["scale_1"], fit.params["scale_2"]] == pytest.approx([20, 2])
