"""The parameters of a model, in the order in which its arrays of values hold them."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..._core.scipy_shims.generators import Parameter


class Layout(tuple[Parameter, ...]):
    """A tuple of parameters. Code finds one by its role, since its name may be changed."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self)

    def places(self, *roles: str) -> list[int]:
        return [i for i, parameter in enumerate(self) if parameter.role in roles]

    def numbered(self, number: int, but: Collection[str] = ()) -> "Layout":
        """The parameters of one of several samples or components, such as "scale_2"."""
        return Layout(p if p.name in but else p._replace(name=f"{p.name}_{number}") for p in self)

    def named(self, values: Array) -> dict[str, Any]:
        """Plain Python values by name, from an array that has the parameters on its first axis."""
        return dict(zip(self.names, values.tolist()))


def with_some_spread(z: Array, spreads: list[int] | np.ndarray) -> Array:
    """Raise any smaller ``lot_sd`` to about the standard error of a lot's mean, in a copy.

    The data cannot tell a smaller one from 0. ``spreads`` has the places of those coordinates,
    which are 0 at that size.
    """
    z = z.copy()
    z[..., spreads] = z[..., spreads].clip(0)
    return z


def held_in(number: int, names: Iterable[str], fixed: Mapping[str, Any]) -> dict[str, Any]:
    """What ``fixed`` holds in one sample or component. "c_2" is for the second, and "c" for all."""
    return {
        name: fixed[key] for name in names for key in (name, f"{name}_{number}") if key in fixed
    }
