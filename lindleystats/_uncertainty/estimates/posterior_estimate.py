"""An estimate from posteriors."""

import math
import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.display import refusing
from ..._core.estimate import Estimate, Interval, Printed, normal_scores, shaped
from ..._core.numerics.lattice import DOUBTFUL, diverges, error_of_sum
from ..._core.optimize.transforms import Link
from ..._core.progress import progress
from ..posteriors.emulation import Emulator
from ..posteriors.posterior import coordinates, enough, weighted_rows
from ..posteriors.summary import Summary
from .function import Function

_HELD = 2**22  # results that are held at once
_UNDEFINED = 1e-8  # the most posterior probability at which a function may fail
UNSETTLED = (
    "cannot be computed, since it rests on the least likely parameter values of the posterior. Use "
    'the median, bayes_estimate("absolute"), or the credible limits.'
)


@dataclass(frozen=True, eq=False, repr=False)
class PosteriorEstimate(Estimate):
    """A quantity computed from posteriors, with its uncertainty.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> post.quantile(0.1)
    Quantile, from lindley (n = 46)
        p   median  standard deviation  95% low  95% high
      0.1  0.60...             0.09...  0.45...   0.82...
    """

    _function: Function
    _title: str
    _shape: tuple[int, ...] = ()
    _points: tuple[str, Array] | None = None

    @cached_property
    def value(self) -> Real:
        """The posterior mean of a probability, and the posterior median of anything else."""
        return self._shaped(self._settled(self._values))

    @cached_property
    def standard_error(self) -> Real:
        """The posterior standard deviation, which may be infinite."""
        return self._shaped(self._summary.deviations)

    @cached_property
    def monte_carlo_error(self) -> Real:
        """The numerical error of `value`, as a standard error. It is mostly far smaller."""
        summary = self._summary
        return self._shaped(np.where(self._by_mean, summary.errors, self._finer.median_errors))

    def credible_interval(
        self, credibility: float = 0.95, *, alternative: str = "two-sided", shortest: bool = False
    ) -> Interval:
        """Limits from the exact posterior, with equal tails by default.

        Parameters
        ----------
        credibility : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one.
        shortest : bool
            Give the shortest two-sided interval of that credibility.

        Returns
        -------
        Interval
            ``(low, high)``, each with the shape of `value`.

        Examples
        --------
        >>> import lindleystats as ls
        >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
        >>> post.quantile(0.1).credible_interval(0.95, alternative="greater")
        Interval(low=0.47..., high=inf)
        """
        low, high = self._quantiles(credibility, alternative, shortest)
        return Interval(self._shaped(low), self._shaped(high), "posterior")

    @np.errstate(all="ignore")
    def bayes_estimate(self, loss: str | tuple[str, float] = "squared") -> Real:
        """The value with the least expected loss.

        Parameters
        ----------
        loss : "squared", "absolute", ("linex", a) or ("entropy", q)
            These give the mean, the median, ``-log(E[exp(-a x)]) / a`` and ``E[x**-q]**(-1 / q)``.

        Returns
        -------
        float or ndarray
            Where the expectation is infinite, so is the estimate; or it is 0, for q > 0. A mean
            whose two tails are both too heavy is NaN.

        Raises
        ------
        ValueError
            If a finite expectation rests on a far tail of the posterior.

        Examples
        --------
        >>> import lindleystats as ls
        >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()))
        >>> round(post.quantile(0.5).bayes_estimate(("linex", 2)), 1)
        2.8
        """
        summary = self._summary
        if isinstance(loss, str) and loss == "absolute":
            return self._shaped(self._finer.medians)
        if isinstance(loss, str) and loss == "squared":
            self._settled(np.where(summary.settled, 0, np.nan))
            return self._shaped(summary.means)
        name, power = loss if isinstance(loss, tuple | list) and len(loss) == 2 else (None, None)
        if name not in ("linex", "entropy") or not (
            isinstance(power, numbers.Real) and 0 < abs(power) < np.inf
        ):
            raise ValueError(
                f'loss is {loss!r}; use "squared", "absolute", ("linex", a) or ("entropy", q), '
                "with a number other than 0."
            )
        columns, power = summary.columns[: math.prod(self._shape)], float(power)
        if name == "entropy" and (columns < 0).any():
            raise ValueError("The entropy loss needs a positive quantity; use another loss.")
        logs = -power * (np.log(columns) if name == "entropy" else columns)
        weights = summary.weights
        # The loss has no bound if the quantity has none on the side that it weighs most.
        end = summary.high if power < 0 else summary.low
        endless = np.isinf(end) | (name == "entropy" and power > 0)
        infinite = np.array([diverges(own, weights) for own in logs]) & endless
        totals = special.logsumexp(logs, axis=1, b=weights)
        errors = error_of_sum(np.exp(logs - totals[:, None]), weights)
        if (~infinite & (errors > DOUBTFUL)).any():
            raise ValueError(f"The expected {name} loss {UNSETTLED}")
        estimates = -np.where(infinite, np.inf, totals) / power
        return self._shaped(np.exp(estimates) if name == "entropy" else estimates)

    @cached_property
    def _by_mean(self) -> np.ndarray:
        return np.broadcast_to(self._function.is_probability, len(self._summary.columns))

    @cached_property
    def _values(self) -> Array:
        """NaN where a mean is not settled."""
        if not self._by_mean.any():
            return self._finer.medians
        summary = self._summary
        means = np.where(summary.settled, summary.means, np.nan)
        return means if self._by_mean.all() else np.where(self._by_mean, means, self._finer.medians)

    def _settled(self, values: Array) -> Array:
        if np.isnan(values[: math.prod(self._shape)]).any():
            raise ValueError(f"The posterior mean {UNSETTLED}")
        return values

    def _limits(self, level: float) -> Interval:
        return self.credible_interval(level)

    def _leading_columns(self) -> dict[str, Real]:
        name = "mean" if self._by_mean.all() else "estimate" if self._by_mean.any() else "median"
        return {name: self._shaped(self._values), "standard deviation": self.standard_error}

    def _printed(self) -> Printed:
        notes = [f"A mean that is left blank {UNSETTLED}"] * bool(np.isnan(self._values).any())
        medians = {"median": self._shaped(self._finer.medians)} if self._by_mean.any() else {}
        return Printed(self.credible_interval(), notes, medians)

    def _shaped(self, columns: Array) -> Real:
        return shaped(columns[: math.prod(self._shape)], self._shape)

    def _quantiles(self, credibility: float, alternative: str, shortest: bool = False) -> Array:
        """The two limits of each column of the function's table."""
        scores = normal_scores(credibility, alternative, "credibility")
        return self._finer.limits(scores, shortest)

    @cached_property
    def _summary(self) -> Summary:
        rows, weights = self._points_of_sums
        columns = self._evaluate(rows, weights).T.copy()
        return Summary(columns, weights, *self._range)

    @cached_property
    def _finer(self) -> Summary:
        """The same at as many points as a quantile needs, even if the function is costly."""
        posteriors, summary = self._function.arguments.posteriors, self._summary
        if min(enough(posteriors), self._held) <= 2 * self._affordable:
            return summary
        rows, weights = weighted_rows(posteriors, self._held)
        few, many = (coordinates(posteriors, own) for own in (self._points_of_sums[0], rows))
        links = [
            Link(low=0.0 if own.min() >= 0 else None, high=1.0 if chance else None, linear=True)
            for own, chance in zip(summary.columns, self._by_mean)
        ]
        columns = Emulator(few, summary.weights, many, weights)(summary.columns, links)
        return Summary(columns, weights, *self._range)

    @cached_property
    def _points_of_sums(self) -> tuple[Array, Array]:
        return weighted_rows(self._function.arguments.posteriors, self._affordable)

    @property
    def _held(self) -> int:
        """How many rows of the function's table fit in memory."""
        return _HELD >> (math.prod(self._shape) - 1).bit_length()

    @property
    def _affordable(self) -> int:
        return min(self._function.affordable, self._held)

    @property
    def _range(self) -> Array:
        return np.where(self._function.is_probability, [[0], [1]], self._function.range[:, None])

    @np.errstate(all="ignore")
    def _evaluate(self, values: Array, weights: Array) -> Array:
        parts, most = [], self._affordable
        with progress("posterior", len(values)) as advance:
            for block in np.array_split(values, min(16 * len(values) // most + 1, len(values))):
                parts.append(self._function.table(block))
                advance(len(block))
        table = np.vstack(parts)
        undefined = np.isnan(table).any(axis=1)
        if weights[undefined].sum() > _UNDEFINED:
            likeliest = values[undefined][weights[undefined].argmax()]
            raise ValueError(
                "The system or function fails at parameters that the posterior allows, "
                f"{likeliest}. Rule them out with the priors."
            )
        # At the most extreme points, even a sound function may overflow.
        table[undefined] = table[np.where(undefined, 0, weights).argmax()]
        return table

    if not TYPE_CHECKING:
        __getattr__ = refusing(
            confidence_interval="An estimate from posteriors has credible_interval in its place."
        )
