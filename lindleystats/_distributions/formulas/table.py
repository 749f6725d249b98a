"""A formula's distribution function, from its probabilities at a few dozen values.

Point masses cut its range into *pieces*. Each is made when it is first needed, and holds the normal
score of the cdf along an `Axis`.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from ..._core.aliases import Array
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.roots import least_float
from ..._core.progress import progress
from .survey import NODE_EFFORT, Survey

DEEPEST = 11.5  # the score of a probability just under 1e-30
# The score of 1e-12. Beyond it, a node of three inputs or more gets a tenth of the effort.
_PROMISED = 7.04
_STRIDE = 1.5  # between the first nodes, in scores
_MARCH = 22  # the most of those on each side
_FINEST = 1e-4  # the least rtol that a table aims at
_HOPELESS = 0.05  # a relative error beyond which no deeper node is tried


class Entry(NamedTuple):
    """The normal score of the cdf, its slope, and the relative error of the smaller tail."""

    score: Array
    slope: Array
    error: Array


class ScoreTable:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.rtol = survey, max(survey.expression.rtol, _FINEST)
        self.node_rtol = 0.7 * self.rtol
        self._pieces: dict[int, _Level | _Curve] = {}

    @cached_property
    def edges(self) -> Array:
        return np.union1d(self.survey.ends, self.survey.masses)

    def _piece(self, i: int) -> "_Level | _Curve":
        """That from edge i to just below the next."""
        if i not in self._pieces:
            low, high = self.edges[i : i + 2].tolist()
            self._pieces[i] = self._level(low, high) or _Curve(self, low, high)
        return self._pieces[i]

    def _level(self, low: float, high: float) -> "_Level | None":
        """The piece, if the cdf hardly rises in it, or if it lies beyond the table's reach."""
        survey, last = self.survey, float(np.nextafter(high, low))
        start, stop = survey.rough_scores(np.array([low, last]))[0]
        if start > DEEPEST or stop < -DEEPEST:
            return _Level(min(start, stop, key=abs), 1.0)
        if low not in survey.masses or high not in survey.masses:
            return None
        (start, error), (stop, _) = (survey.score(t, self.node_rtol) for t in (low, last))
        rise = max(stop - start, 0) * (min(abs(start), abs(stop)) + 0.8)
        return _Level(start, error + rise) if rise <= self.rtol / 2 else None

    def __call__(self, t: Array) -> Entry:
        places = self.edges.searchsorted(t, "right") - 1
        entry = np.zeros((3, *np.shape(t)))
        entry[0] = np.where(places < 0, -np.inf, np.inf)
        for i in np.unique(places).tolist():
            if 0 <= i < self.edges.size - 1:
                entry[:, places == i] = self._piece(i)(t[places == i])
        return Entry(*entry)

    def quantiles(self, z: Array) -> Array:
        low, high = (np.full(z.shape, end) for end in self.survey.ends)
        return least_float(lambda t: self(t).score >= z, low, high)

    @cached_property
    def knots(self) -> Array:
        """The nodes, and both sides of each edge: a quadrature then has each jump by itself."""
        inner = [self._piece(i).knots for i in range(self.edges.size - 1)]
        room = 1e-12 * np.maximum(np.abs(self.edges), np.diff(self.edges).min(initial=1.0))
        return np.unique(np.concatenate([self.edges - room, self.edges + room, *inner]))


class _Level(NamedTuple):
    """A piece in which the formula takes next to no values."""

    score: float
    error: float
    knots = np.empty(0)

    def __call__(self, t: Array) -> Array:
        return np.outer([self.score, 0, self.error], np.ones(t.size))


