"""Means over a normal variable, against their closed forms."""

import numpy as np
import pytest
from scipy import special, stats

from lindleystats._core.numerics.normal_mean import Guess, log_normal_mean


@pytest.mark.parametrize("width", [1e-4, 1e-2, 0.3])
def test_peaks_and_steps_are_right_anywhere_and_in_any_company(width):
    # The places are so close that some fall just inside each end of each grid.
    places = np.tile(np.linspace(-40, 40, 1601), 2)
    is_step = np.arange(places.size) >= places.size // 2

    def log_function(t, at):
        z = (t - places[at]) / width
        return np.where(is_step[at], special.log_ndtr(z), stats.norm.logpdf(z) - np.log(width))

    sum_of_both = stats.norm(0, np.hypot(1, width))
    expected = np.where(is_step, sum_of_both.logsf(places), sum_of_both.logpdf(places))
    found = log_normal_mean(log_function, Guess.none(places.size))
    assert found == pytest.approx(expected, abs=1e-6, rel=0)
