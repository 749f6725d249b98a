"""An estimate from posteriors."""

import math
import numbers
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.display import refusing
from ..._core.estimate import Estimate, Interval, Printed, normal_scores, shaped
from ..._core.progress import progress
from ..._core.warnings import AccuracyWarning, warn
from ..._distributions.variables.predictive import other_weights
from ..posteriors.integration import border_share, monte_carlo_error
from ..posteriors.posterior import even_draws, product_grid
from .function import Function

_AGREEMENT = 5e-3  # in standard deviations, between a sum and the one on the next coarser lattices
_FAR = 0.01  # the share of an expectation on a lattice's border that puts it in doubt
_MOST_DRAWS = 2**16
_HELD = 2**23  # results that are held at once


class Summary(NamedTuple):
    """For each column of a table: its mean, its standard deviation, and the mean's sampling error.

    ``doubtful`` says that a mean rests on a far tail of the posterior.
    """

    means: Array
    deviations: Array
    errors: Array
    doubtful: bool = False

    @classmethod
    def of(cls, table: Array, weights: Array) -> "Summary":
        means = weights @ table
        deviations = np.hypot.reduce((table - means) * np.sqrt(weights)[:, None], axis=0)
        return cls(means, np.where(np.isinf(means), np.inf, deviations), np.zeros(means.size))


