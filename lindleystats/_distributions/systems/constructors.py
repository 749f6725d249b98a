"""Mixtures, and series, parallel, k-out-of-n and cold-standby systems, of distributions.

The public functions of the same names document these, and let sources be parts too.
"""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.aliases import Distribution, Real
from ..diagrams.logic import Vote
from ..formulas.formula import Formula
from ..formulas.joining import Choice, joined, refuse_arrays, rtol_of
from ..sharing import Input, Makeup
from ..variables.composite import Mixture
from ..variables.reading import floats
from ..variables.variable import Variable
from .joined import assembled
from .k_out_of_n import KOutOfN
from .order_statistics import Extreme, Identical
from .parts import copies, read_parts, whole_number
from .sums import MAX_CONVOLVED, total
from .system import FrozenCountMixture, FrozenMixture, FrozenSystem, system

_MAX_DEPTH = 1_000


def mixture(components: Sequence[Distribution], shares: Sequence[Real]) -> FrozenMixture:
    parts = read_parts(components, "mixture", "component")
    variable = Mixture(parts, shares)  # a unit is of one component, so none depends on another
    options: Any = {"makeup": Makeup.of("mixture", Choice(shares), parts), "independent": False}
    kind = FrozenCountMixture if variable.discrete else FrozenMixture
    return system(variable, "mixture", components, shares, kind=kind, **options)


def read_shares(weights: Any, count: int) -> tuple[Real, ...]:
    """A user's weights for so many components, scaled so that they sum to 1."""
    if not count:
        raise ValueError("mixture got no components; pass at least one distribution.")
    try:
        shares = [floats(weight) for weight in weights]
        whole = sum(shares)
    except (TypeError, ValueError):
        problem = "are not a sequence of numbers"
    else:
        if len(shares) != count:
            problem = f"have length {len(shares)}"
        elif not all(np.all(share >= 0) for share in shares):
            problem = "include a negative value or nan"
        elif not np.all(abs(whole - 1) < 2e-7):  # float32 is this coarse
            problem = f"sum to {np.ravel(whole)[np.argmax(abs(whole - 1))]:.10g}"
        else:
            return tuple(share / whole for share in shares)
    raise ValueError(
        f"the weights {reprlib.repr(weights)} {problem}; pass one for each of the {count} "
        "components, not negative and with a sum of 1."
    )


def order_statistic(k: int, parts: Sequence[Variable], n: int) -> Variable:
    """The life of a system that works while k of its parts do. Each part comes n times."""
    total = len(parts) * n
    if total == 1:
        return parts[0]
    if k in (1, total):
        return Extreme(k, parts, n)
    if len(parts) == 1:
        return Identical(k, parts, n)
    if min(k, total - k + 1) > _MAX_DEPTH:
        raise ValueError(
            f"k is {k:,} of {total:,} parts that are not all alike; the limit is a k within "
            f"{_MAX_DEPTH:,} of 1 or of the number of parts."
        )
    return KOutOfN(k, parts, n)


def series(*parts: Distribution, n: int = 1, joint: Variable | None = None) -> FrozenSystem:
    variables, n = read_parts(parts, "series"), copies(n)
    return _vote("series", parts, len(parts) * n, variables, n, joint)


def parallel(*parts: Distribution, n: int = 1, joint: Variable | None = None) -> FrozenSystem:
    return _vote("parallel", parts, 1, read_parts(parts, "parallel"), copies(n), joint)


def k_out_of_n(
    k: int, *parts: Distribution, n: int = 1, joint: Variable | None = None
) -> FrozenSystem:
    k = whole_number(k, "k", max(len(parts), 1) * copies(n), "the number of parts")
    return _vote("k_out_of_n", (k, *parts), k, read_parts(parts, "k_out_of_n"), copies(n), joint)


def _vote(
    name: str, shown: Sequence[Any], k: int, parts: list[Variable], n: int, joint: Variable | None
) -> FrozenSystem:
    makeup = Makeup.of(name, Vote(k), parts, n)
    variable, kind = assembled(makeup, lambda: order_statistic(k, parts, n), joint)
    return system(variable, name, *shown, kind=kind, makeup=makeup, n=n)


def _sum(parts: list[Variable], n: int) -> Variable:
    """A convolution takes no point masses, so a formula that has any makes the sum a formula."""
    if len(parts) * n > MAX_CONVOLVED or not any(part.rtol and part.jumps() for part in parts):
        return total(parts, n)
    refuse_arrays(parts)
    makeup = Makeup("standby", sum, tuple(map(Input.of, parts * n)))
    return Formula(joined(makeup, rtol_of(makeup)))


@np.errstate(all="ignore")
def standby(*parts: Distribution, n: int = 1, joint: Variable | None = None) -> FrozenSystem:
    variables, n = read_parts(parts, "standby"), copies(n)
    makeup = Makeup.of("standby", sum, variables, n)
    variable, kind = assembled(makeup, lambda: _sum(variables, n), joint)
    return system(variable, "standby", *parts, kind=kind, makeup=makeup, n=n)
