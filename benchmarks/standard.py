"""The lower bound on R with no family named, beside that of the true family.

``python -m benchmarks.standard [numbers ...]`` prints the study of its coverage, and saves each row
as it finishes. As a benchmark, this times the bound on random inputs, in units of B: scipy's
Weibull fit to 1,000 values, 30% censored.
"""

import argparse
import contextlib
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import in_baselines, speed_row, spread_row
from ._peers import missing
from ._saved import run_in_pieces

W = stats.weibull_min


class Row(NamedTuple):
    truth: Any
    failures: int
    units: int
    chance: float  # of a value below the load; above a half it is where a stress would be
    source: str = "average"
    samples: int = 1000
    held: dict[str, float] | None = None  # in the fit of the true family


ROWS = [
    Row(W(1), 6, 200, 0.001),
    Row(W(0.7), 6, 200, 0.001),
    Row(W(1.3), 10, 10, 0.01),
    Row(W(12), 30, 30, 0.001),
    Row(stats.fisk(4), 30, 30, 0.001),
    Row(stats.lognorm(0.6), 15, 30, 0.001),
    Row(stats.norm(100, 15), 30, 30, 0.001),
    Row(ls.lindley(0.5), 20, 20, 0.01),
    Row(stats.invgauss(0.3), 20, 20, 0.01),
    Row(stats.burr12(2, 3), 8, 100, 0.005, held={"d": 3}),
    Row(stats.gompertz(0.05), 30, 30, 0.01),
    Row(W(2), 30, 30, 0.999),
    Row(stats.gumbel_r(40, 5), 30, 30, 0.999),
    Row(stats.fisk(4), 30, 30, 0.999),
    Row(stats.logistic(), 20, 30, 0.01),
    Row(stats.logistic(80, 4), 40, 40, 0.001),
    Row(stats.gumbel_l(20, 1.5), 30, 30, 0.001),
    # The first 1,000 samples leave it open whether this one misses in more than 7.5%.
    Row(stats.invweibull(5), 30, 30, 0.999, samples=3000),
    Row(stats.norm(100, 10), 30, 30, 0.001),
    Row(W(2), 20, 20, 0.01, "best"),
    Row(stats.logistic(50, 5), 30, 30, 0.01),
    Row(stats.gamma(0.5), 20, 20, 0.01),
    Row(W(20), 5, 5, 0.1),
    # Its tail is heavier than that of any family in the list.
    Row(stats.laplace(100, 4), 30, 30, 0.001),
]


def replicate(number, seed):
    """Upper bounds on the small probability, over its true value: with no family, and the true one.

    One whose fit or limit is refused is NaN.
    """
    X, failures, units, chance, kind, _, held = ROWS[number]
    data = ls.designs.type_ii(units, failures).sample(X, np.random.default_rng([number, seed]))
    bounds = np.full(2, np.nan)
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        unnamed, known = (
            lambda: getattr(ls.compare(data), kind),
            lambda: ls.fit(X.dist, data, fixed=held),
        )
        for i, source in enumerate([unnamed, known]):
            with contextlib.suppress(stats.FitError):
                sides = (source(), X.ppf(chance))[:: 1 if chance < 0.5 else -1]
                R = ls.estimate_reliability(*sides)
                bounds[i] = R.failure_interval(alternative="less").high
    return bounds / min(chance, 1 - chance)


def line(pool, number):
    X, failures, units, chance, kind, samples, _ = ROWS[number]
    bounds = np.array([*pool.map(partial(replicate, number), range(samples), chunksize=10)])
    given = bounds[~np.isnan(bounds[:, 0]), 0]
    refused = samples - given.size
    unnamed, known = np.nanmedian(bounds, axis=0)
    cells = [
        f"`{X.dist.name}({', '.join(map(str, X.args))})`" + ", by `best`" * (kind == "best"),
        f"{failures} of {units}",
        f"{chance:g} below" if chance < 0.5 else f"{1 - chance:g} above",
        f"{100 * np.mean(given < 1):.1f}" + f" ({refused} refused)" * bool(refused),
        *(f"{figure:.1f}" for figure in (unnamed, known, unnamed / known)),
    ]
    return "| " + " | ".join(cells) + " |"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.standard")
    parser.add_argument("numbers", nargs="*", type=int, default=range(len(ROWS)))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--again", action="store_true", help="compute saved rows too")
    options = parser.parse_args()
    print("| truth | failures | probability | misses, % | bound | with the family known | ratio |")
    print("| --- " * 7 + "|")
    with ProcessPoolExecutor(options.workers) as pool:
        run_in_pieces("standard", options.numbers, partial(line, pool), options.again)


