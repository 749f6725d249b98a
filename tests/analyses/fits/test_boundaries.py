"""Optima on an edge, at infinity, or nowhere."""

import re
import warnings

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

from .helpers import AIR, CONTINUOUS, REPAIRS, log_likelihood, name, quietly

NARROW = stats.gamma.ppf(np.linspace(0.01, 0.99, 50), 5)


def on_boundary(family, data, **kwds):
    with pytest.warns(ls.BoundaryWarning, match="boundary") as caught:
        fit = ls.fit(family, data, **kwds)
    assert caught[0].filename == __file__
    assert fit.converged
    assert np.isnan(list(fit.standard_errors.values())).all()
    assert "boundary" in repr(fit)
    return fit


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_an_edge_is_reached_exactly(unit):
    fit = on_boundary(ls.two_param_lindley, AIR * unit)
    assert fit.at_boundary == ("alpha",)
    expected = {"theta": 1 / (AIR.mean() * unit), "alpha": 0}
    assert fit.params == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("family", "names"),
    [
        (ls.two_param_lindley, ("alpha",)),
        (ls.zeghdoudi_lindley, ("beta",)),
        (ls.hypoexpon, ("beta",)),
    ],
    ids=name,
)
def test_the_gamma_limit_is_reached(family, names, unit):
    x = NARROW * unit
    fit = on_boundary(family, x)
    assert fit.at_boundary == names
    limit = log_likelihood(stats.gamma(2, scale=x.mean() / 2), x)
    assert fit.log_likelihood == pytest.approx(limit, abs=1e-4)


def test_every_parameter_on_a_ridge_is_named():
    assert on_boundary(ls.gamma_uniform, REPAIRS).at_boundary == ("beta", "scale")


@pytest.mark.parametrize(("fixed", "free"), [("theta", "beta"), ("beta", "theta")])
def test_a_joint_constraint_is_an_edge(fixed, free):
    value = {"theta": 0.5, "beta": 0.01}[fixed]
    fit = on_boundary(ls.zeghdoudi_lindley, REPAIRS / 9, fixed={fixed: value})
    both = {fixed: value} | fit.params
    assert fit.at_boundary == (free,)
    assert both["beta"] == pytest.approx(both["theta"] / (1 + both["theta"]), rel=1e-5)


def test_an_end_of_the_support_is_an_edge():
    assert on_boundary(stats.uniform, REPAIRS).params == {"scale": 24.5}
    fit = on_boundary(stats.expon, REPAIRS, free=["loc"])
    assert fit.params == pytest.approx({"loc": 0.2, "scale": REPAIRS.mean() - 0.2}, rel=1e-9)
    assert on_boundary(stats.pareto, REPAIRS).params["scale"] == 0.2


@pytest.mark.parametrize("family", [stats.weibull_min, stats.gamma, stats.lognorm], ids=name)
@pytest.mark.parametrize(
    ("data", "censored"),
    [([1, 2, 3], [1, 1, 1]), ([3, 3, 3, 3], None), ([1, 2, 3], [1, 1, 0]), ([5e6], None)],
)
def test_no_finite_maximum_is_an_error(family, data, censored):
    with pytest.raises(stats.FitError, match=r"unbounded|no maximum"):
        ls.fit(family, data, censored=censored)


@pytest.mark.parametrize("family", CONTINUOUS, ids=name)
def test_equal_values_never_give_a_quiet_spike(family):
    try:
        fit = quietly(ls.fit, family, [3.0] * 6)
    except stats.FitError as error:
        assert "unbounded" in str(error)
    else:
        assert fit.dist.pdf(3.0) < 3


@pytest.mark.parametrize("family", [stats.norm, stats.t], ids=name)
def test_a_scale_collapses_on_a_held_loc(family):
    with pytest.raises(stats.FitError, match="every failure is at 3"):
        ls.fit(family, [3.0] * 4, fixed={"loc": 3})


def test_rounding_error_on_the_way_to_a_collapse_is_not_taken_for_a_peak():
    with pytest.raises(stats.FitError, match="unbounded"):
        ls.fit(stats.beta, [0.3] * 3, fixed={"scale": 1})


@pytest.mark.parametrize("method", ["mps", "ls", "ad", "percentile"])
def test_no_estimator_takes_a_spread_from_equal_values(method):
    with pytest.raises(stats.FitError, match="every failure is at 3"):
        ls.fit(stats.weibull_min, [3.0] * 4, method=method)


def test_equal_values_have_a_fit_if_a_narrow_spread_is_held():
    assert ls.fit(stats.weibull_min, [3.0] * 4, fixed={"c": 1e6}).params == pytest.approx(
        {"scale": 3}
    )
    normal = on_boundary(stats.t, [3.0] * 4, fixed={"scale": 1e-3})
    assert normal.log_likelihood == pytest.approx(4 * stats.norm.logpdf(0, scale=1e-3), abs=1e-3)
    joint = ls.fit_jointly(stats.gamma, [1e6] * 3, [2e6] * 3, fixed={"scale": 1})
    # The likelihood equation is digamma(a) = log(x), and digamma(a) is near log(a - 1/2).
    assert list(joint.params.values()) == pytest.approx([1e6 + 0.5, 2e6 + 0.5])


def test_a_support_that_closes_on_an_observation_is_an_error():
    with pytest.raises(stats.FitError, match=r"unbounded.*Hold loc"):
        ls.fit(stats.weibull_min, REPAIRS, free=["loc"])


