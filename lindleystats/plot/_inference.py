"""Plots of the uncertainty of R."""

from typing import Any

import numpy as np
from scipy import ndimage, special, stats

from .._arguments import read_level
from .._intervals.bootstrap import Resampling
from .._intervals.methods import check_method
from .._intervals.profile import profile_curve
from .._typing import Array
from ..inference._estimate import ReliabilityEstimate
from ..inference.bayes._reliability import BayesReliability
from ._canvas import BLUE, GREY, ORANGE, VERMILLION, Axes, axes, finish, probability_text


def profile(estimate: Any, confidence_level: float = 0.95, *, ax: Axes | None = None) -> Axes:
    """Draw the profile likelihood of R, with the interval that it gives.

    Where R is close to 0 or 1, the axis is the logarithm of whichever of R and the failure
    probability is small.

    Parameters
    ----------
    estimate : ReliabilityEstimate
        What `lindleystats.estimate_reliability` returned.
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
    if not isinstance(estimate, ReliabilityEstimate):
        raise TypeError(
            f"estimate is a {type(estimate).__name__}; pass what ls.estimate_reliability returned."
        )
    level = read_level(confidence_level)
    cut = stats.chi2.ppf(level, 1)
    models = estimate._models
    quantity = models.quantities[0]
    check_method(quantity, "profile")
    if not quantity.joint.fits:
        raise ValueError("R has no profile likelihood here, since no argument was a fit.")
    ax = axes(ax)
    if len(models.quantities) == 1:
        logits, deviance = profile_curve(quantity, reach=np.sqrt(cut) + 1, points=40)
    else:
        # An average has no likelihood, so its tail areas are shown on the same scale.
        roots = np.linspace(-1, 1, 41) * (np.sqrt(cut) + 0.5)
        logits, deviance = models.limits(roots, "profile", Resampling()).limits[0], roots**2
    sign, _ = _scale(ax, logits)
    limits = (estimate.confidence_interval if sign > 0 else estimate.failure_interval)(
        level, "profile"
    )
    ax.plot(special.expit(sign * logits), deviance, color=BLUE, label="profile likelihood")
    ax.axhline(cut, color=GREY, linestyle="--", linewidth=1)
    _mark(ax, estimate, sign, f"{100 * level:g}% interval", limits)
    ax.set_ylim(0, 1.3 * deviance.max())
    return finish(ax, _title(estimate), _label(sign), "deviance, -2 log likelihood ratio")


def posterior(bayes: Any, credible_level: float = 0.95, *, ax: Axes | None = None) -> Axes:
    """Draw the posterior density of R, smoothed from draws, with its mean and credible interval.

    Where R is close to 0 or 1, the axis is the logarithm of whichever of R and the failure
    probability is small, and the density is per decade.

    Parameters
    ----------
    bayes : BayesReliability
        What `lindleystats.bayes_reliability` returned.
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
    >>> ls.plot.posterior(ls.bayes_reliability(*posteriors)).get_ylabel()
    'posterior density'
    """
    if not isinstance(bayes, BayesReliability):
        raise TypeError(
            f"bayes is a {type(bayes).__name__}; pass what ls.bayes_reliability returned."
        )
    level = read_level(credible_level, "credible_level")
    ax = axes(ax)
    draws = bayes._logit_draws()
    finite = draws[np.isfinite(draws)]
    if not finite.size or finite.min() == finite.max():
        raise ValueError(
            f"The posterior of R is the one value {bayes.reliability:g}, with no density."
        )
    counts, edges = np.histogram(finite, 200, tuple(np.quantile(finite, [2e-4, 1 - 2e-4])))
    logits = (edges[:-1] + edges[1:]) / 2
    # Smooth the density of the log-odds, which has no boundary, and then change the variable.
    width = 200 / 8 * finite.size**-0.2
    density = ndimage.gaussian_filter1d(counts / draws.size / np.diff(edges), width)
    sign, log = _scale(ax, logits)
    x = special.expit(sign * logits)
    density = density / special.expit(-sign * logits) * (np.log(10) if log else 1 / x)
    limits = special.expit(
        np.quantile(sign * draws, [(1 - level) / 2, (1 + level) / 2], method="nearest")
    )
    ax.plot(x, density, color=BLUE, label="posterior")
    _mark(ax, bayes, sign, f"{100 * level:g}% credible interval", limits)
    ax.set_ylim(0, 1.35 * density.max())
    return finish(ax, _title(bayes), _label(sign), "posterior density" + " per decade" * log)


def _scale(ax: Axes, logits: Array) -> tuple[int, bool]:
    """Set the x scale. Return 1 if the axis is R or -1 if it is 1 - R, and whether it is a log."""
    middle = logits[len(logits) // 2]
    log = bool(abs(middle) > 3)
    ax.set_xscale("log" if log else "linear")
    return -1 if log and middle > 0 else 1, log


def _mark(ax: Axes, result: Any, sign: int, name: str, limits: Any) -> None:
    low, high = limits
    value = result.reliability if sign > 0 else result.failure_probability
    ax.axvline(value, color=VERMILLION, linestyle="-.", label=f"estimate {value:.4g}")
    view = ax.get_xlim()
    label = f"{name}: {low:.3g} to {high:.3g}"
    ax.axvspan(*np.clip(limits, *view), color=ORANGE, alpha=0.2, linewidth=0, label=label)
    ax.set_xlim(view)


def _title(result: Any) -> str:
    return f"R = {probability_text(result.reliability, result.failure_probability)}"


def _label(sign: int) -> str:
    return "reliability R" if sign > 0 else "failure probability, 1 - R"
