"""Exact derivatives of the loss of a model that has a `StandardForm`.

The rows' derivatives in the natural parameters come from formulas. What remains is the map from a
search's coordinates to those parameters. It is smooth and knows nothing of the rows, so differences
give its derivatives to about ten digits, however narrow the likelihood's peak is.
"""

import functools
import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ..._core.aliases import Array, Labels
from ..._core.numerics.derivatives import cross, extrapolated_stencil
from ..._core.optimize.differentiation import ExactRule, Expansion
from ..._data.rows.groups import Group, has_lost_digits, pieces
from .locality import at_parts, by_part
from .model import GroupLoss
from .standard_form import StandardForm, pairs

_TERMS = 2**13  # in one call, so that temporaries stay in the cache
_STEP = 2.0**-8  # of a difference of fourth order, in coordinates
_SHORT_STEP = 1e-5  # of a central difference, in coordinates


class _Standardised(ExactRule):
    def __init__(self, form: StandardForm, loss: GroupLoss) -> None:
        self.form, self.loss, self.objective = form, loss, loss.objective

    @cached_property
    def groups(self) -> list[Group]:
        return [self.form.straightened(group) for group in self.loss.groups]

    @cached_property
    def truncated(self) -> bool:
        return any(group.counts.min() < 0 for group in self.loss.groups)

    def _totals(self, rows: Group, jets: Array) -> Array:
        """The sum of the rows' jets times their counts. Those of any padding are mended."""
        if self.truncated:
            jets[0][(rows.counts < 0) & has_lost_digits(jets[0])] = np.nan
        totals = np.vecdot(jets, rows.counts)
        if np.isfinite(totals).all():
            return totals
        np.copyto(jets, 0, where=rows.counts == 0)
        return np.vecdot(jets, rows.counts)

    def _level(self, logs: Array, samples: Labels) -> Array:
        offset = self.loss.offset
        level = (offset[samples] if np.ndim(offset) else offset) - logs
        return np.where(np.isfinite(level), level, np.inf)


class OfFamily(_Standardised):
    """``natural`` and ``valid`` take the model's values."""

    def __init__(
        self,
        form: StandardForm,
        loss: GroupLoss,
        natural: Callable[[Array], Array],
        valid: Callable[[Array], np.ndarray],
    ) -> None:
        super().__init__(form, loss)
        self.natural, self.valid = natural, valid

    def expand(self, z: Array, rows: Labels) -> Expansion:
        size = z.shape[-1]
        offsets, weights = extrapolated_stencil(size, _STEP)
        level, totals, rises = self._in_natural(z, rows, offsets, 2)
        # Each natural parameter's gradient in the coordinates, and then its flattened Hessian.
        change, count = (rises @ weights).swapaxes(0, 1), len(rises)
        through = (totals.T[:, None, :count] @ change)[:, 0]
        jacobian, second = change[..., :size], totals.T[:, count + _places(count)]
        bends = through[:, size:].reshape(-1, size, size) - jacobian.mT @ second @ jacobian
        return Expansion(level, through[:, :size], bends)

    def gradients(self, z: Array, rows: Labels) -> tuple[Array, Array]:
        size = z.shape[-1]
        level, totals, rises = self._in_natural(z, rows, _SHORT_STEP * cross(size), 1)
        changes = rises[..., 1 : size + 1] - rises[..., size + 1 :]
        return level, (totals[..., None] * changes).sum(axis=0) / (2 * _SHORT_STEP)

    def _in_natural(self, z: Array, rows: Labels, offsets: Array, order: int) -> tuple[Array, ...]:
        """The loss, its rows' derivatives added up, and the natural parameters' rises."""
        values = self.loss.transform.take(rows).decode(z[:, None] + offsets)
        natural = self.natural(values)
        here, count = natural[..., :1], len(natural)
        totals = np.zeros((math.comb(count + order, order), len(z)))
        for block, part in pieces(self.groups, rows, _TERMS):
            jets = self.form.jets(part, *here[:, block], order=order)
            totals[:, block] += self._totals(part, jets)
        rises = natural - here
        rises[0] *= np.exp(-here[1])
        logs = np.where(self.valid(values[:, 0]), totals[0], np.nan)
        return self._level(logs, rows), totals[1:], rises


