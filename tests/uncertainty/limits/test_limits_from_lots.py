"""The short cuts by which limits from lots are found, each beside the long way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from lindleystats._data.designs.quasi_random import chi_squares
from lindleystats._fitting.lots.normal import NormalLots
from lindleystats._uncertainty.limits import calibrated
from lindleystats._uncertainty.limits.normal_roots import roots_at_zero
from lindleystats._uncertainty.limits.screening import screened_roots
from lindleystats._uncertainty.limits.simulated_roots import Resamples

W = stats.weibull_min


def normal_lots(sizes, between, rng):
    lots = np.arange(len(sizes)).repeat(sizes)
    return rng.normal(size=lots.size) + between * rng.normal(size=len(sizes))[lots], lots


def least_deviance(x, lots, location):
    """Of the multivariate normal. ``location`` takes a free number and the total spread."""
    same = lots[:, None] == lots

    def deviance(free):
        within, between = np.exp(2 * free[1:])
        covariance = within * np.eye(x.size) + between * same
        errors = x - location(free[0], np.sqrt(within + between))
        return errors @ np.linalg.solve(covariance, errors) + np.linalg.slogdet(covariance)[1]

    starts = [[x.mean(), 0, np.log(factor * x.std())] for factor in (0.05, 2)]
    bounds = [(None, None), (-5, 9), (-12, 9)]
    found = [optimize.minimize(deviance, start, bounds=bounds, tol=1e-11) for start in starts]
    return min(found, key=lambda result: result.fun)


@pytest.mark.parametrize("between", [0.5, 2, 30])
@pytest.mark.parametrize("sizes", [[2, 2], [1, 3, 9], [6] * 5, [1, 2, 3] * 5])
def test_roots_from_sufficient_statistics(sizes, between):
    rng, score = np.random.default_rng(len(sizes)), special.ndtri(0.1)
    means, squares, wanted = [], [], []
    for _ in range(4):
        x, lots = normal_lots(sizes, between, rng)
        x -= score * np.hypot(1, between)
        means.append(np.bincount(lots, x) / sizes)
        squares.append(((x - means[-1][lots]) ** 2).sum())
        free = least_deviance(x, lots, lambda loc, sd: loc)
        held = least_deviance(x, lots, lambda loc, sd: -score * sd)
        estimate = free.x[0] + score * np.hypot(*np.exp(free.x[1:]))
        wanted.append(-np.sign(estimate) * (held.fun - free.fun))
    roots = roots_at_zero(NormalLots(*map(np.array, (sizes, means, squares))), score)
    # At a root of 2, this error in the deviance is one of 0.005.
    assert_allclose(roots * np.abs(roots), wanted, atol=0.02)


@pytest.mark.parametrize("between", [1, 50])
@pytest.mark.parametrize("family", [stats.norm, stats.lognorm], ids=lambda family: family.name)
def test_the_estimates_of_unequal_normal_lots(family, between):
    x, lots = normal_lots([1, 2, 7, 1, 3, 6, 4], between, np.random.default_rng(2))
    counts = 1 + (np.arange(x.size) % 5 == 0)
    best = least_deviance(x.repeat(counts), lots.repeat(counts), lambda loc, sd: loc).x
    values = np.exp(x / 100) if family is stats.lognorm else 1e6 + x / 100
    found = ls.fit(family, values, counts=counts, lots=lots).params
    location = np.log(found["scale"]) if "s" in found else found["loc"] - 1e6
    found = 100 * np.array([location, found.get("s", found["scale"]), found["lot_sd"]])
    assert_allclose(found, [best[0], *np.exp(best[1:])], rtol=1e-4, atol=1e-4 * between)


def test_both_kinds_of_simulation_give_one_bound():
    x, lots = normal_lots([2, 5, 3, 8, 4], 1, np.random.default_rng(1))
    fit = ls.fit(stats.norm, x, lots=lots)
    routes = fit.quantile(0.1), ls.estimate(lambda X: X.ppf(0.1), fit)
    quick, slow = (own.value - own.confidence_interval(alternative="greater").low for own in routes)
    assert_allclose(quick, slow, rtol=0.025)


@pytest.mark.parametrize("between", [0, 1, 4])
def test_a_band_has_the_limits_of_its_points_from_a_few_simulations(between, monkeypatch):
    x, lots = normal_lots([4] * 5, between, np.random.default_rng(1))
    fit, p = ls.fit(stats.norm, x, lots=lots), special.ndtr(np.linspace(-3, 3, 25))
    alone = np.transpose([fit.quantile(each).confidence_interval() for each in p[1::4]])
    simulated, simulate = set(), calibrated.normal_roots
    monkeypatch.setattr(
        calibrated, "normal_roots", lambda *own: simulated.add(own[1]) or simulate(*own)
    )
    band = np.array((curve := fit.quantile(p)).confidence_interval())
    assert_allclose((band - curve.value)[:, 1::4], alone - curve.value[1::4], rtol=0.025)
    assert len(simulated) <= 9


@pytest.mark.parametrize("family", [W, stats.invweibull, stats.logistic], ids=lambda f: f.name)
@pytest.mark.parametrize("chance", [1e-4, 0.1, 0.98])
@np.errstate(all="ignore")
def test_a_new_units_tabulated_quantiles(family, chance):
    x, lots = normal_lots([4] * 5, 1, np.random.default_rng(1))
    fit = ls.fit(family, np.exp(x), lots=lots)._fitted
    values = np.tile(fit.values, (12, 1))
    values[:, -1] *= [0, *np.geomspace(1e-3, 30, 11)]
    found = fit.model.variable(values).quantile(chance)
    # The trapezoidal rule, over the effect.
    t, unit = np.linspace(-9, 9, 20_001)[:, None], fit.model.unit.freeze(fit.values[:-1])
    moved = found * np.exp(values[:, -1] * t) if family.a == 0 else found + values[:, -1] * t
    assert_allclose(special.softmax(-(t[:, 0] ** 2) / 2) @ unit.cdf(moved), chance, rtol=1e-7)


@pytest.mark.parametrize("freedom", [1, 4, 5000])
def test_sums_of_squares_have_their_scores(freedom):
    scores = np.linspace(-7, 7, 1001)
    wanted = stats.chi2(freedom).isf(special.ndtr(-scores))
    wanted[scores < 0] = stats.chi2(freedom).ppf(special.ndtr(scores[scores < 0]))
    assert_allclose(chi_squares(freedom, scores), wanted, rtol=1e-5)


def test_screening_fits_a_heavy_resample_that_seems_to_be_in_the_tail():
    scores = np.random.default_rng(1).normal(2, 1, 4096)
    roots, weights = scores.copy(), np.exp(2 - 2 * scores)
    stray = 1000 + scores[1000:].argmax()
    roots[stray], weights[stray] = 0, 8
    found = screened_roots(lambda rows: roots[rows], scores[:, None], 2.0, weights)
    assert_allclose(weights @ (found > 2), weights @ (roots > 2), rtol=0.01)


def test_a_calibration_reports_its_progress(monkeypatch):
    steps = []

    class Bar:
        def __init__(self, label, total):
            steps.append(-total)

        def __enter__(self):
            return steps.append

        def __exit__(self, *details):
            pass

    monkeypatch.setattr(calibrated, "progress", Bar)
    x, lots = normal_lots([4] * 5, 1, np.random.default_rng(1))
    ls.fit(stats.norm, x, lots=lots).quantile(np.linspace(0.1, 0.9, 12)).confidence_interval()
    assert steps[0] == -24 and sum(steps) == 0 and len(steps) > 24


@pytest.mark.parametrize("covariate", [False, True])
@pytest.mark.parametrize("family", [W, stats.norm, stats.logistic], ids=lambda f: f.name)
@np.errstate(all="ignore")
def test_a_quantile_held_exactly_has_the_roots_of_a_penalty(family, covariate):
    x, lots = normal_lots([3, 5, 6, 4, 4], 1.5, np.random.default_rng(1))
    x = np.exp(x / 4)
    data = ls.Observations(x.clip(max=1.4), censored=x > 1.4, lots=lots)
    u = {"u": np.arange(x.size) % 3}
    source = ls.fit_regression(family, data, u).at(u=3) if covariate else ls.fit(family, data)
    (quantity,) = source.quantile(0.1)._models.quantities
    exactly, penalised = (
        Resamples(quantity, 0, quantity.product.centre, 60, [np.random.default_rng(2)])
        for _ in range(2)
    )
    assert exactly.contour is not None
    penalised.contour = None
    first, second = (own.roots(np.arange(60)) ** 2 for own in (exactly, penalised))
    assert_allclose(first, second, atol=0.05, rtol=0.03)


@pytest.mark.parametrize("kind", ["unequal lots", "three units"])
@np.errstate(all="ignore")
def test_foreseen_starts_lead_to_the_same_roots(kind):
    x, lots = normal_lots([1, 2, 9, 4], 1, np.random.default_rng(1))
    x = np.exp(x / 3)
    if kind == "three units":
        fit = ls.fit(stats.gamma, x[:3])
    else:
        fit = ls.fit(W, x.clip(max=1.3), censored=x > 1.3, lots=lots)
    (quantity,) = fit.quantile(0.1)._models.quantities
    first, second = (
        Resamples(quantity, 0, quantity.product.centre, 600, [np.random.default_rng(2)])
        for _ in range(2)
    )
    second.roots(np.arange(128))
    assert first.foreseen is None and second.foreseen is not None
    plain, foreseen = (own.roots(np.arange(128, 600)) for own in (first, second))
    assert np.array_equal(np.isnan(plain), np.isnan(foreseen))
    assert np.mean(np.abs(plain - foreseen) > 0.05) < 0.02
