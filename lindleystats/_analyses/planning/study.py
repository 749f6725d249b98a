"""The result of a simulation, and the running sums behind it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._core.display import Result, Table, data_frame

_FIGURES = ("bias", "mse", "coverage", "mean_length")


class Tally(NamedTuple):
    """Sums, and sums of squared deviations: a row for each name, a column for each figure."""

    passed: int
    sums: Array
    squares: Array
    failed: int
    first_failure: str
    warned: int
    first_warning: str

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, outcomes: Array, truth: Array, failures: list[str], cautions: list[str]) -> "Tally":
        """Sum up outcomes with the axes (replication, name, estimate and limits)."""
        estimate, low, high = np.moveaxis(outcomes, -1, 0)
        covered = np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high))
        figures = np.stack([estimate - truth, (estimate - truth) ** 2, covered, high - low], -1)
        sums = figures.sum(axis=0)
        squares = ((figures - sums / len(figures)) ** 2).sum(axis=0)
        troubles = len(failures), "".join(failures[:1]), len(cautions), "".join(cautions[:1])
        return cls(len(figures), sums, squares, *troubles)

    @property
    def means(self) -> Array:
        return self.sums / (self.passed or math.nan)

    @property
    def errors(self) -> Array:
        return np.sqrt(self.squares / (self.passed * (self.passed - 1) or math.nan))

    @np.errstate(all="ignore")
    def merge(self, other: "Tally") -> "Tally":
        passed, pairs = self.passed + other.passed, self.passed * other.passed
        between = (other.means - self.means) ** 2 * pairs / passed if pairs else 0
        return Tally(
            passed,
            self.sums + other.sums,
            self.squares + other.squares + between,
            self.failed + other.failed,
            self.first_failure or other.first_failure,
            self.warned + other.warned,
            self.first_warning or other.first_warning,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """An estimator's performance, as `simulate` returns it.

    Each figure is a number, or a dictionary if the estimator returns one. Failed replications are
    left out of the figures, and counted in `n_failed`.

    Examples
    --------
    >>> import lindleystats as ls
    >>> study = ls.simulate(lambda x: x.mean(), ls.lindley(1), sizes=20, truth=1.5, rng=1)
    >>> round(study.mse, 1), study.coverage
    (0.1, nan)
    """

    _truth: dict[Any, float]
    _tally: Tally

    @property
    def bias(self) -> Any:
        """The mean of the estimates, less the truth."""
        return self._figures(self._tally.means)["bias"]

    @property
    def mse(self) -> Any:
        """The mean squared error."""
        return self._figures(self._tally.means)["mse"]

    @property
    def coverage(self) -> Any:
        """The share of the intervals that hold the truth; NaN if the estimator gives none."""
        return self._figures(self._tally.means)["coverage"]

    @property
    def mean_length(self) -> Any:
        """The mean length of the intervals; NaN if the estimator gives none."""
        return self._figures(self._tally.means)["mean_length"]

    @property
    def monte_carlo_error(self) -> dict[str, Any]:
        """The standard error of each of the four figures, under its name."""
        return self._figures(self._tally.errors)

    @property
    def n_failed(self) -> int:
        """How many replications raised an exception, or gave an estimate that is not finite."""
        return self._tally.failed

    def to_dict(self) -> dict[str, Any]:
        """Return the figures, their errors and the counts as plain Python values."""
        return self._figures(self._tally.means) | {
            "monte_carlo_error": self.monte_carlo_error,
            "n_replications": self._tally.passed + self.n_failed,
            "n_failed": self.n_failed,
            "n_warned": self._tally.warned,
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of the figures and their errors, a row for each estimate."""
        errors = [f"{figure}_error" for figure in _FIGURES]
        table = np.hstack([self._tally.means, self._tally.errors]).T
        names = {} if None in self._truth else {"name": list(self._truth)}
        return data_frame(names | dict(zip([*_FIGURES, *errors], table)))

    def _figures(self, table: Array) -> dict[str, Any]:
        columns = [dict(zip(self._truth, column)) for column in table.T.tolist()]
        return {figure: column.get(None, column) for figure, column in zip(_FIGURES, columns)}

    def _tables(self) -> list[Table]:
        tally, named = self._tally, None not in self._truth
        rows = [
            [*[str(name)] * named, figure.replace("_", " "), mean, float(f"{error:.2g}")]
            for name, means, errors in zip(self._truth, tally.means.tolist(), tally.errors)
            for figure, mean, error in zip(_FIGURES, means, errors)
            if not math.isnan(mean)
        ]
        notes = []
        if tally.failed:
            notes.append(f"The figures leave out the failures. The first: {tally.first_failure}")
        if tally.warned:
            notes.append(f"{tally.warned} gave a warning. The first: {tally.first_warning}")
        title = f"Simulation of {tally.passed + tally.failed} replications, {tally.failed} failed"
        return [Table(title, rows, [*[""] * named, "", "value", "Monte Carlo error"], notes)]
