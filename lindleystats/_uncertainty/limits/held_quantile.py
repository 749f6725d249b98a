"""Holding a quantile or a probability from lots at its true value, in the fits of resamples.

Either needs integrals, but both have the contour of a quantile, which a table gives quickly. That
moves with the location, so any point can be slid to the contour, and no penalty is needed.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.aliases import Array
from ..._fitting.lots.model import LotFamily
from ..._fitting.lots.new_unit import quick_quantile
from ..._fitting.lots.regression import LotRegression
from .chart import Chart, Height
from .quantity import Quantity

_TABLE_ERROR = 1e-4  # of a tabulated quantile, in standard deviations


class HeldQuantile(NamedTuple):
    """``miss`` takes values to their quantile less the truth's, where the effect is added."""

    chart: Chart
    model: LotFamily | LotRegression
    miss: Height
    unit: float  # about the standard deviation of a new unit there

    @classmethod
    def of(
        cls, quantity: Quantity, which: int, chart: Chart, truth: Array
    ) -> "HeldQuantile | None":
        whole, values = chart.product.fits[0].model, chart.product.decode(chart.coordinates(truth))
        if not isinstance(whole, LotFamily | LotRegression) or whole.location is None:
            return None
        if (held := quantity.as_quantile(which, values)) is None:
            return None
        model, chance = held
        if (quantile := quick_quantile(model.variable(values), chance, _TABLE_ERROR)) is None:
            return None
        rate, *_, ratio = whole.natural_from(0.0, values)
        centre: Any = quantile(model.variable(values))
        unit = np.hypot(1, ratio) / rate
        return cls(chart, whole, lambda own: quantile(model.variable(own)) - centre, unit)

    def level(self, values: Array) -> Array:
        """It rises with the quantity."""
        return self.miss(values) / self.unit

    def slid(self, u: Array) -> Array:
        """The points of the chart, moved to the contour by their location alone."""
        transform, place = self.chart.product.fits[0].likelihood.transform, self.model.location
        values, moved = transform.decode(self.chart.coordinates(u)), u.copy()
        self.model.relocate(values, -self.miss(values))
        moved[..., place] = transform.encode(values)[..., place]
        return moved
