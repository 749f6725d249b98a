"""A row's log-likelihood under a standard law, with its derivatives in each of its arguments."""

import numpy as np

from ..._core.aliases import Array
from ..models.laws import Law, Terms

_LEAST_GAP = 1e-200  # between the logarithms of two upper tails, below which they underflow


def row_terms(law: Law, kind: str, order: int, bounds: Array, *shape: Array) -> list[Array]:
    """The term, and up to this order its gradient and Hessian in the bounds and then any shape."""
    if kind != "interval":
        term, slope, bend, *by_shape = getattr(law, kind)(bounds[0], *shape)
        if not by_shape:
            return [term, slope[None], bend[None, None]]
        pull, both, twice = by_shape
        return [term, np.array([slope, pull]), np.array([[bend, both], [both, twice]])]
    # The logarithm of an upper tail keeps its digits however near 0 it is, until it underflows.
    found = _difference(upper := law.right(bounds, *shape), order)
    if (at := (upper[0][1] > -_LEAST_GAP)).any():
        lower = law.left(bounds[::-1, at], *(np.broadcast_to(t, at.shape)[at] for t in shape))
        swap = np.array([1, 0, 2][: 2 + len(shape)])
        for axes, (whole, part) in enumerate(zip(found, _difference(lower, order))):
            whole[..., at] = part[np.ix_(*[swap] * axes)]
    return found


def _difference(tails: Terms, order: int) -> list[Array]:
    """The logarithm of one tail less another, from the terms of both along their first axis."""
    logs, *rest = (
        tails  # the rest are by z, by z twice, by a shape, by both, and by the shape twice
    )
    odds = 1 / np.expm1(logs[0] - logs[1])  # of the second tail, against the difference
    found = [logs[0] - np.log1p(odds)]
    if order == 0:
        return found
    # The derivatives of a probability that has underflowed may have overflowed.
    shares = np.array([1 + odds, -odds])
    slope, *by_shape = (np.where(shares != 0, own, 0) for own in rest[:3:2])
    found.append(
        np.vstack([shares * slope, *((shares * own).sum(axis=0)[None] for own in by_shape)])
    )
    if order == 1:
        return found
    bend, *by_shape_too = (np.where(shares != 0, shares * own, 0) for own in rest[1:2] + rest[3:])
    changes = np.array([slope[0], -slope[1], *(own[0] - own[1] for own in by_shape)])
    bends = (-odds * changes)[:, None] * ((1 + odds) * changes)
    bends[[0, 1], [0, 1]] += bend
    if by_shape_too:
        both, twice = by_shape_too
        bends[2, :2] += both
        bends[:2, 2] += both
        bends[2, 2] += twice.sum(axis=0)
    return [*found, bends]
