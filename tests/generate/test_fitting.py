"""Made families are fitted with no hints."""

import ast
import re
import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats import generate as G
from tests.effort import LONG, cases

from .oracles import MAKERS, stacks

W, REPAIRS = stats.weibull_min, ls.datasets.repair_times()
NESTING = [name for name in MAKERS if name not in ("inverse", "unit")]
# A fit with more shapes can take a minute, so those are left to the long profile.
MOST_SHAPES = 4 if LONG else 3


def fit_without_warnings(*args, **kwds):
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        return ls.fit(*args, **kwds)


@pytest.mark.fits
@pytest.mark.parametrize("name", cases(NESTING, slow=["power"]))
@settings(max_examples=settings().max_examples // (5 if LONG else 10))
@given(data=st.data(), seed=st.integers(0, 99))
def test_a_fit_is_no_worse_than_its_base_or_the_truth(name, data, seed):
    case = data.draw(stacks(name).filter(lambda case: case.family.numargs <= MOST_SHAPES))
    x = case.frozen.rvs(40, random_state=seed)
    stop = min(np.sort(x)[33], x[x < np.inf].max(initial=-np.inf))
    # A sample can round onto an end of the support, where the likelihood has no peak.
    assume(np.unique(x[x <= stop]).size > 10 and not np.isin([x.min(), stop], [0, 1]).any())
    rows = ls.Observations(np.minimum(x, stop), censored=x > stop)
    truth = case.frozen.logpdf(x[x <= stop]).sum() + (x > stop).sum() * case.frozen.logsf(stop)
    held = {"scale": 1} if "unit" in case.family.name else {}
    base = fit_without_warnings(case.family._base, rows, fixed=held)
    try:
        fit = fit_without_warnings(case.family, rows, fixed=held)
    except stats.FitError as error:
        # The refusal names a special case, and that one can be fitted.
        assert "beyond the range of floats" in str(error)
        simpler = ast.literal_eval(re.search(r"fixed=(\{.*?\})", str(error))[1])
        fit = fit_without_warnings(case.family, rows, fixed=held | simpler)
    else:
        assert fit.log_likelihood > truth - 1e-3
    assert fit.log_likelihood > base.log_likelihood - 1e-3


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_any_unit_gives_the_same_fit(unit):
    x = stats.exponweib.rvs(3, 1.2, size=80, random_state=1)
    fit, same = ls.fit(G.exponentiated(W), x * unit), ls.fit(stats.exponweib, x)
    assert list(fit.params) == ["c", "exponent", "scale"]
    assert_allclose(fit.log_likelihood + 80 * np.log(unit), same.log_likelihood, rtol=1e-9)
    assert_allclose(fit.standard_errors["exponent"], same.standard_errors["a"], rtol=1e-3)
    fit, same = ls.fit(G.power(ls.lindley), x * unit), ls.fit(ls.power_lindley, x * unit)
    assert_allclose(fit.log_likelihood, same.log_likelihood, rtol=1e-9)
    y = stats.powernorm.rvs(0.3, size=200, random_state=1)
    fit, same = ls.fit(G.exponentiated(stats.norm), (5 - y) * unit), ls.fit(stats.powernorm, y)
    assert_allclose(fit.log_likelihood + 200 * np.log(unit), same.log_likelihood, rtol=1e-8)


def test_transformed_values_give_the_base_its_own_fit():
    c, scale = ls.fit(W, REPAIRS).params.values()
    assert_allclose(list(ls.fit(G.inverse(W), 1 / REPAIRS).params.values()), [c, 1 / scale], 1e-6)
    shares = REPAIRS / (1 + REPAIRS)
    assert ls.fit(G.unit(ls.akash), shares).params == pytest.approx(
        ls.fit(ls.akash, REPAIRS).params
    )
    assert ls.fit(ls.unit_lindley, shares).params == pytest.approx(
        ls.fit(ls.lindley, REPAIRS).params
    )
    k = np.floor(REPAIRS)
    for base in W, stats.norm, ls.xgamma:
        same = ls.fit(base, ls.Observations.between(k, k + 1))
        fit = ls.fit(G.discretized(base), k)
        assert fit.params == pytest.approx(same.params, rel=1e-5)
        assert_allclose(fit.dist.cdf(3), same.dist.cdf(4), rtol=1e-5)
        assert_allclose(
            fit.survival(3).confidence_interval(), same.survival(4).confidence_interval(), 0.03
        )


@pytest.mark.parametrize(
    ("family", "same", "names"),
    [
        (
            G.exponentiated(G.exponentiated(ls.lindley)),
            ls.exponentiated_lindley,
            "exponent, exponent_2",
        ),
        (G.power(W), W, "c, power"),
        (G.exponentiated(stats.gumbel_r), stats.gumbel_r, "exponent, loc"),
        (G.marshall_olkin(stats.logistic), stats.logistic, "tilt, loc"),
        (G.power(G.power(stats.expon)), W, "power, power_2"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_maker_that_adds_nothing_says_so(family, same, names):
    with pytest.warns(ls.BoundaryWarning, match=f"parameters {names} of .* are not identified"):
        fit = ls.fit(family, REPAIRS)
    simple = ls.fit(same, REPAIRS)
    assert_allclose(fit.log_likelihood, simple.log_likelihood, rtol=1e-9)
    assert np.isnan(list(fit.standard_errors.values())).all()
    assert "not identified" in repr(ls.compare(REPAIRS, [family, same]))
    ours, exact = (
        each.quantile(0.5).confidence_interval(method="profile") for each in (fit, simple)
    )
    assert_allclose(ours, exact, rtol=0.01)


def test_a_redundant_parameter_has_no_limits_until_its_partner_is_held():
    assert fit_without_warnings(G.power(W), REPAIRS).confidence_interval()["power"] == (0, np.inf)
    held = ls.fit(G.power(W), REPAIRS, fixed={"c": 1})
    assert_allclose(held.standard_errors["power"], ls.fit(W, REPAIRS).standard_errors["c"], 1e-4)


@pytest.mark.parametrize("method", ["auto", "profile", "wald", "bootstrap"])
def test_limits_in_a_system_are_those_of_the_named_family(method):
    def limits(family):
        estimate = ls.estimate_reliability(
            ls.fit(family, REPAIRS), system=lambda X: (ls.parallel(X, n=2), ls.lindley(2))
        )
        return estimate.confidence_interval(method=method, n_resamples=99, rng=1)

    assert_allclose(limits(G.exponentiated(ls.lindley)), limits(ls.exponentiated_lindley), 1e-4)


def test_the_default_comparison_has_unit_lindley_only_for_proportions():
    def names(x):
        table = ls.compare(x, "continuous")
        return {*table.weights, *table.failures}

    assert {"akash", "xlindley", "unit_lindley"} <= names(REPAIRS / (1 + REPAIRS))
    assert "unit_lindley" not in names(REPAIRS)
