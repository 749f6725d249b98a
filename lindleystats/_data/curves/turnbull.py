"""Turnbull's estimate of a distribution, from rows with any censoring and truncation.

The mass lies on the innermost intervals, each of which runs from some row's lower bound to the
next upper bound. Their masses maximise the likelihood. The self-consistency (EM) step alone
converges too slowly, so it takes turns with a step of the iterative convex minorant algorithm: a
Newton step in the cdf with a diagonal Hessian, made monotone by isotonic regression.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import TINY
from ..rows.sample import Sample
from .curve import KaplanMeier, Steps, outlived, watched_after

_ITERATIONS = 5000
_TOLERANCE = 1e-8  # of the slope of the log-likelihood by a mass, for one unit
_ROUNDING = 1e-15  # relative, of the cdf and of the log-likelihood
_NO_MASS = 1e-9  # units
_STEP_LENGTHS = 0.5 ** np.arange(8)
_BLOCK = 256  # variances that are solved for at once


def steps_of_tied(sample: Sample) -> Steps:
    """The estimate for a sample that has been through `tied`."""
    simple = sample.exact_or_right_censored and sample.cutoff is None
    return KaplanMeier(sample) if simple else Turnbull(sample)


class Turnbull(Steps):
    """The variances come from the observed information on the intervals that have mass."""

    name = "Turnbull estimate"

    @np.errstate(all="ignore")
    def __init__(self, sample: Sample) -> None:
        self.sample, lower = sample, outlived(sample)
        entry, cutoff = np.minimum(watched_after(sample), lower), sample.window[1]
        # Moving mass out of a window raises the likelihood too, so its ends count the other way.
        starts = np.unique(np.append(lower, cutoff))
        ends = np.unique(np.append(sample.upper, entry))
        following = ends[np.searchsorted(ends, starts[starts < ends[-1]], side="right")]
        last = np.append(following[1:] != following[:-1], True)
        left, right = starts[: following.size][last], following[last]
        rows = _Spans(right, lower, sample.upper, sample.weights)
        covered = rows.sums(rows.weights) > 0.5
        left, right = left[covered], right[covered]

        def rows_and_windows(ends: Array) -> list[_Spans]:
            pairs = (lower, sample.upper), (entry, cutoff)
            return [_Spans(ends, low, high, sample.weights) for low, high in pairs]

        masses, self.converged = _maximise(*rows_and_windows(right))
        kept = masses * sample.n > _NO_MASS
        self.right, self.masses = right[kept], masses[kept] / masses[kept].sum()
        self.left = np.where(np.nextafter(left[kept], np.inf) == self.right, self.right, left[kept])
        self.survival = np.append(np.cumsum(self.masses[::-1])[::-1][1:], 0)
        self._lower, self._spans = lower, rows_and_windows(self.right)

    @cached_property
    def effective_size(self) -> float:  # type: ignore[override]
        """An interval's mass rests on the units that confine it from below, and from above.

        A row that reaches to an end of the data does not confine it on that side.
        """
        lower, upper, weights = self.sample.lower, self.sample.upper, self.sample.weights
        cdf, units = np.append(0, np.cumsum(self.masses)), np.full(self.masses.size, np.inf)
        for bounds, own, end in (lower, self.left, lower.min()), (upper, self.right, upper.max()):
            some = _Spans(self.right, self._lower, upper, weights * (bounds != end))
            inner, every = (
                spans.sums(spans.weights / spans.chances(cdf).clip(TINY))
                for spans in (some, self._spans[0])
            )
            units = np.minimum(units, self.masses * np.where(own == end, every, inner))
        return min(1 / np.sum(self.masses**2 / np.maximum(units, 1)), float(self.sample.n))

    @cached_property
    def _solve(self) -> Any:
        """Multiplies by the covariance of the cdf at the ends of all the intervals but the last."""
        cdf, size = np.append(0, np.cumsum(self.masses)), self.masses.size + 1
        information: Any = sparse.csc_array((size, size))
        for sign, spans in zip((1, -1), self._spans):
            terms = sign * spans.weights / spans.chances(cdf) ** 2
            rows = np.concatenate([spans.first, spans.stop, spans.first, spans.stop])
            columns = np.concatenate([spans.first, spans.stop, spans.stop, spans.first])
            entries = np.concatenate([terms, terms, -terms, -terms])
            information = information + sparse.csc_array((entries, (rows, columns)), (size, size))
        try:
            return linalg.splu(sparse.csc_array(information[1:-1, 1:-1])).solve
        except (RuntimeError, ValueError):  # windows that do not overlap leave the masses open
            return lambda vectors: np.full(vectors.shape, np.inf)

    def variance(self, scores: Array) -> float:
        slopes = np.diff(scores)
        return float(abs(slopes @ self._solve(slopes))) if slopes.any() else 0.0

    def variances(self, index: np.ndarray) -> Array:
        result, size = np.zeros(self.masses.size), self.masses.size - 1
        wanted = np.unique(index[index < size])
        for block in blocks(wanted.size, _BLOCK):
            vectors = 1.0 * (np.arange(size)[:, None] == wanted[block])
            result[wanted[block]] = np.abs(self._solve(vectors)[vectors > 0])
        return result[index]


class _Spans:
    """Rows as the runs of innermost intervals that they hold, with equal ones merged."""

    def __init__(self, ends: Array, lower: Array, upper: Array, weights: Array) -> None:
        self.size = ends.size + 1
        self.weights: Real
        first, stop = (np.searchsorted(ends, bound, side="right") for bound in (lower, upper))
        keys, position = np.unique(first * self.size + stop, return_inverse=True)
        self.first, self.stop = np.divmod(keys, self.size)
        self.weights = np.bincount(position, weights)

    def chances(self, cdf: Array) -> Array:
        return cdf[self.stop] - cdf[self.first]

    def at_ends(self, values: Array, sign: int) -> Real:
        """Each row's value added at its stop, and with the sign at its start."""
        stops, firsts = (np.bincount(end, values, self.size) for end in (self.stop, self.first))
        return stops + sign * firsts

    def sums(self, values: Array) -> Array:
        """For each interval, the sum over the rows that hold it."""
        return -np.cumsum(self.at_ends(values, -1))[:-1]


