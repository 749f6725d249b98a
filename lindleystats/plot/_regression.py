"""Plots of a regression."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._analyses.regression.result import RegressionFit
from .._core.aliases import Array
from .._core.arguments import check_choice, read_level
from .._core.warnings import collected_warnings
from ._bands import band_label
from ._canvas import (
    BLUE,
    GREY,
    VERMILLION,
    Axes,
    axes,
    axis_name,
    finish,
    label_log_axis,
    label_of,
    name_ticks,
    style,
)
from ._conditions import conditions_of_use
from ._empirical import staircase
from ._given import kind_of

_CURVE_POINTS, _BAND_POINTS = 60, 9
_MARKERS = {  # by the kind of row
    "exact": ("o", "failed"),
    "right": ("^", "still running"),
    "left": ("v", "failed earlier"),
    "interval": ("d", "failed in an interval"),
}


def _read_model(model: Any) -> RegressionFit:
    if not isinstance(model, RegressionFit):
        raise TypeError(f"model is {kind_of(model)}; pass what ls.fit_regression returned.")
    return model


@np.errstate(all="ignore")
def life_stress(
    model: Any,
    covariate: str | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    confidence_level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw the data and the fitted B10, median and B90 lives against one covariate.

    Parameters
    ----------
    model : RegressionFit
        What `lindleystats.fit_regression` returned.
    covariate : str, optional
        The one on the x axis; by default the first.
    at : dict, optional
        The conditions of use. The axis reaches out to this covariate's, and the others are held at
        theirs; by default at their median, or their commonest level. The data are moved to those.
    confidence_level : float or None
        That of the pointwise band around B10. None leaves the band out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the covariate is a function of another, or another of it, as with a stress and its
        square. It cannot then be varied while the other is held.

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> hours, volts = [812, 1430, 2011, 187, 260, 494, 41, 58, 97], [20] * 3 + [30] * 3 + [45] * 3
    >>> model = ls.fit_regression(
    ...     stats.weibull_min, hours, {"volts": volts}, transforms={"volts": "log"}
    ... )
    >>> ls.plot.life_stress(model, at={"volts": 12}).get_xlabel()
    'volts'
    """
    model, at = _read_model(model), dict(at or {})
    names, sample = [each.name for each in model._covariates], model._rows
    check_choice("covariate", covariate := covariate or names[0], names)
    place, held = names.index(covariate), conditions_of_use(model, at, varied=covariate)
    shown = model._covariates[place]
    log = shown.transform == "log"

    def along(count: int) -> Array:
        if shown.levels is not None:
            return np.arange(len(shown.levels), dtype=float)
        ends = np.append(shown.values, held[place])
        return (np.geomspace if log else np.linspace)(ends.min(), ends.max(), count)

    def lives(x: float, p: Any) -> Any:
        return model._at([*held[:place], x, *held[place + 1 :]]).quantile(p)

    ax, x = axes(ax), along(_CURVE_POINTS)
    curves = np.transpose([lives(each, [0.1, 0.5, 0.9]).value for each in x])
    dashes: dict[str, Any] = {"marker": "_", "ms": 18, "ls": ""} if shown.levels else {}
    for index, (name, y) in enumerate(zip(("B10", "median", "B90"), curves)):
        colour = {"color": style(index)["color"]} if dashes else style(index)
        ax.plot(x, y, label=name, **colour, **dashes)
    if confidence_level is not None:
        level, x = read_level(confidence_level), along(_BAND_POINTS)
        with collected_warnings() as cautions:
            low, high = np.transpose([lives(each, 0.1).confidence_interval(level) for each in x])
        label = band_label(level, cautions, " for B10")
        draw, width = (ax.vlines, 12) if shown.levels else (ax.fill_between, 0)
        draw(x, low, high, color=BLUE, alpha=0.15, linewidth=width, label=label)
    _draw_rows(ax, model, place, held)
    if covariate in at:
        label = label_of(f"use: {shown.text(held[place])}")
        ax.axvline(held[place], color=GREY, linestyle=":", label=label)
    positive = min(curves.min(), sample.points.min()) > 0
    ax.set_yscale("log" if model._relations[0].link == "log" and positive else "linear")
    if log:
        ax.set_xscale("log")
        label_log_axis(ax)
    if shown.levels:
        name_ticks(ax, "x", list(map(str, shown.levels)))
        ax.set_xlim(-0.5, x[-1] + 0.5)
    others = [each.text(code) for each, code in zip(model._covariates, held) if each is not shown]
    title = f"Life against {covariate}" + f", at {', '.join(others)}" * bool(others)
    return finish(ax, title, covariate, axis_name([sample], "life"))


def _draw_rows(ax: Axes, model: RegressionFit, place: int, held: list[float]) -> None:
    regression, fitted = model._model, model._fitted
    rows, settings = model._rows.pooled(), model._rows.setting
    x = model._covariates[place].values[settings]
    if len(held) > 1 and not regression.discrete:
        codes = np.repeat(np.array(held)[:, None], x.size, axis=1)
        codes[place] = x
        rows = regression.moved(model._rows, fitted.values, model._relations.rows(codes))
    for where, group in rows.kinds():
        marker, label = _MARKERS[group.kind]
        fill = GREY if group.kind == "exact" else "none"
        ax.plot(x[where], rows.points[where], marker, ms=4, mec=GREY, mfc=fill, label=label)


def residuals(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw a regression's Cox-Snell residuals against their own cumulative hazard.

    That comes from the Kaplan-Meier or Turnbull estimate, so censored rows count as they should. If
    the model is right, the points follow the diagonal. The few smallest and largest scatter most.

    Parameters
    ----------
    model : RegressionFit
        What `lindleystats.fit_regression` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> model = ls.fit_regression(stats.expon, [1, 3, 12, 25], {"cooled": [0, 0, 1, 1]})
    >>> ls.plot.residuals(model).get_xlabel()
    'Cox-Snell residual'
    """
    steps = staircase(_read_model(model)._residuals())
    shown = (steps.x > 0) & (steps.positions < 1)
    x, y = steps.x[shown], -np.log1p(-steps.positions[shown])
    ax, ends = axes(ax), [min(x.min(), y.min()) / 1.5, max(x.max(), y.max()) * 1.5]
    ax.plot(ends, ends, color=VERMILLION, label="a right model")
    ax.plot(x, y, "o", color=BLUE, markersize=4, label=steps.name)
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    label_log_axis(ax)
    return finish(ax, "Residuals", "Cox-Snell residual", "cumulative hazard of the residuals")
