"""``ls.likelihood_ratio_test``, against exact tests and the chi-square."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from tests.analyses.fits.helpers import quietly

W, N, E = stats.weibull_min, stats.norm, stats.expon
HOURS, RNG = ls.datasets.repair_times(), np.random.default_rng(1)
Z, U, LOT = np.tile([0.0, 1, 2], 4), RNG.normal(size=12), np.arange(12) // 3
Y = 10 + 0.6 * Z + 0.5 * U + RNG.normal(size=12)
MANY = 9999
K, POSITIVE = RNG.negative_binomial(3, 0.5, 300) + 1, ls.generate.zero_truncated(stats.nbinom)


def assert_simulated(test, exact):
    assert test.n_resamples == MANY
    assert abs(test.pvalue - exact) < 3.5 * np.sqrt(exact * (1 - exact) / MANY)


def squares(*columns):
    return np.linalg.lstsq(np.column_stack([np.ones(12), *columns]), Y)[1][0]


def test_a_held_normal_mean_is_students_test():
    test = ls.likelihood_ratio_test(
        ls.fit(N, Y[:5], fixed={"loc": 10}), ls.fit(N, Y[:5]), n_resamples=MANY
    )
    t, pvalue = stats.ttest_1samp(Y[:5], 10)
    assert (test.statistic, test.df) == (pytest.approx(5 * np.log1p(t**2 / 4)), 1)
    assert_simulated(test, pvalue)


@pytest.mark.parametrize(
    ("smaller", "larger", "columns"),
    [
        ({}, {"z": Z}, ([], [Z])),
        ({"z": Z}, {"z": Z, "u": U}, ([Z], [Z, U])),
        ({"u": 1e6 * U + 1e9}, {"z": Z, "u": U}, ([U], [Z, U])),
        ({"z": Z}, {"z": np.array(list("abc"))[Z.astype(int)]}, ([Z], [Z, Z**2])),
    ],
)
def test_normal_regressions_give_the_f_test(smaller, larger, columns):
    fits = [ls.fit_regression(N, Y, own) if own else ls.fit(N, Y) for own in (smaller, larger)]
    test = ls.likelihood_ratio_test(*fits, n_resamples=MANY)
    (more, less), left = (squares(*own) for own in columns), 11 - len(columns[1])
    assert (test.statistic, test.df) == (pytest.approx(12 * np.log(more / less)), 1)
    assert_simulated(test, stats.f.sf((more - less) / (less / left), 1, left))


def test_balanced_normal_lots_give_the_analysis_of_variance():
    y = Y + np.array([0, 2, -1, 1.5])[LOT]
    test = ls.likelihood_ratio_test(ls.fit(N, y), ls.fit(N, y, lots=LOT), n_resamples=999)
    exact = stats.f_oneway(*y.reshape(4, 3)).pvalue
    assert abs(test.pvalue - exact) < 3.5 * np.sqrt(exact / 999) + 1e-3


@pytest.mark.parametrize("held", [False, True])
def test_many_lots_get_half_of_the_chi_square(held):
    rng, lots = np.random.default_rng(2), np.arange(400).repeat(3)
    y = rng.normal(size=1200) + rng.normal(0, 0.25, 400)[lots]
    smaller = ls.fit(N, y, lots=lots, fixed={"lot_sd": 0}) if held else ls.fit(N, y)
    test = ls.likelihood_ratio_test(smaller, ls.fit(N, y, lots=lots))
    assert test.n_resamples == 0
    assert test.pvalue == pytest.approx(stats.f_oneway(*y.reshape(400, 3)).pvalue, rel=0.1)


def test_one_sample_against_two_with_a_common_spread():
    joint = ls.fit_jointly(N, Y[:6], Y[6:] + 1, shared="scale")
    test = ls.likelihood_ratio_test(ls.fit(N, np.r_[Y[6:] + 1, Y[:6]]), joint, n_resamples=MANY)
    assert_simulated(test, stats.ttest_ind(Y[:6], Y[6:] + 1).pvalue)


def test_a_joint_fit_against_separate_ones_is_its_own_test():
    samples = Y[:6], 2 * Y[6:]
    joint = ls.fit_jointly(N, *samples, shared="scale")
    test = ls.likelihood_ratio_test(joint, [ls.fit(N, own) for own in samples], n_resamples=MANY)
    assert tuple(test) == tuple(joint.test(MANY))
    ratio = np.var(samples[0]) / np.var(samples[1])
    assert_simulated(test, 2 * stats.f.sf(max(ratio, 1 / ratio), 5, 5))


def test_a_large_regular_sample_gets_the_chi_square():
    x = W(1.04).rvs(3000, random_state=1)
    test = ls.likelihood_ratio_test(ls.fit(E, x), ls.fit(W, x))
    gain = W(*W.fit(x, floc=0)).logpdf(x).sum() - E(scale=x.mean()).logpdf(x).sum()
    assert test.n_resamples == 0
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * gain, 1), rel=1e-3)


def test_a_boundary_is_simulated_however_large_the_sample():
    values, counts = np.unique(
        stats.nbinom(120, 0.975).rvs(20_000, random_state=1), return_counts=True
    )
    fits = [ls.fit(own, values, counts=counts) for own in (stats.poisson, stats.nbinom)]
    test = ls.likelihood_ratio_test(*fits, n_resamples=999)
    half = stats.chi2.sf(test.statistic, 1) / 2
    assert test.n_resamples == 999
    assert abs(test.pvalue - half) < 3.5 * np.sqrt(half / 999) + 1e-3


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [(E, stats.lomax), (stats.lognorm, ls.generalized_gamma), (ls.lindley, ls.weighted_lindley)],
)
def test_a_member_or_a_limit_of_the_larger_family_is_nested(smaller, larger):
    fits = [ls.fit(own, HOURS) for own in (smaller, larger)]
    test = ls.likelihood_ratio_test(*fits, n_resamples=19)
    assert test.statistic == pytest.approx(2 * (fits[1].log_likelihood - fits[0].log_likelihood))


def test_a_larger_fit_that_gains_nothing():
    test = ls.likelihood_ratio_test(ls.fit(E, HOURS), quietly(ls.fit, ls.two_param_lindley, HOURS))
    assert tuple(test) == (0, 1)


def test_it_repeats_and_takes_censored_rows_in_any_order():
    ages, failed = HOURS.clip(max=5), HOURS <= 5
    smaller, larger = ls.fit(E, ages, failed=failed), ls.fit(W, ages[::-1], failed=failed[::-1])
    test = ls.likelihood_ratio_test(smaller, larger, n_resamples=199)
    assert test == ls.likelihood_ratio_test(smaller, larger, n_resamples=199, workers=map)
    assert pickle.loads(pickle.dumps(test)) == test
    assert test.to_frame().hypothesis.tolist() == ["expon within weibull_min"]


def regression(columns, y=Y):
    return ls.fit_regression(N, y, columns)


@pytest.mark.parametrize(
    ("fits", "message"),
    [
        (lambda: (ls.fit(E, HOURS), ls.fit(W, HOURS[1:])), "different data"),
        (lambda: (ls.fit(E, HOURS), ls.fit(W, 60 * HOURS)), "different data"),
        (lambda: (ls.fit(E, HOURS), ls.fit(W, HOURS, failed=HOURS < 9)), "different data"),
        (lambda: (ls.fit(E, HOURS), ls.fit(W, HOURS, entry=0.1)), "different data"),
        (lambda: (ls.fit(stats.poisson, [1, 2, 5]), ls.fit(W, [1, 2, 5])), "counts"),
        (lambda: (ls.fit(W, HOURS), ls.fit(E, HOURS)), "fewer first"),
        (lambda: (ls.fit(W, HOURS), ls.fit(stats.gamma, HOURS)), "fewer first"),
        (lambda: (ls.fit(ls.lindley, HOURS), ls.fit(W, HOURS)), "does not contain"),
        (lambda: (ls.fit(E, HOURS), ls.fit(stats.lognorm, HOURS)), "does not contain"),
        (lambda: (ls.fit(ls.lindley, HOURS), ls.fit(stats.lomax, HOURS)), "does not contain"),
        (lambda: (ls.fit(ls.lindley, HOURS), ls.fit_mixture(E, HOURS)), "does not contain"),
        (lambda: (ls.fit(stats.poisson, K), ls.fit(POSITIVE, K)), "does not contain"),
        (lambda: (regression({"z": Z}), regression({"u": U, "v": U**2})), "does not contain"),
        (lambda: (regression({"z": Z}), regression({"z": Z[::-1], "u": U}, Y[::-1])), "orders"),
        (lambda: (ls.fit(E, HOURS), ls.fit(W, HOURS, method="mps")), "method='mle'"),
        (lambda: (ls.fit(N, Y), regression({"z": Z}).at(z=1)), "that whole fit"),
        (lambda: (E(), ls.fit(W, HOURS)), "smaller must be a fit"),
        (lambda: (ls.fit(N, Y), [ls.fit(N, Y[:6]), ls.fit(N, Y[6:])]), "fit_jointly"),
    ],
)
def test_what_is_refused(fits, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ls.likelihood_ratio_test(*fits())


def test_a_comparison_gives_the_pvalues_on_request():
    table = ls.compare(HOURS, [stats.lognorm, E])
    assert "ks_pvalue" not in table.to_frame()
    frame = table.to_frame(pvalues=True, n_resamples=99, rng=1).set_index("family")
    for family in (stats.lognorm, E):
        test = ls.fit(family, HOURS).goodness_of_fit(99, 1)
        found = frame.loc[family.name, ["ks_pvalue", "ad_pvalue", "cvm_pvalue"]]
        assert found.tolist() == [test.ks.pvalue, test.ad.pvalue, test.cvm.pvalue]
    coarse = ls.compare(np.repeat([1.0, 2, 3], 100), [W]).to_frame(pvalues=True)
    assert np.isnan(coarse.ks_pvalue[0])
    assert "no test: The data are rounded" in coarse.remarks[0]
