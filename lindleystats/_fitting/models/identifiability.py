"""Finding the parameters of a model that no data could tell apart."""

import numpy as np
from scipy import special

from ..._core.numerics.derivatives import gradient, stencil
from ..._core.optimize.transforms import range_transform
from .model import Model

_LEVELS = special.expit(np.linspace(-8, 8, 61))
_STEP = 2e-4
_SINGULAR = 1e-8  # the least singular value over the largest; rounding leaves about 1e-11
_INVOLVED = 1e-4  # a parameter's share in a direction that changes nothing
_TRIALS = 3


@np.errstate(all="ignore")
def confounded(model: Model) -> tuple[str, ...]:
    """The parameters that can change together, and leave the distribution as it is.

    The derivatives of the cdf with respect to them are then linearly dependent at all parameter
    values, so it is enough to test a few typical ones.
    """
    transform, size = range_transform(model.parameters), len(model.parameters)
    points = np.random.default_rng(0).uniform(0.2, 1, (20, size))
    offsets = _STEP * np.vstack([np.zeros(size), stencil(size)[: 4 * size]])
    involved = np.zeros(size, bool)
    for point in points[model.valid(transform.decode(points))][:_TRIALS]:
        values = transform.decode(point + offsets)
        variable = model.variable(values[0])
        x = variable.quantile(_LEVELS * (1 - variable.never))
        tails = model.variable(values[:, None]).tails(x)
        slopes = gradient((tails.log_odds[1:] - tails.log_odds[0]).T, size)
        slopes *= np.exp((tails.lower[0] + tails.upper[0]) / 2)[:, None]
        slopes = slopes[np.isfinite(slopes).all(axis=1)]
        if len(slopes) < 2 * size:
            continue
        _, sizes, axes = np.linalg.svd(slopes / (np.linalg.norm(slopes, axis=0) + 1e-4 * _STEP))
        if not (idle := axes[sizes < _SINGULAR * sizes[0]]).size:
            return ()
        involved |= (np.abs(idle) > _INVOLVED).any(axis=0)
    return tuple(name for name, flag in zip(model.names, involved) if flag)
