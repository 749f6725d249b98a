"""``ls.plot.probability``."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._analyses.choice.comparison import Comparison
from .._analyses.fits.grouped import GroupedFits
from .._analyses.regression.result import RegressionFit
from .._analyses.regression.sets import ConditionSet
from .._core.aliases import Array, Distribution
from .._core.warnings import AccuracyWarning, warn
from .._data.rows.sample import Sample
from .._distributions.variables.predictive import unchecked
from .._distributions.variables.reading import read
from .._distributions.variables.variable import Variable
from .._uncertainty.limits.refusal import NoLimit
from .._uncertainty.sources.source import Source
from ._bands import draw_band, draw_quantile_band
from ._canvas import (
    BLUE,
    VERMILLION,
    Axes,
    axes,
    axis_name,
    draw_legend,
    finish,
    label_log_axis,
    label_of,
    style,
)
from ._conditions import conditions_of_use
from ._empirical import MARKERS, mark_lots, staircase_for
from ._given import data_of, read_source, typical
from ._life_curves import source_at

# Each paper's name, and the height on it of a probability with given log-odds.
_PAPERS: dict[str, tuple[str, Callable[[Array], Array]]] = {
    "weibull_min": ("Weibull", lambda z: np.log(-special.log_expit(-z))),
    "lognorm": ("Lognormal", lambda z: special.ndtri_exp(special.log_expit(z))),
    "norm": ("Normal", lambda z: special.ndtri_exp(special.log_expit(z))),
    "logistic": ("Logistic", lambda z: z),
}
_MARGINS = np.array([-0.7, 0.7])  # in log-odds, beyond the first and the last point
_LEAST_TOP = 0.2  # so that B10 can be read off, however few units have failed
_MOST_CONDITIONS, _MOST_BANDS, _MOST_GROUPS = 12, 4, 1000


class _Points(NamedTuple):
    name: str
    x: Array
    positions: Array

    @classmethod
    def of(cls, sample: Sample, dist: Distribution) -> "_Points":
        if not sample.n_failures:
            return cls("", np.zeros(0), np.zeros(0))
        steps = staircase_for(sample, dist)
        positions = steps.cdf if hasattr(dist, "pmf") else steps.positions
        # A far smaller step than one unit's is what Turnbull's iteration has left of no step.
        shown = (positions > 0.01 / sample.n) & (positions < 1 - 1e-9)
        return cls(steps.name, steps.x[shown], positions[shown])


def _family_name(source: Source[Any]) -> str:
    """The family that was fitted, if only one was. With lots or priors, ``dist`` is not of it."""
    model = getattr(source._recipe, "model", None)
    return getattr(getattr(getattr(model, "own", model), "family", None), "name", "")


@np.errstate(all="ignore")
def _own_height(variable: Variable, log: bool, log_odds: Array) -> Array:
    """On a distribution's own paper, the height of a probability is its quantile."""
    chances, upper = special.expit(-np.abs(log_odds)), log_odds > 0
    x = np.append(variable.quantile(chances[~upper]), variable.quantile(chances[upper], True))
    return np.log(x) if log else x


