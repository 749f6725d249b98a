"""``ls.history``."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import lindleystats as ls


def test_it_is_immutable_and_has_its_own_copy():
    values = np.array([2.0, 3])
    history = ls.history(values, values)
    values[0] = 9
    for each in history, pickle.loads(pickle.dumps(history)):
        assert each == ls.history([2, 3], [2, 3]) != ls.history([2, 3], [2, 3], repeat=True)
        with pytest.raises(ValueError, match="read-only"):
            each.values[0] = 1
        with pytest.raises(AttributeError):
            each.repeat = True


@pytest.mark.parametrize("values", [[2, 3.5], ["<b>", "run"]])
def test_its_dictionary_makes_it_again(values):
    history = ls.history(pd.Series(values), 4, repeat=True)
    assert ls.history(**json.loads(json.dumps(history.to_dict()))) == history
    assert history.to_frame().to_dict("list") == {
        "start": [0, 4],
        "duration": [4, 4],
        "value": values,
    }
    assert "<b>" not in history._repr_html_()


def test_a_long_one_prints_briefly_and_unlike_any_other():
    values = np.arange(100_000.0)
    one, other = ls.history(values, 1), ls.history(np.where(values == 500, 0, values), 1)
    assert len(repr(one).splitlines()) < 25
    assert len(str(one)) < 80
    assert str(one) != str(other)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([], []), ValueError, "at least one step"),
        ((2, 3), TypeError, "values must be a list"),
        (([1, 2], [1]), ValueError, "2 steps, but durations has 1"),
        (([1, None], 1), ValueError, "values has 1 missing"),
        (([1, np.inf], 1), ValueError, "values holds inf at position 1"),
        (([1, "a"], 1), TypeError, "mixes text"),
        (([1, 2], [1, np.nan]), ValueError, "durations has 1 missing"),
        (([1, 2], [1, -2]), ValueError, "durations holds -2 at position 1"),
        (([1, 2], [np.inf, 1]), ValueError, "only the last step"),
        (([1, 2], [1, np.inf], True), ValueError, "only the last step"),
        (([1, 2], 0), ValueError, "all 0"),
        (([1, 2], np.array([1, 2], "m8[h]")), TypeError, "divide by a unit"),
        (([1, 2], 1, 3), TypeError, "repeat must be True or False, not 3"),
        ((range(100_001), 1), ValueError, "limit is 100,000"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        ls.history(*arguments)
