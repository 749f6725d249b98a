"""How nearly one regression can give the distributions of another fit, at every setting."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from ..._core.aliases import Array
from ..._core.optimize.tolerances import RESTART
from ..._data.rows.divided import Settings
from ..._distributions.variables.variable import Variable
from ..._fitting.fits.fitted import FittedModel
from ..._fitting.lots.design import Lots

_LEVELS = special.expit(np.linspace(-4, 4, 5))[:, None]
_ROWS = 1000  # of the data, whose settings are examined; beside those at the columns' extremes
_CERTAIN = 100.0  # log-odds beyond which probabilities count as equal
_EVALUATIONS = 300
_ENDS = -RESTART, RESTART
EXACT = 1e-6  # a smaller miss is rounding error


class Imitation(NamedTuple):
    """``miss`` is the greatest error in the log-odds of a quantile.

    ``firmness`` is the least change of those errors along any direction of the coordinates, over
    the greatest. It is near 0 at an end of a parameter's range, and where parameters are idle.
    """

    miss: float
    firmness: float


def _units(fit: FittedModel, values: Array, rows: np.ndarray) -> Variable:
    """The distributions of these rows, in a lot with no effect."""
    population: Any = fit.model.population(values)
    unit: Variable = population.unit if isinstance(population, Lots) else population
    return unit.take(fit.sample.setting[rows]) if isinstance(fit.sample, Settings) else unit


def _log_odds(variable: Variable, x: Array) -> Array:
    """On a scale that grows slowly, so that a far start still has a slope."""
    lower, upper = variable.tails(x)
    return np.arcsinh(lower - upper)


def _examined(large: FittedModel) -> np.ndarray:
    """A row at each of some settings, which include every level of a factor."""
    model: Any = large.model
    sample: Any = large.sample
    _, rows = np.unique(sample.setting, return_index=True)
    if rows.size <= _ROWS:
        return rows
    ends = np.append(model.matrix.argmin(axis=0), model.matrix.argmax(axis=0))
    return np.union1d(rows[:: rows.size // _ROWS], rows[ends])


@np.errstate(all="ignore")
def imitation(small: FittedModel, large: FittedModel) -> Imitation:
    """The larger fit is a regression, and a smaller one that is has its rows in the same order."""
    rows, transform = _examined(large), large.likelihood.transform
    target = _units(small, small.values, rows)
    x = np.broadcast_to(target.quantile(_LEVELS), (_LEVELS.size, rows.size))
    # Where units never fail, it is enough that they outlast all that were seen.
    endless = x > large.sample.points.max() * np.exp(_CERTAIN)
    x = np.where(endless, large.sample.points.max(), x)
    wanted, floor = _log_odds(target, x), -np.arcsinh(_CERTAIN)
    # The spread between lots is left where it is, since the units do not depend on it.
    moving = np.setdiff1d(np.arange(large.values.size), large.model.parameters.places("lot_sd"))

    def misses(z: Array) -> Array:
        point = large.point.copy()
        point[moving] = z
        if not large.model.valid(values := transform.decode(point)):
            return np.full(x.size, _CERTAIN)
        found = _log_odds(_units(large, values, rows), x)
        gaps = np.where(endless, np.maximum(found, floor) - floor, found - wanted)
        return np.nan_to_num(gaps, nan=_CERTAIN).clip(-_CERTAIN, _CERTAIN).ravel()

    best = Imitation(np.inf, 0.0)
    for start in _starts(large)[:, moving]:
        found = optimize.least_squares(
            misses, start, ftol=1e-6, xtol=1e-12, gtol=None, max_nfev=_EVALUATIONS
        )
        strengths = np.linalg.svd(found.jac, compute_uv=False)
        best = min(best, Imitation(np.abs(found.fun).max(), strengths[-1] / strengths[0]))
        if best.miss < EXACT:
            break
    return best


def _starts(large: FittedModel) -> Array:
    """The estimate may be at an end of a range, where it has no slope, or far from the target.

    The target may also be a limit of the family, at either end of a shape's range.
    """
    model: Any = large.model
    shapes = np.eye(large.point.size)[np.isin(model.names, [p.name for p in model.own.shapes])]
    inner = large.point.clip(-RESTART, RESTART) / 2
    return np.vstack([large.point, inner, *(inner * (1 - shapes) + z * shapes for z in _ENDS)])
