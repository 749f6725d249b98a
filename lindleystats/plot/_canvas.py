"""Axes, colours, and the choice of limits and scales."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.aliases import Array
from .._data.rows.sample import Sample

Axes: TypeAlias = Any

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILLION, ORANGE = "#0072B2", "#D55E00", "#E69F00"
_PALETTE = (BLUE, VERMILLION, "#009E73", ORANGE, "#CC79A7", "#56B4E9")
GREY, PALE = "#444444", "#CCCCCC"
_DASHES = ("-", "--", "-.", ":")


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with `pip install matplotlib`, or install "
            "lindleystats with its `plot` extra: lindleystats[plot]."
        ) from error
    return pyplot.subplots(layout="constrained")[1]


def style(index: int) -> dict[str, str]:
    """The dashes vary too, so that a grey print can be read."""
    return {"color": _PALETTE[index % len(_PALETTE)], "linestyle": _DASHES[index % len(_DASHES)]}


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> Axes:
    for text in ax.set_title(title), ax.set_xlabel(xlabel), ax.set_ylabel(ylabel):
        as_written(text)
    ax.grid(color=PALE, linewidth=0.5, alpha=0.6)
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        draw_legend(ax)
    return ax


def axis_name(samples: Iterable[Sample | None], otherwise: str = "value") -> str:
    """What the user calls the columns from which these samples came."""
    names = dict.fromkeys(sample.name for sample in samples if sample and sample.name)
    return ", ".join(names) or otherwise


def label_log_axis(ax: Axes, side: str = "x") -> None:
    """Within a decade or two matplotlib labels every minor tick, as a power, and they collide."""
    from matplotlib import ticker

    axis = getattr(ax, f"{side}axis")
    low, high = axis.get_view_interval()
    if high < 100 * low:
        steps = (1, 2, 5) if high > 4 * low else (1, 1.5, 2, 3, 5, 7)
        # Less than an octave may hold none of those steps.
        axis.set_major_locator(
            ticker.LogLocator(subs=steps) if high > 2.5 * low else ticker.AutoLocator()
        )
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


class Extent(NamedTuple):
    """The part of the x axis to show."""

    low: float
    high: float
    log: bool

    @classmethod
    def around(cls, marks: Array, reach: float = 3.5) -> "Extent":
        """Hold several distributions, each a row of its low end, quartiles and high end.

        A heavy tail is cut at `reach` interquartile ranges, unless a log scale can show it.
        """
        low, first, median, third, high = marks.T
        if low.min() > 0 and (median.max() > 30 * median.min() or np.any(third > 6 * median)):
            return cls(np.maximum(low, first / 100).min(), high.max(), True)
        fence = np.where(third > first, reach * (third - first), np.inf)
        start, stop = np.maximum(low, first - fence).min(), np.minimum(high, third + fence).max()
        if start == stop:
            start, stop = start - 1, stop + 1
        return cls(0.0 if 0 < start < stop / 10 else start, stop, False)

    def grid(self, size: int = 600) -> Array:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, size)

    def apply(self, ax: Axes, margin: float = 0.0) -> None:
        ax.set_xscale("log" if self.log else "linear")
        ends = np.log([self.low, self.high]) if self.log else np.array([self.low, self.high])
        ends = ends + margin * np.ptp(ends) * np.array([-1, 1])
        ax.set_xlim(*(np.exp(ends) if self.log else ends))
        if self.log:
            label_log_axis(ax)


def probability_text(value: float, complement: float) -> str:
    """Four digits of whichever is small, so that R near 1 does not print as 1."""
    if complement == 0 or complement > 1e-4:
        return f"{value:.4g}" if complement > 0.01 else f"{value:.6g}"
    return f"1 - {complement:.3g}"


_MARK = "\N{ZERO WIDTH SPACE}"


def as_written(text: Any) -> None:
    """For a matplotlib ``Text``. Any without a dollar stay ready for a user's own mathematics."""
    if "$" in text.get_text():
        text.set(parse_math=False, usetex=False)


def label_of(text: str) -> str:
    """The label to give an artist. It holds in a legend that the user makes later, too."""
    return _MARK + text.replace("$", r"\$") if "$" in text or text.startswith("_") else text


def draw_legend(ax: Any, **placement: Any) -> None:
    """The labels of the user's own artists keep their mathematics."""
    for text in ax.legend(fontsize="small", **placement).get_texts():
        if (label := text.get_text()).startswith(_MARK):  # which not every font has
            text.set_text(label.removeprefix(_MARK).replace(r"\$", "$"))
            as_written(text)


def name_ticks(ax: Any, side: str, names: list[str]) -> None:
    """Put the names at 0, 1, 2, ... on the side "x" or "y", and on any axes that share it."""
    getattr(ax, f"set_{side}ticks")(range(len(names)), names)
    for sibling in getattr(ax, f"get_shared_{side}_axes")().get_siblings(ax):
        for text in getattr(sibling, f"get_{side}ticklabels")():
            as_written(text)
