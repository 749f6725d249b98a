"""``ls.sample_size``."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._core.aliases import Array, Distribution, Real, Seed
from ..._core.arguments import analysis_rng, read_level
from ..._core.display import Result, Table
from ..._core.progress import progress
from ..._core.warnings import collected_warnings
from ..._core.workers import Workers
from .simulate import Misuse, simulate

MOST = 100_000
_LADDER = np.geomspace(4, MOST, 12).round()
_ON_A_RUNG, _AT_A_SIZE, _ROUNDS = 8, 25, 7  # trials, and rounds of three sizes each
_AT_THE_ANSWER = 150  # trials
_USUAL_RISK, _LEAST_RISK = 0.05, 1e-4  # of not passing; one below the usual takes more trials
_MARGIN = 2.0  # standard errors by which the chance of passing must exceed the assurance
_AIM = 0.25  # in log-odds: about that margin, so that the trials are made near the answer
_NEXT = 1.02  # the least ratio to a size that has just failed its own trials
_NEAR = 0.6  # in the logarithm of the size: the width over which the curve is taken to be straight


@dataclass(frozen=True, repr=False)
class SampleSize(Result):
    """A size ``n`` that is enough, the chance of passing with it, and that chance's error."""

    n: int
    assurance: float
    monte_carlo_error: float
    _notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the three numbers as plain Python values."""
        return {name: getattr(self, name) for name in ("n", "assurance", "monte_carlo_error")}

    def _tables(self) -> list[Table]:
        rows = zip(("n", "assurance", "Monte Carlo error"), self.to_dict().values())
        return [
            Table("The least sample size that is shown to be enough", list(rows), notes=self._notes)
        ]


@dataclass(frozen=True)
class _Verdict:
    passes: Callable[..., Any]

    def __call__(self, *samples: Any) -> float:
        if not isinstance(result := self.passes(*samples), bool | np.bool_):
            raise Misuse(f"passes returned {reprlib.repr(result)}; return True or False.")
        return float(result)


def sample_size(
    passes: Callable[..., Any],
    *distributions: Distribution,
    sizes: Callable[[int], Any] | None = None,
    assurance: float = 0.8,
    rng: Seed = None,
    workers: Workers = 1,
) -> SampleSize:
    """Find by simulation the least sample size at which your own analysis is likely to succeed.

    The answer errs on the safe side: its chance of passing exceeds `assurance` by twice the
    simulation's standard error, so it is about a tenth larger than the exact size.

    Parameters
    ----------
    passes : callable
        Takes one sample for each distribution, and returns whether the analysis is good enough.
        One that raises an exception has not passed. It is called about 750 times, and more for an
        assurance above 0.95. As in `simulate`, the library's warnings within it are not issued; the
        printed result counts them, and quotes the first.
    *distributions : distribution
        The planning values.
    sizes : callable, optional
        Maps n to what `simulate` takes as sizes, such as a design. By default each sample has n.
    assurance : float
        The chance of passing that is wanted; at most 0.9999.
    rng : int or numpy.random.Generator, optional
        Seeds the simulation. Without it, every call gives the same answer.
    workers
        As in `simulate`.

    Returns
    -------
    SampleSize
        With ``n``; its ``assurance``, from a smooth curve through the trials; and the
        ``monte_carlo_error`` of that.

    Raises
    ------
    ValueError
        If no size up to 100,000 will do.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> size = ls.sample_size(lambda x: x.mean() * x.size**0.5 > 1.645, stats.norm(0.25))
    >>> 99 <= size.n < 120  # the exact size is 99
    True
    """
    if not (callable(passes) and (sizes is None or callable(sizes))):
        raise TypeError("passes must be a function of the samples, and sizes a function of n.")
    assurance = read_level(assurance, "assurance")
    if assurance > 1 - _LEAST_RISK:
        raise ValueError(
            f"assurance is {assurance}, which would take millions of trials to show; pass at most "
            f"{1 - _LEAST_RISK}."
        )
    trials = _Trials(_Verdict(passes), distributions, sizes, assurance, analysis_rng(rng), workers)
    with progress("sample size", _ROUNDS + 1) as advance:
        here = np.log(next((n for n in _LADDER if trials.run(n, _ON_A_RUNG) >= assurance), MOST))
        for _ in range(_ROUNDS):
            advance(1)
            if here >= np.log(MOST) and trials.run(MOST, _AT_A_SIZE) < assurance:
                raise ValueError(trials.describe_failure())
            level, slope, _ = trials.curve(here)
            step = (special.logit(assurance) + _AIM - level) / slope
            here = np.clip(here + np.clip(step, -1, 2), 0, np.log(MOST))
            for n in np.exp(here + np.array([-1, 0, 1]) * min(0.7 / slope, _NEAR)):
                trials.run(np.clip(round(n), 1, MOST), _AT_A_SIZE)
        # A test on a count passes less often at some sizes than at their neighbours, which no
        # smooth curve shows. So the answer must also pass trials of its own.
        n = trials.least_shown(here)
        while trials.run(n, _AT_THE_ANSWER) < assurance:
            n = trials.least_shown(np.log(n), math.ceil(n * _NEXT))
    odds, _, error = trials.curve(np.log(n))
    chance = float(special.expit(odds))
    return SampleSize(n, chance, chance * (1 - chance) * float(error), trials.notes)


class _Trials:
    def __init__(
        self,
        verdict: _Verdict,
        distributions: Any,
        sizes: Any,
        assurance: float,
        rng: np.random.Generator,
        workers: Workers,
    ) -> None:
        self.verdict, self.distributions, self.sizes = verdict, distributions, sizes
        self.assurance = assurance
        # A high chance is measured by the few trials that do not pass, so it takes more trials.
        self.effort = max(_USUAL_RISK / (1 - assurance), 1)
        self.options: Any = {"truth": 0, "rng": rng, "workers": workers, "progress": False}
        self.tally: dict[int, Array] = {}  # passes and trials, by size
        self.failure = self.first_warning = ""
        self.warned = 0

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.failure:
            notes.append(f"Trials that raised count as not passed. {self.failure}")
        if self.warned:
            notes.append(f"{self.warned} trial(s) gave a warning. The first, {self.first_warning}")
        return tuple(notes)

    def run(self, size: float, count: int) -> float:
        """Add trials at a size, and return the share of all its trials that passed."""
        n, count, passed, trouble = int(size), round(count * self.effort), 0.0, ""
        try:
            sizes = n if self.sizes is None else self.sizes(n)
        except ValueError as error:  # a design may need more units
            trouble = f"ValueError: {error}"
        else:
            with collected_warnings():  # `simulate` warns if all fail, which is usual at a small n
                study = simulate(
                    self.verdict,
                    *self.distributions,
                    sizes=sizes,
                    n_replications=count,
                    **self.options,
                )
            outcome = study._tally
            passed, trouble = outcome.sums[0, 0], outcome.first_failure
            if outcome.warned and not self.warned:
                self.first_warning = f"at n = {n}: {outcome.first_warning}"
            self.warned += outcome.warned
        if trouble:
            self.failure = f"At n = {n}, one gave {trouble}"
        total = self.tally[n] = self.tally.get(n, 0) + np.array([passed, count])
        return total[0] / total[1]

    def least_shown(self, near: float, first: int = 1) -> int:
        """The least size, from the first, at which the curve is surely above the assurance."""
        sizes = np.arange(first, MOST + 1)
        sizes = sizes[np.abs(np.log(sizes) - near) <= 2 * _NEAR]
        odds, _, errors = self.curve(near, np.log(sizes) - near)
        if not (shown := odds - _MARGIN * errors >= special.logit(self.assurance)).any():
            raise ValueError(self.describe_failure())
        return int(sizes[shown][0])

    def curve(self, near: float, offsets: Real = 0.0) -> tuple[Real, float, Real]:
        """A local logistic regression on log n: the log-odds, their slope and their error.

        It is fitted around ``near``, and read at these offsets from there.
        """
        x, (passed, tried) = np.log([*self.tally]) - near, np.array([*self.tally.values()]).T
        basis, weights = np.array([x**0, x]), np.exp(-((x / _NEAR) ** 2) / 2)
        # A weak prior keeps the curve rising and finite while the trials are few, or all agree.
        firmness, usual = np.diag([0.02, 0.02]), np.array([0.0, 3.0])
        fit = usual.copy()
        for _ in range(50):
            chances = special.expit(fit @ basis)
            spread = basis * (tried * chances * (1 - chances))
            inverse = np.linalg.inv(spread * weights @ basis.T + firmness)
            score = basis @ (weights * (passed - tried * chances)) - firmness @ (fit - usual)
            fit += (inverse @ score).clip(-1, 1)
        rows = np.stack([np.ones_like(offsets), offsets], axis=-1)
        covariance = inverse @ (spread * weights**2 @ basis.T) @ inverse
        return rows @ fit, max(fit[1], 0.2), np.sqrt(np.abs(np.vecdot(rows @ covariance, rows)))

    def describe_failure(self) -> str:
        n, _ = max(self.tally.items(), key=lambda row: row[1][0] / (row[1][1] + 4))
        self.run(n, _AT_A_SIZE)  # the best of many short runs is partly luck
        passed, tried = self.tally[n]
        message = (
            f"No size up to {MOST:,} was found to pass with the chance {self.assurance:g}. The "
            f"best seen was {passed / tried:.2g}, in {tried:.0f} trials at n = {n:,}."
        )
        return " ".join([message, *self.notes])
