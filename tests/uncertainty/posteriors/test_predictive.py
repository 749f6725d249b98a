"""A predictive distribution is right far out, or refuses."""

import contextlib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from tests.analyses.inference.helpers import LEUKAEMIA, quiet_fit

X, JEFFREYS = LEUKAEMIA[0], ls.power_prior(1)
LOMAX = stats.lomax(X.size, scale=X.sum())


def predictive(x):
    return ls.posterior(ls.fit(stats.expon, x), JEFFREYS).dist


def test_ordinary_calls_are_right_and_quiet():
    dist, x = predictive(X), np.array([1e-30, 1, 100, 5000])
    for name in "pdf", "cdf", "sf":
        assert_allclose(getattr(dist, name)(x), getattr(LOMAX, name)(x), rtol=1e-8)
    assert_allclose(dist.stats("mvsk"), LOMAX.stats("mvsk"), rtol=1e-7)
    assert_allclose([dist.expect(), dist.isf(1e-9)], [LOMAX.mean(), LOMAX.isf(1e-9)], rtol=1e-7)
    assert_allclose([ls.stress_strength(dist, 500), dist.cdf(1e9)], [LOMAX.sf(500), 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda dist: dist.sf(1e6),
        lambda dist: dist.sf([1, 1e12]),
        lambda dist: dist.logpdf(1e6),
        lambda dist: dist.hazard(1e6),
        lambda dist: dist.isf(1e-50),
        lambda dist: dist.mean_residual_life(1e5),
        lambda dist: ls.stress_strength(dist, 1e6),
        lambda dist: ls.parallel(dist, stats.expon()).sf(1e6),
    ],
)
def test_the_far_tail_is_refused(call):
    with pytest.raises(ValueError, match="least likely parameter values"):
        call(predictive(X))


def test_infinite_moments():
    assert predictive(X[:1]).mean() == predictive(X).moment(17) == np.inf
    assert_allclose(predictive(X[:2]).stats(), [X[:2].sum(), np.inf], rtol=1e-7)


def test_a_students_tail_is_right_or_refused():
    y, priors = np.log(X[:10]), {"loc": stats.norm(0, 1e4), "scale": JEFFREYS}
    dist = ls.posterior(ls.fit(stats.norm, y), priors).dist
    exact, quiet = stats.t(9, y.mean(), y.std(ddof=1) * np.sqrt(1.1)), 0
    for chance in np.logspace(-1, -20, 20):
        with contextlib.suppress(ValueError):
            assert dist.sf(exact.isf(chance)) == pytest.approx(chance, rel=1e-2, abs=0)
            quiet += 1
    assert quiet >= 7


def test_an_end_that_is_a_parameter_has_no_bound():
    dist = ls.posterior(quiet_fit(stats.uniform, X, fixed={"loc": 0}), JEFFREYS).dist
    assert dist.support() == (0, np.inf)
    with pytest.raises(ValueError, match="least likely"):
        dist.sf(1e5)
