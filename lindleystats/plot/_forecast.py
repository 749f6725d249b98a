"""A forecast of failures, with its band."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._uncertainty.estimates.forecast import Forecast
from ._bands import shade
from ._canvas import BLUE, Axes, axes, finish
from ._given import kind_of


def forecast(result: Any, *, confidence_level: float | None = 0.95, ax: Axes | None = None) -> Axes:
    """Draw the expected number of failures against the horizon, with prediction limits.

    Parameters
    ----------
    result : Forecast
        From a source's ``forecast``, with as many horizons as the curve should have.
    confidence_level : float or None
        That of the pointwise band. None leaves the band out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lindleystats as ls
    >>> fit = ls.fit(ls.lindley, ls.datasets.repair_times())
    >>> ls.plot.forecast(fit.forecast([1, 2, 3], ages=0, counts=50)).get_ylabel()
    'failures'
    """
    if not isinstance(result, Forecast):
        raise TypeError(
            f"result is {kind_of(result)}; pass that of source.forecast(horizons, ages)."
        )
    # The curve starts now, when some new units may already be dead on arrival.
    ax, horizons = axes(ax), np.union1d(0, result._horizons)
    result = replace(result, _horizons=horizons)
    ax.plot(horizons, result.expected, color=BLUE, label="expected")
    if confidence_level is not None:
        low, high = map(np.asarray, result.prediction_interval(confidence_level))
        shade(ax, horizons, low, high, f"{100 * confidence_level:g}% prediction band", BLUE, None)
    return finish(
        ax, f"Forecast for {result._counts.sum():,.0f} units", "time from now", "failures"
    )
