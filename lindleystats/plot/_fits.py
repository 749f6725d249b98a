"""Plots of data, and of fits against their data."""

from typing import Any

import numpy as np

from .._analyses.choice.comparison import Comparison
from .._analyses.fits.result import FitResult
from .._core.aliases import Array
from .._core.arguments import check_choice, read_count
from .._data.curves.survival import SurvivalCurve
from .._data.observations import read_sample
from .._data.rows.sample import Sample
from .._distributions.variables.predictive import unchecked
from .._distributions.variables.reading import read
from ._bands import band_label, draw_band, shade
from ._canvas import BLUE, GREY, PALE, Axes, Extent, axes, axis_name, finish, label_of, style
from ._empirical import Staircase, staircase, staircase_for
from ._given import read_source, typical

_CURVES = {"cdf": ("cdf", "probability of failure"), "survival": ("sf", "probability of survival")}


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
    fits = list(map(read_source, result[:count] if isinstance(result, Comparison) else [result]))
    sample, variable = fits[0]._sample, read(fits[0].dist, "result")
    discrete = variable.discrete
    if kind == "auto":
        kind = "density" if sample and sample.complete else "survival"
    if kind == "density" and sample and not sample.complete:
        raise ValueError(
            'Censored or truncated data have no histogram; use kind="survival" or kind="cdf".'
        )
    ax, view = axes(ax), _view(sample or typical(variable), discrete)
    x = np.unique(np.round(view.grid())) if discrete else view.grid()
    if kind == "density":
        method, ylabel = ("pmf", "probability") if discrete else ("pdf", "density")
        heights = (
            _histogram(ax, sample, view, discrete)
            if sample
            else variable.pdf(typical(variable).lower)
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
        ax.plot(x, y, label=label_of(label), **style(index), **options)
    draw_band(ax, fits[0], kind, x, confidence_level, style(0)["color"])
    view.apply(ax, margin=0.03 if discrete else 0)
    if kind == "density" and view.log:
        ax.set(yscale="log", ylim=(heights[heights > 0].min() / 5, heights.max() * 5))
    elif kind == "density":
        # A density that is unbounded at 0 must not flatten the rest.
        peak = min(max(np.max(y[np.isfinite(y)]) for y in curves), 2 * heights.max())
        ax.set_ylim(0, 1.08 * max(peak, heights.max()))
    title = f"Fitted to {sample.describe()}" if sample else "A system of fitted parts"
    return finish(ax, title, axis_name([sample]), ylabel)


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
    view = view._replace(low=0.0) if view.low > 0 and not view.log else view
    ends = _steps(ax, staircase(sample), sample, view, kind)
    if level is not None:
        x = np.union1d(ends, np.unique(sample.lower[np.isfinite(sample.lower)]))
        # Beyond the last age the data allow anything, which would set the scale of the axis.
        low, high = curve.confidence_interval(np.nextafter(x, np.inf).clip(max=x[-1]), level)
        low, high = (1 - high, 1 - low) if kind == "cdf" else (low, high)
        shade(ax, x, low, high, band_label(level, ()), BLUE, "post")
    view.apply(ax, margin=0.02)
    title = f"Model-free, from {sample.describe()}"
    return finish(ax, title, axis_name([sample]), _CURVES[kind][1])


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
