"""Climbing from many starts at once, and telling which of them reach the same peak.

Every search for several peaks uses this: those of a fit, of a mixture and of a posterior. The
objective is a loss, so a peak of the likelihood is one of its minima.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..aliases import Array
from .differentiation import Derivatives, Objective
from .newton import Descent, minimise
from .tolerances import DISTINCT, ROUGH

_NEAR = 0.5  # in coordinates: points further apart are on different peaks, however flat those are


class Round(NamedTuple):
    """A number of iterations, after which the best ``keep`` climbs and all converged ones stay."""

    iterations: int
    keep: float = np.inf
    tolerance: float = ROUGH


class Peaks(NamedTuple):
    """Climbs to different peaks, best first. ``hits`` counts the starts that led to each height."""

    descent: Descent
    scores: Array
    hits: Array

    def take(self, index: Any) -> "Peaks":
        return Peaks(self.descent.take(index), self.scores[index], self.hits[index])

    def within(self, depth: float) -> "Peaks":
        """Without those that are lower than the best by more than this."""
        return self.take(self.scores <= self.scores[0] + depth)


def climb(
    objective: Objective,
    starts: Array | Descent,
    rounds: Sequence[Round],
    derivatives: Derivatives | None = None,
    handicap: Callable[[Array], Array] | None = None,
) -> Peaks:
    """Descend from all the starts, and after each round drop the repeats and the poorest.

    A point's score is its loss plus any ``handicap``. Infinite scores are dropped, unless all are.
    """
    hits = np.ones(len(starts.point if isinstance(starts, Descent) else starts))
    for iterations, keep, tolerance in rounds:
        found = minimise(objective, starts, tolerance, iterations, derivatives)
        scores = found.value if handicap is None else found.value + handicap(found.point)
        starts, _, hits = peaks = _ranked(Peaks(found, scores, hits), keep)
    return peaks


def same_peak(peak: Descent, points: Array) -> np.ndarray:
    """Whether each point is within one standard error of the peak (or of its row's peak)."""
    offsets = ((points - peak.point)[..., None, :] @ peak.axes)[..., 0, :]
    return (offsets**2 * np.maximum(np.abs(peak.curvatures), _NEAR**-2)).sum(axis=-1) < 1


def new_heights(scores: Array) -> np.ndarray:
    """Which of some sorted scores differ from the one before."""
    return ~(np.diff(scores, prepend=-np.inf) <= DISTINCT)


def _ranked(climbs: Peaks, keep: float) -> Peaks:
    if climbs.scores.size == 1:
        return climbs
    left = np.argsort(climbs.scores)[: max(np.isfinite(climbs.scores).sum(), 1)]
    leaders, hits = [], []
    while left.size:
        same = same_peak(climbs.descent.take(left[0]), climbs.descent.point[left])
        same[0] = True
        leaders.append(left[0])
        hits.append(climbs.hits[left[same]].sum())
        left = left[~same]
    # Climbs of equal height are mostly on one ridge, or are a mixture with its components
    # relabelled. So credit their hits to the first, and keep the others only if ``keep`` leaves
    # room.
    peaks = climbs.take(leaders)
    first, peaks.hits[:] = new_heights(peaks.scores), 0
    peaks.hits[first] = np.add.reduceat(hits, np.flatnonzero(first))
    places = np.argsort(np.argsort(~first, kind="stable"))
    # Keep every converged climb, since the better ones may yet turn out to be on a spike.
    return peaks.take((places < keep) | peaks.descent.converged)
