"""Intervals, comparisons and tests of fit.

B is one `weibull_min.fit` on a `CensoredData` of 1,000 values, 30% censored. Each interval starts
from fresh fits, whose time is not counted unless the row says so.
"""

import contextlib
import time
import warnings

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row, baseline, duration
from .fitting import two_weibulls, weibull

W = stats.weibull_min
TWO = [
    (W(3, scale=3), W(2)),
    (W(3, scale=3), stats.lognorm(0.4)),
    (stats.norm(4), stats.norm(1)),
    (stats.gamma(8), stats.gamma(3)),
    (ls.power_lindley(0.2, 2), ls.power_lindley(2, 1.5)),
    (ls.weighted_lindley(1, 6), ls.exponentiated_lindley(2, 2)),
    (ls.gamma_lindley(4, 1), ls.marshall_olkin_lindley(3, 2)),
    (ls.two_param_lindley(0.3, 2), ls.quasi_lindley(2, 1)),
]
THREE = [
    (ls.generalized_lindley(1, 6, 1), ls.generalized_lindley(2, 2, 1)),
    (ls.extended_power_lindley(0.2, 2, 2), ls.exponentiated_power_lindley(2, 1.5, 2)),
]

COMPARED = [
    ("200 Weibull values", weibull(200), 5),
    ("200 values from two Weibulls", two_weibulls(200), 5),
    (
        "five units with one failure",
        ls.Observations([120, 300, 410, 500, 500], failed=[0, 1, 0, 0, 0]),
        20,
    ),
]


def prepared_times(prepare, work, samples=9):
    """The median time over several samples, and that of B, which is timed after each.

    A sample that has no fit is left out.
    """
    times = []
    for seed in range(samples):
        try:
            prepared = prepare(np.random.default_rng(seed))
        except stats.FitError:
            continue
        start = time.perf_counter()
        work(prepared)
        middle = time.perf_counter()
        baseline()
        times.append((middle - start, time.perf_counter() - middle))
    return np.median(times, axis=0)


def row(work, times, target):
    ours, unit = times
    ratio = ours / unit
    return Row(
        work,
        duration(ours),
        f"B: {duration(unit)}",
        f"{ratio:.2g} B",
        f"{target} B",
        ratio <= target,
    )


def fitted(X, rng, censored=False):
    x, stop = X.rvs(30, random_state=rng), X.ppf(0.7) if censored else np.inf
    return ls.fit(X.dist, np.minimum(x, stop), censored=x > stop)


def of_pair(pair, censored=False, method="auto"):
    return prepared_times(
        lambda rng: [fitted(X, rng, censored) for X in pair],
        lambda fits: ls.estimate_reliability(*fits).confidence_interval(method=method, rng=1),
    )


def with_a_spare(fits):
    estimate = ls.estimate_reliability(*fits, system=lambda X, Y, T: (ls.standby(X, Y), T))
    return estimate.confidence_interval()


def compared(data):
    return repr(ls.compare(data, "continuous"))


def with_threshold(rng):
    return ls.fit(W, W.rvs(2.5, loc=1, size=40, random_state=rng), free="loc")


def band(fit):
    return fit.quantile(np.linspace(0.01, 0.99, 50)).confidence_interval()


def averaged(x):
    estimate = ls.estimate_reliability(ls.compare(x, "continuous").average, 30.0)
    with contextlib.suppress(stats.FitError):  # a plausible family may have no limit
        estimate.confidence_interval(alternative="greater")


def rows():
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        yield row("R, two `lindley`, n = 30", of_pair((ls.lindley(0.5), ls.lindley(2))), 0.1)
        times = {
            f"`{X.dist.name}` and `{Y.dist.name}`" + ", censored" * censored: of_pair(
                (X, Y), censored
            )
            for X, Y in TWO
            for censored in (False, True)
        }
        yield row(
            f"R, geometric mean of {len(times)} two-parameter pairs",
            stats.gmean(list(times.values())),
            0.5,
        )
        slowest = max(times, key=lambda name: np.divide(*times[name]))
        yield row(f"the slowest, {slowest}", times[slowest], 1)
        for X, Y in THREE:
            yield row(f"R, `{X.dist.name}` and `{Y.dist.name}`", of_pair((X, Y)), 5)
        yield row(
            "a band of 50 points, Weibull", prepared_times(lambda rng: fitted(W(2), rng), band), 1
        )
        draw = W(4, scale=100).rvs
        ours = prepared_times(lambda rng: draw(30, random_state=rng), averaged)
        yield row("a bound from the whole catalogue, n = 30", ours, 10)
        for X, Y in (TWO[0], TWO[3], TWO[4], TWO[6]):
            ours = of_pair((X, Y), method="bootstrap")
            yield row(f"bootstrap of R, `{X.dist.name}` and `{Y.dist.name}`", ours, 5)
        for words, sample, target in COMPARED:
            ours = prepared_times(lambda rng, sample=sample: sample, compared, samples=5)
            yield row(f"`compare` with the whole catalogue, {words}", ours, target)
        ours = prepared_times(with_threshold, lambda fit: fit.goodness_of_fit(rng=1), samples=5)
        yield row("`goodness_of_fit`, three-parameter Weibull, n = 40", ours, 25)
        parts = W(2), W(3), W(2, scale=0.7)
        ours = prepared_times(
            lambda rng: parts, lambda p: ls.stress_strength(ls.standby(*p[:2]), p[2])
        )
        yield row("R of a `standby` of two Weibulls", ours, 0.15)
        ours = prepared_times(lambda rng: [fitted(X, rng) for X in parts], with_a_spare, samples=3)
        yield row("its interval, from three fits", ours, 10)
