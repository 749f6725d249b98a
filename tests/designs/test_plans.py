"""Each design's sampler against the test run unit by unit, and its rows against the textbook."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._distributions.variables.reading import read

X = stats.weibull_min(1.7, scale=2)
designs = ls.designs
REPEATS = 1500


def lives(rng, n):
    return np.sort(2 * rng.weibull(1.7, n))


def stopped(x, end):
    """Failures, and the times at which the other units were last seen."""
    return x[x <= end], np.full((x > end).sum(), end)


def hybrid(rng, choose):
    x = lives(rng, 12)
    return stopped(x, choose(x[4], 1.4))


def progressive(rng):
    x, failures, withdrawn = list(lives(rng, 11)), [], []
    for removal in (3, 0, 2, 2):
        failures.append(x.pop(0))
        for _ in range(removal):
            x.pop(rng.integers(len(x)))
            withdrawn.append(failures[-1])
    return failures, withdrawn


def inspected(rng):
    times = np.array([0.5, 1.5, 3, np.inf])
    found = times[times.searchsorted(lives(rng, 12))]
    return found[found < np.inf], np.full(np.isinf(found).sum(), 3.0)


def records(rng, sign):
    found = np.empty(0)
    while found.size < 3:
        stream = 2 * rng.weibull(1.7, 100 * 10 ** min(found.size, 1))
        found = np.unique(np.maximum.accumulate(np.append(found, sign * stream)))
    return sign * found[:3], []


RUNS = [
    (designs.type_i(12, 1.4), lambda rng: stopped(lives(rng, 12), 1.4)),
    (designs.type_ii(12, 4), lambda rng: stopped(x := lives(rng, 12), x[3])),
    (designs.progressive([3, 0, 2, 2]), progressive),
    (designs.hybrid(12, 5, 1.4), lambda rng: hybrid(rng, min)),
    (designs.hybrid(12, 5, 1.4, until="last"), lambda rng: hybrid(rng, max)),
    (designs.inspections(12, [0.5, 1.5, 3]), inspected),
    (designs.records(3), lambda rng: records(rng, 1)),
    (designs.records(3, lower=True), lambda rng: records(rng, -1)),
]


def summary(failures, withdrawn):
    each = [len(failures), sum(failures), max(failures, default=0), min(failures, default=0)]
    return np.round([*each, sum(withdrawn)], 9)


def summarise(lower, upper, counts):
    lower, upper = (np.repeat(bound, np.asarray(counts, int)) for bound in (lower, upper))
    return summary(upper[upper < np.inf], lower[upper == np.inf])


def assert_alike(ours, theirs):
    for own, other in zip(np.transpose(ours), np.transpose(theirs)):
        assert stats.ks_2samp(own, other, method="asymp").pvalue > 1e-4


@pytest.mark.parametrize(("design", "run"), RUNS, ids=[repr(design) for design, _ in RUNS])
def test_sampler(design, run):
    rng = np.random.default_rng(1)
    batch = design._draw(read(X, "X"), REPEATS, np.inf, rng)
    ours = list(map(summarise, batch.lower, batch.upper, batch.weights))
    assert_alike(ours, [summary(*run(rng)) for _ in range(REPEATS)])
    assert repr(design) in repr(design.sample(X, rng=1))
    assert design.sample(X, rng=1).to_dict() == design.sample(X, rng=1).to_dict()


def test_ranked_set_sampler():
    rng = np.random.default_rng(2)
    ours = np.reshape(designs.ranked_sets(3, REPEATS).sample(X, rng).to_dict()["lower"], (-1, 3))
    assert_alike(ours[:REPEATS], [[lives(rng, 3)[i] for i in range(3)] for _ in range(REPEATS)])


x = np.array([0.6, 0.9, 1.2, 1.35])
RANKS = np.array([1, 2, 1, 2])
LIKELIHOODS = [
    (designs.type_i(9, 2), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(2)),
    (designs.type_ii(9, 4), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(1.35)),
    (designs.progressive([2, 0, 1, 3]), x, lambda D: D.logpdf(x).sum() + D.logsf(x) @ [2, 0, 1, 3]),
    (designs.hybrid(9, 4, 2), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(1.35)),
    (designs.hybrid(9, 6, 2), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(2)),
    (designs.hybrid(9, 3, 2, until="last"), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(2)),
    (designs.hybrid(9, 4, 1, until="last"), x, lambda D: D.logpdf(x).sum() + 5 * D.logsf(1.35)),
    (
        designs.inspections(9, [1, 2, 3]),
        [2, 3, 1],
        lambda D: np.log(np.diff(D.cdf([0, 1, 2, 3, np.inf]))) @ [2, 3, 1, 3],
    ),
    (designs.records(4), x, lambda D: D.logpdf(x).sum() - D.logsf(x[:-1]).sum()),
    (designs.records(4, lower=True), x[::-1], lambda D: D.logpdf(x).sum() - D.logcdf(x[1:]).sum()),
    (
        designs.ranked_sets(2, 2),
        x,
        lambda D: np.sum(D.logpdf(x) + (RANKS - 1) * D.logcdf(x) + (2 - RANKS) * D.logsf(x)),
    ),
]


@pytest.mark.parametrize("family", [stats.weibull_min, ls.lindley])
@pytest.mark.parametrize(("design", "values", "textbook"), LIKELIHOODS)
def test_likelihood(design, values, textbook, family):
    fit = ls.fit(family, design.observed(values))
    assert_allclose(fit.log_likelihood, textbook(fit.dist), rtol=1e-10)
    for name, value in fit.params.items():
        for factor in (0.999, 1.001):
            assert textbook(family(**fit.params | {name: factor * value})) < fit.log_likelihood


@pytest.mark.parametrize("design", [designs.progressive([3, 0, 2, 2]), designs.records(4)])
def test_the_bootstrap_follows_the_design(design):
    # With four failures of an exponential, the estimated mean over the true one is gamma(4) / 4.
    fit = ls.fit(stats.expon, design.observed(x))
    batch = fit._fitted.resample(REPEATS, np.random.default_rng(1))
    ratios = fit._fitted.refit(batch)[:, 0] / fit.params["scale"]
    assert stats.kstest(ratios, stats.gamma(4, scale=1 / 4).cdf).pvalue > 1e-3


def test_an_inferred_design_keeps_the_entry_ages():
    entry = [0, 0.5, 0.5, 1.3]
    fit = ls.fit(stats.expon, x, entry=entry)
    batch = fit._fitted.resample(REPEATS, np.random.default_rng(1))
    assert (np.sort(batch.entry) == entry).all()
    waits = (batch.lower - batch.entry).ravel()
    assert stats.kstest(waits, fit.dist.cdf).pvalue > 1e-3


def test_simulate_hands_observations_to_the_estimator():
    def failures(data, loads):
        return data.n_failures + loads.size

    sizes = (designs.type_ii(20, 5), 10)
    assert ls.simulate(failures, X, X, sizes=sizes, truth=15, n_replications=5, rng=1).mse == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: designs.progressive([1, 2]).observed(x), "one removal for each failure"),
        (lambda: designs.progressive([1, 2]).observed([2, 1]), "position 1.*rising order"),
        (lambda: designs.progressive([1, -2]), "position 1"),
        (lambda: designs.records(3).observed([1, 3, 2]), "position 2.*must rise"),
        (lambda: designs.records(2, lower=True).observed([1, 3]), "must fall"),
        (lambda: designs.type_i(9, 1).observed(x), "position 2.*had ended"),
        (lambda: designs.type_ii(9, 3).observed(x), "4 entries"),
        (lambda: designs.type_ii(3, 9), "r is 9.*at most 3"),
        (lambda: designs.hybrid(9, 3, 1, until="both"), "until"),
        (lambda: designs.inspections(5, [1, 2]).observed([3, 5]), "running total"),
        (lambda: designs.inspections(5, [2, 1]), "times"),
        (lambda: designs.type_ii(9, 3).sample(stats.poisson(2)), "continuous"),
        (lambda: designs.type_i(10**12, 2).sample(X), "limit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_hybrid_test_whose_last_failure_never_comes():
    limited = ls.generate.limited_failure(stats.weibull_min)(2, 0.2, scale=10)
    plan, rng, endless = designs.hybrid(20, 4, 7, until="last"), np.random.default_rng(1), 0
    for _ in range(300):
        try:
            assert plan.sample(limited, rng).n_failures >= 4
        except ValueError as error:
            assert "never ended" in str(error)
            endless += 1
    assert stats.binomtest(endless, 300, stats.binom.cdf(3, 20, 0.2)).pvalue > 1e-3
