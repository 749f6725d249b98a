"""Numbers for the points at which a correction is too small even for a `Wide` one.

``(1 - (1 - exp(-x)) ** a) ** b`` is an ordinary number at x = 1000 if b is small, and a search
does go there. A `Split` number keeps such a correction apart, as a wide number of its own. It is
so small that it passes through each function as a slope does, until the rest cancels and leaves it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .sloped import Sloped
from .wide import COMPOSED, RULES, Wide

_NEGLIGIBLE = -40.0  # the logarithm of a correction whose square does not matter
_where: Callable[..., Wide] = np.where


class Split(Sloped):
    """The sum of two wide numbers: the ``value``, and a far smaller ``slope``."""

    @classmethod
    def of(cls, given: Any) -> "Split":
        return given if isinstance(given, Split) else cls(Wide.of(given), Wide.of(0))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        if any(type(each) is Sloped for each in inputs):
            return NotImplemented
        if ufunc in COMPOSED:
            return COMPOSED[ufunc](*inputs)
        if ufunc is np.subtract:
            return inputs[0] + -inputs[1]
        if ufunc is np.add:
            return _add(*map(Split.of, inputs))
        if ufunc is np.exp:
            inputs = (_demoted(self, self.value.log < _NEGLIGIBLE),)
        result = super().__array_ufunc__(ufunc, method, *inputs)
        if isinstance(result, Split) and ufunc not in RULES:
            return NotImplemented  # what it has rounded away may be larger than the correction
        return _promoted(result, result.value.factor == 0) if ufunc is np.log else result


def _demoted(a: Split, where: Any) -> Split:
    return Split(_where(where, 0, a.value), a.slope + _where(where, a.value, 0))


def _promoted(a: Split, where: Any) -> Split:
    return Split(_where(where, a.slope, a.value), _where(where, 0, a.slope))


def _add(a: Split, b: Split) -> Split:
    gap = a.value.log - b.value.log
    a, b = _demoted(a, gap < _NEGLIGIBLE), _demoted(b, -gap < _NEGLIGIBLE)
    first, second, rest = a.value, b.value, a.slope + b.slope
    cancels = (first.factor == -second.factor) & (first.exponent == second.exponent)
    return _promoted(Split(first + second, rest), cancels & (rest.factor != 0))
