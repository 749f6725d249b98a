import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

from .helpers import AIR, log_likelihood, quietly

POSITIVE, NEGATIVE = ls.datasets.leukaemia()
WEEKS, LABELS = np.append(POSITIVE, NEGATIVE), [1] * 17 + [2] * 16
RNG = np.random.default_rng(1)
TWO_WEIBULLS = np.append(20 * RNG.weibull(1.5, 160), 100 * RNG.weibull(4, 240))
LIMITS = RNG.exponential(170, 400)


def two_weibulls(values, x, censored=False):
    """The log-likelihood, from its definition."""
    c1, scale1, weight, c2, scale2 = values
    parts = stats.weibull_min([[c1], [c2]], scale=[[scale1], [scale2]])
    return np.log([weight, 1 - weight] @ np.where(censored, parts.sf(x), parts.pdf(x))).sum()


@pytest.mark.parametrize(
    ("alpha", "first", "second"),
    [
        (0.0, 0.01600, 0.05574),
        (0.1, 0.02846, 0.08576),
        (0.2, 0.02993, 0.09371),
        (0.3, 0.03053, 0.09779),
        (0.4, 0.03086, 0.10031),
        (0.5, 0.03107, 0.10204),
        (0.6, 0.03122, 0.10330),
        (0.7, 0.03132, 0.10427),
        (0.8, 0.03141, 0.10502),
        (0.9, 0.03147, 0.10564),
        (1.0, 0.03152, 0.10614),
    ],
)
def test_khan_and_jans_table(alpha, first, second):
    fit = ls.fit_mixture(ls.two_param_lindley, WEEKS, labels=LABELS, fixed={"alpha": alpha})
    expected = {"theta_1": first, "weight_1": 17 / 33, "theta_2": second, "weight_2": 16 / 33}
    assert fit.params == pytest.approx(expected, abs=1e-5)  # the table cuts its digits off


def test_labelled_components_are_separate_fits():
    flags = WEEKS == 65
    fit = ls.fit_mixture(stats.gamma, WEEKS, labels=["<b>"] * 17 + ["a"] * 16, censored=flags)
    parts = [ls.fit(stats.gamma, group, censored=group == 65) for group in (POSITIVE, NEGATIVE)]
    shares = 17 * np.log(17 / 33) + 16 * np.log(16 / 33)
    assert fit.log_likelihood == pytest.approx(sum(p.log_likelihood for p in parts) + shares)
    assert fit.aic == pytest.approx(10 - 2 * fit.log_likelihood)
    weight = np.sqrt(17 * 16 / 33**3)
    errors = [error for part in parts for error in (*part.standard_errors.values(), weight)]
    assert_allclose(list(fit.standard_errors.values()), errors, rtol=1e-5)
    assert "&lt;b&gt;" in fit._repr_html_()


def test_labelled_intervals():
    fit = ls.fit_mixture(ls.lindley, WEEKS, labels=LABELS)
    default = fit.confidence_interval()
    assert_allclose(
        default["theta_2"], ls.fit(ls.lindley, NEGATIVE).confidence_interval()["theta"], rtol=1e-5
    )
    assert_allclose(default["weight_2"], 1 - np.array(default["weight_1"])[::-1], rtol=1e-5)
    for method in ("wald", "bootstrap"):
        assert_allclose(
            fit.confidence_interval(method=method, n_resamples=4999, rng=1)["weight_2"],
            default["weight_2"],
            atol=0.03,
        )


def test_a_parameter_held_in_one_component():
    fit = ls.fit_mixture(
        ls.two_param_lindley, WEEKS, labels=LABELS, fixed={"alpha": 0, "alpha_2": 1}
    )
    assert_allclose([fit.params["theta_1"], fit.params["theta_2"]], [0.01600, 0.10614], atol=1e-5)


