"""Regressions with remote covariates, with no scatter, and with units that never fail."""

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
LF = ls.generate.limited_failure(W)
STEPS = np.tile(np.arange(8.0), 4)
LIVES = np.random.default_rng(0).weibull(3, 32) * np.exp(0.3 * STEPS - 0.03 * STEPS**2)


@pytest.mark.parametrize(("origin", "degree"), [(2016, 2), (2016, 3), (1e12, 1), (-1e15, 1)])
def test_remote_covariates_against_least_squares(origin, degree):
    def powers(x):
        return {f"x{k}": (origin + x) ** k for k in range(1, degree + 1)}

    model = ls.fit_regression(stats.norm, LIVES, powers(STEPS))
    coefficients, inverse = np.polyfit(STEPS, LIVES, degree, cov="unscaled")
    scale, row = np.std(LIVES - np.polyval(coefficients, STEPS)), np.vander([9], degree + 1)[0]
    assert model.params[f"x{degree}"] == pytest.approx(coefficients[0], rel=1e-6)
    error = scale * np.sqrt(inverse[0, 0])
    assert model.standard_errors[f"x{degree}"] == pytest.approx(error, rel=1e-4)
    at_zero = np.polyval(coefficients, -origin)
    assert model.params["intercept"] == pytest.approx(at_zero, rel=1e-6)
    median = model.at(powers(9.0)).quantile(0.5)
    assert median.value == pytest.approx(row @ coefficients, rel=1e-6)
    assert median.standard_error == pytest.approx(scale * np.sqrt(row @ inverse @ row), rel=1e-4)


@pytest.mark.parametrize(("origin", "degree"), [(2016, 2), (1e12, 1)])
def test_an_origin_changes_no_limit(origin, degree):
    def limits(start):
        columns = {f"x{k}": (start + STEPS) ** k for k in range(1, degree + 1)}
        model = ls.fit_regression(stats.gamma, LIVES.clip(max=2), columns, censored=LIVES > 2)
        b10 = model.at({name: column[7] for name, column in columns.items()}).quantile(0.1)
        return [b10.value, b10.standard_error, *b10.confidence_interval()]

    assert limits(origin) == pytest.approx(limits(0), rel=1e-4)


def remote_line():
    """A normal line, with the estimates and the covariance that least squares give it."""
    model = ls.fit_regression(stats.norm, LIVES, {"x": 1e6 + STEPS}, fixed={"scale": 1})
    line, inverse = np.polyfit(STEPS, LIVES, 1, cov="unscaled")
    back = np.array([[-1e6, 1], [1, 0]])
    return model, back @ line, back @ inverse @ back.T


def test_a_prior_is_on_the_reported_intercept():
    model, line, covariance = remote_line()
    spread = np.sqrt(covariance[0, 0])
    prior = stats.norm(line[0] + spread, 2 * spread)
    post = ls.posterior(model, {"intercept": prior, "x": ls.power_prior(0)})
    pull = covariance[0] / spread
    assert list(post.to_dict()["priors"]) == list(post.mean()) == list(model.params)
    assert list(post.mean().values()) == pytest.approx(line + pull / 5)
    assert list(post.mean("lindley").values()) == pytest.approx(line + pull / 4, rel=1e-4)


def test_a_bounded_prior_cuts_the_reported_intercept():
    model = remote_line()[0]
    post = ls.posterior(model, {"intercept": stats.uniform(-5e4, 6e4), "x": stats.norm()})
    density = post._part.whole.density
    ends = density.transform.decode(np.array([[-np.inf, 1], [np.inf, -2]]))
    assert density.model.report(ends)[:, 0] == pytest.approx([-5e4, 1e4])


def test_limits_of_a_remote_intercept_and_a_held_one():
    model, line, covariance = remote_line()
    limits = stats.norm(line[0], np.sqrt(covariance[0, 0])).interval(0.95)
    assert tuple(model.confidence_interval()["intercept"]) == pytest.approx(limits, rel=1e-4)
    held = ls.fit_regression(stats.norm, LIVES, {"x": 1e6 + STEPS}, fixed={"intercept": line[0]})
    assert held.params["x"] == pytest.approx(line[1])


@pytest.mark.parametrize("family", [W, stats.gamma, stats.norm, stats.fisk, ls.power_lindley, LF])
@pytest.mark.parametrize("n", [1, 10, 1000])
def test_failures_with_no_scatter_are_refused(family, n):
    with pytest.raises(stats.FitError, match="no scatter"):
        ls.fit_regression(family, [100, 500], {"v": [40, 20]}, failed=[1, 0], counts=[n, n])
    with pytest.raises(stats.FitError, match="no scatter"):
        ls.fit_regression(family, [100, 500], {"v": [40, 20]}, counts=[n, n])


