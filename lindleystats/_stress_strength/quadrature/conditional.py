"""R under a copula or below an upper stress: an average, over the strength, of the chance to hold.

As for independent pairs, the integral is against the strength's cdf, so it needs no density. The
integrand is no longer monotone. But it is made of monotone functions, whose values at the ends of a
panel bound it, and a panel is split until each of them is smooth there or cannot matter.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.logarithms import Tails
from ..._core.numerics.quadrature import (
    Panels,
    integration_rule,
    refine,
    roughness,
    sorted_edges,
    stieltjes,
)
from ..._distributions.copula_rectangles import log_rectangle
from ..._distributions.variables.composite import finest
from ..._distributions.variables.variable import LAST, Variable
from ..contest import Contest
from .discrete import at_or_below, atoms, is_number, just_below, masses

_ROUNDING = 4e-16  # of a tail, relative to its size
_RESOLVED = 1e-6  # a roughness of the strength's cdf, relative to its rise across a panel
_NARROW = 1e-4  # a panel's mass over its tail's, below which subtracting loses too much
_STEEP = 3.0  # a fall in the logarithm, from one node to the next, that could hide a peak


def conditional_chance(contest: Contest, count: int, holds: bool) -> tuple[Array, Array]:
    """R if ``holds`` and the failure probability if not, with its error, once flattened."""
    if count == 1:  # a count's list of values needs scalar parameters
        contest = contest.take(0)
    average = _sum if contest.X.discrete else _integral
    if all(part.exact_tails for part in contest.variables):
        return average(contest, count, holds)
    # The tails' own errors count by how far they can move the result.
    value, error = average(contest.with_accurate_tails(np.inf), count, holds)
    moved, _ = average(contest.with_accurate_tails(np.inf, -1), count, holds)
    return value, error + np.abs(moved - value)


class _Integrand(NamedTuple):
    """``alone + first * second``, a row for each panel.

    R's is the chance of exceeding Y times that of staying below Z. The failure probability's is the
    chance of not exceeding Y, plus that of exceeding it times that of reaching Z.
    """

    alone: Array
    first: Array
    second: Array

    @classmethod
    def of(cls, below: Array, above: Array, Z: Variable | None, x: Array, holds: bool) -> Any:
        if Z is None:
            return cls(below if holds else above, *np.zeros((2, len(x), 1)))
        return cls(np.zeros((len(x), 1)), below, Z.sf(x)) if holds else cls(above, below, Z.cdf(x))

    def values(self, count: int) -> Array:
        alone, first, second = (part[:, :count] for part in self)
        return alone + first * second

    def extreme(self, reduce: Any) -> Array:
        alone, first, second = (reduce(part, axis=1) for part in self)
        return alone + first * second


def _sum(contest: Contest, count: int, holds: bool) -> tuple[Array, Array]:
    X, Y, Z, _ = contest.take(np.arange(count)[:, None])
    x = np.zeros((count, 1)) + atoms(X, "the strength X")
    before = just_below(Y, x)  # a tie is a failure
    z = at_or_below(Z, x) if Z else x
    chances = _Integrand.of(Y.cdf(before), Y.sf(before), Z, z, holds).values(x.shape[1])
    return (chances * masses(X, x)).sum(axis=1), np.zeros(count)


def _integral(contest: Contest, count: int, holds: bool) -> tuple[Array, Array]:
    contest, scale = _centred(contest)
    knots = [knot for part in contest.variables for knot in part.knots()]
    (low, high), known = contest.X.support(), np.zeros(count)
    if contest.X.defective and any(part.defective for part in contest.variables[1:]):
        high, known = LAST, known + _at_infinity(contest, count, holds)
    edges = sorted_edges(knots, scale, low, high, count)
    for part in contest.variables:
        if part.discrete and not is_number(part):
            jumps = np.clip(atoms(part, "a stress"), edges[:, :1], edges[:, -1:])
            edges = np.sort(np.hstack([edges, jumps]), axis=1)
    strength = contest.X.take(np.arange(count)[:, None])
    weighty = (strength.cdf(edges[:, 1:]) > 0) & (strength.sf(edges[:, :-1]) > 0)

    def rule(x: Array, growth: Array, owner: Any) -> tuple[Array, Array, Array]:
        return _rule(contest, holds, x, growth, owner)

    return refine(rule, Panels.between(edges, weighty), known)


def _at_infinity(contest: Contest, count: int, holds: bool) -> Real:
    """The share of the units whose strength is infinite. They tie with an infinite stress."""
    X, Y, Z, copula = contest
    if Z is not None:  # no upper stress lies above them
        return X.never * (not holds)
    assert copula is not None
    u, v = (part.tails(np.full(count, LAST)) for part in (X, Y))
    bottom, top = Tails.of(np.zeros(count)), Tails.of(np.ones(count))
    return np.exp(log_rectangle(copula, (u, top), (bottom, v) if holds else (v, top)))


def _centred(contest: Contest) -> tuple[Contest, Real]:
    """Floats are densest around 0. A finite end of X goes there, unless a part is very narrow."""
    narrowest, scale = finest([part for part in contest.variables if not part.discrete])
    low, high = contest.X.support()
    end = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0.0))
    origin = np.where(scale < 0.01 * np.abs(narrowest - end), narrowest, end)[()]
    if np.any(origin):
        X, Y, Z, copula = contest
        contest = Contest(X.affine(-origin), Y.affine(-origin), Z and Z.affine(-origin), copula)
    return contest, scale


def _chances(contest: Contest, holds: bool, x: Array, F: Array, S: Array) -> _Integrand:
    """At the nodes, where X has these tails. Under a copula two more columns bound the others."""
    _, Y, Z, copula = contest
    # A discrete stress jumps only between panels, so it is read in the middle of each.
    middle = np.broadcast_to(x[:, [x.shape[1] // 2]], x.shape)
    y, z = (middle if part and part.discrete else x for part in (Y, Z))
    below, above = Y.cdf(y), Y.sf(y)
    if copula is not None:
        nodes = np.arange(x.shape[1])
        columns, crossed = np.append(nodes, [0, -1]), np.append(nodes, [-1, 0])
        u = Tails.from_smaller(np.log(below[:, columns]), np.log(above[:, columns]))
        v = Tails.from_smaller(np.log(F[:, crossed]), np.log(S[:, crossed]))
        below, above = map(np.exp, copula._transposed()._conditional(u, v))
    return _Integrand.of(below, above, Z, z, holds)


def _rule(
    contest: Contest, holds: bool, x: Array, growth: Array, owner: Any
) -> tuple[Array, Array, Array]:
    own, size = contest.take(owner[:, None]), x.shape[1]
    F, S = own.X.cdf(x), own.X.sf(x)
    v = np.where(F[:, :1] < 0.5, F - F[:, :1], S[:, :1] - S)
    mass, tail = np.abs(v[:, -1]), np.minimum(F[:, -1], S[:, 0])
    integrand = _chances(own, holds, x, F, S)
    chances, least, most = integrand.values(size), *map(integrand.extreme, (np.min, np.max))
    value = np.clip(stieltjes(chances, v), least * mass, most * mass)

    rough = roughness(chances)
    if own.Z is not None:
        first, second = integrand.first[:, :size], integrand.second
        rough += roughness(first) * second.max(axis=1) + roughness(second) * first.max(axis=1)
    if own.copula is not None:
        rough += _hidden_peak(chances)
    uneven = roughness(v)
    spread = np.where(uneven > _RESOLVED * mass, most - least, np.ptp(chances, axis=1))
    error = np.minimum(rough * mass + uneven * spread, (most - least) * mass)
    rounding = _ROUNDING * tail * chances.max(axis=1)

    if (at := np.flatnonzero((mass < _NARROW * tail) & (np.abs(growth) < _NARROW))).size:
        logs = np.log(chances[at]) + contest.X.take(owner[at, None]).logpdf(x[at])
        sums, doubt, _ = integration_rule(lambda *_: logs)(x[at], growth[at], owner[at])
        slack = error[at] + 100 * rounding[at]
        better = (doubt < slack) & (np.abs(sums - value[at]) <= slack)
        at = at[better]
        value[at], error[at], rounding[at] = sums[better], doubt[better], 0.0
    return value, error + rounding, least * mass


def _hidden_peak(chances: Array) -> Array:
    """How high the integrand may rise unseen beside its highest node, if it falls steeply there.

    Under strong dependence it is a narrow peak wherever the two cdfs come close without crossing.
    """
    logs, rows = np.log(np.maximum(chances, 1e-320)), np.arange(len(chances))
    top = logs.argmax(axis=1)
    before, after = (logs[rows, (top + step).clip(0, logs.shape[1] - 1)] for step in (-1, 1))
    fall = logs[rows, top] - np.minimum(before, after)
    return np.where(fall > _STEEP, np.exp(np.minimum(logs[rows, top] + fall, 0)), 0.0)
