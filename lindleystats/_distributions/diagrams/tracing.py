"""A user's function that says when a system works, traced into gates."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from .logic import Gate, Logic

_SLACK = 1e-9  # for weights whose sum is rounded


def _refuse_negation(*_: Any) -> NoReturn:
    raise ValueError(
        "function negates a part, or asks that few work. It must say when the system works, and "
        "a part's failure must never help. Use &, | and sums such as (a + b + c >= 2)."
    )


class _Traced:
    """What a function's arguments, and its sums of them, have in common."""

    __array_ufunc__ = None  # so that a numpy number times a part comes here
    __invert__ = __neg__ = __sub__ = __rsub__ = __xor__ = __rxor__ = _refuse_negation
    __lt__ = __le__ = __ne__ = _refuse_negation
    terms: list[tuple[float, "Condition"]]

    def __eq__(self, other: object) -> NoReturn:
        raise ValueError("function compares with ==; write (a + b + c >= 2), or the part alone.")

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "function uses and, or, not, if, min, max, any or all on its parts, which Python "
            "cannot trace. Use &, | and sums such as (a + b + c >= 2), with their parentheses."
        )

    def as_sum(self) -> "Sum":
        raise NotImplementedError

    def __add__(self, other: Any) -> "Sum":
        own = self.as_sum()
        if isinstance(other, _Traced):
            other = other.as_sum()
            return Sum(own.terms + other.terms, own.constant + other.constant)
        return Sum(own.terms, own.constant + _number(other))

    def __mul__(self, other: Any) -> Any:
        if isinstance(self, Condition) and isinstance(other, Condition):
            return self & other
        if (factor := _number(other)) < 0:
            _refuse_negation()
        own = self.as_sum()
        return Sum([(factor * weight, gate) for weight, gate in own.terms], factor * own.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __ge__(self, other: Any) -> "Condition":
        return Condition(self.as_sum().terms, _number(other) - self.as_sum().constant - _SLACK)

    def __gt__(self, other: Any) -> "Condition":
        return Condition(self.as_sum().terms, _number(other) - self.as_sum().constant + _SLACK)


def _number(given: Any) -> float:
    if isinstance(given, _Traced):
        raise ValueError(
            "function sets a sum of parts against other parts. Compare a sum with a number, in "
            "parentheses: power & (a + b + c >= 2)."
        )
    if not isinstance(given, (int, float, numbers.Real, np.bool_)) or given != given:
        raise TypeError(f"function combines a part with {given!r}; use parts and numbers.")
    return float(given)


class Sum(_Traced):
    def __init__(self, terms: list[tuple[float, "Condition"]], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def as_sum(self) -> "Sum":
        return self

    def __and__(self, other: Any) -> NoReturn:
        _refuse_sum()

    __rand__ = __or__ = __ror__ = __and__


def _refuse_sum() -> NoReturn:
    raise ValueError(
        "function uses a sum or a number where a condition belongs. Compare each sum with a "
        "number, in parentheses: power & (a + b + c >= 2)."
    )


class Condition(_Traced):
    """It works if the weights of its terms that work reach ``need``; or it is one ``part``."""

    def __init__(
        self, terms: list[tuple[float, "Condition"]], need: float, kind: str = "", part: int = -1
    ) -> None:
        self.terms, self.need, self.kind, self.part = terms, need, kind, part

    def as_sum(self) -> Sum:
        return Sum([(1.0, self)])

    def _with(self, other: Any, kind: str) -> "Condition":
        other = _condition(other)
        terms = self.terms if self.kind == kind else [(1.0, self)]
        terms = terms + (other.terms if other.kind == kind else [(1.0, other)])
        return Condition(terms, len(terms) if kind == "all" else 1, kind)

    def __and__(self, other: Any) -> "Condition":
        return self._with(other, "all")

    def __or__(self, other: Any) -> "Condition":
        return self._with(other, "any")

    __rand__, __ror__ = __and__, __or__


def _condition(given: Any) -> Condition:
    if isinstance(given, Condition):
        return given
    return Condition([], 0 if given else 1) if isinstance(given, bool | np.bool_) else _refuse_sum()


def traced(function: Callable[..., Any], names: Sequence[str]) -> Logic:
    """A loop replaces recursion, which Python limits."""
    parts = {name: Condition([], 0, "", i) for i, name in enumerate(names)}
    waiting = [(top := _condition(function(**parts)), iter(top.terms))]
    gates: list[Gate] = []
    places: dict[int, int] = {}
    while waiting:
        condition, terms = waiting[-1]
        for _, own in terms:
            if id(own) in places:
                continue
            if own.terms:
                waiting.append((own, iter(own.terms)))
                break
            places[id(own)] = len(gates)
            gates.append(Gate((), own.need, None, own.part))
        else:
            waiting.pop()
            places[id(condition)] = len(gates)
            inputs = [places[id(own)] for _, own in condition.terms]
            weights = None if condition.kind else [weight for weight, _ in condition.terms]
            gates.append(Gate(inputs, condition.need, weights, condition.part))
    return Logic(gates)
