"""Hazards where the density and the tail have both underflowed, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

G = ls.generate


@mp.workdps(60)
def normal_hazard(x):
    return float(mp.npdf(x) / mp.ncdf(-mp.mpf(x)))


@mp.workdps(60)
def gamma_hazard(x, a):
    return float(mp.mpf(x) ** (a - 1) * mp.exp(-mp.mpf(x)) / mp.gammainc(a, x))


TOLERANCE = 1e-11


@pytest.mark.parametrize("x", [40, 77, 78, 140, 1e4, 1e6, 1e9])
def test_a_made_family_on_the_whole_line(x):
    X = G.exponentiated(stats.norm)(2)
    assert_allclose(X.hazard(x), normal_hazard(x), rtol=TOLERANCE)
    assert_allclose(X.reversed_hazard(-x), 2 * normal_hazard(x), rtol=TOLERANCE)


def test_a_hazard_that_grows_exponentially():
    x = np.array([7, 8, 8.02, 9, 13, 30, 40, 300])
    assert_allclose(G.marshall_olkin(stats.gompertz)(1, 2).hazard(x), np.exp(x), rtol=TOLERANCE)


def test_systems():
    x = np.array([1e3, 1e6, 1e17])
    rates = [theta**2 * (1 + x) / (1 + theta + theta * x) for theta in (1, 2)]
    assert_allclose(ls.series(ls.lindley(1), ls.lindley(2)).hazard(x), sum(rates), rtol=TOLERANCE)


def test_fits():
    fit = ls.fit(stats.weibull_min, [9.8, 9.9, 10, 10.1, 10.2, 10.05])
    (c, scale), t = fit.params.values(), np.array([10, 11, 15, 20])
    assert_allclose(fit.hazard(t).value, c / scale * (t / scale) ** (c - 1), rtol=TOLERANCE)

    fit = ls.fit(stats.gamma, [1, 2, 3, 5])
    (a, scale), t = fit.params.values(), [1e3, 1e5, 1e17]
    expected = [gamma_hazard(x / scale, a) / scale for x in t]
    assert_allclose(fit.hazard(t).value, expected, rtol=TOLERANCE)

    fit = ls.fit(stats.expon, [1, 3])
    assert_allclose(*(fit.hazard(t).confidence_interval() for t in (1, 1e17)), rtol=1e-6)


def test_counts():
    with mp.workdps(40):
        expected = 1 / mp.hyp1f1(1, 401, 2)
    assert_allclose(ls.fit(stats.poisson, [1, 3]).hazard(400).value, float(expected), rtol=1e-11)


@pytest.mark.parametrize(
    ("maker", "shapes", "factor"),
    [
        (G.marshall_olkin, [3], 1),
        (G.transmuted, [0.5], 1),
        (G.transmuted, [-1], 2),
        (G.beta, [2.5, 3], 2.5),
        (G.kumaraswamy, [2.5, 3], 2.5),
        (G.limited_failure, [0.3], 1),
    ],
)
def test_reversed_hazards_in_a_light_lower_tail(maker, shapes, factor):
    x = np.array([-5, -40, -100])
    got = maker(stats.gumbel_r)(*shapes).reversed_hazard(x)
    assert_allclose(got, factor * np.exp(-x), rtol=TOLERANCE)


def test_a_convolution_knows_nothing_beyond_its_floor():
    X = ls.standby(stats.weibull_min(2), n=2)
    for method in X.hazard, X.logsf, X.logpdf, X.mean_residual_life:
        with pytest.raises(ValueError, match="reaches only to a probability of 1e-280"):
            method([1, 40])
        assert np.isfinite(method(X.isf(1e-260)))
    assert max(X.sf(40), X.pdf(40)) < 1e-280
    assert ls.standby(stats.gamma(0.2), stats.weibull_min(0.3)).pdf(0) == np.inf
