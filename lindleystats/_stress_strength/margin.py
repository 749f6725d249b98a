"""A contest with a formula in it, or whose sides share a part, as one formula: its margin."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._core.aliases import Array
from .._distributions.formulas.expression import Expression
from .._distributions.formulas.formula import Formula
from .._distributions.formulas.joining import joined, refuse_arrays
from .._distributions.formulas.steps import Rising, Rule
from .._distributions.sharing import Input, Makeup, refuse_sharing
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
        if contest.is_joint:
            refuse_arrays(contest.variables)
            refuse_sharing("a contest with a copula", *contest.variables)
        holds, fails, error = integrate_contest(contest.with_accurate_tails(), shape)
        return as_probability(holds, error, "quadrature", shape), as_probability(
            fails, error, "quadrature", shape
        )

    def tail(upper: bool) -> Probability:
        value, error = margin.estimated_tail(np.atleast_1d(limit), upper)
        return as_probability(value.reshape(shape), error.reshape(shape), "line_sampling", shape)

    return tail(True), tail(False)


def as_margin(contest: Contest) -> Expression | None:
    """None if a quadrature serves: the sides share nothing, and make no plain formula together."""
    sides = contest.variables
    random = [side for side in sides if not is_number(side)]
    if contest.copula is not None and len(random) > 1:
        refuse_sharing("a contest with a copula", *sides)
        return None
    if any(side.discrete and (side.shape or not is_number(side)) for side in sides):
        refuse_sharing("a contest with a discrete side", *sides)
        return None
    if not (contest.is_joint or any(isinstance(side, Formula) for side in sides)):
        return None
    numbers = [side.support()[0] if is_number(side) else None for side in sides]
    rule: Rule = partial(_margin, numbers)
    if contest.Z is None and numbers[0] is None:
        rule = Rising(rule)
    makeup = Makeup("contest", rule, tuple(map(Input.of, random)))
    return joined(makeup, contest.rtol)


def _margin(numbers: Sequence[float | None], values: Sequence[Array]) -> Array:
    random = iter(values)
    X, Y, *upper = (next(random) if number is None else number for number in numbers)
    above = np.where(X == Y, 0, X - Y)  # two units that never fail are tied
    return np.minimum(above, np.where(upper[0] == X, 0, upper[0] - X)) if upper else above
