"""Random nested systems against a plain evaluation of their definitions in mpmath.

The parts are ordinary ones, so a warning is a failure.
``--hypothesis-profile=long`` turns these tests into a search.
"""

import warnings
from typing import NamedTuple

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import lindleystats as ls


class Known(NamedTuple):
    """A distribution, and its survival function at x > 0 in high precision."""

    dist: object
    sf: object

    def __repr__(self):
        return repr(ls.series(self.dist))


def lindley(t):
    return Known(ls.lindley(t), lambda x: (1 + t * x / (1 + mp.mpf(t))) * mp.exp(-t * x))


def weibull(c, scale):
    return Known(stats.weibull_min(c, scale=scale), lambda x: mp.exp(-((x / scale) ** c)))


def fisk(c, scale):
    return Known(stats.fisk(c, scale=scale), lambda x: 1 / (1 + (x / scale) ** c))


def normal(loc, scale):
    return Known(stats.Normal(mu=loc, sigma=scale), lambda x: mp.ncdf((loc - x) / scale))


def uniform(loc, scale):
    return Known(stats.uniform(loc, scale), lambda x: min(max(1 - (x - loc) / scale, 0), 1))


def vote(parts, n, place):
    k = 1 + round(place * (len(parts) * n - 1))

    def sf(x):
        counts = [mp.mpf(1)]
        for p in [part.sf(x) for part in parts] * n:
            counts = [a * (1 - p) + b * p for a, b in zip([*counts, 0], [0, *counts])]
        return mp.fsum(counts[k:])

    return Known(ls.k_out_of_n(k, *(part.dist for part in parts), n=n), sf)


def mixture(first, second, weight):
    dist = ls.mixture([first.dist, second.dist], [weight, 1 - weight])
    return Known(dist, lambda x: weight * first.sf(x) + (1 - weight) * second.sf(x))


def cascade(part, n, k):
    def sf(x):
        return 1 - mp.fprod(1 - part.sf(x * mp.mpf(k) ** i) for i in range(n))

    return Known(ls.cascade(part.dist, n, stress_factor=k), sf)


sizes = st.floats(-2, 2).map(lambda log: float(f"{np.exp(log):.3g}"))
leaves = st.builds(lindley, sizes) | st.one_of(
    [st.builds(leaf, sizes, sizes) for leaf in (weibull, fisk, normal, uniform)]
)
systems = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(
            vote, st.lists(inner, min_size=1, max_size=3), st.integers(1, 4), st.floats(0, 1)
        ),
        st.builds(mixture, inner, inner, st.sampled_from([2.0**-40, 0.25, 0.5])),
        st.builds(cascade, inner, st.integers(1, 3), sizes),
    ),
    max_leaves=5,
)


@given(systems, st.floats(-12, 6).map(np.exp))
def test_tails_and_density(system, x):
    X = ls.series(system.dist)
    with mp.workdps(350):
        sf, step = system.sf(mp.mpf(x)), mp.mpf(10) ** -30
        slopes = [abs(system.sf(x + side * step) - sf) / step for side in (-1, 1)]
        expected = [float(1 - sf), float(sf)]
    assert [X.cdf(x), X.sf(x)] == pytest.approx(expected, rel=1e-9, abs=1e-280)
    if mp.almosteq(*slopes, rel_eps=1e-12, abs_eps=0):
        assert X.pdf(x) == pytest.approx(float(slopes[0]), rel=1e-9, abs=1e-280)
    else:  # at a jump, a part that ends there and one that starts there may both count
        assert min(slopes) * (1 - 1e-9) - 1e-280 <= X.pdf(x) <= sum(slopes) * (1 + 1e-9) + 1e-280


@given(systems, st.sampled_from([1e-30, 1e-6, 0.3]))
def test_quantiles(system, level):
    X = ls.series(system.dist)
    for inverse, tail in [(X.ppf, X.cdf), (X.isf, X.sf)]:
        x = inverse(level)
        around = tail(x + np.array([-1e-11, 1e-11]) * abs(x))
        assert around.min() * (1 - 1e-9) <= level <= around.max() * (1 + 1e-9)


@example(vote([lindley(5.14), uniform(1, 0.348), weibull(0.146, 1)], 3, 1), lindley(1), 10**6)
@given(systems, systems, st.sampled_from([1, 3, 10**6]))
def test_reliability(first, second, n):
    X, Y = first.dist, second.dist
    # A singular density at 0, beside a narrow part elsewhere, can be beyond the floats. It warns.
    for pairs, total in [([(X, Y), (Y, X)], 1), ([(ls.series(X, n=n), X)], 1 / (n + 1))]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = [ls.stress_strength(*pair, full_output=True) for pair in pairs]
        assert all(issubclass(each.category, ls.AccuracyWarning) for each in caught)
        assert not caught or max(ls.series(V).pdf(1e-300) for pair in pairs for V in pair) > 1e10
        stated = sum(each.error for each in found) if caught else 0
        assert sum(each.value for each in found) == pytest.approx(total, abs=1e-9 * total + stated)


class Remainder(stats.rv_continuous):
    """A fixed total less the life of a system."""

    def _cdf(self, x, total):
        return self.system.sf(total - x)

    def _sf(self, x, total):
        return self.system.cdf(total - x)

    def _pdf(self, x, total):
        return self.system.pdf(total - x)


@settings(max_examples=settings().max_examples // 5)
@given(systems, systems, sizes)
def test_standby(first, second, total):
    """P(A + B <= t) is P(A <= t - B), which needs no convolution."""
    remainder = Remainder()(total)
    remainder.dist.system = ls.series(second.dist)
    expected = ls.failure_probability(first.dist, remainder)
    assert ls.standby(first.dist, second.dist).cdf(total) == pytest.approx(expected, 2e-9, 1e-270)