@pytest.mark.parametrize("censoring", [False, True])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_unlabelled_fit_is_the_peak_near_the_truth(censoring, unit):
    flags = censoring & (TWO_WEIBULLS > LIMITS)
    x = np.where(flags, LIMITS, TWO_WEIBULLS)
    fit = ls.fit_mixture(stats.weibull_min, x * unit, censored=flags, rng=1)
    values = np.array(list(fit.params.values()))[:5] / [1, unit, 1, 1, unit]
    best = optimize.minimize(
        lambda v: -two_weibulls(v * [1, 10, 0.1, 1, 10], x, flags), [1.5, 2, 4, 4, 10]
    )
    assert_allclose(values / [1, 10, 0.1, 1, 10], best.x, rtol=1e-4)
    assert fit.log_likelihood == pytest.approx(
        log_likelihood(fit.dist, unit * x[~flags], right=unit * x[flags])
    )


def test_unlabelled_covariance_is_the_inverse_hessian():
    fit = ls.fit_mixture(stats.weibull_min, TWO_WEIBULLS, rng=1)
    values = np.array(list(fit.params.values()))[:5]
    steps = np.diag(1e-4 * values)

    def second(a, b):
        corners = [
            s * t * two_weibulls(values + s * a + t * b, TWO_WEIBULLS)
            for s in (-1, 1)
            for t in (-1, 1)
        ]
        return sum(corners) / (4 * a.sum() * b.sum())

    hessian = [[second(a, b) for a in steps] for b in steps]
    assert_allclose(fit.covariance[:5, :5], -np.linalg.inv(hessian), rtol=1e-3)


def test_memberships_are_in_the_order_of_the_data():
    flags = TWO_WEIBULLS > LIMITS
    x = np.minimum(TWO_WEIBULLS, LIMITS)
    fit = ls.fit_mixture(stats.weibull_min, x, censored=flags, rng=1)
    joint = np.transpose([np.where(flags, part.sf(x), part.pdf(x)) for part in fit.dist.components])
    joint *= fit.dist.weights
    assert_allclose(fit.membership(), joint / joint.sum(axis=1, keepdims=True), rtol=1e-9)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


@pytest.mark.slow
def test_many_components_in_order_of_median():
    medians = np.array([1e3, 1, 1e-3, 30, 0.03])
    x = stats.lognorm.rvs(0.3, scale=medians, size=(40, 5), random_state=1).ravel()
    fit = ls.fit_mixture(stats.lognorm, x, 5, rng=1)
    assert_allclose([part.median() for part in fit.dist.components], np.sort(medians), rtol=0.15)
    assert_allclose(fit.dist.weights, 0.2, rtol=1e-6)


def test_a_peak_on_a_background():
    x = stats.norm.rvs(0, [0.2, 3], size=(200, 2), random_state=1).ravel()
    fit = ls.fit_mixture(stats.norm, x, rng=1)
    assert sorted([fit.params["scale_1"], fit.params["scale_2"]]) == pytest.approx(
        [0.2, 3], rel=0.2
    )


def test_interval_censored_mixture():
    upper = np.ceil(TWO_WEIBULLS / 10) * 10
    fit = ls.fit_mixture(
        stats.weibull_min, stats.CensoredData.interval_censored(upper - 10, upper), rng=1
    )
    assert_allclose(list(fit.params.values()), [1.5, 20, 0.4, 4, 100, 0.6], rtol=0.2)


@pytest.mark.parametrize("step", [1, 10])
def test_rounded_data_do_not_collapse(step):
    fit = ls.fit_mixture(stats.weibull_min, np.ceil(TWO_WEIBULLS / step) * step, rng=1)
    assert fit.converged
    assert max(fit.params["c_1"], fit.params["c_2"]) < 6


def test_ties_that_leave_no_peak_are_treated_as_rounding():
    x = np.repeat(np.arange(1, 10), [38, 2, 2, 22, 36, 50, 30, 14, 6])
    with pytest.warns(ls.AccuracyWarning, match="tied values"):
        fit = quietly(ls.fit_mixture, stats.weibull_min, x, rng=1)
    assert fit.params["weight_1"] == pytest.approx(0.2, abs=0.02)
    assert fit.log_likelihood == pytest.approx(
        np.log(fit.dist.cdf(x + 0.5) - fit.dist.cdf(x - 0.5)).sum()
    )


