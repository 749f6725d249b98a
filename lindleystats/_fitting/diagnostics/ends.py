"""Whether a fit estimates the ends of its support, which the usual theory assumes are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.optimize.problem import Optimum
from ..._data.rows.sample import Sample
from ..models.model import Model
from .collapse import TOUCHING

# A cliff is an abrupt fall of the density just above the largest value. Lengths are in units of the
# distance from the median to that value.
_CLIFF_WIDTH = 0.25  # the length of the fall; few observations may lie this close below the largest
_CLIFF_HEIGHT = 0.25  # the least density at the largest value; a uniform one has 0.5
# The least factor by which the cumulative hazard grows over that length; a Weibull's is about 2.
_CLIFF_FALL = 8.0
_FEW = 10


@dataclass(frozen=True)
class Ends:
    """The arrays have an entry for each of the `Model.ends`."""

    model: Model
    sample: Sample
    optimum: Optimum

    @cached_property
    @np.errstate(all="ignore")
    def estimated(self) -> np.ndarray:
        return self.model.moving_ends(self.optimum.values)

    @cached_property
    @np.errstate(all="ignore")
    def on_the_data(self) -> np.ndarray:
        """Which were estimated as the smallest or the largest value."""
        if not self.optimum.irregular or self.model.discrete:
            return np.zeros(2 * len(self.model.margins), bool)
        extremes = np.array([rows.extremes for _, rows in self.model.by_margin(self.sample)])
        gaps = np.abs(self.model.ends(self.optimum.values).reshape(-1, 2) - extremes)
        return np.ravel(gaps <= TOUCHING * np.ptp(extremes, axis=1, keepdims=True)) & self.estimated

    @cached_property
    @np.errstate(all="ignore")
    def abrupt(self) -> bool:
        """Whether the density falls abruptly to near zero just above the few largest values.

        Such a maximum lies next to a spike of the likelihood. It overfits those few values, and
        gives a new observation almost no chance of exceeding them.
        """
        if all(len(margin.reported) < 3 for margin in self.model.margins):
            return False
        margins = zip(self.model.by_margin(self.sample), self.on_the_data[1::2])
        return any(self._has_a_cliff(*margin) for margin, on_the_data in margins if not on_the_data)

    def _has_a_cliff(self, margin: Model, sample: Sample) -> bool:
        if len(margin.reported) < 3 or margin.discrete:
            return False
        variable, last = margin.variable(self.optimum.values), sample.extremes[1]
        reach = last - variable.quantile(np.array([0.5]))[0]
        x = last + np.array([0, _CLIFF_WIDTH * reach])
        here, beyond = -variable.log_tail(x, upper=True)
        few = sample.weights[sample.points > last - _CLIFF_WIDTH * reach].sum() < _FEW
        tall = variable.pdf(x)[0] * reach > _CLIFF_HEIGHT
        return bool(reach > 0 and few and tall and beyond > _CLIFF_FALL * max(here, 1))
