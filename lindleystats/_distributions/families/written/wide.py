"""Numbers on which a formula keeps its digits as it is printed, and tells when it has not.

In floats, ``1 - (1 - exp(-x)) ** a`` is 0 from x = 38 on, and ``a**k / gamma(k)`` soon overflows.
A `Wide` number is ``factor * exp(exponent)``. The exponent is ordinarily 0. It takes what a float
cannot hold: a size beyond its range, or a correction too small to show in it. So the first formula
subtracts the factors 1 and 1, exactly, and then finds its digits in the exponent.

numpy's functions pass such a number to `Wide.__array_ufunc__`, so a formula need not know of it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

from ...._core.aliases import Real
from ...._core.numerics.logarithms import EPS, TINY

_SLIGHT = 1e-3  # a relative correction that goes into the exponent
_REACH = 345.0  # the greatest logarithm of a factor, so that the product of two is a float
_ROUNDING = 8 * EPS  # that a factor has gathered from a few operations


class Wide(NDArrayOperatorsMixin):
    """``error`` bounds the relative error, apart from the rounding of a factor that is not `exact`.

    That rounding counts only when a subtraction magnifies it. Two factors that cancel exactly are
    taken to have been rounded alike.
    """

    def __init__(self, factor: Real, exponent: Real = 0.0, error: Real = 0.0, exact: bool = False):
        self.factor, self.exponent, self.error, self.exact = factor, exponent, error, exact

    @classmethod
    def of(cls, given: Any) -> "Wide":
        """A constant is exact. An array comes from a function that may have rounded it to 1."""
        if isinstance(given, Wide):
            return given
        if type(given) in (int, float):
            return cls(np.asarray(given, float), exact=True)
        return _in_range(np.asarray(given, float), 0.0, EPS)

    @property
    def value(self) -> Real:
        half = np.exp(self.exponent / 2)  # the whole may overflow where the product does not
        return self.factor * half * half

    @property
    def log(self) -> Real:
        """Of the absolute value."""
        return np.log(np.abs(self.factor)) + self.exponent

    def __array__(self, dtype: Any = None, copy: Any = None) -> Real:
        return np.asarray(self.value, dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None) -> Any:
        if method != "__call__" or any(map(_is_foreign, inputs)):
            return NotImplemented
        if rule := RULES.get(ufunc):
            return rule(*map(Wide.of, inputs))
        return _in_floats(ufunc, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if any(map(_is_foreign, args)):
            return NotImplemented
        if function is not np.where:
            return function(*map(unwrapped, args), **kwargs)
        condition, a, b = np.asarray(args[0]), Wide.of(args[1]), Wide.of(args[2])
        pairs = (a.factor, b.factor), (a.exponent, b.exponent), (a.error, b.error)
        factor, exponent, error = (np.where(condition, *pair) for pair in pairs)
        return Wide(factor, exponent, error, a.exact and b.exact)


def _is_foreign(given: Any) -> bool:
    return isinstance(given, NDArrayOperatorsMixin) and not isinstance(given, Wide)


def unwrapped(given: Any) -> Any:
    """An argument of one of numpy's functions, in floats."""
    if isinstance(given, list | tuple):
        return type(given)(map(unwrapped, given))
    return getattr(given, "value", given)


def _in_floats(function: Callable[..., Real], *inputs: Any) -> Any:
    """Any other function. Its error is how far its arguments' errors move it."""
    values = function(*map(unwrapped, inputs))
    if values.dtype.kind != "f":
        return values
    nudged = (
        each.value * (1 - (each.error + _ROUNDING * (not each.exact)))
        if isinstance(each, Wide)
        else each
        for each in inputs
    )
    change = np.abs(function(*nudged) - values)
    return _with_error(values, 0.0, change + EPS * np.abs(values))


def _with_error(factor: Real, exponent: Real, error: Real) -> Wide:
    """The error is the factor's, and absolute. A factor of 0 is then about that large."""
    factor = np.where(factor == 0, error, factor)
    return _in_range(factor, exponent, np.where(error == 0, 0.0, error / np.abs(factor)))


def _in_range(factor: Real, exponent: Real, error: Real) -> Wide:
    size = np.abs(factor)
    if np.count_nonzero(far := (size > np.exp(_REACH)) | ((size < np.exp(-_REACH)) & (size > 0))):
        exponent = exponent + np.where(far, np.log(size), 0.0)
        factor, error = np.where(far, np.sign(factor), factor), error + far * _REACH * EPS
    return Wide(factor, exponent, error)


def _bounded(a: Wide) -> Wide:
    """Only a number that was given can be out of range."""
    return _in_range(a.factor, a.exponent, a.error) if a.exact else a


def _multiply(a: Wide, b: Wide) -> Wide:
    a, b = map(_bounded, (a, b))
    return _in_range(a.factor * b.factor, a.exponent + b.exponent, a.error + b.error)


def _divide(a: Wide, b: Wide) -> Wide:
    a, b = map(_bounded, (a, b))
    return _in_range(a.factor / b.factor, a.exponent - b.exponent, a.error + b.error)


def _negative(a: Wide) -> Wide:
    return Wide(-a.factor, a.exponent, a.error, a.exact)


