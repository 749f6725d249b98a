"""Fitting.

Censored samples have 1,000 observations, of which 30% are right-censored at random.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import optimize, stats

import lindleystats as ls
from lindleystats._core.aliases import Array

from ._measure import Row, duration, median_times, peak_bytes, race

_LINEAR = 11  # the most that ten times the data may cost, with room for sorting and caches


def censor(lives: Array) -> tuple[Array, np.ndarray]:
    """Times and flags after exponential censoring of about 30%."""
    limits = np.random.default_rng(0).exponential(size=lives.size)
    mean = optimize.brentq(lambda mean: np.exp(-lives / mean).mean() - 0.7, 1e-3, 1e6)
    return np.minimum(lives, mean * limits), lives > mean * limits


def weibull(n: int) -> Array:
    return 100 * np.random.default_rng(1).weibull(1.5, n)


def two_weibulls(n: int) -> Array:
    rng = np.random.default_rng(2)
    return np.where(rng.random(n) < 0.4, 20 * rng.weibull(1.5, n), 100 * rng.weibull(4, n))


def lindley(n: int) -> Array:
    return ls.lindley.rvs(0.02, size=n, random_state=3)


def rows() -> Iterator[Row]:
    data = stats.CensoredData.right_censored(*censor(weibull(1000)))
    baseline = "`weibull_min.fit` on `CensoredData`", lambda: stats.weibull_min.fit(data, floc=0)
    for family, draw, target in [(ls.lindley, lindley, 20), (stats.weibull_min, weibull, 5)]:
        times, flags = censor(draw(1000))
        work = functools.partial(ls.fit, family, times, censored=flags)
        yield race(f"censored `{family.name}`", work, *baseline, target)
        # They are computed on first use, and the baseline has none.
        work = functools.partial(_fit, family, times, flags)
        yield race("the same with standard errors", work, *baseline, 1)._replace(
            target="", met=None
        )
    yield from _growth("censored `lindley`", functools.partial(_fit, ls.lindley), lindley)
    yield from _growth(
        "censored `weibull_min`", functools.partial(_fit, stats.weibull_min), weibull
    )
    yield from _growth("censored two-Weibull mixture", _fit_mixture, two_weibulls)


def _fit(family: object, times: Array, flags: np.ndarray) -> object:
    return ls.fit(family, times, censored=flags).standard_errors


def _fit_mixture(times: Array, flags: np.ndarray) -> object:
    return ls.fit_mixture(stats.weibull_min, times, censored=flags, rng=1).standard_errors


def _growth(name: str, fit: Callable[..., object], draw: Callable[[int], Array]) -> Iterator[Row]:
    works = [functools.partial(fit, *censor(draw(n))) for n in (10**5, 10**6)]
    for quantity, (small, large), show in [
        ("time", median_times(*works, rounds=3), duration),
        ("memory", map(peak_bytes, works), lambda size: f"{size / 1e6:.3g} MB"),
    ]:
        yield Row(
            f"{name}, {quantity} at 1e6",
            show(large),
            f"at 1e5: {show(small)}",
            f"{large / small:.3g}x",
            f"linear: at most {_LINEAR}x",
            large / small <= _LINEAR,
        )
