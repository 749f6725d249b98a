"""Formulas that share inputs, joined into one."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from scipy import linalg

from ..._core.aliases import Array
from ..variables.variable import Variable
from .expression import Expression, Input
from .formula import Formula


def joined(
    combine: Callable[[Sequence[Array]], Array], parts: Sequence[Expression], rtol: float
) -> Expression:
    """A function of several expressions. Those that share no input are independent."""
    inputs: list[Input] = []
    correlation, places = np.zeros((0, 0)), []
    for part in parts:
        known = len(inputs)
        own = [next((i for i in range(known) if x.is_same(inputs[i])), -1) for x in part.inputs]
        old, new = np.flatnonzero(np.greater_equal(own, 0)), np.flatnonzero(np.less(own, 0))
        shared, inner = np.array(own)[old], part.correlation
        if not np.allclose(correlation[np.ix_(shared, shared)], inner[np.ix_(old, old)]):
            names = ", ".join(inputs[i].name for i in shared)
            raise ValueError(f"Two formulas share {names}, but give them different correlations.")
        # Given the shared inputs, the others of one part are independent of those of another.
        links = np.linalg.solve(inner[np.ix_(old, old)], inner[np.ix_(old, new)])
        across = correlation[:, shared] @ links
        correlation = linalg.block_diag(correlation, inner[np.ix_(new, new)])
        correlation[:known, known:], correlation[known:, :known] = across, across.T
        inputs += [part.inputs[i] for i in new]
        places.append(np.array(own))
        places[-1][new] = known + np.arange(new.size)
    functions = [part.function for part in parts]
    return Expression(partial(_combined, combine, functions, places), inputs, correlation, rtol)


def _combined(
    combine: Callable[[Sequence[Array]], Array],
    functions: Sequence[Callable[[Sequence[Array]], Array]],
    places: Sequence[np.ndarray],
    values: Sequence[Array],
) -> Array:
    return combine([own([values[i] for i in at]) for own, at in zip(functions, places)])


def as_expression(variable: Variable, name: str = "", origin: Any = None) -> Expression:
    """A formula's own expression, or else the expression that is just this variable."""
    if isinstance(variable, Formula) and not np.any(variable.loc) and np.all(variable.scale == 1):
        return variable.expression
    return Expression(itemgetter(0), [Input(name, variable, origin)], np.eye(1), variable.rtol)


def refuse_hidden_sharing(inputs: Sequence[Input]) -> None:
    """These inputs are about to be taken as separate variables, whatever they are made of.

    That is wrong if a formula inside one of them has an input in common with another.
    """
    within = [_inputs_within(own.variable) for own in inputs]
    for i, hidden in enumerate(within):
        for own in hidden:
            others = (x for j, each in enumerate(inputs) if j != i for x in (each, *within[j]))
            if any(map(own.is_same, others)):
                raise ValueError(
                    f"Two formulas share the input {own.name}, which cannot be allowed for here: "
                    "they can be joined only as they are, in another formula or as a strength and "
                    "its stress. Write the whole as one formula; or if they are independent, give "
                    "the input another name in one of them."
                )


def _inputs_within(variable: Variable) -> list[Input]:
    if not variable.rtol:  # it holds no formula
        return []
    inputs = variable.expression.inputs if isinstance(variable, Formula) else ()
    inner = [*getattr(variable, "parts", ()), *(own.variable for own in inputs)]
    return [*inputs, *(own for each in inner for own in _inputs_within(each))]
