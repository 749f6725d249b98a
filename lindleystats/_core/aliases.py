"""Type aliases."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Labels: TypeAlias = NDArray[np.intp]  # numbers from 0 that sort rows into classes
# A float or an array of floats. Formulas take either, and numpy's stubs cannot follow a union
# through a ufunc.
Real: TypeAlias = Any
# What a user passes as a distribution. scipy's share no base class and ship no annotations.
Distribution: TypeAlias = Any
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

if TYPE_CHECKING:

    class FloatOrArray(Array, float):  # type: ignore[misc]
        """A float, or an array if any parameter is one. A checker cannot see which.

        A union would make every caller test for one of them. This can be used as either.
        """

        # Otherwise the results would be taken for arrays alone.
        __add__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __radd__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __sub__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __rsub__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __mul__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __rmul__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __truediv__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __rtruediv__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __pow__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __rpow__: Callable[..., "Numbers"]  # type: ignore[assignment]
        __lt__: Any
        __le__: Any
        __gt__: Any
        __ge__: Any

else:
    FloatOrArray = float | np.ndarray

# What a distribution's method returns. With Any, a variable that holds one may be given a float.
Numbers: TypeAlias = FloatOrArray | Any
