"""Every entry point that takes data reads them alike."""

import copy
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lindleystats as ls

VALUES = [7, 1, 120, 3, 90, 2, 64, 3]
FLAGS = [0, 0, 1, 0, 0, 1, 0, 0]
INDEX = list("hgfedcba")


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


KINDS = {
    "list": list,
    "tuple": tuple,
    "int8": lambda v: np.array(v, np.int8),
    "uint64": lambda v: np.array(v, np.uint64),
    "float32": lambda v: np.array(v, np.float32),
    "object": lambda v: np.array(v, object),
    "decimals": lambda v: [Decimal(x) for x in v],
    "read-only": read_only,
    "strided": lambda v: np.repeat(np.array(v, float), 2)[::2],
    "column": lambda v: np.array(v)[:, None],
    "masked": lambda v: np.ma.array(v, mask=False),
    "series": lambda v: pd.Series(v, index=INDEX),
    "nullable integers": lambda v: pd.Series(v, dtype="Int64"),
    "nullable floats": lambda v: pd.Series(v, dtype="Float32", index=INDEX),
    "categories": lambda v: pd.Series(v, dtype="category"),
    "frame": lambda v: pd.DataFrame({"t": v}, index=INDEX),
    "nullable frame": lambda v: pd.DataFrame({"t": v}, dtype="Int64"),
}
ENTRIES = {
    "fit": lambda data, **kwds: ls.fit(ls.lindley, data, **kwds).to_dict(),
    "fit_mixture": lambda data, **kwds: ls.fit_mixture(ls.lindley, data, rng=1, **kwds).to_dict(),
    "compare": lambda data, **kwds: ls.compare(data, [ls.lindley], **kwds).to_dict(),
    "method": lambda data: ls.lindley.fit(data, floc=0, fscale=1),
}
MISSING = {
    "nan": [1, np.nan, 3],
    "None": [1, None, 3],
    "NA": [1, pd.NA, 3],
    "nullable": pd.Series([1, None, 3], dtype="Int64"),
    "masked": np.ma.array([1, -np.inf, 3], mask=[0, 1, 0]),
    "masked item": list(np.ma.array([1, 2, 3], mask=[0, 1, 0])),
}


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_data(entry, kind):
    data = KINDS[kind](VALUES)
    before = copy.deepcopy(data)
    assert ENTRIES[entry](data) == ENTRIES[entry](np.array(VALUES, float))
    np.testing.assert_array_equal(np.asarray(data), np.asarray(before))


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_flags_and_labels(kind):
    column, plain = KINDS[kind](FLAGS), np.array(FLAGS, bool)
    assert ENTRIES["fit"](VALUES, censored=column) == ENTRIES["fit"](VALUES, censored=plain)
    mixture = ENTRIES["fit_mixture"]
    assert mixture(VALUES, labels=column) == mixture(VALUES, labels=plain)


def test_nullable_boolean_flags():
    flags = pd.Series(FLAGS, dtype="boolean")
    assert ENTRIES["fit"](VALUES, censored=flags) == ENTRIES["fit"](VALUES, censored=FLAGS)


def test_censored_data_without_censoring_is_a_complete_sample():
    assert ls.fit(ls.lindley, stats.CensoredData(VALUES), method="ls").n == len(VALUES)


@pytest.mark.parametrize("kind", MISSING)
def test_missing_values(kind):
    for entry in ENTRIES.values():
        with pytest.raises(ValueError, match=r"1 missing.*position 1"):
            entry(MISSING[kind])
    omitted = ENTRIES["fit"](MISSING[kind], censored=[0, 0, 1], nan_policy="omit")
    assert omitted == ENTRIES["fit"]([1, 3], censored=[0, 1])


def test_a_missing_flag():
    flags = pd.Series([False, None, True], dtype="boolean")
    with pytest.raises(ValueError, match="censored has 1 missing"):
        ls.fit(ls.lindley, [1, 2, 3], censored=flags)
    assert ls.fit(ls.lindley, [1, 2, 3], censored=flags, nan_policy="omit").n == 2


BAD = {
    "empty": ([], ValueError, "empty"),
    "infinite": ([1, 2, np.inf], ValueError, "inf at position 2"),
    "negative": ([1, 2, -3], ValueError, "-3.*outside the support"),
    "text": (["1", "2"], TypeError, "text '1'"),
    "some text": ([1, 2, "n/a"], TypeError, "text 'n/a'"),
    "text series": (pd.Series(["1", "2"], dtype="string"), TypeError, "text"),
    "file name": ("lives.csv", TypeError, "lives.csv"),
    "number": (3.5, TypeError, "list"),
    "set": ({1, 2}, TypeError, "list"),
    "distribution": (ls.lindley(1), TypeError, "list"),
    "table": (pd.DataFrame({"a": [1, 2], "b": [3, 4]}), ValueError, r"\(2, 2\).*one column"),
    "ragged": ([[1, 2], [3]], ValueError, "one column"),
    "booleans": ([True, False], TypeError, "censored="),
    "complex": ([1j, 2], TypeError, "complex"),
    "durations": (pd.Series(pd.to_timedelta([1, 2], unit="h")), TypeError, "divide by a unit"),
    "dates": (pd.Series(pd.to_datetime(["2020-01-01"])), TypeError, "dates"),
}


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("kind", BAD)
def test_bad_data(entry, kind):
    data, error, words = BAD[kind]
    if (entry, kind) == ("method", "table"):  # as in scipy, any array is one sample
        assert ENTRIES[entry](data) == ENTRIES[entry]([1, 3, 2, 4])
        return
    with pytest.raises(error, match=words):
        ENTRIES[entry](data)


@pytest.mark.parametrize(
    "flags", [[1, 2, 1], [-1, 1, 1], [0, 0.5, 1], ["F", "C", "F"], [0, 1], True], ids=str
)
def test_other_codings_of_censoring(flags):
    with pytest.raises((ValueError, TypeError), match="censored"):
        ls.fit(ls.lindley, [1, 2, 3], censored=flags)


def test_censoring_given_twice():
    with pytest.raises(ValueError, match="omit censored="):
        ls.fit(ls.lindley, stats.CensoredData([1], right=[2]), censored=[0, 1])


def test_global_random_state_is_left_alone():
    before = np.random.get_state()[1:3]  # noqa: NPY002
    ls.fit_mixture(ls.lindley, VALUES).goodness_of_fit(5)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
