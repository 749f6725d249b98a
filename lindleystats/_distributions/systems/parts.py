"""Reading and checking the arguments of a system."""

import numbers
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Distribution
from ..variables.point_masses import PointMasses
from ..variables.reading import read
from ..variables.variable import Variable

MAX_COPIES = 1_000_000
MAX_DIFFERENT = 1_000


def whole_number(value: Any, name: str, most: int, why: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {reprlib.repr(value)}; pass a positive integer.")
    if not 1 <= float(value) < np.inf or float(value) % 1:
        raise ValueError(f"{name} is {value}; pass a positive integer.")
    if float(value) > most:
        raise ValueError(f"{name} is {value}, but {why} is {most:,}; pass at most that.")
    return int(float(value))


def copies(n: Any) -> int:
    return whole_number(n, "n", MAX_COPIES, "the limit for identical parts")


def read_parts(given: Sequence[Distribution], system: str, noun: str = "part") -> list[Variable]:
    copied = system not in ("mixture", "truncated", "cascade")  # the others take n= by keyword
    if not given:
        raise ValueError(f"{system} got no {noun}s; pass at least one distribution.")
    if len(given) > MAX_DIFFERENT:
        raise ValueError(
            f"{system} got {len(given):,} {noun}s, and the limit is {MAX_DIFFERENT:,} different "
            f"ones{'; pass identical parts once, with n' * copied}."
        )
    names = [f"{noun} {i} of {system}" for i in range(1, len(given) + 1)]
    parts = [_read(*each) for each in zip(given, names)]
    counts = [part.discrete and not isinstance(part.source, numbers.Real) for part in parts]
    if system in ("mixture", "truncated") and any(counts):
        for part, name in zip(parts, names):
            _require_counts(part, name, names[counts.index(True)])
    else:
        for part, name in zip(parts, names):
            _require_continuous(part, name, copied)
    check_shapes(parts, f"the {noun}s of {system}")
    return parts


def check_shapes(parts: Sequence[Variable], name: str) -> None:
    if shapes := {part.shape for part in parts if part.shape}:
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            raise ValueError(
                f"{name} have parameters of shapes {sorted(shapes)}, which do "
                "not broadcast; give them one shape."
            ) from None


def read_part(given: Distribution, name: str) -> Variable:
    _require_continuous(part := _read(given, name), name)
    return part


def _read(given: Distribution, name: str) -> Variable:
    if isinstance(given, list | tuple) and given and hasattr(given[0], "cdf"):
        raise TypeError(f"{name} is a list of distributions; pass them one by one, or with a *.")
    return read(given, name)


def _require_continuous(part: Variable, name: str, copied: bool = False) -> None:
    if part.discrete:
        advice = ", and a count of copies is passed by keyword, as n=3" * copied
        raise TypeError(
            f"{name} is a number or a discrete distribution; parts must be continuous{advice}. For "
            "a part that has failed with the probability p, pass ls.on_demand(p)."
        )


def _require_counts(part: Variable, name: str, beside: str) -> None:
    if not part.discrete:
        raise TypeError(
            f"{name} is continuous, but {beside} is discrete; pass parts of one kind. "
            "ls.generate.discretized turns a continuous family into one of counts."
        )
    values = np.append(part.loc, part.values if isinstance(part, PointMasses) else 0)
    if (fractional := values[values % 1 != 0]).size:
        raise ValueError(
            f"{name} has {fractional[0]:g} as its loc or as a value; counts must be whole numbers."
        )


def refuse_inner_masses(whole: Variable, system: str) -> None:
    """A part's mass on an end of its support must not fall inside the system's."""
    for part in getattr(whole, "parts", []):
        for side, mass in enumerate(part.end_masses()):
            if not np.count_nonzero(mass) or whole.rtol:
                continue
            (low, high), end = whole.support(), part.support()[side]
            if whole.addends() or np.any((mass > 0) & (low < end) & (end < high)):
                raise ValueError(
                    f"a part of {system} is not continuous: {np.max(mass):.3g} of its units never "
                    "fail, and lie on an end of its support. Build the system from the "
                    "limited_failure lives, without inverse or unit."
                )
