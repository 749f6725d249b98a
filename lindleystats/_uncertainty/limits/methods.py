"""The interval methods by name, and the fits that each is valid for."""

from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array, Real
from ..._core.arguments import check_choice
from ..._core.numerics.arrays import blocks
from ..._core.numerics.logarithms import SATURATED
from ..._core.progress import progress
from ..._core.warnings import AccuracyWarning, warn
from ..._fitting.diagnostics.cautions import remind
from ..._fitting.estimators.table import ESTIMATORS
from ..._fitting.fits.fitted import FittedModel
from .anchoring import anchor_for
from .auto import LARGE_SHIFT, auto_limits, needs_simulation
from .bootstrap import Resampling, percentile_limits
from .calibrated import calibrated_limits
from .profile import profile, profile_roots
from .quantity import Quantity, standard_errors
from .refusal import NoLimit
from .rstar import rstar_limits, targets_at
from .widened import WIDENED

BOOTSTRAPS, _NORMAL = ("bootstrap", "percentile"), ("wald", "logit", "asymptotic")
METHODS = ("auto", "profile", "rstar", "calibrated", *_NORMAL, *BOOTSTRAPS)
_BLOCK = 128  # limits that are sought together
# The most parameter values in a block's finite-difference stencils, which have about size**2 points
# each.
_VALUES = 2**22
_USUAL_SCORE = 1.6  # just under that of a one-sided 95% limit
_ROUNDING = 1e-9
_NARROWEST = 1e-8  # the range of a sample, relative to its values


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
    quantity: Quantity, scores: Array, method: str, resampling: Resampling
) -> Bounds:
    """The limits of an interval whose two ends have these normal scores, with all its warnings."""
    sides = int(np.isfinite(scores).sum(axis=-1).max())
    request = Request.of(quantity, method, resampling, sides)
    bounds = request.bounds(quantity, scores)
    warn_if_certain(quantity, scores, bounds.limits)
    _warn_if_outside(quantity, scores, bounds.limits)
    return bounds


@np.errstate(all="ignore")
def asymptotic_limits(quantity: Quantity, scores: Array, values: Real, errors: Real) -> Array:
    """The values plus so many standard errors; an open end is that of the quantity's range.

    Unlike all other limits they may leave that range, so they are not on the working scale.
    """
    ends = quantity.natural(np.tile([-np.inf, np.inf], (quantity.estimate.size, 1)))
    limits = np.reshape(values, (-1, 1)) + scores * np.reshape(errors, (-1, 1))
    return np.where(np.isfinite(scores), limits, ends)


