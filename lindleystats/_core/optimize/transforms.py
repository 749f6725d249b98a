"""Unconstrained coordinates for a model's parameters."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ..aliases import Array, Real
from ..scipy_shims.generators import Parameter
from .tolerances import EDGE

_CANDIDATES_EACH = 16  # starting points for each parameter


class Link(NamedTuple):
    """An inverse link function: a map from the real line onto one parameter's range.

    Coordinate 0 is a plausible value, and a step of 1 is a large but not an absurd change. The
    infinite coordinates give the ends of the range exactly.

    ========== ===================================
    ends       value at z
    ========== ===================================
    low        low + size * exp(offset + pace * z)
    high       high - size * exp(-pace * z)
    both       low + (high - low) * expit(z)
    neither    centre + size * sinh(z)
    linear     centre + size * z
    ========== ===================================
    """

    size: Real = 1.0
    low: Real = 0.0
    high: Real = None
    pace: Real = 1.0
    centre: Real = 0.0
    offset: Real = 0.0  # for a size that a float cannot hold
    linear: bool = False  # for an unbounded parameter whose ridges are straight on its own scale

    @classmethod
    def over(cls, parameter: Parameter) -> "Link":
        low, high = (end if np.isfinite(end) else None for end in parameter.endpoints)
        return cls(low=low, high=high)

    def take(self, index: np.ndarray) -> "Link":
        """Some of the links, where its fields are arrays with an entry for each."""
        return Link(
            *(own[index] if isinstance(own, np.ndarray) and own.ndim else own for own in self)
        )

    def value(self, z: Real) -> Real:
        if self.low is None and self.high is None:
            return self.centre + self.size * (z if self.linear else np.sinh(z))
        if self.high is None:
            return self.low + self.size * np.exp(self.offset + self.pace * z)
        if self.low is None:
            return self.high - self.size * np.exp(-self.pace * z)
        gap = (self.high - self.low) * special.expit(-np.abs(z))
        return np.where(z < 0, self.low + gap, self.high - gap)

    def log_slope(self, z: Real) -> Real:
        """The logarithm of the derivative of ``value``."""
        if self.low is None and self.high is None:
            bend = 0 * z if self.linear else np.logaddexp(z, -z) - np.log(2)
            return np.log(self.size) + bend
        if self.high is None:
            return np.log(self.size * self.pace) + self.offset + self.pace * z
        if self.low is None:
            return np.log(self.size * self.pace) - self.pace * z
        return np.log(self.high - self.low) + special.log_expit(z) + special.log_expit(-z)

    def coordinate(self, value: Real) -> Real:
        if self.low is None and self.high is None:
            z = (value - self.centre) / self.size
            return z if self.linear else np.arcsinh(z)
        if self.high is None:
            return (np.log((value - self.low) / self.size) - self.offset) / self.pace
        if self.low is None:
            return -np.log((self.high - value) / self.size) / self.pace
        return np.log((value - self.low) / (self.high - value))


@dataclass(frozen=True)
class ParameterTransform:
    """Coordinates for all the free parameters, which lie along the last axis of every array.

    ``link(i, values)`` gives parameter i's link. It may depend on the values of the parameters
    that come before i in ``order``. That is how a transform straightens a likelihood's ridges.
    Starts are sought around 0, and also ``shift`` away from it in either direction. The first
    ``settled`` parameters in ``order`` are known well enough to start at 0 every time.
    """

    link: Callable[[int, list[Real]], Link]
    order: Sequence[int]
    shift: float = 0.0
    settled: int = 0

    def take(self, samples: np.ndarray) -> "ParameterTransform":
        """That of some samples of a batch. Unless it is a `BatchTransform`, they all share it."""
        return self

    def decode(self, z: Array) -> Array:
        """The parameter values at the given coordinates."""
        values = np.ones(z.shape)
        columns = [values[..., i] for i in range(len(self.order))]
        for i in self.order:
            values[..., i] = self.link(i, columns).value(z[..., i])
        return values

    def encode(self, values: Array) -> Array:
        """The coordinates of the given parameter values."""
        columns = [values[..., i] for i in range(len(self.order))]
        z = [self.link(i, columns).coordinate(column) for i, column in enumerate(columns)]
        return np.stack(z, axis=-1)

    def encode_finite(self, values: Array, edge: float = EDGE) -> Array:
        """As ``encode``, but a search can start there even if the values are on an edge."""
        z = self.encode(values)
        return np.where(np.isfinite(z), z, np.where(z > 0, edge, -edge))

    @property
    def varied(self) -> list[int]:
        return sorted(self.order[self.settled :] or self.order)

    def candidates(self) -> Array:
        """Points from which to choose the starts of a search."""
        points = _cloud(len(self.varied))
        if self.shift:
            powers = np.random.default_rng(0).integers(-1, 2, (2, *points.shape))
            points = np.vstack([points, *(points + powers * self.shift)])
        whole = np.zeros((len(points), len(self.order)))
        whole[:, self.varied] = points
        return whole


@dataclass(frozen=True)
class BatchTransform(ParameterTransform):
    """Coordinates for each sample of a batch. The samples lie along the first axis of an array.

    The links' fields have an entry for each sample, and ``of_some`` makes the transform of a few.
    """

    of_some: Callable[[np.ndarray], ParameterTransform] = field(kw_only=True)

    def take(self, samples: np.ndarray) -> ParameterTransform:
        return self.of_some(samples)

    def decode(self, z: Array) -> Array:
        return super().decode(z.swapaxes(0, -2)).swapaxes(0, -2)

    def encode(self, values: Array) -> Array:
        return super().encode(values.swapaxes(0, -2)).swapaxes(0, -2)


def range_transform(parameters: Sequence[Parameter]) -> ParameterTransform:
    """Logarithms and logits, one parameter at a time."""
    links = [Link.over(parameter) for parameter in parameters]
    return ParameterTransform(lambda i, _: links[i], range(len(links)))


@functools.cache
def _cloud(size: int) -> Array:
    """Points around 0, some near and some far, the same in every run."""
    if size == 1:
        return np.sinh(np.linspace(-2.4, 2.4, 13))[:, None]
    count = _CANDIDATES_EACH * size
    radii = np.linspace([0], [2 + size], count)
    return np.random.default_rng(0).uniform(-1, 1, (count, size)) * radii
