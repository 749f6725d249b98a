import numpy as np
import pytest
from numpy.testing import assert_allclose

from lindleystats._core.optimize.transforms import Link

AXES = {
    "above": Link(3, low=1, pace=0.5, offset=0.2),
    "below": Link(3, low=None, high=-1, pace=2),
    "between": Link(low=0.1, high=0.3),
    "line": Link(3, low=None, centre=5),
}


@pytest.mark.parametrize("kind", AXES)
def test_an_axis_has_its_inverse_slope_and_exact_ends(kind):
    axis, z = AXES[kind], np.linspace(-3, 3, 7)
    assert_allclose(axis.coordinate(axis.value(z)), z, atol=1e-12)
    slopes = (axis.value(z + 1e-5) - axis.value(z - 1e-5)) / 2e-5
    assert_allclose(np.exp(axis.log_slope(z)), slopes, rtol=1e-7)
    ends = [-np.inf if axis.low is None else axis.low, np.inf if axis.high is None else axis.high]
    assert axis.value(np.array([-np.inf, np.inf])).tolist() == ends
