"""A regression's checks, and no family named with covariates.

``python -m benchmarks.regression_checks`` prints the error rates, or those of the numbered rows.
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row

W, LOG = stats.weibull_min, {"S": "log"}
RESAMPLES = 99  # the level of a simulated test does not depend on their number


def lives(rng, unit, each, stop=np.inf, slope=-3.0, levels=(1, 1.3, 1.7)):
    """The arguments of a fit to an accelerated test that ends at a set time."""
    S = np.repeat(levels, each)
    x = unit.rvs(S.size, random_state=rng) * S**slope
    return {"data": x.clip(max=stop), "covariates": {"S": S}, "failed": x <= stop}


def random_test(seed):
    rng = np.random.default_rng(seed)
    unit = W(rng.uniform(1, 5), scale=(scale := 10 ** rng.uniform(-3, 3)))
    return lives(rng, unit, 25, scale * rng.uniform(0.6, 3), levels=np.linspace(1, 2, 5))


def checks(family, seed, **model):
    return ls.fit_regression(family, **random_test(seed), **model).checks()


def bound(seed):
    table = ls.compare(**random_test(seed), transforms=LOG)
    return table.average.at(S=0.8).quantile(0.1).confidence_interval(alternative="greater")


def rows():
    for family in W, stats.lognorm, stats.gamma:
        work = partial(checks, family, transforms=LOG)
        yield spread_row(f"`checks` of 125 rows, `{family.name}`", work, 30)
    varying = partial(checks, W, terms={"scale": "log(S)", "c": "log(S)"})
    yield spread_row("the same, Weibull with a shape that varies", varying, 30)
    yield spread_row("a bound with no family named, 125 rows, with its `compare`", bound, 3)


def rejects(family, unit, rng, model=None, **design):
    """For each test, whether it rejects at 5%; NaN if it is not supported."""
    fit = ls.fit_regression(family, **lives(rng, unit, **design), **model or {"transforms": LOG})
    tests = fit.checks(RESAMPLES, rng).items()
    if design.get("slope") != 0:  # the test of that term would show its power
        tests = [(name, own) for name, own in tests if name not in ("S", "scale: log(S)")]
    return {name: np.nan if own.reason else own.pvalue <= 0.05 for name, own in tests}


def misses(unit, rng, p=0.01, use=0.8, **design):
    """Whether each one-sided 95% limit of a quantile at the condition of use misses."""
    table = ls.compare(**lives(rng, unit, **design), transforms=LOG)
    low, high = table.average.at(S=use).quantile(p).confidence_interval(0.9)
    truth = unit.ppf(p) * use**-3.0
    return {"lower": low > truth, "upper": high < truth}


SIX = np.linspace(1, 2, 6)
STUDIES = [
    ("Weibull, 3 x 5, no effect", partial(rejects, W, W(2), each=5, slope=0)),
    ("the same, half censored", partial(rejects, W, W(2), each=5, slope=0, stop=0.83)),
    (
        "Weibull, 3 x 5, one failure expected at the lowest",
        partial(rejects, W, W(2), each=5, stop=0.47),
    ),
    (
        "lognormal, 6 x 5, mostly none at the lowest",
        partial(rejects, stats.lognorm, stats.lognorm(0.5), each=5, stop=0.4, levels=SIX),
    ),
    ("gamma, 3 x 5, no effect", partial(rejects, stats.gamma, stats.gamma(3), each=5, slope=0)),
    ("Weibull, 3 x 150, no effect", partial(rejects, W, W(2), each=150, slope=0)),
    (
        "Weibull with a shape that may vary, 3 x 5, censored",
        partial(
            rejects, W, W(2), model={"terms": {"scale": "log(S)", "c": "log(S)"}}, each=5, stop=1
        ),
    ),
    ("no family named, Weibull, 3 x 10, censored", partial(misses, W(2), each=10, stop=1)),
    ("lognormal, 3 x 10", partial(misses, stats.lognorm(0.5), each=10)),
    ("`fisk(4)`, 3 x 10, p = 0.99", partial(misses, stats.fisk(4), each=10, p=0.99)),
    ("`gompertz(0.05)`, 3 x 10", partial(misses, stats.gompertz(0.05), each=10)),
]


def study(number, samples):
    words, outcome = STUDIES[number]
    found = []
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        for seed in range(samples):
            try:
                found.append(outcome(np.random.default_rng([number, seed])))
            except stats.FitError:
                continue
    columns = {name: np.array([each[name] for each in found], float) for name in found[0]}
    rates = (
        f"{name} {np.nanmean(own):.1%} of {np.isfinite(own).sum()}" for name, own in columns.items()
    )
    return f"| {words} | {'; '.join(rates)} |"


if __name__ == "__main__":
    for number in map(int, sys.argv[1:] or range(len(STUDIES))):
        print(study(number, 1000), flush=True)
