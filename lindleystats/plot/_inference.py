"""Plots of the uncertainty of an estimate."""

import math
from typing import Any

import numpy as np
from scipy import ndimage, special, stats

from .._analyses.inference.bayes_reliability import BayesReliability
from .._analyses.inference.reliability import ReliabilityEstimate
from .._analyses.inference.two_tails import TwoTails
from .._core.aliases import Array
from .._core.arguments import read_level
from .._core.optimize.transforms import Link
from .._uncertainty.estimates.fit_estimate import FitEstimate
from .._uncertainty.estimates.posterior_estimate import PosteriorEstimate
from .._uncertainty.estimates.reliability import logit
from .._uncertainty.limits.bootstrap import Resampling
from .._uncertainty.limits.methods import check_method
from .._uncertainty.limits.profile import profile_curve
from ._canvas import BLUE, GREY, ORANGE, VERMILLION, Axes, axes, finish, probability_text
from ._given import kind_of


def profile(estimate: Any, confidence_level: float = 0.95, *, ax: Axes | None = None) -> Axes:
    """Draw the profile likelihood of R or of any other number, with the interval that it gives.

    Where R is close to 0 or 1, the axis is the logarithm of whichever of R and the failure
    probability is small.

    Parameters
    ----------
    estimate : estimate from fits
        One number: R, a quantile, or what `lindleystats.estimate` returned.
    confidence_level : float
        The level of the interval that is marked.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> fits = [ls.fit(ls.m_transformed_expon, x) for x in ls.datasets.leukaemia()]
    >>> ls.plot.profile(ls.estimate_reliability(*fits)).get_xlabel()
    'reliability R'
    """
    _check_one_number(estimate, FitEstimate, "estimate")
    level = read_level(confidence_level)
    cut = stats.chi2.ppf(level, 1)
    models = estimate._rivals
    quantity = models.quantities[0]
    check_method(quantity, "profile")
    if not quantity.product.fits:
        raise ValueError("R has no profile likelihood here, since no argument was a fit.")
    ax = axes(ax)
    if len(models.quantities) == 1:
        working, deviance = profile_curve(quantity, reach=np.sqrt(cut) + 1, points=40)
    else:
        # An average has no likelihood, so its limits at each level are shown on the same scale.
        roots = np.linspace(-1, 1, 41) * (np.sqrt(cut) + 0.5)
        working, deviance = models.limits(roots, "profile", Resampling()).limits[0], roots**2
    if isinstance(estimate, ReliabilityEstimate):
        sign, _ = _scale(ax, working)
        x, interval = (
            special.expit(sign * working),
            (estimate.confidence_interval if sign > 0 else estimate.failure_interval),
        )
    else:
        sign, x, interval = 1, quantity.natural(working[None])[0], estimate.confidence_interval
        x, deviance = x[np.isfinite(x)], deviance[np.isfinite(x)]
        ax.set_xscale("log" if _spans_decades(x) else "linear")
    ax.plot(x, deviance, color=BLUE, label="profile likelihood")
    ax.axhline(cut, color=GREY, linestyle="--", linewidth=1)
    _mark(ax, estimate, sign, f"{100 * level:g}% interval", interval(level, "profile"))
    ax.set_ylim(0, 1.3 * deviance.max())
    return finish(ax, *_words(estimate, sign), "deviance, -2 log likelihood ratio")


