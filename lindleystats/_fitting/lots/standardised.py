"""The likelihood of lots from a location-scale law, with its exact derivatives.

A row's standardised value is z = w . (y, x) + c + s T, for its value y, its covariates x, and its
lot's standard normal score T. The *natural* parameters are the weights w, the constant c and the
spread s, in that order. The gradient of a lot's log-likelihood is the mean of its rows' scores
under the posterior of T. The Hessian is the mean of theirs plus the variance of that score
(Louis, 1982).

Rows are measured from their lot's centre, whose own z is the lot's *level*. So a difference between
lots never swamps one within them. The last axis of every array has the lots of all the samples.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.normal_mean import SMOOTH, Means, normal_means
from ..._data.rows.groups import Group
from ._stub import EXTREME_VALUE, NORMAL, Law
from .guess import guess_effect

# Gauss and Hermite's rule, which is exact for the polynomials that a normal posterior needs.
_NODES, _SHARES = np.sqrt([[0], [3], [3]]) * [[1], [-1], [1]], np.array([[4], [1], [1]]) / 6


class _Rows(NamedTuple):
    """Rows of one kind, whose z less their lot's is w . ``columns`` + ``offsets``.

    The axes are the columns, the bounds, the rows and the lots; each array has the last few.
    """

    kind: str
    columns: Array
    offsets: Array
    counts: Array

    def take(self, lots: np.ndarray) -> "_Rows":
        return _Rows(self.kind, *(table.take(lots, axis=-1) for table in self[1:]))

    def standardised(self, weights: Array) -> "_Rows":
        """With their z for offsets."""
        shifts = (weights[:, None, None] * self.columns).sum(axis=0)
        return self._replace(offsets=self.offsets + shifts)


class StandardisedLots:
    """A group of lots, made ready for many evaluations.

    The values, or their logarithms, are measured from ``origin``. ``covariates`` has a row for each
    setting. Normal failures reduce to their sums of squares, and the failures and survivors of the
    extreme-value law to one sum of hazards, so those cost nothing at the nodes of an integral.
    """

    def __init__(
        self, group: Group, law: Law, logarithmic: bool, origin: float, covariates: Array | None
    ) -> None:
        self.law, (self.samples, self.lots) = law, group.counts.shape
        kinds = [self._read(rows, logarithmic, origin, covariates) for rows in group.rows]
        self.centres = _centres(kinds)
        kinds = [_centred(rows, self.centres) for rows in kinds]
        zeros = np.zeros(self.centres.shape[-1])
        self.exact = sum((rows.counts.sum(axis=0) for rows in kinds if rows.kind == "exact"), zeros)
        self.failures = sum((r.counts.clip(0).sum(axis=0) for r in kinds if r.kind != "right"), zeros)
        self.constant = -self.exact * (self.centres[0] + origin) if logarithmic else zeros
        summed = {NORMAL: ["exact"], EXTREME_VALUE: ["exact", "right"]}.get(law, [])
        self.kinds = [rows for rows in kinds if rows.kind not in summed]
        self.squares = self.hazards = None
        if (own := [rows for rows in kinds if rows.kind in summed]) and law is NORMAL:
            self.squares = _products(own[0].columns[:, 0], own[0].counts)
        elif own:
            tables = zip(*(rows[1:] for rows in own))
            self.hazards = _Rows("right", *(np.concatenate(each, axis=-2) for each in tables))

    def _read(
        self, rows: Group, logarithmic: bool, origin: float, covariates: Array | None
    ) -> _Rows:
        def by_lot(table: Array) -> Array:
            return table.reshape(*table.shape[:-2], self.samples * self.lots, -1).mT.copy()

        y = by_lot((np.log(rows.bounds.clip(0)) if logarithmic else rows.bounds) - origin)
        x = [] if covariates is None else by_lot(covariates.T[:, rows.settings])
        columns = np.stack(np.broadcast_arrays(np.where(np.isinf(y), 0, y), *x))
        return _Rows(rows.kind, columns, np.where(np.isinf(y), y, 0), by_lot(rows.counts))

    def expand(
        self, natural: Array, samples: np.ndarray, order: int, resolved: float = SMOOTH
    ) -> list[Array]:
        """For each row of parameters and each lot of its sample: the log-likelihood.

        Up to the ``order`` wanted, its gradient and Hessian follow, with their own axes in front.
        """
        first = samples * self.lots if self.samples > 1 else 0 * samples
        lots = (first[:, None] + np.arange(self.lots)).ravel()
        natural = natural.T.repeat(self.lots, axis=1)
        weights, centres, size = natural[:-2], self.centres[:, lots], len(natural)
        exact, level = self.exact[lots], (weights * centres).sum(axis=0) + natural[-2]
        integrand = _Integrand(self, lots, weights, level, natural[-1], order)
        logs, means = integrand.integral(resolved)
        found = [logs + exact * np.log(weights[0]) + self.constant[lots]]
        if self.squares is not None:
            pull = ((squares := self.squares[..., lots]) * weights).sum(axis=1)
            found[0] -= (pull * weights).sum(axis=0) / 2 + exact * LOG_ROOT_TWO_PI
        # The means are derivatives by the level, which moves with the weights as well as with c.
        if order > 0:
            found.append(slopes := means[:size])
            slopes[:-2] += centres * slopes[-2] - (0 if self.squares is None else pull)
            slopes[0] += exact / weights[0]
        if order > 1:
            found.append(bends := means[size:].reshape(size, size, -1))
            bends[:-2] += centres[:, None] * bends[-2]
            bends[:, :-2] += centres * bends[:, -2, None]
            bends[:-2, :-2] -= 0 if self.squares is None else squares
            bends[0, 0] -= exact / weights[0] ** 2
        return [each.reshape(*each.shape[:-1], -1, self.lots) for each in found]


class _Integrand:
    """The likelihood of some lots given their effects, but for what the effect does not change.

    At a level e, the failures that were summed add ``linear`` e - ``precision`` e**2 / 2.
    """

    def __init__(
        self,
        table: StandardisedLots,
        lots: np.ndarray,
        weights: Array,
        level: Array,
        spread: Array,
        order: int,
    ) -> None:
        self.law, self.level, self.spread, self.order = table.law, level, spread, order
        self.size, self.failures, exact = len(weights) + 2, table.failures[lots], table.exact[lots]
        self.kinds = [rows.take(lots).standardised(weights) for rows in table.kinds]
        self.linear, self.precision = exact * (table.hazards is not None), 0 * exact
        # The z of the summed failures, where they are likeliest, beside that of their lot.
        self.summed, self.scatter = np.zeros(lots.size), None
        if table.squares is not None:
            self.precision = exact
        elif table.hazards is not None:
            self._sum_hazards(table.hazards.take(lots).standardised(weights))

    def _sum_hazards(self, rows: _Rows) -> None:
        """An effect multiplies every hazard by one factor, so the rows act as one survivor."""
        z = np.where(rows.counts != 0, rows.offsets[0], -np.inf)
        top = z.max(axis=0).clip(-1e300)
        hazards = rows.counts * np.exp(z - top)
        total = hazards.sum(axis=0)
        shares, z = hazards / np.where(total != 0, total, 1), top + np.log(np.abs(total))
        columns = (rows.columns[:, 0] * shares).sum(axis=1)[:, None]
        # Late entries count against the total, and outweigh it if the failures are of another kind.
        self.kinds.append(_Rows("right", columns[:, None], z[None, None], np.sign(total)[None]))
        self.summed = z - np.log(self.linear.clip(1))
        if self.order > 1:
            self.scatter = _products(rows.columns[:, 0] - columns, shares)

    def integral(self, resolved: float) -> tuple[Array, Array]:
        """The logarithms, and the derivatives by the weights, the level and the spread."""
        count = sum(self.size**power for power in range(1, self.order + 1))
        logs, means = np.empty(self.level.size), np.empty((count, self.level.size))
        listed = sum((rows.counts.any(axis=0) for rows in self.kinds), self.linear) > 0
        if (at := np.flatnonzero(~listed)).size:  # the posterior is normal
            variance = 1 / (1 + self.precision[at] * self.spread[at] ** 2)
            mean = -self.precision[at] * self.spread[at] * self.level[at] * variance
            values, own = self._at([], at, mean + np.sqrt(variance) * _NODES)
            logs[at] = values[0] + (np.log(variance) - mean**2) / 2
            if own:
                means[:, at] = own(_SHARES)
        if (at := np.flatnonzero(listed)).size:
            greatest, least = (bound[at] + self.level[at] for bound in self._inner_bounds())
            guess = guess_effect(greatest, least, self.failures[at], self.spread[at])
            cost = max(sum(len(rows.counts) for rows in self.kinds), 1)
            logs[at], means[:, at] = normal_means(
                lambda t, own: self._at(self.kinds, at[own], t), guess, count, cost, resolved
            )
        return logs, means

    def _inner_bounds(self) -> tuple[Array, Array]:
        """The greatest lower bound of each lot and the least upper one."""
        has_sums = self.linear + self.precision > 0
        lower, upper = ([np.where(has_sums, self.summed, end)] for end in (-np.inf, np.inf))
        for rows in self.kinds:
            real, z = rows.counts > 0, rows.offsets
            if rows.kind != "left":
                lower.append(np.where(real, z[0], -np.inf).max(axis=0))
            if rows.kind != "right":
                upper.append(np.where(real, z[-1], np.inf).min(axis=0))
        if self.linear.any():  # the last row stands for the failures too
            lower[-1] = np.where(has_sums, -np.inf, lower[-1])
        return functools.reduce(np.maximum, lower), functools.reduce(np.minimum, upper)

    def _at(self, kinds: list[_Rows], at: np.ndarray, t: Array) -> tuple[Array, Means | None]:
        """The nodes are along the axis before the lots."""
        level = self.level[at] + self.spread[at] * t
        pull = self.linear[at] - self.precision[at] * level
        logs, found = level * (pull + self.linear[at]) / 2, []
        for rows in kinds:
            rows = rows.take(at)
            counts, z = rows.counts[:, None], rows.offsets[:, :, None] + level
            terms, *derivatives = self.law.terms(rows.kind, z)
            logs += np.where(counts != 0, counts * terms, 0).sum(axis=0)
            found.append((rows, *derivatives))
        return logs, functools.partial(self._means, at, t, pull, found) if self.order else None

    def _means(
        self,
        at: np.ndarray,
        t: Array,
        pull: Array,
        found: list[tuple[_Rows, Array, Array]],
        shares: Array,
    ) -> Array:
        scores = np.zeros((self.size, *t.shape))
        scores[-2] = pull
        # The second derivatives by the level and each of the parameters, and by two weights.
        mixed, within = np.zeros((self.size - 1, *t.shape)), np.zeros((self.size - 2,) * 2 + at.shape)
        mixed[-1] = -self.precision[at]
        for rows, slopes, bends in found:
            # Where a row is impossible, or is only padding, its derivatives may be infinite.
            live = (counts := rows.counts[:, None]) * shares != 0
            slopes = np.where(live, counts * slopes, 0)
            scores[:-2] += np.einsum("qbrl,brnl->qnl", rows.columns, slopes)
            scores[-2] += slopes.sum(axis=(0, 1))
            if self.order > 1:
                bends = np.where(live, counts * bends, 0)
                mixed[:-1] += np.einsum("qbrl,brnl->qnl", rows.columns, bends.sum(axis=1))
                mixed[-1] += bends.sum(axis=(0, 1, 2))
                bends = (bends * shares).sum(axis=-2)
                turned = np.einsum("qbrl,bcrl->qcrl", rows.columns, bends)
                within += np.einsum("pcrl,qcrl->pql", turned, rows.columns)
        if self.scatter is not None:
            within += self.scatter[..., at] * bends[0, 0, 0]
        # Where the lots differ greatly, the rows' scores are large and nearly cancel. The level
        # and the spread are then taken to move the effect's density in their place.
        apart = self.spread[at] ** 2 * self.failures[at].clip(1) > 1
        inverse = np.where(apart, 1 / self.spread[at], 0)
        scores[-2] = np.where(apart, t * inverse, scores[-2])
        scores[-1] = t * scores[-2] - inverse
        gradient = (scores * shares).sum(axis=1)
        if self.order == 1:
            return gradient
        scores -= gradient[:, None]
        hessian = np.einsum("pnl,qnl->pql", scores * shares, scores)
        mixed *= shares * ~apart
        edge = np.stack([mixed.sum(axis=1), (mixed * t).sum(axis=1)])
        mean, square = (shares * t).sum(axis=0), (shares * t * t).sum(axis=0)
        cross = edge[1, -1] - 2 * mean * inverse**2
        last = (mixed[-1] * t * t).sum(axis=0) + (1 - 3 * square) * inverse**2
        hessian[:-2, :-2] += within
        hessian[-2:, :-2] += edge[:, :-1]
        hessian[:-2, -2:] += edge[:, :-1].swapaxes(0, 1)
        hessian[-2:, -2:] += [[edge[0, -1] - inverse**2, cross], [cross, last]]
        return np.vstack([gradient, hessian.reshape(-1, at.size)])


def _centres(kinds: list[_Rows]) -> Array:
    """The mean of each lot's exact rows, or if it has none, of all its finite bounds."""
    totals = np.zeros((2, len(kinds[0].columns) + 1, kinds[0].counts.shape[-1]))
    for rows in kinds:
        weights = np.abs(rows.counts) * np.isfinite(rows.offsets)
        totals[int(rows.kind == "exact"), 1:] += (rows.columns * weights).sum(axis=(1, 2))
        totals[int(rows.kind == "exact"), 0] += weights.sum(axis=(0, 1))
    count, *sums = np.where(totals[1, 0] > 0, totals[1], totals[0])
    return sums / np.where(count > 0, count, 1)


def _centred(rows: _Rows, centres: Array) -> _Rows:
    return rows._replace(columns=rows.columns - centres[:, None, None])


def _products(columns: Array, weights: Array) -> Array:
    """For each lot, the weighted sums of the products of its rows' columns."""
    return np.einsum("prl,qrl->pql", columns * weights, columns)
