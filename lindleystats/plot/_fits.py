"""Plots of data, and of fits against their data."""

from typing import Any

import numpy as np
from scipy import special

from .._arguments import check_choice, read_count
from .._sources.source import Source
from .._typing import Array
from .._variables.defective import failing
from .._variables.predictive import unchecked
from .._variables.reading import read
from .._variables.variable import Variable
from ..data._observations import read_sample
from ..data._sample import Sample
from ..data._survival import SurvivalCurve
from ..fitting._compare import Comparison
from ..fitting._result import FitResult
from ._bands import draw_band, shade
from ._canvas import BLUE, GREY, PALE, VERMILLION, Axes, Extent, axes, finish, label_log_axis, style
from ._empirical import Staircase, mark_lots, staircase, staircase_for
from ._given import kind_of

_CURVES = {"cdf": ("cdf", "probability of failure"), "survival": ("sf", "probability of survival")}
_TICKS = [0.5, 0.9, 0.1, 0.99, 0.01, 0.999, 1e-3, 1e-4, 0.7, 0.3, 0.95, 0.8, 0.05, 0.2, 0.02]


@unchecked()
def fit(
    result: Any,
    *,
    kind: str = "auto",
    top: int = 3,
    confidence_level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw fitted distributions over their data.

    Parameters
    ----------
    result : source, Comparison or SurvivalCurve
        A fit, an average, a posterior or a system built from these. A system has no data to show,
        unless it is failure modes in series that were fitted to the same units.
    kind : {"auto", "density", "cdf", "survival"}
        A histogram with densities, or the empirical curve with fitted ones. "auto" is "density"
        for complete data, and "survival" with the Kaplan-Meier estimate for censored data.
    top : int
        How many of a comparison's best fits to draw.
    confidence_level : float or None
        That of the pointwise band around the first fit. None leaves the band out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> ax = ls.plot.fit(ls.fit(ls.gamma_lindley, ls.datasets.repair_times()))
    >>> ax.get_ylabel()
    'density'
    """
    check_choice("kind", kind, ("auto", "density", *_CURVES))
    count = read_count("top", top)
    if isinstance(result, SurvivalCurve):
        return _curve(result, kind, confidence_level, ax)
    fits = list(result)[:count] if isinstance(result, Comparison) else [_read_fit(result)]
    sample, variable = fits[0]._sample, read(fits[0].dist, "result")
    discrete = variable.discrete
    if kind == "auto":
        kind = "density" if sample and sample.complete else "survival"
    if kind == "density" and sample and not sample.complete:
        raise ValueError(
            'Censored or truncated data have no histogram; use kind="survival" or kind="cdf".'
        )
    ax, view = axes(ax), _view(sample or _typical(variable), discrete)
    x = np.unique(np.round(view.grid())) if discrete else view.grid()
    if kind == "density":
        method, ylabel = ("pmf", "probability") if discrete else ("pdf", "density")
        heights = (
            _histogram(ax, sample, view, discrete)
            if sample
            else variable.pdf(_typical(variable).lower)
        )
        options: dict[str, Any] = {"marker": "o", "markersize": 3} if discrete else {}
    else:
        method, ylabel = _CURVES[kind]
        if sample:
            _steps(ax, staircase_for(sample, fits[0].dist), sample, view, kind)
        options = {"drawstyle": "steps-post"} if discrete else {}
    with np.errstate(divide="ignore"):  # a density may be infinite at 0
        curves = [getattr(each.dist, method)(x) for each in fits]
    for index, (each, y) in enumerate(zip(fits, curves)):
        label = each._recipe.label + (
            f", AIC {each.aic:.1f}" if isinstance(each, FitResult) else ""
        )
        ax.plot(x, y, label=label, **style(index), **options)
    draw_band(ax, fits[0], kind, x, confidence_level, style(0)["color"])
    view.apply(ax, margin=0.03 if discrete else 0)
    if kind == "density" and view.log:
        ax.set(yscale="log", ylim=(heights[heights > 0].min() / 5, heights.max() * 5))
    elif kind == "density":
        # A density that is unbounded at 0 must not flatten the rest.
        peak = min(max(np.max(y[np.isfinite(y)]) for y in curves), 2 * heights.max())
        ax.set_ylim(0, 1.08 * max(peak, heights.max()))
    title = f"Fitted to {sample.describe()}" if sample else "A system of fitted parts"
    return finish(ax, title, "value", ylabel)


def _typical(variable: Variable) -> Sample:
    """Values that stand for the data of a source that has none, to set the axes by."""
    with np.errstate(all="ignore"):
        x = failing(variable).quantile(np.linspace(0.005, 0.995, 100))
    return Sample(x, x)


def _steps(ax: Axes, steps: Staircase, sample: Sample, view: Extent, kind: str) -> Array:
    """Draw a model-free curve, and return the ages between which it is constant."""
    cdf = np.r_[steps.start, steps.cdf]
    cdf, ends = (
        np.append(cdf, cdf[-1]),
        np.r_[view.low, steps.x, max(sample.points.max(), *steps.x[-1:], view.low)],
    )
    ax.step(ends, cdf if kind == "cdf" else 1 - cdf, where="post", c=GREY, label=steps.name)
    return ends


def _curve(curve: SurvivalCurve, kind: str, level: float | None, ax: Axes | None) -> Axes:
    if kind == "density":
        raise ValueError('A survival curve has no density; use kind="survival" or kind="cdf".')
    sample, kind = curve._steps.sample, "survival" if kind == "auto" else kind
    ax, view = axes(ax), _view(sample, discrete=False)
    ends = _steps(ax, staircase(sample), sample, view, kind)
    if level is not None:
        x = np.union1d(ends, np.unique(sample.lower[np.isfinite(sample.lower)]))
        low, high = curve.confidence_interval(np.nextafter(x, np.inf), level)
        low, high = (1 - high, 1 - low) if kind == "cdf" else (low, high)
        shade(ax, x, low, high, f"{100 * level:g}% band", BLUE, "post")
    view.apply(ax)
    return finish(ax, f"Model-free, from {sample.describe()}", "value", _CURVES[kind][1])


@unchecked()
def probability(
    result: Any, *, confidence_level: float | None = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw the data on the fitted distribution's probability paper, where the fit is a line.

    Censored data are placed by the Kaplan-Meier estimate, or by Turnbull's if some are left- or
    interval-censored. Counts go on logistic paper, where the fit is a staircase. Each lot has a
    marker of its own.

    Parameters
    ----------
    result : source or Comparison
        As in `fit`. Of a comparison, the best fit is drawn.
    confidence_level : float or None
        That of the pointwise band around the line. None leaves the band out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> ax = ls.plot.probability(ls.fit(ls.gamma_lindley, ls.datasets.repair_times()))
    >>> ax.get_xscale()
    'log'
    """
    fitted = result.best if isinstance(result, Comparison) else _read_fit(result)
    sample, variable = fitted._sample, read(fitted.dist, "result")
    steps, discrete = staircase_for(sample or _typical(variable), fitted.dist), variable.discrete
    positions = steps.cdf if discrete else steps.positions
    shown = (positions > 1e-6) & (positions < 1 - 1e-9)
    if not shown.any():
        raise ValueError("No observation has a plotting position; use ls.plot.fit for this fit.")
    x, positions = steps.x[shown], positions[shown]
    first, last = special.logit(positions[[0, -1]])
    logits = np.linspace(first - 0.7, last + 0.7, 400)
    line = fitted.dist.ppf(special.expit(logits))
    logits, line = logits[line < np.inf], line[line < np.inf]  # some units may never fail
    levels = special.expit(logits)
    log = min(x[0], line[0]) > 0 and x[-1] > 8 * x[0] and not discrete
    heights = logits if discrete else np.log(line) if log else line

    ax = axes(ax)
    ax.plot(line, levels, color=VERMILLION, label=fitted._recipe.label)
    draw_band(ax, fitted, "cdf", np.unique(line), confidence_level, VERMILLION)
    if sample and sample.lot is not None:
        mark_lots(ax, sample, x, positions, steps.name)
    elif sample:
        ax.plot(x, positions, "o", color=BLUE, markersize=4, label=steps.name)
    ax.set_xscale("log" if log else "linear")
    if log:
        label_log_axis(ax)
    _paper(ax, levels, heights)
    return finish(ax, "Probability plot", "value", "probability of failure")


def ttt(
    data: Any,
    *,
    censored: Any = None,
    failed: Any = None,
    counts: Any = None,
    entry: Any = None,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw the scaled total time on test, which shows the hazard's shape without a model.

    The curve follows the diagonal for a constant hazard. It is concave for an increasing one and
    convex for a decreasing one. With censoring, both axes come from the Kaplan-Meier estimate,
    up to the last failure.

    Parameters
    ----------
    data : array_like, Observations or scipy.stats.CensoredData
        One column of lifetimes.
    censored, failed, counts, entry : array_like, optional
        Further columns, as in `Observations`: which values are right-censored, or which are
        failures; the units in each row; and the ages at which they came under observation.
    nan_policy : {"raise", "omit"}
        "omit" drops the rows in which anything is NaN, None, ``pd.NA`` or masked.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> ls.plot.ttt(ls.datasets.air_conditioning()).get_title()
    'Total time on test'
    """
    columns = {"censored": censored, "failed": failed, "counts": counts, "entry": entry}
    sample = read_sample(data, nan_policy=nan_policy, **columns)
    if sample.points.min() < 0:
        raise ValueError(f"data holds {sample.points.min():g}; lifetimes cannot be negative.")
    steps = staircase(sample)
    origin = max(sample.window[0].min(), 0)
    if not np.any(steps.x > origin):
        raise ValueError(
            "data holds no failure after time 0, so there is no time on test to scale."
        )
    share, tested = _time_on_test(steps, origin)
    ax = axes(ax)
    ax.plot(share, tested, color=BLUE, marker="o" if share.size < 60 else "", ms=3, label="data")
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", label="constant hazard")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return finish(ax, "Total time on test", "fraction of the failures", "scaled time on test")


def _time_on_test(steps: Staircase, origin: float) -> tuple[Array, Array]:
    cdf = np.append(0, steps.cdf)
    tested = np.append(0, np.cumsum(np.diff(steps.x, prepend=origin) * (1 - cdf[:-1])))
    return cdf / cdf[-1], tested / tested[-1]


def _read_fit(result: Any) -> Source[Any]:
    if not isinstance(result, Source):
        raise TypeError(
            f"result is {kind_of(result)}, not a fit. Pass a fit, a comparison, a "
            "posterior or a system built from these. For a survival curve, use ls.plot.fit."
        )
    return result


def _view(sample: Sample, discrete: bool) -> Extent:
    """All of the data, on a log scale if a few large values would squeeze the rest."""
    marks = sample.quantiles([0, 0.25, 0.5, 0.75, 1])
    if marks[0] > 0 and marks[-1] > 30 * marks[2] and not discrete:
        return Extent(marks[0] / 1.2, marks[-1] * 1.2, True)
    view = Extent.around(marks[np.newaxis], reach=30)
    return Extent(marks[0], marks[-1], not discrete) if view.log else view


def _histogram(ax: Axes, sample: Sample, view: Extent, discrete: bool) -> Array:
    values, counts = sample.lower, sample.weights
    shown = (values >= view.low) & (values <= view.high)
    inside = values[shown]
    bins = np.histogram_bin_edges(np.log(inside) if view.log else inside, "auto").size
    edges = view.grid(min(max(bins, 9), 61))
    if discrete:
        width = np.ceil((view.high - view.low + 1) / 60)
        edges = np.arange(np.floor(view.low) - 0.5, view.high + width, width)
    heights = np.histogram(values, edges, weights=counts)[0] / np.diff(edges) / sample.n
    left_out = int(counts[~shown].sum())
    label = f"data ({left_out} beyond the axis)" if left_out else "data"
    ax.bar(edges[:-1], heights, np.diff(edges), align="edge", fc=PALE, ec="white", label=label)
    return heights


def _paper(ax: Axes, levels: Array, heights: Array) -> None:
    """Scale the y axis so that each level lies at its height, with ticks that do not collide."""

    def forward(p: Any) -> Any:
        return np.interp(p, levels, heights)

    ax.set_yscale("function", functions=(forward, lambda y: np.interp(y, heights, levels)))
    ticks: list[float] = []
    for tick in _TICKS:
        gaps = np.abs(forward(ticks) - forward(tick))
        if levels[0] < tick < levels[-1] and np.all(gaps > 0.06 * np.ptp(heights)):
            ticks.append(tick)
    ax.set_yticks(sorted(ticks), [f"{tick:g}" for tick in sorted(ticks)])
    ax.set_ylim(levels[0], levels[-1])
