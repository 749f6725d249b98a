"""Whether a family can approach a point mass, and whether the data would let it.

If both hold, the likelihood is unbounded. `diagnostics.collapse` tests given parameter values.
"""

import numpy as np

from ..._optimize.tolerances import EDGE
from ...data._sample import Sample
from ..diagnostics.collapse import quartiles
from .family import FamilyModel

_SHRUNK = 0.01  # a family whose spread can fall to this share of the usual one can collapse
# How far to move the coordinates in search of a narrow member. The last is for spreads that shrink
# only as the logarithm of a shape.
_STRIDES = EDGE * np.array([0.5, 1, 25])


def placing_parameter(model: FamilyModel) -> str | None:
    """The free parameter that can move the family's distributions to any value, if there is one."""
    return next((name for name in ("loc", "scale") if name in model.names), None)


@np.errstate(all="ignore")
def can_collapse(model: FamilyModel, rows: Sample) -> bool:
    """Whether the family comes arbitrarily near to a point mass."""
    if placing_parameter(model) is None:  # a rate could overflow in the unit of the data
        rows = Sample(*np.full((2, 1), model.fixed["loc"] + model.fixed["scale"]))
    transform, size = model.transform(rows), len(model.names)
    directions = np.vstack([np.eye(size), -np.eye(size), np.sign(transform.candidates())])
    directions = np.unique(directions, axis=0)
    if not model.valid(transform.decode(np.zeros((1, size))))[0]:
        return False

    def collapses(stride: float) -> bool:
        values = transform.decode(np.vstack([np.zeros(size), stride * directions]))
        variable = model.variable(values[model.valid(values)])
        first, median, third = quartiles(variable)
        # A scale shrinks the spread only by taking the whole distribution towards its origin.
        unit = 1.0 if "loc" in model.names else np.abs(median - model.fixed["loc"])
        spreads = (third - first) / unit
        # The density must agree, since at extreme parameters the quantiles may be only rounding.
        dense = variable.pdf(median) * (third - first) > _SHRUNK
        usual = spreads[0] if "loc" in model.names else min(spreads[0], 1)
        return bool((dense & (spreads < _SHRUNK * usual)).any())

    return any(map(collapses, _STRIDES))


def can_collapse_anywhere(model: FamilyModel, rows: Sample) -> bool:
    """Whether it is known to do so at every value, through a loc, a scale or a free rate."""
    ours = model.hints is model.family and not model.hints._neutral
    by_a_rate = ours and model.parameters == model.shapes and model.widest_support[1] == np.inf
    return bool(placing_parameter(model) or by_a_rate) and can_collapse(model, rows)


def allows_one_value(rows: Sample) -> bool:
    """Whether all the failures are equal, and every censored row agrees with that value."""
    first, last = rows.extremes
    return bool(last <= first and rows.exact.any())
