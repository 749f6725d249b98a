"""Quantiles, survival, hazards and users' functions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from tests.analyses.fits.helpers import REPAIRS

W = stats.weibull_min
METHODS = ["auto", "rstar", "profile", "logit", "bootstrap", "calibrated"]


@pytest.mark.parametrize("method", METHODS)
def test_functions_of_one_parameter_have_its_limits(method):
    fit, options = ls.fit(stats.expon, REPAIRS), {"method": method, "rng": 1, "n_resamples": 199}
    scale = np.array(fit.confidence_interval(**options)["scale"])
    assert_allclose(fit.quantile(0.1).confidence_interval(**options), -scale * np.log(0.9), 1e-3)
    assert_allclose(fit.hazard(2).confidence_interval(**options), 1 / scale[::-1], 1e-3)
    if method != "logit":  # which is normal on another scale for each
        assert_allclose(fit.survival(2).confidence_interval(**options), np.exp(-2 / scale), 1e-3)
        assert_allclose(
            ls.estimate(lambda X: X.var(), fit).confidence_interval(**options), scale**2, 2e-3
        )


def test_standard_errors_are_the_delta_methods():
    fit = ls.fit(stats.norm, REPAIRS)
    z, sigma = stats.norm.ppf([0.01, 0.5]), REPAIRS.std()
    errors = sigma * np.sqrt((1 + z**2 / 2) / REPAIRS.size)
    for estimate in (fit.quantile([0.01, 0.5]), ls.estimate(lambda X: X.ppf([0.01, 0.5]), fit)):
        assert_allclose(estimate.value, REPAIRS.mean() + z * sigma)
        assert_allclose(estimate.standard_error, errors, rtol=1e-5)
        high = estimate.confidence_interval(method="wald").high
        assert_allclose(high, estimate.value + stats.norm.isf(0.025) * errors, rtol=1e-5)


@pytest.mark.parametrize("family", [W, ls.power_lindley, stats.norm])
def test_a_quantiles_bound_is_where_survivals_reaches_it(family):
    fit, p = ls.fit(family, REPAIRS, censored=REPAIRS > 8), np.array([[1e-6, 0.1], [0.5, 0.99]])
    low, high = fit.quantile(p).confidence_interval()
    assert_allclose(1 - fit.survival(low).confidence_interval().low, p, rtol=5e-3)
    assert_allclose(fit.survival(high).confidence_interval().high, 1 - p, rtol=5e-3)


def test_a_ratio_of_exponential_medians_has_the_f_limits():
    x, y = ls.datasets.leukaemia()
    ratio = ls.estimate(
        lambda X, Y: X.median() / Y.median(), *(ls.fit(stats.expon, v) for v in (x, y))
    )
    exact = x.mean() / y.mean() / stats.f.isf([0.025, 0.975], 2 * x.size, 2 * y.size)
    assert_allclose(ratio.confidence_interval(), exact, rtol=1e-3)


@pytest.mark.parametrize("offset", [0, 0.8, 1e7])
@pytest.mark.parametrize(
    "mean", [lambda X: X.mean(), lambda X: float(X.mean())], ids=["arrays", "scalars"]
)
def test_a_normal_mean_has_students_limits(offset, mean):
    x = stats.norm.rvs(size=12, random_state=1)
    limits = ls.estimate(mean, ls.fit(stats.norm, x + offset)).confidence_interval(0.99)
    assert_allclose(
        np.subtract(limits, offset), stats.ttest_1samp(x, 0).confidence_interval(0.99), atol=0.01
    )


def test_tiny_values_keep_their_digits():
    fit = ls.fit(W, REPAIRS)
    tiny = ls.estimate(lambda X, t: X.cdf(t), fit, 1e-30).confidence_interval()
    assert_allclose(tiny, ls.estimate_reliability(fit, 1e-30).failure_interval(), rtol=0.02)


def test_a_function_that_mixes_its_rows_is_called_for_each():
    fit = ls.fit(stats.expon, REPAIRS)
    mixing = ls.estimate(lambda X: X.mean() * X.mean() / np.max(X.mean()), fit)
    assert_allclose(mixing.confidence_interval(), fit.confidence_interval()["scale"], rtol=1e-4)


def test_quantiles_of_counts():
    fit = ls.fit(stats.poisson, stats.poisson(30).rvs(8, random_state=1))
    estimate, mu = fit.quantile([0.05, 0.9]), fit.confidence_interval(method="profile")["mu"]
    assert_allclose(estimate.value, fit.dist.ppf([0.05, 0.9]))
    assert_allclose(
        estimate.confidence_interval(method="profile"), stats.poisson.ppf([0.05, 0.9], np.c_[[*mu]])
    )
    assert_allclose(fit.hazard(30).value, fit.dist.pmf(30) / fit.dist.sf(29))


def test_a_band_from_the_origin():
    band = ls.fit(W, REPAIRS).survival([-1, 0, 1, np.inf])
    for method in ("auto", "wald"):
        assert (
            np.array(band.confidence_interval(method=method))[:, [0, 1, 3]].tolist()
            == [[1, 1, 0]] * 2
        )
    assert band.to_frame().columns.tolist() == ["t", "value", "standard_error"]
    assert repr(pickle.loads(pickle.dumps(band))) == repr(band)


def test_simulate_takes_an_estimate():
    def median(x):
        return ls.fit(stats.expon, x).quantile(0.5)

    study = ls.simulate(median, stats.expon(), sizes=9, truth=np.log(2), n_replications=60, rng=1)
    assert study.coverage > 0.85


@pytest.mark.parametrize("kind", ["density", "cdf", "survival", "probability"])
def test_plots_draw_the_band(kind):
    import matplotlib.pyplot as plt

    fit, ax = ls.fit(W, REPAIRS), plt.figure().gca()
    ls.plot.probability(fit, ax=ax) if kind == "probability" else ls.plot.fit(fit, kind=kind, ax=ax)
    x, y = ax.collections[0].get_paths()[0].vertices.T
    method = {"density": "pdf", "survival": "sf"}.get(kind, "cdf")
    limits = ls.estimate(lambda X: getattr(X, method)(x[9]), fit).confidence_interval()
    assert_allclose(np.sort(y[x == x[9]]), limits, rtol=2e-3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda fit: fit.quantile(10), ValueError, "p holds 10"),
        (lambda fit: fit.survival([1, np.nan]), ValueError, "NaN"),
        (lambda fit: fit.survival("1"), TypeError, "t must be"),
        (lambda fit: fit.hazard(np.ones(10_001)), ValueError, "10,000"),
        (lambda fit: ls.estimate(fit, np.mean), TypeError, "comes first"),
        (lambda fit: ls.estimate(lambda X: X, fit), TypeError, "must return a number"),
        (lambda fit: ls.estimate(lambda X: X.ppf(2), fit), ValueError, "NaN"),
        (lambda fit: ls.estimate(np.mean, fit.dist), TypeError, "at least one fit"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(ls.fit(ls.lindley, REPAIRS))


def test_limits_at_the_top_of_a_bounded_support():
    fit = ls.fit(stats.beta, [0.5, 0.7, 0.8, 0.9, 0.95, 0.6], fixed={"scale": 1})
    assert fit.quantile(0.95).confidence_interval(method="logit").high == 1
