"""The likelihood of a model on a sample. Every fit, interval and posterior uses this one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core.aliases import Array, Real
from .._core.optimize.differentiation import Differences, Objective
from .._core.optimize.problem import Loss, Problem, in_coordinates
from .._core.optimize.transforms import ParameterTransform
from .._data.rows.groups import Group, has_lost_digits, pieces
from .._data.rows.sample import Sample
from .models.model import GroupLoss, Model

_BLOCK = 2**14  # terms evaluated in one call, so that temporaries stay in the cache
_AGREEMENT = 5e-7  # the allowed gap between plain and guarded log-likelihoods, per hundred units


class Likelihood:
    """The sum, over independent terms, of each one's count times the logarithm of its probability.

    The sample sorts its terms into groups, and the model gives their logarithms. A term is mostly a
    row, but may be several rows that depend on each other, as a pair is.

    A ``guarded`` likelihood checks every formula that is not known to be exact, and is -inf where
    they have broken down. That is slow, so it is used only where `is_sound` has found a fault.
    The models know nothing of it: they hand their variables to a `Group`, which verifies them.
    """

    def __init__(self, model: Model, sample: Sample, guarded: bool = False) -> None:
        self.model, self.sample, self.guarded = model, sample, guarded

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.sample, self.guarded)  # the transform is a closure

    def guard(self) -> "Likelihood":
        return Likelihood(self.model, self.sample, guarded=True)

    @np.errstate(all="ignore")
    def is_sound(self, values: Array) -> bool:
        """Whether the log-likelihood can be believed at each row of values."""
        values = values[self.model.valid(values)]
        if self.guarded or not values.size:
            return True
        if all(margin.variable(values).exact_tails for margin in self.model.margins):
            return True
        quick, verified = self.sketch.log(values), self.guard().sketch.log(values)
        allowed = _AGREEMENT * max(self.sample.n / 100, 1)
        return bool(np.all((np.abs(quick - verified) < allowed) | (quick == -np.inf)))

    @cached_property
    def transform(self) -> ParameterTransform:
        return self.model.transform(self.sample)

    @cached_property
    def groups(self) -> Sequence[Group]:
        return self.sample.groups

    def on(self, groups: Sequence[Group]) -> "Likelihood":
        """The likelihood of similar rows, such as resamples, in this sample's coordinates."""
        other = Likelihood(self.model, self.sample, self.guarded)
        other.transform, other.groups = self.transform, groups
        return other

    @cached_property
    def thinned(self) -> "Likelihood":
        """The same with the counts divided by `Sample.thinning`, for a search.

        With huge counts, rounding would otherwise hide the last digits of the likelihood.
        """
        sample = self.sample.thinned(self.sample.thinning)
        return self if sample is self.sample else Likelihood(self.model, sample, self.guarded)

    @cached_property
    def sketch(self) -> "Likelihood":
        """Nearly the same likelihood, from a few hundred rows at most."""
        return self.on(self.model.sketch(self.sample))

    @np.errstate(all="ignore")
    def log(self, values: Array) -> Array:
        """The log-likelihood at any array of values; -inf where they are not valid."""
        return self._total(values.reshape(-1, values.shape[-1])).reshape(values.shape[:-1])

    def loss(self, values: Array) -> Array:
        return -self._total(values)

    @property
    def objective(self) -> Objective:
        """The loss in coordinates. In a batch, problem i belongs to sample i."""
        if all(len(group.counts) == 1 for group in self.groups):
            return in_coordinates(self.loss, self.transform)

        return lambda points, rows: -self.log_each(self.transform.decode(points), rows)

    @property
    def derivatives(self) -> Differences:
        """Those of the `objective`, by whatever way is quickest for the model."""
        return self.differentiate(self.objective, 0.0)

    def differentiate(self, objective: Objective, offset: Real) -> Differences:
        """The same for an objective that exceeds that one by a constant, or by one a sample."""
        loss = GroupLoss(objective, self.groups, self.transform, offset)
        return self.model.derivatives(self.sample, loss)

    def log_each(self, values: Array, samples: np.ndarray) -> Array:
        """For a batch: the log-likelihood of each of these samples, at its own rows of values."""
        flat, repeated = values.reshape(-1, values.shape[-1]), samples.repeat(values.shape[1])
        total = self._total(flat, repeated).reshape(values.shape[:-1])
        return np.where(total < np.inf, total, -np.inf)

    def problem(self, criterion: "Callable[[Likelihood], Loss] | None" = None) -> Problem:
        """This likelihood, or another criterion on the same sample, as the optimiser takes it."""
        model, sketch, quick = self.model, self.sketch, self.sketch.objective
        problem = Problem(model.parameters, self.transform, self.loss, self.is_spike, quick, quick)
        if criterion is not None:
            # Only the likelihood grows without bound on a spike of the density.
            loss, rough = criterion(self), in_coordinates(criterion(sketch), self.transform)
            return replace(problem, loss=loss, rough=rough, is_spike=_nowhere)
        return replace(problem, derivatives=(sketch.derivatives, self.derivatives))

    def is_spike(self, values: Array) -> np.ndarray:
        return self.model.is_spike(self.sample, values)

    def _total(self, values: Array, samples: np.ndarray | None = None) -> Array:
        """The log-likelihood at each row of values. In a batch, ``samples`` names its sample."""
        valid = self.model.valid(values)
        if not valid.all():
            total, at = np.full(len(values), -np.inf), valid.nonzero()[0]
            total[at] = self._sum(values[at], None if samples is None else samples[at])
            return total
        return self._sum(values, samples)

    def _sum(self, values: Array, samples: np.ndarray | None) -> Array:
        total, truncated = np.zeros(len(values)), self.sample.truncated
        own = np.zeros(len(values), int) if samples is None else samples
        for block, part in pieces(self.groups, own, _BLOCK):
            if self.guarded:
                part = part._replace(guarded=True)
            terms = self.model.log_terms(part, values[block])
            if truncated:
                terms = np.where((part.counts < 0) & has_lost_digits(terms), np.nan, terms)
            if samples is not None and not part.counts.all():
                terms = np.where(part.counts != 0, terms, 0)
            total[block] += np.vecdot(terms, part.counts)
        return np.fmax(total, -np.inf)  # NaN becomes -inf


def _nowhere(values: Array) -> np.ndarray:
    return np.zeros(values.shape[:-1], bool)