class OfRegression(_Standardised):
    """For a location and a logarithm of the scale that are linear in the coordinates.

    ``locations`` has a row for each setting: the location at the origin, and then its slope in each
    coordinate. ``log_scale`` is one such row.
    """

    def __init__(
        self, form: StandardForm, loss: GroupLoss, locations: Array, log_scale: Array
    ) -> None:
        super().__init__(form, loss)
        self.start, self.levers, self.log_scale = locations[:, 0], locations[:, 1:], log_scale

    def expand(self, z: Array, rows: Labels) -> Expansion:
        totals, (slopes, mixed) = np.zeros((6, len(z))), np.zeros((2, *z.shape))
        bends, stretch = np.zeros((*z.shape, z.shape[-1])), self.log_scale[1:]
        for block, part, jets, rate in self._pieces(z, rows, 2):
            totals[:, block] += self._totals(part, jets)
            levers = self.levers.take(np.asarray(part.settings), axis=0) * rate[..., None]
            first, second, across = (jets[i] * part.counts for i in (1, 3, 4))
            slopes[block] += (first[:, None] @ levers)[:, 0]
            mixed[block] += (across[:, None] @ levers)[:, 0]
            bends[block] += (levers.mT * second[:, None]) @ levers
        half = (mixed + totals[5, :, None] * stretch / 2)[..., None] * stretch
        slopes += totals[2, :, None] * stretch
        return Expansion(self._level(totals[0], rows), slopes, -bends - half - half.mT)

    def gradients(self, z: Array, rows: Labels) -> tuple[Array, Array]:
        totals, slopes = np.zeros((3, len(z))), np.zeros(z.shape)
        for block, part, jets, rate in self._pieces(z, rows, 1):
            totals[:, block] += self._totals(part, jets)
            pulls = by_part(jets[1] * part.counts, part.settings, len(self.levers))
            slopes[block] += pulls @ self.levers * rate
        return self._level(totals[0], rows), slopes + totals[2, :, None] * self.log_scale[1:]

    def _pieces(
        self, z: Array, rows: Labels, order: int
    ) -> Iterator[tuple[slice, Group, Array, Array]]:
        """Blocks of problems, some of their rows, the jets of those, and one over the scale."""
        log_scale = (self.log_scale[0] + z @ self.log_scale[1:])[:, None]
        for block, part in pieces(self.groups, rows, _TERMS):
            if len(settings := np.asarray(part.settings)) == 1:
                location = self.start[settings] + z[block] @ self.levers.take(settings[0], axis=0).T
            else:
                location = at_parts(self.start + z[block] @ self.levers.T, settings)
            jets = self.form.jets(part, location, log_scale[block], order=order)
            yield block, part, jets, np.exp(-log_scale[block])


class OfTwoRegressions(_Standardised):
    """The same where the scale differs between the settings too.

    ``natural`` has the locations, and then a table like theirs for the scale's logarithm.
    """

    def __init__(self, form: StandardForm, loss: GroupLoss, natural: Array) -> None:
        super().__init__(form, loss)
        self.start, self.levers = natural[..., 0], np.ascontiguousarray(natural[..., 1:])

    def expand(self, z: Array, rows: Labels) -> Expansion:
        logs, slopes, bends = np.zeros(len(z)), np.zeros(z.shape), np.zeros((*z.shape, z.shape[-1]))
        for block, part in pieces(self.groups, rows, _TERMS):
            settings = np.asarray(part.settings)
            shift, stretch = levers = self.levers.take(settings, axis=1)
            location, log_scale = self.start[:, settings] + (levers @ z[block, :, None])[..., 0]
            jets = self.form.jets(part, location, log_scale)
            logs[block] += self._totals(part, jets)[0]
            shift = shift * np.exp(-log_scale)[..., None]
            first, second, twice_first, across, twice_second = (jets[1:] * part.counts)[..., None]
            slopes[block] += (first.mT @ shift + second.mT @ stretch)[:, 0]
            bends[block] += shift.mT @ (twice_first * shift + across * stretch)
            bends[block] += stretch.mT @ (across * shift + twice_second * stretch)
        return Expansion(self._level(logs, rows), slopes, -bends)


@functools.cache
def _places(size: int) -> np.ndarray:
    """Where each entry of a Hessian lies among the second derivatives of a jet."""
    (first, second), places = pairs(size), np.empty((size, size), int)
    places[first, second] = places[second, first] = np.arange(first.size)
    return places
