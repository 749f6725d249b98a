"""The rule for what is shared.

An input of a formula, or a part of a diagram, is one variable wherever the same name has the same
object. A system that is used twice is two independent copies of all that is in it, unless it has
one name in both places.

Whatever holds a named variable, however deeply, keeps its `Makeup`. `opened` applies the rule to
one, and gives the tree that `formulas.joining` or `diagrams.joining` then makes into one variable.
"""

import numbers
import uuid
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .variables.reading import describe, read
from .variables.variable import Variable

_LEVELS = np.array([1e-6, 0.3, 0.9])  # distributions that agree at these quantiles are equal


class Unknown(NamedTuple):
    """The origin of a distribution that a source makes afresh at each value of its parameters."""

    key: Hashable  # equal for one source and its copies
    likeness: Hashable  # equal for two sources that were made alike, too


class Input(NamedTuple):
    """A part of a system. The parts of a series system, and the like, have the name ""."""

    name: str
    variable: Variable
    origin: Any = None  # the user's object, or an `Unknown`; needed where it has a name

    @classmethod
    def of(cls, variable: Variable, name: str = "") -> "Input":
        """For a variable that has just been read."""
        return cls(name, variable, origin_of(variable.source))


def origin_of(given: Any) -> Any:
    return getattr(given, "_origin", given)


def distinct_names(inputs: Sequence[Input]) -> list[str]:
    """For a table. Nested systems may use a name twice, or none; a repeat is marked by a prime."""
    names, counts = [], Counter[str]()
    for own in inputs:
        name = own.name or describe(own.variable.source)
        names.append(name + "'" * counts[name])
        counts[name] += 1
    return names


@dataclass(frozen=True, eq=False)
class Makeup:
    """How a system is made of its parts, each of which comes n times.

    ``rule`` gives its values from a list of theirs. It is None if there is no such function, as for
    a truncated distribution. ``token`` stands for this very system, also after pickling. It is
    ``settled`` if it is the ``dist`` of a source, whose parameters are then no longer unknown.
    """

    label: str
    rule: Any
    parts: tuple[Input, ...]
    n: int = 1
    token: Hashable = field(default_factory=uuid.uuid4)
    settled: bool = False

    @classmethod
    def of(
        cls, label: str, rule: Any, variables: Sequence[Variable], n: int = 1
    ) -> "Makeup | None":
        """For parts without names. None if there is no name inside them either."""
        if not any(variable.makeup for variable in variables):
            return None
        return cls(label, rule if n == 1 else None, tuple(map(Input.of, variables)), n)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*map(_names, self.parts))

    @cached_property
    def repeated_names(self) -> frozenset[str]:
        """Those that occur in more than one part. Without any, there is nothing to look into."""
        if not any(part.variable.makeup for part in self.parts):
            return frozenset()
        counts = Counter(name for part in self.parts for name in _names(part))
        return frozenset(name for name, count in counts.items() if count > 1)


def _names(part: Input) -> frozenset[str]:
    inner = part.variable.makeup
    return frozenset([part.name] * bool(part.name)).union(inner.names if inner else ())


def mark_as_dist(
    frozen: Any, source: set[Hashable], makeup: Makeup | None = None, joinable: bool = True
) -> None:
    """Record that this is the ``dist`` of a source, which is known by these fields of `Unknown`.

    One that is weighted over families or parameters is no function of its inputs' own ``dist``.
    """
    frozen._dist_of = source
    if makeup:
        rule = makeup.rule if joinable else None
        label = makeup.label if joinable else "the dist of an average or a posterior"
        frozen.dist._whole.makeup = replace(makeup, label=label, rule=rule, settled=True)


@dataclass(eq=False)
class Node:
    """A variable in a tree of systems. One that is shared is the same node in all its places.

    It has ``parts`` if it shares something inside it with the rest of the tree. Otherwise its own
    variable serves, and is independent of all the other nodes without parts.
    """

    input: Input
    parts: "list[Node]"


