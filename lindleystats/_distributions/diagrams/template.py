"""A diagram without its parts."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ..sharing import Input, Makeup, origin_of
from ..systems.joined import assembled
from ..systems.on_demand import FrozenOnDemand
from ..systems.parts import check_shapes, read_part
from ..systems.stored import Call, Name, Shareable
from ..systems.system import Assigned, FrozenSystem, system
from ..variables.variable import Variable
from .diagram import FaultTree, FrozenDiagram, diagram_of
from .structure import Structure
from .tracing import traced


class DiagramTemplate:
    """Makes the diagram from any distributions, without tracing the function again."""

    def __init__(self, function: Callable[..., Any], names: list[str]) -> None:
        self.structure, self.names = Structure(traced(function, names)), names
        self.function = Name.of(function)  # it may be a lambda, which cannot be pickled
        self.__name__ = "diagram"

    def __call__(
        self, *parts: Any, origins: Iterable[Any] = (), joint: Variable | None = None
    ) -> FrozenSystem:
        """A source passes the ``origins`` of the parts that it has made."""
        variables = map(_read, self.names, parts)
        inputs = tuple(map(Input, self.names, variables, origins or map(origin_of, parts)))
        check_shapes([own.variable for own in inputs], "the parts of diagram")
        makeup = Makeup("diagram", self.structure.logic, inputs)
        variable, kind = assembled(
            makeup, lambda: diagram_of(self.structure, inputs), joint, FrozenDiagram
        )
        freeze = partial(self._frozen, parts, makeup, kind)
        if isinstance(variable, FaultTree):
            variable.makeup = makeup
            return FrozenFaultTree(variable, freeze)
        return freeze(variable)

    def _frozen(
        self, parts: Sequence[Any], makeup: Makeup, kind: type, variable: Variable
    ) -> FrozenSystem:
        stored = {own.name: Shareable(part, own.origin) for own, part in zip(makeup.parts, parts)}
        call = Call(Name("lindleystats.diagram"), (self.function, stored))
        named = map(Assigned, self.names, parts)
        return system(variable, "diagram", *named, kind=kind, made_by=call, makeup=makeup)


class FrozenFaultTree(FrozenOnDemand, FrozenDiagram):
    """A diagram whose parts all fail on demand."""


def _read(name: str, part: Any) -> Variable:
    if isinstance(part, FrozenOnDemand):
        return part._variable
    return read_part(part, f"the part {name}")
