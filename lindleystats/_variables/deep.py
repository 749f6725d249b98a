"""Logarithms of a system's tails, beyond the point at which those of its parts underflow."""

import numpy as np

from .._typing import Array
from .carried import Carried
from .composite import Composite
from .far_tails import deep_tails, has_underflowed
from .scipy_variable import ScipyVariable
from .tails import Checked
from .variable import Variable


def with_deep_tails(variable: Variable) -> Variable:
    """The same variable, whose parts from scipy or from a user integrate a tail that underflows.

    That is too slow for a quadrature, which has no use for such tails.
    """
    if variable.only_warns or variable.discrete:
        return variable
    if isinstance(variable, Composite):
        return variable.with_parts([with_deep_tails(part) for part in variable.parts])
    return _Deep(variable, 0.0, 0) if isinstance(variable, ScipyVariable | Checked) else variable


class _Deep(Checked):
    def __init__(self, part: Variable, below: float, lean: int) -> None:
        super().__init__(part, below, lean)
        self.exact_tails = part.exact_tails
        self._dense = part if part.exact_tails else Carried(part)

    def cdf(self, x: Array) -> Array:
        return self.part.cdf(x)

    def sf(self, x: Array) -> Array:
        return self.part.sf(x)

    def logpdf(self, x: Array) -> Array:
        return self._dense.logpdf(x)

    def log_tail(self, x: Array, upper: bool) -> Array:
        logs, (low, high) = self.part.log_tail(x, upper), self.support()
        if (lost := has_underflowed(logs) & (low < x) & (x < high)).any():
            return np.where(lost, deep_tails(self._dense, x)[upper].reshape(logs.shape), logs)
        return logs
