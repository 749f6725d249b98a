"""A user's formula, called with one set of numbers at a time."""

import inspect
import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Distribution

# Each claim, and the name that messages give to the argument that comes before its shapes.
ARGUMENTS = {
    "pdf": "x",
    "pmf": "x",
    "cdf": "x",
    "sf": "x",
    "hazard": "x",
    "ppf": "p",
    "mean": None,
    "var": None,
    "moment": "order",
    "entropy": None,
    "mean_residual_life": "x",
    "mgf": "t",
    "stress_strength": None,
}


class Outcome(NamedTuple):
    """What a formula gave, which is NaN if it raised, and what numpy noticed on the way."""

    value: float
    left_the_floats: bool = False
    error: Exception | None = None


class Claim:
    """It is called with its point, if it has one, and then the values of its ``names``."""

    def __init__(self, name: str, function: Any, family: Distribution) -> None:
        self.name, self.function, self.argument = name, function, ARGUMENTS[name]
        self.paired = name == "stress_strength"
        self.shapes = (family.shapes or "").replace(",", " ").split()
        self.placed: list[str] = []
        self.by_name = False
        first = [self.argument] if self.argument else ["strength", "stress"] * self.paired
        example = f"lambda {', '.join(first + self.shapes * (not self.paired))}: ..."
        if not callable(function):
            raise TypeError(f"{name} is {reprlib.repr(function)}; pass a function, as in {example}")
        try:
            signature = inspect.signature(function)
        except ValueError:  # some built-in functions have none
            return
        own = list(signature.parameters.values())[len(first) :]
        named = {p.name for p in own if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        by_position = any(p.kind in (p.VAR_POSITIONAL, p.POSITIONAL_ONLY) for p in own)
        self.by_name = not self.paired and (named >= {*self.shapes} or not by_position)
        if self.by_name:
            takes_scale = hasattr(family, "pdf") or hasattr(family, "_placed_like")
            self.placed = [each for each in ["loc", *["scale"] * takes_scale] if each in named]
        try:
            args, kwds = self._arguments([1.0] * (len(first) + len(self.names)))
            signature.bind(*args, **kwds)
        except TypeError as error:
            raise TypeError(
                f"{name} takes {signature}, which does not suit the family: {error}. "
                f"Write it as {example}"
            ) from None

    @property
    def names(self) -> list[str]:
        return self.shapes + self.placed

    def __call__(self, inputs: Sequence[float]) -> Outcome:
        events: list[str] = []
        # numpy's floats overflow where Python's raise. Python's integers serve in a range.
        numbers = [value if isinstance(value, int) else np.float64(value) for value in inputs]
        try:
            with np.errstate(all="ignore", over="call", under="call", call=self._noting(events)):
                result = self._call(numbers)
        except (ArithmeticError, ValueError) as error:
            return Outcome(np.nan, isinstance(error, OverflowError), error)
        except Exception as error:
            if not self.may_decline(inputs):
                error.add_note(f"It was raised by the claim {self.name}, given {tuple(inputs)}.")
                raise
            return Outcome(np.nan, False, error)
        return Outcome(self._real(result), bool(events))

    def may_decline(self, inputs: Sequence[float]) -> bool:
        """A formula for the moments may be meant for the orders 1, 2, 3, ... alone."""
        return self.name == "moment" and (inputs[0] < 0 or bool(inputs[0] % 1))

    @staticmethod
    def _noting(events: list[str]) -> Any:
        return lambda kind, flag: events.append(kind)

    def _call(self, numbers: list[Any]) -> Any:
        args, kwds = self._arguments(numbers)
        try:
            return self.function(*args, **kwds)
        except (TypeError, IndexError, AttributeError) as error:
            if self.argument not in ("x", "p", "t"):
                raise
            try:  # it may be written for arrays alone
                return self.function(np.array([args[0]]), *args[1:], **kwds)
            except Exception:
                raise error from None

    def _arguments(self, numbers: list[Any]) -> tuple[list[Any], dict[str, Any]]:
        if self.paired:
            count = len(self.shapes)
            return [tuple(numbers[:count]), tuple(numbers[count : 2 * count])], {}
        if not self.by_name:
            return numbers, {}
        first = int(bool(self.argument))
        return numbers[:first], dict(zip(self.names, numbers[first:]))

    def _real(self, result: Any) -> float:
        try:
            if isinstance(result, str | bool | np.bool_):
                raise TypeError
            value = complex(np.asarray(result).item())
        except OverflowError:  # one of Python's integers
            return np.inf
        except (TypeError, ValueError):
            raise TypeError(
                f"{self.name} must return one number for one set of arguments, but gave "
                f"{reprlib.repr(result)}."
            ) from None
        # Lambert's W, in many a quantile function, is complex even where it is real.
        return value.real if abs(value.imag) <= 1e-12 * abs(value.real) else np.nan
