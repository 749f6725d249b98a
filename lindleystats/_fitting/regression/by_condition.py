"""A family that has parameters of its own at each condition, fitted to a batch of samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.optimize.arrow import descend_sums
from ..._core.optimize.differentiation import Differences, ExactRule, Expansion, Stencil
from ..._core.optimize.tolerances import EDGE, RESTART
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..likelihood import Likelihood
from ..models.family import FamilyModel

_PADDING = 3  # the most by which the conditions that are evaluated together differ in size
_STEP = 0.01  # of a difference: in standard errors, and at most in coordinates
_FIRST_STEP = 1e-4


class _Cells(NamedTuple):
    """Conditions of like size. Each one of each sample is a sample in the batch of ``losses``."""

    conditions: Labels
    losses: Differences


class ByCondition:
    """The family ``own``, in coordinates that suit the real ``sample`` around these values.

    Each parameter's coordinate is its own, so that conditions can share one and not another. A
    *point* has the axes (samples, conditions, parameters).
    """

    def __init__(self, own: FamilyModel, sample: Settings, values: Array) -> None:
        self.own, self.count = FamilyModel(own.family, own.fixed, False), sample.setting.max() + 1
        self.rows = sample.pooled()
        usual = self.own.transform(self.rows)
        # A shape's usual link may follow the scale, and would hide that it is near an end.
        self.links = [
            Link.over(parameter) if i in self._shapes else usual.link(i, list(values))
            for i, parameter in enumerate(own.parameters)
        ]
        self.links = [link._replace(linear=True) for link in self.links]

    @property
    def transform(self) -> ParameterTransform:
        return ParameterTransform(lambda i, _: self.links[i], range(len(self.links)))

    def point(self, values: Array) -> Array:
        """A parameter that is at an end of its range, as an infinite scale is, is moved inside."""
        return self.transform.encode_finite(values, EDGE)

    def is_near_an_end(self, points: Array) -> np.ndarray:
        """Where a shape may be stuck. A family with one peak has no such place."""
        far = np.abs(points[..., self._shapes]) > RESTART
        return np.asarray(far.any(axis=-1) & (not self.own.surface.one_peak))

    def inside(self, points: Array) -> Array:
        """With ordinary shapes, and with any scale changed so as to keep the median."""
        before = self.transform.decode(points)
        after = before.copy()
        after[..., self._shapes] = [
            Link.over(self.own.parameters[i]).value(0) for i in self._shapes
        ]
        if "scale" in self.own.names and "loc" in self.own.fixed:
            old, new = (
                self.own.variable(values).quantile(np.array(0.5)) - self.own.fixed["loc"]
                for values in (before, after)
            )
            after[..., self.own.names.index("scale")] *= old / new
        return self.point(after)

    @property
    def _shapes(self) -> list[int]:
        return [i for i, name in enumerate(self.own.names) if name not in ("loc", "scale")]

    def in_cells(self, batch: Settings, weights: Array) -> Array:
        """For each sample and condition, the sum of the rows' weights."""
        cells = batch.setting + self.count * np.arange(len(weights))[:, None]
        sums = np.bincount(cells.ravel(), weights.ravel(), len(weights) * self.count)
        return np.reshape(sums, (-1, self.count)).astype(float)

    def different_failures(self, batch: Settings) -> Array:
        """For each sample and condition, how many different rows are failures."""
        failed = (batch.upper < np.inf) & (batch.weights > 0)
        order = np.lexsort([batch.lower, batch.upper, failed, batch.setting])
        keys = [np.take_along_axis(key, order, 1) for key in (batch.lower, batch.upper, failed)]
        rising = replace(batch, setting=np.take_along_axis(batch.setting, order, 1))
        new = np.ones(failed.shape, bool)
        new[:, 1:] = np.any([key[:, 1:] != key[:, :-1] for key in (*keys, rising.setting)], axis=0)
        return self.in_cells(rising, 1.0 * (new & keys[2]))

    def fitter(self, batch: Settings, counted: np.ndarray) -> "Fitter":
        """For the rows at the ``counted`` conditions of each sample."""
        setting, rows = batch.setting[0], batch.pooled()
        order, sizes = setting.argsort(kind="stable"), np.bincount(setting, minlength=self.count)
        firsts, each = sizes.cumsum() - sizes, []
        present = np.flatnonzero(counted.any(axis=0) & (sizes > 0))
        classes = (np.log(sizes.max() / sizes[present]) / np.log(_PADDING)).astype(int)
        for conditions in (present[classes == own] for own in np.unique(classes)):
            steps = np.arange(sizes[conditions].max())
            real = steps < sizes[conditions, None]
            columns = order[firsts[conditions, None] + steps * real]
            counts = rows.weights[:, columns] * real * counted[:, conditions, None]
            cells = _flattened(replace(rows[:, columns], counts=counts))
            likelihood = Likelihood(self.own, self.rows)
            likelihood.transform, likelihood.groups = self.transform, cells.groups
            each.append(_Cells(conditions, likelihood.derivatives))
        return Fitter(self, each, counted)


