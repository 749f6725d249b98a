"""A model with its estimate: what intervals, tests and posteriors are computed from."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from .._optimize.problem import Optimum
from .._typing import Array
from .._warnings import AccuracyWarning, BoundaryWarning, LindleyStatsWarning, warn
from ..data._columns import first_of
from ..data._designs import Design, draw_like, infer_design
from ..data._sample import Sample
from .batch import maximise_each
from .estimate import describe_confounding, describe_failure, proper_estimate
from .fluctuations import Fluctuations, Independent
from .information import along, error_frame
from .likelihood import Likelihood
from .model import TOUCHING, Model

EFFICIENT = ("mle", "mps")  # maximum spacing is asymptotically maximum likelihood
_BATCHED_PARAMETERS = 8  # beyond this, a stencil costs more than the loop that it saves
# A cliff, with lengths in units of the distance from the median to the largest value.
_CLIFF_WIDTH = 0.25  # within which it falls, and within which the values below it are counted
_CLIFF_HEIGHT = 0.25  # the density at the largest value; a uniform one has 0.5
_CLIFF_FALL = 8.0  # the factor on the cumulative hazard; a Weibull's is about 2
_FEW = 10
_PARABOLIC = 0.01  # a standard error, in coordinates, over which a likelihood is a parabola
_RESOLVED = 1e9  # the largest log-likelihood whose rounding error leaves its curvature readable

Caution = tuple[str, type[LindleyStatsWarning]]


def suited(sample: Sample, model: Model) -> Sample:
    """Check a user's sample against a model, and drop any window that excludes nothing."""
    if sample.design is not None:
        sample.design._check_continuous(model.discrete)
    if not sample.truncated:
        return sample
    if model.discrete and (at_entry := sample.exact & (sample.lower == sample.window[0])).any():
        raise ValueError(
            f"data holds {first_of(sample.lower, at_entry)}, which is its entry. A count is seen "
            "only if it exceeds its entry, so give the largest count that would have been missed."
        )
    low, high = model.widest_support
    return sample.within(low - model.discrete, high)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The likelihood, the estimator that was applied to it, and where that ended.

    ``compared`` marks a fit from `compare`, which issues no warnings of its own.
    """

    likelihood: Likelihood
    optimum: Optimum
    method: str = "mle"
    information: str = "observed"
    compared: bool = False

    @classmethod
    def of(cls, model: Model, sample: Sample, method: str = "mle", **fields: Any) -> "FittedModel":
        """Fit without a warning."""
        likelihood = Likelihood(model, suited(sample, model))
        optimum = proper_estimate(likelihood, method)
        return cls(likelihood.guard() if optimum.guarded else likelihood, optimum, method, **fields)

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @property
    def sample(self) -> Sample:
        return self.likelihood.sample

    @property
    def values(self) -> Array:
        return self.optimum.values

    @property
    def whole(self) -> "FittedModel":
        """What was fitted: itself, unless it is one distribution of a joint fit or a regression."""
        return self

    @property
    def n(self) -> int:
        return self.sample.n

    @cached_property
    def log_likelihood(self) -> float:
        return float(self.likelihood.log(self.values))

    def fall(self, values: Array) -> Array:
        """How far the log-likelihood lies below the estimate's.

        With very many units that difference would be lost in rounding. The likelihood is then
        nearly a parabola, so its square and cubic terms are measured further out and scaled back.
        """
        if (zoom := self._zoom) == 1:
            return self.log_likelihood - self.likelihood.log(values)
        move = zoom * (values - self.values)
        both = np.stack([self.values + move, self.values - move])
        ahead, behind = self.log_likelihood - self.likelihood.log(both)
        return (ahead + behind) / (2 * zoom**2) + (ahead - behind) / (2 * zoom**3)

    @cached_property
    def _zoom(self) -> float:
        """How much further out `fall` may look. A parameter that rests on few units forbids it."""
        if self.sample.thinning == 1 or self.method != "mle" or self.frame is None:
            return 1.0
        vaguest = np.linalg.norm(self.frame, axis=0).max()
        return max(min(np.sqrt(self.sample.thinning), _PARABOLIC / vaguest), 1.0)

    @cached_property
    def at_boundary(self) -> tuple[str, ...]:
        named = {*self.optimum.edges, *self.optimum.limits, *self.optimum.confounded}
        return tuple(p.name for p in self.model.reported if p.name in named)

    @cached_property
    @np.errstate(all="ignore")
    def point(self) -> Array:
        """The estimate's coordinates, made finite."""
        return self.likelihood.transform.encode_finite(self.values)

    @cached_property
    def frame(self) -> Array | None:
        """See `error_frame`. It is None where the theory gives no standard errors."""
        if self.method not in EFFICIENT or not self.optimum.converged or self.at_boundary:
            return None
        frame = error_frame(self.likelihood.thinned, self.values, self.information)
        return None if frame is None else frame / np.sqrt(self.sample.thinning)

    @cached_property
    @np.errstate(all="ignore")
    def moves(self) -> Array:
        """The frame's columns as changes in the reported parameters; NaN if there is no frame."""
        whole = self.whole
        if whole.frame is None:
            return np.full((len(self.model.reported), self.values.size), np.nan)
        decode = whole.likelihood.transform.decode
        return along(lambda z: self.model.report(decode(z)), whole.point, whole.frame)

    @cached_property
    @np.errstate(all="ignore")
    def estimated_ends(self) -> np.ndarray:
        """Which of the `Model.ends` depend on the estimate."""
        if self.model.origin is not None:
            return np.zeros(2, bool)
        return self.model.moving_ends(self.values)

    @property
    def has_rival_peak(self) -> bool:
        """Whether the likelihood is known to have a second peak that is nearly as high."""
        return False

    @cached_property
    def may_spike(self) -> bool:
        """Whether other parameters could collapse the density on an extreme observation."""
        possible = self.model.may_spike or bool(self.estimated_ends.any())
        return possible and not self.likelihood.is_spike(self.values)

    @cached_property
    @np.errstate(all="ignore")
    def ends_abruptly(self) -> bool:
        """Whether the fit drops off a cliff just after its few largest values.

        Such a peak lies beside a spike. It owes its height to where those values happened to
        fall, and gives the next one no chance of being larger.
        """
        margins = zip(self.model.by_margin(self.sample), self.ends_on_the_data[1::2])
        return any(self._has_a_cliff(*margin) for margin, on_the_data in margins if not on_the_data)

    def _has_a_cliff(self, margin: Model, sample: Sample) -> bool:
        if len(margin.underlying.parameters) < 3 or margin.discrete:
            return False
        variable, last = margin.variable(self.values), sample.extremes[1]
        reach = last - variable.quantile(np.array([0.5]))[0]
        x = last + np.array([0, _CLIFF_WIDTH * reach])
        here, beyond = -variable.log_tail(x, upper=True)
        few = sample.weights[sample.points > last - _CLIFF_WIDTH * reach].sum() < _FEW
        tall = variable.pdf(x)[0] * reach > _CLIFF_HEIGHT
        return bool(reach > 0 and few and tall and beyond > _CLIFF_FALL * max(here, 1))

    @property
    def ends_on_the_data(self) -> np.ndarray:
        """Which of the `Model.ends` were estimated as the smallest or the largest value."""
        if not self.at_boundary or self.model.discrete:
            return np.zeros(2 * len(self.model.margins), bool)
        extremes = np.array([rows.extremes for _, rows in self.model.by_margin(self.sample)])
        gaps = np.abs(self.model.ends(self.values).reshape(-1, 2) - extremes)
        touching = np.ravel(gaps <= TOUCHING * np.ptp(extremes, axis=1, keepdims=True))
        return touching & self.estimated_ends

    def named(self, values: Array) -> dict[str, Any]:
        """One entry for each reported parameter."""
        return {p.name: value for p, value in zip(self.model.reported, values.tolist())}

    @property
    def boundary_advice(self) -> str:
        return "A simpler model may fit as well."

    def cautions(self) -> list[Caution]:
        """What a user must know before trusting the fit, each with its kind of warning."""
        cautions: list[Caution] = []
        if self.optimum.confounded:
            cautions.append((describe_confounding(self.model, self.optimum), BoundaryWarning))
        if self.optimum.edges or self.optimum.limits:
            where = self.optimum.describe_boundary(self.model.names)
            loose = " The values reported are one point on the way." if self.optimum.limits else ""
            text = (
                f"The best fit of {self.model.label} is on a boundary ({where}), so it has no "
                f"standard errors.{loose} {self.boundary_advice}"
            )
            cautions.append((text, BoundaryWarning))
        if not self.optimum.converged:
            cautions.append((self.describe_failure(), AccuracyWarning))
        elif self.optimum.unconfirmed:
            text = (
                f"The likelihood of {self.model.label} has many peaks, and the search could not "
                "confirm that it found the highest. A simpler model would be surer."
            )
            cautions.append((text, AccuracyWarning))
        # Maximum likelihood never does this, and a simple fit is a third quicker without the check.
        if self.method != "mle" and self.log_likelihood == -np.inf:
            text = (
                f"This fit of {self.model.label} leaves an observation outside its support, and so "
                "calls it impossible. Prefer method='mle' or 'mps'."
            )
            cautions.append((text, AccuracyWarning))
        elif (
            self.method == "mle"
            and self.sample.thinning > 1
            and abs(self.log_likelihood) > _RESOLVED * self._zoom**2
        ):
            text = (
                f"The log-likelihood of {self.model.label} is so large that rounding hides what "
                "the smallest counts say. A parameter that rests on those, and its limits, may be "
                "wrong. Divide the largest counts by a common factor."
            )
            cautions.append((text, AccuracyWarning))
        # Whoever picks a family with an upper end expects it to end.
        if (
            self.optimum.converged
            and (self.compared or not self.estimated_ends[1::2].any())
            and self.ends_abruptly
        ):
            text = (
                f"The fit of {self.model.label} drops to nothing just above the largest value. It "
                "is a peak beside a spike of the likelihood, and makes larger values seem "
                "impossible. Prefer a family with fewer parameters."
            )
            cautions.append((text, AccuracyWarning))
        return cautions

    @property
    def is_regular(self) -> bool:
        """Whether the fit can be used as it stands. One on a boundary can."""
        return self.optimum.converged and not self.ends_abruptly

    def describe_failure(self) -> str:
        return describe_failure(self.model, self.optimum, self.method)

    def warn(self) -> None:
        for text, category in self.cautions():
            warn(text, category)

    def remind(self) -> None:
        """Repeat, for an interval, the cautions that spoil it or that were never issued."""
        for text, category in self.cautions():
            if self.compared or category is AccuracyWarning:
                warn(text, category)

    @cached_property
    def design(self) -> Design:
        return infer_design(self.sample)

    @cached_property
    def fluctuations(self) -> Fluctuations | Independent:
        return Fluctuations.of(self.model, self.values, self.sample, self.design)

    @np.errstate(all="ignore")
    def resample(self, count: int, rng: np.random.Generator) -> Sample:
        """A batch of samples from the fitted model, observed as the real one was."""
        batch = draw_like(self.sample, self.design, self.model.variable(self.values), count, rng)
        return self.model.with_labels(batch, self.values, rng)

    @property
    def refits_in_batches(self) -> bool:
        small = self.method == "mle" and self.values.size <= _BATCHED_PARAMETERS
        # Samples share coordinates only if the ends that those follow can be lined up.
        movable = self.model.is_shifted_by_loc and not self.optimum.edges
        return small and (not self.estimated_ends.any() or (movable and not self.sample.truncated))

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
        elif self.refits_in_batches and not self.estimated_ends.any():
            values, hopeless = maximise_each(self.likelihood, self.values, batch, False)
        elif self.refits_in_batches:
            end = int(self.estimated_ends.argmax())
            shifts = np.nan_to_num(
                self.sample.extremes[end] - batch.extremes[end], posinf=0, neginf=0
            )
            shifted = batch.map(lambda x: x + shifts[:, None])
            values, hopeless = maximise_each(self.likelihood, self.values, shifted, True)
            values[:, model.names.index("loc")] -= shifts
        return np.where(spread, values, np.nan), hopeless
