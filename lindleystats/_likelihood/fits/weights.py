"""Akaike's weights, by which models of one sample are averaged."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._typing import Array, Real


def aicc(log_likelihood: Real, size: int, n: int) -> Real:
    """AIC with its correction for small samples, for a model with ``size`` parameters."""
    correction = 2 * size * (size + 1) / (n - size - 1) if n > size + 1 else np.inf
    return 2 * size - 2 * log_likelihood + correction


def akaike_weights(log_likelihoods: Array, sizes: Sequence[int], n: int) -> Array:
    """The models lie along the first axis. With too few units for any AICc, AIC stands in."""
    criteria = np.array([aicc(log, size, n) for log, size in zip(log_likelihoods, sizes)])
    plain = np.array([2 * size - 2 * log for log, size in zip(log_likelihoods, sizes)])
    return special.softmax(-np.where(criteria.min(axis=0) < np.inf, criteria, plain) / 2, axis=0)
