"""The terms of a likelihood, laid out in arrays."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Labels, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import LOG_SMALLEST
from ..._core.progress import pulse
from ..._distributions.variables.between import log_of_rows
from ..._distributions.variables.variable import Variable

_PADDING = 3  # the most by which the lots of one group differ in size
# Subtracting a truncation window's log-probability loses digits if it is below minus this.
_LARGEST_WINDOW = 1e7
_TWELVE_DIGITS = LOG_SMALLEST + 30  # the logarithm of the least float with twelve digits


class Group(NamedTuple):
    """Rows of one kind, "exact", "left", "right" or "interval", each a term of the likelihood.

    The axes of ``counts`` are the samples of a batch and their rows. ``bounds`` has one more in
    front, for the finite bounds: two for an interval, else one. `Pairs` has all four of a pair.

    If the rows of a sample come from several distributions, one of the last three fields says from
    which: the group's mixture ``component``, its ``stratum`` in a joint fit, or each row's
    number among the ``settings`` of the covariates, or among many strata of one family.

    In a group of the kind "lots", a term is a whole lot. Its ``rows`` are then groups of the usual
    kinds, which hold the lots' rows, lot after lot and equally many for each.
    """

    kind: str
    bounds: Array
    counts: Array
    component: int | None = None
    stratum: int | None = None
    settings: Labels | None = None
    rows: tuple[Any, ...] = ()
    guarded: bool = False  # set by a guarded likelihood, on the terms that it is about to add up

    def columns(self, index: Any) -> "Group":
        """Some of the terms."""

        def of_lots(table: np.ndarray) -> np.ndarray:
            lots = table.reshape(*table.shape[:-1], self.counts.shape[-1], -1)
            return lots[..., index, :].reshape(*table.shape[:-1], -1)

        rows = tuple(own._map(of_lots) for own in self.rows)
        return self._map(lambda table: table[..., index])._replace(rows=rows)

    def samples(self, index: Any) -> "Group":
        """Some of a batch's samples."""
        some = self._map(lambda table: table[..., index, :])
        return some._replace(rows=tuple(own.samples(index) for own in self.rows))

    def _map(self, function: Callable[[np.ndarray], np.ndarray]) -> "Group":
        settings = None if self.settings is None else function(self.settings)
        return Group(self.kind, function(self.bounds), function(self.counts), *self[3:5], settings)

    def merged(self, where: np.ndarray) -> tuple["Group", np.ndarray]:
        """The chosen rows, sorted and with equal ones merged; and the place of each there."""
        keys, size = self.bounds[:, where], len(self.bounds)
        if self.settings is not None:
            keys = np.vstack([keys, self.settings[where]])
        keys, place = distinct_columns(keys)
        settings = None if self.settings is None else keys[size:].astype(int)
        counts: Real = np.bincount(place, self.counts[where])[None]
        return self._replace(bounds=keys[:size, None], counts=counts, settings=settings), place

    def log_probability(self, variable: Variable) -> Array:
        """The log-density of exact rows, and the log-probability of censored ones."""
        return log_of_rows(self.reading(variable), self.kind, self.bounds)

    def reading(self, variable: Variable) -> Variable:
        """The variable as these terms must take it: verified, which is slow, or at its word."""
        return variable.verified() if self.guarded else variable


def has_lost_digits(logs: Array) -> np.ndarray:
    """Where a truncation window's log-probability is too imprecise: huge, or near underflow."""
    return (logs < -_LARGEST_WINDOW) | ((logs < _TWELVE_DIGITS) & (logs > LOG_SMALLEST))


