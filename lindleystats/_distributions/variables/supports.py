"""Bounds on a family's support that hold for all values of its shapes."""

import numpy as np

from ..._core.aliases import Distribution, Real
from ..._core.optimize.transforms import range_transform
from ..._core.scipy_shims.generators import has_constant_support, shape_ranges, standard_support


@np.errstate(all="ignore")
def widest_support(family: Distribution) -> tuple[float, float]:
    """Bounds on the support of the standard form, over all values of the shapes."""
    if has_constant_support(family) or not family.numargs:
        low, high = standard_support(family, ()) if not family.numargs else (family.a, family.b)
        return float(low), float(high)
    transform = range_transform(shape_ranges(family))
    return outermost(*standard_support(family, list(transform.decode(transform.candidates()).T)))


def outermost(low: Real, high: Real) -> tuple[float, float]:
    """Bounds on the support, from its ends at some trial parameters.

    An end that varies is taken to be unbounded, except that a lower end never seen below 0 is 0.
    """
    if np.min(low) < np.max(low):
        low = 0.0 if np.min(low) >= 0 else -np.inf
    return float(np.min(low)), float(np.max(high) if np.min(high) == np.max(high) else np.inf)
