"""How much a calibrated default limit varies with the seed, as a share of its distance.

``python -m benchmarks.steadiness [numbers ...]`` prints the table of it in docs/coverage.md.
"""

import argparse
import time

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row
from ._saved import run_in_pieces

W, N, SEEDS = stats.weibull_min, stats.norm, 12


def in_lots(family, lots, each, share=1.0):
    def make(rng):
        names = np.arange(lots).repeat(each)
        x = rng.weibull(8, names.size) * rng.lognormal(0, 0.15, lots)[names]
        stop = np.quantile(x, share)
        return ls.fit(family, x.clip(max=stop), censored=x > stop, lots=names).quantile(0.1)

    return make


def levels(family, count, each):
    def make(rng):
        names = np.arange(count).astype(str).repeat(each)
        model = ls.fit_regression(family, rng.weibull(8, names.size), {"level": names})
        return model.at(level="0").quantile(0.1)

    return make


def stopped(rng):
    data = ls.designs.type_ii(40, 3).sample(stats.gamma(4), rng)
    return ls.fit(stats.gamma, data).quantile(0.1)


def contest(rng):
    strength, stress = ls.fit(W, 1.3 * rng.weibull(8, 3)), ls.fit(N, rng.normal(1, 0.1, 8))
    return ls.estimate_reliability(strength, stress)


CASES = {
    "`norm`, 3 lots of 4": in_lots(N, 3, 4),
    "`norm`, 5 lots of 6": in_lots(N, 5, 6),
    "`norm`, 5 lots of 6, 30% censored": in_lots(N, 5, 6, 0.7),
    "`weibull_min`, 3 lots of 4": in_lots(W, 3, 4),
    "`weibull_min`, 5 lots of 6, 30% censored": in_lots(W, 5, 6, 0.7),
    "`norm`, 60 levels of 2": levels(N, 60, 2),
    "`weibull_min`, 25 levels of 3": levels(W, 25, 3),
    "`gamma`, 3 complete": lambda rng: ls.fit(stats.gamma, rng.weibull(8, 3)).quantile(0.1),
    "`gamma`, type II, 3 of 40": stopped,
    "R from 3 Weibull and 8 normal values": contest,
}


def scatter(number):
    """Of the lower and the upper 95% bound, in percent; and the seconds that one bound takes."""
    make = list(CASES.values())[number]
    estimate, start = make(np.random.default_rng(number)), time.process_time()
    limits = np.array([estimate.confidence_interval(0.9, rng=seed) for seed in range(SEEDS)])
    seconds = (time.process_time() - start) / limits.size
    distances = np.abs(limits.mean(axis=0) - estimate.value)
    return *(100 * limits.std(axis=0, ddof=1) / distances), seconds


def rows():
    for number, name in enumerate(CASES):
        (low, high, _), most = scatter(number), 2 if "3 lots" in name else 1
        yield Row(name, f"{low:.1f}%; {high:.1f}%", target=f"{most}%", met=max(low, high) <= most)


def line(number):
    figures = (f"{each:.1f}" for each in scatter(number))
    return "| " + " | ".join([list(CASES)[number], *figures]) + " |"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.steadiness")
    parser.add_argument("numbers", nargs="*", type=int, default=range(len(CASES)))
    parser.add_argument("--again", action="store_true", help="recompute rows that are saved")
    options = parser.parse_args()
    print("| model and data | lower bound, % | upper bound, % | seconds a bound |")
    print("| --- " * 4 + "|")
    run_in_pieces("steadiness", options.numbers, line, options.again)


if __name__ == "__main__":
    main()
