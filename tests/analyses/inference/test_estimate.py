import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lindleystats as ls
from lindleystats._uncertainty.limits.profile import profile_curve

from .helpers import LEUKAEMIA, exact_odds, exponential_samples, fits, odds, quiet_fit

METHODS = ["profile", "wald", "logit", "bootstrap", "rstar"]
DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.fixture(scope="module")
def estimate():
    return ls.estimate_reliability(*fits(ls.lindley))


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("wald", (0.776040, 0.956813)),
        ("logit", (0.748142, 0.934056)),
        ("profile", (0.750487, 0.935393)),
    ],
)
def test_leukaemia(estimate, method, limits):
    assert_allclose(
        [estimate.reliability, estimate.standard_error], [0.866426, 0.046116], atol=6e-7
    )
    assert_allclose(estimate.confidence_interval(method=method), limits, atol=6e-7)


@pytest.mark.parametrize("method", METHODS)
def test_sides_and_complements(estimate, method):
    options = {"method": method, "rng": 1}
    low, high = estimate.confidence_interval(0.9, **options)
    greater = estimate.confidence_interval(0.95, alternative="greater", **options)
    less = estimate.confidence_interval(0.95, alternative="less", **options)
    assert_allclose([greater, less], [(low, 1), (0, high)], atol=1e-5)
    assert_allclose(estimate.failure_interval(0.9, **options), (1 - high, 1 - low), atol=1e-5)
    bound = estimate.failure_interval(0.95, alternative="less", **options)
    assert_allclose(bound, (0, 1 - low), atol=1e-5)


def test_a_bound_at_or_below_even_odds(estimate):
    assert estimate.confidence_interval(0.5, "profile", alternative="greater").low == pytest.approx(
        estimate.reliability
    )
    assert estimate.confidence_interval(
        0.025, "profile", alternative="greater"
    ).low == pytest.approx(0.935393)


@pytest.mark.parametrize(("n", "m"), [(3, 5), (10, 10), (30, 6)])
@pytest.mark.parametrize("level", [0.1, 0.95, 0.999])
def test_rstar_is_the_exact_interval_for_exponentials(n, m, level):
    samples = exponential_samples(n, m)
    exact = exact_odds(*samples, level)
    interval = ls.estimate_reliability(*fits(stats.expon, samples)).confidence_interval(
        level, "rstar"
    )
    assert_allclose(interval, exact / (1 + exact), atol=1e-3)


def test_rstar_allows_for_a_nuisance_parameter():
    x = np.random.default_rng(2).normal(2, 1, 10)
    t = np.sqrt(x.size) * x.mean() / x.std(ddof=1)
    shifts = [
        optimize.brentq(lambda d, p=p: stats.nct.cdf(t, 9, d) - p, 0, 15) for p in (0.975, 0.025)
    ]
    exact = stats.norm.cdf(np.divide(shifts, np.sqrt(x.size)))
    interval = ls.estimate_reliability(ls.fit(stats.norm, x), 0.0).confidence_interval(
        0.95, "rstar"
    )
    assert_allclose(interval, exact, atol=5e-3)  # the profile's lower limit is off by 0.02


@pytest.mark.parametrize("ratio", [1e-20, 1.0, 1e20, 1e100])
def test_both_tails_keep_their_digits(ratio):
    x, y = exponential_samples(10, 10, ratio)

    def drop(log_odds):  # the nuisance scale has a closed form
        r = np.exp(log_odds) * y.mean() / x.mean()
        return 20 * np.log((1 + r) / 2) - 10 * np.log(r) - DROP

    centre = np.log(x.mean() / y.mean())
    limits = np.array([optimize.brentq(drop, centre, centre + side) for side in (-5, 5)])
    estimate = ls.estimate_reliability(*fits(stats.expon, (x, y)))
    assert_allclose(
        estimate.confidence_interval(method="profile"), special.expit(limits), rtol=1e-5
    )
    assert_allclose(
        estimate.failure_interval(method="profile"), special.expit(-limits[::-1]), rtol=1e-5
    )
    error = special.expit(centre) * special.expit(-centre) * np.sqrt(0.2)
    assert estimate.standard_error == pytest.approx(error, rel=1e-5, abs=0)
    exact = 1 / (1 + exact_odds(x, y)[::-1])
    assert_allclose(estimate.failure_interval(method="rstar"), exact, rtol=2e-3)
    resampled = estimate.failure_interval(method="bootstrap", n_resamples=9999, rng=1)
    assert_allclose(resampled, exact, rtol=0.06)


