"""A part that has either failed from the start, or never fails."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from .variable import Variable, common_shape


class OnDemand(Variable):
    """``loc`` with the probability ``failed``, and infinity with the probability ``working``.

    Both are kept, since either may be too small to get from the other.
    """

    has_demands = True
    scale = 1e150  # it has no scale, and must not be taken for the finest part of a system
    loses_ties: bool | None = None

    def __init__(self, failed: Real, working: Real, loc: Real = 0.0) -> None:
        self.failed, self.working, self.loc = failed, working, loc
        if type(failed) is type(working) is type(loc) is float:  # a fault tree makes thousands
            self.defective = working > 0
        else:
            self.shape = common_shape(failed, working, loc)
            self.defective = bool(np.any(working > 0))

    def support(self) -> tuple[Real, Real]:
        # A quadrature finds a mass only inside the support.
        return -np.inf if self.loses_ties else self.loc, np.inf

    def knots(self) -> list[Real]:
        return [self.loc, np.inf]

    def jumps(self) -> list[Real]:
        return [self.loc]

    def _by_age(self, x: Array, before: float, after: Real, at_infinity: float) -> Array:
        begun = x > self.loc if self.loses_ties is False else x >= self.loc
        return np.where(x == np.inf, at_infinity, np.where(begun, after, before))

    def cdf(self, x: Array) -> Array:
        return self._by_age(x, 0.0, self.failed, 1.0)

    def sf(self, x: Array) -> Array:
        return self._by_age(x, 1.0, self.working, 0.0)

    def logpdf(self, x: Array) -> Array:
        return np.full(np.broadcast_shapes(np.shape(x), self.shape), -np.inf)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        at_once = chance >= self.working if upper else chance <= self.failed
        return np.where(at_once, self.loc, np.inf)

    def losing_ties(self, loses: bool) -> Self:
        other = copy.copy(self)
        other.loses_ties = loses
        return other

    def proper(self) -> Variable:
        return self._with(1.0, 0.0, self.loc)

    def map(self, function: Callable[[Array], Array]) -> Self:
        values = self.failed, self.working, self.loc
        return self._with(*(function(own) if np.ndim(own) else own for own in values))

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return self._with(self.failed, self.working, shift + factor * self.loc)

    def _with(self, *values: Any) -> Self:
        other = type(self)(*values)
        other.loses_ties = self.loses_ties
        return other


def mass_at_zero(variable: Variable) -> Real:
    """The jump that `OnDemand` parts give the cdf of a variable that has not been shifted."""
    if not variable.has_demands:
        return 0.0
    before, x = variable.losing_ties(False), np.zeros(variable.shape or 1)
    below, above = before.cdf(x), variable.sf(x)
    mass = np.where(below < above, variable.cdf(x) - below, before.sf(x) - above)
    return mass.reshape(variable.shape)[()]
