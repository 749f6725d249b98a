"""The variable of a system whose parts may share something."""

from collections.abc import Callable

from ..diagrams.diagram import FrozenDiagram, diagram_of
from ..diagrams.joining import flattened
from ..diagrams.structure import Structure
from ..formulas.formula import Formula
from ..formulas.frozen import FrozenFormula
from ..formulas.joining import joined, refuse_arrays, rtol_of
from ..sharing import Makeup, is_joint, opened
from ..variables.variable import Variable
from .system import FrozenSystem


def assembled(
    makeup: Makeup | None,
    independent: Callable[[], Variable],
    joint: Variable | None = None,
    kind: type = FrozenSystem,
) -> tuple[Variable, type]:
    """The variable, and the kind of distribution that it makes.

    If nothing is shared, ``independent`` gives it. If only votes and diagrams lead to what is
    shared, it is one exact diagram. Otherwise it is one formula, which a source gives as ``joint``.
    """
    if joint is not None:
        return joint, FrozenFormula
    if makeup is None or not makeup.repeated_names or not is_joint(nodes := opened(makeup)):
        return independent(), kind
    if (flat := flattened(makeup, nodes)) is not None:
        return diagram_of(Structure(flat[0]), flat[1]), FrozenDiagram
    refuse_arrays([part.variable for part in makeup.parts])
    return Formula(joined(makeup, rtol_of(makeup))), FrozenFormula
