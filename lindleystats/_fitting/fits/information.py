"""The information in a fit: its standard errors, and Akaike's weights among fits."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..._core.aliases import Array, Real
from ..._core.optimize.newton import curvature
from ..._distributions.variables.variable import Variable
from ..likelihood import Likelihood

_STEP = 1e-4  # of a first difference, in standard errors
_SCORES = np.linspace(-8, 8, 641)  # normal scores of the quantiles at which to integrate
_COUNTS = 100_000  # the most terms in a sum over a discrete support
_LEFT_OUT = 1e-13  # of each tail, in such a sum
_UNUSABLE = 1e-6  # the most probability at which scores may fail to be finite


@np.errstate(all="ignore")
def error_frame(likelihood: Likelihood, values: Array, information: str) -> Array | None:
    """The *frame*: uncorrelated steps of one standard error each, as columns, in coordinates.

    The frame times its transpose is the inverse information. Working in coordinates keeps it
    accurate where a parameter's variance would underflow. It is None unless the maximum is smooth.
    """
    model, transform = likelihood.model, likelihood.transform
    point = transform.encode(values)
    axes, curvatures = curvature(likelihood.objective, point, likelihood.derivatives)
    if not (curvatures > 0).all():
        return None
    frame = axes / np.sqrt(curvatures)
    if information == "observed":
        return frame
    x, weights = expectation_nodes(model.variable(values))
    scores = along(lambda z: model.variable(transform.decode(z)[:, None]).logpdf(x), point, frame)
    usable = np.isfinite(scores).all(axis=1)
    expected = likelihood.sample.n * (scores[usable].T * weights[usable]) @ scores[usable]
    sizes, turn = np.linalg.eigh(expected)
    if not weights[~usable].sum() < _UNUSABLE or sizes[0] <= 0:
        return None
    return frame @ turn / np.sqrt(sizes)


def along(
    function: Callable[[Array], Array], point: Array, frame: Array, step: float | None = None
) -> Array:
    """The derivatives of a function of rows of coordinates, along each column of a frame.

    The point and the frame may have a first axis, for the samples of a batch.
    """
    # Cap each column's length at 1: a very large standard error is too long a unit for a finite
    # difference.
    steps = (step or _STEP) * np.minimum(1, 1 / np.linalg.norm(frame, axis=-2, keepdims=True))
    moves = (frame * steps).mT
    levels = function(point[..., None, :] + np.concatenate([moves, -moves], axis=-2))
    size = frame.shape[-1]
    return (levels[..., :size, :] - levels[..., size:, :]).mT / (2 * steps)


def expectation_nodes(variable: Variable) -> tuple[Array, Array]:
    """Points and weights with which to take an expectation."""
    if variable.discrete:
        first, last = (
            variable.quantile(np.array([_LEFT_OUT]), upper)[0] for upper in (False, True)
        )
        if last - first < _COUNTS:
            counts = np.arange(first, last + 1)
            return counts, variable.pdf(counts)
    tails, above = special.ndtr(-np.abs(_SCORES)), _SCORES >= 0
    x = np.append(variable.quantile(tails[~above]), variable.quantile(tails[above], upper=True))
    return x, special.softmax(-(_SCORES**2) / 2)


def aicc(log_likelihood: Real, size: int, n: int) -> Real:
    """AIC with its correction for small samples, for a model with ``size`` parameters."""
    correction = 2 * size * (size + 1) / (n - size - 1) if n > size + 1 else np.inf
    return 2 * size - 2 * log_likelihood + correction


def akaike_weights(log_likelihoods: Array, sizes: Sequence[int], n: int) -> Array:
    """The models lie along the first axis. With too few units for any AICc, AIC stands in."""
    criteria = np.array([aicc(log, size, n) for log, size in zip(log_likelihoods, sizes)])
    plain = np.array([2 * size - 2 * log for log, size in zip(log_likelihoods, sizes)])
    return special.softmax(-np.where(criteria.min(axis=0) < np.inf, criteria, plain) / 2, axis=0)