@pytest.mark.parametrize(
    ("family", "x"), [(stats.weibull_min, [1, 2] * 9), (stats.expon, [0, 0, 0, 5])]
)
def test_a_collapse_is_never_a_good_fit(family, x):
    # Warnings are errors in these tests.
    with pytest.raises((stats.FitError, ls.BoundaryWarning), match=r"collapses|weight_. -> 0"):
        ls.fit_mixture(family, x, rng=1)


def test_a_needless_component_is_a_boundary():
    x = stats.gamma.rvs(5, size=100, random_state=1)
    with pytest.warns(ls.BoundaryWarning, match="weight_. -> 0"):
        fit = ls.fit_mixture(ls.lindley, x, rng=1)
    assert fit.log_likelihood == pytest.approx(ls.fit(ls.lindley, x).log_likelihood, abs=1e-3)


def test_a_component_on_a_boundary_is_named():
    assert "alpha_1" in quietly(ls.fit_mixture, ls.two_param_lindley, AIR, rng=1).at_boundary


def test_one_component_is_the_plain_fit():
    fit, plain = ls.fit_mixture(ls.lindley, AIR, 1), ls.fit(ls.lindley, AIR)
    assert fit.aic == pytest.approx(plain.aic)
    assert fit.confidence_interval()["weight_1"] == (1, 1)


def test_goodness_of_fit_of_a_mixture():
    assert (
        ls.fit_mixture(stats.weibull_min, TWO_WEIBULLS, rng=1).goodness_of_fit(19, rng=1).ad.pvalue
        > 0.05
    )


@pytest.mark.parametrize(
    ("kwds", "error", "words"),
    [
        ({"n_components": 51}, ValueError, "limit is 50"),
        ({"n_components": 0}, ValueError, "n_components"),
        ({"n_components": 2.0}, TypeError, "n_components"),
        ({"n_components": 20}, ValueError, "only 33 observations"),
        ({"labels": [1, 2]}, ValueError, "2 entries.*33"),
        ({"labels": [1, 2, 3] * 11}, ValueError, "n_components=3"),
        ({"labels": [None, *LABELS[1:]]}, ValueError, "missing at position 0"),
        ({"labels": np.array(["a", *LABELS[1:]], object)}, TypeError, "sorted"),
        ({"labels": LABELS, "censored": np.equal(LABELS, 2)}, stats.FitError, "component 2"),
        ({"fixed": {"theta_1": 1}}, ValueError, "without labels"),
        ({"fixed": {"rate": 1}}, ValueError, "rate"),
    ],
)
def test_mistakes_are_named(kwds, error, words):
    with pytest.raises(error, match=words):
        ls.fit_mixture(ls.lindley, WEEKS, **kwds)


def test_a_narrow_peak_is_found_or_the_fit_is_refused():
    rng = np.random.default_rng(36)
    labels = rng.choice(3, 100, p=rng.dirichlet(np.full(3, 4)))
    x = rng.normal(np.cumsum(rng.uniform(1, 3.5, 3))[labels], rng.uniform(0.5, 1.3, 3)[labels])
    try:
        fit = ls.fit_mixture(stats.norm, x, 3, rng=0)
    except stats.FitError as error:
        assert "many peaks" in str(error)
    else:
        # EM from 160 random starts reaches -158.81, where no component counts as a chance cluster.
        assert fit.log_likelihood == pytest.approx(-158.81, abs=0.02)


@pytest.mark.parametrize("p", [0.1, 1 - 1e-13])
def test_quantiles_of_a_family_whose_own_tail_loses_digits(p):
    x = stats.rice.rvs(np.repeat([2, 9], 60), random_state=1)
    fit = ls.fit_mixture(stats.rice, x, 2, rng=1)
    found, dist = fit.quantile(p).value, fit.dist
    # The square of a Rice variable is a noncentral chi-square.
    tails = [
        stats.ncx2.sf((found / part.kwds["scale"]) ** 2, 2, part.args[0] ** 2)
        for part in dist.components
    ]
    assert dist.weights @ tails == pytest.approx(1 - p, rel=1e-6, abs=0)


def test_the_fitted_distribution_prints_plain_weights():
    fit = ls.fit_mixture(stats.expon, WEEKS, 2, labels=LABELS)
    assert repr(fit.dist).endswith("[0.515152, 0.484848])")  # 17 and 16 of the 33 units
