"""Data as rows: two bounds, a weight and a truncation window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._typing import Array

_COLUMNS = ("lower", "upper", "counts", "entry", "cutoff", "labels")
_MOST_INFORMATIVE = 1e6  # units in a likelihood that is searched; its rounding error is then 1e-9


class Group(NamedTuple):
    """Terms of the likelihood of one kind: "exact", "left", "right" or "interval".

    ``bounds`` has the finite bounds on its first axis: two for an interval, else one. Its other
    two axes, like those of ``counts``, are the samples and their rows. ``label`` tells a model
    whose parameters differ from row to row which ones apply. The samples in ``_linked`` put more
    on the first axis of ``bounds``: a row's covariates, or its partner's bounds.
    """

    kind: str
    bounds: Array
    counts: Array
    label: int | None = None

    def columns(self, index: Any) -> "Group":
        """Some of the rows."""
        return self._replace(bounds=self.bounds[..., index], counts=self.counts[..., index])

    def samples(self, index: Any) -> "Group":
        """Some of a batch's samples."""
        return self._replace(bounds=self.bounds[:, index], counts=self.counts[index])


class Lifetimes(NamedTuple):
    """Rows that are exact where ``failed``, and otherwise right-censored, along the last axis."""

    x: Array
    failed: np.ndarray
    counts: Array

    def total(self, values: Any) -> Array:
        """The sum over all the units."""
        return np.vecdot(self.counts, values)


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows in the user's order, each known to lie in (lower, upper].

    The bounds are equal for an exact value; one is infinite for a left- or right-censored one.
    A row stands for ``counts`` units, which were seen only because they lay in (entry, cutoff].
    ``labels`` numbers each row's mixture component, its sample in a joint fit, or its setting of
    the covariates. ``design`` is the test plan, if the user gave it. Each of those is None where it
    does not apply.

    Arrays with two axes are a batch of samples, one a row, padded with counts of 0.
    """

    lower: Array
    upper: Array
    counts: Array | None = None
    entry: Array | None = None
    cutoff: Array | None = None
    labels: np.ndarray | None = None
    design: Any = None

    def __getitem__(self, index: Any) -> "Sample":
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return replace(self, **{k: v[index] for k, v in columns.items() if v is not None})

    def map(self, function: Callable[[Array], Array]) -> "Sample":
        """With a rising function applied to the bounds and the windows."""
        ends = {name: getattr(self, name) for name in ("lower", "upper", "entry", "cutoff")}
        return replace(self, **{k: function(v) for k, v in ends.items() if v is not None})

    def sample(self, i: int) -> "Sample":
        """One sample of a batch, without its padding."""
        return self[i] if self.counts is None else self[i, self.counts[i] > 0]

    @cached_property
    def weights(self) -> Array:
        return np.broadcast_to(1.0, self.lower.shape) if self.counts is None else self.counts

    @property
    def n(self) -> int:
        """The number of units."""
        return (
            self.lower.shape[-1] if self.counts is None else round(self.counts.sum(axis=-1).max())
        )

    @cached_property
    def exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def truncated(self) -> bool:
        return self.entry is not None or self.cutoff is not None

    @property
    def complete(self) -> bool:
        return bool(self.exact.all()) and not self.truncated

    @property
    def exact_or_right_censored(self) -> bool:
        return bool((self.exact | (self.upper == np.inf)).all())

    @property
    def window(self) -> tuple[Array, Array]:
        """Each row's entry and cutoff, which are infinite where there is none."""
        return (
            np.broadcast_to(-np.inf, self.lower.shape) if self.entry is None else self.entry,
            np.broadcast_to(np.inf, self.lower.shape) if self.cutoff is None else self.cutoff,
        )

    @cached_property
    def points(self) -> Array:
        """One value that stands for each row: itself, its bound or its midpoint."""
        lower = np.where(self.lower == -np.inf, self.upper, self.lower)
        return lower + (np.where(self.upper == np.inf, lower, self.upper) - lower) / 2

    @cached_property
    def extremes(self) -> tuple[Any, Any]:
        """A support must start at or below the first, and end at or above the second."""
        real: Any = True if self.counts is None else self.counts > 0
        first = self.upper.min(axis=-1, where=real, initial=np.inf)
        return first, self.lower.max(axis=-1, where=real, initial=-np.inf)

    @property
    def n_failures(self) -> int:
        """The number of units that are known to have failed."""
        return int(self.weights[self.upper < np.inf].sum())

    @cached_property
    def thinning(self) -> float:
        """The factor by which to divide the counts, so that a likelihood keeps its last digits.

        That moves no maximum. Units censored at a few times add little to the likelihood's size.
        """
        if self.counts is None:
            return 1.0
        ends = (self.counts[np.isfinite(bound)].sum() for bound in (self.lower, self.upper))
        return max(min(ends) / _MOST_INFORMATIVE, 1.0)

    def thinned(self, factor: float) -> "Sample":
        return self if factor == 1 else replace(self, counts=self.weights / factor)

    def within(self, low: float, high: float) -> "Sample":
        """Without the entries or cutoffs that exclude nothing of this support."""
        entry = None if self.entry is None or (self.entry <= low).all() else self.entry
        cutoff = None if self.cutoff is None or (self.cutoff >= high).all() else self.cutoff
        same = entry is self.entry and cutoff is self.cutoff
        return self if same else replace(self, entry=entry, cutoff=cutoff)

    def quantiles(self, levels: Any) -> Array:
        """Of the units' `points`."""
        return np.quantile(self.points, levels, method="inverted_cdf", weights=self.counts)

    def distinct(self) -> "Sample":
        """The same units, sorted and with equal rows merged. Labels are dropped."""
        table, position = distinct_columns(np.stack([self.lower, self.upper, *self.window]))
        counts: Any = np.bincount(position, self.weights)
        merged = Sample(table[0], table[1], counts, table[2], table[3], design=self.design)
        return merged.within(-np.inf, np.inf)

    def lifetimes(self) -> Lifetimes | None:
        """The rows, unless some are truncated, or censored other than on the right."""
        if self.truncated or not self.exact_or_right_censored:
            return None
        return Lifetimes(self.lower, self.exact, self.weights)

    def describe(self) -> str:
        censored = int(self.weights[~self.exact].sum())
        remarks = [f"{censored} censored"] * bool(censored) + ["truncated"] * self.truncated
        details = f" ({', '.join(remarks)})" if remarks else ""
        return f"{self.n} observation{'s' * (self.n > 1)}{details}"

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        """Where each kind of observation occurs, and a group with the bounds of all positions."""
        if self.exact.all():
            kinds = [(self.exact, "exact", [self.lower])]
        else:
            left, right = self.lower == -np.inf, self.upper == np.inf
            kinds = [
                (self.exact, "exact", [self.lower]),
                (left & ~right, "left", [self.upper]),
                (right & ~left, "right", [self.lower]),
                (~(self.exact | left | right), "interval", [self.lower, self.upper]),
            ]
        if self.counts is not None:
            kinds = [(where & (self.counts != 0), *rest) for where, *rest in kinds]  # type: ignore[misc]
        labels = [None] if self.labels is None else np.unique(self.labels).tolist()
        return [
            (members, Group(kind, np.stack(bounds), self.weights, label))
            for where, kind, bounds in kinds
            for label in labels
            if (members := where if label is None else where & (self.labels == label)).any()
        ]

    @cached_property
    def groups(self) -> list[Group]:
        """The terms of the likelihood, by kind. In a single sample they are sorted and distinct.

        Truncation divides by the probability of the window. So the windows come last, as rows that
        are censored, and have negative counts.
        """
        if self.lower.ndim > 1:
            groups = [_padded(group, where) for where, group in self.kinds()]
        else:
            groups = [
                _distinct(group, where, self.counts is not None) for where, group in self.kinds()
            ]
        return groups + self.windows().groups if self.truncated else groups

    def windows(self) -> "Sample":
        """The rows whose terms divide by the probability of each window."""
        return Sample(*self.window, -self.weights)

    def sketch(self, bins: int = 96) -> list[Group]:
        """``groups`` cut down to about ``bins`` values each, with nearly the same likelihood."""
        # Windows binned apart from their rows could leave the likelihood without a maximum.
        if self.truncated or all(group.counts.size <= 2 * bins for group in self.groups):
            return self.groups
        return [_binned(group, bins) for group in self.groups]


