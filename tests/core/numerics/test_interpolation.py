"""The piecewise polynomial, against the functions that its pieces are made from."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import interpolate

from lindleystats._core.numerics.interpolation import EvenCubic, Piecewise
from lindleystats._core.numerics.quadrature import FRACTIONS, powers

EDGES = np.array([-1, 0, 1e-3, 0.7, 3])
X = np.append(np.linspace(-1, 3, 401), EDGES)


def test_a_high_degree_keeps_its_digits():
    nodes = EDGES[:-1, None] + np.diff(EDGES)[:, None] * FRACTIONS
    value, slope = Piecewise(EDGES, powers(np.exp(nodes) + 600)).with_slope(X)
    assert_allclose(value, np.exp(X) + 600, rtol=1e-13)
    assert_allclose(slope, np.exp(X), rtol=1e-5)


def test_several_splines_are_read_by_row():
    spline = interpolate.CubicSpline(EDGES, np.column_stack([np.sin(EDGES), np.exp(EDGES)]))
    curve, row = Piecewise.of(spline), np.arange(X.size) % 2
    expected = [spline(X, order)[np.arange(X.size), row] for order in (0, 1)]
    assert_allclose(curve.with_slope(X, row), expected, atol=1e-11)
    assert_allclose(curve(X, row), expected[0], atol=1e-13)


def test_beyond_the_edges_it_stays_or_goes_straight_on():
    curve, x = Piecewise.of(interpolate.CubicSpline(EDGES, EDGES**3)), np.array([-np.inf, -2, 4])
    assert_allclose(curve(x), [-1, -1, 27])
    assert_allclose(curve.continued(x), [[-np.inf, -4, 54], [3, 3, 27]])


def test_an_even_grid_gives_back_a_cubic():
    nodes, cubic = EvenCubic.nodes(4, 0.5), np.polynomial.Polynomial([1, -2, 3, 0.5])
    assert_allclose(EvenCubic(nodes, cubic(nodes))(X), cubic(X), rtol=1e-13)
