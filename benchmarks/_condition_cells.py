"""The cells of the coverage study whose models have `terms`."""

import numpy as np
from scipy import stats

import lindleystats as ls

from ._linked_cells import LinkedCell

STRESSES = np.array([270.0, 280, 300, 340, 380])
START = {"a": 30, "b": -5, "limit": 200}


def over_a_limit(S, a, b, limit):
    return np.exp(a) * (S - limit) ** b


def laminate(S):
    """Near Pascual and Meeker's (1999) laminate: a fatigue limit, and more scatter near it."""
    return stats.lognorm(0.5 * (S / 300) ** -1.6, scale=over_a_limit(S, 30.26, -5.1, 214))


def alloy(S):
    """A curved S-N line, with a Weibull shape that rises with the stress."""
    x = np.log(S / 300)
    return stats.weibull_min(2.5 * np.exp(1.2 * x), scale=2000 * np.exp(-16 * x + 15 * x**2))


MODELS = {
    "a fatigue limit, varying `s`": (
        laminate,
        {"terms": {"scale": over_a_limit, "s": "log(S)"}, "start": START},
    ),
    "a parabola, varying `c`": (
        alloy,
        {"terms": {"scale": "log(S) + I(log(S)**2)", "c": "log(S)"}},
    ),
}


def fatigue_test(name, each, rng):
    """The fit to so many units at each stress. A fifth of those at the lowest run out."""
    (truth, options), S = MODELS[name], STRESSES.repeat(each)
    lives, stop = truth(S).rvs(random_state=rng), truth(S[0]).ppf(0.8)
    family = getattr(stats, truth(S).dist.name)
    return ls.fit_regression(family, lives.clip(max=stop), {"S": S}, failed=lives < stop, **options)


def fatigue(name, each, S):
    truth = MODELS[name][0](S).ppf(0.05)
    words = f"`{MODELS[name][0](S).dist.name}`, {name}", f"5 stresses of {each}", f"B5 at {S}"
    return LinkedCell(
        words,
        truth,
        lambda rng: rng,
        lambda rng: fatigue_test(name, each, rng).at(S=S).quantile(0.05),
        replications=1000,
    )


CONDITION_CELLS = [
    fatigue(name, *design) for name in MODELS for design in [(25, 300), (5, 300), (5, 265)]
]
