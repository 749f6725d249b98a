"""A user's function for the share of its strength that a part has left at an age."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._core.aliases import Array
from .._core.numerics.quadrature import FRACTIONS, roughness
from .._distributions.named_inputs import ByName
from .._distributions.variables.reading import show

_AGES = np.append(0, 2.0 ** np.arange(-80, 1000, 0.5))
_CHANGED = 0.05
_ROUNDING = 1e-13  # by which a share may fall below 0
_ROUNDS, _MOST_PANELS = 22, 3000


class Remaining:
    """It has meaning up to its ``end``, beyond which it is negative or NaN and is taken as 0.

    ``pace`` is about the age by which it has changed noticeably, and ``kinks`` are where it bends.
    """

    @np.errstate(all="ignore")
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self._by_name = ByName(self._at_age, ["age"], {}, "remaining")
        self._by_name([np.array([0, 1e-9])])
        shares = np.append(self._scan(), np.nan)
        if not (last := int(np.argmin(shares >= -_ROUNDING))):
            self.refuse(0.0)
        self.end = np.inf if last == _AGES.size else self._last_valid(*_AGES[last - 1 : last + 1])
        ages, shares = _AGES[:last], shares[:last]
        changed = np.abs(shares - shares[0]) > _CHANGED * shares[0]
        self.pace = ages[max(changed.argmax() - 1, 1)] if changed.any() else min(self.end, 1.0)
        self.least, self.kinks = max(shares.min(), 0), self._kinks(ages)

    def _at_age(self, age: Any) -> Any:
        return self.function(age)

    def _scan(self) -> Array:
        """At ages far beyond any that is wanted, a function may overflow or leave its table."""
        try:
            return self._by_name([_AGES])
        except (ArithmeticError, ValueError):
            return np.array([self._or_nan(age) for age in _AGES])

    def _or_nan(self, age: float) -> float:
        try:
            return self._by_name([np.array([age])])[0]
        except (ArithmeticError, ValueError):
            return np.nan

    def _last_valid(self, low: float, high: float) -> float:
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self._or_nan(middle) >= -_ROUNDING else (low, middle)
        return low

    def _kinks(self, ages: Array) -> Array:
        """Panels are split while they are rough. Those that end up tiny hold a kink or a jump."""
        edges = np.append(ages[1::2], [self.end] if self.end < np.inf else [])
        low, high, kinks = edges[:-1], edges[1:], [edges[edges == self.end]]
        for _ in range(_ROUNDS):
            if not 0 < low.size <= _MOST_PANELS:
                break
            nodes = low[:, None] + (high - low)[:, None] * FRACTIONS
            shares = self(nodes)
            allowed = 1e-8 * np.ptp(shares, axis=1) + 1e-14 * shares.max(axis=1).clip(1)
            rough = roughness(shares) > allowed
            found = rough & (high - low < 1e-7 * high)
            kinks.append((low + high)[found] / 2)
            cuts = nodes[rough & ~found, ::4]
            low, high = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        return np.unique(np.concatenate(kinks))

    def __call__(self, ages: Array) -> Array:
        flat = np.minimum(ages, self.end).ravel()
        if self._by_name.takes_arrays:
            shares = self._by_name([flat])
        else:
            distinct, place = np.unique(flat, return_inverse=True)
            shares = self._by_name([distinct])[place]
        if (wrong := ~(shares >= -_ROUNDING)).any():
            self.refuse(flat[wrong].min())
        return np.where(ages > self.end, 0, shares.clip(0).reshape(np.shape(ages)))

    def refuse(self, age: float) -> NoReturn:
        raise ValueError(
            f"remaining gives {self._by_name([np.array([age])])[0]:g} at the age {age:g}, but a "
            "share of the strength must be 0 or more. To stop at 0, use np.maximum(..., 0)."
        )

    @property
    def __name__(self) -> str:
        return show(self.function)
