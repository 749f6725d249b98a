"""Systems that are built from sources, against formulas worked by hand."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import lindleystats as ls
from tests.uncertainty.sources.table import (
    CONVOLUTION,
    FLAT,
    LIVES,
    OTHERS,
    SPARES,
    STOPPED,
    WORN,
    W,
    average,
    fit,
    joint,
    source,
)


def test_exponential_failure_modes_are_one_exponential():
    """The rates add, so the system has the likelihood of a fit that ignores the modes."""
    ages = np.minimum(LIVES, OTHERS)
    unit = ls.series(*(ls.fit(stats.expon, ages, failed=mode) for mode in (WORN, ~WORN)))
    b10, factor = unit.quantile(0.1), -np.log(0.9)
    assert_allclose(b10.value, factor * ages.mean())
    assert_allclose(b10.standard_error, b10.value / np.sqrt(30), rtol=1e-4)
    exact = factor * ages.sum() / stats.gamma(30).ppf([0.975, 0.025])
    assert_allclose(b10.confidence_interval(), exact, rtol=0.01)


def test_the_profile_of_two_weibull_modes():
    ages, t = np.minimum(LIVES, OTHERS), 5.0

    def loss(c1, hazard1, c2, hazard2):
        """Each mode is given by its shape and its cumulative hazard at t."""
        total = 0.0
        for c, hazard, failed in (c1, hazard1, WORN), (c2, hazard2, ~WORN):
            cumulative = hazard * (ages / t) ** c
            total += cumulative.sum() - np.log(c * cumulative / ages)[failed].sum()
        return total

    def profile(survival):
        def of(z):
            shares = -np.log(survival) * special.expit([z[2], -z[2]])
            return loss(np.exp(z[0]), shares[0], np.exp(z[1]), shares[1])

        return optimize.minimize(of, [1, 1, 0], method="Nelder-Mead", tol=1e-9).fun

    survival = source("failure modes").survival(t)
    for limit in survival.confidence_interval(method="profile"):
        deviance = 2 * (profile(limit) - profile(survival.value))
        assert_allclose(deviance, stats.chi2(1).ppf(0.95), rtol=1e-3)


def test_copies_in_a_system_share_their_family():
    x = stats.norm(100, 10).rvs(25, random_state=4)
    table = ls.compare(x, [W, stats.lognorm, stats.norm])
    R = ls.estimate_reliability(ls.series(table.average, n=10_000), 60)
    rows = table.to_frame()
    each = [own.dist.sf(60) ** 10_000 for own in table]
    assert_allclose(R.value, rows["weight"] @ each)
    assert_allclose(R.value, 0.927, atol=5e-4)


def test_a_system_of_fits_is_what_system_gave():
    strength, spare, stress = fit(stats.expon), fit(stats.expon, SPARES), fit(ls.lindley, OTHERS)
    built = ls.estimate_reliability(ls.parallel(ls.standby(strength, spare), n=3), stress)
    by_function = ls.estimate_reliability(
        strength, spare, stress, system=lambda X, Y, Z: (ls.parallel(ls.standby(X, Y), n=3), Z)
    )
    assert_allclose(built.confidence_interval(), by_function.confidence_interval(), rtol=1e-5)


def test_a_known_copula():
    X, Y = fit(stats.norm, LIVES + 8), fit(stats.norm, OTHERS)
    R = ls.estimate_reliability(X, Y, copula=ls.copulas.gaussian(0.6))

    def by_hand(X, Y):
        spread = np.sqrt(X.var() + Y.var() - 1.2 * X.std() * Y.std())
        return special.ndtr((X.mean() - Y.mean()) / spread)

    expected = ls.estimate(by_hand, X, Y)
    assert_allclose(R.value, expected.value, rtol=1e-8)
    assert_allclose(R.confidence_interval(), expected.confidence_interval(), rtol=1e-3)


def test_an_upper_stress():
    fits = [fit(stats.expon, x) for x in (LIVES, OTHERS / 5, 4 * SPARES)]
    R = ls.estimate_reliability(*fits[:2], upper=fits[2])

    def by_hand(*dists):
        x, y, z = (1 / dist.mean() for dist in dists)
        return x * y / ((x + z) * (x + y + z))

    expected = ls.estimate(by_hand, *fits)
    assert_allclose(R.value, expected.value, rtol=1e-8)
    assert_allclose(R.confidence_interval(), expected.confidence_interval(), rtol=1e-3)


def test_a_convolution_of_fits():
    (X, Y), total = (fit(), fit(ls.lindley, SPARES)), CONVOLUTION.make()
    below = integrate.quad(lambda x: X.dist.pdf(x) * Y.dist.cdf(8 - x), 0, 8)[0]
    assert_allclose(total.survival(8).value, 1 - below, rtol=1e-8)
    by_R = ls.estimate_reliability(total, 8).confidence_interval()
    assert_allclose(total.survival(8).confidence_interval(), by_R, rtol=1e-3)


def test_an_average_of_counts_has_far_tails():
    dist = source("average of counts").dist
    assert -np.inf < dist.logpmf(2000) < -300
    assert_allclose(dist.hazard(5), dist.pmf(5) / dist.sf(4))


def test_an_average_is_tested_against_its_own_resamples():
    two_kinds = np.append(W(9).rvs(40, random_state=1), W(9, scale=3).rvs(40, random_state=2))
    poor = ls.compare(two_kinds, [W, stats.lognorm]).average
    assert poor.goodness_of_fit(99, rng=1).ad.pvalue == 0.01
    complete = ls.compare(LIVES, [W, stats.gamma]).average
    test = complete.goodness_of_fit(99, rng=1)
    assert_allclose(test.ks.statistic, stats.kstest(LIVES, complete.dist.cdf).statistic)
    assert test.ks.pvalue > 0.05


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ls.series(fit(), ls.posterior(fit(ls.lindley), FLAT)), TypeError, "posterior"),
        (lambda: ls.series(*joint(copula=ls.copulas.frank)), ValueError, "joined by a copula"),
        (lambda: ls.series(fit(), ls.survival_curve(STOPPED)), TypeError, "ls.fit"),
        (lambda: ls.series(fit(), W([1, 2])), ValueError, "one distribution at a time"),
        (lambda: ls.k_out_of_n(4, average(), n=3), ValueError, "k"),
        (lambda: ls.series(fit().quantile(0.1)), TypeError, r"\.value"),
    ],
)
def test_what_cannot_be_built(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_copy_prints_as_the_same_source():
    own = ls.fit(W, LIVES)
    for each in own, ls.compare(LIVES, [W, stats.gamma]).average:
        twice, copied = ls.series(each, each), ls.series(each, pickle.loads(pickle.dumps(each)))
        assert len(copied.to_dict()["sources"]) == 1
        assert copied.quantile(0.5)._title == twice.quantile(0.5)._title
    assert len(ls.series(own, ls.fit(W, 2 * LIVES)).to_dict()["sources"]) == 2


def test_failure_modes_print_with_their_failures():
    age, surge = np.arange(1.0, 11), np.arange(10) % 3 == 0
    unit = ls.series(ls.fit(W, age, failed=surge), ls.fit(W, age, failed=~surge))
    assert unit.to_frame()["failures"].tolist() == [4, 6]
    with pytest.raises(AttributeError, match=r"\.dist\.sf, or \.survival"):
        unit.sf(3)
