"""The models in which the values, or their logarithms, have a free location and a free scale."""

from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from .family import FamilyModel
from .laws import STANDARDS
from .model import Model

# Families whose logarithm has a location and a scale. That scale is the shape to the given power.
LOG_SCALES = {kind: standard.power for kind, standard in STANDARDS.items() if standard.power}


class LocationScale(NamedTuple):
    """Converts a model's values. ``power`` is as in `LOG_SCALES`, or 0 for a family on the line."""

    power: int
    origin: float = 0.0  # the held loc of a family whose logarithms are taken

    @classmethod
    def of(cls, model: Model) -> "LocationScale | None":
        if type(model) is not FamilyModel or len(model.names) != 2:
            return None
        if model.names == ("loc", "scale"):
            return cls(0)
        power = LOG_SCALES.get(type(model.family))
        return cls(power, model.fixed["loc"]) if power and "loc" in model.fixed else None

    def straightened(self, x: Array) -> Array:
        """The values on the axis along which they have a location and a scale."""
        return np.log(x - self.origin) if self.power else x

    def split(self, values: Array) -> tuple[Array, Array]:
        """The location and the scale."""
        first, second = values[..., 0], values[..., 1]
        return (np.log(second), first**self.power) if self.power else (first, second)

    def values(self, location: Array, scale: Array) -> Array:
        both = (scale**self.power, np.exp(location)) if self.power else (location, scale)
        return np.stack(both, axis=-1)
