"""An average's limits, against the most cautious of limits that are found family by family."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._uncertainty.limits import methods
from lindleystats._uncertainty.limits.refusal import NoLimit

W = stats.weibull_min
X = np.array([881, 170, 274, 1170, 4.4, 7.96, 326, 234, 9.5, 7, 10, 9, 116, 84.1])
STRENGTHS = W(9, scale=100).rvs(25, random_state=2)
FAMILIES = [W, stats.lognorm, stats.gamma, stats.fisk, stats.invweibull]


def ratios(table):
    return {name: (w / max(table.weights.values())) ** 0.8 for name, w in table.weights.items()}


def most_cautious(ratio_and_estimate, level, **options):
    """Each model's own one-sided limits, with no model passed over."""
    area, lows, highs = (1 - level) / 2, [], []
    for ratio, estimate in ratio_and_estimate:
        if ratio > area:
            own = 1 - area / ratio
            lows.append(estimate.confidence_interval(own, alternative="greater", **options).low)
            highs.append(estimate.confidence_interval(own, alternative="less", **options).high)
    assert len(lows) > 1
    return np.min(lows, axis=0), np.max(highs, axis=0)


def tail_area(family, p, value):
    """From the profile likelihood of the p-quantile, with the scale solved for."""
    shape, _, scale = family.fit(X, floc=0)

    def loss(log_shape):
        own = np.exp(log_shape)
        return -family.logpdf(X, own, scale=value / family.ppf(p, own)).sum()

    least = optimize.minimize_scalar(loss, bounds=(-3, 2)).fun
    root = np.sqrt(2 * (least + family.logpdf(X, shape, scale=scale).sum()))
    return stats.norm.cdf(np.sign(value - family.ppf(p, shape, scale=scale)) * root)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3, 1e6])
@pytest.mark.parametrize("p", [0.01, 0.05])
def test_the_limits_in_any_unit(p, unit):
    table = ls.compare(unit * X, [stats.lognorm, stats.gamma])
    low, high = table.average.quantile(p).confidence_interval(method="profile")
    each = [(ratio, getattr(stats, name)) for name, ratio in ratios(table).items()]
    below = max(ratio * tail_area(family, p, low / unit) for ratio, family in each)
    above = max(ratio * (1 - tail_area(family, p, high / unit)) for ratio, family in each)
    assert_allclose([below, above], 0.025, atol=1e-4)


QUANTITIES = {
    "quantile": lambda source: source.quantile([1e-4, 0.1, 0.5, 0.999]),
    "survival": lambda source: source.survival([40, 90, 115]),
    "hazard": lambda source: source.hazard([50, 110]),
    "mean": lambda source: ls.estimate(lambda X: X.mean(), source),
    "R": lambda source: ls.estimate_reliability(stats.norm(120, 5), source),
    "system": lambda source: ls.series(source, n=5).quantile(0.1),
}


@pytest.mark.parametrize("source", ["average", "best"])
@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=QUANTITIES)
def test_every_quantity(quantity, source):
    table = ls.compare(STRENGTHS, FAMILIES)
    each = [(r, quantity(ls.fit(getattr(stats, n), STRENGTHS))) for n, r in ratios(table).items()]
    found = quantity(getattr(table, source)).confidence_interval(0.99)
    assert_allclose(found, most_cautious(each, 0.99), rtol=1e-3)


@pytest.mark.parametrize("method", ["rstar", "profile", "wald", "logit", "bootstrap", "calibrated"])
def test_every_method(method):
    table, options = ls.compare(X, FAMILIES[:2]), {"method": method, "n_resamples": 199, "rng": 1}
    each = [(r, ls.fit(getattr(stats, n), X).quantile(0.2)) for n, r in ratios(table).items()]
    found = table.average.quantile(0.2).confidence_interval(0.8, **options)
    assert_allclose(found, most_cautious(each, 0.8, **options), rtol=0.02)


