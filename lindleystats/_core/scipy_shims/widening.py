"""scipy's own methods compute in the types of their arguments, and ours must not.

In float32 an entropy keeps seven digits, and in uint8 a count less its ``loc`` wraps around.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Generator = TypeVar("Generator", bound=type)
_SHARED = ("entropy", "interval", "nnlf", "rvs", "stats", "support")
_NOT_VALUES = ("size", "random_state")


def widening(*names: str) -> Callable[[Generator], Generator]:
    """Make a generator's inherited methods work in 64 bits, with no floating-point warning.

    These are the methods that continuous and discrete generators share, and any others named.
    """

    def decorate(kind: Generator) -> Generator:
        for name in (*_SHARED, *names):
            setattr(kind, name, _widened(getattr(kind, name)))
        return kind

    return decorate


def _widened(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    @np.errstate(all="ignore")
    def widened(self: Any, /, *args: Any, **kwds: Any) -> Any:
        kwds = {key: value if key in _NOT_VALUES else _wide(value) for key, value in kwds.items()}
        return method(self, *map(_wide, args), **kwds)

    return widened


def _wide(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_wide, value))
    if not (hasattr(value, "__array__") or isinstance(value, list)):
        return value
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or array.dtype in (np.float64, np.int64):
        return value
    return array.astype(np.promote_types(array.dtype, np.int64))[()]
