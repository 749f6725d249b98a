"""Diagrams, against the enumeration of every state of their parts in exact fractions."""

import functools
import itertools
import math
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls

W, NAMES = stats.weibull_min, "abcdef"
GATES = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.tuples(
        st.sampled_from(["and", "or", 2, 3]), st.lists(inner, min_size=2, max_size=4)
    ),
    max_leaves=14,
)


def works(gate, **parts):
    if isinstance(gate, str):
        return parts[gate]
    kind, terms = gate[0], [works(own, **parts) for own in gate[1]]
    if kind in ("and", "or"):
        return functools.reduce(operator.and_ if kind == "and" else operator.or_, terms)
    return sum(terms, terms[0]) >= kind  # the first has the weight 2


def enumerated(gate, chances):
    """The failure probability, given each part's."""
    return sum(
        math.prod(1 - q if up else q for q, up in zip(chances, states))
        for states in itertools.product([0, 1], repeat=len(NAMES))
        if not works(gate, **dict(zip(NAMES, states)))
    )


@given(GATES, st.lists(st.floats(-25, 1.8), min_size=6, max_size=6))
def test_every_figure_equals_the_enumeration(gate, logs):
    hazards = 10 ** np.array(logs)
    chances = [Fraction(-math.expm1(-h)) if h < 1 else 1 - Fraction(math.exp(-h)) for h in hazards]
    assume(0 < (total := enumerated(gate, chances)) < 1)
    parts = {name: stats.expon(scale=1 / h) for name, h in zip(NAMES, hazards)}
    system = ls.diagram(functools.partial(works, gate), parts)
    assert_allclose([system.cdf(1), system.sf(1)], [float(total), float(1 - total)], rtol=1e-12)
    table, density = system.importance(1), 0
    for i, name in enumerate(NAMES):
        down, up = (enumerated(gate, [*chances[:i], q, *chances[i + 1 :]]) for q in (1, 0))
        expected = down - up, 1 - up / total, down / total, total / up if up else math.inf
        found = [measure[name] for measure in table.to_dict().values()]
        assert_allclose(found, list(map(float, expected)), rtol=1e-12)
        density += float(down - up) * parts[name].pdf(1)
    # The density's differences are taken in floats, beside hazards that are far larger.
    assert_allclose(system.pdf(1), density, 1e-12, 1e-14 * hazards.max() * min(total, 1 - total))


def bridge(a, b, c, d, e):
    return a & d | b & e | a & c & e | b & c & d


BRIDGE = ls.diagram(bridge, dict.fromkeys("abcde", W(2)))


def bridge_sf(x):
    return np.polyval([2, -5, 2, 2, 0, 0], W(2).sf(x))


def test_a_bridge_is_a_distribution():
    assert_allclose(BRIDGE.mean(), integrate.quad(bridge_sf, 0, 10)[0])
    assert_allclose(bridge_sf(BRIDGE.isf([1e-40, 0.5])), [1e-40, 0.5])
    assert_allclose(BRIDGE.logcdf(1e-150), np.log(2) + 4 * np.log(1e-150))
    assert_allclose(BRIDGE.logpdf(30), np.log(240) - 1800)
    assert stats.kstest(BRIDGE.rvs(3000, random_state=1), lambda x: 1 - bridge_sf(x)).pvalue > 0.01
    assert BRIDGE.support() == (0, np.inf) and pickle.loads(pickle.dumps(BRIDGE)).sf(
        1
    ) == BRIDGE.sf(1)
    assert (
        ls.plot.importance(BRIDGE.importance(1), measure="criticality").get_xlabel()
        == "criticality"
    )


def test_it_is_exact_under_one_common_stress():
    stress = stats.gamma(3, scale=0.1)
    exact = integrate.quad(lambda y: bridge_sf(y) * stress.pdf(y), 0, 10, epsrel=1e-12)[0]
    assert_allclose(ls.stress_strength(BRIDGE, stress), exact, rtol=1e-9)


def test_a_thousand_parts_and_array_parameters():
    parts = {f"x{i}": W([2, 3]) for i in range(1000)}
    chain = ls.diagram(lambda **x: functools.reduce(operator.and_, x.values()), parts)
    assert_allclose(chain.cdf(1e-5), ls.series(W([2, 3]), n=1000).cdf(1e-5), rtol=1e-12)
    voter = ls.diagram(lambda **x: sum(x.values()) > 997, parts)
    assert_allclose(voter.cdf(0.01), stats.binom.sf(2, 1000, W([2, 3]).cdf(0.01)), rtol=1e-12)


def test_fitted_parts_give_a_source():
    fit = ls.fit(W, W(2).rvs(15, random_state=1))
    built = ls.diagram(lambda a, b, c: a & (b | c), {"a": W(3), "b": fit, "c": fit})
    nested = ls.series(W(3), ls.parallel(fit, n=2))
    assert_allclose(*(each.quantile(0.1).confidence_interval() for each in (built, nested)), 1e-4)
    assert built.importance(1).birnbaum["a"] == pytest.approx(1 - fit.dist.cdf(1) ** 2)


@pytest.mark.parametrize(
    "function, error, message",
    [
        (lambda a, b: a and b, TypeError, "cannot trace"),
        (lambda a, b: a if b else b, TypeError, "cannot trace"),
        (lambda a, b: a & ~b, ValueError, "negates"),
        (lambda a, b: a + b < 2, ValueError, "negates"),
        (lambda a, b: a - b >= 0, ValueError, "negates"),
        (lambda a, b: a + b == 1, ValueError, "=="),
        (lambda a, b: a + b >= 0, ValueError, "never fails"),
        (lambda a, b: True, ValueError, "never fails"),
        (lambda a, b: a + b >= 3, ValueError, "never works"),
        (lambda a, b: a + b, ValueError, "where a condition belongs"),
        (lambda a, b: a & a + b >= 2, ValueError, "parentheses"),
        (lambda a, c: a, TypeError, "do not suit"),
    ],
)
def test_bad_functions(function, error, message):
    with pytest.raises(error, match=message):
        ls.diagram(function, {"a": W(2), "b": W(2)})


def test_limits(monkeypatch):
    with pytest.raises(ValueError, match="1 to 1,000"):
        ls.diagram(dict, {f"x{i}": W(2) for i in range(1001)})
    monkeypatch.setattr("lindleystats._distributions.diagrams.structure.MOST_NODES", 5)
    with pytest.raises(ValueError, match="limit of 5 nodes"):
        ls.diagram(bridge, dict.fromkeys("abcde", W(2)))


@pytest.mark.parametrize("kind", ["average", "posterior", "standby"])
def test_importance_keeps_the_parameters_that_parts_share(kind):
    x = stats.weibull_min(2, scale=1000).rvs(20, random_state=1)
    post = ls.posterior(ls.fit(stats.expon, x))
    X = {
        "average": lambda: ls.compare(x, [stats.weibull_min, stats.gamma]).average,
        "posterior": lambda: post,
        "standby": lambda: ls.standby(post, n=2),
    }[kind]()
    table = ls.diagram(lambda a, b, c: a | b | c, dict.fromkeys("abc", X)).importance(200)
    two, three = (ls.parallel(X, n=n).dist.cdf(200) for n in (2, 3))
    assert_allclose([table.birnbaum["a"], table.achievement_worth["a"]], [two, two / three])
    assert two > 1.00001 * X.dist.cdf(200) ** 2  # which is what the mixture would give
