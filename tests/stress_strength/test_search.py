"""Random pairs from all of scipy's continuous distributions: right, or a warning.

``--hypothesis-profile=long`` turns these tests into a search.
"""

import numpy as np
import pytest
from hypothesis import assume, note, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.stats._distr_params import distcont

import lindleystats as ls

from .oracles import by_densities, outcomes

# These densities are numerical integrals or long sums, at seconds for one pair.
SLOW = {"levy_stable", "studentized_range", "ksone"}
WHOLE = {"erlang", "irwinhall", "kstwo"}
EXAMPLES = [(name, shapes) for name, shapes in distcont if name not in SLOW]
# What engineers use. None of these may warn.
ORDINARY = """norm lognorm weibull_min gamma expon fisk gumbel_l gumbel_r logistic rayleigh invgauss
    invweibull fatiguelife t lomax uniform truncnorm triang""".split()  # noqa: SIM905
factors = st.floats(-2, 2).map(lambda log: float(f"{np.exp(log):.3g}"))


@st.composite
def distributions(draw, examples=EXAMPLES):
    name, shapes = draw(st.sampled_from(examples))
    if name not in WHOLE:
        shapes = [shape * draw(factors) for shape in shapes]
    loc = draw(st.sampled_from([0.0, 0.0, 0.7, -3.0, 45.0]))
    X = getattr(stats, name)(*shapes, loc=loc, scale=draw(factors) ** 2)
    note(f"{name}{tuple(shapes)} {X.kwds}")
    with np.errstate(all="ignore"):
        assume(not np.isnan(X.support()[0]))
    return X


def the_swapped_pair_gives_the_complement(X, Y):
    # Above 0.1, R is 1 less an integral of two tails, and the other an integral of the other two.
    reliability, swapped = ls.stress_strength(X, Y), ls.failure_probability(Y, X)
    assert reliability == pytest.approx(swapped, rel=2e-9, abs=1e-290)


def the_best_of_n_against_one_more(X, n):
    strength = ls.parallel(X, n=n) if n > 1 else X
    failure = ls.failure_probability(strength, X, method="quadrature")
    assert failure == pytest.approx(1 / (n + 1), rel=1e-9)


def the_smaller_probability_against_the_densities(X, Y):
    if ls.stress_strength(X, Y) < 0.5:
        X, Y = Y, X
    failure = ls.failure_probability(X, Y)
    assert failure == pytest.approx(by_densities(X, Y, failure), rel=1e-9, abs=1e-250)


def is_seldom(shares):
    """Among all of scipy's families, a few in a hundred pairs are too rough for nine digits.

    About one in ten has a pole away from its loc, or another density that the oracle cannot sum.
    """
    return shares["warned"] <= 0.15 and shares["unresolved"] <= 0.2


@pytest.mark.hypothesis
@pytest.mark.parametrize(
    "check",
    [
        the_swapped_pair_gives_the_complement,
        the_best_of_n_against_one_more,
        the_smaller_probability_against_the_densities,
    ],
)
@pytest.mark.parametrize("ordinary", [True, False], ids=["ordinary", "any"])
def test_pairs(check, ordinary):
    first = distributions([e for e in EXAMPLES if e[0] in ORDINARY or not ordinary])
    second = st.sampled_from([1, 2, 10**6]) if check is the_best_of_n_against_one_more else first
    examples = settings().max_examples
    shares = outcomes(check, [first, second], examples)
    if ordinary:
        assert shares["right"] == 1, shares
    else:
        # Hypothesis draws runs of similar examples, so a high share of a few may be chance.
        assert is_seldom(shares) or is_seldom(outcomes(check, [first, second], 1000)), shares
