"""A row's log-likelihood under a standard law, with its derivatives in each of its arguments."""

import numpy as np

from ..._core.aliases import Array
from ..models.laws import Law, Terms


def row_terms(law: Law, kind: str, bounds: Array, *shape: Array) -> tuple[Array, Array, Array]:
    """The term, its gradient and its Hessian, in the standardised bounds and then any shape."""
    if kind != "interval":
        return _arranged(getattr(law, kind)(bounds[0], *shape))
    # The difference is taken between the smaller tails: the nearer one less the further.
    above, ends = bounds[0] > 0, np.empty((3 + 3 * len(shape), *bounds.shape))
    for at, tail in [(above, law.right), (~above, law.left)]:
        own = tail(bounds[:, at], *(np.broadcast_to(t, at.shape)[at] for t in shape))
        for end, found in zip(ends, own):
            end[:, at] = found
    gap = np.abs(ends[0, 0] - ends[0, 1])
    odds = 1 / np.expm1(gap)  # of the further tail, against the interval
    shares = np.stack([1 + odds, -odds])
    shares = np.where(above, shares, shares[::-1])
    # The derivatives of a probability that has underflowed may have overflowed.
    _, slope, bend, *by_shape = np.where(shares != 0, ends, 0)
    slopes, change = [*(shares * slope)], [slope[0], -slope[1]]
    bends = np.zeros((2 + len(shape),) * 2 + gap.shape)
    bends[[0, 1], [0, 1]] = shares * bend
    if by_shape:
        pull, both, twice = by_shape
        slopes, change = [*slopes, (shares * pull).sum(axis=0)], [*change, pull[0] - pull[1]]
        bends[2, :2] = bends[:2, 2] = shares * both
        bends[2, 2] = (shares * twice).sum(axis=0)
    changes = np.array(change)
    bends -= (odds * (1 + odds) * changes)[:, None] * changes
    return ends[0].max(axis=0) - np.log1p(odds), np.array(slopes), bends


def _arranged(terms: Terms) -> tuple[Array, Array, Array]:
    term, slope, bend, *by_shape = terms
    if not by_shape:
        return term, slope[None], bend[None, None]
    pull, both, twice = by_shape
    return term, np.array([slope, pull]), np.array([[bend, both], [both, twice]])
