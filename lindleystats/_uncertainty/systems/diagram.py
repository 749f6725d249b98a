"""``ls.diagram``, of distributions or sources."""

from collections.abc import Callable, Mapping
from typing import Any, overload

from ..._distributions.diagrams.diagram import FrozenDiagram
from ..._distributions.diagrams.template import DiagramTemplate
from ..._distributions.named_inputs import check_names, read_named
from ..._distributions.systems.parts import MAX_DIFFERENT
from ..sources.source import HasCdf, Kind, Source
from .joined import BuiltDiagram, construct_joined


@overload
def diagram(function: Callable[..., Any], parts: Mapping[str, HasCdf]) -> FrozenDiagram: ...  # type: ignore[overload-overlap]
@overload
def diagram(
    function: Callable[..., Any], parts: Mapping[str, Source[Kind] | HasCdf]
) -> BuiltDiagram[Kind]: ...
@overload
def diagram(function: Callable[..., Any], parts: Mapping[str, object]) -> Any: ...
def diagram(function: Any, parts: Any) -> Any:
    """A system whose parts may be shared, such as a bridge or one with a common power supply.

    Parameters
    ----------
    function : callable
        It takes the parts by name, and says when the system works: with ``&``, ``|``, and sums
        such as ``(a + b + c >= 2)``, which may have positive weights.
    parts : dict
        For each name, a continuous distribution, a source, or ``on_demand(p)`` for a probability
        of failure; at most 1,000. A part is one variable wherever the same name has the same
        object, also in other diagrams and in formulas.

    Returns
    -------
    frozen distribution or source
        With the hazard methods, and ``importance``. Both tails are right to 1e-12. If its parts
        are formulas that share an input, it is one `formula`, with the ``rtol`` and the
        ``importance`` of one.

    References
    ----------
    Bryant, R. E. (1986). Graph-based algorithms for Boolean function manipulation. IEEE
    Transactions on Computers, C-35, 677-691. Cited at second hand.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> parts = dict.fromkeys("abcde", stats.uniform())
    >>> bridge = ls.diagram(lambda a, b, c, d, e: a & d | b & e | a & c & e | b & c & d, parts)
    >>> print(bridge.sf(0.1).round(6))
    0.97848
    """
    parts = read_named(function, parts, "parts", MAX_DIFFERENT)
    try:
        template = DiagramTemplate(function, list(parts))
    except TypeError:
        check_names(function, parts, "parts")
        raise
    return construct_joined(template, *parts.values())
