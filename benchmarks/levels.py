"""Models with 60 levels. B is the time of scipy's Weibull fit to 1,000 values, 30% censored."""

from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import spread_row

W = stats.weibull_min


def random_fit(seed, censored, levels=60):
    """A function that fits a regression or a joint fit, and gives it and one of its levels."""
    rng = np.random.default_rng(seed)
    family, shared = [(W, "c"), (stats.norm, "scale")][seed // 2 % 2]
    logs = rng.normal(size=(levels, 1)) / 4 + np.log(
        rng.weibull(rng.uniform(1, 8), (levels, rng.integers(2, 4)))
    )
    x = 10 ** rng.uniform(-3, 3) * (np.exp(logs) if family is W else logs)
    # Each level keeps a failure, without which a joint fit is refused.
    stops = np.maximum(np.quantile(x, 0.8 if censored else 1), x.min(axis=1, keepdims=True))
    ages, running = np.minimum(x, stops), x > stops

    def regression():
        names = np.arange(levels).astype(str).repeat(x.shape[1])
        model = ls.fit_regression(family, ages.ravel(), {"lot": names}, censored=running.ravel())
        return model, model.at(lot="0")

    def joint():
        samples = (ls.Observations(row, censored=flags) for row, flags in zip(ages, running))
        model = ls.fit_jointly(family, *samples, shared=shared)
        return model, model[0]

    return joint if seed % 2 else regression


def limits(everything, censored, seed, levels=60):
    model, level = random_fit(seed, censored, levels)()
    return (model if everything else level.quantile(0.01)).confidence_interval()


def rows():
    for work, everything, censored, count, target in [
        ("a fit and the limits of B1", False, False, 40, 25),
        ("the same, 20% censored", False, True, 40, 25),
        ("a fit and the limits of all its parameters", True, False, 4, 250),
        ("the same, 20% censored", True, True, 2, 250),
    ]:
        yield spread_row(work, partial(limits, everything, censored), target, target, count)
