"""Rank regression, and estimates that need no search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min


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
