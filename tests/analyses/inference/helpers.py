"""Data and exact answers that the inference tests share."""

import functools

import numpy as np
from scipy import stats

import lindleystats as ls
from tests.analyses.fits.helpers import quietly

LEUKAEMIA = (ls.datasets.leukaemia().ag_positive, ls.datasets.leukaemia().ag_negative)
FLUID = ls.datasets.insulating_fluid()


quiet_fit = functools.partial(quietly, ls.fit)


def fits(family, samples=LEUKAEMIA, **options):
    return [quiet_fit(family, sample, **options) for sample in samples]


def exponential_samples(n, m, ratio=4.0):
    rng = np.random.default_rng(n + m)
    return rng.exponential(ratio, n), rng.exponential(1, m)


def exact_odds(x, y, level=0.95):
    """Limits for R / (1 - R) from exponential samples: the ratio of the means has an F law."""
    return x.mean() / y.mean() / np.flip(stats.f.interval(level, 2 * x.size, 2 * y.size))


def odds(interval):
    return np.divide(interval, np.subtract(1, interval))
