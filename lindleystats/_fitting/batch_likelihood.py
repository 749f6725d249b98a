"""The likelihoods of a batch of samples that have nothing to do with each other."""

from typing import NoReturn

import numpy as np

from .._core.aliases import Array
from .._core.optimize.differentiation import Objective
from .likelihood import Likelihood


class NeedsGuard(Exception):
    """A family's formulas would have to be verified, which is done only for one sample."""


class BatchLikelihood(Likelihood):
    """Each sample has its own coordinates. Values and points have the samples on a first axis."""

    def take(self, samples: np.ndarray) -> "BatchLikelihood":
        if np.array_equal(samples, np.arange(len(self.sample.lower))):
            return self
        other = BatchLikelihood(self.model, self.sample[samples])
        other.transform = self.transform.take(samples)
        other.groups = [group.samples(samples) for group in self.groups]
        return other

    @np.errstate(all="ignore")
    def log(self, values: Array) -> Array:
        flat = values.reshape(len(values), -1, values.shape[-1])
        return self.log_each(flat, np.arange(len(values))).reshape(values.shape[:-1])

    @property
    def objective(self) -> Objective:
        return lambda z, rows: -self.log_each(self.transform.take(rows).decode(z), rows)

    def is_sound(self, values: Array) -> bool:
        return self.model.variable(values[self.model.valid(values)]).exact_tails

    def guard(self) -> NoReturn:
        raise NeedsGuard
