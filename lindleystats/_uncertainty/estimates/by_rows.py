"""A user's function of fitted distributions, evaluated at many parameter values."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..sources.arguments import Arguments

_BLOCK = 2**15  # results a call


class ByRows:
    """Calls a function with array parameters if it can take them, and else once for each row.

    The function maps values to results, both along the last axis. ``central`` is its result at the
    estimate. A ``trusted`` one is known to take arrays.
    """

    def __init__(
        self,
        arguments: Arguments,
        function: Callable[[Array], Array],
        central: Array,
        trusted: bool = False,
    ) -> None:
        self.arguments = arguments
        self.function, self.central, self.trusted = function, central, trusted

    @np.errstate(all="ignore")
    def __call__(self, values: Array) -> Array:
        """A row of results for each row of values; NaN where they are not defined."""
        result = np.full((len(values), self.central.size), np.nan)
        rows = np.flatnonzero(self.arguments.valid(values))
        for block in blocks(rows.size, max(_BLOCK // self.central.size, 1)):
            own = values[rows[block]]
            together = self._together(own) if self.takes_arrays else None
            result[rows[block]] = self._one_by_one(own) if together is None else together
        return result

    @cached_property
    @np.errstate(all="ignore")
    def takes_arrays(self) -> bool:
        if self.trusted:
            return True
        # A function written for scalars may accept arrays and then mix up their elements.
        centre = self.arguments.values
        rows = centre * (1 + np.outer([0.1, 0, -0.2], np.cos(np.arange(centre.size))))
        for part in self.arguments.parts:
            own = self.arguments.at(rows)(part.whole)
            own[~part.model.valid(own)] = part.whole.values
        together = self._together(np.vstack([centre, rows]))
        # Away from one row of values, a formula is followed and not estimated in full.
        rtol = 1e-2 if self.arguments.has_formulas else 1e-7
        return together is not None and np.allclose(together[::2], self.central, rtol, atol=0)

    def _together(self, values: Array) -> Array | None:
        try:
            return np.broadcast_to(self.function(values), (len(values), self.central.size))
        except Exception:  # the user's function may fail in any way on arrays
            return None

    def _one_by_one(self, values: Array) -> Array:
        result = np.full((len(values), self.central.size), np.nan)
        for i, row in enumerate(values):
            try:
                result[i] = self.function(row)
            except (ValueError, ArithmeticError):
                continue
        return result
