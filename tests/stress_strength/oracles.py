"""Independent answers, and a check of both probabilities against them."""

import itertools
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import legendre
from numpy.testing import assert_allclose
from scipy import integrate, special

import lindleystats as ls


def check(X, Y, reliability, failure, method="auto", rtol=1e-9):
    assert_allclose(ls.stress_strength(X, Y, method=method), reliability, rtol=rtol)
    assert_allclose(ls.failure_probability(X, Y, method=method), failure, rtol=rtol)


def by_quad(X, Y, points=()):
    """The reliability and the failure probability of a tame pair, from the public methods."""
    levels = [1e-9, 1e-3, 0.1, 0.5, 0.9, 0.999]
    inner = [*Y.ppf(levels), *X.ppf(levels), *X.support(), *points]
    edges = np.unique(np.clip([*inner, *Y.support()], *Y.support()))

    def total(tail):
        return sum(
            integrate.quad(lambda x: tail(x) * Y.pdf(x), a, b, epsabs=1e-14, epsrel=1e-11)[0]
            for a, b in itertools.pairwise(edges)
        )

    return total(X.sf), total(X.cdf)


def by_densities(X, Y):
    """P(X <= Y) from the two densities alone, by Gauss rules on one dense mesh.

    None where the mesh does not resolve a density, which its total shows.
    """
    logs = [np.arange(*piece) for piece in [(-140, -3, 0.1), (-3, 6, 0.01), (6, 200, 0.2)]]
    steps = np.exp(np.concatenate([*logs, [-np.inf]]))
    edges = np.unique(
        [
            centre + sign * V.kwds["scale"] * steps
            for V in (X, Y)
            for centre in filter(np.isfinite, {V.kwds["loc"], *V.support()})
            for sign in (-1, 1)
        ]
    )
    nodes, weights = special.roots_legendre(10)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + nodes)
    # A node that rounds onto an edge would make supports that only touch overlap.
    half = half * ((edges[:-1, None] < x) & (x < edges[1:, None])).all(axis=1, keepdims=True)
    with warnings.catch_warnings(action="ignore"):
        f, g = (np.nan_to_num(np.exp(V.logpdf(x)), posinf=0) * half for V in (X, Y))
        masses = f @ weights
        if not abs(masses.sum() - 1) + abs((g @ weights).sum() - 1) < 1e-11:
            return None
    series = np.linalg.inv(legendre.legvander(nodes, 9))
    within = f @ legendre.legval(nodes, legendre.legint(series, lbnd=-1))
    cdf = np.append(0, masses.cumsum()[:-1])[:, None] + within
    return ((cdf * g) @ weights).sum()


def check_stated(call, expected):
    """The call warns once, with a bound on its relative error that holds."""
    with pytest.warns(ls.AccuracyWarning, match="is right to a relative") as caught:
        found = call()
    (warning,) = caught
    bound = float(re.search(r"relative (\S+)\. ", str(warning.message))[1])
    assert abs(found / expected - 1) <= bound <= 1.1e-3
    return warning


def warns_at_most(share, *strategies):
    """Hypothesis's ``given``, for a test that must hold unless it warns or refuses, if seldom."""

    def decorate(test):
        def run():
            warned = []

            @given(st.tuples(*strategies))
            def example(arguments):
                try:
                    test(*arguments)
                except ls.AccuracyWarning:
                    warned.append(True)
                except ValueError as refusal:
                    if "cannot be computed to a relative" not in str(refusal):
                        raise
                    warned.append(True)
                else:
                    warned.append(False)

            example()
            assert np.mean(warned) <= share, f"{sum(warned)} of {len(warned)} examples warned"

        return run

    return decorate
