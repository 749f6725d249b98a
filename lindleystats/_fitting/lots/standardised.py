"""The likelihood of lots from a family that has a standard form, with its exact derivatives.

A row's standardised value is z = w . (y, x) + c + s T, for its value y, its covariates x, and its
lot's standard normal score T. The *natural* parameters are the weights w, the constant c and the
spread s, in that order. Any shape of the law is one more weight, the last.

Rows are measured from their lot's centre, whose own z is the lot's *level*. So a difference between
lots never swamps one within them. The last axis of every array has the lots of all the samples.
"""

from typing import Any

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
from ..._core.numerics.normal_mean import SMOOTH, Precision
from ..._data.rows.groups import Group
from ..models.laws import LARGEST_EXTREME, NORMAL, SMALLEST_EXTREME
from ..models.standard_form import StandardForm
from .integrand import Integrand, Rows, products

_BEFORE_ALL = -1e100  # stands for the logarithm of a bound of 0; its square is still finite
_NARROWEST = 1e-5  # an interval, over the range of the data; a narrower one would lose its digits
# The kinds of row that each law can sum.
_SUMMED = {
    NORMAL: ("exact",),
    SMALLEST_EXTREME: ("exact", "right"),
    LARGEST_EXTREME: ("exact", "left"),
}


class StandardisedLots:
    """A group of lots, made ready for many evaluations.

    Normal failures reduce to their sums of squares, and the rows of an extreme-value law to one sum
    of hazards. So those cost nothing at the nodes of an integral, however many a lot has.
    """

    @classmethod
    def of(
        cls, group: Group, form: StandardForm, origin: float, covariates: Array | None
    ) -> "StandardisedLots | None":
        """None if a failure is at 0, or an interval is very narrow.

        The values, or their logarithms, are measured from ``origin``. ``covariates`` has a row for
        each setting.
        """
        kinds = [_read(rows, form, origin, covariates, group.counts.size) for rows in group.rows]
        for rows in kinds:
            if rows.kind == "exact" and rows.offsets.any():
                return None
            if rows.kind == "interval":
                lower, upper = rows.columns[0] + rows.offsets
                if (upper - lower).min() < _NARROWEST * np.ptp(rows.columns[0]):
                    return None
        return cls(kinds, form, origin, group.counts.shape)

    def __init__(
        self, kinds: list[Rows], form: StandardForm, origin: float, shape: tuple[int, ...]
    ) -> None:
        self.law, (self.samples, self.lots), self.centres = form.law, shape, _centres(kinds)
        centres = self.centres[:, None, None]
        kinds = [rows._replace(columns=rows.columns - centres) for rows in kinds]
        self.exact, self.failures = np.zeros((2, self.centres.shape[-1]))
        for rows in kinds:
            self.exact += rows.counts.sum(axis=0) * (rows.kind == "exact")
            self.failures += np.maximum(rows.counts, 0).sum(axis=0) * (rows.kind != "right")
        self.constant = -self.exact * (0 if form.origin is None else self.centres[0] + origin)
        summed = _SUMMED.get(self.law, ())
        self.kinds = [rows for rows in kinds if rows.kind not in summed]
        self.squares = self.hazards = None
        if (own := [rows for rows in kinds if rows.kind in summed]) and self.law is NORMAL:
            self.squares = products(own[0].columns[:, 0], own[0].counts)
            self.constant -= self.exact * LOG_ROOT_TWO_PI
        elif own:
            tables = zip(*(rows[1:] for rows in own))
            self.hazards = Rows(summed[1], *(np.concatenate(each, axis=-2) for each in tables))

    def expand(
        self, natural: Array, samples: Labels, order: int, precision: Precision = SMOOTH
    ) -> list[Array]:
        """For each row of parameters and each lot of its sample: the log-likelihood.

        Up to the ``order`` wanted, its gradient and Hessian follow, with their own axes in front.
        """
        lots = (samples[:, None] * (self.lots * (self.samples > 1)) + np.arange(self.lots)).ravel()
        natural, exact = natural.T.repeat(self.lots, axis=1), self.exact[lots]
        centres, size = self.centres.take(lots, axis=1), len(natural)
        weights = natural[: (count := len(centres))]
        level = (weights * centres).sum(axis=0) + natural[-2]
        kinds = [rows.take(lots).standardised(weights) for rows in self.kinds]
        integrand = Integrand(self.law, kinds, level, natural, self.failures[lots], order)
        squares: Any = 0
        pull: Any = 0
        if self.squares is not None:
            integrand.add_normal_failures(exact)
            squares = self.squares.take(lots, axis=-1)
            pull = (squares * weights).sum(axis=1)
        elif self.hazards is not None:
            integrand.add_hazards(self.hazards.take(lots).standardised(weights), exact)
        logs, means = integrand.integral(precision)
        logs += exact * np.log(weights[0]) + self.constant[lots] - (pull * weights).sum(axis=0) / 2
        found = [logs]
        # The means are derivatives by the level, which moves with the weights as well as with c.
        if order > 0:
            found.append(slopes := means[:size])
            slopes[:count] += centres * slopes[-2] - pull
            slopes[0] += exact / weights[0]
        if order > 1:
            found.append(bends := means[size:].reshape(size, size, -1))
            bends[:count] += centres[:, None] * bends[-2]
            bends[:, :count] += centres * bends[:, -2, None]
            bends[:count, :count] -= squares
            bends[0, 0] -= exact / weights[0] ** 2
        return [each.reshape(*each.shape[:-1], -1, self.lots) for each in found]


def _read(
    rows: Group, form: StandardForm, origin: float, covariates: Array | None, lots: int
) -> Rows:
    def by_lot(table: Array) -> Array:
        return table.reshape(*table.shape[:-2], lots, -1).mT.copy()

    y = by_lot(rows.bounds if form.origin is None else np.log(np.maximum(rows.bounds, 0))) - origin
    x: Any = [] if covariates is None else by_lot(covariates.T[:, rows.settings])
    endless = y == -np.inf
    columns = np.array(np.broadcast_arrays(np.where(endless, 0, y), *x))
    return Rows(rows.kind, columns, endless * _BEFORE_ALL, by_lot(rows.counts))


def _centres(kinds: list[Rows]) -> Array:
    """The mean of each lot's exact rows, or if it has none, of its finite bounds.

    A bound may be as far off as it likes, so their mean goes no further than the nearest one.
    """
    totals = np.zeros((2, len(kinds[0].columns) + 1, kinds[0].counts.shape[-1]))
    nearest = np.full(totals.shape[-1], np.inf)
    for rows in kinds:
        weights = np.maximum(rows.counts, 0) * (rows.offsets == 0)
        own = totals[int(rows.kind == "exact")]
        own[0] += weights.sum(axis=(0, 1))
        own[1:] += (rows.columns * weights).sum(axis=(1, 2))
        if rows.kind != "exact":
            distances = np.where(weights > 0, np.abs(rows.columns[0]), np.inf)
            nearest = np.minimum(nearest, distances.min(axis=(0, 1)))
    others, exact = totals[:, 1:] / np.maximum(totals[:, :1], 1)
    others[0] = np.minimum(np.maximum(others[0], -nearest), nearest)
    return np.where(totals[1, 0] > 0, exact, others)
