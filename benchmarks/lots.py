"""Fits with lots and their limits. B is scipy's Weibull fit to 1,000 values, 30% censored."""

import importlib.util
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row

W = stats.weibull_min


def lives(family, seed, each=6, spreads=(0, 3)):
    """Five lots, in a random unit. ``spreads`` is the range of lot_sd over the scale within one."""
    rng, lots = np.random.default_rng(seed), np.arange(5).repeat(each)
    logs = np.log(rng.weibull(1, lots.size)) + rng.normal(0, rng.uniform(*spreads), 5)[lots]
    unit = 10 ** rng.uniform(-3, 3)
    return unit * (np.exp(logs / rng.uniform(1, 20)) if family.a == 0 else logs), lots


def bound(family, seed, share=1.0):
    x, lots = lives(family, seed)
    stop = np.quantile(x, share)
    fit = ls.fit(family, x.clip(max=stop), censored=x > stop, lots=lots)
    return fit.quantile(0.1).confidence_interval(alternative="greater")


def plot(seed):
    from matplotlib.figure import Figure

    x, lots = lives(W, seed, each=4)
    return ls.plot.probability(ls.fit(W, x, lots=lots), ax=Figure().subplots())


def inspected(seed):
    """Ten visits to lots that differ so much that most fail between only two or three of them."""
    x, lots = lives(W, seed, spreads=(5, 15))
    visits = np.append(0, np.geomspace(x.min(), 1.001 * x.max(), 10) * 1.0001)
    after = visits.searchsorted(x)
    data = ls.Observations.between(visits[after - 1], visits[after], lots=lots)
    return ls.fit(W, data).quantile(0.1).confidence_interval()


def rows():
    for family, target in [(stats.norm, 1), (W, 15)]:
        yield spread_row(f"5 lots of 6, `{family.name}`", partial(bound, family), target)
        yield spread_row("the same, 30% censored", partial(bound, family, share=0.7), 15)
    if importlib.util.find_spec("matplotlib"):
        yield spread_row("a probability plot with its band, 5 Weibull lots of 4", plot, 60)
    yield spread_row("an interval from inspected Weibull lots that differ greatly", inspected, 150)
