"""The expected value of a function of a formula, or of a system that holds one."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from ..._core.aliases import Array
from ..named_inputs import ByName
from ..variables.variable import Variable
from .expression import Expression, Input
from .formula import Formula
from .moments import moments
from .survey import Survey


@np.errstate(all="ignore")
def expected_value(
    variable: Variable, function: Callable[[Any], Any], low: float, high: float, conditional: bool
) -> float:
    """It is the mean of one more formula, so it counts point masses, and needs no density."""
    if isinstance(variable, Formula):
        inner, loc, scale = variable.expression, variable.loc, variable.scale
    else:
        inner = Expression(itemgetter(0), [Input("", variable)], np.eye(1), variable.rtol)
        loc, scale = 0.0, 1.0
    sign, (low, high) = 1 if low <= high else -1, sorted((low, high))

    def mean(outer: Callable[[Any], Any]) -> float:
        on_arrays = ByName(lambda x: 1.0 * outer(x), ["x"], {}, "func")

        def composed(values: Sequence[Array]) -> Array:
            x = loc + scale * inner.function(values)
            results, inside = np.where(np.isnan(x), x, 0.0), (low <= x) & (x <= high)
            results[inside] = on_arrays([x[inside]])
            return results

        whole = Expression(composed, inner.inputs, inner.correlation, inner.rtol)
        centre, about = moments(Survey(whole), 1)
        return centre + about[1]

    return mean(function) / mean(np.ones_like) if conditional else sign * mean(function)
