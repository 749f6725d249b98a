"""The public functions: reference values, arrays, user rules and bad input."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._stress_strength import registry as _registry
from tests.reference import build, rows

from .oracles import check


@pytest.mark.parametrize("method", ["auto", "quadrature"])
@pytest.mark.parametrize(
    "row", [*rows("pairs"), *rows("systems")], ids=lambda row: row["strength"][:40]
)
def test_reference_pairs(row, method):
    X, Y = build(row["strength"]), build(row["stress"])
    check(X, Y, row["reliability"], row["failure_probability"], method, rtol=1e-11)
    check(Y, X, row["failure_probability"], row["reliability"], method, rtol=1e-11)


@pytest.mark.parametrize("method", ["auto", "quadrature"])
@pytest.mark.parametrize(
    ("strength", "stress"),
    [
        (ls.lindley, ls.m_transformed_expon),
        (lambda t: ls.lindley(1, scale=t), lambda t: stats.gamma(t)),
        (lambda t: stats.norm(t), lambda t: stats.Normal(mu=1, sigma=t)),
        (lambda t: ls.hypoexpon(t, 2), lambda t: stats.expon(scale=t)),
        (lambda t: stats.fisk(t + 1, loc=t), lambda t: stats.rice(t)),
        (lambda t: stats.Uniform(a=0, b=t), lambda t: 1 - t * stats.exp(stats.Normal())),
    ],
)
def test_array_parameters_broadcast(strength, stress, method):
    first, second = np.array([[0.01], [1.0], [30.0]]), np.array([0.5, 4.0])
    for function in (ls.stress_strength, ls.failure_probability):
        table = function(strength(first), stress(second), method=method)
        singles = [[function(strength(s), stress(t)) for t in second] for s in first[:, 0]]
        assert_allclose(table, singles, rtol=1e-9)


@pytest.mark.parametrize("method", ["closed_form", "quadrature"])
@pytest.mark.parametrize("size", [0, 1, 700])
def test_arrays_of_any_length(method, size):
    scale = np.geomspace(1e-9, 1e9, size)
    X = stats.expon(scale=scale)
    check(X, stats.expon(), scale / (1 + scale), 1 / (1 + scale), method)
    assert ls.stress_strength(X, ls.m_transformed_expon(scale), method=method).shape == (size,)


@pytest.mark.parametrize("method", ["auto", "closed_form", "quadrature"])
def test_numbers(method):
    check(stats.expon(), 100, np.exp(-100), 1.0, method)
    check(
        np.float32(0.5),
        stats.expon(scale=[1, 0.01]),
        -np.expm1([-0.5, -50]),
        np.exp([-0.5, -50]),
        method,
    )
    check(stats.rice(0), 12, np.exp(-72), 1.0, method)  # scipy's sf is 0 here
    check(2, 2.0, 0.0, 1.0, method)
    check(3, np.array(2), 1.0, 0.0, method)


def test_full_output():
    X, Y = ls.lindley(0.5), ls.lindley(2)
    assert type(ls.stress_strength(X, Y)) is float
    assert ls.stress_strength(X, Y, full_output=True).method == "closed_form"
    result = ls.failure_probability(X, Y, method="quadrature", full_output=True)
    assert type(result.value) is type(result.error) is float
    assert abs(result.value - 47 / 375) <= result.error < 1e-10
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert "quadrature" in repr(result)


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setattr(_registry, "USER_RULES", {})


@pytest.mark.parametrize("family", [ls.lindley, type(ls.lindley)])
def test_a_user_rule_comes_first_and_may_decline(registry, family):
    X, Y = ls.lindley(1), stats.expon(scale=2)

    @ls.register_closed_form(family, stats.expon)
    def rule(strength, stress):
        return (0.25, 0.75) if strength is X and stress is Y else NotImplemented

    assert rule(X, Y) == (0.25, 0.75)
    check(X, Y, 0.25, 0.75, "closed_form")
    check(X, Y, 4 / 9, 5 / 9, "quadrature")
    check(ls.lindley(1), Y, 4 / 9, 5 / 9, "closed_form")


def test_a_user_rule_for_new_style_classes(registry):
    ls.register_closed_form(stats.Normal, stats.Uniform)(lambda X, Y: (0.125, 0.875))
    for X in (stats.Normal(), stats.Normal(mu=1), stats.Mixture([stats.Normal()] * 2)):
        check(X, stats.Uniform(a=0, b=1), 0.125, 0.875, "closed_form")


@pytest.mark.parametrize("answer", [None, 0.5, (0.5, 2.0), (np.nan, 0.5), (0.1, 0.2, 0.7)])
def test_a_rule_must_return_two_probabilities(registry, answer):
    ls.register_closed_form(stats.norm, stats.expon)(lambda X, Y: answer)
    with pytest.raises(ValueError, match="two probabilities"):
        ls.stress_strength(stats.norm(), stats.expon())


@pytest.mark.parametrize("family", [ls.lindley(1), "lindley", float])
def test_a_rule_needs_families(family):
    with pytest.raises(TypeError, match="stress_family"):
        ls.register_closed_form(stats.norm, family)


@pytest.mark.parametrize(
    ("bad", "error", "words"),
    [
        (ls.lindley, TypeError, r"not frozen.*lindley\(theta\)"),
        (stats.norm, TypeError, "not frozen"),
        (stats.Normal, TypeError, "call it"),
        ([1.0, 2.0], TypeError, r"sample.*ls\.fit"),
        (np.ones(5), TypeError, "sample"),
        ("3", TypeError, "frozen distribution"),
        (None, TypeError, "None"),
        (True, TypeError, "True"),
        (stats.multivariate_normal([0, 0]), TypeError, "frozen distribution"),
        (np.nan, ValueError, "finite"),
        (ls.lindley(-1), ValueError, "invalid.*theta=-1"),
        (ls.lindley([1, np.nan]), ValueError, "invalid.*theta=nan"),
        (stats.gamma(np.inf), ValueError, "invalid.*a=inf"),
        (stats.norm(0, 0), ValueError, "invalid.*scale=0"),
        (stats.norm(np.inf), ValueError, "invalid.*loc=inf"),
        (stats.Normal(sigma=-1), ValueError, "invalid"),
        (stats.norm("1"), ValueError, "real numbers"),
    ],
)
def test_bad_distributions(bad, error, words):
    with pytest.raises(error, match=f"strength X.*{words}"):
        ls.stress_strength(bad, stats.norm())
    with pytest.raises(error, match=f"stress Y.*{words}"):
        ls.failure_probability(stats.norm(), bad)


def test_bad_arguments():
    with pytest.raises(ValueError, match=r"'quad'.*'quadrature'"):
        ls.stress_strength(stats.norm(), 0, method="quad")
    with pytest.raises(ValueError, match=r"\(2,\) and \(3,\)"):
        ls.stress_strength(ls.lindley([1, 2]), ls.lindley([1, 2, 3]))
