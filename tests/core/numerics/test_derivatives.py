import numpy as np
import pytest
from numpy.testing import assert_allclose

from lindleystats._core.numerics.derivatives import differences, stencil


@pytest.mark.parametrize("short", [False, True])
@pytest.mark.parametrize("size", [1, 3, 11])
def test_differences_are_exact_for_a_quadratic(size, short):
    rng = np.random.default_rng(size)
    gradient, root, x = rng.normal(size=size), rng.normal(size=(size, size)), stencil(size, short)
    found = differences(x @ gradient + ((x @ root) ** 2).sum(axis=1) / 2, size, short)
    assert_allclose(found[0], gradient, atol=1e-12)
    assert_allclose(found[1], root @ root.T, atol=1e-12)