def _flattened(cells: Sample) -> Sample:
    """From the axes (samples, conditions, rows) to a batch with a sample for each cell."""
    samples, conditions = np.divmod(np.arange(cells.lower[..., 0].size), cells.lower.shape[1])
    return cells[samples, conditions]


class Fitter(NamedTuple):
    """The greatest log-likelihoods of one batch."""

    family: ByCondition
    cells: list[_Cells]
    counted: np.ndarray

    def highest(
        self, starts: Array, shared: np.ndarray, tolerance: float, held: np.ndarray | None = None
    ) -> tuple[Array, Array]:
        """The points and the log-likelihoods, when the conditions have ``shared`` parameters.

        Those marked in ``held``, which has the shape of a point, stay at their starts.
        """
        free = np.broadcast_to(self.counted[..., None], starts.shape)
        free = (free if held is None else free & ~held).reshape(-1, shared.size)
        # With nothing shared, each condition of each sample is a problem by itself.
        cells = np.arange(self.counted.size).reshape(-1, self.family.count if shared.any() else 1)
        first = starts.reshape(*cells.shape, -1)
        points, losses = self._descend(first, cells, free, shared, tolerance)
        # At an end of a shape's range the slope is 0, even if a higher peak lies inside.
        if (at := np.flatnonzero(self.family.is_near_an_end(first).any(axis=1))).size:
            inside = np.where(free[cells[at]], self.family.inside(first[at]), first[at])
            others, lower = self._descend(inside, cells[at], free, shared, tolerance)
            better = lower < losses[at]
            points[at[better]], losses[at[better]] = others[better], lower[better]
        return points.reshape(starts.shape), -losses.reshape(len(starts), -1).sum(axis=1)

    def _descend(
        self, starts: Array, cells: Labels, free: np.ndarray, shared: np.ndarray, tolerance: float
    ) -> tuple[Array, Array]:
        """``cells`` numbers the terms of each problem, and ``free`` has a row for each number."""
        widths = np.full(starts.shape, _FIRST_STEP)

        def terms(points: Array, problems: Labels) -> Expansion:
            levels, slopes, bends = self._expand(points, cells[problems], widths[problems])
            moving = free[cells[problems]]
            bends = np.where(moving[..., None] & moving[..., None, :], bends, 0)
            suited = _STEP / np.sqrt(np.maximum(np.abs(bends.diagonal(axis1=-2, axis2=-1)), 1))
            widths[problems] = np.where(suited > 0, suited, _FIRST_STEP)
            return Expansion(levels, np.where(moving, slopes, 0), bends)

        return descend_sums(terms, starts, shared, tolerance)

    def _expand(self, points: Array, cells: Labels, widths: Array) -> Expansion:
        size, (sample, condition) = points.shape[-1], np.divmod(cells, self.family.count)
        levels, slopes = np.zeros(cells.shape), np.zeros(points.shape)
        bends = np.zeros((*points.shape, size))
        for conditions, losses in self.cells:
            if not (at := self.counted[sample, condition] & np.isin(condition, conditions)).any():
                continue
            rows = sample[at] * conditions.size + conditions.searchsorted(condition[at])
            if isinstance(losses, ExactRule):
                levels[at], slopes[at], bends[at] = losses.expand(points[at], rows)
            else:
                stencil = Stencil(points[at], rows, np.eye(size), widths[at], short=True)
                levels[at], slopes[at], bends[at] = losses(stencil)
        return Expansion(levels, slopes, bends)
