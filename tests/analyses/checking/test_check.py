"""`check_formulas` passes what is right however it is typed, and finds what is slightly wrong."""

import dataclasses
import json
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy import exp, log
from scipy import special, stats
from scipy.special import gamma

import lindleystats as ls
from tests.distributions.families.table import CONTINUOUS, DISCRETE, SHAPE

EE = ls.generate.exponentiated(stats.weibull_min)


def lindley_r(strength, stress):
    (a,), (b,) = strength, stress
    lost = a**2 * (a * (a + 1) + b * (a + 1) * (a + 3) + b**2 * (2 * a + 3) + b**3)
    return 1 - lost / ((a + 1) * (b + 1) * (a + b) ** 3)


LINDLEY = {
    "pdf": lambda x, theta: theta**2 / (1 + theta) * (1 + x) * math.exp(-theta * x),
    "cdf": lambda x, theta: 1 - (1 + theta + theta * x) / (1 + theta) * exp(-theta * x),
    "sf": lambda x, theta: (1 + theta + theta * x) / (1 + theta) * exp(-theta * x),
    "hazard": lambda x, theta: theta**2 * (1 + x) / (1 + theta + theta * x),
    "ppf": lambda p, theta: (
        -1 - 1 / theta - special.lambertw((1 + theta) * (p - 1) * exp(-1 - theta), -1) / theta
    ),
    "mean": lambda theta: (theta + 2) / (theta * (theta + 1)),
    "var": lambda theta: (theta**2 + 4 * theta + 2) / (theta * (theta + 1)) ** 2,
    "moment": lambda r, theta: math.factorial(r) * (theta + r + 1) / (theta**r * (theta + 1)),
    "entropy": lambda theta: (
        (theta + 2) / (theta + 1)
        - log(theta**2 / (theta + 1))
        - (1 + exp(theta) * special.exp1(theta)) / (theta + 1)
    ),
    "mean_residual_life": lambda x, theta: (
        (theta + 2 + theta * x) / (theta * (theta + 1 + theta * x))
    ),
    "mgf": lambda t, theta: theta**2 * (theta - t + 1) / ((theta + 1) * (theta - t) ** 2),
    "stress_strength": lindley_r,
}


def ee_cdf(x, c, alpha):
    return (1 - exp(-(x**c))) ** alpha


def ee_pdf(x, c, alpha):
    return alpha * c * x ** (c - 1) * exp(-(x**c)) * (1 - exp(-(x**c))) ** (alpha - 1)


# Right, but typed with no care for floating point.
TYPED = {
    "lindley": (ls.lindley, LINDLEY),
    "a term that is lost in 1 - exp(-x)": (
        EE,
        {
            "pdf": lambda x, *shapes: ee_pdf(x, *shapes),
            "cdf": lambda x, *shapes: ee_cdf(x, *shapes),
            "sf": lambda x, *shapes: 1 - ee_cdf(x, *shapes),
            "hazard": lambda x, *shapes: ee_pdf(x, *shapes) / (1 - ee_cdf(x, *shapes)),
            "ppf": lambda p, *s: (-math.log(1 - p ** (1 / s[1]))) ** (1 / s[0]),
        },
    ),
    "gamma": (
        stats.gamma,
        {
            "pdf": lambda x, a, scale: x ** (a - 1) * exp(-x / scale) / (gamma(a) * scale**a),
            "moment": lambda r, a: math.gamma(a + r) / math.gamma(a),
            "var": lambda a: gamma(a + 2) / gamma(a) - a**2,
            "mgf": lambda t, a: (1 - t) ** -a,
            "entropy": lambda a: a + log(gamma(a)) + (1 - a) * special.digamma(a),
        },
    ),
    "weibull": (
        stats.weibull_min,
        {
            "var": lambda c: gamma(1 + 2 / c) - gamma(1 + 1 / c) ** 2,
            "cdf": lambda x, c: 1 - math.exp(-(x**c)),
            "hazard": lambda x, c: c * x ** (c - 1),
        },
    ),
    "normal": (
        stats.norm,
        {
            "cdf": lambda x, loc, scale: (1 + math.erf((x - loc) / scale / math.sqrt(2))) / 2,
            "mean": lambda loc: loc,
            "var": lambda: 1,
            "ppf": lambda p: math.sqrt(2) * special.erfinv(2 * p - 1),
            "mgf": lambda t, loc, scale: exp(loc * t + (scale * t) ** 2 / 2),
            "moment": lambda r: 0 if r % 2 else math.prod(range(1, r, 2)),
        },
    ),
    "moments that exist for some shapes": (
        stats.lomax,
        {
            "mean": lambda c: 1 / (c - 1),
            "var": lambda c: c / ((c - 1) ** 2 * (c - 2)) if c > 2 else math.inf,
            "moment": lambda r, c: gamma(c - r) * gamma(1 + r) / gamma(c),
            "mean_residual_life": lambda x, c: (1 + x) / (c - 1),
        },
    ),
    "beta": (stats.beta, {"mean": lambda a, b: a / (a + b), "sf": stats.beta.sf}),
    "a pole at a shape of 0": (
        stats.genpareto,
        {"cdf": lambda x, c: 1 - (1 + c * x) ** (-1 / c), "entropy": lambda c: 1 + c},
    ),
    "binomial": (
        stats.binom,
        {
            "pmf": lambda k, n, p: math.comb(n, k) * p**k * (1 - p) ** (n - k),
            "var": lambda n, p: n * p * (1 - p),
            "mgf": lambda t, n, p: (1 - p + p * exp(t)) ** n,
        },
    ),
    "poisson_lindley": (
        ls.poisson_lindley,
        {
            "pdf": lambda k, theta: theta**2 * (k + theta + 2) / (theta + 1) ** (k + 3),
            "hazard": lambda k, theta: (
                theta**2 * (k + theta + 2) / ((theta + 1) * ((theta + 1) ** 2 + theta * k))
            ),
            "mean": LINDLEY["mean"],
        },
    ),
    "geometric": (
        stats.geom,
        {
            "ppf": lambda q, p: math.ceil(math.log(1 - q) / math.log(1 - p)) if p < 1 else 1,
            "mean_residual_life": lambda k, p: 1 / p,
            "stress_strength": lambda X, Y: Y[0] * (1 - X[0]) / (1 - (1 - X[0]) * (1 - Y[0])),
        },
    ),
}


