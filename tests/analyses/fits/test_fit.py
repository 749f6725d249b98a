"""``ls.fit`` by maximum likelihood."""

import dataclasses
import json
import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lindleystats as ls

from .helpers import AIR, CONTINUOUS, REPAIRS, log_likelihood, name, quietly

# The smallest negative log-likelihoods known, for the air conditioning and the repair times.
BEST = {
    ls.gamma_lindley: (1044.07683, 100.56821),
    ls.lindley: (1082.65462, 109.98471),
    ls.two_param_lindley: (1038.24836, 105.00621),
    ls.zeghdoudi_lindley: (1038.24836, 105.00621),
    ls.marshall_olkin_lindley: (1046.22052, 102.14031),
    ls.weighted_lindley: (1045.96588, 108.12666),
    ls.new_weighted_lindley: (1082.64255, 109.48216),
    ls.gamma_modified_weibull: (1032.01, 100.02),
    ls.gamma_uniform: (1037.61235, 104.93094),
    stats.gamma: (1037.61235, 104.93094),
    stats.lognorm: (1035.67634, 100.01632),
}
EDGES = {"two_param_lindley", "zeghdoudi_lindley", "gamma_modified_weibull", "gamma_uniform"}


@pytest.mark.parametrize("family", BEST, ids=name)
def test_reaches_the_best_known_likelihood(family):
    for data, best in zip([AIR, REPAIRS], BEST[family]):
        fit = quietly(ls.fit, family, data)
        assert -fit.log_likelihood < best + 2e-5
        assert fit.log_likelihood == pytest.approx(log_likelihood(fit.dist, data), abs=1e-7)
        assert fit.converged
        assert bool(fit.at_boundary) == (family.name in EDGES)


def test_leukaemia_estimates():
    weeks = ls.datasets.leukaemia()
    alphas = [ls.fit(ls.m_transformed_expon, group).params["alpha"] for group in weeks]
    assert alphas == pytest.approx([90.650611, 25.440669], abs=1e-6)
    thetas = [ls.fit(ls.lindley, group).params["theta"] for group in weeks]
    assert thetas == pytest.approx([0.03152584, 0.10614845], abs=1e-8)


def test_insulating_fluid_estimates():
    fluid = ls.datasets.insulating_fluid()
    fit = ls.fit(ls.hypoexpon, fluid.active + fluid.standby)
    assert fit.params == pytest.approx({"alpha": 0.0183008, "beta": 0.823039}, rel=3e-6)


def test_published_standard_errors():
    fit = ls.fit(ls.gamma_lindley, REPAIRS)
    assert fit.params == pytest.approx({"alpha": 4.35873, "beta": 0.551245}, rel=2e-6)
    assert fit.standard_errors == pytest.approx({"alpha": 2.1426, "beta": 0.2801}, rel=5e-4)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_search_reaches_full_precision(unit):
    x = REPAIRS * unit
    gap = np.log(x.mean()) - np.log(x).mean()
    a = float(mpmath.findroot(lambda a: mpmath.log(a) - mpmath.digamma(a) - gap, 1))
    assert ls.fit(stats.gamma, x).params == pytest.approx({"a": a, "scale": x.mean() / a}, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_closed_form_matches_the_mean(alpha, unit):
    fit = ls.fit(ls.two_param_lindley, REPAIRS * unit, fixed={"alpha": alpha})
    assert fit.dist.mean() == pytest.approx(REPAIRS.mean() * unit, rel=1e-12, abs=0)


def test_inverse_lindley_is_lindley_on_reciprocals():
    theta = ls.fit(ls.inverse_lindley, REPAIRS).params["theta"]
    assert ls.lindley.mean(theta) == pytest.approx(np.mean(1 / REPAIRS), rel=1e-13)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("family", [f for f in CONTINUOUS if f._absorb_scale], ids=name)
def test_families_closed_under_scaling_fit_alike_in_any_unit(family, unit):
    plain, scaled = (quietly(ls.fit, family, REPAIRS * factor) for factor in (1, unit))
    expected = plain.log_likelihood - REPAIRS.size * np.log(unit)
    assert scaled.log_likelihood == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_family_without_hints_is_fitted(unit):
    class Plain(type(ls.gamma_lindley)):
        def _links(self, *_):
            return {}

    expected = quietly(ls.fit, ls.gamma_lindley, AIR * unit).log_likelihood
    fit = quietly(ls.fit, Plain(name="plain"), AIR * unit)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-4)


