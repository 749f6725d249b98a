"""The integral over a lot's effect, and its derivatives. See `standardised` for the terms.

The gradient of a lot's log-likelihood is the mean of its rows' scores, under the posterior of its
effect. The Hessian is the mean of theirs, plus the variance of that score (Louis, 1982).
"""

import functools
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.numerics.normal_mean import Means, Precision, normal_means
from ..models.laws import Law
from .guess import guess_effect, narrow, open_bounds
from .terms import row_terms

# Gauss and Hermite's rule, which is exact for the polynomials that a normal posterior needs.
_NODES, _SHARES = np.sqrt(3) * np.array([[0], [-1], [1]]), np.array([[4], [1], [1]]) / 6


class Rows(NamedTuple):
    """Rows of one kind, whose z less their lot's level is w . ``columns`` + ``offsets``.

    The axes are the columns, the bounds, the rows and the lots; each array has the last few.
    """

    kind: str
    columns: Array
    offsets: Array
    counts: Array

    def take(self, lots: Labels) -> "Rows":
        """Without the rows that are only padding in all these lots, which come last."""
        counts = self.counts.take(lots, axis=-1)
        size = len(counts) - (
            counts[::-1].any(axis=1).argmax() if counts.any() else len(counts) - 1
        )
        columns, offsets = (table[..., :size, :].take(lots, axis=-1) for table in self[1:3])
        return Rows(self.kind, columns, offsets, counts[:size])

    def standardised(self, weights: Array) -> "Rows":
        """With all of that z in the offsets."""
        shifts = np.einsum("ql,qbrl->brl", weights, self.columns)
        return Rows(self.kind, self.columns, self.offsets + shifts, self.counts)


