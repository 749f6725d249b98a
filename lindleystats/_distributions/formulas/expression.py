"""A function of random inputs, seen as a function of independent standard normal variables."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import TINY
from ..._core.numerics.rare_events.estimate import Chance, probability
from ..._core.numerics.rare_events.regions import LARGEST
from ..sharing import Input
from ..variables.normal_scores import by_score
from .domain import where_defined

_UNDEFINED = 1e-6  # the most probability that a NaN may have
_KEPT = 256  # estimates


class Expression:
    """``function`` takes an array for each input. ``correlation`` is of their scores."""

    def __init__(
        self,
        function: Callable[[Sequence[Array]], Array],
        inputs: Sequence[Input],
        correlation: Array,
        rtol: float,
    ) -> None:
        self.function, self.inputs, self.size = function, tuple(inputs), len(inputs)
        self.correlation, self.rtol = correlation, rtol
        independent = np.array_equal(correlation, np.eye(self.size))
        self.root = None if independent else np.linalg.cholesky(correlation)
        self._estimates: dict[tuple[float, ...], tuple[Chance, bool]] = {}
        self._error: Exception | None = None  # the latest that the function raised

    @cached_property
    def maps(self) -> list[Callable[..., Array]]:
        return [by_score(each.variable, self.rtol / 200) for each in self.inputs]

    def scores(self, u: Array) -> Array:
        return u if self.root is None else np.tensordot(self.root, u, 1)

    def __call__(self, u: Array, row: Any = None) -> Array:
        """At coordinates along the first axis. ``row`` picks among vectors of parameters.

        It is NaN where the function raises an error.
        """
        values, shape = self._inputs_at(u, row), np.broadcast(u[0], row).shape
        try:
            return self.function(values).reshape(shape)
        except Exception as error:
            self._error = error
        # An exact median is avoided, since a function may fail just there, as log(abs(x)) does.
        typical = 0.1 * np.cos(np.arange(self.size))[:, None]
        centre = self._inputs_at(typical, row if row is None else np.ravel(row)[:1])
        return where_defined(self.function, values, centre).reshape(shape)

    def _inputs_at(self, u: Array, row: Any = None) -> list[Array]:
        values = [own(z, row) for own, z in zip(self.maps, self.scores(u))]
        if row is not None:  # an input without rows is the same in all of them
            shape = np.broadcast(u[0], row).shape
            values = [x if x.shape == shape else np.broadcast_to(x, shape).copy() for x in values]
        return [x.ravel() for x in values]

    @cached_property
    def pilot(self) -> tuple[Array, Array]:
        """Random points, and its values there. An error at one of these is the user's to see."""
        u = np.random.default_rng(0).standard_normal((self.size, 2048))
        values = self.function(self._inputs_at(u))
        if np.isnan(values).any():
            self._refuse_nan(np.isnan(values).mean())
        return u, values

    @cached_property
    def bulk(self) -> Array:
        """A sorted sample of its values."""
        return np.sort(self.pilot[1])

    def smaller_tail(self, t: float, rtol: float, effort: float = 1.0) -> tuple[Chance, bool]:
        """The chance of being at most t, or if that is likely, of being above; and which it is."""
        if (known := self._estimates.get((t, rtol, effort))) is not None:
            return known
        upper, met_nan = bool(t >= self.bulk[self.bulk.size // 2]), []
        if self.bulk[self.bulk.size // 2] == t:  # a mass there may hold most of the probability
            upper = bool(np.mean(self.bulk <= t) > 0.5)

        sizes: list[int] = []

        def margin(expression: Expression, limit: float, u: Array) -> Array:
            sizes.append(u.size)
            if np.isnan(values := expression(u)).any():
                met_nan.append(True)
            return signed_margin(values, limit, upper)

        if by_members := getattr(self.function, "probability", None):  # see `Steps`
            estimate = by_members(self, margin, t, upper, rtol, effort)
        else:
            estimate = probability(partial(margin, self, t), self.size, rtol, effort)
        estimate = estimate._replace(work=sum(sizes))
        if met_nan:
            estimate = estimate._replace(error=estimate.error + self.undefined)
        if len(self._estimates) < _KEPT:
            self._estimates[t, rtol, effort] = estimate, upper
        return estimate, upper

    @cached_property
    def undefined(self) -> float:
        """The probability of a NaN, generously."""
        found = probability(lambda u: np.where(np.isnan(self(u)), -1.0, 1.0), self.size, 0.1)
        if found.value > _UNDEFINED:
            self._refuse_nan(found.value)
        return found.value + found.error

    def _refuse_nan(self, chance: float) -> None:
        raise ValueError(
            f"The formula's function gives NaN or an error with a probability of about "
            f"{chance:.1g}. Keep the inputs inside its domain, with ls.truncated or a positive "
            "family; or say in the function what happens outside."
        ) from self._error


def signed_margin(values: Array, t: Any, upper: bool) -> Array:
    """Finite, and negative where the values are above t if ``upper``, or else at most t."""
    margins = np.where(values == t, -TINY, values - t)
    return np.fmin(-margins if upper else margins, LARGEST).clip(-LARGEST)
