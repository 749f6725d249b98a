"""The model-free curve of a sample, as the plots draw it."""

from typing import NamedTuple

import numpy as np

from .._core.aliases import Array, Distribution
from .._data.curves.survival import checked_steps
from .._data.rows.sample import Sample
from ._canvas import Axes, label_of, style

MARKERS = "os^Dv<>P*X"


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


def mark_lots(ax: Axes, sample: Sample, x: Array, positions: Array, name: str) -> None:
    """Mark the steps at x with each lot that has a failure there. A few lots get a legend."""
    lots = np.unique(lot := np.asarray(sample.lot))
    failed = sample.upper < np.inf
    # A failure is shown at the last step that its row allows.
    steps = (x.searchsorted(sample.upper, "right") - 1).clip(0)
    for i in range(min(lots.size, len(MARKERS))):
        at = np.unique(steps[failed & np.isin(lot, lots[i :: len(MARKERS)])])
        label = label_of(f"lot {sample.lot_names[lots[i]]}")
        if lots.size > len(MARKERS):
            label = "_" if i else f"{name}, {lots.size} lots"
        color = style(i + 1)["color"]
        ax.plot(x[at], positions[at], MARKERS[i], color=color, markersize=4, label=label)
