"""The model-free curve of a sample, as the plots draw it."""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Distribution
from ..data._sample import Sample
from ..data._survival import checked_steps


class Staircase(NamedTuple):
    """The cdf rises from ``start`` to `cdf` at each `x`. `positions` are where to plot those."""

    name: str
    x: Array
    cdf: Array
    positions: Array
    start: float = 0.0


def staircase(sample: Sample) -> Staircase:
    steps = checked_steps(sample)
    shown = (steps.right < np.inf) & (steps.masses > 0)
    cdf = 1 - steps.survival
    # A point goes in the middle of its step, which is (i - 0.5) / n in a complete sample.
    positions = np.where(steps.left == steps.right, cdf - steps.masses / 2, cdf)
    return Staircase(steps.name, steps.right[shown], cdf[shown], positions[shown])


def staircase_for(sample: Sample, dist: Distribution) -> Staircase:
    """Truncated data say nothing outside their windows, so the fit's own probability is used."""
    stairs, (entry, cutoff) = staircase(sample), sample.window
    start, end = dist.cdf(np.array([entry.min(), cutoff.max()]))
    cdf, positions = (start + (end - start) * each for each in (stairs.cdf, stairs.positions))
    return stairs._replace(cdf=cdf, positions=positions, start=start)
