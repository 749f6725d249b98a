"""The probabilities of the strips and rectangles in which censored pairs lie."""

import itertools
from typing import TypeAlias

import numpy as np
from scipy import special

from .._core.aliases import Real
from .._core.numerics.logarithms import Tails, log_gap, log_total
from .copula import Copula

Span: TypeAlias = tuple[Tails, Tails]

# The tanh-sinh rule, whose nodes crowd towards the ends, where the integrand is steep.
_STEP = 0.14
_GRID = _STEP * np.arange(-22, 23)
_SHARES = Tails.from_log_odds(np.pi * np.sinh(_GRID))
_LOG_WEIGHTS = np.log(special.softmax(np.log(np.cosh(_GRID)) + sum(_SHARES)))


def _is_open(end: Tails) -> bool:
    return bool(np.all(np.minimum(*end) == -np.inf))


def log_strip(copula: Copula, span: Span, v: Tails) -> Real:
    """log P(U is in the span | V = v)."""
    low, high = (end if _is_open(end) else copula._conditional(end, v) for end in span)
    return log_gap(low, high)


def log_rectangle(copula: Copula, first: Span, second: Span) -> Real:
    """log P(U is in the first span, and V in the second).

    A sum of values of the copula would cancel in the tails, and some copulas have no formula.
    So the strips are integrated, across the narrower side.
    """
    turn = log_gap(*first) < log_gap(*second)
    if turn.all() or not turn.any():
        pair = (copula._transposed(), second, first) if turn.any() else (copula, first, second)
        return _integral(*pair)
    shape = np.broadcast_shapes(turn.shape, copula.shape)
    result, copula = np.empty(shape), copula.flatten(shape)
    for chosen in np.broadcast_to(turn, shape), np.broadcast_to(~turn, shape):
        ends = [Tails(*(np.broadcast_to(t, shape)[chosen] for t in e)) for e in (*first, *second)]
        own = copula.take(chosen.ravel())
        result[chosen] = log_rectangle(own, (ends[0], ends[1]), (ends[2], ends[3]))
    return result


def _integral(copula: Copula, span: Span, across: Span) -> Real:
    """Under strong dependence a strip's probability leaps at the diagonal, so it is cut there."""
    rising, (low, high) = copula.tau >= 0, (end.log_odds for end in across)
    cuts = [np.where(rising, 1, -1) * end.log_odds for end in span if not _is_open(end)]
    cuts = [np.minimum(*cuts), np.maximum(*cuts)] if len(cuts) > 1 else cuts
    edges = [Tails.from_log_odds(np.clip(cut, low, high)[..., None]) for cut in (low, *cuts, high)]
    copula = copula.map(lambda values: values[..., None])
    first, last = (Tails(end.lower[..., None], end.upper[..., None]) for end in span)
    total: Real = -np.inf
    for start, stop in itertools.pairwise(edges):
        if ((width := log_gap(start, stop)) > -np.inf).any():
            v = Tails.from_smaller(
                np.logaddexp(start.lower, width + _SHARES.lower),
                np.logaddexp(stop.upper, width + _SHARES.upper),
            )
            terms = log_strip(copula, (first, last), v) + width + _LOG_WEIGHTS
            total = np.logaddexp(total, log_total(terms, axis=-1))
    return total
