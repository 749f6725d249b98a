"""Bars for the importance of a formula's inputs or a diagram's parts."""

import math
from typing import Any

from .._core.arguments import check_choice
from ._canvas import BLUE, Axes, axes, finish, name_ticks
from ._given import kind_of

_SHOWN = 20


def importance(table: Any, *, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a bar for each input of a formula or part of a diagram; at most the twenty largest.

    Parameters
    ----------
    table : result of ``importance``
    measure : str, optional
        For a diagram, which of its four measures to draw; by default "birnbaum".
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> from scipy import stats
    >>> margin = ls.formula(lambda R, S: R - S, {"R": stats.norm(30, 4), "S": stats.norm(10, 3)})
    >>> ls.plot.importance(margin.importance(0)).get_xlabel()
    'share'
    """
    if not (measures := getattr(table, "_measures", None)):
        raise TypeError(
            f"table is {kind_of(table)}; pass the result of importance(...) on a formula or a "
            "diagram."
        )
    check_choice("measure", measure := measure or measures[0], measures)
    rows = sorted(getattr(table, measure).items(), key=lambda row: row[1])[-_SHOWN:]
    ax, (names, values) = axes(ax), zip(*rows)
    # An infinite worth is drawn a little beyond the largest finite one.
    reach = 1.2 * max((value for value in values if value < math.inf), default=1)
    lengths = [value if value < math.inf else reach for value in values]
    bars = ax.barh(range(len(names)), lengths, color=BLUE)
    name_ticks(ax, "y", list(names))
    ax.bar_label(bars, [f"{value:.3g}" for value in values], padding=2)
    ax.margins(x=0.12)
    return finish(
        ax, table._title, measure.replace("_", " "), "input" if measure == "share" else "part"
    )