def random_data(rng, sizes):
    """A random shape, size, unit and amount of censoring; and a load in the lower tail."""
    shape, n = np.exp(rng.uniform(-0.3, 2.5)), round(np.exp(rng.uniform(*np.log(sizes))))
    X = [W(shape), stats.lognorm(1 / shape), stats.gamma(shape**2)][rng.integers(3)]
    x, unit = X.rvs(n, random_state=rng), 10 ** rng.uniform(-3, 5)
    stop = np.quantile(x, rng.choice([1, rng.uniform(0.3, 0.9)]))
    return ls.Observations(unit * x.clip(max=stop), censored=x > stop), unit * X.ppf(0.01)


def averaged_bound(seed, sizes=(10, 200)):
    data, load = random_data(np.random.default_rng(seed), sizes)
    average = ls.compare(data).average
    return ls.estimate_reliability(average, load).confidence_interval(alternative="greater")


def two_averages(seed):
    rng = np.random.default_rng(seed)
    sizes, unit = rng.integers(10, 100, 2), 10 ** rng.uniform(-3, 5)
    strengths = W(rng.uniform(4, 20), scale=100 * unit).rvs(sizes[0], random_state=rng)
    stresses = stats.gumbel_r(45 * unit, 5 * unit).rvs(sizes[1], random_state=rng)
    R = ls.estimate_reliability(ls.compare(strengths).average, ls.compare(stresses).average)
    return R.confidence_interval(alternative="greater")


def tie_rod(seed):
    """The manual's steel, and the formula for its stress, each from an average."""
    rng = np.random.default_rng(seed)
    sizes, unit = rng.integers(10, 60, 2), 10 ** rng.uniform(-3, 5)
    steel = W(rng.uniform(15, 40), scale=415 * unit).rvs(sizes[0], random_state=rng)
    loads = stats.gumbel_r(68 * unit, rng.uniform(3, 8) * unit).rvs(sizes[1], random_state=rng)
    inputs = {"F": ls.compare(loads).average, "r": stats.norm(10, 0.1)}
    return ls.compare(steel).average, ls.formula(lambda F, r: 1000 * F / (np.pi * r**2), inputs)


def tie_rod_bound(seed):
    R = ls.estimate_reliability(*tie_rod(seed))
    return R.value, R.confidence_interval(alternative="greater")


def tie_rod_quantile(seed):
    steel, stress = tie_rod(seed)
    margin = ls.formula(lambda S, s: S - s, {"S": steel, "s": stress}).quantile(0.001)
    return margin.value, margin.confidence_interval(alternative="greater")


def wide_data(seed, size=1400):
    rng = np.random.default_rng(seed)
    X = ls.generalized_gamma(rng.uniform(0.3, 1.2), rng.uniform(-1, 2), 0, 10 ** rng.uniform(0, 4))
    x, stop = X.rvs(size, random_state=rng), X.ppf(rng.uniform(0.3, 0.9))
    return x.clip(max=stop), x > stop


def wide_fit(seed, size=1400):
    x, running = wide_data(seed, size)
    return ls.fit(ls.generalized_gamma, x, censored=running).standard_errors


def rows():
    yield spread_row("a bound from the standard average, with `compare`", averaged_bound, 1, 10)
    yield spread_row("a bound on R with an average on both sides", two_averages, 10, inputs=12)
    yield spread_row("a formula's R with a bound, from two averages", tie_rod_bound, 100, inputs=8)
    yield spread_row("the same for its quantile", tie_rod_quantile, 100, inputs=8)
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
