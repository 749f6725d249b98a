"""What the battery for every family does not show: the special cases, and the passage through 0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

G, SIGMA = ls.generalized_gamma, 0.7
LEVELS = np.array([1e-200, 1e-9, 0.1, 0.5])


@pytest.mark.parametrize(
    ("q", "same"),
    [
        (0, stats.lognorm(SIGMA)),
        (1, stats.weibull_min(1 / SIGMA)),
        (SIGMA, stats.gamma(SIGMA**-2, scale=SIGMA**2)),
        (-1, stats.invweibull(1 / SIGMA)),
    ],
)
def test_special_cases(q, same):
    X = G(sigma=SIGMA, q=q)
    assert_allclose(X.ppf(LEVELS), same.ppf(LEVELS), rtol=1e-11)
    assert_allclose(X.isf(LEVELS), same.isf(LEVELS), rtol=1e-11)
    assert_allclose(X.logpdf(same.ppf(LEVELS)), same.logpdf(same.ppf(LEVELS)), rtol=1e-11)
    assert_allclose(X.mean(), same.mean(), rtol=1e-12)


@pytest.mark.parametrize("step", [1e-6, 1e-9])
def test_the_slope_in_q_through_the_lognormal(step):
    """To first order, a quantile of the logarithm is sigma (z - q (z**2 + 2) / 6)."""
    z = stats.norm.ppf(LEVELS)
    logs = np.log(G.ppf(LEVELS, SIGMA, [[-step], [step]]))
    assert_allclose(np.diff(logs, axis=0)[0] / (2 * step), -SIGMA * (z**2 + 2) / 6, rtol=1e-4)


@pytest.mark.parametrize("q", [-0.6, 0.05, 1.5])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_a_censored_fit_on_either_side(q, unit):
    x = G(SIGMA, q).rvs(300, random_state=1)
    stop = np.quantile(x, 0.7)
    fit = ls.fit(G, unit * x.clip(max=stop), censored=x > stop)

    def loss(z):
        sigma, q, scale = z
        X = stats.gengamma(q**-2, q / sigma, scale=scale * abs(q) ** (2 * sigma / q))
        return -X.logpdf(x[x <= stop]).sum() - (x > stop).sum() * X.logsf(stop)

    found = np.array(list(fit.params.values())) / [1, 1, unit]
    assert_allclose(loss(found), -fit.log_likelihood - (x <= stop).sum() * np.log(unit))
    assert optimize.minimize(loss, found * 1.02, method="Nelder-Mead").fun > loss(found) - 1e-6
    low, high = fit.confidence_interval(0.99)["q"]
    assert low < q < high


@pytest.mark.parametrize("seed", [840, 12, 179])
def test_a_fit_that_heads_for_a_pareto_or_a_power_function_says_so(seed):
    rng = np.random.default_rng(seed)
    spread, skew = rng.uniform(-1.5, 1.5, 2)
    x = G.rvs(np.exp(spread), np.sinh(skew), size=30, random_state=rng)
    stops = 2 * rng.permutation(x)
    with pytest.warns(ls.LindleyStatsWarning) as caught:
        fit = ls.fit(G, np.minimum(x, stops) / 100, censored=x > stops)
    assert fit.converged and "inf), so it has no standard errors" in str(caught[0].message)
