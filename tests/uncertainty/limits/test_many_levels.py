"""Models with many nuisance parameters, against the exact limits of a normal sample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._uncertainty.limits.quantity import Parameters
from lindleystats._uncertainty.limits.simulated_roots import Resamples

LOTS = 60
Y = np.random.default_rng(0).normal(size=(LOTS, 2))
NAMES = np.char.zfill(np.arange(LOTS).astype(str), 2).repeat(2)
SQUARES = ((Y - Y.mean(axis=1, keepdims=True)) ** 2).sum()
ERROR = np.sqrt(SQUARES / LOTS / 2)  # of a lot's mean
FITS = {
    "regression": lambda: ls.fit_regression(stats.norm, Y.ravel(), {"lot": NAMES}).at(lot="00"),
    "joint": lambda: ls.fit_jointly(stats.norm, *Y, shared="scale")[0],
}
NOISE = 0.04  # as a normal score: twice the scatter that is allowed, 1% of the distance
each_fit = pytest.mark.parametrize("make", FITS.values(), ids=FITS)


@each_fit
def test_the_scale_and_a_mean(make):
    limits = make().confidence_interval()
    assert limits["scale"].method == "calibrated"
    areas = [
        stats.chi2.sf(SQUARES / np.square(limits["scale"]), LOTS),
        stats.t.cdf((limits["loc"] - Y[0].mean()) / ERROR, LOTS),
    ]
    assert_allclose(stats.norm.ppf(areas), [[-1.96, 1.96]] * 2, atol=NOISE)


@each_fit
def test_a_small_failure_probability(make):
    estimate = ls.estimate_reliability(make(), Y[0].mean() - 6)
    high = estimate.failure_interval(alternative="less").high
    area = stats.nct.sf(6 / ERROR, LOTS, np.sqrt(2) * stats.norm.isf(high))
    assert_allclose(stats.norm.isf(area), 1.645, atol=NOISE)


@each_fit
def test_the_simulated_roots_are_exact(make):
    fit = make()
    whole = fit._fitted.maximum
    mean, scale = fit._part.model.report(whole.values)
    quantity = Parameters(whole, fit._part.model)
    point = quantity.product.centre
    with np.errstate(all="ignore"):
        each = (Resamples(quantity, i, point, 50, [np.random.default_rng(1)]) for i in range(2))
        roots = np.array([resamples.roots(np.arange(50)) for resamples in each])
    batch = whole.resample(50, np.random.default_rng(1))
    y = batch.lower[:, batch.numbers[0].argsort()].reshape(50, LOTS, 2)
    squares, gap = y.var(axis=2).sum(axis=1) * 2, mean - y[:, 0].mean(axis=1)
    ratio = squares / scale**2 / Y.size
    exact = [
        np.sign(gap) * np.sqrt(Y.size * np.log1p(2 * gap**2 / squares)),
        np.sqrt(Y.size * (ratio - 1 - np.log(ratio))),
    ]
    # A descent stops when it expects to gain under 0.001, and may in fact be ten times as far off.
    # The rest is for the penalty, whose correction takes the profile for a parabola.
    assert_allclose(roots * np.abs(roots), exact * np.abs(exact), rtol=0.01, atol=0.1)


def test_the_profile_of_a_large_model_beside_a_small_one():
    """The difference of a lot's mean and that of another sample."""
    x = np.array([0.3, -1.2, 0.8, 2.0, 1.1])
    gap = ls.estimate(lambda X, Y: X.mean() - Y.mean(), FITS["joint"](), ls.fit(stats.norm, x))

    def deviance(mean, limit):
        first = Y.size * np.log1p(2 * (mean + limit - Y[0].mean()) ** 2 / SQUARES)
        return first + x.size * np.log1p((mean - x.mean()) ** 2 / x.var())

    for limit in gap.confidence_interval(method="profile"):
        least = optimize.minimize_scalar(deviance, bounds=(-3, 3), args=(limit,)).fun
        assert_allclose(least, stats.chi2.ppf(0.95, 1), rtol=1e-3)
    assert gap.confidence_interval(n_resamples=200).method == "calibrated"


def test_rstar_is_refused():
    with pytest.raises(ValueError, match="too few failures for r"):
        FITS["regression"]().quantile(0.3).confidence_interval(method="rstar")


def test_fine_intervals_give_the_limits_of_exact_values():
    """Units with intervals of their own show no scheme, which must be pieced together."""
    y = Y[:25]
    rows = ls.Observations.between(y.ravel() - 0.01, y.ravel() + 0.01)
    fit = ls.fit_regression(stats.norm, rows, {"lot": NAMES[:50]}).at(lot="00")
    limits = ls.estimate(lambda X: X.std(), fit).confidence_interval()
    areas = stats.chi2.sf(2 * y.var(axis=1).sum() / np.square(limits), 25)
    assert_allclose(stats.norm.ppf(areas), [-1.96, 1.96], atol=NOISE)
