"""A user's function of sources."""

import inspect
import reprlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._core.arguments import check_size
from ..._core.containers import refuse_units
from ..._core.numerics.arrays import blocks
from ..._core.numerics.derivatives import cross
from ..._core.numerics.logarithms import SATURATED
from ..._core.optimize.transforms import Link
from ..._core.warnings import collected_warnings, silenced
from ..limits.quantity import WIDE_STEP, LimitsOf
from ..sources.arguments import Arguments
from ..sources.recipes import describe_sources
from .by_rows import ByRows
from .function import Function
from .pointwise import Quantile

_PROBES = np.array([1.0, -1.0, 3.0, -3.0])  # standard errors from the estimate
_FAR_PROBES = np.array([3.0, -3.0, 12.0, -12.0, 60.0, -60.0])  # in coordinates
_NARROW = 0.05  # a standard error, relative to the value, below which a logarithm gains nothing
_NEARBY = 0.3  # in coordinates
_STEADY = 1e-6  # a relative change of a chance that may be only rounding
_BLOCK = 2**20  # results that are held at once


class UserFunction(Function):
    """Under the other families of an average, it has the working scale of the ``leader``."""

    @np.errstate(all="ignore")
    def __init__(
        self, function: Callable[..., Any], arguments: Arguments, leader: Function | None = None
    ) -> None:
        self.function, self.arguments, self._leader = function, arguments, leader
        result = self._call(arguments.values)
        refuse_units(result, "The result of function")
        if np.asarray(result).dtype.kind not in "iuf":
            raise TypeError(
                f"function must return a number or an array, not {reprlib.repr(result)}."
            )
        self.central = np.array(result, float)
        check_size(self.central.size, "The result of function")
        if np.isnan(self.central).any():
            raise ValueError(
                f"function gives NaN for {describe_sources(arguments.recipes)}; it must be defined."
            )
        self._by_rows = ByRows(arguments, self._flat, self.value)

    @cached_property
    @np.errstate(all="ignore")
    def estimate(self) -> Array:  # type: ignore[override]
        return self.link.coordinate(self.value).clip(-SATURATED, SATURATED)

    def table(self, values: Array) -> Array:
        return self._by_rows(values)

    @property
    def is_quick(self) -> bool:
        return False

    @property
    def affordable(self) -> int:
        return 2**13 if self._by_rows.takes_arrays else 2**10

    @cached_property
    def value(self) -> Array:
        return self.central.ravel()

    def __call__(self, values: Array, which: np.ndarray) -> Array:
        rows = values.reshape(-1, values.shape[-1])
        which = np.broadcast_to(which, values.shape[:-1])
        result, columns = np.empty(len(rows)), which.ravel()
        for block in blocks(len(rows), _BLOCK // self.value.size):
            table = self.all_at(rows[block])
            result[block] = table[np.arange(len(table)), columns[block]]
        return result.reshape(which.shape)

    def all_at(self, values: Array) -> Array:
        table = self.link.coordinate(self._by_rows(values.reshape(-1, values.shape[-1])))
        return table.clip(-SATURATED, SATURATED).reshape(*values.shape[:-1], self.value.size)

    @property
    def least_step(self) -> float:
        return WIDE_STEP if self.follows_a_history else super().least_step

    @np.errstate(all="ignore")
    def by_inversion(self, scores: Array, limits_of: LimitsOf) -> Array:
        """A result that is a quantile of a life along a history gets that quantile's limits.

        It is known by having the same chance below it, whatever the parameters.
        """
        limits = super().by_inversion(scores, limits_of)
        if not self.follows_a_history or len(self.arguments.recipes) > 1:
            return limits
        values = self.product.decode(
            self.product.centre + _NEARBY * cross(self.product.centre.size)
        )
        values = values[self.arguments.valid(values)]
        each = zip(values, self.table(values))
        chances = np.array([self.arguments.variables(row)[0].cdf(x) for row, x in each])
        tails = np.minimum(chances[0], 1 - chances[0])
        if (at := np.flatnonzero(np.ptp(chances, axis=0) < _STEADY * tails)).size:
            (quantile,) = Quantile.under([self.arguments], chances[0, at])
            ages = quantile.natural(quantile.by_inversion(scores[at], limits_of))
            limits[at] = self.link.take(at).coordinate(ages.T).T
        return limits

    def normal(self, shifts: Array) -> Array:
        value, moves = self.value, self.slopes * shifts.T
        by_odds = special.expit(special.logit(value) + moves / (value * (1 - value)))
        return self._unless_probability(moves, by_odds)

    def wald(self, shifts: Array) -> Array:
        moves = self.slopes * shifts.T
        return self._unless_probability(moves, (self.value + moves).clip(0, 1))

    def _unless_probability(self, moves: Array, of_probability: Array) -> Array:
        """Normal limits for the logarithm of a result that keeps its sign, and else for itself."""
        value, (signed, probability) = self.value, self._kinds
        others = np.where(signed, value * np.exp(moves / value), value + moves)
        return self.link.coordinate(np.where(probability, of_probability, others)).T

    @cached_property
    @np.errstate(all="ignore")
    def _kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """Which results keep their sign, and which are probabilities, at extreme parameters too."""
        value = self.value
        with collected_warnings(), silenced():
            probes = self._by_rows(self._far_values())
        signed = ~(probes * np.sign(value) < 0).any(axis=0) & (value != 0)
        return signed, signed & (value > 0) & (value < 1) & ~(probes > 1 + 1e-9).any(axis=0)

    @property
    def is_probability(self) -> np.ndarray:
        return self._kinds[1]

    def _far_values(self) -> Array:
        """Rows of values, in each of which one parameter is far from its estimate."""
        moves = np.vstack(np.multiply.outer(_FAR_PROBES, np.eye(self.arguments.values.size)))
        if not (posteriors := self.arguments.posteriors):
            return self.product.decode(self.product.centre + moves)
        own_moves, columns = self.arguments.at(moves), []
        for own in posteriors:
            transform = own.likelihood.transform
            columns.append(transform.decode(transform.encode_finite(own.values) + own_moves(own)))
        return np.hstack(columns)

    def _call(self, values: Array) -> Any:
        joined = {"copula": self.arguments.copula(values, self._pair[0])} if self._pair else {}
        return self.function(*self.arguments.marked(values), **joined)

    @cached_property
    def _pair(self) -> tuple[int, int] | None:
        """The places of two paired fits, if the function asks for their copula."""
        asked = self._names_a_copula if self.arguments.paired else None
        return self.arguments.paired[0] if asked and asked.default in (None, asked.empty) else None

    @cached_property
    def _names_a_copula(self) -> inspect.Parameter | None:
        try:
            return inspect.signature(self.function).parameters.get("copula")
        except ValueError:  # a built-in function may have no signature
            return None

    def _flat(self, values: Array) -> Array:
        rows, shape = values.shape[:-1], self.central.shape
        if rows:  # the parameters get an axis of their own, before the result's
            values = values.reshape(*rows, *[1] * len(shape), -1)
        result = np.asarray(self._call(values), float)
        if result.shape != rows + shape:
            raise ValueError("The function's result has changed its shape.")
        return result.reshape(*rows, -1)

    @cached_property
    @np.errstate(all="ignore")
    def link(self) -> Link:  # type: ignore[override]
        """Nearly the logarithm for a vague value that keeps its sign, and else nearly the value."""
        if self._leader is not None:
            return self._leader.link
        product, value = self.product, self.value
        points = product.centre + _PROBES[:, None, None] * product.frame.T
        probes = self._by_rows(product.decode(points.reshape(-1, product.centre.size)))
        probes = np.where(np.isfinite(probes), probes, value)
        spread = np.abs(probes[: 2 * product.centre.size] - value).max(axis=0)
        vague = (np.sign(probes) == np.sign(value)).all(axis=0) & (spread > _NARROW * np.abs(value))
        size = np.where(vague, np.abs(probes).min(axis=0), np.where(spread > 0, spread, 1))
        return Link(size, None, centre=np.where(vague | np.isinf(value), 0, value))
