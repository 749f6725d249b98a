"""``ls.estimate_reliability``."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._display import Result, Table
from .._interval import Interval, normal_scores
from .._intervals.averaging import Models
from .._intervals.bootstrap import Resampling
from .._intervals.methods import method_name
from .._typing import Distribution, Seed
from .._workers import Workers
from ..fitting._average import averaged_dists, describe_sources, model_choices
from ..fitting._estimate import Fitted, describe_plausible, plausible_models, printed_limits
from ..fitting._result import FitResult
from ._limits import from_logits, two_tails
from ._reliability import Builder, Reliability
from ._sources import unpacked


def estimate_reliability(
    *fits: Fitted | Distribution, system: Builder | None = None
) -> "ReliabilityEstimate":
    """Estimate R = P(strength > stress), and its uncertainty, from fitted distributions.

    Parameters
    ----------
    *fits : FitResult, a comparison's average, distribution or float
        The strength and the stress, or the arguments of `system`. A distribution or a number is
        taken as known. Different fits must come from independent samples, or be parts of one joint
        fit or regression; a fitted copula is then used too. A fit that is passed twice stands for
        two independent parts with the same unknown parameters.
    system : callable, optional
        Maps one distribution for each of `fits` to ``(strength, stress)``.

    Returns
    -------
    ReliabilityEstimate

    See Also
    --------
    empirical_reliability : The estimate that assumes no family.
    bayes_reliability : The posterior of R.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fit = ls.fit(ls.gamma_lindley, ls.datasets.repair_times())
    >>> still_down = ls.estimate_reliability(fit, system=lambda X: (X, 8.0))
    >>> round(still_down.reliability, 4), round(still_down.standard_error, 4)
    (0.1166, 0.0328)
    """
    fits = tuple(unpacked(fits))
    weights, choices = zip(*model_choices(fits))
    each = [Reliability(parts, system, FitResult) for parts in choices]
    whole = each[0] if len(each) == 1 else Reliability(averaged_dists(fits), system, FitResult)
    whole.warn_if_inaccurate()
    reliability, failure = (side.value for side in whole.central)
    models = Models(np.array(weights), each)
    return ReliabilityEstimate(models, reliability, failure, describe_sources(fits))


@dataclass(frozen=True, eq=False, repr=False)
class ReliabilityEstimate(Result):
    """An estimate of R, as `estimate_reliability` returns it.

    Attributes
    ----------
    reliability, failure_probability : float
        R and 1 - R at the fitted parameters, each with its own relative accuracy.

    References
    ----------
    Venzon and Moolgavkar (1988). Journal of the Royal Statistical Society, Series C, 37, 87-94. As
    cited by the R package Bhat.

    Skovgaard, I. M. (1996). An explicit large-deviation approximation to one-parameter tests.
    Bernoulli, 2, 145-165. As cited by the R package metaLik.

    Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of maximum likelihood estimators and
    likelihood ratio tests under nonstandard conditions. Journal of the American Statistical
    Association, 82, 605-610. Cited at second hand.

    Efron, B. and Tibshirani, R. J. (1993). An Introduction to the Bootstrap. Chapman and Hall, New
    York. Cited at second hand.

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.datasets.leukaemia()
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in (data.ag_positive, data.ag_negative)]
    >>> low, high = ls.estimate_reliability(*fits).confidence_interval()
    >>> print(f"{low:.3f} to {high:.3f}")
    0.596 to 0.866
    """

    _models: Models
    reliability: float
    failure_probability: float
    _sources: str

    @cached_property
    def standard_error(self) -> float:
        """The delta method's standard error of R, and of 1 - R; NaN if a fit has none."""
        side = int(self.failure_probability < self.reliability)  # the smaller has the digits
        each = np.array([[own.central[side].value] for own in self._models.quantities])  # type: ignore[attr-defined]
        gaps = each - (self.reliability, self.failure_probability)[side]
        return self._models.standard_errors(gaps).item()

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int = 999,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Confidence limits for R, within [0, 1].

        Parameters
        ----------
        confidence_level : float
        method : {"auto", "rstar", "calibrated", "profile", "bootstrap", "wald", "logit"}
            "auto" is "rstar", the modified likelihood root, where that exists. Elsewhere it is the
            profile likelihood, widened by as much of r*'s correction as can be computed; after an
            estimator other than maximum likelihood it is the bias-corrected parametric bootstrap.
            It gives the same limits at every call. "calibrated" simulates the likelihood root's own
            distribution. "wald" and "logit" are normal approximations to R and to its log-odds.
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, with 1 as the upper limit; "less" an upper bound.
        n_resamples, rng, workers
            For "bootstrap" and "calibrated". `workers` is as in `simulate`, and does not affect
            the result.

        Returns
        -------
        Interval
            ``(low, high)``. Its ``method`` says which was used.

        Raises
        ------
        ValueError
            If the method is not valid for one of the fits. The message names one that is.

        Warns
        -----
        AccuracyWarning
            If there are too few failures for any method, if resamples could not be fitted, or if a
            profile limit was not found precisely.
        """
        scores = normal_scores(confidence_level, alternative)
        limits, methods = self._models.limits(scores, method, Resampling(n_resamples, rng, workers))
        return from_logits(limits[0], method_name(methods))

    def failure_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int = 999,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Confidence limits for 1 - R, which keep their digits however small they are.

        The arguments are those of `confidence_interval`. ``alternative="less"`` gives an upper
        bound on the failure probability.
        """
        scores = normal_scores(confidence_level, alternative)
        resampling = Resampling(n_resamples, rng, workers)
        limits, methods = self._models.limits(-scores, method, resampling)
        return from_logits(-limits[0], method_name(methods))

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates and the standard error as plain Python values."""
        names = ["reliability", "failure_probability", "standard_error"]
        return {name: getattr(self, name) for name in names}

    def _tables(self) -> list[Table]:
        limits, notes = printed_limits(self._models)
        rows, header = two_tails(self, self.standard_error, None if limits is None else limits[0])
        header = ["", "estimate", "standard error", *header]
        if len(self._models.quantities) > 1:
            logits = [own.estimate[0] for own in plausible_models(self._models)]
            low, high = special.expit([-max(logits), -min(logits)])
            notes.append(
                f"The failure probability runs from {low:.3g} to {high:.3g} among "
                f"{describe_plausible(self._models)}."
            )
        return [Table(f"R, from {self._sources}", rows, header, notes)]
