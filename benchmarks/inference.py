"""Intervals, posteriors and simulation."""

from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row, duration, median_times, memory_row, speed_row

RESAMPLES = 9999
LOOPED = 200  # the loop's time is scaled up from this many


def bootstrap_by_loop(fits):
    rng = np.random.default_rng(1)
    for _ in range(LOOPED):
        samples = [fit.dist.rvs(fit.n, random_state=rng) for fit in fits]
        ls.stress_strength(*(ls.fit(ls.lindley, sample).dist for sample in samples))


def interval(fits, method, **options):
    return ls.estimate_reliability(*fits).confidence_interval(method=method, **options)


def bayes(fits):
    posteriors = [ls.posterior(fit, ls.power_prior(1)) for fit in fits]
    return ls.bayes_reliability(*posteriors).credible_interval()


def rows():
    data = ls.datasets.leukaemia()
    fits = [ls.fit(ls.lindley, x) for x in (data.ag_positive, data.ag_negative)]
    bootstrap = partial(interval, fits, "bootstrap", n_resamples=RESAMPLES, rng=1)
    ours, loop = median_times(bootstrap, partial(bootstrap_by_loop, fits))
    work = f"bootstrap of a Lindley pair, {RESAMPLES:,} resamples"
    yield speed_row(work, ours, "a loop over `ls.fit`", loop * RESAMPLES / LOOPED, 30)

    work = "exact posterior mean and interval, Lindley pair"
    yield Row(work, duration(*median_times(partial(bayes, fits))))

    for count in (10**6, 10**7):
        job = partial(bootstrap, n_resamples=count)
        yield memory_row(f"bootstrap, memory for {count:,} resamples", job)
    for count in (10**4, 10**5):
        job = partial(ls.simulate, np.mean, stats.expon(), sizes=100, truth=1, n_replications=count)
        yield memory_row(f"simulation, memory for {count:,} replications", job)

    pairs = [np.random.default_rng(1).random((2, size)) for size in (10**5, 10**6)]
    small, large = median_times(*(partial(ls.empirical_reliability, *pair) for pair in pairs))
    against = f"a tenth of the data: {duration(small)}"
    work = "`empirical_reliability`, 1e6 a side"
    yield Row(
        work, duration(large), against, f"{large / small:.3g}x", "under 20x", large < 20 * small
    )
