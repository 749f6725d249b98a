"""Made families as scipy's objects, and bad input to the makers."""

import itertools
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls
from lindleystats import generate as G
from tests import scipy_conformance
from tests.effort import SLOW_CHECKS

from .oracles import MAKERS


class Triangle(stats.rv_continuous):
    """A user's family that has only a density."""

    def _pdf(self, x, a):
        return (a + 1) * (1 - x) ** a


def quadratic(theta):
    return [math.sqrt(theta), 0, 1]  # math takes no arrays


@pytest.mark.parametrize(
    ("family", "shapes"),
    [
        (G.exponentiated(stats.weibull_min), (1.5, 2.0)),
        (G.kumaraswamy(stats.norm), (2.0, 3.0)),
        (G.unit(stats.expon), ()),
        (G.polynomial_exponential(quadratic), (1.0,)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_scipy_conformance(family, shapes):
    results = scipy_conformance.run(family, shapes, skip=SLOW_CHECKS)
    assert len(results) > 45
    assert {name: failure for name, failure in results.items() if failure} == {}


@pytest.mark.parametrize("base", [ls.lindley, stats.pareto, Triangle(a=0, b=1, name="triangle")])
def test_every_maker_composes_with_every_other(base):
    for inner, outer in itertools.product(MAKERS, [*MAKERS, "discretized"]):
        if base.name != "lindley" and "power" not in (inner, outer):
            continue  # these two are slower, and differ from the first in their ends alone
        family = getattr(G, outer)(getattr(G, inner)(base))
        X = pickle.loads(pickle.dumps(family(*[0.9] * family.numargs)))
        assert X.dist.name == f"{outer}({inner}({base.name}))"
        low, high = X.support()
        assert low <= (x := X.ppf(0.4)) <= high
        assert X.cdf(x) >= 0.4 if outer == "discretized" else X.cdf(x) == pytest.approx(0.4)


def test_names_and_keywords():
    family = G.beta(G.kumaraswamy(G.beta(ls.lindley)))
    assert family.shapes == "theta, p, q, p_2, q_2, p_3, q_3"
    X = G.kumaraswamy(stats.weibull_min)(c=2, p=0.5, q=3, scale=10)
    assert repr(X) == "kumaraswamy(weibull_min)(c=2, p=0.5, q=3, scale=10)"
    assert_allclose(X.cdf(X.interval(0.8)), [0.1, 0.9])
    assert_allclose(G.exponentiated(stats.expon).ppf(q=0.25, exponent=2), np.log(2))
    K = G.discretized(ls.gamma_modified_weibull)(alpha=1, beta=1, lam=0, k=1)
    assert_allclose(K.sf(2), np.exp(-3))


def test_arrays_invalid_shapes_and_ends():
    family = G.exponentiated(stats.lomax)
    table = family.pdf([-1, 0, np.inf, np.nan], 3, [[0.5], [1], [2], [-1]])
    assert_allclose(table[:3], [[0, np.inf, 0, np.nan], [0, 3, 0, np.nan], [0, 0, 0, np.nan]])
    assert np.isnan(table[3]).all()
    assert_allclose(family.mean([3, 1, -1], 1, scale=2), [1, np.inf, np.nan])
    assert G.exponentiated(stats.gumbel_r).pdf(-1000, 0.5) == 0
    assert G.inverse(stats.loguniform).support(2, 4) == (0.25, 0.5)
    assert G.power(stats.genpareto).support(-0.25, 2) == (0, 2)


def test_a_closed_form_is_registered_for_one_made_family_only():
    first, second = G.transmuted(stats.halfcauchy), G.transmuted(stats.halflogistic)
    ls.register_closed_form(first, first)(lambda X, Y: (0.5, 0.5))
    assert ls.stress_strength(first(0), first(0), full_output=True).method == "closed_form"
    assert ls.stress_strength(second(0), second(0), full_output=True).method == "quadrature"


@pytest.mark.parametrize("family", [ls.sujatha, G.polynomial_exponential(quadratic)])
def test_polynomials_have_closed_forms_and_exact_sums(family):
    X, Y = family(0.7), ls.xgamma([2, 5])
    for pair in (X, Y), (ls.standby(X, n=30), Y), (G.inverse(family)(1), ls.inverse_lindley(2)):
        exact = ls.failure_probability(*pair, method="quadrature")
        assert_allclose(ls.failure_probability(*pair, method="closed_form"), exact, rtol=1e-9)
    density = integrate.quad(lambda x: X.pdf(x) * X.pdf(5 - x), 0, 5)[0]
    assert_allclose(ls.standby(X, X).pdf(5), density, rtol=1e-10)


@pytest.mark.parametrize(
    ("maker", "given", "words"),
    [
        (G.exponentiated, stats.gamma(2), r"frozen distribution gamma\(2\)"),
        (G.beta, ls.poisson_lindley, "poisson_lindley, which is discrete"),
        (G.discretized, G.discretized(stats.norm), r"discretized\(norm\), which is discrete"),
        (G.transmuted, "gamma", "family is 'gamma'"),
        (G.power, stats.norm, "norm, which can be negative"),
        (G.inverse, stats.truncnorm, "truncnorm, which can be negative"),
        (G.unit, G.beta(stats.logistic), r"beta\(logistic\), which can be negative"),
        (G.polynomial_exponential, [1, -2], r"x\*\*1 is -2"),
        (G.polynomial_exponential, lambda t: [1, 0, 10 - t], r"x\*\*2 is -.* at theta"),
        (G.polynomial_exponential, [0, 0], "all 0"),
        (G.polynomial_exponential, lambda t: t, "must give a list"),
    ],
)
def test_bad_input_is_named(maker, given, words):
    with pytest.raises((TypeError, ValueError), match=words):
        maker(given)


def test_the_limit_on_nesting():
    family = ls.lindley
    for _ in range(8):
        family = G.inverse(family)
    assert_allclose(family.sf(3, 1), ls.lindley.sf(3, 1))
    with pytest.raises(ValueError, match="8 generators already"):
        G.inverse(family)


def test_a_small_exponent_of_a_family_that_has_only_a_density():
    # With a = 0 it is the uniform distribution, whose power 0.3 has the mean 0.3 / 1.3.
    X = G.exponentiated(Triangle(a=0, b=1, name="triangle"))(1e-300, 0.3)
    assert X.ppf(1e-100) == 0 and X.mean() == pytest.approx(0.3 / 1.3, rel=1e-8)


@pytest.mark.parametrize(("s", "order"), [(2, 12), (5, 5)])
def test_a_moment_beyond_the_reach_of_the_tails_comes_from_the_density(s, order):
    moment = G.exponentiated(stats.lognorm)(s, 1).moment(order)
    assert moment == pytest.approx(np.exp((s * order) ** 2 / 2), rel=1e-9)


def test_a_moment_beyond_the_reach_of_the_floats_is_refused():
    with pytest.raises(ValueError, match="a moment cannot"):
        G.exponentiated(stats.lognorm)(30, 1).moment(1)


def test_coefficients_are_checked_wherever_they_are_used():
    with pytest.raises(ValueError, match=r"x\*\*1 is -0.06 at theta = 2.2"):
        G.polynomial_exponential(lambda t: [1, (t - 2) * (t - 2.5)]).pdf(30, 2.2)
    with pytest.raises(ValueError, match="one length"):
        G.polynomial_exponential(lambda t: [1, 1] if t < 2 else [1, 1, 1])
    for coefficients in (
        lambda t: [1, np.exp(t - 1)],
        lambda t: [1, t**60],
        np.polynomial.Polynomial([1, 1]),
    ):
        assert G.polynomial_exponential(coefficients).pdf(2, 1) == pytest.approx(1.5 * np.exp(-2))