def opened(makeup: Makeup) -> list[Node]:
    """The parts of a system, opened as far down as they share anything. Refuses what is unclear."""
    if makeup.repeated_names:
        graph = _Graph(makeup)
        graph.refuse_lookalikes()
        if graph.is_anything_in_common():
            graph.refuse_sharing_with_copies()
            return graph.nodes(graph.top)
    return [Node(part, []) for part in makeup.parts]


def is_joint(nodes: Sequence[Node]) -> bool:
    """Whether these, from `opened`, depend on each other."""
    return any(node.parts for node in nodes)


def every_node(nodes: Sequence[Node]) -> list[Node]:
    """These and all that are inside them, each once, in the order in which they are written."""
    found: dict[Node, None] = {}
    waiting = list(nodes)[::-1]
    while waiting:
        if (node := waiting.pop()) not in found:
            found[node] = None
            waiting += node.parts[::-1]
    return list(found)


def refuse_sharing(where: str, *variables: Variable) -> None:
    """These are about to be taken as independent."""
    if (makeup := Makeup.of(where, None, variables)) and is_joint(nodes := opened(makeup)):
        refuse_to_join(where, nodes)


def refuse_to_join(where: str, nodes: Sequence[Node]) -> NoReturn:
    seen: set[Node] = set()
    waiting = list(nodes)
    while (node := waiting.pop()) not in seen:
        seen.add(node)
        waiting += node.parts
    _refuse_in(where, node.input.name)


def _refuse_in(where: str, name: str) -> NoReturn:
    remedy = (
        "Build the whole from the sources themselves, and take its dist last"
        if "dist" in where
        else "Write the whole as one formula"
    )
    raise ValueError(
        f"Two formulas or diagrams share the input {name}, which cannot be allowed for in {where}. "
        f"{remedy}; or if they are independent, give the input another name in one of them."
    )


class _System(NamedTuple):
    token: Hashable
    settled: bool


class _Named(NamedTuple):
    name: str
    key: Hashable


class _Edge(NamedTuple):
    """A part, with the named variable and the system that it is, if it is either."""

    part: Input
    named: _Named | None
    system: _System | None


