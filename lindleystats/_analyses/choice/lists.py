"""The lists of families that ``ls.compare`` knows by name."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._core.aliases import Distribution
from ..._core.arguments import check_choice
from ..._data.rows.sample import Sample
from ..._distributions import families as catalogue
from ..._fitting.estimators.refusals import check_support
from ..._fitting.models.family import textbook_model
from ..._fitting.regression.conditional import ConditionalModel
from ..fits.result import Parametric


class Held(NamedTuple):
    """A family with some shapes held, and with a scale to estimate in their place."""

    family: Distribution
    fixed: Mapping[str, float]

    @property
    def name(self) -> str:
        return str(self.family.name)


class Guest(NamedTuple):
    """A family on the whole line that stands for a positive variable; see `welcome`."""

    family: Distribution

    @property
    def name(self) -> str:
        return str(self.family.name)


# The study in docs/coverage.md chose these. Without the Gompertz, bounds from light-tailed data
# miss too often, and without the inverse Weibull so do bounds in a heavy upper tail. The power
# Lindley has a lower tail that is heavier than its bulk suggests, which guards small samples.
# Without the logistic, bounds from symmetric strengths miss too often.
_STANDARD = (
    stats.weibull_min,
    stats.lognorm,
    stats.gamma,
    stats.fisk,
    stats.invweibull,
    stats.gompertz,
    Held(catalogue.power_lindley, {"theta": 0.1}),
    Guest(stats.norm),
    Guest(stats.logistic),
)
_STANDARD_ON_THE_LINE = stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r
# A guest has its full weight while its fit gives negative values less than the first probability,
# and none from the second on.
_SLIGHT, _TOO_MUCH = 1e-4, 1e-3
_BASELINES = {
    "continuous": (stats.expon, stats.gamma, stats.weibull_min, stats.lognorm),
    "discrete": (stats.poisson, stats.nbinom),
}


def named_list(name: str, sample: Sample, free: Sequence[str]) -> list[Distribution]:
    """The families of a list that suit this sample. ``free`` is as in `compare`."""
    check_choice("families, if not a list of families,", name, ["standard", *_BASELINES])
    if name == "standard":
        return _standard(sample, free)
    ours = [getattr(catalogue, each) for each in catalogue.__all__]
    ours.remove(catalogue.generalized_gamma)
    if not 0 < sample.points.min() <= sample.points.max() < 1:
        ours.remove(catalogue.unit_lindley)
    base = stats.rv_discrete if name == "discrete" else stats.rv_continuous
    return [*_BASELINES[name], *(family for family in ours if isinstance(family, base))]


@np.errstate(all="ignore")
def welcome(guest: Parametric) -> float:
    """The factor on a guest's weight. It falls by degrees, so that no limit jumps with the data."""
    model, values = guest._part.model, guest._fitted.values
    if isinstance(model, ConditionalModel):
        variable = model.at_settings(values, np.arange(len(model.matrix)))
    else:
        variable = guest._part.central
    log_negative = variable.log_tail(np.zeros(1), upper=False).max()
    return float(np.interp(log_negative, np.log([_SLIGHT, _TOO_MUCH]), [1, 0]))


def _standard(sample: Sample, free: Sequence[str]) -> list[Distribution]:
    # Only a negative number shows that values can be negative. An open end does not, and a 0 is
    # more often a life that was rounded.
    bounds = np.append(sample.lower, sample.upper)
    if (bounds[np.isfinite(bounds)] < 0).any():
        return list(_STANDARD_ON_THE_LINE)
    # Most of the list cannot produce a 0, and an average of the few that can would be too narrow.
    try:
        with np.errstate(all="ignore"):
            check_support(textbook_model(_STANDARD[0], free=free), sample)
    except ValueError as error:
        names = ", ".join(f"stats.{family.name}" for family in _STANDARD_ON_THE_LINE)
        error.add_note(f"If the values can be negative, pass the families [{names}].")
        error.add_note('If they are counts, pass "discrete".')
        raise
    return list(_STANDARD)
