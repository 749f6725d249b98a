import numpy as np
from numpy.testing import assert_allclose

from lindleystats._core.optimize.newton import curvature, minimise


def test_a_curved_valley_from_several_starts():
    def rosenbrock(z, rows):
        return 100 * (z[..., 1] - z[..., 0] ** 2) ** 2 + (1 - z[..., 0]) ** 2

    descent = minimise(rosenbrock, np.array([[-1.2, 1], [3, -4], [0, 0]]))
    assert descent.converged.all()
    assert_allclose(descent.point, 1, atol=1e-6)


def test_each_row_is_its_own_problem():
    centres = np.arange(5.0)
    descent = minimise(lambda z, rows: np.cosh(z[..., 0] - centres[rows, None]), np.zeros((5, 1)))
    assert_allclose(descent.point[:, 0], centres, atol=1e-9)


def test_a_saddle_is_left():
    descent = minimise(lambda z, rows: z[..., 0] ** 2 + np.cos(z[..., 1]), np.zeros((1, 2)))
    assert_allclose(descent.value, -1)


def test_a_forbidden_start_does_not_disturb_the_others():
    def objective(z, rows):
        return np.where(z[..., 0] > 0, (z[..., 0] - 1) ** 2, np.inf)

    descent = minimise(objective, np.array([[-1.0], [3.0]]))
    assert descent.converged.tolist() == [False, True]


def test_curvatures_ten_decades_apart():
    def objective(z, rows):
        return 1000 + 1e8 * (z[..., 0] + z[..., 1]) ** 2 + np.cosh(0.1 * (z[..., 0] - z[..., 1]))

    assert_allclose(curvature(objective, np.zeros(2))[1], [0.02, 4e8], rtol=1e-5)


def test_a_kink_has_no_curvature():
    assert np.isnan(curvature(lambda z, rows: np.abs(z[..., 0]), np.zeros(1))[1]).all()
