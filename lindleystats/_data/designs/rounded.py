"""Values of a continuous distribution that were written down to a fixed step, and so are tied."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._core.aliases import Array
from ..rows.sample import Sample
from .design import Design, Population

_ON_A_STEP = 1e-3  # of a step; enough for values that were once float32


class Grid(NamedTuple):
    """The values ``origin + k * step``, for whole k, that lie strictly inside the support."""

    origin: float
    step: float
    support: tuple[float, float]

    @classmethod
    def of(cls, sample: Sample, support: tuple[float, float]) -> Self | None:
        """That of the exact values, if they all lie on one."""
        x = np.unique(sample.lower[sample.exact])
        if x.size < 3:  # any two would
            return None
        # Values that differ only by rounding error are no step apart.
        gaps = np.diff(x)
        least = gaps[gaps > _ON_A_STEP * gaps.mean()].min()
        step = np.ptp(x) / np.rint(gaps / least).sum()
        steps = (x - x[0]) / step
        on_steps = np.abs(steps - np.rint(steps)).max() < _ON_A_STEP
        return cls(x[0], step, support) if on_steps else None

    def middles(self, sample: Sample) -> Iterator[tuple[Self, Sample]]:
        """The middles of the steps, and the sample moved to them, if it was rounded up or down.

        It cannot have been if that takes a value out of its window.
        """
        for shift in -self.step / 2, self.step / 2:
            grid = self._replace(origin=self.origin + shift)
            lower, upper = (bound + shift * sample.exact for bound in (sample.lower, sample.upper))
            moved = replace(sample, lower=lower, upper=upper)
            steps, first, last = grid._steps(moved)
            if ((first <= steps) & (steps <= last))[sample.exact].all():
                yield grid, moved

    def rounded(self, sample: Sample) -> Sample:
        """With each exact value moved to the nearest of the values in its window."""
        steps, first, last = self._steps(sample)
        x, moved = self.origin + self.step * steps.clip(first, last), sample.exact & (first <= last)
        lower, upper = (np.where(moved, x, bound) for bound in (sample.lower, sample.upper))
        return replace(sample, lower=lower, upper=upper)

    def spread(self, sample: Sample) -> Sample:
        """With each exact value widened to the interval that is rounded to it."""
        (steps, first, last), (entry, cutoff) = self._steps(sample), sample.window
        lower = np.where(steps > first, self.origin + self.step * (steps - 0.5), entry)
        upper = np.where(steps < last, self.origin + self.step * (steps + 0.5), cutoff)
        return replace(
            sample,
            lower=np.where(sample.exact, lower, sample.lower),
            upper=np.where(sample.exact, upper, sample.upper),
        )

    def _steps(self, sample: Sample) -> tuple[Array, Array, Array]:
        """For each row, the k of the nearest value, and of the first and last in its window."""
        low, high = (
            (np.clip(end, *self.support) - self.origin) / self.step for end in sample.window
        )
        steps = np.rint((sample.lower - self.origin) / self.step)
        return steps, np.floor(low + _ON_A_STEP) + 1, np.ceil(high - _ON_A_STEP) - 1


@dataclass(frozen=True)
class Rounded(Design[Population]):
    """Any design, with its exact values rounded."""

    design: Design[Population]
    grid: Grid

    def resample_size(self, sample: Sample) -> int:
        return max(super().resample_size(sample), sample.n_failures)

    def _draw(
        self, population: Population, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        # Values that shared a row would be rounded together, so every failure is listed.
        return self.grid.rounded(self.design._draw(population, count, np.inf, rng))
