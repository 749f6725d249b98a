"""A stand-in for the log-density of a posterior from very many rows, which is dear to evaluate.

With many failures it is a polynomial wherever it matters. With few, most rows are survivors, which
can be merged with their neighbours. Either is used only if it agrees with the density at a test.
"""

import copy
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.arrays import blocks
from ..._core.numerics.importance import Proposal, heaviness_for
from ..._core.numerics.lattice import lattice
from .density import PosteriorDensity
from .emulation import monomials

LogDensity = Callable[[Array], Array]

_MANY_ROWS, _BINS = 5000, 1024
_TESTED = 128  # points
_TOLERANCE = 1e-3  # of the log-density at the mode; it grows with the fall from there
_DEEP = 40.0  # a fall beyond which a point has no weight
_REACH = 11.0  # standard deviations beyond a typical point, which is a fall of 60 or more
_MOST_TERMS, _DEGREES = 500, range(2, 7)
_BLOCK = 2**11  # points


@np.errstate(all="ignore")
def quick_log_density(density: PosteriorDensity, proposal: Proposal) -> LogDensity:
    """Up to a constant. The proposal has the coordinates in the order of ``shapes_first``."""
    if density.sample.lower.size < _MANY_ROWS:
        return density.log
    order, mode = density.shapes_first[0], density.modes.points[:1]
    drawn = proposal.draw(lattice(_TESTED, order.size), heaviness_for(order.size))[0]
    z = np.vstack([mode, drawn[:, np.argsort(order)]])
    falls = _falls(density.log(z))
    for candidate in _candidates(density):
        if (np.abs(_falls(candidate(z)) - falls) < _TOLERANCE * (1 + np.abs(falls))).all():
            return candidate
    return density.log


def _falls(logs: Array) -> Array:
    return np.minimum(logs[0] - logs, _DEEP)


def _candidates(density: PosteriorDensity) -> Iterator[LogDensity]:
    size = density.origin.size
    degrees = [k for k in _DEGREES if math.comb(size + k, k) <= _MOST_TERMS]
    if degrees and len(density.modes.points) == 1:
        yield from _polynomial(density, degrees[-1])
    merged = copy.copy(density)
    merged.likelihood = density.likelihood.on(density.sample.sketch(_BINS))
    yield merged.log


def _polynomial(density: PosteriorDensity, degree: int) -> Iterator[LogDensity]:
    """By least squares in a ball around the mode, beyond which the density is taken as 0.

    There is none if the density has not died away at the edge of the ball.
    """
    (mode,), (top,), (frame,) = density.modes
    frame, count = frame * (np.sqrt(mode.size) + _REACH), 3 * math.comb(mode.size + degree, degree)
    u = np.random.default_rng(0).standard_normal((count, mode.size))
    u *= (np.linspace(0, 1, count) / np.linalg.norm(u, axis=1))[:, None]
    logs = density.log(mode + u @ frame.T) - top
    if not np.isfinite(logs).all() or logs[-count // 10 :].max() > -_DEEP:
        return
    emphasis = 1 / (1 + np.abs(logs))
    terms = np.linalg.lstsq((monomials(u, degree) * emphasis).T, logs * emphasis)[0]

    def log(z: Array) -> Array:
        u = np.linalg.solve(frame, (z - mode).T).T
        sums = np.concatenate([terms @ monomials(u[at], degree) for at in blocks(len(u), _BLOCK)])
        return np.where(np.vecdot(u, u) < 1, sums, -np.inf)

    yield log
