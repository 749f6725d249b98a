"""The estimators other than maximum likelihood, against their definitions."""

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

from .helpers import CONTINUOUS, REPAIRS, name, quietly

N = REPAIRS.size
RANKS = np.arange(1, N + 1)


def squares(dist, weights=1):
    return np.sum(weights * (dist.cdf(REPAIRS) - RANKS / (N + 1)) ** 2)


def weighted_squares(dist):
    return squares(dist, (N + 1) ** 2 * (N + 2) / (RANKS * (N - RANKS + 1)))


def spacings(dist):
    """Cheng and Amin's criterion, with the density in place of a gap between ties."""
    x = np.array([0, *REPAIRS, np.inf])
    gaps = np.append(np.diff(dist.cdf(x[:-1])), dist.sf(x[-2]))
    with np.errstate(divide="ignore"):
        return -np.log(np.where(np.diff(x) > 0, gaps, dist.pdf(x[1:]))).sum()


@pytest.mark.parametrize("family", [ls.gamma_lindley, ls.weighted_lindley], ids=name)
@pytest.mark.parametrize(
    ("method", "loss"), [("ls", squares), ("wls", weighted_squares), ("mps", spacings)]
)
def test_minimises_its_criterion(family, method, loss):
    best = optimize.fmin(
        lambda z: loss(family(*np.exp(z))), [0.5, -0.5], xtol=1e-8, ftol=1e-12, disp=False
    )
    fit = ls.fit(family, REPAIRS, method=method)
    assert list(fit.params.values()) == pytest.approx(np.exp(best), rel=1e-5)


# By least squares, `extended_lindley` ends in a cliff just below the largest repair time.
@pytest.mark.filterwarnings("ignore:This fit of extended_lindley leaves an observation outside")
@pytest.mark.parametrize("method", ["ls", "wls", "mps"])
@pytest.mark.parametrize("family", CONTINUOUS, ids=name)
def test_every_family_beats_its_likelihood_fit(family, method):
    loss = {"ls": squares, "wls": weighted_squares, "mps": spacings}[method]
    fit, other = (quietly(ls.fit, family, REPAIRS, method=m) for m in (method, "mle"))
    assert loss(fit.dist) < loss(other.dist)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    "family", [ls.lindley, ls.m_transformed_expon, stats.gamma, stats.norm], ids=name
)
def test_moments_are_matched(family, unit):
    fit = ls.fit(family, REPAIRS * unit, method="mm")
    for order in range(1, len(fit.params) + 1):
        assert fit.dist.moment(order) / np.mean((REPAIRS * unit) ** order) == pytest.approx(
            1, rel=1e-8
        )


@pytest.mark.parametrize("family", [ls.inverse_lindley, ls.gamma_lindley, stats.cauchy], ids=name)
def test_moments_that_do_not_exist(family):
    with pytest.raises(stats.FitError, match="finite moment"):
        ls.fit(family, REPAIRS, method="mm")


def test_moments_out_of_reach():
    # No two-parameter Lindley varies more than the exponential does.
    with pytest.raises(stats.FitError, match=r"sample's moments.*method='mle'"):
        ls.fit(ls.two_param_lindley, REPAIRS, method="mm")
    with pytest.warns(ls.AccuracyWarning, match="come closest"):
        values = quietly(ls.two_param_lindley.fit, REPAIRS, floc=0, method="MM")
    assert ls.two_param_lindley.std(*values) == pytest.approx(
        ls.two_param_lindley.mean(*values), 1e-2
    )


def test_spacings_have_a_maximum_where_the_likelihood_has_none():
    x = np.sort(stats.weibull_min(0.9, scale=5).rvs(40, random_state=20))
    family = ls.weighted_lindley
    found = list(ls.fit(family, x, free=["loc", "scale"], method="mps").params.values())

    def loss(values):
        with np.errstate(all="ignore"):
            total = -np.log(np.diff(family.cdf(x, *values), prepend=0, append=1)).sum()
        return total if np.isfinite(total) else 1e9

    for start in found, [1, 0.8, 0, 4]:
        assert loss(found) < optimize.minimize(loss, start, method="Nelder-Mead").fun + 1e-3


def test_ties_at_the_least_value_share_the_two_gaps_beside_a_free_loc():
    x = np.append([2.0] * 5, 2 + stats.weibull_min(0.6).rvs(20, random_state=1))
    fit = ls.fit(stats.weibull_min, x, free=["loc"], method="mps")

    def loss(values):
        with np.errstate(all="ignore"):
            gaps = np.log(
                np.diff(stats.weibull_min.cdf(np.unique(x), *values), prepend=0, append=1)
            )
        return -gaps.sum() - 2 * gaps[:2].sum() if np.isfinite(gaps).all() else 1e9

    best = optimize.minimize(loss, [0.6, 1.99, 1], method="Nelder-Mead", tol=1e-8)
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-4)


def test_spacing_succeeds_where_the_likelihood_is_unbounded():
    x = 10 + stats.weibull_min.rvs(0.6, size=200, random_state=1)
    fit = ls.fit(stats.weibull_min, x, method="mps", free=["loc"])
    assert fit.params == pytest.approx({"c": 0.6, "loc": 10, "scale": 1}, abs=0.1)
    assert fit.params["loc"] < x.min()


def test_spacing_of_a_uniform_is_unbiased():
    fit = ls.fit(stats.uniform, [1, 2, 5, 8], method="mps")
    assert fit.params["scale"] == pytest.approx(10)


def test_spacing_accepts_a_zero():
    fit = ls.fit(stats.expon, np.append(REPAIRS, 0), method="mps")
    assert fit.params["scale"] == pytest.approx(REPAIRS.mean(), rel=0.1)


@pytest.mark.parametrize("method", ["ls", "wls", "mm"])
def test_inefficient_estimators_have_no_standard_errors(method):
    assert np.isnan(ls.fit(ls.lindley, REPAIRS, method=method).standard_errors["theta"])


@pytest.mark.parametrize("method", ["mle", "ls", "wls", "mps", "mm"])
def test_heavily_rounded_data(method):
    x = np.round(stats.weibull_min.rvs(3, scale=6, size=500, random_state=2)).clip(1)
    fit = ls.fit(stats.weibull_min, x, method=method)
    assert fit.params == pytest.approx({"c": 3, "scale": 6}, rel=0.1)


@pytest.mark.parametrize("method", ["mle", "mps", "ls", "ad", "cvm"])
@pytest.mark.parametrize("fixed", [{}, {"scale": 3}], ids=["free", "on the values"])
def test_equal_values_have_no_estimate_of_spread(method, fixed):
    with pytest.raises(stats.FitError):
        ls.fit(stats.weibull_min, [3.0, 3, 3], fixed=fixed, method=method)
