"""A formula's distribution function, from its probabilities at a few dozen values.

Point masses cut its range into *pieces*. One in which the formula has a density is a curve: the
normal score of the cdf along an `Axis`. The others are steps, and are read from a large sample.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from ..._core.aliases import Array
from ..._core.numerics.interpolation import Piecewise
from ..._core.numerics.rare_events.regions import LARGEST
from ..._core.numerics.roots import least_float
from ..._core.progress import progress
from .survey import Score, Survey

DEEPEST = 11.5  # the score of a probability just under 1e-30
_SEAM = 4.5  # the score at which each tail becomes a piece, which most uses never need
_STRIDE = 1.5  # between the first nodes, in scores
_MARCH = 22  # the most of those on each side
_FINEST = 1e-4  # the least rtol that a table aims at
_DENSE = 32  # different values in the survey's sample, which show that a piece has a density
_SMOOTH = 30  # nodes, more than a smooth curve needs
_PROBES = 2000
_MOST_STEPS = 200  # that are estimated by themselves
_MOST_NODES, _BUDGET = 1000, 2e8  # for a curve; a kink takes dozens of nodes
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
        self._curves: dict[int, _Curve] = {}

    @cached_property
    def _edges(self) -> Array:
        """Piece i runs from edge i to just below the next."""
        seams = self.survey.sample.quantiles(np.array([-_SEAM, _SEAM]))
        seams = seams[self.survey.resolves(seams)]
        return np.unique([*self.survey.ends, *self.survey.masses, *seams])

    @cached_property
    def _curved(self) -> np.ndarray:
        """The numbers of the pieces that have a density, and lie within the table's reach."""
        sample, edges = self.survey.sample, self._edges
        start, stop = (sample.scores(t)[0] for t in (edges[:-1], np.nextafter(edges[1:], -np.inf)))
        is_mass = np.isin(edges, self.survey.masses)
        dense = (sample.count_between(edges) >= _DENSE) | ~(is_mass[:-1] | is_mass[1:])
        return np.flatnonzero(dense & (start < DEEPEST) & (stop > -DEEPEST))

    def _curve(self, i: int) -> "_Curve":
        if i not in self._curves:
            self._curves[i] = _Curve(self, *self._edges[i : i + 2].tolist())
        return self._curves[i]

    def __call__(self, t: Array) -> Entry:
        pieces = self._edges.searchsorted(t, "right") - 1
        entry, curved = np.zeros((3, *np.shape(t))), np.isin(pieces, self._curved)
        entry[0] = np.where(pieces < 0, -np.inf, np.inf)
        for i in np.unique(pieces[curved]).tolist():
            entry[:, pieces == i] = self._curve(i)(t[pieces == i])
        if (stepped := ~curved & (pieces >= 0) & (pieces < self._edges.size - 1)).any():
            entry[::2, stepped] = self._on_steps(t[stepped], pieces[stepped])
        return Entry(*entry)

    def _on_steps(self, t: Array, pieces: np.ndarray) -> tuple[Array, Array]:
        """Where the sample is too rough, a step is estimated by itself."""
        z, errors = self.survey.fine_sample.scores(t)
        for i in np.intersect1d(pieces, self._rough_steps).tolist():
            there = pieces == i
            z[there], errors[there], _ = self.survey.score(float(self._edges[i]), self.node_rtol)
        return z, errors

    @cached_property
    def _rough_steps(self) -> np.ndarray:
        """The numbers of the level pieces that need it. If they are many, the likeliest."""
        sample = self.survey.fine_sample
        z, errors = sample.scores(self._edges[:-1])
        level = sample.count_between(self._edges) == 0
        rough = np.flatnonzero(level & (errors > self.rtol) & (np.abs(z) < DEEPEST))
        return rough[np.argsort(np.abs(z[rough]))[:_MOST_STEPS]]

    def quantiles(self, z: Array) -> Array:
        low, high = (np.full(z.shape, end) for end in self.survey.ends)

        def reached(t: Array) -> np.ndarray:
            # Where the cdf is level at the wanted height, noise must not decide which end is taken.
            score, slope, error = self(t)
            return score + (slope == 0) * np.minimum(error, self.rtol) / (np.abs(z) + 1) >= z

        return least_float(reached, low, high)

    @cached_property
    def jumps(self) -> Array:
        """The finite point masses that are large enough to show in the cdf."""
        masses = self.survey.masses[np.abs(self.survey.masses) < LARGEST]
        z, rise = self.survey.sample.scores(masses)[0], self.survey.rise_at(masses)
        return masses[~(rise < self.rtol) & ~(z - rise > DEEPEST) & (z > -DEEPEST)]

    @cached_property
    def knots(self) -> Array:
        """The nodes, and both sides of each jump: a quadrature then has the jump by itself."""
        nodes = [self._curve(i).knots for i in self._curved.tolist()]
        room = 1e-12 * np.maximum(np.abs(self.jumps), np.diff(self._edges).min(initial=1.0))
        sides = self.jumps - room, self.jumps + room
        return np.unique(np.concatenate([self.survey.ends, *sides, *nodes]))


