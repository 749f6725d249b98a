"""What `check_formulas` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from ..._core.display import Result, Table, data_frame
from .claims import ARGUMENTS


def _number(value: Any) -> str:
    return f"({', '.join(map(_number, value))})" if isinstance(value, tuple) else f"{value:.15g}"


@dataclass(frozen=True, repr=False)
class Failure(Result):
    """Simple arguments at which a claim is wrong.

    Attributes
    ----------
    claim : str
        Its name.
    x : float or None
        Its first argument, which may be a probability, an order or t; None if it has only shapes.
    claimed, actual : float
        What the formula gives, and what the density does.
    """

    claim: str
    _shapes: tuple[tuple[str, Any], ...]
    x: float | None
    claimed: float
    actual: float

    @property
    def shapes(self) -> dict[str, Any]:
        """The shapes by name; for R, a tuple of them under "strength" and one under "stress"."""
        return dict(self._shapes)

    def to_dict(self) -> dict[str, Any]:
        """Return the shapes, the point and both values as plain Python values."""
        return {"shapes": self.shapes, "x": self.x, "claimed": self.claimed, "actual": self.actual}

    def _cells(self) -> list[str]:
        point = [] if self.x is None else [(ARGUMENTS[self.claim], self.x)]
        where = ", ".join(f"{name}={_number(value)}" for name, value in (*point, *self._shapes))
        digits = 12 if abs(self.claimed - self.actual) < 1e-4 * abs(self.actual) else 6
        return [where, f"{self.claimed:.{digits}g}", f"{self.actual:.{digits}g}"]

    def _tables(self) -> list[Table]:
        return [Table(f"{self.claim} is wrong", [self._cells()], ("at", "claimed", "actual"))]


class Verdict(NamedTuple):
    """How a claim fared, with the counts of the points that agreed and that were passed over."""

    claim: str
    failure: Failure | None
    agreed: int
    rounded: int
    infinite: int


@dataclass(frozen=True, repr=False)
class FormulaCheck(Result):
    """The verdict on each claim, as `check_formulas` returns it.

    Examples
    --------
    >>> import lindleystats as ls
    >>> report = ls.check_formulas(ls.lindley, mean=lambda theta: 1 / theta)
    >>> report.passed, report.failures["mean"].shapes
    (False, {'theta': 1.0})
    """

    _family: str
    _verdicts: tuple[Verdict, ...]

    @property
    def passed(self) -> bool:
        """Whether every claim held."""
        return not self.failures

    @property
    def failures(self) -> Mapping[str, Failure]:
        """For each claim that is wrong, where, with both values. The others have no entry."""
        return MappingProxyType({v.claim: v.failure for v in self._verdicts if v.failure})

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """Return the verdicts as plain Python values."""
        return {
            "family": self._family,
            "passed": self.passed,
            "claims": [verdict.claim for verdict in self._verdicts],
            "failures": {name: failure.to_dict() for name, failure in self.failures.items()},
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each claim."""
        rows = [v.failure.to_dict() if v.failure else {} for v in self._verdicts]
        verdicts = {"claim": [v.claim for v in self._verdicts], "passed": [not row for row in rows]}
        names = "shapes", "x", "claimed", "actual"
        return data_frame(verdicts | {name: [row.get(name) for row in rows] for name in names})

    def _tables(self) -> list[Table]:
        rows: list[list[Any]] = []
        notes = []
        for claim, failure, agreed, rounded, infinite in self._verdicts:
            if failure:
                rows.append([claim, "wrong", *failure._cells()])
                continue
            rows.append([claim, "holds", f"{agreed} point{'s' * (agreed > 1)}", None, None])
            if rounded:
                notes.append(f"As typed, {claim} loses digits or overflows at {rounded} more.")
            if infinite:
                notes.append(f"The true {claim} does not exist at {infinite} more.")
        header = "claim", "verdict", "at", "claimed", "actual"
        width = 3 if self.passed else 5
        title = f"Formulas of {self._family}, against its density"
        return [Table(title, [row[:width] for row in rows], header[:width], notes)]
