"""Data as rows: two bounds, a weight and a truncation window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array, Labels, Real
from ..._distributions.families.hints import Lifetimes
from .groups import Group, binned_group, by_lot, distinct_columns, distinct_group, padded_group

BINS = 96  # values of each kind in a sketch
_MOST_INFORMATIVE = 1e6  # units in a likelihood that is searched; its rounding error is then 1e-9


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows in the user's order, each known to lie in (lower, upper].

    The bounds are equal for an exact value; one is infinite for a left- or right-censored one.
    A row stands for ``counts`` units, which were seen only because they lay in (entry, cutoff].
    ``component`` is each row's mixture component, if that was observed, ``design`` the test
    plan, if the user gave it, and ``lot`` the place of its lot among the ``lot_names``. Each of
    those is None where it does not apply. ``name`` is that of the user's column, if it had one.

    Arrays with two axes are a batch of samples, one a row, padded with counts of 0.
    """

    lower: Array
    upper: Array
    counts: Array | None = None
    entry: Array | None = None
    cutoff: Array | None = None
    component: Labels | None = None
    design: Any = None
    lot: Labels | None = None
    lot_names: tuple[Any, ...] = ()
    name: str | None = None

    def __getitem__(self, index: Any) -> Self:
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays: Any = {k: v[index] for k, v in columns.items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def map(self, function: Callable[[Array], Array]) -> Self:
        """With a rising function applied to the bounds and the windows."""
        ends = {name: getattr(self, name) for name in ("lower", "upper", "entry", "cutoff")}
        moved: Any = {k: function(v) for k, v in ends.items() if v is not None}
        return replace(self, **moved)

    def sample(self, i: int) -> Self:
        """One sample of a batch, without its padding."""
        return self[i] if self.counts is None else self[i, self.counts[i] > 0]

    @cached_property
    def weights(self) -> Array:
        return np.broadcast_to(1.0, self.lower.shape) if self.counts is None else self.counts

    @property
    def n(self) -> int:
        """The number of units."""
        if self.counts is None:
            return self.lower.shape[-1]
        return round(self.counts.sum(axis=-1).max())

    @cached_property
    def exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def truncated(self) -> bool:
        return self.entry is not None or self.cutoff is not None

    @property
    def complete(self) -> bool:
        return bool(self.exact.all()) and not self.truncated

    @cached_property
    def exact_or_right_censored(self) -> bool:
        return bool((self.exact | (self.upper == np.inf)).all())

    @property
    def censored_at_failures(self) -> bool:
        """Whether the count of failures was fixed, as in a complete sample or a type II test."""
        open_ended = np.isinf(self.lower) | np.isinf(self.upper)
        at_failures = np.isin(self.points[open_ended], self.lower[self.exact]).all()
        return bool(at_failures and (self.exact | open_ended).all())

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
        if self.exact_or_right_censored:
            return self.lower
        lower = np.where(self.lower == -np.inf, self.upper, self.lower)
        return lower + (np.where(self.upper == np.inf, lower, self.upper) - lower) / 2

    @cached_property
    def extremes(self) -> tuple[Any, Any]:
        """A support must start at or below the first, and end at or above the second."""
        real: Any = True if self.counts is None else self.counts > 0
        first = self.upper.min(axis=-1, where=real, initial=np.inf)
        return first, self.lower.max(axis=-1, where=real, initial=-np.inf)

    @property
    def allows_one_value(self) -> bool:
        """Whether all the failures are equal, and every censored row agrees with that value."""
        first, last = self.extremes
        return bool(last <= first and self.exact.any())

    @cached_property
    def outermost(self) -> tuple[Array, Array]:
        """The least and the greatest exact value, and the step from each to the next, or else 0."""
        x = np.where(self.exact & (self.weights > 0), self.lower, np.nan)
        both = np.stack([x, -x], axis=-2)
        ends = np.fmin.reduce(both, axis=-1, keepdims=True)
        inner = np.fmin.reduce(np.where(both > ends, both, np.nan), axis=-1, keepdims=True)
        return ends[..., 0] * [1, -1], np.nan_to_num(inner - ends)[..., 0] * [1, -1]

    @property
    def n_failures(self) -> int:
        """The number of units that are known to have failed."""
        return int(self.weights[self.upper < np.inf].sum())

    @cached_property
    def thinning(self) -> float:
        """The factor by which to divide the counts, so that a likelihood keeps its last digits.

        That moves no maximum. Units censored at a few times add little to the likelihood's size.
        """
        if self.counts is None or self.lot is not None:
            return 1.0
        ends = (self.counts[np.isfinite(bound)].sum() for bound in (self.lower, self.upper))
        return max(min(ends) / _MOST_INFORMATIVE, 1.0)

    def thinned(self, factor: float) -> Self:
        return self if factor == 1 else replace(self, counts=self.weights / factor)

    def within(self, low: float, high: float) -> Self:
        """Without the entries or cutoffs that exclude nothing of this support."""
        entry = None if self.entry is None or (self.entry <= low).all() else self.entry
        cutoff = None if self.cutoff is None or (self.cutoff >= high).all() else self.cutoff
        same = entry is self.entry and cutoff is self.cutoff
        return self if same else replace(self, entry=entry, cutoff=cutoff)

    def quantiles(self, levels: Any) -> Array:
        """Of the units' `points`."""
        return np.quantile(self.points, levels, method="inverted_cdf", weights=self.counts)

    @property
    def medians(self) -> Real:
        """Of the units' `points`, in a sample or in each one of a batch."""
        order = self.points.argsort(axis=-1)
        totals = np.take_along_axis(self.weights, order, -1).cumsum(axis=-1)
        middle = (totals < totals[..., -1:] / 2).sum(axis=-1, keepdims=True)
        return np.take_along_axis(self.points, np.take_along_axis(order, middle, -1), -1).T[0]

    def distinct(self) -> "Sample":
        """The same units, sorted and with equal rows merged. Components and lots are dropped."""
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
        return self._described("observation", "")

    def _described(self, noun: str, counted: str) -> str:
        """``noun`` is what `n` counts, and ``counted`` what the remarks count, if that differs."""
        failed, running = self.n_failures, int(self.weights[self.upper == np.inf].sum())
        bounded = failed - int(self.weights[self.exact].sum())
        if bounded:  # "censored" would cover failures and survivors alike
            some = "" if bounded == failed else f", {bounded} of them"
            remarks = [f"{failed}{counted} failed{some} within bounds", f"{running} still running"]
        else:
            remarks = [f"{running}{counted} censored"] * bool(running)
        remarks += ["truncated"] * self.truncated
        details = f" ({', '.join(remarks)})" if remarks else ""
        lots = "" if self.lot is None else f" in {self.n_lots} lot{'s' * (self.n_lots > 1)}"
        return f"{self.n} {noun}{'s' * (self.n > 1)}{lots}{details}"

    @cached_property
    def n_lots(self) -> int:
        return 0 if self.lot is None else np.unique(self.lot).size

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        """Where each kind of observation occurs, and a group with the bounds of all positions."""
        kinds = [(self.exact, "exact", self.lower[None])]
        if not self.exact.all():
            left, right = self.lower == -np.inf, self.upper == np.inf
            kinds += [(left & ~right, "left", self.upper[None])]
            kinds += [(right & ~left, "right", self.lower[None])]
            if (between := ~(self.exact | left | right)).any():
                kinds += [(between, "interval", np.stack([self.lower, self.upper]))]
        found = [
            (members, Group(kind, bounds, self.weights))
            for where, kind, bounds in kinds
            if (members := where if self.counts is None else where & (self.counts != 0)).any()
        ]
        return found if self.component is None else split_kinds(found, "component", self.component)

    @cached_property
    def groups(self) -> list[Group]:
        """The terms of the likelihood, by kind. In a single sample they are sorted and distinct.

        Truncation divides by the probability of the window. So the windows come last, as rows that
        are censored, and have negative counts.
        """
        if self.lot is not None:
            kinds = self.kinds() + (self.windows().kinds() if self.truncated else [])
            return by_lot(kinds, self.lot)
        if self.lower.ndim > 1:
            groups = [padded_group(group, where) for where, group in self.kinds()]
        else:
            groups = [
                distinct_group(group, where, self.counts is not None)
                for where, group in self.kinds()
            ]
        return groups + self.windows().groups if self.truncated else groups

    def windows(self) -> Self:
        """The rows whose terms divide by the probability of each window."""
        bounds: Any = dict(zip(("lower", "upper"), self.window))
        return replace(
            self, **bounds, counts=-self.weights, entry=None, cutoff=None, component=None
        )

    def sketch(self, bins: int = BINS) -> list[Group]:
        """``groups`` cut down to about ``bins`` values each, with nearly the same likelihood."""
        # Windows binned apart from their rows could leave the likelihood without a maximum.
        if (
            self.truncated
            or self.lot is not None
            or all(group.counts.size <= 2 * bins for group in self.groups)
        ):
            return self.groups
        return [binned_group(group, bins) for group in self.groups]


def split_kinds(
    kinds: list[tuple[np.ndarray, Group]], field: str, labels: Labels
) -> list[tuple[np.ndarray, Group]]:
    """`Sample.kinds` with a group for each label, which is put in the group's named field."""
    each: Any = [({field: label}, labels == label) for label in np.unique(labels).tolist()]
    return [
        (members, group._replace(**named))
        for where, group in kinds
        for named, own in each
        if (members := where & own).any()
    ]


def stacked(parts: Sequence[Sample]) -> dict[str, Any]:
    """The columns that hold the rows of several samples, or batches, one after another."""
    names = "lower", "upper", "counts", "entry", "cutoff", "component"
    filled = zip(*((p.lower, p.upper, p.weights, *p.window, p.component) for p in parts))
    return {
        name: np.concatenate(column, axis=-1)
        for name, column in zip(names, filled)
        if any(getattr(part, name) is not None for part in parts)
    }
