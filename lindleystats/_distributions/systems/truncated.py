"""A distribution, given that its value lies between two limits."""

import reprlib
from typing import Any

import numpy as np

from ..._core.aliases import Distribution, Real
from ..families.counts import FrozenCounts
from ..variables.reading import describe, floats
from ..variables.truncated import Truncated, TruncatedCounts
from ..variables.variable import common_shape
from .parts import read_parts
from .system import FrozenSystem, Named, system


class FrozenTruncated(FrozenSystem):
    _default = None


class FrozenTruncatedCounts(Named, FrozenCounts):
    _default = None


def truncated(X: Distribution, low: Real = None, high: Real = None) -> FrozenSystem:
    (part,) = read_parts([X], "truncated")
    ends = _read_end(low, "low", -np.inf), _read_end(high, "high", np.inf)
    try:
        shape = common_shape(part, *ends)
    except ValueError:
        raise ValueError("low, high and the parameters of X must broadcast together.") from None
    between = "above low and up to high" if part.discrete else "between them"
    with np.errstate(all="ignore"):
        if part.discrete:
            variable: Truncated = TruncatedCounts(part, *map(np.floor, ends))
        else:
            variable = Truncated(part, *ends)
        for wrong, problem in [
            (~np.less(*ends), "low must be below high"),
            (~(variable.log_mass > -np.inf), f"{describe(X)} has no probability {between}"),
        ]:
            if np.any(wrong):
                first = np.broadcast_to(wrong, shape).argmax()
                start, stop = (np.broadcast_to(end, shape).flat[first] for end in ends)
                raise ValueError(f"low is {start:g} and high is {stop:g}, but {problem}.")
    kind = FrozenTruncatedCounts if part.discrete else FrozenTruncated
    return system(variable, "truncated", X, kind=kind, low=low, high=high)


def _read_end(given: Any, name: str, default: float) -> Real:
    try:
        return default if given is None else floats(given)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} is {reprlib.repr(given)}; pass a number, or None for no limit."
        ) from None
