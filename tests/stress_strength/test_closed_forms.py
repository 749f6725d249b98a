"""Every closed form against quadrature, with loc and scale, and against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._distributions import families
from lindleystats._distributions.variables.known_families import GAMMAS as SCIPY_GAMMAS
from lindleystats._distributions.variables.reading import read
from lindleystats._stress_strength.registry import RULES
from tests.effort import BRIEF

from .oracles import check

sizes = st.floats(-2.5, 2.5).map(np.exp)
locs = st.sampled_from([0.0, -3.0, 1e4])


def member(family, loc=0.0, **held):
    names = [name for name in (family.shapes or "").replace(",", " ").split() if name not in held]
    shapes = st.fixed_dictionaries(dict.fromkeys([*names, "scale"], sizes))
    drawn = shapes.map(lambda values: family(**values, **held, loc=loc))
    return drawn.filter(lambda X: not np.isnan(X.support()[0]))


def pairs(firsts, seconds):
    """Pairs in either order, with one loc."""
    ordered = locs.flatmap(lambda loc: st.tuples(firsts(loc), seconds(loc)))
    return ordered | ordered.map(lambda pair: pair[::-1])


def any_of(*families, **held):
    return lambda loc: st.one_of([member(family, loc, **held) for family in families])


def normal_mixtures():
    normals = st.builds(stats.Normal, mu=sizes, sigma=sizes)
    return st.lists(normals, min_size=1, max_size=3).map(stats.Mixture)


GAMMAS = any_of(ls.lindley, ls.weighted_lindley, ls.m_transformed_expon, stats.gamma, stats.chi2)
NORMALS = locs.flatmap(any_of(stats.norm))
CASES = {
    "gamma_mixtures": pairs(GAMMAS, GAMMAS),
    "normals": st.tuples(NORMALS, NORMALS),
    "lognormals": pairs(any_of(stats.lognorm), any_of(stats.lognorm)),
    "hypoexponential_and_exponential": pairs(
        any_of(ls.hypoexpon), any_of(stats.expon, ls.m_transformed_expon)
    ),
    "mixtures": st.tuples(normal_mixtures(), normal_mixtures()),
    "numbers": pairs(
        any_of(ls.gamma_lindley, stats.fisk), lambda loc: sizes.map(lambda x: loc + x)
    ),
}


def agree(X, Y):
    numerical = (f(X, Y, method="quadrature") for f in (ls.stress_strength, ls.failure_probability))
    for function, expected in zip((ls.stress_strength, ls.failure_probability), numerical):
        assert_allclose(function(X, Y, method="closed_form"), expected, rtol=1e-9, atol=1e-290)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
@given(data=st.data())
def test_every_registered_rule_agrees_with_quadrature(rule, data):
    X, Y = data.draw(CASES[rule.__name__])
    with np.errstate(all="ignore"):
        assert rule(read(X, "X"), read(Y, "Y")) is not None
    agree(X, Y)


def is_gamma(family):
    if not isinstance(family, stats.rv_continuous):
        return False
    try:
        return read(family(*[1.0] * family.numargs), "X").gamma_form() is not None
    except ValueError:
        return False


OURS = [getattr(ls, name) for name in families.__all__]
SCIPYS = [family for family in vars(stats).values() if type(family) in SCIPY_GAMMAS]


@pytest.mark.parametrize("family", [*filter(is_gamma, OURS), *SCIPYS], ids=lambda f: f.name)
@BRIEF
@given(data=st.data())
def test_every_gamma_form_agrees_with_quadrature(family, data):
    X = data.draw(member(family, 2.0, **({"a": 3} if family is stats.erlang else {})))
    Y = data.draw(member(stats.gengamma, 2.0, c=read(X, "X").gamma_form().power))
    agree(X, Y)
    agree(Y, X)


@pytest.mark.parametrize(
    ("a", "b", "ratio"),
    [(0.05, 50, 1e-12), (50, 0.05, 1e20), (1e-6, 2, 1e-20), (2, 0.05, 1e20), (3, 900, 0.4)],
)
def test_both_tails_of_a_gamma_pair(a, b, ratio):
    with mp.workdps(400):
        failure = mp.betainc(a, b, 0, mp.mpf(ratio) / (1 + mp.mpf(ratio)), regularized=True)
        expected = float(1 - failure), float(failure)
    check(stats.gamma(a), stats.gamma(b, scale=ratio), *expected, "closed_form", rtol=1e-12)


def test_lognormals_that_nearly_coincide():
    X, Y = stats.lognorm(3e-9, scale=7e5 + 0.02), stats.lognorm(4e-9, scale=7e5)
    with mp.workdps(50):
        z = mp.log(mp.mpf(7e5 + 0.02) / 7e5) / mp.mpf("5e-9")
        check(X, Y, float(mp.ncdf(z)), float(mp.ncdf(-z)), "closed_form", rtol=1e-12)


class OtherDensity(type(ls.lindley)):
    def _pdf(self, x, theta):
        return stats.gamma.pdf(x, 3, scale=1 / theta)

    def _cdf(self, x, theta):
        return stats.gamma.cdf(x, 3, scale=1 / theta)

    def _sf(self, x, theta):
        return stats.gamma.sf(x, 3, scale=1 / theta)


def test_a_subclass_gets_no_closed_form():
    result = ls.stress_strength(OtherDensity(name="lindley")(1.0), stats.expon(), full_output=True)
    assert result.method == "quadrature"
    assert result.value == pytest.approx(7 / 8, rel=1e-9)


@pytest.mark.parametrize(
    ("X", "Y"),
    [
        (ls.lindley(1, loc=1), ls.lindley(1)),
        (ls.lindley(1), ls.inverse_lindley(1)),
        (stats.weibull_min([2, 3]), stats.weibull_min(2)),
        (stats.lognorm(1, loc=1), stats.lognorm(1)),
        (ls.hypoexpon(1, 2), stats.gamma(2)),
        (ls.hypoexpon(1, 2), stats.expon(loc=1)),
        (ls.gamma_lindley(1, 2), ls.gamma_lindley(2, 1)),
    ],
)
def test_rules_decline_what_they_cannot_do(X, Y):
    with pytest.raises(ValueError, match="no closed form"):
        ls.stress_strength(X, Y, method="closed_form")


@pytest.mark.parametrize(
    ("X", "Y"),
    [
        (ls.quasi_lindley(2, 0.5), ls.generalized_lindley(0.7, 2.5, 3)),
        (ls.zeghdoudi_lindley(1, 2), ls.weighted_lindley(2, 0.3)),
        (ls.power_lindley(2, 1.5), ls.extended_power_lindley(0.3, 1.5, 2)),
        (ls.power_lindley(2, 1.5), stats.weibull_min(1.5, scale=3)),
        (ls.inverse_power_lindley(2, 0.7), ls.extended_inverse_lindley(0.3, 2, 0.7)),
        (ls.inverse_power_lindley(2, 1), ls.inverse_lindley(5)),
    ],
)
def test_the_catalogue_has_its_closed_forms(X, Y):
    agree(X, Y)


class OtherCdf(type(stats.expon)):
    def _cdf(self, x):
        return stats.gamma.cdf(x, 3)


def test_a_cdf_outranks_the_density_that_a_subclass_inherits():
    failure = ls.failure_probability(OtherCdf(a=0, name="expon")(), stats.expon())
    assert failure == pytest.approx(1 / 8, rel=1e-9)
