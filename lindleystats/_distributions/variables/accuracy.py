"""What becomes of a number whose error is known: it is given, given with a warning, or refused.

A `Variable` only reports its errors, because searches and quadratures visit points that bear on
no answer. The methods that a user calls pass their results through here.
"""

from collections.abc import Callable

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.warnings import AccuracyWarning, warn
from .predictive import is_checking
from .variable import Variable

WORST = 1e-3  # the largest relative error with which a number is still given
TOLERANCE = 1e-7  # above it, a value of a distribution comes with its error
UNDERFLOW = 1e-300  # an error that is lost among the smallest floats
LOG_DEEP = np.log(1e-280)  # a probability beyond which a logarithm may be lost
TOO_FINE = (
    "A distribution is too rough, too narrow or too wide for floating point where it matters; "
    "put the centre of a narrow one into loc, and work with the logarithm of a wide one"
)
UNSOUND = (
    "Its density was not found to integrate to 1. Check its constant, and give it a _cdf or put "
    "its peak near loc"
)
DEEPEST_CHANCE = 1e-30  # to which a formula's table reaches
_ROUGHEST = 0.05  # as `WORST`, for a formula
_REMOTE = 1e-12  # an error of a formula's probability that is stated, however large its share
_GROSS = 1e-6  # a share of the mass that rounding cannot account for
_SLOPE_LOSS = 1e3  # by which the relative error of a tail grows in a difference of two
_LADDER = np.outer([-1, 1], np.geomspace(0.5, 690, 20)).ravel()  # of a coordinate
_FROM_BELOW = ("cdf", "logcdf", "reversed_hazard")


@np.errstate(all="ignore")
def vouch(name: str, value: Real, error: Real, tolerance: float, cause: Callable[[], str]) -> None:
    """Pass a small error in silence, state a larger one, and refuse one above `WORST`.

    A ``value`` of None makes the error absolute. ``cause`` gives the reason, with a remedy.
    """
    size = 1.0 if value is None else np.abs(value)
    met = (error <= tolerance * size + UNDERFLOW) & (error < np.inf) | (error == 0)
    if met is True or np.all(met):
        return
    shares = np.where(met, 0.0, np.nan_to_num(np.divide(error, size), nan=np.inf))
    kind, worst = "an absolute" if value is None else "a relative", shares.max()
    if worst <= WORST:
        # The factor keeps the bound from being rounded down.
        warn(f"{name} is right to {kind} {1.05 * worst:.1e}. {cause()}.", AccuracyWarning)
        return
    where = f" for {np.sum(shares > WORST)} of {shares.size} entries" * (shares.size > 1)
    raise ValueError(f"{name} cannot be computed to {kind} {WORST:g}{where}. {cause()}.")


@np.errstate(all="ignore")
def vouch_estimate(
    name: str, value: Real, error: Real, rtol: float, remote: Real = _REMOTE
) -> None:
    """The rule of `vouch` for a number that rests on a formula, whose error is statistical."""
    value, error = np.broadcast_arrays(np.abs(value), error)
    missed = (error > rtol * value) & (value + error > np.minimum(remote, DEEPEST_CHANCE))
    if not missed.any():
        return
    hopeless = (value > 0) & (error > max(_ROUGHEST, 2 * rtol) * value + remote)
    first = (hopeless if hopeless.any() else missed).argmax()
    size, doubt = value.flat[first], error.flat[first]
    cause = "A formula is too irregular where it matters, is NaN there, or has too many inputs"
    if value.size > 1:
        cause += ". Up to 12 values at a time are estimated more accurately, and further out"
    if hopeless.any():
        raise ValueError(
            f"{name} cannot be computed to a relative {_ROUGHEST:g}: about {size:.1g} has an "
            f"estimated error of {doubt:.1g}. {cause}."
        )
    warn(
        f"{name} misses the rtol of {rtol:g}: {size:.6g} is right to about {doubt:.2g}. {cause}.",
        AccuracyWarning,
    )


def _check_estimates(variable: Variable, x: Array, method: str) -> None:
    """As `check_values`, for a variable with an ``rtol``."""
    tails = method.removeprefix("log")
    # A logarithm or a hazard shows a probability in full, however small it is.
    remote: Real = _REMOTE if method in ("cdf", "sf", "pdf", "quantile") else 0.0
    if tails in ("cdf", "sf"):
        value, error = variable.tail(x, tails == "sf")
    elif method == "quantile":
        value, error = variable.smaller_tail(x)
        error = np.where(np.isin(x, variable.jumps()), 0.0, error)  # a point mass is exact
    else:
        value, error = variable.with_accurate_tails(np.inf).smaller_tail(x)
        if "hazard" in method:  # on the side that it does not divide by, it is like a density
            undivided = (variable.with_accurate_tails().sf(x) < 0.5) == (method in _FROM_BELOW)
            remote = np.where(undivided, _REMOTE, 0.0)
    vouch_estimate(f"The probability behind the {method}", value, error, variable.rtol, remote)