def stacked(parts: Sequence[Sample], kind: type[Sample] = Sample) -> Sample:
    """The rows of several samples, or of several batches, one after another."""
    rows = [Sample(p.lower, p.upper, p.weights, *p.window, p.labels) for p in parts]
    present = [name for name in _COLUMNS if any(getattr(p, name) is not None for p in parts)]
    return kind(**{name: np.concatenate([getattr(p, name) for p in rows], -1) for name in present})


def distinct_columns(table: Array) -> tuple[Array, np.ndarray]:
    """The different columns of a table in rising order, and the place of each among them."""
    if len(table) <= 2:  # a complex number sorts as a pair, and far faster than a column does
        keys = table[0] if len(table) == 1 else np.ascontiguousarray(table.T).view(complex)[:, 0]
        values, position = np.unique(keys, return_inverse=True)
        return np.stack([values.real, values.imag][: len(table)]), position
    order = np.argsort(table[0])
    if (table[0, order[1:]] == table[0, order[:-1]]).any():
        order = np.lexsort(table[::-1])
    new = np.append(True, (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0))
    position = np.empty(order.size, int)
    position[order] = np.cumsum(new) - 1
    return table[:, order[new]], position


def _distinct(group: Group, where: np.ndarray, counted: bool) -> Group:
    if not counted and len(group.bounds) == 1:  # counting is faster than placing
        values, counts = np.unique(group.bounds[0, where], return_counts=True)
    else:
        values, position = distinct_columns(group.bounds[:, where])
        counts = np.bincount(position, group.counts[where])
    return group._replace(bounds=np.atleast_2d(values)[:, None], counts=counts[None].astype(float))


def _padded(group: Group, where: np.ndarray) -> Group:
    """Move each sample's members to its front, and fill up with a real one whose count is 0."""
    if where.all():
        return group
    order = np.argsort(~where, axis=1, kind="stable")[:, : where.sum(axis=1).max()]
    member = np.take_along_axis(where, order, axis=1)
    filler = group.bounds[:, where][:, :1, None]
    return group._replace(
        bounds=np.where(member, np.take_along_axis(group.bounds, order[None], axis=2), filler),
        counts=np.take_along_axis(group.counts, order, axis=1) * member,
    )


def _binned(group: Group, bins: int) -> Group:
    """Merge neighbours into their mean, in bins that narrow to one value in both tails."""
    size = group.counts.size
    if size <= bins:
        return group
    edges = size * special.ndtr(special.ndtri(1 / size) * np.linspace(1, -1, bins))
    starts = np.unique(np.append(0, edges.round().astype(int)))
    counts = np.add.reduceat(group.counts, starts, axis=-1)
    sums = np.add.reduceat(group.bounds * group.counts, starts, axis=-1)
    return group._replace(bounds=sums / counts, counts=counts)
