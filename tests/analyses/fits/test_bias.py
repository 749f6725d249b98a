"""The correction of the scatter where the parameters are many for the data."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls

N, W = stats.norm, stats.weibull_min
Y = np.random.default_rng(0).normal(size=(60, 2))
NAMES = np.char.zfill(np.arange(60).astype(str), 2).repeat(2)
SQUARES = Y.var(axis=1).sum() * 2
FITS = {
    "regression": lambda: ls.fit_regression(N, Y.ravel(), {"lot": NAMES}).at(lot="00"),
    "joint": lambda: ls.fit_jointly(N, *Y, shared="scale")[0],
}
each_fit = pytest.mark.parametrize("make", FITS.values(), ids=FITS)
separated = pytest.mark.filterwarnings("ignore::lindleystats.BoundaryWarning")


@each_fit
def test_normal_levels(make):
    fit, scale, biased = make(), np.sqrt(SQUARES / 60), np.sqrt(SQUARES / 120)
    X = N(Y[0].mean(), scale)
    assert_allclose([fit.params["scale"], fit.dist.std()], scale, rtol=1e-6)
    assert_allclose(fit.standard_errors["loc"], scale / np.sqrt(2), rtol=1e-5)
    values = [fit.quantile(0.01).value, ls.estimate_reliability(fit, -2).value]
    assert_allclose(values, [X.ppf(0.01), X.sf(-2)], rtol=1e-5)
    highest = N.logpdf(Y, Y.mean(axis=1, keepdims=True), biased).sum()
    assert_allclose([fit.log_likelihood, fit.aic], [highest, 2 * 61 - 2 * highest])
    assert "corrected for bias" in str(fit)
    stored = json.loads(json.dumps(pickle.loads(pickle.dumps(fit)).to_dict()))
    assert stored["corrected_for_bias"] == ["scale"]
    assert_allclose(stored["uncorrected_params"]["scale"], biased, rtol=1e-6)
    assert_allclose(stored["dist"]["kwargs"]["scale"], scale, rtol=1e-6)


@each_fit
def test_limits_are_those_of_the_maximum(make):
    limits = make().quantile(0.5).confidence_interval(method="profile")
    reach = np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / 120) * SQUARES / 2)
    assert_allclose(limits, Y[0].mean() + np.array([-reach, reach]), rtol=1e-3)


@pytest.mark.parametrize(("n", "slopes"), [(40, 20), (12, 8), (4, 2)])
def test_many_covariates_give_the_estimate_of_least_squares(n, slopes):
    rng = np.random.default_rng(n)
    Z, y = rng.normal(size=(n, slopes)), rng.normal(size=n)
    squares = np.linalg.lstsq(np.c_[np.ones(n), Z], y)[1][0]
    model = ls.fit_regression(stats.lognorm, np.exp(y), {f"z{j}": z for j, z in enumerate(Z.T)})
    assert_allclose(model.params["s"], np.sqrt(squares / (n - slopes - 1)), rtol=1e-5)


@pytest.mark.parametrize(("n", "slopes", "share"), [(6, 1, 1), (30, 5, 1), (2000, 15, 0.015)])
def test_ordinary_regressions_keep_their_maximum(n, slopes, share):
    rng = np.random.default_rng(n)
    x, columns = rng.weibull(2, n), {f"z{j}": rng.normal(size=n) for j in range(slopes)}
    stop = np.quantile(x, share)
    model = ls.fit_regression(W, x.clip(max=stop), columns, censored=x > stop)
    assert "corrected_for_bias" not in model.to_dict()
    assert "corrected" not in str(model)


def best(log_likelihood):
    found = optimize.minimize_scalar(lambda v: -log_likelihood(v), bounds=(0.1, 30))
    return found.x


def test_a_weibull_shape_is_that_of_the_marginal_likelihood():
    """The ratios within each level have a distribution that is free of its scale."""
    x = W(2).rvs((40, 3), random_state=1) * np.geomspace(1, 100, 40)[:, None]
    logs = np.log(x)
    c = best(lambda c: np.sum(2 * np.log(c) + c * logs.sum(1) - 3 * special.logsumexp(c * logs, 1)))
    joint = ls.fit_jointly(W, *x, shared="c")
    model = ls.fit_regression(W, x.ravel(), {"lot": NAMES[:80:2].repeat(3)})
    for fit in joint[0], model.at(lot="00"):
        assert_allclose(list(fit.params.values()), [c, np.mean(x[0] ** c) ** (1 / c)], rtol=1e-4)


def test_a_gamma_shape_is_near_that_of_the_conditional_likelihood():
    x = stats.gamma(3).rvs((60, 2), random_state=2)
    a = best(lambda a: stats.beta.logpdf(x[:, 0] / x.sum(axis=1), a, a).sum())
    model = ls.fit_regression(stats.gamma, x.ravel(), {"lot": NAMES})
    assert_allclose(model.params["a"], a, rtol=0.03)
    assert_allclose(model.at(lot="00").dist.mean(), x[0].mean(), rtol=1e-4)


def test_narrow_intervals_are_like_exact_values():
    rows = ls.Observations.between(Y.ravel() - 0.05, Y.ravel() + 0.05)
    scale = ls.fit_regression(N, rows, {"lot": NAMES}).params["scale"]
    assert_allclose(scale, np.sqrt(SQUARES / 60), rtol=0.005)


def stopped(x):
    return ls.Observations(x.clip(max=1.1), censored=x > 1.1)


def inspected(x):
    times = np.array([-np.inf, 0.3, 0.5, 0.7, 0.9, 1.1, 1.4, 1.8, np.inf])
    return ls.Observations.between(times[times.searchsorted(x) - 1], times[times.searchsorted(x)])


@separated
@pytest.mark.parametrize("observe", [stopped, inspected])
def test_censored_shapes_centre_on_the_truth(observe):
    """In logarithms, the maximum is too high by 0.4 or more, and one estimate varies by 0.16."""
    samples = W(2).rvs((10, 120), random_state=3)
    shapes = [ls.fit_regression(W, observe(x), {"lot": NAMES}).params["c"] for x in samples]
    assert abs(np.log(shapes).mean() - np.log(2)) < 0.15


@separated
def test_a_family_with_a_second_and_vague_shape():
    """Its best fit is often on a boundary. The spread of the maximum is 0.7 of the truth."""
    X, ratios = ls.power_lindley(1, 2), []
    for x in X.rvs((6, 90), random_state=10):
        fitted = ls.fit_regression(ls.power_lindley, x, {"lot": NAMES[:60:2].repeat(3)}).at(
            lot="00"
        )
        assert "alpha" in fitted.to_dict()["corrected_for_bias"]
        ratios.append(np.ptp(np.log(fitted.dist.interval(0.5))) / np.ptp(np.log(X.interval(0.5))))
    assert abs(np.log(ratios).mean()) < 0.12


def test_a_rate_that_is_no_scale():
    """The ratios of a power Lindley depend on its rate, so Cox and Reid's term does not serve."""
    samples = ls.power_lindley(1, 2).rvs((4, 30, 3), random_state=4)
    shapes = [ls.fit_jointly(ls.power_lindley, *x, shared="alpha").params["alpha"] for x in samples]
    assert abs(np.log(shapes).mean() - np.log(2)) < 0.15


