"""The rows that a complete or right-censored sample is expected to have, on a short grid.

The covariance of a log-likelihood with the score is a sum over these rows, so r* needs no
simulation for such data. The units are withdrawn as in `RightCensoring`: at times that follow the
Kaplan-Meier estimate of the censoring, or at the last failure if the test stopped there.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array
from ..._data.rows.groups import Group, padded_group
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable

_NODES = 21  # for a smooth density; one that may have gaps or kinks gets ten times as many
_REACH = 5.0  # of the grid, in normal scores
_BACK = 2  # a slope at the last node is a difference over this many steps of the grid


class ExpectedCounts(NamedTuple):
    """The expected number of units in each row, for each sample of a batch.

    A row's covariance with the sample's score is its count times its own score. But the stop of a
    type II test moves with the failures, which adds ``moving`` times the score of the last row.
    """

    counts: Array
    moving: Array

    @property
    def size(self) -> int:
        return self.counts.shape[-1]

    def take(self, samples: Any) -> "ExpectedCounts":
        return ExpectedCounts(self.counts[samples], self.moving[samples])

    def covariance_with(self, scores: Array) -> Array:
        return self.counts[..., None] * scores + self.moving[..., None] * scores[:, -1:]


def expected_rows(
    variable: Variable, batch: Sample, smooth: bool
) -> tuple[list[Group], ExpectedCounts]:
    """Each sample must be sorted, with a failure before a survivor of the same age."""
    units, size = batch.weights.sum(axis=1, keepdims=True), _NODES if smooth else 10 * _NODES
    stops, shares, never = _stops(batch)
    reached = np.where(shares > 0, variable.cdf(stops), 0) if stops.size else stops
    # The grid is even in the normal score of a unit that fails before the last stop. It starts
    # lower if few of those units are watched for long enough to be seen failing.
    top = np.where(never > 0, 1, reached.max(axis=1, keepdims=True, initial=0))
    seen = (never + np.vecdot(shares, reached)[:, None]) / top
    lowest = special.ndtri(special.ndtr(-_REACH) * seen)
    step = (_REACH - lowest) / (size - 1)
    scores = lowest + step * np.arange(size)
    below = top * special.ndtr(scores)
    x, above = variable.quantile(below), 1 - below

    stopped = _on_the_grid((special.ndtri(reached / top) - lowest) / step, shares, size)
    watched = never + np.cumsum(stopped[:, ::-1], axis=1)[:, ::-1] - stopped / 2
    failures = units * top * watched * step * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    counts, moving = np.hstack([failures, units * stopped * above]), np.zeros((len(x), 2 * size))

    # As the stop of a type II test moves, it changes the survivors' log-likelihood. To first order
    # each survivor then has the term log f - h / fitted h at the stop, in the place of log S. That
    # ratio of hazards is the slope of log S against the fitted log S.
    survivors = counts[:, -1] * _stopped_at_a_failure(batch)
    slope = survivors / (np.log1p(-below[:, -1 - _BACK]) - np.log1p(-below[:, -1]))
    moving[:, [size - 1, -1 - _BACK, -1]] = np.column_stack([survivors, -slope, slope - survivors])

    used = np.append(np.ones(size, bool), ((counts != 0) | (moving != 0))[:, size:].any(axis=0))
    nodes = [("exact", x), ("right", x[:, used[size:]])]
    groups = [Group(kind, own[None], np.ones(own.shape)) for kind, own in nodes if own.size]
    return groups, ExpectedCounts(counts[:, used], moving[:, used])


def _stops(batch: Sample) -> tuple[Array, Array, Array]:
    """The ages at which units are withdrawn, the share at each, and the share that never are."""
    at_risk = np.cumsum(batch.weights[:, ::-1], axis=1)[:, ::-1]
    withdrawn = np.where(batch.exact, 0, batch.weights)
    kept = np.cumprod(1 - withdrawn / np.maximum(at_risk, withdrawn + (withdrawn == 0)), axis=1)
    shares = -np.diff(kept, prepend=1)
    stops = padded_group(Group("right", batch.lower[None], shares), shares > 0)
    return stops.bounds[0], stops.counts, kept[:, -1:]


def _on_the_grid(places: Array, shares: Array, size: int) -> np.ndarray:
    """The total share at each node, where each is divided between the two nodes beside it."""
    places = np.fmax(np.fmin(places, size - 1), 0)
    before = np.minimum(places.astype(int), size - 2)
    cells, beyond = before + size * np.arange(len(places))[:, None], places - before
    both = np.append(cells, cells + 1), np.append(shares * (1 - beyond), shares * beyond)
    return np.bincount(*both, len(places) * size).reshape(-1, size)


def _stopped_at_a_failure(batch: Sample) -> np.ndarray:
    real = batch.weights > 0
    last = batch.lower.max(axis=1, keepdims=True, where=real & batch.exact, initial=-np.inf)
    running = real & ~batch.exact
    return running.any(axis=1) & (batch.lower == last).all(axis=1, where=running)
