"""``ls.estimate_reliability``."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from scipy import special

from ..._core.aliases import Array, Seed
from ..._core.estimate import Interval, normal_scores
from ..._core.workers import Workers
from ..._distributions.copula import Copula
from ..._uncertainty.estimates.fit_estimate import FitEstimate
from ..._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from ..._uncertainty.estimates.reliability import Builder, Reliability
from ..._uncertainty.limits.bootstrap import Resampling
from ..._uncertainty.limits.methods import Bounds
from ..._uncertainty.sources.source import KnownPart, Source
from ..fits.grouped import GroupedFits, for_each_group, has_groups
from ..fits.jointly import JointFit
from ..regression.sets import ConditionSet, for_each_condition, has_conditions
from .bayes_reliability import BayesReliability
from .grouped_reliability import GroupedBayesReliability, GroupedReliability
from .two_tails import TwoTails, read_reliability


@overload
def estimate_reliability(  # type: ignore[overload-overlap]  # with no source, it is this one
    *fits: Source[FitEstimate] | KnownPart | JointFit,
    system: Builder | None = None,
    copula: Copula | None = None,
    upper: Source[FitEstimate] | KnownPart | None = None,
) -> "ReliabilityEstimate": ...
@overload
def estimate_reliability(  # type: ignore[overload-overlap]
    *fits: Source[PosteriorEstimate] | KnownPart,
    system: Builder | None = None,
    copula: Copula | None = None,
    upper: Source[PosteriorEstimate] | KnownPart | None = None,
) -> BayesReliability: ...
@overload
def estimate_reliability(
    *fits: GroupedFits | ConditionSet | Source[FitEstimate] | KnownPart,
    system: Builder | None = None,
    copula: Copula | None = None,
    upper: GroupedFits | ConditionSet | Source[FitEstimate] | KnownPart | None = None,
) -> GroupedReliability: ...
def estimate_reliability(
    *fits: Any, system: Builder | None = None, copula: Copula | None = None, upper: Any = None
) -> Any:
    """Estimate R = P(strength > stress), and its uncertainty, from fitted distributions.

    Parameters
    ----------
    *fits : source, distribution or float
        The strength and the stress, or the arguments of `system`. A source is a fit, an average, a
        posterior, or a system built from these. A distribution or a number is taken as known.
        Different fits must come from independent samples, or be parts of one joint fit or
        regression; a fitted copula is then used too. A fit that appears twice stands for two
        independent parts with the same unknown parameters.
    system : callable, optional
        Maps one distribution for each of `fits` to ``(strength, stress)``. It is mostly simpler to
        build the system from the fits, as in ``ls.parallel(fit, n=3)``.
    copula : copula, optional
        A known copula that joins the strength and the stress.
    upper : source, distribution or float, optional
        A second stress, below which the strength must stay, as in `stress_strength`.

    Returns
    -------
    ReliabilityEstimate
        From posteriors, a `BayesReliability`. From fits with ``by=``, a `GroupedReliability`, with
        R for each group; two such sets of fits are paired by their labels. The same from a
        regression at several conditions, whose sets are paired by position.

    See Also
    --------
    empirical_reliability : The estimate that assumes no family.
    bayes_reliability : The same from posteriors, with Lindley's approximation too.

    Examples
    --------
    >>> import lindleystats as ls
    >>> fit = ls.fit(ls.gamma_lindley, ls.datasets.repair_times())
    >>> still_down = ls.estimate_reliability(fit, 8.0)
    >>> round(still_down.value, 4), round(still_down.standard_error, 4)
    (0.1166, 0.0328)
    """
    options = {"system": system, "copula": copula, "upper": upper}
    if has_conditions(*fits, upper):
        kinds = GroupedReliability, GroupedBayesReliability
        return for_each_condition(kinds, estimate_reliability, *fits, **options)
    if has_groups(*fits, upper):
        return for_each_group(GroupedReliability, estimate_reliability, *fits, **options)
    models, rivals, title = read_reliability(fits, system, copula, upper)
    if (leader := models.quantities[0]).arguments.posteriors:
        return BayesReliability._of(leader, "exact")
    return ReliabilityEstimate(models, rivals, title)


@dataclass(frozen=True, eq=False, repr=False)
class ReliabilityEstimate(TwoTails, FitEstimate):
    """An estimate of R, as `estimate_reliability` returns it.

    Its `value` is R.

    Examples
    --------
    >>> import lindleystats as ls
    >>> data = ls.datasets.leukaemia()
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in (data.ag_positive, data.ag_negative)]
    >>> low, high = ls.estimate_reliability(*fits).confidence_interval()
    >>> print(f"{low:.3f} to {high:.3f}")
    0.596 to 0.866
    """

    @cached_property
    def _both(self) -> Array:
        if not np.isnan(odds := self._reined_in[0]):
            return special.expit([odds, -odds])
        return Reliability.weighted(*self._models)[:, 0]

    @property
    def _departures(self) -> Array:
        side = self._both.argmin()  # the smaller probability has the digits
        each = self._models.rough.quantities
        return np.array([own.both[[side]] for own in each]) - self._both[side]

    def failure_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Confidence limits for 1 - R, which keep their digits however small they are.

        The arguments are those of `confidence_interval`. ``alternative="less"`` gives an upper
        bound on the failure probability.
        """
        scores = normal_scores(confidence_level, alternative)
        if method == "asymptotic":
            return self._asymptotic(self.failure_probability, scores)
        limits, methods = self._rivals.limits(
            -scores, method, Resampling(n_resamples, rng, workers)
        )
        return self._interval(Bounds(-limits, methods))

    def _printed_tails(self) -> tuple[Array | None, list[str]]:
        bounds, notes = self._quick_bounds()
        if len(self._models.quantities) > 1:
            each, words = self._plausible()
            ranked = sorted(each, key=lambda own: own.rough.both[1])
            low, high = ranked[0].both[1], ranked[-1].both[1]
            notes.append(
                f"The failure probability runs from {low:.3g} to {high:.3g} among {words}."
            )
        if bounds is None:
            return None, notes
        return special.expit(np.vstack([bounds.limits, -bounds.limits[:, ::-1]])), notes
