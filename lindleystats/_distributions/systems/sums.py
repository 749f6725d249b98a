"""The life of a cold-standby system: the sum of its parts, exact where it can be."""

from collections.abc import Sequence

import numpy as np

from ..._core.aliases import Real
from ..families import hypoexpon
from ..variables.composite import Mixture
from ..variables.defective import Never, failing
from ..variables.reading import member
from ..variables.variable import LAST, Variable, common_shape
from .convolution import convolve
from .gamma_sum import GammaSum, Terms, add, is_close, multiple, one_rate

_MAX_CONVOLVED = 20


def total(parts: Sequence[Variable], n: int) -> Variable:
    """The sum of n copies of each part."""
    if len(parts) * n == 1:
        return parts[0]
    if any(part.defective for part in parts):  # the sum is finite only if every part is
        log_share = n * sum(part.log_tail(np.full(part.shape or 1, LAST), False) for part in parts)
        log_share = np.reshape(log_share, common_shape(*parts))[()]
        weights = np.exp(log_share), -np.expm1(log_share)
        return Mixture([total([*map(failing, parts)], n), Never()], weights)
    shape = common_shape(*parts)
    groups: list[tuple[Real, Terms]] = []  # the gamma mixtures, added up by scale
    others, loc = [], 0.0
    for part in parts:
        if (found := one_rate(part, shape)) is None:
            others.append(part)
        else:
            loc = loc + n * part.loc
            _add_to(groups, *found, n)
        _check_count(len(groups) + n * len(others), len(parts) * n)
    if not others and len(groups) == 2 and all(np.all(terms.shapes == 1) for _, terms in groups):
        return member(hypoexpon, tuple(1 / scale for scale, _ in groups), loc, 1.0)
    sums = [GammaSum(terms, scale, shape) for scale, terms in groups]
    if shape and (others or len(sums) > 1):
        raise ValueError(
            "standby needs a numerical convolution for these parts, which takes no array "
            "parameters; build one system for each set of parameters."
        )
    return convolve([*others, *sums], [n] * len(others) + [1] * len(sums)).affine(loc)


def _add_to(groups: list[tuple[Real, Terms]], scale: Real, terms: Terms, n: int) -> None:
    terms = multiple(terms, n)
    for i, (known, earlier) in enumerate(groups):
        if is_close(scale, known):
            groups[i] = known, add(earlier, terms)
            return
    groups.append((scale, terms))


def _check_count(convolved: int, count: int) -> None:
    if convolved > _MAX_CONVOLVED:
        raise ValueError(
            f"standby needs a numerical convolution of these {count:,} parts, and the limit is "
            f"{_MAX_CONVOLVED}; only gamma mixtures of one rate add up in any number."
        )
