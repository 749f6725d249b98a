"""Beside R's compiled `survreg` and `lmer`.

30% of the units are censored at random, except in the lots. Our times include standard errors.
A row is met only if both fits have the same log-likelihood.
"""

import importlib.util
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row
from ._r import R

FAMILIES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm}


def censored_lives(name, size, slopes=0):
    """The times, whether each is a failure, and the covariates."""
    rng = np.random.default_rng(size + slopes)
    x = rng.normal(size=(slopes, size))
    noise = np.log(rng.exponential(size=size)) if name == "weibull" else rng.normal(size=size)
    lives = 100 * np.exp(rng.normal(0, 0.3, slopes) @ x + noise / 1.5)
    stops = rng.exponential(size=size)
    stops *= np.quantile(lives / stops, 0.7)
    return np.minimum(lives, stops), lives <= stops, {f"x{j}": own for j, own in enumerate(x)}


def race(r, work, fit, *theirs, rounds=9):
    return r.race(work, lambda: fit().standard_errors, *theirs, fit().log_likelihood, rounds)


def single_samples(r) -> Iterator[Row]:
    for size, share in [(20, 0.5), (1000, 0.3)]:
        for name, family in FAMILIES.items():
            t, d, _ = censored_lives(name, size)
            call = f'survreg(Surv(t, d) ~ 1, dist = "{name}")'
            fit = partial(ls.fit, family, t, failed=d)
            work = f"`{family.name}`, {size:,} units"
            yield race(r, work, fit, "`survreg`", call, {"t": t, "d": d}, share)


def regressions(r) -> Iterator[Row]:
    containers = {"arrays": dict}
    if importlib.util.find_spec("pandas"):
        containers["a data frame"] = importlib.import_module("pandas").DataFrame
    for size, share, rounds in [(100, 0.5, 9), (100_000, 0.3, 3)]:
        for slopes in (3, 10):
            for (name, family), (words, container) in zip(FAMILIES.items(), containers.items()):
                t, d, x = censored_lives(name, size, slopes)
                call = f'survreg(Surv(t, d) ~ {" + ".join(x)}, frame, dist = "{name}")'
                fit = partial(ls.fit_regression, family, t, container(x), failed=d)
                work = f"`{family.name}`, {size:,} rows on {slopes} covariates, from {words}"
                columns = {"t": t, "d": d} | x
                yield race(r, work, fit, "`survreg`", call, columns, share, rounds=rounds)


def lots(r) -> Row:
    rng, lot = np.random.default_rng(0), np.arange(1000).repeat(10)
    y = rng.normal(100, 5, lot.size) + rng.normal(0, 3, 1000)[lot]
    call = "lmer(y ~ 1 + (1 | lot), frame, REML = FALSE)"
    fit = partial(ls.fit, stats.norm, y, lots=lot)
    return race(r, "`norm`, 1,000 lots of 10", fit, "`lmer`", call, {"y": y, "lot": lot}, 0.5)


def rows() -> Iterator[Row]:
    with R("survival") as r:
        yield from single_samples(r)
        yield from regressions(r)
    with R("lme4") as r:
        yield lots(r)
