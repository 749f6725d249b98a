"""The mixture that an average or a posterior stands for."""

from collections.abc import Sequence

from ..._core.aliases import Array, Distribution
from ..variables.composite import Mixture
from ..variables.reading import read
from .parts import MAX_DIFFERENT
from .stored import Call, Name
from .system import FrozenCountMixture, FrozenMixture, system


def mixing(dists: Sequence[Distribution], weights: Array) -> Call:
    public = len(dists) <= MAX_DIFFERENT
    return Call(Name("lindleystats.mixture" if public else "weighted"), (dists, weights))


def mixed(dists: Sequence[Distribution], weights: Array) -> Distribution:
    """A single distribution is left as it is."""
    if len(dists) == 1:
        return dists[0]
    variable = Mixture([read(dist, "a fit") for dist in dists], weights.tolist())
    kind = FrozenCountMixture if variable.discrete else FrozenMixture
    shown = tuple(dists), tuple(weights.tolist())
    call = mixing(dists, weights)
    return system(variable, "mixture", *shown, kind=kind, made_by=call)
