"""Tests of fit on incomplete data, and of averages."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lindleystats as ls
from benchmarks import _test_cells as cells

W = stats.weibull_min


def test_resamples_are_censored_though_every_unit_failed():
    # Values near the stop are rare under any exponential; taken as failures, the units that a
    # resample leaves running would make them look common.
    data = ls.designs.type_i(6, 10).observed([5, 7, 8, 9, 9.5, 9.9])
    assert ls.fit(stats.expon, data).goodness_of_fit(199, rng=1).ks.pvalue < 0.03


LOWER, UPPER = (
    [0, 0.3, 0.4, 0.7, 0.9, 0.5, 1.1, 1.4],
    [0.5, 0.3, 0.9, 0.7, 1.3, np.inf, 1.1, np.inf],
)


@pytest.mark.parametrize("entry", [np.zeros(8), np.array([0, 0.1, 0.2, 0, 0.6, 0.4, 0, 1])])
def test_censored_statistics_are_their_integrals(entry):
    counts, edges = np.array([2, 1, 3, 1, 1, 4, 1, 2]), np.unique([*LOWER, *UPPER, *entry])[:-1]
    fit = ls.fit(W, ls.Observations.between(LOWER, UPPER, counts=counts, entry=entry))
    low, high, start, edges = map(fit.dist.cdf, (LOWER, UPPER, entry, edges))

    def excess(u):
        shown = [u > a if a == b else np.clip((u - a) / (b - a), 0, 1) for a, b in zip(low, high)]
        return counts @ (shown - np.clip((u - start) / (1 - start), 0, 1))

    def integral(weight):
        # The first stretch is beyond the data, since a left-censored unit is spread over it.
        pairs = list(itertools.pairwise(edges))[1:]
        return sum(integrate.quad(lambda u: excess(u) ** 2 * weight(u), *pair)[0] for pair in pairs)

    test, failures = fit.goodness_of_fit(9), 9
    greatest = max(abs(excess(u + side)) for u in edges for side in (-1e-12, 1e-12))
    assert_allclose(test.ks.statistic, greatest / np.sqrt(15 * failures))
    assert_allclose(test.ad.statistic, integral(lambda u: 1 / (u * (1 - u))) / failures)
    assert_allclose(test.cvm.statistic, integral(lambda u: 1) / failures / (edges[-1] - edges[1]))


def test_a_plan_that_censored_nothing_has_the_usual_statistics():
    x = W(2).rvs(3000, random_state=1)
    fit = ls.fit(W, ls.designs.type_i(3000, 9).observed(x))
    test, u = fit.goodness_of_fit(9), fit.dist.cdf(np.sort(x))
    ad = -3000 - np.mean(np.arange(1, 6000, 2) * np.log(u * (1 - u[::-1])))
    assert_allclose(test.ks.statistic, stats.kstest(u, "uniform").statistic)
    assert_allclose(test.ad.statistic, ad, rtol=1e-6)
    assert_allclose(test.cvm.statistic, stats.cramervonmises(u, "uniform").statistic)


@pytest.mark.parametrize("lower", [False, True])
def test_records_far_in_a_tail_keep_their_digits(lower):
    data = ls.designs.records(60, lower=lower).sample(stats.expon(), rng=1)
    fit, x = ls.fit(stats.expon, data), np.array(data.to_dict()["lower"])
    hazards = -(fit.dist.logcdf(x) if lower else fit.dist.logsf(x))
    # At each record, those so far are counted, less the chance that each had of coming by then.
    waits = hazards[:, None] - np.append(0, hazards[:-1])
    after = np.arange(1, 61) + np.tril(np.expm1(-np.abs(waits))).sum(axis=1)
    greatest = max(np.abs(after).max(), np.abs(after - 1).max())
    assert_allclose(fit.goodness_of_fit(9).ks.statistic, greatest / 60)


def warranty_table(X, months=12, size=5000):
    """With the expected count in every cell."""
    edges = [np.append(np.arange(age + 1), np.inf) for age in range(1, months + 1)]
    lower, upper = np.hstack([[own[:-1], own[1:]] for own in edges])
    return ls.Observations.between(lower, upper, counts=np.rint(size * (X.sf(lower) - X.sf(upper))))


def pvalues(fit, *options):
    test = fit.goodness_of_fit(*options)
    return np.array([test.ks.pvalue, test.ad.pvalue, test.cvm.pvalue])


@pytest.mark.parametrize("size", [5000, 10**9])
def test_a_warranty_table_passes_its_own_family_and_fails_another(size):
    table = warranty_table(W(1.3, scale=200), 24, size)
    assert pvalues(ls.fit(W, table), 99).min() > 0.9
    assert pvalues(ls.fit(stats.lognorm, table), 99).max() == 0.01


KINDS = {
    "withdrawn": cells.withdrawn(40, 0.4),
    "overlapping": cells.own_steps(25, 0.3),
    "partly timed": cells.visits(30, 2, timed=0.5),
    "calendar": cells.cohorts(6, 3000, 0.1, calendar=True),
    "rounded": cells.rounded(40, 0.15),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_depends_on_neither_the_call_nor_the_order_of_rows(kind):
    data = KINDS[kind][1](W(2), np.random.default_rng(1))
    table = (data if isinstance(data, ls.Observations) else ls.Observations(data)).to_frame()
    again = ls.Observations.between(
        *table[["lower", "upper"]].values[::-1].T, counts=table["count"].values[::-1]
    )
    first, other_seed = (ls.fit(W, data).goodness_of_fit(39, rng) for rng in (None, 5))
    second = ls.fit(W, again).goodness_of_fit(39)
    assert_allclose([first.ks, first.ad, first.cvm], [second.ks, second.ad, second.cvm], rtol=1e-5)
    assert other_seed.ad.statistic == first.ad.statistic


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "samples"), [*zip(KINDS, [600, 120, 120, 120])])
def test_a_true_model_is_rejected_as_often_as_the_level_says(kind, samples):
    rng = np.random.default_rng(1)
    table = np.array(
        [pvalues(ls.fit(W, KINDS[kind][1](W(2), rng)), 19, rng) for _ in range(samples)]
    )
    for level in 0.05, 0.5:
        for rejected in (table <= level).sum(axis=0):
            assert stats.binomtest(int(rejected), samples, level).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize("rounding", [np.ceil, np.rint])
def test_rounded_values_are_rejected_no_more_often_than_the_level_says(rounding):
    # The p-value is the largest of those for three ways of rounding, so it errs on one side.
    rng, samples = np.random.default_rng(1), 150
    draws = 0.15 * rounding(W(3).rvs((samples, 40), rng).clip(0.076) / 0.15)
    table = np.array([pvalues(ls.fit(W, x), 19, rng) for x in draws])
    for level in 0.05, 0.5:
        for rejected in (table <= level).sum(axis=0):
            assert stats.binomtest(int(rejected), samples, level, "greater").pvalue > 0.001
    assert (table <= 0.5).mean() > 0.25


@pytest.mark.parametrize(
    "kind", [cells.withdrawn(2000, 0.9), cells.own_steps(300, 0.3), cells.rounded(300, 0.05)]
)
def test_a_wrong_family_is_rejected(kind):
    data = kind[1](stats.lognorm(0.6), np.random.default_rng(1))
    assert pvalues(ls.fit(W, data), 39).max() == 0.025


@pytest.mark.parametrize(("family", "counts"), [(stats.expon, [4, 9]), (W, [40, 90, 30])])
def test_a_parameter_for_each_inspection_leaves_nothing_to_reject(family, counts):
    data = ls.designs.inspections(sum(counts), np.arange(1, len(counts))).observed(counts)
    assert pvalues(ls.fit(family, data), 19).min() == 1


@pytest.mark.parametrize(("shape", "down"), [(1, False), (2, False), (3, True)])
def test_a_perfect_table_passes_whichever_way_its_ages_were_rounded(shape, down):
    X = W(shape, scale=12 * 10 ** (1 / shape))
    counts = np.rint(3000 / shape * np.diff(X.cdf([*range(13), np.inf])))
    months = np.append(np.arange(1, 13) - down, 12)
    table = ls.Observations(months, censored=np.arange(13) == 12, counts=counts)
    assert pvalues(ls.fit(W, table), 99).min() > 0.5


@pytest.mark.parametrize("kind", [cells.visits(100, 1), cells.detection_limits(40)])
def test_a_lower_bound_of_zero_is_no_inspection(kind):
    data = kind[1](W(2), np.random.default_rng(1))
    lower, upper = data.to_frame()[["lower", "upper"]].values.T
    unbounded = ls.Observations.between(np.where(lower == 0, -np.inf, lower), upper)
    assert_allclose(pvalues(ls.fit(W, data), 199), pvalues(ls.fit(W, unbounded), 199))


def test_coarse_rounding_is_refused_and_its_remedy_works():
    x, counts = np.unique(np.ceil(W(2, scale=6).rvs(5000, random_state=1)), return_counts=True)
    with pytest.raises(ValueError, match=r"steps of 1, with \d+ units at .*between\(x - 1, x\)"):
        ls.fit(W, x, counts=counts).goodness_of_fit()
    assert pvalues(ls.fit(W, ls.Observations.between(x - 1, x, counts=counts)), 99).min() > 0.05


@pytest.mark.parametrize("kind", ["regression", "joint", "paired", "lots", "average"])
def test_overlapping_intervals_are_tested_in_every_kind_of_fit(kind):
    def fitted(X):
        rng, z = np.random.default_rng(2), np.linspace(0, 0.3, 120)
        x, start = X.rvs((2, 120), random_state=rng), rng.uniform(0, 0.2, (2, 120))
        lower = start + 0.2 * np.floor((x - start) / 0.2)
        lots = np.arange(120) % 4 if kind == "lots" else None
        one = ls.Observations.between(lower[0].clip(0), lower[0] + 0.2, lots=lots)
        if kind == "regression":
            return ls.fit_regression(stats.lognorm, one, {"z": z}).at(z=0)
        if kind in ("joint", "paired"):
            copula = ls.copulas.frank(1) if kind == "paired" else None
            return ls.fit_jointly(stats.lognorm, one, x[1], shared="s", copula=copula)[0]
        if kind == "lots":
            return ls.fit(stats.lognorm, one, fixed={"lot_sd": 0.05})
        return ls.compare(one, [stats.lognorm, stats.gamma]).average

    assert pvalues(fitted(stats.lognorm(0.5)), 19).min() > 0.05
    assert pvalues(fitted(stats.beta(0.6, 0.4, 0.5, 2)), 19).max() == 0.05


@pytest.mark.parametrize(
    "design", [ls.designs.type_i(40, 1.2), ls.designs.inspections(60, [0.4, 0.8, 1.3, 2])]
)
def test_pvalues_are_uniform_when_right_and_small_when_wrong(design):
    def pvalue(X, seed):
        return ls.fit(stats.expon, design.sample(X, seed)).goodness_of_fit(19, rng=seed).cvm.pvalue

    pvalues = [pvalue(stats.expon(), seed) for seed in range(60)]
    assert stats.binomtest(int(np.less_equal(pvalues, 0.3).sum()), 60, 0.3).pvalue > 0.005
    assert pvalue(W(4), 1) == 0.05
