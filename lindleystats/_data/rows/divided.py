"""Samples whose rows come from several distributions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..._core.aliases import Labels
from .groups import Group
from .sample import BINS, Sample, split_kinds, stacked

_SKETCHED = 1000  # rows of each kind, at least


@dataclass(frozen=True, eq=False, kw_only=True)
class Divided(Sample):
    """Parts numbered from 0, each with its own distribution. In a batch, a column is in one part.

    ``designs`` has each part's test plan, if any were given, and ``names`` each one's ``name``.
    """

    designs: Sequence[Any] = ()
    names: Sequence[str | None] = ()
    _numbered_by: ClassVar[str]  # the field that holds each row's part

    @classmethod
    def of(cls, parts: Sequence[Sample]) -> Self:
        numbers = [np.full(part.lower.shape, j) for j, part in enumerate(parts)]
        columns: Any = stacked(parts) | {cls._numbered_by: np.concatenate(numbers, axis=-1)}
        designs, names = zip(*((part.design, part.name) for part in parts))
        return cls(**columns, designs=designs, names=names)

    @property
    def numbers(self) -> Labels:
        """Each row's part."""
        return getattr(self, self._numbered_by)

    def pooled(self) -> Sample:
        """The rows as one plain sample."""
        ends = self.lower, self.upper, self.counts, self.entry, self.cutoff
        return Sample(*ends, lot=self.lot, lot_names=self.lot_names, name=self.name)

    @cached_property
    def parts(self) -> list[Sample]:
        numbers, pooled = np.atleast_2d(self.numbers)[0], self.pooled()
        count = len(self.designs) or numbers.max() + 1
        each = zip(self.designs or [None] * count, self.names or [self.name] * count)
        return [
            replace(pooled[..., numbers == j].within(-np.inf, np.inf), design=design, name=name)
            for j, (design, name) in enumerate(each)
        ]

    def in_part(self, group: Group, number: int) -> Group:
        """The group, marked as coming from one of the parts."""
        return group._replace(settings=np.full(group.counts.shape, number))

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        return [(where, group._replace(settings=self.numbers)) for where, group in super().kinds()]

    def sketch(self, bins: int = _SKETCHED) -> list[Group]:
        """Rows of different parts cannot be averaged, so one stands for each run of neighbours."""
        if self.truncated or self.lot is not None:
            return self.groups
        sketch = []
        for group in self.groups:
            starts = np.arange(0, group.counts.size, max(group.counts.size // bins, 1))
            middles = (starts + np.append(starts[1:], group.counts.size)) // 2
            counts = np.add.reduceat(group.counts, starts, axis=-1)
            sketch.append(group.columns(middles)._replace(counts=counts))
        return sketch


@dataclass(frozen=True, eq=False, kw_only=True)
class Strata(Divided):
    """The samples of a joint fit. ``stratum`` says which one each row belongs to.

    As in a regression, a group holds rows of all of them, which suits samples of one family.
    """

    stratum: Labels
    _numbered_by = "stratum"


class SeparateStrata(Strata):
    """Each sample has groups of its own, so that its family may differ from the others'."""

    def in_part(self, group: Group, number: int) -> Group:
        return group._replace(stratum=number)

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        return split_kinds(Sample.kinds(self), "stratum", self.stratum)

    def sketch(self, bins: int = BINS) -> list[Group]:
        return Sample.sketch(self, bins)


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings(Divided):
    """The rows of a regression. ``setting`` numbers the distinct values of the covariates."""

    setting: Labels
    _numbered_by = "setting"


class Pairs(Strata):
    """Two strata of one length, whose rows are paired in order.

    A group has both bounds of both partners. Its kind is two words, each "exact" or "censored".
    """

    @property
    def n(self) -> int:
        return super().n // 2

    def describe(self) -> str:
        return self._described("pair", " values")

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        first, second = self.parts
        bounds = np.stack([first.lower, first.upper, second.lower, second.upper])
        return [
            (where, Group(f"{one} {other}", bounds, first.weights))
            for one, here in [("exact", first.exact), ("censored", ~first.exact)]
            for other, there in [("exact", second.exact), ("censored", ~second.exact)]
            if (where := here & there & (first.weights != 0)).any()
        ]
