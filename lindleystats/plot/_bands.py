"""Pointwise confidence bands around a fitted curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.aliases import Array
from .._core.arguments import read_level
from .._core.warnings import collected_warnings
from .._uncertainty.estimates.pointwise import Density, Survival
from .._uncertainty.sources.arguments import under_each_family
from .._uncertainty.sources.recipes import with_rivals
from .._uncertainty.sources.source import Source
from ._canvas import Axes

_POINTS = 32
_SHADE = {"alpha": 0.15, "linewidth": 0}


def draw_band(ax: Axes, fit: Source[Any], curve: str, x: Array, level: Any, colour: str) -> None:
    """Shade the default limits of the "density", "cdf" or "survival", at some of the rising x."""
    if level is None:
        return
    level, (_, each) = (
        read_level(level),
        under_each_family(with_rivals([fit._recipe]) or [fit._recipe]),
    )
    count, (leader,) = _POINTS // 2 if each[1:] else _POINTS, each[0].recipes
    # The curves bend most where they start.
    x = x[np.unique((np.linspace(0, 1, count) ** 1.5 * (x.size - 1)).round().astype(int))]
    x = x if leader.central.discrete else x[~np.isin(x, leader.widest_support)]
    with collected_warnings() as cautions:
        estimate = fit._pointwise(Density if curve == "density" else Survival, x)
        low, high = estimate._limits(level)
    low, high = (1 - high, 1 - low) if curve == "cdf" else (low, high)
    step = "post" if leader.central.discrete and curve != "density" else None
    shade(ax, x, low, high, band_label(level, cautions), colour, step)


def draw_quantile_band(ax: Axes, fit: Source[Any], p: Array, level: Any) -> None:
    """The same band around the cdf, from its limits sideways, which may lie far from the curve."""
    if level is None:
        return
    p = p[np.linspace(0, p.size - 1, _POINTS // 2).astype(int)]
    with collected_warnings() as cautions:
        low, high = fit.quantile(p).confidence_interval(level := read_level(level))
    ends = np.concatenate([low, high, ax.dataLim.intervalx])
    if np.isinf(ends).any() or not ends.all():
        ax.margins(x=0)  # so that a band with no end runs off the plot
    ends = ends[np.isfinite(ends) & (ends != 0)]
    low, high = np.clip([low, high], ends.min(), ends.max())
    ax.fill_betweenx(p, low, high, color="black", label=band_label(level, cautions), **_SHADE)


def band_label(level: float, cautions: Sequence[Any], of: str = "", kind: str = "band") -> str:
    return f"{100 * level:g}% {kind}{of}" + ", in doubt" * bool(cautions)


def shade(
    ax: Axes, x: Array, low: Array, high: Array, label: str, colour: str, step: str | None
) -> None:
    ax.fill_between(x, low, high, step=step, color=colour, label=label, **_SHADE)
