"""The result of a fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.aliases import Array, Seed
from ..._core.display import Result, Table, data_frame
from ..._core.estimate import Interval, normal_scores
from ..._core.workers import Workers
from ..._distributions.sharing import mark_as_dist
from ..._distributions.systems.stored import stored
from ..._distributions.systems.system import AnyFrozen
from ..._fitting.diagnostics.cautions import cautions
from ..._fitting.estimators.table import ESTIMATORS
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.information import along
from ..._fitting.mixture.model import MixtureModel
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.linked import View, seen_by
from ..._fitting.models.model import Model
from ..._fitting.models.paired import PairedModel
from ..._fitting.models.shared import SharedModel
from ..._fitting.regression.conditional import ConditionalModel
from ..._uncertainty.estimates.fit_estimate import FitEstimate
from ..._uncertainty.limits.bootstrap import Resampling
from ..._uncertainty.limits.methods import (
    Request,
    asymptotic_limits,
    confidence_limits,
    method_name,
)
from ..._uncertainty.limits.quantity import Parameters
from ..._uncertainty.sources.recipes import Part, Recipe, identity
from ..._uncertainty.sources.source import Source


@dataclass(frozen=True, eq=False, repr=False)
class Parametric(Result):
    """Estimated parameters and their uncertainty."""

    _part: Part[FittedModel]

    @property
    def _fitted(self) -> FittedModel:
        """The whole fit, of which this may be one distribution."""
        return self._part.whole

    @cached_property
    @np.errstate(all="ignore")
    def _moves(self) -> Array:
        """The frame's columns as changes in the reported parameters; NaN if there is no frame."""
        fit, model = self._part.whole, self._part.model
        if (known := fit.determined(model)) is not None:
            moves = Parametric(Part(known.fit, known.model))._moves
            rows = dict(zip(known.model.reported.names, moves))
            unknown = np.full(moves.shape[1], np.nan)
            return np.array(
                [rows[n] if n in known.names else unknown for n in model.reported.names]
            )
        if (
            fit.is_a_plain_maximum
            and (steps := model.error_steps(fit.sample, fit.values)) is not None
        ):
            return steps
        if fit.frame is None:
            return np.full((len(model.reported), fit.values.size), np.nan)
        return along(
            lambda z: model.report(fit.likelihood.transform.decode(z)), fit.point, fit.frame
        )

    @property
    def params(self) -> dict[str, float]:
        """The estimated parameters, by name. Held ones are left out."""
        return self._part.model.reported.named(self._part.model.report(self._fitted.values))

    @property
    def standard_errors(self) -> dict[str, float]:
        """The estimates' standard errors, by name.

        They are NaN where the theory gives none: at a boundary, and for methods other than
        "mle" and "mps".
        """
        return self._part.model.reported.named(np.hypot.reduce(self._moves, axis=1, initial=0))

    @property
    def covariance(self) -> Array:
        """The estimates' covariance matrix, in the order of `params`; NaN as above."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self._moves @ self._moves.T

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimate, before any correction for bias."""
        return self._fitted.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Smaller is better."""
        return 2 * self._fitted.values.size - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Smaller is better."""
        return math.log(self._fitted.sample.n) * self._fitted.values.size - 2 * self.log_likelihood

    @property
    def n(self) -> int:
        """The number of observations, censored ones included."""
        return self._part.n

    @property
    def converged(self) -> bool:
        """True. A search that reaches neither the optimum nor its limit raises a FitError."""
        return True

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The parameters that are on an edge of their range, or on their way to infinity."""
        irregular = seen_by(self._part.model, self._fitted.optimum).irregular
        return tuple(name for name in self._part.model.reported.names if name in irregular)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        alternative: str = "two-sided",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> dict[str, Interval]:
        """Return an interval for each parameter. Only "asymptotic" can leave its range.

        Parameters
        ----------
        confidence_level : float
            The coverage aimed at.
        method : str
            As in `FitEstimate.confidence_interval`. "wald" and "logit" are both normal on
            the log scale for a positive parameter, and on the logit scale for a bounded one.
            "asymptotic" is normal on the parameter's own scale.
        alternative : {"two-sided", "greater", "less"}
            "greater" gives lower bounds, and "less" upper ones.
        n_resamples, rng, workers
            For the methods that simulate. `workers` is as in `simulate`, and does not affect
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
        resampling = Resampling(n_resamples, rng, workers)
        return self._intervals(set(self.params), scores, method, resampling)

    def _intervals(
        self, names: set[str], scores: Array, method: str, resampling: Resampling
    ) -> dict[str, Interval]:
        """Those of the named parameters, in the order of `params`."""
        fit, model, found = self._fitted, self._part.model, {}
        if (known := fit.determined(model)) is not None:
            simpler = Parametric(Part(known.fit, known.model))
            found = simpler._intervals(names & known.names, scores, method, resampling)
        wanted = np.isin(model.reported.names, list(names - set(found)))
        if wanted.any():
            # An infinite score asks for no search.
            each, parameters = (
                np.where(wanted[:, None], scores, [-np.inf, np.inf]),
                Parameters(fit, model),
            )
            limits, methods = self._limits(parameters, each, method, resampling)
            named = model.reported.named(limits)
            for (name, (low, high)), used in zip(named.items(), methods):
                found.setdefault(name, Interval(low, high, method_name(used)))
        return {name: found[name] for name in model.reported.names if name in names}

    def _limits(
        self, parameters: Parameters, scores: Array, method: str, resampling: Resampling
    ) -> tuple[Array, np.ndarray]:
        """On the parameters' own scales, and the method that gave each."""
        if method != "asymptotic":
            limits, methods = confidence_limits(parameters, scores, method, resampling)
            return parameters.natural(limits), methods
        Request.of(parameters, method, resampling, 2)
        values, errors = list(self.params.values()), list(self.standard_errors.values())
        return asymptotic_limits(parameters, scores, values, errors), np.full(scores.shape, method)

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates, their summaries and the held parameters as plain Python values."""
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
        head: dict[str, Any] = {"family": self._part.model.label, "method": self._fitted.method}
        summaries = {name: getattr(self, name) for name in names}
        held = held_parameters(self._part.model)
        if biased := self._fitted.biased:
            model = self._part.model
            head["corrected_for_bias"] = list(_before_correction(self._fitted))
            head["uncorrected_params"] = model.reported.named(model.report(biased.values))
        return head | summaries | {"covariance": self.covariance.tolist(), "fixed": held}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each parameter."""
        columns = {"parameter": list(self.params), "estimate": list(self.params.values())}
        return data_frame(columns | {"standard_error": list(self.standard_errors.values())})

    def _tables(self) -> list[Table]:
        fit, model = self._part.whole, self._part.model
        part = f"a part of the fit of {fit.model.label} " * (model is not fit.model)
        title = (
            f"{model.label}, {part}by {ESTIMATORS[fit.method].title} from {fit.sample.describe()}"
        )
        errors = [None if math.isnan(error) else error for error in self.standard_errors.values()]
        rows = [(*item, error) for item, error in zip(self.params.items(), errors)]
        notes = [
            f"log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        ]
        notes += [caution.text for caution in cautions(fit)]
        if fit.has_alike_lots:
            notes.append(
                "These lots differ no more than chance would make them, so there are no standard "
                "errors. confidence_interval() allows for a spread that they may have missed."
            )
        elif len(notes) == 1 and None in errors:
            efficient = ESTIMATORS[fit.method].efficient
            reason = "the likelihood has no smooth peak" if efficient else "this method has none"
            notes.append(f"No standard errors: {reason}. Use confidence_interval().")
        if fit.biased:
            maxima = (f"{name} = {x:.6g}" for name, x in _before_correction(fit).items())
            notes.append(
                "The scatter is corrected for bias, since the parameters are many for the data. "
                f"The log-likelihood is that of the maximum, at {', '.join(maxima)}."
            )
        return [Table(title, rows, ("parameter", "estimate", "standard error"), notes)]


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Parametric, Source[FitEstimate]):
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
    def dist(self) -> AnyFrozen:
        """The fitted distribution, frozen."""
        dist = self._part.model.freeze(self._fitted.values)
        mark_as_dist(dist, {identity(self._part)})
        return dist

    def to_dict(self) -> dict[str, Any]:
        """Return the parameters and their summaries, and the calls that make `dist`."""
        return super().to_dict() | {"dist": stored(self.dist)}

    @property
    def _recipe(self) -> Recipe:
        return self._part


def _before_correction(fit: FittedModel) -> dict[str, float]:
    """By name, the maximum's value of each shared parameter that was corrected for bias."""
    names, before = fit.model.names, fit.uncorrected.values
    return {names[i]: before[i] for i in fit.model.scatter if before[i] != fit.values[i]}


def held_parameters(model: Model) -> dict[str, float]:
    """By name, whether the user held them or the textbook model does."""
    if isinstance(model, View):
        return held_parameters(model.own)
    if isinstance(model, ConditionalModel):
        return model.fixed | held_parameters(model.own)
    if isinstance(model, MixtureModel | SharedModel):
        parts = model.components if isinstance(model, MixtureModel) else model.models
        each = enumerate(map(held_parameters, parts), 1)
        own = {f"{name}_{j}": value for j, held in each for name, value in held.items()}
        return own | dict(model.held) if isinstance(model, PairedModel) else own
    assert isinstance(model, FamilyModel)
    return {name: float(value) for name, value in model.fixed.items()}
