"""Floats that note where a formula cancels, so that only those points need wide numbers."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...._core.aliases import Real
from .sloped import Sloped
from .wide import unwrapped

_LEFT = 1e-4  # the share of a number that a subtraction must leave, and so 12 of its digits


class Watched(NDArrayOperatorsMixin):
    """A value that depends on x. All those of one evaluation mark the same array, ``cancels``."""

    def __init__(self, value: Real, cancels: np.ndarray) -> None:
        self.value, self.cancels = value, cancels

    def __array__(self, dtype: Any = None, copy: Any = None) -> Real:
        return np.asarray(self.value, dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        if method != "__call__" or type(inputs[-1]) is Sloped:
            return NotImplemented
        values = [each.value if type(each) is Watched else each for each in inputs]
        result = ufunc(*values)
        if ufunc is np.subtract or ufunc is np.add or ufunc is np.log:  # log(a) is about a - 1
            self.cancels |= np.abs(result) < _LEFT * (1 if ufunc is np.log else np.abs(values[0]))
        return Watched(result, self.cancels) if result.dtype.kind == "f" else result

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if Sloped in types:
            return NotImplemented
        return Watched(function(*map(unwrapped, args), **kwargs), self.cancels)
