"""The constructions that make a continuous family from another."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._scipy.generators import Parameter
from .._typing import Real
from .kernels import distorted, transformed
from .kernels.kernel import Kernel

_NEARLY_ONE = 1 - 1e-9


def _unchanged(x: Real, *shapes: Real) -> Real:
    return x


class Maker(NamedTuple):
    """``kernel`` takes the base's kernel and the new shapes. At ``neutral`` those give the base.

    A maker that moves the values maps the base's by ``from_base``, and back by ``to_base``. With
    extreme shapes it may subtract logarithms of the size ``magnification``.
    """

    name: str
    kernel: Callable[..., Kernel]
    shapes: tuple[Parameter, ...] = ()
    neutral: tuple[float, ...] = ()
    from_base: Callable[..., Real] = _unchanged
    to_base: Callable[..., Real] = _unchanged
    magnification: Callable[..., Real] = lambda *shapes: 1.0

    @property
    def moves_values(self) -> bool:
        return self.from_base is not _unchanged

    def __reduce__(self) -> str:
        return self.name.upper()


def _reciprocal(x: Real) -> Real:
    return np.divide(1.0, x)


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
LIMITED_FAILURE = Maker(
    "limited_failure",
    distorted.LimitedFailure,
    (Parameter("fraction", (0.0, 1.0), (False, True)),),
    (1.0,),
)
POWER = Maker(
    "power",
    transformed.Power,
    (Parameter("power"),),
    (1.0,),
    from_base=lambda x, power: np.power(x, 1 / power),
    to_base=np.power,
    magnification=lambda power: np.maximum(power, 1),
)
INVERSE = Maker("inverse", transformed.InversePower, from_base=_reciprocal, to_base=_reciprocal)
UNIT = Maker(
    "unit",
    transformed.Unit,
    from_base=lambda x: 1 / (1 + _reciprocal(x)),
    to_base=lambda x: x / (1 - np.minimum(x, _NEARLY_ONE)),
)
