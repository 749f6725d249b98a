"""A costly function at many of a posterior's points, from its values at a few.

A mean needs few points, since it is a smooth sum, but a quantile needs very many.
"""

import itertools
import math

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.transforms import Link

_MOST_TERMS = 300  # of the polynomial
_POINTS_EACH = 3  # for each term
_BLOCK = 2**12  # rows
_WIDE = 5.0  # interquartile ranges, beyond which a value is drawn in


class Emulator:
    """A polynomial in the coordinates follows the function, and its residuals are carried over.

    Each of the many points takes the residual of the one among the few that has the same place in
    the distribution of the polynomial. So the error of a quantile is only that of the few points,
    times the share of the function that the polynomial misses.
    """

    def __init__(self, few: Array, weights: Array, many: Array, many_weights: Array) -> None:
        self.weights, self.many_weights = weights, many_weights
        link = _drawing_in(few)
        self.few, self.many = link.coordinate(few), link.coordinate(many)
        size, most = few.shape[1], min(_MOST_TERMS, len(few) / _POINTS_EACH)
        self.degree = max([1, *(k for k in range(7) if math.comb(size + k, k) <= most)])

    @np.errstate(all="ignore")
    def __call__(self, columns: Array, links: list[Link]) -> Array:
        """From rows of values at the few points. Each link gives its row a scale without ends."""
        working = np.array([link.coordinate(own) for link, own in zip(links, columns)])
        finite = np.isfinite(working)
        inner = _drawing_in(np.where(finite, working, 0).T)
        targets = np.where(finite, inner.coordinate(working.T).T, 0)
        terms, emphasis = monomials(self.few, self.degree), np.sqrt(self.weights)
        found = np.linalg.lstsq((terms * emphasis).T, (targets * emphasis).T, rcond=None)[0].T
        near = found @ terms
        blocks = np.array_split(self.many, len(self.many) // _BLOCK + 1)
        far = np.hstack([found @ monomials(block, self.degree) for block in blocks])
        donors = np.array([self._donors(*own) for own in zip(near, far)])

        def given(table: Array) -> Array:
            return np.take_along_axis(table, donors, axis=1)

        moved = inner.value((far + given(targets - near)).T).T
        values = np.array([link.value(own) for link, own in zip(links, moved)])
        # A value that many points share is a point mass, as a count is. It must not be smeared.
        shared = np.array([_is_shared(own) for own in columns])
        return np.where(given(shared | ~finite), given(columns), values)

    def _donors(self, near: Array, far: Array) -> np.ndarray:
        ours, theirs = np.argsort(near), np.argsort(far)
        levels = np.cumsum(self.many_weights[theirs]) - self.many_weights[theirs] / 2
        donors = np.empty(far.size, int)
        donors[theirs] = ours[np.searchsorted(np.cumsum(self.weights[ours])[:-1], levels)]
        return donors


def monomials(x: Array, degree: int) -> Array:
    """A row for each product of at most so many of the columns of x."""
    terms: dict[tuple[int, ...], Array] = {(): np.ones(len(x))}
    for count in range(1, degree + 1):
        for key in itertools.combinations_with_replacement(range(x.shape[1]), count):
            terms[key] = terms[key[1:]] * x[:, key[0]]
    return np.array(list(terms.values()))


def _drawing_in(rows: Array) -> Link:
    """For each column, a scale that is straight in its middle and logarithmic in its tails."""
    first, median, third = np.quantile(rows, [0.25, 0.5, 0.75], axis=0)
    return Link(_WIDE * np.where(third > first, third - first, 1), None, centre=median)


def _is_shared(values: Array) -> np.ndarray:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts[place] > 1) | (values % 1 == 0).all()
