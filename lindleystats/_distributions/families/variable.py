"""A member of one of the library's families, as a variable."""

from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.arrays import in_blocks
from ..variables.loc_scale import LocScale
from ..variables.summaries import shifted
from ..variables.variable import GammaMixture
from .kernels.kernel import Kernel

_ROWS = 128  # of moments at a time, since each may be a sum over hundreds of nodes


class KernelVariable(LocScale):
    """A kernel with loc and scale. Its tails are exact."""

    def __init__(self, family: Distribution, shapes: tuple[Real, ...], loc: Real, scale: Real):
        super().__init__(shapes, loc, scale)
        self.family, self.discrete = family, family._discrete

    @property
    def kernel(self) -> Kernel:
        return self.family._bound(*self._floats)

    @property
    def _floats(self) -> tuple[Real, ...]:
        # Python's floats raise where numpy's overflow.
        return tuple(np.float64(s) if type(s) is float else s for s in self.shapes)

    def quantile(self, chance: Real, upper: bool = False) -> Array:
        return self.loc + self.scale * self.kernel.inverse(np.asarray(chance, float), upper)

    def sample(self, rng: Any, count: int) -> Array:
        return self.loc + self.scale * self.kernel.sample(rng, (count,)).value

    def moments(self, count: int) -> Array:
        orders = np.arange(1.0, count + 1)
        scaled = np.exp(self.kernel.log_moment(orders)) * self.scale**orders
        return shifted(np.append(1, scaled), self.loc)[1:]

    def standard_moments(self, order: int) -> Array | None:
        if self.discrete:
            return None

        def log_moment(k: Real, *shapes: Real) -> Real:
            return self.family._bound(*shapes).log_moment(k)

        rows = np.zeros(self.shape)
        logs = [
            in_blocks(log_moment, k + rows, *self.shapes, size=_ROWS) for k in range(1, order + 1)
        ]
        return np.exp(np.column_stack([rows, *logs]))

    def gamma_form(self) -> GammaMixture | None:
        return None if self.discrete else self.family._gamma_mixture(*self.shapes)

    def _ends(self) -> tuple[Real, Real]:
        return self.family.a, self.family.b

    def _formula(self, name: str, z: Array) -> Array:
        return self.kernel.evaluate(name, z)