@pytest.mark.parametrize(("family", "claims"), TYPED.values(), ids=TYPED)
def test_right_formulas_pass(family, claims):
    report = ls.check_formulas(family, **claims)
    assert report.passed, report


@pytest.mark.parametrize(("family", "claims"), TYPED.values(), ids=TYPED)
def test_the_same_fail_when_wrong_by_a_millionth(family, claims):
    def spoilt(function):
        def claim(*args, **kwds):
            return function(*args, **kwds) * (1 + 1e-6)

        claim.__wrapped__ = function
        return claim

    report = ls.check_formulas(family, **{name: spoilt(f) for name, f in claims.items()})
    assert list(report.failures) == list(claims)


@pytest.mark.parametrize("name", [*CONTINUOUS, *DISCRETE])
def test_the_catalogues_definitions_pass(name):
    """mpmath at its default 53 bits cancels as floats do."""

    def tail(side):
        row, step = (CONTINUOUS | DISCRETE)[name], name in DISCRETE
        return lambda x, *shapes: row.tails(*map(mp.mpf, (x + step, *shapes)))[side]

    # The oracle of the generalized gamma is slow where q is small.
    domains = {"q": (0.1, 5), "sigma": (0, 5)} if name == "generalized_gamma" else None
    report = ls.check_formulas(getattr(ls, name), sf=tail(1), domains=domains)
    assert report.passed, report


@pytest.mark.parametrize(
    ("name", "given", "claims"),
    [
        ("lindley", "cdf", ["hazard", "mean"]),
        ("lindley", "hazard", ["sf"]),
        ("poisson_lindley", "pdf", ["hazard", "mean"]),
    ],
)
def test_a_family_from_formulas(name, given, claims):
    formulas = TYPED[name][1]
    kind = "pmf" if name in DISCRETE else given
    family = ls.generate.from_formulas("own", **{kind: formulas[given]})
    right = {claim: formulas[claim] for claim in claims}
    report = ls.check_formulas(family, var=lambda theta: 1 / theta**2, **right)
    assert list(report.failures) == ["var"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CONTINUOUS, *DISCRETE])
def test_the_catalogues_methods_pass(name):
    family = getattr(ls, name)
    names = "cdf", "hazard", "ppf", "mean", "var", "entropy", "mean_residual_life"
    # The manual states the methods' accuracy for shapes from 0.05 to 50.
    ranges = zip(family.shapes.split(", "), (CONTINUOUS | DISCRETE)[name].ranges)
    domains = {shape: (0.05, 50) for shape, own in ranges if own is SHAPE}
    claims = {each: getattr(family, each) for each in names}
    report = ls.check_formulas(family, domains=domains, **claims)
    assert report.passed, report


@pytest.mark.parametrize(
    "is_wrong",
    [
        lambda x, theta: theta > 40,
        lambda x, theta: theta < 0.02,
        lambda x, theta: 3.2 < theta < 4.8,
        lambda x, theta: theta * x > 12,
        lambda x, theta: theta > 5 and x < 1e-3,
    ],
)
@pytest.mark.parametrize("claim", ["cdf", "hazard"])
def test_an_error_in_part_of_the_domain_is_found(claim, is_wrong):
    def partly(x, theta):
        return LINDLEY[claim](x, theta) * (1 + 1e-5 * is_wrong(x, theta))

    failure = ls.check_formulas(ls.lindley, **{claim: partly}).failures[claim]
    assert is_wrong(failure.x, failure.shapes["theta"])