class _Graph:
    """Each system and each named variable once, with the places in which they are used."""

    def __init__(self, makeup: Makeup) -> None:
        self.makeups: dict[_System, Makeup] = {}
        self.edges: dict[_System, list[_Edge]] = {}
        self.contents: dict[_System, set[_System | _Named]] = {}  # however deep, and itself too
        self.users: dict[_Named, set[_System]] = defaultdict(set)
        self.named: dict[_Named, _Edge] = {}
        # A name is one use of a system, wherever it stands. Each place without one is another.
        self.uses: dict[_System, set[Hashable]] = defaultdict(set)
        self._nodes: dict[_Named, Node] = {}
        self.top = self._add(makeup, False)
        self.sides = [self._within(edge) for edge in self.edges[self.top]]

    def _add(self, makeup: Makeup, settled: bool) -> _System:
        system = _System(makeup.token, settled := settled or makeup.settled)
        if system in self.makeups:
            return system
        self.makeups[system], self.edges[system], self.contents[system] = makeup, [], {system}
        for place, part in enumerate(makeup.parts):
            inner = self._add(own, settled) if (own := part.variable.makeup) else None
            named = _Named(part.name, inner or _key(part, settled)) if part.name else None
            edge = _Edge(part, named, inner)
            if named:
                self.users[named].add(system)
                self.named[named] = edge
            if inner:
                copies = range(min(makeup.n, 2))
                self.uses[inner] |= {named} if named else {(system, place, i) for i in copies}
            self.edges[system].append(edge)
            self.contents[system] |= self._within(edge)
        return system

    def _within(self, edge: _Edge) -> set[_System | _Named]:
        inner = self.contents[edge.system] if edge.system else set()
        return inner | {edge.named} if edge.named else inner

    def _is_copied(self, system: _System) -> bool:
        return len(self.uses[system]) > 1

    def is_anything_in_common(self) -> bool:
        return sum(map(len, self.sides)) > len(self.contents[self.top]) - 1

    def refuse_lookalikes(self) -> None:
        """Two parts must not give one name to things that the user may well mean to be one."""
        sides: dict[_Named, set[int]] = defaultdict(set)
        for place, side in enumerate(self.sides):
            for own in side:
                if isinstance(own, _Named):
                    sides[own].add(place)
        counts = Counter(named.name for named in sides)
        alike: dict[Hashable, list[set[int]]] = defaultdict(list)
        for named, places in sides.items():
            if counts[named.name] > 1 and named.name in self.makeups[self.top].repeated_names:
                for likeness in self._likenesses(self.named[named]):
                    (group := alike[named.name, likeness]).append(places)
                    if group[1:] and len(set().union(*group)) > 1:
                        _refuse_lookalike(named.name)

    def _likenesses(self, edge: _Edge) -> set[Hashable]:
        """Functions cannot be compared, so systems are alike only with the very same ones."""
        inside = self.contents[edge.system] if edge.system else ()
        functions = frozenset(
            own.token for own in inside if isinstance(own, _System) and self.edges[own][0].named
        )
        origin = edge.part.origin
        source = origin if isinstance(origin, Unknown) else getattr(origin, "_dist_of", ())
        return {(likeness, functions) for likeness in {_likeness(origin), *source}}

    def refuse_sharing_with_copies(self) -> None:
        """A named variable must lie in the copies of one system, or else outside all copies."""
        homes: dict[_Named, _System] = {}
        waiting, seen = [(self.top, self.top)], set()
        while waiting:
            system, home = visit = waiting.pop()
            if visit in seen:
                continue
            seen.add(visit)
            for _, named, inner in self.edges[system]:
                if named and homes.setdefault(named, home) != home:
                    _refuse_copies(named.name)
                if inner:
                    waiting.append((inner, inner if self._is_copied(inner) else home))

    def nodes(self, system: _System) -> list[Node]:
        return [self._node(edge) for edge in self.edges[system]]

    def _node(self, edge: _Edge) -> Node:
        if edge.named in self._nodes:
            return self._nodes[edge.named]
        node = Node(edge.part, [])
        if edge.system and (shared := self._used_outside(edge.system)):
            if (makeup := self.makeups[edge.system]).rule is None:
                _refuse_in(makeup.label, min(shared))
            node.parts = self.nodes(edge.system)
        if edge.named:
            self._nodes[edge.named] = node
        return node

    def _used_outside(self, system: _System) -> list[str]:
        inside = self.contents[system]
        named = (own for own in inside if isinstance(own, _Named))
        return [own.name for own in named if not self.users[own] <= inside]


def _key(part: Input, settled: bool) -> Hashable:
    if isinstance(part.origin, Unknown):
        return part.origin.key, settled
    return id(part.origin)


@np.errstate(all="ignore")
def _likeness(given: Any) -> Hashable:
    """What is equal for two equal distributions, or for equal arguments of their constructors."""
    if isinstance(given := origin_of(given), Unknown):
        return given.likeness
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, Mapping):
        return _likeness(list(given.items()))
    if isinstance(given, list | tuple):
        return tuple(map(_likeness, given))
    if call := getattr(given, "_made_by", None):
        return _likeness(call)
    if hasattr(given, "cdf"):
        variable = read(given, "an input").with_accurate_tails(0.0)
        return variable.quantile(_LEVELS.reshape(-1, *[1] * len(variable.shape))).tobytes()
    if isinstance(given, numbers.Real) or hasattr(given, "__array__"):
        return np.asarray(given, float).tobytes()
    return id(given)


def _refuse_lookalike(name: str) -> NoReturn:
    raise ValueError(
        f"The name {name} stands for two separate but equal distributions, or for a source and its "
        "own dist, so it may mean one variable or two. For one, pass the very same object in both "
        "places, and pickle together what shares it. For two, give them different names."
    )


def _refuse_copies(name: str) -> NoReturn:
    raise ValueError(
        f"A formula or diagram is used more than once, and so stands for independent copies; but "
        f"something else would share the input {name} with them. To have one {name} in all, make "
        "each copy by a call of its own, with new names for what is not shared; to have one copy, "
        f"give it one name in an ls.diagram. If nothing is shared, rename the other {name}."
    )
