"""From the arguments of `lindleystats.generate.from_formulas` to a family that has been checked."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._core.aliases import Array, Distribution
from ...._core.arguments import check_choice, read_range
from ...._core.scipy_shims.generators import Parameter
from .family import Definition, written
from .faults import faults, is_smooth, probe_shapes, refuse_faults
from .formulas import Formulas
from .units import find_dimensions

_PROBES = 28  # sets of shapes
_FEW = 4
_BESIDE = 0.02  # of an end of a domain, as a share of that end


@np.errstate(all="ignore")
def read_family(name: Any, given: Mapping[str, Any], support: Any, domains: Any) -> Distribution:
    if not isinstance(name, str) or not name:
        raise TypeError(
            f"name is {reprlib.repr(name)}; give the family a name and then its formulas, as in "
            'from_formulas("exponential", sf=lambda x, theta: np.exp(-theta * x)).'
        )
    given = {kind: formula for kind, formula in given.items() if formula is not None}
    if not given:
        raise TypeError("No formula is given; pass at least one of pdf, cdf, sf, hazard and pmf.")
    if "pmf" in given and "pdf" in given:
        raise TypeError("Pass pdf for a continuous family or pmf for counts, not both.")
    formulas = Formulas(given, read_range("support", support))
    if formulas.discrete and any(end % 1 > 0 for end in formulas.support):
        raise ValueError(f"support is {support!r}; for counts, pass the least and the greatest.")
    domains = {} if domains is None else domains
    if not isinstance(domains, Mapping):
        raise TypeError(
            f'domains is {reprlib.repr(domains)}; pass a dict, such as {{"p": (0, 1)}}.'
        )
    for shape in domains:
        check_choice("A name in domains", shape, formulas.shapes)
    shapes = tuple(
        Parameter(shape, read_range(f"The domain of {shape}", domains.get(shape, (0, np.inf))))
        for shape in formulas.shapes
    )
    rows = probe_shapes(shapes, _PROBES)
    formulas.try_out(list(rows.T[..., None]))
    family = written(Definition(name, formulas, shapes))
    beside = [_beside_ends(shape, place, rows[:2]) for place, shape in enumerate(shapes)]
    refuse_faults(family._at_rows(np.vstack([rows, *beside])))
    shapes = tuple(
        _with_ends(family, place, rows[:_FEW]) if shape.name in domains else shape
        for place, shape in enumerate(shapes)
    )
    smooth = is_smooth(family._at_rows(rows[:_FEW]))
    return written(Definition(name, formulas, shapes, smooth, *find_dimensions(family)))


def _beside_ends(shape: Parameter, place: int, rows: Array) -> Array:
    """The rows with this shape just inside each end of its domain, which may be set too wide."""
    low, high = shape.endpoints
    inside = [
        end + inwards * _BESIDE * min(abs(end), high - low)
        for end, inwards in [(low, 1), (high, -1)]
        if 0 < abs(end) < np.inf
    ]
    moved = np.tile(rows, (len(inside), 1))
    moved[:, place] = np.repeat(inside, len(rows))
    return moved


def _with_ends(family: Distribution, place: int, rows: Array) -> Parameter:
    """The shape, whose domain includes an end if the formulas are a distribution there."""

    def holds_at(end: float) -> bool:
        moved = np.where(np.arange(rows.shape[1]) == place, end, rows)
        return bool(np.isfinite(end)) and not any(faults(family._at_rows(moved)))

    low, high = (shape := family._shapes[place]).endpoints
    return shape._replace(inclusive=(holds_at(low), holds_at(high)))
