"""Systems that share inputs, joined into one function of those inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Real
from ..sharing import Input, Makeup, Node, every_node, opened, refuse_to_join
from ..variables.reading import member
from ..variables.variable import Variable
from .expression import Expression
from .formula import Formula
from .steps import Rule, Steps

RTOL = 1e-3  # of a joined system that has no formula in it


class Correlated(NamedTuple):
    """The rule of a formula: its function, and the correlation of its inputs' normal scores."""

    function: Rule
    correlation: Array


@dataclass(frozen=True)
class Choice:
    """The rule of a mixture. One more value, which is standard normal, picks the component."""

    weights: Sequence[Real]

    def __call__(self, values: Sequence[Array]) -> Array:
        below, above = np.cumsum(self.weights)[:-1], np.cumsum(self.weights[::-1])[-2::-1]
        cuts = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        *components, score = values
        return np.take_along_axis(np.array(components), cuts.searchsorted(score)[None], 0)[0]


def rtol_of(makeup: Makeup) -> float:
    return max(part.variable.rtol for part in makeup.parts) or RTOL


def refuse_arrays(variables: Sequence[Variable]) -> None:
    if any(variable.shape for variable in variables):
        raise ValueError(
            "Two formulas or diagrams share an input, so the whole is one formula, and that takes "
            "no array parameters. Make one for each set of parameters."
        )


def joined(makeup: Makeup, rtol: float) -> Expression:
    """The system as a function of what it is made of, in which each shared input comes once."""
    builder = _Builder()
    builder.add_system(makeup, opened(makeup))
    return Expression(Steps(builder.steps), builder.inputs, builder.correlation(), rtol)


class _Builder:
    def __init__(self) -> None:
        self.inputs: list[Input] = []
        self.steps: list[tuple[Rule, list[int]]] = []
        self.places: dict[Node, int] = {}
        self.stated: list[tuple[np.ndarray, Array]] = []  # inputs, and a formula's correlation
        self.whole: set[Node] = set()  # those that have a correlation, and so must be inputs

    def add_system(self, makeup: Makeup, nodes: list[Node]) -> int:
        inner = [(own.input.variable.makeup, own.parts) for own in every_node(nodes) if own.parts]
        for system, parts in [(makeup, nodes), *inner]:
            if isinstance(system.rule, Correlated):
                self.whole |= {parts[i] for i in _linked(system.rule.correlation)}
        if any(node.parts for node in self.whole):
            refuse_to_join("an input that has a correlation", nodes)
        return self._add_step(makeup, nodes)

    def _add_step(self, makeup: Makeup, nodes: list[Node]) -> int:
        rule, places = makeup.rule, [self._place(node) for node in nodes]
        if isinstance(rule, Correlated):
            direct = np.flatnonzero(np.greater_equal(places, 0))
            self.stated.append((np.array(places)[direct], rule.correlation[np.ix_(direct, direct)]))
            rule = rule.function
        elif isinstance(rule, Choice):
            score = member(stats.norm, (), 0.0, 1.0)
            places.append(self._add_input(Input.of(score, "component")))
        self.steps.append((rule, places))
        return -len(self.steps)

    def _place(self, node: Node) -> int:
        if node not in self.places:
            variable = node.input.variable
            if node.parts:
                self.places[node] = self._add_step(variable.makeup, node.parts)
            elif node not in self.whole and _is_plain_formula(node):
                self.places[node] = self.add_system(variable.makeup, opened(variable.makeup))
            else:
                self.places[node] = self._add_input(node.input)
        return self.places[node]

    def _add_input(self, own: Input) -> int:
        self.inputs.append(own)
        return len(self.inputs) - 1

    def correlation(self) -> Array:
        """Given the inputs that it shares, a formula's others are independent of the rest."""
        matrix, known = np.eye(len(self.inputs)), np.zeros(len(self.inputs), bool)
        waiting = [
            (places[linked], own[np.ix_(linked, linked)])
            for places, own in self.stated
            if (linked := _linked(own)).size
        ]
        while waiting:
            places, own = waiting.pop(np.argmax([known[places].sum() for places, _ in waiting]))
            old, new = known[places], ~known[places]
            links = np.linalg.solve(own[np.ix_(old, old)], own[np.ix_(old, new)])
            across = matrix[:, places[old]] @ links
            matrix[:, places[new]], matrix[places[new]] = across, across.T
            matrix[np.ix_(places[new], places[new])] = own[np.ix_(new, new)]
            known[places] = True
        for places, own in self.stated if known.any() else ():
            if (wrong := ~np.isclose(matrix[np.ix_(places, places)], own)).any():
                names = ", ".join(self.inputs[i].name for i in places[wrong.any(axis=0)])
                raise ValueError(
                    f"Two formulas share {names}, but give them different correlations. State the "
                    "same in each formula that has them."
                )
        return matrix


def _linked(correlation: Array) -> np.ndarray:
    """The places of the inputs that are correlated with another."""
    return np.flatnonzero(np.count_nonzero(correlation, axis=0) > 1)


def _is_plain_formula(node: Node) -> bool:
    """Its function is then used, which is quicker and more accurate than its table of quantiles."""
    own = node.input.variable
    is_formula = isinstance(own, Formula) and own.makeup and own.makeup.rule is not None
    return bool(is_formula and not np.any(own.loc) and np.all(own.scale == 1))