class Integrand:
    """The likelihood of some lots given their effects, but for what no effect changes.

    At a level e, any failures that were summed add ``linear`` e - ``precision`` e**2 / 2 to its
    logarithm. ``bounds`` are each lot's greatest lower bound and its least upper one.
    """

    def __init__(
        self, law: Law, kinds: list[Rows], level: Array, natural: Array, failures: Array, order: int
    ) -> None:
        self.law, self.kinds, self.level, self.order = law, kinds, level, order
        self.size, self.spread, self.failures = len(natural), natural[-1], failures
        self.shape = natural[len(kinds[0].columns) : -2] if kinds else natural[:0]
        self.linear, self.precision = np.zeros((2, level.size))
        self.bounds = open_bounds(level.size)
        self.scatter: Array | None = None
        for rows in kinds:
            narrow(self.bounds, rows.kind, rows.offsets, rows.counts > 0)

    def add_normal_failures(self, counts: Array) -> None:
        self.precision = counts
        narrow(self.bounds, "exact", np.zeros((1, 1, counts.size)), counts > 0)

    def add_hazards(self, rows: Rows, exact: Array) -> None:
        """An effect multiplies every hazard by one factor, so the rows act as one survivor.

        For the law of largest values all is reflected, and they act as one left-censored unit.
        """
        sign = 1 if rows.kind == "right" else -1
        z = np.where(rows.counts != 0, sign * rows.offsets[0], -1e300)
        hazards = rows.counts * np.exp(z - (top := z.max(axis=0)))
        total = hazards.sum(axis=0)
        shares = hazards / np.where(total != 0, total, 1)
        columns = np.einsum("qrl,rl->ql", rows.columns[:, 0], shares)[:, None]
        z = sign * (top + np.log(np.abs(total)))[None, None]
        # Late entries count against the total, and outweigh it if the failures are of another kind.
        self.kinds.append(Rows(rows.kind, columns[:, None], z, np.sign(total)[None]))
        self.linear = sign * exact
        likeliest = z - sign * np.log(np.maximum(exact, 1))
        narrow(self.bounds, rows.kind, likeliest, total > 0)
        narrow(self.bounds, "exact", likeliest, exact > 0)
        if self.order > 1:
            self.scatter = products(rows.columns[:, 0] - columns, shares)

    def integral(self, precision: Precision) -> tuple[Array, Array]:
        """The logarithms, and the derivatives by the weights, the level and the spread."""
        count = sum(self.size**power for power in range(1, self.order + 1))
        logs, means = np.empty(self.level.size), np.empty((count, self.level.size))
        sizes = sum(
            ((rows.counts != 0).sum(axis=0) for rows in self.kinds), np.zeros(logs.size, int)
        )
        listed = (sizes > 0) | (self.linear != 0)
        if (at := np.flatnonzero(~listed)).size:  # the posterior is normal
            steepness = self.precision[at] * self.spread[at]
            variance = 1 / (1 + steepness * self.spread[at])
            mean = -steepness * self.level[at] * variance
            values, own = self._at([], at, mean + np.sqrt(variance) * _NODES)
            logs[at] = values[0] + (np.log(variance) - mean**2) / 2
            if own:
                means[:, at] = own(_SHARES)
        if (at := np.flatnonzero(listed)).size:
            at = at[sizes[at].argsort(kind="stable")]  # so that lots of one block need few rows
            bounds = (self.bounds + self.level).take(at, axis=1)
            guess = guess_effect(bounds, self.failures[at], self.spread[at], precision)
            cost = max(round(sizes[at].mean()), 1)
            logs[at], means[:, at] = normal_means(
                lambda t, own: self._at(self.kinds, at[own], t), guess, count, cost, precision
            )
        return logs, means

    def _at(self, kinds: list[Rows], at: Labels, t: Array) -> tuple[Array, Means | None]:
        """The nodes are along the axis before the lots."""
        level, linear = self.level[at] + self.spread[at] * t, self.linear[at]
        pull = linear - self.precision[at] * level if self.precision.any() else linear
        logs, found = level * ((pull + linear) / 2), []
        for rows in kinds:
            rows = rows.take(at)
            z = rows.offsets[:, :, None] + level
            terms, *derivatives = row_terms(self.law, rows.kind, self.order, z, *self.shape[:, at])
            terms = terms if rows.counts.all() else np.where(rows.counts[:, None] != 0, terms, 0)
            logs += np.einsum("rl,rnl->nl", rows.counts, terms)
            found.append((rows, derivatives))
        return logs, functools.partial(self._means, at, t, pull, found) if self.order else None

    def _means(
        self,
        at: Labels,
        t: Array,
        pull: Array,
        found: list[tuple[Rows, list[Array]]],
        shares: Array,
    ) -> Array:
        """The gradient, and then any flattened Hessian."""
        # At each node: the derivatives by the weights and the level, and those of the last of them.
        scores = np.zeros((self.size, *t.shape))
        mixed = np.zeros(scores.shape if self.order > 1 else 0)
        within = np.zeros((self.size - 1, self.size - 1, at.size))
        scores[-2] += pull
        for rows, (slopes, *second) in found:
            levers = self._levers(rows)
            counted, live = levers * rows.counts, (rows.counts != 0)[:, None] & (shares > 0)
            # Where a row is impossible, or is only padding, its derivatives may be infinite.
            scores[:-1] += np.einsum("qbrl,brnl->qnl", counted, np.where(live, slopes, 0))
            if self.order > 1:
                bends = np.where(live, second[0], 0)
                by_level = bends[:, : len(rows.offsets)].sum(axis=1)
                mixed[:-1] += np.einsum("qbrl,brnl->qnl", counted, by_level)
                bends = (bends * shares).sum(axis=-2)
                turned = np.einsum("qbrl,bcrl->qcrl", counted, bends)
                within += np.einsum("pcrl,qcrl->pql", turned, levers)
        # Where the lots differ greatly, the rows' scores are large and nearly cancel. The level
        # and the spread are then taken to move the effect's density in their place.
        apart = self.spread[at] ** 2 * np.maximum(self.failures[at], 1) > 1
        inverse = np.where(apart, 1 / self.spread[at], 0)
        scores[-2] = np.where(apart, t * inverse, scores[-2])
        scores[-1] = t * scores[-2] - inverse
        gradient = np.einsum("qnl,nl->ql", scores, shares)
        if self.order == 1:
            return gradient
        scores -= gradient[:, None]
        hessian = np.einsum("pnl,qnl->pql", scores * shares, scores)
        hessian[:-2, :-2] += within[:-1, :-1]
        if self.scatter is not None:  # of the columns in the sum of hazards, which came last
            hessian[:-2, :-2] += self.scatter[..., at] * (rows.counts * bends[0, 0])
        mixed[-2] -= self.precision[at]
        mixed *= ~apart
        mixed[-2] -= inverse**2
        by_spread = t * mixed
        by_spread[-2] -= t * inverse**2
        mixed[-1], by_spread[-1] = by_spread[-2], t * by_spread[-2] + (1 - t * t) * inverse**2
        edge = (np.array([mixed, by_spread]) * shares).sum(axis=2)
        hessian[-2:] += edge
        hessian[:-2, -2:] += edge[:, :-2].swapaxes(0, 1)
        return np.vstack([gradient, hessian.reshape(-1, at.size)])

    def _levers(self, rows: Rows) -> Array:
        """How far the weights and the level each move a row's bounds, and then any shape."""
        count, bounds, *rest = rows.columns.shape
        levers = np.zeros((self.size - 1, bounds + len(self.shape), *rest))
        levers[:count, :bounds], levers[count:-1, bounds:], levers[-1, :bounds] = rows.columns, 1, 1
        return levers


def products(columns: Array, weights: Array) -> Array:
    """For each lot, the weighted sums of the products of its rows' columns."""
    return np.einsum("prl,qrl->pql", columns * weights, columns)
