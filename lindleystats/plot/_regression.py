"""Plots of a regression."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._analyses.regression.result import RegressionFit
from .._core.aliases import Array
from .._core.arguments import check_choice, read_level, read_shares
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
from ._life_curves import LifeCurves

_MOST_CURVES = 12
_HEADROOM = 30  # times the longest life in the data
_MARKERS = {  # by the kind of row
    "exact": ("o", "failed"),
    "right": ("^", "still running"),
    "left": ("v", "failed earlier"),
    "interval": ("d", "failed in an interval"),
}
_SWAPPED_MARKERS = _MARKERS | {"right": (">", "run-out"), "left": ("<", "failed earlier")}


def _read_model(model: Any) -> RegressionFit:
    if not isinstance(model, RegressionFit):
        raise TypeError(f"model is {kind_of(model)}; pass what ls.fit_regression returned.")
    return model


@np.errstate(all="ignore")
def life_stress(
    model: Any,
    covariate: str | None = None,
    *,
    p: Any = (0.1, 0.5, 0.9),
    swap: bool = False,
    at: Mapping[str, Any] | None = None,
    confidence_level: float | None = 0.95,
    alternative: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the data and some quantiles of the fitted life against one covariate.

    Parameters
    ----------
    model : RegressionFit
        What `lindleystats.fit_regression` returned.
    covariate : str, optional
        By default the first. Its axis is logarithmic if that makes the median the straighter.
    p : float or array_like
        The shares that have failed on the curves; at most 12.
    swap : bool
        Put the life on the x axis, as in an S-N diagram.
    at : dict, optional
        The conditions of use. The axis reaches out to this covariate's, and the others are held at
        theirs; by default at their median, or their commonest level. The data are moved to those.
    confidence_level : float or None
        That of the pointwise limits of the lowest curve. None leaves them out.
    alternative : {"two-sided", "greater"}, optional
        A band, or a curve of lower bounds. The latter is the default with `swap`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the covariate is a function of another, or another of it, as with a stress and its
        square. It cannot then be varied while the other is held. Write such a model with ``terms``.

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
    >>> ls.plot.life_stress(model, p=[0.01, 0.5], swap=True).get_ylabel()
    'volts'
    """
    model, at, shares = _read_model(model), dict(at or {}), np.unique(read_shares(p))
    names, sample = [each.name for each in model._covariates], model._rows
    check_choice("covariate", covariate := covariate or names[0], names)
    alternative = alternative or ("greater" if swap else "two-sided")
    check_choice("alternative", alternative, ("two-sided", "greater"))
    level = None if confidence_level is None else read_level(confidence_level)
    if not 0 < shares.size <= _MOST_CURVES:
        raise ValueError(f"p has {shares.size} values; pass from 1 to {_MOST_CURVES}.")
    place, held = names.index(covariate), conditions_of_use(model, at, varied=covariate)
    curves, shown = LifeCurves.of(model, place, held, shares), model._covariates[place]
    canvas = _Canvas(axes(ax), bool(swap))
    dashes = {"marker": "|" if swap else "_", "ms": 18, "ls": ""} if curves.is_factor else {}
    for index, (share, lives) in enumerate(zip(shares, curves.lives)):
        colour = {"color": style(index)["color"]} if dashes else style(index)
        canvas.plot(curves.x, lives, label=_curve_name(share), **colour, **dashes)
    if level is not None:
        _draw_limits(canvas, curves, level, alternative, dashes)
    _draw_rows(canvas, model, place, held)
    ax, (along, across) = canvas.ax, "yx" if swap else "xy"
    if covariate in at:
        label = label_of(f"use: {shown.text(held[place])}")
        (ax.axhline if swap else ax.axvline)(held[place], color=GREY, linestyle=":", label=label)
    ax.set(**{f"{across}scale": "log" if curves.log_life else "linear"})
    if curves.log_stress:
        ax.set(**{f"{along}scale": "log"})
    if curves.log_life and np.isnan(curves.lives).any():  # they soar towards a fatigue limit
        low, high = np.nanmin([*curves.lives[0], *sample.points]), sample.points.max()
        ax.set(**{f"{across}lim": (low / 3, high * _HEADROOM)})
    for side, is_log in [(along, curves.log_stress), (across, curves.log_life and swap)]:
        if is_log:
            label_log_axis(ax, side)
    if shown.levels:
        name_ticks(ax, along, list(map(str, shown.levels)))
        ax.set(**{f"{along}lim": (-0.5, curves.x[-1] + 0.5)})
    others = [each.text(code) for each, code in zip(model._covariates, held) if each is not shown]
    title = f"{covariate} against life" if swap else f"Life against {covariate}"
    title += f", at {', '.join(others)}" * bool(others)
    return finish(ax, title, *canvas.pair(covariate, axis_name([sample], "life")))


class _Canvas(NamedTuple):
    """Axes that take the stress first and then the life, whichever of them runs across."""

    ax: Axes
    swap: bool

    def pair(self, stress: Any, life: Any) -> tuple[Any, Any]:
        return (life, stress) if self.swap else (stress, life)

    def plot(self, stress: Array, life: Array, *marker: str, **options: Any) -> None:
        self.ax.plot(*self.pair(stress, life), *marker, **options)

    def shade(self, stress: Array, low: Array, high: Array, bars: bool, **options: Any) -> None:
        ax = self.ax
        upright, swapped = (ax.vlines, ax.hlines) if bars else (ax.fill_between, ax.fill_betweenx)
        draw = swapped if self.swap else upright
        draw(stress, low, high, color=BLUE, alpha=0.15, linewidth=12 * bars, **options)


def _curve_name(share: float) -> str:
    return "median" if share == 0.5 else f"B{100 * share:.6g}"


def _draw_limits(
    canvas: _Canvas, curves: LifeCurves, level: float, alternative: str, dashes: Mapping[str, Any]
) -> None:
    with collected_warnings() as cautions:
        low, high = curves.limits(level, alternative)
    of = f" for {_curve_name(curves.shares[0])}"
    if alternative == "two-sided":
        # Near a fatigue limit the band has no upper end, so it goes as high as anything does.
        highest = np.nanmax(np.where(high < np.inf, np.fmax(high, curves.lives), curves.lives))
        high = np.where(np.isfinite(low) & ~np.isfinite(high), highest, high)
        canvas.shade(curves.x, low, high, bool(dashes), label=band_label(level, cautions, of))
        return
    label = band_label(level, cautions, of, "lower bound")
    canvas.plot(curves.x, low, color=BLUE, linewidth=1, label=label, **(dashes or {"ls": ":"}))
    canvas.shade(curves.x, low, curves.lives[0], bool(dashes))


def _draw_rows(canvas: _Canvas, model: RegressionFit, place: int, held: list[float]) -> None:
    regression, fitted = model._model, model._fitted
    rows, settings = model._rows.pooled(), model._rows.setting
    x = model._covariates[place].values[settings]
    if len(held) > 1 and not regression.discrete:
        codes = np.repeat(np.array(held)[:, None], x.size, axis=1)
        codes[place] = x
        rows = regression.moved(model._rows, fitted.values, model._relations.rows(codes))
    for where, group in rows.kinds():
        marker, label = (_SWAPPED_MARKERS if canvas.swap else _MARKERS)[group.kind]
        fill = GREY if group.kind == "exact" else "none"
        size = 7 if canvas.swap and group.kind == "right" else 4
        canvas.plot(x[where], rows.points[where], marker, ms=size, mec=GREY, mfc=fill, label=label)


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
