"""The published tables of reliabilities, to their printed digits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls

TENTHS = np.arange(1, 11) / 10


def lindleys(theta):
    return ls.mixture([ls.two_param_lindley(theta, 0.5)] * 2, [0.1, 0.9])


# Tables 1 to 6 of the two-parameter Lindley paper, in units of 1e-4. It prints 3771 for 3571.
LINDLEY_TABLES = [
    (TENTHS, stats.expon(scale=1 / 0.6), "9591 8839 8055 7333 6694 6136 5650 5227 4857 4531"),
    (0.4, stats.expon(scale=1 / TENTHS), "2888 4567 5646 6388 6927 7333 7649 7901 8106 8276"),
    (0.1, ls.two_param_lindley(TENTHS, 0.5), "5000 7372 8378 8888 9182 9366 9490 9578 9642 9691"),
    (TENTHS, ls.two_param_lindley(0.6, 0.5), "9366 8291 7255 6363 5618 5000 4485 4053 3688 3377"),
    (TENTHS, lindleys(0.2), "7372 5000 3571 2686 2107 1708 1422 1208 1045 917"),
    (0.6, lindleys(TENTHS), "633 1708 2744 3636 4381 5000 5514 5946 6311 6622"),
]


@pytest.mark.parametrize(("theta", "stress", "printed"), LINDLEY_TABLES, ids=range(1, 7))
def test_two_parameter_lindley_mixtures(theta, stress, printed):
    ours = ls.stress_strength(lindleys(theta), stress, method="closed_form")
    assert_allclose(ours * 1e4, np.array(printed.split(), float), rtol=0, atol=1)


def test_m_transformed_mixture_against_an_exponential():
    X = ls.mixture([ls.m_transformed_expon(a) for a in (90.65061, 25.44067)], [0.5151, 0.4849])
    ours = ls.stress_strength(X, stats.expon(scale=1 / (5 * TENTHS)), method="closed_form")
    printed = [9161, 9547, 9689, 9763, 9809, 9840, 9862, 9880, 9892, 9903]
    assert_allclose(ours * 1e4, printed, rtol=0, atol=1)


@pytest.mark.parametrize(
    ("rates", "sizes", "printed"),
    [
        ((8, 2, 1.5), (5, 10, 15), (0.80314, 0.87624, 0.90685)),
        ((12, 7, 3), (12, 16, 20), (0.78933, 0.81363, 0.83059)),
    ],
)
def test_parallel_parts_with_cold_spares(rates, sizes, printed):
    X, Y, T = (stats.expon(scale=1 / rate) for rate in rates)
    ours = [ls.stress_strength(ls.parallel(ls.standby(X, Y), n=n), T) for n in sizes]
    assert_allclose(ours, printed, rtol=0, atol=5e-6)
