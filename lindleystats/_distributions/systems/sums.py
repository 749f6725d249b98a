"""The life of a cold-standby system: the sum of its parts, exact where it can be."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._core.aliases import Real
from ..families import hypoexpon
from ..variables.composite import Mixture
from ..variables.defective import Never, failing
from ..variables.on_demand import OnDemand, mass_at_zero
from ..variables.reading import member
from ..variables.truncated import Truncated
from ..variables.variable import LAST, Variable, common_shape
from .convolution import convolve
from .gamma_sum import GammaSum, Terms, add, is_close, multiple, one_rate
from .order_statistics import Extreme

MAX_CONVOLVED = 20
_MAX_TERMS = 32


def total(parts: Sequence[Variable], n: int) -> Variable:
    """The sum of n copies of each part."""
    if len(parts) * n == 1:
        return parts[0]
    if any(map(_may_never_fail, parts)):  # the sum is finite only if every part is
        log_share = n * sum(part.log_tail(np.full(part.shape or 1, LAST), False) for part in parts)
        log_share = np.reshape(log_share, common_shape(*parts))[()]
        weights = np.exp(log_share), -np.expm1(log_share)
        return Mixture([total([*map(failing, parts)], n), Never()], weights)
    if any(part.has_demands for part in parts):
        return _over_failed_starts(parts, n)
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


def _may_never_fail(part: Variable) -> bool:
    """In series with an ordinary life, a part that fails on demand is sure to fail in the end."""
    return part.defective and (not part.has_demands or bool(np.any(part.never)))


def _over_failed_starts(parts: Sequence[Variable], n: int) -> Variable:
    """A mixture over which parts have failed from the start, since a convolution takes no jumps."""
    terms: list[tuple[Real, list[Variable]]] = [(1.0, [])]
    for part in parts:
        failed, started, life = _split_at_start(part)
        counts = [k for k in range(n + 1) if np.any(_binomial(k, n, started, failed))]
        if len(terms) * len(counts) > _MAX_TERMS:
            raise ValueError(
                "standby needs a sum for each set of spares that may start, and the limit is "
                f"{_MAX_TERMS} sets: {_MAX_TERMS - 1} identical spares that may fail on demand, "
                "passed once with n, or 5 different ones. Use fewer."
            )
        terms = [
            (weight * _binomial(k, n, started, failed), lives + [life] * k)
            for weight, lives in terms
            for k in counts
        ]
    sums = [total(lives, 1) if lives else OnDemand(1.0, 0.0) for _, lives in terms]
    return Mixture(sums, [weight for weight, _ in terms])


def _binomial(k: int, n: int, p: Real, q: Real) -> Real:
    return special.binom(n, k) * p**k * q ** (n - k)


def _split_at_start(part: Variable) -> tuple[Real, Real, Variable]:
    """The probabilities that a life is 0 and that it is not, and the life given that it is not."""
    if not part.has_demands:
        return 0.0, 1.0, part
    failed, zero = mass_at_zero(part), np.zeros(part.shape or 1)
    before = part.losing_ties(False)
    below, above = (tail.reshape(part.shape)[()] for tail in (before.cdf(zero), part.sf(zero)))
    if not np.any(started := below + above):
        return 1.0, 0.0, part
    if not np.any(below):
        return failed, started, _started(part)
    sides = _Beside(before, -np.inf, 0.0), _Beside(part, 0.0, np.inf)
    return failed, started, Mixture(sides, [below / started, above / started])


def _started(part: Variable) -> Variable:
    """A life given that it is positive. That of a series system is so if every part's is."""
    if not part.has_demands:
        return part
    if not (isinstance(part, Extreme) and part.k == part.total):
        return _Beside(part, 0.0, np.inf)
    lives = [_started(own) for own in part.parts if not isinstance(own, OnDemand)]
    return lives[0] if len(lives) * part.n == 1 else Extreme(len(lives) * part.n, lives, part.n)


class _Beside(Truncated):
    """A life on one side of its jump."""

    def _adopt(self, parts: Sequence[Variable]) -> None:
        super()._adopt(parts)
        self.has_demands = False


def _add_to(groups: list[tuple[Real, Terms]], scale: Real, terms: Terms, n: int) -> None:
    terms = multiple(terms, n)
    for i, (known, earlier) in enumerate(groups):
        if is_close(scale, known):
            groups[i] = known, add(earlier, terms)
            return
    groups.append((scale, terms))


def _check_count(convolved: int, count: int) -> None:
    if convolved > MAX_CONVOLVED:
        raise ValueError(
            f"standby needs a numerical convolution of these {count:,} parts, and the limit is "
            f"{MAX_CONVOLVED}; only gamma mixtures of one rate add up in any number."
        )
