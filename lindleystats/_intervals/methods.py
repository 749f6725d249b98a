"""The interval methods by name, and the fits that each is valid for."""

from typing import NamedTuple

import numpy as np

from .._arguments import check_choice
from .._likelihood.diagnostics.cautions import remind
from .._likelihood.estimators.table import ESTIMATORS
from .._likelihood.fits.fitted import FittedModel
from .._numerics.arrays import blocks
from .._numerics.logarithms import SATURATED
from .._progress import progress
from .._typing import Array
from .._warnings import AccuracyWarning, BoundaryWarning, collected_warnings, warn
from .auto import WIDENED, auto_limits
from .bootstrap import Resampling, percentile_limits
from .calibrated import calibrated_limits
from .profile import profile, profile_roots
from .quantity import Quantity
from .rstar import rstar_limits, targets_at
from .wald import standard_errors

METHODS = ("auto", "profile", "wald", "logit", "bootstrap", "rstar", "calibrated")
_BLOCK = 128  # limits that are sought together
# The most parameter values in a block's finite-difference stencils, which have about size**2 points
# each.
_VALUES = 2**22
_SEED = 0  # of the bootstrap that "auto" takes, if the user gives none


class Bounds(NamedTuple):
    """Limits on the working scale, and the method that gave each; "" for an open end.

    Both have a row for each function, and a column for each normal score.
    """

    limits: Array
    methods: np.ndarray


def method_name(methods: np.ndarray) -> str:
    """One name for the methods of several limits. "widened profile" absorbs plain "profile"."""
    names = set(methods.ravel().tolist()) - {""}
    return " and ".join(sorted(names - {"profile"} if WIDENED in names else names))


