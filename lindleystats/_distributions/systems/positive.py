"""A normal or logistic distribution that stands for a positive variable, and so is cut at 0."""

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution
from ..variables.reading import read
from ..variables.truncated import Truncated
from ..variables.variable import Variable
from ..variables.windows import at_tails
from .system import FrozenSystem, system
from .truncated import FrozenTruncated

_SCORES = np.linspace(-20, 20, 161)
_NEAR = 2e-3  # a chance, relative to what was cut off, that is too small to be added to it
_GAUSS, _ROUNDS = 0.5 + np.array([-1, 1]) / np.sqrt(12), 5  # each round gains three digits


def positive(X: Distribution) -> FrozenSystem:
    """The same as ``truncated(X, low=0)``, with quicker moments."""
    variable = PositivePart(read(X, "X"))
    return system(variable, "truncated", X, kind=FrozenTruncated, low=0.0, high=None)


class PositivePart(Truncated):
    def __init__(self, part: Variable) -> None:
        super().__init__(part, 0.0, np.inf)

    def quantile(self, chance: Array, upper: bool = False) -> Array:
        """Just above the cut, the part's cdf grows by a reversed hazard that is nearly level."""
        (part,), low = self.parts, np.asarray(self.low)
        share = chance * np.exp(self.log_mass - part.log_tail(low, upper=False))
        if upper or not np.any(near := share < _NEAR):
            return super().quantile(chance, upper)
        growth, distance = np.log1p(np.where(near, share, 0)), np.zeros(())
        for _ in range(_ROUNDS):
            x = low + np.multiply.outer(_GAUSS, distance + 0 * growth)
            distance = growth / np.exp(part.logpdf(x) - part.log_tail(x, upper=False)).mean(axis=0)
        return np.where(near, low + distance, super().quantile(np.where(near, 0.5, chance)))

    def moment_rule(self) -> tuple[Array, Array]:
        """Its quantile is smooth in the normal score, so the trapezoid rule converges quickly."""
        (part,), mass = self.parts, np.exp(self.log_mass)
        below = part.cdf(np.asarray(self.low)) + mass * special.ndtr(_SCORES)
        points = at_tails(part, below, mass * special.ndtr(-_SCORES))
        return points, special.softmax(-(_SCORES**2) / 2)
