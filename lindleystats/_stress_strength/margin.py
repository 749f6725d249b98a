"""A contest with a formula in it, as one formula that is positive where the strength holds."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._core.aliases import Array
from .._distributions.formulas.expression import Expression
from .._distributions.formulas.formula import Formula
from .._distributions.formulas.joining import as_expression, joined, refuse_hidden_sharing
from .contest import Contest, Probability, as_probability
from .quadrature.discrete import is_number
from .quadrature.routes import integrate_contest


@np.errstate(all="ignore")
def with_a_formula(contest: Contest, shape: tuple[int, ...]) -> tuple[Probability, Probability]:
    X, Y, Z, _ = contest
    if Z is None and isinstance(X, Formula) and is_number(Y):
        margin, limit = X, Y.support()[0]
    elif not shape and (expression := as_margin(contest)):
        margin, limit = Formula(expression), 0.0
    else:
        if shape:
            as_margin(contest)  # it refuses what a quadrature would get wrong
        holds, fails, error = integrate_contest(contest.with_accurate_tails(), shape)
        return as_probability(holds, error, "quadrature", shape), as_probability(
            fails, error, "quadrature", shape
        )

    def tail(upper: bool) -> Probability:
        value, error = margin.estimated_tail(np.atleast_1d(limit), upper)
        return as_probability(value.reshape(shape), error.reshape(shape), "line_sampling", shape)

    return tail(True), tail(False)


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
