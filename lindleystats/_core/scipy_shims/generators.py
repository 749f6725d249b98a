"""Reading and freezing scipy's generators, such as ``stats.gamma``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..aliases import Distribution, Real
from ..numerics.ranges import probe_ranges
from .moments import MENDED_MOMENTS

# scipy exports neither frozen class.
FrozenContinuous: Any = type(stats.expon())
FrozenDiscrete: Any = type(stats.bernoulli(0.5))
Frozen: Any = FrozenContinuous | FrozenDiscrete
GENERATORS = (stats.rv_continuous, stats.rv_discrete)


class Parameter(NamedTuple):
    """A parameter's range, with the fields that scipy expects from ``_shape_info``, and its role.

    The role is "shape", "loc", "scale", "weight", "coefficient", "copula" or "lot_sd". It stays
    the same when a model renames the parameter, as in "scale_2".
    """

    name: str
    endpoints: tuple[float, float] = (0.0, np.inf)
    inclusive: tuple[bool, bool] = (False, False)
    integrality: bool = False
    role: str = "shape"

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the greatest float in the range. An infinite end stays infinite.

        ``stats.fit`` asks for bounds where it sees one, and would otherwise search every float.
        """
        low, high = (
            float(end) if closed or math.isinf(end) else math.nextafter(end, other)
            for end, other, closed in zip(self.endpoints, self.endpoints[::-1], self.inclusive)
        )
        return low, high

    @property
    def range_text(self) -> str:
        (low, high), closed = self.endpoints, self.inclusive
        return f"{'[' if closed[0] else '('}{low:g}, {high:g}{']' if closed[1] else ')'}"

    def contains(self, value: Real) -> Real:
        (low, high), closed = self.endpoints, self.inclusive
        above = value >= low if closed[0] else value > low
        return above & (value <= high if closed[1] else value < high)


def parse_arguments(
    generator: Distribution, args: Sequence[Any], kwds: Mapping[str, Any]
) -> tuple[tuple[Real, ...], Real, Real]:
    """Split the arguments of a call into shapes, loc and scale, unconverted and unchecked."""
    return generator._parse_args(*args, **kwds)


def freeze(generator: Distribution, *args: Any, **kwds: Any) -> Distribution:
    """Return ``generator(*args, **kwds)`` in a few microseconds.

    scipy spends 0.2 ms on building a new generator, so that the frozen object has its own
    ``random_state``. A shallow copy gives the same. A few families get better moments too.
    """
    default = FrozenDiscrete if isinstance(generator, stats.rv_discrete) else FrozenContinuous
    frozen = object.__new__(getattr(generator, "_frozen_type", default))
    frozen.dist = object.__new__(type(generator))
    frozen.dist.__dict__.update(generator.__dict__, **MENDED_MOMENTS.get(type(generator), {}))
    frozen.dist.random_state = generator._ctor_param["seed"]
    frozen.args, frozen.kwds = args, kwds
    frozen.a, frozen.b = generator._get_support(*parse_arguments(generator, args, kwds)[0])
    return frozen


@np.errstate(under="ignore")  # scipy takes the float next to an open end
def shape_ranges(generator: Distribution) -> tuple[Parameter, ...]:
    """The generator's shapes, as it declares them or else as its ``_argcheck`` allows them."""
    if not hasattr(generator, "_shape_info"):
        names = (generator.shapes or "").replace(",", " ").split()
        ranges = probe_ranges(lambda columns: valid_shapes(generator, columns), len(names))
        return tuple(Parameter(name, *found) for name, found in zip(names, ranges))
    shapes = []
    for info in generator._shape_info():
        low, high = info.endpoints
        closed = (info.inclusive[0] and low > -np.inf, info.inclusive[1] and high < np.inf)
        # scipy lists the negative binomial's n as an integer, but defines it for any n > 0.
        whole = info.integrality and type(generator) is not type(stats.nbinom)
        shapes.append(Parameter(info.name, (float(low), float(high)), closed, whole))
    return tuple(shapes)


def has_constant_support(generator: Distribution) -> bool:
    """Whether the support is ``(generator.a, generator.b)`` whatever the shapes."""
    return type(generator)._get_support is stats.rv_continuous._get_support


def standard_support(generator: Distribution, shapes: Sequence[Real]) -> tuple[Real, Real]:
    return generator._get_support(*shapes)


def valid_shapes(generator: Distribution, shapes: Sequence[Real]) -> Real:
    return generator._argcheck(*shapes)


class PlacedCounts:
    """Lets an ``rv_discrete`` take ``loc`` and ``scale`` as a continuous family does.

    scipy would only shift the counts. Here the two are passed to the hooks after the shapes.
    """

    _placed_like: Any  # a continuous generator with the same shapes

    def _attach_argparser_methods(self) -> None:
        """scipy would hide the three methods below behind its own."""

    def _parse_args(self, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        shapes, loc, scale = self._placed_like._parse_args(*args, **kwds)
        return (*shapes, loc, scale), 0, 1

    def _parse_args_stats(self, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        shapes, loc, scale, moments = self._placed_like._parse_args_stats(*args, **kwds)
        return (*shapes, loc, scale), 0, 1, moments

    def _parse_args_rvs(self, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        shapes, loc, scale, size = self._placed_like._parse_args_rvs(*args, **kwds)
        return (*shapes, loc, scale), np.asarray(0), np.asarray(1), size
