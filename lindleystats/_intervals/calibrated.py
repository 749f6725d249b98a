"""Limits that compare the signed likelihood root with its simulated distribution, not the normal.

Samples are simulated under the design, from the maximum likelihood parameters with the quantity
held at the limit. That moves the limit, so the simulation is repeated at the new limit with the
same random numbers.
"""

import functools
from dataclasses import replace

import numpy as np
from scipy import special

from .._arguments import read_rng
from .._likelihood.fits.product import ProductLikelihood
from .._numerics.logarithms import SATURATED
from .._optimize.newton import minimise
from .._optimize.tolerances import RESTART, ROUGH
from .._typing import Array
from ..data._sample import Sample
from .bootstrap import Resampling, bootstrap, warn_if_too_few
from .profile import profile
from .quantity import Quantity

_PASSES = 4
_SETTLED = 0.05  # stop once the root moves less; the next move would be within Monte Carlo error
_SLACK = 0.1  # the width of the penalty that holds the quantity, in its standard errors
_LEAST_SLOPE = 1e-8
_ITERATIONS = 30
_BLOCKS = 4  # few blocks of resamples, since each needs many Newton steps however small it is


def calibrated_limits(
    quantity: Quantity, which: np.ndarray, scores: Array, resampling: Resampling
) -> Array:
    resampling = resampling._replace(rng=int(read_rng(resampling.rng).integers(2**63)))
    roots, moving = scores.copy(), np.ones(scores.size, bool)
    for _ in range(_PASSES):
        at = np.flatnonzero(moving)
        for i, value, point in zip(at, *profile(quantity, which[at], roots[at])):
            before = roots[i]
            if abs(value) < SATURATED:
                simulated = _simulated_roots(quantity, which[i], point, resampling)
                warn_if_too_few(scores[i], simulated.size)
                roots[i] = np.quantile(simulated, special.ndtr(scores[i]), method="weibull")
            moving[i] = abs(roots[i] - before) > _SETTLED
        if not moving.any():
            break
    return profile(quantity, which, roots).values


def _simulated_roots(quantity: Quantity, which: int, point: Array, resampling: Resampling) -> Array:
    product = quantity.product
    parts = zip(product.fits, product.split(product.decode(point)))
    fits = [replace(fit, optimum=replace(fit.optimum, values=own)) for fit, own in parts]
    statistic = functools.partial(_roots, quantity, which, point)
    return bootstrap(fits, statistic, resampling, _BLOCKS)[:, 0]


def _roots(
    quantity: Quantity, which: int, point: Array, batches: list[Sample], estimates: Array
) -> Array:
    """Each resample's likelihood root, for the value that the quantity has at the point."""
    product, count = quantity.product, len(estimates)
    if not count:
        return np.empty((0, 1))
    likelihoods = [fit.likelihood.on(batch.groups) for fit, batch in zip(product.fits, batches)]

    def loss(values: Array, rows: np.ndarray) -> Array:
        parts = zip(likelihoods, product.split(values))
        return -np.sum([likelihood.log_each(own, rows) for likelihood, own in parts], axis=0)

    def height(values: Array) -> Array:
        return np.arcsinh(quantity(values, np.array(which)))

    held, slopes, _ = product.expand(lambda z: height(product.decode(z)), point)
    width = _SLACK * np.maximum(np.linalg.norm(slopes), _LEAST_SLOPE)

    def penalty(values: Array) -> Array:
        return np.nan_to_num(((height(values) - held) / width) ** 2 / 2, nan=np.inf)

    def objective(z: Array, rows: np.ndarray) -> Array:
        values = product.decode(z)
        return loss(values, rows) + penalty(values)

    found = minimise(objective, np.tile(_start(product, point), (count, 1)), ROUGH, _ITERATIONS)
    # The penalty holds the quantity only approximately. To first order, holding it exactly raises
    # the loss by twice the penalty, and `found.value` already includes it once.
    constrained = found.value + penalty(product.decode(found.point))
    fall = constrained - loss(estimates[:, None], np.arange(count))[:, 0]
    roots = np.sign(held - height(estimates)) * np.sqrt(2 * np.maximum(fall, 0))
    return np.where(np.isfinite(roots), roots, np.nan)[:, None]


def _start(product: ProductLikelihood, point: Array) -> Array:
    """The point moved in from any boundary, where slopes vanish, unless that fits much worse."""
    inside = point.clip(-RESTART, RESTART)
    return inside if product.loss(inside[None]) < product.loss(point[None]) + 1 else point
