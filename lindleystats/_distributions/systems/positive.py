"""A normal or logistic distribution that stands for a positive variable, and so is cut at 0."""

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution
from ..variables.reading import read
from ..variables.variable import Variable
from ..variables.windows import at_tails
from .system import FrozenSystem, system
from .truncated import FrozenTruncated, Truncated

_SCORES = np.linspace(-20, 20, 161)


def positive(X: Distribution) -> FrozenSystem:
    """The same as ``truncated(X, low=0)``, with quicker moments."""
    variable = PositivePart(read(X, "X"))
    return system(variable, "truncated", X, kind=FrozenTruncated, low=0.0, high=None)


class PositivePart(Truncated):
    def __init__(self, part: Variable) -> None:
        super().__init__(part, 0.0, np.inf)

    def moment_rule(self) -> tuple[Array, Array]:
        """Its quantile is smooth in the normal score, so the trapezoid rule converges quickly."""
        (part,), mass = self.parts, np.exp(self.log_mass)
        below = part.cdf(np.asarray(self.low)) + mass * special.ndtr(_SCORES)
        points = at_tails(part, below, mass * special.ndtr(-_SCORES))
        return points, special.softmax(-(_SCORES**2) / 2)
