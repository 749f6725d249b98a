"""What every estimate has, and the interval in which its limits are given."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from .aliases import Array, Real
from .arguments import check_choice, read_level
from .display import Result, Table, data_frame
from .warnings import collected_warnings


class _Ends(NamedTuple):
    low: Real
    high: Real


class Interval(_Ends):
    """The two ends of an interval. It unpacks to ``(low, high)``, and `method` names its source."""

    method: str | None = None

    def __new__(cls, low: Real, high: Real, method: str | None = None) -> Self:
        interval = super().__new__(cls, low, high)
        vars(interval)["method"] = method
        return interval

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("An Interval cannot be changed.")


def normal_scores(level: Any, alternative: str, name: str = "confidence_level") -> Array:
    """The standard normal quantiles that mark an interval's two ends; infinite for an open end."""
    level = read_level(level, name)
    check_choice("alternative", alternative, ("two-sided", "greater", "less"))
    if alternative == "two-sided":
        return special.ndtri((1 - level) / 2) * np.array([1.0, -1.0])
    score = special.ndtri(level)
    return np.array([-score, np.inf] if alternative == "greater" else [-np.inf, score])


SHOWN = 10  # rows


class Printed(NamedTuple):
    """The 95% limits, if they are quick to find, and any further columns and notes for a table."""

    limits: Interval | None
    notes: Sequence[str] = ()
    columns: Mapping[str, Array] = {}


class Estimate(Result):
    """A number, or an array of them, that is known from data."""

    value: Real
    standard_error: Real
    _title: str
    _points: tuple[str, Array] | None = None  # the name and the values of its argument
    _instead = "To take it as known, pass its .value."

    @abstractmethod
    def _limits(self, level: float) -> Interval:
        """The default two-sided limits."""

    def _leading_columns(self) -> dict[str, Real]:
        """The value and its standard error, under their headings in a table."""
        return {"estimate": self.value, "standard error": self.standard_error}

    def _printed(self) -> Printed:
        return Printed(self._limits(0.95))

    def to_dict(self) -> dict[str, Any]:
        """Return the value and the standard error as plain Python values."""
        names = "value", "standard_error"
        return {name: np.asarray(getattr(self, name)).tolist() for name in names}

    def to_frame(self) -> Any:
        """Return the same as a pandas DataFrame, with a row for each point."""
        columns = dict([self._points] if self._points else []) | self.to_dict()
        return data_frame({name: np.ravel(column) for name, column in columns.items()})

    def _tables(self) -> list[Table]:
        with collected_warnings() as cautions:
            columns = dict([self._points] if self._points else [])
            columns |= self._leading_columns()
            limits, notes, others = self._printed()
        columns |= dict(zip(("95% low", "95% high"), limits or ())) | dict(others)
        cells = np.column_stack([np.ravel(column) for column in columns.values()])
        rows = [
            [None if np.isnan(cell) else cell for cell in row] for row in cells[:SHOWN].tolist()
        ]
        more = [f"{len(cells) - SHOWN} more rows are in to_frame()."] * (len(cells) > SHOWN)
        return [
            Table(self._title, rows, list(columns), [*dict.fromkeys([*notes, *cautions]), *more])
        ]


def shaped(flat: Array, shape: tuple[int, ...]) -> Real:
    """A number, or an array that cannot be changed."""
    if not shape:
        return float(flat.item())
    values = np.array(flat, float).reshape(shape)
    values.flags.writeable = False
    return values
