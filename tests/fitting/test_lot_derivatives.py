"""The exact derivatives of lots against differences, on lots of every kind and spread."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import differentiate, stats

import lindleystats as ls
from lindleystats._core.optimize.differentiation import ChainRule
from lindleystats._fitting.likelihood import Likelihood
from lindleystats._fitting.lots.model import family_model

OURS = ["lindley", "power_lindley", "inverse_lindley"]
ON_THE_LINE = ["norm", "gumbel_l", "logistic"]
FAMILIES = ["weibull_min", "invweibull", "lognorm", "fisk", "expon", *ON_THE_LINE, *OURS]
KINDS = ["complete", "censored", "detection limit", "inspected", "late entry", "every kind"]


def observed(kind, x, lots, rng):
    counts = rng.integers(1, 4, x.size)
    if kind == "complete":
        return ls.Observations(x, counts=counts, lots=lots)
    if kind == "censored":
        stops = rng.permutation(x).clip(np.median(x))
        return ls.Observations(np.minimum(x, stops), censored=x > stops, lots=lots)
    if kind == "detection limit":
        limit = np.quantile(x, 0.3)
        return ls.Observations.between(np.where(x < limit, -np.inf, x), x.clip(limit), lots=lots)
    visits = np.concatenate([[-np.inf], np.quantile(x, np.linspace(0.1, 0.9, 12)), [np.inf]])
    lower, upper = visits[(after := visits.searchsorted(x)) - 1], visits[after]
    if kind == "inspected":
        return ls.Observations.between(lower, upper, counts=counts, lots=lots)
    entry = np.where(rng.random(x.size) < 0.5, visits[(after - 2).clip(0)], -np.inf)
    timed = (rng.random(x.size) < 0.5) | (kind == "late entry")
    lower, upper = np.where(timed, x, lower), np.where(timed, x, upper)
    return ls.Observations.between(lower, upper, entry=entry, lots=lots)


def random_fit(name, kind):
    rng, family = (
        np.random.default_rng([*map(ord, name + kind)]),
        getattr(ls if name in OURS else stats, name),
    )
    lots = np.arange(6).repeat(rng.integers(2, 9, 6))
    u = rng.normal(size=(2, lots.size)) + rng.normal(size=(2, 6))[:, lots]
    y = rng.logistic(size=lots.size) + 10 ** rng.uniform(-0.3, 0.5) * rng.normal(size=6)[lots]
    slopes = 0 if name in OURS else rng.integers(3)
    y = (y + u[:slopes].sum(axis=0)) / (1 if name in ("expon", *OURS) else rng.uniform(1, 20))
    data = observed(kind, 10 ** rng.uniform(-3, 3) * (y if family.a else np.exp(y)), lots, rng)
    if not slopes:
        return ls.fit(family, data)._fitted
    return ls.fit_regression(family, data, dict(zip("uv", u[:slopes])))._fitted


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FAMILIES)
@np.errstate(all="ignore")  # as in every search
def test_they_are_those_of_the_likelihood(name, kind):
    fit, rng = random_fit(name, kind), np.random.default_rng(1)
    batch, transform = fit.resample(3, rng), fit.likelihood.transform
    # The first has lots that hardly differ, and the second has lots that differ greatly.
    points = fit.point.clip(-3, 3) + rng.normal(0, 0.02, (2, fit.point.size))
    points[:, -1], rows = [-2.5, 1.5], np.array([2, 0])
    derivatives = fit.likelihood.on(batch.groups).derivatives
    assert isinstance(derivatives, ChainRule)
    found = zip(*derivatives.hessians(points, rows), *derivatives.gradients(points, rows))
    for row, point, (gradient, hessian, value, rough) in zip(rows, points, found):
        alone = Likelihood(fit.model, batch.sample(row))

        def loss(z, alone=alone):
            return -alone.log(transform.decode(np.moveaxis(z, 0, -1)))

        options = {"initial_step": 0.005, "order": 4, "maxiter": 1}
        slopes = differentiate.jacobian(loss, point, **options).df
        bends = differentiate.hessian(loss, point, **options).ddf
        # Each coordinate is measured in a unit that suits its curvature.
        units = np.sqrt(np.abs(np.diag(bends)) + 1)
        assert_allclose(gradient / units, slopes / units, atol=2e-5)
        assert_allclose(*np.array([hessian, bends]) / np.outer(units, units), atol=2e-4)
        assert_allclose(value, loss(point), atol=1e-3)
        assert_allclose(rough / units, slopes / units, atol=1e-2)


@pytest.mark.parametrize("ratio", [3, 30, 1000])
@np.errstate(all="ignore")
def test_inspected_lots_that_differ_greatly(ratio):
    """A lot within one interval has a plateau for its integrand, with two very sharp edges."""
    lower, upper = np.array([[0, 2, 4, 4, 8, 16], [2, 4, 8, 8, 16, np.inf]])
    counts, lots = np.array([5, 6, 3, 2, 4, 6]), np.array([0, 1, 2, 3, 3, 4])
    data = ls.Observations.between(lower, upper, counts=counts, lots=lots)._rows.sample
    likelihood = Likelihood(family_model(stats.weibull_min, data), data)
    point = likelihood.transform.encode(np.array([ratio, 5.0, 1.0]))
    # The trapezoidal rule on nodes that stay put, so that its differences are smooth.
    scales = np.exp(logs := np.linspace(-7, 10, 50_001))[:, None]

    def loss(z):
        c, scale, spread = likelihood.transform.decode(z)
        chances = np.exp(-((lower / scales) ** c)) - np.exp(-((upper / scales) ** c))
        each = [(chances**counts)[:, lots == lot].prod(axis=1) for lot in range(5)]
        return -np.log(each @ stats.norm.pdf(logs, np.log(scale), spread) * 17 / 50_000).sum()

    steps = 1e-3 * np.eye(3)
    slopes = [(loss(point + step) - loss(point - step)) / 2e-3 for step in steps]
    bends = [(loss(point + step) + loss(point - step) - 2 * loss(point)) / 1e-6 for step in steps]
    value, gradient, hessian = likelihood.derivatives.expand(point[None], np.zeros(1, int))
    assert_allclose(value, loss(point), atol=5e-6)
    assert_allclose(gradient[0], slopes, atol=1e-3)
    assert_allclose(np.diag(hessian[0]), bends, atol=1e-2)
    rough = likelihood.derivatives.gradients(point[None], np.zeros(1, int))[1]
    assert_allclose(rough[0], slopes, atol=0.03)


@pytest.mark.parametrize("family", [stats.norm, stats.gumbel_l, stats.logistic])
def test_a_bound_that_is_far_off_says_nothing(family):
    lower, upper = np.array([[1, 2, 3.5, 4, 6, 2, 5], [1, 2, 3.5, 4, 6, np.inf, np.inf]])
    lots = [0, 0, 1, 1, 2, 3, 3]
    plain = ls.fit(family, ls.Observations.between(lower, upper, lots=lots))
    longer = ls.Observations.between([*lower, -1e99], [*upper, np.inf], lots=[*lots, 3])
    likelihood = Likelihood(plain._fitted.model, longer._rows.sample)
    assert_allclose(likelihood.log(plain._fitted.values), plain.log_likelihood, atol=1e-6)
