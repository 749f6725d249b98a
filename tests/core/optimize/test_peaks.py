import numpy as np
from numpy.testing import assert_allclose

from lindleystats._core.optimize.peaks import Round, climb

STARTS = np.array([[-1.4, 1], [-0.7, -1], [-1.1, 0], [0.8, 2], [1.5, 0.3]])
# The first coordinate has its minima where 80 x (x**2 - 1) + 1 is 0.
MINIMA = np.sort(np.roots([80, 0, -80, 1]))[[0, 2]]


def two_wells(z, rows):
    return 20 * (z[..., 0] ** 2 - 1) ** 2 + z[..., 0] + 5 * z[..., 1] ** 2


def test_each_peak_is_listed_once_with_its_starts():
    peaks = climb(two_wells, STARTS, [Round(50, tolerance=1e-9)])
    assert_allclose(peaks.descent.point, np.column_stack([MINIMA, [0, 0]]), atol=1e-5)
    assert peaks.hits.tolist() == [3, 2]
    assert peaks.within(1).scores.size == 1


def test_a_handicap_changes_the_ranking():
    peaks = climb(two_wells, STARTS, [Round(50)], handicap=lambda z: 3.0 * (z[:, 0] < 0))
    assert_allclose(peaks.descent.point[:, 0], MINIMA[::-1], atol=1e-3)
