"""Checking formulas. B is scipy's Weibull fit to 1,000 values, 30% censored."""

from functools import partial

import lindleystats as ls
from tests.analyses.checking.test_check import LINDLEY, TYPED

from ._measure import spread_row


def typed(seed):
    family, claims = list(TYPED.values())[seed % len(TYPED)]
    return ls.check_formulas(family, rng=seed, **claims)


def own(given, names, seed):
    family = ls.generate.from_formulas("own", **{given: LINDLEY[given]})
    claims = {name: LINDLEY[name] for name in names}
    return ls.check_formulas(family, rng=seed, **claims)


def rows():
    yield spread_row(f"2 to 12 claims of each of {len(TYPED)} families", typed, 60)
    for names in ("sf", "hazard", "mean", "var"), LINDLEY:
        words = f"{len(names)} claims of a family from its cdf"
        yield spread_row(words, partial(own, "cdf", names), 60, inputs=10)
