"""A function of random inputs, seen as a function of independent standard normal variables."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import TINY
from ..._core.numerics.rare_events.estimate import Chance, probability
from ..variables.normal_scores import by_score
from ..variables.variable import Variable

_LARGEST = 1e300
_UNDEFINED = 1e-6  # the most probability that a NaN may have
_KEPT = 256  # estimates


class Input(NamedTuple):
    """Inputs of two formulas are one variable if they have the same name and the same origin."""

    name: str
    variable: Variable
    origin: Any = None  # the user's object, or a tuple that identifies a source

    def is_same(self, other: "Input") -> bool:
        equal = isinstance(self.origin, tuple) and self.origin == other.origin
        shared = self.origin is not None and (self.origin is other.origin or equal)
        return self.name == other.name and bool(shared)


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

    @cached_property
    def maps(self) -> list[Callable[..., Array]]:
        return [by_score(each.variable, self.rtol / 200) for each in self.inputs]

    def scores(self, u: Array) -> Array:
        return u if self.root is None else np.tensordot(self.root, u, 1)

    def __call__(self, u: Array, row: Any = None) -> Array:
        """At coordinates along the first axis. ``row`` picks among vectors of parameters."""
        shape = np.broadcast_shapes(u.shape[1:], np.shape(row))
        values = [own(z, row) for own, z in zip(self.maps, self.scores(u))]
        values = [own if own.shape == shape else np.broadcast_to(own, shape) for own in values]
        return self.function([own.ravel() for own in values]).reshape(shape)

    @cached_property
    def bulk(self) -> Array:
        """A sorted sample of its values."""
        values = self(np.random.default_rng(0).standard_normal((self.size, 2048)))
        if np.isnan(values).any():
            self._refuse_nan(np.isnan(values).mean())
        return np.sort(values)

    def smaller_tail(self, t: float, rtol: float, effort: float = 1.0) -> tuple[Chance, bool]:
        """The chance of being at most t, or if that is likely, of being above; and which it is."""
        if (known := self._estimates.get((t, rtol, effort))) is not None:
            return known
        upper, met_nan = bool(t >= self.bulk[self.bulk.size // 2]), []
        if self.bulk[self.bulk.size // 2] == t:  # a mass there may hold most of the probability
            upper = bool(np.mean(self.bulk <= t) > 0.5)

        def margin(u: Array) -> Array:
            if np.isnan(values := self(u)).any():
                met_nan.append(True)
            return signed_margin(values, t, upper)

        estimate = probability(margin, self.size, rtol, effort)
        if met_nan:
            estimate = estimate._replace(error=estimate.error + self._undefined)
        if len(self._estimates) < _KEPT:
            self._estimates[t, rtol, effort] = estimate, upper
        return estimate, upper

    @cached_property
    def _undefined(self) -> float:
        """The probability of a NaN, generously."""
        found = probability(lambda u: np.where(np.isnan(self(u)), -1.0, 1.0), self.size, 0.1)
        if found.value > _UNDEFINED:
            self._refuse_nan(found.value)
        return found.value + found.error

    def _refuse_nan(self, chance: float) -> None:
        raise ValueError(
            f"The formula's function gives NaN with a probability of about {chance:.1g}. Keep the "
            "inputs inside its domain, with ls.truncated or a positive family; or say in the "
            "function what happens outside."
        )


def signed_margin(values: Array, t: Any, upper: bool) -> Array:
    """Finite, and negative where the values are above t if ``upper``, or else at most t."""
    margins = np.where(values == t, -TINY, values - t)
    return np.fmin(-margins if upper else margins, _LARGEST).clip(-_LARGEST)
