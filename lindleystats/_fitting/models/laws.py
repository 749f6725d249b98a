"""The standard laws that a location and a scale turn into families, with their derivatives.

Each function takes the standardised value z. It returns the logarithm of a density or of a tail,
and that logarithm's first and second derivatives in z, as new arrays. If the law has a shape t, the
function takes that too, and goes on with the derivatives in t, in z and t, and in t twice.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import patch
from ..._core.numerics.logarithms import LOG_LARGE, LOG_ROOT_TWO_PI, Positive, Tails
from ..._distributions.families.hints import Lifetimes
from ..._distributions.families.kernels.two_gammas import Lindley

Terms: TypeAlias = tuple[Array, ...]

_FAR = 30.0  # beyond it, the normal's hazard comes from its asymptotic series
_EXCESS = [706, -74, 10, -2, 1]  # z times that hazard's excess over z, in powers of 1 / z**2


class Law(NamedTuple):
    """A function for each kind of row that has one bound, under the name of that kind."""

    exact: Callable[..., Terms]
    right: Callable[..., Terms]
    left: Callable[..., Terms]

    def reflected(self) -> "Law":
        """The law of -z."""
        return Law(*(partial(_reflected, own) for own in (self.exact, self.left, self.right)))


def _reflected(function: Callable[..., Terms], z: Array, *shape: Real) -> Terms:
    terms = function(-z, *shape)
    return tuple(-each if i in (1, 4) else each for i, each in enumerate(terms))


def _normal_exact(z: Array) -> Terms:
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full(z.shape, -1.0)


def _normal_right(z: Array) -> Terms:
    term = special.log_ndtr(-z)
    hazard = np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - term)
    excess = hazard - z
    if np.count_nonzero(far := z > _FAR):  # both subtractions cancel there
        excess = patch(excess, far, lambda z: np.polyval(_EXCESS, z**-2.0) / z, z)
        hazard = np.where(far, z + excess, hazard)
    return term, (slope := -hazard), slope * excess


def _logistic_exact(z: Array) -> Terms:
    term, slope, bend = _logistic_right(z)
    return z + 2 * term, 1 + 2 * slope, 2 * bend


def _logistic_right(z: Array) -> Terms:
    odds = np.exp(-np.abs(z))  # of the smaller tail
    term = -np.maximum(z, 0) - np.log1p(odds)
    return term, np.expm1(term), -odds / (1 + odds) ** 2


def _extreme_value_exact(z: Array) -> Terms:
    bend = -np.exp(z)
    return z + bend, 1 + bend, bend


def _extreme_value_right(z: Array) -> Terms:
    term = -np.exp(z)
    return term, term, term


def _extreme_value_left(z: Array) -> Terms:
    u = Positive.exp(np.minimum(z, LOG_LARGE))
    term = Tails.from_cumulative_hazard(u).lower
    slope = np.exp(u.log - u.value - term)
    return term, slope, slope * (1 - u.value - slope)


# The logarithm of a Lindley variable with the rate 1. Its shape t is the log-odds of v against w,
# and with u = exp(z) its survival function is (1 + v u) exp(-u).


def _lindley_exact(z: Array, t: Real) -> Terms:
    u, v, w = np.exp(z), special.expit(t), special.expit(-t)
    tilt = w + (second := v * u)
    share = second / tilt
    spread = share * (w / tilt)
    return z - u + np.log(tilt), 1 - u + share, spread - u, share - v, spread, spread - v * w


def _lindley_right(z: Array, t: Real) -> Terms:
    u, v, w = np.exp(np.minimum(z, LOG_LARGE)), special.expit(t), special.expit(-t)
    rest = 1 / (1 + (second := v * u))
    share = second * rest
    spread = share * rest
    by_z = np.log1p(second) - u, -u * (share + w * rest), spread - u
    return *by_z, w * share, w * spread, w * (w * spread - v * share)


def _lindley_left(z: Array, t: Real) -> Terms:
    z = np.minimum(z, LOG_LARGE)
    u, v, w = np.exp(z), special.expit(t), special.expit(-t)
    term = Lindley(1.0, w, v).tails(Positive(u, z)).lower
    ratio, tilt = np.exp(z - u - term), w + v * u  # the ratio is u exp(-u) over the cdf
    slope, pull = ratio * tilt, -v * w * ratio
    by_z = term, slope, slope * (2 - u - w / tilt - slope)
    return *by_z, pull, pull * (1 - u - slope), pull * (w - v - pull)


NORMAL = Law(_normal_exact, _normal_right, partial(_reflected, _normal_right))
LOGISTIC = Law(_logistic_exact, _logistic_right, partial(_reflected, _logistic_right))
SMALLEST_EXTREME = Law(_extreme_value_exact, _extreme_value_right, _extreme_value_left)
LARGEST_EXTREME = SMALLEST_EXTREME.reflected()
LOG_LINDLEY = Law(_lindley_exact, _lindley_right, _lindley_left)
LOG_INVERSE_LINDLEY = LOG_LINDLEY.reflected()


class Standard(NamedTuple):
    """How a family comes from a `Law`, which is None if it has a kink or an end.

    The logarithms of a ``logarithmic`` family follow the law. Their location is the logarithm of
    the family's scale, and their scale is its shape to the ``power``, or 1 if it has no shape.
    """

    law: Any
    logarithmic: bool = False
    power: int = 0

    @property
    def exponent(self) -> int:
        """The same for the parameter that sets the law's scale, whether a shape or the scale."""
        return self.power or 1

    def straightened(self, lives: Lifetimes) -> Lifetimes:
        """On the axis of the law, from lives that have any held loc taken out."""
        return Lifetimes(np.log(lives.x), *lives[1:]) if self.logarithmic else lives


STANDARDS = {
    type(stats.norm): Standard(NORMAL),
    type(stats.logistic): Standard(LOGISTIC),
    type(stats.gumbel_l): Standard(SMALLEST_EXTREME),
    type(stats.gumbel_r): Standard(LARGEST_EXTREME),
    type(stats.lognorm): Standard(NORMAL, True, 1),
    type(stats.fisk): Standard(LOGISTIC, True, -1),
    type(stats.weibull_min): Standard(SMALLEST_EXTREME, True, -1),
    type(stats.invweibull): Standard(LARGEST_EXTREME, True, -1),
    type(stats.expon): Standard(SMALLEST_EXTREME, True),
    type(stats.loglaplace): Standard(None, True, -1),
    type(stats.pareto): Standard(None, True, -1),
    type(stats.powerlaw): Standard(None, True, -1),
}
