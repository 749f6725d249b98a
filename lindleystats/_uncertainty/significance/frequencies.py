"""The table of observed and expected frequencies of counts, and Pearson's statistic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.display import Result, Table
from ..._data.rows.sample import Sample
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import Window

_USUAL = 5  # the least expected frequency of a cell
_MOST_CELLS = 50
_CANDIDATES = 5_000  # counts at which a cell may end


@dataclass(frozen=True, eq=False, repr=False)
class Frequencies(Result):
    """Observed and expected frequencies. A cell holds the counts from ``low`` to ``high``."""

    low: Array
    high: Array
    observed: np.ndarray
    expected: Array
    _least: int

    def __post_init__(self) -> None:
        for column in self.low, self.high, self.observed, self.expected:
            column.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self).values())  # so that a copy is read-only too

    def to_dict(self) -> dict[str, Any]:
        """Return each column as a list."""
        columns = ("low", "high", "observed", "expected")
        labels = list(map(_label, self.low, self.high))
        return {"count": labels} | {name: getattr(self, name).tolist() for name in columns}

    def _tables(self) -> list[Table]:
        columns, header = self.to_dict(), ("count", "observed", "expected")
        notes = [f"Counts are pooled until a cell expects at least {self._least:,}."]
        rows = list(zip(*(columns[name] for name in header)))
        return [Table("Frequencies", rows, header, notes * bool(np.any(self.low < self.high)))]


def _label(low: float, high: float) -> str:
    if low == high:
        return f"{low:.0f}"
    if high == np.inf:
        return "any" if low == -np.inf else f"{low:.0f} or more"
    return f"{high:.0f} or less" if low == -np.inf else f"{low:.0f} to {high:.0f}"


@dataclass(frozen=True, repr=False)
class ChiSquare(Result):
    """Pearson's test of the table of frequencies. The p-value comes from the bootstrap."""

    statistic: float
    df: int
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        """It unpacks, as the outcomes of the other tests do."""
        return iter(self.to_dict().values())

    def to_dict(self) -> dict[str, Any]:
        """Return the statistic, the degrees of freedom and the p-value."""
        return {"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue}

    def _tables(self) -> list[Table]:
        return [Table("Chi-square test", list(self.to_dict().items()), notes=self._notes())]

    def _notes(self) -> list[str]:
        reason = "The chi-square has no p-value: the fit leaves its table no degree of freedom."
        return [reason] * (not self.df)


def obstacle(variable: Variable, sample: Sample) -> str | None:
    """Why the data have no table of frequencies, if they have none."""
    if not variable.discrete:
        return "the family is continuous, and they are for counts"
    entry, cutoff = sample.window
    if np.any(entry != entry[0]) or np.any(cutoff != cutoff[0]):
        return "the rows differ in their entry or cutoff, and so do not make one table"
    in_last_class = (sample.upper >= cutoff) & (sample.lower == sample.lower.max())
    if not np.all(sample.exact | in_last_class):
        return "some counts are censored, and not only in a last class such as '6 or more'"
    return None


class Cells(NamedTuple):
    """The cells lie between the edges; each holds its upper one. Resamples use the same cells."""

    edges: Array
    least: int
    df: int

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, variable: Variable, sample: Sample, parameters: int) -> "Cells":
        """Pool counts from the lowest up. It is decided by the fit alone, not by the frequencies.

        A cell may expect fewer than usual if the test would otherwise have no degree of freedom,
        and must expect more if the table would be too long.
        """
        (entry, cutoff), n = (np.floor(end[:1]) for end in sample.window), sample.n
        seen = Window.of(variable, entry, cutoff)
        window = Window(*(np.repeat(part, 2) for part in seen))
        first, last = window.points(variable, np.array([0.5 / n, 1 - 0.5 / n]))
        if last - first < _CANDIDATES:
            k = np.arange(first, last + 1)
        else:
            k = np.unique(seen.points(variable, np.arange(1, _CANDIDATES) / _CANDIDATES))
        # No cell can end within a censored class.
        k = k[(k < np.inf) & (k <= sample.lower.min(where=~sample.exact, initial=np.inf))]
        totals = n * Window.of(variable, entry, k).mass / seen.mass
        least = _USUAL
        while len(ends := _pooled(totals, n, least)) <= parameters and least > 1:
            least -= 1
        while len(ends) >= _MOST_CELLS:
            ends = _pooled(totals, n, least := 2 * least)
        return cls(np.r_[entry, k[ends], cutoff], least, max(len(ends) - parameters, 0))

    @np.errstate(all="ignore")
    def frequencies(self, variable: Variable, sample: Sample) -> tuple[Array, Array]:
        """The observed and the expected ones of a sample or a batch, along the last axis."""
        below = [np.sum(sample.weights * (sample.upper <= k), axis=-1) for k in self.edges]
        observed = np.diff(np.stack(below, axis=-1))
        masses = Window.of(variable, self.edges[:-1], self.edges[1:]).mass
        return observed, below[-1][..., None] * masses / masses.sum(axis=-1, keepdims=True)

    @np.errstate(all="ignore")
    def statistic(self, variable: Variable, sample: Sample) -> Array:
        observed, expected = self.frequencies(variable, sample)
        terms = np.where(observed == expected, 0, (observed - expected) ** 2 / expected)
        return terms.sum(axis=-1, keepdims=True)

    def table(self, variable: Variable, sample: Sample) -> Frequencies:
        observed, expected = self.frequencies(variable, sample)
        first, last = variable.support()
        low, high = np.maximum(self.edges[:-1] + 1, first), np.minimum(self.edges[1:], last)
        return Frequencies(low, high, observed.round().astype(np.int64), expected, self.least)


def _pooled(totals: Array, n: int, least: int) -> list[int]:
    """Where each cell but the last ends, among cumulative expected frequencies."""
    ends: list[int] = []
    while len(ends) < _MOST_CELLS:
        end = int(totals.searchsorted(least + (totals[ends[-1]] if ends else 0)))
        if end == totals.size or n - totals[end] < least:
            break
        ends.append(end)
    return ends
