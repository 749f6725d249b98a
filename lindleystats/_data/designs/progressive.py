"""Test plans that withdraw working units after each failure."""

from dataclasses import dataclass

import numpy as np

from ..._core.aliases import Array
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import at_hazards
from ..columns.numbers import first_of
from ..rows.sample import Sample
from .drawing import progressive_draw, progressive_rows
from .plans import Plan, check_by


def _check_order(x: Array) -> None:
    if (early := np.diff(x, prepend=-np.inf) < 0).any():
        raise ValueError(
            f"values holds {first_of(x, early)}, before the failure that precedes it. List the "
            "failures in rising order, which is that of the removals."
        )


@dataclass(frozen=True, repr=False)
class Progressive(Plan):
    removals: tuple[int, ...]
    _name = "progressive"

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return progressive_draw(variable, np.array(self.removals, float), count, rng)

    def _rows(self, x: Array) -> Sample:
        if x.size != len(self.removals):
            raise ValueError(
                f"values has {x.size} failure times, but removals has {len(self.removals)} "
                "entries. Give one removal for each failure, with 0 where no unit was withdrawn."
            )
        _check_order(x)
        return progressive_rows(x, np.array(self.removals, float))


@dataclass(frozen=True, repr=False)
class TimedProgressive(Plan):
    """It ends at ``stop``; or if ``adaptive`` goes on, and withdraws nobody more until its end."""

    removals: tuple[int, ...]
    stop: float
    adaptive: bool
    _name = "progressive"

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        hazards = rng.standard_exponential((len(self.removals), count))
        limit, spent = -variable.log_tail(np.array([self.stop]), upper=True), np.zeros(count)
        on_test = np.full(count, float(len(self.removals) + sum(self.removals)))
        for row, removal in zip(hazards, self.removals):
            row[:] = spent = spent + row / on_test
            on_test -= 1 + removal * (spent <= limit)
        return self._ended(at_hazards(variable, hazards.T))

    def _ended(self, x: Array) -> Sample:
        """From all the failure times that would come if the test went on."""
        early, removals = x <= self.stop, np.array(self.removals, float)
        seen, withdrawn = early | self.adaptive, early * removals
        left = (removals + 1 - seen - withdrawn).sum(axis=-1, keepdims=True)
        end = x[..., -1:] if self.adaptive else np.full(left.shape, self.stop)
        x, at = np.minimum(x, end), removals > 0
        running = np.concatenate([x[..., at], end], axis=-1)
        lower = np.concatenate([x, running], axis=-1)
        upper = np.concatenate([x, np.full(running.shape, np.inf)], axis=-1)
        return Sample(lower, upper, np.concatenate([seen, withdrawn[..., at], left], axis=-1))

    def _rows(self, x: Array) -> Sample:
        most = len(self.removals)
        self._check_length(x, most * self.adaptive, most, "failure times")
        if not self.adaptive:
            check_by(x, self.stop, self)
        _check_order(x)
        rows = self._ended(np.append(x, np.full(most - x.size, np.inf)))
        return rows[rows.weights > 0]
