"""Joint fits and regressions whose likelihood is unbounded, or has a second peak."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

C, N, W = ls.copulas, stats.norm, stats.weibull_min
U, V = C.gaussian(0.6).rvs(30, rng=1).T


def test_an_exact_zero_is_refused_where_the_copula_has_no_density():
    x, y = np.append(stats.expon.ppf(U), 5), np.append(stats.expon.ppf(V), 0)
    with pytest.raises(ValueError, match="Sample 2 holds exactly 0"):
        ls.fit_jointly(stats.expon, x, y, copula=C.gaussian)
    assert ls.fit_jointly(stats.expon, x, y, copula=C.frank).copula.tau > 0


def test_supports_that_end_on_one_pair():
    with pytest.raises(stats.FitError, match="unbounded"):
        ls.fit_jointly(stats.uniform, 3 * U, 2 * V, copula=C.gaussian)


@pytest.mark.parametrize("copula", [C.gaussian, C.frank], ids=str)
def test_one_sample_that_is_a_function_of_the_other(copula):
    x = W.ppf(U, 3, scale=20)
    with pytest.raises(stats.FitError, match="exact function of the other"):
        ls.fit_jointly(W, x, x / 2, copula=copula)


@pytest.mark.parametrize("copula", [C.gaussian, C.clayton], ids=str)
def test_margins_whose_tails_underflow_are_not_likely(copula):
    x, y = W.ppf(U, 3, scale=20), W.ppf(V, 3, scale=10)
    fitted = ls.fit_jointly(W, x, y, copula=copula)._fitted
    # Every cdf is below 1e-320 here, though each density has a finite logarithm.
    absurd = np.array([120, 2e4, 120, 1e4, fitted.values[-1]])
    assert np.all(W.cdf(x, 120, scale=2e4) == 0)
    assert fitted.likelihood.log(absurd) < fitted.likelihood.log(fitted.values)


def test_one_parameter_of_a_copula_is_held():
    x, y = N.ppf(U), N.ppf(V)
    known = {"loc": 0, "copula_df": 4}
    joint = ls.fit_jointly(N, x, y, copula=C.student, fixed=known)

    def loss(z):
        t = stats.t.ppf(N.cdf([x / z[0], y / z[1]]), 4)
        both = stats.multivariate_t(shape=[[1, z[2]], [z[2], 1]], df=4).logpdf(t.T)
        return stats.t.logpdf(t, 4).sum() - both.sum() - N.logpdf(np.c_[x, y], scale=z[:2]).sum()

    best = optimize.minimize(loss, [1, 1, 0.5], method="Nelder-Mead").x
    assert list(joint.params.values()) == pytest.approx(best, rel=1e-3)


def test_a_function_is_given_the_fitted_copula():
    x, y = N.ppf(U, 10), N.ppf(1 - V, 6, 1.2)
    estimate = ls.estimate(ls.failure_probability, *ls.fit_jointly(N, x, y, copula=C.gaussian))
    margin = (x - y).mean() / (x - y).std()
    assert estimate.value == pytest.approx(special.ndtr(-margin), rel=1e-5)
    # The delta method, for a normal mean over its standard deviation.
    error = N.pdf(margin) * np.sqrt((1 + margin**2 / 2) / x.size)
    assert estimate.standard_error == pytest.approx(error, rel=1e-3)


def test_limits_reach_the_second_peak_of_a_common_mean():
    x = N.ppf((np.arange(10) + 0.5) / 10)
    limits = ls.fit_jointly(N, x, 10 + 1.03 * x, shared="loc").confidence_interval()["loc"]
    assert limits.low < 0 and limits.high > 10


@pytest.mark.parametrize(("family", "shapes"), [(stats.cauchy, []), (stats.t, [1])])
def test_heavy_tails_disown_the_outlying_rows(family, shapes):
    c = np.append(np.linspace(0, 10, 24), np.linspace(25, 30, 6))
    z = np.where(c < 20, 2 + c, 0) + 0.5 * np.sin(7 * np.arange(30))

    def loss(p):
        return -family.logpdf(z, *np.abs(p[3:]), loc=p[0] + p[1] * c, scale=abs(p[2])).sum()

    best = optimize.minimize(loss, [2, 1, 0.5, *shapes], method="Nelder-Mead")
    assert_allclose(ls.fit_regression(family, z, {"c": c}).log_likelihood, -best.fun, atol=1e-3)


def test_transforms_that_take_one_number():
    lives, columns = [9, 7, 4, 5, 2, 1], {"v": [10, 12, 20, 20, 30, 30], "g": list("ababab")}
    scalar, array, log = (
        ls.fit_regression(stats.expon, lives, columns, transforms={"v": transform})
        for transform in (lambda v: max(v - 15, 0), lambda v: np.maximum(v - 15, 0), math.log)
    )
    assert scalar.at(v=40, g="a").params == array.at(v=40, g="a").params
    with pytest.raises(ValueError, match="transform of v fails"):
        log.at(v=-5, g="a")
    with pytest.raises(ValueError, match="g has no level"):
        log.at(v=5, g=pd.NA)
