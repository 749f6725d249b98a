"""Timing, and the row that every benchmark reports."""

import functools
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls

Work = Callable[[], object]


class Row(NamedTuple):
    work: str
    ours: str
    baseline: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None


def median_times(*works: Work, rounds: int = 9) -> list[float]:
    """Seconds a call for each work. They take turns, so that all meet the same load."""

    def timed(work: Work, calls: int) -> float:
        start = time.perf_counter()
        for _ in range(calls):
            work()
        return (time.perf_counter() - start) / calls

    counts = [max(1, int(0.01 / timed(work, 1))) for work in works]
    times = [[timed(work, calls) for work, calls in zip(works, counts)] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


def peak_bytes(work: Work) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def speed_row(work: str, ours: float, name: str, baseline: float, target: float) -> Row:
    """Compare two times. The target is the least speed-up; 0.25 means at most 4 times slower."""

    def words(ratio: float) -> str:
        size = max(ratio, 1 / ratio)
        digits = f"{size:,.0f}" if size >= 100 else f"{size:.3g}"
        return f"{digits}x {'faster' if ratio >= 1 else 'slower'}"

    ratio = baseline / ours
    goal = "as fast" if target == 1 else ("at most " if target < 1 else "") + words(target)
    against = f"{name}: {duration(baseline)}"
    return Row(work, duration(ours), against, words(ratio), goal, ratio >= target)


def race(work: str, ours: Work, name: str, baseline: Work, target: float, rounds: int = 9) -> Row:
    mine, theirs = median_times(ours, baseline, rounds=rounds)
    return speed_row(work, mine, name, theirs, target)


@functools.cache
def _baseline_data() -> stats.CensoredData:
    x = stats.weibull_min(1.5, scale=100).rvs(1000, random_state=1)
    return stats.CensoredData.right_censored(x.clip(max=(stop := np.quantile(x, 0.7))), x > stop)


def baseline() -> object:
    """Its time is the unit B: scipy fits a Weibull to 1,000 values, 30% of them censored."""
    return stats.weibull_min.fit(_baseline_data(), floc=0)


def in_baselines(work: Callable[[int], object], inputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The seconds for each seed, and B beside each, since a machine's speed drifts."""

    def timed(job: Work) -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    ours, units = [], [timed(baseline)]
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        ls.compare  # noqa: B018, the first use of a name imports its module
        for seed in range(inputs):
            ours.append(timed(functools.partial(work, seed)))
            units.append(timed(baseline))
    return np.array(ours), np.convolve(units, [0.5, 0.5], "valid")


def spread_row(
    words: str,
    work: Callable[[int], object],
    median: float,
    worst: float = np.inf,
    inputs: int = 40,
) -> Row:
    """Time the work once for each seed. ``median`` and ``worst`` are the targets, in B."""
    times, units = in_baselines(work, inputs)
    middle, longest = np.quantile(times / units, [0.5, 1])
    return Row(
        f"{words}; {inputs} inputs",
        duration(np.median(times)),
        f"B: {duration(np.median(units))}",
        f"median {middle:.3g} B, worst {longest:.3g} B",
        f"median {median:g} B" + f", worst {worst:g} B" * (worst < np.inf),
        middle <= median and longest <= worst,
    )


def memory_row(words: str, work: Work) -> Row:
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        peak = peak_bytes(work) / 1e6
    return Row(words, f"{peak:.3g} MB", target="under 500 MB", met=peak < 500)
