"""How often each one-sided 95% bound misses the truth.

``python -m benchmarks.coverage [numbers ...]`` prints the study, or some of its cells. Each cell is
saved as it finishes, and a later run prints it from there.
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
from ._saved import run_in_pieces

HEADER = ["", "model", "data", "quantity", "lower misses", "upper misses", "lower bound"]
HEADER += ["usual method", "warned", "no answer"]
# A calibration's error averages out over the samples, since each has its own random numbers.
RESAMPLES = 128

Outcome = collections.namedtuple("Outcome", "lower upper typical method warned unanswered")


def replicate(number, method, seed):
    """Both bounds, their method, and whether they warned; None if the sample is refused."""
    cell, rng = CELLS[number], np.random.default_rng([number, seed])
    samples = cell.draw(rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            estimate = cell.estimate(samples)
            side = needed_side(cell, estimate, seed)
            caught.clear()
            if side is None:
                return np.nan, np.nan, None, False
            level = 0.9 if side == "two-sided" else 0.95
            found = estimate.confidence_interval(
                level, method, side, n_resamples=RESAMPLES, rng=rng
            )
        except stats.FitError:
            return None
    return *found, found.method, bool(caught)


def needed_side(cell, estimate, seed):
    """Which bounds might miss. From lots they lie well beyond the profile's, which are quicker."""
    if seed < cell.in_full:
        return "greater" if cell.one_sided else "two-sided"
    if estimate.confidence_interval(0.9, "profile", "greater").low > cell.truth:
        return "greater"
    if cell.one_sided or estimate.confidence_interval(0.8, "profile", "less").high > cell.truth:
        return None
    return "less"


def study(number, method="auto", replications=None, mapper=map):
    """Shares of the samples that have an answer, and the median lower bound."""
    cell, seeds = CELLS[number], range(replications or CELLS[number].replications)
    outcomes = [each for each in mapper(partial(replicate, number, method), seeds) if each]
    low, high, methods, warned = map(np.array, zip(*outcomes))
    return Outcome(
        np.mean(low > cell.truth),
        np.nan if cell.one_sided else np.mean(high < cell.truth),
        np.median(low[: int(min(cell.in_full, low.size))]),
        collections.Counter(filter(None, methods)).most_common(1)[0][0],
        warned.mean(),
        1 - low.size / len(seeds),
    )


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


def line(method, replications, mapper, number):
    lower, upper, typical, usual, *others = study(number, method, replications, mapper)
    lower, upper, *others = (
        "" if np.isnan(x) else f"{100 * x:.1f}" for x in (lower, upper, *others)
    )
    typical = f"{typical:.4g}" if typical < 0.99 else f"{typical:.6g}"
    cells = [str(number), *CELLS[number].words, lower, upper, typical, usual, *others]
    return "| " + " | ".join(cells) + " |"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage")
    parser.add_argument("numbers", nargs="*", type=int, default=range(len(CELLS)))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--replications", type=int)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--again", action="store_true", help="recompute cells that are saved")
    options = parser.parse_args()
    print("| " + " | ".join(HEADER) + " |\n" + "| --- " * len(HEADER) + "|")
    name = f"coverage-{options.method}-{options.replications or 'all'}"
    with ProcessPoolExecutor(options.workers) as pool:
        mapper = partial(pool.map, chunksize=10)
        each = partial(line, options.method, options.replications, mapper)
        run_in_pieces(name, options.numbers, each, options.again)


if __name__ == "__main__":
    main()
