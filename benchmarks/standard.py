"""The standard average's lower bound on R, beside that of the true family.

``python -m benchmarks.standard [numbers ...]`` prints the study of its coverage. As a benchmark,
this times it on random inputs, in units of B: scipy's Weibull fit to 1,000 values, 30% censored.
"""

import argparse
import contextlib
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import in_baselines, speed_row, spread_row
from ._peers import missing

W = stats.weibull_min
# The truth, the failures, the units, the chance beyond the load, and the samples. A chance above
# a half is in the upper tail, where a stress would be.
TRUTHS = [
    (W(1), 6, 200, 0.001, 1000),
    (W(0.7), 6, 200, 0.001, 1000),
    (W(1.3), 10, 10, 0.01, 1000),
    (W(12), 30, 30, 0.001, 1000),
    (stats.fisk(4), 30, 30, 0.001, 1000),
    (stats.lognorm(0.6), 15, 30, 0.001, 1000),
    (stats.norm(100, 15), 30, 30, 0.001, 1000),
    (ls.lindley(0.5), 20, 20, 0.01, 1000),
    (stats.invgauss(0.3), 20, 20, 0.01, 300),
    (stats.burr12(2, 3), 8, 100, 0.005, 300),
    (stats.gompertz(0.05), 30, 30, 0.01, 300),
    (W(2), 30, 30, 0.999, 300),
    (stats.gumbel_r(40, 5), 30, 30, 0.999, 300),
    (stats.fisk(4), 30, 30, 0.999, 300),
    (stats.logistic(), 20, 30, 0.01, 300),
]


def replicate(number, seed):
    """Upper bounds on the small probability, over its true value: the average's, the family's."""
    X, failures, units, chance, _ = TRUTHS[number]
    data = ls.designs.type_ii(units, failures).sample(X, np.random.default_rng([number, seed]))
    bounds = []
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        for source in (ls.compare(data, "standard").average, ls.fit(X.dist, data)):
            sides = (source, X.ppf(chance))[:: 1 if chance < 0.5 else -1]
            bounds.append(ls.estimate_reliability(*sides).failure_interval(alternative="less").high)
    return np.divide(bounds, min(chance, 1 - chance))


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.standard")
    parser.add_argument("numbers", nargs="*", type=int, default=range(len(TRUTHS)))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| truth | failures | probability | misses | bound | with the family known |")
    print("| --- " * 6 + "|")
    with ProcessPoolExecutor(options.workers) as pool:
        for number in options.numbers:
            X, failures, units, chance, samples = TRUTHS[number]
            bounds = np.array([*pool.map(partial(replicate, number), range(samples), chunksize=10)])
            cells = [
                f"`{X.dist.name}({', '.join(map(str, X.args))})`",
                f"{failures} of {units}",
                f"{chance:g} below" if chance < 0.5 else f"{1 - chance:g} above",
                f"{100 * np.mean(bounds[:, 0] < 1):.1f}",
                *(f"{typical:.1f}" for typical in np.median(bounds, axis=0)),
            ]
            print("| " + " | ".join(cells) + " |", flush=True)


def random_data(rng, sizes):
    """A random shape, size, unit and amount of censoring; and a load in the lower tail."""
    shape, n = np.exp(rng.uniform(-0.3, 2.5)), round(np.exp(rng.uniform(*np.log(sizes))))
    X = [W(shape), stats.lognorm(1 / shape), stats.gamma(shape**2)][rng.integers(3)]
    x, unit = X.rvs(n, random_state=rng), 10 ** rng.uniform(-3, 5)
    stop = np.quantile(x, rng.choice([1, rng.uniform(0.3, 0.9)]))
    return ls.Observations(unit * x.clip(max=stop), censored=x > stop), unit * X.ppf(0.01)


def averaged_bound(seed, sizes=(10, 200)):
    data, load = random_data(np.random.default_rng(seed), sizes)
    average = ls.compare(data, "standard").average
    return ls.estimate_reliability(average, load).confidence_interval(alternative="greater")


def wide_data(seed, size=1400):
    rng = np.random.default_rng(seed)
    X = ls.generalized_gamma(rng.uniform(0.3, 1.2), rng.uniform(-1, 2), 0, 10 ** rng.uniform(0, 4))
    x, stop = X.rvs(size, random_state=rng), X.ppf(rng.uniform(0.3, 0.9))
    return x.clip(max=stop), x > stop


def wide_fit(seed, size=1400):
    x, running = wide_data(seed, size)
    return ls.fit(ls.generalized_gamma, x, censored=running).standard_errors


def rows():
    yield spread_row("a bound from the standard average, with `compare`", averaged_bound, 3, 10)
    yield spread_row("`generalized_gamma`, 1,400 censored rows", wide_fit, 2)
    if not missing("lifelines"):
        from lifelines import GeneralizedGammaFitter

        def theirs(seed):
            x, running = wide_data(seed)
            with warnings.catch_warnings(action="ignore"), contextlib.suppress(ValueError):
                GeneralizedGammaFitter().fit(x, ~running)

        mine, peer = (np.median(in_baselines(work, 10)[0]) for work in (wide_fit, theirs))
        yield speed_row("the first 10 of those", mine, "lifelines", peer, 5)


if __name__ == "__main__":
    main()
