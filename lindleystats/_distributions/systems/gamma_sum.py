"""Exact sums: gamma mixtures of one rate, whose shapes add."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import in_blocks, patch, same
from ..._core.numerics.gamma import (
    log_gamma_density,
    log_poisson_term,
    lower_gamma,
    lower_ratio,
    upper_ratio,
)
from ..._core.numerics.logarithms import Positive
from ..variables.loc_scale import LocScale
from ..variables.variable import GammaMixture, Variable

_MAX_PAIRS = 4_000_000
_BLOCK = 100_000


class Terms(NamedTuple):
    """The weights and shapes of a gamma mixture: a row a parameter set, a column a term."""

    weights: Array
    shapes: Array


def one_rate(part: Variable, shape: tuple[int, ...]) -> tuple[Real, Terms] | None:
    """The scale and the terms of ``part - part.loc``, if it is a gamma mixture of one rate."""
    form = part.gamma_form()
    if form is None or not same(form.power, 1.0):
        return None
    if not all(is_close(rate, form.rates[0]) for rate in form.rates[1:]):
        return None
    table = np.empty((2, *shape, len(form.weights)))
    for column, (weight, value) in enumerate(zip(form.weights, form.shapes)):
        table[0, ..., column], table[1, ..., column] = weight, value
    terms = Terms(*table.reshape(2, -1, len(form.weights)))
    return part.scale / form.rates[0], _present(terms)


def is_close(first: Real, second: Real) -> bool:
    """Equal, but for the rounding of a rate that was given as a scale."""
    return same(abs(first - second) <= 5e-16 * second, True)


def _present(terms: Terms) -> Terms:
    present = terms.weights.any(axis=0)
    return terms if present.all() else Terms(terms.weights[:, present], terms.shapes[:, present])


def add(first: Terms, second: Terms) -> Terms:
    if first.shapes.shape[1] * second.shapes.shape[1] > _MAX_PAIRS:
        raise ValueError(
            f"standby would combine more than the limit of {_MAX_PAIRS:,} pairs of gamma terms; "
            "pass a smaller n."
        )
    rows = len(first.shapes)
    weights = (first.weights[:, :, None] * second.weights[:, None]).reshape(rows, -1)
    shapes = (first.shapes[:, :, None] + second.shapes[:, None]).reshape(rows, -1)
    order = shapes[0].argsort(kind="stable")
    weights, shapes = weights[:, order], shapes[:, order]
    new = (np.abs(np.diff(shapes)) > 1e-14 * shapes[:, 1:]).any(axis=0)
    starts = np.append(True, new).nonzero()[0]
    return _present(Terms(np.add.reduceat(weights, starts, axis=1), shapes[:, starts]))


def multiple(terms: Terms, n: int) -> Terms:
    """The sum of n copies."""
    if n == 1 or terms.shapes.shape[1] != 2:
        return repeated(add, terms, n)
    # How many copies take the rarer term is binomial, and is within 40 deviations of its mean.
    rarer = terms.weights.argsort(axis=1)
    chance = np.take_along_axis(terms.weights, rarer, axis=1)[:, :1]
    a, b = np.take_along_axis(terms.shapes, rarer, axis=1).T[:, :, None]
    spread = np.sqrt(n * chance * (1 - chance))
    first, last = (n * chance - 40 * spread).min() - 200, (n * chance + 40 * spread).max() + 200
    # A wide binomial is so smooth that every few terms give the same sums, to the last digit.
    width = np.minimum(spread, np.sqrt(n * np.minimum(a, b)) / np.abs(a - b)).min()
    step = max(1, int(width / 4)) if spread.min() > 40 else 1
    k = np.arange(max(0, int(first)), min(n, int(last)) + 1, step)
    return _present(Terms(step * stats.binom.pmf(k, n, chance), k * a + (n - k) * b))


class GammaSum(LocScale):
    """A mixture of gammas of one scale. Its one shape parameter picks a row of the terms."""

    def __init__(self, terms: Terms, scale: Real, shape: tuple[int, ...]):
        rows = np.arange(len(terms.shapes), dtype=float).reshape(shape) if shape else 0.0
        super().__init__((rows,), 0.0, scale)
        self.terms = terms

    def gamma_form(self) -> GammaMixture:
        weights, values = (tuple(np.moveaxis(table, -1, 0)) for table in self.pick(*self.shapes))
        return GammaMixture(weights, values, (1.0,) * len(weights))

    def sample(self, rng: Any, count: int) -> Array:
        def shape(level: Array, row: Array) -> Array:
            weights, shapes = self.pick(row)
            if weights.ndim == 1:
                return shapes[weights.cumsum()[:-1].searchsorted(level)]
            chosen = (weights.cumsum(axis=1)[:, :-1] < level[:, None]).sum(axis=1)
            return shapes[np.arange(len(shapes)), chosen]

        shapes = in_blocks(shape, rng.uniform(size=count), *self.shapes)
        return self.loc + self.scale * rng.standard_gamma(shapes)

    def pick(self, row: Real) -> Terms:
        index = np.asarray(row, dtype=int)
        return Terms(self.terms.weights[index], self.terms.shapes[index])

    def _ends(self) -> tuple[Real, Real]:
        return 0.0, np.inf

    def _formula(self, name: str, z: Array) -> Array:
        def log_function(weights: Array, a: Array, x: Array) -> Array:
            if name.endswith("pdf"):
                return _log_average(weights, log_gamma_density(a, x))
            logs = _log_gamma_tail(a, x, upper=name.endswith("sf"))
            missing = (weights * np.expm1(logs)).sum(axis=-1)
            return np.where(missing > -0.5, np.log1p(missing), _log_average(weights, logs))

        logs = self._map(log_function, z, *self.shapes)
        return logs if name.startswith("log") else np.exp(logs)

    def _map(self, function: Callable[..., Array], x: Array, row: Real) -> Array:
        def block(x: Real, row: Real) -> Array:
            return function(*self.pick(row), np.reshape(x, (-1, 1)))

        return in_blocks(block, x, row, size=_BLOCK // self.terms.shapes.shape[1] + 1)


def _log_average(weights: Array, logs: Array) -> Array:
    return np.logaddexp.reduce(np.where(weights > 0, np.log(weights) + logs, -np.inf), axis=-1)


def _log_gamma_tail(a: Array, x: Array, upper: bool) -> Array:
    """log Q(a, x) or log P(a, x), from whichever of the two is the smaller."""
    a, x = np.broadcast_arrays(a, x)
    above = x > np.where(a < 1, 0.5 ** (1 / a) / 2, a)
    small = np.empty(a.shape)
    small[above] = special.gammaincc(a[above], x[above])
    small[~above] = lower_gamma(a[~above], x[~above])
    logs = np.log(small)
    far = small < 1e-280
    for side, ratio in [(above, upper_ratio), (~above, lower_ratio)]:
        logs = patch(logs, side & far, functools.partial(_log_far_tail, ratio), a, x)
    return np.where(above == upper, logs, np.log1p(-np.exp(logs)))


def _log_far_tail(ratio: Callable[[Array, Array], Array], a: Array, x: Array) -> Array:
    return log_poisson_term(a, Positive(x)) + np.log(ratio(a, x))


def repeated(join: Callable[[Any, Any], Any], item: Any, n: int) -> Any:
    """Join n copies of an item, by doubling."""
    if n == 1:
        return item
    even = repeated(join, join(item, item), n // 2)
    return join(even, item) if n % 2 else even
