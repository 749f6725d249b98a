"""Floats that note where a formula cancels, so that only those points need wide numbers."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...._core.aliases import Real
from .sloped import Sloped
from .wide import unwrapped

_LEFT = 1e-4  # the share of a number that a subtraction must leave, and so 12 of its digits
_STEEP = 100.0
_ROOMY = 1e-290  # a size that is well clear of the floats that have fewer digits


class Watched(NDArrayOperatorsMixin):
    """A value that depends on x. All those of one evaluation mark the same array, ``cancels``."""

    def __init__(self, value: Real, cancels: np.ndarray) -> None:
        self.value, self.cancels = value, cancels

    def __array__(self, dtype: Any = None, copy: Any = None) -> Real:
        return np.asarray(self.value, dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        if method != "__call__" or type(inputs[-1]) is Sloped:
            return NotImplemented
        values = [each.value if isinstance(each, Watched) else each for each in inputs]
        result = ufunc(*values)
        self._note(ufunc, values, result)
        return type(self)(result, self.cancels) if result.dtype.kind == "f" else result

    def _note(self, ufunc: Any, values: list[Real], result: Real) -> None:
        if ufunc is np.subtract or ufunc is np.add or ufunc is np.log:  # log(a) is about a - 1
            self.cancels |= np.abs(result) < _LEFT * (1 if ufunc is np.log else np.abs(values[0]))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if Sloped in types:
            return NotImplemented
        return type(self)(function(*map(unwrapped, args), **kwargs), self.cancels)


class Guarded(Watched):
    """It also marks every other way in which floats do worse than wide numbers."""

    def _note(self, ufunc: Any, values: list[Real], result: Real) -> None:
        super()._note(ufunc, values, result)
        if ufunc is np.power or ufunc is np.float_power:  # it magnifies the rounding of its base
            self.cancels |= np.abs(values[1]) > _STEEP
        if result.dtype.kind == "f" and ufunc not in (np.add, np.subtract, np.negative):
            size = np.abs(result)
            self.cancels |= ~((size > _ROOMY) & (size < np.inf))
