"""A fit with lots and its bound. B is scipy's Weibull fit to 1,000 values, 30% censored."""

from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row, unit_of_time

LOTS = np.arange(5).repeat(6)


def bound(family, seed):
    rng = np.random.default_rng(seed)
    logs = np.log(rng.weibull(1, LOTS.size)) + rng.normal(0, rng.uniform(0, 3), 5)[LOTS]
    x = 10 ** rng.uniform(-3, 3) * (np.exp(logs / rng.uniform(1, 20)) if family.a == 0 else logs)
    return ls.fit(family, x, lots=LOTS).quantile(0.1).confidence_interval(alternative="greater")


def rows():
    B = unit_of_time()
    for family, target in [(stats.norm, 15), (stats.weibull_min, 60)]:
        yield spread_row(
            f"5 lots of 6, `{family.name}`", partial(bound, family), B, target, inputs=20
        )
