"""Copulas, and regression, truncated and limited-failure fits beside surpyval and lifelines.

A peer that is not installed is skipped. Each fit includes its standard errors.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import lindleystats as ls

from ._measure import Row, median_times, speed_row
from ._peers import missing

X, Y = stats.weibull_min(6, scale=300), stats.lognorm(0.25, scale=120)


def student(u, v):
    x, y = stats.t.ppf([u, v], 4)
    return stats.t.cdf((x - 0.5 * y) / np.sqrt(0.75 * (4 + y * y) / 5), 5)


def gumbel(u, v):
    total = np.hypot(np.log(u), np.log(v))
    return np.exp(-total) / v * -np.log(v) / total


CONDITIONALS = {
    ls.copulas.gaussian(-0.5): lambda u, v: special.ndtr(
        (special.ndtri(u) + 0.5 * special.ndtri(v)) / np.sqrt(0.75)
    ),
    ls.copulas.student(0.5, 4): student,
    ls.copulas.clayton(2): lambda u, v: (1 + v**2 * (u**-2 - 1)) ** -1.5,
    ls.copulas.gumbel(2): gumbel,
    ls.copulas.frank(-5): lambda u, v: (
        np.exp(5 * v) / (np.expm1(5) / np.expm1(5 * u) + np.expm1(5 * v))
    ),
    ls.copulas.fgm(0.8): lambda u, v: u * (1 + 0.8 * (1 - u) * (1 - 2 * v)),
}


@np.errstate(all="ignore")
def quad(conditional):
    def integrand(y):
        return np.nan_to_num(conditional(X.cdf(y), Y.cdf(y)) * Y.pdf(y))

    return integrate.quad(integrand, 0, np.inf)[0]


def life_test(n, columns):
    rng = np.random.default_rng(1)
    Z = rng.normal(size=(n, columns))
    x = 100 * rng.weibull(2, n) * np.exp(Z.sum(axis=1) / 2)
    stop = np.quantile(x, 0.7)
    return x.clip(max=stop), x > stop, pd.DataFrame(Z).add_prefix("z")


def ours(x, censored, Z):
    model = ls.fit_regression(stats.weibull_min, x, Z, censored=censored)
    return model.log_likelihood, model.standard_errors


def lifelines(x, censored, Z):
    from lifelines import WeibullAFTFitter

    model = WeibullAFTFitter().fit(Z.assign(x=x, failed=~censored), "x", "failed")
    return model.log_likelihood_, model.standard_errors_


def surpyval(x, censored, Z):
    from surpyval import WeibullAFT

    model = WeibullAFT.fit(x=x, Z=Z.to_numpy(), c=censored.astype(int))
    return -model.neg_ll(), model.standard_errors()


def late_entries(n=1000):
    rng = np.random.default_rng(1)
    entry = 100 * rng.random(n)
    x = 100 * ((entry / 100) ** 2 + rng.exponential(size=n)) ** 0.5
    return x.clip(max=130), x > 130, entry


def our_truncated(x, censored, entry):
    fit = ls.fit(stats.weibull_min, x, censored=censored, entry=entry)
    return fit.log_likelihood, fit.standard_errors


def lifelines_truncated(x, censored, entry):
    from lifelines import WeibullFitter

    return (WeibullFitter().fit(x, ~censored, entry=entry).log_likelihood_,)


def surpyval_truncated(x, censored, entry):
    from surpyval import Weibull

    return (-Weibull.fit(x, c=censored.astype(int), tl=entry).neg_ll(),)


LIMITED = ls.generate.limited_failure(stats.weibull_min)


def limited_failures(n=1000):
    x = LIMITED.rvs(0.8, 0.1, scale=30, size=n, random_state=1)
    return x.clip(max=500), x > 500


def our_limited(x, censored):
    fit = ls.fit(LIMITED, x, censored=censored)
    return fit.log_likelihood, fit.standard_errors


def lifelines_limited(x, censored):
    from lifelines import MixtureCureFitter, WeibullFitter

    return (MixtureCureFitter(WeibullFitter()).fit(x, ~censored).log_likelihood_,)


def surpyval_limited(x, censored):
    from surpyval import Weibull

    return (-Weibull.fit(x, c=censored.astype(int), lfp=True).neg_ll(),)


def peer_rows(work, ours, peers, *data, rounds=5):
    """Each function returns its log-likelihood first."""
    for peer in peers:
        if missing(peer.__name__.split("_")[0]):
            yield Row(work, "", f"skipped: {peer.__name__} is not installed")
            continue
        with warnings.catch_warnings(action="ignore"):
            gap = ours(*data)[0] - peer(*data)[0]
            times = median_times(partial(ours, *data), partial(peer, *data), rounds=rounds)
        name = peer.__name__.split("_")[0] + f" (log L {-gap:+.2g})" * int(abs(gap) > 1e-3)
        yield speed_row(work, times[0], name, times[1], 5)


def rows():
    for copula, conditional in CONDITIONALS.items():
        mine = partial(ls.failure_probability, X, Y, copula=copula)
        assert np.isclose(mine(), quad(conditional), rtol=1e-4)
        times = median_times(mine, partial(quad, conditional))
        yield speed_row(f"R under `{copula}`", times[0], "`quad`", times[1], 15)
    for n, columns in (100, 1), (1000, 3), (10_000, 10):
        work = f"Weibull regression, {n:,} rows, {columns} covariate(s)"
        yield from peer_rows(work, ours, [surpyval, lifelines], *life_test(n, columns))
    peers = [surpyval_truncated, lifelines_truncated]
    yield from peer_rows("truncated Weibull, 1,000 rows", our_truncated, peers, *late_entries())
    peers = [surpyval_limited, lifelines_limited]
    yield from peer_rows("limited failure, 1,000 rows", our_limited, peers, *limited_failures())
