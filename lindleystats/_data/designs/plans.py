"""Test plans. Each draws samples, and reads the results of a real test."""

import math
import numbers
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..._core.aliases import Array, Distribution, Seed
from ..._core.arguments import read_rng
from ..._distributions.variables.reading import describe, read
from ..._distributions.variables.variable import Variable
from ..._distributions.variables.windows import Window, at_hazards, at_tails
from ..columns.numbers import find_missing, first_of, read_numbers
from ..columns.table import check_counts
from ..observations import Observations, observations
from ..rows.sample import Sample
from .design import Design
from .drawing import draw_units, last_removal, progressive_draw
from .inferred import Schedule

MOST_ROWS = 10**7  # in a sample that a plan draws


class Plan(Design[Variable]):
    """A test plan, as the functions of `lindleystats.designs` return it."""

    _name: str
    _in_time_order = True  # whether a sample's rows are listed so
    _allows_ties = False  # whether its likelihood holds for a discrete distribution

    def sample(self, X: Distribution, rng: Seed = None) -> Observations:
        """Simulate the test.

        Parameters
        ----------
        X : distribution
            The units' lives: a frozen distribution, a system or a new-style scipy variable.
        rng : int or numpy.random.Generator, optional

        Returns
        -------
        Observations
            They remember the plan, so that a bootstrap repeats it.

        Examples
        --------
        >>> import lindleystats as ls
        >>> data = ls.designs.type_ii(20, 5).sample(ls.lindley(0.5), rng=1)
        >>> data.n, data.n_failures
        (20, 5)
        """
        variable = read(X, "X")
        if variable.shape or isinstance(X, numbers.Real):
            raise ValueError(f"X is {describe(X)}; pass one distribution with scalar parameters.")
        self._check_continuous(variable.discrete)
        with np.errstate(all="ignore"):
            if (rows := self._expected_rows(variable)) > MOST_ROWS:
                raise ValueError(
                    f"{self} would list about {rows:.3g} failures, but the limit is {MOST_ROWS:,}. "
                    "ls.designs.inspections counts any number."
                )
            drawn = self._draw(variable, 1, np.inf, read_rng(rng)).sample(0)
        if (drawn.lower == np.inf).any():
            raise ValueError(
                f"{self} never ended, since units of {describe(X)} may never fail. Use a design "
                "that stops at a time."
            )
        if self._in_time_order:
            drawn = drawn[np.lexsort((drawn.upper, drawn.lower))]
        return observations(replace(drawn, design=self))

    def observed(self, values: Any) -> Observations:
        """Read the results of a real test.

        Parameters
        ----------
        values : array_like
            The failure times, the records or the measured values; for inspections, the number of
            failures found at each.

        Returns
        -------
        Observations
            They remember the plan, so that a bootstrap repeats it.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.designs.type_ii(20, 2).observed([31, 58])
        20 observations (18 censored), from type_ii(20, 2)
          lower  upper  count
             31     31      1
             58     58      1
             58    inf     18
        """
        x = read_numbers(self._flat(values), "values")
        find_missing(x, "values", "raise", remedy="A plan needs every one.")
        if (infinite := np.isinf(x)).any():
            raise ValueError(f"values holds {first_of(x, infinite)}; list only what was seen.")
        return observations(replace(self._rows(x), design=self))

    def __repr__(self) -> str:
        values = (getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]
        return f"{self._name}({', '.join(map(_show, values))})"

    @abstractmethod
    def _rows(self, x: Array) -> Sample:
        """Check the values, and make rows of them."""

    def _flat(self, values: Any) -> Any:
        return values

    def _expected_rows(self, variable: Variable) -> float:
        return 0

    def _check_continuous(self, discrete: bool) -> None:
        if discrete and not self._allows_ties:
            raise ValueError(
                f"{self} needs a continuous distribution, since it goes by the order of the "
                "values and counts can tie. Use ls.Observations without a design."
            )

    def _check_length(self, x: Array, least: int, most: int, noun: str) -> None:
        if not least <= x.size <= most:
            bound = f"at most {most}" if x.size > most else f"at least {least}"
            wanted = f"{least}" if least == most else bound
            raise ValueError(
                f"values has {x.size} entries, but {self} gives {wanted} {noun}. List just those."
            )


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        shown = [*map(_show, value[:8]), *["..."] * (len(value) > 8)]
        return f"[{', '.join(shown)}]"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)


