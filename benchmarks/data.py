"""Tables of counts and model-free curves."""

import warnings
from functools import partial

import numpy as np
from scipy import stats

import lindleystats as ls

from ._measure import Row, duration, median_times, race
from ._peers import missing


def fleet(units, failing):
    """24 rows, every fourth of them failures; ``failing`` says whether those grow in number too."""
    failed = np.arange(24) % 4 == 1
    counts = np.where(failed, units / 1000 if failing else 1, units // 18)
    return ls.Observations(100.0 * np.arange(1, 25), failed=failed, counts=counts)


def fit(data):
    return ls.fit(stats.weibull_min, data).standard_errors


def bootstrap(data):
    return ls.fit(stats.weibull_min, data).confidence_interval(method="bootstrap", rng=1)


def rows():
    for work in (fit, bootstrap):
        for failing, words in [(False, "6 failures"), (True, "0.6% failed")]:
            small, large = (partial(work, fleet(units, failing)) for units in (10**3, 10**9))
            label = f"{work.__name__}, 24 rows, 1e9 units, {words}"
            yield race(label, large, "1e3 units", small, 0.5, rounds=3)

    rng = np.random.default_rng(1)
    lower, upper = rng.weibull(2, 10**4) * rng.uniform([[0.7], [1]], [[1], [1.4]], (2, 10**4))
    work = "Turnbull's estimate, 10,000 intervals"
    ours = partial(ls.survival_curve, ls.Observations.between(lower, upper))
    if missing("surpyval"):
        yield Row(work, duration(*median_times(ours)), "skipped: surpyval is not installed")
        return
    from surpyval import Turnbull

    with warnings.catch_warnings(action="ignore"):
        yield race(work, ours, "surpyval", partial(Turnbull.fit, xl=lower, xr=upper), 1, rounds=3)
