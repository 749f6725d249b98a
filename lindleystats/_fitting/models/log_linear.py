"""Maximum likelihood for values that are a location and a scale applied to a standard law.

With z = a y - g . x for a value y and covariates x, the log-likelihood of exact and right-censored
rows is concave in g and a. So Newton's method, with exact derivatives, finds its only peak.

The *columns* are the constant 1, the covariates and y, each with the rows along its last axis.
"""

import functools

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import HUGE
from ..._distributions.families.hints import Lifetimes
from .laws import Law, Terms

_ITERATIONS = 25
_ROWS = 2**13  # at a time, so that temporaries stay in the cache
# Stop at this predicted rise in log-likelihood per failure; the last step squares the error.
_SETTLED = 1e-10
_FIRM = 1e-3  # the least information, with standardised columns, of a well determined maximum
# A scatter is in doubt if it is under these shares of y's spread and of its size. The failures may
# then have none but rounding error.
_OF_THE_SPREAD, _OF_THE_SIZE = 1e-6, 1e-12


def log_linear_fit(law: Law, lives: Lifetimes, covariates: Real = None) -> tuple[Array, Array]:
    """The intercept and the slopes of the location, and the scale; NaN if in doubt.

    ``lives`` may be a batch. Any ``covariates`` must be standardised, and laid out as columns.
    """
    batch, lives = lives.x.shape[:-1], Lifetimes(*(x.reshape(-1, x.shape[-1]) for x in lives))
    columns = _columns(lives.x, covariates)
    plane, spread, least = _to_residuals(columns, lives.counts > 0)
    point = _climb(law, columns, lives)
    scale = spread / point[:, -1:]
    scale[~(scale > least)] = np.nan
    return (plane - scale * point[:, :-1]).reshape(*batch, -1), scale.reshape(batch)


def log_linear_errors(
    law: Law, lives: Lifetimes, location: Real, scale: Real, covariates: Real = None
) -> Array | None:
    """As columns, steps of one standard error in a fit's coefficients and its scale's logarithm.

    They are uncorrelated. It is None unless the peak is firm.
    """
    z, (_, failed, counts), information = (lives.x - location) / scale, lives, np.zeros((1, 1))
    for at in blocks(z.size, _ROWS):
        columns = _columns(z[at], None if covariates is None else covariates[:, at])
        bends = _terms(law, z[at], _running(failed[at]))[2] * counts[at]
        information = information - (columns * bends) @ columns.T
    information[-1, -1] += lives.total(failed)
    if not np.isfinite(information).all():
        return None
    curvatures, axes = np.linalg.eigh(information)
    if not curvatures[0] > _FIRM:
        return None
    axes[:-1] *= scale
    return axes / np.sqrt(curvatures)


@functools.cache
def _ridge(size: int) -> Array:
    """Added to a matrix, it keeps one singular sample from stopping a whole batch."""
    return 1e-12 * np.eye(size)


def _columns(y: Array, covariates: Real) -> Array:
    slopes = 0 if covariates is None else covariates.shape[-2]
    columns = np.empty((*y.shape[:-1], slopes + 2, y.shape[-1]))
    columns[..., 0, :], columns[..., -1, :] = 1, y
    if slopes:
        columns[..., 1:-1, :] = covariates
    return columns


def _to_residuals(columns: Array, present: np.ndarray) -> tuple[Array, Array, Array]:
    """Replace y by its standardised residual from least squares.

    Return the plane, the residuals' spread, and the least scatter that is not in doubt. The counts
    are left out, lest a censored row with a huge one hide the others' spread.
    """
    x, y, weights = columns[:, :-1], columns[:, -1], present / present.sum(axis=-1, keepdims=True)
    plane = np.zeros(x.shape[:-1])
    plane[:, 0] = np.vecdot(weights, y)
    y -= plane[:, :1]
    spread = np.sqrt(np.vecdot(weights, y * y))[:, None]
    least = _OF_THE_SPREAD * spread + _OF_THE_SIZE * np.abs(plane[:, :1])
    if (size := x.shape[1]) > 1:
        products = (x * weights[:, None]) @ columns.mT
        tilt = np.linalg.solve(products[..., :-1] + _ridge(size), products[..., -1:])
        plane += tilt[..., 0]
        y -= (tilt.mT @ x)[:, 0]
        spread = np.sqrt(np.vecdot(weights, y * y))[:, None]
    y /= spread
    return plane, spread, least


def _running(failed: np.ndarray) -> np.ndarray:
    """The survivors' places in the flattened rows."""
    return (~failed).ravel().nonzero()[0]


def _terms(law: Law, z: Array, running: np.ndarray) -> Terms:
    """Each row's log-likelihood and its first two derivatives."""
    terms = law.exact(z)
    for term, own in zip(terms, law.right(z.take(running))):
        term.put(running, own)
    return terms


def _climb(law: Law, columns: Array, lives: Lifetimes) -> Array:
    """Each sample's -g and a. One that has settled, or has no likelihood, leaves the batch."""
    (count, size, _), (_, failed, counts) = columns.shape, lives
    failures, running, ridge = lives.total(failed), _running(failed), _ridge(size)
    # Censoring hides some of the spread, so the start is wider than the residuals. It is placed
    # where the extreme value's cumulative hazards add up to the number of failures.
    point, step = np.zeros((2, count, size))
    point[:, -1] = np.sqrt((failed & (rows := counts > 0)).sum(axis=-1) / rows.sum(axis=-1))
    hazard = lives.total(np.exp(np.minimum(point[:, -1:] * columns[:, -1], 30)))
    point[:, 0] = np.log(failures / hazard)
    peaks, left = np.full(point.shape, np.nan), np.arange(count)
    floor = np.full(count, -HUGE)
    for _ in range(_ITERATIONS):
        trial = point + step
        logs, slopes, bends = _terms(law, (trial[:, None] @ columns)[:, 0], running)
        rate = trial[:, -1]
        reached = np.vecdot(logs, counts) + failures * np.log(rate)
        gradient = np.vecdot(columns, (slopes * counts)[:, None])
        gradient[:, -1] += (pull := failures / rate)
        information = ridge - (columns * (bends * counts)[:, None]) @ columns.mT
        information[:, -1, -1] += pull / rate
        raised = reached - 1e-13 * np.abs(reached)  # allows for rounding
        if (worse := (~(reached >= floor)).nonzero()[0]).size:
            # Try a third of that step. If there was none, the sample has no likelihood.
            information[worse], gradient[worse] = np.eye(size), step[worse] / 3
            trial[worse], raised[worse] = point[worse], floor[worse]
        point, floor = trial, raised
        step = np.linalg.solve(information, gradient[..., None])[..., 0]
        going = np.vecdot(step, gradient) > _SETTLED * failures
        if np.count_nonzero(going) == going.size:
            continue
        firm = ~going
        firm[worse] = False
        firm[firm] = _is_firm(information[firm], point[firm])
        peaks[left[firm]] = (point + step)[firm]
        if not (at := going.nonzero()[0]).size:
            break
        state = left, point, step, floor, failures, columns, failed, counts
        left, point, step, floor, failures, columns, failed, counts = (
            each.take(at, axis=0) for each in state
        )
        running = _running(failed)
    return peaks


def _is_firm(information: Array, point: Array) -> np.ndarray:
    """It is judged with z in the place of y, so that a narrow scatter is as firm as a wide one."""
    information[..., -1] = np.vecdot(information, point[:, None])
    information[:, -1] = np.vecdot(information.mT, point[:, None])
    return np.linalg.eigvalsh(information)[:, 0] > _FIRM
