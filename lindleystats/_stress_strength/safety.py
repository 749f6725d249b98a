"""``ls.safety_factor``."""

import math
from typing import Any

import numpy as np

from .._core.aliases import Array, Distribution, Real
from .._core.arguments import read_points
from .._core.numerics.logarithms import SATURATED
from .._core.numerics.roots import bracketed_root
from .._core.progress import progress
from .._distributions.copula import Copula
from .._distributions.sharing import refuse_sharing
from .._distributions.variables.defective import failing
from .._distributions.variables.variable import Variable
from .accuracy import check_probability
from .contest import Contest, contest_shape, read_contest
from .dispatch import probabilities
from .quadrature.discrete import is_number

# Logarithms of factors to try, around the one that gives X the size of Y: near ones, then all.
_NEAR = np.linspace(-2, 4, 25)
_FAR = np.sinh(np.linspace(-7, 7, 113))


def safety_factor(
    X: Distribution,
    Y: Distribution,
    failure_probability: Real = 1e-6,
    copula: Copula | None = None,
) -> Real:
    """The factor k by which a strength must be scaled, so that P(k X <= Y) meets a target.

    The strength keeps its coefficient of variation. The usual ratio of mean strength to mean stress
    is ``k * X.mean() / Y.mean()``.

    Parameters
    ----------
    X, Y : distribution or float
        The strength and the stress, as in `stress_strength`. The strength cannot be a count.
    failure_probability : float or array_like
        The target, between 0 and 1.
    copula : copula, optional
        As in `stress_strength`.

    Returns
    -------
    float or ndarray
        The least such factor. It is under 1 if X is stronger than it need be.

    Raises
    ------
    ValueError
        If no factor meets the target, as when the strength is too likely to be negative.

    Examples
    --------
    >>> from scipy import stats
    >>> import lindleystats as ls
    >>> round(ls.safety_factor(stats.weibull_min(12, scale=100), stats.lognorm(0.15, scale=90)), 4)
    3.2574
    """
    contest = read_contest(X, Y, copula=copula)
    refuse_sharing("safety_factor", *contest.variables)
    target = read_points(failure_probability, "failure_probability")
    if (outside := (target <= 0) | (target >= 1)).any():
        raise ValueError(
            f"failure_probability holds {target[outside][0]:g}, but must lie between 0 and 1."
        )
    if contest.X.discrete and (contest.Y.discrete or not is_number(contest.X)):
        raise ValueError(
            "X is discrete, so the failure probability moves in steps and no factor meets the "
            "target exactly; pass a continuous strength, or a number against a continuous stress."
        )
    try:
        shape = np.broadcast_shapes(contest_shape(contest), target.shape)
    except ValueError as error:
        error.add_note(f"failure_probability has shape {target.shape}, and must broadcast too.")
        raise
    contest, target = contest.flatten(shape), np.broadcast_to(target, shape).ravel()
    with np.errstate(all="ignore"), progress("safety factor", np.inf):
        logs = _solve(contest, target)
        failure = probabilities(_scaled(contest, logs))[1]
    name = "failure probability at this factor"
    check_probability(name, failure.value, failure.error, contest.variables)
    return np.exp(logs).reshape(shape) if shape else math.exp(logs[0])


def _scaled(contest: Contest, log_factor: Array) -> Contest:
    if is_number(contest.X):
        return contest._replace(Y=contest.Y.affine(0.0, np.exp(-log_factor)))
    return contest._replace(X=contest.X.affine(0.0, np.exp(log_factor)))


def _log_size(variable: Variable) -> Real:
    quartiles = [failing(variable).quantile(np.array([0.25]), upper) for upper in (False, True)]
    size = np.maximum(*map(np.abs, quartiles))
    return np.log(np.where(size > 0, size, 1.0))


def _solve(contest: Contest, target: Array) -> Array:
    def excess(logs: Array, index: Any) -> Array:
        reliability, failure = probabilities(_scaled(contest.take(index), logs))
        odds = np.clip(np.log(failure.value) - np.log(reliability.value), -SATURATED, SATURATED)
        # arcsinh straightens a tail that falls ever faster.
        return np.arcsinh(odds) - np.arcsinh(np.log(target[index]) - np.log1p(-target[index]))

    centre = np.broadcast_to(_log_size(contest.Y) - _log_size(contest.X), target.shape)
    pending = np.arange(target.size)
    bracket = np.empty((2, target.size))
    for offsets in _NEAR, _FAR:
        if not pending.size:
            break
        logs = centre[pending, None] + offsets
        met = excess(logs.ravel(), pending.repeat(offsets.size)).reshape(logs.shape) <= 0
        first = met.argmax(axis=1)
        bracket[:, pending] = centre[pending] + offsets[[first - 1, first]]
        pending, always = pending[first == 0], met[first == 0, 0]
    if pending.size:
        raise ValueError(_why_not(contest.take(pending[0]), target[pending[0]], always[0]))
    return bracketed_root(excess, bracket, atol=1e-14, rtol=1e-15, ftol=1e-13).x


def _why_not(contest: Contest, target: float, always: bool) -> str:
    if always and np.max(contest.X.never) >= 1 - target:
        return (
            f"failure_probability={target:g} is met however weak X is made, since no factor "
            "changes the units that never fail."
        )
    if always:
        return (
            f"failure_probability={target:g} is met however weak X is made, since the stress is "
            "seldom positive. Measure both from the level at which there is no load."
        )
    if (never := np.max(contest.Y.never)) >= target:
        return (
            f"No factor meets failure_probability={target:g}: the stress is infinite with "
            f"probability {never:.3g}."
        )
    floor = contest.X.cdf(np.zeros(1))[0]
    reason = (
        f"X is 0 or less with probability {floor:.3g}, whatever the factor. Model the strength "
        "with a positive distribution, or with ls.truncated(X, low=0)"
        if floor >= target
        else "it would take a factor beyond the range of floats. Raise the target"
    )
    return f"No factor meets failure_probability={target:g}: {reason}."