def far_points(variable: Variable) -> Array:
    """Points from the middle of each tail to its very end, along a new first axis."""
    u = _LADDER.reshape(-1, *[1] * len(variable.shape))
    return variable.support_transform().position(u)


def unaccounted_mass(variable: Variable) -> float:
    """How uncertain a part's probabilities are even when they are integrated, if grossly so."""
    worst = 0.0
    for leaf in variable.leaves():
        if not (leaf.exact_tails or leaf.rtol or leaf.addends()):  # a sum checks its own parts
            inside = np.clip(leaf.loc + leaf.scale / 2, *leaf.support())
            worst = max(worst, np.max(leaf.tail(np.atleast_1d(inside), upper=False)[1]))
    return worst if worst > _GROSS else 0.0


def check_mass(variable: Variable) -> None:
    """Check that the density of each part integrates to 1."""
    if error := unaccounted_mass(variable):
        vouch("a probability of a part", None, error, _GROSS, lambda: UNSOUND)


@np.errstate(all="ignore")
def check_values(variable: Variable, x: Array, method: str, values: Real = None) -> None:
    """Vouch for the values of a method, such as "logsf", at x.

    For "quantile" and "rvs", x holds the results. A quantile's ``values`` are its probabilities.
    """
    x = np.atleast_1d(x)
    if variable.rtol:
        if method != "rvs" and is_checking():
            _check_estimates(variable, x, method)
        return
    if is_checking() and method not in ("pdf", "cdf", "sf", "rvs"):
        _refuse_if_lost(variable, x, method, values)
    if (cause := variable.flaw(x)) is None:
        return
    upper, logs, most = _smaller_tail(variable, x)
    known = (most == logs) | np.isnan(logs)
    error = np.where(known, 0.0, np.abs(np.exp(most) - np.exp(logs)))
    log_error = np.where(known, 0.0, np.abs(most - logs))
    of_smaller = upper != (method in _FROM_BELOW)

    name = f"the {method}"
    if method == "rvs" or not is_checking():  # a far tail does not show in a sample or a plot
        name, values = "a probability of this distribution", None
    elif method == "quantile":
        name, values = "the probability beyond the quantile", np.exp(logs)
    elif method in ("logcdf", "logsf"):  # where it is near 0, its error is taken as absolute
        values, error = np.where(of_smaller, logs, 1.0), np.where(of_smaller, log_error, error)
    elif method not in ("cdf", "sf"):
        share = _SLOPE_LOSS * np.expm1(log_error)
        scaled = method == "logpdf" or (method != "pdf") & of_smaller
        # Where the density underflows, its logarithm and its ratio to that tail do not.
        share = np.where(scaled | (error > UNDERFLOW), share, 0.0)
        rough = share if method == "logpdf" else np.fmax(share * values, error)
        error = np.where(share > 0, rough, 0.0)
    vouch(name, values, error, TOLERANCE, lambda: cause)


def _smaller_tail(variable: Variable, x: Array) -> tuple[np.ndarray, Array, Array]:
    """Whether it is the upper one, its logarithm, and the same with its parts' errors added."""
    own = variable.with_accurate_tails(np.inf)
    below, above = own.log_tail(x, False), own.log_tail(x, True)
    most_above = variable.with_accurate_tails(np.inf, 1).log_tail(x, True)
    most_below = variable.with_accurate_tails(np.inf, -1).log_tail(x, False)
    return above < below, np.minimum(below, above), np.where(above < below, most_above, most_below)


def _refuse_if_lost(variable: Variable, x: Array, method: str, values: Real) -> None:
    """A probability may underflow to 0, but then nothing that rests on its logarithm is known."""
    if method == "quantile":
        logs = np.log(values)
    elif method.startswith("log"):
        logs = values
    elif variable.lost(x) is None:
        return
    else:
        logs = variable.log_tail(x, method not in _FROM_BELOW)
    deep = ~(logs > LOG_DEEP)
    if np.any(deep) and (cause := variable.lost(np.where(deep, x, np.nan))):
        name = method.replace("_", " ")
        raise ValueError(f"the {name} cannot be computed so far out in a tail. {cause}.")
