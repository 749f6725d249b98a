"""The normal and the logistic, as members of the standard list for positive data."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._distributions.systems.positive import positive

SCORES = stats.logistic.ppf(np.arange(1, 31) / 31)


def bound(source, p):
    return source.quantile(p).confidence_interval(alternative="greater").low


def test_they_join_where_negative_values_are_rare():
    assert {"norm", "logistic"} <= set(ls.compare(20 + SCORES).weights)
    assert {"norm", "logistic"} & set(ls.compare(5.5 + SCORES).weights) == {"norm"}
    skewed = ls.compare(ls.datasets.repair_times())
    assert len(skewed) == 7 and not skewed.failures


def test_the_logistic_guards_a_symmetric_sample():
    x = 80 + 4 * stats.logistic.ppf(np.arange(1, 401) / 401)
    table = ls.compare(x)
    assert table.best.dist.dist.name in ("norm", "logistic")
    ratio = (table.weights["logistic"] / max(table.weights.values())) ** 0.8
    own = ls.fit(stats.logistic, x).quantile(1e-3)
    expected = own.confidence_interval(1 - 0.05 / ratio, alternative="greater").low
    assert_allclose([bound(table.best, 1e-3), bound(table.average, 1e-3)], expected, rtol=1e-4)


@pytest.mark.parametrize("negative", [1e-4, 1e-3])
def test_a_family_leaves_without_a_jump(negative):
    shift = optimize.brentq(
        lambda shift: ls.fit(stats.logistic, shift + SCORES).dist.cdf(0) - negative, 4, 20
    )
    tables = [ls.compare(shift + step + SCORES) for step in (-1e-5, 1e-5)]
    assert ("logistic" in tables[0].weights) == (negative < 1e-3)
    assert "logistic" in tables[1].weights
    assert_allclose(*(bound(table.average, 0.01) for table in tables), rtol=1e-3)
    assert_allclose(*(table.average.quantile(0.01).value for table in tables), rtol=1e-3)


@pytest.mark.parametrize("source", ["average", "best"])
def test_no_limit_is_negative_by_any_route(source):
    x, p = 9 + SCORES, 1e-6
    assert ls.fit(stats.norm, x).quantile(1e-12).value < 0 > bound(ls.fit(stats.logistic, x), p)
    life = getattr(ls.compare(x), source)
    low = bound(life, p)
    assert low > 0
    by_function = ls.estimate(lambda X: X.ppf(p), life).confidence_interval(alternative="greater")
    assert_allclose([by_function.low, bound(ls.series(life), p)], low, rtol=1e-2)
    failing = ls.estimate_reliability(life, low).failure_interval(alternative="less").high
    assert_allclose(failing, p, rtol=0.02)
    far = life.quantile(1e-12)
    assert 0 < far.confidence_interval().low < far.value
    assert life.quantile(p).confidence_interval(alternative="less").low == 0
    assert life.prediction_interval(1 - 1e-6).low > 0


@pytest.mark.parametrize("loc", [0.5, 4, 9, 60])
def test_the_cut_logistic(loc):
    X, mass = positive(stats.logistic(loc)), 1 / (1 + mpmath.exp(-loc))

    def moment(k):
        def term(x):
            return x**k * mpmath.sech((x - loc) / 2) ** 2 / 4

        return float(mpmath.quad(term, [0, loc, loc + 10, loc + 200]) / mass)

    assert_allclose([X.mean(), X.moment(2), X.moment(4)], [*map(moment, (1, 2, 4))], rtol=1e-10)
    with mpmath.workdps(60):
        for p in 1e-14, 1e-5, 0.3, 0.999:
            below = (1 + p * mpmath.exp(loc)) / (1 + mpmath.exp(loc))
            assert_allclose(X.ppf(p), float(loc + mpmath.log(below / (1 - below))), rtol=1e-9)


@pytest.mark.parametrize("family", [stats.fisk, stats.invweibull, stats.gompertz])
@pytest.mark.parametrize("c", [0.05, 0.7, 1.5, 6])
def test_the_moments_of_standard_families(family, c):
    survival = {
        "fisk": lambda x: 1 / (1 + x**c),
        "invweibull": lambda x: -mpmath.expm1(-(x**-c)),
        "gompertz": lambda x: mpmath.exp(-c * mpmath.expm1(min(x, 50))),
    }[family.name]
    X = ls.fit(family, [1, 2, 3], fixed={"c": c}).dist
    for k, found in [(1, X.mean()), (2, X.var() + X.mean() ** 2)]:
        if family is not stats.gompertz and c <= k:
            assert found == np.inf
            continue
        logs = [-60, -5, -2, 0, 1, 2, 3, 10, 100]
        standard = mpmath.quad(lambda u, k=k: k * mpmath.exp(k * u) * survival(mpmath.exp(u)), logs)
        assert_allclose(found, float(standard) * X.kwds["scale"] ** k, rtol=1e-8)
