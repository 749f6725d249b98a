"""Tests of fit on incomplete data, and of averages."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls

W = stats.weibull_min


def test_resamples_are_censored_though_every_unit_failed():
    # Values near the stop are rare under any exponential; taken as failures, the units that a
    # resample leaves running would make them look common.
    data = ls.designs.type_i(6, 10).observed([5, 7, 8, 9, 9.5, 9.9])
    assert ls.fit(stats.expon, data).goodness_of_fit(199, rng=1).ks.pvalue < 0.03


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
