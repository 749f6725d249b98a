import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lindleystats._core.numerics.logarithms import log1mexp, x_minus_log1p

SIZES = np.geomspace(1e-100, 600, 80)


@pytest.mark.parametrize(
    ("ours", "exact", "x"),
    [
        (log1mexp, lambda x: mpmath.log(1 - mpmath.exp(-x)), SIZES),
        (x_minus_log1p, lambda x: x - mpmath.log(1 + x), SIZES),
    ],
)
def test_no_digits_are_lost(ours, exact, x):
    with mpmath.workdps(400), np.errstate(divide="ignore"):
        assert_allclose(ours(x), [float(exact(mpmath.mpf(each))) for each in x], rtol=1e-13)
