"""The library's own closed forms. They are tried in this order."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from .._core.aliases import Array, Real
from .._core.numerics.arrays import blocks, same
from .._core.numerics.beta import beta_tails
from .._distributions.copula import Copula
from .._distributions.families import hypoexpon
from .._distributions.variables.composite import Mixture
from .._distributions.variables.variable import GammaMixture, Variable, common_shape
from .contest import Contest
from .quadrature.discrete import is_number
from .quadrature.routes import integrate_contest
from .registry import Pair, built_in, closed_form

_BLOCK = 2**17  # terms of a double sum that are held at once
_MAX_TERMS = 2**20  # beyond this, mixtures go a component at a time


def _is(variable: Variable, family: Any) -> bool:
    return type(variable.family) is type(family)


@built_in
def gamma_mixtures(X: Variable, Y: Variable) -> Pair | None:
    """Mixtures of gammas under a common power: a double sum of incomplete beta functions."""
    if not (shape := common_shape(X, Y)):
        return _double_sum(X, Y, ())
    X, Y = X.flatten(shape), Y.flatten(shape)
    x, y = X.take(slice(1)).gamma_form(), Y.take(slice(1)).gamma_form()
    if x is None or y is None:
        return None
    results = np.empty((2, math.prod(shape)))
    for block in blocks(results.shape[1], _BLOCK // (len(x.weights) * len(y.weights)) + 1):
        if (pair := _double_sum(X.take(block), Y.take(block), results[0, block].shape)) is None:
            return None
        results[:, block] = pair
    return results[0].reshape(shape), results[1].reshape(shape)


def _double_sum(X: Variable, Y: Variable, shape: tuple[int, ...]) -> Pair | None:
    if (x := X.gamma_form()) is None or (y := Y.gamma_form()) is None:
        return None
    if not (same(x.power, y.power) and same(X.loc, Y.loc)):
        return None
    if len(x.weights) * len(y.weights) > _MAX_TERMS:
        return None
    first, second = _table(x, shape)[:, :, None], _table(y, shape)[:, None]
    ratio = first[2] * np.power(Y.scale / X.scale, x.power) / second[2]
    weights = first[0] * second[0]
    if (tails := _gamma_races(first[1], second[1], ratio)) is None:
        return None
    below, above = (np.einsum("ij...,ij...->...", weights, tail) for tail in tails)
    rising = x.power > 0  # a negative power swaps the roles
    return np.where(rising, above, below), np.where(rising, below, above)


def _gamma_races(a: Array, b: Array, ratio: Array) -> Real:
    """P(G <= H) and P(G > H), for gammas of shapes a and b whose rates have the given ratio."""
    if (a == 1).all() and (b == 1).all():
        # In place, since fresh arrays of this size cost more than the arithmetic.
        above = np.minimum(ratio, 1e308, out=ratio) + 1
        return np.divide(ratio, above, out=ratio), np.reciprocal(above, out=above)
    # The argument must be the smaller of r/(1+r) and 1/(1+r): the other has lost its digits.
    swap = ratio > 1
    z = 1 / (1 + np.maximum(ratio, 1 / ratio))
    a, b = np.where(swap, b, a), np.where(swap, a, b)
    if z.min() < 1e-305 and a.min() < 1:  # a small shape has mass beyond the floats
        return None
    tails = beta_tails(a, b, z)
    return np.where(swap, tails[::-1], tails)


def _table(form: GammaMixture, shape: tuple[int, ...]) -> Array:
    """The weights, the shapes and the rates, by component and by parameter set."""
    if not shape:
        return np.array(form[:3], dtype=float)
    table = np.empty((3, len(form.weights), *shape))
    for rows, terms in zip(table, form[:3]):
        for row, term in zip(rows, terms):
            row[:] = term
    return table


def _normal_margin(mean: Real, x_sigma: Real, y_sigma: Real, rho: Real) -> Pair:
    # The variance of the difference, written as a sum of positive terms.
    z = mean / np.hypot(x_sigma - y_sigma, np.sqrt(2 * (1 - rho) * x_sigma) * np.sqrt(y_sigma))
    return special.ndtr(z), special.ndtr(-z)


@built_in
def normals(X: Variable, Y: Variable, rho: Real = 0.0) -> Pair | None:
    if not (_is(X, stats.norm) and _is(Y, stats.norm)):
        return None
    return _normal_margin(X.loc - Y.loc, X.scale, Y.scale, rho)


@built_in
def lognormals(X: Any, Y: Any, rho: Real = 0.0) -> Pair | None:
    if not (_is(X, stats.lognorm) and _is(Y, stats.lognorm) and same(X.loc, Y.loc)):
        return None
    # Narrow lognormals magnify the rounding of a ratio near 1.
    excess = (X.scale - Y.scale) / Y.scale
    mean = np.where(abs(excess) < 0.5, np.log1p(excess), np.log(X.scale) - np.log(Y.scale))
    return _normal_margin(mean, X.shapes[0], Y.shapes[0], rho)


def dependent_closed_form(X: Variable, Y: Variable, copula: Copula) -> Pair | None:
    """Under the Gaussian copula, two normals or the logarithms of two lognormals are binormal."""
    if copula._family._name != "gaussian":
        return None
    rho = np.copysign(copula._values[0], copula.tau)
    return normals(X, Y, rho) or lognormals(X, Y, rho)


@built_in
def hypoexponential_and_exponential(X: Variable, Y: Variable) -> Pair | None:
    if (pair := _two_stages_against_exponential(X, Y)) is not None:
        return pair
    pair = _two_stages_against_exponential(Y, X)
    return None if pair is None else pair[::-1]


def _two_stages_against_exponential(X: Any, Y: Variable) -> Pair | None:
    """The exponential has no memory, so it has to outlast each stage in turn."""
    if not _is(X, hypoexpon):
        return None
    y = Y.gamma_form()
    if y is None or not all(same(1.0, value) for value in (y.power, *y.shapes)):
        return None
    if not same(X.loc, Y.loc):
        return None
    reliability = failure = 0.0
    for weight, rate in zip(y.weights, y.rates):
        first, second = (rate / stage * (X.scale / Y.scale) for stage in X.shapes)
        reliability += weight * (1 / (1 + 1 / first) + 1 / (1 + first) / (1 + 1 / second))
        failure += weight / (1 + first) / (1 + second)
    return reliability, failure


@built_in
def mixtures(X: Variable, Y: Variable) -> Pair | None:
    """Component by component, if each has a closed form."""
    if isinstance(X, Mixture):
        weights, pairs = X.weights, (closed_form(part, Y) for part in X.parts)
    elif isinstance(Y, Mixture):
        weights, pairs = Y.weights, (closed_form(X, part) for part in Y.parts)
    else:
        return None
    reliability = failure = 0.0
    for weight, pair in zip(weights, pairs):
        if pair is None:
            return None
        reliability, failure = reliability + weight * pair[0], failure + weight * pair[1]
    return reliability, failure


@built_in
def numbers(X: Variable, Y: Variable) -> Pair | None:
    """Against one number, the answer is a value of the cdf."""
    if not (is_number(X) or is_number(Y)):
        return None
    number, other = (X, Y) if is_number(X) else (Y, X)
    may_tie = other.discrete or other.has_demands or any(map(np.any, other.end_masses()))
    if other.exact_tails and not may_tie:
        x = np.broadcast_to(number.support()[0], other.shape or 1)
        above, below = (tail.reshape(other.shape) for tail in other.sf_and_cdf(x))
        return (above, below) if other is X else (below, above)
    reliability, failure, error = integrate_contest(Contest(X, Y), common_shape(X, Y))
    exact = np.all(error <= 1e-9 * np.minimum(reliability, failure) + 1e-305)
    return (reliability, failure) if exact else None
