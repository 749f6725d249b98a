"""A formula of averages, against the same from each choice of families by quadrature."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
STEEL = [412, 398, 431, 405, 388, 420, 415, 426, 402, 409, 394, 418]
LOADS = 3.2 * np.array([71, 64, 80, 68, 75, 62, 69, 86, 73, 66, 70, 77, 65, 72, 67])


def tables():
    families = [W, stats.lognorm, stats.gompertz], [stats.invweibull, stats.gamma]
    return [*map(ls.compare, (STEEL, LOADS), families)]


def fits(table, x):
    return [(weight, ls.fit(getattr(stats, name), x)) for name, weight in table.weights.items()]


@pytest.mark.parametrize("source", ["average", "best"])
def test_r_and_its_bound(source):
    both = tables()
    pairs = list(itertools.product(*map(fits, both, (STEEL, LOADS))))
    weights = np.array([a * b for (a, _), (b, _) in pairs])
    each = [ls.estimate_reliability(f, g) for (_, f), (_, g) in pairs]
    bounds = [
        own.failure_interval(1 - 0.05 / ratio, alternative="less").high
        for own, ratio in zip(each, (weights / weights.max()) ** 0.8)
    ]
    steel, load = (getattr(table, source) for table in both)
    R = ls.estimate_reliability(steel, ls.formula(lambda F: F, {"F": load}))
    assert_allclose(R.failure_interval(alternative="less").high, max(bounds), rtol=0.01)
    if source == "average":
        chances = [own.failure_probability for own in each]
        assert_allclose(R.failure_probability, weights @ chances, rtol=1e-3)
        assert_allclose(R.standard_error, ls.estimate_reliability(steel, load).standard_error, 0.02)
        assert f"from {min(chances):.3g} to" in " ".join(repr(R).split())


def test_a_limit_that_lies_next_to_the_estimate_of_a_remote_family():
    """The Gompertz has so little to say at this level that its limit is almost its estimate."""
    steel, table = ls.fit(stats.gamma, STEEL), ls.compare(LOADS, [stats.invweibull, stats.gompertz])
    weights = table.weights
    level = 1 - 0.49 * (weights["gompertz"] / weights["invweibull"]) ** 0.8
    lows = [
        ls.estimate_reliability(steel, load).failure_interval(level, alternative="greater").low
        for load in (table.average, ls.formula(lambda F: F, {"F": table.average}))
    ]
    assert_allclose(*np.log(lows), rtol=2e-3)


def test_a_quantile_and_its_bound():
    steel, load = (table.average for table in tables())
    margin = ls.formula(lambda S, F: S / F, {"S": steel, "F": load})
    estimate = margin.quantile(0.01)

    def scaled(factor):
        return ls.compare(factor * LOADS, [stats.invweibull, stats.gamma]).average

    assert_allclose(ls.failure_probability(steel.dist, scaled(estimate.value).dist), 0.01, 2e-3)
    low = estimate.confidence_interval(alternative="greater").low
    dual = ls.estimate_reliability(steel, scaled(low)).failure_interval(alternative="less").high
    assert_allclose(dual, 0.01, rtol=0.02)


def test_an_average_that_enters_twice_has_one_family():
    table = tables()[1]
    average = table.average
    larger = ls.formula(lambda a, b: np.maximum(a, b), {"a": average, "b": average})

    def sf(x):
        return 1 - sum(weight * fit.dist.cdf(x) ** 2 for weight, fit in fits(table, LOADS))

    x = optimize.brentq(lambda x: sf(x) - 0.02, 200, 500)
    assert_allclose(larger.survival(x).value, 0.02, rtol=1e-3)
    assert_allclose(larger.dist.cdf(215), 1 - sf(215), rtol=1e-3)


def test_correlated_inputs_are_joined_under_each_family():
    def difference(load):
        inputs = {"a": load, "b": stats.norm(230, 20)}
        return ls.formula(lambda a, b: a - b, inputs, {("a", "b"): 0.95})

    table = tables()[1]
    exact = sum(weight * difference(fit.dist).sf(20) for weight, fit in fits(table, LOADS))
    assert_allclose(difference(table.average).dist.sf(20), exact, rtol=1e-3)


def _twice(F):
    return 2 * F


def test_it_pickles():
    estimate = ls.formula(_twice, {"F": tables()[1].average}).survival(550)
    limits = estimate.confidence_interval(alternative="less")
    assert_allclose(
        pickle.loads(pickle.dumps(estimate)).confidence_interval(alternative="less"), limits
    )
