"""The one way in which new lives become data: a scheme of censoring observes them.

The scheme is inferred from the real rows, in `inferred`. Single samples, regressions, pairs
and lots differ only in how they draw the lives.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from ..._core.aliases import Array
from ..._distributions.variables.variable import Variable
from ..rows.sample import Sample
from .design import Design, tiled
from .drawing import draw_lives

UNITS_A_ROW = 2  # up to this, it is no slower to draw every unit by itself than to count them

Bounds: TypeAlias = tuple[Array, Array]
AnySample = TypeVar("AnySample", bound=Sample)


@dataclass(frozen=True)
class Scheme(Design[Variable]):
    """How the units in these rows were watched. Each unit keeps its window.

    It is also the design of a single sample. There the units share one distribution, so `_draw`
    may count how many fall in each interval, at a cost that does not grow with their number.
    """

    rows: Sample

    @abstractmethod
    def observe(self, variable: Variable, lives: Array, rng: np.random.Generator) -> Bounds:
        """The bounds within which a batch of new lives is found. Each of the rows is one unit."""

    def under(self, variable: Variable) -> "Scheme":
        """The variable may have an entry of its parameters for each row."""
        return self

    def _unit_by_unit(self, variable: Variable, count: int, rng: np.random.Generator) -> Sample:
        scheme = replace(self, rows=listed(self.rows))
        lives = draw_lives(variable, scheme.rows, count, rng)
        return found_within(scheme.rows, [scheme.observe(variable, lives, rng)])


def listed(rows: AnySample) -> AnySample:
    """With a row for each unit."""
    return replace(rows[np.arange(rows.lower.size).repeat(rows.weights.astype(int))], counts=None)


def found_within(units: Sample, bounds: Sequence[Bounds]) -> Sample:
    """A batch of these units with new bounds, which are given for one run of them at a time."""
    lower, upper = np.concatenate(bounds, axis=-1)
    return replace(tiled(units, np.ones(lower.shape)), lower=lower, upper=upper)
