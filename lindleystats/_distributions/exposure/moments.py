"""The moments of a life that spans too many periods of its course for a quadrature of each.

The age is a straight line in the exposure, plus a ripple that is the same in each period. Where the
density of the exposure changes little in a period, the two are independent, to within an error that
falls exponentially with the number of periods over which it changes. That fails only near the ends
of the support. So a smooth weight picks out the periods there, and they are summed step by step.
"""

import math

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..variables.summaries import central_moments
from ..variables.variable import Variable
from .clock import Clock

# In periods: how far from an end the weight falls to a half, the standard deviation of that fall,
# and how far it reaches. A ripple leaks through such a fall by exp(-(2 pi 1.5)**2 / 2) = 5e-20.
_HALF, _FALL, _REACH = 40, 1.5, 52
_TAILS = special.ndtr(np.linspace(-8.8, 0, 800))  # between whose quantiles the density is smooth
_CUTS = np.linspace(0, 1, 17)  # of a period, between which the weight is smooth
_NODES = 4


def periodic_moments(
    endurance: Variable, clock: Clock, member: int, course: int, order: int
) -> tuple[float, Array]:
    """A centre, and the moments about it from order 0 up."""
    table = clock.timetable
    steps, gain = table.course == course, clock.each_period[member, course]
    again, pace = table.again[course] - table.first[course], table.period[course] / gain
    # The exposure and the age at the ends of the steps. Ages are divided by the pace, which makes
    # the line's slope 1.
    exposures, ages = clock.before[member, steps], table.starts[steps] / pace
    exposures, ages = (np.append(each, each[again] + gain) for each in (exposures, ages))
    lag = ages[again] - exposures[again]
    ages -= lag

    centre, moments = central_moments(endurance, order)
    count = int(np.isfinite(moments).sum())
    z, weights = _gauss(exposures[again:], count // 2 + 1)
    ripple = _sums(np.interp(z, exposures, ages) - z, weights / gain, count)

    grid = np.union1d(endurance.quantile(_TAILS), endurance.quantile(_TAILS, upper=True))
    low, high = max(grid[0], exposures[again]), float(endurance.support()[1])
    exact, line = np.zeros(count), moments[:count].copy()
    for period in _near_the_ends((np.array([low, high]) - exposures[again]) // gain):
        shift, edges = period * gain, exposures[again if period else 0 :]
        cuts = np.append(grid - shift, edges[-1] - gain * _CUTS)
        z, weights = _gauss(np.union1d(edges, cuts.clip(edges[0], edges[-1])), _NODES)
        inwards = np.array([z + shift - low, high - z - shift]) / gain
        weights *= 1 - special.ndtr((inwards - _HALF) / _FALL).prod(axis=0)
        weights *= np.where(z + shift > grid[0], endurance.pdf(z + shift), 0)
        exact += _sums(np.interp(z, exposures, ages) + (shift - centre), weights, count)
        line -= _sums(z + (shift - centre), weights, count)
    for k in range(count):
        exact[k] += sum(math.comb(k, j) * line[j] * ripple[k - j] for j in range(k + 1))
    return (centre + lag) * pace, np.append(exact, moments[count:]) * pace ** np.arange(order + 1)


def _near_the_ends(ends: Array) -> Array:
    """The periods that the weight reaches. The first also has any steps that do not repeat."""
    near = np.add.outer(ends[np.isfinite(ends)], np.arange(-_REACH, _REACH + 1))
    return np.union1d(0, near[(near >= ends[0]) & ~(near > ends[1])])


def _gauss(edges: Array, size: int) -> tuple[Array, Array]:
    """The nodes and the weights of Gauss's rule in each piece."""
    nodes, weights = special.roots_sh_legendre(size)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def _sums(x: Array, weights: Array, count: int) -> Array:
    """Of the first few powers of x."""
    return weights @ np.vander(x, count, increasing=True)