def _stopped(x: Array, n: int, stop: float) -> Sample:
    """Failures, and the rest of n units still running at the stop."""
    rows = Sample(np.append(x, stop), np.append(x, np.inf), np.append(np.ones(x.size), n - x.size))
    return rows[rows.weights > 0]


def check_by(x: Array, stop: float, plan: Plan) -> None:
    if (late := x > stop).any():
        raise ValueError(
            f"values holds {first_of(x, late)}, but {plan} had ended by then. List only the "
            "failures; the other units are counted as still running."
        )


@dataclass(frozen=True, repr=False)
class TypeI(Plan):
    n: int
    stop: float
    _name, _allows_ties = "type_i", True

    def withdrawals(self, sample: Sample) -> Sample:
        return _stopped(np.zeros(0), self.n, self.stop)

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return draw_units(
            variable, np.full((count, 1), self.n), -np.inf, self.stop, np.inf, most, rng
        )

    def _rows(self, x: Array) -> Sample:
        check_by(x, self.stop, self)
        self._check_length(x, 0, self.n, "failure times")
        return _stopped(x, self.n, self.stop)

    def _expected_rows(self, variable: Variable) -> float:
        return self.n * variable.cdf(np.array([self.stop]))[0]


@dataclass(frozen=True, repr=False)
class TypeII(Plan):
    n: int
    r: int
    _name = "type_ii"

    def withdrawals(self, sample: Sample) -> Sample:
        return sample.distinct()

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        return progressive_draw(variable, last_removal(self.n, self.r), count, rng)

    def _rows(self, x: Array) -> Sample:
        self._check_length(x, self.r, self.r, "failure times")
        return _stopped(x, self.n, x.max())


@dataclass(frozen=True, repr=False)
class Hybrid(Plan):
    n: int
    r: int
    stop: float
    until: str
    _name = "hybrid"

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        x = progressive_draw(variable, last_removal(self.n, self.r), count, rng).lower[:, : self.r]
        if self.until == "first":
            end, seen = np.minimum(x[:, -1:], self.stop), x <= self.stop
        else:
            end = np.maximum(x[:, -1:], self.stop)
            window = Window.of(variable, x[:, -1:], end)
            # Nothing is left beyond an r-th failure that never comes.
            chance = np.where(window.mass > 0, window.mass / (window.mass + window.above), 0.0)
            more = rng.binomial(self.n - self.r, chance)
            later = window.points(variable, rng.random((count, more.max())))
            x = np.hstack([x, later.clip(max=end)])
            seen = np.arange(x.shape[1]) < self.r + more
        x, counts = np.minimum(x, end), np.hstack([seen, self.n - seen.sum(axis=1, keepdims=True)])
        return Sample(np.hstack([x, end]), np.hstack([x, end + np.inf]), counts.astype(float))

    def _rows(self, x: Array) -> Sample:
        first = self.until == "first"
        self._check_length(x, 0 if first else self.r, self.r if first else self.n, "failure times")
        if first or x.size > self.r:
            check_by(x, self.stop, self)
        last = x.max() if x.size == self.r else self.stop
        return _stopped(x, self.n, min(last, self.stop) if first else max(last, self.stop))

    def _expected_rows(self, variable: Variable) -> float:
        return self.n * variable.cdf(np.array([self.stop]))[0] if self.until == "last" else 0


