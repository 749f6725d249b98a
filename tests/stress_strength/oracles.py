"""Independent answers, and a check of both probabilities against them."""

import collections
import itertools
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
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


class Unresolved(Exception):
    """The oracle has no answer."""


GAUSS = legendre.leggauss(12)
# Lobatto's rule has nodes on a panel's edges, so it sees a kink outside all of Gauss's nodes.
_NODES = np.r_[-1, special.roots_jacobi(11, 1, 1)[0], 1]
LOBATTO = _NODES, 2 / (12 * 13 * legendre.Legendre.basis(12)(_NODES) ** 2)
STEPS = np.exp(np.r_[-np.inf, -300:-6:3, -6:6:0.2, 6:300:3])


def _panels(function, rule, low, high):
    """Each panel's integral, and by how much the rounding of its nodes and values can move that."""
    nodes, weights = rule
    half = (high - low) / 2
    values = function((low + half)[:, None] + half[:, None] * nodes)
    rounding = np.spacing(np.abs(high)) * np.ptp(values, axis=1) + half * np.spacing(0)
    return values @ weights * half, 4 * rounding


def _running_integral(function, edges, size):
    """Finer edges, and the integral up to each. Its error is small beside itself or ``size``."""
    masses, unknown = np.zeros(edges.size - 1), np.ones(edges.size - 1, bool)
    while (new := np.flatnonzero(unknown)).size:
        if edges.size > 4000:
            raise Unresolved
        masses[new], _ = _panels(function, GAUSS, edges[new], edges[new + 1])
        others, rounding = _panels(function, LOBATTO, edges[new], edges[new + 1])
        allowed = 1e-12 * masses[new] + 1e-13 * size + rounding + 1e-280
        unknown[new] = np.abs(masses[new] - others) > allowed
        rough = np.flatnonzero(unknown)
        edges = np.insert(edges, rough + 1, (edges[rough] + edges[rough + 1]) / 2)
        masses, unknown = np.insert(masses, rough, 0), np.insert(unknown, rough, True)
    return edges, np.append(0, masses.cumsum())


def _standardised(V, size):
    """The density without loc and scale, a mesh that resolves it, and the cdf on that mesh."""

    def density(z):
        # In scipy 1.15, gengamma raises an error for an array that holds 0 among other points.
        logs = np.full(z.shape, V.dist.logpdf(0.0, *V.args))
        logs[z != 0] = V.dist.logpdf(z[z != 0], *V.args)
        return np.nan_to_num(np.exp(logs), posinf=0)

    support = V.dist.support(*V.args)
    centres = filter(np.isfinite, {0, *support})
    edges = np.clip([centre + sign * STEPS for centre in centres for sign in (-1, 1)], *support)
    edges, cdf = _running_integral(density, np.unique(edges), size)
    if not abs(cdf[-1] - 1) < 1e-11:
        raise Unresolved
    return density, edges, cdf


def by_densities(X, Y, size):
    """P(X <= Y) from the two densities alone, by Gauss rules on meshes that adapt to them.

    The error is small beside ``size``, the value that is to be checked. Each density is integrated
    in its standard form, where floats can follow it into a pole at its loc. A pole elsewhere is
    `Unresolved`, and so is a density that is noisy or does not integrate to 1.
    """
    shift = (Y.kwds["loc"] - X.kwds["loc"]) / X.kwds["scale"]
    ratio = Y.kwds["scale"] / X.kwds["scale"]

    def integrand(w):
        values = g(w)
        z = np.clip(shift + ratio * w[values > 0], x_edges[0], x_edges[-1])
        panel = x_edges.searchsorted(z, "right") - 1
        values[values > 0] *= cdf[panel] + _panels(f, GAUSS, x_edges[panel], z)[0]
        return values

    with warnings.catch_warnings(action="ignore"):
        (f, x_edges, cdf), (g, y_edges, _) = _standardised(X, size), _standardised(Y, 1)
        edges = np.union1d(y_edges, np.clip((x_edges - shift) / ratio, y_edges[0], y_edges[-1]))
        return _running_integral(integrand, edges, size)[1][-1]


def check_stated(call, expected):
    """The call warns once, with a bound on its relative error that holds."""
    with pytest.warns(ls.AccuracyWarning, match="is right to a relative") as caught:
        found = call()
    (warning,) = caught
    bound = float(re.search(r"relative (\S+)\. ", str(warning.message))[1])
    assert abs(found / expected - 1) <= bound <= 1.1e-3
    return warning


def outcomes(check, strategies, examples):
    """The shares of drawn examples that were "right", "warned" (or refused), and "unresolved"."""
    counts = collections.Counter()

    @settings(max_examples=examples)
    @given(st.tuples(*strategies))
    def example(arguments):
        try:
            check(*arguments)
        except Unresolved:
            counts["unresolved"] += 1
        except ls.AccuracyWarning:
            counts["warned"] += 1
        except ValueError as refusal:
            if "cannot be computed to a relative" not in str(refusal):
                raise
            counts["warned"] += 1
        else:
            counts["right"] += 1

    example()
    return collections.Counter({name: n / counts.total() for name, n in counts.items()})