def _maximise(rows: _Spans, windows: _Spans) -> tuple[Array, bool]:
    """The masses, and whether they have reached the maximum."""

    def log_likelihood(cdf: Array) -> float:
        observed = rows.weights @ np.log(rows.chances(cdf))
        return observed - windows.weights @ np.log(windows.chances(cdf))

    cdf = np.linspace(0, 1, rows.size)
    for _ in range(_ITERATIONS):
        gained, lost = (spans.sums(spans.weights / spans.chances(cdf)) for spans in (rows, windows))
        masses, slopes = np.diff(cdf), gained / lost - 1
        # The Kuhn-Tucker conditions: no slope is positive, and that of a positive mass is 0.
        positive = masses * lost > _NO_MASS
        violation = max(slopes.max(), -(slopes * positive).min())
        if violation < _TOLERANCE + _ROUNDING / masses[positive].min():
            return masses, True
        cdf = np.append(0, np.cumsum(masses * gained / lost))
        cdf /= cdf[-1]

        ratios = rows.weights / rows.chances(cdf)
        window_ratios = windows.weights / windows.chances(cdf)
        slope = rows.at_ends(ratios, -1) - windows.at_ends(window_ratios, -1)
        bend = rows.at_ends(ratios**2 / rows.weights, 1)[1:-1]
        bend = np.maximum(bend, bend.max() * _TOLERANCE)
        target = optimize.isotonic_regression(cdf[1:-1] + slope[1:-1] / bend, weights=bend).x
        step, level = np.pad(target.clip(0, 1) - cdf[1:-1], 1), log_likelihood(cdf)
        level -= _ROUNDING * abs(level)
        for length in _STEP_LENGTHS:
            if level <= log_likelihood(trial := cdf + length * step) < np.inf:
                cdf = trial
                break
    return np.diff(cdf), False
