"""A model with its estimate: what intervals and tests of fit are computed from."""

import contextlib
import uuid
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Real
from ..._core.optimize.differentiation import Differences, Objective
from ..._core.optimize.peaks import Round, climb
from ..._core.optimize.problem import Optimum
from ..._core.progress import progress
from ..._data.designs.design import Design, draw_like
from ..._data.rows.sample import Sample
from ..diagnostics.ends import Ends
from ..diagnostics.failures import refuse_failure
from ..estimators.batch import maximise_each
from ..estimators.contained import ContainedFits
from ..estimators.criteria import spacings_as_rows
from ..estimators.estimate import estimate, proper_estimate
from ..estimators.table import ESTIMATORS
from ..likelihood import Likelihood
from ..models.family import FamilyModel
from ..models.linked import LinkedModel
from ..models.model import Model
from .fluctuations import Fluctuations
from .information import error_frame

# With more, finite differences for a batch cost more than refitting one by one.
BATCHED_PARAMETERS = 8
_PARABOLIC = 0.01  # a distance, in coordinates, over which a log-likelihood is a parabola
_RESOLVED = 1e9  # above this log-likelihood, rounding error hides the curvature
_LARGE = 250  # failures, for each square of the number of parameters
_RIVAL = 5.0  # a second peak within this of the top log-likelihood can affect a confidence limit


class Determined(NamedTuple):
    """Which of the parameters that a model reports are determined by this simpler fit."""

    fit: "FittedModel"
    model: Model
    names: set[str]