@separated
def test_levels_without_failures_and_the_order_and_unit_of_rows():
    x, order = W(2).rvs(120, random_state=5), np.random.default_rng(5).permutation(120)
    model = ls.fit_regression(W, stopped(x), {"lot": NAMES})
    assert model.at_boundary
    assert model.params["c"] < 0.8 * model.to_dict()["uncorrected_params"]["c"]
    ages = 50 * x.clip(max=1.1)[order]
    other = ls.fit_regression(W, ages, {"lot": NAMES[order]}, censored=x[order] > 1.1)
    assert_allclose(other.params["c"], model.params["c"], rtol=1e-3)


def test_the_bootstrap_corrects_its_resamples():
    limits = FITS["regression"]().confidence_interval(method="bootstrap")["scale"]
    assert_allclose(limits, np.sqrt(SQUARES / stats.chi2.isf([0.025, 0.975], 60)), rtol=0.04)


def test_a_test_of_fit_treats_resamples_as_it_treats_the_data():
    """For normal data the statistic is that of the standardised residuals, in every sample."""

    def distance(y):
        residuals = (y - y.mean(axis=1, keepdims=True)).ravel()
        return stats.cramervonmises(residuals / residuals.std(), "norm").statistic

    test, rng = FITS["regression"]().goodness_of_fit(399).cvm, np.random.default_rng(6)
    assert_allclose(test.statistic, distance(Y), rtol=1e-6)
    share = np.mean([distance(y) > distance(Y) for y in rng.normal(size=(999, 60, 2))])
    assert abs(test.pvalue - share) < 0.09
    residuals = ls.fit_regression(N, Y.ravel(), {"lot": NAMES}).residuals()
    assert_allclose(N.isf(np.exp(-residuals)).std(), 1, rtol=1e-6)


def test_the_likelihood_ratio_is_that_of_the_maxima():
    y = np.random.default_rng(7).normal(size=(16, 3))
    joint, variances = ls.fit_jointly(N, *y, shared="scale"), y.var(axis=1)
    assert "corrected_for_bias" in joint.to_dict()

    def ratio(v):
        return 3 * np.log(v.mean(axis=-1, keepdims=True) / v).sum(axis=-1)

    test, others = joint.test(499), ratio(np.random.default_rng(8).chisquare(2, (9999, 16)))
    assert_allclose(test.statistic, ratio(variances), rtol=1e-6)
    assert abs(test.pvalue - np.mean(others > test.statistic)) < 0.07


def test_a_prediction_is_students():
    y = np.random.default_rng(9).normal(size=(6, 2))
    fit = ls.fit_jointly(N, *y, shared="scale")[0]
    assert "corrected_for_bias" in fit.to_dict()
    exact = stats.t(6, y[0].mean(), np.sqrt(1.5 * y.var(axis=1, ddof=1).mean()))
    # Without the correction for n - p, and Student's tails, the limits would be nearer by 0.6
    # standard deviations.
    assert_allclose(fit.prediction_interval(0.9), exact.interval(0.9), atol=0.01 * exact.std())
