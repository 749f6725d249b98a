"""The constructions that make a family from another."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._core.aliases import Real
from ..._core.scipy_shims.generators import Parameter
from .kernels import distorted, transformed, zeros
from .kernels.kernel import Kernel

_NEARLY_ONE = 1 - 1e-9


@dataclass(frozen=True)
class Maker:
    """``kernel`` takes the base's kernel and the new shapes. At ``neutral`` those give the base.

    With extreme shapes, it may multiply the base's rounding errors by ``magnification``. This class
    serves the makers that change only the probabilities. The others are its subclasses.
    """

    name: str
    kernel: Callable[..., Kernel]
    shapes: tuple[Parameter, ...] = ()
    neutral: tuple[float, ...] = ()
    magnification: Callable[..., Real] = lambda *shapes: 1.0

    moves_values = False
    reverses = False  # whether the base's largest values become the smallest
    adds_infinity = False
    keeps_scale = True  # whether the base's scale stretches the made family too

    def __reduce__(self) -> str:
        return self.name.upper()

    def from_base(self, x: Real, *shapes: Real) -> Real:
        return x

    def to_base(self, x: Real, *shapes: Real) -> Real:
        return x

    @np.errstate(all="ignore")
    def support(self, ends: Sequence[Real], shapes: Sequence[Real]) -> tuple[Real, Real]:
        """From the ends of the base's."""
        low, high = (self.from_base(end, *shapes) for end in ends)
        return np.minimum(low, high), np.inf if self.adds_infinity else np.maximum(low, high)


class _LimitedFailure(Maker):
    adds_infinity = True


class _ZeroTruncated(Maker):
    def support(self, ends: Sequence[Real], shapes: Sequence[Real]) -> tuple[Real, Real]:
        return np.maximum(ends[0], 1), ends[1]


class _ZeroInflated(Maker):
    def support(self, ends: Sequence[Real], shapes: Sequence[Real]) -> tuple[Real, Real]:
        return np.minimum(ends[0], 0), np.maximum(ends[1], 0)


class _Power(Maker):
    moves_values = True

    def from_base(self, x: Real, *shapes: Real) -> Real:
        return np.power(x, 1 / shapes[0])

    def to_base(self, x: Real, *shapes: Real) -> Real:
        return np.power(x, shapes[0])


class _Inverse(Maker):
    moves_values, reverses = True, True

    def from_base(self, x: Real, *shapes: Real) -> Real:
        return np.divide(1.0, x)

    to_base = from_base


class _Unit(Maker):
    moves_values, keeps_scale = True, False

    def from_base(self, x: Real, *shapes: Real) -> Real:
        return 1 / (1 + np.divide(1.0, x))

    def to_base(self, x: Real, *shapes: Real) -> Real:
        return x / (1 - np.minimum(x, _NEARLY_ONE))


def _of_powers(*powers: Real) -> Real:
    """A small power of a tail reaches where the base's logarithms are its reciprocal."""
    return 1 / functools.reduce(np.minimum, powers, 1.0)


_PQ = Parameter("p"), Parameter("q")
EXPONENTIATED = Maker(
    "exponentiated",
    distorted.Exponentiated,
    (Parameter("exponent"),),
    (1.0,),
    magnification=_of_powers,
)
MARSHALL_OLKIN = Maker("marshall_olkin", distorted.ProportionalOdds, (Parameter("tilt"),), (1.0,))
TRANSMUTED = Maker(
    "transmuted", distorted.Transmuted, (Parameter("skew", (-1.0, 1.0), (True, True)),), (0.0,)
)
KUMARASWAMY = Maker("kumaraswamy", distorted.kumaraswamy, _PQ, (1.0, 1.0), magnification=_of_powers)
BETA = Maker("beta", distorted.Beta, _PQ, (1.0, 1.0), magnification=_of_powers)
LIMITED_FAILURE = _LimitedFailure(
    "limited_failure",
    distorted.LimitedFailure,
    (Parameter("fraction", (0.0, 1.0), (False, True)),),
    (1.0,),
)
POWER = _Power("power", transformed.Power, (Parameter("power"),), (1.0,), partial(np.maximum, 1))
INVERSE = _Inverse("inverse", transformed.InversePower)
UNIT = _Unit("unit", transformed.Unit)
# The kernels of these two take the base's variable, which is one of counts.
ZERO_TRUNCATED = _ZeroTruncated("zero_truncated", zeros.truncated)
ZERO_INFLATED = _ZeroInflated(
    "zero_inflated", zeros.inflated, (Parameter("inflation", (0.0, 1.0), (True, False)),), (0.0,)
)
