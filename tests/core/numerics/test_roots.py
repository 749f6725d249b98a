"""Many bracketed equations at once."""

import numpy as np
from numpy.testing import assert_allclose

from lindleystats._core.numerics.roots import bracketed_root

ROOTS = np.geomspace(1e-9, 9, 40)
ENDS = np.outer([0, 10], np.ones(ROOTS.size))


def test_smooth_equations_take_few_steps_to_the_last_digit():
    calls = []
    found = bracketed_root(lambda x, i: calls.append(i) or np.expm1(x) - np.expm1(ROOTS[i]), ENDS)
    assert_allclose(found.x, ROOTS, rtol=1e-15)
    assert len(calls) < 16


def test_a_jump_is_found_too():
    found = bracketed_root(lambda x, i: np.where(x < ROOTS[i], -1.0, 1e9), ENDS)
    assert_allclose([found.x, found.other], [ROOTS, ROOTS], rtol=2e-15)


def test_only_a_change_of_sign_or_a_zero_gives_a_root():
    shifts = np.array([-1, 0, 1, 0.5, np.nan, 2])
    found = bracketed_root(lambda x, i: x - shifts[i], np.outer([0, 1], np.ones(6)))
    assert_allclose(found.x, [np.nan, 0, 1, 0.5, np.nan, np.nan])
