"""Posteriors, forecasts and plans. B is scipy's Weibull fit to 1,000 values, 30% censored.

``python -m benchmarks.predictions`` prints how often one-sided 95% limits miss: those of a new
unit, those of a fleet, and credible limits under the default prior. With the word
``shapes`` or ``lots`` it prints those of the generalized gamma, or of lots, instead.
"""

import sys
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls
from lindleystats._uncertainty.posteriors import posterior as integration

from ._coverage_cells import CELLS, complete, type_i, type_ii
from ._measure import spread_row

W = stats.weibull_min
NEW_UNITS = [
    (W(2), complete(5), 400),
    (W(2), type_ii(10, 5), 400),
    (W(2), type_i(10, 6), 400),
    (stats.lognorm(0.5), type_i(10, 6), 400),
    (ls.lindley(0.5), complete(5), 600),
    (ls.lindley(0.5), type_i(10, 6), 600),
    (ls.power_lindley(0.5, 2), complete(6), 400),
    (ls.weighted_lindley(1, 3), complete(8), 150),
]
# Like the bearing cages of Meeker and Escobar (1998): 1,700 units of many ages, and six failures.
FLEET = (
    W(2, scale=11_800),
    np.arange(50.0, 1400, 100),
    np.rint(np.linspace(230, 13, 14)).astype(int),
)
HORIZONS, FLEETS = np.array([300, 2000]), 400
CREDIBLE, SAMPLES = (0, 3, 4, 7, 10, 15, 18), 400  # cells of the coverage study
LOTS = (5, 6, 0.5), (10, 4, 0.2), (3, 4, 0.5)  # lots, their size, and the variance between them


def new_unit(X, design, rng):
    """The chances that a new unit falls below and above its limits."""
    low, high = ls.fit(X.dist, design[1](X, rng)).prediction_interval(0.9)
    return X.cdf(low), X.sf(high)


def fleet(rng):
    X, ages, counts = FLEET
    lives, ages = X.rvs(counts.sum(), random_state=rng), ages.repeat(counts)
    fit = ls.fit(W, np.minimum(lives, ages), censored=lives > ages)
    low, high = fit.forecast(HORIZONS, ages="survivors").prediction_interval(0.9)
    ages, counts = np.unique(ages[lives > ages], return_counts=True)
    chances = -np.expm1(X.logsf(ages + HORIZONS[:, None]) - X.logsf(ages))
    futures = rng.binomial(counts, chances, (500, *chances.shape)).sum(axis=-1)
    return np.mean([futures < low, futures > high], axis=1).T


def credible(cell, rng):
    cell = replace(cell, fit=lambda x: ls.posterior(ls.fit(cell.parts[0].dist, x)))
    low, high = cell.estimate(cell.draw(rng)).credible_interval(0.9)
    return low > cell.truth, high < cell.truth


def by_default_prior(X, family, draw, rng):
    """Whether the credible limits of B10 miss, and the chances that a new unit's limits do."""
    post, truth = ls.fit_bayes(family, draw(rng)), X.ppf(0.1)
    low, high = post.quantile(0.1).credible_interval(0.9)
    first, last = post.prediction_interval(0.9)
    return low > truth, high < truth, X.cdf(first), X.sf(last)


def normal_lots(count, size, between, rng):
    """Their variance is 1 in all, of which the share ``between`` lies between the lots."""
    lots = np.arange(count).repeat(size)
    x = rng.normal(0, between**0.5, count)[lots] + rng.normal(0, (1 - between) ** 0.5, lots.size)
    return ls.Observations(x, lots=lots)


def weibull_values(rng):
    return W(3).rvs(20, random_state=rng)


STUDIES = {
    "shapes": [
        ("`generalized_gamma` on 20 Weibull values", W(3), ls.generalized_gamma, weibull_values)
    ],
    "lots": [
        (
            f"{k} normal lots of {m}, {share:.0%} between",
            stats.norm(),
            stats.norm,
            partial(normal_lots, k, m, share),
        )
        for k, m, share in LOTS
    ],
}


def three_parameters(which):
    # An eighth of the points moves a limit by some 0.03 standard deviations, and no rate.
    integration._PLANS[3] = 2**13, 25.0
    for words, *arguments in STUDIES[which]:
        show([f"B10; {words}", f"a new unit; {words}"], by_default_prior, arguments, 1000)


