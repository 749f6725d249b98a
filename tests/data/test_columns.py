"""Columns that could be read wrongly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lindleystats as ls

W, X = stats.weibull_min, ls.datasets.repair_times()
HOUR = np.timedelta64(1, "h")


def test_columns_with_different_indexes():
    frame = pd.DataFrame({"age": [20, 5, 20, 12, 8], "flag": [1, 0, 1, 0, 0]})
    ages = frame.age.sort_values()
    with pytest.warns(ls.LindleyStatsWarning, match=r"different indexes.*\.loc\["):
        ls.fit(W, ages, censored=frame.flag)
    by_label = ls.fit(W, ages, censored=frame.flag.loc[ages.index])
    assert by_label.params["c"] == pytest.approx(1.42737, abs=1e-5)
    with pytest.warns(ls.LindleyStatsWarning, match="labels have different"):
        ls.fit_mixture(stats.expon, ages, labels=frame.flag)


def test_durations_are_refused():
    with pytest.raises(TypeError, match="durations"):
        ls.fit(W, [HOUR, np.timedelta64(30, "m"), None], nan_policy="omit")
    with pytest.raises(ValueError, match="real numbers"):
        ls.stress_strength(ls.lindley(1, scale=HOUR), 1)
    with pytest.raises(TypeError, match="timedelta"):
        ls.stress_strength(ls.lindley(1), HOUR)
    with pytest.raises(TypeError, match="scale"):
        ls.fit(W, X, fixed={"scale": HOUR})


def test_messages_about_bounds():
    with pytest.raises(ValueError, match=r"two columns.*bounds"):
        ls.fit(W, np.array([[1, 2], [2, 3], [3, 5]]))
    with pytest.raises(ValueError, match=r"interval \(-5, 1\)"):
        ls.fit(W, stats.CensoredData(interval=[(-5, 1), (2, 3)]))
