"""Sparing most of the simulations for a band, along which the calibrated root changes slowly."""

import itertools

import numpy as np
from scipy import interpolate

from ..._core.aliases import Array
from .quantity import Quantity

_MANY = 8  # limits with one score; fewer are all calibrated
_CLOSE = 0.1  # a miss in a root, after which the interpolation's own is a few times smaller
_SATURATION = 2.0  # a normal score, beyond which the roots level off


class Curves:
    """Says which limits to calibrate, and interpolates the roots of the others.

    Each score's limits are calibrated at both ends and in the middle, and then half way between.
    A stretch is halved again wherever a root was not as the interpolation had foreseen.
    """

    def __init__(self, quantity: Quantity, which: np.ndarray, scores: Array) -> None:
        self.known, self.foreseen = np.zeros(which.size, bool), np.full(which.size, np.nan)
        self.curves: list[np.ndarray] = []
        self.first = np.ones(which.size, bool)
        if which.size <= _MANY or (positions := quantity.positions) is None:
            return
        self.places = np.arctan(positions[which] / _SATURATION)
        for score in np.unique(scores):
            own = np.flatnonzero((scores == score) & np.isfinite(positions[which]))
            # Of limits at one place, as where a cdf is flat, all but one stay with the others.
            own = own[np.unique(self.places[own], return_index=True)[1]]
            if own.size > _MANY:
                self.curves.append(own)
                self.first[own[1:-1]], self.first[self._middle(own)] = False, True

    def after(self, done: np.ndarray, roots: Array) -> dict[int, int]:
        """Fill in the roots. Return the limits to calibrate next, each with a known neighbour."""
        doubtful, wanted = np.zeros(roots.size, bool), {}
        doubtful[done] = ~(np.abs(roots - self.foreseen)[done] < _CLOSE)
        self.known[done] = True
        for own in self.curves:
            nodes, rest = own[self.known[own]], own[~self.known[own]]
            spline = interpolate.CubicSpline(self.places[nodes], roots[nodes])
            self.foreseen[rest] = roots[rest] = spline(self.places[rest])
            ends = np.flatnonzero(self.known[own])
            for low, high in itertools.pairwise(ends):
                if high > low + 1 and doubtful[own[[low, high]]].any():
                    wanted[self._middle(own[low : high + 1])] = int(own[high if low == 0 else low])
        return wanted

    def _middle(self, stretch: np.ndarray) -> int:
        distances = np.abs(self.places[stretch[1:-1]] - self.places[stretch[[0, -1]]].mean())
        return int(stretch[1 + distances.argmin()])
