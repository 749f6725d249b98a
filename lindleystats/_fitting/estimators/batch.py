"""Maximising the likelihoods of a batch: of resamples, or of a user's groups."""

import numpy as np

from ..._core.aliases import Array
from ..._core.optimize.differentiation import Differences
from ..._core.optimize.newton import Descent, minimise
from ..._core.optimize.peaks import same_peak
from ..._core.optimize.problem import overflowing
from ..._core.optimize.search import choose_starts
from ..._core.optimize.tolerances import COARSE, RESTART
from ..._data.rows.sample import Sample
from ..batch_likelihood import BatchLikelihood
from ..likelihood import Likelihood
from ..models.layout import with_some_spread

_VAGUE = 0.2  # if a coordinate's variance is larger, a resample may have its peak elsewhere
_OTHER_STARTS = 3  # the extra starts that are tried in that case
_DEPTH = 5.0  # in log-likelihood: how much worse than the best of them those starts may be
_TRIAL, _ITERATIONS = 2, 40  # iterations for every extra start, and for a promising one
_CONTENDING = 1.0  # a start is promising if it comes within this of the best log-likelihood so far
_CREEPING = 0.03  # a smaller rise in log-likelihood over those iterations barely changes the fit


def maximise_together(likelihood: BatchLikelihood) -> Array:
    """The estimates of unrelated samples, from one start each. They are NaN where in doubt."""
    model, transform = likelihood.model, likelihood.transform
    if (values := model.closed_form(likelihood.sample)) is None:
        starts = np.zeros((len(likelihood.sample.lower), len(model.parameters)))
        found = minimise(
            likelihood.objective,
            starts,
            iterations=_ITERATIONS,
            derivatives=likelihood.derivatives.adaptive(),
        )
        values = np.where(found.converged[:, None], transform.decode(found.point), np.nan)
    sure = model.valid(values) & ~overflowing(values).any(axis=1)
    return np.where(sure[:, None], values, np.nan)


def maximise_each(
    likelihood: Likelihood, values: Array, batch: Sample, may_spike: bool
) -> tuple[Array, np.ndarray]:
    """The estimates, which are NaN where in doubt, and which samples have no proper peak.

    ``likelihood`` and ``values`` are those of the real sample, whose coordinates all samples use.
    """
    transform, sketch = likelihood.transform, likelihood.thinned.sketch.objective
    losses = likelihood.on(batch.thinned(likelihood.sample.thinning).groups).derivatives.adaptive()
    count, start = len(batch.lower), transform.encode_finite(values, RESTART)[None]
    # The gradient vanishes as lot_sd nears 0, so a search that starts there would stall.
    start = with_some_spread(start, likelihood.model.parameters.places("lot_sd"))

    def spikes(points: Array, samples: np.ndarray) -> np.ndarray:
        if not may_spike:
            return np.zeros(samples.size, bool)
        return likelihood.model.is_spike(batch[samples], transform.decode(points))

    # The real sample's Hessian sets the first stencil for every resample.
    near = minimise(sketch, start, iterations=2)
    best = _descend(losses, np.arange(count), near._replace(point=start).take([0] * count))
    spiked = spikes(best.point, np.arange(count))
    best.value[spiked] = np.inf
    if spiked.any() or (not likelihood.model.surface.one_peak and near.variances.max() > _VAGUE):
        others = choose_starts(sketch, transform.candidates(), _DEPTH)[:_OTHER_STARTS]
        samples, found = _contenders(losses, others, best)
        better = (found.value < best.value[samples] - COARSE) & ~spikes(found.point, samples)
        ranked = np.flatnonzero(better)[np.argsort(found.value[better])]
        chosen = ranked[np.unique(samples[ranked], return_index=True)[1]]
        for field, new in zip(best, found.take(chosen)):
            field[samples[chosen]] = new
    hopeless = spiked & (best.value == np.inf)
    sure = best.converged & ~hopeless
    if (moving := np.flatnonzero(~sure & (best.value < np.inf))).size:
        # A descent along a curved ridge to infinity never converges. Accept it once the
        # log-likelihood barely rises.
        further = _descend(losses, moving, best.take(moving))
        gains = best.value[moving] - further.value
        level = (gains > 0) & (gains < _CREEPING)
        sure[moving] = (further.converged | level) & ~spikes(further.point, moving)
        best.point[moving] = further.point
    return np.where(sure[:, None], transform.decode(best.point), np.nan), hopeless


def _contenders(losses: Differences, starts: Array, best: Descent) -> tuple[np.ndarray, Descent]:
    """The samples in which another start may lead to a higher peak, and where it does lead."""
    samples = np.tile(np.arange(len(best.point)), len(starts))
    found = _descend(losses, samples, starts.repeat(len(best.point), axis=0), _TRIAL)
    best = best.take(samples)
    merged = same_peak(best, found.point) & best.converged & (best.value <= found.value)
    at = np.flatnonzero(~merged & (found.value < best.value + _CONTENDING))
    if not at.size:
        return at, found.take(at)
    return samples[at], _descend(losses, samples[at], found.take(at))


def _descend(
    losses: Differences, samples: np.ndarray, starts: Array | Descent, iterations: int = _ITERATIONS
) -> Descent:
    """From each start, on the loss of its own one of these samples."""
    return minimise(
        lambda points, rows: losses.objective(points, samples[rows]),
        starts,
        COARSE,
        iterations,
        lambda at: losses(at._replace(rows=samples[at.rows])),
    )