class Request(NamedTuple):
    """How to find the limits of an interval with 1 or 2 ``sides``."""

    method: str
    resampling: Resampling
    sides: int

    @classmethod
    def of(cls, quantity: Quantity, method: str, resampling: Resampling, sides: int) -> "Request":
        """Refuse a method that is not valid, and issue the fits' own cautions."""
        check_choice("method", method, METHODS)
        fits = quantity.product.fits
        check_method(quantity, method)
        for fit in fits:
            remind(fit)
        return cls(method, resampling, sides)

    @np.errstate(all="ignore")
    def bounds(self, quantity: Quantity, scores: Array) -> Bounds:
        """The scores may have a row for each function. One that is not finite is left as it is."""
        scores = np.broadcast_to(scores, (quantity.estimate.size, scores.shape[-1]))
        closed, z = np.isfinite(scores), np.nan_to_num(scores, posinf=0, neginf=0)
        methods = np.where(closed, "rstar" if self.method == "auto" else self.method, "")
        methods, known = methods.astype(object), quantity.known[:, None]
        if not quantity.product.fits:
            limits, known, methods[closed] = z, closed, "exact"
        elif self.method == "logit":
            limits = quantity.normal(standard_errors(quantity)[:, None] * z)
        elif self.method == "wald":
            limits = quantity.wald(standard_errors(quantity)[:, None] * z)
        elif self.method in BOOTSTRAPS:
            limits = percentile_limits(quantity, z, self.resampling, self.method == "bootstrap")
        else:
            limits = quantity.by_inversion(scores, lambda *other: self.bounds(*other).limits)
            which, column = np.nonzero(closed & ~known & np.isnan(limits))
            best = quantity.at_maximum()
            roots = profile_roots(best, z, self.sides)[which, column]
            limits[which, column], methods[which, column] = self._search(best, which, roots)
            _cover_estimator(quantity, best, z, closed & ~known, limits)
        limits = np.where(known, quantity.estimate[:, None], limits)
        return Bounds(np.where(closed, limits, scores), methods)

    def _search(
        self, quantity: Quantity, which: np.ndarray, roots: Array
    ) -> tuple[Array, np.ndarray]:
        limits, methods = np.empty(which.size), np.full(which.size, self.method, object)
        product, search = quantity.product, _SEARCHES[self.method]
        power = 2 if product.searches_locally else 3
        size = min(_BLOCK, _VALUES // product.values.size**power + 1)
        with progress("limits", which.size) as advance:
            for block in blocks(which.size, 1 if quantity.needs_anchor else size):
                own = quantity, which[block], roots[block]
                with (
                    quantity.anchored(anchor_for(*own)) if quantity.needs_anchor else nullcontext()
                ):
                    limits[block], methods[block] = search(self, *own)
                advance(which[block].size)
        return limits, methods

    def _auto(self, quantity: Quantity, which: np.ndarray, scores: Array) -> tuple[Array, Any]:
        return auto_limits(quantity, which, scores, self.resampling)

    def _profile(self, quantity: Quantity, which: np.ndarray, roots: Array) -> tuple[Array, Any]:
        return profile(quantity, which, roots).values, "profile"

    def _calibrated(
        self, quantity: Quantity, which: np.ndarray, scores: Array
    ) -> tuple[Array, Any]:
        return calibrated_limits(quantity, which, scores, self.resampling), "calibrated"

    def _rstar(self, quantity: Quantity, which: np.ndarray, scores: Array) -> tuple[Array, Any]:
        """r* limits, with those of ``method="auto"`` wherever r* fails.

        If the likelihood may have several maxima, the search starts from the profile limits.
        """
        fits = quantity.product.fits
        rugged = any(fit.model.has_other_peaks for fit in fits)
        starts = profile(quantity, which, scores).points if rugged else None
        limits, roots = rstar_limits(targets_at(quantity, which, scores), scores, starts)
        methods = np.full(which.size, "rstar", object)
        large = ~np.isnan(limits) & (np.abs(roots - scores) > LARGE_SHIFT)
        if large.any():
            raise NoLimit("The correction of r* is too large to be accurate. Use method='auto'.")
        if (at := np.isnan(limits)).any():
            limits[at], methods[at] = self._auto(quantity, which[at], scores[at])
        if (methods != "rstar").any():
            warn(
                "r* cannot be computed at a limit, where the likelihood is too flat or runs into a "
                "boundary. That limit is the one of method='auto'.",
                AccuracyWarning,
            )
        return limits, methods


# The methods that search the likelihood region for each limit.
_SEARCHES = {
    "auto": Request._auto,
    "rstar": Request._rstar,
    "profile": Request._profile,
    "calibrated": Request._calibrated,
}


def _cover_estimator(
    quantity: Quantity, best: Quantity, scores: Array, wanted: np.ndarray, limits: Array
) -> None:
    """Widen the limits where another estimator's fit lies outside the likelihood's usual region.

    Every one of its estimates is then inside its 95% limits. That is rare if the family is right.
    """
    fits = [fit for fit in quantity.product.fits if fit.method != "mle"]
    radius = np.sqrt(
        2 * sum(max(fit.maximum.half_deviance(fit.values[None])[0], 0) for fit in fits)
    )
    if not 0 < radius < np.inf:
        return
    at = np.nonzero(wanted)
    others, sides = (
        profile(best, at[0], scores[at] * radius / _USUAL_SCORE).values,
        np.sign(scores[at]),
    )
    limits[at] = np.where(sides * others > sides * limits[at], others, limits[at])


def passes_estimate(quantity: Quantity, scores: Array, limits: Array) -> np.ndarray:
    """Which limits are on the wrong side of it. At a low confidence level that is no surprise."""
    gaps = limits.clip(-SATURATED, SATURATED) - quantity.estimate[:, None]
    return (np.sign(scores) * gaps < -_ROUNDING) & (np.abs(scores) > _USUAL_SCORE)


def _warn_if_outside(quantity: Quantity, scores: Array, limits: Array) -> None:
    if passes_estimate(quantity, scores, limits).any():
        warn(
            "An estimate lies outside its own limits. It is strongly biased, as happens with few "
            "failures for each parameter. The limits allow for that, so trust them and not it.",
            AccuracyWarning,
        )


def warn_if_certain(quantity: Quantity, scores: Array, limits: Array) -> None:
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
    if (inward & (limits * np.sign(estimate) >= SATURATED)).any():
        warn(
            f"The interval has no width: {saturation}, and no plausible member of the family "
            "gives the other outcome a chance. That rests on the family more than on the data.",
            AccuracyWarning,
        )


def by_likelihood(quantity: Quantity) -> bool:
    return all(fit.method == "mle" for fit in quantity.product.fits)


def check_method(quantity: Quantity, method: str) -> None:
    """Refuse a method that is not valid for these fits."""
    by_likelihood = all(fit.method == "mle" for fit in quantity.product.fits)
    remedy = "'profile', or better 'auto'" if by_likelihood else "'auto'"
    for fit in quantity.product.fits:
        if obstacle := _obstacle(fit, method):
            raise ValueError(
                f"method={method!r} is not valid here: the fit of {fit.model.label} {obstacle}. "
                f"Use method={remedy}."
            )
        _refuse_if_too_narrow(fit)
    needs_slope = method in (*_NORMAL, *BOOTSTRAPS, "rstar") and quantity.product.fits
    if needs_slope and (saturation := quantity.describe_saturation()):
        raise ValueError(f"method={method!r} is not valid here: {saturation}. Use method={remedy}.")


def _refuse_if_too_narrow(fit: FittedModel) -> None:
    """Without a loc, the spread of such data is lost in the rounding of the other parameters."""
    x, located = fit.sample.points, fit.model.parameters.places("loc")
    if fit.values.size > 1 and not located and 0 < np.ptp(x) < _NARROWEST * np.abs(x).max():
        raise NoLimit(
            "The data agree to eight digits, so rounding would spoil the limits of "
            f"{fit.model.label}. Fit their differences from a nominal value, by a family that has "
            "a loc."
        )


def _obstacle(fit: FittedModel, method: str) -> str | None:
    """Why an interval method cannot be used with a fit, if it cannot."""
    if method == "auto":
        return None
    on_a_boundary = f"is on a boundary ({', '.join(fit.at_boundary)})" if fit.at_boundary else None
    if method in BOOTSTRAPS:
        return on_a_boundary
    estimator = ESTIMATORS[fit.method]
    if not (estimator.efficient if method in _NORMAL else fit.method == "mle"):
        return f"is by {estimator.title}, not by maximum likelihood"
    if method == "profile":
        return None
    if method in ("calibrated", "rstar") and fit.ends.estimated.any():
        return "estimates an end of the support"
    if method == "calibrated":
        return None
    if method == "rstar" and not fit.design.independent:
        return "has lots, for which r* is not accurate"
    if method == "rstar" and needs_simulation(fit):
        return f"has too few failures for r* to be accurate with {fit.values.size} parameter(s)"
    if on_a_boundary:
        return on_a_boundary
    if fit.frame is None:
        return "has no standard errors"
    return None
