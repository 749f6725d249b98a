"""Probability paper, as a matplotlib scale. It is imported only when a plot needs it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import scale, ticker
from scipy import interpolate, special

from .._core.aliases import Array

# The probabilities that the paper has a place for. Others, such as 0 and 1, lie on its ends.
_ENDS = 1e-300, 1 - 2.0**-53
# Their log-odds, closest together in the middle.
_FIRST, _LAST = np.arcsinh(special.logit(_ENDS))
_NODES = np.sinh(np.linspace(_FIRST, _LAST, 600))
_FAR = 1e100  # a height that no picture reaches, and whose square does not overflow

# The first that fit are labelled.
_TICKS = [0.5, 0.9, 0.1, 0.99, 0.01, 0.999, *10.0 ** -np.arange(3, 301)]
_TICKS += [*(1 - 10.0 ** -np.arange(4, 16)), 0.7, 0.3, 0.95, 0.8, 0.05, 0.2]
_TICKS += [*np.outer(10.0 ** -np.arange(2, 16), [2, 0.5]).ravel()]
_GAP = 0.06  # between two ticks, as a share of the axis


class PaperScale(scale.FuncScale):
    """Puts each probability at the height that a function of its log-odds gives.

    It keeps a table, and not the function, which may be too slow to call at every redraw, or
    impossible to pickle.
    """

    name = "probability"

    def __init__(self, height: Callable[[Array], Array]) -> None:
        table = _Heights(height)
        super().__init__(None, (table.forward, table.inverse))

    def set_default_locators_and_formatters(self, axis: Any) -> None:
        axis.set_major_locator(_Locator())
        axis.set_major_formatter(ticker.FormatStrFormatter("%.15g"))
        axis.set_minor_locator(ticker.NullLocator())

    def limit_range_for_scale(self, vmin: float, vmax: float, minpos: float) -> tuple[float, float]:
        """A limit of 0 or 1 is infinitely far off, so it is taken to mean the least one drawn."""
        least = min(minpos, 1e-3)
        return least if vmin <= 0 else vmin, 1 - least if vmax >= 1 else vmax


class _Heights:
    def __init__(self, height: Callable[[Array], Array]) -> None:
        heights = height(_NODES)
        # Far out, a quantile overflows or stops changing. From there the paper goes straight on.
        heights = np.where(np.abs(heights) < _FAR, heights, np.nan)
        runs = np.append(0, np.cumsum(~(np.diff(heights) > 0)))
        kept = runs == runs[_NODES.searchsorted(0)]
        heights = interpolate.make_interp_spline(_NODES[kept], heights[kept], k=1)(_NODES)
        self._height = interpolate.PchipInterpolator(_NODES, heights)
        heights, distinct = np.unique(heights, return_index=True)
        self._log_odds = interpolate.PchipInterpolator(heights, _NODES[distinct])

    def forward(self, p: Any) -> Array:
        return self._height(special.logit(np.clip(p, *_ENDS)))

    def inverse(self, height: Any) -> Array:
        return special.expit(self._log_odds(np.clip(height, *self._log_odds.x[[0, -1]])))


class _Locator(ticker.Locator):
    axis: Any

    def __call__(self) -> list[float]:
        low, high = sorted(self.axis.get_view_interval())
        ticks = [tick for tick in _TICKS if low <= tick <= high]
        if len(ticks) < 3:  # the view is narrower than the gaps between the usual ticks
            ticks = [t for t in ticker.AutoLocator().tick_values(low, high) if low <= t <= high]
        bottom, top, *heights = self.axis.get_transform().transform(np.array([low, high, *ticks]))
        shown: dict[float, float] = {}
        for tick, height in zip(ticks, heights):
            if all(abs(height - other) > _GAP * (top - bottom) for other in shown.values()):
                shown[tick] = height
        return sorted(shown)
