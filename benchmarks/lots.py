"""A fit with lots and its bound. B is scipy's Weibull fit to 1,000 values, 30% censored."""

from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row


def bound(family, seed, count=5, share=1.0):
    rng, lots = np.random.default_rng(seed), np.arange(count).repeat(6)
    logs = np.log(rng.weibull(1, lots.size)) + rng.normal(0, rng.uniform(0, 3), count)[lots]
    x = 10 ** rng.uniform(-3, 3) * (np.exp(logs / rng.uniform(1, 20)) if family.a == 0 else logs)
    stop = np.quantile(x, share)
    fit = ls.fit(family, x.clip(max=stop), censored=x > stop, lots=lots)
    return fit.quantile(0.1).confidence_interval(alternative="greater")


def rows():
    for family, target in [(stats.norm, 15), (stats.weibull_min, 60)]:
        yield spread_row(f"5 lots of 6, `{family.name}`", partial(bound, family), target)
        censored = partial(bound, family, share=0.7)
        yield spread_row("the same, 30% censored", censored, target)
