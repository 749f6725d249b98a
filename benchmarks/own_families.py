"""Families from formulas: making one, and a fit with default limits on B10.

B is scipy's Weibull fit to 1,000 values, 30% censored. A random input has 10 to 300 units, its own
shape and unit, and in every other one the longest 30% of the lives are censored.
"""

from functools import cache, partial

import numpy as np
from numpy import exp
from scipy import special

import lindleystats as ls

from ._measure import spread_row

# Each has its formula, and makes its shapes from one between 0.7 and 5 and a unit.
PAPERS = {
    "exponentiated exponential": (
        {"cdf": lambda x, mu, a: (1 - exp(-mu * x)) ** a},
        lambda shape, unit: (1 / unit, shape),
    ),
    "power Lindley": (
        {"sf": lambda x, theta, a: (1 + theta * x**a / (1 + theta)) * exp(-theta * x**a)},
        lambda shape, unit: (unit**-shape, shape),
    ),
    "Lindley": (
        {"pdf": lambda x, theta: theta**2 / (1 + theta) * (1 + x) * exp(-theta * x)},
        lambda shape, unit: (1 / unit,),
    ),
    "gamma": (
        {"pdf": lambda x, a, rate: rate**a * x ** (a - 1) * exp(-rate * x) / special.gamma(a)},
        lambda shape, unit: (shape, 1 / unit),
    ),
    "Weibull": (
        {"hazard": lambda x, c, eta: c / eta * (x / eta) ** (c - 1)},
        lambda shape, unit: (shape, unit),
    ),
}


def make(name):
    return ls.generate.from_formulas(name, **PAPERS[name][0])


family = cache(make)


@cache
def sample(name, seed):
    rng = np.random.default_rng(seed)
    X = family(name)(*PAPERS[name][1](rng.uniform(0.7, 5), 10 ** rng.uniform(-1, 4)))
    lives = X.rvs(int(10 * 30 ** rng.random()), random_state=rng)
    stop = X.ppf(0.7) if seed % 2 else np.inf
    return np.minimum(lives, stop), lives < stop


def limits(name, seed):
    ages, failed = sample(name, seed)
    return ls.fit(family(name), ages, failed=failed).quantile(0.1).confidence_interval()


def rows(inputs=40):
    names = list(PAPERS)
    yield spread_row("making one", lambda seed: make(names[seed % len(names)]), 10, inputs=inputs)
    for name, (formulas, _) in PAPERS.items():
        for seed in range(inputs):  # so that drawing the data is not timed
            sample(name, seed)
        words = f"{name} from its `{next(iter(formulas))}`"
        yield spread_row(words, partial(limits, name), 3, inputs=inputs)