def test_the_ratio_of_a_pair_is_the_product():
    samples = STRENGTHS, stats.gumbel_r(50, 5).rvs(20, random_state=1)
    tables = [ls.compare(x, FAMILIES[::2]) for x in samples]
    sides = [
        [(ratio, ls.fit(getattr(stats, name), x)) for name, ratio in ratios(table).items()]
        for table, x in zip(tables, samples)
    ]
    each = [(a * b, ls.estimate_reliability(g, f)) for (a, f), (b, g) in itertools.product(*sides)]
    for source in "average", "best":
        R = ls.estimate_reliability(*(getattr(table, source) for table in tables))
        assert_allclose(R.failure_interval(), most_cautious(each, 0.95), rtol=1e-2)


def test_a_family_drops_out_without_a_jump():
    table = ls.compare(STRENGTHS, [W, stats.lognorm])
    estimate, ratio = table.average.survival(125), ratios(table)["lognorm"]
    areas = ratio * np.array([0.1, 0.5, 0.9, 0.999, 1 - 1e-9, 1 + 1e-9, 1.1])
    highs = np.array([estimate.confidence_interval(1 - a, alternative="less").high for a in areas])
    own = ls.fit(W, STRENGTHS).survival(125).confidence_interval(1 - ratio, alternative="less").high
    assert np.all(np.diff(highs) < 0) and highs[0] > 10 * own
    assert_allclose(highs[4:6], own, rtol=1e-3)


def test_a_bound_at_a_low_level_is_on_its_own_side():
    b10 = ls.compare(X, FAMILIES[:3]).average.quantile(0.1)
    lows = [b10.confidence_interval(c, alternative="greater").low for c in (0.2, 0.49, 0.51, 0.9)]
    assert np.all(np.diff(lows) < 0) and lows[1] < 1.1 * lows[2]


def test_a_light_family_does_not_carry_the_estimate_outside_its_limits():
    x = W(3, scale=100).rvs(100, random_state=4)
    table = ls.compare(x, [W, stats.gamma, stats.lognorm, stats.fisk])
    hazard, R = table.average.hazard([100, 250]), ls.estimate_reliability(400, table.average)
    # The Weibull has nearly all the weight, so the far estimate is brought back to its own.
    assert_allclose(hazard.value[0], table.average.dist.hazard(100))
    assert_allclose(hazard.value[1], table.best.hazard(250).value, rtol=0.06)
    low, high = R.failure_interval()
    assert low < R.failure_probability < high < ls.failure_probability(400, table.average.dist)
    assert "moved back inside" in " ".join(repr(R).split())


def test_an_estimate_is_brought_back_without_a_jump():
    x = W(3, scale=100).rvs(100, random_state=4)
    average, ages = ls.compare(x, [W, stats.fisk]).average, np.linspace(150, 300, 301)
    survival = average.survival(ages)
    low, high = survival.confidence_interval(0.9)
    assert np.all((low < survival.value) & (survival.value < high))
    assert_allclose(survival.value[0], average.dist.sf(150))
    assert survival.value[-1] < average.dist.sf(300) / 100
    steps = np.diff(np.log(survival.value))
    assert np.all((steps < 0) & (steps > -0.5))


def test_an_infinite_mean_of_no_weight():
    x = 10 * np.random.default_rng(3).weibull(1.5, 40)
    average = ls.compare(x, [W, stats.gamma, ls.extended_inverse_lindley]).average
    assert len(average.weights) == 3 and average.dist.mean() == np.inf
    assert_allclose(ls.estimate(lambda X: X.mean(), average).value, x.mean(), rtol=0.02)


def test_a_plausible_family_with_no_limit_is_named(monkeypatch):
    def refusing(request, quantity, scores):
        if quantity.product.fits[0].model.label == "gamma":
            raise NoLimit("It cannot be found.")
        return bounds(request, quantity, scores)

    bounds = methods.Request.bounds
    monkeypatch.setattr(methods.Request, "bounds", refusing)
    for source in ls.compare(X, FAMILIES[:3]).average, ls.fit(stats.gamma, X):
        with pytest.raises(NoLimit, match="cannot be found") as refusal:
            source.quantile(0.01).confidence_interval()
        assert ("gamma has none" in str(refusal.value)) == hasattr(source, "weights")
        assert str(refusal.value) in " ".join(repr(source.quantile(0.01)).split())