def test_survival_from_a_censored_weibull():
    x = stats.weibull_min.rvs(1.5, scale=100, size=40, random_state=3)
    times, running = np.minimum(x, 90), x > 90
    fit = ls.fit(stats.weibull_min, times, censored=running)

    def drop(survival):
        def loss(c):
            law = stats.weibull_min(c, scale=30 / (-np.log(survival)) ** (1 / c))
            return -np.where(running, law.logsf(times), law.logpdf(times)).sum()

        return fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.2, 6)).fun

    estimate = ls.estimate_reliability(fit, system=lambda X: (X, 30.0))
    assert_allclose(
        [drop(limit) for limit in estimate.confidence_interval(method="profile")], DROP, rtol=1e-5
    )
    assert estimate.confidence_interval(method="rstar") == estimate.confidence_interval()


@pytest.mark.parametrize("family", [stats.weibull_min, ls.two_param_lindley, ls.hypoexpon])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_does_not_matter(family, unit):
    plain, scaled = (
        ls.estimate_reliability(*fits(family, [u * x for x in LEUKAEMIA])) for u in (1, unit)
    )
    assert_allclose(scaled.confidence_interval(), plain.confidence_interval(), atol=1e-5)


def test_a_boundary_fit_gets_the_extremes_of_its_likelihood_region():
    x = LEUKAEMIA[1]
    fit = quiet_fit(ls.two_param_lindley, x)
    estimate = ls.estimate_reliability(fit, 3.0)
    assert fit.at_boundary == ("alpha",)
    theta, alpha = np.geomspace(0.02, 0.3, 2000)[:, None], np.append(0, np.geomspace(1e-3, 10, 150))
    levels = sum(ls.two_param_lindley.logpdf(value, theta, alpha) for value in x)
    inside = ls.two_param_lindley.sf(3, theta, alpha)[levels >= fit.log_likelihood - DROP]
    assert_allclose(
        estimate.confidence_interval(method="profile"), (inside.min(), inside.max()), atol=3e-4
    )
    assert np.isnan(estimate.standard_error)
    for method in ("wald", "logit", "rstar", "bootstrap"):
        with pytest.raises(ValueError, match=r"boundary \(alpha\).*method='profile'"):
            estimate.confidence_interval(method=method)


def test_a_fit_at_infinity():
    x = stats.gamma.rvs(9, size=60, random_state=1)
    estimate = ls.estimate_reliability(quiet_fit(ls.two_param_lindley, x), 9.0)
    # The whole likelihood region lies close to the limit, a gamma(2).
    limit = ls.estimate_reliability(ls.fit(stats.gamma, x, fixed={"a": 2}), 9.0)
    assert_allclose(
        estimate.confidence_interval(method="profile"),
        limit.confidence_interval(method="profile"),
        atol=1e-4,
    )
    median = estimate.confidence_interval(0.5, "profile", alternative="greater").low
    assert median == pytest.approx(estimate.reliability)


def test_an_estimated_end_of_the_support_gets_the_exact_interval():
    x = np.random.default_rng(1).uniform(0, 10, 12)
    interval = ls.estimate_reliability(quiet_fit(stats.uniform, x), 5.0).confidence_interval()
    assert_allclose(interval, 1 - 5 / x.max() * np.array([1, 0.05 ** (1 / 12)]), atol=1e-5)


def test_an_estimate_of_exactly_one():
    x = np.random.default_rng(1).uniform(0, 10, 12)
    estimate = ls.estimate_reliability(1.1 * x.max(), quiet_fit(stats.uniform, x))
    assert (estimate.reliability, estimate.failure_probability) == (1, 0)
    assert_allclose(estimate.confidence_interval(), (1.1 * 0.05 ** (1 / 12), 1), atol=1e-5)


def test_a_failure_probability_that_underflows():
    fit = ls.fit(stats.norm, [44, 45, 46, 45.5, 44.5])
    estimate = ls.estimate_reliability(fit, 0.0)
    low, high = estimate.failure_interval(method="profile")
    assert estimate.failure_probability == low == 0
    # So far out only the spread is in doubt, and has chi-square limits. The profile gives 29.
    exact = 45 * np.sqrt(stats.chi2.ppf(0.025, 4) / 2.5)
    assert stats.norm.isf(estimate.failure_interval().high) == pytest.approx(exact, rel=0.04)

    def drop(z):
        loss = lambda sd: -stats.norm.logpdf([44, 45, 46, 45.5, 44.5], z * sd, sd).sum()  # noqa: E731
        return fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.5, 5)).fun

    assert drop(stats.norm.isf(high)) == pytest.approx(DROP, rel=1e-4)
    with pytest.raises(ValueError, match=r"exactly 1.*profile"):
        estimate.confidence_interval(method="wald")