def posterior(bayes: Any, credible_level: float = 0.95, *, ax: Axes | None = None) -> Axes:
    """Draw the posterior density of R or of any other number, with its value and credible interval.

    It is smoothed from draws. Where R is close to 0 or 1, the axis is the logarithm of whichever of
    R and the failure probability is small. On a logarithmic axis the density is per decade.

    Parameters
    ----------
    bayes : estimate from posteriors
        One number: R, a quantile, or what `lindleystats.estimate` returned.
    credible_level : float
        The level of the interval that is marked.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> fits = [ls.fit(ls.lindley, x) for x in ls.datasets.leukaemia()]
    >>> posteriors = [ls.posterior(fit, {"theta": ls.power_prior(1)}) for fit in fits]
    >>> ls.plot.posterior(ls.estimate_reliability(*posteriors)).get_ylabel()
    'posterior density'
    """
    _check_one_number(bayes, PosteriorEstimate, "bayes")
    level, ax = read_level(credible_level, "credible_level"), axes(ax)
    table = bayes._finer.evenly_weighted()
    # The draws are smoothed on a scale that has no ends, and then the variable is changed.
    if isinstance(bayes, BayesReliability):
        sign, log = _scale(ax, np.sort(logit(*table.T)))
        link, draws = Link(low=0.0, high=1.0), sign * logit(*table.T)
        limits = (bayes.credible_interval if sign > 0 else bayes.failure_interval)(level)
    else:
        sign, log, limits = 1, _spans_decades(table), bayes.credible_interval(level)
        link = Link() if table.min() > 0 else Link(low=None, linear=True)
        draws = link.coordinate(table[:, 0])
        ax.set_xscale("log" if log else "linear")
    finite = draws[np.isfinite(draws)]
    if not finite.size or finite.min() == finite.max():
        raise ValueError(f"The posterior is the one value {bayes.value:g}, with no density.")
    counts, edges = np.histogram(finite, 200, tuple(np.quantile(finite, [2e-4, 1 - 2e-4])))
    z, width = (edges[:-1] + edges[1:]) / 2, 200 / 8 * finite.size**-0.2
    density = ndimage.gaussian_filter1d(counts / draws.size / np.diff(edges), width)
    x = link.value(z)
    density *= np.exp((np.log(np.log(10)) + np.log(x) if log else 0) - link.log_slope(z))
    ax.plot(x, density, color=BLUE, label="posterior")
    _mark(ax, bayes, sign, f"{100 * level:g}% credible interval", limits)
    ax.set_ylim(0, 1.35 * density.max())
    return finish(ax, *_words(bayes, sign), "posterior density" + " per decade" * log)


def _check_one_number(given: Any, kind: type, name: str) -> None:
    if not isinstance(given, kind):
        raise TypeError(
            f"{name} is {kind_of(given)}. Pass plot.profile an estimate from fits, such as "
            "R or fit.quantile(0.1), and plot.posterior one from posteriors. For a survival curve, "
            "use ls.plot.fit."
        )
    if (size := math.prod(given._shape)) > 1:  # type: ignore[attr-defined]
        raise ValueError(f"{name} has {size} values; plot one at a time.")


def _spans_decades(x: Array) -> bool:
    low, high = np.quantile(x, [0.01, 0.99], method="nearest")
    return bool(x.min() > 0 and high > 20 * low)


def _scale(ax: Axes, logits: Array) -> tuple[int, bool]:
    """Set the x scale. Return 1 if the axis is R or -1 if it is 1 - R, and whether it is a log."""
    middle = logits[len(logits) // 2]
    log = bool(abs(middle) > 3)
    ax.set_xscale("log" if log else "linear")
    return -1 if log and middle > 0 else 1, log


def _mark(ax: Axes, result: Any, sign: int, name: str, limits: Any) -> None:
    low, high = limits = np.ravel(limits)
    value = np.ravel(result.value)[0] if sign > 0 else result.failure_probability
    ax.axvline(value, color=VERMILLION, linestyle="-.", label=f"estimate {value:.4g}")
    view = ax.get_xlim()
    label = f"{name}: {low:.3g} to {high:.3g}"
    ax.axvspan(*np.clip(limits, *view), color=ORANGE, alpha=0.2, linewidth=0, label=label)
    ax.set_xlim(view)


def _words(result: Any, sign: int) -> tuple[str, str]:
    """The title, and the label of the x axis."""
    if isinstance(result, TwoTails):
        title = f"R = {probability_text(result.reliability, result.failure_probability)}"
        return title, "reliability R" if sign > 0 else "failure probability, 1 - R"
    name = result._title.partition(",")[0].lower()
    at = " at {} = {:g}".format(result._points[0], *result._points[1]) if result._points else ""
    return result._title, name + at
