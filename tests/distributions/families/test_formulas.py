"""Every formula against numerical integration of the density, with loc and scale."""

from functools import cached_property

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from tests.distributions.families.table import CONTINUOUS, log_uniform
from tests.effort import BRIEF

pytestmark = pytest.mark.parametrize("name", CONTINUOUS)
BODY = st.floats(0.01, 0.99)
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(24)
LEVELS = np.r_[np.logspace(-100, -20, 41), np.logspace(-19, -1, 55), np.linspace(0.12, 0.5, 12)]


class Case:
    """A drawn distribution X = loc + scale * Z, and Gauss panels in log Z."""

    def __init__(self, name, data, kind="moderate"):
        self.shapes = data.draw(CONTINUOUS[name].shapes(kind))
        self.Z = getattr(ls, name)(*self.shapes)
        self.scale = data.draw(log_uniform(1e-3, 1e3))
        # In units of the median, so that adding loc does not round the distribution away.
        self.loc = data.draw(st.floats(-2, 2)) * self.scale * self.Z.median()
        self.X = getattr(ls, name)(*self.shapes, loc=self.loc, scale=self.scale)
        self.finite_moments = CONTINUOUS[name].finite_moments(*self.shapes)

    @cached_property
    def quantiles(self):
        return np.r_[self.Z.ppf(LEVELS), self.Z.isf(LEVELS)]

    def expect(self, function, low=0, high=np.inf):
        """The integral of function(x) * pdf(x) between two values of X."""
        ends = np.log(np.unique(self.quantiles.clip(max(low, 1e-300), min(high, 1e300))))
        half = np.diff(ends)[:, np.newaxis] / 2
        z = np.exp(ends[:-1, np.newaxis] + half * (1 + POINTS))
        mass = half * WEIGHTS * np.exp(self.Z.logpdf(z) + np.log(z))
        return np.sum(mass[mass > 0] * function(z[mass > 0]))

    def place(self, z):
        return self.loc + self.scale * z


@given(data=st.data(), p=BODY)
def test_density_integrates_to_both_tails(name, data, p):
    case = Case(name, data)
    z = case.Z.ppf(p)
    assert_allclose(case.Z.cdf(z), case.expect(np.ones_like, high=z), rtol=1e-10)
    assert_allclose(case.Z.sf(z), case.expect(np.ones_like, low=z), rtol=1e-10)


@BRIEF
@given(data=st.data(), p=st.floats(0.3, 0.99))
def test_loc_and_scale(name, data, p):
    case = Case(name, data)
    X, Z, z = case.X, case.Z, case.Z.ppf(p)
    assert_allclose(X.cdf(X.ppf(p)), p, rtol=1e-9)
    assert_allclose(X.sf(X.isf(1 - p)), 1 - p, rtol=1e-9)
    pdf, x = Z.pdf(z) / case.scale, case.place(z)
    assert_allclose([X.pdf(x), np.exp(X.logpdf(x))], pdf, rtol=1e-9)
    assert_allclose([X.hazard(x), X.reversed_hazard(x)], [pdf / (1 - p), pdf / p], rtol=1e-9)
    assert_allclose(X.cumulative_hazard(x), -np.log1p(-p), rtol=1e-9)


@BRIEF
@given(data=st.data())
def test_moments(name, data):
    case = Case(name, data)
    X, limit = case.X, case.finite_moments
    for order in range(1, 6):
        if order >= limit:
            assert X.moment(order) == np.inf
        elif order < 0.8 * limit:  # nearer the limit, the panels end before the integrand does
            # Under a negative loc the binomial expansion cancels, down from terms of this size.
            size = case.expect(lambda z, k=order: (abs(case.loc) + case.scale * z) ** k)
            value = case.expect(lambda z, k=order: case.place(z) ** k)
            assert_allclose(X.moment(order), value, rtol=1e-9, atol=1e-13 * size)
    if limit <= 2:
        assert X.var() == np.inf
    if limit > 5:
        mean = case.expect(lambda z: z)
        m2, m3, m4 = (case.expect(lambda z, k=k: (z - mean) ** k) for k in (2, 3, 4))
        assert_allclose(X.mean(), case.place(mean), rtol=1e-9, atol=1e-9 * case.scale * mean)
        assert_allclose(X.var(), m2 * case.scale**2, rtol=1e-9)
        assert_allclose(X.stats("sk"), [m3 / m2**1.5, m4 / m2**2 - 3], rtol=1e-9, atol=1e-9)


@BRIEF
@given(data=st.data())
def test_entropy(name, data):
    case = Case(name, data)
    expected = np.log(case.scale) - case.expect(case.Z.logpdf)
    assert_allclose(case.X.entropy(), expected, rtol=1e-10, atol=1e-10)


@BRIEF
@given(data=st.data(), p=st.floats(0.01, 0.7) | st.sampled_from([1e-6, 1e-30]))
def test_mean_residual_life(name, data, p):
    case = Case(name, data)
    age = case.Z.isf(p)
    life = case.X.mean_residual_life(case.place(age))
    if case.finite_moments <= 1:
        assert life == np.inf
    elif case.finite_moments > 1.25:
        expected = case.expect(lambda z: z - age, low=age) / p
        assert_allclose(life, case.scale * expected, rtol=1e-9)
        before = case.Z.mean_residual_life([0, -age])
        assert_allclose(before, case.expect(lambda z: z) + np.array([0, age]), rtol=1e-9)


@BRIEF
@given(data=st.data())
def test_mode(name, data):
    case = Case(name, data, "wide")
    Z, mode = case.Z, case.Z.mode()
    rivals = np.r_[Z.ppf(np.linspace(0, 1, 201)), Z.ppf(LEVELS), mode * 0.9999, mode * 1.0001]
    assert Z.logpdf(mode) >= Z.logpdf(rivals).max() - 1e-10
    assert_allclose(case.X.mode(), case.place(mode))


@BRIEF
@given(data=st.data())
def test_samples_follow_the_distribution(name, data):
    Z = Case(name, data).Z
    # So small a level that the long search, too, never fails by chance.
    assert stats.kstest(Z.rvs(4000, random_state=1), Z.cdf).pvalue > 1e-7
