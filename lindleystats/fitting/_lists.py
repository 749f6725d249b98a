"""The lists of families that ``ls.compare`` knows by name."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from .. import families as catalogue
from .._arguments import check_choice
from .._typing import Distribution
from ..data._sample import Sample


class Held(NamedTuple):
    """A family with some shapes held, and with a scale to estimate in their place."""

    family: Distribution
    fixed: Mapping[str, float]

    @property
    def name(self) -> str:
        return str(self.family.name)


# The study in docs/coverage.md chose these. Without the Gompertz, bounds from light-tailed data
# miss too often, and without the inverse Weibull so do bounds in a heavy upper tail. The power
# Lindley has a lower tail that is heavier than its bulk suggests, which guards small samples.
_STANDARD = (
    stats.weibull_min,
    stats.lognorm,
    stats.gamma,
    stats.fisk,
    stats.invweibull,
    stats.gompertz,
    Held(catalogue.power_lindley, {"theta": 0.1}),
)
_STANDARD_ON_THE_LINE = stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r
_BASELINES = {
    "continuous": (stats.expon, stats.gamma, stats.weibull_min, stats.lognorm),
    "discrete": (stats.poisson, stats.nbinom),
}


def named_list(name: str, sample: Sample) -> list[Distribution]:
    """The families of a list that suit this sample."""
    check_choice("families, if not a list of families,", name, ["standard", *_BASELINES])
    if name == "standard":
        # A bound of 0 or -inf below a row does not say that its value can be 0 or less.
        below_zero = (sample.upper <= 0) | (np.isfinite(sample.lower) & (sample.lower < 0))
        return list(_STANDARD_ON_THE_LINE if below_zero.any() else _STANDARD)
    ours = [getattr(catalogue, each) for each in catalogue.__all__]
    ours.remove(catalogue.generalized_gamma)
    if not 0 < sample.points.min() <= sample.points.max() < 1:
        ours.remove(catalogue.unit_lindley)
    base = stats.rv_discrete if name == "discrete" else stats.rv_continuous
    return [*_BASELINES[name], *(family for family in ours if isinstance(family, base))]
