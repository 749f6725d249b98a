"""Families that are typed in from a paper: their values, their fits, and where they serve."""

import copy
import json
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import exp, inf
from numpy.testing import assert_allclose, assert_equal
from scipy import special, stats

import lindleystats as ls
from tests import scipy_conformance
from tests.effort import SLOW_CHECKS

from .papers import LINE, PAPERS, family

from_formulas = ls.generate.from_formulas
LIVES = ls.power_lindley(0.7, 2).rvs(40, random_state=1)
LINDLEYS = ["lindley", "lindley_pdf", "lindley_hazard"]


def assert_matches_paper(name, shapes, x):
    with mp.workdps(220):
        exact, point = [mp.mpf(shape) for shape in shapes], mp.mpf(x)
        step = abs(point) * mp.mpf(10) ** -30
        cdf = PAPERS[name].cdf(point, *exact)
        pdf = (PAPERS[name].cdf(point + step, *exact) - cdf) / step
        wanted = {"cdf": cdf, "sf": 1 - cdf, "pdf": pdf, "hazard": pdf / (1 - cdf)}
        wanted |= {"logcdf": mp.log(cdf), "logsf": mp.log(1 - cdf)}
    X = family(name)(*shapes)
    for method, value in wanted.items():
        assert_allclose(getattr(X, method)(x), float(value), rtol=1e-9, err_msg=method)
    return float(cdf), float(wanted["sf"])


