"""How often each one-sided 95% bound misses the truth.

``python -m benchmarks.coverage [numbers ...]`` prints the study, or some of its cells.
"""

import argparse
import collections
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

from ._coverage_cells import CELLS
from ._measure import Row

HEADER = ["", "model", "data", "quantity", "lower misses", "upper misses", "lower bound"]
HEADER += ["by r*", "warned", "no fit"]


def replicate(number, method, seed):
    """Both bounds, whether they were by r*, and whether they warned; None if there is no fit."""
    cell, rng = CELLS[number], np.random.default_rng([number, seed])
    samples = cell.draw(rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            estimate = cell.estimate(samples)
        except stats.FitError:
            return None
        caught.clear()
        if seed >= cell.in_full:
            # A calibrated 95% bound lies well below the profile's 90% one, which is far quicker.
            if estimate.confidence_interval(0.9, "profile", "greater").low < cell.truth:
                return np.nan, np.nan, False, bool(caught)
            caught.clear()
        if cell.one_sided:
            low = estimate.confidence_interval(0.95, method, "greater")
            return low.low, np.nan, low.method == "rstar", bool(caught)
        both = estimate.confidence_interval(0.90, method)
    return *both, both.method == "rstar", bool(caught)


def study(number, method="auto", replications=None, mapper=map):
    """Shares of the samples that could be fitted, and the median lower bound."""
    cell, seeds = CELLS[number], range(replications or CELLS[number].replications)
    outcomes = list(mapper(partial(replicate, number, method), seeds))
    low, high, rstar, warned = np.transpose([each for each in outcomes if each is not None])
    upper = np.nan if cell.one_sided else np.mean(high < cell.truth)
    shares = (
        np.mean(low > cell.truth),
        upper,
        rstar.mean(),
        warned.mean(),
        1 - low.size / len(seeds),
    )
    return Outcome(*shares, np.median(low[: int(min(cell.in_full, low.size))]))


Outcome = collections.namedtuple("Outcome", "lower upper rstar warned unfitted typical")


def is_met(cell, outcome):
    if cell.may_be_conservative:
        return outcome.lower <= 0.08
    return 0.035 <= outcome.lower <= 0.065 and 0.03 <= outcome.upper <= 0.075


def rows():
    for number, cell in enumerate(CELLS):
        outcome = study(number)
        target = "at most 8%" if cell.may_be_conservative else "3.5% to 6.5%; 3% to 7.5%"
        misses = f"{outcome.lower:.1%}; {outcome.upper:.1%}"
        yield Row(", ".join(cell.words), misses, target=target, met=is_met(cell, outcome))


def line(number, outcome):
    lower, upper, *others = ("" if np.isnan(x) else f"{100 * x:.1f}" for x in outcome[:-1])
    cell = CELLS[number]
    typical = f"{outcome.typical:.4g}" if outcome.typical < 0.99 else f"{outcome.typical:.6g}"
    return "| " + " | ".join([str(number), *cell.words, lower, upper, typical, *others]) + " |"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage")
    parser.add_argument("numbers", nargs="*", type=int, default=range(len(CELLS)))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--replications", type=int)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| " + " | ".join(HEADER) + " |\n" + "| --- " * len(HEADER) + "|")
    with ProcessPoolExecutor(options.workers) as pool:
        for number in options.numbers:
            mapper = partial(pool.map, chunksize=10)
            print(
                line(number, study(number, options.method, options.replications, mapper)),
                flush=True,
            )


if __name__ == "__main__":
    main()
