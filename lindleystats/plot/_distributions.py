"""Plots of distributions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._analyses.fits.result import FitResult
from .._analyses.inference.reliability import estimate_reliability
from .._core.aliases import Array, Distribution
from .._distributions.copula import Copula
from .._distributions.variables.defective import failing
from .._distributions.variables.far_tails import log_hazard
from .._distributions.variables.predictive import unchecked
from .._distributions.variables.reading import describe, read
from .._distributions.variables.variable import Variable
from .._stress_strength import failure_probability, stress_strength
from .._uncertainty.sources.arguments import under_each_family
from .._uncertainty.sources.source import Source, read_recipes
from ._canvas import (
    ORANGE,
    Axes,
    Extent,
    axes,
    axis_name,
    finish,
    label_of,
    probability_text,
    style,
)
from ._given import data_of

_MARKS = np.array([0.002, 0.25, 0.5, 0.75, 0.998])


class _Curve:
    """One distribution to draw, of any kind."""

    def __init__(self, given: Any, name: str) -> None:
        self.given: Distribution = given.dist if isinstance(given, Source) else given
        self.variable: Variable = read(self.given, name)
        self.data = data_of(given)
        if self.variable.shape:
            raise ValueError(f"{name} has array parameters; plot one distribution at a time.")
        self.failing = failing(self.variable)  # only these units have a place on the axis
        self.marks = self.failing.quantile(_MARKS, upper=False)
        self.constant = bool(np.equal(*self.variable.support()))
        self.discrete = self.variable.discrete and not self.constant
        text = f"{self.marks[0]:g}" if self.constant else describe(self.given)
        if isinstance(given, Source) and not isinstance(given, FitResult):
            text = given._recipe.label
        self.label = text if len(text) <= 60 else text[:57] + "..."

    def points(self, view: Extent) -> Array:
        """A grid over the view that is also fine where this distribution is narrow."""
        if self.discrete:
            own = self.failing.quantile(np.linspace(0.001, 0.999, 250), upper=False)
            x = np.r_[own, own[0] % 1 + np.round(view.grid(200))]
        else:
            # Quantiles are slow for a system or a posterior, so a few are joined by even steps.
            own = self.failing.quantile(special.expit(np.linspace(-7, 7, 29)), upper=False)
            x = np.linspace(2 * own[0] - own[14], 2 * own[-1] - own[14], 300)
            x = np.r_[x, np.linspace(own[:-1], own[1:], 12).ravel()]
            x = np.r_[x, view.grid()]
        return np.unique(x[(x >= view.low) & (x <= view.high)])

    def hazard(self, x: Array) -> Array:
        if hasattr(self.given, "hazard"):
            return self.given.hazard(x)
        return np.exp(log_hazard(self.variable, x))

    def draw(
        self, ax: Axes, view: Extent, height: Callable[[Array], Array], index: int, label: str
    ) -> Array:
        """Return the heights that the y axis must hold: those away from a singular end."""
        x = self.points(view)
        y = height(x)
        options: dict[str, Any] = {"marker": "o", "ms": 4, "lw": 0.6} if self.discrete else {}
        ax.plot(x, y, label=label_of(label), **style(index), **options)
        low, high = self.failing.quantile(np.array([0.03, 0.97]), upper=False)
        if not view.log:
            low = max(low, min(self.variable.support()[0] + np.ptp(x) / 200, self.marks[2]))
        central = y[((x >= low) & (x <= high) | self.discrete) & np.isfinite(y) & (y > 0)]
        return central if central.size else np.ones(1)


@np.errstate(all="ignore")
def interference(X: Any, Y: Any, *, copula: Copula | None = None, ax: Axes | None = None) -> Axes:
    """Draw the densities of strength and stress, and where failures come from.

    The shaded curve is the stress's density times the chance that the strength lies below it. Its
    area is the failure probability, which the overlap of the two densities is not. The y axis is
    logarithmic where that area would otherwise be too small to see.

    Parameters
    ----------
    X, Y : distribution, source or float
        The strength and the stress, as for `lindleystats.stress_strength`, or their fits.
    copula : copula, optional
        What joins them. For the two parts of a paired fit it is by default the fitted one. The
        chance that the strength lies below a stress is then the chance given that stress.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.plot.interference(ls.lindley(0.5), ls.lindley(2)).get_title()
    'R = 0.8747, failure probability 0.1253'
    """
    curves = strength, stress = _Curve(X, "the strength X"), _Curve(Y, "the stress Y")
    if isinstance(X, Source) or isinstance(Y, Source):
        arguments = under_each_family(read_recipes([X, Y]))[1][0]
        if arguments.paired and copula is not None:  # the user's replaces the fitted one
            X, Y = strength.given, stress.given
        estimate = estimate_reliability(X, Y, copula=copula)
        reliability, failure = estimate.reliability, estimate.failure_probability
        copula = copula or (arguments.copula(arguments.values, 0) if arguments.paired else None)
    else:
        reliability, failure = (
            f(X, Y, copula=copula) for f in (stress_strength, failure_probability)
        )
    if np.ndim(failure):
        raise ValueError(f"copula is {copula}; plot one with scalar parameters.")
    ax, view = axes(ax), Extent.around(np.array([curve.marks for curve in curves]))
    heights = [np.ones(1)] if strength.constant and stress.constant else []
    for index, (role, curve) in enumerate(zip(("strength", "stress"), curves)):
        label = f"{role}: {curve.label}"
        if curve.constant:
            ax.axvline(curve.marks[0], label=label, **style(index))
        else:
            heights.append(curve.draw(ax, view, curve.variable.pdf, index, label))
    peaks = [each.max() for each in heights]
    shaded = _shade_failures(ax, strength, stress, view, copula)
    if view.log or max(peaks) > 50 * min(peaks) or 0 < shaded < 0.01 * max(peaks):
        floor = min(*(each.min() / 10 for each in heights), shaded / 100 or np.inf)
        ax.set(yscale="log", ylim=(floor, max(peaks) * (max(peaks) / floor) ** 0.3))
    else:
        ax.set_ylim(0, 1.35 * max(peaks))
    view.apply(ax, margin=0.03)
    title = f"R = {probability_text(reliability, failure)}, failure probability {failure:.4g}"
    ylabel = "probability" if all(c.discrete or c.constant for c in curves) else "density"
    return finish(ax, title, axis_name((c.data for c in curves), "strength and stress"), ylabel)


def _shade_failures(
    ax: Axes, strength: _Curve, stress: _Curve, view: Extent, copula: Copula | None
) -> float:
    """Shade the integrand of the failure probability, and return its greatest height."""
    if strength.constant and stress.constant:
        return 0.0
    lead = strength if stress.constant or (stress.discrete and not strength.constant) else stress
    x = lead.points(view)
    if not lead.discrete:
        other = (stress if lead is strength else strength).points(view)
        x = np.unique(np.r_[x, other, np.nextafter(other, -np.inf)])
    label = "failures"
    if copula is not None and not (strength.constant or stress.constant):
        given = copula._conditional(strength.variable.tails(x), stress.variable.tails(x))
        y, label = stress.variable.pdf(x) * np.exp(given.lower), f"failures under {copula}"
    elif lead is stress:
        y = stress.variable.pdf(x) * strength.variable.cdf(x)
    else:
        y = strength.variable.pdf(x) * stress.variable.sf(np.nextafter(x, -np.inf))
    y = np.where(np.isfinite(y), y, 0)
    if lead.discrete:
        ax.vlines(x, 0, y, color=ORANGE, linewidth=4, alpha=0.6, label=label)
    else:
        ax.fill_between(x, y, color=ORANGE, alpha=0.6, linewidth=0, label=label)
    return float(y.max(initial=0))


@np.errstate(all="ignore")
@unchecked()
def hazard(*dists: Any, ax: Axes | None = None) -> Axes:
    """Draw the hazard rates of distributions, ours or scipy's.

    Parameters
    ----------
    *dists : distribution or source
        Frozen distributions, systems, fits, averages or posteriors.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> ax = ls.plot.hazard(ls.lindley(1), ls.weighted_lindley(1, 0.3))
    >>> len(ax.lines)
    2
    """
    curves = [_Curve(dist, f"distribution {i}") for i, dist in enumerate(dists, 1)]
    if not curves or any(curve.constant for curve in curves):
        raise ValueError("dists must hold one or more distributions; a number has no hazard rate.")
    ax, view = axes(ax), Extent.around(np.array([curve.marks for curve in curves]))
    heights = [c.draw(ax, view, c.hazard, index, c.label) for index, c in enumerate(curves)]
    peaks = [each.max() for each in heights]
    if view.log or max(peaks) > 30 * min(map(np.median, heights)):
        ax.set(yscale="log", ylim=(min(each.min() for each in heights) / 5, 5 * max(peaks)))
    else:
        ax.set_ylim(0, 1.5 * max(peaks))
    view.apply(ax)
    return finish(ax, "Hazard rate", axis_name((c.data for c in curves), "age"), "hazard")
