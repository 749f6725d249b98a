"""Quick derivatives for a model with many parameters, of which each row depends on only a few.

A row of a regression depends on the slopes only through its linear predictor, and a row of a joint
fit only on its own sample's parameters and the shared ones. So differences are taken in those few
*local* directions, for all rows at once, and the chain rule does the rest.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.numerics.derivatives import differences, stencil
from ..._core.numerics.logarithms import TINY
from ..._core.optimize.differentiation import ChainRule
from ..._data.rows.groups import Group, pieces
from .model import GroupLoss

_STEP = 2e-3  # of a second difference, relative to the spread of one distribution
_SHORTENINGS = 0.1 ** np.arange(8)
_SHARPEST = 1e-4  # a row's second difference, at which a step is 1% of its spread
_FORWARD_STEP = 1e-6  # the same for a one-sided first difference
_ROWS = 2**11  # that are differentiated twice at once
_TERMS = 2**15  # in one call for a batch, so that temporaries stay in the cache


class Locality(ChainRule):
    """The local directions: first the ``common`` coordinates, and then one for each of ``levers``.

    A lever has a row for each setting or sample, which says how far each coordinate moves that one
    along the direction. ``terms`` gives a group's log-likelihoods from rows of values, and from a
    last offset, which serves a direction that no coordinate moves for all rows alike. ``moves`` has
    the coordinates that each direction does move, and ``spread`` the size of a distribution there.
    """

    def __init__(
        self,
        loss: GroupLoss,
        common: list[int],
        levers: Sequence[Array],
        moves: Array,
        spread: float,
        terms: Callable[[Group, Array, Array], Array],
    ) -> None:
        self.objective, self.groups, self.transform, _ = loss
        self.common, self.levers, self.moves = common, levers, moves
        self.spread, self.terms = spread, terms

    def hessians(self, z: Array, samples: Labels) -> tuple[Array, Array]:
        """The step is shortened until it is small beside every row's own distribution.

        ``spread`` is judged from the data, and heavy censoring can make it far too large.
        """
        for step in _STEP * self.spread * _SHORTENINGS:
            slopes, bends, sharpest = self._by_differences(z, samples, step)
            if not sharpest > _SHARPEST:
                break
        return -slopes / step, -bends / step**2

    def _by_differences(self, z: Array, samples: Labels, step: float) -> tuple[Array, Array, float]:
        """First and second differences, and the greatest of the latter in a row, for its size."""
        size = len(self.moves)
        offsets = step * np.vstack([np.zeros(size), stencil(size)])
        values = self.transform.decode(z + (offsets @ self.moves)[:, None])
        slopes, bends, sharpest = np.zeros(z.shape), np.zeros((*z.shape, z.shape[-1])), 0.0
        for block, rows in pieces(self.groups, samples, _ROWS):
            terms = self._counted_terms(rows, values[:, block], offsets)
            first, second = differences(np.moveaxis(terms[1:] - terms[0], 0, -1), size)
            self._add(slopes[block], bends[block], np.asarray(rows.settings), first, second)
            sizes = np.abs(terms[0]) + np.abs(rows.counts)
            shares = np.abs(second) / sizes.clip(TINY)[..., None, None]
            sharpest = max(sharpest, shares.max())
        return slopes, bends, sharpest

    def _add(self, slopes: Array, bends: Array, parts: Labels, first: Array, second: Array) -> None:
        """Add local derivatives, whose first axes are the points and the rows, to the totals.

        A common coordinate moves every row alike, so its derivatives are plain sums. The others
        move a row in proportion to its lever. That is linear, so the Hessian is lever' H lever,
        just as it is X' W X in a generalised linear model.
        """
        common, count = np.array(self.common, int), len(self.common)
        slopes[:, common] += first[..., :count].sum(axis=1)
        bends[:, common[:, None], common] += second[..., :count, :count].sum(axis=1)
        levers = list(enumerate((lever[parts] for lever in self.levers), count))
        for i, lever in levers:
            slopes += (first[:, None, :, i] @ lever)[:, 0]
            bends[:, common] += (mixed := second[..., i, :count].mT @ lever)
            bends[..., common] += mixed.mT
            for j, other in levers:
                bends += (lever.mT * second[:, None, :, i, j]) @ other

    def gradients(self, z: Array, samples: Labels) -> tuple[Array, Array]:
        size, step = len(self.moves), _FORWARD_STEP * self.spread
        offsets = step * np.eye(size + 1, size, -1)
        values = self.transform.decode(z + (offsets @ self.moves)[:, None])
        logs, slopes, count = np.zeros(len(z)), np.zeros(z.shape), len(self.common)
        for block, rows in pieces(self.groups, samples, _TERMS // size):
            terms = self._counted_terms(rows, values[:, block], offsets)
            totals = terms[: count + 1].sum(axis=-1)
            logs[block] += totals[0]
            slopes[block, self.common] += (totals[1:] - totals[0]).T
            for lever, moved in zip(self.levers, terms[count + 1 :]):
                slopes[block] += by_part(moved - terms[0], rows.settings, len(lever)) @ lever
        return -logs, -slopes / step

    def _counted_terms(self, rows: Group, values: Array, offsets: Array) -> Array:
        """Log-likelihoods times counts, by offset, point and row. A batch's padding counts 0."""
        terms = self.terms(rows, values, offsets[:, -1:, None]) * rows.counts
        return terms if rows.counts.all() else np.where(rows.counts != 0, terms, 0)


def by_part(terms: Array, parts: Labels | None, count: int) -> np.ndarray:
    """For each sample of a batch, the sum of its terms in each part."""
    cells = np.asarray(parts) + count * np.arange(len(terms))[:, None]
    return np.bincount(cells.ravel(), terms.ravel(), len(terms) * count).reshape(-1, count)


def at_parts(table: Array, parts: Labels) -> Array:
    """Each row's entry of a table whose last axis has the parts. A batch has parts for each."""
    if parts.ndim == 1 or len(parts) == 1:
        return table[..., parts.ravel()]
    cells = parts + table.shape[-1] * np.arange(len(parts))[:, None]
    return table.reshape(*table.shape[:-2], -1).take(cells, axis=-1)