@pytest.mark.parametrize("name", PAPERS)
@settings(max_examples=max(settings().max_examples // 20, 3))
@given(data=st.data(), digits=st.floats(0.4, 30), upper=st.booleans())
def test_both_tails_are_those_of_the_paper(name, data, digits, upper):
    shapes = [shape * data.draw(st.floats(0.5, 3)) for shape in PAPERS[name].shapes]
    if name == "bounded" and upper:  # floats are too coarse beside 1 to hold a further quantile
        digits = min(digits, 6)
    X, chance = family(name)(*shapes), 10**-digits
    x = X.isf(chance) if upper else X.ppf(chance)
    assert_allclose(assert_matches_paper(name, shapes, x)[upper], chance, rtol=1e-9)


@pytest.mark.parametrize("name", PAPERS)
def test_tails_of_1e_minus_60(name):
    shapes = PAPERS[name].shapes
    X = family(name)(*shapes)
    for x in X.ppf(1e-60), 1 - 1e-14 if name == "bounded" else X.isf(1e-60):
        assert_matches_paper(name, shapes, x)


@pytest.mark.parametrize("name", LINDLEYS)
def test_every_method_is_the_catalogues(name):
    own, known = family(name)(0.7), ls.lindley(0.7)
    x = np.array([-1, 0, 1e-300, 1, 1e3, 1e5, inf, np.nan])
    for method in "pdf", "logpdf", "logcdf", "logsf", "hazard":
        assert_allclose(getattr(own, method)(x), getattr(known, method)(x), 1e-9, err_msg=method)
    assert_allclose(own.stats("mvsk"), known.stats("mvsk"), rtol=1e-9)
    assert_allclose(own.entropy(), known.entropy(), rtol=1e-9)
    assert_allclose(own.mode(), known.mode(), rtol=1e-6)
    assert_allclose(own.mean_residual_life([0, 30]), known.mean_residual_life([0, 30]), rtol=1e-9)


def test_a_correction_beyond_the_floats_still_counts():
    """The sf is (2 exp(-x))**b to all its digits there."""
    X = family("kumaraswamy_g")(mu=1, a=2, b=0.001)
    assert_allclose(X.sf(2000), 2**0.001 * exp(-2), rtol=1e-9)
    assert_allclose(X.pdf(2000), 0.001 * 2**0.001 * exp(-2), rtol=1e-9)


def test_a_narrow_density_is_found_anywhere():
    assert_allclose(family("normal").cdf(1e6 - 5, mu=1e6, sigma=1), special.ndtr(-5), rtol=1e-8)
    assert_allclose(family("gamma").sf(1e15, 1e4, 1e-11), special.gammaincc(1e4, 1e4), rtol=1e-9)


def test_kinks_and_jumps():
    steps = from_formulas("steps", hazard=lambda x, a, b: np.where(x < 2, a, b))
    assert_allclose(steps.logsf([1, 2.5], 1, 3), [-1, -3.5], rtol=1e-9)
    laplace = from_formulas(
        "laplace",
        cdf=lambda x, s: np.where(x < 0, exp(x / s) / 2, 1 - exp(-x / s) / 2),
        support=LINE,
    )
    assert_allclose(laplace.sf(100, 1), exp(-100) / 2, rtol=1e-9)
    assert_allclose(laplace.pdf([-100, 100], 1), exp(-100) / 2, rtol=1e-9)


def test_a_tail_that_cannot_be_had_is_refused():
    opaque = from_formulas("opaque", cdf=lambda x, a: stats.gamma.cdf(x, a))
    assert_allclose(opaque.pdf(3, 2), 3 * exp(-3), rtol=1e-9)
    with pytest.raises(ValueError, match="cannot be differentiated.*give its pdf too"):
        opaque.sf(60, 2)
    both = from_formulas(
        "both", cdf=lambda x, a: stats.gamma.cdf(x, a), pdf=lambda x, a: stats.gamma.pdf(x, a)
    )
    assert_allclose(both.sf(60, 2), 61 * exp(-60), rtol=1e-9)


def test_a_density_that_has_lost_its_digits_is_refused():
    lossy = from_formulas("lossy", cdf=lambda x, b: 1 - (1 - special.gammainc(2, x)) ** b)
    assert_allclose(lossy.pdf(5, 0.3), 0.3 * 5 * exp(-5) * (6 * exp(-5)) ** -0.7, rtol=1e-9)
    for method in lossy.pdf, lossy.sf:
        with pytest.raises(ValueError, match="lose their digits"):
            method(50, 0.3)


@settings(max_examples=max(settings().max_examples // 10, 5))
@given(theta=st.floats(0.01, 20), k=st.integers(0, 200))
def test_counts_are_those_of_the_paper(theta, k):
    with mp.workdps(50):
        t = mp.mpf(theta)
        pmf = t**2 * (k + t + 2) / (t + 1) ** (k + 3)
        sf = (1 + (k + 1) * t / (1 + t) ** 2) / (1 + t) ** (k + 1)
        wanted = {"pmf": pmf, "sf": sf, "cdf": 1 - sf, "hazard": pmf / (pmf + sf)}
    for method, value in wanted.items():
        found = getattr(family("poisson_lindley"), method)(k, theta)
        assert_allclose(found, float(value), rtol=1e-9, err_msg=method)


def test_counts_have_the_catalogues_methods_and_fit():
    own, known = family("poisson_lindley"), ls.poisson_lindley
    assert_equal(own.ppf([1e-9, 0.5, 1 - 1e-9], 0.7), known.ppf([1e-9, 0.5, 1 - 1e-9], 0.7))
    assert_equal(own.isf(1e-40, [0.01, 3]), known.isf(1e-40, [0.01, 3]))
    assert_allclose(own.logsf(5000, 0.7), known.logsf(5000, 0.7), rtol=1e-9)
    assert_allclose(own.stats(0.7, moments="mvsk"), known.stats(0.7, moments="mvsk"), rtol=1e-9)
    assert abs(own.rvs(0.7, size=4000, random_state=1).mean() - known.mean(0.7)) < 0.15
    counts = [0, 1, 1, 2, 5, 0, 3, 8]
    limits = [ls.fit(each, counts).survival(3).confidence_interval() for each in (own, known)]
    assert_allclose(*limits, rtol=1e-6)


def test_a_pmf_may_overflow_in_floats():
    assert_allclose(family("poisson").sf(1100, 1000), stats.poisson.sf(1100, 1000), rtol=1e-9)
    assert_allclose(ls.fit(family("poisson"), [1000, 1100, 960]).params["lam"], 1020, rtol=1e-7)
    plain = from_formulas("plain", pmf=lambda k, m: m**k * exp(-m) / special.factorial(k))
    with pytest.raises(ValueError, match=r"at m=200.*write special.gamma\(k \+ 1\)"):
        plain.pmf(200, 200)


def test_counts_with_other_ends_and_more_formulas():
    geometric = from_formulas(
        "geometric",
        pmf=lambda k, p: p * (1 - p) ** (k - 1),
        sf=lambda k, p: (1 - p) ** k,
        hazard=lambda k, p: p,
        support=(1, inf),
        domains={"p": (0, 1)},
    )
    assert_allclose(geometric.stats(0.3), stats.geom.stats(0.3), rtol=1e-9)
    binomial = from_formulas(
        "binomial",
        pmf=lambda k, p: special.binom(5, k) * p**k * (1 - p) ** (5 - k),
        support=(0, 5),
        domains={"p": (0, 1)},
    )
    assert_allclose(binomial.cdf([-1, 2, 5], 0.3), stats.binom.cdf([-1, 2, 5], 5, 0.3), rtol=1e-9)


@pytest.mark.parametrize(("unit", "stop"), [(1e-6, 1.7), (1, inf), (1e8, 1.7)])
@pytest.mark.parametrize(
    ("name", "known"),
    [
        *((name, ls.lindley) for name in LINDLEYS),
        ("power_lindley", ls.power_lindley),
        ("gamma", stats.gamma),
        ("weibull_hazard", stats.weibull_min),
        ("lognormal", stats.lognorm),
        ("loglogistic", stats.fisk),
        ("logistic", stats.logistic),
    ],
)
def test_fits_and_limits_are_the_catalogues(name, known, unit, stop):
    ages, failed = unit * np.minimum(LIVES, stop), stop > LIVES
    own, right = (ls.fit(each, ages, failed=failed) for each in (family(name), known))
    assert ", ".join(own.params) == family(name).shapes
    assert_allclose(own.log_likelihood, right.log_likelihood, rtol=0, atol=1e-8)
    limits = (fit.quantile([0.1, 0.9]).confidence_interval(method="rstar") for fit in (own, right))
    assert_allclose(*limits, rtol=1e-4)


def test_a_cdf_and_a_density_give_the_same_limits():
    x = family("ee")(2, 0.3).rvs(30, random_state=1)
    limits = [ls.fit(family(n), x).quantile(0.1).confidence_interval() for n in ("ee", "ee_pdf")]
    assert_allclose(*limits, rtol=1e-6)


def test_a_narrow_sample_far_from_zero():
    fit = ls.fit(family("normal"), 1e6 + LIVES)
    assert_allclose(fit.params["mu"] - 1e6, LIVES.mean(), rtol=1e-5)
    assert_allclose(fit.params["sigma"], LIVES.std(), rtol=1e-5)


def test_a_domain_has_the_ends_at_which_the_formulas_hold():
    values = family("transmuted").sf(1, 1, [-1.01, -1, 1, 1.01])
    assert_allclose(values, [np.nan, 2 * exp(-1) - exp(-2), exp(-2), np.nan])
    stated = from_formulas("stated", sf=lambda x, t: exp(-t * x), domains={"t": (0, inf)})
    assert np.isnan(stated.sf(1, 0))


def test_formulas_may_order_their_shapes_differently_or_have_none():
    both = from_formulas(
        "weibull",
        pdf=lambda x, k, q: k * q * x ** (k - 1) * exp(-q * x**k),
        sf=lambda t, q, k: exp(-q * t**k),
    )
    assert both.shapes == "k, q"
    assert_allclose(both.isf(exp(-18), k=2, q=2), 3)
    assert_allclose(from_formulas("unit", hazard=lambda x: 1).mean(), 1)


@pytest.mark.parametrize(
    ("name", "shapes"), [("power_lindley", (0.7, 2.5)), ("lindley_pdf", (1,)), ("normal", (1, 2))]
)
@pytest.mark.slow
def test_scipy_conformance(name, shapes):
    results = scipy_conformance.run(family(name), shapes, skip=SLOW_CHECKS)
    assert len(results) > 45
    assert {name: failure for name, failure in results.items() if failure} == {}


USES = {
    "generator": lambda f: ls.generate.exponentiated(f).sf([0.01, 50], 1, 2),
    "discretized": lambda f: ls.generate.discretized(f).pmf(3, 1),
    "system": lambda f: ls.series(f(1), f(2)).mean(),
    "formula": lambda f: ls.formula(lambda a, b: a * b, {"a": f(1), "b": f(2)}).sf(0.1),
    "reliability": lambda f: ls.stress_strength(f(1e4), f(0.1)),
    "compare": lambda f: ls.compare(LIVES, [f, stats.expon]).to_frame()["aic"],
    "regression": lambda f: ls.fit_regression(f, LIVES, {"S": np.arange(40) % 2}).params["S"],
    "groups": lambda f: ls.fit(f, LIVES, by=np.arange(40) % 2).quantile(0.1).confidence_interval(),
    "posterior": lambda f: ls.posterior(ls.fit(f, LIVES)).quantile(0.1).credible_interval(),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("name", LINDLEYS)
def test_it_serves_as_the_catalogues_does(name, use):
    assert_allclose(
        USES[use](family(name)), USES[use](ls.lindley), rtol=1e-3 if use == "posterior" else 1e-6
    )


@pytest.mark.slow
def test_lambdas_reach_the_workers():
    median = ls.fit(family("power_lindley"), LIVES).quantile(0.5)
    options = {"method": "bootstrap", "n_resamples": 200, "rng": 1}
    assert_equal(*(tuple(median.confidence_interval(workers=n, **options)) for n in (1, 2)))


@pytest.mark.parametrize("name", ["ee", "poisson"])
def test_copies(name):
    X = family(name)(*[2] * family(name).numargs)
    for other in copy.deepcopy(X), pickle.loads(pickle.dumps(X)):
        assert type(other.dist) is type(X.dist)
        assert other.sf(3) == X.sf(3)


def test_it_is_stored_as_the_call_that_makes_it():
    stored = json.loads(json.dumps(ls.fit(family("ee"), LIVES).to_dict()))["dist"]["call"]
    assert stored["call"] == {"name": "lindleystats.generate.from_formulas"}
    assert (stored["args"], list(stored["kwargs"])) == (["ee"], ["cdf"])


def _sf(x, t):
    return exp(-t * x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pdf": lambda x, t: t * t * (1 + x) * exp(-t * x)}, "t=2: its pdf integrates to 3, not"),
        ({"pdf": lambda x, t: t}, "t=2: its pdf integrates to more than"),
        ({"pdf": lambda x, t: exp(-x) * (1 - t + 2 * t * exp(-x))}, "t=2: its pdf is negative"),
        ({"pdf": lambda x, t: np.sqrt(-x * t)}, "t=2: its pdf is NaN"),
        ({"cdf": _sf}, "t=2: its cdf falls"),
        ({"sf": lambda x, t: (1 + x) * exp(-t * x)}, "t=0.5: its sf is 1.1"),
        ({"cdf": lambda x, t: 0.9 - 0.9 * exp(-t * x)}, "by 0.9 over the support"),
        ({"cdf": lambda x, t: 0.9 * stats.gamma.cdf(x, t)}, "t=2: its sf tends to 0.1"),
        ({"hazard": _sf}, "t=2: its sf tends to 0.6065"),
        ({"hazard": lambda x, t: t - x}, "t=2: its hazard is negative"),
        ({"sf": _sf, "hazard": lambda x, t: 2 * t}, "hazard is 4 at x=.*, but its sf gives 2"),
        ({"sf": _sf, "pdf": lambda x, t: 2 * exp(-2 * x)}, "t=0.5: its sf is .*its pdf gives"),
        ({"sf": _sf, "cdf": lambda x, t: 1 - exp(-x / t)}, "t=2: its cdf is .*its sf gives"),
        ({"pmf": lambda k, t: t**k / (1 + t) ** k}, "t=2: its pmf sums to 3, not"),
        ({"sf": _sf, "cdf": lambda x, mu: 1 - _sf(x, mu)}, "the same shapes"),
        ({"sf": _sf, "domains": {"mu": (0, 1)}}, "domains.*'mu'"),
        ({"sf": _sf, "domains": {"t": (1, 0)}}, "first end must be below"),
        ({"sf": lambda x, scale: exp(-x / scale)}, "shape named scale"),
        ({"sf": lambda x, loc: exp(-x / loc)}, "shape named loc"),
        ({"pmf": _sf, "support": (0.5, inf)}, "the least and the greatest"),
    ],
)
def test_wrong_formulas_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        from_formulas("wrong", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No formula"),
        ({"pdf": _sf, "pmf": _sf}, "not both"),
        ({"sf": lambda x, t: math.exp(-t * x)}, "sf must work element by element"),
        ({"sf": lambda x, t: exp(-t * x) if x > 0 else 1}, "np.where, not if"),
        ({"sf": lambda x, t: exp(-t * x / np.max(x))}, "depends on the others"),
        ({"sf": lambda x, t: None}, "not real numbers"),
        ({"sf": lambda x, *shapes: x}, "each shape by name"),
        ({"sf": "exp(-x)"}, "pass a function"),
        ({"sf": _sf, "support": 0}, "pass two numbers"),
        ({"sf": _sf, "domains": [(0, 1)]}, "pass a dict"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(TypeError, match=message):
        from_formulas("bad", **options)


def test_a_fault_beyond_the_probes_is_refused_where_it_is_met():
    late = from_formulas("late", pdf=lambda x, t: exp(-x) * (1 - t / 20 + t / 10 * exp(-x)))
    assert_allclose(late.sf(1, 20), exp(-2))
    for method in late.sf, late.pdf:
        with pytest.raises(ValueError, match="t=40: its pdf is negative"):
            method(3, 40)
