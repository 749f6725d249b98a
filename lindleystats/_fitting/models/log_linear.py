"""Maximum likelihood for the families that have a location and a scale, or whose logarithms do.

With z = a y - g . x for a value y and covariates x, the log-likelihood of exact and right-censored
rows is concave in g and a. So Newton's method, with exact derivatives, finds its only peak.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._core.aliases import Array, Distribution, Real
from ..._distributions.families.hints import Lifetimes

_ITERATIONS = 25
# Stop at this predicted rise in log-likelihood per failure; the last step squares the error.
_SETTLED = 1e-12
_FIRM = 1e-3  # the least information, with standardised columns, of a well determined maximum

# Takes z and whether each row failed. Returns each row's log-likelihood and its first two
# derivatives in z.
Terms = Callable[[Array, np.ndarray], tuple[Array, Array, Array]]


def _extreme_value(z: Array, failed: np.ndarray) -> tuple[Array, Array, Array]:
    bend = -np.exp(z)
    return failed * z + bend, failed + bend, bend


def _normal(z: Array, failed: np.ndarray) -> tuple[Array, Array, Array]:
    term, hazard, running = -z * z / 2, z.copy(), ~failed
    term[running] = special.log_ndtr(-z[running])
    hazard[running] = np.sqrt(2 / np.pi) / special.erfcx(z[running] / np.sqrt(2))
    return term, -hazard, np.where(failed, -1.0, hazard * (z - hazard))


def _logistic(z: Array, failed: np.ndarray) -> tuple[Array, Array, Array]:
    below, times = special.expit(z), 1 + failed
    term = failed * z + times * special.log_expit(-z)
    return term, failed - times * below, -times * below * special.expit(-z)


class Law(NamedTuple):
    """A location-scale law for y. Its scale is the family's other parameter to the ``power``."""

    terms: Terms
    logarithmic: bool
    names: tuple[str, str]
    power: int = 1


_LAWS = {
    type(stats.weibull_min): Law(_extreme_value, True, ("c", "scale"), -1),
    type(stats.lognorm): Law(_normal, True, ("s", "scale")),
    type(stats.fisk): Law(_logistic, True, ("c", "scale"), -1),
    type(stats.logistic): Law(_logistic, False, ("loc", "scale")),
    type(stats.norm): Law(_normal, False, ("loc", "scale")),
    type(stats.gumbel_l): Law(_extreme_value, False, ("loc", "scale")),
}


def log_linear_fit(
    family: Distribution, names: tuple[str, ...], lives: Lifetimes, covariates: Array
) -> tuple[Array, Real] | None:
    """The intercept and the slopes of the location, and the other parameter; NaN if in doubt.

    ``covariates`` has a last axis beyond those of ``lives``, which may be a batch.
    """
    if (law := _LAWS.get(type(family))) is None or names != law.names:
        return None
    y = np.log(lives.x) if law.logarithmic else lives.x
    failures = lives.total(lives.failed)
    columns = np.concatenate([np.ones((*y.shape, 1)), covariates, y[..., None]], axis=-1)
    # Standardise without the counts, so that a censored row with a huge count does not hide the
    # spread of the others.
    present = (lives.counts > 0) / np.count_nonzero(lives.counts, axis=-1, keepdims=True)
    means = present[..., None, :] @ columns
    means[..., 0] = 0
    columns -= means
    spreads = np.sqrt(present[..., None, :] @ columns**2)
    columns /= spreads
    point = _climb(law.terms, columns, lives, failures, _start(columns, present, lives, failures))
    point /= spreads[..., 0, :]
    coefficients = -point[..., :-1] / point[..., -1:]
    coefficients[..., 0] += np.vecdot(means[..., 0, :], point) / point[..., -1]
    return coefficients, point[..., -1] ** -law.power


def _start(columns: Array, present: Array, lives: Lifetimes, failures: Real) -> Array:
    """Least squares, moved so that the cumulative hazards add up to the number of failures."""
    products = (columns.swapaxes(-1, -2) * present[..., None, :]) @ columns
    size = products.shape[-1]
    last = np.linalg.inv(np.nan_to_num(products) + 1e-12 * np.eye(size))[..., -1]
    point = last / np.sqrt(last[..., -1:])
    z = np.minimum((columns @ point[..., None])[..., 0], 30)
    point[..., 0] -= np.log(lives.total(np.exp(z)) / failures)
    return point


def _climb(terms: Terms, columns: Array, lives: Lifetimes, failures: Real, point: Array) -> Array:
    across, identity = columns.swapaxes(-1, -2), np.eye(point.shape[-1])
    level, step = np.full(point.shape[:-1], -np.inf), np.zeros(point.shape)
    for _ in range(_ITERATIONS):
        trial = point + step
        value, slope, bend = terms((columns @ trial[..., None])[..., 0], lives.failed)
        reached = lives.total(value) + failures * np.log(trial[..., -1])
        gradient = across @ (slope * lives.counts)[..., None]
        gradient[..., -1, 0] += failures / trial[..., -1]
        information = (across * (-bend * lives.counts)[..., None, :]) @ columns
        information[..., -1, -1] += failures / trial[..., -1] ** 2
        better = (reached >= level - 1e-13 * np.abs(level)) & np.isfinite(reached)
        information = np.where(better[..., None, None], information, identity)
        newton = np.linalg.solve(information + 1e-12 * identity, gradient)[..., 0]
        point, level = np.where(better[..., None], trial, point), np.where(better, reached, level)
        step = np.where(better[..., None], newton, step / 3)
        settled = better & (np.vecdot(newton, gradient[..., 0]) < _SETTLED * failures)
        if np.all(settled | (level == -np.inf)):
            break
    firm = settled & (np.linalg.eigvalsh(information)[..., 0] > _FIRM)
    return np.where(firm[..., None], point + step, np.nan)