class Tally(NamedTuple):
    """What the choice of a method for limits asks of a sample, or of each one of a batch."""

    units: Real
    failures: Real
    censored_at_failures: Any


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The likelihood, the estimator that was applied to it, and the optimum that it found.

    ``compared`` marks a fit from `compare`, which issues no warnings of its own. ``advice`` is
    added to the warning for a fit on a boundary. ``token`` is the same in every copy, so that
    copies count as one fit. If the estimate was corrected for bias, as in `bias`, then ``biased``
    is the fit at the maximum.
    """

    likelihood: Likelihood
    optimum: Optimum
    method: str = "mle"
    information: str = "observed"
    compared: bool = False
    advice: str = ""
    token: uuid.UUID = field(default_factory=uuid.uuid4)
    biased: "FittedModel | None" = None

    @classmethod
    def of(cls, model: Model, sample: Sample, method: str = "mle", **fields: Any) -> "FittedModel":
        """Fit without a warning."""
        likelihood = Likelihood(model, sample)
        with progress("fit", np.inf):
            if method == "mle" and type(model) is FamilyModel:
                optimum = ContainedFits(model, sample).peak(likelihood)
            else:
                optimum = estimate(likelihood, method)
        return cls(likelihood.guard() if optimum.guarded else likelihood, optimum, method, **fields)

    def __post_init__(self) -> None:
        """No fit exists without an optimum, so nothing that takes one need ask."""
        refuse_failure(self.likelihood, self.optimum)
        thinned = self.method == "mle" and self.sample.thinning > 1
        if thinned and abs(self.log_likelihood) > _RESOLVED * self.zoom**2:
            raise stats.FitError(
                f"The log-likelihood of {self.model.label} is so large that rounding hides what "
                "the smallest counts say. Divide the largest counts by a common factor."
            )

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def sample(self) -> Sample:
        return self.likelihood.sample

    @property
    def values(self) -> Array:
        return self.optimum.values

    def take(self, samples: np.ndarray) -> Self:
        """Some of a batch's samples. Beside a batch, a single fit goes with each of them."""
        return self

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.sample.n, self.sample.n_failures, self.sample.censored_at_failures)

    @cached_property
    @np.errstate(all="ignore")
    def point(self) -> Array:
        """The estimate's coordinates, made finite."""
        return self.likelihood.transform.encode_finite(self.values)

    @cached_property
    def log_likelihood(self) -> float:
        return float(self.likelihood.log(self.uncorrected.values))

    @property
    def uncorrected(self) -> "FittedModel":
        """The fit as its estimator gave it, before any correction for bias."""
        return self.biased or self

    @cached_property
    def maximum(self) -> "FittedModel":
        """The fit at the likelihood's maximum, from which limits are found whatever the estimator.

        Where a spike leaves no maximum, the likelihood is that of the gaps between the values.
        """
        if self.method == "mle":
            return self.uncorrected
        try:
            return FittedModel.of(self.model, self.sample)
        except stats.FitError:
            if self.model.discrete:
                raise
            return FittedModel.of(self.model, spacings_as_rows(self.sample))

    def half_deviance(self, values: Array) -> Array:
        """How far the log-likelihood lies below the estimate's.

        With very many units that difference would be lost in rounding. The likelihood is then
        nearly a parabola, so its square and cubic terms are measured further out and scaled back.
        """
        if (zoom := self.zoom) == 1:
            return self.log_likelihood - self.likelihood.log(values)
        move = zoom * (values - self.values)
        both = np.stack([self.values + move, self.values - move])
        ahead, behind = self.log_likelihood - self.likelihood.log(both)
        return (ahead + behind) / (2 * zoom**2) + (ahead - behind) / (2 * zoom**3)

    @cached_property
    def zoom(self) -> float:
        """The factor by which `half_deviance` magnifies a step, as far as the parabola holds."""
        if self.sample.thinning == 1 or self.method != "mle" or self.frame is None:
            return 1.0
        vaguest = np.linalg.norm(self.frame, axis=0).max()
        return max(min(np.sqrt(self.sample.thinning), _PARABOLIC / vaguest), 1.0)

    @cached_property
    def frame(self) -> Array | None:
        """See `error_frame`. It is None where the theory gives no standard errors."""
        if not ESTIMATORS[self.method].efficient or self.at_boundary:
            return None
        frame = error_frame(self.likelihood.thinned, self.values, self.information)
        if frame is None and self.biased and self.biased.frame is not None:
            # Away from the maximum a vague shape may have no peak. This factor is the normal's.
            own, failures = self.values.size - len(self.model.scatter), self.sample.n_failures
            return self.biased.frame * np.sqrt(failures / (failures - own))
        return None if frame is None else frame / np.sqrt(self.sample.thinning)

    @property
    def is_a_plain_maximum(self) -> bool:
        """Whether its errors are those of the observed information at an interior maximum."""
        usual = self.method == "mle" and self.information == "observed"
        return usual and not (self.biased or self.optimum.irregular)

    @cached_property
    def refits_by_gradients(self) -> bool:
        """Whether it has too many parameters for `refit`, but a batch's gradients are cheap."""
        return self.model.is_sparse and self.values.size > BATCHED_PARAMETERS and self._is_plain

    @property
    def _is_plain(self) -> bool:
        """Whether `half_deviance` is the model's own formula, with no wall where a support ends."""
        return not self.likelihood.guarded and self.zoom == 1 and not self.ends.estimated.any()

    def derivatives(self, objective: Objective) -> Differences:
        """How to differentiate `half_deviance`, given in the coordinates, out as far as a limit."""
        if not self._is_plain:
            return Differences(objective)
        own = self.likelihood.differentiate(objective, self.log_likelihood)
        return own if self.refits_by_gradients else own.adaptive()

    # Whether the usual theory holds.

    def determined(self, model: Model) -> Determined | None:
        """What stays regular in a model, or a view, as the rest runs off; see `separated`."""
        return None

    @cached_property
    def at_boundary(self) -> tuple[str, ...]:
        irregular = self.optimum.irregular
        return tuple(name for name in self.model.reported.names if name in irregular)

    @property
    def has_alike_lots(self) -> bool:
        """Whether its only boundary is a spread of 0 between lots, which is an ordinary result."""
        spreads = tuple(self.model.names[i] for i in self.model.parameters.places("lot_sd"))
        return bool(spreads) and self.optimum.edges == self.at_boundary == spreads

    @cached_property
    def ends(self) -> Ends:
        return Ends(self.model, self.sample, self.optimum)

    @cached_property
    def may_spike(self) -> bool:
        """Whether other parameters could collapse the density on an extreme observation."""
        possible = self.model.surface.may_spike or bool(self.ends.estimated.any())
        return possible and not self.likelihood.is_spike(self.values)

    @cached_property
    @np.errstate(all="ignore")
    def has_rival_peak(self) -> bool:
        """Whether the likelihood is known to have a second peak that is nearly as high.

        In a linked model, samples that disagree or outlying rows may each have a peak of their own.
        """
        model, likelihood = self.model, self.likelihood.thinned
        if not isinstance(model, LinkedModel) or model.surface.one_peak:
            return False
        if self.frame is None or model.copula(self.values):
            return False
        starts = likelihood.transform.encode_finite(model.starts(likelihood.sample))
        starts = np.vstack([self.point, starts])
        found = climb(likelihood.objective, starts, [Round(100)], likelihood.derivatives)
        return bool(found.within(_RIVAL).descent.converged.sum() > 1)

    # New samples, and their estimates.

    @cached_property
    def design(self) -> Design[Any]:
        return self.model.design(self.sample)

    @cached_property
    def fluctuations(self) -> Fluctuations:
        return Fluctuations.of(self.model, self.values, self.sample, self.design)

    @property
    def can_be_simulated(self) -> bool:
        """Whether resamples can show how the likelihood root varies at any parameter values."""
        return not (self.may_spike or self.ends.estimated.any())

    @property
    def is_large_sample(self) -> bool:
        """Whether the likelihood is so near a parabola that a simulation need draw no units."""
        enough = self.sample.n_failures > _LARGE * self.values.size**2
        return enough and self.design.independent and self.frame is not None

    @cached_property
    def design_from_model(self) -> Design[Any]:
        """One that draws from any parameters, even if the rows show no scheme of censoring."""
        design = self.design
        return design if design.from_model else design.under(self.model.population(self.values))

    @np.errstate(all="ignore")
    def resample(self, count: int, rng: np.random.Generator) -> Sample:
        """A batch of samples from the fitted model, observed as the real one was."""
        return draw_like(self.sample, self.design, self.model.population(self.values), count, rng)

    @property
    def refits_in_batches(self) -> bool:
        small = self.method == "mle" and self.values.size <= BATCHED_PARAMETERS
        # A batch shares one transform, which depends on the sample's extreme value if an end of the
        # support is estimated. If that end is a free loc, shift the samples to share one extreme.
        threshold = isinstance(self.model, FamilyModel) and self.model.has_a_threshold
        shiftable = threshold and not self.optimum.edges and not self.sample.truncated
        return small and (shiftable or not self.ends.estimated.any())

    def refit(self, batch: Sample) -> Array:
        """The same estimator on each sample of a batch, one a row; NaN where it fails."""
        values, hopeless = self._refit_together(batch)
        for i in np.flatnonzero(np.isnan(values).any(axis=1) & ~hopeless).tolist():
            with contextlib.suppress(stats.FitError, ValueError):
                values[i] = self.refit_one(Likelihood(self.model, batch.sample(i))).values
        return values

    def refit_one(self, likelihood: Likelihood) -> Optimum:
        return proper_estimate(likelihood, self.method, self.values)

    @np.errstate(all="ignore")
    def _refit_together(self, batch: Sample) -> tuple[Array, np.ndarray]:
        """See `maximise_each`."""
        count, model, spread = len(batch.lower), self.model, np.less(*batch.extremes)[:, None]
        values, hopeless = np.full((count, self.values.size), np.nan), np.zeros(count, bool)
        if self.method == "mle" and (estimates := model.closed_form(batch)) is not None:
            values = np.where(model.valid(estimates)[:, None], estimates, np.nan)
        elif self.refits_in_batches and not self.ends.estimated.any():
            values, hopeless = maximise_each(self.likelihood, self.values, batch, False)
        elif self.refits_in_batches:
            end = int(self.ends.estimated.argmax())
            shifts = np.nan_to_num(
                self.sample.extremes[end] - batch.extremes[end], posinf=0, neginf=0
            )
            shifted = batch.map(lambda x: x + shifts[:, None])
            values, hopeless = maximise_each(self.likelihood, self.values, shifted, True)
            values[:, model.parameters.places("loc")] -= shifts[:, None]
        return np.where(spread, values, np.nan), hopeless
