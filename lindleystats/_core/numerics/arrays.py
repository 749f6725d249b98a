"""Elementwise evaluation: in blocks, and with a second formula where the first fails."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..aliases import Array, Real
from ..progress import pulse

# Temporaries of this length stay in the processor's cache, and outweigh the cost of the calls.
_CACHE_BLOCK = 32_000


def in_blocks(function: Callable[..., Real], *operands: Real, size: int = _CACHE_BLOCK) -> Array:
    """Apply an elementwise function to operands that broadcast, `size` elements at a time.

    The function receives vectors of one length, and a number for each operand that is constant.
    """
    arrays = [np.asarray(operand, dtype=np.float64) for operand in operands]
    shape = np.broadcast(*arrays).shape if arrays else ()
    flat: list[Real] = [
        array.flat[0] if array.size == 1 else np.broadcast_to(array, shape).reshape(-1)
        for array in arrays
    ]
    result = np.empty(math.prod(shape))
    for start in range(0, result.size, size):
        pulse()
        block = slice(start, start + size)
        result[block] = function(*(part[block] if part.ndim else part for part in flat))
    return result.reshape(shape)


def patch(values: Real, where: Real, formula: Callable[..., Real], *operands: Real) -> Real:
    """Replace `values` by ``formula(*operands)``, which is evaluated only `where` it is needed.

    `values` must be a fresh result of the full broadcast shape: it is changed in place.
    """
    if not np.count_nonzero(where):
        return values
    values = np.asarray(values)

    def whole(operand: Real) -> Array:
        if getattr(operand, "shape", None) == values.shape:
            return operand
        full = np.empty(values.shape, np.result_type(operand))  # quicker than broadcast_to
        full[...] = operand
        return full

    index = whole(where).ravel().nonzero()[0]

    def chosen(operand: Real) -> Array:
        if not getattr(operand, "ndim", 0):
            return np.full(index.size, operand, dtype=np.float64)
        return whole(operand).take(index)

    values.put(index, formula(*map(chosen, operands)))
    return values


def blocks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def side_by_side(parts: Sequence[Array]) -> Array:
    """Joined along the last axis. Their other axes need only broadcast."""
    if len({part.shape[:-1] for part in parts}) > 1:
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        parts = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts]
    return np.concatenate(parts, axis=-1)


def transformed(matrix: Array, vectors: Array) -> Array:
    """A matrix times each vector. A stack of matrices goes with the vectors' first axis."""
    if matrix.ndim == 2:
        return vectors @ matrix.T
    flat = vectors.reshape(len(vectors), -1, vectors.shape[-1])
    return (flat @ matrix.mT).reshape(*vectors.shape[:-1], matrix.shape[-2])


def same(first: Real, second: Real) -> bool:
    equal = first == second
    return equal if type(equal) is bool else bool(equal.all())


def total_above(values: Array, weights: Array, points: Array, inclusive: bool = False) -> Array:
    """The weight of the values that exceed each point, or that reach it."""
    order = np.argsort(values)
    totals = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return totals[np.searchsorted(values[order], points, "left" if inclusive else "right")]


def running_sums(terms: Array, goes_on: np.ndarray) -> Array:
    """Cumulative sums, which start afresh wherever ``goes_on`` is false, as it must be at first.

    Differences of one cumulative sum would lose a small run that follows a large one.
    """
    sums, goes_on, step = terms.copy(), goes_on.copy(), 1
    while goes_on.any():
        sums[step:] += np.where(goes_on[step:], sums[:-step], 0)
        goes_on[step:] &= goes_on[:-step]
        step *= 2
    return sums