def test_an_optimum_beyond_floats_is_refused():
    # The rate would be about 1e6 ** -200.
    x = 1e6 * stats.weibull_min.ppf(np.linspace(0.01, 0.99, 40), 200)
    with pytest.raises(stats.FitError, match=r"beyond the range of floats.*unit"):
        ls.fit(ls.gamma_modified_weibull, x, fixed={"lam": 0, "k": 1})
    fit = ls.fit(ls.gamma_modified_weibull, x / 1e6, fixed={"lam": 0, "k": 1})
    assert fit.params["beta"] == pytest.approx(ls.fit(stats.weibull_min, x).params["c"], rel=1e-5)


@pytest.mark.parametrize("family", [ls.lindley, ls.marshall_olkin_lindley, stats.expon], ids=name)
def test_zero_is_accepted_where_the_density_is_positive(family):
    x = np.append(REPAIRS, 0)
    fit = ls.fit(family, x)
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.dist, x))


@pytest.mark.parametrize(
    "family", [ls.inverse_lindley, ls.hypoexpon, ls.weighted_lindley, stats.weibull_min], ids=name
)
def test_zero_is_refused_elsewhere(family):
    with pytest.raises(ValueError, match=r"exactly 0.*zero or infinite"):
        ls.fit(family, np.append(REPAIRS, 0))


def test_a_held_shape_can_allow_zero():
    fit = ls.fit(stats.weibull_min, [0, 1, 2], fixed={"c": 1})
    assert fit.params["scale"] == pytest.approx(1)


@pytest.mark.parametrize("family", [stats.gamma, stats.weibull_min, ls.power_lindley], ids=name)
def test_inspections_that_only_bracket_the_lives(family):
    data = stats.CensoredData(left=[5] * 5, right=[3] * 7)
    with pytest.raises((stats.FitError, ls.BoundaryWarning), match=r"do not determine|boundary"):
        ls.fit(family, data)


@pytest.mark.parametrize("seed", range(6))
def test_a_limit_is_named_where_rounding_hides_its_slope(seed):
    x = 2e-3 * np.random.default_rng(seed).lognormal(size=200)
    fit = quietly(ls.fit, ls.gamma_modified_weibull, np.minimum(x, 5e-3), censored=x > 5e-3)
    assert fit.params["k"] < 1e6 or "k" in fit.at_boundary


@pytest.mark.parametrize(
    "family", [ls.exponentiated_power_lindley, ls.gamma_modified_weibull], ids=name
)
@pytest.mark.parametrize("seed", range(12))
def test_a_better_power_function_limit_is_reached_or_refused(family, seed):
    x = stats.weibull_min.rvs(2, scale=0.5 * 2 ** (seed % 4), size=12, random_state=seed)
    power = -1 / np.log(x / x.max()).mean()
    limit = stats.powerlaw.logpdf(x, power, scale=x.max()).sum()
    try:
        with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
            fit = ls.fit(family, x)
    except stats.FitError as error:
        assert "beyond the range of floats" in str(error)
        held = re.search(r"fixed=(\{.*?\})", str(error))[1]
        assert held in ("{'alpha': 1}", "{'lam': 0}")
    else:
        assert fit.log_likelihood > limit - 1e-3
        assert all(1e-299 < value < 1e299 for value in fit.params.values() if value)


def test_a_subclass_is_fitted_by_its_own_density():
    class Doubled(type(stats.expon)):
        def _pdf(self, x):
            return 2 * np.exp(-2 * x)

    fit = ls.fit(Doubled(a=0, name="doubled"), REPAIRS)
    assert fit.params["scale"] == pytest.approx(2 * REPAIRS.mean())


def test_rounding_at_a_huge_gamma_shape_is_not_taken_for_a_peak():
    rng = np.random.default_rng(1)
    x = ls.gamma_modified_weibull.rvs(*np.exp(rng.uniform(-1.5, 1.5, 4)), size=30, random_state=rng)
    with pytest.raises(stats.FitError, match=r"is about 0\.3 higher in a limit"):
        ls.fit(ls.gamma_modified_weibull, x)
    dist = ls.gamma_modified_weibull(*quietly(ls.gamma_modified_weibull.fit, x, floc=0))
    # It contains the Weibull, and twice the gain from two more parameters is about chi-squared.
    gain = log_likelihood(dist, x) - ls.fit(stats.weibull_min, x).log_likelihood
    assert 0 <= gain < stats.chi2.isf(0.001, 2) / 2
    assert dist.cdf(np.median(x)) == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize("seed", range(12))
def test_scipys_gengamma_reaches_its_peak_or_names_the_form_that_does(seed):
    x = stats.lognorm(0.5).rvs(30, random_state=seed)
    try:
        fit = ls.fit(stats.gengamma, x)
    except stats.FitError as error:
        assert "ls.generalized_gamma" in str(error)
    else:
        peak = ls.fit(ls.generalized_gamma, x).log_likelihood
        assert fit.log_likelihood == pytest.approx(peak, abs=1e-3)


def test_scipys_gengamma_is_refused_on_the_wrong_side_of_the_lognormal():
    x = stats.lognorm(0.05, scale=1e-3).rvs(200, random_state=22)
    try:
        fit = ls.fit(stats.gengamma, x)
    except stats.FitError as error:
        assert "ls.generalized_gamma" in str(error)
    else:
        assert fit.log_likelihood >= ls.fit(stats.lognorm, x).log_likelihood


def test_a_fit_that_does_not_converge_is_among_a_comparisons_failures():
    x = stats.weibull_min(3).rvs(8, random_state=3)
    table = ls.compare(x, [ls.exponentiated_power_lindley, stats.weibull_min])
    assert len(table) == 1
    assert "beyond the range of floats" in table.failures["exponentiated_power_lindley"]