@pytest.mark.parametrize(
    ("family", "shared"),
    [
        (W, "c"),
        (stats.gamma, "a"),
        (stats.gamma, "scale"),
        (ls.power_lindley, "alpha"),
        (stats.gamma, ()),
    ],
)
def test_joint_samples_with_no_scatter_are_refused(family, shared):
    with pytest.raises(stats.FitError, match="no scatter"):
        ls.fit_jointly(family, [100] * 10, [500] * 10 if shared else LIVES, shared=shared)


def test_a_collapse_through_a_rate_is_refused():
    with pytest.raises(stats.FitError, match="no scatter"):
        ls.fit_regression(
            ls.power_lindley, [100, 500], {"v": [40, 20]}, failed=[1, 0], acts_on="theta"
        )


def test_tied_failures_that_have_a_maximum():
    held = ls.fit_regression(W, [100, 100, 500, 500], {"v": [4, 4, 2, 2]}, fixed={"c": 200})
    assert held.at(v=2).params["scale"] == pytest.approx(500)
    # No line through the failures passes above the survivors on both sides.
    between = ls.fit_regression(W, [100, 500, 500], {"v": [2, 1, 3]}, failed=[1, 0, 0])
    assert between.params["c"] == pytest.approx(
        ls.fit(W, [100, 500, 500], failed=[1, 0, 0]).params["c"], rel=1e-5
    )
    assert ls.fit_jointly(W, [100] * 10, LIVES, shared="c").converged
    near = ls.fit_jointly(stats.norm, [100] * 3, [101] * 3, shared=["loc", "scale"])
    assert near.params == pytest.approx({"loc": 100.5, "scale": 0.5})


def limited(fractions, seed):
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(len(fractions)) < fractions, rng.weibull(2, len(fractions)), np.inf)
    return lives.clip(max=2.5), lives < 2.5


@pytest.mark.parametrize("fractions", [(0.4, 1), (1, 0.5, 1), (1, 1)])
@pytest.mark.parametrize("factor", [True, False])
def test_a_fraction_that_reaches_one(fractions, factor):
    size = len(fractions)
    level = np.repeat(np.arange(size), 30)
    x, failed = limited(np.array(fractions)[level], 1)
    if not factor:  # a line in the level, which reaches 1 at an end
        level = np.argsort(np.argsort(fractions))[level]
    column = level.astype(str) if factor else level
    with pytest.warns(ls.BoundaryWarning, match="fraction is 1, the end of its range"):
        model = ls.fit_regression(LF, x, {"g": column}, failed=failed, acts_on="fraction")

    def loss(v):
        p = np.exp(v[2:][level] if factor else np.interp(level, [0, size - 1], v[2:]))
        X = W(v[0], scale=v[1])
        return -np.log(np.where(failed, p * X.pdf(x), 1 - p * X.cdf(x))).sum()

    count = size if factor else 2
    bounds = [(0.5, 4)] * 2 + [(-3, 0)] * count
    best = optimize.minimize(loss, [2, 1] + [-0.5] * count, bounds=bounds, tol=1e-12)
    assert model.converged and model.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    for g, log in zip(np.unique(column)[:: 1 if factor else size - 1], best.x[2:]):
        assert model.at(g=g).at_boundary == (("fraction",) if log == 0 else ())


def test_survivors_on_the_plateau_are_moved_with_the_rest():
    rng = np.random.default_rng(0)
    z, failed = np.tile([0, 1], 200), rng.random(400) < 0.4
    base = np.where(failed, rng.choice([3, 10], 400) * rng.weibull(8, 400), 200)
    model = ls.fit_regression(LF, base * 2.0**z, {"z": z}, failed=failed)
    here = model.at(z=0)
    ages = np.sort((base * (2 / np.exp(model.params["z"])) ** z)[failed])
    gaps = here.dist.cdf(ages) - (np.arange(ages.size) + np.array([[0], [1]])) / 400
    test = here.goodness_of_fit(19, rng=1)
    assert test.ks == pytest.approx((np.abs(gaps).max() * np.sqrt(400 / ages.size), 0.05))
    ls.plot.fit(here)


def test_failures_beyond_a_smaller_fraction_become_survivors():
    level = np.repeat([0, 1], 100)
    x, failed = limited(np.array([0.3, 0.8])[level], 2)
    model = ls.fit_regression(LF, x, {"g": level}, failed=failed, acts_on="fraction")
    for here in model.at(g=0), model.at(g=1):
        assert here.goodness_of_fit(19, rng=1).ks.statistic < 1.36 / np.sqrt(200)
        ls.plot.fit(here)
