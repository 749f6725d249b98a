"""The families behave as scipy's do."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lindleystats as ls
from tests import scipy_conformance
from tests.distributions.families.table import CONTINUOUS
from tests.effort import SLOW_CHECKS

SCIPYS = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"]
OURS = ["hazard", "cumulative_hazard", "reversed_hazard", "mean_residual_life"]
AWKWARD = np.array([-np.inf, -1, 0, 5e-324, 1e-300, 0.3, 1, 1.5, 1e300, 1.7e308, np.inf, np.nan])


@pytest.fixture(params=CONTINUOUS)
def case(request):
    return getattr(ls, request.param), CONTINUOUS[request.param].example


def test_every_family_has_a_row_in_the_table():
    exported = {name for name in dir(ls) if isinstance(getattr(ls, name), stats.rv_continuous)}
    assert exported == set(CONTINUOUS)


def test_scipy_conformance(case):
    family, shapes = case
    heavy = CONTINUOUS[family.name].finite_moments(*shapes) <= 4
    skipped = scipy_conformance.NEED_MOMENTS if heavy else SLOW_CHECKS * (family.numargs > 1)
    results = scipy_conformance.run(family, shapes, skip=skipped)
    assert len(results) > 45
    assert {name: failure for name, failure in results.items() if failure} == {}


@pytest.mark.parametrize("method", SCIPYS)
def test_argument_handling_returns_what_scipys_does(case, method):
    family, shapes = case
    column = np.array([[shapes[0]], [-1], [np.nan]])
    for args, kwds in [
        ((AWKWARD, *shapes), {}),
        ((AWKWARD, *shapes), {"loc": 0.25, "scale": 3}),
        ((AWKWARD, column, *shapes[1:]), {"scale": np.array([2, 0, -1])[:, None, None]}),
        ((np.float32(0.3), *shapes), {}),
        (([0, 1, 2], *shapes), {}),
        (([], *shapes), {}),
    ]:
        with np.errstate(all="ignore"):
            expected = getattr(stats.rv_continuous, method)(family, *args, **kwds)
        got = getattr(family, method)(*args, **kwds)
        assert type(got) is type(expected)
        assert_allclose(got, expected, rtol=1e-13, strict=True)


@pytest.mark.parametrize("method", SCIPYS[:6] + OURS)
def test_no_nan_and_no_warning_anywhere_in_the_support(case, method):
    family, shapes = case
    x = np.unique(np.clip(AWKWARD[:-1], 0, family.b))
    with np.errstate(all="raise"):
        assert not np.isnan(getattr(family, method)(x, *shapes)).any()


@pytest.mark.parametrize("method", [*OURS, "mode", "mean", "var", "entropy"])
def test_extra_methods_broadcast_and_mark_invalid_shapes(case, method):
    family, (first, *rest) = case
    points = (0.4,) if method in OURS else ()
    function = getattr(family, method)
    got = function(*points, [[first], [first * 1.1], [-1]], *rest, scale=[1, 2])
    each = [[function(*points, s, *rest, scale=c) for c in (1, 2)] for s in (first, first * 1.1)]
    assert_allclose(got[:2], each, rtol=1e-9)
    assert np.isnan(got[2]).all()
    assert getattr(family(first, *rest), method)(*points) == each[0][0]


def test_long_arrays_match_short_ones(case):
    family, shapes = case
    q = np.linspace(0.001, 0.999, 40_001)
    x = family.ppf(q, np.full(q.size, shapes[0]), *shapes[1:])
    assert_allclose(x[::5000], family.ppf(q[::5000], *shapes), rtol=1e-13)
    assert_allclose(family.cdf(x, *shapes), q, rtol=1e-12)


@pytest.mark.parametrize(
    ("X", "at_zero", "at_infinity"),
    [
        (ls.lindley(1.5), 0.9, 1.5),
        (ls.weighted_lindley(1.5, 1), 0.9, 1.5),
        (ls.weighted_lindley(2, 0.5), np.inf, 2),
        (ls.gamma_lindley(1, 2), 4 / 6, 0),
        (ls.inverse_lindley(2), 0, 0),
        (ls.m_transformed_expon(4), 0.5, 0.25),
        (ls.hypoexpon(3, 2), 0, 2),
        (ls.gamma_modified_weibull(4, 2, 1, 0.5), 4 / np.sqrt(np.pi), np.inf),
        (ls.gamma_modified_weibull(4, 0.5, 0, 1), np.inf, 0),
    ],
    ids=repr,
)
def test_hazard_at_the_ends(X, at_zero, at_infinity):
    assert_allclose(X.hazard([-1, 0, np.inf]), [0, at_zero, at_infinity], rtol=1e-11)
    assert_allclose(X.pdf([0, np.inf]), [at_zero, 0], rtol=1e-11)


def test_shapes_that_would_make_the_density_negative_are_invalid():
    assert np.isnan(ls.two_param_lindley.pdf(1, 1, -0.1))
    assert np.isnan(ls.zeghdoudi_lindley.pdf(1, 1, 0.49))
    assert_allclose(ls.zeghdoudi_lindley.pdf(1, 1, 0.5), np.exp(-1))


def test_frozen_distributions_keep_their_own_random_state():
    X, Y = ls.lindley(1), ls.lindley(1)
    X.random_state = 5
    assert Y.random_state is ls.lindley.random_state is not X.random_state
    assert_array_equal(pickle.loads(pickle.dumps(X)).rvs(3), X.rvs(3))


def test_repr():
    assert repr(ls.lindley(1 / 3, scale=2)) == "lindley(0.333333, scale=2)"
    assert repr(ls.lindley(theta=[1, 2])) == "lindley(theta=[1, 2])"


@pytest.mark.parametrize("bad", ["one", 1j])
def test_text_and_complex_numbers_are_refused(bad):
    with pytest.raises(TypeError, match="real numbers"):
        ls.lindley.pdf(bad, 1)
