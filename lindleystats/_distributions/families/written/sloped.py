"""Numbers that carry their derivative through a formula, which gives a density from a cdf.

Unlike a difference, the result is as accurate as a density that is typed in. The value and the
slope may be floats or `Wide` numbers. A function with no rule here raises a ``TypeError``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

Rule = Callable[..., Any] | None
_ROOT_PI = float(np.sqrt(np.pi))


def _gamma_density(y: Any, a: Any, x: Any) -> Any:
    return x ** (a - 1) * np.exp(-x) / special.gamma(a)


# A function's derivative by each of its arguments, from its value y and those arguments.
_RULES: dict[Any, tuple[Rule, ...]] = {
    np.add: (lambda y, a, b: 1, lambda y, a, b: 1),
    np.subtract: (lambda y, a, b: 1, lambda y, a, b: -1),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.power: (lambda y, a, b: b * a ** (b - 1), lambda y, a, b: y * np.log(a)),
    np.maximum: (lambda y, a, b: a >= b, lambda y, a, b: a < b),
    np.minimum: (lambda y, a, b: a <= b, lambda y, a, b: a > b),
    np.negative: (lambda y, a: -1,),
    np.positive: (lambda y, a: 1,),
    np.absolute: (lambda y, a: 1 - 2 * (a < 0),),
    np.square: (lambda y, a: 2 * a,),
    np.sqrt: (lambda y, a: 0.5 / y,),
    np.exp: (lambda y, a: y,),
    np.expm1: (lambda y, a: np.exp(a),),
    np.log: (lambda y, a: 1 / a,),
    np.log1p: (lambda y, a: 1 / (1 + a),),
    np.sin: (lambda y, a: np.cos(a),),
    np.cos: (lambda y, a: -np.sin(a),),
    np.tan: (lambda y, a: 1 + y * y,),
    np.arctan: (lambda y, a: 1 / (1 + a * a),),
    np.arcsin: (lambda y, a: ((1 - a) * (1 + a)) ** -0.5,),
    np.sinh: (lambda y, a: np.cosh(a),),
    np.cosh: (lambda y, a: np.sinh(a),),
    np.tanh: (lambda y, a: np.cosh(a) ** -2,),
    np.arcsinh: (lambda y, a: (1 + a * a) ** -0.5,),
    special.expit: (lambda y, a: y * special.expit(-a),),
    special.erf: (lambda y, a: 2 / _ROOT_PI * np.exp(-a * a),),
    special.erfc: (lambda y, a: -2 / _ROOT_PI * np.exp(-a * a),),
    special.ndtr: (lambda y, a: np.exp(-a * a / 2) / (2**0.5 * _ROOT_PI),),
    special.gammainc: (None, _gamma_density),
    special.gammaincc: (None, lambda y, a, x: -_gamma_density(y, a, x)),
    special.betainc: (
        None,
        None,
        lambda y, a, b, x: x ** (a - 1) * (1 - x) ** (b - 1) / special.beta(a, b),
    ),
}
_STEPS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal, np.sign}


class Sloped(NDArrayOperatorsMixin):
    """A value, and its derivative by x."""

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        raise TypeError("an array would lose the slope")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        if method != "__call__" or not (ufunc in _RULES or ufunc in _STEPS):
            return NotImplemented
        values = [each.value if type(each) is type(self) else each for each in inputs]
        result, slope = ufunc(*values), None
        if ufunc in _STEPS:
            return result
        for each, rule in zip(inputs, _RULES[ufunc]):
            if type(each) is type(self):
                if rule is None:
                    return NotImplemented
                term = _times(rule(result, *values), each.slope)
                slope = term if slope is None else slope + term
        return type(self)(result, slope)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        kind = Sloped if Sloped in types else type(self)
        a, b = (each if type(each) is kind else kind(each, 0) for each in args[1:])
        return kind(np.where(args[0], a.value, b.value), np.where(args[0], a.slope, b.slope))


def _times(a: Any, b: Any) -> Any:
    """Most derivatives are 1 or -1, by which it does not pay to multiply."""
    for sign, other in (a, b), (b, a):
        if type(sign) is int and abs(sign) == 1:
            return other if sign == 1 else -other
    return a * b
