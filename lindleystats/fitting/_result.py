"""The result of a fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._display import Result, Table, data_frame
from .._interval import Interval, normal_scores
from .._intervals.bootstrap import Resampling
from .._intervals.methods import confidence_limits, method_name
from .._intervals.quantity import Parameters
from .._likelihood.criteria import METHOD_NAMES
from .._likelihood.fitted import EFFICIENT, FittedModel
from .._typing import Array, Distribution, Seed
from .._workers import Workers
from ._estimate import Fitted
from ._goodness import GoodnessOfFit, goodness_of_fit


@dataclass(frozen=True, eq=False, repr=False)
class Parametric(Result):
    """Estimated parameters and their uncertainty."""

    _fitted: FittedModel

    @property
    def params(self) -> dict[str, float]:
        """The estimated parameters, by name. Held ones are left out."""
        return self._fitted.named(self._fitted.model.report(self._fitted.values))

    @property
    def standard_errors(self) -> dict[str, float]:
        """The estimates' standard errors, by name.

        They are NaN where the theory gives none: at a boundary, and for methods other than
        "mle" and "mps".
        """
        return self._fitted.named(np.hypot.reduce(self._fitted.moves, axis=1, initial=0))

    @property
    def covariance(self) -> Array:
        """The estimates' covariance matrix, in the order of `params`; NaN as above."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self._fitted.moves @ self._fitted.moves.T

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimate."""
        return self._fitted.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Smaller is better."""
        return 2 * self._fitted.values.size - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Smaller is better."""
        return math.log(self._fitted.whole.n) * self._fitted.values.size - 2 * self.log_likelihood

    @property
    def n(self) -> int:
        """The number of observations, censored ones included."""
        return self._fitted.n

    @property
    def converged(self) -> bool:
        """Whether the search reached the optimum, or its limit on a boundary."""
        return self._fitted.optimum.converged

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The parameters that are on an edge of their range, or on their way to infinity."""
        return self._fitted.at_boundary

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str | None = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int = 999,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> dict[str, Interval]:
        """Return an interval for each parameter. No limit leaves the parameter's range.

        Parameters
        ----------
        confidence_level : float
            The coverage aimed at.
        method : {"auto", "rstar", "calibrated", "profile", "bootstrap", "wald", "logit"}
            As in `ReliabilityEstimate.confidence_interval`. "wald" and "logit" are both normal on
            the log scale for a positive parameter, and on the logit scale for a bounded one.
        alternative : {"two-sided", "greater", "less"}
            "greater" gives lower bounds, and "less" upper ones.
        n_resamples, rng, workers
            For "bootstrap" and "calibrated". `workers` is as in `simulate`, and does not affect
            the result.

        Returns
        -------
        dict
            A ``(low, high)`` named tuple for each name in `params`. Its ``method`` says which was
            used.

        References
        ----------
        Venzon and Moolgavkar (1988). Journal of the Royal Statistical Society, Series C, 37, 87-94.
        As cited by the R package Bhat.

        Skovgaard, I. M. (1996). An explicit large-deviation approximation to one-parameter tests.
        Bernoulli, 2, 145-165. As cited by the R package metaLik.

        Efron, B. and Tibshirani, R. J. (1993). An Introduction to the Bootstrap. Chapman and Hall,
        New York. Cited at second hand.

        Examples
        --------
        >>> import lindleystats as ls
        >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
        >>> fit.confidence_interval()
        {'theta': Interval(low=0.373..., high=0.569...)}
        """
        scores = normal_scores(confidence_level, alternative)
        parameters = Parameters(self._fitted)
        resampling = Resampling(n_resamples, rng, workers)
        method = "auto" if method is None else method  # version 0.1's default
        limits, methods = confidence_limits(parameters, scores, method, resampling)
        named = self._fitted.named(parameters.natural(limits))
        return {
            name: Interval(*pair, method_name(used))  # type: ignore[call-arg]
            for (name, pair), used in zip(named.items(), methods)
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and their summaries as plain Python values."""
        names = [
            "params",
            "standard_errors",
            "log_likelihood",
            "aic",
            "bic",
            "n",
            "converged",
            "at_boundary",
        ]
        head = {"family": self._fitted.model.label, "method": self._fitted.method}
        summaries = {name: getattr(self, name) for name in names}
        return head | summaries | {"covariance": self.covariance.tolist()}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each parameter."""
        columns = {"parameter": list(self.params), "estimate": list(self.params.values())}
        return data_frame(columns | {"standard_error": list(self.standard_errors.values())})

    def _tables(self) -> list[Table]:
        fitted, whole = self._fitted, self._fitted.whole
        how = f"by {METHOD_NAMES[fitted.method]} from {whole.sample.describe()}"
        part = f"a part of the fit of {whole.model.label} " * (whole is not fitted)
        title = f"{fitted.model.label}, {part}{how}"
        errors = [None if math.isnan(error) else error for error in self.standard_errors.values()]
        rows = [(*item, error) for item, error in zip(self.params.items(), errors)]
        notes = [
            f"log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        ]
        notes += [text for text, _ in self._fitted.cautions()]
        if len(notes) == 1 and None in errors:
            efficient = self._fitted.method in EFFICIENT
            reason = "the likelihood has no smooth peak" if efficient else "this method has none"
            notes.append(f"No standard errors: {reason}. Use confidence_interval().")
        return [Table(title, rows, ("parameter", "estimate", "standard error"), notes)]


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Parametric, Fitted):
    """A fitted distribution and its uncertainty, as `fit` returns it. It is immutable.

    One distribution of a joint fit or of a regression is a FitResult too. Its log-likelihood, AIC
    and BIC are those of the whole model.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> ls.fit(stats.gamma, ls.datasets.repair_times())
    gamma, by maximum likelihood from 46 observations
      parameter  estimate  standard error
      a          0.932292        0.170096
      scale       3.86845        0.920376
    log-likelihood -104.931, AIC 213.862, BIC 217.519
    """

    @cached_property
    def dist(self) -> Distribution:
        """The fitted distribution, frozen."""
        return self._fitted.model.freeze(self._fitted.values)

    def goodness_of_fit(self, n_resamples: int = 999, rng: Seed = None) -> GoodnessOfFit:
        """Test the fit by the Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises statistics.

        The p-values come from a parametric bootstrap that refits every resample, so they allow
        for the estimated parameters. For censored or truncated data the statistics compare the
        fit with `survival_curve`, and the resamples are censored and truncated in the same way.

        Parameters
        ----------
        n_resamples : int
            The size of the bootstrap. The smallest p-value is ``1 / (n_resamples + 1)``.
        rng : int or numpy.random.Generator, optional
            Seeds the bootstrap.

        Returns
        -------
        GoodnessOfFit
            ``ks``, ``ad`` and ``cvm``, each a ``(statistic, pvalue)`` named tuple, and
            ``naive_ks_pvalue``, which ignores the estimation as most papers do, and is NaN
            unless the sample is complete.

        Examples
        --------
        >>> import lindleystats as ls
        >>> test = ls.fit(ls.lindley, ls.datasets.repair_times()).goodness_of_fit(rng=1)
        >>> round(test.ks.statistic, 4), test.ks.pvalue, round(test.naive_ks_pvalue, 4)
        (0.2338, 0.001, 0.0131)
        """
        return goodness_of_fit(self._fitted, Resampling(n_resamples, rng))

    @property
    def _members(self) -> Sequence[tuple[float, FittedModel]]:
        return [(1.0, self._fitted)]

    @property
    def _label(self) -> str:
        return self._fitted.model.label
