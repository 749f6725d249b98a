"""The two shares of a population in which some units never fail."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Real
from .composite import Composite
from .tails import tail_from_density
from .variable import LAST, Variable

_ROUNDING = 1e-4  # an sf below which subtracting the units that never fail costs too many digits


class Never(Variable):
    """Infinity, as a component of a mixture."""

    defective = True
    scale = np.inf  # so that it is never the finest part

    def support(self) -> tuple[Real, Real]:
        return np.inf, np.inf

    def cdf(self, x: Array) -> Array:
        return np.where(x == np.inf, 1.0, 0.0)

    def sf(self, x: Array) -> Array:
        return np.where(x < np.inf, 1.0, 0.0)

    def logpdf(self, x: Array) -> Array:
        return np.full(np.shape(x), -np.inf)

    def sample(self, rng: Any, count: int) -> Array:
        return np.full(count, np.inf)

    def map(self, function: Callable[[Array], Array]) -> Self:
        return self

    def affine(self, shift: Real, factor: Real = 1.0) -> Self:
        return self


def finite_share(variable: Variable) -> Real:
    """1 - ``never``, with its own digits."""
    if not variable.defective:
        return 1.0
    return variable.cdf(np.full(variable.shape or 1, LAST)).reshape(variable.shape)


def failing(variable: Variable) -> Variable:
    """The variable, given that it is finite."""
    if not variable.defective:
        return variable
    return variable.proper() or _Failing([variable])


class _Failing(Composite):
    def _adopt(self, parts: Any) -> None:
        super()._adopt(parts)
        self.defective, self.share = False, finite_share(parts[0])
        self.discrete = parts[0].discrete

    def for_many_points(self, tolerance: float) -> Variable:
        return self  # a table of the whole would lose the digits of this one's upper tail

    def support(self) -> tuple[Real, Real]:
        return self.parts[0].support()

    def logpdf(self, x: Array) -> Array:
        return self.parts[0].logpdf(x) - np.log(self.share)

    def cdf(self, x: Array) -> Array:
        return np.minimum(self.parts[0].cdf(x) / self.share, 1)

    def sf(self, x: Array) -> Array:
        rest = 1 - self.cdf(x)
        if (small := rest < _ROUNDING).any():
            return np.where(small, tail_from_density(self, x, upper=True)[0], rest)
        return rest