def show(names, study, arguments, count):
    outcomes = []
    for seed in range(count):
        try:
            outcomes.append(study(*arguments, np.random.default_rng(seed)))
        except (stats.FitError, ValueError):
            continue
    for name, (below, above) in zip(names, np.mean(outcomes, axis=0).reshape(-1, 2)):
        refused = 1 - len(outcomes) / count
        print(
            f"| {name} | {count} | {100 * below:.1f} | {100 * above:.1f} | {100 * refused:.1f} |",
            flush=True,
        )


def main():
    print("| limits of | samples | truth below | truth above | refused |\n" + "| --- " * 5 + "|")
    warnings.simplefilter("ignore", ls.LindleyStatsWarning)
    if sys.argv[1:]:
        three_parameters(sys.argv[1])
        return
    show([f"a fleet's failures in {hours} hours" for hours in HORIZONS], fleet, (), FLEETS)
    for X, design, count in NEW_UNITS:
        show([f"a new `{X.dist.name}` unit; {design[0]}"], new_unit, (X, design), count)
    for number in CREDIBLE:
        show(
            [f"cell {number}: {'; '.join(CELLS[number].words)}"], credible, [CELLS[number]], SAMPLES
        )


def random_fit(rng, sizes=(10, 200)):
    x = W(rng.uniform(1, 5)).rvs(rng.integers(*sizes), random_state=rng)
    stop = np.quantile(x, rng.uniform(0.5, 1))
    return ls.fit(W, x.clip(max=stop), censored=x > stop)


def posterior(seed, sizes=(10, 200)):
    fit = random_fit(np.random.default_rng(seed), sizes)
    return ls.posterior(fit).quantile(0.1).credible_interval()


def forecast(seed, units=2000):
    rng = np.random.default_rng(seed)
    return random_fit(rng).forecast(rng.uniform(0.01, 0.5), rng.random(units)).prediction_interval()


def large_prediction(seed):
    return random_fit(np.random.default_rng(seed), (50_000, 150_000)).prediction_interval()


def standby_prediction(seed):
    rng = np.random.default_rng(seed)
    return ls.standby(*(ls.posterior(random_fit(rng)) for _ in range(2))).prediction_interval()


def monthly_returns(seed):
    rng = np.random.default_rng(seed)
    X, rows = W(rng.uniform(0.7, 3), scale=rng.uniform(40, 200)), []
    for age in range(1, 25):
        edges = np.append(np.arange(age + 1), np.inf)
        counts = rng.multinomial(round(10 ** rng.uniform(2, 5)), np.diff(X.cdf(edges)))
        rows += [row for row in zip(edges[:-1], edges[1:], counts) if row[2]]
    low, high, counts = np.transpose(rows)
    return ls.fit(W, ls.Observations.between(low, high, counts=counts)).goodness_of_fit()


def many_levels(seed):
    levels = np.char.add("level ", np.arange(30).repeat(2).astype(str))
    x = np.random.default_rng(seed).normal(size=levels.size)
    return ls.fit_regression(stats.norm, x, {"g": levels}).at(g="level 1").prediction_interval()


def planned(seed):
    def passes(x, y):
        R = ls.estimate_reliability(ls.fit(W, x), ls.fit(W, y))
        return R.confidence_interval(alternative="greater").low > 0.9

    return ls.sample_size(passes, W(4, scale=2.2), W(3), rng=seed)


def rows():
    yield spread_row("a posterior of two parameters, with a quantile's limits", posterior, 4)
    yield spread_row("a forecast for 2,000 units, each of its own age", forecast, 8)
    yield spread_row("the same for 300,000", partial(forecast, units=300_000), 150, inputs=10)
    yield spread_row("a prediction from 100,000 rows", large_prediction, 150, inputs=5)
    yield spread_row("one from a `standby` of two posteriors", standby_prediction, 150, inputs=3)
    yield spread_row("`goodness_of_fit` of 24 monthly cohorts", monthly_returns, 150, inputs=10)
    yield spread_row("a prediction from 30 levels of two", many_levels, 150, inputs=5)
    yield spread_row("`sample_size` for a bound on R from two Weibulls", planned, 60, inputs=5)


if __name__ == "__main__":
    main()
