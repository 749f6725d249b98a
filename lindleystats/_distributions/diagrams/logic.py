"""A system's logic: gates that say when it works."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Real


class Gate(NamedTuple):
    """It works if the weights of its inputs that work reach ``need``; or it is one ``part``.

    The inputs are places in a list of gates. Without ``weights``, each weighs 1.
    """

    inputs: Sequence[int]
    need: float
    weights: Sequence[float] | None = None
    part: int = -1


@dataclass(frozen=True)
class Logic:
    """Each gate comes after its inputs, in the order of a depth-first walk. The last is the top."""

    gates: list[Gate]

    def add_to(self, gates: list[Gate], place_of: Callable[[int], int]) -> int:
        """Append its gates, with the gate at ``place_of`` each part. Return its top's place."""
        places: list[int] = []
        for gate in self.gates:
            if gate.part >= 0:
                places.append(place_of(gate.part))
            else:
                gates.append(gate._replace(inputs=[places[i] for i in gate.inputs]))
                places.append(len(gates) - 1)
        return places[-1]

    def __call__(self, lives: Sequence[Real]) -> Array:
        """The system's life, from those of its parts."""
        found: list[Real] = []
        for gate in self.gates:
            own = [found[i] for i in gate.inputs]
            found.append(lives[gate.part] if gate.part >= 0 else _life(gate, own))
        return found[-1]


@dataclass(frozen=True)
class Vote:
    """At least k of the parts must work."""

    k: int

    def logic(self, count: int) -> Logic:
        return Logic([*(Gate((), 0, None, i) for i in range(count)), Gate(range(count), self.k)])

    def __call__(self, lives: Sequence[Real]) -> Array:
        return _life(Gate((), self.k), lives)


def _life(gate: Gate, lives: Sequence[Real]) -> Real:
    """A gate lasts as long as the input which, with those that outlast it, just meets its need."""
    weights = np.ones(len(lives)) if gate.weights is None else np.array(gate.weights)
    if not 0 < gate.need <= weights.sum():
        return np.inf if gate.need <= 0 else -np.inf
    if weights.min() >= gate.need:
        return functools.reduce(np.maximum, lives)
    if weights.sum() - weights.min() < gate.need:
        return functools.reduce(np.minimum, lives)
    table = np.array(np.broadcast_arrays(*lives))
    order = table.argsort(axis=0)[::-1]
    enough = (weights[order].cumsum(axis=0) >= gate.need).argmax(axis=0, keepdims=True)
    life = np.take_along_axis(table, np.take_along_axis(order, enough, 0), 0)[0]
    return np.where(np.isnan(table).any(axis=0), np.nan, life)
