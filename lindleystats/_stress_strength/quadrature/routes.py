"""The numerical route: blocks of parameter sets, and the choice of the smaller probability."""

import math

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import EPS
from ..._distributions.variables.area import area
from ..._distributions.variables.composite import finest
from ..._distributions.variables.defective import failing, finite_share
from ..._distributions.variables.variable import Variable
from ..accuracy import TOLERANCE
from ..contest import Contest
from .addends import sum_chance
from .conditional import conditional_chance
from .discrete import discrete_chance, is_number

_BLOCK = 128


def integrate_contest(contest: Contest, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """The reliability, the failure probability and the absolute error of both."""
    contest, count = contest.with_ties_lost().flatten(shape), math.prod(shape)
    results, (X, Y, Z, _) = np.empty((3, count)), contest
    cheap = X.exact_tails and Y.exact_tails and Z is None and (is_number(X) or is_number(Y))
    size = _BLOCK**2 if cheap else _BLOCK
    if Z is not None and any(v.discrete and not is_number(v) for v in contest.variables):
        size = 1  # there may be a million values to list
    with np.errstate(all="ignore"):
        for block in blocks(count, size):
            results[:, block] = _block(contest.take(block), block.stop - block.start)
    reliability, failure, error = results.reshape(3, *shape)
    return reliability, failure, error


def _block(contest: Contest, count: int) -> tuple[Array, Array, Array]:
    failure, error = _chance(contest, count, holds=False)
    reliability = 1 - failure
    if (small := (reliability < 0.1).nonzero()[0]).size:
        reliability[small], error[small] = _chance(contest.take(small), small.size, holds=True)
        failure[small] = 1 - reliability[small]
    X, Y, Z, copula = contest
    missed, unsure = _ties(X, Y, count)
    if Z is not None or copula is not None:
        upper = 0.0 if Z is None else sum(_ties(Z, X, count))
        return reliability, failure, error + missed + unsure + upper
    return reliability - missed, failure + missed, error + unsure + EPS * missed


def _ties(X: Variable, Y: Variable, count: int) -> tuple[Real, Real]:
    """The chances of ties with a mass on an end, which the sums take to lie just inside.

    Of the first, X was counted as the larger. The second may have been counted either way.
    """
    (x_first, x_last), (y_first, y_last) = X.end_masses(), Y.end_masses()
    if not any(map(np.count_nonzero, (x_first, x_last, y_first, y_last))):
        return 0.0, 0.0
    x_low, x_high, y_low, y_high = (np.full(count, end) for end in (*X.support(), *Y.support()))
    missed = x_first * (Y.pdf(x_low) if Y.discrete else y_last * (x_low == y_high))
    missed = missed + (y_last * X.pdf(y_high) if X.discrete else 0.0)
    return missed, x_first * y_first * (x_low == y_low) + x_last * y_last * (x_high == y_high)


def _chance(contest: Contest, count: int, holds: bool) -> tuple[Array, Array]:
    X, Y, Z, copula = contest
    if Z is not None or copula is not None:
        return conditional_chance(contest, count, holds)
    if X.discrete or Y.discrete:
        return discrete_chance(X, Y, count, holds)
    # Floats are densest around 0, so that is where the finer variable goes.
    origin, _ = finest([X, Y])
    if not np.any(origin):
        return _continuous_chance(X, Y, count, holds)
    chance, error = _continuous_chance(X.affine(-origin), Y.affine(-origin), count, holds)
    # Two systems may both have parts with a pole at 0, whose mass that move has rounded together.
    rough = error > TOLERANCE * chance
    if rough.any() and all(any(np.any(part.loc == 0) for part in V.leaves()) for V in (X, Y)):
        unmoved = _continuous_chance(X, Y, count, holds)
        chance, error = np.where(rough & (unmoved[1] < error), unmoved, (chance, error))
    return chance, error


def _continuous_chance(X: Variable, Y: Variable, count: int, holds: bool) -> tuple[Array, Array]:
    if found := sum_chance(X, Y, below=not holds) or sum_chance(Y, X, below=holds):
        return np.full(count, found[0]), np.full(count, found[1])
    if not (X.defective and Y.defective):
        return area(Y, X, count) if holds else area(X, Y, count)
    # Two units that never fail are tied, and a tie is a failure.
    chance, error = _chance(Contest(failing(X), failing(Y)), count, holds)
    x, y = finite_share(X), finite_share(Y)
    return x * y * chance + (X.never * y if holds else Y.never), x * y * error
