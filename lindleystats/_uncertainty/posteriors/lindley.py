"""Lindley's (1980) approximation to a posterior mean, for any number of parameters.

Its sums over three and four indices collapse in linear coordinates in which the observed
information is the identity. With l the log-likelihood and p the log-prior,

    E u = u + grad u . (grad p + grad laplacian l / 2) + laplacian u / 2,

all at the maximum likelihood estimate. The bracket is the shift of the parameters' own mean.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._core.aliases import Array, Real
from ..._core.numerics.derivatives import cross, jacobian
from ..._core.warnings import AccuracyWarning, warn
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.fits.information import along
from .density import PosteriorDensity

_STEP = 0.003  # of a difference, in standard errors or in distances to the end of a range


class LindleyTerms(NamedTuple):
    """The columns of ``frame`` are standard errors. ``shift`` and ``step`` are in those units."""

    values: Array
    frame: Array
    shift: Array
    step: float

    @property
    def mean(self) -> Array:
        return self.values + self.frame @ self.shift


@np.errstate(all="ignore")
def expand(fit: FittedModel, density: PosteriorDensity, improper: str | None) -> LindleyTerms:
    """Expand the posterior around a maximum likelihood fit with the observed information."""
    label, values = fit.model.label, fit.values
    if fit.frame is None:
        raise ValueError(
            "Lindley's approximation needs a smooth interior maximum of the likelihood, which "
            f"{label} does not have on these data. Use method='exact'."
        )
    frame = along(fit.likelihood.transform.decode, fit.point, fit.frame)
    moves = along(lambda z: density.shown(fit.likelihood.transform.decode(z)), fit.point, fit.frame)
    ends = np.array([(prior.low, prior.high) for prior in density.priors]).T
    room = np.abs(density.shown(values) - ends)
    step = _STEP * min(1, (room / np.hypot.reduce(moves, axis=1, initial=0)).min())

    def log_prior(u: Array) -> Real:
        columns = density.shown(values + u @ frame.T).T
        return sum(prior.density.logpdf(column) for prior, column in zip(density.priors, columns))

    def log_likelihood(u: Array) -> Array:
        return fit.likelihood.log(values + u @ frame.T)

    shift = jacobian(
        lambda u: log_prior(u) + _laplacian(log_likelihood, u, step) / 2, 0 * values, step
    )
    if not np.isfinite(shift).all():
        raise ValueError(
            f"Lindley's approximation expands around the maximum likelihood estimate of {label}, "
            "but the prior or the likelihood vanishes there or just beside it. Use method='exact'."
        )
    if improper:
        _distrust(f"the posterior of {label} is improper, as {improper}", "")
    elif (length := np.linalg.norm(shift)) > 1:
        _distrust(f"it moves the parameters of {label} by {length:.2g} standard errors")
    return LindleyTerms(values, frame, shift, step)


def approximate(
    probability: Callable[[Array], Array], expansions: Sequence[LindleyTerms]
) -> tuple[float, float]:
    """The posterior mean of a probability, held to [0, 1], and its deviation to first order."""
    values, frames, shifts, steps = zip(*expansions)
    centre, frame = np.concatenate(values), linalg.block_diag(*frames)

    def function(u: Array) -> Array:
        return probability(centre + u.reshape(-1, centre.size) @ frame.T).reshape(u.shape[:-1])

    zero, step = np.zeros(centre.size), min(steps)
    slopes = jacobian(function, zero, step)
    correction = slopes @ np.concatenate(shifts) + _laplacian(function, zero, step) / 2
    mean, deviation = float(function(zero) + correction), float(np.hypot.reduce(slopes, initial=0))
    if not 0 <= mean <= 1:
        _distrust("it leaves [0, 1], and was moved to the nearer end")
    elif abs(correction) > 2 * deviation + 1e-6 * mean:
        _distrust("its correction to R is more than twice R's standard deviation")
    return float(np.clip(mean, 0, 1)), deviation


def _laplacian(function: Callable[[Array], Array], points: Array, step: float) -> Array:
    size = points.shape[-1]
    offsets = step * cross(size)
    levels = function(points[..., None, :] + offsets)
    return (levels[..., 1:] - levels[..., :1]).sum(axis=-1) / step**2


def _distrust(reason: str, remedy: str = " Use method='exact'.") -> None:
    warn(f"Lindley's approximation is unreliable here: {reason}.{remedy}", AccuracyWarning)
