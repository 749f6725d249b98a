"""Oracles that use only a family's public methods and scipy's optimisers."""

import warnings

import numpy as np
from scipy import stats

import lindleystats as ls
from lindleystats._distributions import families

FAMILIES = [getattr(ls, name) for name in families.__all__]
# The shared samples exceed 1. The fit of `unit_lindley` is tested in tests/generate.
FAMILIES.remove(ls.unit_lindley)
CONTINUOUS = [family for family in FAMILIES if isinstance(family, stats.rv_continuous)]
DISCRETE = [family for family in FAMILIES if isinstance(family, stats.rv_discrete)]
AIR, REPAIRS = ls.datasets.air_conditioning(), ls.datasets.repair_times()


def name(value):
    return getattr(value, "name", None)


def quietly(function, *args, **kwds):
    """Call a fitting function whose optimum may or may not be on a boundary."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ls.BoundaryWarning)
        return function(*args, **kwds)


def log_likelihood(dist, exact=(), left=(), right=(), interval=()):
    with np.errstate(all="ignore"):
        density = dist.logpdf if hasattr(dist.dist, "pdf") else dist.logpmf
        total = density(exact).sum() + dist.logcdf(left).sum() + dist.logsf(right).sum()
        return total + sum(np.log(dist.sf(low) - dist.sf(high)) for low, high in interval)
