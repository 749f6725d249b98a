"""The discrete families, against mpmath and against plain sums of the pmf."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.stats.tests import common_tests, test_discrete_basic

import lindleystats as ls
from tests.distributions.families.table import DISCRETE, log_uniform
from tests.distributions.families.test_tails import PROBABILITIES, TOLERANCE
from tests.effort import BRIEF

every_family = pytest.mark.parametrize("name", DISCRETE)


def test_every_family_has_a_row_in_the_table():
    exported = {name for name in dir(ls) if isinstance(getattr(ls, name), stats.rv_discrete)}
    assert exported == set(DISCRETE)


@every_family
@given(data=st.data(), p=PROBABILITIES, inverse=st.sampled_from(["ppf", "isf"]))
def test_functions_in_both_tails(name, data, p, inverse):
    shapes = data.draw(DISCRETE[name].shapes("wide"))
    K = getattr(ls, name)(*shapes)
    # The oracle's incomplete gamma has 70 digits, and a difference must fit in them.
    k = min(getattr(K, inverse)(p), 1e40)
    with mp.workdps(400):
        exact = [mp.mpf(shape) for shape in shapes]
        below, alive = DISCRETE[name].tails(mp.mpf(k), *exact) if k else (0, 1)
        cdf, sf = DISCRETE[name].tails(mp.mpf(k) + 1, *exact)
        pmf = cdf - below if cdf < 0.5 else alive - sf
        truth = {"pmf": pmf, "cdf": cdf, "sf": sf}
        truth |= {"hazard": pmf / alive, "reversed_hazard": pmf / cdf}
        truth["logpmf"] = mp.log(pmf) if pmf < 0.5 else mp.log1p(-below - sf)
        truth["logcdf"] = mp.log(cdf) if cdf < 0.5 else mp.log1p(-sf)
        truth["logsf"] = mp.log(sf) if sf < 0.5 else mp.log1p(-cdf)
    for function, value in truth.items():
        got = getattr(K, function)(k)
        assert_allclose(got, float(value), rtol=TOLERANCE, atol=1e-305, err_msg=function)


@every_family
@given(data=st.data(), p=PROBABILITIES)
def test_quantiles_are_exact(name, data, p):
    K = getattr(ls, name)(*data.draw(DISCRETE[name].shapes("wide")))
    q = np.array([p, 0.3, 1 - max(p, 2e-16)])
    k, j = K.ppf(q), K.isf(q)
    assert np.all((K.cdf(k - 1) < q) & (q <= K.cdf(k)) | (k >= 2**52))
    assert np.all((K.sf(j) <= q) & (q < K.sf(j - 1)) | (j >= 2**52))
    # Far out, neighbours differ by less than the rounding of the cdf.
    k = k[(K.pmf(k) > 1e-12 * K.cdf(k)) & (K.cdf(k) < 1)]
    assert_array_equal(K.ppf(K.cdf(k)), k)
    j = j[(K.pmf(j) > 1e-12 * K.sf(j)) & (K.sf(j) > 0) & (K.sf(j) < 1)]
    assert_array_equal(K.isf(K.sf(j)), j)


@every_family
@BRIEF
@given(data=st.data(), loc=st.integers(0, 5), p=st.floats(0.01, 0.99))
def test_summaries_against_sums(name, data, loc, p):
    shapes = (data.draw(log_uniform(2e-3, 5)), *data.draw(DISCRETE[name].shapes("moderate"))[1:])
    K = getattr(ls, name)(*shapes, loc=loc)
    assume(K.isf(1e-30) < 1e5)  # the plain sum must end
    k = np.arange(loc, K.isf(1e-30) + 2)
    pmf = K.pmf(k)
    mean = pmf @ k
    m2, m3, m4 = (pmf @ (k - mean) ** order for order in (2, 3, 4))
    assert_allclose(np.cumsum(pmf), K.cdf(k), rtol=1e-11)
    assert_allclose(K.stats("mv"), [mean, m2], rtol=1e-10)
    assert_allclose(K.stats("sk"), [m3 / m2**1.5, m4 / m2**2 - 3], rtol=1e-9, atol=1e-9)
    assert_allclose(K.moment(5), pmf @ k**5, rtol=1e-10)
    assert_allclose(K.entropy(), stats.entropy(pmf), rtol=1e-10)
    assert K.pmf(K.mode()) >= pmf.max() * (1 - 1e-12)
    for age in loc - 3, loc - 0.5, K.ppf(p) - 1, K.ppf(p) - 0.75:
        life = pmf @ np.maximum(k - age, 0) / pmf[k > age].sum()
        assert_allclose(K.mean_residual_life(age), life, rtol=1e-10)


@given(theta=log_uniform(1e-6, 1e6))
def test_poisson_lindley_moments_at_any_rate(theta):
    mean, variance = (theta + 2) / (theta * (theta + 1)), 2 / theta**2 - 1 / (1 + theta) ** 2
    assert_allclose(ls.poisson_lindley.stats(theta), [mean, mean + variance], rtol=1e-11)


@pytest.mark.parametrize("k", [0, 3, 40])
def test_poisson_lindley_is_a_mixed_poisson(k):
    def joint(mean):
        return stats.poisson.pmf(k, mean) * ls.lindley.pdf(mean, 0.4)

    expected = integrate.quad(joint, 0, 200, epsabs=0, epsrel=1e-12)[0]
    assert_allclose(ls.poisson_lindley.pmf(k, 0.4), expected, rtol=1e-10)


@every_family
def test_scipys_own_checks(name):
    shapes = DISCRETE[name].example
    K = getattr(ls, name)(*shapes)
    family, sample = K.dist, K.rvs(2000, random_state=1)
    mean, variance, skew = K.stats("mvs")
    assert sample.dtype == np.int64
    test_discrete_basic.check_cdf_ppf(family, shapes, np.unique(sample), name)
    test_discrete_basic.check_pmf_cdf(family, shapes, name)
    test_discrete_basic.check_oth(family, shapes, np.unique(sample), name)
    test_discrete_basic.check_discrete_chisquare(family, shapes, sample, 1e-4, name)
    common_tests.check_edge_support(family, shapes)
    common_tests.check_normalization(family, shapes, name)
    common_tests.check_moment(family, shapes, mean, variance, name)
    common_tests.check_skew_expect(family, shapes, mean, variance, skew, name)
    common_tests.check_private_entropy(family, shapes, stats.rv_discrete)
    common_tests.check_named_args(family, 1, shapes, (0,), [family.pmf, family.logcdf])
    common_tests.check_freezing(family, shapes)
    common_tests.check_pickling(family, shapes)
    assert pickle.loads(pickle.dumps(K)).hazard(2) == K.hazard(2)


@every_family
def test_off_the_counts_and_with_arrays(name):
    first, *rest = DISCRETE[name].example
    family = getattr(ls, name)
    K = family(first, *rest)
    assert_array_equal(K.pmf([-1, 0.5, np.inf]), 0)
    assert_array_equal(K.hazard([-1, 0.5]), 0)
    assert K.cdf(2.7) == K.cdf(2)
    assert K.logsf(2.7) == -K.cumulative_hazard(2)
    assert 0 < K.hazard(np.inf) <= 1 <= K.mean_residual_life(np.inf)
    for method in "hazard", "reversed_hazard", "mean_residual_life", "pmf":
        got = getattr(family, method)([1, 30], [[first], [-1]], *rest)
        assert_allclose(got, [[getattr(K, method)(k) for k in (1, 30)], [np.nan] * 2], rtol=1e-12)
    for method in "mode", "mean", "entropy":
        got = getattr(family, method)([first, first, -1], *rest)
        assert_allclose(got, [getattr(K, method)()] * 2 + [np.nan], rtol=1e-12)


def test_counts_too_large_for_an_integer_are_refused():
    with pytest.raises(ValueError, match="64-bit"):
        ls.discrete_power_lindley.rvs(1e-3, 0.05, random_state=1)
