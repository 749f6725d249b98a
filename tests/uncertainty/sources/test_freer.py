"""The law "freer": a model never fits worse than one that it contains.

The freer model may be refused, as when its likelihood has no proper peak, but only seldom.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import lindleystats as ls
from tests import effort

from .cases import DATA, LINDLEYS, Case, W

LN, GAMMA, N = stats.lognorm, stats.gamma, stats.norm
SEEDS = 16  # for each kind of data, in the long profile
SHORTFALL = 1e-3  # of a log-likelihood; the search takes two peaks that differ by less for one

# Each of these returns two calls, which fit the smaller model and the freer one.


def freed_loc(c):
    fit = partial(ls.fit, c.pick(W, LN, GAMMA, stats.fisk, stats.expon, ls.lindley), c.table())
    return fit, partial(fit, free="loc")


def freed_scale(c):
    fit = partial(ls.fit, c.pick(*LINDLEYS, ls.exponentiated_lindley, ls.xgamma), c.table())
    return fit, partial(fit, free="scale")


def released_shape(c):
    family = c.pick(W, GAMMA, *LINDLEYS[1:], ls.generalized_lindley, ls.extended_power_lindley)
    held = {c.pick(*family.shapes.split(", ")): c.pick(0.5, 1, 3)}
    fit = partial(ls.fit, family, c.table())
    return partial(fit, fixed=held), fit


def generated(c):
    makers = "exponentiated marshall_olkin transmuted power kumaraswamy beta limited_failure"
    base, data = c.pick(W, LN, stats.expon, ls.lindley), c.table()
    family = getattr(ls.generate, c.pick(*makers.split()))(base)
    return partial(ls.fit, base, data), partial(ls.fit, family, data)


def regression(c, covariates):
    z = c.rng.normal(size=c.n)
    data, _ = c.tables(c.lives() * np.exp(c.pick(0, 0.3) * z))
    family, acts_on = c.pick(
        *[(own, None) for own in (W, LN, GAMMA, N, stats.fisk, stats.cauchy)],
        (ls.power_lindley, "theta"),
    )
    columns = {"z": z, "more": c.pick(c.rng.normal(size=c.n), c.rng.choice(list("abc"), c.n))}

    def fit(count):
        if not count:
            return ls.fit(family, data)
        return ls.fit_regression(family, data, dict([*columns.items()][:count]), acts_on=acts_on)

    return partial(fit, covariates - 1), partial(fit, covariates)


def many_levels(c):
    """The freer fit is corrected for bias, and the other is not."""
    z, levels = c.rng.normal(size=40), np.arange(20).repeat(2).astype(str)
    fit = partial(ls.fit_regression, c.pick(W, LN, GAMMA), c.table(c.lives(40)))
    return partial(fit, {"z": z}), partial(fit, {"z": z, "level": levels})


def unshared(c):
    family, shared = c.pick(
        (W, "c"), (W, "scale"), (GAMMA, "a"), (N, "loc"), (ls.power_lindley, "alpha")
    )
    samples = [c.table(c.lives() * c.pick(1, 3)) for _ in range(c.pick(2, 3, 6))]
    fit = partial(ls.fit_jointly, family, *samples)
    return partial(fit, shared=shared), fit


def lots(c):
    labels = np.arange(c.rng.integers(3, 9)).repeat(4)
    effects = c.rng.lognormal(0, c.pick(0, 0.2, 0.6), labels.size)[labels]
    data, family = c.table(c.lives(labels.size) * effects), c.pick(W, LN, N)
    columns = {name.replace("count", "counts"): own for name, own in data.to_dict().items()}
    in_lots = ls.Observations.between(**columns, lots=labels)
    return partial(ls.fit, family, data), partial(ls.fit, family, in_lots)


def mixture(c, components):
    data = c.table(np.append(c.lives(), c.pick(1, 4) * c.lives()))
    family = c.pick(N, W, LN, stats.expon, ls.lindley)

    def fit(count):
        return ls.fit(family, data) if count == 1 else ls.fit_mixture(family, data, count)

    return partial(fit, components - 1), partial(fit, components)


def copula(c):
    x = c.lives()
    *sides, _ = c.tables(x, x ** c.pick(-0.5, 0, 0.5) * c.rng.lognormal(0, 0.4, x.size))
    joins = getattr(ls.copulas, c.pick("frank", "gaussian", "clayton", "gumbel", "fgm"))
    fit = partial(ls.fit_jointly, [W, LN], *sides)
    return fit, partial(fit, copula=joins)


class Pair(NamedTuple):
    make: Callable
    refused: float = 0.1  # the greatest share of the cases in which the freer model has no fit


PAIRS = {
    "a freed loc": Pair(freed_loc, 0.2),  # a threshold's likelihood may rise all the way to a spike
    "a freed scale": Pair(freed_scale),
    "a released shape": Pair(released_shape),
    "a generated family": Pair(generated, 0.2),  # four parameters often run off together
    "a covariate": Pair(partial(regression, covariates=1)),
    "a second covariate": Pair(partial(regression, covariates=2)),
    "many levels": Pair(many_levels),
    "separate parameters": Pair(unshared),
    "lots": Pair(lots),
    "a second component": Pair(partial(mixture, components=2)),
    "a third component": Pair(partial(mixture, components=3)),
    "a copula": Pair(copula),
}


def gain(name, data, seed):
    """In log-likelihood; NaN if either model is refused."""
    smaller, freer = PAIRS[name].make(Case(name, data, seed))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ls.LindleyStatsWarning)
        try:
            return freer().log_likelihood - smaller().log_likelihood
        except stats.FitError:
            return np.nan


@pytest.mark.parametrize("name", PAIRS)
def test_freer(name):
    seeds = range(SEEDS if effort.LONG else 1)
    gains = {(data, seed): gain(name, data, seed) for data in DATA for seed in seeds}
    assert {case: own for case, own in gains.items() if own < -SHORTFALL} == {}
    assert np.isnan([*gains.values()]).sum() <= np.ceil(PAIRS[name].refused * len(gains))