def test_a_users_scipy_subclass_is_fitted():
    class Weibull(stats.rv_continuous):
        def _pdf(self, x, c):
            return c * x ** (c - 1) * np.exp(-(x**c))

    expected = ls.fit(stats.weibull_min, REPAIRS).params
    assert ls.fit(Weibull(a=0, name="mine"), REPAIRS).params == pytest.approx(expected, rel=1e-7)


def test_the_higher_of_two_peaks_is_found():
    # One early failure makes a second peak, at a fast rate near its reciprocal.
    x = np.append(stats.gamma.ppf(np.linspace(0.02, 0.98, 60), 1.25), 2e-5)
    rates = np.geomspace(1, 1e7, 200)
    profile = [ls.fit(ls.hypoexpon, x, fixed={"beta": rate}).log_likelihood for rate in rates[::5]]
    assert ls.fit(ls.hypoexpon, x).log_likelihood >= max(profile)


def test_a_faint_early_hazard_is_found():
    truth = ls.extended_lindley(6e-5, -1276, 0.39)
    x = truth.ppf(np.linspace(0.001, 0.999, 500))
    assert ls.fit(ls.extended_lindley, x).log_likelihood > log_likelihood(truth, x)


def test_both_ends_are_tried_on_a_narrow_sample():
    x = 1 + 1e-3 * np.random.default_rng(0).normal(size=80)[40:]
    fit = quietly(ls.fit, ls.extended_inverse_lindley, x)
    for alpha in (0, 1e9):
        end = ls.fit(ls.extended_inverse_lindley, x, fixed={"alpha": alpha})
        assert fit.log_likelihood > end.log_likelihood - 1e-4


@pytest.mark.parametrize(
    ("family", "names"),
    [
        (ls.weighted_lindley, ["theta", "alpha"]),
        (ls.gamma_uniform, ["alpha", "beta", "scale"]),
        (stats.weibull_min, ["c", "scale"]),
        (stats.t, ["df", "loc", "scale"]),
        (stats.genextreme, ["c", "loc", "scale"]),
        (stats.genpareto, ["c", "scale"]),
        (stats.uniform, ["scale"]),
    ],
    ids=name,
)
def test_textbook_parameters(family, names):
    assert list(quietly(ls.fit, family, REPAIRS).params) == names


@pytest.mark.parametrize(
    "family", [stats.t, stats.laplace, stats.cauchy, stats.gumbel_r, stats.logistic], ids=name
)
@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (-1e6, 1), (0, 1e-6)])
def test_location_families_match_or_beat_scipy(family, shift, unit):
    best = log_likelihood(family(*family.fit(REPAIRS)), REPAIRS) - REPAIRS.size * np.log(unit)
    assert ls.fit(family, shift + unit * REPAIRS).log_likelihood > best - 1e-6


@pytest.mark.parametrize(
    "dist",
    [stats.nct(14, 0.2), stats.geninvgauss(2.3, 1.5), stats.vonmises(4)],
    ids=lambda d: d.dist.name,
)
def test_awkward_scipy_families(dist):
    # They overflow, warn at extreme shapes, and have a periodic density.
    x = dist.rvs(60, random_state=2)
    assert 0 < quietly(ls.fit, dist.dist, x).log_likelihood - log_likelihood(dist, x) < 8