@np.errstate(all="ignore")
def confidence_limits(
    quantity: Quantity,
    scores: Array,
    method: str,
    resampling: Resampling,
    thorough: bool = True,
    sides: int | None = None,
) -> Bounds:
    """The limits at these normal scores. ``thorough`` is as in `auto_limits`.

    ``sides`` is 1 or 2. It is needed if the scores are not simply the two ends of one interval.
    """
    check_choice("method", method, METHODS)
    if method == "auto":
        for fit in quantity.product.fits:
            _warn_if_few_failures(fit)
        if not by_likelihood(quantity):
            method = "bootstrap"
            resampling = resampling._replace(rng=_SEED) if resampling.rng is None else resampling
    check_method(quantity, method)
    for fit in quantity.product.fits:
        remind(fit)
    limits, closed = np.tile(scores, (quantity.estimate.size, 1)), np.isfinite(scores)
    methods, z = np.full(limits.shape, "", object), scores[closed]
    methods[:, closed] = "rstar" if method == "auto" else method
    if not quantity.product.fits:
        limits[:, closed], methods[:, closed] = quantity.estimate[:, None], "exact"
    elif method == "logit":
        limits[:, closed] = quantity.normal(np.outer(standard_errors(quantity), z))
    elif method == "wald":
        limits[:, closed] = quantity.wald(np.outer(standard_errors(quantity), z))
    elif method == "bootstrap":
        limits[:, closed] = percentile_limits(quantity, z, resampling)
    else:
        roots = profile_roots(quantity, z, sides or min(z.size, 2))
        limits[:, closed] = z if method == "calibrated" else roots

        def limits_of(other: Quantity, scores: Array) -> Array:
            with collected_warnings():  # the fit's cautions have been given already
                return confidence_limits(other, scores, method, resampling, thorough, sides).limits

        inverted = np.full(limits.shape, np.nan)
        inverted[:, closed] = quantity.by_inversion(z, limits_of)
        limits = np.where(np.isnan(inverted), limits, inverted)
        which, column = np.nonzero(closed & ~quantity.known[:, None] & np.isnan(inverted))
        with progress("limits", which.size) as advance:
            for block in blocks(
                which.size, min(_BLOCK, _VALUES // quantity.product.values.size**3 + 1)
            ):
                at = which[block], column[block]
                if method == "auto":
                    limits[at], methods[at] = auto_limits(quantity, at[0], limits[at], thorough)
                elif method == "rstar":
                    limits[at], methods[at] = _rstar(quantity, at[0], limits[at])
                elif method == "profile":
                    limits[at] = profile(quantity, at[0], limits[at]).values
                else:
                    limits[at] = calibrated_limits(quantity, at[0], limits[at], resampling)
                advance(at[0].size)
    limits = np.where(closed & quantity.known[:, None], quantity.estimate[:, None], limits)
    _warn_if_certain(quantity, scores, limits, method)
    return Bounds(limits, methods)


def _rstar(quantity: Quantity, which: np.ndarray, scores: Array) -> tuple[Array, np.ndarray]:
    """r* limits, with those of ``method="auto"`` wherever r* fails.

    If the likelihood may have several maxima, the search starts from the profile limits.
    """
    rugged = any(fit.model.has_other_peaks for fit in quantity.product.fits)
    starts = profile(quantity, which, scores).points if rugged else None
    limits = rstar_limits(targets_at(quantity, which, scores), scores, starts)
    methods = np.full(which.size, "rstar", object)
    if (at := np.isnan(limits)).any():
        limits[at], methods[at] = auto_limits(quantity, which[at], scores[at], thorough=True)
    if (methods != "rstar").any():
        warn(
            "r* cannot be computed at a limit, where the likelihood is too flat or runs into a "
            "boundary. That limit is the one of method='auto'.",
            AccuracyWarning,
        )
    return limits, methods


def _warn_if_few_failures(fit: FittedModel) -> None:
    if (failures := fit.sample.n_failures) <= fit.values.size:
        warn(
            f"The fit of {fit.model.label} has {failures} failure(s) for {fit.values.size} "
            "parameter(s). With so few, no method can be trusted to hold its confidence level. "
            "Hold a parameter with fixed=, or use ls.posterior with a prior.",
            AccuracyWarning,
        )


def _warn_if_certain(quantity: Quantity, scores: Array, limits: Array, method: str) -> None:
    """Warn if an interval treats an estimated probability of exactly 0 or 1 as (nearly) certain.

    No finite sample can show that.
    """
    if not (quantity.product.fits and (saturation := quantity.describe_saturation())):
        return
    estimate = quantity.estimate[:, None]
    inward = (
        ~quantity.known[:, None]
        & np.isfinite(scores)
        & (scores * estimate < 0)
        & (np.abs(estimate) == SATURATED)
    )
    if method == "bootstrap":
        warn(
            f"The bootstrap is far too narrow here, since {saturation}. Use method='auto'.",
            AccuracyWarning,
        )
    elif (inward & (limits * np.sign(estimate) >= SATURATED)).any():
        warn(
            f"The interval has no width: {saturation}, and no plausible member of the family "
            "gives the other outcome a chance. That rests on the family more than on the data.",
            AccuracyWarning,
        )


def by_likelihood(quantity: Quantity) -> bool:
    return all(fit.method == "mle" for fit in quantity.product.fits)


def check_method(quantity: Quantity, method: str) -> None:
    """Refuse a method that is not valid for these fits."""
    remedy = "'profile', or better 'auto'" if by_likelihood(quantity) else "'bootstrap'"
    for fit in quantity.product.fits:
        if obstacle := _obstacle(fit, method):
            raise ValueError(
                f"method={method!r} is not valid here: the fit of {fit.model.label} {obstacle}. "
                f"Use method={remedy}."
            )
        if method == "bootstrap" and fit.at_boundary:
            warn(
                f"The fit of {fit.model.label} is on a boundary, where the bootstrap can cover "
                "less than it says. Prefer method='auto' on a fit by 'mle'.",
                BoundaryWarning,
            )
    needs_slope = method in ("wald", "logit", "rstar") and quantity.product.fits
    if needs_slope and (saturation := quantity.describe_saturation()):
        raise ValueError(f"method={method!r} is not valid here: {saturation}. Use method={remedy}.")


def _obstacle(fit: FittedModel, method: str) -> str | None:
    """Why an interval method cannot be used with a fit, if it cannot."""
    if method in ("auto", "bootstrap"):
        return None
    estimator = ESTIMATORS[fit.method]
    if not (estimator.efficient if method in ("wald", "logit") else fit.method == "mle"):
        return f"is by {estimator.title}, not by maximum likelihood"
    if method == "profile":
        return None
    if method == "calibrated":
        if fit.ends.estimated.any():
            return "estimates an end of the support"
        return (
            None if fit.design.from_model else "is to data that do not show their censoring scheme"
        )
    if fit.at_boundary:
        return f"is on a boundary ({', '.join(fit.at_boundary)})"
    if fit.frame is None:
        return "has no standard errors"
    if method == "rstar" and fit.ends.estimated.any():
        return "estimates an end of the support"
    return None
