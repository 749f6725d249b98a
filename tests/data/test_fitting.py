"""Bounds without failures, rank regression, and tests of fit on incomplete data."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lindleystats as ls

W = stats.weibull_min


def test_ten_survivors():
    data = ls.Observations([1000], censored=[1], counts=[10])
    bound = ls.zero_failure_bound(W, data, fixed={"c": 2})
    assert_allclose(bound.isf(np.exp(-1)), 1000 * np.sqrt(10 / np.log(20)))
    with pytest.raises(stats.FitError, match="zero_failure_bound"):
        ls.fit(W, data)


@pytest.mark.parametrize(
    ("family", "fixed"),
    [(ls.lindley, None), (ls.inverse_lindley, None), (stats.norm, {"scale": 3}), (W, {"c": 0.5})],
)
@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_no_failure_has_the_stated_chance(family, fixed, unit):
    ages, counts, entry = unit * np.array([4, 9.0]), [3, 20], unit * np.array([1, 2.0])
    data = ls.Observations(ages, censored=[1, 1], counts=counts, entry=entry)
    bound = ls.zero_failure_bound(family, data, fixed=fixed, confidence_level=0.9)
    assert_allclose((bound.logsf(ages) - bound.logsf(entry)) @ counts, np.log(0.1), rtol=1e-6)


def test_zero_failure_bound_refuses_other_problems():
    with pytest.raises(ValueError, match="only one parameter"):
        ls.zero_failure_bound(W, ls.Observations([5], censored=[1]))
    with pytest.raises(ValueError, match=r"1 failure.*ls\.fit"):
        ls.zero_failure_bound(ls.lindley, [1, 2], failed=[1, 0])


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize(
    ("family", "paper", "axis"),
    [
        (W, stats.gumbel_l, np.log),
        (stats.lognorm, stats.norm, np.log),
        (stats.norm, stats.norm, np.array),
    ],
)
def test_rank_regression_is_johnsons(method, family, paper, axis):
    ages, failed = np.array([5.1, 9.5, 15, 22, 40, 41, 60]), np.array([1, 0, 1, 0, 1, 1, 0], bool)
    orders = [0]
    for position in np.flatnonzero(failed):
        orders.append(orders[-1] + (8 - orders[-1]) / (8 - position))
    orders = np.array(orders[1:])
    z, x = paper.ppf(stats.beta.median(orders, 8 - orders)), axis(ages[failed])
    slope = np.polyfit(z, x, 1)[0] if method == "rrx" else 1 / np.polyfit(x, z, 1)[0]
    fit = ls.fit(family, ages, failed=failed, method=method)
    assert_allclose(axis(fit.dist.ppf(paper.cdf(z))), x.mean() + slope * (z - z.mean()))


def test_rank_regression_needs_a_straight_line():
    with pytest.raises(ValueError, match="probability paper"):
        ls.fit(ls.lindley, [1, 2, 3], method="rrx")


def test_censored_statistics_are_their_integrals():
    data = ls.designs.progressive([2, 0, 3, 0, 1, 4]).sample(W(2), rng=1)
    fit, curve, edges = ls.fit(W, data), ls.survival_curve(data), np.unique(data.to_dict()["lower"])

    def integral(weight):
        def integrand(u):
            return (1 - curve.sf(fit.dist.ppf(u)) - u) ** 2 * weight(u)

        u = np.append(0, fit.dist.cdf(edges))
        return data.n * sum(integrate.quad(integrand, *pair)[0] for pair in itertools.pairwise(u))

    test = fit.goodness_of_fit(19, rng=1)
    assert_allclose(test.cvm.statistic, integral(lambda u: 1))
    assert_allclose(test.ad.statistic, integral(lambda u: 1 / (u * (1 - u))))


@pytest.mark.parametrize(
    "design", [ls.designs.type_i(40, 1.2), ls.designs.inspections(60, [0.4, 0.8, 1.3, 2])]
)
def test_pvalues_are_uniform_when_right_and_small_when_wrong(design):
    def pvalue(X, seed):
        return ls.fit(stats.expon, design.sample(X, seed)).goodness_of_fit(19, rng=seed).cvm.pvalue

    pvalues = [pvalue(stats.expon(), seed) for seed in range(60)]
    assert stats.binomtest(int(np.less_equal(pvalues, 0.3).sum()), 60, 0.3).pvalue > 0.005
    assert pvalue(W(4), 1) == 0.05


@pytest.mark.parametrize(
    "data",
    [
        ls.Observations(
            [1, 2, 3, 5, 6], failed=[1, 1, 0, 1, 1], counts=[2, 1, 9, 3, 1], entry=[0, 0, 1, 1, 2]
        ),
        ls.Observations([1, 2, 3, 5, 6], counts=[2, 1, 9, 3, 10**9]),
        ls.designs.inspections(30, [1, 2, 4]).observed([3, 8, 12]),
        ls.designs.ranked_sets(3, 3).sample(W(2), rng=1),
    ],
    ids=["truncated", "counted", "inspected", "ranked"],
)
def test_plots_show_the_model_free_curve(data):
    import matplotlib.pyplot as plt

    fit, curve = ls.fit(ls.lindley, data), ls.survival_curve(data)
    lines = ls.plot.fit(fit, kind="survival", ax=plt.figure().gca()).lines
    steps = curve.to_dict()["survival"]
    assert any(np.isclose(line.get_ydata()[:, None], steps).any(axis=0).all() for line in lines)
    assert ls.plot.probability(fit, ax=plt.figure().gca()).lines


@pytest.mark.parametrize("shape", [0.5, 2, 9])
def test_a_weibull_with_entry_ages_is_at_the_peak(shape):
    life, entry = W.rvs(shape, scale=50, size=(2, 300), random_state=1) * [[1], [0.7]]
    life, entry = life[life > entry], entry[life > entry]
    x, running = life.clip(max=entry + 30), life > entry + 30

    def loss(logs):
        X = W(np.exp(logs[0]), scale=np.exp(logs[1]))
        return X.logsf(entry).sum() - np.where(running, X.logsf(x), X.logpdf(x)).sum()

    best = optimize.minimize(loss, np.log([shape, 50]), method="Nelder-Mead", tol=1e-7)
    fit = ls.fit(W, x, censored=running, entry=entry)
    assert_allclose(list(fit.params.values()), np.exp(best.x), rtol=1e-5)