class _Paper:
    """Axes with room for some points, on which the members of a family are lines.

    A mixture, a system or a population that partly never fails has no such paper. It goes on
    Weibull or normal paper, where its bends can be read.
    """

    def __init__(self, source: Source[Any], points: Sequence[_Points], ax: Axes | None) -> None:
        _, x, positions = (np.hstack(column) for column in zip(*points))
        if not x.size:
            raise ValueError("No observation has a plotting position; use ls.plot.fit.")
        self.ax = ax = axes(ax)
        variable, name = read(source.dist, "result"), _family_name(source)
        first, last = special.logit([positions.min(), positions.max()]) + _MARGINS
        last = last if variable.defective else max(last, special.logit(_LEAST_TOP))
        self.levels = special.expit(np.linspace(first, last, 400))
        lives = variable.support()[0] >= 0 or name in ("weibull_min", "lognorm")
        self.log = bool(lives and x.min() > 0 and not variable.discrete)
        if variable.discrete:
            name = "logistic"
        elif name not in _PAPERS and (variable.family is None or variable.defective):
            name = "weibull_min" if self.log else "norm"
        if name in _PAPERS:
            words, self.height = _PAPERS[name]
            self.title = f"{words} probability plot"
        else:
            self.title, self.height = "Probability plot", partial(_own_height, variable, self.log)
        # A later sample goes on the paper that is there, so that the earlier lines stay straight.
        self.drawn = len(ax.lines) if ax.get_yscale() == "probability" else 0
        self.is_new = not self.drawn or (ax.get_xscale() == "log" and x.min() <= 0)
        if not self.is_new:
            self.title, self.log = ax.get_title(), ax.get_xscale() == "log"

    def draw_line(self, dist: Distribution, **options: Any) -> Array:
        """Return the distinct ages along it."""
        line = dist.ppf(self.levels)
        shown = np.isfinite(line) & ((line > 0) | (not self.log))
        self.ax.plot(line[shown], self.levels[shown], **options)
        return np.unique(line[shown])

    def finish(self, sample: Sample | None) -> Axes:
        from ._paper import PaperScale

        ax, limits = self.ax, self.levels[[0, -1]]
        if ax.get_yscale() == "probability":
            limits = np.append(limits, ax.get_ylim())
        ax.set_xscale("log" if self.log else "linear")
        if self.is_new:
            ax.set_yscale(PaperScale(self.height))
        if self.log:
            label_log_axis(ax)
        ax.set_ylim(limits.min(), limits.max())
        earlier = ax.get_xlabel().split(", ") if self.drawn else []
        names = dict.fromkeys([*earlier, *axis_name([sample]).split(", ")])
        xlabel = ", ".join(name for name in names if name != "value") or "value"
        return finish(ax, self.title, xlabel, "probability of failure")


