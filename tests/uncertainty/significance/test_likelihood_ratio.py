"""``JointFit.test``, against the exact distributions of normal and exponential samples."""

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls

W, N = stats.weibull_min, stats.norm


def assert_agrees(test, exact):
    """To within four Monte Carlo errors."""
    assert abs(test.pvalue - exact) < 4 * np.sqrt(exact * (1 - exact) / test.n_resamples)


@pytest.mark.parametrize("count", [3, 10])  # the latter has too many parameters for Newton's method
def test_a_common_scale_of_small_normal_samples(count):
    def statistic(x):
        variances = x.var(axis=-1)
        return 4 * (count * np.log(variances.mean(axis=-1)) - np.log(variances).sum(axis=-1))

    rng = np.random.default_rng(1)
    x = rng.normal(size=(count, 4)) * np.geomspace(1, 3, count)[:, None]
    test = ls.fit_jointly(N, *x, shared="scale").test()
    assert (test.statistic, test.df) == (pytest.approx(statistic(x)), count - 1)
    exact = np.mean(statistic(rng.normal(size=(50_000, count, 4))) > test.statistic)
    assert_agrees(test, exact)
    assert stats.chi2.sf(test.statistic, test.df) < 0.9 * exact


def test_stopped_exponential_tests_give_the_f_test():
    plan = ls.designs.type_ii(10, 2)
    samples = plan.observed([1, 2]), plan.observed([4, 11])
    test = ls.fit_jointly(stats.expon, *samples, shared="scale").test(9999)
    assert_agrees(test, 2 * stats.f.sf((4 + 9 * 11) / (1 + 9 * 2), 4, 4))


def test_independence_of_few_normal_pairs_gives_the_t_test():
    x, y = np.random.default_rng(3).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 7).T
    test = ls.fit_jointly(N, x, y, copula=ls.copulas.gaussian).test(999)
    assert_agrees(test, stats.pearsonr(x, y).pvalue)


def test_the_answer_depends_on_neither_the_call_nor_the_order_of_rows():
    x, stop = W(2).rvs((2, 2, 12), random_state=1)
    each = [
        ls.fit_jointly(
            W,
            *(ls.Observations(a[rows], failed=b[rows]) for a, b in zip(x.clip(max=stop), x < stop)),
            shared="c",
        ).test(199)
        for rows in (np.s_[:], np.s_[::-1])
    ]
    assert tuple(each[0]) == pytest.approx(tuple(each[1]))
    assert "from 199 refitted resamples" in str(each[0])


def test_large_samples_need_no_resamples():
    x = W(2).rvs((2, 300), random_state=1)
    test = ls.fit_jointly(W, *x, shared="c").test()
    assert (test.pvalue, test.n_resamples) == (stats.chi2.sf(test.statistic, 1), 0)


def test_many_units_with_few_failures_are_a_small_sample():
    plan = ls.designs.type_i(100_000, 1)
    samples = plan.observed([0.2, 0.5, 0.9]), plan.observed([0.7, 0.8, 0.85, 0.95])
    assert ls.fit_jointly(W, *samples, shared="c").test(99).n_resamples == 99


def test_truncated_pairs():
    x, y = np.random.default_rng(1).multivariate_normal([3, 3], [[1, 0.8], [0.8, 1]], 30).T
    data = [ls.Observations(own[(x > 1.5) & (y > 1.5)], entry=1.5) for own in (x, y)]
    assert ls.fit_jointly(N, *data, copula=ls.copulas.frank).test(19).pvalue == 0.05
    with pytest.raises(ValueError, match="dependent pairs that have an entry"):
        ls.fit_jointly(N, *data, copula=ls.copulas.frank, shared="scale").test()


def test_a_sample_that_has_no_fit_of_its_own_is_named():
    joint = ls.fit_jointly(W, [1, 2, 4, 7], [3], shared="c")
    with pytest.raises(stats.FitError, match="needs a fit to sample 2 alone"):
        joint.test()