def _joined(first: Real, second: Real) -> tuple[Real, Real]:
    """The factor and the exponent of the sum of two floats."""
    slight = np.abs(second) < _SLIGHT * np.abs(first)
    return np.where(slight, first, first + second), np.log1p(np.where(slight, second / first, 0.0))


def _add(a: Wide, b: Wide) -> Wide:
    # Both are put in units of the larger one's exponential.
    swap = np.less(a.log, b.log)
    large, small = np.where(swap, b.factor, a.factor), np.where(swap, a.factor, b.factor)
    exponent = np.where(swap, b.exponent, a.exponent)
    gap = np.where(swap, a.exponent - b.exponent, b.exponent - a.exponent)
    scaled = np.where(small == 0, 0.0, small * np.exp(gap))
    # Terms of like size may cancel, so their factors are added apart from their corrections.
    alike = (np.abs(gap) < 1) & (np.abs(scaled) >= _SLIGHT * np.abs(large))
    first = np.where(alike, large + small, large)
    second = np.where(alike, small * np.expm1(gap), scaled)
    factor, correction = _joined(first, second)

    error = np.where(scaled == 0, 0.0, np.abs(scaled) * np.where(swap, a.error, b.error))
    error += (small != 0) * TINY * np.abs(large)  # a smaller correction underflows
    error += np.abs(large) * np.where(swap, b.error, a.error) + EPS * np.abs(second)
    if not (a.exact and b.exact):
        cancels = (np.abs(first) < np.abs(large) / 2) & ((first != 0) | (second == 0))
        error += cancels * _ROUNDING * np.abs(large)
    # Equal numbers without error, as in c - 1 at c = 1, give exactly 0, which may become a power.
    error = np.where((factor == 0) & (a.error + b.error == 0), 0.0, error)
    total = _with_error(factor, exponent + correction, error)
    return Wide(total.factor, total.exponent, total.error + EPS * np.abs(total.exponent))


def _exponential(base: Callable[[Real], Real], log_base: Real, power: Wide) -> Wide:
    """``base(power)``, which is ``exp(log_base * power)`` apart from its sign."""
    apart = np.abs(power.exponent) < _SLIGHT
    main = np.where(apart, power.factor, power.value)
    log = np.where(main == 0, 0.0, main * log_base)
    ordinary = (np.abs(log) > _SLIGHT) & (np.abs(log) < _REACH)
    exponent = log * np.where(apart, np.expm1(power.exponent), 0.0)
    exponent = np.where(np.isinf(log), log, exponent + np.where(ordinary, 0.0, log))
    error = np.abs(log) * power.error + EPS * np.abs(exponent) + (power.factor != 0) * TINY
    factor, zero = base(np.where(ordinary, main, 0.0)), log == -np.inf
    # A power of 0 is exactly 0 or infinite, and must not give its error to the rest of a formula.
    error = np.where(np.isinf(log), 0.0, error)
    return Wide(np.where(zero, 0.0, factor), np.where(zero, 0.0, exponent), error)


def _exp(a: Wide) -> Wide:
    return _exponential(np.exp, 1.0, a)


def _power(a: Wide, b: Wide) -> Wide:
    size, power = np.abs(a.factor), b.value
    result = _exponential(lambda main: size**main, np.log(size), b)
    sign = np.sign(a.factor) ** power if np.count_nonzero(a.factor < 0) else 1.0
    exponent = np.where(power == 0, 0.0, power * a.exponent)
    error = result.error + np.abs(power) * a.error + np.abs(exponent) * (b.error + EPS)
    return Wide(sign * result.factor, result.exponent + exponent, error)


def _log(a: Wide) -> Wide:
    factor, exponent = _joined(np.log(a.factor), a.exponent)
    error = a.error + (a.factor != 1) * (not a.exact) * _ROUNDING * (np.abs(factor) < _SLIGHT)
    return _with_error(factor, exponent, error)


def _by_logarithm(log_function: Callable[..., Real]) -> Callable[..., Wide]:
    return lambda *inputs: _exp(_in_floats(log_function, *inputs))


# Functions that are written in terms of the others.
COMPOSED: dict[Any, Callable[..., Any]] = {
    np.reciprocal: lambda a: 1 / a,
    np.float_power: lambda a, b: a**b,
    np.square: lambda a: a * a,
    np.sqrt: lambda a: a**0.5,
    np.expm1: lambda a: np.exp(a) - 1,
    np.log1p: lambda a: np.log(1 + a),
    np.sinh: lambda a: (np.exp(a) - np.exp(-a)) / 2,
    np.cosh: lambda a: (np.exp(a) + np.exp(-a)) / 2,
    np.tanh: lambda a: 2 / (1 + np.exp(-2 * a)) - 1,
    special.expit: lambda a: 1 / (1 + np.exp(-a)),
}
RULES: dict[Any, Callable[..., Any]] = COMPOSED | {
    np.add: _add,
    np.subtract: lambda a, b: _add(a, _negative(b)),
    np.negative: _negative,
    np.positive: lambda a: a,
    np.absolute: lambda a: Wide(np.abs(a.factor), a.exponent, a.error, a.exact),
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.exp: _exp,
    np.log: _log,
    special.ndtr: _by_logarithm(special.log_ndtr),
    special.beta: _by_logarithm(special.betaln),
    special.gamma: lambda a: _by_logarithm(special.gammaln)(a) * Wide(special.gammasgn(a.value)),
}
