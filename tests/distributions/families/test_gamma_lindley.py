"""The theorems of the gamma-Lindley paper on the shapes of its density and hazards."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lindleystats as ls
from tests.distributions.families.table import log_uniform

BETA = log_uniform(1e-3, 1e3)


def directions(method, alpha, beta):
    """The signs of the function's slope, from left to right, without repeats."""
    x = beta * np.logspace(-4, 7, 400)
    signs = np.sign(np.diff(getattr(ls.gamma_lindley, method)(x, alpha, beta)))
    return [signs[0], *signs[1:][np.diff(signs) != 0]]


@pytest.mark.parametrize("method", ["pdf", "hazard"])
@given(alpha=st.floats(0.05, 1), beta=BETA)
def test_decreasing_up_to_alpha_one(method, alpha, beta):
    assert directions(method, alpha, beta) == [-1]


# Nearer to 1, the peak lies left of the grid.
@pytest.mark.parametrize("method", ["pdf", "hazard"])
@given(alpha=st.floats(1.01, 50), beta=BETA)
def test_unimodal_above_alpha_one(method, alpha, beta):
    assert directions(method, alpha, beta) == [1, -1]


@given(alpha=st.floats(0.05, 50), beta=BETA)
def test_reversed_hazard_decreases(alpha, beta):
    assert directions("reversed_hazard", alpha, beta) == [-1]


@given(a=st.floats(1.01, 50), b=BETA)
def test_mode_solves_the_papers_quadratic(a, b):
    roots = np.roots([2, -(a * b - 3 * a - 3 * b - 3), -b * (a - 1) * (1 + a + b)])
    assert_allclose(ls.gamma_lindley.mode(a, b), roots.max(), rtol=1e-8)