def test_a_freed_location():
    fit = ls.fit(stats.lognorm, REPAIRS, free=["loc"])

    def profile(loc):
        logs = np.log(REPAIRS - loc)
        return logs.size * np.log(logs.std()) + logs.sum()

    loc = optimize.minimize_scalar(profile, bounds=(0, 0.19), options={"xatol": 1e-9}).x
    assert fit.params["loc"] == pytest.approx(loc, abs=1e-7)


def test_result_summaries():
    fit = ls.fit(stats.expon, REPAIRS)
    loglik = -46 * (np.log(REPAIRS.mean()) + 1)
    summaries = [fit.log_likelihood, fit.aic, fit.bic, fit.n]
    assert_allclose(summaries, [loglik, 2 - 2 * loglik, np.log(46) - 2 * loglik, 46])
    assert_allclose(fit.covariance, [[REPAIRS.mean() ** 2 / 46]], rtol=1e-7)
    assert json.loads(json.dumps(fit.to_dict()))["params"] == fit.params


def test_result_is_immutable_and_pickles():
    data = REPAIRS.copy()
    fit = ls.fit(ls.gamma_lindley, data)
    data[:] = 1
    text = repr(fit)
    fit.params["alpha"] = fit.covariance[0, 0] = 0
    for attribute in ("params", "dist", "log_likelihood", "new"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(fit, attribute, 0)
    assert repr(fit) == repr(pickle.loads(pickle.dumps(fit))) == text
    assert "-100.568" in text
    assert "<td" in fit._repr_html_()


@pytest.mark.parametrize(
    ("family", "kwds", "error", "words"),
    [
        (ls.lindley(1), {}, TypeError, "frozen"),
        (REPAIRS, {}, TypeError, "family comes first"),
        ("lindley", {}, TypeError, "family of distributions"),
        (ls.lindley, {"method": "mel"}, ValueError, "Did you mean 'mle'"),
        (ls.lindley, {"information": "fisher"}, ValueError, "information"),
        (ls.lindley, {"fixed": {"theat": 1}}, ValueError, "Did you mean 'theta'"),
        (ls.lindley, {"free": ["location"]}, ValueError, "free.*'location'"),
        (ls.lindley, {"fixed": {"theta": 1}}, ValueError, "nothing to estimate"),
        (ls.lindley, {"fixed": ["loc"]}, TypeError, "dictionary"),
        (ls.lindley, {"fixed": {"loc": 0}, "free": ["loc"]}, ValueError, "both"),
        (ls.lindley, {"fixed": {"loc": 1}}, ValueError, r"0\.2.*outside the support"),
        (ls.gamma_lindley, {"fixed": {"alpha": -1}}, ValueError, r"alpha.*-1.*\(0, inf\)"),
        (ls.gamma_lindley, {"fixed": {"alpha": np.nan}}, ValueError, "alpha.*nan"),
        (ls.gamma_lindley, {"fixed": {"alpha": [1, 2]}}, TypeError, "one number"),
        (ls.gamma_uniform, {"fixed": {"scale": 20}}, ValueError, "22.*outside the support"),
    ],
)
def test_mistakes_are_named(family, kwds, error, words):
    with pytest.raises(error, match=words):
        ls.fit(family, REPAIRS, **kwds)


@pytest.mark.parametrize(
    "family", [ls.extended_power_lindley, ls.extended_inverse_lindley], ids=name
)
def test_early_removals_do_not_stop_a_fit_to_narrow_failures(family):
    """The data's typical size, raised to the fitted power, is beyond the range of floats."""
    x = np.append(stats.weibull_min.rvs(100, size=30, random_state=1), [1e-4] * 30)
    small, plain = (quietly(ls.fit, family, unit * x, censored=x < 0.5) for unit in (0.02, 1))
    assert_allclose(small.log_likelihood + 30 * np.log(0.02), plain.log_likelihood, atol=1e-4)