def test_a_failure_at_drawn_shapes_is_simplified():
    report = ls.check_formulas(stats.beta, mean=lambda a, b: min(a, 25) / (a + b))
    a, b = report.failures["mean"].shapes.values()
    assert (b, a) == (1, float(f"{a:.1g}"))


def test_no_number_at_ordinary_shapes_is_an_error():
    assert not ls.check_formulas(stats.gamma, mean=lambda a: math.sqrt(a - 1) ** 2 + 1)
    assert not ls.check_formulas(stats.lomax, mean=lambda c: 1 / (c - 1) if c > 2 else math.inf)


def test_a_moment_that_never_exists():
    assert ls.check_formulas(ls.inverse_lindley, mean=lambda theta: math.inf).passed
    failure = ls.check_formulas(ls.inverse_lindley, mean=lambda theta: theta).failures["mean"]
    assert (failure.claimed, failure.actual) == (1, math.inf)


def test_a_familys_own_wrong_cdf_is_not_believed():
    class Typed(stats.rv_continuous):
        def _pdf(self, x, theta):
            return theta * exp(-theta * x)

        def _cdf(self, x, theta):
            return 1 - exp(-1.1 * theta * x)

    family = Typed(a=0)
    report = ls.check_formulas(family, cdf=family.cdf, ppf=lambda p, theta: -log(1 - p) / theta)
    assert list(report.failures) == ["cdf"]


def test_domains_confine_the_claims():
    def mean(a):
        return abs(a - 2) + 2

    assert not ls.check_formulas(stats.gamma, mean=mean).passed
    assert ls.check_formulas(stats.gamma, mean=mean, domains={"a": (2, np.inf)}).passed
    assert ls.check_formulas(stats.beta, mean=lambda a, b: a / (a + 3), domains={"b": 3}).passed


def test_a_formula_for_arrays_alone():
    assert ls.check_formulas(stats.expon, sf=lambda x: np.array([exp(-v) for v in x])).passed


def test_the_report():
    report = ls.check_formulas(ls.lindley, mean=LINDLEY["mean"], var=lambda theta: 1 / theta**2)
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
    assert repr(report).splitlines()[-1].split() == ["var", "wrong", "theta=1", "1", "1.75"]
    entry = {"shapes": {"theta": 1}, "x": None, "claimed": 1, "actual": pytest.approx(1.75)}
    assert json.loads(json.dumps(report.to_dict()))["failures"] == {"var": entry}
    assert report.to_frame()[["claim", "passed"]].values.tolist() == [["mean", 1], ["var", 0]]
    with pytest.raises(TypeError):
        report.failures["var"] = None
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.failures["var"].claimed = 2


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({}, ValueError, "no claim"),
        ({"variance": LINDLEY["var"]}, ValueError, "not 'variance'"),
        ({"pmf": LINDLEY["pdf"]}, ValueError, "continuous"),
        ({"mean": 1.5}, TypeError, "pass a function"),
        ({"mean": lambda t: t}, TypeError, "Write it as lambda theta:"),
        ({"cdf": lambda theta: theta}, TypeError, "lambda x, theta:"),
        ({"cdf": lambda theta, x: theta}, TypeError, "lambda x, theta:"),
        ({"stress_strength": lambda a: a}, TypeError, "lambda strength, stress:"),
        ({"mean": lambda theta: None}, TypeError, "must return one number"),
        ({"mean": lambda theta: math.log(-theta)}, ValueError, "all its arguments"),
        ({"mean": lambda theta: theta.nothing}, AttributeError, "raised by the claim mean"),
        ({"mean": LINDLEY["mean"], "domains": {"beta": (0, 1)}}, ValueError, "not 'beta'"),
        ({"mean": LINDLEY["mean"], "domains": {"theta": (-1, 1)}}, ValueError, "own range"),
        ({"mean": LINDLEY["mean"], "domains": {"theta": (2, 1)}}, ValueError, "low, high"),
        ({"mean": LINDLEY["mean"], "domains": (0, 1)}, TypeError, "dictionary"),
    ],
)
def test_bad_input(arguments, error, words):
    with pytest.raises(error, match=words):
        ls.check_formulas(ls.lindley, **arguments)


def test_a_frozen_distribution_is_no_family():
    with pytest.raises(TypeError, match=r"lindley\(1\).*pass its dist"):
        ls.check_formulas(ls.lindley(1), mean=lambda: 1.5)
