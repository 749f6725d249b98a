"""Families as papers print them, each with an independent cdf for mpmath."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import mpmath as mp
import numpy as np
from numpy import exp, inf, log, pi, sqrt
from scipy import special, stats

import lindleystats as ls

LINE = (-inf, inf)


class Paper(NamedTuple):
    options: dict
    cdf: Callable
    shapes: tuple


def _lindley(x, theta):
    return 1 - (1 + theta * x / (1 + theta)) * mp.exp(-theta * x)


def _exponentiated(x, mu, a):
    return (-mp.expm1(-mu * x)) ** a


def _normal(x, mu, sigma):
    return mp.ncdf((x - mu) / sigma)


PAPERS = {
    "ee": Paper({"cdf": lambda x, mu, a: (1 - exp(-mu * x)) ** a}, _exponentiated, (2, 0.3)),
    "ee_pdf": Paper(
        {"pdf": lambda x, mu, a: a * mu * exp(-mu * x) * (1 - exp(-mu * x)) ** (a - 1)},
        _exponentiated,
        (2, 0.3),
    ),
    "lindley": Paper(
        {"cdf": lambda x, theta: 1 - (theta + 1 + theta * x) / (theta + 1) * exp(-theta * x)},
        _lindley,
        (0.7,),
    ),
    "lindley_pdf": Paper(
        {"pdf": lambda x, theta: theta**2 / (1 + theta) * (1 + x) * exp(-theta * x)},
        _lindley,
        (0.7,),
    ),
    "lindley_hazard": Paper(
        {"hazard": lambda x, theta: theta**2 * (1 + x) / (1 + theta + theta * x)}, _lindley, (0.7,)
    ),
    "power_lindley": Paper(
        {"sf": lambda x, theta, a: (1 + theta * x**a / (1 + theta)) * exp(-theta * x**a)},
        lambda x, theta, a: _lindley(x**a, theta),
        (0.7, 2.5),
    ),
    "kumaraswamy_g": Paper(
        {"cdf": lambda x, mu, a, b: 1 - (1 - (1 - exp(-mu * x)) ** a) ** b},
        lambda x, mu, a, b: 1 - (1 - _exponentiated(x, mu, a)) ** b,
        (1.5, 2, 0.7),
    ),
    "carbon": Paper(
        {"cdf": lambda x, mu, sigma: 2 ** ((1 - exp(-mu * x)) ** sigma) - 1},
        lambda x, mu, sigma: 2 ** _exponentiated(x, mu, sigma) - 1,
        (2, 4),
    ),
    "makeham": Paper(
        {"hazard": lambda x, lam, a, b: lam + a * exp(b * x)},
        lambda x, lam, a, b: -mp.expm1(-lam * x - a / b * mp.expm1(b * x)),
        (0.3, 0.1, 1.2),
    ),
    "weibull_hazard": Paper(
        {"hazard": lambda x, c, eta: c / eta * (x / eta) ** (c - 1)},
        lambda x, c, eta: -mp.expm1(-((x / eta) ** c)),
        (0.6, 3),
    ),
    "gamma": Paper(
        {"pdf": lambda x, a, rate: rate**a * x ** (a - 1) * exp(-rate * x) / special.gamma(a)},
        lambda x, a, rate: mp.gammainc(a, 0, rate * x, regularized=True),
        (0.4, 2),
    ),
    "bounded": Paper(
        {"cdf": lambda x, a, b: 1 - (1 - x**a) ** b, "support": (0, 1)},
        lambda x, a, b: 1 - (1 - x**a) ** b,
        (2, 3),
    ),
    "normal": Paper(
        {
            "pdf": lambda x, mu, sigma: exp(-(((x - mu) / sigma) ** 2) / 2) / sigma / sqrt(2 * pi),
            "support": LINE,
            "domains": {"mu": LINE},
        },
        _normal,
        (1, 2),
    ),
    "logistic": Paper(
        {
            "cdf": lambda x, mu, s: exp((x - mu) / s) / (1 + exp((x - mu) / s)),
            "support": LINE,
            "domains": {"mu": LINE},
        },
        lambda x, mu, s: 1 / (1 + mp.exp((mu - x) / s)),
        (1, 2),
    ),
    "lognormal": Paper(
        {"cdf": lambda x, mu, s: stats.norm.cdf((log(x) - mu) / s), "domains": {"mu": LINE}},
        lambda x, mu, s: _normal(mp.log(x), mu, s),
        (1, 0.5),
    ),
    "transmuted": Paper(
        {
            "cdf": lambda x, mu, lam: (
                (1 + lam) * (1 - exp(-mu * x)) - lam * (1 - exp(-mu * x)) ** 2
            ),
            "domains": {"lam": (-1, 1)},
        },
        lambda x, mu, lam: (g := -mp.expm1(-mu * x)) * (1 + lam - lam * g),
        (2, 0.3),
    ),
    "loglogistic": Paper(
        {"cdf": lambda x, a, b: x**b / (a**b + x**b)},
        lambda x, a, b: 1 / (1 + (a / x) ** b),
        (2, 1.5),
    ),
    "lomax": Paper(
        {"pdf": lambda x, a, b: a / b * (1 + x / b) ** (-a - 1)},
        lambda x, a, b: 1 - (1 + x / b) ** -a,
        (0.8, 2),
    ),
}
COUNTS = {
    "poisson_lindley": lambda k, theta: theta**2 * (k + theta + 2) / (theta + 1) ** (k + 3),
    "poisson": lambda k, lam: lam**k * np.exp(-lam) / special.gamma(k + 1),
}


@functools.cache
def family(name):
    options = {"pmf": COUNTS[name]} if name in COUNTS else PAPERS[name].options
    return ls.generate.from_formulas(name, **options)
