import numpy as np
from numpy.testing import assert_allclose

from lindleystats._core.optimize.quasi_newton import descend_each


def test_each_problem_reaches_its_own_minimum():
    """The sum of exp(z) - a z is least at log(a). One problem is undefined, and says so."""
    a = np.random.default_rng(1).uniform(0.2, 5, (30, 12))
    a[3] = np.nan

    def function(z, rows):
        return (np.exp(z) - a[rows] * z).sum(axis=1), np.exp(z) - a[rows]

    points, values = descend_each(function, np.zeros(a.shape), np.eye(12), 1e-10)
    assert_allclose(np.delete(points, 3, 0), np.delete(np.log(a), 3, 0), atol=1e-4)
    assert_allclose(values, (a - a * np.log(a)).sum(axis=1), atol=1e-8)
