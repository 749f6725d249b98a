"""Distributions."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special, stats

import lindleystats as ls
from benchmarks._measure import Row, median_times, peak_bytes, race, speed_row
from tests.distributions.families.table import CONTINUOUS, DISCRETE

THETA = 1.5


def lambert_quantile(p):
    branch = special.lambertw((1 + THETA) * (p - 1) * np.exp(-1 - THETA), -1).real
    return -1 - (1 + branch) / THETA


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    p = rng.random(1_000_000)
    x = ls.lindley.ppf(p, THETA)
    for method, target in [("pdf", 2.5), ("cdf", 2), ("sf", 2)]:
        ours, theirs = getattr(ls.lindley, method), getattr(stats.expon, method)
        work, name = f"`lindley.{method}`, 1e6 points", f"`expon.{method}`"
        yield race(work, partial(ours, x, THETA), name, partial(theirs, x), target)
    ours, theirs = partial(ls.lindley.ppf, p, THETA), partial(lambert_quantile, p)
    yield race("`lindley.ppf`, 1e6", ours, "Lambert W", theirs, 6)
    draw = {"size": p.size, "random_state": rng}
    ours, theirs = partial(ls.lindley.rvs, THETA, **draw), partial(stats.gamma.rvs, 2, **draw)
    yield race("`lindley.rvs`, 1e6", ours, "`gamma.rvs`", theirs, 1)

    p, times = p[:100_000], {}
    for name, row in (CONTINUOUS | DISCRETE).items():
        X = getattr(ls, name)(*row.example)
        works = partial(X.ppf, p), partial(X.rvs, p.size, rng), partial(stats.gamma.ppf, p, 2)
        ppf, rvs, baseline = median_times(*works, rounds=5)
        times[name] = max(ppf, rvs), baseline
    slowest = max(times, key=lambda name: np.divide(*times[name]))
    work = f"the slowest `ppf` or `rvs` of {len(times)} families, 1e5 points: `{slowest}`"
    yield speed_row(work, times[slowest][0], "`gamma.ppf`", times[slowest][1], 1 / 4)

    for size, label in [(10**6, "1e6"), (10**7, "1e7")]:
        p = rng.random(size)
        works = [ls.lindley(THETA).pdf, ls.lindley(THETA).ppf, ls.weighted_lindley(1.2, 2.3).hazard]
        peak = max(peak_bytes(partial(work, p)) for work in works)
        ratio = peak / p.nbytes
        work = f"peak memory of `pdf`, `ppf` or `hazard`, {label} points"
        yield Row(work, f"{peak / 1e6:.0f} MB", "the input", f"{ratio:.2f}x", "under 6x", ratio < 6)
