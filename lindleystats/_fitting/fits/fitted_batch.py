"""The ordinary fits of one model to a batch of samples, whose limits are sought together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.differentiation import Differences, Objective
from ..._core.optimize.newton import Descent, peaks
from ..._core.optimize.problem import Optimum
from ..._data.rows.sample import Sample
from ..batch_likelihood import BatchLikelihood
from .expected_rows import expected_rows
from .fitted import FittedModel, Tally
from .fluctuations import Fluctuations

# The least curvature of the log-likelihood, in coordinates, at a peak that one climb has found.
# The first is for a model that may have other peaks. Below the second, any peak may be a ridge.
_FIRM, _VAGUE = 2.0, 1 / 16


@dataclass(frozen=True, eq=False)
class FittedBatch(FittedModel):
    """Maximum likelihood fits whose supports are known, each at a smooth peak.

    Its values, its point, its frame and its log-likelihood have a first axis for the samples. It
    gives what a `ProductLikelihood` needs for r* and the conditional method, and no more.
    """

    likelihood: BatchLikelihood
    may_spike = has_rival_peak = False

    def __post_init__(self) -> None:
        """Nothing is checked here: a sample that would be refused is in no batch."""

    def take(self, samples: np.ndarray) -> Self:
        if np.array_equal(samples, np.arange(len(self.values))):
            return self
        other = type(self)(self.likelihood.take(samples), Optimum(self.values[samples]))
        for name in vars(self).keys() & {"point", "frame"}:
            vars(other)[name] = vars(self)[name][samples]
        if "peak" in vars(self):
            vars(other)["peak"] = self.peak.take(samples)
        return other

    @cached_property
    def log_likelihood(self) -> Array:  # type: ignore[override]
        return -self.peak.value

    def half_deviance(self, values: Array) -> Array:
        return (self.log_likelihood - self.likelihood.log(values).T).T

    def derivatives(self, objective: Objective) -> Differences:
        return self.likelihood.differentiate(objective, self.log_likelihood).adaptive()

    @cached_property
    def peak(self) -> Descent:
        return peaks(self.likelihood.objective, self.point, self.likelihood.derivatives.adaptive())

    @property
    def is_firm(self) -> np.ndarray:
        """Which fits are at a peak that is too narrow to leave a doubt."""
        least = _FIRM if self.model.has_other_peaks else _VAGUE
        found = self.peak.converged & np.isfinite(self.values).all(axis=1)
        return found & (self.peak.curvatures.min(axis=1) > least)

    @cached_property
    def frame(self) -> Array:
        return self.peak.axes / np.sqrt(self.peak.curvatures)[:, None]

    @cached_property
    def tally(self) -> Tally:
        batch = self.sample
        failures = np.where(batch.upper < np.inf, batch.weights, 0).sum(axis=1)
        return Tally(batch.weights.sum(axis=1), failures, _censored_at_failures(batch))

    @cached_property
    @np.errstate(all="ignore")
    def fluctuations(self) -> Fluctuations:
        variable = self.model.variable(self.values[:, None])
        groups, counts = expected_rows(variable, self.sample, self.model.surface.smooth)
        return Fluctuations(self.model, groups, [counts])


def _censored_at_failures(batch: Sample) -> Any:
    """For sorted samples of exact and right-censored rows, in which equal rows are merged."""
    follows = (batch.lower[:, 1:] == batch.lower[:, :-1]) & batch.exact[:, :-1]
    running = ~batch.exact & (batch.weights > 0)
    return ~running[:, 0] & follows.all(axis=1, where=running[:, 1:])
