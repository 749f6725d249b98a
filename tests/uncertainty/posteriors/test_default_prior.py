"""The default prior is proper in any unit, and its limits agree with plain grids."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from tests import effort

W, N = stats.weibull_min, stats.norm
LIVES = W(3, scale=100).rvs(20, random_state=0)
STRENGTHS = np.array([102, 98, 105, 100, 111, 108, 114, 107, 96, 99, 93, 98.0])
FAMILIES = {
    family.name: family
    for family in [*(getattr(ls, name) for name in ls.__all__), stats.lomax, stats.genextreme]
    if isinstance(family, stats.rv_continuous | stats.rv_discrete)
}
QUICK = "two_param_lindley", "hypoexpon", "gamma_uniform", "discrete_weighted_lindley", "lomax"


def root(cdf, chance, low, high):
    return optimize.brentq(lambda x: cdf(x) - chance, low, high)


@pytest.mark.parametrize("name", FAMILIES if effort.LONG else QUICK)
def test_every_family_has_a_posterior_in_any_unit(name):
    family = FAMILIES[name]
    counts = isinstance(family, stats.rv_discrete)
    for unit in [0.1, 10] if counts else [1e-7, 1e-3 if family.b == 1 else 1e3]:
        x = np.floor(unit * LIVES) if counts else unit * LIVES
        low, high = ls.fit_bayes(family, x).prediction_interval()
        assert 0 <= low < np.median(x) < high < 100 * x.max()


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_generalized_gamma_against_a_grid(unit):
    """The prior is flat in the log-scale and in log sigma, and normal in the arcsinh of q."""
    y = np.log(LIVES)
    q = np.sinh(z := np.linspace(-3.01, 4.5, 100))[:, None, None]
    sigma = np.exp(np.linspace(-2.2, 0.8, 150))[:, None] / np.hypot(1, q)
    k, rate = q**-2, q / sigma
    # Given q and sigma, exp(-rate * log-scale) has a gamma posterior, of shape n k.
    log_total = special.logsumexp(rate * y, axis=-1, keepdims=True)
    logs = 20 * (np.log(np.abs(rate)) - special.gammaln(k)) + special.gammaln(20 * k)
    logs += k * (rate * y.sum() - 20 * log_total) - np.log(np.abs(rate)) - z[:, None, None] ** 2 / 2
    weights = special.softmax(logs)

    def new_unit(x):
        below = special.betainc(k, 20 * k, special.expit(rate * np.log(x) - log_total))
        return (weights * np.where(q > 0, below, 1 - below)).sum()

    def b10(x):
        tenth = stats.gamma.ppf(np.where(q > 0, 0.1, 0.9), k)
        above = special.gammaincc(
            20 * k, tenth * np.exp((log_total - rate * np.log(x)).clip(max=600))
        )
        return (weights * np.where(q > 0, above, 1 - above)).sum()

    post = ls.fit_bayes(ls.generalized_gamma, unit * LIVES)
    found = [*post.quantile(0.1).credible_interval(), *post.prediction_interval()]
    exact = [root(cdf, p, 15, 200) for cdf in (b10, new_unit) for p in (0.025, 0.975)]
    assert_allclose(np.divide(found, unit), exact, atol=0.1)  # B10 has a deviation of 10


@pytest.mark.parametrize("unit", [1, 1000])
def test_three_lots_against_a_grid(unit):
    lots = STRENGTHS.reshape(3, 4)
    within, between = np.meshgrid(np.geomspace(0.1, 400, 100), np.geomspace(1e-6, 1e9, 300))
    variance = between**2 + within**2 / 4  # of a lot's mean
    logs = -9 * np.log(within) - 2 * lots.var(axis=1).sum() / within**2
    logs += np.log(between / variance) - 1.5 * lots.mean(axis=1).var() / variance
    new = N(lots.mean(), np.sqrt(within**2 + between**2 + variance / 3))
    exact = [
        root(lambda x: (special.softmax(logs) * new.cdf(x)).sum(), p, -1e3, 1e3)
        for p in (0.025, 0.975)
    ]
    fit = ls.fit(N, unit * STRENGTHS, lots=np.arange(3).repeat(4))
    assert_allclose(np.divide(fit.prediction_interval(), unit), exact, atol=0.2)
    means = ls.posterior(fit).mean()
    assert means["lot_sd"] == np.inf and np.isnan(means["loc"]) and means["scale"] < 4 * unit


def test_two_lots_have_a_posterior():
    low, high = ls.fit(N, STRENGTHS[:8], lots=np.arange(2).repeat(4)).prediction_interval(0.8)
    assert 50 < low < 98 and 114 < high < 160


def test_a_poisson_mean_has_a_flat_prior():
    post = ls.fit_bayes(stats.poisson, [40, 55])
    assert_allclose(post.credible_interval()["mu"], stats.gamma(96, scale=0.5).interval(0.95), 1e-5)


def test_when_every_unit_entered_late():
    """In units of the age at entry, H is the cumulative hazard then."""
    x = LIVES[LIVES > 70] / 70
    c, H = np.meshgrid(np.geomspace(0.003, 15, 300), np.geomspace(1e-6, 3e3, 400))
    logs = x.size * np.log(c * H) + c * np.log(x).sum() - H * (x ** c[..., None] - 1).sum(axis=-1)
    weights = special.softmax(logs - np.log(c) - 2 * np.log1p((H / 5) ** 2))
    limits = ls.fit(W, 70 * x, entry=np.full(x.size, 70)).prediction_interval()
    lasting = [(weights * np.exp(-H * (limit / 70) ** c)).sum() for limit in limits]
    assert_allclose(lasting, [0.975, 0.025], atol=5e-4)


def test_a_mixture_predicts():
    x = np.random.default_rng(1).normal([10, 20], 1, (100, 2)).ravel()
    limits = ls.fit_mixture(N, x, rng=1).prediction_interval(0.5)
    assert_allclose(limits, [10, 20], atol=0.4)


def test_infinite_means_and_the_median():
    hours, counts = [120, 340, 410, 560, 800, 800, 950], [1, 1, 1, 1, 1, 120, 80]
    b10 = ls.fit_bayes(W, hours, failed=[1, 1, 1, 1, 1, 0, 0], counts=counts).quantile(0.1)
    # Given the shape, the hazard's factor has a gamma posterior. The shape's prior is c**-0.02.
    c = np.linspace(0.002, 8, 4000)
    exposure = np.power.outer(hours, c).T @ counts
    weights = special.softmax(3.98 * np.log(c) + c * np.log(hours[:5]).sum() - 5 * np.log(exposure))
    median = root(
        lambda t: weights @ special.gammaincc(5, -np.log(0.9) * exposure / t**c), 0.5, 1, 1e5
    )
    assert b10.value == pytest.approx(median, rel=1e-3)
    assert b10.bayes_estimate("squared") == b10.standard_error == np.inf
    two = ls.fit_bayes(W, [120, 340, 950], failed=[1, 1, 0], counts=[1, 1, 100]).mean()
    assert two["scale"] == np.inf and 0.5 < two["c"] < 2


def test_a_users_function_is_a_probability_only_in_every_unit():
    post = ls.fit_bayes(W, LIVES / 1e6)
    both = ls.estimate(lambda X: np.array([X.ppf(0.1), X.sf(1.5e-4)]), post)
    assert_allclose(both.value, [post.quantile(0.1).value, post.survival(1.5e-4).value], rtol=2e-3)


def test_data_that_leave_it_improper_are_named():
    with pytest.raises(ValueError, match=r"improper.*no failures"):
        ls.fit_bayes(W, LIVES, failed=np.zeros(20))
    with pytest.raises(ValueError, match=r"improper.*too coarse"):
        ls.fit_bayes(W, ls.Observations.between([None, 5], [5, None], counts=[4, 6]))
    levels = np.repeat(["A", "B", "C"], [9, 9, 2])
    with pytest.warns(ls.LindleyStatsWarning):
        model = ls.fit_regression(W, LIVES, {"g": levels}, failed=levels != "C")
    with pytest.raises(ValueError, match=r"censored on the same side, so nothing limits g\[C\]\."):
        ls.posterior(model).mean()
