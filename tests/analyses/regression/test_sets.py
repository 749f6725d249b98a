"""A regression at arrays of conditions."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

from .sn import DATA, LOAD, N, S, W, life, model, power_law, with_limit


@pytest.fixture(scope="module")
def two():
    columns = {"S": S, "kind": np.tile(["a", "b"], 30)}
    return ls.fit_regression(W, DATA, columns, transforms={"S": "log"})


def test_the_order_and_repeats_are_kept():
    x = [340, 280, 340, 300]
    sources = pickle.loads(pickle.dumps(model(with_limit).at(S=x)))
    assert list(sources) == x
    assert_allclose(
        sources.quantile([0.1, 0.5]).value.T, life(with_limit, np.array(x)).ppf([[0.1], [0.5]])
    )
    limits = np.transpose(sources.survival(N).confidence_interval())
    assert_allclose(limits[3], model(with_limit).at(S=300).survival(N).confidence_interval())
    assert sources.hazard(N).to_frame()["S"].tolist() == x
    assert json.loads(json.dumps(sources.to_dict()))["conditions"] == {"S": x}


def test_a_position_is_an_index_unless_a_label_could_be_one():
    sources = model(power_law).at(S=[340, 280])
    assert sources[280] is sources[1] is sources[-1]
    with pytest.raises(KeyError, match="not among"):
        model(power_law).at(S=[1, 2, 3])[0]


def test_arrays_broadcast(two):
    values = two.at(S=[[280], [300], [320]], kind=["b", "a"]).quantile([0.1, 0.2, 0.3, 0.5]).value
    assert values.shape == (3, 2, 4)
    assert values[2, 0, 3] == two.at(S=320, kind="b").quantile(0.5).value


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_has_a_condition_in_each_row(two, frame):
    sources = two.at(frame({"kind": ["b", "a"], "unused": [0, 0], "S": [300, 280]}))
    assert sources.labels == ((300, "b"), (280, "a"))
    assert sources[280, "a"].params == two.at(S=280, kind="a").params


def test_sets_stand_in_estimates(two):
    strengths = two.strength("S", life=[100, N], kind="a")
    R = ls.estimate_reliability(strengths, LOAD)
    assert_allclose(R.value[1], two.at(S=LOAD, kind=["b", "a"]).survival(N).value[1])
    assert_allclose(R.failure_interval().high, 1 - R.confidence_interval().low)
    a, b = (two.at(S=[280, 300], kind=kind) for kind in "ab")
    ratio = ls.estimate(lambda X, Y: Y.median() / X.median(), a, b)
    assert_allclose(ratio.value, np.exp(two.params["kind[b]"]))


def test_a_posterior_at_several_conditions():
    posterior = ls.posterior(model(power_law))
    R, one = ls.estimate_reliability(posterior.at(S=[300, 280]), N), posterior.at(S=280).survival(N)
    assert_allclose(R.value[1], one.value, rtol=1e-4)
    assert_allclose(1 - R.failure_interval().high[1], one.credible_interval().low, rtol=1e-4)
    assert "2 condition(s)" in repr(posterior.at(S=[300, 280]).quantile(0.1))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"S": [280, 300, 320], "kind": ["a", "b"]}, "do not broadcast"),
        ({"S": [280, None], "kind": "a"}, "S has a missing value"),
        ({"S": [], "kind": "a"}, "S is empty"),
        ({"S": [280, -1], "kind": "a"}, "S holds -1"),
        ({"S": 280, "kind": ["a", "c"]}, "no level 'c'"),
        ({"S": np.ones((400, 1)), "kind": ["a"] * 400}, "the limit is 100,000"),
        ({"S": pd.Series([280, 300]), "kind": pd.Series(["a", "b"], [1, 0])}, "index"),
    ],
)
def test_refusals(two, given, words):
    with pytest.raises(ValueError, match=words):
        two.at(given)


def test_sets_that_cannot_be_paired_are_refused():
    at = model(power_law).at
    with pytest.raises(ValueError, match="paired by position"):
        ls.estimate_reliability(at(S=[280, 300]), at(S=[280]))
    with pytest.raises(TypeError, match="fits by group"):
        ls.estimate_reliability(at(S=[280, 300]), ls.fit(stats.expon, [1, 2], by=[0, 1]))


def test_a_list_of_loads_is_exported_by_their_names():
    model = ls.fit_regression(stats.expon, [9, 6, 4, 1], {"V": [1, 1, 2, 2]})
    loads = [stats.uniform(1, 1), stats.uniform(1, 2)]
    estimate = model.at(V=loads).survival(2)
    assert estimate.value == pytest.approx([model.at(V=V).survival(2).value for V in loads])
    assert "uniform(" in json.dumps(estimate.to_dict()) and "object at" not in repr(estimate)
