"""The moments of a life whose remaining strength goes through the same cycle for ever.

Its survival function has kinks in every period, too many for a quadrature over the ages. But a part
of a given strength survives each period with the same chance, so its sum over them has a formula.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from .._core.aliases import Array
from .._core.numerics.logarithms import LOG_ROOT_TWO_PI, log1mexp
from .._core.numerics.quadrature import Panels, integrate, sorted_edges
from .._distributions.variables.normal_scores import at_scores
from .._distributions.variables.variable import Variable
from .age_survey import Cycle

# Takes strengths and ages. Gives the mean number of loads by then that would have broken a part.
Expected: TypeAlias = Callable[[Array, Array], Array]

_SCORES = np.arange(-37.0, 37.5, 2)  # of the strength
_NEGLIGIBLE = 35.0  # a fall in the logarithm of an integrand
_NODES, _WEIGHTS = special.roots_legendre(12)  # in each piece of a period


def cyclic_moments(
    life: Variable, strength: Variable, expected: Expected, cycle: Cycle, order: int
) -> tuple[Array, Array] | None:
    """The raw moments from order 1 up, and their errors; None if they rest on the far strengths."""
    knots = np.array(life.knots())
    within = knots[(cycle.start - cycle.period < knots) & (knots < cycle.start)]
    phases = np.unique([0, *(within - (cycle.start - cycle.period)), cycle.period])
    orders, moments = np.arange(1, order + 1), np.full((2, order), [[np.inf], [0.0]])

    def log_late(z: Array, k: int) -> Array:
        logs = _log_late(expected, at_scores(strength, z.ravel()), cycle, phases, k)
        return logs.reshape(z.shape) - z * z / 2 - LOG_ROOT_TWO_PI

    for k in orders.tolist():
        logs = log_late(_SCORES, k)
        seen = logs[logs < np.inf]  # for the strongest parts, the chance of failing may underflow
        if seen.size > 1 and seen[-1] > seen[-2]:
            break
        if seen.size < 2 or seen[-1] > seen.max() - _NEGLIGIBLE:
            return None
        kept = _SCORES[: seen.size][seen >= seen.max() - _NEGLIGIBLE]
        edges = np.union1d(np.append(kept, [kept[0] - 2, kept[-1] + 2]), 0)[None]
        late = integrate(lambda z, _, k=k: log_late(z, k), Panels.between(edges), np.zeros(1))  # type: ignore[misc]
        moments[:, k - 1] = np.ravel(late)
    finite = orders[moments[0] < np.inf]

    def log_early(t: Array, owner: Any) -> Array:
        # The orders mostly share their ages.
        ages, place = np.unique(t, return_inverse=True)
        k = finite[owner]
        return np.log(k) + (k - 1) * np.log(t) + life.log_tail(ages, upper=True)[place]

    edges = sorted_edges([*knots], life.scale, 0.0, cycle.start, finite.size)
    totals, errors = integrate(log_early, Panels.between(edges), moments[0, : finite.size])
    moments[0, : finite.size] = totals
    moments[1, : finite.size] += errors
    return moments[0], moments[1]


def _log_late(expected: Expected, x: Array, cycle: Cycle, phases: Array, k: int) -> Array:
    """For each strength, the log of the integral of k t**(k - 1) sf(t) from the cycle's start on.

    That start is dozens of pieces into the life. So a part that reaches it is unlikely to fail in
    any one piece, and a fixed rule serves.
    """
    start, period, _ = cycle
    widths = np.diff(phases)[:, None] / 2
    offsets, weights = (phases[:-1, None] + widths * (1 + _NODES)).ravel(), widths * _WEIGHTS
    spent = expected(x[:, None], start + np.append(offsets, [0, period])[None])
    each = spent[:, -1] - spent[:, -2]
    # The sum of j**m q**j over the periods j is a polynomial in q over (1 - q)**(m + 1).
    terms = []
    for m in range(k):
        rest = np.exp(-spent[:, :-2]) @ (weights.ravel() * (start + offsets) ** (k - 1 - m))
        powers = np.polyval(_eulerian(m), np.exp(-each)) * period**m * math.comb(k - 1, m)
        terms.append(np.log(k * rest * powers) - (m + 1) * log1mexp(each))
    return np.where(np.exp(-spent[:, -2]) > 0, np.logaddexp.reduce(terms), -np.inf)


def _eulerian(m: int) -> Array:
    """The coefficients of that polynomial, highest first."""
    series = np.convolve(np.arange(m + 1.0) ** m, np.polynomial.polynomial.polypow([1, -1], m + 1))
    return series[m::-1].astype(float)
