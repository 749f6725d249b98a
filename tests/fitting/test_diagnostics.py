"""A reported log-likelihood is the true one, and `compare` crowns a fit that can be used."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

W = stats.weibull_min
CDFS = {
    "exponweib": lambda z, a, c: (-mp.expm1(-(z**c))) ** a,
    "gengamma": lambda z, a, c: mp.gammainc(a, *([0, z**c] if c > 0 else [z**c]), regularized=True),
    "kappa3": lambda z, a: z * (a + z**a) ** (-1 / a),
    "burr": lambda z, c, d: (1 + z**-c) ** -d,
}


def true_log_likelihood(fit, x, censored):
    *shapes, scale = map(mp.mpf, fit.params.values())

    def cdf(t):
        return CDFS[fit.dist.dist.name](t / scale, *shapes)

    with mp.workdps(40):
        terms = [1 - cdf(t) if c else mp.diff(cdf, mp.mpf(t)) for t, c in zip(x, censored)]
        return float(sum(map(mp.log, terms)))


def test_the_exponentiated_weibull_on_five_values():
    x, censored = [1, 2, 3, 4, 5], [0, 1, 0, 0, 1]
    fit = ls.fit(stats.exponweib, x, censored=censored)
    assert fit.log_likelihood == pytest.approx(-7.155, abs=5e-4)
    assert fit.log_likelihood == pytest.approx(true_log_likelihood(fit, x, censored), abs=1e-6)


@pytest.mark.parametrize("name", CDFS)
@pytest.mark.parametrize("seed", range(3))
def test_underflow_is_not_climbed(name, seed):
    rng = np.random.default_rng(seed)
    lives, stops = 1e4 * rng.weibull(3, 14), 1e4 * rng.uniform(0.2, 1.4, 14)
    x, censored = np.minimum(lives, stops), lives > stops
    try:
        with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
            fit = ls.fit(getattr(stats, name), x, censored=censored)
    except stats.FitError as error:
        # A search that ends against the underflow has not converged, and must say why.
        assert "its formulas underflow" in str(error)
    else:
        assert fit.log_likelihood == pytest.approx(true_log_likelihood(fit, x, censored), abs=1e-6)


def test_a_peak_at_a_negative_shape():
    truth = stats.gengamma(3, -1.2, scale=40)
    x = truth.ppf(np.linspace(0.005, 0.995, 100))
    fit = ls.fit(stats.gengamma, x)
    assert fit.params["c"] < 0 and fit.log_likelihood > truth.logpdf(x).sum()


def test_a_gamma_that_is_nearly_normal():
    x = 1e3 * (1 + 1e-7 * stats.norm.rvs(size=30, random_state=1))
    normal = stats.norm.logpdf(x, x.mean(), x.std()).sum()
    assert ls.fit(stats.gamma, x).log_likelihood == pytest.approx(normal, abs=1e-4)


def test_only_the_shape_runs_off_in_one_interval():
    with pytest.warns(ls.BoundaryWarning, match=r"\(c -> inf\)"):
        ls.fit(W, stats.CensoredData(interval=[(1, 10)]))


@pytest.mark.parametrize(("n", "seed"), [(15, 2), (8, 4), (10, 0), (10, 1)])
def test_the_best_fit_is_regular(n, seed):
    x = W(4, scale=100).rvs(n, random_state=seed)
    table = ls.compare(x, "continuous")
    assert table.best.dist.sf(1.03 * x.max()) > 1e-3
    assert len(table) >= 15


def test_a_peak_beside_a_spike_is_marked_and_its_caution_is_passed_on():
    table = ls.compare(W(4, scale=100).rvs(8, random_state=4), [ls.extended_lindley, W])
    assert table[1].aic < table[0].aic and "beside a spike" in repr(table)
    with pytest.warns(ls.LindleyStatsWarning) as caught:
        ls.estimate_reliability(table[1], 80.0).confidence_interval(method="profile")
    assert any("beside a spike" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("family", "free"), [(stats.expon, ["loc"]), (stats.pareto, []), (stats.uniform, [])]
)
def test_goodness_of_fit_with_an_end_on_the_data(family, free):
    with pytest.warns(ls.BoundaryWarning):
        fit = ls.fit(family, stats.norm(10).rvs(200, random_state=1), free=free)
    test = fit.goodness_of_fit(39, rng=1)
    assert np.isfinite(test.ad.statistic) and test.ad.pvalue == 1 / 40


def test_a_mixture_whose_peak_is_unconfirmed_is_refused(monkeypatch):
    monkeypatch.setattr("lindleystats._fitting.mixture.search._SEARCHES", 1)
    x = np.random.default_rng(1).normal(np.repeat([0, 10, 20], 30))
    with pytest.raises(stats.FitError, match="do not agree on the highest"):
        ls.fit_mixture(stats.norm, x, 3, rng=1)


@pytest.mark.parametrize(("family", "n"), [(stats.dgamma, 40), (stats.dweibull, 300)])
def test_the_highest_of_the_peaks_between_every_two_values_is_found(family, n):
    x = np.sort(family(2).rvs(n, random_state=1))
    fit = ls.fit(family, x)
    middles = (x[1:] + x[:-1]) / 2
    for loc in middles[np.argsort(np.abs(middles))[:6]]:
        rival = optimize.minimize(family.nnlf, [2, loc, 1], (x,), method="Nelder-Mead")
        assert -rival.fun < fit.log_likelihood + 1e-3


def test_a_density_that_is_infinite_at_loc_is_not_put_on_an_observation():
    fit = ls.fit(stats.dweibull, stats.dweibull(2).rvs(5, random_state=5))
    assert fit.params["c"] > 1
    with pytest.raises(stats.FitError, match="unbounded"):
        ls.fit(stats.dgamma, stats.dgamma(0.3).rvs(40, random_state=1))
    # A cusp that is finite can still grow without limit, as its shape falls to 0.
    with pytest.raises(stats.FitError, match="unbounded"):
        ls.fit(stats.gennorm, np.random.default_rng(0).standard_t(3, size=5))


def test_a_tail_that_overflows_to_the_wrong_end():
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        fit = ls.fit(stats.kappa3, [1, 2, 3, 4, 5], censored=[0, 1, 0, 0, 1])
    assert fit.log_likelihood == pytest.approx(
        true_log_likelihood(fit, [1, 2, 3, 4, 5], [0, 1, 0, 0, 1]), abs=1e-6
    )


@pytest.mark.parametrize(("family", "method"), [(stats.uniform, "rrx"), (stats.uniform, "mm")])
def test_a_fit_that_calls_an_observation_impossible_says_so(family, method):
    with pytest.warns(ls.AccuracyWarning, match="outside its support"):
        ls.fit(family, [1, 1.1, 1.2, 1.3, 5], method=method)