@dataclass(frozen=True, eq=False, repr=False)
class PosteriorEstimate(Estimate):
    """A quantity computed from posteriors, with its uncertainty.

    Examples
    --------
    >>> import lindleystats as ls
    >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()), ls.power_prior(1))
    >>> post.quantile(0.1)
    Quantile, from lindley (n = 46)
        p      mean  standard deviation   95% low  95% high   median
      0.1  0.6...              0.09...  0.45...   0.82...  0.60...
    """

    _function: Function
    _title: str
    _shape: tuple[int, ...] = ()
    _points: tuple[str, Array] | None = None
    _headings = "mean", "standard deviation"

    @cached_property
    def value(self) -> Real:
        """The posterior mean. It warns if that rests on a far tail of the posterior."""
        if self._summary.doubtful:
            warn(
                "The posterior mean comes from a far tail of the posterior. It may be too small, "
                "or truly infinite. The credible interval is not affected.",
                AccuracyWarning,
            )
        return self._shaped(self._summary.means)

    @cached_property
    def standard_error(self) -> Real:
        """The posterior standard deviation."""
        return self._shaped(self._summary.deviations)

    @cached_property
    def monte_carlo_error(self) -> Real:
        """The standard error of `value`; 0 unless it was found by sampling."""
        return self._shaped(self._summary.errors)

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

        Warns
        -----
        AccuracyWarning
            If the expectation rests on a far tail of the posterior, and so may be infinite.

        Examples
        --------
        >>> import lindleystats as ls
        >>> post = ls.posterior(ls.fit(ls.lindley, ls.datasets.repair_times()))
        >>> round(post.quantile(0.5).bayes_estimate(("linex", 2)), 1)
        2.8
        """
        if isinstance(loss, str) and loss in ("squared", "absolute"):
            return self.value if loss == "squared" else self._shaped(self._medians)
        name, power = loss if isinstance(loss, tuple | list) and len(loss) == 2 else (None, None)
        if name not in ("linex", "entropy") or not (
            isinstance(power, numbers.Real) and 0 < abs(power) < np.inf
        ):
            raise ValueError(
                f'loss is {loss!r}; use "squared", "absolute", ("linex", a) or ("entropy", q), '
                "with a number other than 0."
            )
        table, weights, rows = self._on_lattices or (self._draws, np.ones(len(self._draws)), None)
        table, power = table[:, : math.prod(self._shape)], float(power)
        if name == "entropy" and (table < 0).any():
            raise ValueError("The entropy loss needs a positive quantity; use another loss.")
        x = np.log(table) if name == "entropy" else table
        logs = -power * x + np.log(weights / weights.sum())[:, None]
        shares = special.softmax(logs, axis=0)
        if rows is None:
            far = shares.max(axis=0) / 2
        else:
            far = (other_weights(rows, weights) == 0) @ shares  # the share on the lattice's border
        if not (far < _FAR).all():
            warn(
                f"The expected {name} loss comes from a far tail of the posterior, and may be "
                "infinite. Use a parameter nearer to 0, or firmer priors.",
                AccuracyWarning,
            )
        estimates = -special.logsumexp(logs, axis=0) / power
        return self._shaped(np.exp(estimates) if name == "entropy" else estimates)

    @property
    def _medians(self) -> Array:
        return limits_of_draws(self._draws, np.zeros(2), *self._function.range)[0]

    def _limits(self, level: float) -> Interval:
        return self.credible_interval(level)

    def _printed(self) -> Printed:
        error = np.max(self.monte_carlo_error)
        note = f"The mean has a Monte Carlo error of {error:.2g}."
        return Printed(
            self.credible_interval(), [note] * bool(error), {"median": self._shaped(self._medians)}
        )

    def _shaped(self, columns: Array) -> Real:
        return shaped(columns[: math.prod(self._shape)], self._shape)

    def _quantiles(self, credibility: float, alternative: str, shortest: bool = False) -> Array:
        """The two limits of each column of the function's table."""
        scores = normal_scores(credibility, alternative, "credibility")
        low, high = self._function.range
        return limits_of_draws(self._draws, scores, low, high, shortest)

    @cached_property
    def _budget(self) -> int:
        room = _HELD >> (math.prod(self._shape) - 1).bit_length()
        return min(self._function.affordable, room)

    @cached_property
    def _draws(self) -> Array:
        """The function's table at evenly spread draws."""
        posteriors = self._function.arguments.posteriors
        return self._evaluate(even_draws(posteriors, min(self._budget, _MOST_DRAWS)))

    @cached_property
    @np.errstate(all="ignore")
    def _summary(self) -> Summary:
        if self._on_lattices:
            table, weights, _ = self._on_lattices
            shares = [border_share(weights, weights * np.abs(column)) for column in table.T]
            return Summary.of(table, weights)._replace(doubtful=any(s > _FAR for s in shares))
        count, errors = len(self._draws), np.nan_to_num(monte_carlo_error(self._draws))
        doubtful = bool((errors > 0.1 * np.abs(self._draws).mean(axis=0)).any())
        return Summary(*Summary.of(self._draws, np.full(count, 1 / count))[:2], errors, doubtful)

    @cached_property
    @np.errstate(all="ignore")
    def _on_lattices(self) -> tuple[Array, Array, Array] | None:
        """The table, weights and values on the lattices; None if that is too large or too rough."""
        grid = partial(product_grid, self._function.arguments.posteriors, budget=self._budget)
        if (fine := grid(-2)) is None or (coarse := grid(-3)) is None:
            return None
        table, weights = self._evaluate(fine[0]), fine[1]
        summary, check = Summary.of(table, weights), coarse[1] @ self._evaluate(coarse[0])
        allowed = _AGREEMENT * summary.deviations + 1e-9 * np.abs(summary.means)
        too_rough = (np.abs(summary.means - check) > allowed).any()
        return None if too_rough else (table, weights, fine[0])

    @np.errstate(all="ignore")
    def _evaluate(self, values: Array) -> Array:
        parts = []
        with progress("posterior", len(values)) as advance:
            count = min(32 * len(values) // self._budget + 1, len(values))
            for block in np.array_split(values, count):
                parts.append(self._function.table(block))
                advance(len(block))
        if (undefined := np.isnan(table := np.vstack(parts)).any(axis=1)).any():
            raise ValueError(
                "The system or function fails at parameters that the posterior allows, "
                f"{values[undefined][0]}. Rule them out with the priors."
            )
        return table

    if not TYPE_CHECKING:
        __getattr__ = refusing(
            confidence_interval="An estimate from posteriors has credible_interval in its place."
        )


@np.errstate(all="ignore")
def limits_of_draws(
    draws: Array, scores: Array, low: Real, high: Real, shortest: bool = False
) -> Array:
    """The quantiles of each column at two normal scores. An open end is ``low`` or ``high``."""
    if shortest:
        if np.isinf(scores).any():
            raise ValueError("shortest=True needs alternative='two-sided'; a bound has no length.")
        outside = 2 * special.ndtr(scores[0])
        return np.transpose([_shortest(np.sort(own), outside) for own in draws.T])
    between, drawn = (
        np.quantile(draws, special.ndtr(scores), axis=0, method=method)
        for method in ("hazen", "inverted_cdf")
    )
    # Interpolate between draws, unless they are whole numbers or one of the two is infinite.
    limits = np.where(np.isfinite(between) & (draws % 1 != 0).any(axis=0), between, drawn)
    return np.select([scores[:, None] == -np.inf, scores[:, None] == np.inf], [low, high], limits)


def _shortest(draws: Array, outside: float) -> Array:
    spare = max(round(outside * draws.size), 1)
    widths = np.nan_to_num(draws[-spare:] - draws[:spare], nan=np.inf, posinf=np.inf)
    best = int(widths.argmin())
    # Smooth the widths with a cubic: they are flat near their minimum, so noise would decide it.
    reach = min(best, spare - 1 - best) // 2
    near = np.arange(-reach, reach + 1)
    if reach > 4 and np.isfinite(own := widths[best + near]).all() and (draws % 1).any():
        best += near[np.polynomial.Polynomial.fit(near, own, 3)(near).argmin()]
    return draws[[best, best - spare]]
