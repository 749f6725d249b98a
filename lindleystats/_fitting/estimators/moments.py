"""The method of moments: equations to solve, with moments that may each cost a quadrature."""

import numpy as np
from scipy import optimize, stats

from ..._core.aliases import Array
from ..._core.optimize.problem import Optimum
from ..._core.optimize.transforms import range_transform
from ..likelihood import Likelihood
from .criteria import moment_errors

_SOLVED = 1e-8  # the largest relative error in a moment that counts as a match
_RUNNING_OFF = 5.0  # a parameter whose log or logit is this far from a plausible value is diverging
_MISFIT = 1e3  # stands for the error in a moment that does not exist


def match_moments(likelihood: Likelihood, guess: Array | None) -> Optimum:
    """Solve from the start with the closest moments, then from that of highest likelihood.

    If both fail, return the best match, marked as not converged.
    """
    likelihood = likelihood.thinned
    model, transform, errors = likelihood.model, likelihood.transform, moment_errors(likelihood)

    def residuals(points: Array) -> Array:
        values = transform.decode(points)
        result, valid = np.full(points.shape, _MISFIT), model.valid(values)
        if valid.any():
            result[valid] = np.fmin(np.fmax(errors(values[valid]), -_MISFIT), _MISFIT)
        return result

    candidates = transform.candidates()
    if guess is not None:
        candidates = np.vstack([candidates, transform.encode_finite(guess)])
    misfits = np.abs(residuals(candidates)).max(axis=1)
    if misfits.min() == _MISFIT:
        raise stats.FitError(
            f"The method of moments needs a finite moment of order {len(model.names)}, which "
            f"{model.label} does not have. Use method='mle'."
        )
    likelihoods = likelihood.sketch.log(transform.decode(candidates))
    starts = candidates[
        [misfits.argmin(), np.where(misfits < _MISFIT, likelihoods, -np.inf).argmax()]
    ]
    results = []
    for start in starts:
        result = optimize.least_squares(
            lambda z: residuals(z[None])[0], start, xtol=1e-12, ftol=1e-6, gtol=1e-14, max_nfev=40
        )
        if np.abs(result.fun).max() < _SOLVED:
            return Optimum(transform.decode(result.x))
        results.append(result)
    values = transform.decode(min(results, key=lambda result: result.cost).x)
    logs = range_transform(model.parameters)
    moves = logs.encode(values) - logs.encode(transform.decode(0 * starts[0]))
    limits = {
        parameter.name: parameter.endpoints[int(move > 0)]
        for parameter, move in zip(model.parameters, moves)
        if abs(move) > _RUNNING_OFF
    }
    failure = f"No {model.label} was found with the sample's moments; method='mle' needs none."
    return Optimum(values, False, limits=limits, failure=failure)