def pieces(
    groups: Sequence[Group], samples: np.ndarray, size: int
) -> Iterator[tuple[slice, Group]]:
    """Blocks of problems, each with some of their terms: about ``size`` terms in all at a time.

    In a batch, ``samples`` names each problem's sample. Otherwise all share the only one.
    """
    for group in groups:
        batch, width = len(group.counts) > 1, group.counts.shape[1]
        for part in [group] if width <= size else map(group.columns, blocks(width, size)):
            for block in blocks(len(samples), size // width + 1):
                pulse()
                yield block, part.samples(samples[block]) if batch else part


def distinct_columns(table: Array) -> tuple[Array, np.ndarray]:
    """The different columns of a table in rising order, and the place of each among them."""
    if len(table) <= 2:  # a complex number sorts as a pair, and far faster than a column does
        keys = table[0] if len(table) == 1 else np.ascontiguousarray(table.T).view(complex)[:, 0]
        values, position = np.unique(keys, return_inverse=True)
        return np.stack([values.real, values.imag][: len(table)]), position
    order, new = table[0].argsort(), np.ones(table.shape[1], bool)
    if np.count_nonzero((first := table[0].take(order))[1:] == first[:-1]):
        rising = table.take(order := np.lexsort(table[::-1]), axis=1)
        new[1:] = (rising[:, 1:] != rising[:, :-1]).any(axis=0)
    position = np.empty(order.size, int)
    position[order] = new.cumsum() - 1
    return table.take(order[new], axis=1), position


def distinct_group(group: Group, where: np.ndarray, counted: bool) -> Group:
    if counted or len(group.bounds) > 1 or group.settings is not None:
        return group.merged(where)[0]
    # The same, with fewer large temporaries than np.unique makes.
    values = group.bounds[0][where]
    values.sort()
    counts = np.ones(values.size)
    if (repeats := np.flatnonzero(values[1:] == values[:-1])).size:
        values, counts = np.delete(values, repeats), counts[repeats.size :]
        np.add.at(counts, repeats - np.arange(repeats.size), 1)
    return group._replace(bounds=values[None, None], counts=counts[None])


def padded_group(group: Group, where: np.ndarray) -> Group:
    """Move each sample's members to its front, and fill up with a real one whose count is 0."""
    if where.all():
        return group
    order = np.argsort(~where, axis=1, kind="stable")[:, : where.sum(axis=1).max()]
    member = np.take_along_axis(where, order, axis=1)
    flat = np.where(member, order + where.shape[1] * np.arange(len(where))[:, None], where.argmax())
    moved = group._map(lambda table: table.reshape(*table.shape[:-2], -1)[..., flat])
    return moved._replace(counts=moved.counts * member)


def binned_group(group: Group, bins: int) -> Group:
    """Merge neighbours into their mean, in bins that narrow to one value in both tails."""
    size = group.counts.size
    if size <= bins:
        return group
    edges = size * special.ndtr(special.ndtri(1 / size) * np.linspace(1, -1, bins))
    starts = np.unique(np.append(0, edges.round().astype(int)))
    counts = np.add.reduceat(group.counts, starts, axis=-1)
    sums = np.add.reduceat(group.bounds * group.counts, starts, axis=-1)
    return group._replace(bounds=sums / counts, counts=counts)


def by_lot(kinds: list[tuple[np.ndarray, Group]], lot: Labels) -> list[Group]:
    """Groups of lots of like size, from `Sample.kinds`. In a batch, a column is in one lot."""
    samples = len(np.atleast_2d(lot))
    lot = np.unique(np.atleast_2d(lot)[0], return_inverse=True)[1]
    listed = [_listed(group, where, lot) for where, group in kinds]
    sizes = sum(np.bincount(lots, minlength=lot.max() + 1) for _, _, lots in listed)
    classes = (np.log(np.max(sizes) / sizes) / np.log(_PADDING)).astype(int)
    groups = []
    for each in np.unique(classes):
        place, count = np.cumsum(classes == each) - 1, int(np.sum(classes == each))
        rows = tuple(
            _filled(group.columns(own), (sample * count + place[lots])[own], samples, count)
            for group, sample, lots in listed
            if (own := classes[lots] == each).any()
        )
        ones = np.ones((samples, count))
        groups.append(Group("lots", ones[None][:0], ones, rows=rows))
    return groups


def _listed(group: Group, where: np.ndarray, lot: Labels) -> tuple[Group, Labels, Labels]:
    """The chosen rows in one line, with the sample and the lot of each. Equal ones are merged."""
    samples = np.arange(len(where))[:, None] if where.ndim > 1 else 0
    cells = np.broadcast_to(samples * lot.size + lot, where.shape)
    keyed = group._replace(bounds=np.concatenate([[cells], group.bounds]))
    if where.ndim > 1 and group.kind == "exact":  # drawn lives never tie
        at = np.flatnonzero(where)
        keyed = keyed._map(lambda table: table.reshape(*table.shape[:-2], -1).take(at, axis=-1))
    else:
        keyed = keyed.merged(where)[0]._map(lambda table: table[..., 0, :])
    sample, lots = np.divmod(keyed.bounds[0].astype(int), lot.size)
    return keyed._replace(bounds=keyed.bounds[1:]), sample, lots


def _filled(rows: Group, cell: Labels, samples: int, lots: int) -> Group:
    """Give each lot of each sample, a ``cell``, equally many rows. Those added have the count 0."""
    order, sizes = np.argsort(cell, kind="stable"), np.bincount(cell, minlength=samples * lots)
    steps = np.arange(sizes.max())
    real = (steps < sizes[:, None]).reshape(samples, -1)
    index = ((np.cumsum(sizes) - sizes)[:, None] + steps).reshape(samples, -1)
    filled = rows.columns(order[np.where(real, index, 0)])
    return filled._replace(counts=filled.counts * real)
