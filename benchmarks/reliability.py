"""Stress-strength reliability."""

import statistics
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row, median_times, peak_bytes, race, speed_row
from ._peers import quad_failure

ORDINARY_PAIRS = [
    (stats.gamma(2), stats.gamma(2, scale=0.5)),
    (stats.weibull_min(3, scale=250), stats.lognorm(1.7, scale=160)),
    (stats.norm(5, 1), stats.gumbel_r(2, 0.7)),
    (stats.lognorm(0.4, scale=3), stats.gamma(3, scale=0.5)),
    (stats.lomax(0.5, scale=10), stats.lomax(1.5)),
    (stats.fisk(4, scale=3), stats.weibull_min(1.5)),
    (ls.gamma_lindley(4.4, 0.55), ls.gamma_lindley(0.5, 1.5)),
    (ls.lindley(0.7, loc=2), ls.lindley(1.1, scale=3)),
]


@np.errstate(all="ignore")
def quad(X, Y):
    return quad_failure(X, Y)()


def rows():
    pair = ls.lindley(0.5), ls.lindley(2)
    one_pair = partial(ls.stress_strength, *pair)
    yield race("closed form, one Lindley pair", one_pair, "`quad`", partial(quad, *pair), 100)

    size = 10_000
    first, second = np.random.default_rng(1).uniform(0.1, 5, (2, size))
    arrays = partial(ls.stress_strength, ls.lindley(first), ls.lindley(second))
    many, one = median_times(arrays, one_pair)
    yield speed_row("closed form, a pair of 10,000", many / size, "one at a time", one, 50)

    times = [
        median_times(partial(ls.stress_strength, *pair, method="quadrature"), partial(quad, *pair))
        for pair in ORDINARY_PAIRS
    ]
    ours, theirs = map(statistics.geometric_mean, zip(*times))
    yield speed_row(f"quadrature, geometric mean of {len(times)} pairs", ours, "`quad`", theirs, 15)

    for size in (10_000, 100_000):
        X = stats.weibull_min(np.linspace(1, 5, size), scale=3)
        peak = peak_bytes(partial(ls.stress_strength, X, stats.lognorm(0.5))) / 1e6
        work = f"array quadrature, memory for {size:,} pairs"
        yield Row(work, f"{peak:.3g} MB", target="under 500 MB", met=peak < 500)
