"""``ls.plot.probability``."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from .._numerics.logarithms import TINY
from .._sources.source import Source
from .._typing import Array, Distribution
from .._variables.predictive import unchecked
from .._variables.reading import read
from ..data._sample import Sample
from ..fitting._comparison import Comparison
from ..fitting._regression import RegressionFit
from ._bands import draw_band, draw_quantile_band
from ._canvas import BLUE, VERMILLION, Axes, axes, axis_name, finish, label_log_axis, style
from ._empirical import MARKERS, mark_lots, staircase_for
from ._given import read_source, typical
from ._regression import conditions_of_use

# The first that fit are labelled.
_TICKS = [0.5, 0.9, 0.1, 0.99, 0.01, 0.999, *10.0 ** -np.arange(3, 16)]
_TICKS += [0.7, 0.3, 0.95, 0.8, 0.05, 0.2, *np.outer(10.0 ** -np.arange(2, 16), [2, 0.5]).ravel()]
_PAPERS = {
    "weibull_min": ("Weibull", stats.gumbel_l.ppf),
    "lognorm": ("Lognormal", special.ndtri),
    "norm": ("Normal", special.ndtri),
    "logistic": ("Logistic", special.logit),
}
_MARGINS = np.array([-0.7, 0.7])  # in log-odds, beyond the first and the last point
_LEAST_TOP = 0.2  # so that B10 can be read off, however few units have failed
_MOST_CONDITIONS = 12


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


class _Paper:
    """Axes with room for some points, on which the members of a family are lines.

    A mixture, a system or a population that partly never fails has no such paper. It goes on
    Weibull or normal paper, where its bends can be read.
    """

    def __init__(self, source: Source[Any], points: Sequence[_Points]) -> None:
        _, x, positions = (np.hstack(column) for column in zip(*points))
        if not x.size:
            raise ValueError("No observation has a plotting position; use ls.plot.fit.")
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
            words, scale = _PAPERS[name]
            self.title, self.heights = f"{words} probability plot", scale(self.levels)
        else:
            self.title, line = "Probability plot", source.dist.ppf(self.levels)
            self.heights = np.log(line.clip(TINY)) if self.log else line

    def draw_line(self, ax: Axes, dist: Distribution, **options: Any) -> Array:
        """Return the distinct ages along it."""
        line = dist.ppf(self.levels)
        shown = np.isfinite(line) & ((line > 0) | (not self.log))
        ax.plot(line[shown], self.levels[shown], **options)
        return np.unique(line[shown])

    def finish(self, ax: Axes, sample: Sample | None) -> Axes:
        levels, heights = self.levels, self.heights

        def forward(p: Any) -> Any:
            return np.interp(p, levels, heights)

        ax.set_xscale("log" if self.log else "linear")
        if self.log:
            label_log_axis(ax)
        ax.set_yscale("function", functions=(forward, lambda y: np.interp(y, heights, levels)))
        ticks: list[float] = []
        for tick in _TICKS:
            gaps = np.abs(forward(ticks) - forward(tick))
            if levels[0] < tick < levels[-1] and np.all(gaps > 0.06 * np.ptp(heights)):
                ticks.append(tick)
        ax.set_yticks(sorted(ticks), [f"{tick:g}" for tick in sorted(ticks)])
        ax.set_ylim(levels[0], levels[-1])
        return finish(ax, self.title, axis_name([sample]), "probability of failure")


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
    Each lot of a single sample has a marker of its own.

    Parameters
    ----------
    result : source, Comparison or RegressionFit
        Of a comparison, the best fit is drawn. A regression has points and a line for each test
        condition. If there are more than 12, its units are all moved to the conditions of use.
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
    if isinstance(result, RegressionFit):
        use = conditions_of_use(result, dict(at or {}))
        if len(result._rows.parts) <= _MOST_CONDITIONS:
            return _by_condition(result, use, bool(at), confidence_level, ax)
        return _alone(result._at(use), confidence_level, ax, ", moved there")
    if at is not None:
        raise ValueError("at gives a regression's conditions of use; leave it out for other fits.")
    source = result.best if isinstance(result, Comparison) else read_source(result)
    return _alone(source, confidence_level, ax)


def _alone(source: Source[Any], level: float | None, ax: Axes | None, remark: str = "") -> Axes:
    sample, dist = source._sample, source.dist
    points = _Points.of(sample or typical(read(dist, "result")), dist)
    paper, ax = _Paper(source, [points]), axes(ax)
    ages = paper.draw_line(ax, dist, color=VERMILLION, label=source._recipe.label)
    draw_band(ax, source, "cdf", ages, level, VERMILLION)
    if sample and sample.lot is not None:
        mark_lots(ax, sample, points.x, points.positions, points.name + remark)
    elif sample:
        ax.plot(*points[1:], "o", color=BLUE, markersize=4, label=points.name + remark)
    return paper.finish(ax, sample)


def _by_condition(
    model: RegressionFit, held: list[float], with_use: bool, level: float | None, ax: Axes | None
) -> Axes:
    """The conditions of use set the paper, whether or not they are drawn."""
    settings = np.transpose([each.values for each in model._covariates])
    dists = [model._at(codes).dist for codes in settings]
    every = list(map(_Points.of, model._rows.parts, dists))
    use = model._at(held)
    paper, ax = _Paper(use, every), axes(ax)
    for i, (codes, dist, points) in enumerate(zip(settings, dists, every)):
        colour, label = style(i)["color"], model._text(codes)
        line = {} if points.x.size else {"label": f"{label}: no failures", "linestyle": ":"}
        paper.draw_line(ax, dist, color=colour, linewidth=1, **line)
        if points.x.size:
            ax.plot(*points[1:], MARKERS[i % len(MARKERS)], color=colour, ms=4, label=label)
    if with_use:
        paper.draw_line(ax, use.dist, color="black", label=f"use: {model._text(held)}")
        draw_quantile_band(ax, use, paper.levels, level, "black")
    paper.finish(ax, model._rows)
    # The lines cross the whole plot, so a legend inside it would hide some points.
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax
