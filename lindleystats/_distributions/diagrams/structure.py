"""A system's structure: its function, traced into gates and then a binary decision diagram."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

MOST_NODES = 1_000_000
FAILS, WORKS = 0, 1  # the two terminal nodes of every diagram
_SLACK = 1e-9  # for weights whose sum is rounded


def _refuse_negation(*_: Any) -> NoReturn:
    raise ValueError(
        "function negates a part, or asks that few work. It must say when the system works, and "
        "a part's failure must never help. Use &, | and sums such as (a + b + c >= 2)."
    )


class _Traced:
    """What a function's arguments, and its sums of them, have in common."""

    __array_ufunc__ = None  # so that a numpy number times a part comes here
    __invert__ = __neg__ = __sub__ = __rsub__ = __xor__ = __rxor__ = _refuse_negation
    __lt__ = __le__ = __ne__ = _refuse_negation
    terms: list[tuple[float, "Gate"]]

    def __eq__(self, other: object) -> NoReturn:
        raise ValueError("function compares with ==; write (a + b + c >= 2), or the part alone.")

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "function uses and, or, not, if, min, max, any or all on its parts, which Python "
            "cannot trace. Use &, | and sums such as (a + b + c >= 2), with their parentheses."
        )

    def as_sum(self) -> "Sum":
        raise NotImplementedError

    def __add__(self, other: Any) -> "Sum":
        own = self.as_sum()
        if isinstance(other, _Traced):
            other = other.as_sum()
            return Sum(own.terms + other.terms, own.constant + other.constant)
        return Sum(own.terms, own.constant + _number(other))

    def __mul__(self, other: Any) -> Any:
        if isinstance(self, Gate) and isinstance(other, Gate):
            return self & other
        if (factor := _number(other)) < 0:
            _refuse_negation()
        own = self.as_sum()
        return Sum([(factor * weight, gate) for weight, gate in own.terms], factor * own.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __ge__(self, other: Any) -> "Gate":
        return Gate(self.as_sum().terms, _number(other) - self.as_sum().constant - _SLACK)

    def __gt__(self, other: Any) -> "Gate":
        return Gate(self.as_sum().terms, _number(other) - self.as_sum().constant + _SLACK)


def _number(given: Any) -> float:
    if isinstance(given, _Traced):
        raise ValueError(
            "function sets a sum of parts against other parts. Compare a sum with a number, in "
            "parentheses: power & (a + b + c >= 2)."
        )
    if not isinstance(given, numbers.Real | np.bool_) or given != given:
        raise TypeError(f"function combines a part with {given!r}; use parts and numbers.")
    return float(given)


class Sum(_Traced):
    def __init__(self, terms: list[tuple[float, "Gate"]], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def as_sum(self) -> "Sum":
        return self

    def __and__(self, other: Any) -> NoReturn:
        _refuse_sum()

    __rand__ = __or__ = __ror__ = __and__


def _refuse_sum() -> NoReturn:
    raise ValueError(
        "function uses a sum or a number where a condition belongs. Compare each sum with a "
        "number, in parentheses: power & (a + b + c >= 2)."
    )


class Gate(_Traced):
    """It works if the weights of its terms that work reach ``need``; or it is one ``part``."""

    def __init__(
        self, terms: list[tuple[float, "Gate"]], need: float, kind: str = "", part: int = -1
    ) -> None:
        self.terms, self.need, self.kind, self.part = terms, need, kind, part

    def as_sum(self) -> Sum:
        return Sum([(1.0, self)])

    def _with(self, other: Any, kind: str) -> "Gate":
        pair = self, _condition(other)
        terms = [t for own in pair for t in (own.terms if own.kind == kind else [(1.0, own)])]
        return Gate(terms, len(terms) if kind == "all" else 1, kind)

    def __and__(self, other: Any) -> "Gate":
        return self._with(other, "all")

    def __or__(self, other: Any) -> "Gate":
        return self._with(other, "any")

    __rand__, __ror__ = __and__, __or__


def _condition(given: Any) -> Gate:
    if isinstance(given, bool | np.bool_):
        return Gate([], 0 if given else 1)
    return given if isinstance(given, Gate) else _refuse_sum()


class Layer(NamedTuple):
    """The nodes that ask about one part, and where each leads if it has failed or works."""

    part: int
    nodes: slice
    failed: np.ndarray
    working: np.ndarray


class Structure(NamedTuple):
    """The layers from the bottom up. The last node is the top."""

    layers: list[Layer]
    size: int

    @classmethod
    def of(cls, function: Callable[..., Any], names: Sequence[str]) -> "Structure":
        parts = {name: Gate([], 0, part=i) for i, name in enumerate(names)}
        builder, top = _Builder(), _condition(function(**parts))
        if (root := builder.build(top)) <= WORKS:
            raise ValueError(
                f"function says that the system never {'fails' if root else 'works'}, whatever "
                "its parts do. Check its numbers and its parentheses."
            )
        return builder.structure(root)


class _Builder:
    """Bryant's (1986) reduced ordered diagram. Loops replace recursion, which Python limits."""

    def __init__(self) -> None:
        # A node is its level, the next node if its part has failed, and the next if it works.
        self.nodes = [(MOST_NODES, FAILS, FAILS), (MOST_NODES, WORKS, WORKS)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.order: list[int] = []
        self.results: tuple[dict[tuple[int, int], int], ...] = {}, {}

    def build(self, top: Gate) -> int:
        """Parts are ordered as a depth-first walk meets them, which keeps related ones together."""
        built: dict[int, int] = {}
        waiting = [top]
        while waiting:
            gate = waiting[-1]
            if missing := [own for _, own in gate.terms if id(own) not in built]:
                waiting += missing[::-1]
            elif id(waiting.pop()) in built:
                continue
            elif gate.part >= 0:
                built[id(gate)] = self._node((len(self.order), FAILS, WORKS))
                self.order.append(gate.part)
            else:
                terms = [(weight, built[id(own)]) for weight, own in gate.terms]
                built[id(gate)] = self._vote(terms, gate.need)
        return built[id(top)]

    def _node(self, key: tuple[int, int, int]) -> int:
        if (node := self.known.get(key)) is None:
            node = self.known[key] = len(self.nodes)
            self.nodes.append(key)
            self._check_size(node)
        return node

    def _check_size(self, count: int) -> None:
        if count > MOST_NODES:
            raise ValueError(
                f"The decision diagram of function has passed the limit of {MOST_NODES:,} nodes. "
                "Make each group of parts that shares none with the rest a diagram of its own."
            )

    def _vote(self, terms: list[tuple[float, int]], need: float) -> int:
        """The node for "the working terms weigh at least ``need``", built from the last term up."""
        terms.sort(key=lambda term: self.nodes[term[1]][0])
        left, needs, count = sum(weight for weight, _ in terms), [{need}], 0
        for weight, _ in terms:
            needs[-1] = {own for own in needs[-1] if 0 < own <= left}
            self._check_size(count := count + len(needs[-1]))
            needs.append(needs[-1] | {round(own - weight, 12) for own in needs[-1]})
            left -= weight
        later: dict[float, int] = {}

        def given(own: float) -> int:
            return WORKS if own <= 0 else later.get(own, FAILS)

        for (weight, node), wanted in zip(terms[::-1], needs[-2::-1]):
            later = {
                own: self._join(
                    self._join(node, given(round(own - weight, 12)), FAILS), given(own), WORKS
                )
                for own in wanted
            }
        return given(need)

    def _join(self, first: int, second: int, deciding: int) -> int:
        """Both must work if FAILS is the ``deciding`` outcome, and either if WORKS is."""
        nodes, results = self.nodes, self.results[deciding]
        waiting: list[Any] = [(first, second)]
        done: list[int] = []
        while waiting:
            first, second = pair = waiting.pop()
            if first < 0:  # both branches of the pair ``second`` are done
                works, failed = done.pop(), done[-1]
                done[-1] = results[second] = (
                    works if works == failed else self._node((~first, failed, works))
                )
                continue
            if first > second:
                first, second = pair = second, first
            if first <= WORKS or first == second:
                done.append(deciding if first == deciding else second)
            elif pair in results:
                done.append(results[pair])
            else:
                (level, low, high), (other, other_low, other_high) = nodes[first], nodes[second]
                if level < other:
                    other_low = other_high = second
                elif other < level:
                    level, low, high = other, first, first
                waiting += (~level, pair), (high, other_high), (low, other_low)
        if len(results) > MOST_NODES:
            results.clear()
        return done[0]

    def structure(self, root: int) -> Structure:
        levels, failed, working = np.array(self.nodes).T
        by_level = np.argsort(levels, kind="stable")
        each = np.split(by_level, levels[by_level].searchsorted(np.arange(1, len(self.order) + 1)))
        reached = np.arange(levels.size) == root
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
        return Structure(layers, size)
