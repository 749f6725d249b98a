"""A distribution averaged over the posterior of its parameters."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .._numerics.arrays import in_blocks
from .._numerics.logarithms import log_total
from .._typing import Array, Real
from .loc_scale import LocScale
from .variable import Variable

_BLOCK = 2**18  # values a call


class Predictive(Variable):
    """A mixture of thousands of components, which are the entries of one variable's parameters."""

    def __init__(self, members: Variable, weights: Array) -> None:
        self.members, self.weights = members.flatten(weights.shape), weights
        self.discrete, self.defective = members.discrete, members.defective
        self._typical = self.members.take(weights.argmax())
        self.loc, self.scale = float(self._typical.loc), float(self._typical.scale)

    def support(self) -> tuple[Real, Real]:
        low, high = self.members.support()
        return np.min(low), np.max(high)

    def knots(self) -> list[Real]:
        return [*self.support(), *self._typical.knots()]

    def cdf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self.members.cdf(x) @ self.weights), 1)

    def sf(self, x: Array) -> Array:
        return np.minimum(self._over(x, lambda x: self.members.sf(x) @ self.weights), 1)

    def logpdf(self, x: Array) -> Array:
        logs = np.log(self.weights)
        return self._over(x, lambda x: log_total(self.members.logpdf(x) + logs, axis=1))

    def sample(self, rng: Any, count: int) -> Array:
        return self.members.take(rng.choice(self.weights.size, count, p=self.weights)).sample(
            rng, count
        )

    def map(self, function: Callable[[Array], Array]) -> Self:
        return self

    def affine(self, shift: Real, factor: Real = 1.0) -> Any:
        if np.ndim(shift) or np.ndim(factor):
            return _Placed(self).affine(shift, factor)
        return Predictive(self.members.affine(shift, factor), self.weights)

    def _over(self, x: Array, mean: Callable[[Array], Array]) -> Array:
        """Apply a mean over the members to a column of points at a time."""
        size = max(_BLOCK // self.weights.size, 1)
        return in_blocks(lambda x: mean(np.reshape(x, (-1, 1))), x, size=size)


class _Placed(LocScale):
    """The same with a shift or a factor that is an array, which must not meet the members' axis."""

    def __init__(self, standard: Predictive) -> None:
        super().__init__()
        self.standard, self.discrete, self.defective = (
            standard,
            standard.discrete,
            standard.defective,
        )

    def _ends(self) -> tuple[Real, Real]:
        return self.standard.support()

    def _formula(self, name: str, z: Array) -> Array:
        if name in ("logcdf", "logsf"):
            return self.standard.log_tail(z, upper=name == "logsf")
        return getattr(self.standard, name)(z)
