"""Pointwise confidence bands around a fitted curve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import read_level
from .._sources.arguments import under_each_family
from .._sources.pointwise import Density, Survival
from .._sources.source import Source
from .._typing import Array
from .._warnings import AccuracyWarning, collected_warnings, warn
from ._canvas import Axes

_POINTS = 32
_SHADE = {"alpha": 0.15, "linewidth": 0}


def draw_band(ax: Axes, fit: Source[Any], curve: str, x: Array, level: Any, colour: str) -> None:
    """Shade the default limits of the "density", "cdf" or "survival", at some of the rising x."""
    if level is None:
        return
    level, (_, each) = read_level(level), under_each_family([fit._recipe])
    count, (leader,) = _POINTS // 2 if each[1:] else _POINTS, each[0].recipes
    # The curves bend most where they start.
    x = x[np.unique((np.linspace(0, 1, count) ** 1.5 * (x.size - 1)).round().astype(int))]
    x = x if leader.central.discrete else x[~np.isin(x, leader.widest_support)]
    kind = Density if curve == "density" else Survival
    if (limits := sound_limits(lambda x: fit._pointwise(kind, x)._limits(level), x)) is None:
        return
    low, high = limits
    low, high = (1 - high, 1 - low) if curve == "cdf" else (low, high)
    step = "post" if leader.central.discrete and curve != "density" else None
    shade(ax, x, low, high, band_label(level), colour, step)


def draw_quantile_band(ax: Axes, fit: Source[Any], p: Array, level: Any, colour: str) -> None:
    """The same band around the cdf, from its limits sideways, which may lie far from the curve."""
    if level is None:
        return
    level, p = read_level(level), p[np.linspace(0, p.size - 1, _POINTS // 2).astype(int)]
    if (limits := sound_limits(lambda p: fit.quantile(p).confidence_interval(level), p)) is None:
        return
    low, high = limits
    ends = np.concatenate([low, high, ax.dataLim.intervalx])
    if np.isinf(ends).any() or not ends.all():
        ax.margins(x=0)  # so that a band with no end runs off the plot
    ends = ends[np.isfinite(ends) & (ends != 0)]
    low, high = np.clip([low, high], ends.min(), ends.max())
    ax.fill_betweenx(p, low, high, color=colour, label=band_label(level), **_SHADE)


def sound_limits(find: Callable[[Array], Any], points: Array) -> Array | None:
    """The low and the high limit at each point, or NaN where they are not accurate.

    It is None if that leaves no band.
    """
    with collected_warnings(AccuracyWarning) as doubts:
        limits = np.array(tuple(find(points)), float)
        for i in range(points.size) if doubts else ():
            before = len(doubts)
            low, high = find(points[[i]])
            limits[:, [i]] = (low, high) if len(doubts) == before else np.nan
    if doubts and np.isnan(limits).all():
        warn(f"The plot has no band, since its limits cannot be trusted. {doubts[0]}")
        return None
    return limits


def band_label(level: float) -> str:
    return f"{100 * level:g}% band"


def shade(
    ax: Axes, x: Array, low: Array, high: Array, label: str, colour: str, step: str | None
) -> None:
    ax.fill_between(x, low, high, step=step, color=colour, label=label, **_SHADE)
