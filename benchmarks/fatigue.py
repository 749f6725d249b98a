"""The strength at a life, from an S-N model: speed, and how often its limits miss.

The truth has five stresses, and its tests stop at 20,000 kilocycles. A limit is one-sided at 95%.
"""

import warnings
from functools import partial

import numpy as np
from scipy import optimize, stats

import lindleystats as ls

from ._measure import Row, spread_row

W, LOGNORMAL = stats.weibull_min, stats.lognorm
STRESSES, STOP, LIFE, P = np.array([270.0, 280, 300, 340, 380]), 2e4, 1000.0, 0.05
LOAD, LOADS = stats.norm(275, 15), 15


def curve(S, a, b, limit):
    return np.exp(a) * (S - limit) ** b


def power(S):
    return 2500 * (S / 300) ** -16


# Each has the true life at a stress, the family, and the options of its fit.
MODELS = {
    "Weibull, a power law": (lambda S: W(2.2, scale=power(S)), W, {"terms": "log(S)"}),
    "Weibull, a quadratic and a varying shape": (
        lambda S: W(2.2 * (S / 300) ** 1.5, scale=power(S) * np.exp(15 * np.log(S / 320) ** 2)),
        W,
        {"terms": {"scale": "log(S) + I(log(S)**2)", "c": "log(S)"}},
    ),
    "lognormal, a fatigue limit and a varying shape": (
        lambda S: LOGNORMAL((S / 200) ** -1.6, scale=curve(S, 30.26, -5.1, 214)),
        LOGNORMAL,
        {"terms": {"scale": curve, "s": "log(S)"}, "start": {"a": 30, "b": -5, "limit": 200}},
    ),
}


def fitted(name, each, seed):
    truth, family, options = MODELS[name]
    S = STRESSES.repeat(each)
    lives = truth(S).rvs(random_state=np.random.default_rng(seed))
    return ls.fit_regression(
        family, lives.clip(max=STOP), {"S": S}, censored=lives > STOP, **options
    )


def strength(name, each, seed):
    return fitted(name, each, seed).strength("S", life=LIFE).quantile(P)


def true_strength(name):
    return optimize.brentq(lambda S: MODELS[name][0](S).cdf(LIFE) - P, 250, 380)


def reliability(name, each, seed):
    load = ls.fit(stats.norm, LOAD.rvs(LOADS, random_state=np.random.default_rng([1, seed])))
    return fitted(name, each, seed).at(S=load).survival(LIFE)


def true_reliability(name):
    lasting = LOAD.expect(lambda S: MODELS[name][0](S).sf(LIFE), lb=220, ub=400)
    return lasting + LOAD.cdf(220)


def bound(estimate, name, seed):
    return estimate(name, 25, seed).confidence_interval(alternative="greater")


def coverage(words, estimate, truth, name, each, samples):
    limits = []
    with warnings.catch_warnings(action="ignore", category=ls.LindleyStatsWarning):
        for seed in range(samples):
            try:
                limits.append(estimate(name, each, seed).confidence_interval(0.9))
            except (ValueError, stats.FitError):
                continue
    (low, high), true = np.transpose(limits), truth(name)
    misses = np.mean(low > true), np.mean(high < true)
    return Row(
        f"{words}; {name}; {each * STRESSES.size} units",
        f"{len(limits):,} of {samples:,} samples",
        result="the lower limit misses in {:.1%}, the upper in {:.1%}".format(*misses),
        target="3.5% to 6.5%",
        met=all(0.035 <= share <= 0.065 for share in misses),
    )


def speed_rows():
    for name in MODELS:
        bound(strength, name, 0)  # the first formula imports formulaic
        words = f"a fit of 125 rows and a bound on the 5% strength; {name}"
        yield spread_row(words, partial(bound, strength, name), 3)


def coverage_rows():
    line, quadratic, limit = MODELS
    for name, each, samples in [(line, 3, 2000), (quadratic, 25, 1000), (limit, 25, 1000)]:
        yield coverage("the 5% strength", strength, true_strength, name, each, samples)
    yield coverage("R under 15 loads", reliability, true_reliability, line, 5, 1000)


def rows():
    yield from speed_rows()
    yield from coverage_rows()
