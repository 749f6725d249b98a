"""A design: how a sample came to be observed, so that others can be drawn in the same way."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ..rows.sample import Sample

_LISTED = 1000  # failures that a resample may list one by one
_LISTED_A_ROW = 20  # or this many for each row of the real sample, if that is more
MOST_UNITS = 20_000  # that are drawn one by one, where the data list far fewer rows

Population = TypeVar("Population")


class Design(ABC, Generic[Population]):
    """The likelihood needs only the rows. A design is for drawing new ones from a population.

    For one sample the population is a `Variable` with scalar parameters. For several, see
    `linked`.
    """

    from_model = True  # false if it can only draw the real rows again, whatever the population
    independent = True  # false if units depend on each other in groups, which r* cannot allow for

    @abstractmethod
    def _draw(
        self, population: Population, count: int, most: float, rng: np.random.Generator, /
    ) -> Sample:
        """A batch of ``count`` samples. Beyond ``most`` failures, close ones may share a row."""

    def under(self, population: Population) -> "Design[Population]":
        """The design for a test of this fitted population, which must draw from the model.

        Where the rows alone do not show how they were censored, they do so with the fit's help.
        """
        return self

    def withdrawals(self, sample: Sample) -> Sample | None:
        """Sorted rows that show when units are withdrawn, if that is its only censoring."""
        return None

    def resample_size(self, sample: Sample) -> int:
        """About how many rows a resample of this sample has."""
        return min(sample.n, most_listed(sample))


def draw_like(
    sample: Sample,
    design: Design[Population],
    population: Population,
    count: int,
    rng: np.random.Generator,
) -> Sample:
    """A batch of samples like this one. A unit that would never fail is censored at its end."""
    batch = design._draw(population, count, most_listed(sample), rng)
    if not (endless := batch.lower == np.inf).any():
        return batch
    return replace(batch, lower=np.where(endless, sample.points.max(), batch.lower))


def most_listed(sample: Sample) -> int:
    """How many failures to list in a resample, so that its cost follows the real sample's rows."""
    rows = (own for group in sample.groups for own in group.rows or [group])
    return max(_LISTED, _LISTED_A_ROW * sum(own.counts.size for own in rows))


def can_list(sample: Sample) -> bool:
    """Whether a design that cannot count units may draw them all one by one."""
    return sample.n <= max(most_listed(sample), MOST_UNITS)


def tiled(rows: Sample, counts: np.ndarray) -> Sample:
    """A batch that has the same rows in each sample, with these counts."""
    index = np.broadcast_to(np.arange(counts.shape[1]), counts.shape)
    return replace(rows[index], counts=counts.astype(float))
