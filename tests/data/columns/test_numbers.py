"""Columns that could be read wrongly."""

from functools import partial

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
    with pytest.raises(ValueError, match=r"different indexes.*\.loc\[.*to_numpy"):
        ls.fit(W, ages, censored=frame.flag)
    by_label = ls.fit(W, ages, censored=frame.flag.loc[ages.index])
    assert by_label.params["c"] == pytest.approx(1.42737, abs=1e-5)
    with pytest.raises(ValueError, match="labels have different"):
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


AGES, FAILED = [3.0, 5, 8, 13, 21], np.array([1, 1, 1, 0, 0])
MEAN = sum(AGES) / 3  # an exponential's estimate: the time on test over the failures


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.Categorical])
@pytest.mark.parametrize("words", [("No", "yes "), ("FALSE", "True"), ("0", "1"), (b"no", b"YES")])
def test_plain_words_are_flags(kind, words):
    for name, flags in ("failed", FAILED), ("censored", 1 - FAILED):
        fit = ls.fit(stats.expon, AGES, **{name: kind([words[flag] for flag in flags])})
        assert fit.params["scale"] == pytest.approx(MEAN)


@pytest.mark.parametrize("name", ["failed", "censored"])
@pytest.mark.parametrize("codes", [("Censored", "Event"), ("T", "F"), (0, 2), (1, 2), ("no", "?")])
def test_advice_lists_the_codes_and_picks_none(name, codes):
    with pytest.raises((TypeError, ValueError), match="Which of them mean a failure") as error:
        ls.fit(W, AGES, **{name: [codes[flag] for flag in FAILED]})
    facts, advice = str(error.value).split("Which")
    assert ", ".join(sorted(map(repr, codes))) in facts
    assert not any(repr(code) in advice for code in codes)


def test_other_advice_does_not_guess_either():
    with pytest.raises(TypeError, match="blanks first, or they will count as survivors"):
        ls.fit(W, [1, 2, 3], failed=["F", None, "S"])
    with pytest.raises(ValueError, match="have not failed, leave upper blank"):
        ls.Observations.between([1, 4], [2, 0])
    for flags in [True, False], pd.Series([True, None, True], dtype="boolean"), [np.True_, None]:
        with pytest.raises(TypeError, match="booleans; flags go in failed= if True marks a fail"):
            ls.fit(stats.expon, flags, nan_policy="omit")


def test_an_index_is_remembered_whichever_column_brought_it():
    t, flags = pd.Series(AGES), pd.Series(FAILED)
    backwards = pd.DataFrame({"v": [1, 2, 4, 3, 5], "w": [0, 1, 0, 1, 1]}).iloc[::-1]
    made = [ls.Observations(t), ls.Observations.between(t, t), ls.Observations(AGES, failed=flags)]
    calls = [
        *(partial(ls.fit_regression, W, data, backwards[["v"]]) for data in made),
        partial(ls.fit_regression, W, AGES, backwards[["v"]], failed=flags),
        partial(ls.fit_regression, W, AGES, {"t": flags, "v": backwards.v}),
        partial(ls.Observations, AGES, failed=flags, counts=backwards.v),
        partial(ls.Observations, t, lots=backwards.w),
        partial(ls.Observations.between, t, backwards.v + 30),
        partial(ls.fit(stats.expon, AGES).forecast, 1, ages=t, counts=backwards.v),
        partial(ls.fit_mixture, stats.expon, made[0], labels=backwards.w),
        partial(ls.fit_jointly, W, made[0], ls.Observations(backwards.v), copula=ls.copulas.fgm(0)),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="different indexes"):
            call()
    ls.fit_regression(W, made[0], backwards[["v"]].sort_index())


def test_counts_that_are_whole_but_for_rounding():
    assert ls.Observations([1, 2], counts=[0.07 * 100, 0.29 * 100]).to_dict()["count"] == [7, 29]
    assert ls.designs.progressive([0.29 * 100]).observed([1]).n == 30
    for weight in 1.5, 7.000001, 1e-6:
        with pytest.raises(ValueError, match="Weights are not supported"):
            ls.Observations([1, 2], counts=[1, weight])
