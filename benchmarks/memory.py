"""The peak memory of the other benchmarks' work, at ten times its size."""

import numpy as np
from scipy import stats

import lindleystats as ls

from . import fitting, formulas, levels, lots, predictions, standard, waits
from ._measure import memory_row

W = stats.weibull_min


def with_threshold():
    x = W(2.5, loc=1).rvs(3000, random_state=1)
    return ls.fit(W, x, free="loc").quantile(0.1).confidence_interval()


WORK = {
    "the standard average's bound, n = 2,000": lambda: standard.averaged_bound(0, (2000, 2000)),
    "`compare`, 400 units": lambda: ls.compare(waits.small_sample(0, (400, 401)), "continuous"),
    "a threshold fit with limits, n = 3,000": with_threshold,
    "a regression on 200 levels, with limits": lambda: levels.limits(False, False, 0, 200),
    "50 normal lots, with a bound": lambda: lots.bound(stats.norm, 0, 50),
    "50 Weibull lots, with a bound": lambda: lots.bound(W, 0, 50),
    "`generalized_gamma`, 14,000 rows": lambda: standard.wide_fit(0, 14_000),
    "a formula's cdf at 2,000 points": lambda: formulas.curve(0, 2000),
    "a bridge's cdf at 10,000 points": lambda: formulas.bridge(0, 10_000),
    "a weakening life's cdf at 1,000 ages": lambda: formulas.life(0, formulas.weakening, 1000),
    "a posterior's limits, n = 2,000": lambda: predictions.posterior(0, (2000, 2001)),
    "a forecast for 1,000,000 units": lambda: predictions.forecast(0, 1_000_000),
}


def rows():
    for words, work in WORK.items():
        yield memory_row(words, work)
    x, running = fitting.censor(fitting.lindley(10**6))
    x, running = np.multiply.outer(np.linspace(1, 1.1, 10), x).ravel(), np.tile(running, 10)
    yield memory_row("`lindley`, 1e7 rows", lambda: ls.fit(ls.lindley, x, censored=running))
