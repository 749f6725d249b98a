"""What the search is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from .._scipy.generators import Parameter
from .._typing import Array
from .newton import Objective
from .tolerances import NEAR_OVERFLOW
from .transforms import ParameterTransform

# Maps rows of parameter values to one number each; inf where the values are not valid.
Loss: TypeAlias = Callable[[Array], Array]


def in_coordinates(loss: Loss, transform: ParameterTransform) -> Objective:
    """A loss as ``minimise`` takes it, with inf for whatever is not finite."""

    def objective(points: Array, rows: np.ndarray) -> Array:
        values = loss(transform.decode(points.reshape(-1, points.shape[-1])))
        return np.where(np.isfinite(values), values, np.inf).reshape(points.shape[:-1])

    return objective


@dataclass(frozen=True)
class Problem:
    """A loss to minimise. ``is_spike`` marks the rows of values from which it falls for ever."""

    parameters: tuple[Parameter, ...]
    transform: ParameterTransform
    loss: Loss
    is_spike: Callable[[Array], np.ndarray]

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def objective(self) -> Objective:
        return in_coordinates(self.loss, self.transform)

    def spikes(self, points: Array) -> np.ndarray:
        return self.is_spike(self.transform.decode(points))


@dataclass(frozen=True)
class Optimum:
    """The best values found.

    ``edges`` names the parameters that sit on an end of their range or of the support.
    ``limits`` maps those that run towards an end which they cannot reach to that end.
    ``singular`` means that the search ran into a spike, where the likelihood is unbounded.
    ``shortfall`` is the log-likelihood by which a limit beyond the floats is known to be better.
    ``unconfirmed`` means that there are several peaks, and no assurance that this is the highest.
    ``guarded`` means that the search had to check its loss, which is false at some values.
    ``confounded`` names the parameters that no data could tell apart.
    """

    values: Array
    converged: bool = True
    edges: tuple[str, ...] = ()
    limits: dict[str, float] = field(default_factory=dict)
    singular: bool = False
    shortfall: float = 0.0
    unconfirmed: bool = False
    guarded: bool = False
    confounded: tuple[str, ...] = ()

    def describe_boundary(self, names: tuple[str, ...]) -> str:
        """Where the optimum is on the boundary, such as "alpha = 0, beta -> inf"."""
        values = dict(zip(names, self.values))
        reached = [f"{name} = {values[name]:.6g}" for name in self.edges]
        return ", ".join(reached + [f"{name} -> {end:g}" for name, end in self.limits.items()])


def overflowing(values: Array) -> np.ndarray:
    """Which values are so near the end of the range of floats that it may have stopped them."""
    return (np.abs(np.log(np.abs(values))) > np.log(NEAR_OVERFLOW)) & (values != 0)
