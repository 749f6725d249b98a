"""Every kind of model's derivatives, against scipy's differentiation of its log-likelihood."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import differentiate, stats

import lindleystats as ls
from lindleystats._core.optimize.differentiation import Stencil
from lindleystats._fitting.fits.product import ProductLikelihood
from lindleystats._fitting.likelihood import Likelihood

WEIBULL = stats.weibull_min
RNG = np.random.default_rng(0)
X = RNG.normal(size=(3, 60))
FEW, MANY = {"u": X[0]}, dict(zip("uvw", X))
LOT = np.arange(60) % 6
LIVES = WEIBULL(2, scale=10).rvs(60, random_state=RNG) * np.exp(X[0] / 4 + LOT / 5)
STOPPED = {"data": np.minimum(LIVES, 20), "failed": LIVES < 20}
TWO_KINDS = LIVES * np.where(LOT < 3, 1, 6)
STRATA = [ls.Observations(np.minimum(own, 20), failed=own < 20) for own in LIVES.reshape(5, 12)]

FITS = {
    "family": lambda: ls.fit(ls.power_lindley, **STOPPED),
    "late entry": lambda: ls.fit(stats.gamma, LIVES, entry=LIVES / 4),
    "counts": lambda: ls.fit(ls.poisson_lindley, LIVES.round()),
    "lots": lambda: ls.fit(stats.lognorm, TWO_KINDS, lots=LOT),
    "few slopes": lambda: ls.fit_regression(WEIBULL, LIVES, FEW),
    "many slopes": lambda: ls.fit_regression(WEIBULL, covariates=MANY, **STOPPED),
    "many slopes, late entry": lambda: ls.fit_regression(WEIBULL, LIVES, MANY, entry=LIVES / 4),
    "many slopes of a location": lambda: ls.fit_regression(stats.logistic, LIVES, MANY),
    "many slopes of a rate": lambda: ls.fit_regression(ls.lindley, LIVES, MANY, acts_on="theta"),
    "many slopes with lots": lambda: ls.fit_regression(stats.lognorm, TWO_KINDS, MANY, lots=LOT),
    "few samples": lambda: ls.fit_jointly(WEIBULL, *STRATA[:2], shared="c"),
    "many samples": lambda: ls.fit_jointly(WEIBULL, *STRATA, shared="c"),
    "many samples, one scale": lambda: ls.fit_jointly(stats.norm, *STRATA, shared="scale"),
    "pairs": lambda: ls.fit_jointly(stats.norm, LIVES, X[0], copula=ls.copulas.frank),
    "mixture": lambda: ls.fit_mixture(
        WEIBULL, np.minimum(TWO_KINDS, 150), 2, failed=TWO_KINDS < 150
    ),
    "labelled mixture": lambda: ls.fit_mixture(ls.lindley, TWO_KINDS, 3, labels=LOT // 2),
}


@functools.cache
def fitted(name):
    return FITS[name]()._fitted


def by_scipy(loss, point):
    """The value, gradient and Hessian of a function of rows of coordinates."""

    def of_columns(z):
        return loss(np.moveaxis(z, 0, -1))

    options = {"initial_step": 0.02, "order": 4, "maxiter": 1}
    gradient = differentiate.jacobian(of_columns, point, **options).df
    return loss(point), gradient, differentiate.hessian(of_columns, point, **options).ddf


def loss_of(likelihood, transform):
    return lambda z: -likelihood.log(transform.decode(z))


def stencil_near(point, rows):
    """Away from the peak, where the gradient is not 0, and along oblique axes."""
    rng, size = np.random.default_rng(1), point.size
    points = point + rng.normal(0, 0.05, (len(rows), size))
    axes = np.linalg.qr(rng.normal(size=(len(rows), size, size))).Q
    return Stencil(points, np.array(rows), axes, rng.uniform(1e-4, 3e-4, points.shape))


def check(derivatives, at, losses):
    for loss, point, axes, *found in zip(losses, at.points, at.axes, *derivatives(at), strict=True):
        value, gradient, hessian = by_scipy(loss, point)
        assert_allclose(found[0], value, rtol=1e-10)
        assert_allclose(found[1], gradient @ axes, atol=1e-5 * np.abs(gradient).max())
        assert_allclose(found[2], axes.T @ hessian @ axes, atol=1e-4 * np.abs(hessian).max())


@pytest.mark.parametrize("name", FITS)
def test_one_sample(name):
    likelihood, at = fitted(name).likelihood, stencil_near(fitted(name).point, [0, 1])
    check(likelihood.derivatives, at, [loss_of(likelihood, likelihood.transform)] * 2)


@pytest.mark.parametrize("name", FITS)
@np.errstate(all="ignore")  # as in every search
def test_each_problem_of_a_batch_has_its_own_sample(name):
    fit = fitted(name)
    batch, at = fit.resample(3, np.random.default_rng(2)), stencil_near(fit.point, [2, 0])
    derivatives = fit.likelihood.on(batch.groups).derivatives
    alone = [Likelihood(fit.model, batch.sample(i)) for i in at.rows]
    losses = [loss_of(each, fit.likelihood.transform) for each in alone]
    check(derivatives, at, losses)
    for loss, point, *found in zip(losses, at.points, *derivatives.gradients(at.points, at.rows)):
        value, gradient, hessian = by_scipy(loss, point)
        assert_allclose(found[0], value, rtol=1e-10)
        # A one-sided difference errs by half its step times the curvature.
        assert_allclose(found[1], gradient, atol=1e-5 * np.abs(hessian).max())


def test_a_product_of_a_large_fit_and_small_ones():
    large = ls.fit_jointly(WEIBULL, *LIVES.reshape(10, 6), shared="c")._fitted
    product = ProductLikelihood([fitted("family"), large, fitted("mixture")])
    assert large.refits_by_gradients
    check(product.derivatives, stencil_near(product.centre, [0]), [product.loss])


def test_the_drag_on_large_coordinates():
    product = ProductLikelihood([fitted("family")])
    check(product.drag_derivatives, stencil_near(np.array([11.0, -13.0]), [0]), [product.drag])


def test_a_function_of_a_few_combinations_needs_few_points():
    view, sizes = np.random.default_rng(3).normal(size=(2, 12)), []

    def function(z):
        first, second = np.moveaxis(z @ view.T, -1, 0)
        return np.exp(first) * np.cos(second)

    def objective(z, rows):
        sizes.append(z.shape[1])
        return function(z)

    check(lambda at: at.expand(objective, view), stencil_near(np.zeros(12), [0]), [function])
    assert sizes == [11]


def test_limits_of_a_regression_on_a_very_narrow_distribution():
    """A power of Weibull lives is Weibull, so the limits of the shape only change by that power.

    Heavy censoring hides how narrow it is, so differences need steps that adapt.
    """
    x = np.random.default_rng(1).normal(size=(300, 3))
    logs = np.log(WEIBULL(1).rvs(300, random_state=1)) / 1e4 + x.sum(axis=1) / 2
    end = np.quantile(logs, 0.2)

    def limits(power):
        lives, covariates = np.exp(power * np.minimum(logs, end)), dict(zip("uvw", x.T))
        fit = ls.fit_regression(WEIBULL, lives, covariates, failed=logs < end)
        return power * np.array(list(fit.confidence_interval(method="profile")["c"]))

    assert_allclose(limits(1), limits(30), rtol=1e-3)