def test_a_reliability_that_peaks_inside_the_region():
    fit = ls.fit(stats.norm, [-1, 0.2, 1.1], fixed={"scale": 1})
    estimate = ls.estimate_reliability(fit, system=lambda X: (stats.norm(1 - X.mean() ** 2), 0))
    furthest = 0.1 + stats.norm.ppf(0.975) / np.sqrt(3)
    assert_allclose(estimate.confidence_interval(), stats.norm.cdf([1 - furthest**2, 1]), atol=1e-5)


@pytest.mark.parametrize("method", METHODS[:4])
def test_the_same_fit_twice_has_one_set_of_parameters(method):
    fit = ls.fit(ls.lindley, LEUKAEMIA[0])
    estimate = ls.estimate_reliability(fit, fit)
    assert estimate.standard_error < 1e-9
    assert_allclose(estimate.confidence_interval(method=method, n_resamples=99), 0.5, atol=1e-8)


def test_known_parts():
    x = LEUKAEMIA[0]
    fit, stress = ls.fit(stats.expon, x), stats.expon(scale=20)
    exact = 2 * x.sum() / np.flip(stats.chi2.interval(0.95, 2 * x.size)) / 20
    interval = ls.estimate_reliability(fit, stress).confidence_interval(method="rstar")
    assert_allclose(odds(interval), exact, rtol=5e-4)
    certain = ls.estimate_reliability(stats.expon(scale=60), stress)
    assert_allclose([*certain.confidence_interval(), certain.standard_error], [0.75, 0.75, 0])


@pytest.mark.parametrize(
    "system",
    [
        lambda X, Y: (stats.expon(scale=float(X.mean())), Y),
        lambda X, Y: (stats.expon(scale=np.mean(X.mean())), Y),
    ],
    ids=["refuses arrays", "mixes arrays up"],
)
def test_a_system_written_for_scalars(system):
    pair = fits(stats.expon)
    assert_allclose(
        ls.estimate_reliability(*pair, system=system).confidence_interval(),
        ls.estimate_reliability(*pair).confidence_interval(),
    )


@pytest.mark.parametrize("method", ["ls", "wls", "mm", "mps"])
def test_other_estimators_have_a_default_and_a_bootstrap(method):
    estimate = ls.estimate_reliability(*fits(ls.lindley, method=method))
    with pytest.raises(ValueError, match="method='auto'"):
        estimate.confidence_interval(method="profile")
    assert "The limits are by" in repr(estimate)
    assert np.isfinite(estimate.standard_error) == (method == "mps")
    low, high = estimate.confidence_interval(0.8, "bootstrap", n_resamples=19, rng=1)
    assert 0.5 < low < estimate.reliability < high < 1


def test_the_profile_curve(estimate):
    logits, deviances = profile_curve(estimate._models.quantities[0], reach=3, points=24)
    roots = np.sign(logits - special.logit(estimate.reliability)) * np.sqrt(deviances)
    limits = special.expit(np.interp([-1.959964, 1.959964], roots, logits))
    assert_allclose(limits, (0.750487, 0.935393), atol=1e-4)


def test_printing_and_pickling(estimate):
    low = f"{estimate.confidence_interval().low:.6g}"
    assert low in repr(estimate) and low in estimate._repr_html_()
    copy = pickle.loads(pickle.dumps(estimate))
    assert copy.to_dict() == estimate.to_dict()
    assert copy.confidence_interval() == estimate.confidence_interval()


@pytest.mark.parametrize(
    ("call", "error", "match"),
    [
        (lambda f: ls.estimate_reliability(f), TypeError, "strength and a stress"),
        (lambda f: ls.estimate_reliability(f, [1, 2]), TypeError, "argument 2 is a sample"),
        (lambda f: ls.estimate_reliability(ls.lindley, f), TypeError, "not frozen"),
        (lambda f: ls.estimate_reliability(f, ls.lindley([1, 2])), ValueError, "array"),
        (lambda f: ls.estimate_reliability(f, system=3), TypeError, "must be a function"),
        (lambda f: ls.estimate_reliability(f, system=lambda X: X), TypeError, "must return"),
        (lambda f: ls.estimate_reliability(f, 1).confidence_interval(95), ValueError, "between"),
        (lambda f: ls.estimate_reliability(f, 1).failure_interval(0.9, "walt"), ValueError, "wald"),
    ],
)
def test_bad_input(call, error, match):
    with pytest.raises(error, match=match):
        call(ls.fit(ls.lindley, LEUKAEMIA[0]))
