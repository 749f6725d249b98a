"""The likelihoods of a batch of samples that have nothing to do with each other."""

from functools import cached_property
from typing import Any

import numpy as np

from .._core.aliases import Array, Real
from .._core.optimize.differentiation import Differences, Objective
from .._data.rows.groups import Group
from .._data.rows.sample import Sample
from .likelihood import Likelihood
from .models.model import GroupLoss


class BatchLikelihood(Likelihood):
    """Each sample has its own coordinates. Values and points have the samples on a first axis."""

    def take(self, samples: np.ndarray) -> "BatchLikelihood":
        if np.array_equal(samples, np.arange(len(self.sample.lower))):
            return self
        return _Part(self, samples)

    @np.errstate(all="ignore")
    def log(self, values: Array) -> Array:
        flat = values.reshape(len(values), -1, values.shape[-1])
        return self.log_each(flat, np.arange(len(values))).reshape(values.shape[:-1])

    @property
    def objective(self) -> Objective:
        return lambda z, rows: -self.log_each(self.transform.take(rows).decode(z), rows)

    def log_each(self, values: Array, samples: np.ndarray) -> Array:
        """A batch verifies no formula, so this is -inf where one is not known to be exact."""
        logs = super().log_each(values, samples)
        logs[~self._is_exact(values)] = -np.inf
        return logs

    def is_sound(self, values: Array) -> bool:
        return True

    def _is_exact(self, values: Array) -> np.ndarray:
        """For each sample. Few are not, and they are found by halving the batch."""
        exact = self.model.variable(values[self.model.valid(values)]).exact_tails
        if exact or len(values) == 1:
            return np.full(len(values), exact)
        return np.concatenate([self._is_exact(half) for half in np.array_split(values, 2)])


class _Part(BatchLikelihood):
    """Some of a batch's samples. A search takes many parts, so no rows are copied unless needed."""

    def __init__(self, whole: BatchLikelihood, samples: np.ndarray) -> None:
        self.whole, self.samples = whole, samples
        self.model, self.guarded = whole.model, False
        self.transform = whole.transform.take(samples)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Part, (self.whole, self.samples)

    def take(self, samples: np.ndarray) -> BatchLikelihood:
        return self.whole.take(self.samples[samples])

    @cached_property
    def sample(self) -> Sample:  # type: ignore[override]
        return self.whole.sample[self.samples]

    @cached_property
    def groups(self) -> list[Group]:
        return [group.samples(self.samples) for group in self.whole.groups]

    def log_each(self, values: Array, samples: np.ndarray) -> Array:
        return self.whole.log_each(values, self.samples[samples])

    def differentiate(self, objective: Objective, offset: Real) -> Differences:
        loss = GroupLoss(objective, self.groups, self.transform, offset)
        return self.model.derivatives(self.whole.sample, loss)
