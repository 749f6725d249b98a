"""Simulated S-N tests, their fits, and each fit's life written out from its parameters."""

import functools

import numpy as np
from scipy import stats

import lindleystats as ls

W = stats.weibull_min
S = np.repeat([270.0, 280, 300, 340, 380], 12)
N, LOAD = 1000.0, stats.norm(280, 20)


def curve(S, a, b, limit):
    return np.exp(a) * (S - limit) ** b


LIVES = stats.lognorm.rvs((S / 200) ** -1.6, scale=curve(S, 30.26, -5.1, 214), random_state=4)
DATA = ls.Observations(LIVES.clip(max=2e4), censored=LIVES > 2e4)
LOADS = LOAD.rvs(15, random_state=2)


def power_law(x, p):
    return W(p[2], scale=np.exp(p[0] + p[1] * np.log(x)))


def exponential(x, p):
    return stats.gamma(p[2], scale=np.exp(p[0] + p[1] * x))


def quadratic(x, p):
    u = np.log(x)
    return W(np.exp(p[3] + p[4] * u), scale=np.exp(p[0] + p[1] * u + p[2] * u**2))


def with_limit(x, p):
    return stats.lognorm(np.exp(p[3] + p[4] * np.log(x)), scale=curve(x, *p[:3]))


FITS = {
    power_law: (W, {"transforms": {"S": "log"}}),
    exponential: (stats.gamma, {}),
    quadratic: (W, {"terms": {"scale": "log(S) + I(log(S)**2)", "c": "log(S)"}}),
    with_limit: (
        stats.lognorm,
        {"terms": {"scale": curve, "s": "log(S)"}, "start": {"a": 30, "b": -5, "limit": 200}},
    ),
}


@functools.cache
def model(kind):
    family, options = FITS[kind]
    return ls.fit_regression(family, DATA, {"S": S}, **options)


def life(kind, x):
    return kind(x, list(model(kind).params.values()))


def fit(terms, stresses=S, **options):
    return ls.fit_regression(W, DATA, {"S": stresses}, terms=terms, **options)
