"""A condition that changes during a life."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.aliases import Array
from .._core.display import Result, Table, data_frame

MOST_STEPS = 100_000
_IN_A_LINE, _IN_A_TABLE = 6, 20  # steps that are shown


def plain_level(level: Any) -> Any:
    """A level that JSON has no type for, such as a date, is given as text."""
    return level if isinstance(level, str | int | float) else f"{level}"


@dataclass(frozen=True, eq=False, repr=False)
class History(Result):
    """The `values` of a condition and their `durations`, as `lindleystats.history` returns them.

    Two with the same steps are equal.

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.history(["idle", "run"], [16, 8], repeat=True).to_dict()
    {'values': ['idle', 'run'], 'durations': [16.0, 8.0], 'repeat': True}
    """

    values: np.ndarray  # floats, or objects if they are a factor's levels
    durations: Array
    repeat: bool = False
    _categories: tuple[Any, ...] | None = None  # if the values came as a categorical column
    _instead = "A history is a condition: pass it to a regression, as in model.at(S=history)."

    def __post_init__(self) -> None:
        self.values.flags.writeable = self.durations.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.values, self.durations, self.repeat, self._categories)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        values = tuple(self.values) if self.values.dtype == object else self.values.tobytes()
        return values, self.durations.tobytes(), self.repeat, self._categories

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def to_dict(self) -> dict[str, Any]:
        """Return the arguments with which `lindleystats.history` makes it again."""
        values = list(map(plain_level, self.values.tolist()))
        return {"values": values, "durations": self.durations.tolist(), "repeat": self.repeat}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each step: its start, duration and value."""
        return data_frame(self._columns())

    def _columns(self) -> dict[str, list[Any]]:
        starts = np.append(0, self.durations[:-1].cumsum())
        columns = {"start": starts, "duration": self.durations, "value": self.values}
        return {name: column.tolist() for name, column in columns.items()}

    def _tables(self) -> list[Table]:
        columns, count = self._columns(), self.values.size
        rows: list[Any] = list(zip(*columns.values()))
        if count > _IN_A_TABLE:
            rows[_IN_A_TABLE - 5 : -4] = [("...",) * len(columns)]
        then = (
            f"It starts again every {self.durations.sum():g}."
            if self.repeat
            else "It then keeps its last value."
        )
        return [Table(f"A history of {count:,} step{'s' * (count > 1)}", rows, [*columns], [then])]

    def __str__(self) -> str:
        """The call that makes it. A long one is cut short, and a checksum tells it from others."""

        def listed(column: np.ndarray) -> str:
            shown = column if column.size <= _IN_A_LINE else column[[0, 1, 2, -1]]
            texts = [f"{x:.15g}" if isinstance(x, float) else repr(x) for x in shown.tolist()]
            return ", ".join(texts if shown is column else [*texts[:-1], "...", texts[-1]])

        text = f"[{listed(self.values)}], [{listed(self.durations)}]"
        text = f"history({text}{', repeat=True' * self.repeat})"
        if self.values.size <= _IN_A_LINE:
            return text
        values = self._key[0] if self.values.dtype != object else repr(self._key[0]).encode()
        return f"{text} #{zlib.crc32(values + self._key[1]):08x}"