class _Curve:
    """``errors`` are relative to the smaller tail, with one for each gap between the ``nodes``."""

    def __init__(self, table: ScoreTable, low: float, high: float) -> None:
        self.survey, self.rtol, self.low, self.high = table.survey, table.rtol, low, high
        self.axis, size = self.survey.axis(low, high), self.survey.expression.size
        # Each kink of the cdf takes dozens of nodes. Few inputs make many kinks, and cheap nodes.
        most = 90 + 900 // size**2
        found: dict[float, tuple[float, float]] = {}
        with progress("formula", most) as advance:

            def visit(y: float) -> tuple[float, float]:
                if y not in found:
                    inner = (z for at, (z, _) in found.items() if 0 < at * y < y * y)
                    deep = size > 2 and any(abs(z) > _PROMISED for z in inner)
                    effort = NODE_EFFORT / (10 if deep else 1)
                    t = float(self._position(np.array(y)))
                    found[y] = self.survey.estimated_score(t, table.node_rtol, effort)
                    advance(1)
                return found[y]

            for side, end in [(-1, low), (1, high)]:
                self._march(visit, side, float(self.axis.coordinate(np.array(end))))
            while (wanted := self._fit(found)).size and len(found) < most:
                for y in wanted[: most - len(found)].tolist():
                    visit(y)

    def _position(self, y: Array) -> Array:
        return self.axis.position(y).clip(self.low, np.nextafter(self.high, self.low))

    def _march(self, visit: Callable[[float], tuple[float, float]], side: int, last: float) -> None:
        """Lay nodes outwards, to a tail of 1e-30 or to a point mass, which lies at ``last``."""
        y, z, step = 0.0, visit(0.0)[0], min(0.25, abs(last) / 2)
        for _ in range(_MARCH):
            ahead = last if 1.3 * step > abs(last - y) else y + side * step
            here, there = self._position(np.array([y, ahead]))
            if side * z > DEEPEST or here == there or step < min(0.01, abs(last) / 4):
                break
            # A step may pass the true end of the formula's values.
            at_end = ahead != last and not self.survey.resolves(there)
            if at_end or abs(reached := visit(ahead)[0]) > DEEPEST + 3 * _STRIDE:
                step /= 3
                continue
            if visit(ahead)[1] > _HOPELESS:
                break
            factor = np.clip(_STRIDE / max(abs(reached - z), 1e-3), 0.4, 2)
            y, z, step = ahead, reached, step * factor

    def _fit(self, found: dict[float, tuple[float, float]]) -> Array:
        """Fit the curve to what has been found, and return the places that need a node."""
        y, z, errors = np.transpose([(y, *found[y]) for y in sorted(found)])
        kept = np.abs(z) <= DEEPEST + 3 * _STRIDE
        y, z, errors = y[kept], np.maximum.accumulate(z[kept]), errors[kept]
        degree = min(5, y.size - 1)
        smooth, rival = (interpolate.make_interp_spline(y, z, k) for k in (degree, degree - 1))
        middles, safe = (y[:-1] + y[1:]) / 2, _rising(y, z, smooth(y, 1))
        # Resample the quintic spline on a finer grid in each gap where it increases. In the other
        # gaps use the monotone cubic, since a cdf must not fall.
        fine = np.linspace(y[:-1], y[1:], 9)
        rising = (smooth(fine, 1) > 0).all(axis=0)
        values = np.where(rising, smooth(fine), safe(fine))[:-1].T.ravel()
        places = np.append(fine[:-1].T.ravel(), y[-1])
        self.curve = _rising(places, np.append(values, z[-1]), smooth(places, 1))
        curve = self.curve(fine)
        doubt = np.maximum(np.abs(rival(fine) - curve).max(axis=0), self._unseen(fine, curve))
        # The cdf never falls, so it is known as well as its rise over the gap.
        doubt = np.minimum(doubt, np.diff(z)) * (np.abs(self.curve(middles)) + 1)
        self.nodes, self.errors = y, np.maximum(errors[:-1], errors[1:]) + doubt
        depth = np.minimum(np.abs(z[:-1]), np.abs(z[1:]))
        rough = self.errors > np.maximum(self.rtol, 1.5 * (self.errors - doubt))
        rough &= (depth < DEEPEST) & (np.diff(y) > 1e-6)
        return middles[rough][np.argsort(depth[rough])]

    def _unseen(self, fine: Array, curve: Array) -> Array:
        """By how much the survey departs from the curve inside each gap, more than at its nodes.

        Nodes alone can look smooth with a wiggle between them.
        """
        z, errors = self.survey.rough_scores(self._position(fine))
        gaps = np.abs(z - curve)
        beyond_noise = (gaps - 2 * errors / (np.abs(curve) + 0.8)).max(axis=0)
        return np.fmax(beyond_noise - gaps[[0, -1]].max(axis=0), 0)

    def __call__(self, t: Array) -> Array:
        """Beyond the nodes, the score goes straight on."""
        y = self.axis.coordinate(t)
        z, slope = self.curve.continued(y)
        errors = self.errors[self.nodes[1:-1].searchsorted(y)]
        errors = np.where((y < self.nodes[0]) | (y > self.nodes[-1]), 1.0, errors)
        slope = np.where(np.isfinite(y), slope.clip(0) * self.axis.slope(t), 0)
        return np.array([z, slope, errors])

    @property
    def knots(self) -> Array:
        return self._position(self.nodes)


def _rising(x: Array, values: Array, slopes: Array) -> Piecewise:
    """Slopes of at most three times the secants keep a cubic from turning back."""
    secants = np.pad(np.diff(values) / np.diff(x), 1, "edge").clip(0)
    slopes = slopes.clip(0, 3 * np.minimum(secants[:-1], secants[1:]))
    return Piecewise.of(interpolate.CubicHermiteSpline(x, values, slopes))
