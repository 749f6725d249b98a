"""Maximising the likelihoods of many resamples at once, from the real sample's estimate."""

import numpy as np

from .._optimize.newton import Descent, Objective, minimise
from .._optimize.search import choose_starts
from .._optimize.tolerances import COARSE, RESTART
from .._typing import Array
from ..data._sample import Sample
from .likelihood import Likelihood
from .model import collapses

_VAGUE = 0.2  # a variance, in coordinates, at which a resample may have its peak elsewhere
_OTHER_STARTS = 3  # that are then tried as well
_START_MARGIN = 5.0  # in log-likelihood
_TRIAL, _ITERATIONS = 2, 40  # the first are given to every start, the others to a contending one
_CONTENDING = 1.0  # in log-likelihood, below the peak that is nearest to the real estimate
_CREEPING = 0.03  # a gain in so many iterations that leaves the distribution all but unchanged
_MERGED = 1.0  # standard errors, within which a descent is heading for that same peak


def maximise_each(
    likelihood: Likelihood, values: Array, batch: Sample, may_spike: bool
) -> tuple[Array, np.ndarray]:
    """The estimates, which are NaN where in doubt, and which samples have no proper peak.

    ``likelihood`` and ``values`` are those of the real sample, whose coordinates all samples use.
    """
    transform, sketch = likelihood.transform, likelihood.thinned.sketch.objective
    objective = likelihood.on(batch.thinned(likelihood.sample.thinning).groups).objective
    count, start = len(batch.lower), transform.encode_finite(values, RESTART)[None]

    def spikes(points: Array, samples: np.ndarray) -> np.ndarray:
        if not may_spike:
            return np.zeros(samples.size, bool)
        return _spikes(likelihood, batch[samples], transform.decode(points))

    near = minimise(sketch, start, iterations=2)
    best = minimise(objective, near._replace(point=start).take([0] * count), COARSE, _ITERATIONS)
    spiked = spikes(best.point, np.arange(count))
    best.value[spiked] = np.inf
    if spiked.any() or (not likelihood.model.unimodal and near.variances.max() > _VAGUE):
        others = choose_starts(sketch, transform.candidates(), _START_MARGIN)[:_OTHER_STARTS]
        samples, found = _contenders(objective, others, best)
        better = (found.value < best.value[samples] - COARSE) & ~spikes(found.point, samples)
        ranked = np.flatnonzero(better)[np.argsort(found.value[better])]
        chosen = ranked[np.unique(samples[ranked], return_index=True)[1]]
        for field, new in zip(best, found.take(chosen)):
            field[samples[chosen]] = new
    hopeless = spiked & (best.value == np.inf)
    sure = best.converged & ~hopeless
    if (moving := np.flatnonzero(~sure & (best.value < np.inf))).size:
        # On a curved ridge that runs to infinity, a descent creeps on for next to no gain.
        further = minimise(_of(objective, moving), best.take(moving), COARSE, _ITERATIONS)
        gains = best.value[moving] - further.value
        level = (gains > 0) & (gains < _CREEPING)
        sure[moving] = (further.converged | level) & ~spikes(further.point, moving)
        best.point[moving] = further.point
    return np.where(sure[:, None], transform.decode(best.point), np.nan), hopeless


def _contenders(objective: Objective, starts: Array, best: Descent) -> tuple[np.ndarray, Descent]:
    """The samples in which another start may lead to a higher peak, and where it does lead."""
    count = len(best.point)
    found = minimise(objective, starts.repeat(count, axis=0), COARSE, _TRIAL)
    best = best.take(np.arange(len(found.point)) % count)
    apart = ((found.point - best.point)[:, None] @ best.axes)[:, 0]
    merged = (apart**2 * best.curvatures).sum(axis=1) < _MERGED**2
    merged &= best.converged & (best.variances.max(axis=1) < 1) & (best.value <= found.value)
    at = np.flatnonzero(~merged & (found.value < best.value + _CONTENDING))
    if not at.size:
        return at, found.take(at)
    return at % count, minimise(_of(objective, at), found.take(at), COARSE, _ITERATIONS)


def _of(objective: Objective, samples: np.ndarray) -> Objective:
    return lambda points, rows: objective(points, samples[rows])


def _spikes(likelihood: Likelihood, batch: Sample, values: Array) -> np.ndarray:
    """As `Model.is_spike`, for each sample at its own row of values."""
    exact = batch.exact & (batch.weights > 0)
    lowest = np.sort(np.where(exact, batch.lower, np.inf), axis=1)[:, :2]
    highest = -np.sort(np.where(exact, -batch.lower, np.inf), axis=1)[:, :2]
    ends, inner = np.stack([lowest, highest], axis=1).transpose(2, 0, 1)
    return collapses(likelihood.model.variable(values[:, None]), ends, inner - ends)
