"""Diagrams: systems whose parts may be shared, and the importance of each part."""

import decimal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.arguments import read_finite
from ..._core.display import Result, Table
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import TINY
from ..named_inputs import frame_by_name
from ..sharing import Input, distinct_names
from ..systems.k_out_of_n import Arithmetic, SumOfProducts
from ..systems.system import FrozenSystem
from ..variables.on_demand import OnDemand
from ..variables.variable import Variable
from .structure import FAILS, WORKS, Structure

_DIGITS = 400  # enough that a difference of two probabilities keeps all the digits of a float
_HELD = 2**22  # the most lifetimes, over all the gates, that sampling holds in memory
_HELD_DECIMALS = 2**16  # the same for the measures of importance


class Diagram(SumOfProducts):
    def __init__(self, structure: Structure, inputs: Sequence[Input]) -> None:
        super().__init__([own.variable for own in inputs])
        self.structure, self.inputs = structure, inputs

    @property
    def _width(self) -> int:
        return self.structure.size

    def support(self) -> tuple[Real, Real]:
        lows, highs = zip(*(part.support() for part in self.parts))
        return self.structure.logic(lows), self.structure.logic(highs)

    def sample(self, rng: Any, count: int) -> Array:
        lives, logic = np.empty(count), self.structure.logic
        for block in blocks(count, _HELD // len(logic.gates) + 1):
            size = block.stop - block.start
            lives[block] = logic([part.sample(rng, size) for part in self.take(block).parts])
        return lives

    def _chances(self, x: Array, arithmetic: Arithmetic) -> tuple[list[Array], Array]:
        """Each part's chances of having failed and of working; and each node's, along axis 1."""
        add, multiply = arithmetic.add, arithmetic.multiply
        parts = [arithmetic.from_log(np.array(part.tails(x))) for part in self.parts]
        table = np.empty((self.structure.size, 2, x.size))
        table[[FAILS, WORKS]] = arithmetic.from_log(np.log(np.eye(2)))[..., None]
        for part, nodes, failed, working in self.structure.layers:
            down, up = parts[part]
            add(multiply(table[failed], down), multiply(table[working], up), out=table[nodes])
        return parts, table

    def _tails(self, x: Array, upper: bool, arithmetic: Arithmetic) -> tuple[Array, Array]:
        top = self._chances(x, arithmetic)[1][-1]
        return top[int(upper)], top[int(not upper)]

    def _density(self, x: Array, arithmetic: Arithmetic) -> Array:
        add, multiply = arithmetic.add, arithmetic.multiply
        parts, table = self._chances(x, arithmetic)
        slopes = np.full((self._width, x.size), arithmetic.zero)
        for part, nodes, failed, working in self.structure.layers:
            (down, up), without, with_it = parts[part], table[failed], table[working]
            # The chance that this part decides the node, from the smaller tails.
            decides = np.where(
                without[:, 0] < with_it[:, 1],
                arithmetic.subtract(without[:, 0], with_it[:, 0]),
                arithmetic.subtract(with_it[:, 1], without[:, 1]),
            )
            own = multiply(arithmetic.from_log(self.parts[part].logpdf(x)), decides)
            below = add(multiply(slopes[failed], down), multiply(slopes[working], up))
            slopes[nodes] = add(own, below)
        return slopes[-1]

    def sensitivities(self, t: float, count: int) -> np.ndarray:
        """Q, its slope in each part's failure probability, and that slope times that probability.

        Each has a row of decimals for each part, and a column for each set of parameters.
        """
        exp = np.vectorize(lambda log: decimal.Decimal(log).exp(decimal.Context(20)), [object])
        down = np.empty((len(self.parts), count), object)
        for own, part in zip(down, self.parts):
            lower, upper = map(exp, part.tails(np.array([t])))
            own[:] = np.where(lower < upper, lower, 1 - upper)
        fails, reach = np.zeros((2, self._width, count), object)
        fails[FAILS] = reach[-1] = 1
        for i, nodes, failed, working in self.structure.layers:
            fails[nodes] = fails[failed] * down[i] + fails[working] * (1 - down[i])
        slopes = 0 * down
        for i, nodes, failed, working in self.structure.layers[::-1]:
            slopes[i] += (reach[nodes] * (fails[failed] - fails[working])).sum(axis=0)
            np.add.at(reach, failed, reach[nodes] * down[i])
            np.add.at(reach, working, reach[nodes] * (1 - down[i]))
        return np.array(np.broadcast_arrays(fails[-1], slopes, slopes * down))


class FaultTree(OnDemand):
    """A diagram whose parts all fail on demand, and which therefore does so too."""

    diagram: Callable[[], Diagram]


def diagram_of(structure: Structure, inputs: Sequence[Input]) -> Variable:
    parts: list[Any] = [own.variable for own in inputs]
    if all(isinstance(own, OnDemand) and not (own.shape or own.loc) for own in parts):
        chances = structure.chances([own.failed for own in parts], [own.working for own in parts])
        if min(chances) > TINY:  # below that, only a `Diagram` has the logarithm
            tree = FaultTree(min(chances[0], 1.0), min(chances[1], 1.0))
            tree.diagram = partial(Diagram, structure, inputs)
            return tree
    return Diagram(structure, inputs)


@dataclass(frozen=True, repr=False)
class PartImportance(Result):
    """Four measures of each part's importance, by name. Q is the system's failure probability.

    ``birnbaum`` is Q with the part failed, less Q with it working. ``criticality`` is the share of
    Q that a perfect part would remove. ``achievement_worth`` is Q with the part failed, over Q.
    ``reduction_worth`` is Q over Q with the part perfect.
    """

    birnbaum: dict[str, float]
    criticality: dict[str, float]
    achievement_worth: dict[str, float]
    reduction_worth: dict[str, float]
    _title: str
    _measures = "birnbaum", "criticality", "achievement_worth", "reduction_worth"

    def to_dict(self) -> dict[str, Any]:
        """Return the four measures."""
        return {name: dict(getattr(self, name)) for name in self._measures}

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame, with a row for each part."""
        return frame_by_name("part", self.to_dict())

    def _tables(self) -> list[Table]:
        rows = list(zip(self.birnbaum, *(own.values() for own in self.to_dict().values())))
        return [Table(self._title, rows, ["part", *(m.replace("_", " ") for m in self._measures)])]


@np.errstate(all="ignore")
def part_importance(t: float, weighted: Sequence[tuple[Array, Any]]) -> PartImportance:
    """Q is a weighted sum over diagrams, each with a vector of weights for its parameters."""
    t, names = read_finite(t, "t"), distinct_names(weighted[0][1].inputs)
    with decimal.localcontext(decimal.Context(_DIGITS, traps=[])):
        sums: Any = 0
        for weights, whole in weighted:
            for at in blocks(weights.size, _HELD_DECIMALS // whole.structure.size + 1):
                own = [*map(decimal.Decimal, weights[at].tolist())]
                sums = sums + whole.take(at).sensitivities(t, len(own)) @ np.array(own)
        total, slopes, removable = sums
        if not total[0]:
            raise ValueError(f"The system cannot have failed by t={t:g}; pass a later age.")
        shares = removable / total
        columns = slopes, shares, 1 + (slopes - removable) / total, 1 / abs(1 - shares)
    first, second, third, fourth = (dict(zip(names, map(float, own))) for own in columns)
    return PartImportance(first, second, third, fourth, f"The importance of each part at {t:g}")


class FrozenDiagram(FrozenSystem):
    """A system whose parts may be shared."""

    def importance(self, t: float) -> PartImportance:
        """Find how much each part matters to the chance of having failed by `t`.

        Returns
        -------
        PartImportance
            With ``birnbaum``, ``criticality``, ``achievement_worth`` and ``reduction_worth``.
            A part that shares something inside it with another is replaced by its own parts.

        Examples
        --------
        >>> import lindleystats as ls
        >>> from scipy import stats
        >>> system = ls.diagram(lambda a, b, c: a & (b | c), dict.fromkeys("abc", stats.uniform()))
        >>> round(system.importance(0.1).birnbaum["b"], 4)
        0.09
        """
        if (variable := self.dist._whole).shape:
            raise ValueError("The parts have array parameters; make one diagram at a time.")
        whole = variable.diagram() if isinstance(variable, FaultTree) else variable
        return part_importance(t, [(np.ones(1), whole)])
