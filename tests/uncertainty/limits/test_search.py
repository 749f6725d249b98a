"""Profile limits that are infinite, far out or at a corner, against independent profiles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from lindleystats._uncertainty.limits.profile import profile
from tests.analyses.fits.helpers import quietly

W = stats.weibull_min
DROP = stats.chi2.ppf(0.95, 1) / 2


def evenly(X, n=10):
    return X.ppf(np.arange(1, n + 1) / (n + 1))


@pytest.mark.parametrize("method", ["auto", "profile"])
@pytest.mark.parametrize(
    ("shape", "order", "function", "side"),
    [
        (1.3, 1, lambda X: X.mean(), 1),
        (1.3, 1, lambda X: -X.mean(), 0),
        (1.3, 1, lambda X: np.log(X.mean()), 1),
        (2.6, 2, lambda X: X.std(), 1),
    ],
    ids=["mean", "negated", "logarithm", "std"],
)
def test_a_moment_that_diverges_at_plausible_shapes(shape, order, function, side, method):
    x = evenly(stats.fisk(shape))
    fit = ls.fit(stats.fisk, x)
    # The sample is symmetric on a logarithmic scale, so the best scale is 1 for every shape.
    assert fit.log_likelihood - stats.fisk.logpdf(x, order).sum() < DROP
    own = ls.estimate(function, fit).confidence_interval(method=method)
    # This is the same family, but scipy gives NaN for its moments where they diverge.
    twin = ls.fit(stats.burr, x, fixed={"d": 1})
    with pytest.warns(ls.AccuracyWarning, match="pole"):
        undefined = ls.estimate(function, twin).confidence_interval(method=method)
    for limits in own, undefined:
        assert limits[side] == (np.inf if side else -np.inf)
        assert np.isfinite(limits[1 - side])


def test_a_function_that_ends_without_diverging_has_a_finite_limit():
    estimate = ls.estimate(
        lambda X: -np.sqrt(1.3 - X.mean()), ls.fit(stats.expon, evenly(stats.expon()))
    )
    assert_allclose(estimate.confidence_interval(method="profile").high, 0, atol=2e-3)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 8])
def test_a_threshold_has_no_lower_limit_just_if_the_gumbel_is_plausible(seed):
    x = W(3, 10, 5).rvs(12, random_state=seed)
    fit = quietly(ls.fit, W, x, free=["loc"])
    gumbel = stats.gumbel_l.logpdf(x, *stats.gumbel_l.fit(x)).sum()
    limits = quietly(fit.confidence_interval, method="profile")
    ends = np.array([limits["c"].high, -limits["loc"].low, limits["scale"].high])
    if fit.log_likelihood - gumbel < DROP:
        assert (ends == np.inf).all()
    else:
        assert (ends < 1e4).all()


@pytest.mark.parametrize("n", [2, 3, 4])
def test_far_limits_of_a_tiny_sample_stay_finite(n):
    x = evenly(stats.norm(), n)
    quantity = ls.estimate(lambda X: X.std(), ls.fit(stats.norm, x))._models.quantities[0]
    limits = profile(quantity, np.zeros(2, int), np.array([-5.0, 5.0])).values
    ratios = x.var() / quantity.natural(limits[None])[0] ** 2
    assert_allclose(n * (ratios - 1 - np.log(ratios)), 25, rtol=1e-4)


def test_a_quantile_of_a_fit_at_the_end_of_a_ridge():
    """The generalized gamma tends to a power function, whose support ends at the largest value."""
    x = stats.powerlaw(2).rvs(15, random_state=1)
    with pytest.warns(ls.LindleyStatsWarning):  # of the boundary, and of the density's cliff
        fit = ls.fit(ls.generalized_gamma, x)
        low = fit.quantile(0.02).confidence_interval(0.99, "profile").low
    power = np.log(0.02) / np.log(low / x.max())
    fall = fit.log_likelihood - stats.powerlaw.logpdf(x, power, scale=x.max()).sum()
    assert_allclose(fall, stats.chi2.ppf(0.99, 1) / 2, rtol=0.01)


def test_limits_at_the_kinks_of_a_laplace_likelihood():
    x = stats.laplace(9).rvs(11, random_state=1)
    fit = quietly(ls.fit, stats.laplace, x)
    for limit in fit.quantile(0.1).confidence_interval(method="profile"):

        def loss(scale, limit=limit):
            return -stats.laplace.logpdf(x, limit - scale * np.log(0.2), scale).sum()

        least = optimize.minimize_scalar(loss, bounds=(0.1, 9), options={"xatol": 1e-9}).fun
        assert_allclose(fit.log_likelihood + least, DROP, atol=2e-3)


@pytest.mark.parametrize("root", [-1.0, -3.5, 2.0])
def test_starts_do_not_change_a_limit_of_lots_that_are_alike(root):
    x = stats.norm(10).rvs((4, 4), random_state=1)
    x += 10 - x.mean(axis=1, keepdims=True) + 0.2 * evenly(stats.norm(), 4)[:, None]
    fit = quietly(ls.fit, stats.norm, x.ravel(), lots=np.arange(16) // 4)
    assert fit.params["lot_sd"] == 0
    quantity, which = fit.quantile(0.1)._models.quantities[0], np.zeros(1, int)
    starts = profile(quantity, which, np.array([np.copysign(1.6, root)])).points
    (limit,) = quantity.natural(profile(quantity, which, np.array([root]), starts).values[None])[0]

    def loss(z):
        mean = limit - special.ndtri(0.1) * np.hypot(*z)
        covariance = z[0] ** 2 * np.eye(4) + z[1] ** 2
        return -stats.multivariate_normal(np.full(4, mean), covariance).logpdf(x).sum()

    least = min(optimize.minimize(loss, [1, sd], method="Nelder-Mead").fun for sd in (0.01, 2))
    assert_allclose(2 * (fit.log_likelihood + least), root**2, rtol=1e-3)


def test_shapes_that_run_off_together_until_one_overflows():
    """The exponentiated power Lindley tends to the inverse Weibull, which these data allow."""
    x = evenly(stats.lognorm(0.5), 25)
    fit = quietly(ls.fit, ls.exponentiated_power_lindley, x)
    c, _, scale = stats.invweibull.fit(x, floc=0)
    assert fit.log_likelihood - stats.invweibull.logpdf(x, c, scale=scale).sum() < DROP
    theta, power, exponent = quietly(fit.confidence_interval).values()
    assert (theta.high, power.low, exponent.high) == (np.inf, 0, np.inf)
