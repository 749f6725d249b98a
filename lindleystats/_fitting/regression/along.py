"""A regression's life under conditions that change."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution, Real
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..._distributions.exposure.clock import Clock, Timetable
from ..._distributions.exposure.life import Exposed
from ..._distributions.systems.stored import Call, Name
from ..._distributions.systems.system import system
from ..._distributions.variables.variable import Variable
from ..models.layout import Layout
from ..models.linked import View
from ..models.moving import at_same_quantiles
from .conditional import ConditionalModel

_SAME = 1e-12  # a relative difference of two numbers that may be only rounding


class Exposure:
    """A model's lives along a timetable. ``rows`` has the model's columns at each condition.

    ``rests`` marks the conditions that add no exposure, whatever the parameters are.
    """

    def __init__(
        self, model: ConditionalModel, rows: Array, timetable: Timetable, rests: np.ndarray
    ) -> None:
        self.model, self.own, self.rows, self.timetable = model, model.own, rows, timetable
        self.scale, self.rests = self.own.names.index("scale"), rests

    def family(self, values: Array) -> list[Real]:
        """The family's parameters, with a row for each member and a column for each condition.

        A parameter that is the same at every condition may have only one column.
        """
        members = values.reshape(-1, 1, values.shape[-1])
        Clock.check_size(self.timetable, len(members))
        columns: list[Real] = list(map(np.atleast_2d, self.model.family_at(members, self.rows)))
        if self.rests.any():
            columns[self.scale] = np.where(self.rests, np.inf, columns[self.scale])
        return columns

    def lives(self, values: Array, course: Any, member: Any = None) -> Exposed:
        """``member`` has a place among the rows of values; by default, each row's own."""
        if member is None:
            member = np.arange(values[..., 0].size).reshape(values.shape[:-1])
        columns, table = self.family(values), self.timetable
        scales = np.broadcast_to(columns[self.scale], (values[..., 0].size, len(self.rows)))
        clock = Clock(table, np.where(scales >= 0, 1 / scales, np.nan))
        # Each unit's other parameters are the same at all its steps.
        condition = table.condition[table.first[course]]
        own = [
            1.0 if i == self.scale else _entries(column, member, condition)
            for i, column in enumerate(columns)
        ]
        return Exposed(self.own.variable_of(own), clock, member, course)

    def steps_of(self, course: int) -> Array:
        """A row for each step: its length, whether a period starts with it, and its columns."""
        table = self.timetable
        steps = np.arange(table.first[course], table.last[course] + 1)
        again, rows = steps == table.again[course], self.rows[table.condition[steps]]
        return np.column_stack([table.lengths[steps], again, rows])

    def allowed(self, values: Array) -> np.ndarray:
        """For each member and condition, whether it has a life. An infinite scale is allowed."""
        columns = self.family(values)
        scales, columns[self.scale] = columns[self.scale], np.ones((1, 1))
        return (scales > 0) & self.own.valid(np.stack(np.broadcast_arrays(*columns), axis=-1))

    def changing_shapes(self, values: Array) -> list[str]:
        """The parameters but the scale that change during a life, at any of these values."""
        table, names = self.timetable, []
        at_first = table.condition[table.first[table.course]]
        for name, column in zip(self.own.names, self.family(values)):
            if name != "scale" and column.shape[1] > 1:
                change = np.abs(column[:, table.condition] - column[:, at_first])
                names += [name] * bool((change > _SAME * np.abs(column[:, at_first])).any())
        return names


def _entries(column: Array, member: Any, condition: Any) -> Real:
    """Of a table that may have only one row or one column. A single entry is a float."""
    entries = column[member if len(column) > 1 else 0, condition if column.shape[1] > 1 else 0]
    return entries if np.ndim(entries) else float(entries)


class Along(View[Settings]):
    """The life along one course. No member of the family has it, so it reports all the parameters.

    ``given`` has the conditions as the user gave them.
    """

    whole: ConditionalModel

    def __init__(
        self, exposure: Exposure, course: int, text: str, given: Mapping[str, Any] | None = None
    ) -> None:
        whole = exposure.model
        super().__init__(whole, whole.own, f"{whole.own.label} at {text}", list(whole.origins))
        self.exposure, self.course, self.given = exposure, course, dict(given or {})

    @property
    def reported(self) -> Layout:
        return self.whole.reported

    def report(self, values: Array) -> Array:
        return self.whole.report(values)

    def variable(self, values: Array) -> Variable:
        return self.exposure.lives(values, self.course)

    def valid(self, values: Array) -> np.ndarray:
        allowed = self.exposure.allowed(values).all(axis=-1)
        return self.whole.valid(values) & allowed.reshape(values.shape[:-1])

    @np.errstate(all="ignore")
    def freeze(self, values: Array) -> Distribution:
        life, table = self.exposure.lives(values, self.course), self.exposure.timetable
        at_first = self.exposure.rows[table.condition[table.first[self.course]]]
        columns = self.whole.family_at(values, at_first)
        columns[self.exposure.scale] = 1.0
        unit = self.own.freeze(np.stack(np.broadcast_arrays(*columns), axis=-1))
        steps = table.course == self.course
        rates = life.clock.rates[:, table.condition[steps]].reshape(*values.shape[:-1], -1)
        again, lengths = (table.again - table.first)[self.course], table.lengths[steps]
        options = {
            "rates": rates,
            "durations": lengths[lengths < np.inf],
            "repeat_from": int(again) if table.period[self.course] < np.inf else None,
        }
        call = Call(Name("cumulative_exposure"), (unit,), options)
        life = life.with_parts([life.endurance.with_accurate_tails()])
        return system(life, "cumulative_exposure", unit, made_by=call, **self.given)

    def followers(self, sample: Settings) -> Sample | None:
        """The rows of the units that followed this very course, if any followed histories."""
        if (theirs := getattr(self.whole, "exposure", None)) is None:
            return None
        own = self.exposure.steps_of(self.course)
        same = [
            course
            for course in np.flatnonzero(theirs.timetable.sizes == len(own)).tolist()
            if np.allclose(theirs.steps_of(course), own, _SAME, 0)
        ]
        return sample.pooled()[np.isin(sample.setting, same)]

    def rows(self, sample: Settings, values: Array) -> Sample:
        there = self.whole.at_settings(values, sample.setting)
        return at_same_quantiles(sample.pooled(), there, self.variable(values))
