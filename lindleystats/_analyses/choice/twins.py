"""Whether two models are one set of distributions, whatever their names and parameters."""

from collections.abc import Hashable

import numpy as np
from scipy import optimize, special

from ..._core.aliases import Array, Distribution
from ..._core.optimize.transforms import range_transform
from ..._distributions import families as catalogue
from ..._distributions.variables.defective import finite_share
from ..._distributions.variables.known_families import is_scipys
from ..._distributions.variables.variable import Variable
from ..._fitting.models.family import FamilyModel
from ..._fitting.models.model import Model

_LEVELS = special.expit(np.linspace(-6, 6, 25))
_MEMBERS = 3  # of each model, that the other must have too
_STARTS = 3
_MATCHED = 1e-7  # a difference of cdfs, in standard deviations of one unit's outcome


def definition(model: Model) -> Hashable:
    """What is equal for two models that are declared alike: the family, and what is held."""
    if components := getattr(model, "components", None):
        return type(model), tuple(map(definition, components))
    if not isinstance(model, FamilyModel):
        return id(model)
    held = frozenset(model.fixed.items())
    # Another name may have other shapes, so holding one of them gives another model.
    if _is_ours(model.family) and all(shape.name in model.names for shape in model.shapes):
        return model.family._same_model_as or model.family.name, held
    return _name(model.family), held


def _is_ours(family: Distribution) -> bool:
    return type(getattr(catalogue, family.name, None)) is type(family)


def _name(family: Distribution) -> Hashable:
    if _is_ours(family) or is_scipys(family):
        return family.name
    if hasattr(family, "_depth"):  # it was made by a generator, which has a class of its own
        return id(type(family)), _name(family._base)
    return id(family)


def have_same_members(first: Model, second: Model) -> bool:
    """Whether each has typical members of the other. Two that only share a limit have not."""
    if not (isinstance(first, FamilyModel) and isinstance(second, FamilyModel)):
        return False
    with np.errstate(all="ignore"):
        return _contains(first, second) and _contains(second, first)


def _contains(model: Model, other: Model) -> bool:
    points = np.random.default_rng(0).uniform(-1.2, 1.2, (20, len(other.parameters)))
    rows = range_transform(other.parameters).decode(points)
    rows = rows[other.valid(rows)][:_MEMBERS]
    return bool(len(rows)) and all(_has(model, other.variable(row)) for row in rows)


def _has(model: Model, member: Variable) -> bool:
    transform = range_transform(model.parameters)
    x = member.quantile(_LEVELS * finite_share(member))
    below = member.cdf(x)
    spread = np.sqrt(np.maximum(below * member.sf(x), _LEVELS[0] / 2))

    def misses(z: Array) -> Array:
        values = transform.decode(z)
        valid, cdfs = model.valid(values), np.full((len(z), x.size), np.nan)
        if valid.any():
            cdfs[valid] = model.variable(values[valid, None]).cdf(x)
        return (np.where(np.isfinite(cdfs), cdfs, 2.0) - below) / spread

    starts = transform.candidates()
    for start in starts[np.argsort((misses(starts) ** 2).sum(axis=1))[:_STARTS]]:
        found = optimize.least_squares(
            lambda z: misses(z[None])[0], start, ftol=1e-4, xtol=1e-12, gtol=1e-14, max_nfev=60
        )
        if np.abs(found.fun).max() < _MATCHED:
            return True
    return False
