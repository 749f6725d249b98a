"""What the search is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..aliases import Array
from ..scipy_shims.generators import Parameter
from .differentiation import Derivatives, Objective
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
class Optimum:
    """The best values found.

    ``edges`` names the parameters that sit on an end of their range or of the support.
    ``limits`` maps each parameter that runs towards an end, but cannot reach it, to that end.
    ``singular`` means that the search ran into a spike, where the likelihood is unbounded.
    ``failure`` tells the user why it has not converged, if a particular reason is known.
    ``guarded`` means that the family's formulas broke down, and the search had to check them.
    ``confounded`` names the parameters that no data could tell apart.
    """

    values: Array
    converged: bool = True
    edges: tuple[str, ...] = ()
    limits: dict[str, float] = field(default_factory=dict)
    singular: bool = False
    failure: str = ""
    guarded: bool = False
    confounded: tuple[str, ...] = ()

    @property
    def irregular(self) -> set[str]:
        """The parameters that have no ordinary estimate, inside their range."""
        return {*self.edges, *self.limits, *self.confounded}

    def describe_boundary(self, values: Mapping[str, float]) -> str:
        """Where the optimum is on the boundary, such as "alpha = 0, beta -> inf"."""
        reached = [f"{name} = {values[name]:.6g}" for name in self.edges]
        return ", ".join(reached + [f"{name} -> {end:g}" for name, end in self.limits.items()])


@dataclass(frozen=True)
class Problem:
    """A loss to minimise. ``is_spike`` marks the rows of values near which it has no lower bound.

    ``sketch`` is a cheap approximation to the loss, which ranks the starts. ``rough`` stands in for
    the loss until the last descent. Any ``derivatives`` are those of ``rough`` and of the loss.
    """

    parameters: tuple[Parameter, ...]
    transform: ParameterTransform
    loss: Loss
    is_spike: Callable[[Array], np.ndarray]
    sketch: Objective
    rough: Objective
    derivatives: Sequence[Derivatives | None] = (None, None)

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def objective(self) -> Objective:
        return in_coordinates(self.loss, self.transform)

    def spikes(self, points: Array) -> np.ndarray:
        return self.is_spike(self.transform.decode(points))

    def loss_at(self, optimum: Optimum) -> float:
        return self.loss(optimum.values[None])[0]


@np.errstate(divide="ignore")
def overflowing(values: Array, limit: float = NEAR_OVERFLOW) -> np.ndarray:
    """Which values are so near overflow or underflow that it may have stopped the search."""
    return (np.abs(np.log(np.abs(values))) > np.log(limit)) & (values != 0)
