"""Everyday work on random inputs. B is scipy's Weibull fit to 1,000 values, 30% censored."""

import contextlib

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row

W = stats.weibull_min
# Each is a member, and what to estimate beyond the textbook's parameters.
MODELS = [
    (W(2), ()),
    (stats.lognorm(0.5), ()),
    (stats.gamma(3), ()),
    (stats.norm(10, 2), ()),
    (stats.fisk(4), ()),
    (stats.gumbel_r(10, 2), ()),
    (ls.lindley(0.5), ()),
    (ls.inverse_lindley(2), ()),
    (ls.power_lindley(0.5, 2), ()),
    (ls.weighted_lindley(1, 3), ()),
    (ls.gamma_lindley(3, 1), ()),
    (ls.exponentiated_lindley(1, 2), ()),
    (ls.marshall_olkin_lindley(3, 1), ()),
    (ls.quasi_lindley(1, 0.5), ()),
    (ls.generalized_lindley(1, 3, 1), ()),
    (ls.exponentiated_power_lindley(1, 1.5, 2), ()),
    (ls.generalized_gamma(0.5, 0.5), ()),
    (W(2.5, loc=1), "loc"),
    (stats.lognorm(0.6, loc=1), "loc"),
]
KINDS = "complete", "type I", "random", "inspected", "late entry", "left-censored"


def observed(x, kind, rng):
    if kind == "inspected":
        times = np.r_[-np.inf, np.quantile(x, np.linspace(0.1, 0.9, 7)), np.inf]
        after = times.searchsorted(x)
        return ls.Observations.between(times[after - 1], times[after])
    if kind == "left-censored":
        limit = np.quantile(x, rng.uniform(0.1, 0.4))
        return ls.Observations.between(np.where(x < limit, -np.inf, x), x.clip(limit))
    if kind == "late entry":
        entry = np.quantile(x, 0.3) * rng.random(x.size)
        return ls.Observations(x[x > entry], entry=entry[x > entry])
    stops = {
        "complete": np.inf,
        "type I": np.quantile(x, rng.uniform(0.4, 0.9)),
        "random": 1.3 * rng.permutation(x),
    }[kind]
    return ls.Observations(np.minimum(x, stops), censored=x > stops)


def random_problem(seed):
    """The seeds 0 to 113 give each model with each kind of data."""
    rng = np.random.default_rng(seed)
    (X, free), n = MODELS[seed % len(MODELS)], round(np.exp(rng.uniform(*np.log([15, 300]))))
    # Most Lindley families have no scale, and so no other unit in which they are the same model.
    unit = 1 if hasattr(ls, X.dist.name) else 10 ** rng.uniform(-3, 5)
    return X.dist, observed(unit * X.rvs(n, random_state=rng), KINDS[seed % len(KINDS)], rng), free


def interval(seed):
    family, data, free = random_problem(seed)
    with contextlib.suppress(stats.FitError):
        ls.fit(family, data, free=free).quantile(0.1).confidence_interval()


def with_threshold(seed):
    rng = np.random.default_rng(seed)
    x = W(rng.uniform(1.5, 4), loc=1).rvs(rng.integers(15, 100), random_state=rng)
    with contextlib.suppress(stats.FitError):
        ls.fit(W, 10 ** rng.uniform(-3, 5) * x, free="loc").quantile(0.1).confidence_interval()


def small_sample(seed, sizes=(5, 41)):
    rng = np.random.default_rng(seed)
    shape, n = np.exp(rng.uniform(-0.4, 2)), rng.integers(*sizes)
    x, stops = 10 ** rng.uniform(-2, 4) * rng.weibull(shape, (2, n))
    stops = stops * rng.uniform(0.7, 2) if seed % 2 else np.quantile(x, rng.uniform(0.3, 0.9))
    return ls.Observations(np.minimum(x, stops), censored=(x > stops) & (x > x.min()))


def only_the_last_failed(seed):
    rng = np.random.default_rng(seed)
    x = 10 ** rng.uniform(-2, 4) * rng.weibull(2, rng.integers(5, 41))
    return ls.Observations(x, failed=x == x.max())


def rows():
    count = len(MODELS) * len(KINDS)
    yield spread_row("a fit of up to three parameters, and B10's limits", interval, 0.25, 8, count)
    yield spread_row("the same for a Weibull with a threshold", with_threshold, 8, 8)
    for words, draw in [
        ("`compare` with the whole catalogue, 5 to 40 units, censored", small_sample),
        ("the same, where only the largest value is a failure", only_the_last_failed),
    ]:
        yield spread_row(
            words, lambda seed, draw=draw: repr(ls.compare(draw(seed), "continuous")), 6, 20
        )