@dataclass(frozen=True, repr=False)
class Inspections(Plan):
    n: int
    times: tuple[float, ...]
    _name, _allows_ties = "inspections", True

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        schedule = Schedule(self._rows(np.zeros(len(self.times))), self._edges)
        return schedule._draw(variable, count, most, rng)

    def _rows(self, x: Array) -> Sample:
        check_counts(x, "values")
        # The survivors may be listed last, as they often are in a table.
        found = x[:-1] if x.size == len(self.times) + 1 and x.sum() == self.n else x
        self._check_length(found, len(self.times), len(self.times), "counts, one for each time")
        if (excess := found.cumsum() > self.n).any():
            raise ValueError(
                f"values add up to more than the {self.n} units by position {excess.argmax()}. "
                "Give the new failures at each inspection, not the running total."
            )
        return Sample(self._edges[:-1], self._edges[1:], np.append(found, self.n - found.sum()))

    @property
    def _edges(self) -> Array:
        return np.array([-math.inf, *self.times, math.inf])


@dataclass(frozen=True, repr=False)
class Records(Plan):
    m: int
    lower: bool
    _name, _in_time_order = "records", False

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        # The tail beyond each record is a uniform share of the tail beyond the one before.
        hazards = rng.standard_exponential((count, self.m)).cumsum(axis=1)
        if self.lower:
            return self._chained(at_tails(variable, np.exp(-hazards), -np.expm1(-hazards)))
        return self._chained(at_hazards(variable, hazards))

    def _rows(self, x: Array) -> Sample:
        self._check_length(x, self.m, self.m, "records")
        if (stale := np.append(False, np.diff(-x if self.lower else x) <= 0)).any():
            way, other = ("fall", "upper") if self.lower else ("rise", "lower")
            raise ValueError(
                f"values holds {first_of(x, stale)}, which does not beat the record before it. "
                f"Records must {way}, in the order in which they were set; for {other} records "
                f"pass lower={not self.lower}."
            )
        return self._chained(x)

    def _chained(self, x: Array) -> Sample:
        """Each record is seen only because it beats the one before."""
        before = np.roll(x, 1, axis=-1)
        before[..., 0] = np.inf if self.lower else -np.inf
        return Sample(x, x, cutoff=before) if self.lower else Sample(x, x, entry=before)


@dataclass(frozen=True, repr=False)
class RankedSets(Plan):
    set_size: int
    cycles: int
    _name, _in_time_order = "ranked_sets", False

    def _draw(
        self, variable: Variable, count: int, most: float, rng: np.random.Generator
    ) -> Sample:
        # The cdf at the i-th of k is a beta variable, here a ratio that keeps both tails.
        shape, ranks = (count, self._ranks.size), self._ranks
        below = rng.gamma(ranks, size=shape)
        above = rng.gamma(self.set_size + 1 - ranks, size=shape)
        return self._sets(at_tails(variable, below / (below + above), above / (below + above)))

    def _flat(self, values: Any) -> Any:
        table = (self.cycles, self.set_size)
        return np.ravel(values) if np.ndim(values) == 2 and np.shape(values) == table else values

    def _rows(self, x: Array) -> Sample:
        self._check_length(x, self._ranks.size, self._ranks.size, "values, cycle by cycle")
        return self._sets(x)

    @property
    def _ranks(self) -> Array:
        return np.tile(np.arange(1.0, self.set_size + 1), self.cycles)

    def _sets(self, x: Array) -> Sample:
        """The measured unit, those ranked below it and those ranked above."""
        far = np.full(x.shape, np.inf)
        lower, upper = np.concatenate([x, -far, x], -1), np.concatenate([x, x, far], -1)
        counts = np.concatenate(
            [np.ones(x.shape[-1]), self._ranks - 1, self.set_size - self._ranks]
        )
        return Sample(lower, upper, np.broadcast_to(counts, lower.shape).copy())[..., counts > 0]
