"""Samples whose rows come from several distributions. A row's label says from which."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ._sample import Group, Sample, stacked

_SKETCHED = 1000  # rows of each kind, at least


class Strata(Sample):
    """Several samples in one. In a batch, each column has one label.

    ``design`` is None, or has each part's own.
    """

    @classmethod
    def of(cls, parts: Sequence[Sample]) -> Any:
        labelled = [replace(p, labels=np.full(p.lower.shape, j)) for j, p in enumerate(parts)]
        return replace(stacked(labelled, cls), design=[part.design for part in parts])

    def pooled(self) -> Sample:
        """The rows without their labels."""
        return Sample(self.lower, self.upper, self.counts, self.entry, self.cutoff)

    def part(self, label: int) -> Sample:
        rows = self.pooled()[..., np.atleast_2d(self.labels)[0] == label]  # type: ignore[arg-type]
        return replace(rows.within(-np.inf, np.inf), design=self.design and self.design[label])

    @cached_property
    def parts(self) -> list[Sample]:
        return [self.part(label) for label in range(np.max(self.labels) + 1)]  # type: ignore[arg-type]

    def windows(self) -> Sample:
        return type(self)(*self.window, -self.weights, labels=self.labels)


class _Unmergeable(Strata):
    """Neighbouring rows differ in more than their values, so a sketch picks some of them."""

    def sketch(self, bins: int = _SKETCHED) -> list[Group]:
        if self.truncated:
            return self.groups
        sketch = []
        for group in self.groups:
            starts = np.arange(0, group.counts.size, max(group.counts.size // bins, 1))
            middles = (starts + np.append(starts[1:], group.counts.size)) // 2
            counts = np.add.reduceat(group.counts, starts, axis=-1)
            sketch.append(group.columns(middles)._replace(counts=counts))
        return sketch


class Settings(_Unmergeable):
    """A label numbers a setting of the covariates. It follows a group's bounds."""

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        labels = np.array([self.labels], float)
        return [
            (where, group._replace(bounds=np.concatenate([group.bounds, labels])))
            for where, group in self.pooled().kinds()
        ]


class Pairs(_Unmergeable):
    """Two parts of one length, whose rows are paired in order.

    A group has the two bounds of each partner. Its kind is two words, "exact" or "censored".
    """

    @property
    def n(self) -> int:
        return super().n // 2

    def describe(self) -> str:
        return (
            super().describe().replace("observation", "pair").replace("censored", "values censored")
        )

    def kinds(self) -> list[tuple[np.ndarray, Group]]:
        first, second = self.part(0), self.part(1)
        bounds = np.stack([first.lower, first.upper, second.lower, second.upper])
        return [
            (where, Group(f"{one} {other}", bounds, first.weights))
            for one, here in [("exact", first.exact), ("censored", ~first.exact)]
            for other, there in [("exact", second.exact), ("censored", ~second.exact)]
            if (where := here & there & (first.weights != 0)).any()
        ]
