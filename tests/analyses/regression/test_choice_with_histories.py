"""Checks, nested tests and comparisons of fits to histories, and sets of histories."""

import json
import re

import numpy as np
import pytest
from scipy import optimize, stats

import lindleystats as ls

from .exposures import Weibull, log_likelihood, power

W, LOG = stats.weibull_min, {"V": "log"}
# No unit reaches the last step, but those of a resample do.
STEPS = ls.history([2, 3, 4, 5], [250, 100, 30, 10])
AGES = np.array([140, 262, 291, 305, 322, 338, 347, 353, 359, 366, 377.0])
HOURS = np.array([812, 1430, 2011, 1150, 1720, 187, 260, 494, 305, 371, 41, 58, 97, 66, 80])
VOLTS = {"V": np.repeat([20.0, 30, 45], 5)}
DUTY, RISING = ls.history([20, 40], [5, 5], repeat=True), ls.history([20, 30], 10)


def fit(family=W, V=STEPS, **options):
    return ls.fit_regression(family, AGES, {"V": V}, **options or {"transforms": LOG})


def highest(b=None, c=None):
    """The Weibull's greatest log-likelihood, with the exponent or the shape held."""
    rows = [(STEPS, x, x, 1, 0) for x in AGES]

    def loss(p):
        slope, shape = p[1] if b is None else b, np.exp(p[2]) if c is None else c
        return -log_likelihood(
            rows, lambda S, _: power(S / 3, p[0], slope), lambda _: Weibull(shape)
        )

    return -optimize.minimize(loss, [5, -3, 0.5], method="Nelder-Mead", tol=1e-5).fun


def test_a_term_is_checked_though_no_unit_reached_the_last_step():
    checks = fit().checks(n_resamples=499)
    assert checks["V"].statistic == pytest.approx(2 * (highest() - highest(b=0)), abs=1e-5)
    assert "followed histories" in checks["lack of fit"].reason
    # With no effect, the voltage of the last step changes only the larger model's fits.
    shorter = fit(V=ls.history([2, 3, 4], [250, 100, 30])).checks(n_resamples=499)["V"]
    assert checks["V"].pvalue == pytest.approx(shorter.pvalue, abs=0.05)


@pytest.mark.parametrize("held", [{"b": 0}, {"c": 1}])
def test_nested_fits_to_a_history(held):
    smaller = ls.fit(W, AGES) if "b" in held else fit(stats.expon)
    test = ls.likelihood_ratio_test(smaller, fit(), n_resamples=199)
    assert test.statistic == pytest.approx(2 * (highest() - highest(**held)), abs=1e-5)
    assert (test.df, test.n_resamples) == (1, 199)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1), abs=0.15)


def test_fits_to_a_history_that_are_not_nested_are_refused():
    with pytest.raises(ValueError, match="compare"):
        ls.likelihood_ratio_test(fit(stats.lognorm), fit(terms="log(V) + I(log(V)**2)"))


def test_a_comparison_of_fits_to_a_history():
    table = ls.compare(AGES, [W, stats.expon], covariates={"V": STEPS}, transforms=LOG)
    heights = sorted(each.log_likelihood for each in table)
    assert heights == pytest.approx([highest(c=1), highest()], abs=1e-5)
    weights = table.average.weights
    each = [weights[f.name] * fit(f).at(V=STEPS).dist.sf(300) for f in (W, stats.expon)]
    assert table.average.at(V=STEPS).survival(300).value == pytest.approx(sum(each))


@pytest.mark.parametrize("which", ["average", "best"])
def test_the_remedy_for_a_family_that_takes_no_history_works(which):
    lives = 100 + 5 * np.log(HOURS / 300)
    with pytest.raises(ValueError, match="no answer under norm and logistic") as refusal:
        getattr(ls.compare(lives, covariates=VOLTS, transforms=LOG), which).at(V=DUTY)
    listed = re.search(r"ls.compare\(data, \[(.*?)\]", str(refusal.value))[1].split(", ")
    modules = {"stats": stats, "ls": ls}
    families = [getattr(modules[a], b) for a, b in (each.split(".") for each in listed)]
    model = getattr(ls.compare(lives, families, covariates=VOLTS, transforms=LOG), which)
    harsh, mixed, mild = (model.at(V=V).quantile(0.5).value for V in (40, DUTY, 20))
    assert harsh < mixed < mild


@pytest.mark.parametrize("given", [[DUTY, RISING], [25, DUTY, 30.5]])
def test_a_list_of_histories_gives_a_set_of_sources(given):
    model = ls.fit_regression(W, HOURS, VOLTS, transforms=LOG)
    sources, wanted = model.at(V=given), [model.at(V=V).quantile(0.1).value for V in given]
    assert sources.labels == tuple(given)
    assert sources.quantile(0.1).value == pytest.approx(wanted)
    assert sources[DUTY].quantile(0.1).value == wanted[given.index(DUTY)]
    assert str(DUTY) in json.loads(json.dumps(sources.quantile(0.1).to_dict()))["labels"]
    with pytest.raises(KeyError, match=re.escape(str(DUTY))):
        sources[STEPS]
