"""Conditions that differ from unit to unit."""

import json
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls

from .sn import (
    DATA,
    FITS,
    LOAD,
    LOADS,
    N,
    S,
    W,
    exponential,
    fit,
    life,
    model,
    power_law,
    quadratic,
    with_limit,
)


def mean_over(load, function, low, high):
    return integrate.fixed_quad(lambda x: load.pdf(x) * function(x), low, high, n=400)[0]


@pytest.mark.parametrize("kind", FITS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("fitted", [False, True])
def test_survival_is_the_reliability_of_the_strength(kind, fitted):
    load = ls.fit(stats.norm, 160 + LOADS / 2) if fitted else stats.norm(300, 10)
    survival = model(kind).at(S=load).survival(N)
    R = ls.estimate_reliability(model(kind).strength("S", life=N), load)
    true = mean_over(load.dist if fitted else load, lambda x: life(kind, x).cdf(N), 235, 400)
    assert_allclose([1 - survival.value, R.failure_probability], true, rtol=1e-7)
    assert_allclose(survival.confidence_interval(), R.confidence_interval(), rtol=1e-4)


def test_a_load_that_reaches_past_a_turn_gets_its_error_stated():
    with pytest.warns(ls.AccuracyWarning, match="does not fall as S rises below") as caught:
        R = ls.estimate_reliability(model(quadratic).strength("S", life=N), stats.norm(280, 25))
    stated = float(re.search(r"relative (\S+)\. ", str(caught[0].message))[1])
    true = model(quadratic).at(S=stats.norm(280, 25)).dist.cdf(N)
    assert stated / 10 < abs(R.failure_probability / true - 1) < stated


def test_tails_density_and_moments():
    load = stats.lognorm(0.05, scale=290)
    dist = model(power_law).at(S=load).dist
    for method, age in [("cdf", 1e-3), ("sf", 3e6), ("pdf", 500)]:
        true = mean_over(load, lambda x: getattr(life(power_law, x), method)(age), 120, 520)  # noqa: B023
        assert_allclose(getattr(dist, method)(age), true, rtol=1e-8)
    assert_allclose(dist.cdf(dist.ppf(1e-9)), 1e-9)
    assert_allclose(dist.mean(), mean_over(load, lambda x: life(power_law, x).mean(), 150, 500))


def test_units_where_there_is_no_life_never_fail():
    wide = stats.norm(280, 100)
    fleet = model(power_law).at(S=wide)
    assert_allclose(fleet.survival(1e250).value, wide.cdf(0), rtol=1e-8)
    assert fleet.dist.ppf(0.999) == fleet.dist.mean() == np.inf
    limit = model(with_limit).params["limit"]
    assert_allclose(model(with_limit).at(S=LOAD).dist.sf(1e250), LOAD.cdf(limit), rtol=1e-7)


def test_on_the_harsh_side_they_fail_at_once():
    size = stats.norm(1 / 300, 1 / 600)
    assert_allclose(fit("log(S)", 1 / S).at(S=size).dist.cdf(1e-200), size.cdf(0), rtol=1e-7)


def test_a_discrete_load_gives_a_mixture():
    load = stats.rv_discrete(values=([270, 310.5], [0.7, 0.3]))
    true = life(exponential, np.array([270, 310.5])).sf(N) @ [0.7, 0.3]
    assert_allclose(model(exponential).at(S=load).survival(N).value, true)
    counts = ls.fit(stats.poisson, LOADS.round())
    R = ls.estimate_reliability(model(power_law).strength("S", life=N), counts)
    survival = model(power_law).at(S=counts).survival(N)
    assert_allclose(survival.confidence_interval(), R.confidence_interval(), rtol=1e-5)


def test_an_average_is_a_load():
    load = ls.compare(LOADS, [W, stats.lognorm]).average
    survival = model(power_law).at(S=load).survival(N)
    R = ls.estimate_reliability(model(power_law).strength("S", life=N), load)
    assert_allclose(
        survival.value, mean_over(load.dist, lambda x: life(power_law, x).sf(N), 50, 450)
    )
    assert_allclose(survival.confidence_interval(), R.confidence_interval(), rtol=1e-5)


def test_counts_stay_counts():
    counts = ls.fit_regression(stats.poisson, [9, 12, 5, 4, 2, 1], {"S": [1, 1, 2, 2, 3, 3]})
    (a, b), load = counts.params.values(), stats.uniform(1, 2)
    true = mean_over(load, lambda x: stats.poisson.pmf(4, np.exp(a + b * x)), 1, 3)
    assert_allclose(counts.at(S=load).dist.pmf(4), true)


def test_it_is_stored():
    fleet = model(with_limit).at(S=ls.fit(stats.norm, LOADS))
    assert pickle.loads(pickle.dumps(fleet)).survival(N).value == fleet.survival(N).value
    assert json.loads(json.dumps(fleet.to_dict()))["dist"]["call"] == {"name": "population"}


def test_a_posterior_has_one():
    posterior, load = (
        ls.posterior(model(power_law)),
        stats.rv_discrete(values=([280, 300], [0.5, 0.5])),
    )
    true = np.mean([posterior.at(S=x).survival(N).value for x in (280, 300)])
    assert_allclose(posterior.at(S=load).survival(N).value, true, rtol=1e-4)


def test_refusals():
    with pytest.raises(ValueError, match="defined only for S from 270 to 380"):
        fit("bs(S, df=3)").at(S=LOAD).survival(N)
    celsius = np.tile([20, 60, 100], 20)
    two = ls.fit_regression(W, DATA, {"S": S, "T": celsius}, terms="log(S) + arrhenius(T)")
    with pytest.raises(ValueError, match="T must have one value"):
        two.at(S=LOAD, T=stats.norm(40, 5))
    with pytest.raises(ValueError, match="looks like kelvins"):
        two.at(S=300, T=stats.norm(330, 5))
    with pytest.raises(TypeError, match="not frozen"):
        two.at(S=W, T=20)


@pytest.mark.parametrize("sd", [15, 30])
def test_a_moment_leaves_out_a_pole_beyond_a_chance_of_1e_15(sd):
    load = stats.norm(300, sd)
    true = mean_over(load, lambda x: life(power_law, x).mean(), load.ppf(1e-15), load.isf(1e-15))
    assert_allclose(model(power_law).at(S=load).dist.mean(), true, rtol=1e-4 if sd > 15 else 1e-7)


def test_a_moment_that_the_place_of_that_cut_decides_is_refused():
    with pytest.raises(ValueError, match=r"near S=6\.17.*ls\.truncated"):
        model(power_law).at(S=stats.norm(300, 37)).dist.mean()


def test_a_pole_within_that_chance_makes_the_moments_infinite():
    assert model(power_law).at(S=stats.norm(300, 40)).dist.mean() == np.inf


def test_a_load_that_only_nears_the_pole_is_followed_to_its_end():
    a, b, c = model(power_law).params.values()
    true = W(c, scale=np.exp(a) * 300**b).mean() * np.exp((0.4 * b) ** 2 / 2)
    fleet = model(power_law).at(S=stats.lognorm(0.4, scale=300))
    assert_allclose(fleet.dist.mean(), true, rtol=1e-6)
