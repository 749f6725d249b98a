"""A density carried on beyond the point at which its formula underflows or overflows."""

from collections.abc import Callable
from typing import Self

import numpy as np

from .._numerics.logarithms import Tails
from .._typing import Array, Real
from .far_tails import as_column, has_underflowed
from .variable import Variable

_INWARDS = 2 ** -np.arange(0.25, 14, 0.25)  # shares of a coordinate, at which to look for anchors
_STRAIGHT = 1e-12
_FAR = 100.0  # the least size of a log-density near which a formula can leave the floats


class Carried(Variable):
    """Extrapolates a density as a power law, if it was one just before its formula failed.

    A formula such as x**-c / (1 + x**-c)**2 can fail at an ordinary x, where c is large.
    """

    def __init__(self, part: Variable) -> None:
        self.part, self.shape, self.loc, self.scale = part, part.shape, part.loc, part.scale
        self.exact_tails, self.defective = part.exact_tails, part.defective

    def logpdf(self, x: Array) -> Array:
        logs, (low, high) = self.part.logpdf(x), self.support()
        if (lost := has_underflowed(logs) & (low < x) & (x < high)).any():
            line, logs = _power_law(*as_column(self.part, x, lost)), logs.copy()
            logs[lost] = np.where(np.isnan(line), logs[lost], line)
        return logs

    def support(self) -> tuple[Real, Real]:
        return self.part.support()

    def cdf(self, x: Array) -> Array:
        return self.part.cdf(x)

    def sf(self, x: Array) -> Array:
        return self.part.sf(x)

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self.part.log_tail(x, upper)

    def tails(self, x: Array) -> Tails:
        return self.part.tails(x)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        return self.part.quantile(chance, upper)

    def map(self, function: Callable[[Array], Array]) -> Self:
        return type(self)(self.part.map(function))

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return type(self)(self.part.affine(shift, factor))


def _power_law(variable: Variable, x: Array) -> Array:
    """The log-density at a column of points, from the nearest three that are sound and in line."""
    transform = variable.support_transform()
    target = transform.coordinate(x)
    u = target * _INWARDS
    logs = variable.logpdf(transform.position(u))
    logs = np.where(has_underflowed(logs), np.nan, logs)
    first = np.isfinite(logs).argmax(axis=1).clip(max=_INWARDS.size - 3)[:, None] + np.arange(3)
    u, logs = np.take_along_axis(u, first, axis=1), np.take_along_axis(logs, first, axis=1)
    slope = (logs[:, 0] - logs[:, 2]) / (u[:, 0] - u[:, 2])
    bend = logs[:, 1] - logs[:, 0] - slope * (u[:, 1] - u[:, 0])
    line = logs[:, 0] + slope * (target[:, 0] - u[:, 0])
    # A density that is straight while it is still large has met a gap, or an undeclared end.
    in_a_tail = np.abs(logs[:, 0]) > _FAR
    return np.where(in_a_tail & (np.abs(bend) <= _STRAIGHT * np.abs(logs[:, 0])), line, np.nan)
