"""A contest with a formula in it, as one formula that is positive where the strength holds."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._typing import Array
from .._variables.expression import Expression, joined
from .._variables.formula import Formula, as_expression, refuse_hidden_sharing
from ._conditional import Contest
from ._discrete import is_number


def as_margin(contest: Contest) -> Expression | None:
    """None unless a side is a formula, and the others are independent of it and continuous."""
    sides = contest.variables
    random = [side for side in sides if not is_number(side)]
    numbers = [side.support()[0] if is_number(side) else None for side in sides]
    parts = [as_expression(side) for side in random]
    expression = joined(partial(_margin, numbers), parts, max(side.rtol for side in sides))
    refuse_hidden_sharing(expression.inputs)
    if not any(isinstance(side, Formula) for side in sides):
        return None
    plain = contest.copula is None and not any(side.discrete for side in random)
    if plain and not any(side.shape for side in sides if is_number(side)):
        return expression
    if expression.size < sum(part.size for part in parts):
        raise ValueError(
            "The two formulas share an input, so they cannot also have a copula or a discrete "
            "upper stress. Write the whole margin as one formula, with its correlation."
        )
    return None


def _margin(numbers: Sequence[float | None], values: Sequence[Array]) -> Array:
    random = iter(values)
    X, Y, *upper = (next(random) if number is None else number for number in numbers)
    above = np.where(X == Y, 0, X - Y)  # two units that never fail are tied
    return np.minimum(above, np.where(upper[0] == X, 0, upper[0] - X)) if upper else above
