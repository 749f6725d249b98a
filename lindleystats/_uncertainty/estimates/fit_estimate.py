"""An estimate from fits, whose uncertainty is that of their likelihood."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.aliases import Array, Real, Seed
from ..._core.display import refusing
from ..._core.estimate import SHOWN, Estimate, Interval, Printed, normal_scores, shaped
from ..._core.progress import progress
from ..._core.warnings import collected_warnings
from ..._core.workers import Workers
from ..._fitting.diagnostics.cautions import cautions
from ..limits.averaging import Models
from ..limits.bootstrap import Resampling
from ..limits.methods import Bounds, Request, asymptotic_limits, method_name
from ..limits.refusal import NoLimit

_PLAUSIBLE = 0.05  # the weight of the models that the printed range of an average leaves out
_METHOD_WORDS = {
    "conditional": "the conditional method",
    "rstar": "r*",
    "profile": "profile likelihood",
    "widened": "the widened",
    "calibrated": "the calibrated profile",
}


@dataclass(frozen=True, eq=False, repr=False)
class FitEstimate(Estimate):
    """A quantity computed from fits, with its uncertainty.

    References
    ----------
    Venzon and Moolgavkar (1988). Journal of the Royal Statistical Society, Series C, 37, 87-94. As
    cited by the R package Bhat.

    Lawless, J. F. (1982). Statistical Models and Methods for Lifetime Data. Wiley, New York. Cited
    at second hand.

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
    >>> ls.fit(ls.lindley, ls.datasets.repair_times()).quantile(0.1)
    Quantile, from lindley (n = 46)
        p  estimate  standard error   95% low  95% high
      0.1  0.600941       0.0916894  0.451...  0.821...
    The limits are by r*.
    """

    _models: Models[Any]
    # The models of its limits. They are the same, but for the best fit of a comparison.
    _rivals: Models[Any]
    _title: str
    _shape: tuple[int, ...] = ()
    _points: tuple[str, Array] | None = None

    @cached_property
    @np.errstate(all="ignore")
    def value(self) -> Real:
        """The quantity at the fitted distributions.

        For an average it is weighted over the families. If families of little weight would carry it
        beyond its 80% limits, it is moved back inside them.
        """
        values = self._weighted
        if (moved := ~np.isnan(self._reined_in)).any():
            inside = self._rivals.quantities[0].natural(self._reined_in[:, None])[:, 0]
            values = np.where(moved, inside, values)
        return shaped(values, self._shape)

    @cached_property
    @np.errstate(all="ignore")
    def _weighted(self) -> Array:
        weights, each = self._models
        with progress("estimate", np.inf):
            return each[0].averaged(weights, each) if each[1:] else each[0].value

    @cached_property
    @np.errstate(all="ignore")
    def _reined_in(self) -> Array:
        """On the working scale, what stands in for a weighted value; NaN where nothing does."""
        if len(self._rivals.quantities) > 1:
            with contextlib.suppress(NoLimit):  # then there are no limits to keep within
                weighted = self._rivals.quantities[0].working_average(*self._models)
                moved = self._rivals.rough.reined_in(weighted)
                return np.where(moved == weighted, np.nan, moved)
        return np.full(self._weighted.size, np.nan)

    @cached_property
    @np.errstate(all="ignore")
    def standard_error(self) -> Real:
        """The delta method's standard error; NaN if a fit has none."""
        return shaped(self._models.rough.standard_errors(self._departures), self._shape)

    @property
    def _departures(self) -> Array:
        """Each model's estimates, less the average's."""
        each = self._models.rough.quantities
        return np.array([own.value for own in each]) - np.ravel(self.value)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> Interval:
        """Confidence limits. For an array they hold at each point by itself.

        Parameters
        ----------
        confidence_level : float
        method : str
            "auto", "rstar", "calibrated", "profile", "bootstrap", "percentile", "logit", "wald" or
            "asymptotic".
            "auto" is exact for a small complete or type II sample of a location-scale family, such
            as the Weibull or the normal. Otherwise it is "rstar", the modified likelihood root,
            where that is enough, and "calibrated" with lots or with few failures for the
            parameters. On or near a boundary it is the profile likelihood, widened. It uses the
            likelihood whatever the fit's estimator, and gives the same limits at every call.
            "calibrated" simulates the likelihood root's own distribution. "logit" is a normal
            approximation to the log-odds of a probability, or to the logarithm of a positive
            number. "wald" is the same, but takes a probability as it is. "asymptotic" is the
            value plus or minus so many standard errors, even if that leaves its range. "bootstrap"
            is corrected for bias, and "percentile" is not.
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower bound, and "less" an upper one. The other limit is then the end
            of the range.
        n_resamples, rng, workers
            For the methods that simulate. By default a calibration takes enough resamples for an
            error of about 1% of the limit's distance from the estimate, and the bootstrap takes
            999. `workers` is as in `simulate`, and does not affect the result.

        Returns
        -------
        Interval
            ``(low, high)``, each with the shape of `value`. Its ``method`` says which was used.

        Raises
        ------
        ValueError
            If the method is not valid for one of the fits. The message names one that is. Also if
            a limit cannot be found, or would not hold its level; the message then gives the cause.

        Warns
        -----
        AccuracyWarning
            If a limit is infinite because the quantity is so at plausible parameters, or if the
            estimate is so biased that it lies outside the limits.

        Examples
        --------
        >>> import lindleystats as ls
        >>> b10 = ls.fit(ls.lindley, ls.datasets.repair_times()).quantile(0.1)
        >>> b10.confidence_interval(0.95, alternative="greater")
        Interval(low=0.472..., high=inf)
        """
        scores = normal_scores(confidence_level, alternative)
        if method == "asymptotic":
            return self._asymptotic(self.value, scores)
        resampling = Resampling(n_resamples, rng, workers)
        return self._interval(self._rivals.limits(scores, method, resampling))

    def _asymptotic(self, values: Real, scores: Array) -> Interval:
        leader = self._models.quantities[0]
        Request.of(leader, "asymptotic", Resampling(), 2)
        low, high = asymptotic_limits(leader, scores, values, self.standard_error).T
        return Interval(shaped(low, self._shape), shaped(high, self._shape), "asymptotic")

    def _interval(self, bounds: Bounds) -> Interval:
        low, high = self._rivals.quantities[0].natural(bounds.limits).T
        return Interval(
            shaped(low, self._shape), shaped(high, self._shape), method_name(bounds.methods)
        )

    def _limits(self, level: float) -> Interval:
        return self.confidence_interval(level)

    def _printed(self) -> Printed:
        bounds, notes = self._quick_bounds()
        columns = {}
        if len(self._models.quantities) > 1:
            each, words = self._plausible()
            ranks = np.argsort([own.rough.value for own in each], axis=0)
            values = [each[j].value for j in np.unique(ranks[[0, -1]])]
            columns = {"lowest model": np.min(values, 0), "highest model": np.max(values, 0)}
            notes.append(f"The lowest and highest are of {words}.")
        return Printed(self._interval(bounds) if bounds else None, notes, columns)

    def _plausible(self) -> tuple[Sequence[Any], str]:
        """The quantity under the heaviest models of an average, and words for those."""
        each = self._models.heaviest(_PLAUSIBLE).quantities
        return each, f"the {len(each)} model(s) with {1 - _PLAUSIBLE:.0%} of the weight"

    def _quick_bounds(self) -> tuple[Bounds | None, list[str]]:
        """The default 95% limits if they are quick to find, and what to say beneath a table."""
        leader, is_averaged = self._models.quantities[0], len(self._rivals.quantities) > 1
        bounds, notes, fits = None, ["For limits, call confidence_interval()."], leader.product.fits
        if leader.estimate.size <= SHOWN:
            try:
                with collected_warnings() as warned:
                    scores = normal_scores(0.95, "two-sided")
                    bounds = self._rivals.limits(scores, "auto", Resampling())
            except NoLimit as refusal:
                notes = [str(refusal)]
            else:
                names = method_name(bounds.methods).split()
                how = " ".join(_METHOD_WORDS.get(name, name) for name in names)
                whose = "those of the most cautious plausible family, " * is_averaged
                notes = [f"The limits are {whose}by {how}."] * bool(fits) + warned
        if len(self._models.quantities) == 1:
            notes += [caution.text for fit in fits for caution in cautions(fit)]
        if not np.isnan(self._reined_in).all():
            notes.append(
                "An estimate from `dist` would rest on families of little weight, and lie beyond "
                "its 80% limits. It has been moved back inside them."
            )
        if self._rivals is self._models and any(fit.compared for fit in fits):
            notes.append(
                "The limits take this family as given. If you chose it from the data, use the "
                "comparison's best or its average, which allow for the choice."
            )
        return bounds, list(dict.fromkeys(notes))

    if not TYPE_CHECKING:
        __getattr__ = refusing(
            credible_interval="An estimate from fits has confidence_interval. For credible limits, "
            "start from ls.posterior(fit, priors)."
        )
