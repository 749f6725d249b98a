"""The roots that calibrate a limit from lots, beside those of a direct search in each resample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._data.designs.design import draw_like
from lindleystats._fitting.fits.product import ProductLikelihood
from lindleystats._uncertainty.limits.chart import Chart
from lindleystats._uncertainty.limits.simulated_roots import Resamples

LOTS, EACH, RESAMPLES = 3, 4, 200
Z = stats.norm.ppf(0.1)


def loss(x, loc, within, between):
    """Of balanced normal lots, a row for each, less a constant."""
    means, variance = x.mean(axis=1), within**2 + EACH * between**2
    inside = ((x - means[:, None]) ** 2).sum() / within**2 + LOTS * (EACH - 1) * np.log(within**2)
    return (inside + EACH * ((means - loc) ** 2).sum() / variance + LOTS * np.log(variance)) / 2


def direct_root(x, b10):
    def least(loc):
        def own(logs):
            return loss(x, loc(np.hypot(*np.exp(logs))), *np.exp(logs))

        starts = np.log(x.std() * np.array([[1, 0.1], [0.3, 3]]))
        found = [optimize.minimize(own, start, bounds=[(-15, 15)] * 2) for start in starts]
        return min(found, key=lambda result: result.fun)

    free, held = least(lambda sd: x.mean()), least(lambda sd: b10 - Z * sd)
    estimate = x.mean() + Z * np.hypot(*np.exp(free.x))
    return np.sign(b10 - estimate) * np.sqrt(2 * max(held.fun - free.fun, 0))


@pytest.mark.parametrize("between", [0.3, 1, 3])
def test_every_route_to_a_b10_has_the_same_roots(between):
    """With three lots, some resamples have a far smaller spread than the data, or a larger."""
    rng, lots = np.random.default_rng(3), np.arange(LOTS).repeat(EACH)
    x = rng.normal(0, 0.5, lots.size) + between * np.array([-1.2, 0.1, 1.3])[lots]
    fit = ls.fit(stats.lognorm, np.exp(x), lots=lots)
    whole, chart = fit._fitted, Chart(ProductLikelihood([fit._fitted]))
    truth = chart.product.decode(chart.coordinates(chart.start(whole.point)))
    batch = draw_like(
        whole.sample,
        whole.design,
        whole.model.population(truth),
        RESAMPLES,
        np.random.default_rng(4),
    )
    assert (batch.lot == lots).all()
    b10, samples = whole.model.freeze(truth).ppf(0.1), np.log(batch.lower).reshape(-1, LOTS, EACH)
    wanted = [direct_root(own, np.log(b10)) for own in samples]
    costly = [ls.estimate(own, fit) for own in (lambda X: X.ppf(0.1), lambda X: X.sf(b10))]
    for route in fit.quantile(0.1), fit.survival(b10), *costly:
        (quantity,) = route._models.quantities
        point, rng = quantity.product.centre, np.random.default_rng(4)
        with np.errstate(all="ignore"):
            roots = Resamples(quantity, 0, point, RESAMPLES, [rng]).roots(np.arange(RESAMPLES))
        # Two descents each stop with up to 0.001 of log-likelihood left, which is 0.06 in a root
        # near 0. A surrogate may add three times that in the resample that lies furthest out.
        assert_allclose(roots, wanted, rtol=0, atol=0.25)
        assert np.sqrt(np.mean((roots - wanted) ** 2)) < 0.05
