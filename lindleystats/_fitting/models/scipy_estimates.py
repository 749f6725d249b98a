"""Maximum likelihood without a search, for the scipy families that most analyses fit."""

import numpy as np
from scipy import stats

from ..._core.aliases import Array, Distribution, Real
from ..._core.numerics.roots import increasing_root
from ..._distributions.families.hints import Lifetimes
from .laws import STANDARDS, Standard
from .log_linear import log_linear_errors, log_linear_fit

_LEAST_SHAPE = 0.01  # the least Weibull shape times the range of the log values that is trusted


def scipy_estimate(
    family: Distribution, names: tuple[str, ...], lives: Lifetimes
) -> list[Real] | None:
    """Estimates of the named parameters, as in ``FittingHints._estimate``."""
    if type(family) is type(stats.expon) and names == ("scale",):
        return [lives.total(lives.x) / lives.total(lives.failed)]
    if type(family) is type(stats.weibull_min) and names == ("c", "scale"):
        return _weibull(lives)
    if type(family) is type(stats.norm) and names == ("loc", "scale") and lives.failed.all():
        return _normal(lives)
    if type(family) is type(stats.lognorm) and names == ("s", "scale") and lives.failed.all():
        mean, deviation = _normal(lives._replace(x=np.log(lives.x)))
        return [deviation, np.exp(mean)]
    if (standard := free_standard(family, names)) is None:
        return None
    coefficients, scale = log_linear_fit(standard.law, standard.straightened(lives))
    location = coefficients[..., 0]
    return [scale**standard.power, np.exp(location)] if standard.logarithmic else [location, scale]


def scipy_errors(
    family: Distribution, names: tuple[str, ...], lives: Lifetimes, values: Array
) -> Array | None:
    """As `Model.error_steps`."""
    if (standard := free_standard(family, names)) is None:
        return None
    (first, second), (law, logarithmic, power) = values, standard
    location, scale = (np.log(second), first**power) if logarithmic else (first, second)
    if (steps := log_linear_errors(law, standard.straightened(lives), location, scale)) is None:
        return None
    return steps[::-1] * [[power * first], [second]] if logarithmic else steps * [[1], [scale]]


def free_standard(family: Distribution, names: tuple[str, ...]) -> Standard | None:
    """The family's row of the table, if just its law's location and scale are estimated."""
    if (standard := STANDARDS.get(type(family))) is None or standard.law is None:
        return None
    return standard if len(names) == 2 and ("loc" in names) != standard.logarithmic else None


def truncated_estimate(
    family: Distribution, names: tuple[str, ...], lives: Lifetimes, entry: Array
) -> list[Real] | None:
    """The same with entry ages, for the two families whose likelihood then still has one peak.

    Left truncation divides by the survival at entry, so an entry is a right-censored row with a
    negative count.
    """
    if type(family) not in (type(stats.expon), type(stats.weibull_min)):
        return None
    late = entry > 0
    entries = np.where(late, entry, lives.x), np.zeros_like(late), -lives.counts * late
    estimates = scipy_estimate(
        family, names, Lifetimes(*(np.concatenate(pair, -1) for pair in zip(lives, entries)))
    )
    if estimates is None or names != ("c", "scale"):
        return estimates
    # The shape may run to 0, where the exposure is lost to rounding.
    span = np.log(lives.x.max(axis=-1) / lives.x.min(axis=-1))
    return [np.where(estimates[0] * span > _LEAST_SHAPE, each, np.nan) for each in estimates]


def _normal(lives: Lifetimes) -> list[Real]:
    n = lives.counts.sum(axis=-1)
    mean = lives.total(lives.x) / n
    return [mean, np.sqrt(lives.total((lives.x - mean[..., None]) ** 2) / n)]


def _weibull(lives: Lifetimes) -> list[Real]:
    """The scale follows from the shape, which solves one monotone equation.

    `log_linear_fit` finds the same peak, but with it a bootstrap or a fit to a million lives takes
    two to four times as long. Nor can it take entry ages, whose negative counts spoil the concavity
    that it needs.
    """
    largest, failures = lives.x.max(axis=-1), lives.total(lives.failed)
    logs = np.log(lives.x / largest[..., None])
    centre = lives.total(logs * lives.failed) / failures

    def score(log_shape: Real) -> tuple[Real, Real]:
        # At the peak, 1 / shape is the mean of the logarithms, weighted by each row's cumulative
        # hazard, less their plain mean over the failures.
        shape = np.exp(log_shape)
        weights = np.exp(shape[..., None] * logs) * lives.counts
        total, mean = weights.sum(axis=-1), np.vecdot(weights, logs)
        weights *= logs
        mean, square = mean / total, np.vecdot(weights, logs) / total
        return shape * (mean - centre) - 1, shape * (mean - centre + shape * (square - mean**2))

    shape = np.exp(increasing_root(score, -np.log(-centre / 2)))
    exposure = lives.total(np.exp(shape[..., None] * logs))
    return [shape, largest * (exposure / failures) ** (1 / shape)]