class _Curve:
    """``errors`` are relative to the smaller tail, with one for each gap between the ``nodes``."""

    def __init__(self, table: ScoreTable, low: float, high: float) -> None:
        self.survey, self.rtol, self.low, self.high = table.survey, table.rtol, low, high
        self.axis = self.survey.axis(low, high)
        found: dict[float, Score] = {}
        with progress("formula", np.inf) as advance:

            def visit(y: float) -> Score:
                if y not in found:
                    found[y] = self._score(y, found, table.node_rtol)
                    advance(1)
                return found[y]

            for side, end in [(-1, low), (1, high)]:
                self._march(visit, side, float(self.axis.coordinate(np.array(end))))
            while (wanted := self._fit(found)).size and len(found) < _MOST_NODES:
                known = len(found)
                for y in wanted.tolist():
                    if sum(own.work for own in found.values()) < _BUDGET:
                        visit(y)
                    else:
                        found |= self._from_sample(y)
                if len(found) == known:
                    break

    def _score(self, y: float, found: dict[float, Score], rtol: float) -> Score:
        """Kinks and steps need many nodes close together, and one estimate serves several."""
        t = float(self._position(np.array(y)))
        estimated = [at for at, own in found.items() if own.work and own.error < rtol]
        if estimated and not self._is_smooth(len(found)):
            near = min(estimated, key=lambda at: abs(at - y))
            score = self.survey.stepped(float(self._position(np.array(near))), found[near], t)
            if score.error <= rtol:
                return score
        return self.survey.score(t, rtol)

    def _is_smooth(self, nodes: int) -> bool:
        return nodes <= _SMOOTH and self.survey.suits_lines and not self.survey.masses.size

    def _from_sample(self, y: float) -> dict[float, Score]:
        """A node that costs nothing, if it is clearly better than the curve."""
        z, error = map(float, self.survey.fine_sample.scores(self._position(np.array(y))))
        better = 3 * error < self.errors[self.nodes.searchsorted(y) - 1]
        return {y: Score(z, error)} if better else {}

    def _position(self, y: Array) -> Array:
        return self.axis.position(y).clip(self.low, np.nextafter(self.high, self.low))

    def _march(self, visit: Callable[[float], Score], side: int, last: float) -> None:
        """Lay nodes outwards, to a tail of 1e-30 or to the piece's edge, which lies at ``last``."""
        y, z, step = 0.0, visit(0.0).z, min(0.25, abs(last) / 2)
        if np.isfinite(last):
            visit(last)
        for _ in range(_MARCH):
            ahead = last if 1.3 * step > abs(last - y) else y + side * step
            here, there = self._position(np.array([y, ahead]))
            if side * z > DEEPEST or here == there or step < min(0.01, abs(last) / 4):
                break
            # A step may pass the true end of the formula's values.
            at_end = ahead != last and not self.survey.resolves(there)
            if at_end or abs(reached := visit(ahead).z) > DEEPEST + 3 * _STRIDE:
                step /= 3
                continue
            if visit(ahead).error > _HOPELESS:
                break
            factor = np.clip(_STRIDE / max(abs(reached - z), 1e-3), 0.4, 2)
            y, z, step = ahead, reached, step * factor

    def _fit(self, found: dict[float, Score]) -> Array:
        """Fit the curve to what has been found, and return the places that need a node."""
        y, z, errors, _ = np.transpose([(y, *found[y]) for y in sorted(found)])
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
        doubt = np.maximum(
            np.abs(rival(fine) - self.curve(fine)).max(axis=0), self._unseen(y, fine)
        )
        # The cdf never falls, so it is known as well as its rise over the gap.
        doubt = np.minimum(doubt, np.diff(z)) * (np.abs(self.curve(middles)) + 1)
        self.nodes, self.errors = y, np.maximum(errors[:-1], errors[1:]) + doubt
        depth = np.minimum(np.abs(z[:-1]), np.abs(z[1:]))
        rough = self.errors > np.maximum(self.rtol, 1.5 * (self.errors - doubt))
        rough &= (depth < DEEPEST) & (np.diff(y) > 1e-6)
        return middles[rough][np.argsort(depth[rough])]

    def _unseen(self, nodes: Array, grid: Array) -> Array:
        """By how much a sample departs from the curve inside each gap, more than at its nodes.

        Nodes alone can look smooth with a wiggle between them. After any sign that the formula
        is not smooth, the fine sample is worth its cost.
        """
        sample = self.survey.sample if self._is_smooth(nodes.size) else self.survey.fine_sample
        # The quantiles crowd where the cdf is steep, and the grid covers where it is level.
        scores = np.linspace(self.curve(nodes[0]), self.curve(nodes[-1]), _PROBES)
        probes = np.append(self.axis.coordinate(sample.quantiles(scores)), grid[1:-1])
        y = np.append(nodes, probes[(nodes[0] < probes) & (probes < nodes[-1])])
        z, errors = sample.scores(self._position(y))
        at_nodes, inside = np.split(np.abs(z - self.curve(y)), [nodes.size])
        noise = (1.5 * errors / (np.abs(z) + 0.8))[nodes.size :]
        worst = np.zeros(nodes.size - 1)
        np.fmax.at(worst, nodes.searchsorted(y[nodes.size :]) - 1, inside - noise)
        return np.fmax(worst - np.maximum(at_nodes[:-1], at_nodes[1:]), 0)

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
