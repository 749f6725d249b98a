"""Many sums over the integers at once, however long.

A panel stands for the integers in (low, high]. A short one is added up. In a long one the terms
are smooth or else it is split, and the polynomial through a few of them is summed exactly.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ..aliases import Array
from .quadrature import FRACTIONS, Panels, Rule, integration_rule, refine

LogFunction = Callable[[Array, Any], Array]

_SHORT = 128
_DENSE = 1e13  # from here on, a sum is an integral to within rounding
_DEGREE = len(FRACTIONS) - 1


def summate(
    log_function: LogFunction, panels: Panels, known: Array, max_panels: int = 400
) -> tuple[Array, Array]:
    """Add up ``exp(log_function(k, owner))``; return sums and errors."""
    as_integral = integration_rule(lambda x, owner: log_function(np.floor(x), owner))
    return refine(functools.partial(_rule, log_function, as_integral), panels, known, max_panels)


def _rule(
    log_function: LogFunction, as_integral: Rule, x: Array, growth: Array, owner: Any
) -> tuple[Array, Array, Array]:
    first, last = np.floor(x[:, :1]) + 1, np.floor(x[:, -1:])
    span = (last - first)[:, 0]
    dense = np.isinf(span) | (np.minimum(np.abs(first), np.abs(last))[:, 0] > _DENSE)
    dense &= (span >= _SHORT) | (np.abs(first[:, 0]) > 2.0**53)
    sums, errors = np.zeros((2, len(x)))
    largest = np.full(len(x), np.inf)
    if dense.any():
        sums[dense], errors[dense], _ = as_integral(x[dense], growth[dense], owner[dense])
    if (short := ~dense & (span >= 0) & (span < _SHORT)).any():
        k = first[short] + np.arange(span[short].max() + 1)
        terms = np.exp(log_function(np.minimum(k, last[short]), owner[short, None]))
        sums[short] = np.where(k <= last[short], terms, 0.0).sum(axis=1)
    if (long := ~dense & (span >= _SHORT)).any():
        steps = np.round(span[long, None] * FRACTIONS)
        terms = np.exp(log_function(first[long] + steps, owner[long, None]))
        sums[long], errors[long] = _polynomial_sums(terms, steps)
        largest[long] = terms.max(axis=1)  # a polynomial can overstate a sum by any factor
    return sums, errors, np.minimum(1e-9 * sums, largest)


def _polynomial_sums(terms: Array, steps: Array) -> tuple[Array, Array]:
    """The sum, at every step from 0 to the last, of the polynomial through the terms."""
    span = steps[:, -1:]
    basis = legendre.legvander(2 * steps / span - 1, _DEGREE)
    series = np.linalg.solve(basis, terms[..., None])[..., 0]
    corrections = (2 / span) ** np.arange(1, _DEGREE, 2) @ _euler_maclaurin()
    sums = span[:, 0] * series[:, 0] + (terms[:, 0] + terms[:, -1]) / 2
    sums += (series * corrections).sum(axis=1)
    return np.maximum(sums, 0), span[:, 0] * np.abs(series[:, -3:]).sum(axis=1)


@functools.cache
def _euler_maclaurin() -> Array:
    """For each odd power of the spacing, its factor in the sum of each Legendre polynomial."""
    bernoulli, rows = special.bernoulli(_DEGREE), []
    for order in range(1, _DEGREE, 2):
        ends = legendre.legval([-1, 1], legendre.legder(np.eye(_DEGREE + 1), order))
        rows.append(bernoulli[order + 1] / special.factorial(order + 1) * np.diff(ends)[:, 0])
    return np.array(rows)


def with_peak(log_function: LogFunction, edges: Array) -> Array:
    """Add to each row of edges the integer at which a function with one peak is highest.

    No node need come near a narrow peak, but the logarithm points the way from afar.
    """
    rows, grid = np.arange(len(edges)), np.floor(edges)
    while True:
        grid = grid.clip(-1e300, 1e300)
        logs = np.nan_to_num(log_function(grid, rows[:, None]), nan=-np.inf)
        best = grid[rows, logs.argmax(axis=1), None]
        low = np.where(grid < best, grid, grid[:, :1]).max(axis=1)
        high = np.where(grid > best, grid, grid[:, -1:]).min(axis=1)
        if np.all(high - low <= _SHORT + 1e-11 * np.abs(best[:, 0])):
            return np.sort(np.hstack([edges, best.clip(edges[:, :1], edges[:, -1:])]), axis=1)
        inner = np.round(np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 33)[1:-1].T))
        inner = inner.clip(low[:, None], high[:, None])
        grid = np.sort(np.hstack([low[:, None], inner, best, high[:, None]]), axis=1)
