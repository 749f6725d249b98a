"""Discrete families."""

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

from .helpers import DISCRETE, log_likelihood, name, quietly

COUNTS = stats.nbinom.rvs(2.5, 0.4, size=120, random_state=1)


@pytest.mark.parametrize("factor", [1, 10**6])
@pytest.mark.parametrize("family", DISCRETE, ids=name)
def test_maximum_likelihood(family, factor):
    counts = COUNTS * factor + factor // 2
    fit = ls.fit(family, counts)
    start = np.log(list(fit.params.values())) + 0.2
    best = optimize.minimize(
        lambda z: -log_likelihood(family(*np.exp(z)), counts), start, method="Nelder-Mead"
    )
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.dist, counts), rel=1e-12)


@pytest.mark.parametrize("information", ["observed", "expected"])
def test_poisson(information):
    fit = ls.fit(stats.poisson, COUNTS, information=information)
    assert fit.params["mu"] == pytest.approx(COUNTS.mean(), rel=1e-9)
    assert fit.covariance[0, 0] == pytest.approx(COUNTS.mean() / COUNTS.size, rel=1e-5)


def test_the_negative_binomial_has_a_real_size():
    fit = ls.fit(stats.nbinom, COUNTS)
    assert fit.params["n"] % 1
    assert fit.dist.mean() == pytest.approx(COUNTS.mean(), rel=1e-8)


def test_an_integer_shape_must_be_held():
    with pytest.raises(ValueError, match="n is an integer"):
        ls.fit(stats.binom, COUNTS)
    fit = ls.fit(stats.binom, COUNTS, fixed={"n": 40})
    assert fit.params["p"] == pytest.approx(COUNTS.mean() / 40, rel=1e-9)


def test_a_censored_count_is_exceeded():
    fit = ls.fit(stats.geom, np.minimum(COUNTS, 5), censored=COUNTS > 5, fixed={"loc": -1})
    assert fit.params["p"] == pytest.approx(np.sum(COUNTS <= 5) / np.minimum(COUNTS + 1, 6).sum())


def test_moments():
    assert ls.fit(ls.poisson_lindley, COUNTS, method="mm").dist.mean() == pytest.approx(
        COUNTS.mean()
    )


@pytest.mark.parametrize("family", [*DISCRETE, stats.poisson], ids=name)
def test_only_zeros_are_a_boundary(family):
    fit = quietly(ls.fit, family, [0] * 10)
    assert fit.at_boundary
    assert fit.log_likelihood > -1e-4


def test_goodness_of_fit_tells_families_apart():
    wrong, right = (
        ls.fit(f, COUNTS).goodness_of_fit(199, rng=1) for f in (stats.poisson, stats.nbinom)
    )
    assert max(wrong.ks.pvalue, wrong.ad.pvalue, wrong.cvm.pvalue) < 0.02
    assert min(right.ks.pvalue, right.ad.pvalue, right.cvm.pvalue) > 0.05
    grid = np.arange(COUNTS.max() + 1)
    gaps = stats.poisson.cdf(grid, COUNTS.mean()) - np.mean(grid[:, None] >= COUNTS, axis=1)
    assert wrong.ks.statistic == pytest.approx(np.abs(gaps).max())


def test_compare():
    table = ls.compare(COUNTS, "discrete")
    assert len(table) == len(DISCRETE) + 2
    assert table[-1].dist.dist.name == "poisson"


@pytest.mark.parametrize(
    ("data", "kwds", "words"),
    [
        ([1, 2.5], {}, "counts.*2.5"),
        ([1, -1], {}, "-1.*outside the support"),
        ([1, 2], {"method": "mps"}, "continuous"),
        ([1, 2], {"free": ["loc"]}, "loc is an integer"),
    ],
)
def test_mistakes_are_named(data, kwds, words):
    with pytest.raises(ValueError, match=words):
        ls.fit(ls.poisson_lindley, data, **kwds)
