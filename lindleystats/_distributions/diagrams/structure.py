"""A system's structure: its logic as a binary decision diagram."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..._core.aliases import Real
from .logic import Gate, Logic

MOST_NODES = 1_000_000
FAILS, WORKS = 0, 1  # the two terminal nodes of every diagram
_LAST_LEVEL = 2**29  # theirs


class Layer(NamedTuple):
    """The nodes that ask about one part, and where each leads if it has failed or works."""

    part: int
    nodes: slice
    failed: np.ndarray
    working: np.ndarray


class Structure:
    """A node is its level, the next node if that level's part has failed, and the next if it works.

    Each comes after those that it leads to, and the last is the top.
    """

    def __init__(self, logic: Logic) -> None:
        builder = _Builder()
        if (root := builder.build(logic)) <= WORKS:
            raise ValueError(
                f"function says that the system never {'fails' if root else 'works'}, whatever "
                "its parts do. Check its numbers and its parentheses."
            )
        self.logic, self.order, self.nodes = logic, builder.order, builder.nodes[: root + 1]

    def chances(self, failed: Sequence[Real], working: Sequence[Real]) -> tuple[Real, Real]:
        """The system's from its parts'. For one set of them, plain floats are quickest."""
        by_level = [(failed[part], working[part]) for part in self.order]
        fails, works = [1.0, 0.0], [0.0, 1.0]
        for level, without, with_it in self.nodes[2:]:
            down, up = by_level[level]
            fails.append(down * fails[without] + up * fails[with_it])
            works.append(down * works[without] + up * works[with_it])
        return fails[-1], works[-1]

    @functools.cached_property
    def size(self) -> int:
        """The number of nodes in the `layers`, with the two terminal ones."""
        return self.layers[-1].nodes.stop

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """The nodes that the top leads to, numbered afresh from the bottom up."""
        levels, failed, working = np.array(self.nodes).T
        by_level = np.argsort(levels, kind="stable")
        each = np.split(by_level, levels[by_level].searchsorted(np.arange(1, len(self.order) + 1)))
        reached = np.arange(levels.size) == levels.size - 1
        for i, own in enumerate(each[:-1]):
            each[i] = own = own[reached[own]]
            reached[failed[own]] = reached[working[own]] = True
        places, layers, size = np.arange(levels.size), [], 2
        for part, own in zip(self.order[::-1], each[-2::-1]):
            if own.size:
                places[own] = size + np.arange(own.size)
                nodes = slice(size, size + own.size)
                layers.append(Layer(part, nodes, places[failed[own]], places[working[own]]))
                size += own.size
        return layers


class _Builder:
    """Bryant's (1986) reduced ordered diagram. Loops replace recursion, which Python limits."""

    def __init__(self) -> None:
        self.nodes = [(_LAST_LEVEL, FAILS, FAILS), (_LAST_LEVEL, WORKS, WORKS)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.order: list[int] = []
        self.results: dict[tuple[int, int, int], int] = {}

    def build(self, logic: Logic) -> int:
        """Parts are ordered as a depth-first walk meets them, which keeps related ones together."""
        built: list[int] = []
        for gate in logic.gates:
            if gate.part >= 0:
                built.append(self._new_node((len(self.order), FAILS, WORKS)))
                self.order.append(gate.part)
            else:
                built.append(self._gate(gate, [built[i] for i in gate.inputs]))
        return built[-1]

    def _new_node(self, key: tuple[int, int, int]) -> int:
        node = self.known[key] = len(self.nodes)
        self.nodes.append(key)
        return node if node <= MOST_NODES else _refuse_size()

    def _gate(self, gate: Gate, inputs: list[int]) -> int:
        if gate.weights and set(gate.weights) != {1}:
            return self._weighted_vote(list(zip(gate.weights, inputs)), gate.need)
        return self._vote(inputs, math.ceil(min(max(gate.need, 0), len(inputs) + 1)))

    def _vote(self, inputs: list[int], k: int) -> int:
        """The node for "at least k inputs work", built from the deepest input up."""
        inputs.sort(key=self.nodes.__getitem__, reverse=True)
        if k and k == len(inputs):
            return functools.reduce(lambda rest, node: self._choose(node, FAILS, rest), inputs)
        if k == 1 and inputs:
            return functools.reduce(lambda rest, node: self._choose(node, rest, WORKS), inputs)
        at_least = [WORKS] + [FAILS] * k  # by their number, among the inputs so far
        for count, node in enumerate(inputs, 1):
            for i in range(min(count, k), max(k - len(inputs) + count - 1, 0), -1):
                at_least[i] = self._choose(node, at_least[i], at_least[i - 1])
        return at_least[k]

    def _weighted_vote(self, terms: list[tuple[float, int]], need: float) -> int:
        """The node for "the working terms weigh at least ``need``", built from the last term up."""
        terms.sort(key=lambda term: self.nodes[term[1]][0])
        left, needs, count = sum(weight for weight, _ in terms), [{need}], 0
        for weight, _ in terms:
            needs[-1] = {own for own in needs[-1] if 0 < own <= left}
            if (count := count + len(needs[-1])) > MOST_NODES:
                _refuse_size()
            needs.append(needs[-1] | {round(own - weight, 12) for own in needs[-1]})
            left -= weight
        later: dict[float, int] = {}

        def given(own: float) -> int:
            return WORKS if own <= 0 else later.get(own, FAILS)

        for (weight, node), wanted in zip(terms[::-1], needs[-2::-1]):
            later = {
                own: self._choose(node, given(own), given(round(own - weight, 12)))
                for own in wanted
            }
        return given(need)

    def _choose(self, test: int, without: int, with_it: int) -> int:
        """The node that is ``with_it`` where ``test`` works, and ``without`` where it has failed.

        ``with_it`` must work wherever ``without`` does, as it will if no failure ever helps.
        """
        nodes, known, results = self.nodes, self.known, self.results
        begun: list[list[Any]] = []  # each task, its level, its second branch, its first's result
        while True:
            if test <= WORKS:
                node = with_it if test else without
            elif without in (with_it, test):
                node = without
            elif not without and with_it in (WORKS, test):
                node = test
            elif (node := results.get(task := (test, without, with_it), -1)) < 0:
                # Split all three on the first part that any of them asks about.
                (a, a0, a1), (b, b0, b1), (c, c0, c1) = nodes[test], nodes[without], nodes[with_it]
                level = a if a < b else b
                if c < level:
                    level = c
                elif c > level:
                    c0 = c1 = with_it
                if a > level:
                    a0 = a1 = test
                if b > level:
                    b0 = b1 = without
                begun.append([task, level, (a1, b1, c1), -1])
                test, without, with_it = a0, b0, c0
                continue
            while begun and begun[-1][3] >= 0:  # this was a second branch, so its task is done
                task, level, _, failed = begun.pop()
                if node != failed:
                    node = known.get(key := (level, failed, node)) or self._new_node(key)
                results[task] = node
            if not begun:
                break
            begun[-1][3] = node
            test, without, with_it = begun[-1][2]
        if len(results) > MOST_NODES:
            results.clear()
        return node


def _refuse_size() -> NoReturn:
    raise ValueError(
        f"The decision diagram has passed the limit of {MOST_NODES:,} nodes. Make each group of "
        "parts that shares none with the rest a diagram of its own."
    )