@unchecked()
def probability(
    result: Any,
    *,
    at: Mapping[str, Any] | None = None,
    confidence_level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw the data and the fit on the fitted family's probability paper.

    That is Weibull paper for a Weibull, and so on; the fit is a line there, unless it has a
    threshold. Mixtures, averages and systems go on Weibull paper, or normal paper if they can be
    negative, and counts on logistic paper. The axis of a life is logarithmic. Censored data are
    placed by the Kaplan-Meier estimate, or by Turnbull's if some are left- or interval-censored.
    Each lot of a single sample has a marker of its own. Axes that already hold a probability plot
    keep its paper.

    Parameters
    ----------
    result : source, Comparison, GroupedFits, ConditionSet or RegressionFit
        Of a comparison, the best fit is drawn. A regression has points and a line for each test
        condition. If there are more than 12, its units are all moved to the conditions of use.
        Fits by group have points and a line for each, and a band too if there are at most 4. More
        than 12 groups share one colour, and more than 1,000 are refused.
    at : dict, optional
        A regression's conditions of use, which get a line and the band. A covariate that is left
        out is held at its median, or its commonest level.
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
    if isinstance(result, Comparison):
        result = result.best
    if isinstance(result, RegressionFit):
        use = conditions_of_use(result, dict(at or {}))
        if len(result._rows.parts) <= _MOST_CONDITIONS:
            return _by_condition(result, use, bool(at), confidence_level, ax)
        return _alone(result._at(use), confidence_level, ax, ", moved there")
    if at is not None:
        raise ValueError("at gives a regression's conditions of use; leave it out for other fits.")
    if isinstance(result, GroupedFits | ConditionSet):
        return _by_group(result, confidence_level, ax)
    return _alone(read_source(result), confidence_level, ax)


def _alone(source: Source[Any], level: float | None, ax: Axes | None, remark: str = "") -> Axes:
    sample, dist = source._sample, source.dist
    points = _Points.of(sample or typical(read(dist, "result")), dist)
    paper = _Paper(source, [points], ax)
    # Each earlier sample has a line and points. A later one gets the next colour for both.
    ax, earlier = paper.ax, (paper.drawn + 1) // 2
    line, dots = [style(earlier + 1)["color"]] * 2 if earlier else (VERMILLION, BLUE)
    ages = paper.draw_line(dist, color=line, label=label_of(source._recipe.label))
    draw_band(ax, source, "cdf", ages, level, line)
    if sample and sample.lot is not None:
        mark_lots(ax, sample, points.x, points.positions, points.name + remark)
    elif sample:
        marker = MARKERS[earlier % len(MARKERS)]
        ax.plot(*points[1:], marker, color=dots, markersize=4, label=points.name + remark)
    return paper.finish(sample)


def _by_group(groups: GroupedFits | ConditionSet, level: float | None, ax: Axes | None) -> Axes:
    if len(groups) > _MOST_GROUPS:
        raise ValueError(
            f"result has {len(groups):,} groups, but the limit of a plot is {_MOST_GROUPS:,}. Fit "
            "some of them, or plot one: fits[label]."
        )
    # Every condition of a regression would show the same units, moved there.
    (labels, fits), has_own_data = zip(*groups.items()), isinstance(groups, GroupedFits)
    samples = [data_of(fit) or typical(read(fit.dist, "result")) for fit in fits]
    every = [_Points.of(sample, fit.dist) for sample, fit in zip(samples, fits)]
    paper = _Paper(fits[0], every, ax)
    ax = paper.ax
    if len(fits) > _MOST_CONDITIONS:
        # One line with breaks is drawn far faster than a line for each group.
        levels = np.append(paper.levels[::8], np.nan)
        lines = np.hstack([fit.dist.ppf(levels) for fit in fits])
        faint = {"alpha": max(np.sqrt(_MOST_CONDITIONS / len(fits)) / 2, 0.25), "linewidth": 0.6}
        ax.plot(lines, np.tile(levels, len(fits)), c=VERMILLION, label=f"{len(fits)} fits", **faint)
        _, x, positions = (np.hstack(column) for column in zip(*every))
        if has_own_data:
            ax.plot(x, positions, ".", color=BLUE, markersize=2, label="failures", **faint)
        return paper.finish(data_of(fits[0]))
    for i, (label, fit, points) in enumerate(zip(labels, fits, every)):
        colour, marker = style(i)["color"], MARKERS[i % len(MARKERS)]
        if has_own_data:
            ages = paper.draw_line(fit.dist, color=colour, linewidth=1)
            ax.plot(*points[1:], marker, color=colour, markersize=4, label=label_of(str(label)))
        else:
            ages = paper.draw_line(fit.dist, label=label_of(fit._recipe.label), **style(i))
        try:
            draw_band(ax, fit, "cdf", ages, level if len(fits) <= _MOST_BANDS else None, colour)
        except NoLimit as refusal:
            warn(f"The group {label!r} has no band. {refusal}", AccuracyWarning)
    paper.finish(data_of(fits[0]))
    draw_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _by_condition(
    model: RegressionFit, held: list[float], with_use: bool, level: float | None, ax: Axes | None
) -> Axes:
    """The conditions of use set the paper, whether or not they are drawn."""
    settings = np.transpose([each.values for each in model._covariates])
    sources, use = [source_at(model, codes) for codes in settings], model._at(held)
    dists = [(each or use).dist for each in sources]
    separated = model._fitted.determined(model._model)
    every = list(map(_Points.of, model._rows.parts, dists))
    paper = _Paper(use, every, ax)
    ax = paper.ax
    for i, (codes, dist, points) in enumerate(zip(settings, dists, every)):
        colour, label = style(i)["color"], label_of(model._text(codes))
        line = {} if points.x.size else {"label": f"{label}: no failures", "linestyle": ":"}
        if (source := sources[i]) is None or (separated and source._part.determined is None):
            # The life there is endless, or runs off to wherever the fit happened to stop.
            ax.plot([], [], color=colour, linewidth=1, **line)
        else:
            paper.draw_line(dist, color=colour, linewidth=1, **line)
        if points.x.size:
            ax.plot(*points[1:], MARKERS[i % len(MARKERS)], color=colour, ms=4, label=label)
    if with_use:
        paper.draw_line(use.dist, color="black", label=label_of(f"use: {model._text(held)}"))
        draw_quantile_band(ax, use, paper.levels, level)
    paper.finish(model._rows)
    # The lines cross the whole plot, so a legend inside it would hide some points.
    draw_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
